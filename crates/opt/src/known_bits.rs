//! What each arithmetic instruction tells of single bits: which are constant in its result, and which bits of its
//! arguments it needs.

use ir::eval::{self, bits_for, mask};
use ir::{BinOp, Cmp, Function, Op, Value};

/// The bits of a value that are the same on every run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Known {
    /// Set where the bit is always 1.
    pub ones: u128,
    /// Set where the bit may be either. It has no bit in common with `ones`.
    pub unknown: u128,
}

impl Known {
    pub fn constant(bits: u128) -> Self {
        Known { ones: bits, unknown: 0 }
    }

    pub fn nothing(width: u32) -> Self {
        Known { ones: 0, unknown: mask(width) }
    }

    /// The largest value, which is also the set of bits that may be 1.
    pub fn max(self) -> u128 {
        self.ones | self.unknown
    }

    pub fn join(self, other: Known) -> Known {
        Self::between(self.ones & other.ones, self.max() | other.max())
    }

    fn between(ones: u128, max: u128) -> Known {
        Known { ones, unknown: max & !ones }
    }

    /// Applies an operation that moves or copies bits.
    fn map(self, rearrange: impl Fn(u128) -> u128) -> Known {
        Known { ones: rearrange(self.ones), unknown: rearrange(self.unknown) }
    }

    fn not(self, width: u32) -> Known {
        Known { ones: !self.max() & mask(width), unknown: self.unknown }
    }

    /// A bit of the sum is known where the smallest and the largest sum carry alike.
    fn add(self, other: Known, carry: u128, width: u32) -> Known {
        let smallest = self.ones.wrapping_add(other.ones).wrapping_add(carry);
        let largest = self.max().wrapping_add(other.max()).wrapping_add(carry);
        let unknown = ((smallest ^ largest) | self.unknown | other.unknown) & mask(width);
        Known { ones: smallest & !unknown & mask(width), unknown }
    }

    fn at_most(max: u128, width: u32) -> Known {
        Self::nothing(bits_for(max).min(width))
    }
}

/// The known bits of an arithmetic instruction's result; none for any other instruction.
pub fn result(function: &Function, value: Value, known: impl Fn(Value) -> Known) -> Known {
    let inst = &function[value];
    let width = inst.width;
    let arg = |index: usize| known(inst.args[index]);
    if inst.args.iter().all(|&arg| known(arg).unknown == 0)
        && let Some(bits) = eval::arithmetic(function, inst, |arg| known(arg).ones)
    {
        return Known::constant(bits);
    }
    match inst.op {
        Op::Binary(op) => binary(op, width, arg(0), arg(1)),
        Op::Compare(cmp) => compare(cmp, function[inst.args[0]].width, arg(0), arg(1)),
        Op::ZExt | Op::Trunc => arg(0).map(|bits| bits & mask(width)),
        Op::SExt => arg(0).map(|bits| eval::signed(bits, function[inst.args[0]].width) as u128 & mask(width)),
        Op::Select if arg(0).unknown == 0 => arg(2 - arg(0).ones as usize),
        Op::Select => arg(1).join(arg(2)),
        _ => Known::nothing(width),
    }
}

