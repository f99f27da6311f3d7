//! The result of this stage: tasks that share nothing but RAMs and channels.

use depend::Conflict;
use hashbrown::HashMap;
use ir::{Channel, Diagnostic, Function, Interface, Op, PrimaryMap, Ram, SecondaryMap, Sources, Span, Value};
use opt::known_bits::Known;
use shape::Bound;
use std::collections::BTreeSet;

#[derive(Clone)]
pub struct Design {
    pub interface: Interface,
    pub sources: Sources,
    /// The first takes the call and returns the result.
    pub tasks: Vec<Task>,
    pub rams: PrimaryMap<Ram, RamData>,
    pub channels: PrimaryMap<Channel, ChannelData>,
    pub memories: Vec<Memory>,
    /// Each with the lowest number that may be free to put behind it.
    pub memory_names: HashMap<String, u32>,
    pub conflicts: Vec<Conflict>,
    pub warnings: Vec<Diagnostic>,
}

/// An endless function with no call and no address.
#[derive(Clone)]
pub struct Task {
    pub function: Function,
    /// The loops and calls of the top function that it runs.
    pub covers: Vec<Span>,
    /// Which copy of its stage it is, if there are several.
    pub lane: Option<u32>,
    /// For an engine, the function whose forked calls it runs.
    pub serves: Option<ir::Name>,
    /// For an engine, the task that forks those calls.
    pub forked_by: Option<usize>,
    /// Whether it only passes on the output of lanes. It goes on with that while a fault stops the others.
    pub is_collector: bool,
    pub bits: SecondaryMap<Value, BitUse>,
}

impl Task {
    pub fn new(function: Function, covers: Vec<Span>) -> Self {
        Task {
            function,
            covers,
            lane: None,
            serves: None,
            forked_by: None,
            is_collector: false,
            bits: SecondaryMap::new(),
        }
    }
}

/// Which bits of a word need a wire.
#[derive(Clone, Copy, Debug)]
pub struct BitUse {
    pub known: Known,
    /// The bits that vary and that something depends on.
    pub live: u128,
}

impl Default for BitUse {
    fn default() -> Self {
        BitUse { known: Known::constant(0), live: 0 }
    }
}

#[derive(Clone)]
pub struct RamData {
    pub name: String,
    pub kind: RamKind,
    pub width: u32,
    /// An index counts modulo two to this power.
    pub address_bits: u32,
    /// How many of the highest address bits select a bank. Tasks write at once only to different banks.
    pub bank_bits: u32,
    /// Whether tasks may use it at once even so, for different words or only to read.
    pub is_concurrent: bool,
    pub bits: BitUse,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum RamKind {
    /// It holds nothing in particular after reset.
    Writable,
    /// Its first words; the rest are zero.
    Constant(Vec<u128>),
    /// One word of each element of an array outside the circuit. A `Write` of word 0 is a request: the lowest bit
    /// of its index says whether to store, and the others name the element. One of another word only prepares the
    /// next store. A `Read` gives the last element requested.
    Port { port: usize, word: usize, is_volatile: bool },
}

impl RamData {
    /// Whether its writes wait in buffers, given how many tasks write it.
    pub fn is_posted(&self, writers: usize) -> bool {
        self.is_concurrent && self.address_bits > 0 && writers > 1
    }
}

#[derive(Clone)]
pub struct ChannelData {
    pub name: String,
    pub kind: ChannelKind,
    /// Whether several tasks may wait for a message at once. They get one in turn.
    pub is_contended: bool,
    /// Whether they do so in most cycles. Then the turn is decided within the cycle, which costs some clock.
    pub is_busy: bool,
    pub widths: Vec<u32>,
    pub bits: Vec<BitUse>,
}

impl ChannelData {
    pub fn is_lock(&self) -> bool {
        self.is_contended && self.widths.is_empty()
    }

    pub fn counts_progress(&self) -> bool {
        matches!(self.kind, ChannelKind::Passed { .. } | ChannelKind::Due(_))
    }

