//! Hunts miscompilations. `generator` writes random heap and stream programs, and `levels` holds each form of a
//! program to native C.
//!
//! This crate is internal to hlsc and has no stable API.

mod generator;
mod levels;

pub use generator::HeapProgram;
pub use levels::{Case, Finding, Verdict, check};
