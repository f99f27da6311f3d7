//! The types of cell, from which all predicates derive.

use std::collections::BTreeSet;

/// A type of cell: an index into [`Schema::kinds`].
pub type Kind = usize;

/// The field of a slot that holds the element.
pub const CONTENT: usize = 0;
/// The field of a slot that leads to the next one.
pub const SUCCESSOR: usize = 1;

#[derive(Clone, Debug, Default)]
pub struct Schema {
    pub kinds: Vec<KindData>,
    /// The kinds of which folding keeps each cell that a variable names. That is more precise, and makes more shapes.
    pub kept_when_named: BTreeSet<Kind>,
    /// The kinds whose cells are in no conjunct, so that all of them count as leaked.
    pub counted: BTreeSet<Kind>,
    /// The fields that own nothing, and lead to a cell that some other link owns.
    pub cross: BTreeSet<(Kind, usize)>,
    /// Whether each segment has a bound on its height.
    pub follows_heights: bool,
    /// Whether folding keeps, of the number of nodes in a segment, only whether it has any.
    pub forgets_sizes: bool,
    /// The nodes with several forward links that lead to more such nodes.
    pub trees: BTreeSet<Kind>,
    /// Whether unfolding a node of a tree leaves it open which children it has. This needs a schema without heights
    /// and cross links.
    pub is_lazy: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// A variable of the program. It never becomes part of a segment.
    Variable,
    /// An allocated cell that never becomes part of a segment, so that it keeps its integers.
    Header,
    /// An allocated cell of a list or a tree.
    Node,
    /// One element of an array of pointers. An array is a list of slots, and an index is a length.
    Slot,
}

#[derive(Clone, Debug)]
pub struct KindData {
    pub name: String,
    pub role: Role,
    /// How many fields a cell has that hold a pointer or a followed integer.
    pub fields: usize,
    /// The field that leads back to the cell's parent, in a doubly linked structure.
    pub back: Option<usize>,
    /// The kinds that a segment rooted in this one may hold, itself included.
    pub owns: BTreeSet<Kind>,
}

impl KindData {
    pub fn is_allocated(&self) -> bool {
        matches!(self.role, Role::Header | Role::Node)
    }

    pub fn is_pinned(&self) -> bool {
        matches!(self.role, Role::Variable | Role::Header)
    }
}

impl std::ops::Index<Kind> for Schema {
    type Output = KindData;
    fn index(&self, kind: Kind) -> &KindData {
        &self.kinds[kind]
    }
}
