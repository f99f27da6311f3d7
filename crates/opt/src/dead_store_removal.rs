//! Removes a store that another overwrites on every path, before anything can read it. Each store costs a cycle.

use crate::aliasing::{Aliasing, Location, REMEMBERED};
use hashbrown::HashSet;
use ir::cfg::Cfg;
use ir::{Block, Function, Op, SecondaryMap};

pub fn remove_dead_stores(function: &mut Function, aliasing: &Aliasing) {
    let mut at_start: SecondaryMap<Block, Vec<Location>> = SecondaryMap::new();
    let mut dead = HashSet::new();
    for &block in Cfg::new(function).order.iter().rev() {
        // The target of a back edge is not visited yet, so nothing counts as overwritten in a later trip.
        let mut next = function.successors(block).iter();
        let mut overwritten = next.next().map_or_else(Vec::new, |&first| at_start[first].clone());
        for &other in next {
            overwritten.retain(|at| at_start[other].contains(at));
        }
        for &value in function[block].insts.iter().rev() {
            match (&function[value].op, Location::of(function, value)) {
                (Op::Store, Some(at)) if overwritten.contains(&at) => _ = dead.insert(value),
                (Op::Store, Some(at)) if overwritten.len() < REMEMBERED => {
                    overwritten.push(at);
                }
                (_, Some(read)) => overwritten.retain(|&at| !aliasing.may_overlap(function, at, read)),
                // A callee may read it, or the other side of a stream, if it lies in an array port.
                (Op::Call(_) | Op::CallIndirect | Op::Receive | Op::Send | Op::Volatile, _) => overwritten.clear(),
                (op, _) if op.synchronises() => overwritten.clear(),
                _ => {}
            }
            // Before an address is computed, a load cannot be compared with it.
            overwritten.retain(|at| at.base != value);
        }
        at_start[block] = overwritten;
    }
    function.retain(|value, _| !dead.contains(&value));
}
