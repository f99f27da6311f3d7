//! The things that hold a word, and how instructions pass words between them, across all tasks.

use crate::{BitUse, ChannelKind, Design, RamKind, Task};
use hashbrown::HashMap;
use ir::cfg::Cfg;
use ir::{Channel, Function, Op, Ram, SecondaryMap, Value};
use std::collections::VecDeque;

/// Something that holds a word.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Holder {
    Value(usize, Value),
    Ram(Ram),
    Word(Channel, usize),
}

/// Something for each holder. The values of a task lie in order, since a solver goes through them so.
struct PerHolder<T: Clone> {
    values: Vec<SecondaryMap<Value, T>>,
    others: HashMap<Holder, T>,
}

impl<T: Clone + Default> PerHolder<T> {
    fn new(design: &Design) -> Self {
        let values = design.tasks.iter().map(|task| SecondaryMap::with_capacity(task.function.values.len())).collect();
        PerHolder { values, others: HashMap::new() }
    }

    fn get(&self, holder: Holder) -> Option<&T> {
        match holder {
            Holder::Value(task, value) => self.values[task].get(value),
            _ => self.others.get(&holder),
        }
    }

    fn entry(&mut self, holder: Holder) -> &mut T {
        match holder {
            Holder::Value(task, value) => &mut self.values[task][value],
            _ => self.others.entry(holder).or_default(),
        }
    }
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

/// The RAM or the words of a channel that an instruction fills, each with the position of the operand.
pub fn sinks(function: &Function, value: Value) -> Vec<(Holder, usize)> {
    match function[value].op {
        Op::Write(ram) => vec![(Holder::Ram(ram), 1)],
        Op::Push(channel) => {
            (0..function[value].args.len()).map(|index| (Holder::Word(channel, index), index)).collect()
        }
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

    fn width(&self, holder: Holder) -> u32 {
        match holder {
            Holder::Value(task, value) => self.tasks[task].function[value].width,
            Holder::Ram(ram) => self.rams[ram].width,
            Holder::Word(channel, index) => self.channels[channel].widths[index],
        }
    }

    /// The words that the circuit shares with the outside.
    pub(super) fn outside_words(&self) -> Vec<Holder> {
        let arrays = self.rams.iter().filter(|(_, data)| matches!(data.kind, RamKind::Port { .. }));
        let ports = self.channels.iter().filter(|(_, data)| !matches!(data.kind, ChannelKind::Fifo { .. }));
        let words =
            ports.flat_map(|(channel, data)| (0..data.widths.len()).map(move |index| Holder::Word(channel, index)));
        arrays.map(|(ram, _)| Holder::Ram(ram)).chain(words).collect()
    }
}

/// Something that can be known of a word.
pub trait Domain: Sized {
    type Fact: Copy + PartialEq;
    fn exact(bits: u128, width: u32) -> Self::Fact;
    fn any(width: u32) -> Self::Fact;
    /// What covers both. `changes` says how often the holder's fact has grown.
    fn grow(old: Self::Fact, more: Self::Fact, width: u32, changes: u32) -> Self::Fact;
    /// What is known of an operand where the instruction uses it. `None` if nothing reaches there.
    fn operand(solver: &Solver<Self>, task: usize, inst: Value, index: usize) -> Option<Self::Fact>;
    /// The other values that [`Domain::operand`] looks at.
    fn witnesses(&self, _task: usize, _operand: Value) -> Vec<Value> {
        Vec::new()
    }
    fn arithmetic(function: &Function, inst: Value, operands: &[Self::Fact]) -> Self::Fact;
}

/// What is known of each holder that something reaches, and how often that has grown.
pub struct Solution<D: Domain>(PerHolder<Option<(D::Fact, u32)>>);

impl<D: Domain> Solution<D> {
    pub fn get(&self, holder: Holder) -> Option<D::Fact> {
        self.0.get(holder)?.map(|(fact, _)| fact)
    }

    pub fn iter(&self) -> impl Iterator<Item = (Holder, D::Fact)> {
        let tasks = self.0.values.iter().enumerate();
        let values = tasks.flat_map(|(task, values)| values.keys().map(move |value| Holder::Value(task, value)));
        values.chain(self.0.others.keys().copied()).filter_map(|holder| Some((holder, self.get(holder)?)))
    }
}

/// Starts from "nothing reaches here" and joins what does, so a fact survives circling through a RAM.
pub struct Solver<'a, D: Domain> {
    pub design: &'a Design,
    pub domain: D,
    facts: Solution<D>,
    /// The instructions that depend on each holder.
    readers: PerHolder<Vec<(usize, Value)>>,
    pending: VecDeque<(usize, Value)>,
    is_pending: PerHolder<bool>,
}

pub fn solve<D: Domain>(design: &Design, domain: D) -> Solution<D> {
    let facts = Solution(PerHolder::new(design));
    let readers = PerHolder::new(design);
    let is_pending = PerHolder::new(design);
    let mut solver = Solver { design, domain, facts, readers, pending: VecDeque::new(), is_pending };
    let mut uninitialized: Vec<Holder> = design.rams.keys().map(Holder::Ram).collect();
    for (index, Task { function, .. }) in design.tasks.iter().enumerate() {
        for (value, inst) in &function.values {
            let Op::Const(bits) = inst.op else { continue };
            *solver.facts.0.entry(Holder::Value(index, value)) = Some((D::exact(bits, inst.width), 0));
        }
        for &value in Cfg::new(function).order.iter().flat_map(|&block| &function[block].insts) {
            let operands = function[value]
                .args
                .iter()
                .flat_map(|&arg| solver.domain.witnesses(index, arg).into_iter().chain([arg]));
            for input in operands.map(|arg| Holder::Value(index, arg)).chain(source(function, value)) {
                solver.readers.entry(input).push((index, value));
            }
            solver.pending.push_back((index, value));
            if matches!(function[value].op, Op::Phi(_)) {
                uninitialized.push(Holder::Value(index, value));
            }
        }
    }
    for word in design.outside_words() {
        solver.join(word, D::any(design.width(word)));
    }
    for (ram, data) in &design.rams {
        let RamKind::Constant(words) = &data.kind else { continue };
        let padding = (words.len() < 1 << data.address_bits).then_some(&0);
        for &word in words.iter().chain(padding) {
            solver.join(Holder::Ram(ram), D::exact(word, data.width));
        }
    }
    solver.run();
    // What is left depends on uninitialised words, as the first store to a bit-field does. Those count as zero.
    for holder in uninitialized {
        if solver.facts.get(holder).is_none() {
            solver.join(holder, D::exact(0, design.width(holder)));
            solver.run();
        }
    }
    solver.facts
}

impl<D: Domain> Solver<'_, D> {
    pub fn of(&self, task: usize, value: Value) -> Option<D::Fact> {
        self.facts.get(Holder::Value(task, value))
    }

