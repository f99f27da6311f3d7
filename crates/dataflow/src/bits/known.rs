//! Finds the constant bits of every value, RAM and message.

use super::holders::{Domain, Solver, solve};
use crate::{BitUse, Design};
use ir::{Function, Value};
use opt::known_bits::{self, Known};

struct Bits;

impl Domain for Bits {
    type Fact = Known;

    fn exact(bits: u128, _: u32) -> Known {
        Known::constant(bits)
    }

    fn any(width: u32) -> Known {
        Known::nothing(width)
    }

    fn grow(old: Known, more: Known, _: u32, _: u32) -> Known {
        old.join(more)
    }

    fn operand(solver: &Solver<Self>, task: usize, inst: Value, index: usize) -> Option<Known> {
        solver.of(task, solver.design.tasks[task].function[inst].args[index])
    }

    fn arithmetic(function: &Function, inst: Value, operands: &[Known]) -> Known {
        known_bits::result(function, inst, |arg| {
            operands[function[inst].args.iter().take_while(|&&other| other != arg).count()]
        })
    }
}

pub fn find_known_bits(design: &mut Design) {
    let found = solve(design, Bits);
    for task in &mut design.tasks {
        task.bits.clear();
    }
    for channel in design.channels.values_mut() {
        channel.bits.fill(BitUse::default());
    }
    for (holder, known) in found.iter() {
        *design.bits_mut(holder) = BitUse { known, live: 0 };
    }
}
