//! The least and the greatest signed reading of an integer, as far as a few of the instructions behind it show.
//!
//! This bounds the results that linear arithmetic cannot express, such as a hash that is masked or shifted.

use ir::eval::{self, mask};
use ir::{BinOp, Function, Op, Value};

/// How many instructions deep the operands are looked at.
const DEPTH: u32 = 6;

pub type Interval = (i128, i128);

pub fn signed_range(width: u32) -> Interval {
    (-1 << (width - 1), mask(width - 1) as i128)
}

/// `known` gives what else is known of a value.
pub fn interval(function: &Function, value: Value, known: &impl Fn(Value) -> Interval) -> Interval {
    let whole = signed_range(function[value].width);
    from_operands(function, value, known, 0).filter(|&(low, high)| whole.0 <= low && high <= whole.1).unwrap_or(whole)
}

/// The bounds of the result before it wraps.
fn from_operands(
    function: &Function,
    value: Value,
    known: &impl Fn(Value) -> Interval,
    depth: u32,
) -> Option<Interval> {
    let inst = &function[value];
    if let Op::Const(bits) = inst.op {
        return Some((eval::signed(bits, inst.width), eval::signed(bits, inst.width)));
    } else if depth > DEPTH || inst.width > 64 || inst.args.iter().any(|&arg| function[arg].width > 64) {
        return None;
    }
    let arg = |index: usize| {
        let value = inst.args[index];
        let whole = signed_range(function[inst.args[index]].width);
        let found = from_operands(function, value, known, depth + 1);
        let (low, high) = found.filter(|&(low, high)| whole.0 <= low && high <= whole.1).unwrap_or(whole);
        let (least, most) = known(value);
        (low.max(least), high.min(most))
    };
    let unsigned = |(low, high): Interval| match low {
        0.. => (low, high),
        _ => (0, mask(function[inst.args[0]].width) as i128),
    };
    let op = match inst.op {
        Op::ZExt => return Some(unsigned(arg(0))),
        Op::SExt | Op::Trunc => return Some(arg(0)),
        Op::Select => return Some([arg(1), arg(2)]).map(|[a, b]| (a.0.min(b.0), a.1.max(b.1))),
        Op::Binary(op) => op,
        _ => return None,
    };
    let a = arg(0);
    let b = arg(1);
    let shift = (b.0 == b.1 && (0..inst.width.into()).contains(&b.0)).then_some(b.0);
    Some(match op {
        BinOp::Add => (a.0 + b.0, a.1 + b.1),
        BinOp::Sub => (a.0 - b.1, a.1 - b.0),
        BinOp::Mul => {
            let corners = [a.0 * b.0, a.0 * b.1, a.1 * b.0, a.1 * b.1];
            (corners.into_iter().min()?, corners.into_iter().max()?)
        }
        BinOp::And => (0, [a, b].into_iter().filter(|side| side.0 >= 0).map(|side| side.1).min()?),
        BinOp::Or | BinOp::Xor if a.0 >= 0 && b.0 >= 0 => (0, mask(eval::bits_for(a.1.max(b.1) as u128)) as i128),
        BinOp::Shl => (a.0 << shift?, a.1 << shift?),
        BinOp::AShr => (a.0 >> shift?, a.1 >> shift?),
        BinOp::LShr => (unsigned(a).0 >> shift?, unsigned(a).1 >> shift?),
        BinOp::UDiv if b.0 > 0 => (0, unsigned(a).1 / b.0),
        BinOp::SDiv if b.0 > 0 => (a.0.min(0) / b.0, a.1.max(0) / b.0),
        BinOp::URem if b.0 >= 0 => (0, (b.1 - 1).max(0)),
        BinOp::SRem if b.0 >= 0 && b.1 > 0 => (if a.0 >= 0 { 0 } else { 1 - b.1 }, b.1 - 1),
        _ => return None,
    })
}
