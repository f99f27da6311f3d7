//! Iterated separation formulas, which relate the heap that a function is given to the heap that it leaves.
//!
//! Each field of a node has an old and a new content. A *run* stands for two or more nodes that all have one pattern
//! of contents, in terms of their neighbours: it is an iterated separating conjunction. So one formula says that a
//! list of any length is reversed, node by node.
//!
//! Different nodes have different addresses. An input that nothing has looked at yet is [`Item::Open`], and
//! [`Iterated::resolutions`] abduces what it may be.

mod nesting;
mod runs;
mod show;

use std::collections::{BTreeMap, BTreeSet};

/// A key of [`Iterated::nodes`].
pub type NodeId = usize;

/// Which node of a run is meant. A single node is its own first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum End {
    First,
    Last,
}

/// The content of a variable or a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Item {
    /// An input that is null.
    Null,
    /// A constant of the program.
    Number(u128),
    /// So many bytes into a node.
    At(NodeId, End, i64),
    /// In a run: the node after this one, and the node before it.
    Next,
    Previous,
    /// As an old content: the start of the list that the node owns there, or null.
    List,
    /// An input about which nothing is assumed. It is the same wherever it occurs.
    Open(usize),
    /// As an old content, an open input that occurs nowhere else. Otherwise something that is not followed.
    Unknown,
    /// Uninitialised, or the address of something that the function has created and destroyed.
    Garbage,
}

impl Item {
    pub fn is_null(self) -> bool {
        matches!(self, Item::Null | Item::Number(0))
    }

