//! What a task and its values are called.

use dataflow::{Design, Task};
use ir::{Block, Function, Op, Span, Value};
use std::collections::BTreeMap;

/// How many operations lie between a value and the variable that it may be named after.
const MOST_OPERATIONS: usize = 4;

/// The function that most of a task's code comes from, or else its loop.
pub fn task_name(design: &Design, task: &Task) -> String {
    if let Some(function) = &task.serves {
        return format!("{function}_engine");
    } else if task.is_collector {
        return "collector".to_owned();
    }
    let mut sizes: BTreeMap<&str, usize> = BTreeMap::new();
    for value in task.function.instructions() {
        if let Some(function) = design.sources.users_function_at(task.function[value].span) {
            *sizes.entry(function).or_default() += 1;
        }
    }
    // Every task has a copy of the top function's outer loops, so its code counts for less.
    if let Some(size) = sizes.get_mut(design.interface.name.as_str()) {
        *size /= 2;
    }
    match (sizes.into_iter().max_by_key(|&(_, size)| size), task.covers.first()) {
        (Some((function, _)), _) if function != design.interface.name => function.to_owned(),
        (_, Some(span)) => format!("loop_{}", span.line),
        (_, None) => "body".to_owned(),
    }
}

/// Where the work of a step begins.
pub fn step_span(function: &Function, block: Block) -> Span {
    let spans = function[block].insts[function.phis(block).len()..].iter().map(|&value| function[value].span);
    spans.chain([function[block].span]).find(|span| span.line > 0).unwrap_or(function.span)
}

/// The name of a register that holds `values`: their variable, or else where the first one comes from.
pub fn register_name(design: &Design, task: &Task, values: &[Value]) -> String {
    let function = &task.function;
    if let Some(name) = values.iter().find_map(|&value| function[value].name.as_ref()) {
        return name.to_string();
    }
    let mut value = values[0];
    for _ in 0..MOST_OPERATIONS {
        let inst = &function[value];
        match (&inst.name, &inst.op) {
            (Some(name), _) => return format!("{name}_held"),
            (_, Op::Pop(channel)) => return format!("{}_held", design.channels[*channel].name),
            (_, Op::Read(ram)) => return format!("{}_held", design.rams[*ram].name),
            _ => {}
        }
        // The widest operand says most: an address is an index with a bit for its buffer.
        let operands = inst.args.iter().filter(|&&arg| !function[arg].op.floats());
        let Some(&source) = operands.max_by_key(|&&arg| task.bits[arg].live.count_ones()) else { break };
        value = source;
    }
    format!("line_{}_held", function[values[0]].span.line)
}
