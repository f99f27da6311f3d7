//! Floating-point constants. The host's arithmetic is IEEE 754; only NaNs differ by host, so they are set as on x86.

use ir::BinOp;
use rustc_apfloat::Float;
use rustc_apfloat::ieee::{Double, Single};

pub fn sign_bit(width: u32) -> u128 {
    1 << (width - 1)
}

pub fn infinity(width: u32) -> u128 {
    encode(f64::INFINITY, width)
}

pub fn quiet_nan(width: u32) -> u128 {
    infinity(width) | infinity(width) >> 1
}

pub fn decode(bits: u128, width: u32) -> f64 {
    if width == 32 { f32::from_bits(bits as u32).into() } else { f64::from_bits(bits as u64) }
}

pub fn encode(value: f64, width: u32) -> u128 {
    if width == 32 { (value as f32).to_bits().into() } else { value.to_bits().into() }
}

pub fn parse(text: &str, width: u32) -> Option<u128> {
    match width {
        32 => text.parse::<Single>().ok().map(Float::to_bits),
        _ => text.parse::<Double>().ok().map(Float::to_bits),
    }
}

pub fn from_integer(magnitude: u128, negative: bool, width: u32) -> u128 {
    let bits = if width == 32 { (magnitude as f32).to_bits().into() } else { encode(magnitude as f64, width) };
    if negative { bits | sign_bit(width) } else { bits }
}

/// A `float` operation done in `double` and rounded again is exact, as `double` has over twice the digits.
pub fn arithmetic(op: BinOp, a: u128, b: u128, width: u32) -> u128 {
    let x = decode(a, width);
    let y = decode(b, width);
    let result = match op {
        BinOp::Add => x + y,
        BinOp::Sub => x - y,
        BinOp::Mul => x * y,
        _ => x / y,
    };
    match (x.is_nan(), y.is_nan(), result.is_nan()) {
        (true, ..) => a | quiet_nan(width),
        (_, true, _) => b | quiet_nan(width),
        (.., true) => quiet_nan(width) | sign_bit(width),
        _ => encode(result, width),
    }
}
