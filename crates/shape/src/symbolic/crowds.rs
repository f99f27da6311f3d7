//! Keeps the states at one instruction few.
//!
//! To unfold a node of a tree splits a state by which of its children are null, so code that rebalances one has
//! thousands of cases between two loop headers. Where states crowd, the attempt is repeated *lazily*: a child is
//! decided only when its link is loaded, an access to data unfolds nothing, and distant cells are folded wherever
//! paths meet. If the states are still too many, the attempt ends at once, and not when the steps run out.

use super::instructions::At;
use super::state::{Heap, Label, State};
use super::{Analyzer, Obstacle, Outcome, Setback, TOO_MANY_SHAPES};
use crate::Offset;
use ir::{Op, Span};
use logic::{Conjunct, Kind, Position, Role, Symbol};
use std::collections::BTreeMap;

/// More states than this call for a lazy attempt.
const CROWD: usize = 24;
/// The most states at one instruction, where lazily unfolded trees have multiplied them.
const MOST_LAZY_STATES: usize = 128;
/// The same for any other cause.
const MOST_STATES: usize = 2048;

/// The kind that most of the `wanted` conjuncts have, with their number.
fn commonest(states: &[State], wanted: impl Fn(&Conjunct<Label>) -> bool) -> Option<(Kind, usize)> {
    let mut counts = BTreeMap::new();
    for part in states.iter().flat_map(|state| state.heap.heap.values()).filter(|part| wanted(part)) {
        *counts.entry(part.kind).or_insert(0) += 1;
    }
    counts.into_iter().max_by_key(|&(_, count)| count)
}

impl Analyzer<'_> {
    /// A proof has no coarser answer to fall back on, so it always goes on.
    pub(super) fn check_crowd(&self, states: &[State], span: Span) -> Outcome<()> {
        if self.scope.strict || states.len() <= CROWD {
            return Ok(());
        }
        let schema = &self.kinds.schema;
        let is_unfolded_tree = |part: &Conjunct<Label>| part.fields().is_some() && schema.trees.contains(&part.kind);
        let mut culprit = None;
        if !self.scope.is_lazy && commonest(states, is_unfolded_tree).is_some() {
            return Err(Setback::Crowd);
        } else if schema.is_lazy && states.len() > MOST_LAZY_STATES {
            // Lists alone can make so many states. A tree is at fault if each state has several of its cells.
            culprit = commonest(states, is_unfolded_tree).filter(|&(_, cells)| cells >= 2 * states.len());
        }
        // To follow a cross link makes many states by design, and such an attempt has few steps anyway.
        if culprit.is_none() && states.len() > MOST_STATES && schema.cross.is_empty() {
            culprit = commonest(states, |part| schema[part.kind].role == Role::Node);
        }
        match culprit {
            Some((kind, _)) => {
                Err(Obstacle { objects: self.kinds.members[kind].clone(), span, reason: TOO_MANY_SHAPES }.into())
            }
            None => Ok(()),
        }
    }

    /// Whether a lazy attempt accesses data in the root of a tree. The label then goes on the whole tree.
    pub(super) fn can_stay_folded(&self, heap: &Heap, at: At, root: Symbol, position: &Position) -> bool {
        let function = &self.program.module.functions[at.func];
        let kind = heap.heap[&root].kind;
        if !self.scope.is_lazy || !self.kinds.schema.trees.contains(&kind) || function[at.inst].op == Op::Free {
            return false;
        }
        let Some(offset) = position.fixed().map(Offset::exact) else { return false };
        let size = function.access_bytes(at.inst);
        let fields = &self.kinds.layouts[kind].fields;
        !fields.iter().any(|field| offset.overlaps(size, Offset::exact(field.offset), field.size))
    }
}
