//! The effect of integer instructions on a formula.
//!
//! A followed integer is its signed reading, except that a byte is unsigned. A result that may have wrapped is any
//! number of its width.

use super::intervals::{Interval, interval, signed_range};
use super::state::{Heap, Variable};
use ir::eval::{self, mask};
use ir::{BinOp, Cmp, Function, Op, Value};
use logic::{Linear, Name, Term};

/// The one width at which counters often pass the largest signed number.
const BYTE: u32 = 8;
/// The largest coefficient of an expression.
const STEEPEST: i128 = 1 << 16;
/// A bound further from zero than this says nothing useful about a number that is otherwise unknown.
const LARGEST_RANGE: i128 = 1 << 24;

/// The expression of a constant or a followed integer.
pub fn expression(heap: &Heap, function: &Function, value: Value) -> Option<Linear> {
    match (function.as_constant(value), heap.get(Variable::Value(value))) {
        (Some(bits), _) if function[value].width <= 64 => Some(Linear::constant(reading(bits, function[value].width))),
        (_, Term::Integer(expression)) => Some(expression),
        _ => None,
    }
}

pub fn reading(bits: u128, width: u32) -> i128 {
    if width == BYTE { bits as i128 } else { eval::signed(bits, width) }
}

fn range(width: u32) -> (i128, i128) {
    if width == BYTE { (0, mask(BYTE) as i128) } else { signed_range(width) }
}

/// How many bits the signed reading of `value` needs, as far as its instruction and a few operands show.
fn bits(function: &Function, value: Value, depth: u32) -> u32 {
    let inst = &function[value];
    let arg = |index: usize| bits(function, inst.args[index], depth + 1).min(function[inst.args[index]].width);
    let shift =
        || function.as_constant(inst.args[1]).and_then(|by| u32::try_from(by).ok()).filter(|&by| by < inst.width);
    match inst.op {
        Op::Const(constant) => 129 - eval::signed(constant, inst.width).unsigned_abs().leading_zeros(),
        _ if depth > 4 => u32::MAX,
        Op::SExt => arg(0),
        Op::ZExt => function[inst.args[0]].width + 1,
        Op::Binary(BinOp::Add | BinOp::Sub) => arg(0).max(arg(1)) + 1,
        Op::Binary(BinOp::Mul) => arg(0) + arg(1),
        Op::Binary(BinOp::Shl) => shift().map_or(u32::MAX, |by| arg(0) + by),
        _ => u32::MAX,
    }
}

/// Whether `expression` is the reading of a number of `width` bits. The polyhedron does not hold the ranges of the
/// types, which would give it a corner for each subset of its dimensions. But no variable lies outside its own.
fn fits(heap: &Heap, function: &Function, expression: &Linear, width: u32) -> bool {
    let (low, high) = range(width);
    let is_within = |(least, most)| low <= least && most <= high;
    let never_positive = |difference: Linear| heap.numbers.upper_bound(&difference).is_some_and(|most| most <= 0);
    let variables = || {
        heap.stack.iter().filter_map(|entry| match entry {
            (&Name::Var(Variable::Value(value)), Term::Integer(other)) if is_within(range(function[value].width)) => {
                Some(other)
            }
            _ => None,
        })
    };
    let above = |limit: &Linear| never_positive(limit.clone() - expression);
    let below = |limit: &Linear| never_positive(expression.clone() - limit);
    (above(&Linear::constant(low)) || variables().any(above))
        && (below(&Linear::constant(high)) || variables().any(below))
}

fn any_between(heap: &mut Heap, (low, high): (i128, i128)) -> Linear {
    let fresh = heap.numbers.add_dimension();
    if low >= -LARGEST_RANGE {
        heap.numbers.assume_non_negative(&(fresh.clone() + -low));
    }
    if high <= LARGEST_RANGE {
        heap.numbers.assume_non_negative(&(-&fresh + high));
    }
    fresh
}

/// The expression of `value`, or a new dimension if it has none.
pub fn expression_or_any(heap: &mut Heap, function: &Function, value: Value) -> Linear {
    expression(heap, function, value).unwrap_or_else(|| any_between(heap, range(function[value].width)))
}

