//! Chooses among the designs of one program by running each, cycle by cycle, on the same sample input.
//!
//! The partitioner's estimates know nothing of the schedule, so a cut that looks good may lose to no cut at all. The
//! simplest design runs first, and what it gets done is the work that the others are timed on.

use crate::Schedule;
use dataflow::interpret::Machine;
use dataflow::{Conflict, Sample, Values};
use ir::Direction;
use ir::interpret::Stop;
use std::cell::LazyCell;

/// The instructions that the first design may run, which takes some tens of milliseconds. The others may run more,
/// since they copy counters and send messages.
const FUEL: u64 = 1_000_000;
const FUEL_OF_OTHERS: u64 = 8 * FUEL;
/// A run that faults sooner says nothing about the program's real work.
const SHORTEST_FAULTY_RUN: u64 = 500;
/// A design that comes later is larger, and must be faster by this factor.
const WORTHWHILE_FACTOR: f64 = 1.02;
/// One that ties on small values may still win on wide ones, by this much.
const SECOND_FACTOR: f64 = 1.1;

/// What a run has got done: the calls that have ended, and the values on each output.
#[derive(Clone, PartialEq, Eq)]
struct Done {
    calls: usize,
    outputs: Vec<usize>,
    /// Whether the fuel ran out in the first call, so that later parts of the program may not have run.
    is_cut_short: bool,
}

struct Trial {
    goal: Done,
    /// Of each design, infinite if it does not reach the goal.
    cycles: Vec<f64>,
}

impl Trial {
    /// `None` if the first design gets nothing done.
    fn new(schedules: &[Schedule], values: Values) -> Option<Self> {
        let sample = Sample::new(&schedules[0].design.interface, values);
        let (goal, first) = run(&schedules[0], &sample, None)?;
        let mut cycles = vec![first as f64];
        for schedule in &schedules[1..] {
            cycles.push(run(schedule, &sample, Some(&goal)).map_or(f64::INFINITY, |(_, cycles)| cycles as f64));
        }
        Some(Trial { goal, cycles })
    }

    fn gain(&self, challenger: usize, holder: usize) -> f64 {
        self.cycles[holder] / self.cycles[challenger]
    }
}

/// `schedules` are in the order of the partitioner, the simplest first and the likeliest to be fastest last. Returns
/// the fastest, and its position.
pub fn fastest(mut schedules: Vec<Schedule>) -> (usize, Schedule) {
    let last = schedules.len() - 1;
    let mut chosen = last;
    if last > 0
        && let Some(small) = Trial::new(&schedules, Values::Small)
    {
        chosen = 0;
        // Few programs need the second trial.
        let wide = LazyCell::new(|| Trial::new(&schedules, Values::Wide));
        for index in 1..=last {
            let factor = factor_to_win(&schedules[index], &schedules[chosen], &small.goal);
            let gain = small.gain(index, chosen);
            let is_tie = gain * WORTHWHILE_FACTOR > 1.0;
            if gain > factor
                || is_tie && wide.as_ref().is_some_and(|wide| wide.gain(index, chosen) > factor.max(SECOND_FACTOR))
            {
                chosen = index;
            }
        }
    }
    let loser = match chosen {
        _ if has_lanes(&schedules[last]) && !has_lanes(&schedules[chosen]) => Some("lanes or workers"),
        0 if last > 0 => Some("several tasks"),
        _ => None,
    };
    let mut schedule = schedules.swap_remove(chosen);
    if let Some(loser) = loser {
        let reason = format!("a design with {loser} was no faster in a trial on random input");
        schedule.design.conflicts.push(Conflict { spans: [schedule.design.tasks[0].function.span; 2], reason });
    }
    (chosen, schedule)
}

fn has_lanes(schedule: &Schedule) -> bool {
    schedule.design.tasks.iter().any(|task| task.lane.is_some())
}

fn factor_to_win(challenger: &Schedule, holder: &Schedule, goal: &Done) -> f64 {
    let growth = challenger.design.tasks.len() as f64 / holder.design.tasks.len() as f64;
    if has_lanes(holder) {
        // Lanes are the bulk of a design, so more of them must pay for about half of their area in speed.
        growth.sqrt().max(WORTHWHILE_FACTOR)
    } else if goal.is_cut_short && holder.design.tasks.len() == 1 {
        // The gain may lie in what did not run, so the estimate stands unless the trial refutes it.
        1.0 / WORTHWHILE_FACTOR
    } else {
        WORTHWHILE_FACTOR
    }
}

/// What a design gets done, or else the `goal`, and in how many cycles. `None` if that is nothing.
fn run(schedule: &Schedule, sample: &Sample, goal: Option<&Done>) -> Option<(Done, u64)> {
    let interface = &schedule.design.interface;
    let mut machine = Machine::new(&schedule.design, 0, if goal.is_some() { FUEL_OF_OTHERS } else { FUEL });
    machine.ports = sample.ports.iter().cloned().map(Into::into).collect();
    machine.arguments = sample.calls.first().cloned();
    let is_output = |&index: &usize| interface.ports[index].kind.direction() == Some(Direction::Out);
    let outputs: Vec<usize> = (0..interface.ports.len()).filter(is_output).collect();
    let mut done = Done { calls: 0, outputs: vec![0; outputs.len()], is_cut_short: false };
    // The cycles after reset, which fill the RAMs, do not count.
    let mut cycles = 0;
    let mut busy_cycles = None;
    while done.calls < sample.calls.len() {
        let (has_moved, result) = match machine.run_cycle(|task, from, to| schedule.machines[task].flows(from, to)) {
            Ok(outcome) => outcome,
            Err(Stop::Fault(_)) if cycles < SHORTEST_FAULTY_RUN => return None,
            Err(stop) => {
                done.is_cut_short = stop == Stop::OutOfFuel && done.calls == 0;
                break;
            }
        };
        cycles += u64::from(machine.arguments.is_none() || done.calls > 0);
        if result.is_some() {
            done.calls += 1;
            machine.arguments = sample.calls.get(done.calls).cloned();
            busy_cycles = Some(cycles);
        }
        for (count, &port) in done.outputs.iter_mut().zip(&outputs) {
            if std::mem::replace(count, machine.ports[port].len()) != *count {
                busy_cycles = Some(cycles);
            }
        }
        if let Some(goal) = goal
            && done.calls >= goal.calls
            && done.outputs.iter().zip(&goal.outputs).all(|(own, wanted)| own >= wanted)
        {
            return Some((done, cycles));
        } else if !has_moved {
            break;
        }
    }
    if goal.is_some() { None } else { Some((done, busy_cycles?)) }
}
