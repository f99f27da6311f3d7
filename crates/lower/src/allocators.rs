//! `malloc` and `free`.
//!
//! A pool that dies whole needs only a counter. One whose blocks are used again adds a free list. Blocks of varying
//! size are found by first fit, which joins free neighbours as it meets them.

use crate::emitter::Emitter;
use dataflow::Design;
use ir::eval::bits_for;
use ir::{BinOp, Cmp, Fault, POINTER, Ram, Value};
use partition::Region;
use shape::{Evidence, Pool};

#[derive(Clone)]
pub struct Allocator {
    /// Counts blocks or granules up to the capacity.
    width: u32,
    capacity: u64,
    granule: u64,
    may_fill: bool,
    /// The first instance that was never given out.
    unused: Ram,
    scheme: Scheme,
}

#[derive(Clone, Copy)]
enum Scheme {
    Counter,
    /// `head` and each of `links` hold a flag that says whether a block follows, then that block.
    FreeList {
        head: Ram,
        links: Ram,
    },
    /// The first granule of a block has a header: whether it is in use, then its length. No block before
    /// `search_from` is free; without it, no block is used again.
    Arena {
        headers: Ram,
        search_from: Option<Ram>,
    },
}

impl Allocator {
    pub fn new(design: &mut Design, name: &str, pool: &Pool, recycles: bool, bank_bits: u32) -> Self {
        let capacity = pool.bound.count;
        let width = bits_for(capacity.into()).max(1);
        let address_bits = capacity.next_power_of_two().ilog2();
        let mut ram =
            |part: &str, width, address_bits| design.add_ram(format!("{name}_{part}"), width, address_bits, bank_bits);
        let scheme = match pool.block_size {
            Some(_) if !recycles => Scheme::Counter,
            Some(_) => {
                Scheme::FreeList { head: ram("free", width + 1, 0), links: ram("links", width + 1, address_bits) }
            }
            None => Scheme::Arena {
                headers: ram("headers", width + 1, address_bits),
                search_from: recycles.then(|| ram("free", width, 0)),
            },
        };
        Allocator {
            width,
            capacity,
            granule: pool.granule,
            may_fill: pool.bound.evidence != Evidence::Proved,
            unused: ram("unused", width, 0),
            scheme,
        }
    }

    /// The words that are zero when the pool is empty.
    pub fn counters(&self) -> Vec<Ram> {
        match self.scheme {
            Scheme::FreeList { head: other, .. } | Scheme::Arena { search_from: Some(other), .. } => {
                vec![self.unused, other]
            }
            _ => vec![self.unused],
        }
    }
}

