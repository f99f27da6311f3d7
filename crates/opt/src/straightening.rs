//! Tidies the control-flow graph: decides constant branches, empties unreachable blocks, skips empty blocks, and
//! merges a block into its only predecessor.

use hashbrown::HashMap;
use ir::cfg::Cfg;
use ir::{Block, BlockData, Function, Op, Terminator};

/// Returns whether anything changed.
pub fn straighten(function: &mut Function) -> bool {
    let decided = function.blocks.keys().filter(|&block| decide_branch(function, block)).count() > 0;
    clear_unreachable(function);
    let skipped = skip_empty_blocks(function);
    merge_chains(function) || skipped || decided
}

pub fn clear_unreachable(function: &mut Function) {
    let cfg = Cfg::new(function);
    for block in function.blocks.keys().filter(|&block| !cfg.reaches(block)) {
        clear_block(function, block);
    }
}

/// Empties a block that is not reached.
pub fn clear_block(function: &mut Function, block: Block) {
    for next in function.successors(block).to_vec() {
        function.forget_predecessor(next, block);
    }
    function[block] = BlockData::default();
}

/// Makes a jump of a branch on a constant. Returns whether `block` ended with one.
pub fn decide_branch(function: &mut Function, block: Block) -> bool {
    let Terminator::Branch(condition, [yes, no]) = function[block].terminator else { return false };
    let (taken, dropped) = match function[condition].op {
        Op::Const(1) => (yes, no),
        Op::Const(_) | Op::Undef => (no, yes),
        _ => return false,
    };
    function[block].terminator = Terminator::Jump(taken);
    function.forget_predecessor(dropped, block);
    true
}

fn skip_empty_blocks(function: &mut Function) -> bool {
    let cfg = Cfg::new(function);
    let mut predecessors = cfg.predecessors.clone();
    let mut changed = false;
    for &block in &cfg.order[1..] {
        let Terminator::Jump(target) = function[block].terminator else { continue };
        let is_header = |at: Block| predecessors[at].iter().any(|&from| cfg.position(from) >= cfg.position(at));
        // A loop that begins with another keeps its own header, or the two would become one.
        if !function[block].insts.is_empty() || is_header(block) && is_header(target) {
            continue;
        }
        let phis = function.phis(target).to_vec();
        for from in std::mem::take(&mut predecessors[block]) {
            if !function.successors(from).contains(&target) {
                for &phi in &phis {
                    function.add_incoming(phi, from, function.incoming_from(phi, block));
                }
                function.retarget(from, block, target);
                predecessors[target].push(from);
            } else if phis.iter().all(|&phi| function.incoming_from(phi, from) == function.incoming_from(phi, block)) {
                function[from].terminator = Terminator::Jump(target);
            } else {
                predecessors[block].push(from);
                continue;
            }
            changed = true;
        }
        if predecessors[block].is_empty() {
            function.forget_predecessor(target, block);
            predecessors[target].retain(|&from| from != block);
            function[block] = BlockData::default();
        }
    }
    changed
}

fn merge_chains(function: &mut Function) -> bool {
    let cfg = Cfg::new(function);
    let mut replacements = HashMap::new();
    let mut changed = false;
    for &block in &cfg.order {
        while let Terminator::Jump(next) = function[block].terminator
            && cfg.predecessors[next].len() == 1
        {
            let phis = function.phis(next).len();
            replacements.extend(function.phis(next).iter().map(|&phi| (phi, function[phi].args[0])));
            absorb(function, block, next, phis);
            changed = true;
        }
    }
    function.substitute(&replacements);
    changed
}

fn absorb(function: &mut Function, block: Block, next: Block, phis: usize) {
    let absorbed = std::mem::take(&mut function[next]);
    function[block].insts.extend(&absorbed.insts[phis..]);
    for &after in absorbed.terminator.successors() {
        function.rename_predecessor(after, next, block);
    }
    function[block].terminator = absorbed.terminator;
    function[block].span = absorbed.span;
    function[block].is_loop_test = absorbed.is_loop_test;
}
