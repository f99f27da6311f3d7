//! Runs a design's tasks in a random interleaving, or cycle by cycle.
//!
//! Each value keeps only the bits that will have wires, and two tasks that touch one RAM must be ordered by
//! messages. So a run checks the partition, the lowering and the analysis of bits together.

use crate::{ChannelKind, Design, RamData, RamKind};
use hashbrown::HashMap;
use ir::eval::{self, mask};
use ir::interpret::{Message, Stop};
use ir::{Block, Channel, EntityRef, Fault, Op, Ram, SecondaryMap, Terminator, Value};
use smallvec::SmallVec;
use std::collections::VecDeque;

/// The most instructions that a task runs before another may.
const LONGEST_TURN: u32 = 200;
const DRAINING_POLLS: u32 = 200;

/// For each task, how many messages it had sent at the latest point that is known to precede; and after those, how
/// often each had published its writes.
type Clock = Vec<u64>;

struct Thread {
    block: Block,
    next: usize,
    values: Vec<u128>,
    /// The values that come of `undef`, as in the stages of a pipelined loop that has yet to fill.
    is_undefined: Vec<bool>,
    message: Message,
    clock: Clock,
    /// How many of its channels had a message, and for how many polls that has not changed.
    vain_polls: (usize, u32),
    /// The fault that it holds back.
    failure: Option<Fault>,
}

#[derive(Clone)]
struct Letter {
    message: Message,
    clock: Clock,
    /// The first cycle in which it can be taken.
    arrival: u64,
}

/// When each task last read, and last wrote, one bank of a RAM, or one word of a concurrent one.
#[derive(Clone, Default)]
struct History(HashMap<(usize, bool), u64>);

pub struct Machine<'a> {
    design: &'a Design,
    threads: Vec<Thread>,
    words: HashMap<(Ram, u128), u128>,
    histories: HashMap<(Ram, u128), History>,
    queues: SecondaryMap<Channel, VecDeque<Letter>>,
    /// For each progress counter, how much more often it was passed than it is due.
    progress: SecondaryMap<Channel, i64>,
    fault_holds: Vec<Vec<Channel>>,
    /// The present cycle, in a run that counts them. Such a run looks for no races.
    cycle: Option<u64>,
    random: fastrand::Rng,
    /// For each port: the elements still to be read, those written so far, or those of the array.
    pub ports: Vec<VecDeque<Message>>,
    /// For each array port, the element last requested, and the one to be stored next.
    latches: Vec<[Message; 2]>,
    /// Those of the call that has not begun yet.
    pub arguments: Option<Message>,
    /// How many more instructions may run.
    pub fuel: u64,
}

impl Letter {
    fn has_arrived(&self, cycle: Option<u64>) -> bool {
        cycle.is_none_or(|cycle| self.arrival <= cycle)
    }
}

fn has_no_wires(ram: &RamData) -> bool {
    matches!(ram.kind, RamKind::Writable) && ram.bits.live == 0
}

impl<'a> Machine<'a> {
    pub fn new(design: &'a Design, seed: u64, fuel: u64) -> Self {
        let zero = vec![0; 2 * design.tasks.len()];
        let thread = |task: &crate::Task| {
            let values = task.function.values.keys().map(|value| task.bits[value].known.ones).collect();
            Thread {
                block: task.function.entry,
                next: 0,
                values,
                is_undefined: task.function.values.values().map(|inst| inst.op == Op::Undef).collect(),
                message: Vec::new(),
                clock: zero.clone(),
                vain_polls: (0, 0),
                failure: None,
            }
        };
        let mut queues = SecondaryMap::new();
        for (channel, data) in &design.channels {
            let ChannelKind::Fifo { initial, .. } = data.kind else { continue };
            queues[channel] =
                vec![Letter { message: Vec::new(), clock: zero.clone(), arrival: 0 }; initial as usize].into();
        }
        let ports = &design.interface.ports;
        Machine {
            design,
            threads: design.tasks.iter().map(thread).collect(),
            words: HashMap::new(),
            histories: HashMap::new(),
            queues,
            progress: SecondaryMap::new(),
            fault_holds: design.fault_holds(),
            cycle: None,
            random: fastrand::Rng::with_seed(seed),
            ports: vec![VecDeque::new(); ports.len()],
            latches: ports.iter().map(|port| [(); 2].map(|()| vec![0; port.ty.words().len()])).collect(),
            arguments: None,
            fuel,
        }
    }