/// The result of the instruction `value`.
pub fn evaluate(heap: &mut Heap, function: &Function, value: Value) -> Linear {
    let inst = &function[value];
    let arg = |index: usize| expression(heap, function, inst.args[index]);
    let constant =
        inst.args.get(1).and_then(|&arg| Some(eval::signed(function.as_constant(arg)?, function[arg].width)));
    let natural =
        inst.width <= 64 && matches!(inst.op, Op::Binary(_) | Op::ZExt) && arg_is_natural(heap, function, value);
    let exact = match (&inst.op, constant) {
        (Op::Binary(BinOp::Add), Some(step)) if inst.width <= 64 => arg(0).map(|a| a + step),
        (Op::Binary(BinOp::Add), _) => arg(0).zip(arg(1)).map(|(a, b)| a + &b),
        (Op::Binary(BinOp::Sub), _) => arg(0).zip(arg(1)).map(|(a, b)| a - &b),
        (Op::Binary(BinOp::Mul), Some(factor)) if factor.abs() <= STEEPEST => arg(0).map(|a| a.scaled(factor)),
        (Op::Binary(BinOp::Shl), Some(by @ 0..16)) if by < inst.width.into() => arg(0).map(|a| a.scaled(1 << by)),
        (Op::ZExt, _) if function[inst.args[0]].width == 1 => {
            flag(heap, function, inst.args[0]).map(|bit| Linear::constant(bit.into()))
        }
        (Op::ZExt, _) => arg(0).filter(|_| natural),
        (Op::SExt, _) if function[inst.args[0]].width == BYTE => {
            arg(0).filter(|a| heap.numbers.upper_bound(a).is_some_and(|most| most < 128))
        }
        (Op::SExt | Op::Trunc, _) => arg(0),
        _ => None,
    };
    let is_valid = |exact: &Linear| {
        inst.width > BYTE && bits(function, value, 0) <= inst.width || fits(heap, function, exact, inst.width)
    };
    if let Some(exact) = exact.filter(|exact| exact.steepness() <= STEEPEST as u128 && is_valid(exact)) {
        return exact;
    }
    let (low, high) = interval(function, value, &|value| known(heap, function, value));
    let dividend = natural.then(|| arg(0)).flatten();
    let divisor = inst.args.get(1).and_then(|_| arg(1));
    let result = any_between(heap, if low < range(inst.width).0 { range(inst.width) } else { (low, high) });
    let is_positive = |number: &Linear| heap.numbers.lower_bound(number).is_some_and(|least| least > 0);
    let quotient = |by: i128| {
        let rest = dividend.map(|dividend| dividend - &result.scaled(by));
        rest.map_or(Vec::new(), |rest| vec![-&rest + (by - 1), rest])
    };
    let relations = match (&inst.op, constant) {
        _ if inst.width <= BYTE => Vec::new(),
        (Op::Binary(BinOp::UDiv | BinOp::SDiv), Some(by @ 1..=STEEPEST)) => quotient(by),
        (Op::Binary(BinOp::LShr | BinOp::AShr), Some(by @ 0..8)) => quotient(1 << by),
        (Op::Binary(op @ (BinOp::URem | BinOp::SRem)), None) => match divisor.filter(is_positive) {
            Some(divisor) if natural || *op == BinOp::URem => vec![divisor - &result + -1, result.clone()],
            _ => Vec::new(),
        },
        _ => Vec::new(),
    };
    for relation in relations.iter() {
        heap.numbers.assume_non_negative(relation);
    }
    result
}

/// What the formula says of the signed reading of `value`.
fn known(heap: &Heap, function: &Function, value: Value) -> Interval {
    let (low, high) = signed_range(function[value].width);
    let Some(number) = expression(heap, function, value) else { return (low, high) };
    let most = heap.numbers.upper_bound(&number).unwrap_or(i128::MAX);
    if function[value].width == BYTE && most > high {
        return (low, high);
    }
    (heap.numbers.lower_bound(&number).unwrap_or(low).clamp(low, high), most.clamp(low, high))
}

/// Whether the first operand of `value` is known not to be negative, as its own reading goes.
fn arg_is_natural(heap: &Heap, function: &Function, value: Value) -> bool {
    function[value].args.first().is_some_and(|&arg| {
        let least = expression(heap, function, arg).and_then(|it| heap.numbers.lower_bound(&it));
        least.is_some_and(|least| least >= 0) || interval(function, arg, &|it| known(heap, function, it)).0 >= 0
    })
}

/// The value of a bit, where it is known.
pub fn flag(heap: &Heap, function: &Function, value: Value) -> Option<bool> {
    match (function.as_constant(value), heap.get(Variable::Value(value))) {
        (Some(bit), _) => Some(bit == 1),
        (_, Term::Flag(flag)) => Some(flag),
        _ => None,
    }
}

/// Records the value of a bit that was unknown, and that of the bit which it negates.
pub fn assume_flag(heap: &mut Heap, function: &Function, value: Value, bit: bool) {
    heap.set(Variable::Value(value), Term::Flag(bit));
    let inst = &function[value];
    if inst.op == Op::Binary(BinOp::Xor) && function.as_constant(inst.args[1]) == Some(1) {
        heap.set(Variable::Value(inst.args[0]), Term::Flag(!bit));
    }
}

/// The parts of `heap` in which `a cmp b` holds.
pub fn assume(heap: &Heap, cmp: Cmp, width: u32, a: &Linear, b: &Linear) -> Vec<Heap> {
    let above = b.clone() - a;
    let below = a.clone() - b;
    let ordered = above.clone() + -i128::from(matches!(cmp, Cmp::ULt | Cmp::SLt));
    let middle = if width == BYTE { 128 } else { 0 };
    let upper = |side: &Linear| side.clone() + -middle;
    let lower = |side: &Linear| -side + (middle - 1);
    let cases: Vec<Vec<Linear>> = match cmp {
        Cmp::Eq => vec![vec![above, below]],
        Cmp::Ne => vec![vec![above + -1], vec![below + -1]],
        _ if matches!(cmp, Cmp::ULt | Cmp::ULe) == (width == BYTE) => vec![vec![ordered]],
        // Read with the other sign, the two halves of the range change places.
        _ => vec![vec![upper(a), ordered.clone()], vec![lower(b), ordered], vec![upper(a), lower(b)]],
    };
    cases.iter().filter_map(|conditions| heap.restricted(conditions)).collect()
}
