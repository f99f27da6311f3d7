//! Takes what the shape analysis has proved into the program.
//!
//! A list head that is null whenever an iteration begins becomes the constant, so it carries nothing from one iteration
//! to the next, wherever it is declared. An `assert` that always holds goes, and so does an `exit` that is never
//! reached.

use crate::null_checks::keep_null_checks;
use hashbrown::{HashMap, HashSet};
use ir::cfg::Cfg;
use ir::{Block, Builder, Func, Function, Module, Op, SecondaryMap, Terminator, Value};
use shape::{Constant, Facts};

/// `None` if the facts change nothing.
pub fn simplify(facts: &Facts) -> Option<Module> {
    if facts.may_abandon_statics() {
        return None;
    }
    let mut module = facts.module().clone();
    let mut changed = false;
    for (func, function) in &mut module.functions {
        changed |= simplify_function(facts, func, function);
    }
    changed |= crate::rebirth::move_variables_into_loops(facts, &mut module);
    if changed { Some(module) } else { None }
}

/// The blocks from which a return can be reached.
fn returning_blocks(function: &Function, cfg: &Cfg) -> SecondaryMap<Block, bool> {
    let mut returns: SecondaryMap<Block, bool> = SecondaryMap::new();
    let mut pending = cfg.order.clone();
    pending.retain(|&block| matches!(function[block].terminator, Terminator::Return(_)));
    while let Some(block) = pending.pop() {
        if !std::mem::replace(&mut returns[block], true) {
            pending.extend(&cfg.predecessors[block]);
        }
    }
    returns
}

fn simplify_function(facts: &Facts, func: Func, function: &mut Function) -> bool {
    // Only the top function is cut into tasks. Of any other, what counts is whether it can stop the program.
    let is_top = func == facts.module().top;
    let cfg = &facts.program.flows[func].cfg;
    let returns = returning_blocks(function, cfg);
    let mut changed = false;
    let mut constants = HashMap::new();
    if is_top {
        for (id, data) in facts.program.flows[func].loops.loops.iter() {
            for phi in function.phis(data.header).to_vec() {
                let constant = match facts.constant_at(id, phi) {
                    Some(Constant::Number(number)) => function.constant(function[phi].width, number as u128),
                    Some(Constant::Address(object, offset)) => {
                        let address = function.address(object);
                        let entry = function.entry;
                        let span = function[phi].span;
                        Builder::new(function, entry, span).offset(address, offset)
                    }
                    None => continue,
                };
                constants.insert(phi, constant);
                changed = true;
            }
        }
    }
    for &block in &cfg.order {
        for value in function[block].insts.clone() {
            match function[value].op {
                Op::Check(_) if facts.never_fails(func, value) => {
                    function[value].args[0] = function.constant(1, 0);
                    changed = true;
                }
                Op::Phi(_) | Op::Load
                    if is_top && function[value].width == ir::POINTER && facts.is_always_null(func, value) =>
                {
                    constants.insert(value, function.constant(ir::POINTER, 0));
                    changed = true;
                }
                _ => {}
            }
        }
        if let Terminator::Branch(_, targets) = function[block].terminator {
            let [never_true, never_false] =
                targets.map(|to| (is_top || !returns[to]) && facts.is_never_taken(func, block, to));
            if never_true != never_false {
                function[block].terminator = Terminator::Branch(function.constant(1, never_false.into()), targets);
                changed = true;
            }
        }
    }
    function.substitute(&constants);
    if changed {
        // The facts hold after a load only because it would have faulted on a null pointer.
        let mut rest = function.clone();
        opt::simplify(&mut rest);
        let kept: HashSet<Value> = rest.instructions().collect();
        keep_null_checks(function, |load| !kept.contains(&load) && !facts.is_never_null(func, load));
    }
    changed
}
