//! Gives each thread of a short loop a creation, a join and a routine of its own.
//!
//! An analysis then knows each handle, and each thread's slot of an array, by a constant offset. No circuit is built
//! from the result.

use crate::{aliasing, dead_code_removal, inlining, simplify, unrolling};
use ir::{Builder, EntityRef, Func, Function, Module, Op, Value};
use std::collections::BTreeSet;

/// The most functions that are added, since nested threads multiply.
const MOST_COPIES: usize = 64;

pub fn separate_threads(module: &mut Module) {
    for function in module.functions.values_mut().filter(|function| function.forks().next().is_some()) {
        if unrolling::unroll_thread_loops(function) {
            simplify(function);
            recompute_addresses(function);
            dead_code_removal::remove_dead_code(function);
        }
        // A site belongs to one instruction.
        let mut sites = BTreeSet::new();
        for value in function.instructions().collect::<Vec<_>>() {
            if let Op::Malloc { site, .. } = &mut function[value].op
                && !sites.insert(*site)
            {
                *site = module.objects.push(module.objects[*site].clone());
            }
        }
    }
    let most = module.functions.len() + MOST_COPIES;
    let mut forked = BTreeSet::new();
    for func in (0..most).map(Func::new) {
        let forks: Vec<(Value, Func)> = module.functions.get(func).into_iter().flat_map(|it| it.forks()).collect();
        for (call, callee) in forks {
            if !forked.insert(callee) && module.functions.len() < most {
                let copy = inlining::copy_component(module, &[callee])[&callee];
                module.functions[func][call].op = Op::Call(copy);
            }
        }
    }
}

/// The trips now share their equal offsets into a local. But each trip may declare it anew, and so end those pointers.
fn recompute_addresses(function: &mut Function) {
    for block in function.blocks.keys().collect::<Vec<_>>() {
        for value in std::mem::take(&mut function[block].insts) {
            let inst = function[value].clone();
            for (index, &arg) in inst.args.iter().enumerate() {
                let is_local = aliasing::named_object(function, arg).is_some_and(|it| function.locals.contains(&it));
                if is_local && !matches!(inst.op, Op::Phi(_) | Op::Offset) {
                    function[value].args[index] = recompute(&mut Builder::new(function, block, inst.span), arg);
                }
            }
            function[block].insts.push(value);
        }
    }
}

fn recompute(out: &mut Builder, pointer: Value) -> Value {
    let (Op::Offset, &[base, bytes]) = (&out.function[pointer].op, &out.function[pointer].args[..]) else {
        return pointer;
    };
    let base = recompute(out, base);
    out.emit(Op::Offset, &[base, bytes], ir::POINTER)
}