fn binary(op: BinOp, width: u32, a: Known, b: Known) -> Known {
    let non_negative = (a.max() | b.max()) >> (width - 1) == 0;
    match op {
        BinOp::And => Known::between(a.ones & b.ones, a.max() & b.max()),
        BinOp::Or => Known::between(a.ones | b.ones, a.max() | b.max()),
        BinOp::Xor => Known { ones: (a.ones ^ b.ones) & !(a.unknown | b.unknown), unknown: a.unknown | b.unknown },
        BinOp::Add => a.add(b, 0, width),
        BinOp::Sub => a.add(b.not(width), 1, width),
        BinOp::Mul => {
            let zeros = (a.max().trailing_zeros() + b.max().trailing_zeros()).min(width);
            Known::at_most(a.max().saturating_mul(b.max()), width).map(|bits| bits & !mask(zeros))
        }
        BinOp::Shl | BinOp::LShr | BinOp::AShr => shift_amounts(b, width)
            .map(|amount| a.map(|bits| eval::binary(op, width, bits, amount).unwrap_or(0)))
            .reduce(Known::join)
            .unwrap_or(Known::nothing(width)),
        BinOp::SDiv | BinOp::SRem if !non_negative => Known::nothing(width),
        BinOp::UDiv | BinOp::SDiv => Known::at_most(a.max() / b.ones.max(1), width),
        BinOp::URem | BinOp::SRem => Known::at_most(a.max().min(b.max().saturating_sub(1)), width),
    }
}

/// The amounts, modulo the width, that a shift may have.
fn shift_amounts(amount: Known, width: u32) -> impl Iterator<Item = u128> {
    let counted = if width.is_power_of_two() { u128::from(width) - 1 } else { 0 };
    let (first, count) =
        if amount.unknown == 0 { (u128::from(amount.ones as u32 % width), 1) } else { (0, width.into()) };
    (first..first + count).filter(move |candidate| (candidate ^ amount.ones) & !amount.unknown & counted == 0)
}

fn compare(cmp: Cmp, width: u32, a: Known, b: Known) -> Known {
    // Flipping the sign bit makes a signed order unsigned.
    let sign = if matches!(cmp, Cmp::SLt | Cmp::SLe) { 1 << (width - 1) } else { 0 };
    let [a, b] = [a, b].map(|side| Known { ones: (side.ones ^ sign) & !side.unknown, ..side });
    let differ = a.ones & !b.max() != 0 || b.ones & !a.max() != 0;
    match cmp {
        Cmp::Eq | Cmp::Ne if differ => Known::constant((cmp == Cmp::Ne).into()),
        Cmp::ULt | Cmp::SLt if a.max() < b.ones || a.ones >= b.max() => Known::constant((a.max() < b.ones).into()),
        Cmp::ULe | Cmp::SLe if a.max() <= b.ones || a.ones > b.max() => Known::constant((a.max() <= b.ones).into()),
        _ => Known::nothing(1),
    }
}

/// The bits of argument `index` that decide the bits `wanted` of the result.
pub fn demand(function: &Function, value: Value, index: usize, wanted: u128, known: impl Fn(Value) -> Known) -> u128 {
    let inst = &function[value];
    let width = function[inst.args[index]].width;
    let other = || known(inst.args[1 - index]);
    let sign = 1 << (width - 1);
    let needed = match inst.op {
        _ if wanted == 0 => 0,
        Op::Phi(_) | Op::ZExt | Op::Trunc | Op::Binary(BinOp::Xor) => wanted,
        Op::SExt => wanted | if wanted > mask(width) { sign } else { 0 },
        Op::Select if index > 0 => wanted,
        Op::Binary(BinOp::And) => wanted & other().max(),
        Op::Binary(BinOp::Or) => wanted & !other().ones,
        Op::Binary(BinOp::Add | BinOp::Sub | BinOp::Mul) => mask(bits_for(wanted)),
        Op::Binary(BinOp::Shl | BinOp::LShr | BinOp::AShr) if index == 1 && width.is_power_of_two() => {
            u128::from(width) - 1
        }
        Op::Binary(BinOp::Shl) if index == 0 => shift_amounts(other(), width).fold(0, |bits, by| bits | wanted >> by),
        Op::Binary(op @ (BinOp::LShr | BinOp::AShr)) if index == 0 => {
            shift_amounts(other(), width).fold(0, |bits, by| {
                let fills = op == BinOp::AShr && wanted > mask(width - by as u32);
                bits | wanted << by | if fills { sign } else { 0 }
            })
        }
        _ => u128::MAX,
    };
    needed & mask(width)
}
