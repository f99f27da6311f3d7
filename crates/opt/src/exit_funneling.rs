//! Leads the exits of a loop through one block, if one of them leaves the loop around it too.
//!
//! What follows the loop then depends on flags that say which exit was taken, and not on the branches inside it. So a
//! stage that has no work in a loop with an `exit` or a `return` gets one message when that loop is over, and not one
//! in each iteration. [`crate::thread_flags`] undoes it within a task.

use crate::promotion::used_outside;
use crate::{demote, normalize_loops, promote_variables};
use ir::cfg::{Cfg, Loop, Loops};
use ir::{Builder, Function, Op, Terminator};

/// The loops must be normal, and stay so.
pub fn funnel_exits(function: &mut Function) {
    let deepest = Loops::new(function, &Cfg::new(function)).loops.values().map(|data| data.depth).max();
    for depth in (2..=deepest.unwrap_or(0)).rev() {
        let cfg = Cfg::new(function);
        let loops = Loops::new(function, &cfg);
        if loops.loops.values().any(|data| !data.reducible) {
            return;
        }
        let mut chosen = Vec::new();
        for id in loops.loops.keys().filter(|&id| loops[id].depth == depth) {
            if loops.exits(function, id).iter().any(|&(_, to)| loops.depth(to) + 1 < depth) {
                chosen.push(id);
            }
        }
        if chosen.is_empty() {
            continue;
        }
        demote_results(function, &cfg, &loops, &chosen);
        for id in chosen {
            funnel(function, &loops, id);
        }
        promote_variables(function);
        crate::simplify(function);
        normalize_loops(function);
    }
}

/// Makes variables of the values that leave the loops. Each is undefined when an iteration begins, or an exit that
/// comes before its definition would seem to need it from an earlier iteration, even of the loop around.
fn demote_results(function: &mut Function, cfg: &Cfg, loops: &Loops, chosen: &[Loop]) {
    let results = used_outside(function, cfg, loops, chosen);
    let variables = demote(function, results.iter().map(|&(value, _)| value));
    for (value, id) in results {
        let header = loops[id].header;
        let undef = function.undef(function[value].width);
        let forget = function.create(Op::Set(variables[&value]), &[undef], 0, function[value].span);
        let first = function.phis(header).len();
        function[header].insts.insert(first, forget);
    }
}

fn funnel(function: &mut Function, loops: &Loops, id: Loop) {
    let mut exits = loops.exits(function, id);
    // The usual exit comes last, and needs no flag.
    exits.sort_by_key(|&(_, to)| loops.depth(to));
    let flags: Vec<_> = exits[1..].iter().map(|_| function.add_variable(1, Some("leaves".into()))).collect();
    let mut test = function.add_block();
    for (taken, &(from, to)) in exits.iter().enumerate() {
        let span = function[from].span;
        let setting = function.add_block();
        function.retarget(from, to, setting);
        let mut out = Builder::new(function, setting, span);
        for (index, &flag) in flags.iter().enumerate() {
            let is_taken = out.constant(1, (index == taken).into());
            out.set(flag, is_taken);
        }
        out.jump(test);
    }
    for (index, &(from, to)) in exits.iter().enumerate() {
        let span = function[from].span;
        let mut out = Builder::new(function, test, span);
        let Some(&flag) = flags.get(index) else { return out.jump(to) };
        let is_taken = out.get(flag);
        test = out.function.add_block();
        out.terminate(Terminator::Branch(is_taken, [to, test]));
    }
}
