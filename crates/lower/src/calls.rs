//! Joins a task's functions into one, in which a call is a jump.
//!
//! Each function exists once, and a variable says where it returns to. Around a call that may come back to its
//! caller, the values that are still needed are saved, each in a RAM of its own.

use crate::emitter::Emitter;
use crate::regions::Regions;
use dataflow::{Design, Memory, MemoryKind};
use hashbrown::HashMap;
use ir::cfg::{Cfg, Liveness};
use ir::{Block, Builder, Cmp, Fault, Func, Function, Op, Ram, Terminator, Value, Var};
use partition::Work;
use std::collections::BTreeMap;

/// A function inside the joined one.
struct Routine {
    entry: Block,
    params: Vec<Var>,
    result: Option<Var>,
    /// Which of `continuations` it returns to.
    link: Var,
    continuations: Vec<Block>,
    blocks: Vec<Block>,
}

struct Call {
    caller: Func,
    callee: Func,
    inst: Value,
    block: Block,
    /// What the caller needs afterwards.
    live: Vec<Value>,
}

pub struct Joiner<'a> {
    pub design: &'a mut Design,
    pub work: &'a Work<'a>,
    pub regions: &'a Regions,
    pub round: Ram,
    /// For each recursive component of the call graph, the count of its suspended calls.
    pub depths: &'a BTreeMap<usize, Ram>,
}

impl Joiner<'_> {
    pub fn join(&mut self, functions: &BTreeMap<Func, Function>) -> Function {
        let top = self.work.facts.module().top;
        let mut joined = Function::new(functions[&top].name.clone(), functions[&top].span);
        let mut routines = BTreeMap::new();
        let mut calls = Vec::new();
        for (&func, function) in functions {
            routines.insert(func, copy_in(&mut joined, func, function, func == top, &mut calls));
        }
        let vars = opt::demote(&mut joined, calls.iter().flat_map(|call| call.live.iter().copied()));
        let mut slots = BTreeMap::new();
        let mut results = HashMap::new();
        // The last call of a block goes first, so that the others stay in that block.
        for call in calls.iter().rev() {
            let index =
                joined[call.block].insts.iter().position(|&inst| inst == call.inst).expect("a call stays in its block");
            let rest = joined.split_block(call.block, index);
            joined[rest].insts.remove(0);
            let saved: Vec<Var> =
                call.live.iter().map(|value| vars[value]).chain([routines[&call.caller].link]).collect();
            let saved = self.slots(&joined, call, &saved, &mut slots);
            results.extend(
                self.jump_and_return(&mut joined, call, &saved, &mut routines, rest).map(|result| (call.inst, result)),
            );
            routines.entry(call.caller).and_modify(|caller| caller.blocks.push(rest));
        }
        for (_, routine) in routines.iter().filter(|(func, _)| **func != top) {
            link_returns(&mut joined, routine);
        }
        joined.substitute(&results);
        for &component in self.depths.keys() {
            let first = &self.work.facts.module().functions[self.work.facts.program.calls.components[component][0]];
            let rams = slots.values().filter(|&&(of, _)| of == component).map(|&(_, ram)| ram).collect();
            let name = self.design.unused_memory_name(&first.name);
            let bound = self.work.facts.stacks[&component];
            self.design.add_memory(Memory {
                origin: component,
                name,
                kind: MemoryKind::Stack,
                span: first.span,
                bound,
                granule: None,
                filling_loop: None,
                rams,
            });
        }
        joined
    }

    /// The RAM in which a call saves each variable; none unless the call is recursive.
    fn slots(
        &mut self,
        joined: &Function,
        call: &Call,
        vars: &[Var],
        slots: &mut BTreeMap<Var, (usize, Ram)>,
    ) -> Vec<(Var, Ram)> {
        let facts = self.work.facts;
        let graph = &self.work.facts.program.calls;
        let component = graph.component_of[call.callee];
        let slot = |&var: &Var| {
            let create = || {
                let data = &joined.variables[var];
                let owner = &facts.module().functions[call.caller].name;
                let name = format!("{owner}_saved_{}", data.name.as_deref().unwrap_or("value"));
                let address_bits = facts.stacks[&component].count.next_power_of_two().ilog2();
                (component, self.design.add_ram(name, data.width, address_bits, 0))
            };
            (var, slots.entry(var).or_insert_with(create).1)
        };
        vars.iter().filter(|_| graph.recurs(call.caller, call.callee)).map(slot).collect()
    }

    /// Ends the call's block with a jump to the callee, and leads from there to `rest`. Returns the result.
    fn jump_and_return(
        &self,
        joined: &mut Function,
        call: &Call,
        saved: &[(Var, Ram)],
        routines: &mut BTreeMap<Func, Routine>,
        rest: Block,
    ) -> Option<Value> {
        let inst = joined[call.inst].clone();
        let continuation = joined.add_block();
        let builder = Builder::new(joined, call.block, inst.span);
        let mut out = Emitter { builder, rams: &self.design.rams, regions: self.regions, round: self.round };
        let facts = self.work.facts;
        let graph = &self.work.facts.program.calls;
        let component = graph.component_of[call.callee];
        let stack = self.depths.get(&component).copied();
        let suspends = if graph.recurs(call.caller, call.callee) { stack } else { None };
        if let Some(depth) = suspends {
            let bound = facts.stacks[&component];
            if facts.stack_may_fill(component) {
                let suspended = out.fetch(depth);
                let is_full = out.compare_with(Cmp::Eq, suspended, bound.count.into());
                out.check(Fault::StackFull, is_full);
            }
            let frame = out.count(depth, 1);
            for &(var, ram) in saved {
                let value = out.get(var);
                out.write(ram, frame, value);
            }
        } else if let Some(depth) = stack {
            out.clear(depth);
        }
        let callee = routines.get_mut(&call.callee).expect("every callee was copied");
        for (&param, &arg) in callee.params.iter().zip(&inst.args) {
            out.set(param, arg);
        }
        let link = out.constant(LINK, callee.continuations.len() as u128);
        out.set(callee.link, link);
        out.jump(callee.entry);
        callee.continuations.push(continuation);
        out.block = continuation;
        let result = callee.result.map(|result| out.get(result));
        if let Some(depth) = suspends {
            let frame = out.fetch(depth);
            for &(var, ram) in saved {
                let value = out.read(ram, frame);
                out.set(var, value);
            }
            out.count(depth, -1);
        }
        out.jump(rest);
        result
    }
}

