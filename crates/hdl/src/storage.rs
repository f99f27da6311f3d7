//! The RAMs, FIFOs and ROMs of the top unit. A RAM or a FIFO is an instance of a small entity with generics.

use crate::expression::Expressions;
use crate::units::{Assignment, Connection, Instance, Signal, Unit, Update};
use crate::{Names, Syntax};
use ir::SecondaryMap;
use rtl::{Bit, Driver, Fifo, Memory, MemoryData, Net, Netlist};

/// A RAM starts as zeros only to keep unknown values out of a simulation. A larger RAM hides them from synthesis, since
/// GHDL lists each word, and Yosys reads that list in quadratic time.
const MOST_ADDRESS_BITS_CLEARED: u32 = 10;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum ReadKind {
    Asynchronous,
    RegisteredAddress,
    Clocked,
}

/// What generics cannot say of a RAM. Each form is an entity.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct RamForm {
    pub reads: Vec<ReadKind>,
    pub is_large: bool,
}

impl RamForm {
    pub fn of(netlist: &Netlist, data: &MemoryData, reads: &[Net]) -> Self {
        let kind = |&net: &Net| match netlist.nets[net].driver {
            Some(Driver::LateRead(..)) => ReadKind::RegisteredAddress,
            Some(Driver::ClockedRead { .. }) => ReadKind::Clocked,
            _ => ReadKind::Asynchronous,
        };
        RamForm { reads: reads.iter().map(kind).collect(), is_large: data.address_bits > MOST_ADDRESS_BITS_CLEARED }
    }

    /// Whether a read may follow a write of the same word at once. If not, VHDL holds the words in a variable.
    pub fn may_collide(&self) -> bool {
        self.reads.iter().any(|&kind| kind != ReadKind::Clocked)
    }

    /// Such as `async_ram_2r`.
    pub fn name(&self) -> String {
        let size = if self.is_large { "large_" } else { "" };
        let timing = if self.reads.contains(&ReadKind::Asynchronous) { "async" } else { "sync" };
        format!("{size}{timing}_ram_{}r", self.reads.len())
    }
}

pub struct Rom {
    pub name: String,
    pub width: u32,
    pub last: u64,
    /// The lines that give it its words.
    pub content: Vec<String>,
    /// The registers of its reads. They get a process of their own, as in the vendors' templates.
    pub reads: Vec<Update>,
}

/// The nets that read each memory.
pub fn reads(netlist: &Netlist) -> SecondaryMap<Memory, Vec<Net>> {
    let mut reads: SecondaryMap<Memory, Vec<Net>> = SecondaryMap::new();
    for (net, _, driver) in netlist.driven() {
        if let Some(memory) = driver.memory() {
            reads[memory].push(net);
        }
    }
    reads
}

pub fn add_storage(top: &mut Unit, expressions: Expressions, syntax: &impl Syntax) {
    let Expressions { netlist, names } = expressions;
    let reads = reads(netlist);
    for (memory, data) in netlist.memories.iter().filter(|(_, data)| data.is_used) {
        if data.write.is_none() {
            add_rom(top, expressions, syntax, memory, &reads[memory]);
            continue;
        }
        top.instances.push(ram_instance(netlist, names, memory, &reads[memory]));
        for &net in &reads[memory] {
            top.wires.push(Signal::of(netlist, names, net));
        }
    }
    for (fifo, _) in netlist.fifos.iter().filter(|(_, data)| data.is_used) {
        top.instances.push(fifo_instance(netlist, names, fifo));
    }
}

fn pin(names: &Names, port: &str, bit: Bit) -> Connection {
    let signal = names.nets[bit.net().expect("a pin is a net")].clone();
    Connection { port: port.to_owned(), signal: Some(signal), is_vector_of_one: false }
}

fn vector_pin(netlist: &Netlist, names: &Names, port: &str, bit: Bit) -> Connection {
    let is_vector_of_one = bit.net().is_some_and(|net| netlist.nets[net].width == 1);
    Connection { is_vector_of_one, ..pin(names, port, bit) }
}

