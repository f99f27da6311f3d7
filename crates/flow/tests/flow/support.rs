//! Interfaces written out by hand, and a short way to run C natively.

use hlsc_flow::{Limits, Names, Pacing, PortName, Program, Simulation, Simulator, Stimulus, Trace, run_native};
use ir::{Diagnostic, Direction, Interface, Port, PortKind, PortType, Scalar};
use std::path::PathBuf;
use std::sync::LazyLock;

pub const HEADER: &str = include_str!("fixtures/hlsc.h");

pub const IN: PortKind = PortKind::Stream(Direction::In);
pub const OUT: PortKind = PortKind::Stream(Direction::Out);
pub const STDIN: PortKind = PortKind::Console(Direction::In);
pub const STDOUT: PortKind = PortKind::Console(Direction::Out);

fn scalar(width: u32, signed: bool, floating: bool) -> PortType {
    let scalars = vec![Scalar { bit_offset: 0, width, signed, floating }];
    PortType { bytes: width.div_ceil(8), scalars, is_aggregate: false, members: Vec::new() }
}

pub fn signed(width: u32) -> PortType {
    scalar(width, true, false)
}

pub fn unsigned(width: u32) -> PortType {
    scalar(width, false, false)
}

pub fn floating(width: u32) -> PortType {
    scalar(width, false, true)
}

pub fn int() -> PortType {
    signed(32)
}

/// A struct of scalars at the given offsets in bytes.
pub fn record(bytes: u32, members: &[(u32, PortType)]) -> PortType {
    let scalars = members.iter().map(|(offset, ty)| Scalar { bit_offset: offset * 8, ..ty.scalars[0] }).collect();
    PortType { bytes, scalars, is_aggregate: true, members: Vec::new() }
}

pub fn interface(name: &str, ports: &[(&str, PortKind, PortType)], result: Option<PortType>) -> Interface {
    let ports = ports.iter().cloned().map(|(name, kind, ty)| Port::new(name.to_owned(), kind, ty)).collect();
    Interface { name: name.to_owned(), ports, result }
}

/// The C names, unchanged.
pub fn names(interface: &Interface) -> Names {
    let ports = interface.ports.iter().map(|port| PortName { base: port.name.clone(), address_width: 3 }).collect();
    Names { entity: interface.name.clone(), ports }
}

pub fn stimulus(text: &str, interface: &Interface) -> Stimulus {
    Stimulus::parse("test.stim", text.as_bytes(), interface).unwrap()
}

/// Runs `sources` from a folder whose name a shell or a C string would trip over.
pub fn try_native(sources: &[&str], interface: &Interface, text: &str, limits: &Limits) -> Result<Trace, Diagnostic> {
    let folder = tempfile::TempDir::with_prefix("a \"b\" $é ").unwrap();
    let paths: Vec<PathBuf> = (0..sources.len()).map(|index| folder.path().join(format!("file {index}.c"))).collect();
    for (path, source) in paths.iter().zip(sources) {
        std::fs::write(path, format!("#include <hlsc.h>\n{source}")).unwrap();
    }
    run_native(&Program { sources: &paths, flags: &[], header: HEADER }, interface, &stimulus(text, interface), limits)
}

pub fn native(source: &str, interface: &Interface, text: &str) -> Trace {
    try_native(&[source], interface, text, &Limits::default()).unwrap()
}

pub fn in_ghdl<'a>(names: &'a Names, interface: &'a Interface, trace: &'a Trace) -> Simulation<'a> {
    static LIMITS: LazyLock<Limits> = LazyLock::new(Limits::default);
    Simulation { simulator: Simulator::Ghdl, names, interface, trace, pacing: Pacing::Free, limits: &LIMITS }
}
