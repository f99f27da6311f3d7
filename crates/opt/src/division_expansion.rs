//! Replaces each division by operations that fit in a clock cycle: a multiplication where the divisor is
//! constant, and otherwise a loop that finds the quotient bit by bit. One of them gives both the quotient and the
//! remainder of the same operands.

use crate::known_bits::Known;
use crate::promote_variables;
use hashbrown::HashMap;
use ir::cfg::{Cfg, Dominators};
use ir::eval::{self, bits_for, mask};
use ir::{BinOp, Block, Builder, Cmp, Fault, Function, MAX_WIDTH, Op, Value, Var};

/// The widest dividend that is divided by a multiplication, whose product is twice as wide.
const WIDEST_BY_MULTIPLICATION: u32 = MAX_WIDTH / 2;
/// The bits that all subtractors of one loop have together, if the divisor leaves room for more than one.
const SUBTRACTOR_BITS: u32 = 32;
/// How many leading zeros of a dividend are skipped in one cycle.
const SKIPPED_BITS: u32 = 8;

/// `known` tells the constant bits of the function's values, which shorten the division.
pub fn expand_divisions(function: &mut Function, known: impl Fn(Value) -> Known) {
    let mut replacements = HashMap::new();
    // From the end, so that splitting a block moves no division that is still to come.
    for (block, group) in group_divisions(function).into_iter().rev() {
        let index = function[block].insts.iter().position(|&value| value == group[0]).expect("it has not moved");
        let rest = function.split_block(block, index);
        let inst = function[group[0]].clone();
        let mut builder = Builder::new(function, block, inst.span);
        let [a, b] =
            [0, 1].map(|side| Operand::new(&mut builder, inst.args[side], known(inst.args[side]), is_signed(&inst.op)));
        let (quotient, remainder) = divide_magnitudes(&mut builder, &a, &b);
        for value in group {
            let result = if matches!(builder.function[value].op, Op::Binary(BinOp::UDiv | BinOp::SDiv)) {
                let negative = builder.binary(BinOp::Xor, a.negative, b.negative);
                negate_if(&mut builder, negative, quotient)
            } else {
                negate_if(&mut builder, a.negative, remainder)
            };
            replacements.insert(value, result);
        }
        builder.jump(rest);
    }
    function.retain(|value, _| !replacements.contains_key(&value));
    function.substitute(&replacements);
    promote_variables(function);
}

fn is_signed(op: &Op) -> bool {
    matches!(op, Op::Binary(BinOp::SDiv | BinOp::SRem))
}

/// The divisions of the same operands, in order. The first of a group dominates the others, and stands in its block.
fn group_divisions(function: &Function) -> Vec<(Block, Vec<Value>)> {
    let cfg = Cfg::new(function);
    let dominators = Dominators::new(&cfg);
    let mut groups = Vec::<(Block, Vec<Value>)>::new();
    let mut latest = HashMap::new();
    for &block in &cfg.order {
        for &value in
            function[block].insts.iter().filter(|&&v| matches!(function[v].op, Op::Binary(op) if op.divides()))
        {
            let group = latest.entry((&function[value].args, is_signed(&function[value].op))).or_insert(groups.len());
            if groups.get(*group).is_none_or(|(home, _)| !dominators.dominates(*home, block)) {
                *group = groups.len();
                groups.push((block, Vec::new()));
            }
            groups[*group].1.push(value);
        }
    }
    groups
}

struct Operand {
    negative: Value,
    magnitude: Value,
    /// How many bits the magnitude has at most.
    bits: u32,
}

impl Operand {
    fn new(builder: &mut Builder, value: Value, known: Known, is_signed: bool) -> Self {
        let width = builder.width(value);
        if !is_signed || bits_for(known.max()) < width {
            return Operand { negative: builder.constant(1, 0), magnitude: value, bits: bits_for(known.max()).max(1) };
        }
        let negative = builder.extract(value, width - 1, 1);
        let magnitude = negate_if(builder, negative, value);
        let bits = match builder.function[value].op {
            Op::Const(bits) => bits_for(eval::signed(bits, width).unsigned_abs()),
            Op::SExt => builder.width(builder.function[value].args[0]),
            _ => width,
        };
        Operand { negative, magnitude, bits }
    }
}

fn negate_if(builder: &mut Builder, negative: Value, value: Value) -> Value {
    let zero = builder.constant(builder.width(value), 0);
    let negated = builder.binary(BinOp::Sub, zero, value);
    builder.select(negative, negated, value)
}

fn divide_magnitudes(builder: &mut Builder, a: &Operand, b: &Operand) -> (Value, Value) {
    let width = builder.width(a.magnitude);
    match builder.function.as_constant(b.magnitude) {
        Some(divisor) if divisor.is_power_of_two() => {
            let quotient = builder.binary_with(BinOp::LShr, a.magnitude, divisor.ilog2().into());
            (quotient, builder.binary_with(BinOp::And, a.magnitude, divisor - 1))
        }
        Some(divisor) if divisor > 0 && a.bits.max(b.bits) <= WIDEST_BY_MULTIPLICATION => {
            let quotient = multiply_by_reciprocal(builder, a, divisor);
            let taken = builder.binary(BinOp::Mul, quotient, b.magnitude);
            let remainder = builder.binary(BinOp::Sub, a.magnitude, taken);
            (quotient, builder.binary_with(BinOp::And, remainder, mask(b.bits)))
        }
        _ => {
            let is_zero = builder.compare_with(Cmp::Eq, b.magnitude, 0);
            builder.emit(Op::Check(Fault::DivisionByZero), &[is_zero], 0);
            let (quotient, remainder) = long_division(builder, a, b);
            (builder.resize(quotient, width, false), builder.resize(remainder, width, false))
        }
    }
}

