//! Turns each call through a pointer into a choice among direct calls.
//!
//! The candidates are the functions whose address is taken and whose signature fits the call. Where the pointer comes
//! only through arguments and constant tables, they are the functions found there.

use crate::aliasing::named_object;
use crate::pruning::{pointed_to, reachable};
use crate::{promote_variables, simplify};
use hashbrown::HashSet;
use ir::{Builder, Cmp, Fault, Func, Function, Module, Object, ObjectKind, Op, Terminator, Value};

/// C code often calls through a pointer type that drops the result or passes more arguments, so these fit too.
fn fits(caller: &Function, call: Value, callee: &Function) -> bool {
    let given = &caller[call].args[1..];
    let width = caller[call].width;
    given.len() >= callee.params.len()
        && callee.params.iter().zip(given).all(|(&param, &arg)| callee[param].width == caller[arg].width)
        && (width == 0 || callee.results == [width])
}

/// Makes the calls through a constant pointer direct. Returns whether there were any.
pub fn resolve_constant_calls(module: &mut Module, func: Func) -> bool {
    let mut changed = false;
    for call in module.functions[func].instructions().collect::<Vec<_>>() {
        let caller = &module.functions[func];
        if caller[call].op == Op::CallIndirect
            && let Op::Address(object) = caller[caller[call].args[0]].op
            && let ObjectKind::Function(callee) = module.objects[object].kind
            && fits(caller, call, &module.functions[callee])
        {
            let (arity, width) = shape_of(&module.functions[callee]);
            let inst = &mut module.functions[func][call];
            (inst.op, inst.args, inst.width) = (Op::Call(callee), inst.args[1..=arity].into(), width);
            changed = true;
        }
    }
    changed
}

/// The number of parameters, and the width of the result.
fn shape_of(function: &Function) -> (usize, u32) {
    (function.params.len(), function.results.first().copied().unwrap_or(0))
}

/// The objects that a pointer may name; `None` if it may come from writable memory or from arithmetic.
fn origins(module: &Module, func: Func, pointer: Value, taken: &[(Object, Func)]) -> Option<HashSet<Object>> {
    let mut found = HashSet::new();
    let mut seen = HashSet::new();
    let mut pending = vec![(func, pointer)];
    while let Some((func, value)) = pending.pop() {
        let function = &module.functions[func];
        let inst = &function[value];
        match inst.op {
            _ if !seen.insert((func, value)) => {}
            Op::Const(_) | Op::Undef => {}
            Op::Address(object) => _ = found.insert(object),
            Op::Phi(_) => pending.extend(inst.args.iter().map(|&arg| (func, arg))),
            Op::Load => match &module.objects[named_object(function, inst.args[0])?].kind {
                ObjectKind::Static(table) if table.constant => found.extend(table.pointers.iter().map(|entry| entry.1)),
                _ => return None,
            },
            Op::Param if taken.iter().all(|&(_, target)| target != func) => {
                let position = function.params.iter().position(|&param| param == value)?;
                for (caller, body) in &module.functions {
                    let calls = body.instructions().filter(|&call| body[call].op == Op::Call(func));
                    pending.extend(calls.map(|call| (caller, body[call].args[position])));
                }
            }
            _ => return None,
        }
    }
    Some(found)
}

pub fn devirtualize(module: &mut Module) {
    let targets: Vec<_> = pointed_to(module, &reachable(module).1).collect();
    for func in module.functions.keys().collect::<Vec<_>>() {
        let mut function = module.functions[func].clone();
        if !function.instructions().any(|value| function[value].op == Op::CallIndirect) {
            continue;
        }
        for block in function.blocks.keys().collect::<Vec<_>>() {
            while let Some(index) =
                function[block].insts.iter().rposition(|&value| function[value].op == Op::CallIndirect)
            {
                let call = function[block].insts[index];
                let origins = origins(module, func, module.functions[func][call].args[0], &targets);
                let mut candidates = targets.clone();
                candidates.retain(|(object, callee)| {
                    origins.as_ref().is_none_or(|origins| origins.contains(object))
                        && fits(&function, call, &module.functions[*callee])
                });
                let rest = function.split_block(block, index);
                let inst = function[call].clone();
                let mut results = Vec::new();
                let mut builder = Builder::new(&mut function, block, inst.span);
                for (object, callee) in candidates {
                    let hit = builder.function.add_block();
                    let miss = builder.function.add_block();
                    let address = builder.function.address(object);
                    let matches = builder.compare(Cmp::Eq, inst.args[0], address);
                    builder.branch(matches, hit, miss);
                    builder.block = hit;
                    let (arity, width) = shape_of(&module.functions[callee]);
                    results.push((hit, builder.emit(Op::Call(callee), &inst.args[1..=arity], width)));
                    builder.jump(rest);
                    builder.block = miss;
                }
                builder.terminate(Terminator::Halt(Fault::BadCall));
                if inst.width == 0 {
                    function[rest].insts.remove(0);
                } else {
                    function.set_incoming(call, results);
                }
            }
        }
        promote_variables(&mut function);
        simplify(&mut function);
        module.functions[func] = function;
    }
}
