//! Finds the constant bits of every value, RAM and message, across all tasks.
//!
//! It starts from "nothing reaches here" and joins what does, so a pointer that circles through a RAM keeps its
//! constant bits.

use crate::{BitUse, ChannelKind, Design, RamKind};
use ir::cfg::Cfg;
use ir::{Channel, Function, Op, Ram, Value};
use opt::known_bits::{self, Known};
use std::collections::{HashMap, VecDeque};

/// Something that holds a word.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Holder {
    Value(usize, Value),
    Ram(Ram),
    Word(Channel, usize),
}

/// The RAM or the word of a channel that an instruction fetches.
pub fn source(function: &Function, value: Value) -> Option<Holder> {
    match function[value].op {
        Op::Read(ram) => Some(Holder::Ram(ram)),
        Op::Field(index) => match function[function[value].args[0]].op {
            Op::Pop(channel) => Some(Holder::Word(channel, index as usize)),
            _ => None,
        },
        _ => None,
    }
}

/// The RAM or the words of a channel that an instruction fills, each with the value.
pub fn sinks(function: &Function, value: Value) -> Vec<(Holder, Value)> {
    let args = &function[value].args;
    match function[value].op {
        Op::Write(ram) => vec![(Holder::Ram(ram), args[1])],
        Op::Push(channel) => args.iter().enumerate().map(|(index, &arg)| (Holder::Word(channel, index), arg)).collect(),
        _ => Vec::new(),
    }
}

impl Design {
    pub(super) fn bits_mut(&mut self, holder: Holder) -> &mut BitUse {
        match holder {
            Holder::Value(task, value) => &mut self.tasks[task].bits[value],
            Holder::Ram(ram) => &mut self.rams[ram].bits,
            Holder::Word(channel, index) => &mut self.channels[channel].bits[index],
        }
    }

    /// The words that the circuit shares with the outside, with their widths.
    pub(super) fn outside_words(&self) -> Vec<(Holder, u32)> {
        let arrays = self.rams.iter().filter(|(_, data)| matches!(data.kind, RamKind::Port { .. }));
        let mut words: Vec<_> = arrays.map(|(ram, data)| (Holder::Ram(ram), data.width)).collect();
        for (channel, data) in self.channels.iter().filter(|(_, data)| !matches!(data.kind, ChannelKind::Fifo { .. })) {
            words.extend(data.widths.iter().enumerate().map(|(index, &width)| (Holder::Word(channel, index), width)));
        }
        words
    }
}

#[derive(Default)]
struct Solver {
    known: HashMap<Holder, Known>,
    /// The instructions that depend on each holder.
    readers: HashMap<Holder, Vec<(usize, Value)>>,
    pending: VecDeque<(usize, Value)>,
}

pub fn find_known_bits(design: &mut Design) {
    let mut solver = Solver::default();
    let mut holders: Vec<Holder> = design.rams.keys().map(Holder::Ram).collect();
    for (index, task) in design.tasks.iter().enumerate() {
        let function = &task.function;
        for (value, inst) in &function.values {
            let Op::Const(bits) = inst.op else { continue };
            solver.known.insert(Holder::Value(index, value), Known::constant(bits));
        }
        for &value in Cfg::new(function).order.iter().flat_map(|&block| &function[block].insts) {
            let inputs =
                function[value].args.iter().map(|&arg| Holder::Value(index, arg)).chain(source(function, value));
            inputs.for_each(|input| solver.readers.entry(input).or_default().push((index, value)));
            solver.pending.push_back((index, value));
            holders.push(Holder::Value(index, value));
        }
    }
    design.outside_words().into_iter().for_each(|(word, width)| solver.join(word, Known::nothing(width)));
    for (ram, data) in &design.rams {
        let RamKind::Constant(words) = &data.kind else { continue };
        let padding = (words.len() < 1 << data.address_bits).then_some(&0);
        words.iter().chain(padding).for_each(|&word| solver.join(Holder::Ram(ram), Known::constant(word)));
    }
    solver.run(design);
    // What is left depends on uninitialised words, as the first store to a bit-field does. Those count as zero.
    for holder in holders {
        if !solver.known.contains_key(&holder) {
            solver.join(holder, Known::constant(0));
            solver.run(design);
        }
    }
    design.tasks.iter_mut().for_each(|task| task.bits.clear());
    design.channels.values_mut().for_each(|channel| channel.bits.fill(BitUse::default()));
    for (holder, known) in solver.known {
        *design.bits_mut(holder) = BitUse { known, live: 0 };
    }
}

impl Solver {
    fn join(&mut self, holder: Holder, more: Known) {
        let joined = self.known.get(&holder).map_or(more, |old| old.join(more));
        if self.known.insert(holder, joined) != Some(joined) {
            self.pending.extend(self.readers.get(&holder).into_iter().flatten());
        }
    }

    fn run(&mut self, design: &Design) {
        while let Some((task, value)) = self.pending.pop_front() {
            let function = &design.tasks[task].function;
            for (sink, stored) in sinks(function, value) {
                if let Some(&known) = self.known.get(&Holder::Value(task, stored)) {
                    self.join(sink, known);
                }
            }
            if let Some(known) = self.result(function, task, value) {
                self.join(Holder::Value(task, value), known);
            }
        }
    }

    fn result(&self, function: &Function, task: usize, value: Value) -> Option<Known> {
        let inst = &function[value];
        let of = |arg: Value| self.known.get(&Holder::Value(task, arg)).copied();
        let operand = |arg: Value| of(arg).or((function[arg].op == Op::Undef).then_some(Known::constant(0)));
        match inst.op {
            _ if inst.width == 0 => None,
            Op::Read(_) | Op::Field(_) => self.known.get(&source(function, value)?).copied(),
            Op::Phi(_) => inst.args.iter().filter_map(|&arg| of(arg)).reduce(Known::join),
            _ if inst.args.iter().any(|&arg| operand(arg).is_none()) => None,
            _ => Some(known_bits::result(function, value, |arg| operand(arg).expect("every argument is known"))),
        }
    }
}
