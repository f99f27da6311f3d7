//! Cuts a program into tasks, channels and memories.
//!
//! `work` finds what the top function really has to do. `partition` assigns that to tasks, `messages` finds what
//! they must tell each other, and `slice` writes each task's function. `lower` turns pointers, calls and `malloc`
//! into accesses to RAMs, and `refine` removes what that left idle, down to single bits.
//!
//! This crate is internal to hlsc and has no stable API.

mod building;
mod design;
pub mod interpret;
mod lower;
mod messages;
mod partition;
mod print;
mod reclaims;
mod refine;
mod sample;
mod slice;
mod teams;
mod work;

pub use depend::Conflict;
pub use design::{BitUse, ChannelData, ChannelKind, Design, Memory, MemoryKind, RamData, RamKind, Task};
pub use sample::{Sample, Values};
pub use teams::MOST_ENGINES;

use ir::{Diagnostic, PrimaryMap};
use shape::Facts;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Architecture {
    /// One task.
    Sequential,
    /// Independent parts run side by side, but one round ends before the next begins.
    Parallel,
    /// Rounds overlap too.
    Pipelined,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lanes {
    Count(u32),
    /// The fewest that reach the rate of the ports.
    Auto,
}

impl Lanes {
    pub const MOST: u32 = 32;

    fn most(self) -> u32 {
        if let Lanes::Count(count) = self { count } else { Self::MOST }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Goals {
    pub architecture: Architecture,
    pub lanes: Lanes,
    /// How many tasks run the calls of a recursion that forks.
    pub workers: u32,
}

/// The designs that are worth timing, the simplest first. `graph` is the dependence graph, or the reason why there is
/// none.
pub fn build(facts: &Facts, graph: Result<&depend::Graph, &str>, goals: Goals) -> Result<Vec<Design>, Diagnostic> {
    let work = work::Work::new(facts, goals.workers);
    let (partitions, conflicts) = partition::candidates(&work, graph, goals);
    let mut designs = Vec::new();
    for partition in &partitions {
        let mut design = Design {
            interface: facts.module().interface.clone(),
            sources: facts.module().sources.clone(),
            tasks: Vec::new(),
            rams: PrimaryMap::new(),
            channels: PrimaryMap::new(),
            memories: Vec::new(),
            memory_names: Default::default(),
            conflicts: conflicts.clone(),
            warnings: work.teams.warnings(facts),
        };
        design.add_streams();
        let plan = messages::plan(&work, partition);
        let outputs = slice::add_tasks(&mut design, &work, partition, &plan);
        lower::lower(&mut design, &work, partition, &outputs)?;
        refine::refine(&mut design);
        designs.push(design);
    }
    Ok(designs)
}
