//! Decides what each task does in each clock cycle.
//!
//! A task's blocks are split into *steps*, and each edge between steps either *flows* or is *cut*. A cycle begins
//! at a *state*, which is the target of a cut edge, and follows flowing edges, across branches and into the next
//! trip of a loop, until it meets a cut. It is atomic: if a channel is not ready, nothing of it happens, and it is
//! tried again. Values are computed without waiting for the branches that lead to them.
//!
//! `cycle` says what fits in one cycle, `planner` makes as many edges flow as it allows, and `registers` finds the
//! values that outlive their cycle. In a debug build, `verify` then checks the result.
//!
//! This crate is internal to hlsc and has no stable API.

mod cycle;
mod deadlines;
mod delays;
mod device;
mod measured;
mod ordering;
mod pipelining;
mod planner;
mod print;
mod registers;
mod trial;
mod verify;

pub use device::{Device, Family, Picoseconds};
pub use registers::Registers;
pub use trial::fastest;

use dataflow::{Design, Task};
use delays::{Delays, RamTasks};
use ir::{Block, Function, SecondaryMap, Value};
use std::collections::BTreeSet;

pub struct Schedule {
    /// Its blocks are steps now.
    pub design: Design,
    pub device: Device,
    pub megahertz: f64,
    /// One for each task.
    pub machines: Vec<Machine>,
    pub registers: Vec<Registers>,
}

#[derive(Default)]
pub struct Machine {
    /// Each step comes after those that flow into it.
    pub order: Vec<Block>,
    pub steps: SecondaryMap<Block, Step>,
    pub homes: SecondaryMap<Value, Option<Block>>,
    /// When a value is ready in the cycle that computes it.
    pub arrivals: SecondaryMap<Value, Picoseconds>,
}

#[derive(Clone, Default)]
pub struct Step {
    pub is_state: bool,
    pub flows_in: Vec<Block>,
    /// The states in whose cycles it may run.
    pub origins: BTreeSet<Block>,
    /// The steps that may have run in the same cycle, and those that must have. Both hold the step itself.
    pub ancestors: BTreeSet<Block>,
    pub certain: BTreeSet<Block>,
}

/// Where a step finds a value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Wire,
    Register,
    /// On its wire if this step has run in the same cycle, else in its register.
    Either(Block),
}

impl Machine {
    pub fn source(&self, step: &Step, value: Value) -> Source {
        match self.homes[value] {
            Some(home) if step.certain.contains(&home) => Source::Wire,
            Some(home) if step.ancestors.contains(&home) => Source::Either(home),
            _ => Source::Register,
        }
    }

    /// What `block` is as a step, if these steps flow into it.
    fn step_after(&self, block: Block, flows_in: Vec<Block>, is_state: bool) -> Step {
        let mut step = Step { is_state, ..Step::default() };
        for &from in &flows_in {
            step.origins.extend(&self.steps[from].origins);
            step.ancestors.extend(&self.steps[from].ancestors);
        }
        if is_state {
            step.origins.insert(block);
        } else {
            step.certain = step.ancestors.clone();
            step.certain.retain(|earlier| flows_in.iter().all(|&from| self.steps[from].certain.contains(earlier)));
        }
        step.ancestors.insert(block);
        step.certain.insert(block);
        step.flows_in = flows_in;
        step
    }

    pub fn flows(&self, from: Block, to: Block) -> bool {
        self.steps[to].flows_in.contains(&from)
    }

    /// `roots` and the steps that they flow into, each after those of them that flow into it.
    pub fn downstream(&self, function: &Function, roots: impl IntoIterator<Item = Block>) -> Vec<Block> {
        let mut order = Vec::new();
        let mut seen = BTreeSet::new();
        let mut pending: Vec<(Block, bool)> = roots.into_iter().map(|root| (root, false)).collect();
        while let Some((step, is_finished)) = pending.pop() {
            if is_finished {
                order.push(step);
            } else if seen.insert(step) {
                pending.push((step, true));
                pending.extend(
                    function.successors(step).iter().filter(|&&next| self.flows(step, next)).map(|&next| (next, false)),
                );
            }
        }
        order.reverse();
        order
    }
}

pub fn schedule(mut design: Design, device: Device, megahertz: f64) -> Schedule {
    prepare(&mut design, device, megahertz);
    if !cfg!(debug_assertions) {
        return plan(design, device, megahertz);
    }
    let given: Vec<Function> = design.tasks.iter().map(|task| task.function.clone()).collect();
    let schedule = plan(design, device, megahertz);
    if let Err(violation) = verify::verify(&schedule, &given) {
        panic!("{violation}\n{schedule}");
    }
    schedule
}

/// Rewrites the tasks so that the iterations of their loops can overlap.
fn prepare(design: &mut Design, device: Device, megahertz: f64) {
    for task in &mut design.tasks {
        opt::normalize_loops(&mut task.function);
    }
    each_task(design, (device, megahertz), |task, delays| {
        pipelining::pipeline_loops(task, delays);
        opt::simplify(&mut task.function);
    });
}

fn plan(mut design: Design, device: Device, megahertz: f64) -> Schedule {
    let machines = each_task(&mut design, (device, megahertz), planner::plan);
    let registers =
        design.tasks.iter().zip(&machines).map(|(task, machine)| Registers::new(&task.function, machine)).collect();
    Schedule { design, device, megahertz, machines, registers }
}

fn each_task<T>(design: &mut Design, target: (Device, f64), work: impl Fn(&mut Task, &Delays) -> T) -> Vec<T> {
    design.find_bits();
    let ram_tasks = RamTasks::of(design);
    let Design { tasks, rams, channels, .. } = design;
    let one = |(index, task): (usize, &mut Task)| {
        let delays = Delays::new(target, rams, channels, &ram_tasks, (index, task));
        work(task, &delays)
    };
    tasks.iter_mut().enumerate().map(one).collect()
}
