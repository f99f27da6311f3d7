//! A rough measure of the logic that code needs, in 32-bit adders. Passes that copy code weigh it against the gain.

use ir::{BinOp, Block, Function, Op, Terminator, Value};

pub fn of_function(function: &Function) -> usize {
    function.blocks.keys().map(|block| of_block(function, block)).sum()
}

pub fn of_block(function: &Function, block: Block) -> usize {
    let branches = matches!(function[block].terminator, Terminator::Branch(..));
    function[block].insts.iter().map(|&value| of_instruction(function, value)).sum::<usize>() + usize::from(branches)
}

fn of_instruction(function: &Function, value: Value) -> usize {
    let inst = &function[value];
    let by_constant = inst.args.last().is_some_and(|&arg| function.as_constant(arg).is_some());
    let words = inst.width.div_ceil(32) as usize;
    match inst.op {
        Op::ZExt | Op::SExt | Op::Trunc | Op::Fresh(_) | Op::Field(_) => 0,
        Op::Binary(BinOp::Shl | BinOp::LShr | BinOp::AShr | BinOp::And | BinOp::Or) | Op::Offset if by_constant => 0,
        Op::Binary(BinOp::Shl | BinOp::LShr | BinOp::AShr) => 3 * words,
        Op::Binary(op) if op == BinOp::Mul || op.divides() => words * if by_constant { 3 } else { 8 },
        Op::Binary(_) => words,
        _ => 1,
    }
}
