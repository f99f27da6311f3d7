//! The memories, built around the reads and writes of all tasks.

use crate::arrays::ArrayPort;
use crate::builder::{Builder, constant};
use crate::posting::{Poster, post};
use crate::reading::Reading;
use crate::{Bit, Driver, Gate, Memory, MemoryData, Net, Word, WritePort};
use dataflow::{Design, RamData, RamKind};
use hashbrown::HashMap;
use ir::{Ram, SecondaryMap};
use schedule::Schedule;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Default)]
pub struct Requests {
    /// One from each task that writes, with the live bits, and whether the task accesses each bank. No other task
    /// then writes there, and a read shows that sooner than the write that depends on it.
    pub writes: Vec<(Vec<Bit>, WritePort)>,
    /// If the writes are posted, one for each.
    pub posters: Vec<Poster>,
    pub reads: Vec<Read>,
    /// How many of the highest address bits choose among memories that can be written at once.
    bank_bits: u32,
}

#[derive(Clone)]
pub struct Read {
    pub unit: usize,
    pub address: Word,
    pub word: Net,
}

/// With this many writers, a RAM with posted writes has two banks: of its even words, and of its odd ones.
const CROWD: usize = 4;

/// Further reads go to a copy. Synthesis copies a RAM for its read ports anyway, but Yosys tries every way to assign
/// them, and runs out of memory at 16.
const MOST_READ_PORTS: usize = 8;

/// A larger ROM is split into banks, since GHDL's stack overflows on a longer list of words.
const MOST_ROM_ADDRESS_BITS: u32 = 20;

pub struct Rams {
    pub requests: SecondaryMap<Ram, Requests>,
    pub arrays: BTreeMap<usize, ArrayPort>,
    pub posted: BTreeSet<Ram>,
}

impl Rams {
    pub fn new(out: &mut Builder, design: &Design) -> Self {
        let mut arrays = BTreeMap::new();
        for data in design.rams.values() {
            if let RamKind::Port { port, word: 0, .. } = data.kind {
                arrays.insert(port, ArrayPort::new(out, port, data.address_bits as usize - 1));
            }
        }
        let writers = design.writers();
        let posted = design.rams.keys().filter(|&ram| design.rams[ram].is_posted(writers[ram].len())).collect();
        Rams { requests: SecondaryMap::new(), arrays, posted }
    }

    /// Puts the buffers before the RAMs that need them. Returns whether a write holds up the messages.
    pub fn post_writes(&mut self, out: &mut Builder, schedule: &Schedule) -> Bit {
        let mut unsettled = Vec::new();
        for (ram, data) in &schedule.design.rams {
            let requests = &mut self.requests[ram];
            // Several tasks may write at once, to different banks, so then each bank is a memory of its own.
            let mut bank_bits = if requests.writes.len() > 1 { data.bank_bits } else { 0 };
            if self.posted.contains(&ram) {
                bank_bits += u32::from(requests.writes.len() >= CROWD && bank_bits + 1 < data.address_bits);
                let is_awaited;
                (*requests, is_awaited) = post(out, &schedule.device, data, requests, bank_bits);
                unsettled.push(is_awaited);
            }
            requests.bank_bits = bank_bits;
        }
        out.any(unsettled)
    }

    /// All registers must be connected, since a block RAM takes its address from their inputs.
    pub fn connect(self, out: &mut Builder, schedule: &Schedule) {
        let mut outside: BTreeMap<usize, Vec<WritePort>> = BTreeMap::new();
        let reading = Reading::new(schedule);
        let mut next_cycle = HashMap::new();
        for (ram, data) in &schedule.design.rams {
            let requests = &self.requests[ram];
            if let RamKind::Port { port, .. } = data.kind {
                outside.entry(port).or_default().push(merge(out, data, &requests.writes, 0));
            } else if data.address_bits == 0 {
                let write = merge(out, data, &requests.writes, 0);
                for read in &requests.reads {
                    out.clock(&out.bits(read.word), write.data.clone(), write.enable, None);
                }
            } else if !requests.reads.is_empty() {
                connect_memory(out, &reading, data, requests, &mut next_cycle);
            }
        }
        for (port, words) in outside {
            self.arrays[&port].connect(out, words);
        }
    }
}

/// One port for writers that take turns.
fn merge(out: &mut Builder, data: &RamData, writes: &[(Vec<Bit>, WritePort)], bank: usize) -> WritePort {
    let mut pick = |part: fn(&WritePort) -> &Word, width| {
        let options: Vec<_> = writes.iter().map(|(holds, write)| (holds[bank], part(write).clone())).collect();
        out.one_of(&options).unwrap_or_else(|| constant(0, width))
    };
    let address = pick(|write| &write.address, data.address_bits);
    let word = pick(|write| &write.data, data.bits.live.count_ones());
    WritePort { address, data: word, enable: out.any(writes.iter().map(|(_, write)| write.enable)) }
}

