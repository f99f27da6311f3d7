//! Merges the strongly connected components of a scope into tasks. The graph between clusters stays acyclic, so
//! every message flows forwards.

use super::cost::{Load, Model, Phase};
use super::scope::{Reason, Scope};
use depend::Node;
use fixedbitset::FixedBitSet;
use hashbrown::HashMap;
use ir::cfg::Loop;
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use std::collections::{BTreeMap, BTreeSet};
use std::mem::swap;
use std::rc::Rc;

/// Cycles that a task spends on its messages in each round.
const MESSAGE_CYCLES: f64 = 2.0;
/// A cluster joins a neighbour if that costs no more than this many cycles, or this factor in the same loops.
const LIGHT_CYCLES: f64 = 4.0;
const LIGHT_FACTOR: f64 = 1.25;
/// A task is not worth its area unless the round is slower by this factor without it.
const WORTHWHILE_FACTOR: f64 = 1.02;
const MOST_TASKS: usize = 12;
/// With more clusters than this, only neighbours in the order are tried.
const MOST_COMPARED: usize = 20;
/// Merging takes cubic time, so in a larger scope neighbouring components count as one.
const MOST_COMPONENTS: usize = 1000;

/// For each phase of a cluster, the last earlier phase of another that it waits for; and with `true`, the same phase.
#[derive(Clone, Default)]
struct Waits(BTreeMap<(Phase, bool), Phase>);

impl Waits {
    fn add(&mut self, source: Phase, sink: Phase) {
        if source <= sink {
            self.0.entry((sink, source == sink)).and_modify(|last| *last = source.max(*last)).or_insert(source);
        }
    }

    fn absorb(&mut self, other: &Waits) {
        for (&(sink, _), &source) in &other.0 {
            self.add(source, sink);
        }
    }
}

#[derive(Clone)]
struct Cluster {
    /// Each merge that is tried copies all clusters, and changes one load.
    load: Rc<Load>,
    /// The cycles that the load takes in each phase.
    phases: Rc<BTreeMap<Phase, f64>>,
    /// Their sum.
    busy: f64,
    carries_state: bool,
    has_banked_memory: bool,
    /// The clusters that it needs.
    inputs: BTreeMap<usize, Waits>,
    /// The clusters that it needs, directly or not.
    ancestors: FixedBitSet,
}

impl Cluster {
    fn take_load(&mut self, other: &mut Cluster, model: &Model, round: Option<Loop>) {
        // The smaller is added to the larger.
        if self.phases.len() < other.phases.len() {
            swap(&mut self.load, &mut other.load);
            swap(&mut self.phases, &mut other.phases);
            swap(&mut self.busy, &mut other.busy);
        }
        let phases = Rc::make_mut(&mut self.phases);
        for (phase, cycles) in model.added_phases(round, &self.load, &other.load) {
            *phases.entry(phase).or_default() += cycles;
            self.busy += cycles;
        }
        Rc::make_mut(&mut self.load).add(&other.load);
    }
}

#[derive(Clone)]
pub struct Clusters<'a> {
    scope: &'a Scope<'a>,
    model: &'a Model<'a>,
    /// How many rounds may overlap in a row.
    rounds: f64,
    /// How many times more a cycle counts in a cluster that carries state, since the others will have lanes.
    state_weight: f64,
    /// They are numbered in the order of their first nodes.
    clusters: BTreeMap<usize, Cluster>,
    components: &'a HashMap<Node, usize>,
    merged_into: BTreeMap<usize, usize>,
}

