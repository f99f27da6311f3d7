//! The effect of integer instructions on a formula.
//!
//! A followed integer is its signed reading. A result that may have wrapped is any number of its width.

use super::state::{Heap, Variable};
use ir::eval::{self, mask};
use ir::{BinOp, Cmp, Function, Op, Value};
use logic::{Linear, Term};

/// The expression of a constant or a followed integer.
pub fn expression(heap: &Heap, function: &Function, value: Value) -> Option<Linear> {
    match (function.as_constant(value), heap.get(Variable::Value(value))) {
        (Some(bits), _) if function[value].width <= 64 => {
            Some(Linear::constant(eval::signed(bits, function[value].width)))
        }
        (_, Term::Integer(expression)) => Some(expression),
        _ => None,
    }
}

fn signed_range(width: u32) -> (i128, i128) {
    (-1 << (width - 1), mask(width - 1) as i128)
}

fn within(heap: &Heap, expression: &Linear, (low, high): (i128, i128)) -> bool {
    heap.numbers.lower_bound(expression).is_some_and(|least| least >= low)
        && heap.numbers.upper_bound(expression).is_some_and(|most| most <= high)
}

fn any_between(heap: &mut Heap, (low, high): (i128, i128)) -> Linear {
    let fresh = heap.numbers.add_dimension();
    heap.numbers.assume_non_negative(&(fresh.clone() + -low));
    heap.numbers.assume_non_negative(&(-&fresh + high));
    fresh
}

/// The expression of `value`, or a new dimension if it has none.
pub fn expression_or_any(heap: &mut Heap, function: &Function, value: Value) -> Linear {
    expression(heap, function, value).unwrap_or_else(|| any_between(heap, signed_range(function[value].width)))
}

/// The result of the instruction `value`.
pub fn evaluate(heap: &mut Heap, function: &Function, value: Value) -> Linear {
    let inst = &function[value];
    let arg = |index: usize| expression(heap, function, inst.args[index]);
    let full = signed_range(inst.width);
    let constant = inst
        .args
        .get(1)
        .and_then(|&arg| function.as_constant(arg))
        .map(|bits| bits as i128)
        .filter(|&c| c >= 0 && c <= full.1);
    let exact = match inst.op {
        Op::Binary(BinOp::Add) => arg(0).zip(arg(1)).map(|(a, b)| a + &b),
        Op::Binary(BinOp::Sub) => arg(0).zip(arg(1)).map(|(a, b)| a - &b),
        Op::SExt | Op::Trunc => arg(0),
        Op::ZExt => arg(0).filter(|a| within(heap, a, (0, full.1))),
        _ => None,
    };
    if let Some(exact) = exact.filter(|exact| exact.steepness() < 1 << 16 && within(heap, exact, full)) {
        return exact;
    }
    let range = match (&inst.op, constant) {
        (Op::ZExt, _) => (0, mask(function[inst.args[0]].width) as i128),
        (Op::SExt, _) => signed_range(function[inst.args[0]].width),
        (Op::Binary(BinOp::And), Some(bits)) => (0, bits),
        (Op::Binary(BinOp::URem), Some(divisor @ 1..)) => (0, divisor - 1),
        (Op::Binary(BinOp::SRem), Some(divisor @ 1..)) => (1 - divisor, divisor - 1),
        (Op::Binary(BinOp::LShr), Some(by @ 1..)) if by < inst.width.into() => (0, (mask(inst.width) >> by) as i128),
        _ => full,
    };
    any_between(heap, range)
}

/// The parts of `heap` in which `a cmp b` holds.
pub fn assume(heap: &Heap, cmp: Cmp, a: &Linear, b: &Linear) -> Vec<Heap> {
    let (above, below) = (b.clone() - a, a.clone() - b);
    let negative = |side: &Linear| -side + -1;
    let cases: Vec<Vec<Linear>> = match cmp {
        Cmp::Eq => vec![vec![above, below]],
        Cmp::Ne => vec![vec![above + -1], vec![below + -1]],
        Cmp::SLt => vec![vec![above + -1]],
        Cmp::SLe => vec![vec![above]],
        // Read as unsigned, the negative numbers come after the others.
        Cmp::ULt | Cmp::ULe => {
            let ordered = above + -i128::from(cmp == Cmp::ULt);
            vec![vec![a.clone(), ordered.clone()], vec![negative(b), ordered], vec![a.clone(), negative(b)]]
        }
    };
    let restrict = |conditions: &Vec<Linear>| {
        let mut part = heap.clone();
        conditions.iter().for_each(|condition| part.numbers.assume_non_negative(condition));
        (!part.numbers.is_empty()).then_some(part)
    };
    cases.iter().filter_map(restrict).collect()
}
