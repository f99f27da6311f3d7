//! Reads the netlist that Yosys writes.

use super::{Area, unreadable};
use ir::Diagnostic;
use serde::Deserialize;
use serde_json::Value;
use std::collections::BTreeMap;

#[derive(Deserialize)]
struct File {
    modules: BTreeMap<String, Mapped>,
}

#[derive(Deserialize)]
pub struct Mapped {
    cells: BTreeMap<String, Cell>,
    netnames: BTreeMap<String, Wire>,
}

/// A bit is a number, or a string if it is constant.
#[derive(Deserialize)]
struct Cell {
    #[serde(rename = "type")]
    kind: String,
    connections: BTreeMap<String, Vec<Value>>,
}

#[derive(Deserialize)]
struct Wire {
    bits: Vec<Value>,
}

impl Cell {
    fn pin(&self, name: &str) -> Option<&Value> {
        self.connections.get(name)?.first()
    }
}

impl Mapped {
    pub fn parse(json: &[u8], top: &str) -> Result<Self, Diagnostic> {
        let mut file: File = serde_json::from_slice(json).map_err(|error| unreadable("Yosys", error))?;
        file.modules.remove(top).ok_or_else(|| unreadable("Yosys", format!("it has no module `{top}`")))
    }

    pub fn area(&self, costs: &[(&str, Area)]) -> Area {
        let cost = |cell: &Cell| costs.iter().find(|(prefix, _)| cell.kind.starts_with(prefix));
        self.cells.values().filter_map(cost).fold(Area::default(), |sum, (_, cost)| Area {
            luts: sum.luts + cost.luts,
            ffs: sum.ffs + cost.ffs,
            brams: sum.brams + cost.brams,
            dsps: sum.dsps + cost.dsps,
        })
    }

    /// All the names, with their instances, of what nextpnr calls `wire` or `wire[3]`.
    pub fn names_of_net(&self, net: &str) -> Vec<String> {
        let indexed = net.strip_suffix(']').and_then(|rest| rest.rsplit_once('['));
        let (wire, index) = indexed.and_then(|(wire, index)| Some((wire, index.parse().ok()?))).unwrap_or((net, 0));
        self.names_of_bit(self.netnames.get(wire).and_then(|wire| wire.bits.get(index)))
    }

    /// The names of the register or the memory that one of nextpnr's cells belongs to.
    pub fn names_of_state(&self, packed: &str) -> Vec<String> {
        let name = ["_LC", "_DFFLC"].iter().find_map(|suffix| packed.strip_suffix(suffix)).unwrap_or(packed);
        let register = self.cells.get(name).and_then(|cell| match cell.pin("O") {
            // An iCE40 cell is named after its LUT, and holds the flip-flop behind it.
            Some(output) => self.cells.values().find(|next| next.pin("D") == Some(output) && next.pin("Q").is_some()),
            None => Some(cell),
        });
        match register.and_then(|cell| cell.pin("Q")) {
            Some(output) => self.names_of_bit(Some(output)),
            None => memory_name(packed).into_iter().collect(),
        }
    }

    fn names_of_bit(&self, bit: Option<&Value>) -> Vec<String> {
        let wires = self.netnames.iter().filter(|(_, wire)| bit.is_some_and(|bit| wire.bits.contains(bit)));
        wires.map(|(name, _)| name.clone()).collect()
    }
}

/// Yosys names the cells of the memory `m` `m.0.0`, `m.0.1` and so on, and nextpnr adds a suffix.
pub fn memory_name(cell: &str) -> Option<String> {
    let parts: Vec<&str> = cell.split('$').next()?.trim_end_matches("_RAM").split('.').collect();
    let last_word = parts.iter().rposition(|part| part.parse::<u32>().is_err())?;
    (last_word + 1 < parts.len()).then(|| parts[..=last_word].join("."))
}
