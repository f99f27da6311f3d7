//! Cuts a program into tasks, channels and memories.
//!
//! `work` finds what the top function really has to do. `partition` assigns that to tasks, `messages` finds what
//! they must tell each other, and `slice` writes each task's function. `lower` turns pointers, calls and `malloc`
//! into accesses to RAMs, and `refine` removes what that left idle, down to single bits.
//!
//! This crate is internal to hlsc and has no stable API.

mod design;
pub mod interpret;
mod lower;
mod messages;
mod partition;
mod print;
mod refine;
mod slice;
mod work;

pub use design::{BitUse, ChannelData, ChannelKind, Conflict, Design, Memory, MemoryKind, RamData, RamKind, Task};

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

/// `graph` is the dependence graph, or the reason why there is none.
pub fn build(
    facts: &Facts,
    graph: Result<&depend::Graph, &str>,
    architecture: Architecture,
) -> Result<Design, Diagnostic> {
    let work = work::Work::new(facts);
    let (partition, conflicts) = partition::choose(&work, graph, architecture);
    let mut design = Design {
        interface: facts.module().interface.clone(),
        sources: facts.module().sources.clone(),
        tasks: Vec::new(),
        rams: PrimaryMap::new(),
        channels: PrimaryMap::new(),
        memories: Vec::new(),
        conflicts,
    };
    let plan = messages::plan(&work, &partition);
    slice::add_tasks(&mut design, &work, &partition, &plan);
    lower::lower(&mut design, &work, &partition.banks)?;
    refine::refine(&mut design);
    Ok(design)
}