impl Emitter<'_> {
    fn flagged(&mut self, flag: bool, number: Value) -> Value {
        let flag = self.constant(1, flag.into());
        self.concatenate(&[flag, number])
    }

    fn flag_and_number(&mut self, word: Value) -> (Value, Value) {
        let width = self.width(word);
        (self.extract(word, 0, 1), self.extract(word, 1, width - 1))
    }

    pub fn allocate(&mut self, region: Region, bytes: Value, zeroed: bool) -> Value {
        let allocator = &self.regions.allocators[&region];
        let mut instances = self.constant(allocator.width, 1);
        let first = match allocator.scheme {
            Scheme::Counter => {
                let never = self.constant(1, 0);
                self.take_unused(allocator, never)
            }
            Scheme::FreeList { head, links } => {
                let listed = self.fetch(head);
                let (recycles, recycled) = self.flag_and_number(listed);
                let fresh = self.take_unused(allocator, recycles);
                let rest = self.read(links, recycled);
                let listed = self.select(recycles, rest, listed);
                self.put(head, listed);
                self.select(recycles, recycled, fresh)
            }
            Scheme::Arena { headers, search_from } => {
                instances = self.granules(allocator, bytes);
                let first = match search_from {
                    Some(search_from) => self.first_fit(allocator, headers, search_from, instances),
                    None => self.extend_arena(allocator, instances),
                };
                let header = self.flagged(true, instances);
                self.write(headers, first, header);
                first
            }
        };
        if zeroed {
            self.zero(region, first, instances);
        }
        self.address_of(region, first)
    }

    /// The next block that was never used. It is not taken if `spared`.
    fn take_unused(&mut self, allocator: &Allocator, spared: Value) -> Value {
        let unused = self.fetch(allocator.unused);
        let takes = self.not(spared);
        if allocator.may_fill {
            let is_full = self.compare_with(Cmp::Eq, unused, allocator.capacity.into());
            let fails = self.binary(BinOp::And, is_full, takes);
            self.check(Fault::HeapFull, fails);
        }
        let next = self.binary_with(BinOp::Add, unused, 1);
        let next = self.select(spared, unused, next);
        self.put(allocator.unused, next);
        unused
    }

    fn granules(&mut self, allocator: &Allocator, bytes: Value) -> Value {
        let room = self.constant(POINTER, (allocator.capacity * allocator.granule).into());
        let is_too_large = self.compare(Cmp::ULt, room, bytes);
        self.check(Fault::HeapFull, is_too_large);
        let rounded = self.binary_with(BinOp::Add, bytes, (allocator.granule - 1).into());
        let granules = self.extract(rounded, allocator.granule.ilog2(), allocator.width);
        let is_empty = self.compare_with(Cmp::Eq, bytes, 0);
        let one = self.constant(allocator.width, 1);
        self.select(is_empty, one, granules)
    }

    fn extend_arena(&mut self, allocator: &Allocator, granules: Value) -> Value {
        let unused = self.fetch(allocator.unused);
        let capacity = self.constant(allocator.width, allocator.capacity.into());
        let room = self.binary(BinOp::Sub, capacity, unused);
        let is_full = self.compare(Cmp::ULt, room, granules);
        self.check(Fault::HeapFull, is_full);
        let next = self.binary(BinOp::Add, unused, granules);
        self.put(allocator.unused, next);
        unused
    }

    /// Walks the blocks, and keeps the run of free granules that ends at the present one.
    fn first_fit(&mut self, allocator: &Allocator, headers: Ram, search_from: Ram, wanted: Value) -> Value {
        let [run, block] = ["run", "block"].map(|name| self.function.add_variable(allocator.width, Some(name.into())));
        let [walk, inspect, skip, join, split, extend, found] = [(); 7].map(|()| self.function.add_block());
        let first = self.fetch(search_from);
        let unused = self.fetch(allocator.unused);
        for var in [run, block] {
            self.set(var, first);
        }
        self.fall_into(walk);
        let start = self.get(run);
        let at = self.get(block);
        let is_past_all = self.compare(Cmp::Eq, at, unused);
        self.branch(is_past_all, extend, inspect);

        self.block = inspect;
        let header = self.read(headers, at);
        let (is_used, length) = self.flag_and_number(header);
        let end = self.binary(BinOp::Add, at, length);
        self.set(block, end);
        self.branch(is_used, skip, join);

        self.block = skip;
        self.set(run, end);
        self.advance_search(search_from, at, end);
        self.jump(walk);

        self.block = join;
        let length = self.binary(BinOp::Sub, end, start);
        let fits = self.compare(Cmp::ULe, wanted, length);
        self.branch(fits, split, walk);

        self.block = split;
        let rest = self.binary(BinOp::Add, start, wanted);
        let left = self.binary(BinOp::Sub, length, wanted);
        let header = self.flagged(false, left);
        let is_any_left = self.compare(Cmp::Ne, length, wanted);
        self.write_if(headers, rest, header, is_any_left);
        self.jump(found);

        self.block = extend;
        self.put(allocator.unused, start);
        self.extend_arena(allocator, wanted);
        self.fall_into(found);
        let end = self.binary(BinOp::Add, start, wanted);
        self.advance_search(search_from, start, end);
        start
    }

    /// The block from `start` to `end` is in use, so a search that would begin there can begin after it.
    fn advance_search(&mut self, search_from: Ram, start: Value, end: Value) {
        let old = self.fetch(search_from);
        let is_first = self.compare(Cmp::Eq, old, start);
        let new = self.select(is_first, end, old);
        self.put(search_from, new);
    }

    pub fn free(&mut self, region: Region, pointer: Value) {
        let allocator = &self.regions.allocators[&region];
        let block = self.instance_at(region, pointer, allocator.width);
        match allocator.scheme {
            Scheme::FreeList { head, links } => {
                let rest = self.fetch(head);
                let listed = self.flagged(true, block);
                self.write(links, block, rest);
                self.put(head, listed);
            }
            Scheme::Arena { headers, search_from: Some(search_from) } => {
                let header = self.read(headers, block);
                let old = self.fetch(search_from);
                let header = self.binary_with(BinOp::And, header, !1);
                let is_earlier = self.compare(Cmp::ULt, block, old);
                self.write(headers, block, header);
                let new = self.select(is_earlier, block, old);
                self.put(search_from, new);
            }
            Scheme::Counter | Scheme::Arena { .. } => {}
        }
    }

    pub fn block_size(&mut self, region: Region, pointer: Value) -> Value {
        let allocator = &self.regions.allocators[&region];
        let Scheme::Arena { headers, .. } = allocator.scheme else {
            let size = self.regions.spaces[&region].size.unwrap_or(0);
            return self.constant(POINTER, size.into());
        };
        let block = self.instance_at(region, pointer, allocator.width);
        let header = self.read(headers, block);
        let granules = self.extract(header, 1, POINTER);
        self.binary_with(BinOp::Mul, granules, allocator.granule.into())
    }
}
