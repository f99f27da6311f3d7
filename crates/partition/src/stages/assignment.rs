//! Turns clusters into stages, and gives banks and credits to those that share a memory.

use super::clusters::Clusters;
use super::cost::Model;
use super::lanes::Copies;
use super::scope::{Rounds, Scope};
use super::{Partition, Pipeline, Writers, orders};
use depend::Node;
use hashbrown::HashMap;
use std::collections::{BTreeMap, BTreeSet};

const MOST_BANKS: u32 = 8;
/// Banks are doubled only while the rounds would else take longer than the slowest stage by this factor.
const TOLERATED_SLOWDOWN: f64 = 1.25;

pub fn assign(scope: &Scope, model: &Model, clusters: &Clusters, copies: &Copies) -> Partition {
    let mut ranks = clusters.ranks();
    // The first stage hands out the rounds, so it cannot have lanes.
    if ranks.iter().any(|(cluster, &rank)| rank == 0 && copies.clusters.contains(cluster)) {
        for rank in ranks.values_mut() {
            *rank += 1;
        }
    }
    let owners: HashMap<Node, usize> = scope.nodes.iter().map(|&node| (node, ranks[&clusters.of(node)])).collect();
    let mut pipeline = Pipeline {
        round: scope.round,
        stages: 1..ranks.values().copied().max().unwrap_or(0) + 1,
        credits: BTreeMap::new(),
        lanes: copies.count,
        has_workers: copies.are_workers,
    };
    let mut partition = Partition {
        copied: scope.copied.clone(),
        laned: copies.clusters.iter().map(|cluster| ranks[cluster]).collect(),
        ..Partition::default()
    };
    for (id, _) in scope.work.flow.loops.loops.iter().filter(|(_, data)| scope.covers(data.header)) {
        partition.trips[id] = model.frequency(scope.round, Some(id)) as u32;
    }
    let mut feeds: BTreeSet<_> = scope.forward_links().map(|link| (owners[&link.from], owners[&link.to])).collect();
    feeds.retain(|(from, to)| from != to);
    let busy: BTreeMap<usize, f64> = ranks.iter().map(|(&cluster, &rank)| (rank, clusters.busy(cluster))).collect();
    for (&region, users) in &scope.bankable {
        let stages: BTreeSet<usize> = users.iter().map(|&user| owners[&Node::Inst(user)]).collect();
        if stages.is_subset(&partition.laned) {
            partition.lane_regions.insert(region);
        }
        if scope.rounds == Rounds::Overlap && stages.len() > 1 {
            let banks = banks(&stages, &feeds, &busy);
            partition.banks.insert(region, banks);
            pipeline.throttle(&stages, banks);
        }
    }
    for (&region, unlinked) in &scope.by_cell {
        let stage = |user: ir::Value| owners[&Node::Inst(user)];
        let is_in_lanes = |user| partition.laned.contains(&stage(user)) && !partition.lane_regions.contains(&region);
        if unlinked.iter().any(|&(a, b)| is_in_lanes(a) || is_in_lanes(b)) {
            partition.overlapped.insert(region, Writers::TakeTurns);
        } else if unlinked.iter().any(|&(a, b)| stage(a) != stage(b)) {
            partition.overlapped.insert(region, Writers::Copies);
        }
    }
    if scope.rounds == Rounds::InStep && scope.round.is_some() {
        pipeline.throttle(&ranks.into_values().collect(), 1);
    }
    partition.owners = owners;
    partition.pipelines.push(pipeline);
    partition.orderings = orders::orderings(scope, &partition);
    partition
}

/// A bank is held from the start of its first user's round to the end of its last one's.
fn banks(users: &BTreeSet<usize>, feeds: &BTreeSet<(usize, usize)>, busy: &BTreeMap<usize, f64>) -> u32 {
    let mut ends: BTreeMap<usize, f64> = users.iter().map(|&user| (user, busy[&user])).collect();
    for &(from, to) in feeds {
        let Some(&start) = ends.get(&from) else { continue };
        let end = ends.entry(to).or_default();
        *end = end.max(start + busy[&to]);
    }
    let held = users.iter().map(|user| ends[user]).fold(0.0, f64::max);
    let slowest = busy.values().copied().fold(1.0, f64::max);
    ((held / (slowest * TOLERATED_SLOWDOWN)).ceil() as u32).clamp(2, MOST_BANKS).next_power_of_two()
}

impl Pipeline {
    /// None of these stages may be more than `rounds` ahead of another.
    fn throttle(&mut self, stages: &BTreeSet<usize>, rounds: u32) {
        for pair in stages.iter().flat_map(|&a| stages.iter().filter(move |&&b| a != b).map(move |&b| (a, b))) {
            self.credits.entry(pair).and_modify(|lead| *lead = rounds.min(*lead)).or_insert(rounds);
        }
    }
}