    /// Whether each message implies an [`Op::Publish`].
    pub fn publishes(&self) -> bool {
        matches!(self.kind, ChannelKind::Fifo { .. }) && !self.is_lock()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ChannelKind {
    /// A call begins, with its scalar parameters.
    Start,
    /// A call ends, with its result.
    Done,
    /// An index into [`Interface::ports`].
    Stream(usize),
    /// It holds `initial` messages after reset. Unless it `may_fill`, the protocol keeps it from overflowing.
    Fifo { depth: u32, initial: u32, may_fill: bool },
    /// A *progress counter*. A task pushes here when it passes a place of the program, and nothing pops. It waits only
    /// if it is `limit` pushes ahead of the task that pushes on the matching [`ChannelKind::Due`].
    Passed { limit: u32 },
    /// Another task passes that place. It does not wait for the first unless it is as far ahead, but holds back its
    /// fault until the first has passed as often.
    Due(Channel),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MemoryKind {
    Heap,
    Stack,
    Static,
}

/// The RAMs of one region or one call stack.
#[derive(Clone)]
pub struct Memory {
    pub name: String,
    pub kind: MemoryKind,
    /// The number of its region, or for a stack, of its component of the call graph.
    pub origin: usize,
    pub span: Span,
    /// Blocks of a pool, suspended calls of a stack, or bytes of a variable; in one bank.
    pub bound: Bound,
    /// For a pool whose blocks vary in size, the bytes that its bound counts as one.
    pub granule: Option<u64>,
    /// For a pool whose bound is assumed, a loop that fills it without a known limit.
    pub filling_loop: Option<Span>,
    pub rams: Vec<Ram>,
}

impl Design {
    pub fn new(interface: Interface, sources: Sources) -> Self {
        Design {
            interface,
            sources,
            tasks: Vec::new(),
            rams: PrimaryMap::new(),
            channels: PrimaryMap::new(),
            memories: Vec::new(),
            memory_names: HashMap::new(),
            conflicts: Vec::new(),
            warnings: Vec::new(),
        }
    }

    /// The tasks that read or write each RAM.
    pub fn users(&self) -> SecondaryMap<Ram, BTreeSet<usize>> {
        self.tasks_that(|op| if let Op::Read(ram) | Op::Write(ram) = *op { Some(ram) } else { None })
    }

    pub fn writers(&self) -> SecondaryMap<Ram, BTreeSet<usize>> {
        self.tasks_that(|op| if let Op::Write(ram) = *op { Some(ram) } else { None })
    }

    /// The tasks that send and receive on each channel.
    pub fn ends(&self) -> [SecondaryMap<Channel, BTreeSet<usize>>; 2] {
        [
            self.tasks_that(|op| if let Op::Push(channel) = *op { Some(channel) } else { None }),
            self.tasks_that(|op| if let Op::Pop(channel) = *op { Some(channel) } else { None }),
        ]
    }

    /// For each task, the progress counters that hold back its fault. An engine runs during a call of its owner.
    pub fn fault_holds(&self) -> Vec<Vec<Channel>> {
        let [senders, _] = self.ends();
        let mut holds = vec![Vec::new(); self.tasks.len()];
        for (channel, data) in &self.channels {
            let ChannelKind::Due(passed) = data.kind else { continue };
            for (index, task) in self.tasks.iter().enumerate() {
                if senders[channel].contains(&task.forked_by.unwrap_or(index)) {
                    holds[index].push(passed);
                }
            }
        }
        holds
    }

    fn tasks_that<K: ir::EntityRef>(&self, touch: impl Fn(&Op) -> Option<K>) -> SecondaryMap<K, BTreeSet<usize>> {
        let mut tasks: SecondaryMap<K, BTreeSet<usize>> = SecondaryMap::new();
        for (index, Task { function, .. }) in self.tasks.iter().enumerate() {
            for key in function.instructions().filter_map(|value| touch(&function[value].op)) {
                tasks[key].insert(index);
            }
        }
        tasks
    }

    /// `name`, with a number if another memory has it.
    pub fn unused_memory_name(&mut self, name: &str) -> String {
        let Some(&first) = self.memory_names.get(name) else { return name.to_owned() };
        let is_unused = |number: &u32| !self.memory_names.contains_key(&format!("{name}_{number}"));
        let number = (first..).find(is_unused).expect("the numbers do not end");
        self.memory_names.insert(name.to_owned(), number);
        format!("{name}_{number}")
    }

    pub fn add_ram(&mut self, name: String, width: u32, address_bits: u32, bank_bits: u32) -> Ram {
        let kind = RamKind::Writable;
        let bits = BitUse::default();
        let address_bits = address_bits + bank_bits;
        self.rams.push(RamData { name, kind, width, address_bits, bank_bits, is_concurrent: false, bits })
    }

    /// Gives each stream port its channel.
    pub fn add_streams(&mut self) {
        for (index, port) in
            self.interface.ports.clone().into_iter().enumerate().filter(|(_, port)| port.kind.direction().is_some())
        {
            self.add_channel(port.name, ChannelKind::Stream(index), port.ty.words());
        }
    }

    pub fn stream(&self, port: usize) -> Channel {
        self.channels
            .keys()
            .find(|&channel| self.channels[channel].kind == ChannelKind::Stream(port))
            .expect("the port is a stream")
    }

    /// Notes a memory. A further lane's, or a further task's stack, counts as part of the first.
    pub fn add_memory(&mut self, memory: Memory) {
        match self.memories.iter_mut().rfind(|first| (first.kind, first.origin) == (memory.kind, memory.origin)) {
            Some(first) => first.rams.extend(memory.rams),
            None => {
                self.memory_names.insert(memory.name.clone(), 2);
                self.memories.push(memory);
            }
        }
    }

    pub fn add_channel(&mut self, name: String, kind: ChannelKind, widths: Vec<u32>) -> Channel {
        let bits = vec![BitUse::default(); widths.len()];
        self.channels.push(ChannelData { name, kind, is_contended: false, is_busy: false, bits, widths })
    }

    pub fn add_lock(&mut self, name: &str) -> Channel {
        let kind = ChannelKind::Fifo { depth: 1, initial: 1, may_fill: false };
        let lock = self.add_channel(format!("{name}_lock"), kind, Vec::new());
        self.channels[lock].is_contended = true;
        lock
    }
}
