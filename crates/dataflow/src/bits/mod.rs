//! Which bits of a design are constant and which are needed, across its tasks, RAMs and channels.

mod holders;
mod known;
mod live;

pub use holders::{Domain, Holder, Solver, solve};

impl crate::Design {
    /// Finds anew which bits need wires. Every change to a task calls for it.
    pub fn find_bits(&mut self) {
        known::find_known_bits(self);
        live::find_live_bits(self);
    }
}
