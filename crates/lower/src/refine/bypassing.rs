//! In a loop, lets a read go before the writes just ahead of it, and take a written word if the indices are equal.
//! It then need not wait for the next cycle.

use dataflow::{Design, RamKind};
use hashbrown::HashMap;
use ir::cfg::{Cfg, Loops};
use ir::eval::mask;
use ir::{BinOp, Builder, Cmp, Op, Ram, Value};
use std::collections::BTreeMap;

/// Each write that a read passes costs a comparison and a multiplexer.
const MOST_PASSED: usize = 2;

pub fn bypass_writes(design: &mut Design) {
    for (index, task) in design.tasks.iter_mut().enumerate() {
        let function = &mut task.function;
        let cfg = Cfg::new(function);
        let loops = Loops::new(function, &cfg);
        let mut replacements = HashMap::new();
        // The outermost loop of the first task only waits for the next call.
        for &block in cfg.order.iter().filter(|&&block| loops.depth(block) > usize::from(index == 0)) {
            let mut held: BTreeMap<Ram, Vec<Value>> = BTreeMap::new();
            for value in std::mem::take(&mut function[block].insts) {
                match function[value].op {
                    Op::Write(ram) if design.rams[ram].kind == RamKind::Writable => {
                        held.entry(ram).or_default().push(value);
                        continue;
                    }
                    Op::Read(ram) if held.get(&ram).is_some_and(|writes| writes.len() <= MOST_PASSED) => {
                        let inst = function[value].clone();
                        let mut out = Builder::new(function, block, inst.span);
                        let old = out.emit(inst.op, &inst.args, inst.width);
                        let compared = mask(design.rams[ram].address_bits);
                        let word = held[&ram]
                            .iter()
                            .fold(old, |word, &write| overwritten(&mut out, inst.args[0], compared, word, write));
                        function[word].name = function[word].name.take().or(inst.name);
                        replacements.insert(value, word);
                        continue;
                    }
                    Op::Read(ram) => function[block].insts.extend(held.remove(&ram).unwrap_or_default()),
                    Op::Pop(_) | Op::Push(_) | Op::Publish => {
                        function[block].insts.extend(std::mem::take(&mut held).into_values().flatten())
                    }
                    _ => {}
                }
                function[block].insts.push(value);
            }
            function[block].insts.extend(held.into_values().flatten());
        }
        function.substitute(&replacements);
    }
}

/// What the word at `index` is after a write, if it was `word` before.
fn overwritten(out: &mut Builder, index: Value, compared: u128, word: Value, write: Value) -> Value {
    let &[written, stored, enable] = &out.function[write].args[..] else { unreachable!("a write has three arguments") };
    let [index, written] = [index, written].map(|side| out.binary_with(BinOp::And, side, compared));
    let is_same = out.compare(Cmp::Eq, index, written);
    let hits = out.binary(BinOp::And, is_same, enable);
    out.select(hits, stored, word)
}
