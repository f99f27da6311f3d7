//! Identifiers that stay close to the C names, are legal in VHDL and Verilog, and differ in more than case.

use crate::constants::{hexadecimal, wide_constants};
use crate::inlining::Inlining;
use crate::reserved;
use crate::storage::{RamForm, reads};
use crate::units::{imports, output_name};
use crate::wire_names::wire_name;
use hashbrown::{HashMap, HashSet};
use ir::SecondaryMap;
use rtl::{Driver, Fifo, Memory, Net, Netlist, PortRole};
use std::collections::{BTreeMap, BTreeSet};

const LONGEST: usize = 100;
pub(crate) const PROBE: &str = "hlsc_probe";
/// The registers and the array inside the entities of FIFOs and RAMs. Those of addresses are numbered.
const INNER_STATE: [&str; 5] = ["count", "newer", "older", "words", "address_"];
const FIXED_PORTS: [&str; 9] = ["clk", "rst", "start", "ready", "done", "result", "fault", "fault_code", PROBE];

pub struct Names {
    pub entity: String,
    /// For each of [`ir::Interface::ports`], what the names of its signals begin with.
    pub bases: Vec<String>,
    pub nets: SecondaryMap<Net, String>,
    /// The instance of a RAM, or the array of a ROM.
    pub memories: SecondaryMap<Memory, String>,
    pub fifos: SecondaryMap<Fifo, String>,
    /// The instances of the tasks.
    pub(crate) tasks: Vec<String>,
    pub(crate) task_entities: Vec<String>,
    pub(crate) ram_entities: BTreeMap<RamForm, String>,
    /// Empty if there is no FIFO.
    pub(crate) fifo_entity: String,
    pub(crate) inlining: Inlining,
    /// The signals that hold wide constants in the VHDL, by their binary digits.
    pub(crate) constants: HashMap<String, String>,
}

struct Registry {
    taken: HashSet<String>,
    /// The last number given to each stem.
    numbers: HashMap<String, u32>,
}

impl Registry {
    /// GHDL's synthesis names a wire after each instance and output, and does not check that the name is free.
    fn claim_instance(&mut self, wanted: &str, outputs: &[String]) -> String {
        let wires: Vec<String> = outputs.iter().map(|port| format!("_{port}")).collect();
        let suffixes: Vec<&str> = [""].into_iter().chain(wires.iter().map(String::as_str)).collect();
        self.claim(&avoiding_ghdl(wanted), &suffixes)
    }

    /// A name that is free with each of `suffixes`.
    fn claim(&mut self, wanted: &str, suffixes: &[&str]) -> String {
        self.claim_legal(legal(wanted), suffixes)
    }

    fn claim_legal(&mut self, stem: String, suffixes: &[&str]) -> String {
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
    if is_numbered || lower.starts_with("wrap") { format!("c_{name}") } else { name.to_owned() }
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
        // A port that has the name of a task in the report gets a number.
        let tasks = (1..netlist.units.len()).map(|unit| format!("task_{unit}"));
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
        registry.taken.insert("to_unsigned".to_owned());
        registry.taken.insert(format!("{entity}_core").to_lowercase());
        let mut this = Names {
            entity,
            bases,
            nets: SecondaryMap::new(),
            memories: SecondaryMap::new(),
            fifos: SecondaryMap::new(),
            tasks: Vec::new(),
            task_entities: Vec::new(),
            ram_entities: BTreeMap::new(),
            fifo_entity: String::new(),
            inlining: Inlining::new(netlist),
            constants: HashMap::new(),
        };
        this.name_signals(netlist, &mut registry);
        this.name_tasks(netlist, &mut registry);
        this.name_storage(netlist, &mut registry);
        this
    }

    fn name_signals(&mut self, netlist: &Netlist, registry: &mut Registry) {
        for port in netlist.ports.iter().filter(|port| port.direction == ir::Direction::In) {
            let name = self.port(port.role);
            let net = port.bits[0].net().expect("an input drives a net");
            self.nets[net] = if port.is_flag { name } else { registry.claim(&format!("{name}_in"), &[""]) };
        }
        // Registers choose first, since they are what a user looks for in a waveform. An inlined net chooses last,
        // since only a probe shows it.
        let mut nets: Vec<_> = netlist.driven().collect();
        nets.sort_by_key(|&(net, _, driver)| (!matches!(driver, Driver::Register(_)), self.inlining.is_inlined(net)));
        for (net, _, driver) in nets {
            let suffixes: &[&str] = match driver {
                Driver::Input => continue,
                Driver::LateRead(..) => &["", "_address"],
                _ => &["", "_out"],
            };
            self.nets[net] = registry.claim(&avoiding_ghdl(&wire_name(netlist, &self.inlining, net)), suffixes);
        }
        for (_, digits) in wide_constants(netlist) {
            let wanted = format!("const{}_x{}", digits.len(), hexadecimal(&digits).trim_start_matches('0'));
            self.constants.entry(digits).or_insert_with(|| registry.claim(&wanted, &[""]));
        }
    }