fn ram_instance(netlist: &Netlist, names: &Names, memory: Memory, reads: &[Net]) -> Instance {
    let data = &netlist.memories[memory];
    let write = data.write.as_ref().expect("a RAM is written");
    let mut connections = vec![
        Connection::same("clk"),
        pin(names, "we", write.enable),
        vector_pin(netlist, names, "waddr", write.address[0]),
        vector_pin(netlist, names, "wdata", write.data[0]),
    ];
    for (&net, number) in reads.iter().zip(1..) {
        let driver = netlist.nets[net].driver.as_ref().expect("it reads the RAM");
        if let Driver::ClockedRead { enable, .. } = driver {
            connections.push(pin(names, &format!("re_{number}"), *enable));
        }
        connections.push(vector_pin(netlist, names, &format!("raddr_{number}"), driver.inputs()[0]));
        connections.push(vector_pin(netlist, names, &format!("rdata_{number}"), Bit::Of(net, 0)));
    }
    Instance {
        name: names.memories[memory].clone(),
        unit: names.ram_entities[&RamForm::of(netlist, data, reads)].clone(),
        generics: vec![("WIDTH", data.width), ("ADDRESS_BITS", data.address_bits)],
        connections,
    }
}

fn fifo_instance(netlist: &Netlist, names: &Names, fifo: Fifo) -> Instance {
    let data = &netlist.fifos[fifo];
    let mut connections = vec![
        Connection::same("clk"),
        Connection::same("rst"),
        pin(names, "push", data.push),
        pin(names, "pop", data.pop),
    ];
    for (port, net) in [("valid", data.valid), ("full", data.full)] {
        let is_used = netlist.nets[net].driver.is_some();
        connections.push(if is_used { pin(names, port, Bit::Of(net, 0)) } else { Connection::open(port) });
    }
    let mut generics = vec![("DEPTH", data.depth), ("COUNT_BITS", data.depth.ilog2() + 1)];
    if data.initial > 0 {
        generics.push(("INITIAL_COUNT", data.initial));
    }
    if let Some(head) = data.head {
        generics.push(("WIDTH", data.data.len() as u32));
        connections.push(vector_pin(netlist, names, "data", data.data[0]));
        connections.push(vector_pin(netlist, names, "head", Bit::Of(head, 0)));
    } else {
        connections.push(Connection { signal: None, is_vector_of_one: true, port: "data".to_owned() });
        connections.push(Connection::open("head"));
    }
    Instance { name: names.fifos[fifo].clone(), unit: names.fifo_entity.clone(), generics, connections }
}

fn add_rom(top: &mut Unit, expressions: Expressions, syntax: &impl Syntax, memory: Memory, reads: &[Net]) {
    let Expressions { netlist, names } = expressions;
    let name = &names.memories[memory];
    let data = &netlist.memories[memory];
    let index = |address: &[Bit]| syntax.index(&expressions.word(address));
    let mut updates = Vec::new();
    for &net in reads {
        let signal = Signal::of(netlist, names, net);
        let target = signal.name.clone();
        match netlist.nets[net].driver.as_ref().expect("it reads the ROM") {
            Driver::Read(_, address) => {
                top.assign(netlist.nets[net].span, target, syntax.element(name, &index(address)));
                top.wires.push(signal);
            }
            Driver::LateRead(_, address) => {
                let held = format!("{target}_address");
                top.assign(netlist.nets[net].span, target, syntax.element(name, &held));
                top.wires.push(signal);
                top.addresses.push(Signal { name: held.clone(), width: data.address_bits, comment: None });
                let assignments = vec![Assignment { target: held, value: index(address) }];
                updates.push(Update { enable: None, assignments });
            }
            Driver::ClockedRead { address, enable, .. } => {
                let assignments = vec![Assignment { target, value: syntax.element(name, &index(address)) }];
                updates.push(Update { enable: Some(syntax.condition(&expressions.word(&[*enable]))), assignments });
                top.read_words.push(signal);
            }
            _ => unreachable!("it reads the ROM"),
        }
    }
    let last = (1 << data.address_bits) - 1;
    top.roms.push(Rom { name: name.clone(), width: data.width, last, content: syntax.rom(name, data), reads: updates });
}
