//! Sorts the nets into entities, in the form that the templates print. A net that another unit reads becomes a port.

use crate::expression::Expressions;
use crate::header::quote;
use crate::names::PROBE;
use crate::storage::{Rom, add_storage};
use crate::{Extra, Names, Syntax};
use hashbrown::HashMap;
use ir::{Direction, Span};
use rtl::{Bit, Driver, Net, Netlist, Register, TOP, constant};
use std::collections::{BTreeMap, BTreeSet};

/// In characters, without the keywords around it.
const LONGEST_UPDATE: usize = 90;

#[derive(Default)]
pub struct Unit {
    /// Its place in [`Netlist::units`].
    pub index: usize,
    pub name: String,
    pub comments: Vec<String>,
    pub ports: Vec<Port>,
    pub roms: Vec<Rom>,
    pub registers: Vec<Signal>,
    pub wires: Vec<Signal>,
    /// The registers that hold the addresses of block ROMs.
    pub addresses: Vec<Signal>,
    /// The registers that hold words read from block ROMs. A first value would keep them from being part of the ROM.
    pub read_words: Vec<Signal>,
    pub sections: BTreeMap<Section, Vec<Assignment>>,
    /// What happens at a clock edge, and then in a reset.
    pub updates: Vec<Update>,
    pub resets: Vec<Assignment>,
    pub instances: Vec<Instance>,
    /// The place of each enable in `updates`.
    enables: HashMap<Bit, usize>,
}

/// The assignments under one comment, in the order of printing.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Section {
    Constants,
    Line(Span),
    Control,
    Ports,
}

impl Section {
    fn of(span: Span) -> Self {
        if span.line > 0 { Section::Line(Span { column: 0, ..span }) } else { Section::Control }
    }

    pub fn title(&self, netlist: &Netlist) -> String {
        match self {
            Section::Constants => "Constants in pieces, since GHDL 2.0 synthesises wider ones wrongly".to_owned(),
            Section::Line(span) => quote(&netlist.sources, *span).unwrap_or_else(|| "Generated code".to_owned()),
            Section::Control => "Control".to_owned(),
            Section::Ports => "Ports".to_owned(),
        }
    }
}

pub struct Signal {
    pub name: String,
    pub width: u32,
    pub comment: Option<String>,
}

#[derive(Clone)]
pub struct Port {
    pub name: String,
    pub is_input: bool,
    /// `None` for a single wire.
    pub width: Option<u32>,
}

pub struct Assignment {
    pub target: String,
    pub value: String,
}

/// The registers that share an enable.
pub struct Update {
    pub enable: Option<String>,
    pub assignments: Vec<Assignment>,
}

