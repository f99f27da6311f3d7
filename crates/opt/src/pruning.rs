//! Removes the functions that the top cannot reach.

use ir::{Func, Module, Object, ObjectKind, Op, PrimaryMap, SecondaryMap};
use std::collections::{BTreeSet, HashMap};

/// The functions that may run, and the objects that they can name.
pub(crate) fn reachable(module: &Module) -> (BTreeSet<Func>, BTreeSet<Object>) {
    let (mut funcs, mut objects) = (BTreeSet::new(), BTreeSet::new());
    let (mut pending_funcs, mut pending_objects) = (vec![module.top], Vec::new());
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
            for &arg in function.instructions().flat_map(|value| &function[value].args).chain(in_terminators) {
                if let Op::Address(object) = function[arg].op {
                    pending_objects.push(object);
                }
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
    let (funcs, objects) = reachable(module);
    let mut kept = PrimaryMap::new();
    let mut renumbered = HashMap::new();
    for (func, function) in std::mem::take(&mut module.functions) {
        if funcs.contains(&func) {
            renumbered.insert(func, kept.push(function));
        }
    }
    let mut named: SecondaryMap<Object, bool> = SecondaryMap::new();
    objects.iter().for_each(|&object| named[object] = true);
    for function in kept.values_mut() {
        for value in function.instructions().collect::<Vec<_>>() {
            if let Op::Call(callee) = &mut function[value].op {
                *callee = renumbered[callee];
            }
        }
    }
    for (object, data) in &mut module.objects {
        match &mut data.kind {
            // Its address may still be compared, so it stays as an empty object.
            ObjectKind::Function(func) => match renumbered.get(func) {
                Some(&new) => *func = new,
                None => data.kind = ObjectKind::Static(ir::Initializer::default()),
            },
            ObjectKind::Static(initializer) if !named[object] => *initializer = ir::Initializer::default(),
            _ => {}
        }
    }
    module.top = renumbered[&module.top];
    module.functions = kept;
}
