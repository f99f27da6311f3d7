//! Turns each [`Op::ReadText`] into the loads that it stands for. A constant that is known to end needs no walk.

use crate::{PointsTo, Targets};
use ir::{Block, Builder, Cmp, Function, Module, Object, ObjectKind, Op, POINTER, Value};

pub fn expand_text_reads(module: &mut Module) {
    let reads_of = |function: &Function| -> Vec<Value> {
        function.instructions().filter(|&value| function[value].op == Op::ReadText).collect()
    };
    if module.functions.values().all(|function| reads_of(function).is_empty()) {
        return;
    }
    let points_to = PointsTo::new(module);
    for func in module.functions.keys().collect::<Vec<_>>() {
        let mut has_new_loops = false;
        for read in reads_of(&module.functions[func]) {
            let text = module.functions[func][read].args[0];
            let ends = all_end(module, points_to.of(func, text));
            let function = &mut module.functions[func];
            // The load of the first byte finds a pointer that is null or unset.
            function[read].op = Op::Load;
            function[read].width = 8;
            if !ends {
                walk_on(function, read);
                has_new_loops = true;
            }
        }
        if has_new_loops {
            opt::normalize_loops(&mut module.functions[func]);
        }
    }
}

fn all_end(module: &Module, targets: &Targets) -> bool {
    let ends = |object: Object| {
        let data = &module.objects[object];
        let ObjectKind::Static(content) = &data.kind else { return false };
        let last = data.size.checked_sub(1).map(|last| content.bytes.get(last as usize).copied().unwrap_or(0));
        content.constant && last == Some(0)
    };
    targets.keys().all(|&object| ends(object))
}

fn place_of(function: &Function, value: Value) -> (Block, usize) {
    let place = |(block, data): (Block, &ir::BlockData)| Some((block, data.insts.iter().position(|&it| it == value)?));
    function.blocks.iter().find_map(place).expect("the instruction is in a block")
}

/// Adds, after the load of a string's first byte, a loop that loads the bytes up to the terminator.
fn walk_on(function: &mut Function, first: Value) {
    let (before, index) = place_of(function, first);
    let start = function[first].args[0];
    let after = function.split_block(before, index + 1);
    let head = function.add_block();
    let latch = function.add_block();
    let cursor = function.add_phi(head, POINTER, None);
    let span = function[first].span;
    let mut code = Builder::new(function, before, span);
    code.jump(head);
    code.block = head;
    let byte = code.emit(Op::Load, &[cursor], 8);
    let is_end = code.compare_with(Cmp::Eq, byte, 0);
    code.branch(is_end, after, latch);
    code.block = latch;
    let next = code.offset(cursor, 1);
    code.jump(head);
    function.set_incoming(cursor, [(before, start), (latch, next)]);
}
