//! Replaces a short inner loop by one copy of its body for each trip, so that the trips can run side by side.
//!
//! Only the loops in which a function spends much of its time are worth the area. An outermost loop stays, unless it
//! is all that keeps a small local in memory, in a function that may need a copy of that for each active call.

use crate::promotion::used_outside;
use crate::{area, demote, induction, normalize_loops, promote_variables};
use hashbrown::{HashMap, HashSet};
use ir::cfg::{Cfg, Loop, Loops};
use ir::{Block, Function, Object, Op, SecondaryMap, Value};

/// The most times that the header runs. Where it holds the exit test, that is one more than the body does.
const MOST_TRIPS: u64 = 17;
/// The same for a loop that stores: a memory takes one store a cycle, so only the loop's overhead is saved.
const MOST_TRIPS_WITH_STORES: u64 = 5;
/// The same for a loop of calls: the children of a node of an octree.
const MOST_TRIPS_WITH_CALLS: u64 = 9;
/// The largest area of all copies together.
const LARGEST: u64 = 400;
/// What a loop without a known trip count is taken to have.
const GUESSED_TRIPS: u64 = 32;
/// A loop counts as hot if the hottest runs at most this many times as often.
const HOT_RATIO: u64 = 4;

/// Returns whether it unrolled any loop.
pub fn unroll_loops(function: &mut Function) -> bool {
    normalize_loops(function);
    let cfg = Cfg::new(function);
    let loops = Loops::new(function, &cfg);
    let inductions = induction::analyze(function, &cfg, &loops);
    let mut runs: SecondaryMap<Loop, u64> = SecondaryMap::new();
    for (id, data) in &loops.loops {
        let entries = data.parent.map_or(1, |parent| runs[parent]);
        runs[id] = entries.saturating_mul(inductions[id].trips.unwrap_or(GUESSED_TRIPS));
    }
    let hottest = runs.values().copied().max().unwrap_or(0);
    let mut chosen = Vec::new();
    let mut cold = Vec::new();
    for (id, data) in &loops.loops {
        let Some(trips) = inductions[id].trips.filter(|&trips| is_short(function, &loops, id, trips)) else { continue };
        if data.parent.is_some() && runs[id] >= hottest / HOT_RATIO {
            chosen.push((id, trips));
        } else if trips <= MOST_TRIPS_WITH_STORES {
            cold.push((id, trips));
        }
    }
    if function.instructions().any(|value| matches!(function[value].op, Op::Call(_))) {
        chosen.extend(freeing_locals(function, &loops, cold));
    }
    unroll_all(function, &cfg, &loops, &chosen)
}

/// The local that an instruction indexes with a variable.
fn indexed_local(function: &Function, value: Value) -> Option<Object> {
    let inst = &function[value];
    if inst.op != Op::Offset || function.as_constant(inst.args[1]).is_some() {
        return None;
    }
    match function[function.base_and_offset(inst.args[0]).0].op {
        Op::Address(object) if function.locals.contains(&object) => Some(object),
        _ => None,
    }
}

/// Those of the `candidates` that index a local which nothing but candidates index.
fn freeing_locals(function: &Function, loops: &Loops, mut candidates: Vec<(Loop, u64)>) -> Vec<(Loop, u64)> {
    let indexed_in = |block: Block| function[block].insts.iter().filter_map(|&value| indexed_local(function, value));
    let mut kept = HashSet::new();
    for block in function.blocks.keys() {
        if !candidates.iter().any(|&(id, _)| loops.innermost[block] == Some(id)) {
            kept.extend(indexed_in(block));
        }
    }
    candidates.retain(|&(id, _)| loops[id].blocks.iter().flat_map(|&it| indexed_in(it)).any(|it| !kept.contains(&it)));
    candidates
}

/// Unrolls the short innermost loops that call a function which `is_wanted`, so that each call can be forked.
pub fn unroll_calling_loops(function: &mut Function, is_wanted: impl Fn(ir::Func) -> bool) {
    normalize_loops(function);
    let cfg = Cfg::new(function);
    let loops = Loops::new(function, &cfg);
    let inductions = induction::analyze(function, &cfg, &loops);
    let is_chosen = |&(id, trips): &(Loop, u64)| {
        let blocks = &loops[id].blocks;
        let ops = || blocks.iter().flat_map(|&block| &function[block].insts).map(|&value| &function[value].op);
        trips <= MOST_TRIPS_WITH_CALLS
            && blocks.iter().all(|&block| loops.innermost[block] == Some(id))
            && ops().any(|op| matches!(*op, Op::Call(callee) if is_wanted(callee)))
            // A site belongs to one instruction.
            && !ops().any(|op| matches!(op, Op::Malloc { .. }))
    };
    let counted = loops.loops.keys().filter_map(|id| Some((id, inductions[id].trips?)));
    let chosen: Vec<(Loop, u64)> = counted.filter(is_chosen).collect();
    unroll_all(function, &cfg, &loops, &chosen);
}

