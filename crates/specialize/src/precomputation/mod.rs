//! Does at compile time the work that depends on no input: a call or a loop becomes its results, and a table that the
//! program fills becomes a constant.
//!
//! ```c
//! short wave[16];
//! for (int i = 0; i < 16; i++)
//!     wave[i] = 1000 * sin(i * 0.3);
//! return wave[k % 16];
//! ```
//!
//! `tables` runs the loop, gives `wave` its content and removes the store. Nothing is then left in the loop that could
//! be seen, so `folding` removes it, and `sin` with it.

mod evaluation;
mod filled;
mod folding;
mod tables;

use ir::{Direction, Module};
use opt::Observer;
use std::collections::BTreeSet;

/// The instructions that may run for one program: about a second, and enough for 4,096 sines.
const FUEL: u64 = 60_000_000;
/// What it costs to simplify one instruction, in instructions that could have been run instead.
const CLEAN_UP_STEPS: u64 = 64;

pub fn precompute(module: &mut Module, observe: Observer) {
    // All of a program without input could be done here, and its circuit is meant to compute it.
    if module.interface.ports.iter().all(|port| port.kind.direction() == Some(Direction::Out)) {
        return;
    }
    let mut fuel = FUEL;
    let mut emptied = BTreeSet::new();
    loop {
        let mut changed = folding::fold(module, &emptied, &mut fuel);
        if changed {
            opt::clean_up(module, observe);
            let size: usize = module.functions.values().map(|function| function.values.len()).sum();
            fuel = fuel.saturating_sub(size as u64 * CLEAN_UP_STEPS);
        }
        emptied = tables::make_constant(module, &mut fuel);
        changed |= !emptied.is_empty();
        if !changed {
            return;
        }
        observe("precomputation", module);
    }
}
