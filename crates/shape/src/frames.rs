//! Which locals of a recursive function need a place in each frame.
//!
//! The others hold nothing while a recursive call runs, so all active calls share one copy.

use crate::Facts;
use ir::{Func, Object, Op, SecondaryMap, Terminator, Threads, Value};

/// What has happened to a local since its lifetime began, in rising order.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Content {
    #[default]
    Undefined,
    Written,
    /// It was written, and then a recursive call may have used the same place.
    Lost,
}

impl Facts {
    /// Whether each active call of `func` needs its own copy of one of its locals.
    pub fn is_in_each_frame(&self, func: Func, local: Object) -> bool {
        self.program.calls.recursive[func]
            && (self.module().threads != Threads::None
                || self.module().functions.values().any(|function| function.is_forked)
                || self.reaches_other_frames(func, local)
                || self.outlives_a_recursive_call(func, local))
    }

    /// Whether its address may be stored, returned, or passed to a recursive call.
    fn reaches_other_frames(&self, func: Func, local: Object) -> bool {
        let module = self.module();
        let points_to = &self.program.points_to;
        let function = &module.functions[func];
        let is_address = |&value: &Value| points_to.of(func, value).contains_key(&local);
        let is_stored_in = |object| points_to.fields(object).any(|(.., targets)| targets.contains_key(&local));
        let is_passed = |inst: Value| self.recurs(func, inst) && function[inst].args.iter().any(is_address);
        let mut returns = function.blocks.values().filter(|block| matches!(block.terminator, Terminator::Return(_)));
        module.objects.keys().any(is_stored_in)
            || function.instructions().any(is_passed)
            || returns.any(|block| block.terminator.args().iter().any(is_address))
    }

    fn recurs(&self, func: Func, inst: Value) -> bool {
        matches!(self.module().functions[func][inst].op, Op::Call(callee) if self.program.calls.recurs(func, callee))
    }

    fn outlives_a_recursive_call(&self, func: Func, local: Object) -> bool {
        let function = &self.module().functions[func];
        let is_address = |&value: &Value| self.program.points_to.of(func, value).contains_key(&local);
        let mut on_entry: SecondaryMap<_, Option<Content>> = SecondaryMap::new();
        on_entry[function.entry] = Some(Content::Undefined);
        let mut pending = vec![function.entry];
        while let Some(block) = pending.pop() {
            let mut content = on_entry[block].unwrap_or_default();
            for &value in &function[block].insts {
                let inst = &function[value];
                let (may_read, may_write) = match inst.op {
                    Op::Load => (is_address(&inst.args[0]), false),
                    Op::Store => (false, is_address(&inst.args[0])),
                    Op::Call(_) if inst.args.iter().any(is_address) => (true, true),
                    _ => (false, false),
                };
                if may_read && content == Content::Lost {
                    return true;
                } else if may_write {
                    content = content.max(Content::Written);
                } else if inst.op == Op::Fresh(local) {
                    content = Content::Undefined;
                } else if content == Content::Written && self.recurs(func, value) {
                    content = Content::Lost;
                }
            }
            for &next in function.successors(block) {
                if on_entry[next] < Some(content) {
                    on_entry[next] = Some(content);
                    pending.push(next);
                }
            }
        }
        false
    }
}
