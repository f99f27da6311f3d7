//! Lets operations in the cycles of different states share a read port or a multiplier.

use super::choice::{Chooser, Guard};
use crate::builder::{Builder, resize};
use crate::{Bit, Net, TOP, Word};
use ir::{Block, Name, Ram};
use schedule::Picoseconds;
use std::collections::BTreeSet;

/// Operations whose results are due further apart than this do not share, as the late one would delay the other.
const SHARING_WINDOW: Picoseconds = 1500;

pub struct SharedUnit {
    /// The RAM of a read port; none for a multiplier.
    pub ram: Option<Ram>,
    pub result: Net,
    due: Picoseconds,
    users: Vec<(Guard, BTreeSet<Block>, Vec<Word>)>,
}

pub struct Request {
    pub ram: Option<Ram>,
    pub name: Name,
    pub guard: Guard,
    pub operands: Vec<Word>,
    pub width: usize,
    pub due: Picoseconds,
}

/// The result of an operation, from a unit that is free in its states.
pub fn share(out: &mut Builder, chooser: &Chooser, units: &mut Vec<SharedUnit>, request: Request) -> Word {
    let (level, origins) = (out.level(&request.operands) + 1, chooser.origins(&request.guard));
    let is_free = |unit: &SharedUnit| {
        (unit.ram, out.levels[unit.result]) == (request.ram, level)
            && unit.due.abs_diff(request.due) <= SHARING_WINDOW
            && unit
                .users
                .iter()
                .all(|(_, theirs, operands)| *operands == request.operands || origins.is_disjoint(theirs))
    };
    let has_same = |unit: &SharedUnit| unit.users.iter().any(|(.., operands)| *operands == request.operands);
    let found = (0..units.len()).filter(|&index| is_free(&units[index])).min_by_key(|&index| !has_same(&units[index]));
    let index = found.unwrap_or_else(|| {
        let result = out.declare(Some(request.name), 0);
        out.levels[result] = level;
        request.ram.iter().for_each(|_| out.netlist.nets[result].unit = TOP);
        units.push(SharedUnit { ram: request.ram, result, due: request.due, users: Vec::new() });
        units.len() - 1
    });
    let unit = &mut units[index];
    unit.users.push((request.guard, origins, request.operands));
    let width = &mut out.netlist.nets[unit.result].width;
    *width = (*width).max(request.width as u32);
    out.bits(unit.result)[..request.width].to_vec()
}

impl SharedUnit {
    /// The operands of whichever user's state it is.
    pub fn operands(&self, out: &mut Builder, chooser: &Chooser) -> Vec<Word> {
        let operand = |side: usize| {
            let width = self.users.iter().map(|(.., operands)| operands[side].len()).max().unwrap_or(0);
            let options: Vec<_> = self
                .users
                .iter()
                .map(|(guard, _, operands)| (*guard, resize(&operands[side], width, Bit::Zero)))
                .collect();
            chooser.choose(out, &options).expect("a unit has a user")
        };
        (0..self.users[0].2.len()).map(operand).collect()
    }
}
