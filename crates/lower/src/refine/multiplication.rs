//! Replaces a multiplication by additions where a constant factor has few digits, and by smaller multiplications
//! where it is too wide for one multiplier block.

use dataflow::Task;
use hashbrown::HashMap;
use ir::eval::{bits_for, mask};
use ir::{BinOp, Builder, Op, Value};

/// A constant with more signed digits than this keeps its multiplier.
const MOST_DIGITS: usize = 3;
/// The widest factor of a multiplier block.
const SLICE_BITS: u32 = 18;

pub fn expand_multiplications(task: &mut Task) {
    let function = &mut task.function;
    let bits = &task.bits;
    let mut replacements = HashMap::new();
    for block in function.blocks.keys().collect::<Vec<_>>() {
        for value in std::mem::take(&mut function[block].insts) {
            let inst = function[value].clone();
            let mut builder = Builder::new(function, block, inst.span);
            let width = bits_for(bits[value].live);
            let product = (inst.op == Op::Binary(BinOp::Mul)).then(|| {
                let factors =
                    [0, 1].map(|side| (inst.args[side], bits_for(bits[inst.args[side]].known.max()).min(width)));
                by_additions(&mut builder, inst.args[0], inst.args[1], width)
                    .or_else(|| by_bias(&mut builder, factors, width))
                    .or_else(|| by_slices(&mut builder, factors, width))
            });
            match product.flatten() {
                // Only the low bits were computed, and those above may be known constants that count.
                Some(product) => {
                    let low = builder.binary_with(BinOp::And, product, mask(width));
                    replacements.insert(value, builder.binary_with(BinOp::Or, low, bits[value].known.ones));
                }
                None => function[block].insts.push(value),
            }
        }
    }
    function.substitute(&replacements);
}

/// The nonzero digits of the low `width` bits of `factor` in the fewest digits 1 and -1: each its position, and
/// whether it is negative.
fn signed_digits(mut factor: u128, width: u32) -> Vec<(u32, bool)> {
    let mut digits = Vec::new();
    while factor & mask(width) != 0 {
        let position = factor.trailing_zeros();
        let is_negative = factor >> position & 3 == 3;
        factor = if is_negative { factor.wrapping_add(1 << position) } else { factor - (1 << position) };
        digits.push((position, is_negative));
    }
    digits
}

fn by_additions(builder: &mut Builder, value: Value, factor: Value, width: u32) -> Option<Value> {
    let mut digits = Some(signed_digits(builder.function.as_constant(factor)?, width))
        .filter(|digits| digits.len() <= MOST_DIGITS)?;
    digits.sort_by_key(|&(_, is_negative)| is_negative);
    let zero = builder.constant(builder.width(value), 0);
    Some(digits.into_iter().fold(zero, |sum, (position, is_negative)| {
        let term = builder.binary_with(BinOp::Shl, value, position.into());
        builder.binary(if is_negative { BinOp::Sub } else { BinOp::Add }, sum, term)
    }))
}

/// Short signed factors fit one unsigned multiplier once half their range is added, which the product then undoes.
/// Each factor comes with the number of its bits that count.
fn by_bias(builder: &mut Builder, factors: [(Value, u32); 2], width: u32) -> Option<Value> {
    let signed_bits = |(factor, bits): (Value, u32)| match builder.function[factor].op {
        _ if bits <= SLICE_BITS => Some(None),
        Op::SExt => Some(Some(builder.width(builder.function[factor].args[0]))),
        Op::Const(value) => Some(Some(bits_for(!value & mask(width)) + 1)),
        _ => None,
    };
    let lengths = [signed_bits(factors[0])?, signed_bits(factors[1])?];
    if lengths == [None; 2] || lengths.iter().flatten().any(|&bits| bits > SLICE_BITS) {
        return None;
    }
    let biases = lengths.map(|bits| bits.map_or(0, |bits| 1u128 << (bits - 1)));
    let [a, b] = [0, 1].map(|side| {
        let low = builder.binary_with(BinOp::And, factors[side].0, mask(lengths[side].unwrap_or(SLICE_BITS)));
        builder.binary_with(BinOp::Xor, low, biases[side])
    });
    let product = builder.binary(BinOp::Mul, a, b);
    let first = builder.binary_with(BinOp::Mul, a, biases[1]);
    let second = builder.binary_with(BinOp::Mul, b, biases[0]);
    let excess = builder.binary(BinOp::Add, first, second);
    let excess = builder.binary_with(BinOp::Sub, excess, biases[0] * biases[1]);
    Some(builder.binary(BinOp::Sub, product, excess))
}

fn by_slices(builder: &mut Builder, factors: [(Value, u32); 2], width: u32) -> Option<Value> {
    if factors.iter().all(|&(_, bits)| bits <= SLICE_BITS) {
        return None;
    }
    let [first, second] = factors.map(|(factor, bits)| {
        let slice = |low: u32| {
            let shifted = builder.binary_with(BinOp::LShr, factor, low.into());
            (low, builder.binary_with(BinOp::And, shifted, mask(SLICE_BITS)))
        };
        (0..bits).step_by(SLICE_BITS as usize).map(slice).collect::<Vec<_>>()
    });
    let mut sum = builder.constant(builder.width(factors[0].0), 0);
    for (&(low, a), &(other_low, b)) in first.iter().flat_map(|a| second.iter().map(move |b| (a, b))) {
        if low + other_low < width {
            let product = builder.binary(BinOp::Mul, a, b);
            let placed = builder.binary_with(BinOp::Shl, product, (low + other_low).into());
            sum = builder.binary(BinOp::Add, sum, placed);
        }
    }
    Some(sum)
}
