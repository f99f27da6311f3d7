//! A RAM that one task keeps to itself needs no banks, and if it holds one word, it is a variable. A ROM that is
//! read at a fixed place is a constant.

use dataflow::{Design, RamKind};
use hashbrown::HashMap;
use ir::eval::mask;
use ir::{Builder, Op};

pub fn localize(design: &mut Design) {
    let users = design.users();
    for (_, data) in design.rams.iter_mut().filter(|(ram, _)| users[*ram].len() == 1) {
        data.address_bits -= std::mem::take(&mut data.bank_bits);
    }
    for task in &mut design.tasks {
        let function = &mut task.function;
        let mut vars = HashMap::new();
        let mut replacements = HashMap::new();
        for block in function.blocks.keys().collect::<Vec<_>>() {
            for value in std::mem::take(&mut function[block].insts) {
                let inst = function[value].clone();
                let (Op::Read(ram) | Op::Write(ram)) = inst.op else {
                    function[block].insts.push(value);
                    continue;
                };
                let data = &design.rams[ram];
                let index = function.as_constant(inst.args[0]).or((data.address_bits == 0).then_some(0));
                match (&data.kind, index) {
                    (RamKind::Constant(words), Some(index)) => {
                        let word = words.get((index & mask(data.address_bits)) as usize).copied().unwrap_or(0);
                        replacements.insert(value, function.constant(inst.width, word));
                    }
                    (RamKind::Writable, _) if data.address_bits == 0 && users[ram].len() == 1 => {
                        let create = || function.add_variable(data.width, Some(data.name.as_str().into()));
                        let var = *vars.entry(ram).or_insert_with(create);
                        let mut builder = Builder::new(function, block, inst.span);
                        let old = builder.get(var);
                        if let [_, new, enable] = inst.args[..] {
                            let chosen = builder.select(enable, new, old);
                            builder.set(var, chosen);
                        } else {
                            replacements.insert(value, old);
                        }
                    }
                    _ => function[block].insts.push(value),
                }
            }
        }
        function.substitute(&replacements);
        opt::promote_variables(function);
    }
}
