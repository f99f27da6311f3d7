//! Chooses the stages: the tasks, before some are copied into lanes.
//!
//! The loops of the top function form a tree. A *scope* is one of them, whose iterations are called *rounds*, or else
//! the whole function. The strongly connected components of the dependences inside a scope are merged until each
//! remaining cut pays, which gives a *pipeline*. Each loop is either cut itself, or leaves that to the loops inside it,
//! whichever saves more cycles. The first stage leads every pipeline, and also runs all that lies outside them.

mod assignment;
mod clusters;
mod cost;
mod explain;
mod lanes;
mod memory;
mod orders;
mod profile;
mod scope;
mod search;
mod state;

pub use orders::{Ordering, Wait};
pub use search::candidates;

use crate::work::{Region, Work};
use depend::Node;
use hashbrown::{HashMap, HashSet};
use ir::cfg::Loop;
use ir::{Block, SecondaryMap};
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

/// The default is one task.
#[derive(Clone, Default)]
pub struct Partition {
    /// Their scopes do not overlap.
    pub pipelines: Vec<Pipeline>,
    /// Nodes that are not listed belong to the first stage.
    pub owners: HashMap<Node, usize>,
    /// Counters and the like, which each stage of their pipeline computes for itself.
    pub copied: HashSet<Node>,
    /// The dependences between stages that no value or branch carries.
    pub orderings: Vec<Ordering>,
    pub banks: BTreeMap<Region, u32>,
    /// The regions in which several tasks work at once, on different cells.
    pub overlapped: BTreeMap<Region, Writers>,
    /// The stages that are copied into lanes, never the first; and the regions of which each lane has its own.
    pub laned: BTreeSet<usize>,
    pub lane_regions: BTreeSet<Region>,
    /// About how many iterations each inner loop makes in a round.
    pub trips: SecondaryMap<Loop, u32>,
}

/// How the tasks that write one RAM at once get along.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Writers {
    /// Each has a copy, and can write in every cycle.
    Copies,
    /// They share its write port. For lanes, copies would grow with the square of their number.
    TakeTurns,
}

#[derive(Clone)]
pub struct Pipeline {
    /// The scope, if it is a loop.
    pub round: Option<Loop>,
    /// Its stages besides the first.
    pub stages: Range<usize>,
    /// For a pair of stages: the second may begin a round once the first has ended the one this many before.
    pub credits: BTreeMap<(usize, usize), u32>,
    /// The copies of each of its stages that has lanes.
    pub lanes: u32,
    /// Whether its lanes are workers, whose rounds may differ widely in length.
    pub has_workers: bool,
}

impl Pipeline {
    pub fn covers(&self, work: &Work, block: Block) -> bool {
        self.round.is_none_or(|id| work.flow.loops.contains(id, block))
    }

    /// Its stages, with the first.
    pub fn members(&self) -> impl Iterator<Item = usize> + use<> {
        [0].into_iter().chain(self.stages.clone())
    }
}

impl Partition {
    pub fn stages(&self) -> usize {
        self.pipelines.last().map_or(1, |last| last.stages.end)
    }

    pub fn owner(&self, node: Node) -> usize {
        self.owners.get(&node).copied().unwrap_or(0)
    }

    /// `None` for the first stage.
    pub fn pipeline_of(&self, stage: usize) -> Option<&Pipeline> {
        self.pipelines.iter().find(|pipeline| pipeline.stages.contains(&stage))
    }

    /// The number of the pipeline that a block lies in.
    pub fn pipeline_at(&self, work: &Work, block: Block) -> Option<usize> {
        self.pipelines.iter().position(|pipeline| pipeline.covers(work, block))
    }

    /// Whether a block lies in the part of the function that a stage runs through.
    pub fn covers(&self, work: &Work, stage: usize, block: Block) -> bool {
        self.pipeline_of(stage).is_none_or(|pipeline| pipeline.covers(work, block))
    }

    pub fn lanes_of(&self, stage: usize) -> u32 {
        match self.pipeline_of(stage) {
            Some(pipeline) if self.laned.contains(&stage) => pipeline.lanes,
            _ => 1,
        }
    }

    /// The task that runs a stage in the rounds of a lane.
    pub fn task_of(&self, stage: usize, lane: u32) -> u32 {
        (0..stage).map(|earlier| self.lanes_of(earlier)).sum::<u32>() + lane % self.lanes_of(stage)
    }

    /// Whether both give the same circuit.
    fn is_like(&self, other: &Partition) -> bool {
        let lanes = |partition: &Partition| partition.pipelines.iter().map(|it| it.lanes).collect::<Vec<_>>();
        self.owners == other.owners
            && self.laned == other.laned
            && lanes(self) == lanes(other)
            && self.banks == other.banks
    }

    /// Takes in a partition of other scopes.
    fn append(&mut self, other: &Partition) {
        let shift = self.stages() - 1;
        let renumber = |stage: usize| if stage == 0 { 0 } else { stage + shift };
        for pipeline in &other.pipelines {
            self.pipelines.push(Pipeline {
                stages: pipeline.stages.start + shift..pipeline.stages.end + shift,
                credits: pipeline.credits.iter().map(|(&(a, b), &lead)| ((renumber(a), renumber(b)), lead)).collect(),
                ..*pipeline
            });
        }
        self.owners.extend(other.owners.iter().map(|(&node, &stage)| (node, renumber(stage))));
        self.copied.extend(&other.copied);
        self.orderings.extend(other.orderings.iter().cloned());
        self.banks.extend(&other.banks);
        for (&region, &writers) in &other.overlapped {
            if self.overlapped.get(&region) != Some(&Writers::TakeTurns) {
                self.overlapped.insert(region, writers);
            }
        }
        self.laned.extend(other.laned.iter().map(|&stage| renumber(stage)));
        self.lane_regions.extend(&other.lane_regions);
        for (id, &trips) in other.trips.iter() {
            self.trips[id] = self.trips[id].max(trips);
        }
    }
}
