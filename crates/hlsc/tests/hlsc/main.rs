//! The compiler from end to end: through the binary and GHDL, and through the interpreters of its stages.

mod analysis;
mod arithmetic;
mod command;
mod effects;
mod examples;
mod idioms;
mod independence;
mod programs;
mod promises;
mod support;
mod workers;