/// Unrolls the short loops that create or join threads, and the innermost ones as long, which may prepare their
/// arguments. Returns whether there was any.
pub fn unroll_thread_loops(function: &mut Function) -> bool {
    normalize_loops(function);
    let cfg = Cfg::new(function);
    let loops = Loops::new(function, &cfg);
    let inductions = induction::analyze(function, &cfg, &loops);
    let counted = loops.loops.keys().filter_map(|id| Some((id, inductions[id].trips?)));
    let mut chosen: Vec<(Loop, u64)> = counted.filter(|&(_, trips)| trips <= MOST_TRIPS).collect();
    let own =
        |id: Loop| loops[id].blocks.iter().filter(|&&block| loops.innermost[block] == Some(id)).collect::<Vec<_>>();
    let has_threads = |&(id, _): &(Loop, u64)| {
        let mut insts = own(id).into_iter().flat_map(|&block| &function[block].insts);
        insts.any(|&value| matches!(function[value].op, Op::Ticket | Op::Join))
    };
    let threaded: HashMap<Loop, u64> = chosen.iter().copied().filter(has_threads).collect();
    chosen.retain(|&(id, trips)| {
        let prepares = own(id).len() == loops[id].blocks.len() && threaded.values().any(|&length| length == trips);
        let is_copied = loops.around(loops[id].header).any(|outer| outer != id && threaded.contains_key(&outer));
        (threaded.contains_key(&id) || prepares) && !is_copied
    });
    unroll_all(function, &cfg, &loops, &chosen)
}

fn unroll_all(function: &mut Function, cfg: &Cfg, loops: &Loops, chosen: &[(Loop, u64)]) -> bool {
    if chosen.is_empty() {
        return false;
    }
    let ids: Vec<Loop> = chosen.iter().map(|&(id, _)| id).collect();
    demote(function, used_outside(function, cfg, loops, &ids).into_iter().map(|(value, _)| value));
    for &(id, trips) in chosen.iter() {
        unroll(function, &loops[id].blocks, trips);
    }
    promote_variables(function);
    true
}

fn is_short(function: &Function, loops: &Loops, id: Loop, trips: u64) -> bool {
    let blocks = &loops[id].blocks;
    let may_copy = |&value: &Value| match function[value].op {
        Op::Store => trips <= MOST_TRIPS_WITH_STORES || shifts(function, value),
        // Each would become a loop of its own.
        Op::Binary(op) if op.divides() => function.as_constant(function[value].args[1]).is_some(),
        ref op => !op.has_effect(),
    };
    trips <= MOST_TRIPS
        && blocks.iter().all(|&block| loops.innermost[block] == Some(id) && function[block].insts.iter().all(may_copy))
        && trips * blocks.iter().map(|&block| area::of_block(function, block) as u64).sum::<u64>() <= LARGEST
}

/// Whether a store moves an element within a named array. Unrolled, such a delay line becomes registers.
fn shifts(function: &Function, store: Value) -> bool {
    let array = |access: Value| {
        let base = std::iter::successors(Some(function[access].args[0]), |&at| {
            (function[at].op == Op::Offset).then(|| function[at].args[0])
        })
        .last();
        base.filter(|&base| matches!(function[base].op, Op::Address(_)))
    };
    let stored = function[store].args[1];
    function[stored].op == Op::Load && array(store).is_some() && array(store) == array(stored)
}

/// `blocks` are those of a normal loop, with the header first. They stay as the first trip.
fn unroll(function: &mut Function, blocks: &[Block], trips: u64) {
    let header = blocks[0];
    let latch = *blocks.iter().find(|&&block| function.successors(block) == [header]).expect("the loop is normal");
    let carried: Vec<_> = function.moves(latch, header).collect();
    let mut values = HashMap::new();
    let mut ends = vec![(header, latch)];
    for _ in 1..trips {
        values = carried.iter().map(|&(phi, next)| (phi, *values.get(&next).unwrap_or(&next))).collect();
        let copies: HashMap<Block, Block> = blocks.iter().map(|&block| (block, function.add_block())).collect();
        for &block in blocks {
            let mut data = function[block].clone();
            data.insts.drain(..if block == header { carried.len() } else { 0 });
            for value in &mut data.insts {
                let mut inst = function[*value].clone();
                if let Op::Phi(sources) = &mut inst.op {
                    for source in sources.iter_mut() {
                        *source = copies[source];
                    }
                }
                let original = std::mem::replace(value, function.values.push(inst));
                values.insert(original, *value);
            }
            for next in data.terminator.successors_mut().iter_mut() {
                *next = *copies.get(next).unwrap_or(next);
            }
            function[copies[&block]] = data;
        }
        // An inner loop uses values before they are defined.
        let rename = |args: &mut [Value]| args.iter_mut().for_each(|arg| *arg = *values.get(arg).unwrap_or(arg));
        for copy in blocks.iter().map(|block| copies[block]) {
            for value in function[copy].insts.clone() {
                rename(&mut function[value].args);
            }
            rename(function[copy].terminator.args_mut());
        }
        ends.push((copies[&header], copies[&latch]));
    }
    function.forget_predecessor(header, latch);
    let never = function.add_block();
    for (trip, &(header, latch)) in ends.iter().enumerate() {
        function.retarget(latch, header, ends.get(trip + 1).map_or(never, |&(next, _)| next));
    }
}
