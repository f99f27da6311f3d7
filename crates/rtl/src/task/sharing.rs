//! Lets operations in the cycles of different states share a read port or a multiplier.

use super::choice::{Chooser, Guard};
use crate::builder::{Builder, resize};
use crate::{Bit, Net, TOP, Word};
use hashbrown::HashMap;
use ir::{Block, Name, Ram};
use schedule::Picoseconds;

/// Operations whose results are due further apart than this do not share, as the late one would delay the other.
const SHARING_WINDOW: Picoseconds = 1500;

pub struct SharedUnit {
    /// The RAM of a read port; none for a multiplier.
    pub ram: Option<Ram>,
    pub result: Net,
    due: Picoseconds,
    users: Vec<(Guard, Vec<Word>)>,
    /// A number for each list of operands.
    inputs: HashMap<Vec<Word>, usize>,
    /// Which of them the unit works on in the cycles that begin at a state.
    busy: HashMap<Block, usize>,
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
    let level = out.level(&request.operands) + 1;
    let origins = chooser.origins(&request.guard);
    let fits = |unit: &SharedUnit| {
        unit.ram == request.ram && out.levels[unit.result] == level && unit.due.abs_diff(request.due) <= SHARING_WINDOW
    };
    let free = units.iter().enumerate().filter(|(_, unit)| fits(unit)).filter_map(|(index, unit)| {
        let same = unit.inputs.get(&request.operands);
        let is_free = origins.iter().filter_map(|origin| unit.busy.get(origin)).all(|input| Some(input) == same);
        if is_free { Some((same.is_none(), index)) } else { None }
    });
    let found = free.min().map(|(_, index)| index);
    let index = found.unwrap_or_else(|| {
        let result = out.declare(Some(request.name), 0);
        out.levels[result] = level;
        if request.ram.is_some() {
            out.netlist.nets[result].unit = TOP;
        }
        units.push(SharedUnit {
            ram: request.ram,
            result,
            due: request.due,
            users: Vec::new(),
            inputs: HashMap::new(),
            busy: HashMap::new(),
        });
        units.len() - 1
    });
    let unit = &mut units[index];
    let next = unit.inputs.len();
    let input = *unit.inputs.entry(request.operands.clone()).or_insert(next);
    unit.busy.extend(origins.into_iter().map(|origin| (origin, input)));
    unit.users.push((request.guard, request.operands));
    let width = &mut out.netlist.nets[unit.result].width;
    *width = (*width).max(request.width as u32);
    out.bits(unit.result)[..request.width].to_vec()
}

impl SharedUnit {
    /// The operands of whichever user's state it is.
    pub fn operands(&self, out: &mut Builder, chooser: &Chooser) -> Vec<Word> {
        let operand = |side: usize| {
            let width = self.users.iter().map(|(_, operands)| operands[side].len()).max().unwrap_or(0);
            let options: Vec<_> = self
                .users
                .iter()
                .map(|(guard, operands)| (*guard, resize(&operands[side], width, Bit::Zero)))
                .collect();
            chooser.choose(out, &options).expect("a unit has a user")
        };
        (0..self.users[0].1.len()).map(operand).collect()
    }
}
