//! Chooses the clusters that are copied into lanes, and how often.

use super::clusters::Clusters;
use super::cost::Model;
use super::scope::{Rounds, Scope};
use crate::{Goals, Lanes};
use depend::Node;
use std::collections::{BTreeMap, BTreeSet};

/// The cycle in which a port turns to the next lane.
const TURN_CYCLES: f64 = 1.0;

#[derive(Default)]
pub struct Copies {
    pub clusters: BTreeSet<usize>,
    pub count: u32,
    pub are_workers: bool,
}

#[derive(Clone, Copy)]
pub struct Wanted {
    pub lanes: Lanes,
    pub are_workers: bool,
}

/// `--workers` gives lanes to a loop over data that the circuit already has, unless its calls have engines. A loop that
/// takes input is a stream of batches, and `--lanes` is for those.
pub fn wanted(scope: &Scope, goals: Goals) -> Option<Wanted> {
    if scope.rounds != Rounds::Overlap {
        return None;
    } else if goals.lanes != Lanes::Count(1) {
        return Some(Wanted { lanes: goals.lanes, are_workers: false });
    }
    let work = scope.work;
    let is_excluded = |&node: &Node| match node {
        Node::Inst(call)
            if let ir::Op::Call(callee) = work.function[call].op
                && work.teams.serve(work.facts, callee) =>
        {
            true
        }
        _ => scope.behavior(node).reads_input,
    };
    if goals.workers == 1 || scope.nodes.iter().any(is_excluded) {
        return None;
    }
    Some(Wanted { lanes: Lanes::Count(goals.workers), are_workers: true })
}

impl Copies {
    pub fn of(&self, cluster: usize) -> u32 {
        if self.clusters.contains(&cluster) { self.count } else { 1 }
    }
}

/// `None` if no copy would help.
pub fn choose(scope: &Scope, model: &Model, clusters: &Clusters, wanted: Wanted) -> Option<Copies> {
    let (fixed, free): (Vec<usize>, Vec<usize>) =
        clusters.ranks().into_keys().partition(|&cluster| clusters.carries_state(cluster));
    let slowest = |among: &[usize]| among.iter().map(|&cluster| clusters.busy(cluster)).fold(0.0, f64::max);
    let rate = slowest(&fixed).max(busiest_port(scope, model)) + TURN_CYCLES;
    let count = match wanted.lanes {
        Lanes::Count(count) => count,
        Lanes::Auto => ((slowest(&free) / model.overestimate() / rate).ceil() as u32).min(Lanes::MOST),
    };
    let pace = rate.max(slowest(&free) / f64::from(count.max(1)));
    let mut copied: BTreeSet<usize> = free.into_iter().filter(|&cluster| clusters.busy(cluster) > pace).collect();
    // A lane has memories of its own, so all users of one are copied.
    loop {
        let before = copied.len();
        for users in scope.bankable.values() {
            let users: Vec<usize> = users.iter().map(|&user| clusters.of(Node::Inst(user))).collect();
            if users.iter().any(|user| copied.contains(user)) {
                copied.extend(users);
            }
        }
        if copied.len() == before {
            return (count > 1 && before > 0).then_some(Copies {
                clusters: copied,
                count,
                are_workers: wanted.are_workers,
            });
        }
    }
}

/// The most values that one stream carries in a round. Of several transfers in a trip, one is taken to run.
fn busiest_port(scope: &Scope, model: &Model) -> f64 {
    let work = scope.work;
    let mut counts = BTreeMap::new();
    for &node in &scope.nodes {
        let Node::Inst(value) = node else { continue };
        let inner = work.flow.loops.innermost[scope.order.block(node)];
        for &stream in work.uses[value].keys().filter(|&&region| work.stream_direction(region).is_some()) {
            counts.entry(stream).or_insert_with(BTreeMap::new).insert(inner, model.frequency(scope.round, inner));
        }
    }
    counts.values().map(|by_loop| by_loop.values().sum()).fold(0.0, f64::max)
}
