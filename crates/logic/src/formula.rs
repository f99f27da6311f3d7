//! Symbolic heaps.
//!
//! Equalities between pointers are substituted away: a pointer is null, unknown, or names the root of one
//! conjunct. Conjuncts never overlap, and those that variables name are never empty, so two different symbols are
//! different addresses.

use crate::{Kind, Linear, Polyhedron, Schema, SharedSet};
use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

/// The root of a conjunct: a key of [`Formula::heap`].
pub type Symbol = usize;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Name<V> {
    Var(V),
    /// A pointer that a caller holds into a callee's heap.
    Cutpoint(usize),
    /// The value that a dimension had when the callee was entered.
    Entry(usize),
}

/// Where in a cell a pointer points.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Position {
    Fixed(i64),
    /// Only a variable has such a position; a field forgets it.
    Varying(Linear),
    Unknown,
}

impl Position {
    pub fn fixed(&self) -> Option<i64> {
        if let Position::Fixed(offset) = *self { Some(offset) } else { None }
    }

    pub fn expression(&self) -> Option<Linear> {
        match self {
            Position::Fixed(offset) => Some(Linear::constant((*offset).into())),
            Position::Varying(expression) => Some(expression.clone()),
            Position::Unknown => None,
        }
    }
}

impl From<Option<i64>> for Position {
    fn from(offset: Option<i64>) -> Self {
        offset.map_or(Position::Unknown, Position::Fixed)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Term {
    /// Anything: uninitialised, dangling, or not tracked.
    Unknown,
    Null,
    /// Into the root cell of a conjunct.
    Pointer(Symbol, Position),
    /// Into the cell of a segment that holds its hole. Only the back field of the hole's target has this value.
    Last(Symbol, i64),
    /// A back pointer into the frame, which the callee keeps without looking at it.
    Held(usize),
    /// So many bytes into some cell of this kind. Only a cross field has this value.
    Cross(Kind, i64),
    /// A truth value. Unlike an integer, it keeps formulas apart when they are joined.
    Flag(bool),
    Integer(Linear),
}

impl Term {
    /// The start of a conjunct's root cell.
    pub fn to(symbol: Symbol) -> Term {
        Term::Pointer(symbol, Position::Fixed(0))
    }

    pub fn symbol(&self) -> Option<Symbol> {
        match self {
            Term::Pointer(symbol, _) | Term::Last(symbol, _) => Some(*symbol),
            _ => None,
        }
    }

    /// Whether it leads to a cell.
    pub fn is_reference(&self) -> bool {
        matches!(self, Term::Pointer(..) | Term::Last(..) | Term::Held(_) | Term::Cross(..))
    }

    pub(crate) fn expression_mut(&mut self) -> Option<&mut Linear> {
        match self {
            Term::Integer(expression) | Term::Pointer(_, Position::Varying(expression)) => Some(expression),
            _ => None,
        }
    }

    pub(crate) fn has_expression(&self) -> bool {
        matches!(self, Term::Integer(_) | Term::Pointer(_, Position::Varying(_)))
    }
}

/// What a field inside a segment holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Link {
    Unknown,
    Null,
    /// The only forward pointer to another cell of the segment, of this kind, at this offset.
    Child(Kind, Option<i64>),
    /// A pointer to the cell whose child this one is, at this offset.
    Parent(i64),
    /// A pointer to some cell of this kind, in any conjunct, at this offset.
    Cross(Kind, i64),
    /// The segment's one forward pointer to the outside.
    Hole,
}

/// A non-empty tree of cells without sharing, of which at most one forward link leads out. With one link a cell it
/// is a list or a list segment; with several, a tree, a tree with a hole, or a list whose nodes own trees.
#[derive(Clone, Debug, Default)]
pub struct Segment {
    pub hole: Option<Term>,
    /// The back field of its root, if that kind has one.
    pub back: Option<Term>,
    /// How many cells it has of each kind that its root kind owns.
    pub sizes: BTreeMap<Kind, Linear>,
    /// No path from its root has more cells than this, if the schema follows heights.
    pub height: Option<Linear>,
    /// The same for the path to its hole, if it has one.
    pub depth: Option<Linear>,
    /// What each field of each kind may hold, apart from the back field of the root.
    pub links: SharedSet<(Kind, usize, Link)>,
    /// Whether it may have no cell, and the link to it be null instead. It then has no hole, and nothing leads to it
    /// but one field of a cell.
    pub is_optional: bool,
}

#[derive(Clone, Debug)]
pub enum Body {
    /// One cell, and the content of each of its fields.
    Cell(Vec<Term>),
    Segment(Segment),
}

#[derive(Clone, Debug)]
pub struct Conjunct<L> {
    /// That of the root cell.
    pub kind: Kind,
    pub body: Body,
    /// Includes the labels of each of its cells.
    pub labels: SharedSet<L>,
}

impl<L> Conjunct<L> {
    /// The fields of a cell; the hole and the back pointer of a segment.
    pub fn terms(&self) -> impl DoubleEndedIterator<Item = &Term> {
        match &self.body {
            Body::Cell(fields) => fields.iter().chain(&None),
            Body::Segment(segment) => segment.hole.as_slice().iter().chain(&segment.back),
        }
    }

