//! Accesses that move along an array with a loop's counter, so that each iteration has an element of its own.

use crate::{Graph, Node};
use ir::cfg::Loop;
use ir::{BinOp, Op, Value, eval};

/// The address `base + scale * counter + offset`, with a base that the loop does not change.
#[derive(Clone, Copy)]
struct Walk {
    base: Option<Value>,
    /// The counter, and the extension to the width of a pointer if it needs one.
    counter: (Value, Option<bool>),
    /// The bytes from one iteration to the next.
    stride: i128,
    offset: i128,
}

impl Graph<'_> {
    /// Whether two loads or stores can meet only within one iteration of a loop around both.
    pub(crate) fn keep_to_own_elements(&self, id: Loop, first: Value, second: Value) -> bool {
        let (Some(a), Some(b)) = (self.walk(id, first), self.walk(id, second)) else { return false };
        let end = |walk: Walk, access: Value| walk.offset + i128::from(self.function.access_bytes(access));
        let span = end(a, first).max(end(b, second)) - a.offset.min(b.offset);
        a.base == b.base && a.counter == b.counter && a.stride == b.stride && span <= a.stride.abs()
    }

    fn walk(&self, id: Loop, access: Value) -> Option<Walk> {
        let function = self.function;
        if !matches!(function[access].op, Op::Load | Op::Store) {
            return None;
        }
        let (mut moving, offset) = function.base_and_offset(function[access].args[0]);
        let mut base = None;
        let mut scale = 1;
        if function[moving].op == Op::Offset {
            base = Some(function[moving].args[0]);
            moving = function[moving].args[1];
        }
        if let (&Op::Binary(op @ (BinOp::Mul | BinOp::Shl)), &[index, by]) =
            (&function[moving].op, &function[moving].args[..])
        {
            let by = eval::signed(function.as_constant(by)?, ir::POINTER);
            scale = if op == BinOp::Mul { by } else { 1 << by.rem_euclid(ir::POINTER.into()) };
            moving = index;
        }
        let mut is_signed = None;
        if matches!(function[moving].op, Op::SExt | Op::ZExt) {
            is_signed = Some(function[moving].op == Op::SExt);
            moving = function[moving].args[0];
        }
        let changes = |base: Value| {
            !function[base].op.floats() && self.flow.loops.contains(id, self.order.block(Node::Inst(base)))
        };
        let induction = &self.flow.inductions[id];
        let counter = induction.counters.iter().find(|counter| counter.phi == moving)?;
        // A counter that wraps comes back to an element. A wide one would leave the array first.
        let width = function[moving].width;
        let may_wrap = width < 32
            && induction
                .trips
                .is_none_or(|trips| (i128::from(trips) + 1).saturating_mul(counter.step.abs()) > 1 << width);
        if base.is_some_and(changes) || may_wrap {
            return None;
        }
        Some(Walk {
            base,
            counter: (moving, is_signed),
            stride: scale.checked_mul(counter.step)?,
            offset: offset.into(),
        })
    }
}
