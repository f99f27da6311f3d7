//! Regroups each chain of one associative operation as a tree that combines the earliest operands first.

use hashbrown::HashMap;
use ir::{BinOp, Builder, Function, Op, SecondaryMap, Value};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A rough delay, in additions.
fn weight(op: &Op) -> u32 {
    match op {
        Op::Read(_) | Op::Binary(BinOp::Mul) => 3,
        Op::Binary(BinOp::Add | BinOp::Sub | BinOp::Xor) | Op::Compare(_) | Op::Select => 1,
        _ => 0,
    }
}

pub fn balance_chains(function: &mut Function) {
    let mut uses: SecondaryMap<Value, Vec<Option<Value>>> = SecondaryMap::new();
    for user in function.instructions() {
        for &arg in &function[user].args {
            uses[arg].push(Some(user));
        }
    }
    for &arg in function.blocks.values().flat_map(|block| block.terminator.args()) {
        uses[arg].push(None);
    }
    let mut replacements = HashMap::new();
    for block in function.blocks.keys().collect::<Vec<_>>() {
        let mut depths: HashMap<Value, u32> = HashMap::new();
        let mut leaves: HashMap<Value, Vec<Value>> = HashMap::new();
        let insts = std::mem::take(&mut function[block].insts);
        let members: hashbrown::HashSet<Value> = insts.iter().copied().collect();
        for value in insts {
            let inst = function[value].clone();
            function[block].insts.push(value);
            let deepest = inst.args.iter().filter_map(|arg| depths.get(arg)).max().copied().unwrap_or(0);
            depths.insert(value, deepest + weight(&inst.op));
            let Op::Binary(op @ (BinOp::Add | BinOp::Xor)) = inst.op else { continue };
            let own: Vec<Value> =
                inst.args.iter().flat_map(|arg| leaves.remove(arg).unwrap_or_else(|| vec![*arg])).collect();
            if matches!(uses[value][..], [Some(user)] if function[user].op == inst.op && members.contains(&user)) {
                leaves.insert(value, own);
            } else if own.len() > 2 {
                // An accumulator comes last, so that its loop holds one operation.
                let accumulates =
                    |leaf: Value| matches!(function[leaf].op, Op::Phi(_)) && function[leaf].args.contains(&value);
                let rank = |&leaf: &Value| Reverse((accumulates(leaf), depths.get(&leaf).copied().unwrap_or(0), leaf));
                let mut waiting: BinaryHeap<_> = own.iter().map(rank).collect();
                let mut builder = Builder::new(function, block, inst.span);
                while let Some(Reverse((_, depth, first))) = waiting.pop() {
                    let Some(Reverse((is_last, other_depth, second))) = waiting.pop() else {
                        function[first].name = inst.name;
                        replacements.insert(value, first);
                        depths.insert(value, depth);
                        break;
                    };
                    waiting.push(Reverse((is_last, depth.max(other_depth) + 1, builder.binary(op, first, second))));
                }
            }
        }
    }
    function.substitute(&replacements);
}
