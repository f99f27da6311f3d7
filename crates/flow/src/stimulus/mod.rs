//! The inputs of a run, from a file or from a seed.

mod columns;
mod number;
mod parse;
mod random;
mod spreadsheet;
mod words;

use ir::interpret::Message;
use ir::{Interface, PortKind};

/// The most bytes that an array port may hold in a simulation.
const MAX_ARRAY_BYTES: u64 = 1 << 24;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stimulus {
    /// For each of [`Interface::ports`]: what an input stream offers, what an array holds before the first call, or
    /// the value of a parameter in each call. Empty for an output.
    pub ports: Vec<Vec<Message>>,
    /// How many times the top function is called, with no reset in between.
    pub calls: usize,
    /// Into how many equal rounds the output divides, for latency and interval.
    pub batches: Option<usize>,
    /// Whether each call finds new content in the arrays. Then `ports` holds all those contents, one after the other.
    pub reloads_arrays: bool,
}

impl Stimulus {
    pub(crate) fn array_length(&self, port: usize) -> usize {
        self.ports[port].len() / if self.reloads_arrays { self.calls } else { 1 }
    }
}

/// Refuses arrays whose declared size no testbench could hold.
fn check_array_sizes(interface: &Interface) -> Result<(), ir::Diagnostic> {
    let is_too_large = |port: &&ir::Port| match port.kind {
        PortKind::Array(Some(length)) => length.saturating_mul(port.ty.bytes.max(1).into()) > MAX_ARRAY_BYTES,
        _ => false,
    };
    let Some(port) = interface.ports.iter().find(is_too_large) else { return Ok(()) };
    let message = format!("`{}` is too large to simulate: the limit is {} MiB", port.name, MAX_ARRAY_BYTES >> 20);
    Err(ir::Diagnostic::error(message).help("declare it smaller, or as a pointer, whose length the stimulus decides"))
}
