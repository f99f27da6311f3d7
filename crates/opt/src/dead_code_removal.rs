//! Removes the instructions that no effect and no terminator depends on.

use ir::{Function, SecondaryMap, Value};

/// One sweep from the end meets most uses before their definitions, and reads a long function's memory in order.
pub fn remove_dead_code(function: &mut Function) {
    let mut live: SecondaryMap<Value, bool> = SecondaryMap::with_capacity(function.values.len());
    let mut is_passed = live.clone();
    let mut pending = Vec::new();
    for &arg in function.blocks.values().flat_map(|block| block.terminator.args()) {
        live[arg] = true;
    }
    for &value in function.blocks.values().rev().flat_map(|block| block.insts.iter().rev()) {
        is_passed[value] = true;
        live[value] |= function[value].op.has_effect();
        if live[value] {
            pending.push(value);
        }
        while let Some(user) = pending.pop() {
            let newly_live = function[user].args.iter().filter(|&&arg| !std::mem::replace(&mut live[arg], true));
            pending.extend(newly_live.filter(|&&arg| is_passed[arg]));
        }
    }
    function.retain(|value, _| live[value]);
}
