//! Turns a function's calls of itself into jumps, where it returns their result at once or only accumulates it.
//!
//! In `return n * f(n - 1)` the factors may be multiplied in any order. So a variable gathers them on the way down,
//! and each remaining return multiplies its value by that.

use hashbrown::HashMap;
use ir::cfg::{Cfg, Loops};
use ir::{BinOp, Block, Builder, Func, Function, Op, Terminator, Threads, Value};

/// A call that is the last effect before a return.
struct Tail {
    block: Block,
    call: Value,
    /// What is returned: the call, or the end of a chain of `operation` from it.
    result: Value,
    operation: Option<BinOp>,
}

/// Returns whether it found a tail call.
pub fn remove_tail_calls(function: &mut Function, itself: Func, threads: Threads) -> bool {
    // The callee may hold a pointer to a local, which a jump would overwrite.
    if !function.locals.is_empty() {
        return false;
    }
    let is_idle = |value: Value| !function[value].op.has_effect() || function[value].op == Op::Call(itself);
    let only_reads = threads != Threads::MayRace && function.instructions().all(is_idle);
    let mut tails: Vec<_> =
        function.blocks.keys().filter_map(|block| tail(function, block, itself, only_reads)).collect();
    let operation = tails.iter().find_map(|tail| tail.operation);
    tails.retain(|tail| tail.operation.is_none() || tail.operation == operation);
    if tails.is_empty() {
        return false;
    }
    // A recursion ends or fills its stack, so the loop that replaces it may be assumed to end.
    let loops = Loops::new(function, &Cfg::new(function));
    for (block, data) in &mut function.blocks {
        data.is_loop_test |= loops.depth(block) == 0;
    }
    let header = function.entry;
    let entry = function.add_block();
    function.entry = entry;
    function[entry].terminator = Terminator::Jump(header);
    let params = function.params.clone();
    let phis: Vec<Value> =
        params.iter().map(|&p| function.add_phi(header, function[p].width, function[p].name.clone())).collect();
    function.substitute(&params.iter().copied().zip(phis.iter().copied()).collect::<HashMap<_, _>>());
    for (&phi, &param) in phis.iter().zip(&params) {
        function.add_incoming(phi, entry, param);
    }
    for &Tail { block, call, .. } in &tails {
        function[block].insts.retain(|&value| value != call);
        if let Terminator::Jump(next) = function[block].terminator {
            function.forget_predecessor(next, block);
        }
        function[block].terminator = Terminator::Jump(header);
        for (&phi, arg) in phis.iter().zip(function[call].args.clone()) {
            function.add_incoming(phi, block, arg);
        }
    }
    if let Some(operation) = operation {
        accumulate(function, header, &tails, operation);
    }
    true
}

/// With the accumulator in place of a call's result, the chain behind the call computes the next accumulator.
fn accumulate(function: &mut Function, header: Block, tails: &[Tail], operation: BinOp) {
    let width = function.results[0];
    let neutral = match operation {
        BinOp::Mul => function.constant(width, 1),
        BinOp::And => function.constant(width, u128::MAX),
        _ => function.constant(width, 0),
    };
    let accumulator = function.add_phi(header, width, Some(function.name.clone()));
    function.add_incoming(accumulator, function.entry, neutral);
    for tail in tails.iter() {
        function.add_incoming(accumulator, tail.block, tail.result);
    }
    function.substitute(&tails.iter().map(|tail| (tail.call, accumulator)).collect());
    for block in function.blocks.keys().collect::<Vec<_>>() {
        let (Terminator::Return(values), span) = (function[block].terminator.clone(), function[block].span) else {
            continue;
        };
        let mut builder = Builder::new(function, block, span);
        let result = builder.binary(operation, accumulator, values[0]);
        builder.terminate(Terminator::Return(vec![result]));
    }
}

/// What follows the call runs before it afterwards. That includes loads and divisions only if the call `only_reads`.
fn tail(function: &Function, block: Block, itself: Func, only_reads: bool) -> Option<Tail> {
    let insts = &function[block].insts;
    let index = insts.iter().rposition(|&value| function[value].op.has_effect())?;
    let call = Some(insts[index]).filter(|&call| function[call].op == Op::Call(itself))?;
    let mut chain = vec![call];
    let mut operation = None;
    for &value in &insts[index + 1..] {
        let inst = &function[value];
        let last = chain[chain.len() - 1];
        let may_move = only_reads || inst.op.is_pure() && !matches!(inst.op, Op::Binary(op) if op.divides());
        let op = match (&inst.op, inst.args.iter().filter(|arg| chain.contains(arg)).count()) {
            (_, 0) if may_move => continue,
            (&Op::Binary(op), 1) if op.commutes() && inst.args.contains(&last) => op,
            (Op::Binary(BinOp::Sub), 1) if inst.args[0] == last => BinOp::Add,
            _ => return None,
        };
        if *operation.get_or_insert(op) != op {
            return None;
        }
        chain.push(value);
    }
    let result = chain[chain.len() - 1];
    returns(function, block, result).then_some(Tail { block, call, result, operation })
}

/// Whether nothing but phis stands between the end of `block` and the return of `result`.
fn returns(function: &Function, mut block: Block, result: Value) -> bool {
    let mut copies = vec![result];
    for _ in 0..function.blocks.len() {
        match &function[block].terminator {
            Terminator::Return(values) => return values.iter().all(|value| copies.contains(value)),
            &Terminator::Jump(next) if function.phis(next).len() == function[next].insts.len() => {
                let carries = |phi: &&Value| copies.contains(&function.incoming_from(**phi, block));
                copies = function.phis(next).iter().filter(carries).copied().chain([result]).collect();
                block = next;
            }
            _ => break,
        }
    }
    false
}
