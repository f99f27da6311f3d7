//! Moves out of a local the fields that only its name reaches, so that they become registers although a pointer to
//! another field escapes. The tail pointer of a queue's header is one.

use ir::{Builder, Function, Module, Object, ObjectKind, Op, SecondaryMap, Value};
use shape::{Offset, PointsTo};
use std::collections::{BTreeMap, BTreeSet};

/// The first byte, and how many.
type Bytes = (i64, u64);

/// The local that a load or a store names, and the bytes.
fn named_access(function: &Function, access: Value) -> Option<(Object, Bytes)> {
    if !matches!(function[access].op, Op::Load | Op::Store) {
        return None;
    }
    let (base, offset) = function.base_and_offset(function[access].args[0]);
    let Op::Address(object) = function[base].op else { return None };
    Some((object, (offset, function.access_bytes(access))))
}

/// Returns whether it moved any field.
pub fn split_fields(module: &mut Module, points_to: &PointsTo) -> bool {
    let mut named: BTreeMap<Object, BTreeSet<Bytes>> = BTreeMap::new();
    let mut reached: SecondaryMap<Object, BTreeSet<(Offset, u64)>> = SecondaryMap::new();
    for (func, function) in &module.functions {
        for value in function.instructions() {
            if let Some((object, bytes)) = named_access(function, value) {
                named.entry(object).or_default().insert(bytes);
            } else if matches!(function[value].op, Op::Load | Op::Store) {
                for (&object, &offset) in points_to.of(func, function[value].args[0]) {
                    reached[object].insert((offset, function.access_bytes(value)));
                }
            }
        }
    }
    named.retain(|&object, fields| {
        let data = &module.objects[object];
        keep_unreached(fields, std::mem::take(&mut reached[object]), data.size);
        matches!(data.kind, ObjectKind::Local) && !fields.is_empty()
    });
    let mut twins = BTreeMap::new();
    for &local in named.keys() {
        twins.insert(local, module.objects.push(module.objects[local].clone()));
    }
    for function in module.functions.values_mut() {
        let own: Vec<Object> = function.locals.iter().filter_map(|local| twins.get(local)).copied().collect();
        if !own.is_empty() {
            function.locals.extend(own);
            redirect(function, &named, &twins);
        }
    }
    !twins.is_empty()
}

/// Drops the fields that a pointer may reach or that lie outside the object, and those that overlap them in turn.
fn keep_unreached(fields: &mut BTreeSet<Bytes>, reached: BTreeSet<(Offset, u64)>, size: u64) {
    let mut pending: Vec<(Offset, u64)> = reached.into_iter().collect();
    if fields.iter().any(|&(start, bytes)| start < 0 || start as u64 + bytes > size) {
        fields.clear();
    }
    while let Some((offset, length)) = pending.pop() {
        let hit = fields.extract_if(.., |&(start, bytes)| offset.overlaps(length, Offset::exact(start), bytes));
        pending.extend(hit.map(|(start, bytes)| (Offset::exact(start), bytes)));
    }
}

fn redirect(function: &mut Function, moved: &BTreeMap<Object, BTreeSet<Bytes>>, twins: &BTreeMap<Object, Object>) {
    for block in function.blocks.keys().collect::<Vec<_>>() {
        for value in std::mem::take(&mut function[block].insts) {
            let span = function[value].span;
            let mut out = Builder::new(function, block, span);
            if let Op::Fresh(local) = out.function[value].op
                && let Some(&twin) = twins.get(&local)
            {
                out.emit(Op::Fresh(twin), &[], 0);
            } else if let Some((local, bytes)) = named_access(out.function, value)
                && moved.get(&local).is_some_and(|fields| fields.contains(&bytes))
            {
                let address = out.function.address(twins[&local]);
                out.function[value].args[0] = out.offset(address, bytes.0);
            }
            function[block].insts.push(value);
        }
    }
}
