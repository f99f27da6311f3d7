//! Prints a netlist as VHDL or Verilog.
//!
//! `inlining` chooses which nets are signals, `names` gives everything an identifier that is legal in both languages,
//! and `units` and `storage` sort it into entities. A `Syntax` writes the expressions, which the templates in
//! `hdl-templates/` then lay out.
//!
//! This crate is internal to hlsc and has no stable API.

mod axi_lite;
mod clashes;
mod constants;
mod expression;
mod header;
mod inlining;
mod names;
mod quartus;
mod reserved;
mod storage;
mod units;
mod verilog;
mod vhdl;
mod vhdl_roms;
mod wire_names;
mod wrapping;

pub use axi_lite::AxiLite;
pub use clashes::{is_quartus_primitive, name_warnings};
pub use names::Names;
pub use quartus::QuartusProject;

use expression::Expression;
use rtl::{Bit, MemoryData, Netlist};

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
    /// The right side of an assignment.
    fn value(&self, expression: &Expression) -> String;
    /// A bit as what follows `if`.
    fn condition(&self, bit: &Expression) -> String;
    fn index(&self, address: &Expression) -> String;
    fn element(&self, memory: &str, index: &str) -> String;
    /// The lines that give a ROM its words.
    fn rom(&self, name: &str, data: &MemoryData) -> Vec<String>;
    fn read_port(&self, port: &str) -> String;
    fn drive_port(&self, word: &Expression) -> String;
}
