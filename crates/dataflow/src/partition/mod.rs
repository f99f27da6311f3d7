//! Chooses the tasks.
//!
//! A *scope* is one loop of the top function, whose trips are called *rounds*, or else the whole function. The
//! strongly connected components of the dependences inside it are merged until each remaining cut pays. The scope
//! that saves the most cycles wins, and the first task also runs all that lies outside it.

mod clusters;
mod cost;
mod explain;
mod scope;

pub use scope::{Link, Reason};

use crate::work::{Region, Work};
use crate::{Architecture, Conflict};
use clusters::Clusters;
use depend::{Graph, Node, Order};
use ir::Block;
use ir::cfg::Loop;
use scope::Scope;
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

/// A partition must save this share of the program's cycles.
const LEAST_GAIN: f64 = 0.02;
/// A loop with less than this share of the program's cycles is not tried as a scope.
const LEAST_SHARE: f64 = 0.15;
const MOST_BANKS: u32 = 8;

#[derive(Default)]
pub struct Partition {
    /// The scope, if it is a loop.
    pub round: Option<Loop>,
    /// The tasks besides the first.
    pub workers: usize,
    /// Nodes that are not listed belong to the first task.
    pub owners: HashMap<Node, usize>,
    /// Counters and the like, which each task computes for itself.
    pub copied: HashSet<Node>,
    /// The dependences between tasks that no value or branch carries.
    pub orders: Vec<Link>,
    pub banks: BTreeMap<Region, u32>,
    /// For a pair of tasks: the second may begin a round once the first has ended the one this many before.
    pub credits: BTreeMap<(usize, usize), u32>,
}

impl Partition {
    pub fn owner(&self, node: Node) -> usize {
        self.owners.get(&node).copied().unwrap_or(0)
    }

    pub fn covers(&self, work: &Work, block: Block) -> bool {
        self.round.is_none_or(|id| work.flow.loops.contains(id, block))
    }
}

pub fn choose(work: &Work, graph: Result<&Graph, &str>, architecture: Architecture) -> (Partition, Vec<Conflict>) {
    let graph = match graph {
        _ if architecture == Architecture::Sequential => return Default::default(),
        Err(reason) => {
            let conflict = Conflict { spans: [work.function.span; 2], reason: reason.to_owned() };
            return (Partition::default(), vec![conflict]);
        }
        Ok(graph) => graph,
    };
    let order = Order::new(&work.function, work.flow);
    let needed = work.slice(work.roots(), |_| true, |_| true).nodes;
    let nodes: Vec<Node> = order.nodes.iter().copied().filter(|node| needed.contains(node)).collect();
    let model = cost::Model::new(work, &order);
    let total = model.cycles(None, &nodes);
    let (mut best, mut best_gain) = (Partition::default(), LEAST_GAIN * total);
    let mut conflicts = BTreeSet::new();
    for round in work.flow.loops.loops.keys().map(Some).chain([None]) {
        let runs = model.frequency(None, round);
        let sequential = model.cycles(round, &nodes);
        if runs * sequential < LEAST_SHARE * total {
            continue;
        }
        let overlaps = architecture == Architecture::Pipelined && round.is_some();
        let Some(scope) = Scope::new(work, graph, &order, &nodes, round) else { continue };
        let components = clusters::components(&scope);
        conflicts.extend(explain::conflicts(&scope, &components, &model));
        let mut clusters = Clusters::new(&scope, &components, &model, if overlaps { model.trips(round) } else { 1.0 });
        clusters.merge_what_does_not_pay();
        let gain = runs * (sequential - clusters.cycles_a_round());
        if gain > best_gain && clusters.ranks().len() > 1 {
            (best, best_gain) = (assign(&scope, &clusters, overlaps), gain);
        }
    }
    (best, conflicts.into_iter().collect())
}

fn assign(scope: &Scope, clusters: &Clusters, overlaps: bool) -> Partition {
    let ranks = clusters.ranks();
    let owners: HashMap<Node, usize> = scope.nodes.iter().map(|&node| (node, ranks[&clusters.of(node)])).collect();
    let crossing = || scope.links.iter().filter(|link| owners[&link.from] != owners[&link.to]);
    let orders = crossing().filter(|link| !matches!(link.reason, Reason::Value | Reason::Control)).copied().collect();
    let (mut banks, mut credits) = (BTreeMap::new(), BTreeMap::new());
    let mut throttle = |tasks: &BTreeSet<usize>, rounds: u32| {
        for pair in tasks.iter().flat_map(|&a| tasks.iter().filter(move |&&b| a != b).map(move |&b| (a, b))) {
            credits.entry(pair).and_modify(|lead: &mut u32| *lead = rounds.min(*lead)).or_insert(rounds);
        }
    };
    if overlaps {
        let feeds: BTreeSet<(usize, usize)> = crossing().map(|link| (owners[&link.from], owners[&link.to])).collect();
        let mut stages = vec![0u32; ranks.len()];
        feeds.iter().for_each(|&(from, to)| stages[to] = stages[to].max(stages[from] + 1));
        for (&region, users) in &scope.bankable {
            let tasks: BTreeSet<usize> = users.iter().map(|&user| owners[&Node::Inst(user)]).collect();
            if tasks.len() > 1 {
                let spanned: BTreeSet<u32> = tasks.iter().map(|&task| stages[task]).collect();
                let span = spanned.last().zip(spanned.first()).map_or(1, |(last, first)| last - first + 1);
                banks.insert(region, span.next_power_of_two().min(MOST_BANKS));
                throttle(&tasks, banks[&region]);
            }
        }
    } else if scope.round.is_some() {
        throttle(&(0..ranks.len()).collect(), 1);
    }
    Partition {
        round: scope.round,
        workers: ranks.len() - 1,
        owners,
        copied: scope.copied.clone(),
        orders,
        banks,
        credits,
    }
}
