//! Turns a branch to code that only halts into an [`Op::Check`].
//!
//! What follows an `assert` then no longer depends on it by control. It is an effect with a place in the program's
//! order, and only later effects wait for it.

use crate::aliasing::root;
use ir::cfg::Cfg;
use ir::{
    Block, Builder, Fault, Function, Object, ObjectData, ObjectKind, Op, PrimaryMap, SecondaryMap, Span, Terminator,
    Value,
};

pub fn form_checks(function: &mut Function, objects: &PrimaryMap<Object, ObjectData>) {
    let cfg = Cfg::new(function);
    let mut halts: SecondaryMap<Block, Option<(Fault, Span)>> = SecondaryMap::new();
    let mut changed = false;
    for &block in cfg.order.iter().rev() {
        if let Terminator::Branch(condition, [yes, no]) = function[block].terminator {
            for (failing, other) in [(no, yes), (yes, no)] {
                let Some((fault, span)) = halts[failing] else { continue };
                let mut out = Builder::new(function, block, span);
                let failed = if failing == yes { condition } else { negation(&mut out, condition) };
                out.emit(Op::Check(fault), &[failed], 0);
                function[block].terminator = Terminator::Jump(other);
                function.forget_predecessor(failing, block);
                changed = true;
                break;
            }
        }
        if function[block].insts.iter().all(|&value| is_unseen_after_halt(function, objects, value)) {
            halts[block] = match function[block].terminator {
                Terminator::Halt(fault) => Some((fault, function[block].span)),
                Terminator::Jump(next) => halts[next],
                _ => None,
            };
        }
    }
    if changed {
        crate::simplify(function);
    }
}

fn is_unseen_after_halt(function: &Function, objects: &PrimaryMap<Object, ObjectData>, value: Value) -> bool {
    match &function[value].op {
        // Any other store may go to an array port.
        Op::Store => match function[root(function, function[value].args[0])].op {
            Op::Malloc { .. } => true,
            Op::Address(object) => !matches!(objects[object].kind, ObjectKind::Port(_)),
            _ => false,
        },
        Op::Fresh(_) | Op::Free | Op::Malloc { .. } => true,
        op => !op.has_effect(),
    }
}

/// The analyses learn more from a comparison than from the complement of one.
fn negation(out: &mut Builder, condition: Value) -> Value {
    let inst = out.function[condition].clone();
    match inst.op {
        Op::Compare(cmp) => out.compare(cmp.negated_swapped(), inst.args[1], inst.args[0]),
        _ => out.not(condition),
    }
}
