//! Moves a variable into a loop, if each iteration finds the same in it, or sets it before use.
//!
//! The header of a ring or of a tail queue stays in memory, since nodes point to it. Declared outside the loop, it
//! would carry each batch's stores into the next. If the invariant says that it is empty there, the loop gets a local
//! of its own, which each iteration fills anew.

use ir::cfg::{Dominators, Loop};
use ir::{Block, Builder, Func, Function, Module, Object, ObjectData, ObjectKind, Op, Value};
use shape::{Constant, ConstantField, Facts, Offset};
use std::collections::BTreeSet;

/// `module` is a copy of that of the facts, with the same blocks, in which constants stand for the phis that are
/// constant. Returns whether it changed.
pub fn move_variables_into_loops(facts: &Facts, module: &mut Module) -> bool {
    let top = module.top;
    let function = &facts.module().functions[top];
    let mut named: BTreeSet<Object> = BTreeSet::new();
    for inst in function.values.values() {
        if let Op::Address(object) = inst.op
            && facts.is_followed(object)
        {
            named.insert(object);
        }
    }
    let mut changed = false;
    for object in named {
        // Outer loops come first.
        for id in facts.program.flows[top].loops.loops.keys().filter(|&id| !facts.is_dead_at(object, Some(id))) {
            if let Some(fields) = facts.constant_fields_at(id, object)
                && can_move(facts, id, object, &fields)
            {
                let local =
                    module.objects.push(ObjectData { kind: ObjectKind::Local, ..module.objects[object].clone() });
                replace(facts, &mut module.functions[top], id, [object, local], &fields);
                changed = true;
                break;
            }
        }
    }
    changed
}

/// The loop must change the variable and load only fields that are known or that the same iteration has set. It must
/// reach the variable only by its name, and be the last to use it.
fn can_move(facts: &Facts, id: Loop, object: Object, fields: &[ConstantField]) -> bool {
    let module = facts.module();
    let program = &facts.program;
    let top = module.top;
    let function = &module.functions[top];
    let flow = &program.flows[top];
    let is_named_by = |function: &Function| function.values.values().any(|inst| inst.op == Op::Address(object));
    if module.functions.iter().any(|(func, other)| func != top && is_named_by(other)) {
        return false;
    }
    let may_point = |value: Value| program.points_to.of(top, value).contains_key(&object);
    let header = flow.loops[id].header;
    let mut carried = flow.liveness.live_in[header].iter().chain(function.phis(header));
    let is_named = |value: Value| {
        function[function.base_and_offset(value).0].op == Op::Address(object)
            || function.phis(header).contains(&value) && facts.constant_at(id, value).is_some()
    };
    if carried.any(|&value| may_point(value) && !is_named(value)) {
        return false;
    }
    let dominators = Dominators::new(&flow.cfg);
    // The stores to the variable by its name, with their offsets and sizes. Each comes after those that dominate it.
    let mut settings: Vec<(Block, Offset, u64)> = Vec::new();
    let mut is_changed = false;
    let blocks = flow.cfg.order.iter().filter(|&&block| flow.loops.contains(id, block));
    for (block, inst) in blocks.flat_map(|&block| function[block].insts.iter().map(move |&inst| (block, inst))) {
        if function[inst].op == Op::Store
            && let (base, offset) = function.base_and_offset(function[inst].args[0])
            && function[base].op == Op::Address(object)
        {
            settings.push((block, Offset::exact(offset), function.access_bytes(inst)));
        }
        for (func, access) in program.expand(top, inst) {
            let Some(&offset) = facts.targets(func, access).get(&object) else { continue };
            let accessing = &module.functions[func];
            let is_known = |field: &ConstantField| {
                offset == Offset::exact(field.offset) && field.bytes == accessing.access_bytes(access)
            };
            let is_set = |&(setter, place, bytes): &(Block, Offset, u64)| {
                (place, bytes) == (offset, accessing.access_bytes(access)) && dominators.dominates(setter, block)
            };
            match accessing[access].op {
                Op::Store => is_changed = true,
                Op::Load if fields.iter().any(is_known) || settings.iter().any(is_set) => {}
                _ => return false,
            }
        }
    }
    let mut pending: Vec<_> = flow.loops.exits(function, id).into_iter().map(|(_, to)| to).collect();
    // The next call would see a static.
    if !pending.is_empty() && !function.locals.contains(&object) {
        return false;
    }
    let uses = |&inst: &Value| {
        let reaches = |(func, access): (Func, Value)| facts.targets(func, access).contains_key(&object);
        function[inst].args.iter().any(|&arg| may_point(arg)) || program.expand(top, inst).into_iter().any(reaches)
    };
    let mut seen = BTreeSet::new();
    while let Some(block) = pending.pop() {
        if !seen.insert(block) {
            continue;
        } else if function[block].insts.iter().any(uses) {
            return false;
        }
        pending.extend(function.successors(block));
    }
    is_changed
}

fn replace(facts: &Facts, function: &mut Function, id: Loop, [object, local]: [Object; 2], fields: &[ConstantField]) {
    let data = &facts.program.flows[facts.module().top].loops[id];
    function.locals.push(local);
    let address = function.address(local);
    // Each offset is computed once, after the local's life has begun.
    let header = data.header;
    let phis = function.phis(header).len();
    let body = function[header].insts.split_off(phis);
    let span = function[header].span;
    let mut out = Builder::new(function, header, span);
    out.emit(Op::Fresh(local), &[], 0);
    for field in fields {
        let content = match field.content {
            Constant::Number(number) => out.constant(field.bytes as u32 * 8, number as u128),
            Constant::Address(_, offset) => out.offset(address, offset),
        };
        let place = out.offset(address, field.offset);
        out.emit(Op::Store, &[place, content], 0);
    }
    let mut users = body.clone();
    users.extend(data.blocks[1..].iter().flat_map(|&block| &out.function[block].insts));
    for user in users {
        for index in 0..out.function[user].args.len() {
            let (base, offset) = out.function.base_and_offset(out.function[user].args[index]);
            if out.function[base].op == Op::Address(object) {
                out.function[user].args[index] = out.offset(address, offset);
            }
        }
    }
    function[header].insts.extend(body);
}
