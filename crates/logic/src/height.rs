//! The height of a segment: a bound on the cells of any path from its root. It bounds a recursion over a tree.

use crate::{Body, Formula, Linear, Polyhedron, Schema, Segment, Symbol};
use std::collections::BTreeSet;

impl Segment {
    /// Every path has the root on it.
    pub(crate) fn assume_heights(&self, numbers: &mut Polyhedron) {
        for cells in self.height.iter().chain(&self.depth) {
            numbers.assume_non_negative(&(cells.clone() + -1));
        }
    }
}

impl<V: Ord + Copy, L: Ord + Clone> Formula<V, L> {
    /// The height of `symbol` together with all below it down to the next `tops`, and the depth of the link to one.
    pub(crate) fn extent(
        &mut self,
        schema: &Schema,
        symbol: Symbol,
        tops: &BTreeSet<Symbol>,
    ) -> (Linear, Option<Linear>) {
        let part = &self.heap[&symbol];
        let (mut height, step) = match &part.body {
            Body::Cell(_) => (Linear::constant(1), Linear::constant(1)),
            Body::Segment(it) => (it.height.clone().unwrap_or_default(), it.depth.clone().unwrap_or_default()),
        };
        let mut depth = None;
        for child in part.successors(schema) {
            if tops.contains(&child) {
                depth = Some(step.clone());
                continue;
            }
            let (below, hole) = self.extent(schema, child, tops);
            height = self.numbers.maximum(height, below + &step);
            depth = depth.or(hole.map(|hole| hole + &step));
        }
        (height, depth)
    }
}