    pub(crate) fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        match &mut self.body {
            Body::Cell(fields) => fields.iter_mut().chain(None),
            Body::Segment(segment) => segment.hole.as_mut_slice().iter_mut().chain(segment.back.as_mut()),
        }
    }

    fn back_index(&self, schema: &Schema) -> Option<usize> {
        match &self.body {
            Body::Cell(_) => schema[self.kind].back,
            Body::Segment(segment) => segment.back.as_ref().map(|_| segment.hole.iter().count()),
        }
    }

    /// The back field of its root.
    pub(crate) fn back(&self, schema: &Schema) -> Option<&Term> {
        self.terms().nth(self.back_index(schema)?)
    }

    pub(crate) fn back_mut(&mut self, schema: &Schema) -> Option<&mut Term> {
        let index = self.back_index(schema)?;
        self.terms_mut().nth(index)
    }

    /// The conjuncts that its forward pointers lead to.
    pub fn successors(&self, schema: &Schema) -> Vec<Symbol> {
        let back = self.back_index(schema);
        self.terms()
            .enumerate()
            .filter(|&(index, _)| Some(index) != back)
            .filter_map(|(_, term)| term.symbol())
            .collect()
    }

    pub fn is_optional(&self) -> bool {
        matches!(&self.body, Body::Segment(segment) if segment.is_optional)
    }

    /// The fields, if it is one cell.
    pub fn fields(&self) -> Option<&[Term]> {
        if let Body::Cell(fields) = &self.body { Some(fields) } else { None }
    }

    /// How many cells of `kind` it has.
    pub fn size(&self, kind: Kind) -> Linear {
        match &self.body {
            Body::Cell(_) => Linear::constant((self.kind == kind).into()),
            Body::Segment(segment) => segment.sizes.get(&kind).cloned().unwrap_or_default(),
        }
    }

    /// A hole that no longer points anywhere is an unknown link like any other.
    pub(crate) fn close_dangling_hole(&mut self) {
        if let Body::Segment(segment) = &mut self.body
            && segment.hole == Some(Term::Unknown)
        {
            segment.hole = None;
            segment.depth = None;
            let close = |&(kind, field, link)| (kind, field, if link == Link::Hole { Link::Unknown } else { link });
            segment.links = segment.links.iter().map(close).collect();
        }
    }
}

/// A symbolic heap over variables `V` and labels `L`.
#[derive(Clone, Debug)]
pub struct Formula<V, L> {
    /// A variable that is absent is unknown.
    pub stack: BTreeMap<Name<V>, Term>,
    pub heap: BTreeMap<Symbol, Conjunct<L>>,
    /// How many cells of each kind exist outside all conjuncts. A kind that has none may be absent, which saves a
    /// dimension.
    pub leaked: BTreeMap<Kind, Linear>,
    /// The kinds that can leak.
    pub(crate) allocated: Arc<[Kind]>,
    pub numbers: Polyhedron,
}

impl<V: Ord + Copy, L: Ord + Clone> Formula<V, L> {
    /// The empty heap.
    pub fn empty(schema: &Schema) -> Self {
        let allocated = (0..schema.kinds.len()).filter(|&kind| schema[kind].is_allocated());
        Formula {
            stack: BTreeMap::new(),
            heap: BTreeMap::new(),
            leaked: schema.counted.iter().map(|&kind| (kind, Linear::default())).collect(),
            allocated: allocated.collect(),
            numbers: Polyhedron::universe(0),
        }
    }

    pub fn get(&self, variable: V) -> Term {
        self.stack.get(&Name::Var(variable)).cloned().unwrap_or(Term::Unknown)
    }

    pub fn set(&mut self, variable: V, term: Term) {
        match term {
            Term::Unknown => self.stack.remove(&Name::Var(variable)),
            _ => self.stack.insert(Name::Var(variable), term),
        };
    }

    /// A field of a conjunct that is one cell.
    pub fn field(&mut self, symbol: Symbol, index: usize) -> &mut Term {
        match self.heap.get_mut(&symbol).map(|part| &mut part.body) {
            Some(Body::Cell(fields)) => &mut fields[index],
            _ => unreachable!("the cell has been unfolded"),
        }
    }

    pub(crate) fn fresh_symbol(&self) -> Symbol {
        self.heap.last_key_value().map_or(0, |(last, _)| last + 1)
    }

