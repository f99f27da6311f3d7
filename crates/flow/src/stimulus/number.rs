//! Reads one number of a stimulus file as the bits of a scalar.

use super::words::Complaint;
use crate::element::all_ones;
use ir::Scalar;
use std::num::IntErrorKind;

pub fn parse(word: &str, scalar: &Scalar) -> Result<u128, Complaint> {
    // Word processors turn a hyphen into a minus sign.
    let plain = word.replace('\u{2212}', "-").to_ascii_lowercase();
    if scalar.floating { floating(word, &plain, scalar.width) } else { integer(word, &plain, scalar) }
}

fn integer(word: &str, plain: &str, scalar: &Scalar) -> Result<u128, Complaint> {
    let negative = plain.starts_with('-');
    let unsigned = plain.strip_prefix(['-', '+']).unwrap_or(plain);
    let (radix, digits) = match unsigned.split_at_checked(2) {
        Some(("0x", digits)) => (16, digits),
        Some(("0b", digits)) => (2, digits),
        _ => (10, unsigned),
    };
    let ones = all_ones(scalar.width);
    let (below_zero, above_zero) = if scalar.signed { (ones / 2 + 1, ones / 2) } else { (0, ones) };
    let out_of_range = || {
        let kind = if scalar.signed { "a signed" } else { "an unsigned" };
        let lowest = if scalar.signed { format!("-{below_zero}") } else { "0".to_owned() };
        let cause = format!("{} does not fit {kind} integer of {} bits", quote(word), scalar.width);
        Complaint::new(cause, format!("write a value from {lowest} to {above_zero}"))
    };
    let magnitude = match u128::from_str_radix(digits, radix) {
        Ok(magnitude) if !digits.starts_with('+') => magnitude,
        Err(error) if *error.kind() == IntErrorKind::PosOverflow => return Err(out_of_range()),
        _ => {
            let help = "write integers as 42, -7, 0x2a or 0b101, and a colon after the name of a port";
            return Err(Complaint::new(format!("{} is not an integer", quote(word)), help));
        }
    };
    if radix == 10 && digits.len() > 1 && digits.starts_with('0') {
        let cause = format!("{} could be decimal, octal or part of a longer number", quote(word));
        return Err(Complaint::new(cause, "write it with no leading zero and no separator of thousands"));
    }
    let limit = match (negative, radix) {
        (true, _) => below_zero,
        (false, 10) => above_zero,
        // Hexadecimal and binary give the bits, so 0xff is a signed char.
        (false, _) => ones,
    };
    if magnitude > limit {
        return Err(out_of_range());
    }
    Ok(if negative { magnitude.wrapping_neg() & ones } else { magnitude })
}

fn floating(word: &str, plain: &str, width: u32) -> Result<u128, Complaint> {
    let hex_digits = width as usize / 4;
    let decimal = plain.strip_suffix('f').filter(|_| !plain.ends_with("inf")).unwrap_or(plain);
    let parsed = match (plain.strip_prefix("0x"), width) {
        (Some(digits), _) if digits.len() == hex_digits => u128::from_str_radix(digits, 16).ok().map(|x| (x, false)),
        (None, 32) => decimal.parse().ok().map(|x: f32| (x.to_bits().into(), x.is_infinite())),
        (None, 64) => decimal.parse().ok().map(|x: f64| (x.to_bits().into(), x.is_infinite())),
        _ => None,
    };
    match parsed {
        Some((_, true)) if !plain.contains("inf") => {
            let cause = format!("{} does not fit a floating-point number of {width} bits", quote(word));
            Err(Complaint::new(cause, "write a smaller value, or inf"))
        }
        Some((bits, _)) => Ok(bits),
        None => {
            let decimals = if matches!(width, 32 | 64) { "1.5, -2e-3, inf, nan, or " } else { "" };
            let help = format!("write {decimals}its bits as 0x and exactly {hex_digits} hexadecimal digits");
            Err(Complaint::new(format!("{} is not a floating-point number of {width} bits", quote(word)), help))
        }
    }
}

/// A word for a message: short and printable, even if the file is binary.
pub fn quote(word: &str) -> String {
    const LONGEST: usize = 48;
    let shown: String = word.chars().take(LONGEST).map(|c| if c.is_control() { '\u{fffd}' } else { c }).collect();
    format!("`{shown}{}`", if word.chars().count() > LONGEST { "..." } else { "" })
}
