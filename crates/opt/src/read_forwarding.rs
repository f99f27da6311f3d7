//! Replaces a RAM read by the value that an earlier read or write at the same index left, and drops a write that a
//! later one in the block overwrites unseen.

use hashbrown::{HashMap, HashSet};
use ir::cfg::{Cfg, Loops};
use ir::{Block, Function, Op, Ram, SecondaryMap, Value};
use std::collections::BTreeMap;

/// What each RAM is known to hold at some indices.
type Known = BTreeMap<(Ram, Value), Value>;

/// The most words that are remembered, which keeps the pass linear.
const REMEMBERED: usize = 64;

/// Who else can use a RAM.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Sharing {
    Private,
    /// Another task may use it between messages.
    Shared,
    /// Its accesses are signals, or it may change at any time. All must stay.
    Outside,
}

/// Applies what `value` may change.
fn forget(function: &Function, value: Value, known: &mut Known, sharing: &impl Fn(Ram) -> Sharing) {
    match function[value].op {
        Op::Write(written) => {
            let index = function.as_constant(function[value].args[0]);
            let differs = |at: Value| index.zip(function.as_constant(at)).is_some_and(|(a, b)| a != b);
            known.retain(|&(ram, at), _| ram != written || differs(at));
        }
        Op::Pop(_) => known.retain(|&(ram, _), _| sharing(ram) == Sharing::Private),
        _ => {}
    }
}

/// Returns whether anything changed.
pub fn forward_reads(function: &mut Function, sharing: impl Fn(Ram) -> Sharing) -> bool {
    let before = function.instructions().count();
    let cfg = Cfg::new(function);
    let loops = Loops::new(function, &cfg);
    let mut after: SecondaryMap<Block, Option<Known>> = SecondaryMap::new();
    let mut replacements = HashMap::new();
    for &block in &cfg.order {
        let forward = cfg.predecessors[block].iter().filter(|&&from| loops.repeated_by(from, block).is_none());
        let mut known = forward
            .map(|&from| after[from].clone().unwrap_or_default())
            .reduce(|both, other| both.into_iter().filter(|(key, value)| other.get(key) == Some(value)).collect())
            .unwrap_or_default();
        if let Some(id) = loops.headed_by(block) {
            for &value in loops[id].blocks.iter().flat_map(|&inner| &function[inner].insts) {
                forget(function, value, &mut known, &sharing);
            }
            known.retain(|_, _| loops[id].reducible);
        }
        for &value in &function[block].insts {
            forget(function, value, &mut known, &sharing);
            if known.len() > REMEMBERED {
                known.clear();
            }
            match (&function[value].op, function[value].args.as_slice()) {
                (&Op::Read(ram) | &Op::Write(ram), _) if sharing(ram) == Sharing::Outside => {}
                (&Op::Read(ram), &[index]) => {
                    let held = *known.entry((ram, index)).or_insert(value);
                    if held != value {
                        replacements.insert(value, held);
                    }
                }
                (&Op::Write(ram), &[index, stored, enable]) if function.as_constant(enable) == Some(1) => {
                    known.insert((ram, index), stored);
                }
                _ => {}
            }
        }
        after[block] = Some(known);
    }
    function.substitute(&replacements);
    function.retain(|value, _| !replacements.contains_key(&value));
    for &block in &cfg.order {
        drop_overwritten(function, block, &sharing);
    }
    function.instructions().count() < before
}

fn drop_overwritten(function: &mut Function, block: Block, sharing: &impl Fn(Ram) -> Sharing) {
    let mut overwritten: HashSet<(Ram, Value)> = HashSet::new();
    let mut kept = Vec::new();
    for &value in function[block].insts.iter().rev() {
        match (&function[value].op, function[value].args.as_slice()) {
            (&Op::Write(ram), _) if sharing(ram) == Sharing::Outside => {}
            (&Op::Write(ram), &[index, ..]) if overwritten.contains(&(ram, index)) => continue,
            (&Op::Write(ram), &[index, _, enable]) if function.as_constant(enable) == Some(1) => {
                overwritten.insert((ram, index));
            }
            (&Op::Read(read), _) => overwritten.retain(|&(ram, _)| ram != read),
            (Op::Push(_) | Op::Pop(_) | Op::Publish, _) => overwritten.clear(),
            _ => {}
        }
        kept.push(value);
    }
    function[block].insts = kept.into_iter().rev().collect();
}
