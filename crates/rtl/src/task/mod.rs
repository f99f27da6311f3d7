//! Builds one task: a bit for each state, and the logic of each step.
//!
//! The steps only collect what they would do, each under its guard. `commit` then finds whether the cycle can take
//! place, and connects the registers, the RAMs and the channels.

mod choice;
mod commit;
mod names;
mod sharing;
mod values;

use crate::builder::{Builder, pack};
use crate::channels::{Links, pack_message};
use crate::faults::Faults;
use crate::memories::Rams;
use crate::{Bit, Unit, Word};
use choice::{Chooser, Guard};
use dataflow::{Design, Task};
use ir::{Block, Channel, Op, Ram, SecondaryMap, Terminator, Value};
use names::{register_name, step_span, task_name};
use schedule::{Machine, Registers, Schedule};
use sharing::SharedUnit;
use std::collections::BTreeMap;

/// Words, each with the condition under which it counts, in the order in which a cycle would meet them.
type Options = Vec<(Guard, Word)>;

struct Register {
    name: String,
    /// The bits that it keeps of its values.
    live: u128,
    output: Word,
    writes: Options,
}

struct TaskBuilder<'a> {
    out: &'a mut Builder,
    design: &'a Design,
    task: &'a Task,
    machine: &'a Machine,
    stored: &'a Registers,
    links: &'a mut Links,
    rams: &'a mut Rams,
    faults: &'a mut Faults,
    chooser: Chooser<'a>,
    /// Whether each step begins in this cycle.
    entered: SecondaryMap<Block, Bit>,
    /// The edges into each step, and whether each is taken.
    edges: SecondaryMap<Block, Vec<Guard>>,
    wires: SecondaryMap<Value, Word>,
    registers: BTreeMap<Value, Register>,
    units: Vec<SharedUnit>,
    /// The addresses and the data.
    writes: BTreeMap<Ram, [Options; 2]>,
    /// For each RAM, the steps that access it, each with the bank.
    accesses: BTreeMap<Ram, Vec<(Block, Word)>>,
    pushes: BTreeMap<Channel, Options>,
    pops: BTreeMap<Channel, Vec<Guard>>,
    /// The pops that do not wait, each with whether it takes a message.
    polled: Vec<(Channel, Bit)>,
    publishes: Vec<Bit>,
    failures: Vec<(Bit, Word)>,
}

pub fn build(
    out: &mut Builder,
    schedule: &Schedule,
    index: usize,
    links: &mut Links,
    rams: &mut Rams,
    faults: &mut Faults,
) {
    let design = &schedule.design;
    let machine = &schedule.machines[index];
    let task = &design.tasks[index];
    out.unit = out.netlist.units.len();
    out.netlist.units.push(Unit { name: task_name(design, task), covers: task.covers.clone() });
    let mut builder = TaskBuilder {
        out,
        design,
        task,
        machine,
        stored: &schedule.registers[index],
        links,
        rams,
        faults,
        chooser: Chooser { machine, states: SecondaryMap::new() },
        entered: SecondaryMap::new(),
        edges: SecondaryMap::new(),
        wires: SecondaryMap::new(),
        registers: BTreeMap::new(),
        units: Vec::new(),
        writes: BTreeMap::new(),
        accesses: BTreeMap::new(),
        pushes: BTreeMap::new(),
        pops: BTreeMap::new(),
        polled: Vec::new(),
        publishes: Vec::new(),
        failures: Vec::new(),
    };
    builder.declare_registers();
    for &block in &machine.order {
        builder.step(block);
    }
    builder.commit();
}