    /// Calls the top function once. If no task can go on, the call counts as starved.
    pub fn call(&mut self, args: &[u128]) -> Stop {
        self.arguments = Some(args.to_vec());
        let mut runnable: Vec<usize> = Vec::new();
        let mut progressed = true;
        loop {
            if std::mem::take(&mut progressed) {
                runnable = (0..self.threads.len()).collect();
            } else if runnable.is_empty() {
                return Stop::Starved;
            }
            let task = runnable.swap_remove(self.random.usize(..runnable.len()));
            for _ in 0..self.random.u32(1..=LONGEST_TURN) {
                match self.step(task) {
                    Ok(true) => progressed = true,
                    Ok(false) => break,
                    Err(stop) => return stop,
                }
            }
        }
    }

    /// Runs each task until it waits, or takes an edge that `is_chained` rejects. Returns whether any did something,
    /// and the result if the call has ended.
    pub fn run_cycle(
        &mut self,
        is_chained: impl Fn(usize, Block, Block) -> bool,
    ) -> Result<(bool, Option<Message>), Stop> {
        self.cycle = Some(self.cycle.map_or(0, |cycle| cycle + 1));
        let mut has_moved = false;
        let mut result = None;
        for task in 0..self.threads.len() {
            loop {
                let from = self.threads[task].block;
                let takes_edge = self.threads[task].next == self.design.tasks[task].function[from].insts.len();
                match self.step(task) {
                    Ok(true) => has_moved = true,
                    Ok(false) => break,
                    Err(Stop::Returned(words)) => result = Some(words),
                    Err(stop) => return Err(stop),
                }
                if takes_edge && !is_chained(task, from, self.threads[task].block) {
                    break;
                }
            }
        }
        Ok((has_moved, result))
    }

    /// Raises a task's fault once all that comes before it in C is over, and the output has left.
    fn fail(&mut self, task: usize, fault: Fault) -> Result<bool, Stop> {
        self.threads[task].failure = Some(fault);
        if self.fault_holds[task].iter().any(|&counter| self.progress[counter] < 0) {
            return Ok(false);
        }
        for collector in (0..self.threads.len()).filter(|&other| self.design.tasks[other].is_collector) {
            while self.step(collector)? {}
        }
        Err(Stop::Fault(fault))
    }

