//! Where a static table is sure to have been filled: behind the code that fills it, and behind the test of a flag that
//! only changes there, as in `if (!is_ready) { fill(); is_ready = 1; }`.

use super::tables::Flow;
use ir::{Block, Cmp, Func, Function, Module, ObjectKind, Op, SecondaryMap, Terminator, Value, eval};
use shape::PointsTo;
use std::collections::BTreeSet;

/// For each block of `func`, whether one of `starts` has run on every path to it, in this call or an earlier one.
pub fn at_starts(
    module: &Module,
    points_to: &PointsTo,
    func: Func,
    flow: &Flow,
    starts: &[Block],
) -> SecondaryMap<Block, bool> {
    let function = &flow.function;
    let flags = Flags { module, points_to, func, function, flow, starts };
    let mut is_filled = SecondaryMap::with_default(true);
    let mut pending = vec![function.entry];
    while let Some(block) = pending.pop() {
        if std::mem::replace(&mut is_filled[block], false) && !starts.contains(&block) {
            pending.extend(function.successors(block).iter().filter(|&&next| !flags.shows_filled(block, next)));
        }
    }
    is_filled
}

struct Flags<'a> {
    module: &'a Module,
    points_to: &'a PointsTo,
    func: Func,
    function: &'a Function,
    flow: &'a Flow,
    starts: &'a [Block],
}

impl Flags<'_> {
    fn is_behind_a_start(&self, block: Block) -> bool {
        self.starts.iter().any(|&start| self.flow.dominators.dominates(start, block))
    }

    /// Whether the edge is taken only if a flag has left the value that it has until the table is filled.
    fn shows_filled(&self, from: Block, to: Block) -> bool {
        let Terminator::Branch(condition, [if_true, _]) = self.function[from].terminator else { return false };
        self.is_until_filled(condition, (to != if_true).into(), &mut BTreeSet::new())
    }

    /// Whether `value` is `bits` as long as no start has run. `assumed` closes the cycles, by induction.
    fn is_until_filled(&self, value: Value, bits: u128, assumed: &mut BTreeSet<(Value, u128)>) -> bool {
        if !assumed.insert((value, bits)) {
            return true;
        }
        let inst = &self.function[value];
        match inst.op {
            Op::Const(own) => own == bits,
            Op::Phi(_) => self
                .function
                .incoming(value)
                .all(|(from, arg)| self.is_behind_a_start(from) || self.is_until_filled(arg, bits, assumed)),
            Op::ZExt | Op::Trunc => self.is_until_filled(inst.args[0], bits, assumed),
            Op::Load => self.holds_until_filled(value, bits, assumed),
            Op::Compare(cmp @ (Cmp::Eq | Cmp::Ne)) => {
                let Some(constant) = self.function.as_constant(inst.args[1]) else { return false };
                let width = self.function[inst.args[0]].width;
                // A flag begins as 0, as 1 or as -1.
                [0, 1, eval::mask(width)].into_iter().any(|initial| {
                    u128::from(eval::compare(cmp, width, initial, constant)) == bits
                        && self.is_until_filled(inst.args[0], initial, &mut assumed.clone())
                })
            }
            _ => false,
        }
    }

    fn holds_until_filled(&self, load: Value, bits: u128, assumed: &mut BTreeSet<(Value, u128)>) -> bool {
        let address = self.function[load].args[0];
        let Op::Address(flag) = self.function[address].op else { return false };
        let data = &self.module.objects[flag];
        let ObjectKind::Static(initializer) = &data.kind else { return false };
        let initial = initializer.bytes.iter().rev().fold(0, |word: u128, &byte| word << 8 | u128::from(byte));
        if data.size != self.function.access_bytes(load) || initial != bits || !initializer.pointers.is_empty() {
            return false;
        }
        for (func, function) in &self.module.functions {
            for store in function.instructions().filter(|&value| function[value].op == Op::Store) {
                let [target, stored] = [0, 1].map(|index| function[store].args[index]);
                if !self.points_to.of(func, target).contains_key(&flag) {
                    continue;
                }
                if func != self.func {
                    return false;
                }
                let Some((block, _)) = self.flow.places[store] else { continue };
                let is_whole = target == address && function.access_bytes(store) == data.size;
                if !(self.is_behind_a_start(block) || is_whole && self.is_until_filled(stored, bits, assumed)) {
                    return false;
                }
            }
        }
        true
    }
}
