//! Names for the signals that the netlist leaves unnamed, from what they feed or compare.

use crate::inlining::Inlining;
use rtl::{Bit, Driver, Gate, Net, Netlist};

/// How far a signal may be from the one that it is named after.
const MOST_STEPS: usize = 8;

pub fn wire_name(netlist: &Netlist, inlining: &Inlining, net: Net) -> String {
    let data = &netlist.nets[net];
    if let Some(name) = &data.name {
        return name.to_string();
    }
    if let Some(Driver::Gate(gate @ (Gate::Equal | Gate::Less), inputs)) = &data.driver {
        let relation = if *gate == Gate::Equal { "equal" } else { "less" };
        // The lowest bits, since a signed comparison swaps the highest.
        let mut operands = inputs.iter().filter_map(|word| netlist.nets[word[0].net()?].name.as_ref());
        if let Some(name) = operands.next() {
            return format!("{name}_{relation}");
        }
    }
    let is_shared = !inlining.is_read_once(net);
    if is_shared && data.span.line > 0 {
        return format!("line_{}_{}", data.span.line, if data.width == 1 { "condition" } else { "value" });
    }
    let mut part = net;
    for _ in 0..MOST_STEPS {
        let Some(reader) = inlining.first_reader(part) else { break };
        if let Some(name) = &netlist.nets[reader].name {
            let role = match &netlist.nets[reader].driver {
                Some(Driver::Register(register)) if part == net && register.enable == Bit::Of(net, 0) => "enable",
                Some(Driver::Register(_)) if part == net => "d",
                _ => "term",
            };
            return format!("{name}_{role}");
        }
        part = reader;
    }
    if data.span.line > 0 { format!("line_{}_term", data.span.line) } else { "control_term".to_owned() }
}
