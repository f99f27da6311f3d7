//! The comments: what the ports are, and where in the source each part comes from.

use crate::Names;
use ir::{Direction, PortKind, PortType, Sources, Span};
use rtl::Netlist;

const LONGEST_QUOTE: usize = 80;

/// Text that can end no comment, in any encoding.
pub fn plain(text: &str) -> String {
    text.chars()
        .map(|c| {
            if c.is_ascii_graphic() && c != '\\' {
                c
            } else if c.is_whitespace() {
                ' '
            } else {
                '?'
            }
        })
        .collect()
}

/// A source line. Our own words come first, so that no tool takes the user's for a directive.
pub fn quote(sources: &Sources, span: Span) -> Option<String> {
    let text = sources.locate(span)?.text;
    Some(plain(&format!("at {}: {}", sources.brief(span), text.trim().chars().take(LONGEST_QUOTE).collect::<String>())))
}

/// Where each member of a struct lies in the data of its port.
fn add_members(rows: &mut Vec<(String, String)>, ty: &PortType) {
    for member in &ty.members {
        let low = member.bit_offset;
        let bits =
            if member.width == 1 { format!("bit {low}") } else { format!("bits {}:{low}", low + member.width - 1) };
        rows.push((format!("  {bits}"), format!(".{}", member.path)));
    }
}

pub fn header(netlist: &Netlist, names: &Names) -> Vec<String> {
    let mut rows = vec![
        ("clk, rst".to_owned(), "rising edge; synchronous reset, active high".to_owned()),
        ("start, ready".to_owned(), "a call begins in the cycle in which both are 1".to_owned()),
        ("done".to_owned(), "1 for one cycle when the call has returned and its output has left".to_owned()),
    ];
    if let Some(ty) = &netlist.interface.result {
        rows.push(("result".to_owned(), "valid from done until the next call".to_owned()));
        add_members(&mut rows, ty);
    }
    for (port, base) in netlist.interface.ports.iter().zip(&names.bases) {
        let (signals, role) = match (port.kind, port.kind.direction()) {
            (_, Some(Direction::In)) => ("_t*", "input stream, as AXI4-Stream"),
            (_, Some(Direction::Out)) => ("_t*", "output stream, as AXI4-Stream"),
            (PortKind::Value, _) => ("", "parameter, sampled when the call begins"),
            _ => ("_*", "array, in a RAM outside with read latency 1"),
        };
        rows.push((format!("{base}{signals}"), format!("`{}`: {}-bit {role}", port.name, port.ty.width())));
        add_members(&mut rows, &port.ty);
    }
    rows.push(("fault, fault_code".to_owned(), "the circuit has stopped until reset, and why".to_owned()));
    for (site, code) in netlist.faults.iter().zip(1..) {
        let place = site.span.map(|span| format!(" at {}", netlist.sources.brief(span))).unwrap_or_default();
        rows.push((format!("  code {code}"), format!("{}{place}", site.cause.describe())));
    }
    let title = format!("The C function `{}`, compiled by hlsc {}.", netlist.interface.name, env!("CARGO_PKG_VERSION"));
    let width = rows.iter().map(|(signals, _)| signals.len()).max().unwrap_or(0);
    let rows = rows.iter().map(|(signals, meaning)| format!("| {signals:width$}  {meaning}"));
    [title].into_iter().chain(rows).map(|line| plain(&line)).collect()
}
