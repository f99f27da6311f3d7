//! How a memory is read.
//!
//! A read must see the write of the cycle before. A block RAM takes the read's address at the same clock edge as that
//! write, and what it returns if the two collide depends on the device and the tool. There are two ways to settle it:
//!
//! - Register the address, and leave it to synthesis to forward the word. Yosys does, and so does Vivado when told.
//! - Forward the word here, and do not read the RAM in that cycle. That asks nothing of any tool, and lets VHDL hold
//!   the words in a variable. But the addresses must be compared before the RAM's enable, which is slower.

use crate::builder::Builder;
use crate::{Bit, Driver, Gate, Memory, Word};
use dataflow::RamKind;
use schedule::{Device, Family, Schedule};

/// GHDL needs about 750 bytes for each bit of a signal, and one for each bit of a variable. So if a design's RAMs hold
/// more bits than this, all but its small ones are read the second way.
const MOST_BITS_IN_SIGNALS: u64 = 1 << 19;
const SMALL_RAM_BITS: u64 = 1 << 14;

pub struct Reading {
    pub device: Device,
    is_large_design: bool,
}

impl Reading {
    pub fn new(schedule: &Schedule) -> Self {
        let mut bits = 0;
        for data in schedule.design.rams.values() {
            if !matches!(data.kind, RamKind::Constant(_) | RamKind::Port { .. }) {
                bits += u64::from(data.bits.live.count_ones()) << data.address_bits;
            }
        }
        Reading { device: schedule.device, is_large_design: bits > MOST_BITS_IN_SIGNALS }
    }

    /// Intel advises against a registered address, since Quartus may infer no RAM from it.
    pub fn device_needs_clocked_reads(&self, address_bits: u32) -> bool {
        self.device.family == Family::CycloneV && self.device.is_block_ram(address_bits)
    }

    /// The read of a block RAM, whose address is known a cycle `ahead`.
    pub fn read_block(&self, out: &mut Builder, memory: Memory, ahead: Word) -> Driver {
        let data = &out.netlist.memories[memory];
        let is_large_ram = data.write.is_some() && u64::from(data.width) << data.address_bits > SMALL_RAM_BITS;
        if (self.is_large_design && is_large_ram) || self.device_needs_clocked_reads(data.address_bits) {
            read_and_forward(out, memory, ahead)
        } else {
            Driver::LateRead(memory, ahead)
        }
    }
}

fn read_and_forward(out: &mut Builder, memory: Memory, address: Word) -> Driver {
    let data = &out.netlist.memories[memory];
    let name = data.name.clone();
    let width = data.width;
    let Some(write) = data.write.clone() else {
        return Driver::ClockedRead { memory, address, enable: Bit::One };
    };
    let is_same = out.equal(&address, &write.address);
    let collides = out.all([write.enable, is_same]);
    let enable = out.not(collides);
    let stored = out.declare(Some(format!("{name}_stored").into()), width);
    out.drive(stored, Driver::ClockedRead { memory, address, enable });

    let collided = out.register(format!("{name}_collided"), 1);
    out.clock(&collided, vec![collides], Bit::One, None);
    // Synthesis merges the copies that several reads make of this register.
    let written = out.register(format!("{name}_written"), width);
    out.clock(&written, write.data, Bit::One, None);
    Driver::Gate(Gate::Mux, vec![collided, written, out.bits(stored)])
}