    pub fn to(node: NodeId) -> Item {
        Item::At(node, End::First, 0)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Field {
    pub size: u64,
    /// None in a node that the function has created.
    pub old: Option<Item>,
    /// None if it is unchanged.
    pub new: Option<Item>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Origin {
    /// The caller's, and whether it must be one that can be freed.
    Input {
        is_block: bool,
    },
    /// These have so many bytes.
    Global(u64),
    Local(u64),
    Allocated(u64),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Node<T> {
    pub origin: Origin,
    pub is_freed: bool,
    /// By offset. The function needs no others.
    pub fields: BTreeMap<i64, Field>,
    /// What is assumed of the old contents. Their meaning is the client's.
    pub tests: BTreeMap<T, bool>,
    /// For a run: what [`Item::Previous`] is in its first node, and [`Item::Next`] in its last.
    pub run: Option<[Item; 2]>,
    /// For each [`Item::List`], by its offset: the pattern of the list's nodes.
    pub lists: BTreeMap<i64, Node<T>>,
}

impl<T> Node<T> {
    pub fn is_given(&self) -> bool {
        matches!(self.origin, Origin::Input { .. } | Origin::Global(_))
    }

    /// The old contents, then the new.
    fn contents(&self) -> impl DoubleEndedIterator<Item = Item> {
        let fields = || self.fields.values();
        fields().filter_map(|field| field.old).chain(fields().filter_map(|field| field.new))
    }

    fn items(&self) -> impl DoubleEndedIterator<Item = Item> {
        self.contents().chain(self.run.into_iter().flatten())
    }

    /// Makes it what it was before the call.
    fn undo(&mut self) {
        self.is_freed = false;
        for field in self.fields.values_mut() {
            field.new = None;
        }
        let needed = [Item::Previous, Item::Next].map(|neighbour| self.contents().any(|item| item == neighbour));
        self.run = self.run.map(|ends| [0, 1].map(|end| if needed[end] { ends[end] } else { Item::Unknown }));
        self.lists.values_mut().for_each(Node::undo);
    }

    fn contents_mut(&mut self) -> impl Iterator<Item = &mut Item> {
        self.fields.values_mut().flat_map(|field| field.old.iter_mut().chain(&mut field.new))
    }
}

/// A formula over variables `V` and tests `T`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Iterated<V, T> {
    /// A variable that is absent is unknown.
    pub variables: BTreeMap<V, Item>,
    pub nodes: BTreeMap<NodeId, Node<T>>,
}

impl<V: Ord + Copy, T: Ord + Clone> Iterated<V, T> {
    pub fn new(variables: BTreeMap<V, Item>) -> Self {
        Iterated { variables, nodes: BTreeMap::new() }
    }

    pub fn get(&self, variable: V) -> Item {
        self.variables.get(&variable).copied().unwrap_or(Item::Unknown)
    }

    pub fn node_mut(&mut self, id: NodeId) -> &mut Node<T> {
        self.nodes.get_mut(&id).expect("every pointer leads to a node")
    }

    fn fresh_id(&self) -> NodeId {
        self.nodes.last_key_value().map_or(0, |(last, _)| last + 1)
    }

    /// Adds a node of which no field is needed yet.
    pub fn add(&mut self, origin: Origin) -> NodeId {
        let id = self.fresh_id();
        let (fields, tests, lists) = Default::default();
        self.nodes.insert(id, Node { origin, is_freed: false, fields, tests, run: None, lists });
        id
    }

    /// Removes a node that the function has created.
    pub fn destroy(&mut self, id: NodeId) {
        self.nodes.remove(&id);
        self.rewrite(|item| if matches!(item, Item::At(node, ..) if node == id) { Item::Garbage } else { item });
    }

    fn items(&self) -> impl Iterator<Item = Item> {
        self.variables.values().copied().chain(self.nodes.values().flat_map(Node::items))
    }

    /// An open input that occurs nowhere yet.
    pub fn fresh_open(&self) -> Item {
        let opens = self.items().filter_map(|item| if let Item::Open(index) = item { Some(index) } else { None });
        Item::Open(opens.max().map_or(0, |last| last + 1))
    }

    fn rewrite(&mut self, mut replacement: impl FnMut(Item) -> Item) {
        for item in self.variables.values_mut() {
            *item = replacement(*item);
        }
        for node in self.nodes.values_mut() {
            for item in node.contents_mut() {
                *item = replacement(*item);
            }
            node.run = node.run.map(|ends| ends.map(&mut replacement));
        }
    }

    /// The formula in which the input `open` is `meaning`.
    pub fn assuming(mut self, open: Item, meaning: Item) -> Self {
        self.rewrite(|item| if item == open { meaning } else { item });
        self
    }

    /// The ways in which the input `open` can be a pointer other than null: to a node that is not needed yet, which
    /// comes first, or if it `may_share`, to any that is.
    pub fn resolutions(&self, open: Item, may_share: bool) -> Vec<Self> {
        let mut apart = self.clone();
        let new = apart.add(Origin::Input { is_block: false });
        let known = self.nodes.iter().filter(|(_, node)| may_share && node.is_given());
        let known = known.flat_map(|(&id, _)| self.members(id));
        [(apart, new)].into_iter().chain(known).map(|(case, id)| case.assuming(open, Item::to(id))).collect()
    }

    /// What the formula asks of the heap that the function is given. It keeps the variables that `is_entry` accepts.
    pub fn precondition(mut self, is_entry: impl Fn(V) -> bool) -> Self {
        self.variables.retain(|&variable, _| is_entry(variable));
        self.nodes.retain(|_, node| node.is_given());
        self.nodes.values_mut().for_each(Node::undo);
        self.normalize();
        self
    }

    /// Numbers the nodes and the open inputs by the shape of the formula, so that equal formulas compare equal.
    /// Returns whether it had to drop a node that nothing leads to.
    pub fn normalize(&mut self) -> bool {
        self.variables.retain(|_, item| *item != Item::Unknown);
        let (mut order, mut opens): (Vec<NodeId>, Vec<Item>) = Default::default();
        let mut repeated: BTreeSet<Item> = self.variables.values().copied().collect();
        let mut pending: Vec<Item> = self.variables.values().rev().copied().collect();
        while let Some(item) = pending.pop() {
            match item {
                Item::At(id, ..) if !order.contains(&id) => {
                    order.push(id);
                    pending.extend(self.nodes[&id].items().rev());
                }
                Item::Open(_) if opens.contains(&item) => _ = repeated.insert(item),
                Item::Open(_) => opens.push(item),
                _ => {}
            }
        }
        let is_lossy = order.len() < self.nodes.len();
        self.nodes = order.iter().filter_map(|id| self.nodes.remove(id)).enumerate().collect();
        for old in self.nodes.values_mut().flat_map(|node| node.fields.values_mut()).filter_map(|it| it.old.as_mut()) {
            if matches!(old, Item::Open(_)) && !repeated.contains(old) {
                opens.retain(|open| open != old);
                *old = Item::Unknown;
            }
        }
        self.rewrite(|item| match item {
            Item::At(id, end, offset) => Item::At(order.iter().take_while(|&&it| it != id).count(), end, offset),
            Item::Open(_) => Item::Open(opens.iter().take_while(|&&it| it != item).count()),
            _ => item,
        });
        is_lossy
    }
}
