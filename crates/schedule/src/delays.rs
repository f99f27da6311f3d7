//! How long each instruction takes on the device, and what it competes for.

use crate::device::Timing;
use crate::{Device, Picoseconds};
use dataflow::{ChannelData, ChannelKind, Design, RamData, RamKind, Task};
use ir::eval::{bits_for, mask};
use ir::{BinOp, Channel, Cmp, Op, PrimaryMap, Ram, SecondaryMap, Value};
use std::collections::BTreeSet;

/// Something of which the cycles of one state may use only a few.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Unit {
    ReadPort(Ram),
    Multiplier,
}

const MANY_TASKS: usize = 8;
const READ_PORTS: usize = 4;
const MULTIPLIERS: usize = 16;

/// A task with more bits of logic than this spreads over the device, and each doubling costs half a level in wires.
const COMPACT_BITS: u32 = 1500;

/// As one task meets them.
pub struct Delays<'a> {
    device: Device,
    pub timing: Timing,
    /// The time that logic may take. It spares a level for the multiplexer and the enable of a register.
    pub budget: Picoseconds,
    /// The part of it that goes to longer wires than the device's delays allow for.
    pub detours: Picoseconds,
    pub rams: &'a PrimaryMap<Ram, RamData>,
    pub channels: &'a PrimaryMap<Channel, ChannelData>,
    tasks: &'a RamTasks,
    task: usize,
    is_large: bool,
    first_volatile: Option<Ram>,
}

/// The tasks that use each RAM, and those that write it.
pub struct RamTasks {
    users: SecondaryMap<Ram, BTreeSet<usize>>,
    writers: SecondaryMap<Ram, BTreeSet<usize>>,
}

impl RamTasks {
    pub fn of(design: &Design) -> Self {
        RamTasks { users: design.users(), writers: design.writers() }
    }
}

impl<'a> Delays<'a> {
    pub fn new(
        (device, megahertz): (Device, f64),
        rams: &'a PrimaryMap<Ram, RamData>,
        channels: &'a PrimaryMap<Channel, ChannelData>,
        tasks: &'a RamTasks,
        (index, task): (usize, &Task),
    ) -> Self {
        let timing = device.timing;
        let budget = ((1e6 / megahertz) as Picoseconds).saturating_sub(timing.register + timing.lut);
        let is_large = tasks.users.values().flatten().any(|&task| task >= MANY_TASKS);
        let first_volatile = rams.keys().find(|&ram| matches!(rams[ram].kind, RamKind::Port { is_volatile: true, .. }));
        let mut this =
            Delays { device, timing, budget, detours: 0, rams, channels, tasks, task: index, is_large, first_volatile };
        let has_logic = |&value: &Value| this.of(task, value) > 0 || matches!(task.function[value].op, Op::Phi(_));
        let bits: u32 = task.function.instructions().filter(has_logic).map(|it| task.bits[it].live.count_ones()).sum();
        let doublings = bits.div_ceil(COMPACT_BITS).next_power_of_two().ilog2().min(4);
        // Tasks that take turns at the same RAMs are placed around those, not each in a corner of its own.
        let takes_turns = channels.values().any(|channel| channel.is_contended);
        this.detours = this.gate() * doublings.max(if takes_turns { 3 } else { 0 });
        this
    }

    pub fn is_outside(&self, ram: Ram) -> bool {
        matches!(self.rams[ram].kind, RamKind::Port { .. })
    }

    pub fn is_shared(&self, ram: Ram) -> bool {
        self.rams[ram].kind == RamKind::Writable && self.tasks.users[ram].len() > 1
    }

    /// Whether the task has a buffer for its writes.
    fn is_posted(&self, ram: Ram) -> bool {
        self.rams[ram].is_posted(self.tasks.writers[ram].len()) && self.tasks.writers[ram].contains(&self.task)
    }

    /// From a branch to the write enable of every part of a RAM. The choice among several writers takes a level
    /// more, and so do the longer wires of a large design.
    pub fn write_enable(&self, ram: Ram) -> Picoseconds {
        if self.is_posted(ram) {
            return self.timing.lut;
        }
        self.timing.lut * (2 + u32::from(self.tasks.writers[ram].len() > 1 || self.is_large))
    }

