//! Chooses among the designs of one program by running each, cycle by cycle, on the same made-up input.
//!
//! The partitioner's estimates know nothing of the schedule, so a cut that looks good may lose to no cut at all. The
//! simplest design runs first, and what it gets done is the work that the others are timed on. The input decides only
//! which circuit is built, never what it computes.

use crate::Schedule;
use dataflow::Conflict;
use dataflow::interpret::Machine;
use ir::interpret::{Message, Stop};
use ir::{Direction, Interface, Port, PortKind};

/// The instructions that the first design may run, which takes some tens of milliseconds. The others may run more,
/// since they copy counters and send messages.
const FUEL: u64 = 1_000_000;
const FUEL_OF_OTHERS: u64 = 8 * FUEL;
/// Enough for a pipeline to fill, and to reach its pace.
const STREAM_LENGTH: usize = 400;
const CALLS: u64 = 4;
/// A value may be a count or an index, so all are small.
const LARGEST_PARAMETER: u64 = 16;
const LARGEST_ELEMENT: u64 = 99;
const LONGEST_ARRAY: u64 = 4096;
/// A run that faults sooner says nothing about the program's real work.
const SHORTEST_FAULTY_RUN: u64 = 500;
/// A design that comes later is larger, and must be faster by this factor.
const WORTHWHILE_FACTOR: f64 = 1.02;

/// What a run has got done: the calls that have ended, and the values on each output.
#[derive(Clone, PartialEq, Eq)]
struct Done {
    calls: u64,
    outputs: Vec<usize>,
}

/// `schedules` are in the order of the partitioner, the simplest first and the likeliest to be fastest last. Returns the
/// fastest, and its position.
pub fn fastest(mut schedules: Vec<Schedule>) -> (usize, Schedule) {
    let last = schedules.len() - 1;
    let mut chosen = last;
    if last > 0
        && let Some((goal, mut fewest)) = run(&schedules[0], None)
    {
        chosen = 0;
        for (index, schedule) in schedules.iter().enumerate().skip(1) {
            if let Some((_, cycles)) = run(schedule, Some(&goal))
                && cycles as f64 * WORTHWHILE_FACTOR < fewest as f64
            {
                (chosen, fewest) = (index, cycles);
            }
        }
    }
    let has_lanes = |schedule: &Schedule| schedule.design.tasks.iter().any(|task| task.lane.is_some());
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

/// What a design gets done, or else the `goal`, and in how many cycles. `None` if that is nothing.
fn run(schedule: &Schedule, goal: Option<&Done>) -> Option<(Done, u64)> {
    let interface = &schedule.design.interface;
    let mut random = fastrand::Rng::with_seed(0);
    let mut machine = Machine::new(&schedule.design, 0, if goal.is_some() { FUEL_OF_OTHERS } else { FUEL });
    for (port, elements) in interface.ports.iter().zip(&mut machine.ports) {
        let count = match port.kind {
            PortKind::Array(length) => length.unwrap_or(LONGEST_ARRAY).min(LONGEST_ARRAY) as usize,
            kind if kind.direction() == Some(Direction::In) => STREAM_LENGTH,
            _ => 0,
        };
        elements.extend((0..count).map(|_| element(port, &mut random)));
    }
    machine.arguments = Some(arguments(interface, &mut random));
    let is_output = |&index: &usize| interface.ports[index].kind.direction() == Some(Direction::Out);
    let outputs: Vec<usize> = (0..interface.ports.len()).filter(is_output).collect();
    let mut done = Done { calls: 0, outputs: vec![0; outputs.len()] };
    // The cycles after reset, which fill the RAMs, do not count.
    let mut cycles = 0;
    let mut busy_cycles = None;
    while done.calls < CALLS {
        let (has_moved, result) = match machine.run_cycle(|task, from, to| schedule.machines[task].flows(from, to)) {
            Ok(outcome) => outcome,
            Err(Stop::Fault(_)) if cycles < SHORTEST_FAULTY_RUN => return None,
            Err(_) => break,
        };
        cycles += u64::from(machine.arguments.is_none() || done.calls > 0);
        if result.is_some() {
            done.calls += 1;
            machine.arguments = Some(arguments(interface, &mut random));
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

fn arguments(interface: &Interface, random: &mut fastrand::Rng) -> Message {
    let parameters = interface.ports.iter().filter(|port| port.kind == PortKind::Value);
    parameters.flat_map(|port| element(port, random)).collect()
}

fn element(port: &Port, random: &mut fastrand::Rng) -> Message {
    let mut words = vec![0; port.ty.words().len()];
    for scalar in &port.ty.scalars {
        let number = match port.kind {
            PortKind::Value => random.u64(1..=LARGEST_PARAMETER),
            // Numbers and words suit `scanf`, `fgets` and `getchar` alike.
            PortKind::Console(_) => b"0123456789   \n\n"[random.usize(..15)].into(),
            _ => random.u64(0..=LARGEST_ELEMENT),
        };
        let bits = match (scalar.floating, scalar.width) {
            (true, 32) => (number as f32).to_bits().into(),
            (true, 64) => (number as f64).to_bits(),
            _ => number,
        };
        let bits = (u128::from(bits) & ir::eval::mask(scalar.width)) << (scalar.bit_offset % 64);
        words[scalar.bit_offset as usize / 64] |= bits & ir::eval::mask(64);
    }
    words
}
