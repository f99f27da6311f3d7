//! Tests a recursive function's base case before each recursive call, so that the base case costs no frame.
//!
//! In a walk over a tree, that is every second call. The callee keeps its own test, from which the analyses learn.

use crate::call_graph::CallGraph;
use hashbrown::HashMap;
use ir::{Block, Builder, Function, Module, Op, Terminator, Value};

/// The most instructions that are copied to one call, with one for each block.
const LARGEST: usize = 16;

/// A path through the callee, which is copied into the caller as it is followed.
#[derive(Clone)]
struct Path<'a> {
    callee: &'a Function,
    /// The caller's value for each of the callee's.
    values: HashMap<Value, Value>,
}

/// A branch with a side that returns at once.
struct Test {
    block: Block,
    /// Which of its targets returns.
    side: usize,
}

pub fn hoist_base_cases(module: &mut Module) {
    let graph = CallGraph::new(module);
    let originals = module.functions.clone();
    for (func, function) in module.functions.iter_mut().filter(|(func, _)| graph.recursive[*func]) {
        for block in function.blocks.keys().collect::<Vec<_>>() {
            for (index, call) in function[block].insts.clone().into_iter().enumerate().rev() {
                let Op::Call(callee) = function[call].op else { continue };
                let tests = if graph.recurs(func, callee) { leading_tests(&originals[callee]) } else { Vec::new() };
                // The address of a local means nothing in another activation.
                if originals[callee].locals.is_empty()
                    && !originals[callee].is_forked
                    && !tests.is_empty()
                    && (tests.len() > 1 || !tests_an_argument(&originals[func], call))
                {
                    guard(function, block, index, &originals[callee], tests);
                }
            }
        }
    }
}

/// A caller that looks at what it is about to pass has dealt with the first base case; testing that again only delays.
fn tests_an_argument(caller: &Function, call: Value) -> bool {
    let is_new =
        |value: Value| caller[call].args.contains(&value) && !matches!(caller[value].op, Op::Param | Op::Phi(_));
    caller.instructions().any(|value| match (&caller[value].op, &caller[value].args[..]) {
        (Op::Compare(_), &[a, b]) => is_new(a) && caller.as_constant(b).is_some(),
        _ => false,
    })
}

/// The block in which straight code from `block` ends, if that code is cheap and has no effect.
fn idle_until(callee: &Function, mut block: Block, budget: &mut usize) -> Option<Block> {
    loop {
        let rest = &callee[block].insts[callee.phis(block).len()..];
        let is_idle = |&value: &Value| match callee[value].op {
            Op::Binary(op) if op.divides() || op == ir::BinOp::Mul => false,
            ref op => op.is_pure() || *op == Op::Load,
        };
        *budget = budget.checked_sub(rest.len() + 1).filter(|_| rest.iter().all(is_idle))?;
        match callee[block].terminator {
            Terminator::Jump(next) => block = next,
            _ => return Some(block),
        }
    }
}

/// The tests with which a function begins.
fn leading_tests(callee: &Function) -> Vec<Test> {
    let mut tests = Vec::<Test>::new();
    let mut next = callee.entry;
    let mut budget = LARGEST;
    while let Some(block) = idle_until(callee, next, &mut budget)
        && let Terminator::Branch(_, targets) = callee[block].terminator
        && tests.iter().all(|test| test.block != block)
    {
        let returns = |side: usize| {
            let mut left = budget;
            let end = idle_until(callee, targets[side], &mut left)?;
            matches!(callee[end].terminator, Terminator::Return(_)).then_some((side, left))
        };
        let Some((side, left)) = returns(0).or_else(|| returns(1)) else { break };
        tests.push(Test { block, side });
        next = targets[1 - side];
        budget = left;
    }
    tests
}

fn guard(function: &mut Function, block: Block, index: usize, callee: &Function, tests: Vec<Test>) {
    let rest = function.split_block(block, index);
    let call = function[rest].insts[0];
    let inst = function[call].clone();
    let mut path = Path { callee, values: callee.params.iter().copied().zip(inst.args.iter().copied()).collect() };
    let mut builder = Builder::new(function, block, inst.span);
    let mut results = Vec::new();
    let mut edge = (callee.entry, callee.entry);
    for test in tests {
        let condition = path.follow(&mut builder, edge)[0];
        let targets = callee.successors(test.block);
        let arms = [(); 2].map(|()| builder.function.add_block());
        builder.terminate(Terminator::Branch(condition, arms));
        builder.block = arms[test.side];
        let returned = path.clone().follow(&mut builder, (test.block, targets[test.side]));
        results.extend(returned.first().map(|&value| (builder.block, value)));
        builder.jump(rest);
        (builder.block, edge) = (arms[1 - test.side], (test.block, targets[1 - test.side]));
    }
    results.push((builder.block, builder.emit(inst.op, &inst.args, inst.width)));
    builder.jump(rest);
    match inst.width {
        0 => _ = function[rest].insts.remove(0),
        _ => function.set_incoming(call, results),
    }
}

impl Path<'_> {
    /// Copies the straight code behind an edge. Returns the arguments of the terminator that ends it.
    fn follow(&mut self, builder: &mut Builder, (mut from, mut block): (Block, Block)) -> Vec<Value> {
        let callee = self.callee;
        loop {
            let (phis, rest) = callee[block].insts.split_at(callee.phis(block).len());
            let incoming: Vec<_> = callee.moves(from, block).map(|(_, arg)| arg).collect();
            let incoming = self.translate(builder, &incoming);
            self.values.extend(phis.iter().copied().zip(incoming));
            for &value in rest {
                let inst =
                    ir::Inst { args: self.translate(builder, &callee[value].args).into(), ..callee[value].clone() };
                let copy = builder.function.values.push(inst);
                builder.function[builder.block].insts.push(copy);
                self.values.insert(value, copy);
            }
            match &callee[block].terminator {
                &Terminator::Jump(next) => {
                    from = block;
                    block = next;
                }
                terminator => return self.translate(builder, terminator.args()),
            }
        }
    }

    fn translate(&self, builder: &mut Builder, values: &[Value]) -> Vec<Value> {
        let mut floating =
            |value: Value| builder.function.intern(self.callee[value].op.clone(), self.callee[value].width);
        values.iter().map(|&value| self.values.get(&value).copied().unwrap_or_else(|| floating(value))).collect()
    }
}
