//! Loads and stores on an array parameter, whose RAM lies outside the circuit and moves whole elements.

use crate::accesses::Reach;
use crate::addresses::WINDOW_BITS;
use crate::emitter::Emitter;
use crate::regions::Home;
use ir::eval::mask;
use ir::{BinOp, Cmp, Fault, POINTER, Ram, Value};
use partition::Region;
use shape::Offset;

const WORD_BYTES: u64 = 8;

/// Where on a port an access goes.
#[derive(Clone, Copy)]
pub struct Target {
    pub region: Region,
    pub offset: Offset,
    pub pointer: Value,
}

/// Bytes of an access that lie in one word of one element.
struct Part {
    skip: u32,
    width: u32,
    element: Value,
    /// Whether the part before it is known to lie in the same element.
    goes_on: bool,
    word: Value,
    /// The lowest bit in the word.
    shift: Value,
}

/// The largest power of two, up to a word, that divides all the numbers.
fn largest_cell(numbers: &[u64]) -> u64 {
    let mut cell = WORD_BYTES;
    while !numbers.iter().all(|number| number.is_multiple_of(cell)) {
        cell /= 2;
    }
    cell
}

impl<'a> Emitter<'a> {
    fn array(&self, region: Region) -> (&'a [Ram], u64) {
        match &self.regions.homes[&region] {
            Home::Array { words, element_bytes, .. } => (words, *element_bytes),
            _ => unreachable!("only RAMs and arrays are accessed"),
        }
    }

    /// Faults if an access of `bytes` goes to an array port, and lies outside its addresses.
    pub fn check_index(&mut self, reach: &Reach, pointer: Value, bytes: u64) {
        for (&region, offset) in reach {
            let &Home::Array { reach: limit, .. } = &self.regions.homes[&region] else { continue };
            let space = &self.regions.spaces[&region];
            let high = self.binary_with(BinOp::And, pointer, mask(WINDOW_BITS) & !u128::from(space.stride - 1));
            let mut is_outside = self.compare_with(Cmp::Ne, high, u128::from(space.start) & mask(WINDOW_BITS));
            let is_aligned = offset.modulus().is_multiple_of(bytes) && offset.remainder() % bytes as i64 == 0;
            if limit < space.stride || !is_aligned || !limit.is_multiple_of(bytes) {
                let low = self.binary_with(BinOp::And, pointer, (space.stride - 1).into());
                let fits = self.compare_with(Cmp::ULt, low, (limit + 1).saturating_sub(bytes).into());
                let overruns = self.not(fits);
                is_outside = self.binary(BinOp::Or, is_outside, overruns);
            }
            let here = self.is_in(pointer, region, reach.keys().copied());
            let fails = self.binary(BinOp::And, here, is_outside);
            self.check(Fault::AddressTooWide, fails);
        }
    }

    /// A `sum` that has left the window of `pointer` stops at its edge, far from any address of a port.
    pub fn saturate(&mut self, pointer: Value, sum: Value, bytes: Value) -> Value {
        let [before, after] = [pointer, sum].map(|address| self.extract(address, WINDOW_BITS, POINTER - WINDOW_BITS));
        let stays = self.compare(Cmp::Eq, before, after);
        let sign = self.binary_with(BinOp::AShr, bytes, (POINTER - 1).into());
        let edge = self.not(sign);
        self.select(stays, sum, edge)
    }

    fn parts(&mut self, region: Region, offset: Offset, pointer: Value, width: u32) -> Vec<Part> {
        let size = self.array(region).1;
        let space = &self.regions.spaces[&region];
        let mut parts = Vec::new();
        let mut skip = 0;
        while skip < u64::from(width / 8) {
            let address = self.binary_with(BinOp::Add, pointer, skip.into());
            let address = self.binary_with(BinOp::And, address, (space.stride - 1).into());
            let (byte, bytes) = if offset.modulus().is_multiple_of(size) {
                let byte = (offset.remainder() + skip as i64).rem_euclid(size as i64) as u64;
                let room = (size - byte).min(WORD_BYTES - byte % WORD_BYTES);
                (self.constant(POINTER, byte.into()), room.min(u64::from(width / 8) - skip))
            } else {
                // No cell of this size lies in two words.
                let cell = largest_cell(&[offset.modulus(), size]);
                let room = cell - (offset.remainder() + skip as i64).rem_euclid(cell as i64) as u64;
                (self.binary_with(BinOp::URem, address, size.into()), room.min(u64::from(width / 8) - skip))
            };
            let element = self.binary_with(BinOp::UDiv, address, size.into());
            let word = self.binary_with(BinOp::UDiv, byte, WORD_BYTES.into());
            let bit = self.binary_with(BinOp::Mul, byte, 8);
            let shift = self.binary_with(BinOp::And, bit, 63);
            let goes_on = skip > 0 && self.function.as_constant(byte).is_some_and(|byte| byte > 0);
            parts.push(Part { skip: skip as u32 * 8, width: bytes as u32 * 8, element, goes_on, word, shift });
            skip += bytes;
        }
        parts
    }

