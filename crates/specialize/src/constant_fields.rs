//! Replaces a load by a constant, if every store that may reach it stores that constant.
//!
//! Generic containers keep such constants: a comparator, the size of an element, the offset of a link in its owner. A
//! comparison with the address of a function also folds, where the pointer cannot name that function.

use crate::null_checks::keep_null_checks;
use hashbrown::HashMap;
use ir::{Cmp, Func, Function, Module, Object, ObjectKind, Op, SecondaryMap, Value};
use shape::{Offset, PointsTo};

/// What is stored somewhere in an object.
#[derive(Clone, PartialEq)]
struct Stored {
    offset: Offset,
    bytes: u64,
    /// `None` unless it is the same in every function and at any time.
    constant: Option<Op>,
}

#[derive(Clone, Default)]
struct Content {
    stores: Vec<Stored>,
    is_zeroed: bool,
}

/// Returns whether anything changed.
pub fn propagate(module: &mut Module, points_to: &PointsTo) -> bool {
    let contents = contents(module, points_to);
    let mut changed = false;
    for func in module.functions.keys().collect::<Vec<_>>() {
        let function = &module.functions[func];
        let mut found = Vec::new();
        for value in function.instructions() {
            let constant = match function[value].op {
                Op::Load => loaded_constant(module, points_to, &contents, func, value),
                Op::Compare(cmp @ (Cmp::Eq | Cmp::Ne)) if names_other_function(module, points_to, func, value) => {
                    Some(Op::Const((cmp == Cmp::Ne).into()))
                }
                _ => None,
            };
            found.extend(constant.map(|constant| (value, constant)));
        }
        let function = &mut module.functions[func];
        let mut replacements = HashMap::new();
        for (value, constant) in found {
            replacements.insert(value, function.intern(constant, function[value].width));
        }
        keep_null_checks(function, |load| replacements.contains_key(&load));
        function.substitute(&replacements);
        changed |= !replacements.is_empty();
    }
    changed
}

fn contents(module: &Module, points_to: &PointsTo) -> SecondaryMap<Object, Content> {
    let mut contents: SecondaryMap<Object, Content> = SecondaryMap::new();
    for (func, function) in &module.functions {
        for value in function.instructions() {
            let inst = &function[value];
            if let Op::Malloc { site, zeroed } = inst.op {
                contents[site].is_zeroed |= zeroed;
            }
            if inst.op != Op::Store || function[inst.args[1]].op == Op::Undef {
                continue;
            }
            let constant = constant_of(module, function, inst.args[1]);
            for (&object, &offset) in points_to.of(func, inst.args[0]) {
                let stored = Stored { offset, bytes: function.access_bytes(value), constant: constant.clone() };
                if !contents[object].stores.contains(&stored) {
                    contents[object].stores.push(stored);
                }
            }
        }
    }
    contents
}

fn constant_of(module: &Module, function: &Function, value: Value) -> Option<Op> {
    match function[value].op {
        Op::Address(object) if matches!(module.objects[object].kind, ObjectKind::Local) => None,
        ref op @ (Op::Const(_) | Op::Address(_)) => Some(op.clone()),
        _ => None,
    }
}

fn loaded_constant(
    module: &Module,
    points_to: &PointsTo,
    contents: &SecondaryMap<Object, Content>,
    func: Func,
    load: Value,
) -> Option<Op> {
    let function = &module.functions[func];
    let bytes = function.access_bytes(load);
    let mut candidates = Vec::new();
    for (&object, &offset) in points_to.of(func, function[load].args[0]) {
        let at = u64::try_from(offset.as_exact()?).ok()?;
        match &module.objects[object].kind {
            ObjectKind::Heap if contents[object].is_zeroed => candidates.push(Op::Const(0)),
            ObjectKind::Heap | ObjectKind::Local => {}
            ObjectKind::Static(initial) if !initial.volatile => candidates.push(initial_constant(initial, at, bytes)?),
            _ => return None,
        }
        for stored in &contents[object].stores {
            if stored.offset == offset && stored.bytes == bytes {
                candidates.push(stored.constant.clone()?);
            } else if stored.offset.overlaps(stored.bytes, offset, bytes) {
                return None;
            }
        }
    }
    let constant = candidates.pop()?;
    if candidates.iter().all(|other| *other == constant) { Some(constant) } else { None }
}

fn initial_constant(initial: &ir::Initializer, at: u64, bytes: u64) -> Option<Op> {
    let mut bits = 0;
    for index in (at..at + bytes).rev() {
        bits = bits << 8 | u128::from(initial.bytes.get(index as usize).copied().unwrap_or(0));
    }
    match initial.pointers.iter().find(|&&(start, _)| start < at + bytes && at < start + 8) {
        None => Some(Op::Const(bits)),
        Some(&(start, target)) if start == at && bytes == 8 && bits == 0 => Some(Op::Address(target)),
        Some(_) => None,
    }
}

/// Whether one side of a comparison is a function that the other side cannot point to.
fn names_other_function(module: &Module, points_to: &PointsTo, func: Func, comparison: Value) -> bool {
    let function = &module.functions[func];
    let args = &function[comparison].args;
    [(args[0], args[1]), (args[1], args[0])].into_iter().any(|(address, pointer)| {
        let Op::Address(object) = function[address].op else { return false };
        // A pointer that has passed through a port or a difference has lost its provenance, and has no targets.
        let targets = points_to.of(func, pointer);
        matches!(module.objects[object].kind, ObjectKind::Function(_))
            && !targets.is_empty()
            && !targets.contains_key(&object)
    })
}
