//! Conditional termination, after section 4.2 of *Making fast hardware with separation logic*: a condition on the
//! values that enter a loop, under which the loop ends.
//!
//! `for (k = y; k != 0; k -= k > 0)` ends if `y >= 0`: above its limit, `k` falls by one, so it cannot pass the limit.
//! Later output then need not wait for the loop.

use ir::cfg::{Dominators, Loop};
use ir::{BinOp, Block, Builder, Cmp, Function, Op, SecondaryMap, Terminator, Value, eval};
use opt::intervals::Interval;
use shape::Flow;

/// How many instructions deep the change of a variable is followed.
const DEPTH: u32 = 12;

/// Appends the condition to the loop's preheader, if one is found. `places` are those of the function's instructions.
pub fn add_ending_condition(
    function: &mut Function,
    flow: &Flow,
    dominators: &Dominators,
    places: &SecondaryMap<Value, Option<(Block, usize)>>,
    id: Loop,
) -> Option<Value> {
    let header = flow.loops[id].header;
    let preheader = opt::preheader(&flow.cfg, &flow.loops, id)?;
    let latch = *flow.cfg.predecessors[header].iter().find(|&&from| from != preheader)?;
    let is_fixed = |value: Value| places[value].is_none_or(|(block, _)| !flow.loops.contains(id, block));
    for (block, exit) in flow.loops.exits(function, id) {
        let Terminator::Branch(condition, [yes, _]) = function[block].terminator else { continue };
        let (&Op::Compare(cmp), &[a, b]) = (&function[condition].op, &function[condition].args[..]) else { continue };
        let (cmp, left, right) = if yes == exit { (cmp.negated_swapped(), b, a) } else { (cmp, a, b) };
        if !dominators.dominates(block, latch) || is_fixed(left) == is_fixed(right) || function[a].width > 64 {
            continue;
        }
        let is_below = is_fixed(right);
        let (tested, limit) = if is_below { (left, right) } else { (right, left) };
        for phi in function.phis(header).to_vec() {
            let next = function.incoming_from(phi, latch);
            let start = function.incoming_from(phi, preheader);
            let test = Test { flow, places, cmp, is_below, limit, phi, next, start, tests_next: tested == next };
            let span = function[block].span;
            if (tested == phi || tested == next)
                && let Some(condition) = test.condition(&mut Builder::new(function, preheader, span), &is_fixed)
            {
                return Some(condition);
            }
        }
    }
    None
}

/// The loop goes on while `cmp` holds between a variable and a limit that does not change.
struct Test<'a> {
    flow: &'a Flow,
    places: &'a SecondaryMap<Value, Option<(Block, usize)>>,
    cmp: Cmp,
    /// Whether the variable is on the left.
    is_below: bool,
    limit: Value,
    phi: Value,
    next: Value,
    start: Value,
    tests_next: bool,
}

/// The side of its limit that the variable is taken to be on, read as signed numbers.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Below,
    Above,
    Any,
}

