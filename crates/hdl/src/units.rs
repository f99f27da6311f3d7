//! Sorts the nets into entities, in the form that the templates print. A net that another unit reads becomes a port.

use crate::header::quote;
use crate::names::PROBE;
use crate::{Extra, Names, Syntax};
use ir::Direction;
use rtl::constant;
use rtl::{Bit, Driver, Net, Netlist, PortRole, TOP};
use std::collections::BTreeSet;

#[derive(Default)]
pub struct Unit {
    /// Its place in [`Netlist::units`].
    pub index: usize,
    pub name: String,
    pub comments: Vec<String>,
    pub ports: Vec<Port>,
    pub memories: Vec<Memory>,
    pub registers: Vec<Signal>,
    pub wires: Vec<Signal>,
    /// The registers that hold the addresses of block RAMs.
    pub addresses: Vec<Signal>,
    /// The registers that hold words read from block RAMs. A first value would keep them from being part of the RAM.
    pub read_words: Vec<Signal>,
    pub assignments: Vec<Assignment>,
    /// What happens at a clock edge, and then in a reset.
    pub updates: Vec<Update>,
    pub resets: Vec<Assignment>,
    pub instances: Vec<Instance>,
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

pub struct Memory {
    pub name: String,
    pub width: u32,
    pub last: u64,
    /// The lines that give a ROM its words. `None` for a RAM.
    pub content: Option<Vec<String>>,
    /// The registers of its reads. They and the write get a process of their own, as in the vendors' templates.
    pub reads: Vec<Update>,
    pub write: Option<Update>,
    /// Whether it is also read outside that process, where a read may follow a write of the same word at once.
    pub is_read_outside: bool,
}

impl Memory {
    pub fn has_process(&self) -> bool {
        self.write.is_some() || !self.reads.is_empty()
    }

    /// Whether VHDL holds its words in a variable of its process.
    pub fn is_variable(&self) -> bool {
        self.content.is_none() && !self.is_read_outside && self.has_process()
    }

    /// Whether Vivado must be told to forward a word that is read as it is written.
    pub fn may_collide(&self) -> bool {
        self.content.is_none() && self.is_read_outside
    }
}

pub struct Assignment {
    pub target: String,
    pub value: String,
}

pub struct Update {
    pub enable: Option<String>,
    pub assignment: Assignment,
}

pub struct Instance {
    pub name: String,
    pub unit: String,
    pub connections: Vec<Assignment>,
}

/// The tasks, then the top.
pub fn units(netlist: &Netlist, names: &Names, extra: Extra, syntax: &impl Syntax) -> Vec<Unit> {
    let mut units: Vec<Unit> = (0..netlist.units.len()).map(|index| Unit { index, ..Unit::default() }).collect();
    let mut read: Vec<BTreeSet<Net>> = vec![BTreeSet::from([netlist.reset]); units.len()];
    let mut reads = |unit: usize, bits: &[Bit]| read[unit].extend(bits.iter().filter_map(|bit| bit.net()));
    units.iter_mut().for_each(|unit| unit.ports.push(Port { name: "clk".to_owned(), is_input: true, width: None }));
    let probe = match extra {
        Extra::Probe(bits) => Some(rtl::Port {
            role: PortRole::Fixed(PROBE),
            direction: Direction::Out,
            is_flag: false,
            bits: bits.to_vec(),
        }),
        _ => None,
    };
    for port in netlist.ports.iter().chain(&probe) {
        units[TOP].add_port(port, names, syntax);
        reads(TOP, &port.bits);
    }
    for (memory, data) in netlist.memories.iter().filter(|(_, data)| data.is_used) {
        units[TOP].add_memory(&names.memories[memory], data, syntax);
        data.write.iter().for_each(|port| reads(TOP, &port.inputs()));
    }
    for (net, data, driver) in netlist.driven() {
        units[data.unit].add_net(netlist, names, syntax, net);
        reads(data.unit, &driver.inputs());
    }
    units[TOP].name = if let Extra::Bus(bus) = extra { bus.core() } else { names.entity.clone() };
    let foreign = |(unit, nets): (usize, &BTreeSet<Net>)| {
        nets.iter().copied().filter(|&net| netlist.nets[net].unit != unit).collect()
    };
    let imports: Vec<Vec<Net>> = read.iter().enumerate().map(foreign).collect();
    let exports: BTreeSet<Net> = imports.iter().flatten().copied().collect();
    let (top, tasks) = units.split_first_mut().expect("there is a top unit");
    for (task, index) in tasks.iter_mut().zip(1..) {
        task.name = format!("{}_{}", names.entity, Names::instance(index));
        task.comments = netlist.units[index].covers.iter().filter_map(|&span| quote(&netlist.sources, span)).collect();
        let own = exports.iter().copied().filter(|&net| netlist.nets[net].unit == index);
        let mut connections = vec![Assignment { target: "clk".to_owned(), value: "clk".to_owned() }];
        for (net, is_input) in imports[index].iter().map(|&net| (net, true)).chain(own.map(|net| (net, false))) {
            let (name, width) = (names.nets[net].clone(), netlist.nets[net].width);
            // VHDL-93 cannot read an output, so it gets a name of its own.
            let port = if is_input { name.clone() } else { format!("{name}_out") };
            if !is_input {
                task.assignments.push(Assignment { target: port.clone(), value: name.clone() });
                top.wires.push(Signal { name: name.clone(), width, comment: None });
            }
            task.ports.push(Port { name: port.clone(), is_input, width: Some(width).filter(|&width| width > 1) });
            connections.push(Assignment { target: port, value: name });
        }
        top.instances.push(Instance { name: Names::instance(index), unit: task.name.clone(), connections });
    }
    units.rotate_left(1);
    units
}

impl Update {
    /// `None` if it never happens.
    fn new(syntax: &impl Syntax, target: String, value: String, enable: Bit) -> Option<Self> {
        let assignment = Assignment { target, value };
        (enable != Bit::Zero)
            .then(|| Update { enable: (enable != Bit::One).then(|| syntax.word(&[enable])), assignment })
    }
}

impl Port {
    pub fn of(port: &rtl::Port, names: &Names) -> Self {
        let width = (!port.is_flag).then_some(port.bits.len() as u32);
        Port { name: names.port(port.role), is_input: port.direction == Direction::In, width }
    }
}

impl Unit {
    fn add_port(&mut self, port: &rtl::Port, names: &Names, syntax: &impl Syntax) {
        let (name, is_input, width) = (names.port(port.role), port.direction == Direction::In, port.bits.len() as u32);
        if !is_input {
            let value = if port.is_flag { syntax.word(&port.bits) } else { syntax.drive_port(&port.bits) };
            self.assignments.push(Assignment { target: name.clone(), value });
        } else if !port.is_flag {
            self.assignments.push(Assignment { target: syntax.word(&port.bits), value: syntax.read_port(&name) });
            self.wires.push(Signal { name: syntax.word(&port.bits), width, comment: None });
        }
        self.ports.push(Port::of(port, names));
    }

