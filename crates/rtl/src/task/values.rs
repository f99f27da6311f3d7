//! A task's data path: the wires that compute each value, and the registers that keep it.

use super::TaskBuilder;
use super::choice::Guard;
use super::sharing::{Request, share};
use crate::arithmetic::trim;
use crate::builder::{constant, pack, resize, unpack};
use crate::{Bit, Gate, Word};
use dataflow::{BitUse, RamKind};
use ir::eval::bits_for;
use ir::{BinOp, Block, Op, Ram, Value};
use schedule::Source;

impl TaskBuilder<'_> {
    /// Keeps the live bits of a word that holds `value`, and fills in the rest.
    fn narrow(&self, value: Value, word: &[Bit]) -> Word {
        let bits = self.task.bits[value];
        unpack(&pack(word, bits.live), bits, self.task.function[value].width)
    }

    fn kept(&self, value: Value) -> Word {
        let register = &self.registers[&self.stored.of[value].expect("a value that outlives its cycle has a register")];
        self.narrow(
            value,
            &unpack(
                &register.output,
                BitUse { live: register.live, ..BitUse::default() },
                self.task.function[value].width,
            ),
        )
    }

    /// A value as the step `block` sees it.
    pub(super) fn fetch(&mut self, block: Block, value: Value) -> Word {
        let inst = &self.task.function[value];
        if inst.op.floats() {
            return constant(self.task.function.as_constant(value).unwrap_or(0), inst.width);
        }
        match self.machine.source(&self.machine.steps[block], value) {
            Source::Wire => self.wires[value].clone(),
            Source::Register => self.kept(value),
            Source::Either(home) => {
                let kept = self.kept(value);
                let word = self.out.mux(self.entered[home], &self.wires[value], &kept);
                self.name_after_register(value, &word);
                word
            }
        }
    }

    pub(super) fn store(&mut self, value: Value, guard: Guard, word: &[Bit]) {
        let word = self.narrow(value, word);
        if let Some(register) = self.stored.of[value].and_then(|web| self.registers.get_mut(&web)) {
            register.writes.push((guard, pack(&word, register.live)));
        }
    }

    /// A phi's register was written on the edges.
    pub(super) fn join(&mut self, phi: Value, chained: &[Guard], state: Option<Guard>) {
        let function = &self.task.function;
        let mut options: Vec<(Guard, Word)> = state.map(|state| (state, self.kept(phi))).into_iter().collect();
        for edge in chained {
            let arg = function.incoming_from(phi, edge.step);
            if function[arg].op != Op::Undef {
                let word = self.fetch(edge.step, arg);
                options.push((Guard { goes_on: None, ..*edge }, self.narrow(phi, &word)));
            }
        }
        let word = self.chooser.choose(self.out, &options).unwrap_or_default();
        if state.is_some() {
            self.name_after_register(phi, &word);
        }
        self.define(phi, &word);
    }

    /// Names the choice between the register of `value` and what this cycle has computed for it.
    fn name_after_register(&mut self, value: Value, word: &[Bit]) {
        if let Some(web) = self.stored.of[value] {
            self.out.name(word, format!("{}_now", self.registers[&web].name));
        }
    }

    fn define(&mut self, value: Value, word: &[Bit]) {
        self.wires[value] = self.narrow(value, word);
        if let Some(name) = &self.task.function[value].name {
            self.out.name(&self.wires[value], name.clone());
        }
    }

    pub(super) fn compute(&mut self, value: Value, guard: Guard) {
        let function = &self.task.function;
        let inst = &function[value];
        let mut args: Vec<Word> = inst.args.iter().map(|&arg| self.fetch(guard.step, arg)).collect();
        let width = inst.width as usize;
        let live = self.task.bits[value].live;
        let word = match inst.op {
            _ if live == 0 => Vec::new(),
            Op::ZExt | Op::Trunc => resize(&args[0], width, Bit::Zero),
            Op::SExt => resize(&args[0], width, args[0][args[0].len() - 1]),
            Op::Select => {
                let [yes, no] = [1, 2].map(|side| self.narrow(value, &args[side]));
                self.out.mux(args[0][0], &yes, &no)
            }
            Op::Compare(cmp) => vec![self.out.compare(cmp, args.remove(0), args.remove(0))],
            Op::Binary(op @ (BinOp::Shl | BinOp::LShr | BinOp::AShr)) => self.out.shift(op, &args[0], &args[1]),
            Op::Binary(op) => {
                for arg in &mut args {
                    arg.truncate(bits_for(live) as usize);
                }
                match op {
                    BinOp::Add => self.out.add(&args[0], &args[1]),
                    BinOp::Sub => self.out.subtract(&args[0], &args[1]),
                    BinOp::Mul => self.multiply(value, guard, &args),
                    BinOp::And => self.out.logic(Gate::And, &args),
                    BinOp::Or => self.out.logic(Gate::Or, &args),
                    BinOp::Xor => self.out.logic(Gate::Xor, &args),
                    _ => unreachable!("divisions were expanded"),
                }
            }
            Op::Read(ram) => self.read(value, guard, ram, &args[0]),
            Op::Poll(channel) => vec![self.links.of[channel].has_message],
            Op::Field(index) => {
                let Op::Pop(channel) = function[inst.args[0]].op else { unreachable!("only a message has fields") };
                self.links.of[channel].word(&self.design.channels[channel], index as usize)
            }
            ref other => unreachable!("{other:?} was lowered"),
        };
        self.define(value, &word);
        self.store(value, guard, &self.wires[value].clone());
    }

    fn multiply(&mut self, value: Value, guard: Guard, factors: &[Word]) -> Word {
        let zeros = [0, 1].map(|side| factors[side].iter().take_while(|&&bit| bit == Bit::Zero).count());
        let room = factors[0].len().saturating_sub(zeros[0] + zeros[1]);
        let mut operands: Vec<Word> = (0..2).map(|side| trim(&factors[side][zeros[side]..][..room]).to_vec()).collect();
        let low = vec![Bit::Zero; zeros[0] + zeros[1]];
        if room <= 1 {
            return [low, self.out.logic(Gate::And, &operands)].concat();
        }
        operands.sort_by_key(Vec::len);
        let width = room.min(operands[0].len() + operands[1].len());
        let inst = &self.task.function[value];
        let name = inst.name.clone().unwrap_or_else(|| format!("line_{}_product", inst.span.line).into());
        let request = Request { ram: None, name, guard, operands, width, due: self.machine.arrivals[value] };
        [low, share(self.out, &self.chooser, &mut self.units, request)].concat()
    }

    fn read(&mut self, value: Value, guard: Guard, ram: Ram, index: &[Bit]) -> Word {
        let data = &self.design.rams[ram];
        if let RamKind::Port { port, word, .. } = data.kind {
            return self.rams.arrays[&port].reply[64 * word..][..data.width as usize].to_vec();
        }
        self.note_access(ram, guard, index);
        let operands = vec![index[..data.address_bits as usize].to_vec()];
        let width = data.bits.live.count_ones() as usize;
        let request = Request {
            ram: Some(ram),
            name: format!("{}_rdata", data.name).into(),
            guard,
            operands,
            width,
            due: self.machine.arrivals[value],
        };
        unpack(&share(self.out, &self.chooser, &mut self.units, request), data.bits, data.width)
    }
}