pub struct Instance {
    pub name: String,
    pub unit: String,
    pub generics: Vec<(&'static str, u32)>,
    pub connections: Vec<Connection>,
}

pub struct Connection {
    pub port: String,
    /// `None` leaves an output open, and ties a vector of one bit to 0.
    pub signal: Option<String>,
    /// Whether the port is a vector, and its signal a single wire.
    pub is_vector_of_one: bool,
}

/// The tasks, then the top.
pub fn units(netlist: &Netlist, names: &Names, extra: Extra, syntax: &impl Syntax) -> Vec<Unit> {
    let expressions = Expressions { netlist, names };
    let probe = if let Extra::Probe(bits) = extra { bits } else { &[] };
    let probed: BTreeSet<Net> = probe.iter().filter_map(|bit| bit.net()).collect();
    let imports = imports(netlist, probe);
    let exports: BTreeSet<Net> = imports.iter().flatten().copied().collect();
    let mut units: Vec<Unit> = (0..netlist.units.len()).map(Unit::new).collect();
    let (top, tasks) = units.split_first_mut().expect("there is a top unit");
    top.name = if let Extra::Bus(bus) = extra { bus.core() } else { names.entity.clone() };
    for port in &netlist.ports {
        top.add_port(expressions, syntax, port);
    }
    if let Extra::Probe(bits) = extra {
        top.add_probe(expressions, syntax, bits);
    }
    for task in tasks {
        let own: Vec<Net> = exports.iter().copied().filter(|&net| netlist.nets[net].unit == task.index).collect();
        task.connect(top, expressions, &imports[task.index], &own);
    }
    add_storage(top, expressions, syntax);
    for (net, data, driver) in netlist.driven() {
        let unit = &mut units[data.unit];
        match driver {
            Driver::Register(register) => unit.add_register(expressions, syntax, net, register),
            Driver::Gate(..) if data.unit != TOP && exports.contains(&net) && is_own_port(netlist, names, net) => {
                let section = if data.span.line > 0 { Section::of(data.span) } else { Section::Ports };
                unit.assign_in(section, names.nets[net].clone(), syntax.value(&expressions.definition(net)));
            }
            Driver::Gate(..) if !names.inlining.is_inlined(net) || probed.contains(&net) => {
                unit.assign(data.span, names.nets[net].clone(), syntax.value(&expressions.definition(net)));
                unit.wires.push(Signal::of(netlist, names, net));
            }
            Driver::Fifo(_) => unit.wires.push(Signal::of(netlist, names, net)),
            _ => {}
        }
    }
    units.rotate_left(1);
    units
}

/// For each unit, the nets of other units that it reads.
pub fn imports(netlist: &Netlist, probe: &[Bit]) -> Vec<BTreeSet<Net>> {
    let mut imports = vec![BTreeSet::new(); netlist.units.len()];
    let mut read = |unit: usize, bits: &[Bit]| {
        imports[unit].extend(bits.iter().filter_map(|bit| bit.net()).filter(|&net| netlist.nets[net].unit != unit));
    };
    for unit in 0..netlist.units.len() {
        read(unit, &[Bit::Of(netlist.reset, 0)]);
    }
    read(TOP, probe);
    for port in &netlist.ports {
        read(TOP, &port.bits);
    }
    for write in netlist.memories.values().filter(|data| data.is_used).filter_map(|data| data.write.as_ref()) {
        read(TOP, &write.inputs());
    }
    for fifo in netlist.fifos.values().filter(|data| data.is_used) {
        read(TOP, &fifo.inputs());
    }
    for (_, data, driver) in netlist.driven() {
        read(data.unit, &driver.inputs());
    }
    imports
}

/// Whether an output needs no signal besides its port. VHDL-93 cannot read an output.
fn is_own_port(netlist: &Netlist, names: &Names, net: Net) -> bool {
    matches!(netlist.nets[net].driver, Some(Driver::Gate(..))) && !names.inlining.is_read_in_own_unit(net)
}

/// The name of the port through which a task gives out `net`.
pub fn output_name(netlist: &Netlist, names: &Names, net: Net) -> String {
    let name = &names.nets[net];
    if is_own_port(netlist, names, net) { name.clone() } else { format!("{name}_out") }
}

impl Signal {
    pub fn of(netlist: &Netlist, names: &Names, net: Net) -> Self {
        Signal { name: names.nets[net].clone(), width: netlist.nets[net].width, comment: None }
    }
}

impl Port {
    pub fn of(port: &rtl::Port, names: &Names) -> Self {
        let width = if port.is_flag { None } else { Some(port.bits.len() as u32) };
        Port { name: names.port(port.role), is_input: port.direction == Direction::In, width }
    }
}

impl Update {
    /// Its assignment, if it has only one, and that fits on a line with the enable.
    pub fn as_one_line(&self) -> Option<&Assignment> {
        let [only] = &self.assignments[..] else { return None };
        let length = self.enable.as_ref()?.len() + only.target.len() + only.value.len();
        if length <= LONGEST_UPDATE { Some(only) } else { None }
    }
}

impl Connection {
    /// A port and a signal of the same name.
    pub fn same(name: &str) -> Self {
        Connection { port: name.to_owned(), signal: Some(name.to_owned()), is_vector_of_one: false }
    }

    pub fn open(port: &str) -> Self {
        Connection { port: port.to_owned(), signal: None, is_vector_of_one: false }
    }
}

impl Unit {
    fn new(index: usize) -> Self {
        Unit { index, ports: vec![Port { name: "clk".to_owned(), is_input: true, width: None }], ..Unit::default() }
    }

    /// The ports, one declaration each. In a task, neighbours of one type share it.
    pub fn port_lines(&self) -> Vec<Port> {
        let mut lines: Vec<Port> = Vec::new();
        for port in &self.ports {
            match lines.last_mut() {
                Some(last) if self.index != TOP && last.is_input == port.is_input && last.width == port.width => {
                    last.name = format!("{}, {}", last.name, port.name);
                }
                _ => lines.push(port.clone()),
            }
        }
        lines
    }

