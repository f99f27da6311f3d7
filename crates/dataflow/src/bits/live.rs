//! Finds the bits that the ports, the branches and the checks depend on, across all tasks.

use super::holders::{Holder, sinks, source};
use crate::Design;
use hashbrown::HashMap;
use ir::eval::mask;
use ir::{Op, Value};
use opt::known_bits;

/// The known bits must have been found.
pub fn find_live_bits(design: &mut Design) {
    let mut wanted: Vec<(Holder, u128)> = design.outside_words().into_iter().map(|word| (word, u128::MAX)).collect();
    let mut fillers: HashMap<Holder, Vec<(usize, Value, Value)>> = HashMap::new();
    for (index, task) in design.tasks.iter().enumerate() {
        let function = &task.function;
        let checks = function.instructions().filter(|&value| matches!(function[value].op, Op::Check(_) | Op::Pop(_)));
        let tested = function.blocks.values().flat_map(|block| block.terminator.args());
        wanted.extend(
            checks.flat_map(|check| &function[check].args).chain(tested).map(|&bit| (Holder::Value(index, bit), 1)),
        );
        for value in function.instructions() {
            for (sink, position) in sinks(function, value) {
                fillers.entry(sink).or_default().push((index, value, function[value].args[position]))
            }
        }
    }
    while let Some((holder, bits)) = wanted.pop() {
        let held = design.bits_mut(holder);
        let live = held.live | bits & held.known.unknown;
        if std::mem::replace(&mut held.live, live) == live {
            continue;
        }
        for &(task, inst, stored) in fillers.get(&holder).into_iter().flatten() {
            wanted.push((Holder::Value(task, stored), live));
            wanted.extend(addressing(design, task, inst));
        }
        let Holder::Value(index, value) = holder else { continue };
        let task = &design.tasks[index];
        if let Some(source) = source(&task.function, value) {
            wanted.push((source, live));
            wanted.extend(addressing(design, index, value));
            continue;
        }
        for (position, &arg) in task.function[value].args.iter().enumerate() {
            let needed = known_bits::demand(&task.function, value, position, live, |arg| task.bits[arg].known);
            wanted.push((Holder::Value(index, arg), needed));
        }
    }
}

/// The bits that say where, and whether, an instruction accesses a RAM.
fn addressing(design: &Design, task: usize, value: Value) -> impl Iterator<Item = (Holder, u128)> {
    let inst = &design.tasks[task].function[value];
    let ram = if let Op::Read(ram) | Op::Write(ram) = inst.op { Some(&design.rams[ram]) } else { None };
    let index = ram.map(|ram| (inst.args[0], mask(ram.address_bits)));
    let enable = ram.and(inst.args.get(2)).map(|&enable| (enable, 1));
    index.into_iter().chain(enable).map(move |(arg, bits)| (Holder::Value(task, arg), bits))
}