/// `next_cycle` has the nets whose next value is known so far.
///
/// The lowest bit of a block RAM is stored inverted. Were a word read straight into a register, Yosys would move that
/// register into the RAM, and with it the RAM's delay into the next cycle.
fn connect_memory(
    out: &mut Builder,
    reading: &Reading,
    data: &RamData,
    requests: &Requests,
    next_cycle: &mut HashMap<Net, Word>,
) {
    let is_block = reading.device.is_block_ram(data.address_bits);
    let flipped = usize::from(is_block);
    let bank_bits = match data.kind {
        RamKind::Constant(_) => data.address_bits.saturating_sub(MOST_ROM_ADDRESS_BITS),
        _ => requests.bank_bits,
    };
    let split = (data.address_bits - bank_bits) as usize;
    let is_bank =
        |out: &mut Builder, address: &Word, bank: u128| out.equal(&address[split..], &constant(bank, bank_bits));
    let mut ports = Vec::new();
    for bank in 0..1 << bank_bits {
        let aimed = |(holds, write): &(Vec<Bit>, WritePort)| {
            let here = is_bank(out, &write.address, bank);
            (holds.clone(), WritePort { enable: out.all([write.enable, here]), ..write.clone() })
        };
        let writes: Vec<_> = requests.writes.iter().map(aimed).collect();
        let mut write = merge(out, data, &writes, bank as usize);
        write.address = write.address[..split].to_vec();
        write.data = flip(out, &write.data, flipped);
        ports.push(write);
    }
    if split == 0 {
        return connect_registers(out, data, &ports, &requests.reads, flipped);
    }
    let mut banks = Vec::new();
    for (index, Read { word: net, address, .. }) in requests.reads.iter().enumerate() {
        if index % MOST_READ_PORTS == 0 {
            banks.clear();
            for (bank, write) in ports.iter().enumerate() {
                banks.push(add_memory(out, data, bank, write.clone(), flipped as u128));
            }
        }
        let within = address[..split].to_vec();
        let width = out.netlist.nets[*net].width;
        let ahead = if is_block { out.next_cycle(&within, next_cycle) } else { None };
        let connect_read = |out: &mut Builder, word, memory| {
            let driver = match &ahead {
                Some(ahead) => reading.read_block(out, memory, ahead.clone()),
                None => Driver::Read(memory, within.clone()),
            };
            out.drive(word, driver);
        };
        if let [only] = &banks[..]
            && !is_block
        {
            connect_read(out, *net, *only);
            continue;
        }
        let mut options = Vec::new();
        for (&memory, bank) in banks.iter().zip(0..) {
            let word = out.declare(Some(format!("{}_bank_{bank}", data.name).into()), width);
            connect_read(out, word, memory);
            options.push((is_bank(out, address, bank), out.bits(word)));
        }
        let chosen = out.one_of(&options).expect("there is a bank");
        let chosen = flip(out, &chosen, flipped);
        out.drive(*net, Driver::Gate(Gate::Or, vec![chosen]));
    }
}

/// A bank of one word is a register. The lowest `flipped` bits of the writes are inverted.
fn connect_registers(out: &mut Builder, data: &RamData, banks: &[WritePort], reads: &[Read], flipped: usize) {
    let mut words = Vec::new();
    for write in banks {
        let stored = out.register(data.name.as_str(), write.data.len() as u32);
        out.clock(&stored, write.data.clone(), write.enable, None);
        words.push(flip(out, &stored, flipped));
    }
    for read in reads {
        let mut options = Vec::new();
        for (word, bank) in words.iter().zip(0..) {
            options.push((out.equal(&read.address, &constant(bank, data.address_bits)), word.clone()));
        }
        let chosen = out.one_of(&options).expect("there is a bank");
        out.drive(read.word, Driver::Gate(Gate::Or, vec![chosen]));
    }
}

/// Inverts the lowest `count` bits.
fn flip(out: &mut Builder, word: &[Bit], count: usize) -> Word {
    [&out.invert(&word[..count]), &word[count..]].concat()
}

/// The words of a ROM are stored with the bits `flipped` inverted.
fn add_memory(out: &mut Builder, data: &RamData, bank: usize, write: WritePort, flipped: u128) -> Memory {
    let mut memory = MemoryData {
        name: data.name.clone(),
        width: data.bits.live.count_ones(),
        address_bits: write.address.len() as u32,
        content: Vec::new(),
        filler: flipped,
        write: None,
        is_used: false,
    };
    if let RamKind::Constant(words) = &data.kind {
        let own = words.chunks(1 << memory.address_bits).nth(bank).unwrap_or_default();
        for (address, &word) in own.iter().enumerate() {
            if word & data.bits.live != 0 {
                memory.content.push((address, live_bits(word, data.bits.live) ^ flipped));
            }
        }
    } else {
        memory.write = Some(write);
    }
    out.netlist.memories.push(memory)
}

/// The bits of `word` that `live` selects, moved together.
fn live_bits(word: u128, live: u128) -> u128 {
    let mut packed = 0;
    for index in (0..u128::BITS - live.leading_zeros()).rev() {
        if live >> index & 1 == 1 {
            packed = packed << 1 | word >> index & 1;
        }
    }
    packed
}