    /// The RAM that stands for the write port of this one: the words of an array outside share theirs. So do all
    /// volatile arrays, since two accesses in one cycle would have no order.
    pub fn write_port(&self, ram: Ram) -> Ram {
        match self.rams[ram].kind {
            RamKind::Port { is_volatile: true, .. } => self.first_volatile.unwrap_or(ram),
            RamKind::Port { word, .. } => ir::EntityRef::new(ir::EntityRef::index(ram) - word),
            _ => ram,
        }
    }

    pub fn is_block_ram(&self, ram: Ram) -> bool {
        !self.is_outside(ram) && self.device.is_block_ram(self.rams[ram].address_bits)
    }

    /// The unit that an instruction needs, and how many of them a state may have.
    pub fn unit(&self, op: &Op) -> Option<(Unit, usize)> {
        match *op {
            Op::Read(ram) if !self.is_outside(ram) => Some((Unit::ReadPort(ram), READ_PORTS)),
            Op::Binary(BinOp::Mul) => Some((Unit::Multiplier, MULTIPLIERS)),
            _ => None,
        }
    }

    /// A tree of LUTs with this many inputs.
    pub fn tree(&self, inputs: usize) -> Picoseconds {
        self.timing.lut * inputs.next_power_of_two().ilog2().div_ceil(2)
    }

    /// One gate, which shares its LUT with its neighbours.
    pub fn gate(&self) -> Picoseconds {
        self.timing.lut / 2
    }

    fn carry_chain(&self, bits: u32) -> Picoseconds {
        match bits {
            0 => 0,
            1..=2 => self.timing.lut,
            _ => self.timing.carry + self.timing.carry_bit * bits,
        }
    }

    pub fn of(&self, task: &Task, value: Value) -> Picoseconds {
        let inst = &task.function[value];
        let timing = &self.timing;
        let known = |index: usize| task.bits[inst.args[index]].known;
        let wanted = mask(bits_for(task.bits[value].live));
        let has_constant = || known(0).unknown == 0 || known(1).unknown == 0;
        match inst.op {
            Op::Binary(op @ (BinOp::Add | BinOp::Sub)) => {
                let carrying = known(1).max() & if op == BinOp::Add { known(0).max() } else { u128::MAX };
                let top = bits_for(wanted).min(bits_for(known(0).max() | known(1).max()) + 1);
                self.carry_chain(top.saturating_sub(carrying.trailing_zeros()))
            }
            // With the multiplexer that shares it, and the ways to and from the row of multipliers.
            Op::Binary(BinOp::Mul) => 3 * timing.lut + timing.multiplier,
            Op::Binary(BinOp::Shl | BinOp::LShr | BinOp::AShr) => {
                let stages = (known(1).unknown & u128::from(inst.width.next_power_of_two() - 1)).count_ones();
                timing.lut * (2 * stages).div_ceil(3)
            }
            Op::Binary(_) if has_constant() || known(0).max() & known(1).max() == 0 => 0,
            Op::Binary(_) => self.gate(),
            Op::Compare(Cmp::Eq | Cmp::Ne) => {
                self.tree((known(0).unknown.count_ones() + known(1).unknown.count_ones()) as usize)
            }
            Op::Compare(_) => self.carry_chain((known(0).unknown | known(1).unknown).count_ones()),
            Op::Select | Op::Write(_) => timing.lut,
            Op::Poll(channel) | Op::Pop(channel) => self.message(channel),
            Op::Read(ram) => self.read(ram) + if self.is_posted(ram) { self.gate() } else { 0 },
            _ => 0,
        }
    }

    fn read(&self, ram: Ram) -> Picoseconds {
        if self.is_outside(ram) || self.is_block_ram(ram) {
            return self.timing.block_ram;
        }
        // A gate chooses the address, and one more each half of a RAM that is deeper than a LUT.
        self.timing.lut_ram + self.gate() * (1 + self.rams[ram].address_bits.saturating_sub(4))
    }

    /// When the words of a message are there. Never so early that they could address a block RAM, which needs its
    /// address a cycle ahead, when a FIFO cannot tell it yet.
    fn message(&self, channel: Channel) -> Picoseconds {
        match self.channels[channel].kind {
            ChannelKind::Fifo { depth, .. } if depth > 2 => self.timing.lut_ram + self.gate(),
            _ => self.timing.lut + 1,
        }
    }
}
