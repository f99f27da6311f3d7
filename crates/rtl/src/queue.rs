//! A FIFO whose outputs exist before its inputs do, and the memory of a deep one.

use crate::builder::{Builder, constant};
use crate::reading::Reading;
use crate::{Bit, Driver, Fifo, FifoData, MemoryData, Word, WritePort};
use hashbrown::HashMap;

/// Up to this many messages wait in the FIFO's registers. More wait in a memory.
const MOST_SLOTS: u32 = 2;

pub struct Queue {
    fifo: Fifo,
    pub valid: Bit,
    pub full: Bit,
    pub head: Word,
}

impl Queue {
    pub fn new(out: &mut Builder, name: &str, depth: u32, initial: u32, width: u32) -> Self {
        let fifo = out.netlist.fifos.next_key();
        let valid = out.declare(Some(format!("{name}_valid").into()), 1);
        let full = out.declare(Some(format!("{name}_full").into()), 1);
        let head = out.declare(Some(format!("{name}_head").into()), width);
        let slot = if depth <= MOST_SLOTS && width > 0 { Some(head) } else { None };
        for net in [valid, full].into_iter().chain(slot) {
            out.drive(net, Driver::Fifo(fifo));
        }
        out.netlist.fifos.push(FifoData {
            name: name.to_owned(),
            depth,
            initial,
            push: Bit::Zero,
            pop: Bit::Zero,
            data: Vec::new(),
            valid,
            full,
            head: slot,
            is_used: false,
        });
        Queue { fifo, valid: Bit::Of(valid, 0), full: Bit::Of(full, 0), head: out.bits(head) }
    }

    pub fn connect(&self, out: &mut Builder, reading: &Reading, push: Bit, data: Word, pop: Bit) {
        let fifo = &mut out.netlist.fifos[self.fifo];
        fifo.push = push;
        fifo.pop = pop;
        if fifo.head.is_some() {
            fifo.data = data;
            return;
        }
        let Some(&Bit::Of(head, _)) = self.head.first() else { return };
        let name = fifo.name.clone();
        let address_bits = fifo.depth.next_power_of_two().ilog2();
        let [address, first] = [("end", push), ("start", pop)].map(|(role, moves)| {
            let index = out.register(format!("{name}_{role}"), address_bits);
            let next = out.add(&index, &constant(1, address_bits));
            out.clock(&index, next, moves, Some(0));
            index
        });
        // The free slot is written in every cycle, which keeps a late `push` away from the wide RAM.
        let enable = out.not(self.full);
        let memory = out.netlist.memories.push(MemoryData {
            name,
            width: data.len() as u32,
            address_bits,
            content: Vec::new(),
            filler: 0,
            write: Some(WritePort { address, data, enable }),
            is_used: false,
        });
        let driver = if reading.device_needs_clocked_reads(address_bits) {
            let ahead = out.next_cycle(&first, &mut HashMap::new()).expect("the start of a FIFO is a register");
            reading.read_block(out, memory, ahead)
        } else {
            Driver::Read(memory, first)
        };
        out.drive(head, driver);
    }
}
