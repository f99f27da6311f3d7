//! The netlist. A net is a vector with one driver, and an input is any list of bits, so wiring needs no net.

use crate::FaultSite;
use ir::{Channel, Direction, Interface, Name, PrimaryMap, Sources, Span, index_type};

index_type!(/** A vector of wires with one driver. */ Net, "n");
index_type!(/** An array of words with one write port. */ Memory, "m");
index_type!(/** A queue between two tasks, or before an output. */ Fifo, "f");

/// The unit that holds the ports, the memories and the channels.
pub const TOP: usize = 0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Bit {
    #[default]
    Zero,
    One,
    Of(Net, u32),
}

/// Least significant first.
pub type Word = Vec<Bit>;

pub struct Netlist {
    pub interface: Interface,
    pub sources: Sources,
    /// All but the clock.
    pub ports: Vec<Port>,
    /// The top unit, then one for each task.
    pub units: Vec<Unit>,
    /// Those that no port depends on have no driver.
    pub nets: PrimaryMap<Net, NetData>,
    pub memories: PrimaryMap<Memory, MemoryData>,
    pub fifos: PrimaryMap<Fifo, FifoData>,
    pub reset: Net,
    /// What each fault code means, from 1 on.
    pub faults: Vec<FaultSite>,
    /// One for each task.
    pub activities: Vec<Activity>,
}

pub struct Unit {
    /// For a task, its function or loop.
    pub name: String,
    /// The loops and calls of the top function that it runs.
    pub covers: Vec<Span>,
}

/// The bits that show a simulation what a task does. They keep no net alive.
pub struct Activity {
    /// Whether its cycle takes place.
    pub go: Bit,
    /// The registers of its states.
    pub states: Word,
    pub waits: Vec<(Bit, Wait)>,
}

/// Why a cycle does not take place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wait {
    Room(Channel),
    Message(Channel),
    /// Its last write to a RAM has not had its turn.
    Write(ir::Ram),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum PortRole {
    /// One that every circuit has, by its name.
    Fixed(&'static str),
    /// A signal of one of [`Interface::ports`], by the suffix of its name.
    Of(usize, &'static str),
}

pub struct Port {
    pub role: PortRole,
    pub direction: Direction,
    /// Whether it is a single wire, and not a vector.
    pub is_flag: bool,
    pub bits: Word,
}

pub struct NetData {
    pub name: Option<Name>,
    pub span: Span,
    pub width: u32,
    pub unit: usize,
    pub driver: Option<Driver>,
}

#[derive(Clone)]
pub enum Driver {
    Input,
    Register(Register),
    Gate(Gate, Vec<Word>),
    /// The word at an address, in the same cycle.
    Read(Memory, Word),
    /// The word at the address of the cycle before, with that cycle's write included.
    LateRead(Memory, Word),
    /// A register that takes the word at an address if it is enabled. It never is while that word is written.
    ClockedRead {
        memory: Memory,
        address: Word,
        enable: Bit,
    },
    /// An output of a FIFO. It depends on the FIFO's registers alone.
    Fifo(Fifo),
}

#[derive(Clone)]
pub struct Register {
    pub next: Word,
    pub enable: Bit,
    /// Its value after reset, if it needs one.
    pub reset: Option<u128>,
}

/// Unless it says otherwise, a gate's inputs are unsigned and as wide as its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Gate {
    Not,
    /// These three take any number of inputs.
    And,
    Or,
    Xor,
    /// These three give two bits or more.
    Add,
    Sub,
    /// The low bits of the product of two inputs of any width.
    Mul,
    /// These two compare inputs of one width, and give one bit.
    Equal,
    Less,
    /// A bit, the word if it is set, and the word if not.
    Mux,
}

/// It counts its messages, and holds the data of up to two. The data of a deeper one is in a memory beside it.
pub struct FifoData {
    pub name: String,
    pub depth: u32,
    /// How many messages it holds after reset.
    pub initial: u32,
    pub push: Bit,
    pub pop: Bit,
    /// Empty if it only counts.
    pub data: Word,
    pub valid: Net,
    pub full: Net,
    /// The data of the oldest message.
    pub head: Option<Net>,
    pub is_used: bool,
}

/// In a finished netlist, each input of a memory or a FIFO is a whole net.
pub struct MemoryData {
    pub name: String,
    pub width: u32,
    pub address_bits: u32,
    /// The words of a ROM that differ from `filler`, by rising address.
    pub content: Vec<(usize, u128)>,
    pub filler: u128,
    pub write: Option<WritePort>,
    pub is_used: bool,
}

#[derive(Clone)]
pub struct WritePort {
    pub address: Word,
    pub data: Word,
    pub enable: Bit,
}

impl Driver {
    pub fn inputs(&self) -> Vec<Bit> {
        match self {
            Driver::Input | Driver::Fifo(_) => Vec::new(),
            Driver::Register(register) => register.next.iter().copied().chain([register.enable]).collect(),
            Driver::Gate(_, inputs) => inputs.concat(),
            Driver::Read(_, address) | Driver::LateRead(_, address) => address.clone(),
            Driver::ClockedRead { address, enable, .. } => [&address[..], &[*enable]].concat(),
        }
    }

    /// The memory that it reads.
    pub fn memory(&self) -> Option<Memory> {
        match *self {
            Driver::Read(memory, _) | Driver::LateRead(memory, _) | Driver::ClockedRead { memory, .. } => Some(memory),
            Driver::Input | Driver::Register(_) | Driver::Gate(..) | Driver::Fifo(_) => None,
        }
    }
}

impl WritePort {
    pub fn inputs(&self) -> Vec<Bit> {
        [&self.address[..], &self.data, &[self.enable]].concat()
    }
}

impl FifoData {
    pub fn inputs(&self) -> Vec<Bit> {
        [&self.data[..], &[self.push, self.pop]].concat()
    }
}

impl Bit {
    pub fn net(self) -> Option<Net> {
        if let Bit::Of(net, _) = self { Some(net) } else { None }
    }
}

impl From<bool> for Bit {
    fn from(value: bool) -> Self {
        if value { Bit::One } else { Bit::Zero }
    }
}

impl Netlist {
    /// The net whose bits are exactly `word`.
    pub fn whole_net(&self, word: &[Bit]) -> Option<Net> {
        let net = word.first()?.net()?;
        let bits = (0..self.nets[net].width).map(|index| Bit::Of(net, index));
        if bits.eq(word.iter().copied()) { Some(net) } else { None }
    }

    /// The nets that are in use.
    pub fn driven(&self) -> impl Iterator<Item = (Net, &NetData, &Driver)> {
        self.nets.iter().filter_map(|(net, data)| Some((net, data, data.driver.as_ref()?)))
    }
}