impl<'a> Clusters<'a> {
    pub fn new(scope: &'a Scope, components: &'a HashMap<Node, usize>, model: &'a Model, rounds: f64) -> Self {
        let mut clusters: BTreeMap<usize, Cluster> = BTreeMap::new();
        for &node in &scope.nodes {
            let empty = || Cluster {
                load: Rc::default(),
                phases: Rc::default(),
                busy: 0.0,
                carries_state: false,
                has_banked_memory: false,
                inputs: BTreeMap::new(),
                ancestors: FixedBitSet::with_capacity(MOST_COMPONENTS),
            };
            let cluster = clusters.entry(components[&node]).or_insert_with(empty);
            Rc::make_mut(&mut cluster.load).add(&model.load(scope.round, node));
        }
        for cluster in clusters.values_mut() {
            cluster.phases = Rc::new(model.phases(scope.round, &cluster.load));
            cluster.busy = cluster.phases.values().sum();
        }
        for link in scope.forward_links().filter(|link| components[&link.from] != components[&link.to]) {
            let source = model.phase(scope.round, link.from);
            let sink = model.phase(scope.round, link.to);
            let inputs = &mut clusters.get_mut(&components[&link.to]).expect("every node has a cluster").inputs;
            let waits = inputs.entry(components[&link.from]).or_default();
            // A loop's condition for ending is taken to hold.
            if link.reason != Reason::Effect || scope.work.ending_condition(link.from).is_none() {
                waits.add(source, sink);
            }
        }
        for &user in scope.bankable.values().flatten() {
            clusters.entry(components[&Node::Inst(user)]).and_modify(|cluster| cluster.has_banked_memory = true);
        }
        let mut this =
            Clusters { scope, model, rounds, state_weight: 1.0, clusters, components, merged_into: BTreeMap::new() };
        for id in this.sorted() {
            let mut ancestors = this.clusters[&id].ancestors.clone();
            for &input in this.clusters[&id].inputs.keys() {
                ancestors.insert(input);
                ancestors.union_with(&this.clusters[&input].ancestors);
            }
            this.clusters.entry(id).and_modify(|cluster| cluster.ancestors = ancestors);
        }
        this
    }

    /// Keeps the work that could have so many lanes out of the components that carry state.
    pub fn keeping_apart(mut self, carriers: impl Iterator<Item = usize>, lanes: u32) -> Self {
        for id in carriers {
            self.clusters.entry(id).and_modify(|cluster| cluster.carries_state = true);
        }
        Clusters { state_weight: lanes.into(), ..self }
    }

    pub fn carries_state(&self, cluster: usize) -> bool {
        self.clusters[&cluster].carries_state
    }

    /// The cycles that a cluster works in each round.
    pub fn busy(&self, cluster: usize) -> f64 {
        self.clusters[&cluster].busy
    }

    /// The cycles of a round, for a merge with or without a cluster that carries state.
    fn cost(&self, merges_state: bool) -> f64 {
        self.cycles_a_round(|cluster| if merges_state && self.carries_state(cluster) { self.state_weight } else { 1.0 })
    }

    /// By what factor a round gets slower than its `costs` if two clusters are merged.
    fn try_merge(&self, a: usize, b: usize, costs: [f64; 2]) -> f64 {
        let merges_state = self.carries_state(a) || self.carries_state(b);
        let mut merged = Clusters { clusters: self.clusters.clone(), merged_into: BTreeMap::new(), ..*self };
        merged.merge(a, b);
        merged.cost(merges_state) / costs[usize::from(merges_state)]
    }

    pub fn of(&self, node: Node) -> usize {
        std::iter::successors(Some(self.components[&node]), |at| self.merged_into.get(at).copied()).last().unwrap_or(0)
    }

    /// The clusters, each after those that it needs.
    fn sorted(&self) -> Vec<usize> {
        let mut sorted = Vec::new();
        let mut placed = BTreeSet::new();
        let mut pending: Vec<usize> = self.clusters.keys().rev().copied().collect();
        while let Some(&next) = pending.last() {
            match self.clusters[&next].inputs.keys().find(|input| !placed.contains(*input)) {
                Some(&input) => pending.push(input),
                None => sorted.extend(pending.pop().filter(|&done| placed.insert(done))),
            }
        }
        sorted
    }

