//! Turns a function's calls of itself into jumps, where it returns their result at once.

use ir::{Block, Func, Function, Op, Terminator, Value};
use std::collections::HashMap;

/// Returns whether it found a tail call.
pub fn remove_tail_calls(function: &mut Function, itself: Func) -> bool {
    // The callee may hold a pointer to a local, which a jump would overwrite.
    if !function.locals.is_empty() {
        return false;
    }
    let ends_in_call = |&block: &Block| {
        function[block]
            .insts
            .last()
            .is_some_and(|&call| function[call].op == Op::Call(itself) && returns(function, block, call))
    };
    let tails: Vec<Block> = function.blocks.keys().filter(ends_in_call).collect();
    if tails.is_empty() {
        return false;
    }
    let (header, entry) = (function.entry, function.add_block());
    function.entry = entry;
    function[entry].terminator = Terminator::Jump(header);
    let params = function.params.clone();
    let phis: Vec<Value> =
        params.iter().map(|&p| function.add_phi(header, function[p].width, function[p].name.clone())).collect();
    function.substitute(&params.iter().copied().zip(phis.iter().copied()).collect::<HashMap<_, _>>());
    for (&phi, &param) in phis.iter().zip(&params) {
        function.add_incoming(phi, entry, param);
    }
    for block in tails {
        let call = function[block].insts.pop().expect("the block ends in a call");
        if let Terminator::Jump(next) = function[block].terminator {
            function.forget_predecessor(next, block);
        }
        function[block].terminator = Terminator::Jump(header);
        for (&phi, arg) in phis.iter().zip(function[call].args.clone()) {
            function.add_incoming(phi, block, arg);
        }
    }
    true
}

/// Whether nothing but phis stands between the end of `block` and the return of `result`.
fn returns(function: &Function, mut block: Block, result: Value) -> bool {
    let mut copies = vec![result];
    for _ in 0..function.blocks.len() {
        match &function[block].terminator {
            Terminator::Return(values) => return values.iter().all(|value| copies.contains(value)),
            &Terminator::Jump(next) if function.phis(next).len() == function[next].insts.len() => {
                let carries = |phi: &&Value| copies.contains(&function.incoming_from(**phi, block));
                copies = function.phis(next).iter().filter(carries).copied().chain([result]).collect();
                block = next;
            }
            _ => break,
        }
    }
    false
}
