//! Cuts a program into tasks and the channels between them.
//!
//! `work` finds what the top function really has to do. `stages` assigns that to tasks, `messages` finds what they must
//! tell each other, and `slice` writes each task's function. Those still use pointers, calls and `malloc`.
//!
//! This crate is internal to hlsc and has no stable API.

mod messages;
mod reclaims;
mod slice;
mod stages;
mod teams;
mod work;

pub use slice::LaneOutputs;
pub use stages::{Partition, Writers, candidates};
pub use teams::{MOST_ENGINES, Team};
pub use work::{Region, Work};

use dataflow::Design;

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

/// The tasks and the channels of one partition, and where its lanes put their output.
pub fn cut(work: &Work, partition: &Partition) -> (Design, Vec<LaneOutputs>) {
    let module = work.facts.module();
    let mut design = Design::new(module.interface.clone(), module.sources.clone());
    design.warnings = work.teams.warnings(work.facts);
    design.add_streams();
    let plan = messages::plan(work, partition);
    let outputs = slice::add_tasks(&mut design, work, partition, &plan);
    (design, outputs)
}
