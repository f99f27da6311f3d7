//! Sets of byte offsets, as congruence classes or a stretch of one.

/// The most offsets that are listed one by one. A set may grow by steps only while it has so few.
const FEW: u64 = 4;

/// Offsets of the form `remainder + k * modulus`. A modulus of 0 makes it one offset.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Offset {
    remainder: i64,
    modulus: u64,
    /// So a pointer to any link of a node does not reach its key.
    ends: Option<Ends>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Ends {
    least: i64,
    /// The greatest at which an access may begin.
    last: i64,
    /// The greatest. It exceeds `last` where a pointer may be just past its array.
    most: i64,
}

impl Ends {
    fn new(least: i64, most: i64) -> Self {
        Ends { least, last: most, most }
    }

    fn hull(self, other: Ends) -> Ends {
        Ends { least: self.least.min(other.least), last: self.last.max(other.last), most: self.most.max(other.most) }
    }

    /// From just past its array a pointer may only go back.
    fn plus(self, other: Ends) -> Option<Ends> {
        let most = self.most.checked_add(other.most)?;
        let last = if other.least >= 0 { self.last.checked_add(other.last)? } else { most };
        Some(Ends { least: self.least.checked_add(other.least)?, last, most })
    }
}

fn gcd(a: u64, b: u64) -> u64 {
    if b == 0 { a } else { gcd(b, a % b) }
}

impl Offset {
    pub const ANY: Offset = Offset { remainder: 0, modulus: 1, ends: None };

    pub fn exact(offset: i64) -> Self {
        Offset { remainder: offset, modulus: 0, ends: Some(Ends::new(offset, offset)) }
    }

    pub fn multiple_of(modulus: u64) -> Self {
        Offset::new(0, modulus.into())
    }

    /// From 0 to `most`, which is not negative.
    pub(crate) fn up_to(most: i64) -> Self {
        if most == 0 { Offset::exact(0) } else { Offset::ANY.between(Some(Ends::new(0, most))) }
    }

    fn new(remainder: i128, modulus: u128) -> Self {
        let remainder = if modulus == 0 { remainder } else { remainder.rem_euclid(modulus as i128) };
        match (i64::try_from(remainder), u64::try_from(modulus)) {
            (Ok(remainder), Ok(0)) => Offset::exact(remainder),
            (Ok(remainder), Ok(modulus)) => Offset { remainder, modulus, ends: None },
            _ => Offset::ANY,
        }
    }

    /// Keeps the offsets from one end to the other.
    fn between(self, ends: Option<Ends>) -> Self {
        if self.modulus == 0 { self } else { Offset { ends, ..self } }
    }

    /// Keeps those that C allows as the distance from the start of an array of so many bytes.
    pub(crate) fn within_array(self, bytes: i64) -> Self {
        let known = self.ends.unwrap_or(Ends::new(0, bytes));
        let (least, most) = self.tighten(known.least.max(0).into(), known.most.min(bytes).into());
        let (_, last) = self.tighten(least, known.last.min(bytes - 1).into());
        if least > last {
            return self;
        }
        self.between(Some(Ends { least: least as i64, last: last as i64, most: most as i64 }))
    }

    /// The whole congruence class.
    pub(crate) fn class(self) -> Self {
        self.between(None)
    }

    /// The least and the greatest at which an access may begin.
    pub(crate) fn accessed(self) -> Option<(i64, i64)> {
        self.ends.map(|ends| (ends.least, ends.last))
    }

    /// Whether they are all among the numbers that so many bits hold without a sign bit.
    pub(crate) fn is_natural(self, bits: u32) -> bool {
        self.ends.is_some_and(|ends| ends.least >= 0 && i128::from(ends.most) < 1 << (bits - 1))
    }

    /// The offsets at which an access may begin, if they are few.
    pub(crate) fn members(self) -> Option<impl Iterator<Item = i64>> {
        let step = self.modulus.max(1);
        let (least, last) = self.accessed().filter(|&(least, last)| least.abs_diff(last) < FEW.saturating_mul(step))?;
        Some((least..=last).step_by(step as usize))
    }

    /// At most how many of them a pointer into `size` bytes can have.
    pub(crate) fn count_within(self, size: u64) -> u64 {
        match self.ends {
            Some(ends) => ends.least.abs_diff(ends.most).min(size) / self.modulus.max(1) + 1,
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
        let remainder = i128::from(self.remainder);
        let modulus = i128::from(self.modulus.max(1));
        (low + (remainder - low).rem_euclid(modulus), high - (high - remainder).rem_euclid(modulus))
    }

    pub fn join(self, other: Offset) -> Offset {
        let modulus = gcd(gcd(self.modulus, other.modulus), self.remainder.abs_diff(other.remainder));
        let ends = self.ends.zip(other.ends).map(|(a, b)| a.hull(b));
        Offset::new(self.remainder.into(), modulus.into()).between(ends)
    }

    /// A join after which a set soon stops growing.
    pub(crate) fn widen(self, other: Offset) -> Offset {
        let joined = self.join(other);
        let is_few = self.ends.is_some_and(|ends| ends.least.abs_diff(ends.most) / self.modulus.max(1) <= FEW);
        if is_few || joined.ends == self.ends { joined } else { joined.class() }
    }

    pub fn plus(self, other: Offset) -> Offset {
        let ends = self.ends.zip(other.ends).and_then(|(a, b)| a.plus(b));
        Offset::new(i128::from(self.remainder) + i128::from(other.remainder), gcd(self.modulus, other.modulus).into())
            .between(ends)
    }

    pub fn times(self, factor: i64) -> Offset {
        let ends = self.ends.and_then(|ends| ends.least.checked_mul(factor).zip(ends.most.checked_mul(factor)));
        Offset::new(
            i128::from(self.remainder) * i128::from(factor),
            u128::from(self.modulus) * u128::from(factor.unsigned_abs()),
        )
        .between(ends.map(|(a, b)| Ends::new(a.min(b), a.max(b))))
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
        if self
            .accessed()
            .zip(other.accessed())
            .is_some_and(|(a, b)| lies_before(a, size, b) || lies_before(b, other_size, a))
        {
            return false;
        }
        let gap = i128::from(other.remainder) - i128::from(self.remainder);
        match i128::from(gcd(self.modulus, other.modulus)) {
            0 => gap < size.into() && -gap < other_size.into(),
            modulus => gap.rem_euclid(modulus) < size.into() || (-gap).rem_euclid(modulus) < other_size.into(),
        }
    }
}