impl TaskBuilder<'_> {
    fn declare_registers(&mut self) {
        let function = &self.task.function;
        for block in ir::cfg::Cfg::new(function).order.into_iter().filter(|&block| self.machine.steps[block].is_state) {
            self.out.span = step_span(function, block);
            self.chooser.states[block] = self.out.register(format!("at_line_{}", self.out.span.line), 1)[0];
        }
        let mut webs: BTreeMap<Value, Vec<Value>> = BTreeMap::new();
        for (value, &web) in self.stored.of.iter() {
            if let Some(web) = web {
                webs.entry(web).or_default().push(value);
            }
        }
        for (web, values) in webs {
            let live = values.iter().fold(0, |live, &value| live | self.task.bits[value].live);
            let name = register_name(self.design, self.task, &values);
            self.out.span = function[values[0]].span;
            let output = self.out.register(name.as_str(), live.count_ones());
            self.registers.insert(web, Register { name, live, output, writes: Vec::new() });
        }
    }

    fn step(&mut self, block: Block) {
        let function = &self.task.function;
        let state = Guard { bit: self.chooser.states[block], step: block, is_state: true, goes_on: None };
        let chained: Vec<Guard> = self.edges[block].iter().copied().filter(|edge| edge.goes_on.is_some()).collect();
        self.out.span = step_span(function, block);
        let entered = self.out.any(chained.iter().map(|edge| edge.bit).chain([state.bit]));
        self.entered[block] = self.out.named(entered, format!("in_line_{}", self.out.span.line));
        let mut guard = Guard { bit: self.entered[block], step: block, is_state: false, goes_on: Some(block) };
        for &value in &function[block].insts {
            self.out.span = function[value].span;
            if matches!(function[value].op, Op::Phi(_)) {
                self.join(value, &chained, if self.machine.steps[block].is_state { Some(state) } else { None });
            } else if function[value].width > 0 {
                self.compute(value, guard);
            } else {
                self.act(value, &mut guard);
            }
        }
        self.out.span = function[block].span;
        match function[block].terminator {
            Terminator::Jump(target) => self.edge(guard, target),
            Terminator::Branch(condition, [yes, no]) => {
                let holds = self.fetch(block, condition)[0];
                let taken = self.out.all([guard.bit, holds]);
                let skipped = self.out.unless(guard.bit, holds);
                self.edge(Guard { bit: taken, ..guard }, yes);
                self.edge(Guard { bit: skipped, ..guard }, no);
            }
            Terminator::Halt(cause) => self.failures.push((guard.bit, self.faults.code(cause, function[block].span))),
            Terminator::Return(_) | Terminator::Exit(_) => unreachable!("a task is endless"),
        }
    }

    fn edge(&mut self, taken: Guard, target: Block) {
        let function = &self.task.function;
        let goes_on = if self.machine.flows(taken.step, target) { Some(target) } else { None };
        let guard = Guard { goes_on, ..taken };
        let name = format!("line_{}_to_{}", self.out.span.line, step_span(function, target).line);
        self.out.name(&[guard.bit], name);
        self.edges[target].push(guard);
        for &phi in function.phis(target) {
            let arg = function.incoming_from(phi, guard.step);
            let is_in_place = self.stored.of[phi] == self.stored.of[arg] || function[arg].op == Op::Undef;
            if self.stored.is_kept_on(self.machine, guard.step, phi) && !is_in_place {
                let word = self.fetch(guard.step, arg);
                self.store(phi, guard, &word);
            }
        }
    }

    fn note_access(&mut self, ram: Ram, guard: Guard, index: &[Bit]) {
        let data = &self.design.rams[ram];
        let bank = index[(data.address_bits - data.bank_bits) as usize..data.address_bits as usize].to_vec();
        self.accesses.entry(ram).or_default().push((guard.step, bank));
    }

    /// A failed check takes the rest of the cycle with it, and the next state too.
    fn act(&mut self, value: Value, guard: &mut Guard) {
        let inst = &self.task.function[value];
        let args: Vec<Word> = inst.args.iter().map(|&arg| self.fetch(guard.step, arg)).collect();
        let once = Guard { goes_on: None, ..*guard };
        match inst.op {
            Op::Check(cause) => {
                self.failures.push((self.out.all([guard.bit, args[0][0]]), self.faults.code(cause, inst.span)));
                let passes = self.out.unless(guard.bit, args[0][0]);
                guard.bit = self.out.named(passes, format!("line_{}_passes", inst.span.line));
            }
            Op::Write(ram) => {
                let data = &self.design.rams[ram];
                let enabled = Guard { bit: self.out.all([guard.bit, args[2][0]]), ..once };
                self.note_access(ram, *guard, &args[0]);
                let [addresses, words] = self.writes.entry(ram).or_default();
                addresses.push((enabled, args[0][..data.address_bits as usize].to_vec()));
                if self.task.function[inst.args[1]].op != Op::Undef {
                    words.push((enabled, pack(&args[1], data.bits.live)));
                }
            }
            Op::Push(channel) => self
                .pushes
                .entry(channel)
                .or_default()
                .push((once, pack_message(&self.design.channels[channel], &args))),
            Op::Publish => self.publishes.push(guard.bit),
            Op::Pop(channel) if let [enable] = &args[..] => {
                self.polled.push((channel, self.out.all([guard.bit, enable[0]])))
            }
            Op::Pop(channel) => self.pops.entry(channel).or_default().push(once),
            ref other => unreachable!("{other:?} was lowered"),
        }
    }
}
