//! Joins neighbours of one pattern into a run, which forgets how many they are, and takes runs apart again.

use super::{End, Item, Iterated, Node, NodeId, Origin};

/// The pattern of two neighbours, while their contents are compared.
struct Pattern {
    /// The pointers to the last node of the first, and to the first node of the second.
    seam: [Item; 2],
    runs: [Option<[Item; 2]>; 2],
    /// What lies before the first, and after the second.
    ends: [Option<Item>; 2],
    /// The inputs that differ from node to node, and so lose their names.
    forgotten: Vec<Item>,
}

impl Pattern {
    /// The content of the run, given that of its first and of its second part.
    fn unite(&mut self, contents: [Item; 2], size: u64, is_old: bool) -> Option<Item> {
        let [first, second] = contents;
        // What a part holds at its lower or its upper end, if that differs from node to node.
        let at = |part: usize, end: usize| match self.runs[part] {
            Some(ends) => (contents[part] == [Item::Previous, Item::Next][end]).then_some(ends[end]),
            None => Some(contents[part]),
        };
        let (end, beyond) = match (at(0, 1) == Some(self.seam[1]), at(1, 0) == Some(self.seam[0])) {
            (true, true) if self.runs == [None; 2] => return None,
            (true, _) => (1, at(1, 1)?),
            // The first link between the two gives the direction, so that all runs of one list agree on it.
            (false, true) => (0, at(0, 0).filter(|_| self.ends[1].is_some())?),
            _ if matches!(first, Item::Next | Item::Previous) => return None,
            _ if first == second => return Some(first),
            _ => {
                let is_data = |item: Item| {
                    matches!(item, Item::Open(_) | Item::Unknown | Item::Number(_)) && (size < 8 || !item.is_null())
                };
                self.forgotten.extend(contents.into_iter().filter(|item| is_old && matches!(item, Item::Open(_))));
                return contents.into_iter().all(is_data).then_some(Item::Unknown);
            }
        };
        (*self.ends[end].get_or_insert(beyond) == beyond).then_some([Item::Previous, Item::Next][end])
    }
}

impl<V: Ord + Copy, T: Ord + Clone> Iterated<V, T> {
    fn last_of(&self, id: NodeId) -> Item {
        Item::At(id, if self.nodes[&id].run.is_some() { End::Last } else { End::First }, 0)
    }

    /// Weakens the formula by joining all that it can, except the nodes of the variables that `pins` accepts. If it
    /// `nests`, nodes may come to own lists.
    pub fn fold(&mut self, pins: impl Fn(V) -> bool, nests: bool) {
        let pinned: Vec<Item> = self.variables.iter().filter(|(name, _)| pins(**name)).map(|(_, &item)| item).collect();
        let is_free = |id: NodeId| !pinned.iter().any(|item| matches!(*item, Item::At(node, ..) if node == id));
        loop {
            let links = self.nodes.iter().flat_map(|(&from, node)| {
                node.items().filter_map(move |item| if let Item::At(to, ..) = item { Some((from, to)) } else { None })
            });
            let mut pairs = links.filter(|&(from, to)| from != to && is_free(from) && is_free(to));
            let with_lists = |from, to| nests.then(|| self.nested([from, to])?.joined(from, to))?;
            let join = |(from, to)| self.joined(from, to).or_else(|| with_lists(from, to));
            let Some(joined) = pairs.find_map(join) else { return };
            drop(pairs);
            *self = joined;
        }
    }

