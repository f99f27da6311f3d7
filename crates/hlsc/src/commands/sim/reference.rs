//! Chooses the native run that a circuit is held to.
//!
//! That is the program as a C compiler sees it. But code under `#ifndef __HLSC__` that only traces or waits is no part
//! of what the circuit must do, so a program that tests such a macro is also run as the circuit sees it.

use crate::Circuit;
use flow::{CIRCUIT_MACROS, End, Limits, Program, Stimulus, Trace, comparable};
use ir::interpret::Message;
use ir::{Diagnostic, Direction, Interface, Location, Sources, Span};

pub struct Reference {
    pub trace: Trace,
    pub macros: Macros,
}

/// What the [`CIRCUIT_MACROS`] mean for the comparison.
pub enum Macros {
    /// The program does the same with them and without.
    Idle,
    /// The trace comes from a run with them.
    Defined,
    /// The trace comes from a run without them, and a run with them differs or fails. This line tests one.
    Suspect(Location),
}

impl Reference {
    pub fn new(circuit: &Circuit, program: &Program, stimulus: &Stimulus, limits: &Limits) -> Result<Self, Diagnostic> {
        let interface = &circuit.netlist.interface;
        let software = flow::run_native(program, interface, stimulus, limits);
        let Some(line) = first_use_of_macro(&circuit.netlist.sources) else {
            return Ok(Reference { trace: software?, macros: Macros::Idle });
        };
        let (trace, macros) = match (software, flow::run_native_as_circuit(program, interface, stimulus, limits)) {
            (Ok(software), Ok(hardware)) if software == hardware => (software, Macros::Idle),
            (Ok(software), Ok(hardware)) if only_adds(&software, &hardware, interface) => (hardware, Macros::Defined),
            (Ok(software), _) => (software, Macros::Suspect(line)),
            (Err(_), Ok(hardware)) => (hardware, Macros::Defined),
            (Err(error), Err(_)) => return Err(error),
        };
        Ok(Reference { trace, macros })
    }
}

fn first_use_of_macro(sources: &Sources) -> Option<Location> {
    for (file, source) in sources.files.iter().enumerate().filter(|(_, source)| !source.builtin) {
        let mentions_macro = |line: &str| CIRCUIT_MACROS.iter().any(|name| line.contains(name));
        let is_directive = |line: &str| line.trim_start().starts_with('#');
        let directive = source.text.lines().position(|line| mentions_macro(line) && is_directive(line));
        if let Some(index) = directive.or_else(|| source.text.lines().position(mentions_macro)) {
            return sources.locate(Span { file: file as u32, line: index as u32 + 1, column: 0 });
        }
    }
    None
}

/// Whether `software` does all that `hardware` does, and differs only in more output or in meeting a limit first.
fn only_adds(software: &Trace, hardware: &Trace, interface: &Interface) -> bool {
    if matches!(software.end, End::OutputLimit | End::Hung) {
        return true;
    }
    let results = |trace: &Trace| -> Vec<Message> { trace.returns.iter().map(|call| call.result.clone()).collect() };
    if software.end != hardware.end || results(software) != results(hardware) || software.arrays != hardware.arrays {
        return false;
    }
    for (index, port) in interface.ports.iter().enumerate() {
        let mut offered = software.values(index).map(|value| comparable(&port.ty, value));
        let has_each = hardware.values(index).all(|value| offered.any(|it| it == comparable(&port.ty, value)));
        let reads_more = port.kind.direction() == Some(Direction::In) && offered.next().is_some();
        if !has_each || reads_more {
            return false;
        }
    }
    true
}
