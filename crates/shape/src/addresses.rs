//! The fields whose content may be used as an address.
//!
//! The points-to sets miss those that only ever hold null, such as the link of a list that never grows.

use crate::PointsTo;
use crate::counters::Holder;
use ir::{Module, Object, Op, SecondaryMap, Terminator};
use petgraph::graphmap::DiGraphMap;
use petgraph::visit::{Dfs, Walker};
use std::collections::BTreeSet;

/// Their offsets, for each object.
pub fn address_fields(module: &Module, points_to: &PointsTo) -> SecondaryMap<Object, BTreeSet<i64>> {
    // An edge leads from a copy to its original, and from `None` to each address.
    let mut originals: DiGraphMap<Option<Holder>, ()> = DiGraphMap::new();
    for (func, function) in &module.functions {
        let own = |value| Some(Holder::Value(func, value));
        let mut copies = |copy, original| _ = originals.add_edge(copy, original, ());
        for (value, inst) in function.instructions().map(|value| (value, &function[value])) {
            match inst.op {
                Op::Load | Op::Store | Op::Free => copies(None, own(inst.args[0])),
                Op::Offset => copies(own(value), own(inst.args[0])),
                Op::Phi(_) | Op::Select | Op::Join => {
                    for &arg in &inst.args {
                        copies(own(value), own(arg));
                    }
                }
                Op::Call(callee) => {
                    let target = &module.functions[callee];
                    let theirs = |value| Some(Holder::Value(callee, value));
                    for (&param, &arg) in target.params.iter().zip(&inst.args) {
                        copies(theirs(param), own(arg));
                    }
                    let ends = target.blocks.values().map(|block| &block.terminator);
                    let results = ends.filter(|end| matches!(end, Terminator::Return(_))).flat_map(Terminator::args);
                    for &result in results {
                        copies(own(value), theirs(result));
                    }
                }
                _ => {}
            }
            if matches!(inst.op, Op::Load | Op::Store) && function.access_bytes(value) == 8 {
                let places = points_to.of(func, inst.args[0]).iter();
                for field in places.filter_map(|(&object, at)| Some(Holder::Field(object, at.as_exact()?, 8))) {
                    match inst.args.get(1) {
                        Some(&stored) => copies(Some(field), own(stored)),
                        None => copies(own(value), Some(field)),
                    }
                }
            }
        }
    }
    let mut fields: SecondaryMap<Object, BTreeSet<i64>> = SecondaryMap::new();
    for holder in Dfs::new(&originals, None).iter(&originals) {
        if let Some(Holder::Field(object, offset, _)) = holder {
            fields[object].insert(offset);
        }
    }
    fields
}