    fn joined(&self, first: NodeId, second: NodeId) -> Option<Self> {
        let a = &self.nodes[&first];
        let b = &self.nodes[&second];
        if !matches!(a.origin, Origin::Input { .. } | Origin::Allocated(_))
            || (a.origin, a.is_freed, &a.tests, &a.lists) != (b.origin, b.is_freed, &b.tests, &b.lists)
            || !a.fields.iter().map(|(at, it)| (at, it.size)).eq(b.fields.iter().map(|(at, it)| (at, it.size)))
        {
            return None;
        }
        let seam = [self.last_of(first), Item::to(second)];
        let mut pattern = Pattern { seam, runs: [a.run, b.run], ends: [None; 2], forgotten: Vec::new() };
        let mut run = a.clone();
        for is_old in [true, false] {
            for (field, other) in run.fields.values_mut().zip(b.fields.values()) {
                let (own, other) = if is_old { (&mut field.old, other.old) } else { (&mut field.new, other.new) };
                if own.is_some() || other.is_some() {
                    *own = Some(pattern.unite([(*own)?, other?], field.size, is_old)?);
                }
            }
            // The caller's nodes are a run only if they were one from the start.
            if a.is_given() && pattern.ends[1].is_none() {
                return None;
            }
        }
        let is_inside = |item| matches!(item, Item::At(id, ..) if id == first || id == second);
        let ends = [pattern.ends[0].unwrap_or(Item::Unknown), pattern.ends[1]?];
        if run.contents().any(is_inside) || self.variables.values().any(|item| pattern.forgotten.contains(item)) {
            return None;
        }
        let outer_end = self.last_of(second);
        let mut whole = self.clone();
        let mut is_entered = false;
        whole.nodes.remove(&second);
        whole.nodes.insert(first, Node { run: Some(ends), ..run });
        whole.rewrite(|item| match item {
            Item::At(id, end, offset) if Item::At(id, end, 0) == outer_end => Item::At(first, End::Last, offset),
            Item::At(id, End::First, _) if id == first => item,
            _ if pattern.forgotten.contains(&item) => Item::Unknown,
            _ => {
                is_entered |= is_inside(item);
                item
            }
        });
        (!is_entered).then_some(whole)
    }

    /// Cuts a run in two, of which each is a run or one node as `are_runs` says. Returns the second.
    fn split(&self, first: NodeId, are_runs: [bool; 2]) -> (Self, NodeId) {
        let mut parts = self.clone();
        let second = self.fresh_id();
        let last = |part: usize| if are_runs[part] { End::Last } else { End::First };
        parts.rewrite(|item| match item {
            Item::At(id, End::Last, offset) if id == first => Item::At(second, last(1), offset),
            _ => item,
        });
        let whole = parts.nodes[&first].clone();
        let [before, after] = whole.run.expect("only a run is cut");
        let looks_back = whole.contents().any(|item| item == Item::Previous);
        let behind = if looks_back { Item::At(first, last(0), 0) } else { Item::Unknown };
        for (id, ends, is_run) in
            [(first, [before, Item::to(second)], are_runs[0]), (second, [behind, after], are_runs[1])]
        {
            let mut part = Node { run: is_run.then_some(ends), ..whole.clone() };
            if !is_run {
                for item in part.contents_mut() {
                    *item = match *item {
                        Item::Previous => ends[0],
                        Item::Next => ends[1],
                        other => other,
                    };
                }
            }
            parts.nodes.insert(id, part);
        }
        (parts, second)
    }

    /// Formulas that together mean the same, in each of which that end of `id` is a single node that owns no list;
    /// and that node.
    pub fn unfold(self, id: NodeId, end: End) -> Vec<(Self, NodeId)> {
        let unnest = |(formula, id): (Self, NodeId)| formula.unnest(id).into_iter().map(move |case| (case, id));
        if self.nodes[&id].run.is_none() {
            return unnest((self, id)).collect();
        }
        let case = |rest_is_run| match end {
            End::First => (self.split(id, [false, rest_is_run]).0, id),
            End::Last => self.split(id, [rest_is_run, false]),
        };
        [false, true].map(case).into_iter().flat_map(unnest).collect()
    }

    /// One formula for each way in which a node can be among those of `id`, with that node.
    pub(super) fn members(&self, id: NodeId) -> Vec<(Self, NodeId)> {
        let mut cases = self.clone().unfold(id, End::First);
        if self.nodes[&id].run.is_some() {
            for (parts, second) in
                [[false, false], [false, true], [true, false], [true, true]].map(|it| self.split(id, it))
            {
                cases.extend(parts.unfold(second, End::First));
            }
        }
        cases
    }
}