    /// The number of the task that each cluster becomes.
    pub fn ranks(&self) -> BTreeMap<usize, usize> {
        self.sorted().into_iter().zip(0..).collect()
    }

    fn joint_cycles(&self, a: usize, b: usize) -> f64 {
        let mut larger = &self.clusters[&a];
        let mut smaller = &self.clusters[&b];
        if larger.phases.len() < smaller.phases.len() {
            (larger, smaller) = (smaller, larger);
        }
        larger.busy + self.model.added_phases(self.scope.round, &larger.load, &smaller.load).values().sum::<f64>()
    }

    /// Whether no third cluster lies on a path between the two, and no work loses its lanes.
    fn can_merge(&self, a: usize, b: usize) -> bool {
        [(a, b), (b, a)].into_iter().all(|(from, to)| {
            let is_trivial =
                || !self.clusters[&to].has_banked_memory && self.joint_cycles(a, b) <= self.busy(from) + 1.0;
            if self.carries_state(from) && !self.carries_state(to) && !is_trivial() {
                return false;
            }
            !self.clusters[&to].inputs.keys().any(|input| self.clusters[input].ancestors[from])
        })
    }

    fn merge(&mut self, a: usize, b: usize) {
        let kept = a.min(b);
        let gone = a.max(b);
        let mut absorbed = self.clusters.remove(&gone).expect("both clusters exist");
        self.merged_into.insert(gone, kept);
        let ancestors = &absorbed.ancestors | &self.clusters[&kept].ancestors;
        for (&id, cluster) in &mut self.clusters {
            if id == kept || cluster.ancestors[kept] || cluster.ancestors[gone] {
                cluster.ancestors.union_with(&ancestors);
                cluster.ancestors.set(kept, id != kept);
            }
            let moved = cluster.inputs.remove(&gone);
            if id == kept {
                cluster.take_load(&mut absorbed, self.model, self.scope.round);
                cluster.carries_state |= absorbed.carries_state;
                cluster.has_banked_memory |= absorbed.has_banked_memory;
                let inputs = absorbed.inputs.iter().filter(|(from, _)| **from != kept);
                for (&from, phases) in inputs {
                    cluster.inputs.entry(from).or_default().absorb(phases);
                }
            } else if let Some(phases) = moved {
                cluster.inputs.entry(kept).or_default().absorb(&phases);
            }
        }
    }

