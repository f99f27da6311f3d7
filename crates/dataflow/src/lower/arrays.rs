//! Loads and stores on an array parameter, whose RAM lies outside the circuit and moves whole elements.

use super::emitter::{Emitter, INDEX};
use super::regions::Home;
use crate::work::Region;
use ir::eval::mask;
use ir::{BinOp, Cmp, POINTER, Ram, Value};
use shape::Offset;

const WORD_BYTES: u64 = 8;

/// Bytes of an access that lie in one word of one element.
struct Part {
    skip: u32,
    width: u32,
    element: Value,
    word: Value,
    /// The lowest bit in the word.
    shift: Value,
}

impl<'a> Emitter<'a> {
    fn array(&self, region: Region) -> (&'a [Ram], u64) {
        match &self.regions.homes[&region] {
            Home::Array(words, bytes) => (words, *bytes),
            _ => unreachable!("only RAMs and arrays are accessed"),
        }
    }

    fn parts(&mut self, region: Region, offset: Offset, pointer: Value, width: u32) -> Vec<Part> {
        let (size, space) = (self.array(region).1, &self.regions.spaces[&region]);
        let (mut parts, mut skip) = (Vec::new(), 0);
        while skip < u64::from(width / 8) {
            let address = self.binary_with(BinOp::Add, pointer, skip.into());
            let address = self.binary_with(BinOp::And, address, (space.stride - 1).into());
            let (byte, bytes) = if offset.modulus().is_multiple_of(size) {
                let byte = (offset.remainder() + skip as i64).rem_euclid(size as i64) as u64;
                let room = (size - byte).min(WORD_BYTES - byte % WORD_BYTES);
                (self.constant(POINTER, byte.into()), room.min(u64::from(width / 8) - skip))
            } else {
                (self.binary_with(BinOp::URem, address, size.into()), 1)
            };
            let element = self.binary_with(BinOp::UDiv, address, size.into());
            let word = self.binary_with(BinOp::UDiv, byte, WORD_BYTES.into());
            let bit = self.binary_with(BinOp::Mul, byte, 8);
            let shift = self.binary_with(BinOp::And, bit, 63);
            parts.push(Part { skip: skip as u32 * 8, width: bytes as u32 * 8, element, word, shift });
            skip += bytes;
        }
        parts
    }

    fn request(&mut self, ram: Ram, element: Value, stored: Option<Value>) {
        let parts = [self.constant(1, stored.is_some().into()), self.resize(element, INDEX - 1, false)];
        let (index, width) = (self.concatenate(&parts), self.rams[ram].width);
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

    pub fn load_outside(&mut self, region: Region, offset: Offset, pointer: Value, width: u32) -> Value {
        let (rams, mut loaded) = (self.array(region).0, Vec::new());
        for part in self.parts(region, offset, pointer, width) {
            let mut chosen = self.function.undef(POINTER);
            for (index, word) in (0..).zip(self.fetch_element(rams, part.element)) {
                let is_it = self.compare_with(Cmp::Eq, part.word, index);
                chosen = self.select(is_it, word, chosen);
            }
            let shifted = self.binary(BinOp::LShr, chosen, part.shift);
            loaded.push(self.resize(shifted, part.width, false));
        }
        self.concatenate(&loaded)
    }

    pub fn store_outside(&mut self, region: Region, offset: Offset, pointer: Value, value: Value) {
        let (rams, size) = self.array(region);
        for part in self.parts(region, offset, pointer, self.width(value)) {
            let bits = self.extract(value, part.skip, part.width);
            if u64::from(part.width / 8) == size {
                self.request(rams[0], part.element, Some(bits));
                continue;
            }
            let old = self.fetch_element(rams, part.element);
            let sides = [self.resize(bits, POINTER, false), self.constant(POINTER, mask(part.width))];
            let [bits, covered] = sides.map(|side| self.binary(BinOp::Shl, side, part.shift));
            let spared = self.not(covered);
            for (index, (&ram, old)) in rams.iter().zip(old).enumerate().rev() {
                let (kept, is_it) =
                    (self.binary(BinOp::And, old, spared), self.compare_with(Cmp::Eq, part.word, index as u128));
                let changed = self.binary(BinOp::Or, kept, bits);
                let word = self.select(is_it, changed, old);
                self.request(ram, part.element, Some(word));
            }
        }
    }
}
