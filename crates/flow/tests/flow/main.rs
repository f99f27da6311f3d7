//! Tests of the whole crate, against a real C compiler and real GHDL.

mod native;
mod simulate;
mod spreadsheets;
mod stimulus;
mod support;
mod tools;
mod volatile;
