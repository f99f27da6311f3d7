//! How many cycles a trip of each of the user's loops takes.

use crate::{Place, place, task_name};
use ir::cfg::{Cfg, Loops};
use ir::{Block, Function, Span, Terminator};
use schedule::{Machine, Schedule};
use serde::Serialize;
use shape::Facts;
use std::collections::{BTreeMap, BTreeSet};

/// A loop as one task runs it. The cycles leave out stalls, and the further trips of inner loops.
#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Loop {
    pub source: Place,
    pub task: String,
    pub min_cycles: u32,
    pub max_cycles: u32,
    pub has_inner_loops: bool,
}

/// What tells a loop from the others after optimisation.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Statement {
    pub span: Span,
    is_endless: bool,
}

/// A header may have been joined with the start of an inner loop, so a loop is placed at its test. An endless one is
/// placed at its jump back, unless that too belongs to an inner loop.
pub fn statements(function: &Function, forest: &Loops) -> BTreeMap<ir::cfg::Loop, Statement> {
    let mut found: BTreeMap<_, Statement> = BTreeMap::new();
    for (id, data) in forest.loops.iter().rev() {
        let goes_on = |&(_, to): &(Block, Block)| !matches!(function[to].terminator, Terminator::Halt(_));
        let tests: Vec<Block> = forest.exits(function, id).into_iter().filter(goes_on).map(|(from, _)| from).collect();
        let jumps_back = data.blocks.iter().copied().filter(|&block| function.successors(block).contains(&data.header));
        let inner = data.blocks.iter().filter_map(|&block| found.get(&forest.headed_by(block)?));
        let taken: BTreeSet<Span> = inner.map(|statement| statement.span).collect();
        let is_free = |span: &Span| span.line > 0 && !taken.contains(span);
        let first =
            |blocks: &mut dyn Iterator<Item = Block>| blocks.map(|block| function[block].span).filter(is_free).min();
        let span = first(&mut tests.iter().copied()).or_else(|| first(&mut jumps_back.clone()));
        found.extend(span.map(|span| (id, Statement { span, is_endless: tests.is_empty() })));
    }
    found
}

pub fn loops(facts: &Facts, schedule: &Schedule) -> Vec<Loop> {
    let module = facts.module();
    let mut written = BTreeSet::new();
    for (func, function) in &module.functions {
        written.extend(statements(function, &facts.program.flows[func].loops).into_values());
    }
    let mut found = BTreeSet::new();
    for (index, (task, machine)) in schedule.design.tasks.iter().zip(&schedule.machines).enumerate() {
        let function = &task.function;
        let forest = Loops::new(function, &Cfg::new(function));
        // A task also has loops that hlsc made: for copying, for recursion, and for one call after another.
        for (id, statement) in statements(function, &forest).into_iter().filter(|(_, it)| written.contains(it)) {
            let data = &forest[id];
            let span = statement.span;
            let source = if module.sources.is_users(span) { place(&module.sources, span) } else { None };
            found.extend(source.zip(cycles(function, machine, &data.blocks)).map(
                |(source, (min_cycles, max_cycles))| Loop {
                    source,
                    task: task_name(index),
                    min_cycles,
                    max_cycles,
                    has_inner_loops: data.blocks.iter().any(|&block| forest.innermost[block] != Some(id)),
                },
            ));
        }
    }
    found.into_iter().collect()
}

/// The fewest and the most cut edges on a way from the first of `blocks` back to it. They are in reverse postorder.
fn cycles(function: &Function, machine: &Machine, blocks: &[Block]) -> Option<(u32, u32)> {
    let widen = |old: Option<(u32, u32)>, new: (u32, u32)| old.map_or(new, |old| (old.0.min(new.0), old.1.max(new.1)));
    let mut reached = BTreeMap::from([(blocks[0], (0, 0))]);
    let mut trip = None;
    for &block in blocks {
        let Some(&(fewest, most)) = reached.get(&block) else { continue };
        for &next in function.successors(block) {
            let cut = u32::from(!machine.flows(block, next));
            if next == blocks[0] {
                trip = Some(widen(trip, (fewest + cut, most + cut)));
            } else {
                reached.insert(next, widen(reached.get(&next).copied(), (fewest + cut, most + cut)));
            }
        }
    }
    trip
}

impl Loop {
    /// Such as `1 to 2 cycles a trip`.
    pub(crate) fn pace(&self) -> String {
        let most = crate::summary::counted(self.max_cycles as usize, "cycle", "cycles");
        let fewest = if self.min_cycles < self.max_cycles { format!("{} to ", self.min_cycles) } else { String::new() };
        format!("{fewest}{most} a trip{}", if self.has_inner_loops { " + inner" } else { "" })
    }
}