const LINK: u32 = 32;

fn copy_in(joined: &mut Function, func: Func, function: &Function, is_top: bool, calls: &mut Vec<Call>) -> Routine {
    let entry = if is_top { joined.entry } else { joined.add_block() };
    let mut builder = Builder::new(joined, entry, function.span);
    let mut params = Vec::new();
    let mut args = Vec::new();
    for param in function.params.iter().map(|&param| &function[param]) {
        let var = builder.function.add_variable(param.width, param.name.clone());
        args.push(if is_top { builder.function.add_param(param.width, param.name.clone()) } else { builder.get(var) });
        builder.function[args[params.len()]].name = param.name.clone();
        params.push(var);
    }
    let copied = opt::copy_body(function, builder.function, &args, |_| {});
    builder.jump(copied.entry);
    let cfg = Cfg::new(function);
    let liveness = Liveness::new(function, &cfg);
    for (&original, &block) in cfg.order.iter().zip(&copied.blocks) {
        for (index, &inst) in function[original].insts.iter().enumerate() {
            let Op::Call(callee) = function[inst].op else { continue };
            let live = liveness.before(function, original, index + 1).into_iter().filter(|&value| value != inst);
            let live = live.map(|value| copied.values[&value]).collect();
            calls.push(Call { caller: func, callee, inst: copied.values[&inst], block, live });
        }
    }
    let result = function.results.first().map(|&width| joined.add_variable(width, Some(function.name.clone())));
    let link = joined.add_variable(LINK, Some("caller".into()));
    Routine { entry, params, result, link, continuations: Vec::new(), blocks: copied.blocks }
}

/// Leads each return through one decision tree on the bits of the link.
fn link_returns(joined: &mut Function, routine: &Routine) {
    let span = joined[routine.entry].span;
    let tree = dataflow::building::switch(joined, routine.link, &routine.continuations, span);
    for &block in &routine.blocks {
        let Terminator::Return(values) = joined[block].terminator.clone() else { continue };
        let span = joined[block].span;
        let mut builder = Builder::new(joined, block, span);
        for (&result, value) in routine.result.iter().zip(values) {
            builder.set(result, value);
        }
        builder.jump(tree);
    }
}