fn multiply_by_reciprocal(builder: &mut Builder, a: &Operand, divisor: u128) -> Value {
    // With this shift the rounding error of the reciprocal stays below one unit of every quotient.
    let width = builder.width(a.magnitude);
    let shift = a.bits + bits_for(divisor - 1);
    let reciprocal = mask(shift) / divisor + 1;
    let product_bits = (a.bits + bits_for(reciprocal)).max(shift + 1);
    let narrow = builder.resize(a.magnitude, a.bits, false);
    let wide = builder.resize(narrow, product_bits.min(MAX_WIDTH), false);
    if product_bits <= MAX_WIDTH {
        let product = builder.binary_with(BinOp::Mul, wide, reciprocal);
        return builder.extract(product, shift, width);
    }
    // The reciprocal's top bit, which would overflow the product, is an addition of the dividend.
    let product = builder.binary_with(BinOp::Mul, wide, reciprocal & mask(a.bits));
    let upper = builder.binary_with(BinOp::LShr, product, a.bits.into());
    let sum = builder.binary(BinOp::Add, upper, wide);
    builder.extract(sum, shift - a.bits, width)
}

/// The dividend leaves one register at the top while the quotient enters it at the bottom.
fn long_division(builder: &mut Builder, a: &Operand, b: &Operand) -> (Value, Value) {
    let steps = 1 << (SUBTRACTOR_BITS / b.bits).clamp(1, 4).ilog2();
    let width = a.bits.next_multiple_of(steps);
    let dividend = builder.resize(a.magnitude, width, false);
    let divisor = builder.resize(b.magnitude, b.bits, false);
    let zero = builder.constant(b.bits, 0);
    let count = builder.constant(8, (width / steps).into());
    let [quotient, remainder, trips] =
        [("quotient", dividend), ("remainder", zero), ("trips", count)].map(|(name, start)| {
            let var = builder.function.add_variable(builder.width(start), Some(name.into()));
            builder.set(var, start);
            var
        });
    if width > 2 * SKIPPED_BITS {
        skip_leading_zeros(builder, quotient, trips, SKIPPED_BITS / steps);
    }
    let body = builder.function.add_block();
    let done = builder.function.add_block();
    builder.fall_into(body);
    let mut bits = builder.get(quotient);
    let mut rest = builder.get(remainder);
    for _ in 0..steps {
        let incoming = builder.extract(bits, width - 1, 1);
        let overflow = builder.extract(rest, b.bits - 1, 1);
        let doubled = shift_in(builder, rest, incoming);
        let fits = builder.compare(Cmp::ULe, divisor, doubled);
        let fits = builder.binary(BinOp::Or, fits, overflow);
        let reduced = builder.binary(BinOp::Sub, doubled, divisor);
        rest = builder.select(fits, reduced, doubled);
        bits = shift_in(builder, bits, fits);
    }
    builder.set(remainder, rest);
    builder.set(quotient, bits);
    let left = builder.get(trips);
    let is_last = builder.compare_with(Cmp::Eq, left, 1);
    let next = builder.binary_with(BinOp::Sub, left, 1);
    builder.set(trips, next);
    builder.branch(is_last, done, body);
    builder.block = done;
    (bits, rest)
}

/// Most dividends are far smaller than their type allows. Each skip saves `saved` trips, and one trip always remains.
fn skip_leading_zeros(builder: &mut Builder, dividend: Var, trips: Var, saved: u32) {
    let [test, skip, done] = [(); 3].map(|()| builder.function.add_block());
    builder.fall_into(test);
    let bits = builder.get(dividend);
    let left = builder.get(trips);
    let top = builder.extract(bits, builder.width(bits) - SKIPPED_BITS, SKIPPED_BITS);
    let least = builder.constant(builder.width(left), saved.into());
    let is_zero = builder.compare_with(Cmp::Eq, top, 0);
    let has_room = builder.compare(Cmp::ULt, least, left);
    let skips = builder.binary(BinOp::And, is_zero, has_room);
    builder.branch(skips, skip, done);
    builder.block = skip;
    let bits = builder.binary_with(BinOp::Shl, bits, SKIPPED_BITS.into());
    let left = builder.binary(BinOp::Sub, left, least);
    builder.set(dividend, bits);
    builder.set(trips, left);
    builder.jump(test);
    builder.block = done;
}

fn shift_in(builder: &mut Builder, value: Value, bit: Value) -> Value {
    match builder.width(value) {
        1 => bit,
        width => {
            let kept = builder.resize(value, width - 1, false);
            builder.concatenate(&[bit, kept])
        }
    }
}
