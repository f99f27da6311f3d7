//! Takes statics out of memory, so that they fold and count as other values do.
//!
//! A static that nothing writes is a constant. One that only the top function touches, at fixed offsets, is copied
//! into a local when the call begins, and back when it ends.

use crate::aliasing::{Aliasing, Location, named_object};
use hashbrown::HashMap;
use ir::{Builder, Function, Initializer, Module, Name, Object, ObjectData, ObjectKind, Op, Terminator};
use std::collections::BTreeMap;

/// The most parts of one static that become values.
const MOST_PARTS: usize = 16;

/// The offsets and widths that are accessed, with the names of the members.
type Parts = BTreeMap<(i64, u32), Option<Name>>;

#[derive(Default)]
struct Uses {
    is_written: bool,
    /// Whether another function accesses it, or any function at a varying offset.
    needs_memory: bool,
    parts: Parts,
}

/// The uses of each static whose address goes nowhere.
fn find_uses(module: &Module) -> BTreeMap<Object, Uses> {
    let aliasing = Aliasing::new(module);
    let mut all: BTreeMap<Object, Uses> = BTreeMap::new();
    for (func, function) in &module.functions {
        for value in function.instructions() {
            let Some(Location { base, offset, bytes }) = Location::of(function, value) else { continue };
            let Some(object) = named_object(function, base).filter(|&object| !aliasing.escapes[object]) else {
                continue;
            };
            let ObjectData { kind: ObjectKind::Static(Initializer { volatile: false, .. }), size, .. } =
                module.objects[object]
            else {
                continue;
            };
            let is_inside = u64::try_from(offset).is_ok_and(|offset| offset + u64::from(bytes) <= size);
            let uses = all.entry(object).or_default();
            uses.is_written |= function[value].op == Op::Store;
            uses.needs_memory |= func != module.top || function[base].op == Op::Offset || !is_inside;
            uses.parts.insert((offset, bytes * 8), function[value].name.clone());
        }
    }
    all
}

/// Returns whether it found a new constant.
pub fn find_constants(module: &mut Module) -> bool {
    let mut changed = false;
    for (object, _) in find_uses(module).into_iter().filter(|(_, uses)| !uses.is_written) {
        if let ObjectKind::Static(initializer) = &mut module.objects[object].kind {
            changed |= !std::mem::replace(&mut initializer.constant, true);
        }
    }
    changed
}

pub fn promote_statics(module: &mut Module) {
    let exits =
        |function: &Function| function.blocks.values().any(|block| matches!(block.terminator, Terminator::Exit(_)));
    // Such an `exit` would end the call without the copy back.
    if module.functions.iter().any(|(func, function)| func != module.top && exits(function)) {
        return;
    }
    let mut promoted = find_uses(module);
    promoted.retain(|_, uses| uses.is_written && !uses.needs_memory && uses.parts.len() <= MOST_PARTS);
    let top = &mut module.functions[module.top];
    let mut moved = HashMap::new();
    let mut copies = Vec::new();
    for (object, uses) in promoted {
        let local = module.objects.push(ObjectData { kind: ObjectKind::Local, ..module.objects[object].clone() });
        top.locals.push(local);
        copies.push(([object, local], uses.parts));
        moved.insert(object, local);
    }
    // Comparisons keep the static's address, so that the local stays free to be split.
    for block in top.blocks.keys().collect::<Vec<_>>() {
        for value in std::mem::take(&mut top[block].insts) {
            if let Some(Location { base, offset, .. }) = Location::of(top, value)
                && let Some(&local) = named_object(top, base).and_then(|object| moved.get(&object))
            {
                let address = top.address(local);
                let span = top[value].span;
                top[value].args[0] = Builder::new(top, block, span).offset(address, offset);
            }
            top[block].insts.push(value);
        }
    }
    let entry = top.entry;
    let span = top.span;
    top.split_block(entry, 0);
    for block in top.blocks.keys().collect::<Vec<_>>() {
        let ends = matches!(top[block].terminator, Terminator::Return(_) | Terminator::Exit(_));
        if ends || block == entry {
            for &([object, local], ref parts) in copies.iter() {
                copy(&mut Builder::new(top, block, span), if ends { [local, object] } else { [object, local] }, parts);
            }
        }
    }
}

fn copy(builder: &mut Builder, from_and_to: [Object; 2], parts: &Parts) {
    for (&(offset, width), member) in parts {
        let [from, to] = from_and_to.map(|object| {
            let address = builder.function.address(object);
            builder.offset(address, offset)
        });
        let load = builder.emit(Op::Load, &[from], width);
        let store = builder.emit(Op::Store, &[to, load], 0);
        builder.function[load].name = member.clone();
        builder.function[store].name = member.clone();
    }
}