impl Test<'_> {
    fn condition(&self, out: &mut Builder, is_fixed: &impl Fn(Value) -> bool) -> Option<Value> {
        match self.cmp {
            Cmp::Eq => None,
            Cmp::Ne => self.meets_limit(out),
            _ => self.passes_limit(out, is_fixed),
        }
    }

    fn meets_limit(&self, out: &mut Builder) -> Option<Value> {
        for (side, step) in [(Side::Above, -1), (Side::Below, 1)] {
            if self.change(out.function, self.next, side, 0) == Some(Interval { low: step, high: step }) {
                let cmp = if self.tests_next { Cmp::SLt } else { Cmp::SLe };
                let (low, high) = if step < 0 { (self.limit, self.start) } else { (self.start, self.limit) };
                return Some(out.compare(cmp, low, high));
            }
        }
        let next = out.function[self.next].clone();
        if next.op == Op::Binary(BinOp::AShr)
            && next.args[0] == self.phi
            && out.function.as_constant(next.args[1]).is_some_and(|by| (1..next.width.into()).contains(&by))
            && out.function.as_constant(self.limit) == Some(0)
        {
            return Some(out.compare(Cmp::SLe, self.limit, self.start));
        }
        // Steps of `odd * 2^n` reach every number that has the start's lowest `n` bits.
        let step = self.change(out.function, self.next, Side::Any, 0).filter(|step| step.low == step.high)?.low;
        if step.trailing_zeros() >= next.width {
            return None;
        }
        let distance = out.binary(BinOp::Sub, self.limit, self.start);
        let missed = out.binary_with(BinOp::And, distance, eval::mask(step.trailing_zeros()));
        Some(out.compare_with(Cmp::Eq, missed, 0))
    }

    /// Each step must lead towards the limit, and the last must not wrap.
    fn passes_limit(&self, out: &mut Builder, is_fixed: &impl Fn(Value) -> bool) -> Option<Value> {
        let next = out.function[self.next].clone();
        let towards = if self.is_below { BinOp::Add } else { BinOp::Sub };
        let longest = match (self.change(out.function, self.next, Side::Any, 0), &next.args[..]) {
            (Some(step), _) => {
                let (least, most) = if self.is_below { (step.low, step.high) } else { (-step.high, -step.low) };
                if least < 1 || most as u128 > eval::mask(next.width - 1) {
                    return None;
                }
                out.constant(next.width, most as u128)
            }
            (None, &[a, b]) if next.op == Op::Binary(towards) && a == self.phi && is_fixed(b) => b,
            (None, &[a, b]) if next.op == Op::Binary(towards) && self.is_below && b == self.phi && is_fixed(a) => a,
            _ => return None,
        };
        let zero = out.constant(next.width, 0);
        let advances = out.compare(Cmp::SLt, zero, longest);
        let beyond = out.binary(towards, self.limit, longest);
        let less = if matches!(self.cmp, Cmp::SLt | Cmp::SLe) { Cmp::SLt } else { Cmp::ULt };
        let (low, high) = if self.is_below { (self.limit, beyond) } else { (beyond, self.limit) };
        let has_room = out.compare(less, low, high);
        Some(out.binary(BinOp::And, advances, has_room))
    }

    /// How much greater `value` is than the variable was when the iteration began.
    fn change(&self, function: &Function, value: Value, side: Side, depth: u32) -> Option<Interval> {
        if value == self.phi {
            return Some(Interval { low: 0, high: 0 });
        } else if depth == DEPTH {
            return None;
        }
        let inst = &function[value];
        let change = |arg: Value| self.change(function, arg, side, depth + 1);
        match (&inst.op, &inst.args[..]) {
            (Op::Binary(BinOp::Add), &[a, b]) => {
                let sum = |a: Value, b: Value| change(a).zip(self.range(function, b, side));
                let (before, step) = sum(a, b).or_else(|| sum(b, a))?;
                Some(Interval { low: before.low + step.low, high: before.high + step.high })
            }
            (Op::Binary(BinOp::Sub), &[a, b]) => {
                let before = change(a)?;
                let step = self.range(function, b, side)?;
                Some(Interval { low: before.low - step.high, high: before.high - step.low })
            }
            _ => self.choices(function, value, side)?.into_iter().map(change).reduce(|a, b| Some(a?.join(b?)))?,
        }
    }

    /// The range of a step.
    fn range(&self, function: &Function, value: Value, side: Side) -> Option<Interval> {
        let inst = &function[value];
        let constant = |arg: Value| Some(Interval::exact(function.as_constant(arg)?, inst.width));
        match inst.op {
            Op::Const(_) => constant(value),
            Op::ZExt if function[inst.args[0]].width == 1 => Some(match self.decide(function, inst.args[0], side) {
                Some(bit) => Interval { low: bit.into(), high: bit.into() },
                None => Interval { low: 0, high: 1 },
            }),
            _ => self.choices(function, value, side)?.into_iter().map(constant).reduce(|a, b| Some(a?.join(b?)))?,
        }
    }

    /// The values that a select, or a phi where branches meet, may take.
    fn choices(&self, function: &Function, value: Value, side: Side) -> Option<Vec<Value>> {
        let inst = &function[value];
        let (block, _) = self.places[value]?;
        match inst.op {
            Op::Select => Some(match self.decide(function, inst.args[0], side) {
                Some(holds) => vec![inst.args[if holds { 1 } else { 2 }]],
                None => inst.args[1..].to_vec(),
            }),
            Op::Phi(_) if self.flow.loops.headed_by(block).is_none() => {
                let possible = function.incoming(value).filter(|&(from, _)| self.may_take(function, from, block, side));
                Some(possible.map(|(_, arg)| arg).collect())
            }
            _ => None,
        }
    }

    /// Whether the branches on the only way to an edge allow it.
    fn may_take(&self, function: &Function, mut from: Block, mut to: Block, side: Side) -> bool {
        loop {
            if let Terminator::Branch(condition, [yes, _]) = function[from].terminator
                && self.decide(function, condition, side) == Some(to != yes)
            {
                return false;
            }
            let [only] = self.flow.cfg.predecessors[from][..] else { return true };
            (from, to) = (only, from);
        }
    }

    /// The outcome of a comparison of the variable, where its side of the limit tells.
    fn decide(&self, function: &Function, condition: Value, side: Side) -> Option<bool> {
        let (&Op::Compare(cmp), &[a, b]) = (&function[condition].op, &function[condition].args[..]) else {
            return None;
        };
        let is_left = a == self.phi;
        if side == Side::Any || !is_left && b != self.phi || matches!(cmp, Cmp::ULt | Cmp::ULe) {
            return None;
        }
        let width = function[a].width;
        let other = if is_left { b } else { a };
        // Against the limit itself, only the order counts.
        let [limit, other] = match other == self.limit {
            true => [Interval::exact(0, width); 2],
            false => {
                [function.as_constant(self.limit)?, function.as_constant(other)?].map(|it| Interval::exact(it, width))
            }
        };
        let range = Interval::all(width).where_holds(Cmp::SLt, side == Side::Below, limit)?;
        let may_hold = range.where_holds(cmp, is_left, other).is_some();
        let may_fail = range.where_holds(cmp.negated_swapped(), !is_left, other).is_some();
        if may_hold == may_fail { None } else { Some(may_hold) }
    }
}