    /// The wires of each width, for one declaration each.
    pub fn wires_by_width(&self) -> BTreeMap<u32, String> {
        let mut groups: BTreeMap<u32, Vec<&str>> = BTreeMap::new();
        for wire in &self.wires {
            groups.entry(wire.width).or_default().push(&wire.name);
        }
        groups.into_iter().map(|(width, names)| (width, names.join(", "))).collect()
    }

    pub fn assign(&mut self, span: Span, target: String, value: String) {
        self.assign_in(Section::of(span), target, value);
    }

    pub fn assign_in(&mut self, section: Section, target: String, value: String) {
        self.sections.entry(section).or_default().push(Assignment { target, value });
    }

    fn add_port(&mut self, expressions: Expressions, syntax: &impl Syntax, port: &rtl::Port) {
        let Expressions { netlist, names } = expressions;
        let name = names.port(port.role);
        if port.direction == Direction::Out {
            let word = expressions.word(&port.bits);
            let value = if port.is_flag { syntax.value(&word) } else { syntax.drive_port(&word) };
            self.assign_in(Section::Ports, name, value);
        } else if !port.is_flag {
            let signal = Signal::of(netlist, names, port.bits[0].net().expect("an input drives a net"));
            self.assign_in(Section::Ports, signal.name.clone(), syntax.read_port(&name));
            self.wires.push(signal);
        }
        self.ports.push(Port::of(port, names));
    }

    /// Each bit has a signal here, even one that is also inlined.
    fn add_probe(&mut self, expressions: Expressions, syntax: &impl Syntax, bits: &[Bit]) {
        let name = PROBE.to_owned();
        self.assign_in(Section::Ports, name.clone(), syntax.drive_port(&expressions.signals(bits)));
        self.ports.push(Port { name, is_input: false, width: Some(bits.len() as u32) });
    }

    /// Gives a task its ports, and `top` an instance of it.
    fn connect(&mut self, top: &mut Unit, expressions: Expressions, inputs: &BTreeSet<Net>, outputs: &[Net]) {
        let Expressions { netlist, names } = expressions;
        self.name = names.task_entities[self.index - 1].clone();
        self.comments.push(format!("The report calls this task_{}.", self.index));
        for &span in &netlist.units[self.index].covers {
            self.comments.extend(quote(&netlist.sources, span).map(|line| format!("Runs the part {line}")));
        }
        let width = |net: Net| Some(netlist.nets[net].width).filter(|&width| width > 1);
        let mut connections = vec![Connection::same("clk")];
        for &net in inputs {
            self.ports.push(Port { name: names.nets[net].clone(), is_input: true, width: width(net) });
            connections.push(Connection::same(&names.nets[net]));
        }
        for &net in outputs {
            let name = &names.nets[net];
            let port = output_name(netlist, names, net);
            if port != *name {
                self.assign_in(Section::Ports, port.clone(), name.clone());
            }
            top.wires.push(Signal::of(netlist, names, net));
            self.ports.push(Port { name: port.clone(), is_input: false, width: width(net) });
            connections.push(Connection { port, ..Connection::same(name) });
        }
        let name = names.tasks[self.index - 1].clone();
        top.instances.push(Instance { name, unit: self.name.clone(), generics: Vec::new(), connections });
    }

    fn add_register(&mut self, expressions: Expressions, syntax: &impl Syntax, net: Net, register: &Register) {
        let Expressions { netlist, names } = expressions;
        let data = &netlist.nets[net];
        let assignment =
            |word: &[Bit]| Assignment { target: names.nets[net].clone(), value: syntax.value(&expressions.word(word)) };
        if register.enable != Bit::Zero {
            let index = *self.enables.entry(register.enable).or_insert(self.updates.len());
            if index == self.updates.len() {
                let is_always = register.enable == Bit::One;
                let enable =
                    if is_always { None } else { Some(syntax.condition(&expressions.word(&[register.enable]))) };
                self.updates.push(Update { enable, assignments: Vec::new() });
            }
            self.updates[index].assignments.push(assignment(&register.next));
        }
        if let Some(bits) = register.reset {
            self.resets.push(assignment(&constant(bits, data.width)));
        }
        self.registers.push(Signal { comment: quote(&netlist.sources, data.span), ..Signal::of(netlist, names, net) });
    }
}