    fn join(&mut self, holder: Holder, more: D::Fact) {
        let fact = self.facts.0.entry(holder);
        *fact = match *fact {
            Some((old, changes)) => match D::grow(old, more, self.design.width(holder), changes) {
                new if new == old => return,
                new => Some((new, changes + 1)),
            },
            None => Some((more, 0)),
        };
        for &(task, value) in self.readers.get(holder).into_iter().flatten() {
            if !std::mem::replace(self.is_pending.entry(Holder::Value(task, value)), true) {
                self.pending.push_back((task, value));
            }
        }
    }

    fn run(&mut self) {
        while let Some((task, value)) = self.pending.pop_front() {
            *self.is_pending.entry(Holder::Value(task, value)) = false;
            for (sink, index) in sinks(&self.design.tasks[task].function, value) {
                if let Some(fact) = D::operand(self, task, value, index) {
                    self.join(sink, fact);
                }
            }
            for fact in self.results(task, value) {
                self.join(Holder::Value(task, value), fact);
            }
        }
    }

    fn results(&self, task: usize, value: Value) -> Vec<D::Fact> {
        let function = &self.design.tasks[task].function;
        let inst = &function[value];
        let operand = |index: usize| {
            let arg = &function[inst.args[index]];
            D::operand(self, task, value, index).or_else(|| (arg.op == Op::Undef).then(|| D::exact(0, arg.width)))
        };
        match inst.op {
            _ if inst.width == 0 => Vec::new(),
            Op::Read(_) | Op::Field(_) => {
                source(function, value).and_then(|source| self.facts.get(source)).into_iter().collect()
            }
            Op::Phi(_) => (0..inst.args.len()).filter_map(|index| D::operand(self, task, value, index)).collect(),
            _ => (0..inst.args.len())
                .map(operand)
                .collect::<Option<Vec<_>>>()
                .map(|operands| D::arithmetic(function, value, &operands))
                .into_iter()
                .collect(),
        }
    }
}
