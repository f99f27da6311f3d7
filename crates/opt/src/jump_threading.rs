//! Copies a small block onto an edge along which its branch is already decided.
//!
//! That removes the flags that inlined predicates return. On the edge into a loop it drops the first test, and so
//! moves the test of a counted loop to its end.

use crate::{demote, normalize_loops, promote_variables};
use hashbrown::{HashMap, HashSet};
use ir::cfg::{Cfg, Loops};
use ir::{Block, BlockData, Cmp, Function, Op, Terminator, Value, eval};

/// The most instructions, besides phis, that are copied.
const LARGEST: usize = 4;
/// How many edges back a branch is looked for that decides this one.
const LOOKBACK: usize = 6;

/// Threads the jumps that lead into no loop. One thread can lead to the next flag.
pub fn thread_flags(function: &mut Function) {
    for _ in 0..4 {
        if !thread(function, false) {
            break;
        }
        crate::simplify(function);
    }
}

/// Loops come last and once only, or they would be peeled again and again.
pub fn thread_jumps(function: &mut Function) {
    thread_flags(function);
    // Without a preheader between them, a loop that begins with another would merge with it.
    normalize_loops(function);
    thread(function, true);
}

fn thread(function: &mut Function, into_loops: bool) -> bool {
    crate::straightening::clear_unreachable(function);
    let cfg = Cfg::new(function);
    let loops = Loops::new(function, &cfg);
    let mut threads: Vec<(Block, Block, Block)> = Vec::new();
    let mut touched = HashSet::new();
    for &block in &cfg.order {
        let headed = loops.headed_by(block);
        if headed.is_some() != into_loops || cfg.predecessors[block].iter().any(|from| touched.contains(from)) {
            continue;
        }
        for &from in &cfg.predecessors[block] {
            let Some(target) = decided_target(function, &cfg, from, block) else { continue };
            let tests_first = |id| {
                let inside = |&to: &Block| loops.contains(id, to);
                let is_latch = function.successors(block).contains(&block);
                let only_entry = cfg.predecessors[block].iter().filter(|from| !inside(from)).eq([&from]);
                only_entry && !is_latch && !function.successors(block).iter().all(inside)
            };
            if headed.is_none_or(tests_first) {
                threads.push((from, block, target));
                touched.insert(block);
            }
        }
    }
    let mut copied: Vec<Value> = threads.iter().flat_map(|&(_, block, _)| function[block].insts.clone()).collect();
    copied.retain(|&value| function[value].width > 0);
    demote(function, copied);
    for &(from, block, target) in &threads {
        copy_onto_edge(function, from, block, target);
    }
    promote_variables(function);
    !threads.is_empty()
}

/// Where `block` goes when it is entered from `from`, if that is known and the block is cheap to copy.
fn decided_target(function: &Function, cfg: &Cfg, from: Block, block: Block) -> Option<Block> {
    let Terminator::Branch(condition, targets) = function[block].terminator else { return None };
    let (phis, rest) = function[block].insts.split_at(function.phis(block).len());
    if rest.len() > LARGEST || !rest.iter().all(|&value| function[value].op.is_pure()) {
        return None;
    }
    let constant = |&phi: &Value| Some((phi, function.as_constant(function.incoming_from(phi, from))?));
    let taken = conditions_on_edge(function, cfg, from, block);
    let mut known: HashMap<Value, u128> = taken.iter().map(|&(condition, holds)| (condition, holds.into())).collect();
    known.extend(phis.iter().filter_map(constant));
    let on_edge = |value: Value| if phis.contains(&value) { function.incoming_from(value, from) } else { value };
    for &value in rest {
        let lookup = |arg: Value| function.as_constant(arg).or(known.get(&arg).copied());
        if function[value].args.iter().all(|&arg| lookup(arg).is_some())
            && let Some(bits) = eval::arithmetic(function, &function[value], |arg| lookup(arg).unwrap_or(0))
        {
            known.insert(value, bits);
        }
    }
    let repeats = |&(earlier, holds): &(Value, bool)| {
        let first = &function[earlier];
        let again = &function[on_edge(condition)];
        let (&Op::Compare(old), &Op::Compare(new)) = (&first.op, &again.op) else { return None };
        // A comparison in another block ran before the phis took their new values.
        let operand =
            |index: usize| if rest.contains(&condition) { on_edge(again.args[index]) } else { again.args[index] };
        let [same, swapped] = [[0, 1], [1, 0]].map(|order| first.args[..] == order.map(operand));
        let is_equal = same || swapped && matches!(old, Cmp::Eq | Cmp::Ne);
        let is_opposite = swapped || same && matches!(old, Cmp::Eq | Cmp::Ne);
        (is_equal && new == old).then_some(holds).or((is_opposite && new == old.negated_swapped()).then_some(!holds))
    };
    let holds = known.get(&condition).map(|&bit| bit == 1).or_else(|| taken.iter().find_map(repeats))?;
    Some(targets[usize::from(!holds)])
}

/// The outcomes of the last branches on the only way to an edge.
fn conditions_on_edge(function: &Function, cfg: &Cfg, from: Block, to: Block) -> Vec<(Value, bool)> {
    let before = |&(block, _): &(Block, Block)| match cfg.predecessors[block][..] {
        [only] => Some((only, block)),
        _ => None,
    };
    let outcome = |(block, next): (Block, Block)| match function[block].terminator {
        Terminator::Branch(condition, [yes, _]) => Some((condition, next == yes)),
        _ => None,
    };
    std::iter::successors(Some((from, to)), before).take(LOOKBACK).filter_map(outcome).collect()
}

fn copy_onto_edge(function: &mut Function, from: Block, block: Block, target: Block) {
    let mut copies: HashMap<Value, Value> = HashMap::new();
    let mut insts = Vec::new();
    for value in function[block].insts.clone() {
        if matches!(function[value].op, Op::Phi(_)) {
            copies.insert(value, function.incoming_from(value, from));
            continue;
        }
        let mut inst = function[value].clone();
        for arg in &mut inst.args {
            *arg = copies.get(arg).copied().unwrap_or(*arg);
        }
        let copy = function.values.push(inst);
        copies.insert(value, copy);
        insts.push(copy);
    }
    let span = function[block].span;
    let copy =
        function.blocks.push(BlockData { insts, terminator: Terminator::Jump(target), span, is_loop_test: false });
    for phi in function.phis(target).to_vec() {
        let value = function.incoming_from(phi, block);
        function.add_incoming(phi, copy, copies.get(&value).copied().unwrap_or(value));
    }
    function.forget_predecessor(block, from);
    function.retarget(from, block, copy);
}
