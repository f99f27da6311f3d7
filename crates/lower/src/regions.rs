//! Creates the RAMs and channels that stand for the program's objects.

use crate::addresses::{self, Space};
use crate::allocators::Allocator;
use crate::layout::{self, Layout, Piece};
use crate::locks::Locks;
use dataflow::{Design, Memory, MemoryKind, RamKind};
use ir::{Channel, Diagnostic, Initializer, Name, ObjectKind, Op, PortKind, Ram};
use partition::LaneOutputs;
use partition::Partition;
use partition::{Region, Work};
use shape::{Bound, Evidence};
use std::collections::BTreeMap;

#[derive(Clone)]
pub enum Home {
    Rams(Layout),
    Array {
        /// One RAM for each word of an element.
        words: Vec<Ram>,
        element_bytes: u64,
        /// The bytes that the port's addresses reach.
        reach: u64,
    },
    Stream(Channel),
}

#[derive(Clone)]
pub struct Regions {
    /// All pieces that are read or written, each with the name of its field.
    accesses: BTreeMap<Region, BTreeMap<Piece, Option<Name>>>,
    pub spaces: BTreeMap<Region, Space>,
    pub homes: BTreeMap<Region, Home>,
    pub allocators: BTreeMap<Region, Allocator>,
    pub locks: Locks,
    /// What RAMs hold when the program is loaded: their first words, and then zeros.
    pub initial: BTreeMap<Ram, Vec<u128>>,
}

impl Regions {
    pub fn new(design: &mut Design, work: &Work, partition: &Partition) -> Result<Self, Diagnostic> {
        let spaces = addresses::assign(work)?;
        let mut accesses: BTreeMap<Region, BTreeMap<Piece, Option<Name>>> = BTreeMap::new();
        for (func, function) in &work.facts.module().functions {
            for inst in function.instructions().filter(|&inst| matches!(function[inst].op, Op::Load | Op::Store)) {
                for (region, offset) in layout::reach(work, func, inst) {
                    for piece in layout::pieces(&spaces[&region], offset, function.access_bytes(inst)) {
                        let field = accesses.entry(region).or_default().entry(piece).or_default();
                        *field =
                            field.take().or(function[inst].name.clone().filter(|_| function[inst].op == Op::Store));
                    }
                }
            }
        }
        let regions: Vec<Region> = spaces.keys().copied().collect();
        let (homes, allocators, initial) = Default::default();
        let mut this = Regions { accesses, spaces, homes, allocators, locks: Locks::new(design, work), initial };
        for region in regions {
            if let ObjectKind::Port(port) = work.facts.module().objects[region].kind {
                this.homes.insert(region, port_home(design, port));
            } else {
                this.add_memory(design, work, partition, region);
            }
        }
        Ok(this)
    }

    /// The regions as a lane sees them. The first lane keeps the memories that are there.
    pub fn for_lane(&self, design: &mut Design, work: &Work, partition: &Partition, lane: u32) -> Self {
        let mut own = self.clone();
        if lane > 0 {
            for &region in &partition.lane_regions {
                own.add_memory(design, work, partition, region);
            }
        }
        own
    }

    pub fn with_outputs(&self, outputs: &LaneOutputs) -> Self {
        let mut own = self.clone();
        own.homes.extend(outputs.iter().map(|(&stream, &channel)| (stream, Home::Stream(channel))));
        own
    }

    /// The regions as an engine sees them, with memories of its own for those that are `private`.
    pub fn for_engine(&self, design: &mut Design, work: &Work, partition: &Partition, private: &[Region]) -> Self {
        let mut own = self.clone();
        for &region in private.iter() {
            own.add_memory(design, work, partition, region);
        }
        own
    }

    fn add_memory(&mut self, design: &mut Design, work: &Work, partition: &Partition, region: Region) {
        let banks = partition.banks.get(&region).copied().unwrap_or(1);
        let accesses = self.accesses.entry(region).or_default();
        let data = &work.facts.module().objects[region];
        let space = &self.spaces[&region];
        let name = design.unused_memory_name(&data.name);
        let layout = Layout::new(design, &name, space, accesses, banks.ilog2());
        let is_concurrent = self.locks.concurrent.contains(&region) || partition.overlapped.contains_key(&region);
        for &ram in layout.columns.values() {
            design.rams[ram].is_concurrent = is_concurrent;
        }
        let bound = Bound { count: data.size * space.instances, evidence: Evidence::Proved };
        let rams = layout.columns.values().copied().collect();
        let mut memory = Memory {
            name,
            kind: MemoryKind::Static,
            origin: ir::EntityRef::index(region),
            span: data.span,
            bound,
            granule: None,
            filling_loop: None,
            rams,
        };
        if let Some(pool) = work.pool(region) {
            let recycles = work.recycles.iter().any(|&(.., pool)| pool == region);
            let allocator = Allocator::new(design, &memory.name, pool, recycles, banks.ilog2());
            // A pool with banks or lanes is emptied in every round, before it is used.
            let is_kept = banks == 1 && !partition.lane_regions.contains(&region);
            if is_kept {
                self.initial.extend(allocator.counters().into_iter().map(|ram| (ram, Vec::new())));
            }
            self.allocators.insert(region, allocator);
            memory.kind = MemoryKind::Heap;
            memory.bound = pool.bound;
            memory.granule = pool.block_size.is_none().then_some(pool.granule);
            if pool.bound.evidence == Evidence::Assumed {
                memory.filling_loop = work.facts.filling_loop(pool);
            }
        } else if let ObjectKind::Static(initializer) = &data.kind {
            let image = self.image(work, initializer);
            for (&start, &ram) in &layout.columns {
                let bytes = design.rams[ram].width as usize / 8;
                let word = |row: &[u8]| {
                    row.iter()
                        .skip(start as usize)
                        .take(bytes)
                        .rev()
                        .fold(0, |word, &byte| word << 8 | u128::from(byte))
                };
                self.initial.insert(ram, image.chunks(layout.row as usize).map(word).collect());
            }
        }
        if memory.kind == MemoryKind::Heap || !memory.rams.is_empty() {
            design.add_memory(memory);
        }
        self.homes.insert(region, Home::Rams(layout));
    }

    /// The first bytes of a static, with its pointers filled in.
    fn image(&self, work: &Work, initializer: &Initializer) -> Vec<u8> {
        let mut image = initializer.bytes.clone();
        for &(at, target) in &initializer.pointers {
            let at = at as usize;
            image.resize(image.len().max(at + 8), 0);
            let addend = u64::from_le_bytes(std::array::from_fn(|index| image[at + index]));
            image[at..at + 8]
                .copy_from_slice(&self.spaces[&work.region(target)].start.wrapping_add(addend).to_le_bytes());
        }
        image
    }
}

fn port_home(design: &mut Design, index: usize) -> Home {
    let port = design.interface.ports[index].clone();
    if !matches!(port.kind, PortKind::Array(_)) {
        return Home::Stream(design.stream(index));
    }
    let address_bits = port.address_bits();
    let word = |(word, width)| {
        let ram = design.add_ram(port.name.clone(), width, address_bits + 1, 0);
        design.rams[ram].kind = RamKind::Port { port: index, word, is_volatile: port.is_volatile };
        ram
    };
    let words = port.ty.words().into_iter().enumerate().map(word).collect();
    Home::Array { words, element_bytes: port.ty.bytes.into(), reach: shape::port_indices::reach_of(&port) }
}
