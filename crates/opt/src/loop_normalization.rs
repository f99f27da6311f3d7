//! Gives each reducible loop one preheader, one latch, and exit blocks that belong to one edge each.

use ir::cfg::{Cfg, Loop, Loops};
use ir::{Block, Function, Terminator};

pub fn normalize_loops(function: &mut Function) {
    crate::straightening::clear_unreachable(function);
    let cfg = Cfg::new(function);
    let loops = Loops::new(function, &cfg);
    for (id, data) in loops.loops.iter().filter(|(_, data)| data.reducible) {
        let (latches, entries): (Vec<_>, Vec<_>) =
            cfg.predecessors[data.header].iter().partition(|&&from| loops.contains(id, from));
        funnel(function, &entries, data.header);
        funnel(function, &latches, data.header);
    }
    let cfg = Cfg::new(function);
    let loops = Loops::new(function, &cfg);
    for &block in &cfg.order {
        for next in function.successors(block).to_vec() {
            if loops.innermost[block].is_some_and(|id| !loops.contains(id, next)) {
                function.split_edge(block, next);
            }
        }
    }
}

/// Leads the edges from `sources` to `target` through one new block.
fn funnel(function: &mut Function, sources: &[Block], target: Block) {
    let middle = function.add_block();
    function[middle].terminator = Terminator::Jump(target);
    function[middle].span = function[target].span;
    for phi in function.phis(target).to_vec() {
        let (moved, mut kept): (Vec<_>, Vec<_>) = function.incoming(phi).partition(|(from, _)| sources.contains(from));
        let mut merged = moved[0].1;
        if moved.iter().any(|&(_, value)| value != merged) {
            merged = function.add_phi(middle, function[phi].width, function[phi].name.clone());
            function.set_incoming(merged, moved);
        }
        kept.push((middle, merged));
        function.set_incoming(phi, kept);
    }
    for &source in sources {
        function.retarget(source, target, middle);
    }
}

/// The one block outside a normal loop that leads into it.
pub fn preheader(cfg: &Cfg, loops: &Loops, id: Loop) -> Option<Block> {
    let mut entries = cfg.predecessors[loops[id].header].iter().filter(|&&from| !loops.contains(id, from));
    entries.next().copied().filter(|_| entries.next().is_none() && loops[id].reducible)
}
