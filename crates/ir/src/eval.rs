//! The meaning of the pure instructions, shared by constant folding and the interpreters.
//!
//! A value is held in the low bits of a `u128`, with the bits above its width zero.

use crate::{BinOp, Cmp, Function, Inst, MAX_WIDTH, Op, Value};

/// The low `width` bits.
pub fn mask(width: u32) -> u128 {
    u128::MAX.checked_shr(MAX_WIDTH - width).unwrap_or(0)
}

/// The two's complement reading of `bits`.
pub fn signed(bits: u128, width: u32) -> i128 {
    ((bits << (MAX_WIDTH - width)) as i128) >> (MAX_WIDTH - width)
}

/// How many bits hold every number from 0 to `max`.
pub fn bits_for(max: u128) -> u32 {
    MAX_WIDTH - max.leading_zeros()
}

/// `None` for a division by zero.
pub fn binary(op: BinOp, width: u32, a: u128, b: u128) -> Option<u128> {
    if op.divides() && b == 0 {
        return None;
    }
    let amount = || b as u32 % width;
    let result = match op {
        BinOp::Add => a.wrapping_add(b),
        BinOp::Sub => a.wrapping_sub(b),
        BinOp::Mul => a.wrapping_mul(b),
        BinOp::UDiv => a / b,
        BinOp::URem => a % b,
        BinOp::SDiv => signed(a, width).wrapping_div(signed(b, width)) as u128,
        BinOp::SRem => signed(a, width).wrapping_rem(signed(b, width)) as u128,
        BinOp::And => a & b,
        BinOp::Or => a | b,
        BinOp::Xor => a ^ b,
        BinOp::Shl => a << amount(),
        BinOp::LShr => a >> amount(),
        BinOp::AShr => (signed(a, width) >> amount()) as u128,
    };
    Some(result & mask(width))
}

pub fn compare(cmp: Cmp, width: u32, a: u128, b: u128) -> bool {
    match cmp {
        Cmp::Eq => a == b,
        Cmp::Ne => a != b,
        Cmp::ULt => a < b,
        Cmp::ULe => a <= b,
        Cmp::SLt => signed(a, width) < signed(b, width),
        Cmp::SLe => signed(a, width) <= signed(b, width),
    }
}

/// The result of an arithmetic instruction. `None` for a division by zero, and for any other instruction.
pub fn arithmetic(function: &Function, inst: &Inst, value_of: impl Fn(Value) -> u128) -> Option<u128> {
    let arg = |index: usize| value_of(inst.args[index]);
    let arg_width = || function[inst.args[0]].width;
    match inst.op {
        Op::Binary(op) => binary(op, inst.width, arg(0), arg(1)),
        Op::Offset => binary(BinOp::Add, inst.width, arg(0), arg(1)),
        Op::Distance => binary(BinOp::Sub, inst.width, arg(0), arg(1)),
        Op::Compare(cmp) => Some(compare(cmp, arg_width(), arg(0), arg(1)).into()),
        Op::ZExt | Op::Trunc => Some(arg(0) & mask(inst.width)),
        Op::SExt => Some(signed(arg(0), arg_width()) as u128 & mask(inst.width)),
        Op::Select => Some(if arg(0) == 1 { arg(1) } else { arg(2) }),
        _ => None,
    }
}