    fn name_tasks(&mut self, netlist: &Netlist, registry: &mut Registry) {
        let mut outputs = vec![Vec::new(); netlist.units.len()];
        for net in imports(netlist, &[]).into_iter().flatten().collect::<BTreeSet<Net>>() {
            outputs[netlist.nets[net].unit].push(output_name(netlist, self, net));
        }
        let mut distinct = Registry { taken: HashSet::new(), numbers: HashMap::new() };
        for (unit, outputs) in netlist.units.iter().zip(&outputs).skip(1) {
            let name = distinct.claim(&unit.name, &[""]);
            self.tasks.push(registry.claim_instance(&format!("{name}_task"), outputs));
            let entity = self.claim_entity(registry, &name);
            self.task_entities.push(entity);
        }
    }

    fn name_storage(&mut self, netlist: &Netlist, registry: &mut Registry) {
        let reads = reads(netlist);
        for (memory, data) in netlist.memories.iter().filter(|(_, data)| data.is_used) {
            if data.write.is_none() {
                self.memories[memory] = registry.claim(&avoiding_ghdl(&data.name), &["", "_type", "_row", "_page"]);
                continue;
            }
            let outputs: Vec<String> = (1..=reads[memory].len()).map(|number| format!("rdata_{number}")).collect();
            self.memories[memory] = registry.claim_instance(&format!("{}_ram", data.name), &outputs);
            let form = RamForm::of(netlist, data, &reads[memory]);
            if !self.ram_entities.contains_key(&form) {
                let entity = self.claim_entity(registry, &form.name());
                self.ram_entities.insert(form, entity);
            }
        }
        for (fifo, data) in netlist.fifos.iter().filter(|(_, data)| data.is_used) {
            let outputs = ["valid", "full", "head"].map(str::to_owned);
            self.fifos[fifo] = registry.claim_instance(&format!("{}_fifo", data.name), &outputs);
            if self.fifo_entity.is_empty() {
                self.fifo_entity = self.claim_entity(registry, "fifo");
            }
        }
    }

    /// The top entity's name is the prefix, so that two designs can share a library.
    fn claim_entity(&self, registry: &mut Registry, name: &str) -> String {
        registry.claim_legal(format!("{}_{name}", self.entity), &[""])
    }

    pub fn port(&self, role: PortRole) -> String {
        match role {
            PortRole::Fixed(name) => name.to_owned(),
            PortRole::Of(index, suffix) => format!("{}{suffix}", self.bases[index]),
        }
    }

    /// Whether a net is only a part of some signal's expression.
    pub fn is_inlined(&self, net: Net) -> bool {
        self.inlining.is_inlined(net)
    }

    /// The nets, memories or FIFOs that a `path` such as `insert_task.go` may stand for, by their own names. GHDL's
    /// synthesis may have changed its case.
    pub fn meanings<'a>(&'a self, netlist: &'a Netlist, path: &str) -> Vec<&'a str> {
        let mut parts = path.rsplit('.');
        let identifier = parts.next().unwrap_or(path);
        let instance = parts.next().unwrap_or(path);
        let storage = self.memories.values().chain(self.fifos.values()).map(String::as_str);
        if let Some(owner) = storage.clone().find(|name| name.eq_ignore_ascii_case(instance)) {
            // The ports of an instance also have the names of their signals.
            let is_state = instance == path || INNER_STATE.iter().any(|state| identifier.starts_with(state));
            return if is_state { vec![owner] } else { Vec::new() };
        }
        let mut meanings = Vec::new();
        for port in netlist.ports.iter().filter(|port| self.port(port.role).eq_ignore_ascii_case(identifier)) {
            meanings.extend(port.bits.iter().filter_map(|bit| Some(self.nets[bit.net()?].as_str())));
        }
        let stems: Vec<&str> = ["", "_out", "_address"].iter().filter_map(|end| identifier.strip_suffix(end)).collect();
        let own = self.nets.values().map(String::as_str).chain(storage);
        meanings.extend(own.filter(|name| stems.iter().any(|stem| stem.eq_ignore_ascii_case(name))));
        meanings
    }
}
