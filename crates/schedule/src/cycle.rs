//! What may happen in one clock cycle.
//!
//! - Logic must settle in time, unless it starts from registers and so cannot be faster.
//! - A RAM is written once, and is not read after that. A block RAM's address comes almost straight from registers.
//! - A channel moves one message, but a lock can be taken and given back.
//! - Nothing waits for a message after a transfer or a volatile access that others may be waiting for. The cycle is
//!   atomic, so that would wait too.

use crate::deadlines::Deadlines;
use crate::delays::{Delays, Unit};
use crate::{Machine, Picoseconds, Source};
use dataflow::{ChannelKind, RamKind, Task};
use ir::{Block, Channel, Op, Ram, Terminator, Value};
use std::collections::{BTreeMap, BTreeSet};

/// The LUTs and long wires between a wait for a message and the enable of every register.
const STALL_LEVELS: u32 = 6;

/// What a cycle may have done by the end of a step.
#[derive(Clone, Default)]
pub struct Progress {
    written: BTreeSet<Ram>,
    channels: BTreeSet<Channel>,
    /// The locks that it has given back.
    released: BTreeSet<Channel>,
    has_urgent_transfer: bool,
    has_branched: bool,
    /// When it is known whether the step began, and whether and where it goes on.
    pub entered: Picoseconds,
    decided: Picoseconds,
}

/// The distinct operations on each unit.
pub type Demand = BTreeMap<Unit, BTreeSet<ir::Args>>;

/// Follows a cycle through one step.
pub struct Cycle<'a> {
    pub task: &'a Task,
    pub delays: &'a Delays<'a>,
    pub deadlines: &'a Deadlines,
    pub machine: &'a mut Machine,
    pub progress: &'a mut ir::SecondaryMap<Block, Progress>,
    pub block: Block,
}

