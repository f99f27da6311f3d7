//! Removes the instructions that no effect and no terminator depends on.

use ir::{Function, SecondaryMap, Value};

pub fn remove_dead_code(function: &mut Function) {
    let mut pending: Vec<Value> = function.instructions().filter(|&value| function[value].op.has_effect()).collect();
    pending.extend(function.blocks.values().flat_map(|block| block.terminator.args()));
    let mut live: SecondaryMap<Value, bool> = SecondaryMap::new();
    while let Some(value) = pending.pop() {
        if !std::mem::replace(&mut live[value], true) {
            pending.extend(&function[value].args);
        }
    }
    function.retain(|value, _| live[value]);
}
