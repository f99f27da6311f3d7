//! Prints a netlist as VHDL or Verilog.
//!
//! `names` gives everything an identifier that is legal in both, `units` sorts the nets into entities, and a
//! `Syntax` writes the expressions that the templates in `hdl-templates/` then lay out.
//!
//! This crate is internal to hlsc and has no stable API.

mod axi_lite;
mod clashes;
mod constants;
mod header;
mod names;
mod quartus;
mod reserved;
mod units;
mod verilog;
mod vhdl;

pub use axi_lite::AxiLite;
pub use clashes::{is_quartus_primitive, name_warnings};
pub use names::Names;
pub use quartus::QuartusProject;

use rtl::{Bit, Gate, MemoryData, Netlist, Word};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Language {
    Vhdl,
    Verilog,
}

/// What a file holds besides the circuit.
#[derive(Clone, Copy)]
pub enum Extra<'a> {
    Nothing,
    /// One more output, `hlsc_probe`, which shows these bits to a testbench.
    Probe(&'a [Bit]),
    /// A top unit around the circuit, with registers in place of its control ports.
    Bus(&'a AxiLite<'a>),
}

pub fn print(netlist: &Netlist, names: &Names, language: Language, extra: Extra) -> String {
    let circuit = match language {
        Language::Vhdl => vhdl::print(netlist, names, extra),
        Language::Verilog => verilog::print(netlist, names, extra),
    };
    if let Extra::Bus(bus) = extra { circuit + &bus.wrapper(language) } else { circuit }
}

/// The expressions of one language.
trait Syntax {
    /// A word, in the type of a signal of its width.
    fn word(&self, word: &[Bit]) -> String;
    /// A word as the index of a memory.
    fn index(&self, word: &[Bit]) -> String;
    fn gate(&self, gate: Gate, inputs: &[Word], width: u32) -> String;
    fn element(&self, memory: &str, index: &str) -> String;
    /// The lines that give a ROM its words.
    fn rom(&self, name: &str, data: &MemoryData) -> Vec<String>;
    fn read_port(&self, port: &str) -> String;
    fn drive_port(&self, word: &[Bit]) -> String;
}
