//! Which two instructions of a function could run side by side.

use crate::ranges::Ranges;
use crate::{Facts, Offset};
use ir::{Func, Object, ObjectKind, Op, Value};
use std::collections::BTreeSet;

impl Facts {
    /// The bytes that `inst` may act on, as object, offset, size and whether it changes them.
    fn footprint(&self, func: Func, inst: Value) -> BTreeSet<(Object, Offset, u64, bool)> {
        let mut footprint = BTreeSet::new();
        for (func, value) in self.program.expand(func, inst) {
            let function = &self.module().functions[func];
            footprint.extend(self.targets(func, value).into_iter().map(|(object, offset)| match function[value].op {
                ref op @ (Op::Load | Op::Store) => (object, offset, function.access_bytes(value), *op == Op::Store),
                _ => (object, Offset::ANY, 1, true),
            }));
        }
        let module = self.module();
        let points_to = &self.program.points_to;
        let call = &module.functions[func][inst];
        if matches!(call.op, Op::Call(_)) {
            // What neither its arguments, its result nor a global lead to is born and dies within the call.
            let is_global = |&it: &Object| !matches!(module.objects[it].kind, ObjectKind::Local | ObjectKind::Heap);
            let passed = call.args.iter().chain([&inst]).flat_map(|&value| points_to.of(func, value).keys().copied());
            let outer = points_to.closure(passed.chain(module.objects.keys().filter(is_global)));
            footprint.retain(|(object, ..)| outer.contains(object));
        }
        footprint
    }

    /// Whether `later` needs no result of `earlier`, and neither changes a cell or a stream that the other uses, when
    /// both run in one trip of the loops around them.
    pub fn are_independent(&self, func: Func, earlier: Value, later: Value) -> bool {
        let function = &self.module().functions[func];
        let mut sources = BTreeSet::new();
        let mut pending = vec![later];
        while let Some(value) = pending.pop() {
            pending.extend(function[value].args.iter().filter(|&&arg| sources.insert(arg)));
        }
        !sources.contains(&earlier) && self.contested(func, earlier, later).is_none()
    }

    /// An object of which both may use one part in such a trip, and one may change it.
    pub fn contested(&self, func: Func, earlier: Value, later: Value) -> Option<Object> {
        let may_meet =
            self.shapes.as_ref().is_none_or(|it| it.findings.dependences[func].contains(&(earlier, later, None)));
        let theirs = self.footprint(func, later);
        let conflicts = |&(object, offset, size, changes): &(Object, Offset, u64, bool)| {
            let mut others = theirs.iter().filter(|other| other.0 == object && (changes || other.3));
            (may_meet || !self.is_followed(object)) && others.any(|other| offset.overlaps(size, other.1, other.2))
        };
        let objects: BTreeSet<Object> =
            self.footprint(func, earlier).into_iter().filter(conflicts).map(|it| it.0).collect();
        objects.into_iter().find(|&object| !self.keep_to_own_ranges(func, [earlier, later], object))
    }

    fn keep_to_own_ranges(&self, func: Func, pair: [Value; 2], object: Object) -> bool {
        let only_accesses = |&(func, inst): &(Func, Value)| {
            matches!(self.module().functions[func][inst].op, Op::Load | Op::Store)
                || !self.targets(func, inst).contains_key(&object)
        };
        self.program.calls.recursive[func]
            && pair.iter().all(|&inst| self.program.expand(func, inst).iter().all(only_accesses))
            && (self.ranges.get_or_init(|| Ranges::new(&self.program)).as_ref())
                .is_some_and(|ranges| ranges.are_apart(&self.program, func, pair, object))
    }

    /// The independent pairs of calls in `func` of which the second can follow the first within one trip.
    pub fn independent_calls(&self, func: Func) -> Vec<(Value, Value)> {
        let function = &self.module().functions[func];
        let cfg = &self.program.flows[func].cfg;
        let insts = cfg.order.iter().flat_map(|&block| function[block].insts.iter().map(move |&inst| (block, inst)));
        let calls: Vec<_> = insts.filter(|&(_, inst)| matches!(function[inst].op, Op::Call(_))).collect();
        let mut pairs = Vec::new();
        for (index, &(block, earlier)) in calls.iter().enumerate() {
            let mut ahead = BTreeSet::from([block]);
            for &from in &cfg.order[cfg.position(block)..] {
                if ahead.contains(&from) {
                    ahead.extend(function.successors(from).iter().filter(|&&to| cfg.position(to) > cfg.position(from)));
                }
            }
            let below = calls[index + 1..].iter().filter(|(other, _)| ahead.contains(other));
            pairs.extend(below.map(|&(_, later)| (earlier, later)).filter(|&(a, b)| self.are_independent(func, a, b)));
        }
        pairs
    }
}
