//! Turns the pointers, calls and `malloc` of a partition's tasks into accesses to RAMs. `refine` then removes what that
//! left idle, down to single bits.
//!
//! This crate is internal to hlsc and has no stable API.

mod accesses;
mod addresses;
mod allocators;
mod arrays;
mod boot;
mod calls;
mod emitter;
mod engines;
mod instructions;
mod layout;
mod locks;
mod refine;
mod regions;
mod tasks;
mod write_ports;

use dataflow::Design;
use ir::Diagnostic;
use partition::{Goals, Work};
use shape::Facts;

/// The designs that are worth timing, the simplest first. `graph` is the dependence graph, or the reason why there is
/// none.
pub fn designs(facts: &Facts, graph: Result<&depend::Graph, &str>, goals: Goals) -> Result<Vec<Design>, Diagnostic> {
    let work = Work::new(facts, goals.workers);
    let (partitions, conflicts) = partition::candidates(&work, graph, goals);
    let mut designs = Vec::new();
    for partition in &partitions {
        let (mut design, outputs) = partition::cut(&work, partition);
        design.conflicts = conflicts.clone();
        tasks::lower(&mut design, &work, partition, &outputs)?;
        refine::refine(&mut design);
        designs.push(design);
    }
    Ok(designs)
}
