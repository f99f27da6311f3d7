//! The dependences between stages that no value or branch carries.

use super::Partition;
use super::scope::{Reason, Scope};
use depend::Node;
use ir::Value;
use std::collections::BTreeMap;

/// Some nodes of one stage must know that a node of another is over.
#[derive(Clone)]
pub struct Ordering {
    pub from: Node,
    pub to: Vec<Node>,
    pub wait: Wait,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Wait {
    Always,
    /// For the end of a loop, unless this condition proves that it ends.
    Unless(Value),
    /// The nodes run at once, but a fault of theirs is held back.
    ToFault,
}

pub fn orderings(scope: &Scope, partition: &Partition) -> Vec<Ordering> {
    let mut sinks: BTreeMap<(Node, usize, Wait), Vec<Node>> = BTreeMap::new();
    for link in scope.links.iter().filter(|link| matches!(link.reason, Reason::Memory(_) | Reason::Guard)) {
        if partition.owner(link.from) != partition.owner(link.to) {
            sinks.entry((link.from, partition.owner(link.to), Wait::Always)).or_default().push(link.to);
        }
    }
    let mut effects = scope.nodes.clone();
    effects.retain(|&node| scope.behavior(node).holds_back_faults());
    for &from in &effects {
        let source = partition.owner(from);
        let earlier = scope.behavior(from);
        for &to in effects.iter().filter(|&&to| partition.owner(to) != source) {
            let target = partition.owner(to);
            let later = scope.behavior(to);
            let [within, carried] = scope.can_follow(from, to);
            // Where lanes take the rounds in turn, a fault waits for the earlier rounds as a whole.
            let has_lanes = partition.laned.contains(&source) || partition.laned.contains(&target);
            if (within || carried) && earlier.holds_back(later) {
                let wait = scope.work.ending_condition(from).map_or(Wait::Always, Wait::Unless);
                sinks.entry((from, target, wait)).or_default().push(to);
            }
            if (within || carried && !has_lanes) && later.may_fault() {
                sinks.entry((from, target, Wait::ToFault)).or_default().push(to);
            }
        }
    }
    sinks.into_iter().map(|((from, _, wait), to)| Ordering { from, to, wait }).collect()
}
