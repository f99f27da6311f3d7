//! Identifiers that stay close to the C names, are legal in VHDL and Verilog, and differ in more than case.

use crate::constants::{hexadecimal, wide_constants};
use crate::reserved;
use hashbrown::{HashMap, HashSet};
use ir::SecondaryMap;
use rtl::{Driver, Gate, Memory, Net, Netlist, PortRole};

const LONGEST: usize = 100;
pub(crate) const PROBE: &str = "hlsc_probe";
const FIXED_PORTS: [&str; 9] = ["clk", "rst", "start", "ready", "done", "result", "fault", "fault_code", PROBE];

pub struct Names {
    pub entity: String,
    /// For each of [`ir::Interface::ports`], what the names of its signals begin with.
    pub bases: Vec<String>,
    pub nets: SecondaryMap<Net, String>,
    pub memories: SecondaryMap<Memory, String>,
    /// The signals that hold wide constants in the VHDL, by their binary digits.
    pub(crate) constants: HashMap<String, String>,
}

struct Registry {
    taken: HashSet<String>,
    /// The last number given to each stem.
    numbers: HashMap<String, u32>,
}

impl Registry {
    /// A name that is free with each of `suffixes`.
    fn claim(&mut self, wanted: &str, suffixes: &[&str]) -> String {
        let stem = legal(wanted);
        let number = self.numbers.entry(stem.to_lowercase() + &suffixes.concat()).or_default();
        loop {
            *number += 1;
            let name = if *number == 1 { stem.clone() } else { format!("{stem}_{number}") };
            let all: Vec<String> = suffixes.iter().map(|suffix| format!("{name}{suffix}").to_lowercase()).collect();
            if all.iter().all(|name| !self.taken.contains(name)) {
                self.taken.extend(all);
                return name;
            }
        }
    }
}

/// Letters and digits, with single underscores between them.
pub(crate) fn legal(name: &str) -> String {
    let mut name =
        name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|part| !part.is_empty()).collect::<Vec<_>>().join("_");
    name.truncate(LONGEST);
    let name = name.trim_end_matches('_');
    if name.starts_with(|c: char| c.is_ascii_alphabetic()) { name.to_owned() } else { format!("c{name}") }
}

/// GHDL's synthesis makes up names of these forms, and does not check that they are free.
fn avoiding_ghdl(name: &str) -> String {
    let lower = legal(name).to_lowercase();
    let is_numbered = lower.strip_prefix('n').is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
    if is_numbered || lower.starts_with("task") || lower.starts_with("wrap") {
        format!("c_{name}")
    } else {
        name.to_owned()
    }
}

impl Names {
    pub fn new(netlist: &Netlist) -> Self {
        Self::choose(netlist, false)
    }

    /// The same ports, for a tool that keeps the entity's name for itself.
    pub fn with_numbered_entity(netlist: &Netlist) -> Self {
        Self::choose(netlist, true)
    }

    fn choose(netlist: &Netlist, numbers_entity: bool) -> Self {
        let tasks = (1..netlist.units.len()).map(Self::instance);
        let taken = reserved::words().chain(FIXED_PORTS).map(str::to_owned).chain(tasks).collect();
        let mut registry = Registry { taken, numbers: HashMap::new() };
        let mut entity = registry.claim(&netlist.interface.name, &[""]);
        let base = |(index, port): (usize, &ir::Port)| {
            let own = |signal: &rtl::Port| {
                if let PortRole::Of(of, suffix) = signal.role
                    && of == index
                {
                    Some(suffix)
                } else {
                    None
                }
            };
            registry.claim(&port.name, &netlist.ports.iter().filter_map(own).collect::<Vec<_>>())
        };
        let bases = netlist.interface.ports.iter().enumerate().map(base).collect();
        if numbers_entity {
            entity = registry.claim(&netlist.interface.name, &[""]);
        }
        registry.taken.extend(reserved::VHDL_2019.map(str::to_owned));
        let mut this = Names {
            entity,
            bases,
            nets: SecondaryMap::new(),
            memories: SecondaryMap::new(),
            constants: HashMap::new(),
        };
        for port in netlist.ports.iter().filter(|port| port.direction == ir::Direction::In) {
            let (name, net) = (this.port(port.role), port.bits[0].net().expect("an input drives a net"));
            this.nets[net] = if port.is_flag { name } else { registry.claim(&format!("{name}_in"), &["", "_out"]) };
        }
        for (memory, data) in netlist.memories.iter().filter(|(_, data)| data.is_used) {
            this.memories[memory] = registry.claim(&avoiding_ghdl(&data.name), &["", "_type", "_row", "_page"]);
        }
        // Registers choose first, since they are what a user looks for in a waveform.
        let (registers, others): (Vec<_>, Vec<_>) =
            netlist.driven().partition(|(.., driver)| matches!(driver, Driver::Register(_)));
        for (net, data, driver) in registers.into_iter().chain(others) {
            let (kind, suffixes): (_, &[&str]) = match driver {
                Driver::Input => continue,
                Driver::Gate(gate, _) => (describe(*gate), &["", "_out"]),
                _ => ("word", &["", "_out", "_address"]),
            };
            this.nets[net] = registry.claim(&avoiding_ghdl(data.name.as_deref().unwrap_or(kind)), suffixes);
        }
        for (_, digits) in wide_constants(netlist) {
            let wanted = format!("const{}_x{}", digits.len(), hexadecimal(&digits).trim_start_matches('0'));
            this.constants.entry(digits).or_insert_with(|| registry.claim(&wanted, &[""]));
        }
        this
    }

    pub fn port(&self, role: PortRole) -> String {
        match role {
            PortRole::Fixed(name) => name.to_owned(),
            PortRole::Of(index, suffix) => format!("{}{suffix}", self.bases[index]),
        }
    }

    /// The nets or the memory that an identifier of the printed text may stand for, by their own names. GHDL's
    /// synthesis may have changed its case.
    pub fn meanings<'a>(&'a self, netlist: &'a Netlist, identifier: &'a str) -> impl Iterator<Item = &'a str> {
        let ports = netlist.ports.iter().filter(move |port| self.port(port.role).eq_ignore_ascii_case(identifier));
        let shown = ports.flat_map(|port| &port.bits).filter_map(|bit| Some(self.nets[bit.net()?].as_str()));
        let stems: Vec<&str> = ["", "_out", "_address"].iter().filter_map(|end| identifier.strip_suffix(end)).collect();
        let own = self.nets.values().chain(self.memories.values()).map(String::as_str);
        shown.chain(own.filter(move |name| stems.iter().any(|stem| stem.eq_ignore_ascii_case(name))))
    }

    pub fn instance(unit: usize) -> String {
        format!("task_{unit}")
    }
}

fn describe(gate: Gate) -> &'static str {
    match gate {
        Gate::Not => "not",
        Gate::And => "and",
        Gate::Or => "or",
        Gate::Xor => "xor",
        Gate::Add => "sum",
        Gate::Sub => "difference",
        Gate::Mul => "product",
        Gate::Equal => "equal",
        Gate::Less => "less",
        Gate::Mux => "mux",
    }
}
