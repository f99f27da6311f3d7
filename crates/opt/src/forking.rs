//! Lets calls of a recursion begin early, beside the calls before them.
//!
//! The recursion is copied. In the copy, each chosen call moves up with the tests and loads that lead to it, and a
//! `Join` takes its place. The copy counts its levels, and hands all below the last to the original, in which a call
//! costs no more than it ever did.

use crate::call_graph::CallGraph;
use crate::inlining::copy_component;
use crate::{promote_variables, simplify};
use hashbrown::HashMap;
use ir::{BinOp, Block, Builder, Cmp, Func, Function, Module, Op, TICKET, Terminator, Value};
use std::collections::BTreeSet;

const LEVEL_BITS: u32 = 8;

pub struct Fork {
    pub func: Func,
    pub call: Value,
    /// It begins in this block: before this instruction, or else at the end.
    pub start: (Block, Option<Value>),
    /// The instructions from there to the call. Those that it or its route need can run early.
    pub passed: BTreeSet<Value>,
    pub route: Route,
}

/// Tells at a fork's start whether its call will come.
pub enum Route {
    Comes,
    Misses,
    /// A condition, and the routes for true and for false.
    Test(Value, Box<[Route; 2]>),
}

pub(crate) fn fork_recursions(module: &mut Module, forks: &[Fork], levels: impl Fn(Func) -> u32) {
    for component in &CallGraph::new(module).components {
        let own: Vec<&Fork> = forks.iter().filter(|fork| component.contains(&fork.func)).collect();
        if !own.is_empty() {
            fork_recursion(module, component, &own, levels(component[0]));
        }
    }
}

/// `forks` lie in the functions of `component`, which call each other.
fn fork_recursion(module: &mut Module, component: &[Func], forks: &[&Fork], levels: u32) {
    let originals: Vec<Function> = component.iter().map(|&func| module.functions[func].clone()).collect();
    let outsiders: Vec<Func> = module.functions.keys().filter(|func| !component.contains(func)).collect();
    // The forks at the end of a block go first, while the block still has all its instructions.
    let (at_ends, others): (Vec<&Fork>, Vec<&Fork>) = forks.iter().partition(|fork| fork.start.1.is_none());
    for fork in at_ends.into_iter().chain(others) {
        begin_early(&mut module.functions[fork.func], fork);
    }
    let copies = copy_component(module, component);
    for (&func, original) in component.iter().zip(originals) {
        module.functions[func] = original;
        let copy = &mut module.functions[copies[&func]];
        // A call may have moved above the start of the life of a local that it is given.
        copy.retain(|_, inst| !matches!(inst.op, Op::Fresh(_)));
        count_levels(copy, func, |callee| copies.values().any(|&copy| copy == callee));
        promote_variables(copy);
        simplify(copy);
        for (_, callee) in copy.forks().collect::<Vec<_>>() {
            module.functions[callee].is_forked = true;
        }
    }
    for func in outsiders {
        let function = &mut module.functions[func];
        for call in function.instructions().collect::<Vec<_>>() {
            let Op::Call(callee) = function[call].op else { continue };
            let Some(&copy) = copies.get(&callee) else { continue };
            let levels = function.constant(LEVEL_BITS, levels.into());
            function[call].op = Op::Call(copy);
            function[call].args.push(levels);
        }
    }
}

fn begin_early(function: &mut Function, fork: &Fork) {
    let inst = function[fork.call].clone();
    let holding = |function: &Function, value: Value| {
        let index = |block: Block| Some((block, function[block].insts.iter().position(|&other| other == value)?));
        function.blocks.keys().find_map(index).expect("it stands in a block")
    };
    let (block, index) = match fork.start {
        (_, Some(before)) => holding(function, before),
        (block, None) => (block, function[block].insts.len()),
    };
    let rest = function.split_block(block, index);
    let forking = function.add_block();
    let kept = [TICKET, inst.width].map(|width| function.add_variable(width, None));
    let mut out = Builder::new(function, block, inst.span);
    follow(&mut out, fork, &fork.route, [forking, rest]);
    out.block = forking;
    let mut copies = HashMap::new();
    let args: Vec<Value> = inst.args.iter().map(|&arg| early(&mut out, fork, arg, &mut copies)).collect();
    let call = out.emit(inst.op, &args, inst.width);
    let ticket = out.emit(Op::Ticket, &[call], TICKET);
    let count = if inst.width > 0 { 2 } else { 1 };
    for (&var, value) in kept.iter().zip([ticket, call]).take(count) {
        out.set(var, value);
    }
    out.jump(rest);
    let (block, index) = holding(function, fork.call);
    let get = |&var: &ir::Var| function.create(Op::Get(var), &[], function.variables[var].width, inst.span);
    let gets: Vec<Value> = kept[..count].iter().map(get).collect();
    function[block].insts.splice(index..index, gets.iter().copied());
    function[fork.call].op = Op::Join;
    function[fork.call].args = gets.into();
}

/// Ends the block with the tests of a route, which lead to the first of `ends` if the call comes.
fn follow(out: &mut Builder, fork: &Fork, route: &Route, ends: [Block; 2]) {
    let Route::Test(condition, routes) = route else {
        return out.jump(ends[usize::from(matches!(route, Route::Misses))]);
    };
    let condition = early(out, fork, *condition, &mut HashMap::new());
    let arms = [(); 2].map(|()| out.function.add_block());
    out.branch(condition, arms[0], arms[1]);
    for (arm, route) in arms.into_iter().zip(routes.iter()) {
        out.block = arm;
        follow(out, fork, route, ends);
    }
}

/// Computes now what `value` will be.
fn early(out: &mut Builder, fork: &Fork, value: Value, copies: &mut HashMap<Value, Value>) -> Value {
    if fork.passed.contains(&value) && !copies.contains_key(&value) {
        let mut inst = out.function[value].clone();
        for arg in &mut inst.args {
            *arg = early(out, fork, *arg, copies);
        }
        let copy = out.function.values.push(inst);
        out.function[out.block].insts.push(copy);
        copies.insert(value, copy);
    }
    copies.get(&value).copied().unwrap_or(value)
}

fn count_levels(copy: &mut Function, original: Func, is_copy: impl Fn(Func) -> bool) {
    let params = copy.params.clone();
    let width = copy.results.first().copied().unwrap_or(0);
    let recurs = |&value: &Value| matches!(copy[value].op, Op::Call(callee) if is_copy(callee));
    let calls: Vec<Value> = copy.instructions().filter(recurs).collect();
    let levels = copy.add_param(LEVEL_BITS, Some("levels".into()));
    let span = copy.span;
    let [entry, above, below] = [(); 3].map(|()| copy.add_block());
    let body = std::mem::replace(&mut copy.entry, entry);
    let mut out = Builder::new(copy, entry, span);
    let is_last = out.compare_with(Cmp::Eq, levels, 0);
    out.branch(is_last, below, above);
    out.block = below;
    let result = out.emit(Op::Call(original), &params, width);
    out.terminate(Terminator::Return((width > 0).then_some(result).into_iter().collect()));
    out.block = above;
    let fewer = out.binary_with(BinOp::Sub, levels, 1);
    out.jump(body);
    for call in calls {
        copy[call].args.push(fewer);
    }
}
