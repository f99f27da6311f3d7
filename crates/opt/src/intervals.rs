//! What each arithmetic instruction tells of the range of its result, read as a signed number.

use ir::eval::{self, bits_for, mask};
use ir::{BinOp, Cmp, Function, Op, Value};

/// Only values of up to this many bits have a range, so that no sum or product of bounds overflows.
pub const WIDEST: u32 = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval {
    pub low: i128,
    pub high: i128,
}

impl Interval {
    pub fn exact(bits: u128, width: u32) -> Self {
        Interval { low: eval::signed(bits, width), high: eval::signed(bits, width) }
    }

    pub fn all(width: u32) -> Self {
        Interval { low: !(mask(width - 1) as i128), high: mask(width - 1) as i128 }
    }

    pub fn join(self, other: Self) -> Self {
        Interval { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    /// The bits that hold each of its values, with a sign bit only if one is negative.
    pub fn bits(self) -> u32 {
        let magnitude = bits_for(self.high.max(0) as u128).max(bits_for(!self.low.min(-1) as u128));
        magnitude + u32::from(self.low < 0)
    }

    /// All values of the same sign and `bits` bits.
    pub fn filling(self, bits: u32) -> Self {
        if self.low < 0 { Self::all(bits) } else { Interval { low: 0, high: mask(bits) as i128 } }
    }

    fn unsigned(self, width: u32) -> Self {
        if self.low >= 0 { self } else { Interval { low: 0, high: mask(width) as i128 } }
    }

    fn corners(self, other: Self, op: impl Fn(i128, i128) -> i128) -> Self {
        let corners = [self.low, self.high].map(|a| [other.low, other.high].map(|b| op(a, b)));
        corners.into_iter().flatten().map(|at| Interval { low: at, high: at }).reduce(Self::join).unwrap_or(self)
    }

    /// Its values for which the comparison with some value of `other` holds; `None` if there is none.
    pub fn where_holds(self, cmp: Cmp, is_left: bool, other: Self) -> Option<Self> {
        let Interval { mut low, mut high } = self;
        let gap = i128::from(matches!(cmp, Cmp::SLt | Cmp::ULt));
        let is_unsigned = matches!(cmp, Cmp::ULt | Cmp::ULe);
        match cmp {
            Cmp::Eq => {
                low = low.max(other.low);
                high = high.min(other.high);
            }
            Cmp::Ne if other.low == other.high => {
                (low, high) = (low + i128::from(low == other.low), high - i128::from(high == other.low))
            }
            Cmp::Ne => {}
            _ if is_unsigned && (other.low < 0 || !is_left && low < 0) => {}
            _ if is_left => {
                low = if is_unsigned { low.max(0) } else { low };
                high = high.min(other.high - gap);
            }
            _ => low = low.max(other.low + gap),
        }
        (low <= high).then_some(Interval { low, high })
    }
}

/// The range of an arithmetic instruction's result, from those of its arguments.
pub fn result(function: &Function, value: Value, args: &[Interval]) -> Interval {
    let inst = &function[value];
    let all = Interval::all(function[value].width);
    let is_narrow = inst.width <= WIDEST && inst.args.iter().all(|&arg| function[arg].width <= WIDEST);
    let exact = match (&inst.op, args) {
        _ if !is_narrow => all,
        (&Op::Binary(op), &[a, b]) => binary(op, inst.width, a, b).unwrap_or(all),
        (&Op::Compare(cmp), &[a, b]) if a.where_holds(cmp, true, b).is_none() => Interval::exact(0, 1),
        (&Op::Compare(cmp), &[a, b]) if b.where_holds(cmp.negated_swapped(), true, a).is_none() => {
            Interval::exact(1, 1)
        }
        (Op::ZExt, &[a]) => a.unsigned(function[inst.args[0]].width),
        (Op::SExt | Op::Trunc, &[a]) => a,
        _ => all,
    };
    if exact.join(all) == all { exact } else { all }
}

fn binary(op: BinOp, width: u32, a: Interval, b: Interval) -> Option<Interval> {
    let amounts =
        if b.low >= 0 && b.high < width.into() { b } else { Interval { low: 0, high: i128::from(width) - 1 } };
    let up_to = |high: i128| Interval { low: 0, high };
    Some(match op {
        BinOp::Add => a.corners(b, |a, b| a + b),
        BinOp::Sub => a.corners(b, |a, b| a - b),
        BinOp::Mul => a.corners(b, |a, b| a * b),
        BinOp::Shl => a.corners(amounts, |a, by| a << by),
        BinOp::AShr => a.corners(amounts, |a, by| a >> by),
        BinOp::LShr => a.unsigned(width).corners(amounts, |a, by| a >> by),
        BinOp::And if a.low >= 0 || b.low >= 0 => up_to(a.unsigned(width).high.min(b.unsigned(width).high)),
        BinOp::And | BinOp::Or | BinOp::Xor => a.join(b).filling(a.join(b).bits()),
        BinOp::UDiv => up_to(a.unsigned(width).high / b.unsigned(width).low.max(1)),
        BinOp::URem => up_to((b.unsigned(width).high - 1).clamp(0, a.unsigned(width).high)),
        BinOp::SDiv if b.low > 0 => a.corners(b, |a, b| a / b),
        BinOp::SDiv => return None,
        BinOp::SRem => {
            let most = (b.high.max(-b.low) - 1).max(0);
            Interval { low: a.low.clamp(-most, 0), high: a.high.clamp(0, most) }
        }
    })
}
