//! The compiler from end to end: through the binary and GHDL, and through the interpreters of its stages.

mod analysis;
mod arithmetic;
mod array_ports;
mod command;
mod constants;
mod effects;
mod examples;
mod idioms;
mod independence;
mod programs;
mod promises;
mod releases;
mod support;
mod warnings;
mod workers;