    pub(crate) fn add(&mut self, conjunct: Conjunct<L>) -> Symbol {
        let symbol = self.fresh_symbol();
        self.heap.insert(symbol, conjunct);
        symbol
    }

    /// Adds a cell whose fields all hold `content`.
    pub fn allocate(&mut self, schema: &Schema, kind: Kind, content: Term, labels: BTreeSet<L>) -> Symbol {
        self.add(Conjunct { kind, body: Body::Cell(vec![content; schema[kind].fields]), labels: labels.into() })
    }

    /// Removes a cell. The pointers to it dangle.
    pub fn dispose(&mut self, symbol: Symbol) {
        if let Some(cell) = self.heap.remove(&symbol) {
            self.drop_cross_links(cell.kind);
        }
        self.redirect(|target| (target != symbol).then_some(target));
    }

    pub(crate) fn terms_mut(&mut self) -> impl Iterator<Item = &mut Term> {
        self.stack.values_mut().chain(self.heap.values_mut().flat_map(Conjunct::terms_mut))
    }

    /// Renames the symbol of every pointer; where `rename` gives none, the pointer dangles.
    pub(crate) fn redirect(&mut self, rename: impl Fn(Symbol) -> Option<Symbol>) {
        for term in self.terms_mut() {
            if let Term::Pointer(symbol, _) | Term::Last(symbol, _) = term {
                match rename(*symbol) {
                    Some(renamed) => *symbol = renamed,
                    None => *term = Term::Unknown,
                }
            }
        }
        self.heap.values_mut().for_each(Conjunct::close_dangling_hole);
    }

    /// The conjuncts that `roots` lead to, in an order that depends only on the shape. With a schema, it takes no
    /// back pointer.
    pub(crate) fn reachable(&self, roots: impl Iterator<Item = Symbol>, forward: Option<&Schema>) -> Vec<Symbol> {
        let mut pending: Vec<Symbol> = roots.collect();
        pending.reverse();
        let mut order = Vec::new();
        while let Some(symbol) = pending.pop() {
            if !order.contains(&symbol) {
                order.push(symbol);
                match forward {
                    Some(schema) => pending.extend(self.heap[&symbol].successors(schema).into_iter().rev()),
                    None => pending.extend(self.heap[&symbol].terms().rev().filter_map(Term::symbol)),
                }
            }
        }
        order
    }

    /// The conjuncts that the variables lead to, each after one that leads to it.
    pub fn in_order(&self) -> Vec<Symbol> {
        self.reachable(self.stack.values().filter_map(Term::symbol), None)
    }

    /// Every expression in the formula: those of the variables, then of the conjuncts, then the leaks.
    pub(crate) fn expressions_mut(&mut self) -> Vec<&mut Linear> {
        let mut all: Vec<&mut Linear> = self.stack.values_mut().filter_map(Term::expression_mut).collect();
        for part in self.heap.values_mut() {
            match &mut part.body {
                Body::Segment(Segment { sizes, height, depth, .. }) => {
                    all.extend(sizes.values_mut().chain(height).chain(depth))
                }
                Body::Cell(fields) => all.extend(fields.iter_mut().filter_map(Term::expression_mut)),
            }
        }
        all.extend(self.leaked.values_mut());
        all
    }

    /// How many cells of `kind` are in the conjuncts that `counts` accepts, or leaked.
    pub fn count(&self, kind: Kind, counts: impl Fn(&Conjunct<L>) -> bool) -> Linear {
        let leaked = self.leaked.get(&kind).cloned().unwrap_or_default();
        self.heap.values().filter(|conjunct| counts(conjunct)).fold(leaked, |sum, conjunct| sum + &conjunct.size(kind))
    }

    /// Adds to the leaked cells of `kind`.
    pub fn leak(&mut self, kind: Kind, count: &Linear) {
        self.drop_cross_links(kind);
        let total = self.leaked.entry(kind).or_default();
        *total = total.clone() + count;
    }

    /// Forgets the leaked cells of `kind`.
    pub fn reclaim(&mut self, schema: &Schema, kind: Kind) {
        self.leaked.remove(&kind);
        self.leaked.extend(schema.counted.get(&kind).map(|&kind| (kind, Linear::default())));
    }

    /// The part of the formula in which no condition is negative, unless that is empty.
    pub fn restricted(&self, conditions: &[Linear]) -> Option<Self> {
        if conditions.iter().any(|condition| self.numbers.upper_bound(condition).is_some_and(|most| most < 0)) {
            return None;
        }
        let mut part = self.clone();
        for condition in conditions.iter() {
            part.numbers.assume_non_negative(condition);
        }
        (!part.numbers.is_empty()).then_some(part)
    }
}
