//! Simplifies the tasks with what is known of their bits.

use dataflow::Design;
use hashbrown::HashMap;
use ir::eval::mask;
use ir::{BinOp, Op};

pub fn fold_bits(design: &mut Design) {
    for task in &mut design.tasks {
        let function = &mut task.function;
        let bits = &task.bits;
        let mut replacements = HashMap::new();
        for value in function.instructions().collect::<Vec<_>>() {
            let width = function[value].width;
            let own = bits[value];
            let known = |index: usize| bits[function[value].args[index]].known;
            match function[value].op {
                _ if width == 0 => {}
                _ if own.live == 0 => _ = replacements.insert(value, function.constant(width, own.known.ones)),
                // Nothing carries, so no adder is needed.
                Op::Binary(BinOp::Add) if known(0).max() & known(1).max() == 0 => {
                    function[value].op = Op::Binary(BinOp::Or)
                }
                Op::Binary(BinOp::And) if known(0).max() & !known(1).ones & mask(width) == 0 => {
                    replacements.insert(value, function[value].args[0]);
                }
                _ => {}
            }
        }
        function.retain(|value, inst| match inst.op {
            Op::Write(ram) => design.rams[ram].bits.live != 0,
            _ => !replacements.contains_key(&value),
        });
        function.substitute(&replacements);
    }
}
