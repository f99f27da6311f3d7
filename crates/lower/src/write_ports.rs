//! Gives a RAM a write port for each task that writes it, where the tasks work on different words at once.
//!
//! Each writer gets a copy of its own, and a *live value table* says which copy has each word (LaForest and Steffan,
//! 2010). That table has as many writers, so it is the exclusive or of one narrow RAM for each: a writer stores its own
//! number, less what the others hold there. Whatever those RAMs hold at first cancels out.

use dataflow::{Design, RamKind};
use hashbrown::HashMap;
use ir::eval::bits_for;
use ir::{BinOp, Builder, Cmp, Function, Op, Ram, Value};

/// What one writer has of a RAM.
struct Port {
    task: usize,
    words: Ram,
    table: Ram,
}

pub fn add_write_ports(design: &mut Design, memory: usize) {
    let writers = design.writers();
    for ram in design.memories[memory].rams.clone() {
        let data = &design.rams[ram];
        if data.kind != RamKind::Writable || !data.is_posted(writers[ram].len()) {
            continue;
        }
        let name = data.name.clone();
        let width = data.width;
        let bank_bits = data.bank_bits;
        let own_bits = data.address_bits - data.bank_bits;
        let number_bits = bits_for(writers[ram].len() as u128 - 1);
        let mut ports = Vec::new();
        for &task in &writers[ram] {
            let words = design.add_ram(format!("{name}_copy_{}", task + 1), width, own_bits, bank_bits);
            let table = design.add_ram(format!("{name}_live_{}", task + 1), number_bits, own_bits, bank_bits);
            for part in [words, table] {
                design.rams[part].is_concurrent = true;
                design.memories[memory].rams.push(part);
            }
            ports.push(Port { task, words, table });
        }
        for (index, task) in design.tasks.iter_mut().enumerate() {
            rewrite(&mut task.function, index, ram, &ports, number_bits);
        }
    }
}

fn rewrite(function: &mut Function, task: usize, ram: Ram, ports: &[Port], number_bits: u32) {
    let mut replacements = HashMap::new();
    for block in function.blocks.keys().collect::<Vec<_>>() {
        for value in std::mem::take(&mut function[block].insts) {
            let inst = function[value].clone();
            let mut out = Builder::new(function, block, inst.span);
            if inst.op == Op::Read(ram) {
                let none = out.constant(number_bits, 0);
                let live = add_tables(&mut out, none, ports.iter(), inst.args[0]);
                let mut word = out.function.undef(inst.width);
                for (number, port) in ports.iter().enumerate() {
                    let own = out.emit(Op::Read(port.words), &inst.args, inst.width);
                    let is_live = out.compare_with(Cmp::Eq, live, number as u128);
                    word = out.select(is_live, own, word);
                }
                function[word].name = inst.name;
                replacements.insert(value, word);
            } else if inst.op == Op::Write(ram) {
                let number = ports.iter().position(|port| port.task == task).expect("each writer has a port");
                let own = out.constant(number_bits, number as u128);
                let entry = add_tables(&mut out, own, ports.iter().filter(|port| port.task != task), inst.args[0]);
                out.emit(Op::Write(ports[number].words), &inst.args, 0);
                out.emit(Op::Write(ports[number].table), &[inst.args[0], entry, inst.args[2]], 0);
            } else {
                function[block].insts.push(value);
            }
        }
    }
    function.substitute(&replacements);
}

fn add_tables<'a>(out: &mut Builder, mut sum: Value, ports: impl Iterator<Item = &'a Port>, index: Value) -> Value {
    for port in ports {
        let entry = out.emit(Op::Read(port.table), &[index], out.width(sum));
        sum = out.binary(BinOp::Xor, sum, entry);
    }
    sum
}
