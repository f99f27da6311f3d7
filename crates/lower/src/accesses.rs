//! Turns loads and stores into reads and writes of the columns that they may touch.

use crate::arrays::Target;
use crate::emitter::{Emitter, INDEX};
use crate::layout::{self, Layout, Piece};
use crate::regions::Home;
use ir::{BinOp, Cmp, Value};
use partition::Region;
use shape::Offset;
use std::collections::BTreeMap;

pub type Reach = BTreeMap<Region, Offset>;

impl Emitter<'_> {
    pub fn load(&mut self, reach: &Reach, pointer: Value, width: u32) -> Value {
        let mut loaded = self.function.undef(width);
        for (earlier, (&region, &offset)) in reach.iter().enumerate() {
            let here = self.is_in(pointer, region, reach.keys().take(earlier).copied());
            let value = match &self.regions.homes[&region] {
                Home::Rams(layout) => {
                    let pieces = layout::pieces(&self.regions.spaces[&region], offset, (width / 8).into());
                    let parts: Vec<Value> =
                        pieces.iter().map(|&piece| self.load_piece(region, layout, pointer, piece)).collect();
                    self.concatenate(&parts)
                }
                _ => {
                    let asks = self.is_in(pointer, region, reach.keys().copied());
                    let value = self.function.add_variable(width, None);
                    self.only_if(asks, |this| {
                        this.by_alignment(Target { region, offset, pointer }, width, |this, target| {
                            let element = this.load_outside(target, width);
                            this.set(value, element);
                        });
                    });
                    self.get(value)
                }
            };
            loaded = self.select(here, value, loaded);
        }
        loaded
    }

    pub fn store(&mut self, reach: &Reach, pointer: Value, value: Value) {
        for (&region, &offset) in reach {
            let here = self.is_in(pointer, region, reach.keys().copied());
            let Home::Rams(layout) = &self.regions.homes[&region] else {
                self.only_if(here, |this| {
                    let target = Target { region, offset, pointer };
                    this.by_alignment(target, this.width(value), |this, target| this.store_outside(target, value));
                });
                continue;
            };
            for piece in layout::pieces(&self.regions.spaces[&region], offset, (self.width(value) / 8).into()) {
                let (row, homes) = self.place(region, layout, pointer, piece);
                for (home, is_home) in homes {
                    let enable = self.binary(BinOp::And, here, is_home);
                    for (skip, ram) in layout.columns_of(home, piece.bytes) {
                        let width = self.rams[ram].width;
                        let part = self.extract(value, (piece.skip + skip) as u32 * 8, width);
                        self.write_if(ram, row, part, enable);
                    }
                }
            }
        }
    }

    fn load_piece(&mut self, region: Region, layout: &Layout, pointer: Value, piece: Piece) -> Value {
        let (row, homes) = self.place(region, layout, pointer, piece);
        let mut loaded = self.function.undef(piece.bytes as u32 * 8);
        for (home, is_home) in homes {
            let parts: Vec<Value> = layout.columns_of(home, piece.bytes).map(|(_, ram)| self.read(ram, row)).collect();
            let value = self.concatenate(&parts);
            loaded = self.select(is_home, value, loaded);
        }
        loaded
    }

    /// The row of a piece, and each byte of that row where it may begin, with the test whether it does.
    fn place(&mut self, region: Region, layout: &Layout, pointer: Value, piece: Piece) -> (Value, Vec<(u64, Value)>) {
        let space = &self.regions.spaces[&region];
        let address = match piece.modulus == space.stride && space.instances == 1 {
            true => self.constant(ir::POINTER, piece.residue.into()),
            false => self.binary_with(BinOp::Add, pointer, piece.skip.into()),
        };
        let varying = (layout.row - 1) & !(piece.modulus - 1);
        let column = if varying == 0 {
            self.constant(ir::POINTER, 0)
        } else {
            self.binary_with(BinOp::And, address, varying.into())
        };
        let homes = piece
            .homes(layout.row)
            .map(|home| (home, self.compare_with(Cmp::Eq, column, (home & varying).into())))
            .collect();
        (self.extract(address, layout.row.ilog2(), INDEX), homes)
    }

    /// Fills with zeros the instances of a pool from `first` on.
    pub fn zero(&mut self, region: Region, first: Value, instances: Value) {
        let (space, Home::Rams(layout)) = (&self.regions.spaces[&region], &self.regions.homes[&region]) else { return };
        let [first, instances] = [first, instances].map(|count| self.resize(count, INDEX, false));
        let shift = (space.stride / layout.row).ilog2().into();
        let first = self.binary_with(BinOp::Shl, first, shift);
        let rows = match space.size {
            Some(size) => self.constant(INDEX, size.div_ceil(layout.row).max(1).into()),
            None => self.binary_with(BinOp::Shl, instances, shift),
        };
        self.repeat(rows, |this, index| {
            let index = this.resize(index, INDEX, false);
            let zero = this.constant(1, 0);
            let row = this.binary(BinOp::Add, first, index);
            for &ram in layout.columns.values() {
                this.write(ram, row, zero);
            }
        });
    }
}
