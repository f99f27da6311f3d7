//! Spells out the operations on a mutex as loads and stores that other threads cannot come between.
//!
//! A mutex is a queue: a thread draws a number from its first byte, and waits until the second byte shows that
//! number. So each thread gets its turn, even beside one that unlocks and locks again at once.

use hashbrown::HashMap;
use ir::{BinOp, Block, Builder, Cmp, Function, Op, Value};

pub fn expand_locks(function: &mut Function) {
    let mut results = HashMap::new();
    for block in function.blocks.keys().collect::<Vec<_>>() {
        let is_on_mutex = |op: &Op| matches!(op, Op::Lock | Op::TryLock | Op::Unlock);
        while let Some(index) = function[block].insts.iter().rposition(|&value| is_on_mutex(&function[value].op)) {
            let rest = function.split_block(block, index);
            let value = function[rest].insts.remove(0);
            let inst = function[value].clone();
            let mut out = Builder::new(function, block, inst.span);
            let [next, serving] = [inst.args[0], out.offset(inst.args[0], 1)];
            match inst.op {
                Op::Lock => lock(&mut out, next, serving, rest),
                Op::TryLock => _ = results.insert(value, try_lock(&mut out, next, serving, rest)),
                _ => {
                    exclusively(&mut out, |out| count(out, serving));
                    out.jump(rest);
                }
            }
        }
    }
    function.substitute(&results);
}

fn exclusively<T>(out: &mut Builder, body: impl FnOnce(&mut Builder) -> T) -> T {
    out.emit(Op::Enter, &[], 0);
    let result = body(out);
    out.emit(Op::Leave, &[], 0);
    result
}

/// Adds one to a byte, and returns what it held.
fn count(out: &mut Builder, byte: Value) -> Value {
    let old = out.emit(Op::Load, &[byte], 8);
    let new = out.binary_with(BinOp::Add, old, 1);
    out.emit(Op::Store, &[byte, new], 0);
    old
}

fn lock(out: &mut Builder, next: Value, serving: Value, after: Block) {
    let (own, shown) = exclusively(out, |out| (count(out, next), out.emit(Op::Load, &[serving], 8)));
    let is_turn = out.compare(Cmp::Eq, own, shown);
    let waiting = out.function.add_block();
    out.branch(is_turn, after, waiting);
    out.block = waiting;
    let shown = exclusively(out, |out| out.emit(Op::Load, &[serving], 8));
    let is_turn = out.compare(Cmp::Eq, own, shown);
    out.branch(is_turn, after, waiting);
}

fn try_lock(out: &mut Builder, next: Value, serving: Value, after: Block) -> Value {
    let is_free = exclusively(out, |out| {
        let [drawn, shown] = [next, serving].map(|byte| out.emit(Op::Load, &[byte], 8));
        let is_free = out.compare(Cmp::Eq, drawn, shown);
        let step = out.resize(is_free, 8, false);
        let drawn = out.binary(BinOp::Add, drawn, step);
        out.emit(Op::Store, &[next, drawn], 0);
        is_free
    });
    out.jump(after);
    is_free
}
