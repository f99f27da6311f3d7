//! Sets of byte offsets, as congruence classes.

/// The offsets `remainder + k * modulus` for every integer `k`. A modulus of 0 makes it one offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Offset {
    remainder: i64,
    modulus: u64,
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

impl Offset {
    pub const ANY: Offset = Offset { remainder: 0, modulus: 1 };

    pub fn exact(offset: i64) -> Self {
        Offset { remainder: offset, modulus: 0 }
    }

    fn new(remainder: i128, modulus: u128) -> Self {
        let remainder = if modulus == 0 { remainder } else { remainder.rem_euclid(modulus as i128) };
        match (i64::try_from(remainder), u64::try_from(modulus)) {
            (Ok(remainder), Ok(modulus)) => Offset { remainder, modulus },
            _ => Offset::ANY,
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
        Offset::new(self.remainder.into(), modulus.into())
    }

    pub fn plus(self, other: Offset) -> Offset {
        Offset::new(i128::from(self.remainder) + i128::from(other.remainder), gcd(self.modulus, other.modulus).into())
    }

    pub fn times(self, factor: i64) -> Offset {
        Offset::new(
            i128::from(self.remainder) * i128::from(factor),
            u128::from(self.modulus) * u128::from(factor.unsigned_abs()),
        )
    }

    /// What is left of the class when multiples of `2^bits` may have been added.
    pub fn modulo_power_of_two(self, bits: u32) -> Offset {
        Offset::new(self.remainder.into(), 1 << self.modulus.trailing_zeros().min(bits).min(62))
    }

    /// Whether `size` bytes at one of these offsets may share a byte with `other_size` bytes at one of `other`.
    pub fn overlaps(self, size: u64, other: Offset, other_size: u64) -> bool {
        let gap = i128::from(other.remainder) - i128::from(self.remainder);
        match i128::from(gcd(self.modulus, other.modulus)) {
            0 => gap < size.into() && -gap < other_size.into(),
            modulus => gap.rem_euclid(modulus) < size.into() || (-gap).rem_euclid(modulus) < other_size.into(),
        }
    }
}
