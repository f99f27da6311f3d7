//! A loop that frees a block in every iteration and allocates none must end, whatever the shape of the heap.

use crate::Program;
use ir::cfg::Loop;
use ir::{Block, Func, Op, Threads};
use std::collections::BTreeSet;

pub(crate) fn drains_the_heap(program: &Program, func: Func, id: Loop) -> bool {
    let function = &program.module.functions[func];
    let flow = &program.flows[func];
    let data = &flow.loops[id];
    let frees = |block: Block| {
        // To free a null pointer does nothing.
        function[block].insts.iter().any(|&it| function[it].op == Op::Free && program.non_null.contains(&(func, it)))
    };
    // Another thread could allocate.
    if program.module.threads != Threads::None || !data.reducible || !data.blocks.iter().any(|&block| frees(block)) {
        return false;
    }
    let insts = data.blocks.iter().flat_map(|&block| &function[block].insts);
    let mut run = insts.flat_map(|&inst| program.expand(func, inst));
    if run.any(|(func, inst)| matches!(program.module.functions[func][inst].op, Op::Malloc { .. })) {
        return false;
    }
    // Look for a way round that frees nothing.
    let mut pending = vec![data.header];
    let mut seen = BTreeSet::new();
    while let Some(block) = pending.pop() {
        if !flow.loops.contains(id, block) || frees(block) || !seen.insert(block) {
            continue;
        } else if function.successors(block).contains(&data.header) {
            return false;
        }
        pending.extend(function.successors(block));
    }
    true
}