    /// Merges until each remaining cut pays.
    pub fn merged(mut self) -> Self {
        while self.merge_light() {}
        while self.clusters.len() > MOST_COMPARED {
            let sorted = self.sorted();
            let mut neighbours: Vec<_> =
                sorted.chunks_exact(2).map(|two| (self.joint_cycles(two[0], two[1]), two)).collect();
            neighbours.retain(|(_, two)| self.can_merge(two[0], two[1]));
            neighbours.sort_by(|a, b| a.0.total_cmp(&b.0));
            if neighbours.is_empty() {
                return self;
            }
            let cheapest = &neighbours[..neighbours.len().div_ceil(4)];
            for (_, two) in cheapest.iter() {
                self.merge(two[0], two[1]);
            }
        }
        loop {
            let ids: Vec<usize> = self.clusters.keys().copied().collect();
            let pairs = ids.iter().flat_map(|&a| ids.iter().filter(move |&&b| a < b).map(move |&b| (a, b)));
            let costs = [false, true].map(|merges_state| self.cost(merges_state));
            let tried = pairs.filter(|&(a, b)| self.can_merge(a, b)).map(|(a, b)| (self.try_merge(a, b, costs), a, b));
            match tried.min_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((factor, a, b)) if ids.len() > MOST_TASKS || factor <= WORTHWHILE_FACTOR => self.merge(a, b),
                _ => return self,
            }
        }
    }

    /// Joins clusters across the busiest links first. Returns whether it joined any.
    fn merge_light(&mut self) -> bool {
        let scope = self.scope;
        let before = self.clusters.len();
        let mut busiest: BTreeMap<(usize, usize), (f64, Node, Node)> = BTreeMap::new();
        for link in scope.links.iter().filter(|link| self.components[&link.from] != self.components[&link.to]) {
            let shared = scope.work.flow.loops.common(scope.order.block(link.from), scope.order.block(link.to));
            let entry = busiest.entry((self.of(link.from), self.of(link.to))).or_insert((0.0, link.from, link.to));
            entry.0 = entry.0.max(self.model.frequency(scope.round, shared));
        }
        let mut busiest: Vec<_> = busiest.into_values().collect();
        busiest.sort_by(|a, b| b.0.total_cmp(&a.0));
        for (_, from, to) in busiest {
            let a = self.of(from);
            let b = self.of(to);
            if a != b && self.is_light(a, b) && self.can_merge(a, b) {
                self.merge(a, b);
            }
        }
        self.clusters.len() < before
    }

    fn is_light(&self, a: usize, b: usize) -> bool {
        let first = &self.clusters[&a].load;
        let second = &self.clusters[&b].load;
        let factor = if first.is_within(second) || second.is_within(first) { LIGHT_FACTOR } else { 1.0 };
        self.joint_cycles(a, b) <= self.busy(a).max(self.busy(b)) * factor + LIGHT_CYCLES
    }

    /// The first round takes its longest path; each overlapping one adds the time of the slowest task, which counts
    /// `weight` times.
    pub fn cycles_a_round(&self, weight: impl Fn(usize) -> f64) -> f64 {
        let sorted = self.sorted();
        let overhead = if sorted.len() > 1 { MESSAGE_CYCLES } else { 0.0 };
        let mut steps = Vec::new();
        for (rank, id) in sorted.iter().enumerate() {
            steps.extend(self.clusters[id].phases.iter().map(|(&phase, &cycles)| (phase, rank, cycles)));
        }
        steps.sort_by_key(|&(phase, rank, _)| (phase, rank));
        let mut now = vec![0.0f64; sorted.len()];
        let mut busy = vec![0.0; sorted.len()];
        let mut finished: HashMap<(usize, Phase), f64> = HashMap::new();
        for (phase, rank, cycles) in steps {
            let mut end = now[rank] + cycles;
            for (&from, phases) in &self.clusters[&sorted[rank]].inputs {
                for (_, &source) in phases.0.range((phase, false)..=(phase, true)) {
                    // Within one loop the consumer keeps pace with the producer.
                    let rest = if source == phase { 0.0 } else { cycles };
                    end = end.max(finished.get(&(from, source)).map_or(0.0, |time| time + overhead + rest));
                }
            }
            (now[rank], busy[rank]) = (end, busy[rank] + cycles * weight(sorted[rank]));
            finished.insert((sorted[rank], phase), end);
        }
        let longest = |times: Vec<f64>| times.into_iter().fold(0.0, f64::max) + overhead;
        (longest(now) + (self.rounds - 1.0) * longest(busy)) / self.rounds
    }
}

/// For each node of a scope, the number of its strongly connected component.
pub fn components(scope: &Scope) -> HashMap<Node, usize> {
    let places: HashMap<Node, usize> = scope.nodes.iter().copied().zip(0..).collect();
    let mut graph: DiGraphMap<Node, ()> = scope.forward_links().map(|link| (link.from, link.to)).collect();
    for &node in &scope.nodes {
        graph.add_node(node);
    }
    // They come in a topological order, so no cycle arises between runs of them.
    let sorted = kosaraju_scc(&graph);
    let mut groups: Vec<Vec<Node>> = sorted.chunks(sorted.len() / MOST_COMPONENTS + 1).map(<[_]>::concat).collect();
    groups.sort_by_cached_key(|members| members.iter().map(|node| places[node]).min());
    groups.into_iter().zip(0..).flat_map(|(members, id)| members.into_iter().map(move |node| (node, id))).collect()
}
