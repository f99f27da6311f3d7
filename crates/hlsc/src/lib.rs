//! High-level synthesis from ordinary C, with `malloc`, linked structures and recursion, to VHDL and Verilog.
//!
//! ```no_run
//! let mut options = hlsc::Options::default();
//! options.files.push("merge.c".into());
//! println!("{}", hlsc::compile(&options)?.vhdl());
//! # Ok::<(), hlsc::Error>(())
//! ```

mod address_widths;
mod capacities;
mod commands;
mod options;
mod pipeline;

#[doc(hidden)]
pub use commands::run_command;
pub use options::{Architecture, Lanes, Options};
pub use pipeline::{Circuit, Error, compile};
