//! Runs the outside tools: the C compiler, the simulators and the synthesis tools.
//!
//! [`run_native`] turns a [`Stimulus`] into the [`Trace`] of the C program. A [`Simulation`] turns that trace into a
//! self-checking testbench, and runs it. Every comparison happens in the testbench, so one that a user keeps
//! checks as much as `hlsc sim` does. [`synth`] finds area and clock.
//!
//! This crate is internal to hlsc and has no stable API.

mod element;
mod interrupt;
mod native;
mod printed_nan;
mod process;
mod simulate;
mod stimulus;
pub mod synth;
mod testbench;
mod text;
pub mod tools;
mod trace;
mod verdict;

pub use element::{comparable, from_bytes, to_bytes};
pub use interrupt::{Cleanup, clean_up_on_signals};
pub use native::{CIRCUIT_MACROS, Program, Recording, TEST_HEADER, record_driver, run_native, run_native_as_circuit};
pub use simulate::{Run, Simulation, Simulator, WaveFormat};
pub use stimulus::Stimulus;
pub use testbench::{Names, Pacing, PortName};
pub use trace::{Access, Accesses, End, Return, Trace, Transfer};
pub use verdict::{Failure, Figures};

use std::time::Duration;

/// Where a run is cut short, so that no program or circuit can hang its caller.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Values that the C program may write, over all its streams.
    pub outputs: usize,
    /// Accesses to volatile arrays that are recorded. The program runs on beyond them.
    pub accesses: usize,
    /// How long the C program may go without taking an input or ending a call.
    pub native_time: Duration,
    /// Whether it runs under the sanitizers, and so aborts at undefined behaviour.
    pub is_sanitized: bool,
    /// Cycles that the circuit may go without a transfer, the start of a call or `done`.
    pub patience: u32,
    /// How long each run of a compiler or a simulator may take.
    pub tool_time: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Limits {
            outputs: 100_000,
            accesses: 100_000,
            native_time: Duration::from_secs(5),
            is_sanitized: false,
            patience: 1_000_000,
            tool_time: Duration::from_secs(3600),
        }
    }
}