    /// Returns whether the task could go on.
    fn step(&mut self, index: usize) -> Result<bool, Stop> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Stop::OutOfFuel)?;
        if let Some(fault) = self.threads[index].failure {
            return self.fail(index, fault);
        }
        let task = &self.design.tasks[index];
        let thread = &mut self.threads[index];
        let function = &task.function;
        let wired = |value: Value, bits: u128| bits & task.bits[value].live | task.bits[value].known.ones;
        let Some(&value) = function[thread.block].insts.get(thread.next) else {
            let target = match function[thread.block].terminator {
                Terminator::Jump(target) => target,
                Terminator::Branch(on, targets) => targets[usize::from(thread.values[on.index()] == 0)],
                Terminator::Halt(fault) => return self.fail(index, fault),
                Terminator::Return(_) | Terminator::Exit(_) => unreachable!("a task is endless"),
            };
            let incoming = |(phi, arg): (Value, Value)| {
                (phi, wired(phi, thread.values[arg.index()]), thread.is_undefined[arg.index()])
            };
            let moves: Vec<_> = function.moves(thread.block, target).map(incoming).collect();
            thread.block = target;
            thread.next = moves.len();
            for (phi, bits, is_undefined) in moves {
                thread.values[phi.index()] = bits;
                thread.is_undefined[phi.index()] = is_undefined;
            }
            return Ok(true);
        };
        thread.next += 1;
        let inst = &function[value];
        let args: SmallVec<[u128; 4]> = inst.args.iter().map(|arg| thread.values[arg.index()]).collect();
        let is_undefined = match inst.op {
            Op::Select => thread.is_undefined[inst.args[if args[0] == 1 { 1 } else { 2 }].index()],
            _ => inst.args.iter().any(|arg| thread.is_undefined[arg.index()]),
        };
        thread.is_undefined[value.index()] = is_undefined;
        let result = match inst.op {
            Op::Check(fault) if args[0] == 1 => return self.fail(index, fault),
            Op::Field(word) => Some(thread.message[word as usize]),
            // Where no bit of the word has a wire, the address has none either, and so names no bank.
            Op::Read(_) if task.bits[value].live == 0 => Some(0),
            Op::Write(ram) if has_no_wires(&self.design.rams[ram]) => Some(0),
            // Nothing comes of such a read, so it may look into another task's bank.
            Op::Read(ram) if is_undefined && matches!(self.design.rams[ram].kind, RamKind::Writable) => {
                Some(self.words.get(&(ram, args[0])).copied().unwrap_or(0))
            }
            Op::Read(ram) => Some(self.access(index, ram, args[0], None)?),
            Op::Write(ram) if args[2] == 1 => Some(self.access(index, ram, args[0], Some(args[1]))?),
            Op::Publish => {
                thread.clock[self.design.tasks.len() + index] += 1;
                Some(0)
            }
            Op::Poll(channel) => self.poll(index, channel),
            Op::Pop(channel) if args[..] == [0] => {
                thread.message = vec![0; self.design.channels[channel].widths.len()];
                Some(0)
            }
            Op::Pop(channel) => self.pop(index, channel),
            Op::Push(channel) => self.push(index, channel, args.to_vec())?,
            _ => Some(eval::arithmetic(function, inst, |arg| thread.values[arg.index()]).unwrap_or(0)),
        };
        match result {
            Some(bits) => self.threads[index].values[value.index()] = wired(value, bits),
            None => self.threads[index].next -= 1,
        }
        Ok(result.is_some())
    }

    fn access(&mut self, task: usize, ram: Ram, index: u128, stored: Option<u128>) -> Result<u128, Stop> {
        let data = &self.design.rams[ram];
        let index = index & mask(data.address_bits);
        match (&data.kind, stored) {
            (RamKind::Constant(words), _) => Ok(words.get(index as usize).copied().unwrap_or(0)),
            (&RamKind::Port { port, word, .. }, None) => Ok(self.latches[port][0][word]),
            (&RamKind::Port { port, word, .. }, Some(stored)) => {
                let [reply, request] = &mut self.latches[port];
                request[word] = stored;
                match self.ports[port].get_mut(index as usize >> 1).filter(|_| word == 0) {
                    Some(element) if index & 1 == 1 => element.clone_from(request),
                    Some(element) => reply.clone_from(element),
                    None => {}
                }
                Ok(0)
            }
            (RamKind::Writable, _) if self.cycle.is_some() => {
                let word = self.words.entry((ram, index)).or_default();
                *word = stored.unwrap_or(*word);
                Ok(*word & data.bits.live | data.bits.known.ones)
            }
            (RamKind::Writable, _) => {
                let is_posted = data.is_concurrent && data.address_bits > 0;
                let clock = &self.threads[task].clock[usize::from(is_posted) * self.design.tasks.len()..];
                let writes = stored.is_some();
                let unit = if data.is_concurrent { index } else { index >> (data.address_bits - data.bank_bits) };
                let history = &mut self.histories.entry((ram, unit)).or_default().0;
                let races = |(&(other, wrote), &time): (&(usize, bool), &u64)| {
                    other != task && (wrote || writes) && time >= clock[other]
                };
                // A read of another task's word is harmless if nothing comes of it, so it gets noise and is not noted.
                let may_be_idle = data.is_concurrent && !writes;
                match history.iter().any(races) {
                    true if may_be_idle => return Ok(self.random.u128(..) & data.bits.live | data.bits.known.ones),
                    true => return Err(Stop::Undefined("two tasks race for a RAM")),
                    false => {
                        if !may_be_idle {
                            history.insert((task, writes), clock[task]);
                        }
                    }
                }
                let word = self.words.entry((ram, index)).or_insert_with(|| self.random.u128(..));
                *word = stored.unwrap_or(*word);
                Ok(*word & data.bits.live | data.bits.known.ones)
            }
        }
    }

    /// A task that has polled in vain for long has drained, and counts as waiting.
    fn poll(&mut self, task: usize, channel: Channel) -> Option<u128> {
        let function = &self.design.tasks[task].function;
        let has_message = |channel: Channel| match self.design.channels[channel].kind {
            ChannelKind::Stream(port) => !self.ports[port].is_empty(),
            _ => self.queues[channel].front().is_some_and(|letter| letter.has_arrived(self.cycle)),
        };
        if self.cycle.is_some() {
            return Some(has_message(channel).into());
        }
        let offered = function
            .instructions()
            .filter(|&value| matches!(function[value].op, Op::Poll(polled) if has_message(polled)))
            .count();
        let answer = has_message(channel);
        let (seen, polls) = &mut self.threads[task].vain_polls;
        *polls = if *seen == offered { *polls + 1 } else { 0 };
        *seen = offered;
        (*polls < DRAINING_POLLS).then_some(answer.into())
    }

    fn pop(&mut self, task: usize, channel: Channel) -> Option<u128> {
        let thread = &mut self.threads[task];
        thread.vain_polls.1 = 0;
        thread.message = match self.design.channels[channel].kind {
            ChannelKind::Stream(port) => self.ports[port].pop_front()?,
            ChannelKind::Fifo { .. } => {
                let Letter { message, clock, .. } =
                    self.queues[channel].pop_front_if(|it| it.has_arrived(self.cycle))?;
                for (own, told) in thread.clock.iter_mut().zip(clock) {
                    *own = told.max(*own);
                }
                message
            }
            ChannelKind::Start | ChannelKind::Done => self.arguments.take()?,
            ChannelKind::Passed { .. } | ChannelKind::Due(_) => unreachable!("nothing pops a progress counter"),
        };
        Some(0)
    }

    fn count_progress(&mut self, counter: Channel, step: i64) -> Option<u128> {
        let ChannelKind::Passed { limit } = self.design.channels[counter].kind else { unreachable!("it is a counter") };
        if self.progress[counter] * step >= limit.into() {
            return None;
        }
        self.progress[counter] += step;
        Some(0)
    }

    fn push(&mut self, task: usize, channel: Channel, message: Message) -> Result<Option<u128>, Stop> {
        match self.design.channels[channel].kind {
            ChannelKind::Stream(port) => self.ports[port].push_back(message),
            ChannelKind::Fifo { depth, may_fill, .. } if self.queues[channel].len() == depth as usize => {
                return if may_fill { Ok(None) } else { Err(Stop::Undefined("a FIFO overflows")) };
            }
            ChannelKind::Fifo { .. } => {
                self.threads[task].clock[task] += 1;
                self.threads[task].clock[self.design.tasks.len() + task] +=
                    u64::from(self.design.channels[channel].publishes());
                let arrival = self.cycle.map_or(0, |cycle| cycle + 1);
                self.queues[channel].push_back(Letter { message, clock: self.threads[task].clock.clone(), arrival });
            }
            ChannelKind::Passed { .. } => return Ok(self.count_progress(channel, 1)),
            ChannelKind::Due(counter) => return Ok(self.count_progress(counter, -1)),
            ChannelKind::Start | ChannelKind::Done => return Err(Stop::Returned(message)),
        }
        Ok(Some(0))
    }
}