    fn add_memory(&mut self, name: &str, data: &rtl::MemoryData, syntax: &impl Syntax) {
        let write = data.write.as_ref().and_then(|port| {
            let target = syntax.element(name, &syntax.index(&port.address));
            Update::new(syntax, target, syntax.word(&port.data), port.enable)
        });
        self.memories.push(Memory {
            name: name.to_owned(),
            width: data.width,
            last: (1 << data.address_bits) - 1,
            content: if data.write.is_none() { Some(syntax.rom(name, data)) } else { None },
            reads: Vec::new(),
            write,
            is_read_outside: false,
        });
    }

    fn memory(&mut self, name: &str) -> &mut Memory {
        self.memories.iter_mut().find(|own| own.name == name).expect("a memory is read in its own unit")
    }

    fn add_net(&mut self, netlist: &Netlist, names: &Names, syntax: &impl Syntax, net: Net) {
        let (data, name) = (&netlist.nets[net], &names.nets[net]);
        let mut signal = Signal { name: name.clone(), width: data.width, comment: None };
        let value = match &data.driver {
            None | Some(Driver::Input) => return,
            Some(Driver::Register(register)) => {
                self.updates.extend(Update::new(syntax, name.clone(), syntax.word(&register.next), register.enable));
                self.resets.extend(
                    register.reset.map(|bits| Assignment {
                        target: name.clone(),
                        value: syntax.word(&constant(bits, data.width)),
                    }),
                );
                signal.comment = quote(&netlist.sources, data.span);
                return self.registers.push(signal);
            }
            Some(Driver::Gate(gate, inputs)) => syntax.gate(*gate, inputs, data.width),
            Some(Driver::Read(memory, address)) => {
                let memory = self.memory(&names.memories[*memory]);
                memory.is_read_outside = true;
                syntax.element(&memory.name, &syntax.index(address))
            }
            Some(Driver::LateRead(memory, address)) => {
                let held = format!("{name}_address");
                self.addresses.push(Signal { name: held.clone(), width: address.len() as u32, comment: None });
                let memory = self.memory(&names.memories[*memory]);
                memory.is_read_outside = true;
                memory.reads.extend(Update::new(syntax, held.clone(), syntax.index(address), Bit::One));
                syntax.element(&memory.name, &held)
            }
            Some(Driver::ClockedRead { memory, address, enable }) => {
                let memory = self.memory(&names.memories[*memory]);
                let word = syntax.element(&memory.name, &syntax.index(address));
                memory.reads.extend(Update::new(syntax, name.clone(), word, *enable));
                return self.read_words.push(signal);
            }
        };
        self.assignments.push(Assignment { target: name.clone(), value });
        self.wires.push(signal);
    }
}
