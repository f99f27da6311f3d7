//! Hunts miscompilations. `generator` writes random heap and stream programs, `levels` holds each form of a program to
//! native C, and `shrinking` makes a program that fails smaller.
//!
//! This crate is internal to hlsc and has no stable API.

mod audits;
mod generator;
mod levels;
mod replay;
mod rewrites;
mod settings;
mod shrinking;

pub use generator::HeapProgram;
pub use levels::{Case, Features, Verdict};
pub use rewrites::Rewrite;
pub use settings::Settings;
pub use shrinking::shrink;

/// The first stage that is wrong, and how.
#[derive(Debug)]
pub struct Finding {
    pub stage: &'static str,
    pub what: String,
}

pub fn blame<T: ToString>(stage: &'static str) -> impl Fn(T) -> Finding {
    move |what| Finding { stage, what: what.to_string() }
}
