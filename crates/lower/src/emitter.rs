//! Appends the instructions that all parts of the lowering need.

use crate::addresses::TAGS;
use crate::regions::Regions;
use dataflow::RamData;
use ir::eval::mask;
use ir::{BinOp, Builder, Channel, Cmp, Fault, Op, PrimaryMap, Ram, Value};
use partition::Region;
use std::ops::{Deref, DerefMut};

pub const INDEX: u32 = 32;

pub struct Emitter<'a> {
    pub builder: Builder<'a>,
    pub rams: &'a PrimaryMap<Ram, RamData>,
    pub regions: &'a Regions,
    /// The task's count of rounds, whose low bits select the banks.
    pub round: Ram,
}

impl<'a> Deref for Emitter<'a> {
    type Target = Builder<'a>;
    fn deref(&self) -> &Builder<'a> {
        &self.builder
    }
}

impl DerefMut for Emitter<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.builder
    }
}

impl Emitter<'_> {
    fn locate(&mut self, ram: Ram, index: Value) -> Value {
        let data = &self.rams[ram];
        let own_bits = data.address_bits - data.bank_bits;
        let index = self.resize(index, INDEX.max(own_bits), false);
        let index = self.binary_with(BinOp::And, index, mask(own_bits));
        if data.bank_bits == 0 {
            return index;
        }
        let round = self.fetch(self.round);
        let round = self.resize(round, INDEX, false);
        let bank = self.binary_with(BinOp::Shl, round, own_bits.into());
        self.binary(BinOp::Or, index, bank)
    }

    pub fn read(&mut self, ram: Ram, index: Value) -> Value {
        let index = self.locate(ram, index);
        let width = self.rams[ram].width;
        self.emit(Op::Read(ram), &[index], width)
    }

    /// Cuts or extends `value` to the RAM's width.
    pub fn write_if(&mut self, ram: Ram, index: Value, value: Value, enable: Value) {
        let width = self.rams[ram].width;
        let args = [self.locate(ram, index), self.resize(value, width, false), enable];
        self.emit(Op::Write(ram), &args, 0);
    }

    pub fn write(&mut self, ram: Ram, index: Value, value: Value) {
        let always = self.constant(1, 1);
        self.write_if(ram, index, value, always);
    }

    /// Reads a RAM of one word.
    pub fn fetch(&mut self, ram: Ram) -> Value {
        let zero = self.constant(INDEX, 0);
        self.read(ram, zero)
    }

    /// Writes a RAM of one word.
    pub fn put(&mut self, ram: Ram, value: Value) {
        let zero = self.constant(INDEX, 0);
        self.write(ram, zero, value);
    }

    pub fn clear(&mut self, ram: Ram) {
        let zero = self.constant(1, 0);
        self.put(ram, zero);
    }

    /// Adds `step` to a RAM of one word, and returns the sum.
    pub fn count(&mut self, ram: Ram, step: i8) -> Value {
        let old = self.fetch(ram);
        let new = self.binary_with(BinOp::Add, old, step as u128);
        self.put(ram, new);
        new
    }

    pub fn check(&mut self, fault: Fault, failed: Value) {
        self.emit(Op::Check(fault), &[failed], 0);
    }

    /// Emits `body` so that it runs only if `condition` holds.
    pub fn only_if(&mut self, condition: Value, body: impl FnOnce(&mut Self)) {
        if self.function.as_constant(condition) == Some(1) {
            return body(self);
        }
        let then = self.function.add_block();
        let after = self.function.add_block();
        self.branch(condition, then, after);
        self.block = then;
        body(self);
        self.fall_into(after);
    }

    /// Emits `body` so that it holds a lock, if there is one.
    pub fn locked<T>(&mut self, lock: Option<Channel>, body: impl FnOnce(&mut Self) -> T) -> T {
        if let Some(lock) = lock {
            self.emit(Op::Pop(lock), &[], 0);
        }
        let result = body(self);
        if let Some(lock) = lock {
            self.emit(Op::Push(lock), &[], 0);
        }
        result
    }

    /// Emits `body` for each index below `count`, which is not 0.
    pub fn repeat(&mut self, count: Value, body: impl Fn(&mut Self, Value)) {
        let bits = self.function.as_constant(count).map_or(self.width(count), |count| ir::eval::bits_for(count - 1));
        let first = self.constant(bits.max(1), 0);
        if bits == 0 {
            return body(self, first);
        }
        let last = self.binary_with(BinOp::Sub, count, 1);
        let last = self.resize(last, bits, false);
        let counter = self.function.add_variable(bits, Some("row".into()));
        self.set(counter, first);
        let trip = self.function.add_block();
        let after = self.function.add_block();
        self.fall_into(trip);
        let index = self.get(counter);
        body(self, index);
        let next = self.binary_with(BinOp::Add, index, 1);
        let is_last = self.compare(Cmp::Eq, index, last);
        self.set(counter, next);
        self.branch(is_last, after, trip);
        self.block = after;
    }

    /// Whether a pointer has the tag `tag`, given that it has one of `possible`.
    pub fn has_tag(&mut self, mut pointer: Value, tag: u64, possible: impl IntoIterator<Item = u64>) -> Value {
        // Arithmetic keeps the tag, and the base is known sooner.
        while self.function[pointer].op == Op::Offset
            && self.function.as_constant(self.function[pointer].args[0]).is_none()
        {
            pointer = self.function[pointer].args[0];
        }
        let others: Vec<u64> = possible.into_iter().filter(|&other| other != tag).collect();
        let own = others.iter().fold(tag, |own, other| own & !other);
        if others.is_empty() {
            self.constant(1, 1)
        } else if own != 0 {
            self.extract(pointer, own.trailing_zeros(), 1)
        } else {
            let tags = self.binary_with(BinOp::And, pointer, TAGS.into());
            self.compare_with(Cmp::Eq, tags, tag.into())
        }
    }

    /// Whether a pointer leads into `region`, given that it leads into one of `possible`.
    pub fn is_in(&mut self, pointer: Value, region: Region, possible: impl IntoIterator<Item = Region>) -> Value {
        let spaces = &self.regions.spaces;
        self.has_tag(pointer, spaces[&region].tag, possible.into_iter().map(|other| spaces[&other].tag))
    }

    /// The address of an instance of a region.
    pub fn address_of(&mut self, region: Region, instance: Value) -> Value {
        let space = &self.regions.spaces[&region];
        let instance = self.resize(instance, ir::POINTER, false);
        let instance = self.binary_with(BinOp::And, instance, (space.instances.next_power_of_two() - 1).into());
        let offset = self.binary_with(BinOp::Shl, instance, space.stride.ilog2().into());
        self.binary_with(BinOp::Or, offset, space.start.into())
    }

    /// The instance of a region that a pointer leads into, in `width` bits.
    pub fn instance_at(&mut self, region: Region, pointer: Value, width: u32) -> Value {
        let space = &self.regions.spaces[&region];
        let instance = self.extract(pointer, space.stride.ilog2(), width);
        self.binary_with(BinOp::And, instance, (space.instances.next_power_of_two() - 1).into())
    }
}