    fn request(&mut self, ram: Ram, element: Value, stored: Option<Value>) {
        let element_bits = self.rams[ram].address_bits - 1;
        let parts = [self.constant(1, stored.is_some().into()), self.resize(element, element_bits, false)];
        let index = self.concatenate(&parts);
        let width = self.rams[ram].width;
        let stored = stored.unwrap_or_else(|| self.function.undef(width));
        self.write(ram, index, stored);
    }

    /// The words of an element, each extended to 64 bits.
    fn fetch_element(&mut self, words: &[Ram], element: Value) -> Vec<Value> {
        self.request(words[0], element, None);
        let reply = |&ram: &Ram| {
            let word = self.fetch(ram);
            self.resize(word, POINTER, false)
        };
        words.iter().map(reply).collect()
    }

    /// Emits `access` for the offsets that the pointer may have. An aligned access must reach the port whole, so where
    /// the alignment is unknown, the circuit tests it.
    pub fn by_alignment(&mut self, at: Target, width: u32, mut access: impl FnMut(&mut Self, Target)) {
        let cell = largest_cell(&[u64::from(width / 8), self.array(at.region).1]);
        if at.offset.modulus().is_multiple_of(cell) {
            return access(self, at);
        }
        let low = self.binary_with(BinOp::And, at.pointer, (cell - 1).into());
        let is_aligned = self.compare_with(Cmp::Eq, low, 0);
        self.only_if(is_aligned, |this| access(this, Target { offset: Offset::multiple_of(cell), ..at }));
        let is_misaligned = self.not(is_aligned);
        self.only_if(is_misaligned, |this| access(this, at));
    }

    pub fn load_outside(&mut self, Target { region, offset, pointer }: Target, width: u32) -> Value {
        let rams = self.array(region).0;
        let mut loaded = Vec::new();
        for parts in self.parts(region, offset, pointer, width).chunk_by(|_, next| next.goes_on) {
            let words = self.fetch_element(rams, parts[0].element);
            for part in parts {
                let mut chosen = self.function.undef(POINTER);
                for (index, &word) in (0..).zip(&words) {
                    let is_it = self.compare_with(Cmp::Eq, part.word, index);
                    chosen = self.select(is_it, word, chosen);
                }
                let shifted = self.binary(BinOp::LShr, chosen, part.shift);
                loaded.push(self.resize(shifted, part.width, false));
            }
        }
        self.concatenate(&loaded)
    }

    pub fn store_outside(&mut self, Target { region, offset, pointer }: Target, value: Value) {
        let (rams, size) = self.array(region);
        for parts in self.parts(region, offset, pointer, self.width(value)).chunk_by(|_, next| next.goes_on) {
            let element = parts[0].element;
            let mut words: Vec<Value>;
            if parts.iter().map(|part| u64::from(part.width / 8)).sum::<u64>() == size {
                words = parts.iter().map(|part| self.extract(value, part.skip, part.width)).collect();
            } else {
                words = self.fetch_element(rams, element);
                for part in parts {
                    self.insert(&mut words, part, value);
                }
            }
            // The request for the first word sends them all.
            for (&ram, word) in rams.iter().zip(words).rev() {
                self.request(ram, element, Some(word));
            }
        }
    }

    /// Puts a part of `value` into the words of an element.
    fn insert(&mut self, words: &mut [Value], part: &Part, value: Value) {
        let bits = self.extract(value, part.skip, part.width);
        let sides = [self.resize(bits, POINTER, false), self.constant(POINTER, mask(part.width))];
        let [bits, covered] = sides.map(|side| self.binary(BinOp::Shl, side, part.shift));
        let spared = self.not(covered);
        for (index, word) in (0..).zip(words) {
            let kept = self.binary(BinOp::And, *word, spared);
            let is_it = self.compare_with(Cmp::Eq, part.word, index);
            let changed = self.binary(BinOp::Or, kept, bits);
            *word = self.select(is_it, changed, *word);
        }
    }
}
