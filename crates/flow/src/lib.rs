//! Co-simulation: runs a C program natively and its circuit in GHDL on the same stimulus, and compares them.
//!
//! [`run_native`] turns a [`Stimulus`] into the [`Trace`] of the C program. [`testbench`] turns that trace into
//! self-checking VHDL, and [`simulate`] runs it. Every comparison happens in the testbench, so one that a user keeps
//! checks as much as `hlsc sim` does.
//!
//! This crate is internal to hlsc and has no stable API.

mod element;
mod native;
mod process;
mod simulate;
mod stimulus;
mod testbench;
mod text;
mod trace;

pub use element::to_bytes;
pub use native::{Program, run_native};
pub use simulate::{Failure, Figures, simulate};
pub use stimulus::Stimulus;
pub use testbench::{Names, Pacing, PortName, testbench};
pub use trace::{End, Return, Trace, Transfer};

use std::time::Duration;

/// Where a run is cut short, so that no program or circuit can hang its caller.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Values that the C program may write, over all its streams.
    pub outputs: usize,
    /// How long the C program may run.
    pub native_time: Duration,
    /// Cycles that the circuit may go without a transfer, the start of a call or `done`.
    pub patience: u32,
    /// How long each run of the C compiler or of GHDL may take.
    pub tool_time: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Limits {
            outputs: 100_000,
            native_time: Duration::from_secs(5),
            patience: 1_000_000,
            tool_time: Duration::from_secs(3600),
        }
    }
}
