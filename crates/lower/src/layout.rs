//! Cuts a region into RAMs, as its accesses suggest.
//!
//! The region is a table of rows, and each *column* of bytes that is always accessed whole is one RAM. Where all
//! offsets are constant, a row is a whole instance, so each field of a struct gets a RAM. An array has one element
//! a row. A region that is used at several types ends with a column for each byte of its widest word.

use crate::addresses::Space;
use dataflow::Design;
use ir::{Func, Name, Object, ObjectKind, Op, Ram, Value};
use partition::Work;
use shape::Offset;
use std::collections::{BTreeMap, BTreeSet};

/// A naturally aligned part of an access.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Piece {
    /// Bytes from the start of the access.
    pub skip: u64,
    pub bytes: u64,
    /// Its address is `residue` modulo `modulus`, which is a power of two.
    pub residue: u64,
    pub modulus: u64,
}

impl Piece {
    /// The places in a row where it may begin.
    pub fn homes(self, row: u64) -> impl Iterator<Item = u64> {
        (self.residue % row..row).step_by(self.modulus as usize)
    }
}

pub fn pieces(space: &Space, offset: Offset, bytes: u64) -> Vec<Piece> {
    let modulus = 1 << offset.modulus().trailing_zeros().min(space.stride.ilog2());
    let mut pieces = Vec::new();
    let mut skip = 0;
    while skip < bytes {
        let residue = (offset.remainder() as u64).wrapping_add(skip) % modulus;
        let piece = 1 << (residue | modulus).trailing_zeros().min((bytes - skip).ilog2());
        pieces.push(Piece { skip, bytes: piece, residue, modulus });
        skip += piece;
    }
    pieces
}

/// The regions that a load or store can reach without undefined behaviour, with the offsets.
pub fn reach(work: &Work, func: Func, inst: Value) -> BTreeMap<Object, Offset> {
    let module = work.facts.module();
    let function = &module.functions[func];
    let mut reached = BTreeMap::new();
    let bytes = function.access_bytes(inst);
    for (object, offset) in work.facts.targets(func, inst) {
        let fits = |size: u64| u64::try_from(offset.remainder()).is_ok_and(|first| first + bytes <= size);
        let is_allowed = match &module.objects[object].kind {
            ObjectKind::Port(port) => module.interface.ports[*port].kind.direction().is_none(),
            ObjectKind::Static(initializer) if initializer.constant && function[inst].op == Op::Store => false,
            _ => work.facts.program.size_of(object).is_none_or(fits),
        };
        if is_allowed {
            reached.entry(work.region(object)).and_modify(|old: &mut Offset| *old = old.join(offset)).or_insert(offset);
        }
    }
    reached
}

#[derive(Clone)]
pub struct Layout {
    /// The bytes of a row: a power of two.
    pub row: u64,
    /// The RAM of the column that begins at each byte of a row.
    pub columns: BTreeMap<u64, Ram>,
}

impl Layout {
    /// `accesses` are all pieces that are read or written, each with the name of its field.
    pub fn new(
        design: &mut Design,
        name: &str,
        space: &Space,
        accesses: &BTreeMap<Piece, Option<Name>>,
        bank_bits: u32,
    ) -> Self {
        let finest = accesses.keys().map(|piece| piece.modulus).min().unwrap_or(space.stride);
        let row = accesses.keys().map(|piece| piece.bytes).fold(finest, u64::max);
        let mut fields: BTreeMap<(u64, u64), BTreeSet<&Option<Name>>> = BTreeMap::new();
        for (piece, field) in accesses {
            for home in piece.homes(row) {
                fields.entry((home, home + piece.bytes)).or_default().insert(field);
            }
        }
        let cuts: BTreeSet<u64> = fields.keys().flat_map(|&(start, end)| [start, end]).collect();
        let starts: BTreeSet<u64> = fields.keys().flat_map(|&(start, end)| cuts.range(start..end).copied()).collect();
        let address_bits = (space.instances.max(1).next_power_of_two() * space.stride / row).ilog2();
        let column = |&start: &u64| {
            let end = *cuts.range(start + 1..).next().expect("a column ends at a cut");
            let names: Vec<&Name> = fields.get(&(start, end)).into_iter().flatten().copied().flatten().collect();
            let name = match names.as_slice() {
                [field] => format!("{name}_{field}"),
                _ if starts.len() == 1 => name.to_owned(),
                _ => format!("{name}_byte{start}"),
            };
            (start, design.add_ram(name, (end - start) as u32 * 8, address_bits, bank_bits))
        };
        Layout { row, columns: starts.iter().map(column).collect() }
    }

    /// The columns of a piece that begins at `home`, each with its distance from there.
    pub fn columns_of(&self, home: u64, bytes: u64) -> impl Iterator<Item = (u64, Ram)> {
        self.columns.range(home..home + bytes).map(move |(&start, &ram)| (start - home, ram))
    }
}
