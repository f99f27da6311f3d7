//! One element of a port in its forms: words, bytes, scalars and text.

use ir::interpret::Message;
use ir::{PortType, Scalar};

/// The bytes of an element, as they lie in memory.
pub fn to_bytes(ty: &PortType, element: &Message) -> Vec<u8> {
    element.iter().flat_map(|&word| (word as u64).to_le_bytes()).take(ty.bytes as usize).collect()
}

/// The element that `bytes` hold, with its padding cleared.
pub fn from_bytes(ty: &PortType, bytes: &[u8]) -> Message {
    let words = bytes.chunks(8).map(|chunk| chunk.iter().rev().fold(0, |word, &byte| word << 8 | u128::from(byte)));
    match padding_mask(ty) {
        Some(mask) => words.zip(mask).map(|(word, mask)| word & mask).collect(),
        None => words.collect(),
    }
}

/// The element made of `values`, one for each scalar. Scalars beyond them are zero.
pub fn from_scalars(ty: &PortType, values: impl IntoIterator<Item = u128>) -> Message {
    let mut element = vec![0; ty.words().len()];
    for (scalar, value) in ty.scalars.iter().zip(values) {
        set_bits(&mut element, scalar.bit_offset, scalar.width, value);
    }
    element
}

/// Ones in the bits that carry a value, if the type is an aggregate with padding.
pub fn padding_mask(ty: &PortType) -> Option<Message> {
    let used: u32 = ty.scalars.iter().map(|scalar| scalar.width).sum();
    (ty.is_aggregate && used < ty.width()).then(|| from_scalars(ty, std::iter::repeat(u128::MAX)))
}

/// A member of an element that may hold a NaN.
pub struct Float {
    pub low: u32,
    pub width: u32,
    /// Each number whose magnitude has greater bits than this is a NaN.
    pub infinity: u128,
    /// The NaN that stands for all.
    pub nan: u128,
}

pub fn floats(ty: &PortType) -> Vec<Float> {
    let mut floats = Vec::new();
    for scalar in &ty.scalars {
        let (infinity, nan) = match (scalar.floating, scalar.width) {
            (true, 32) => (0x7F80_0000, 0x7FC0_0000),
            (true, 64) => (0x7FF0_0000_0000_0000, 0x7FF8_0000_0000_0000),
            _ => continue,
        };
        floats.push(Float { low: scalar.bit_offset, width: scalar.width, infinity, nan });
    }
    floats
}

/// The element with no padding, and with one NaN for all: IEEE 754 leaves their signs and payloads open.
pub fn comparable(ty: &PortType, element: &Message) -> Message {
    let mut plain = from_bytes(ty, &to_bytes(ty, element));
    for float in floats(ty) {
        if bits(&plain, float.low, float.width - 1) > float.infinity {
            set_bits(&mut plain, float.low, float.width, float.nan);
        }
    }
    plain
}

fn bits(element: &Message, low: u32, width: u32) -> u128 {
    let bit = |at: u32| element[at as usize / 64] >> (at % 64) & 1;
    (low..low + width).rev().fold(0, |bits, at| bits << 1 | bit(at))
}

fn set_bits(element: &mut Message, low: u32, width: u32, value: u128) {
    for bit in 0..width {
        let at = low + bit;
        let word = &mut element[at as usize / 64];
        *word = *word & !(1 << (at % 64)) | (value >> bit & 1) << (at % 64);
    }
}

/// The largest unsigned number of `width` bits.
pub fn all_ones(width: u32) -> u128 {
    u128::MAX.checked_shr(128 - width).unwrap_or(0)
}

/// Two digits a byte, most significant first.
pub fn to_hex(ty: &PortType, element: &Message) -> String {
    let digits = element.iter().zip(ty.words()).rev();
    digits.map(|(word, width)| format!("{word:0digits$X}", digits = width as usize / 4)).collect()
}

/// The inverse of [`to_hex`].
pub fn from_hex(ty: &PortType, digits: &str) -> Option<Message> {
    let word = |chunk| u128::from_str_radix(str::from_utf8(chunk).ok()?, 16).ok();
    (digits.len() == 2 * ty.bytes as usize).then(|| digits.as_bytes().rchunks(16).map(word).collect())?
}

/// The element as C would print it: `-5`, `0.25` or `{1, 2}`.
pub fn describe(ty: &PortType, element: &Message) -> String {
    let scalars: Vec<String> = ty.scalars.iter().map(|scalar| describe_scalar(scalar, element)).collect();
    if ty.is_aggregate { format!("{{{}}}", scalars.join(", ")) } else { scalars.concat() }
}

fn describe_scalar(scalar: &Scalar, element: &Message) -> String {
    let bits = bits(element, scalar.bit_offset, scalar.width);
    let spare = 128 - scalar.width.max(1);
    match (scalar.floating, scalar.width) {
        (true, 32) => format!("{:?}", f32::from_bits(bits as u32)),
        (true, 64) => format!("{:?}", f64::from_bits(bits as u64)),
        (true, _) => format!("{bits:#x}"),
        _ if scalar.signed => ((bits << spare) as i128 >> spare).to_string(),
        _ => bits.to_string(),
    }
}
