//! Symbolic heaps.
//!
//! Equalities between pointers are substituted away: a pointer is null, unknown, or names the root of one
//! conjunct. Conjuncts are never empty and never overlap, so two different symbols are different addresses.

use crate::{Linear, Polyhedron};
use std::collections::{BTreeMap, BTreeSet};

/// A type of cell: an index into [`Schema::kinds`].
pub type Kind = usize;

/// The root of a conjunct: a key of [`Formula::heap`].
pub type Symbol = usize;

/// The types of cell, from which all predicates derive.
#[derive(Clone, Debug, Default)]
pub struct Schema {
    pub kinds: Vec<KindData>,
}

#[derive(Clone, Debug)]
pub struct KindData {
    pub name: String,
    /// The offsets of the fields that hold pointers.
    pub links: Vec<i64>,
    /// Whether a cell of this kind is a variable of the program, which never becomes part of a segment.
    pub pinned: bool,
    /// The kinds that a segment rooted in this one may hold, itself included.
    pub owns: BTreeSet<Kind>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Name<V> {
    Var(V),
    /// A pointer that a caller holds into a callee's heap.
    Cutpoint(usize),
    /// The value that a dimension had when the callee was entered.
    Entry(usize),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Term {
    /// Anything: uninitialised, dangling, or not tracked.
    Unknown,
    Null,
    /// Into the root cell of a conjunct, at an offset if that is known.
    Pointer(Symbol, Option<i64>),
    /// A truth value. Unlike an integer, it keeps formulas apart when they are joined.
    Flag(bool),
    Integer(Linear),
}

impl Term {
    pub fn symbol(&self) -> Option<Symbol> {
        match self {
            Term::Pointer(symbol, _) => Some(*symbol),
            _ => None,
        }
    }
}

/// What a link field inside a segment holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Link {
    Unknown,
    Null,
    /// The only pointer to another cell of the segment, of this kind, at this offset.
    Child(Kind, Option<i64>),
    /// The segment's one pointer to the outside.
    Hole,
}

/// A non-empty tree of cells without sharing, of which at most one link leads out. With one link a cell it is a
/// list or a list segment; with several, a tree, a tree with a hole, or a list whose nodes own trees.
#[derive(Clone, Debug, Default)]
pub struct Segment {
    pub hole: Option<Term>,
    /// How many cells it has of each kind that its root kind owns.
    pub sizes: BTreeMap<Kind, Linear>,
    /// What each link field of each kind may hold.
    pub links: BTreeSet<(Kind, usize, Link)>,
}

#[derive(Clone, Debug)]
pub enum Body {
    /// One cell, and the content of each of its link fields.
    Cell(Vec<Term>),
    Segment(Segment),
}

#[derive(Clone, Debug)]
pub struct Conjunct<L> {
    /// That of the root cell.
    pub kind: Kind,
    pub body: Body,
    /// Includes the labels of each of its cells.
    pub labels: BTreeSet<L>,
}

impl<L> Conjunct<L> {
    /// The pointers that lead out of it.
    pub fn pointers(&self) -> &[Term] {
        match &self.body {
            Body::Cell(fields) => fields,
            Body::Segment(segment) => segment.hole.as_slice(),
        }
    }

    pub(crate) fn pointers_mut(&mut self) -> &mut [Term] {
        match &mut self.body {
            Body::Cell(fields) => fields,
            Body::Segment(segment) => segment.hole.as_mut_slice(),
        }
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
    /// For each kind that is not pinned, how many cells are allocated but unreachable.
    pub leaked: BTreeMap<Kind, Linear>,
    pub numbers: Polyhedron,
}

impl<V: Ord + Copy, L: Ord + Clone> Formula<V, L> {
    /// The empty heap.
    pub fn empty(schema: &Schema) -> Self {
        let leaked =
            (0..schema.kinds.len()).filter(|&kind| !schema.kinds[kind].pinned).map(|kind| (kind, Linear::default()));
        Formula {
            stack: BTreeMap::new(),
            heap: BTreeMap::new(),
            leaked: leaked.collect(),
            numbers: Polyhedron::universe(0),
        }
    }

    pub fn get(&self, variable: V) -> Term {
        self.stack.get(&Name::Var(variable)).cloned().unwrap_or(Term::Unknown)
    }

    pub fn set(&mut self, variable: V, term: Term) {
        self.stack.insert(Name::Var(variable), term);
    }

    pub(crate) fn fresh_symbol(&self) -> Symbol {
        self.heap.last_key_value().map_or(0, |(last, _)| last + 1)
    }

    pub(crate) fn add(&mut self, conjunct: Conjunct<L>) -> Symbol {
        let symbol = self.fresh_symbol();
        self.heap.insert(symbol, conjunct);
        symbol
    }

    /// Adds a cell whose link fields all hold `content`.
    pub fn allocate(&mut self, schema: &Schema, kind: Kind, content: Term, labels: BTreeSet<L>) -> Symbol {
        self.add(Conjunct { kind, body: Body::Cell(vec![content; schema.kinds[kind].links.len()]), labels })
    }

    /// Removes a cell. The pointers to it dangle.
    pub fn dispose(&mut self, symbol: Symbol) {
        self.heap.remove(&symbol);
        self.redirect(|target| (target != symbol).then_some(target));
    }

    /// Renames the symbol of every pointer; where `rename` gives none, the pointer dangles.
    pub(crate) fn redirect(&mut self, rename: impl Fn(Symbol) -> Option<Symbol>) {
        for term in self.stack.values_mut().chain(self.heap.values_mut().flat_map(Conjunct::pointers_mut)) {
            if let Term::Pointer(symbol, offset) = *term {
                *term = rename(symbol).map_or(Term::Unknown, |symbol| Term::Pointer(symbol, offset));
            }
        }
        self.heap.values_mut().for_each(Conjunct::close_dangling_hole);
    }

    /// The conjuncts that `roots` lead to, in an order that depends only on the shape.
    pub(crate) fn reachable<'a>(&self, roots: impl DoubleEndedIterator<Item = &'a Term>) -> Vec<Symbol> {
        let mut pending: Vec<Symbol> = roots.rev().filter_map(Term::symbol).collect();
        let mut order = Vec::new();
        while let Some(symbol) = pending.pop() {
            if !order.contains(&symbol) {
                order.push(symbol);
                pending.extend(self.heap[&symbol].pointers().iter().rev().filter_map(Term::symbol));
            }
        }
        order
    }

    /// Every expression in the formula: the integer variables, then the sizes, then the leaks.
    pub(crate) fn expressions_mut(&mut self) -> impl Iterator<Item = &mut Linear> {
        let integers = self.stack.values_mut().filter_map(|term| match term {
            Term::Integer(expression) => Some(expression),
            _ => None,
        });
        let sizes = self.heap.values_mut().filter_map(|conjunct| match &mut conjunct.body {
            Body::Segment(segment) => Some(segment.sizes.values_mut()),
            Body::Cell(_) => None,
        });
        integers.chain(sizes.flatten()).chain(self.leaked.values_mut())
    }

    /// How many cells of `kind` are in the conjuncts that `counts` accepts, or leaked.
    pub fn count(&self, kind: Kind, counts: impl Fn(&Conjunct<L>) -> bool) -> Linear {
        let leaked = self.leaked.get(&kind).cloned().unwrap_or_default();
        self.heap.values().filter(|conjunct| counts(conjunct)).fold(leaked, |sum, conjunct| sum + &conjunct.size(kind))
    }
}
