//! Sets of byte offsets, as congruence classes or a few neighbours within one.

/// The most offsets that are told apart from the rest of their class. It bounds how often a set can grow.
const FEW: u64 = 4;

/// Offsets of the form `remainder + k * modulus`. A modulus of 0 makes it one offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Offset {
    remainder: i64,
    modulus: u64,
    /// The least and the greatest, if they are few. So a pointer to either link of a node does not reach its key.
    ends: Option<(i64, i64)>,
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

impl Offset {
    pub const ANY: Offset = Offset { remainder: 0, modulus: 1, ends: None };

    pub fn exact(offset: i64) -> Self {
        Offset { remainder: offset, modulus: 0, ends: Some((offset, offset)) }
    }

    fn new(remainder: i128, modulus: u128) -> Self {
        let remainder = if modulus == 0 { remainder } else { remainder.rem_euclid(modulus as i128) };
        match (i64::try_from(remainder), u64::try_from(modulus)) {
            (Ok(remainder), Ok(0)) => Offset::exact(remainder),
            (Ok(remainder), Ok(modulus)) => Offset { remainder, modulus, ends: None },
            _ => Offset::ANY,
        }
    }

    /// Keeps the offsets from one end to the other, if they are few.
    fn between(self, ends: Option<(i64, i64)>) -> Self {
        let are_few = |&(least, most): &(i64, i64)| least.abs_diff(most) < FEW.saturating_mul(self.modulus);
        if self.modulus == 0 { self } else { Offset { ends: ends.filter(are_few), ..self } }
    }

    /// The whole congruence class.
    pub(crate) fn class(self) -> Self {
        self.between(None)
    }

    /// The offsets, if they are few.
    pub(crate) fn members(self) -> Option<impl Iterator<Item = i64>> {
        self.ends.map(|(least, most)| (least..=most).step_by(self.modulus.max(1) as usize))
    }

    /// At most how many of them a pointer into `size` bytes can have.
    pub(crate) fn count_within(self, size: u64) -> u64 {
        match self.ends {
            Some((least, most)) => (least.abs_diff(most).min(size) / self.modulus.max(1)) + 1,
            None => size / self.modulus + 1,
        }
    }

    pub fn remainder(self) -> i64 {
        self.remainder
    }

    pub fn modulus(self) -> u64 {
        self.modulus
    }

    pub fn as_exact(self) -> Option<i64> {
        (self.modulus == 0).then_some(self.remainder)
    }

    pub fn contains(self, offset: i64) -> bool {
        self.overlaps(1, Offset::exact(offset), 1)
    }

    /// Shrinks a range until both of its ends are among the offsets. One offset leaves it as it is.
    pub(crate) fn tighten(self, low: i128, high: i128) -> (i128, i128) {
        let (remainder, modulus) = (i128::from(self.remainder), i128::from(self.modulus.max(1)));
        (low + (remainder - low).rem_euclid(modulus), high - (high - remainder).rem_euclid(modulus))
    }

    pub fn join(self, other: Offset) -> Offset {
        let modulus = gcd(gcd(self.modulus, other.modulus), self.remainder.abs_diff(other.remainder));
        let ends = self.ends.zip(other.ends).map(|(a, b)| (a.0.min(b.0), a.1.max(b.1)));
        Offset::new(self.remainder.into(), modulus.into()).between(ends)
    }

    pub fn plus(self, other: Offset) -> Offset {
        let ends = self.ends.zip(other.ends).and_then(|(a, b)| a.0.checked_add(b.0).zip(a.1.checked_add(b.1)));
        Offset::new(i128::from(self.remainder) + i128::from(other.remainder), gcd(self.modulus, other.modulus).into())
            .between(ends)
    }

    pub fn times(self, factor: i64) -> Offset {
        let ends = self.ends.and_then(|(least, most)| least.checked_mul(factor).zip(most.checked_mul(factor)));
        Offset::new(
            i128::from(self.remainder) * i128::from(factor),
            u128::from(self.modulus) * u128::from(factor.unsigned_abs()),
        )
        .between(ends.map(|(a, b)| (a.min(b), a.max(b))))
    }

    /// What is left of the class when multiples of `2^bits` may have been added.
    pub fn modulo_power_of_two(self, bits: u32) -> Offset {
        Offset::new(self.remainder.into(), 1 << self.modulus.trailing_zeros().min(bits).min(62))
    }

    /// Whether `size` bytes at one of these offsets may share a byte with `other_size` bytes at one of `other`.
    pub fn overlaps(self, size: u64, other: Offset, other_size: u64) -> bool {
        let lies_before = |(_, most): (i64, i64), size: u64, (least, _): (i64, i64)| {
            i128::from(most) + i128::from(size) <= least.into()
        };
        if self.ends.zip(other.ends).is_some_and(|(a, b)| lies_before(a, size, b) || lies_before(b, other_size, a)) {
            return false;
        }
        let gap = i128::from(other.remainder) - i128::from(self.remainder);
        match i128::from(gcd(self.modulus, other.modulus)) {
            0 => gap < size.into() && -gap < other_size.into(),
            modulus => gap.rem_euclid(modulus) < size.into() || (-gap).rem_euclid(modulus) < other_size.into(),
        }
    }
}