impl Cycle<'_> {
    /// Joins what flows into the step. Returns whether its phis settle in time.
    pub fn enter(&mut self, flows_in: Vec<Block>, is_state: bool) -> bool {
        let block = self.block;
        let step = self.machine.step_after(block, flows_in.clone(), is_state);
        let mut progress = Progress::default();
        for earlier in flows_in.iter().map(|&from| &self.progress[from]) {
            progress.written.extend(&earlier.written);
            progress.channels.extend(&earlier.channels);
            progress.released.extend(&earlier.released);
            progress.has_urgent_transfer |= earlier.has_urgent_transfer;
            progress.has_branched |= earlier.has_branched;
            progress.decided = progress.decided.max(earlier.decided);
        }
        let ways = flows_in.len() + usize::from(is_state);
        // Where the ways in belong to different states, those select, and are known at once.
        let origins: usize = flows_in.iter().map(|&from| self.machine.steps[from].origins.len()).sum();
        let by_state = origins + usize::from(is_state) == step.origins.len();
        let selected = if by_state { 0 } else { progress.decided };
        progress.decided += self.delays.tree(ways) / 2;
        progress.entered = progress.decided;
        let mut fits = progress.decided <= self.deadlines.branches;
        for &phi in self.task.function.phis(block) {
            let inputs = self
                .task
                .function
                .incoming(phi)
                .filter(|(from, arg)| flows_in.contains(from) && self.task.function[*arg].op != Op::Undef);
            let times: Vec<Picoseconds> = inputs.map(|(from, arg)| self.arrival_in(from, arg)).collect();
            let choices = times.len() + usize::from(is_state);
            let latest = times.into_iter().max().unwrap_or(0);
            let arrival = if choices > 1 { latest.max(selected) + self.delays.tree(2 * choices) } else { latest };
            self.machine.homes[phi] = Some(block);
            self.machine.arrivals[phi] = arrival;
            fits &= choices <= 1 || arrival <= self.deadlines.of_phi(phi);
        }
        self.machine.steps[block] = step;
        self.progress[block] = progress;
        fits
    }

    fn arrival_in(&self, block: Block, value: Value) -> Picoseconds {
        match self.machine.source(&self.machine.steps[block], value) {
            Source::Register => 0,
            Source::Wire => self.machine.arrivals[value],
            Source::Either(home) => {
                self.machine.arrivals[value].max(self.progress[home].entered) + self.delays.timing.lut
            }
        }
    }

    /// Adds an instruction to the step, if it fits there.
    pub fn admit(&mut self, value: Value) -> bool {
        let inst = &self.task.function[value];
        let delays = self.delays;
        let start = inst.args.iter().map(|&arg| self.arrival_in(self.block, arg)).max().unwrap_or(0);
        let delay = delays.of(self.task, value);
        let progress = &mut self.progress[self.block];
        let mut end = start + delay;
        let deadline = self.deadlines.of(value);
        let is_in_time = |start: Picoseconds, delay: Picoseconds| start == 0 || delay == 0 || start + delay <= deadline;
        let is_sure = !progress.has_branched && progress.channels.is_empty();
        match inst.op {
            Op::Read(ram) | Op::Write(ram) if progress.written.contains(&delays.write_port(ram)) => return false,
            // Taking a lock and giving it back may be all one cycle.
            Op::Push(channel) if delays.channels[channel].is_lock() && !progress.released.contains(&channel) => {
                if !is_in_time(progress.decided, delays.gate()) || !is_in_time(start, delay) {
                    return false;
                }
                progress.channels.insert(channel);
                progress.released.insert(channel);
                progress.has_urgent_transfer = true;
            }
            Op::Poll(channel) | Op::Pop(channel) | Op::Push(channel) if progress.channels.contains(&channel) => {
                return false;
            }
            // The state alone bids for the turn, and a cycle that might not use it would waste it.
            Op::Pop(channel) if delays.channels[channel].is_contended && !is_sure => return false,
            // A call begins before it takes any input.
            Op::Pop(_) if progress.channels.iter().any(|&other| delays.channels[other].kind == ChannelKind::Start) => {
                return false;
            }
            Op::Pop(channel) if !inst.args.is_empty() && is_in_time(start.max(progress.decided), delays.timing.lut) => {
                progress.channels.insert(channel);
                progress.has_urgent_transfer = true;
                end = delay;
            }
            Op::Pop(_) if !inst.args.is_empty() => return false,
            Op::Read(ram) if delays.is_block_ram(ram) => {
                if start > delays.timing.lut {
                    return false;
                }
                end = delay;
            }
            _ if !is_in_time(start, delay) => return false,
            Op::Write(ram) if is_in_time(progress.decided, delays.write_enable(ram)) => {
                progress.written.insert(delays.write_port(ram));
                progress.has_urgent_transfer |=
                    matches!(delays.rams[ram].kind, RamKind::Port { is_volatile: true, .. });
            }
            Op::Check(_) if is_in_time(start.max(progress.decided), delays.timing.lut) => {
                progress.decided = start.max(progress.decided) + delays.gate() / 2;
            }
            Op::Push(channel) if is_in_time(progress.decided, delays.gate()) => {
                progress.channels.insert(channel);
                progress.has_urgent_transfer |= !matches!(delays.channels[channel].kind, ChannelKind::Due(_));
            }
            Op::Pop(channel)
                if !progress.has_urgent_transfer && is_in_time(progress.decided, STALL_LEVELS * delays.timing.lut) =>
            {
                let kind = delays.channels[channel].kind;
                if kind == ChannelKind::Start && !self.machine.steps[self.block].flows_in.is_empty() {
                    return false;
                }
                progress.channels.insert(channel);
                progress.has_urgent_transfer = !matches!(kind, ChannelKind::Fifo { .. });
            }
            Op::Write(_) | Op::Check(_) | Op::Push(_) | Op::Pop(_) => return false,
            _ => {}
        }
        self.machine.homes[value] = Some(self.block);
        self.machine.arrivals[value] = end;
        true
    }

    /// Returns whether the step's way out is known in time.
    pub fn leave(&mut self, terminator: &Terminator) -> bool {
        let &Terminator::Branch(condition, _) = terminator else { return true };
        let ready = self.arrival_in(self.block, condition).max(self.progress[self.block].decided);
        self.progress[self.block].decided = ready + self.delays.gate();
        self.progress[self.block].has_branched = true;
        ready == 0 || ready + self.delays.gate() <= self.deadlines.branches
    }
}

/// Notes the unit that an instruction needs, unless a state cannot have so many of them.
pub fn claim(demand: &mut Demand, task: &Task, delays: &Delays, value: Value) -> bool {
    let inst = &task.function[value];
    let Some((unit, limit)) = delays.unit(&inst.op) else { return true };
    let operations = demand.entry(unit).or_default();
    operations.contains(&inst.args) || operations.len() < limit && operations.insert(inst.args.clone())
}
