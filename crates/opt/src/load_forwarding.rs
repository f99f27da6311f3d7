//! Replaces a load by the value that an earlier load or store left at its address, on every path to it.
//!
//! That lets constants, function pointers and the addresses of locals pass through memory. Nothing is carried across
//! a call, where it would have to be saved.

use crate::aliasing::{Aliasing, Location, REMEMBERED, named_object, root};
use crate::dead_code_removal::remove_dead_code;
use crate::fresh_blocks::fresh_stores;
use hashbrown::HashMap;
use ir::cfg::{Cfg, Loops};
use ir::{Block, Function, Op, SecondaryMap, Value};

/// What memory is known to hold, the latest last.
type Contents = Vec<(Location, Value)>;

/// Whether an analysis knows that two locations never overlap.
pub type AreApart<'a> = &'a dyn Fn(Location, Location) -> bool;

/// Returns whether it replaced any load.
pub fn forward_loads(function: &mut Function, aliasing: &Aliasing, are_apart: AreApart) -> bool {
    let cfg = Cfg::new(function);
    let loops = Loops::new(function, &cfg);
    let fresh = fresh_stores(function, &cfg);
    let invalidate = |contents: &mut Contents, function: &Function, value: Value| {
        let is_other_block = |a: Location, b: Location| root(function, a.base) != root(function, b.base);
        let are_apart = |a, b| fresh.contains(&value) && is_other_block(a, b) || are_apart(a, b);
        invalidate(contents, function, value, aliasing, &are_apart);
    };
    let mut at_end: SecondaryMap<Block, Contents> = SecondaryMap::new();
    let mut replacements = HashMap::new();
    for &block in &cfg.order {
        // An edge into the middle of a loop meets a predecessor that is not visited yet, and so knows nothing.
        let entries = cfg.predecessors[block].iter().filter(|&&from| loops.repeated_by(from, block).is_none());
        let entries: Vec<_> = entries.map(|&from| (from, &at_end[from])).collect();
        let mut contents = merge(function, block, &entries, entries.len() == cfg.predecessors[block].len());
        if let Some(repeated) = loops.headed_by(block).map(|id| &loops[id]) {
            contents.retain(|_| repeated.reducible);
            for &value in repeated.blocks.iter().flat_map(|&inner| &function[inner].insts) {
                invalidate(&mut contents, function, value);
            }
        }
        for &value in &function[block].insts {
            invalidate(&mut contents, function, value);
            let Some(location) = Location::of(function, value) else { continue };
            let stored = function[value].args.get(1).map(|stored| *replacements.get(stored).unwrap_or(stored));
            match contents.iter().find(|(at, _)| *at == location) {
                Some(&(_, held)) => _ = replacements.insert(value, held),
                None => contents.push((location, stored.unwrap_or(value))),
            }
            contents.drain(..contents.len().saturating_sub(REMEMBERED));
        }
        at_end[block] = contents;
    }
    function.substitute(&replacements);
    function.retain(|value, _| !replacements.contains_key(&value));
    remove_dead_code(function);
    !replacements.is_empty()
}

/// The locations that are known on all `entries`. If those are all edges into the block, a phi joins different values.
fn merge(function: &mut Function, block: Block, entries: &[(Block, &Contents)], is_complete: bool) -> Contents {
    let Some((_, first)) = entries.first() else { return Vec::new() };
    let merged = |&(location, value): &(Location, Value)| {
        let held =
            |&(from, contents): &(Block, &Contents)| Some((from, contents.iter().find(|(at, _)| *at == location)?.1));
        let incoming: Vec<_> = entries.iter().map(held).collect::<Option<_>>()?;
        if incoming.iter().all(|&(_, other)| other == value) {
            return Some((location, value));
        }
        let phi = is_complete.then(|| function.add_phi(block, location.bytes * 8, None))?;
        function.set_incoming(phi, incoming);
        Some((location, phi))
    };
    first.iter().filter_map(merged).collect()
}

fn invalidate(contents: &mut Contents, function: &Function, value: Value, aliasing: &Aliasing, are_apart: AreApart) {
    match function[value].op {
        Op::Store => {
            let written = Location::of(function, value).expect("a store has a location");
            contents.retain(|&(at, _)| !aliasing.may_overlap(function, at, written) || are_apart(at, written));
        }
        Op::Fresh(local) => contents.retain(|(at, _)| named_object(function, at.base) != Some(local)),
        Op::Call(_) | Op::CallIndirect => contents.clear(),
        ref op if op.synchronises() => contents.clear(),
        // A device, or the other side of a stream, may change an array port meanwhile.
        Op::Receive | Op::Send | Op::Volatile => contents.retain(|&(at, _)| aliasing.is_confined(function, at)),
        _ => {}
    }
}
