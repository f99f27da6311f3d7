//! Replaces each division by operations that fit in a clock cycle: a multiplication where the divisor is
//! constant, and otherwise a loop that finds one bit of the quotient on each trip.

use crate::known_bits::Known;
use crate::promote_variables;
use ir::eval::{self, bits_for};
use ir::{BinOp, Builder, Cmp, Fault, Function, Op, Value};
use std::collections::HashMap;

/// The widest dividend that is divided by a multiplication; a wider one would take more area than the loop.
const WIDEST_BY_MULTIPLICATION: u32 = 32;

/// `known` tells the constant bits of the function's values, which shorten the division.
pub fn expand_divisions(function: &mut Function, known: impl Fn(Value) -> Known) {
    let mut replacements = HashMap::new();
    for block in function.blocks.keys().collect::<Vec<_>>() {
        while let Some(index) =
            function[block].insts.iter().rposition(|&v| matches!(function[v].op, Op::Binary(op) if op.divides()))
        {
            let rest = function.split_block(block, index);
            let value = function[rest].insts.remove(0);
            let inst = function[value].clone();
            let mut builder = Builder::new(function, block, inst.span);
            let is_signed = matches!(inst.op, Op::Binary(BinOp::SDiv | BinOp::SRem));
            let [a, b] =
                [0, 1].map(|side| Operand::new(&mut builder, inst.args[side], known(inst.args[side]), is_signed));
            let (quotient, remainder) = divide_magnitudes(&mut builder, &a, &b);
            let result = if matches!(inst.op, Op::Binary(BinOp::UDiv | BinOp::SDiv)) {
                let negative = builder.binary(BinOp::Xor, a.negative, b.negative);
                negate_if(&mut builder, negative, quotient)
            } else {
                negate_if(&mut builder, a.negative, remainder)
            };
            builder.jump(rest);
            replacements.insert(value, result);
        }
    }
    function.substitute(&replacements);
    promote_variables(function);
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
            // With this shift the rounding error of the reciprocal stays below one unit of every quotient.
            let shift = a.bits + bits_for(divisor - 1);
            let reciprocal = (1u128 << shift).div_ceil(divisor);
            let narrow = builder.resize(a.magnitude, a.bits, false);
            let wide = builder.resize(narrow, (a.bits + bits_for(reciprocal)).max(shift + 1), false);
            let product = builder.binary_with(BinOp::Mul, wide, reciprocal);
            let quotient = builder.extract(product, shift, width);
            let taken = builder.binary(BinOp::Mul, quotient, b.magnitude);
            let remainder = builder.binary(BinOp::Sub, a.magnitude, taken);
            (quotient, builder.binary_with(BinOp::And, remainder, eval::mask(b.bits)))
        }
        _ => {
            let is_zero = builder.compare_with(Cmp::Eq, b.magnitude, 0);
            builder.emit(Op::Check(Fault::DivisionByZero), &[is_zero], 0);
            let (quotient, remainder) = long_division(builder, a, b);
            (builder.resize(quotient, width, false), builder.resize(remainder, width, false))
        }
    }
}

/// The dividend leaves one register at the top while the quotient enters it at the bottom.
fn long_division(builder: &mut Builder, a: &Operand, b: &Operand) -> (Value, Value) {
    let dividend = builder.resize(a.magnitude, a.bits, false);
    let divisor = builder.resize(b.magnitude, b.bits, false);
    let starts =
        [("quotient", dividend), ("remainder", builder.constant(b.bits, 0)), ("digit", builder.constant(8, 1))];
    let [quotient, remainder, digit] = starts.map(|(name, start)| {
        let var = builder.function.add_variable(builder.width(start), Some(name.into()));
        builder.set(var, start);
        var
    });
    let (body, done) = (builder.function.add_block(), builder.function.add_block());
    builder.fall_into(body);
    let (bits, rest) = (builder.get(quotient), builder.get(remainder));
    let (incoming, overflow) = (builder.extract(bits, a.bits - 1, 1), builder.extract(rest, b.bits - 1, 1));
    let doubled = shift_in(builder, rest, incoming);
    let fits = builder.compare(Cmp::ULe, divisor, doubled);
    let fits = builder.binary(BinOp::Or, fits, overflow);
    let reduced = builder.binary(BinOp::Sub, doubled, divisor);
    let (rest, bits) = (builder.select(fits, reduced, doubled), shift_in(builder, bits, fits));
    builder.set(remainder, rest);
    builder.set(quotient, bits);
    let count = builder.get(digit);
    let (is_last, next) =
        (builder.compare_with(Cmp::Eq, count, a.bits.into()), builder.binary_with(BinOp::Add, count, 1));
    builder.set(digit, next);
    builder.branch(is_last, done, body);
    builder.block = done;
    (bits, rest)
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
