//! Removes the functions and the objects that the top cannot reach, and numbers what is left without gaps.

use crate::copy::{copy_function, object_of};
use hashbrown::HashMap;
use ir::{EntityRef, Func, Module, Object, ObjectKind, Op};
use std::collections::BTreeSet;

/// The functions that may run, and the objects that they can name.
pub(crate) fn reachable(module: &Module) -> (BTreeSet<Func>, BTreeSet<Object>) {
    let mut funcs = BTreeSet::new();
    let mut objects = BTreeSet::new();
    let mut pending_funcs = vec![module.top];
    let mut pending_objects = Vec::new();
    let mut calls_indirectly = false;
    loop {
        if let Some(func) = pending_funcs.pop() {
            if !funcs.insert(func) {
                continue;
            }
            let function = &module.functions[func];
            pending_funcs.extend(module.callees(func));
            calls_indirectly |= function.instructions().any(|value| function[value].op == Op::CallIndirect);
            let in_terminators = function.blocks.values().flat_map(|block| block.terminator.args());
            let args = function.instructions().flat_map(|value| &function[value].args).chain(in_terminators);
            for value in args.copied().chain(function.instructions()) {
                pending_objects.extend(object_of(&mut function[value].op.clone()).copied());
            }
        } else if let Some(object) = pending_objects.pop() {
            if objects.insert(object)
                && let ObjectKind::Static(initializer) = &module.objects[object].kind
            {
                pending_objects.extend(initializer.pointers.iter().map(|&(_, target)| target));
            }
        } else {
            if calls_indirectly {
                pending_funcs
                    .extend(pointed_to(module, &objects).map(|(_, func)| func).filter(|func| !funcs.contains(func)));
            }
            if pending_funcs.is_empty() {
                return (funcs, objects);
            }
        }
    }
}

/// The functions among `objects`.
pub(crate) fn pointed_to(module: &Module, objects: &BTreeSet<Object>) -> impl Iterator<Item = (Object, Func)> {
    objects.iter().filter_map(|&object| match module.objects[object].kind {
        ObjectKind::Function(func) => Some((object, func)),
        _ => None,
    })
}

pub fn prune(module: &mut Module) {
    let (funcs, named) = reachable(module);
    let new_funcs: HashMap<Func, Func> = funcs.iter().copied().zip((0..).map(Func::new)).collect();
    let is_port = |object: &Object| matches!(module.objects[*object].kind, ObjectKind::Port(_));
    let objects: Vec<_> = module.objects.keys().filter(|object| named.contains(object) || is_port(object)).collect();
    let new_objects: HashMap<Object, Object> = objects.iter().copied().zip((0..).map(Object::new)).collect();
    let renumber_function = |func: &Func| {
        let original = &module.functions[*func];
        let mut copy = copy_function(original, |op| match op {
            Op::Call(callee) => *callee = new_funcs[callee],
            _ => {
                if let Some(object) = object_of(op) {
                    *object = new_objects[object];
                }
            }
        });
        copy.locals = original.locals.iter().filter_map(|local| new_objects.get(local).copied()).collect();
        copy
    };
    let renumber_object = |object: &Object| {
        let mut data = module.objects[*object].clone();
        match &mut data.kind {
            ObjectKind::Function(func) => match new_funcs.get(func) {
                Some(&new) => *func = new,
                // Its address may still be compared, so it stays as an empty object.
                None => data.kind = ObjectKind::Static(ir::Initializer::default()),
            },
            ObjectKind::Static(initializer) => {
                for (_, target) in &mut initializer.pointers {
                    *target = new_objects[target];
                }
            }
            _ => {}
        }
        data
    };
    module.functions = funcs.iter().map(renumber_function).collect();
    module.objects = objects.iter().map(renumber_object).collect();
    module.top = new_funcs[&module.top];
}
