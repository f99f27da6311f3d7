//! Which values a block still needs, found by walking back from each use to its definition.

use super::Cfg;
use crate::{Block, Function, Op, SecondaryMap, Value};
use std::collections::BTreeSet;

/// Parameters count as values defined before the entry; constants and addresses do not count.
pub struct Liveness {
    /// Sorted. It leaves out the block's own phis.
    pub live_in: SecondaryMap<Block, Vec<Value>>,
}

fn counts(function: &Function, value: Value) -> bool {
    !function[value].op.floats() || function[value].op == Op::Param
}

impl Liveness {
    pub fn new(function: &Function, cfg: &Cfg) -> Self {
        let places = cfg.places(function);
        let mut uses: SecondaryMap<Value, Vec<Block>> = SecondaryMap::new();
        for &block in &cfg.order {
            for &value in &function[block].insts {
                if matches!(function[value].op, Op::Phi(_)) {
                    for (from, arg) in function.incoming(value) {
                        uses[arg].push(from);
                    }
                } else {
                    for &arg in &function[value].args {
                        uses[arg].push(block);
                    }
                }
            }
            for &arg in function[block].terminator.args().iter() {
                uses[arg].push(block);
            }
        }
        let mut live_in: SecondaryMap<Block, Vec<Value>> = SecondaryMap::new();
        for (value, pending) in uses.iter_mut().filter(|(value, _)| counts(function, *value)) {
            let home = places[value].map(|(block, _)| block);
            while let Some(block) = pending.pop() {
                if Some(block) != home && live_in[block].last() != Some(&value) {
                    live_in[block].push(value);
                    pending.extend(&cfg.predecessors[block]);
                }
            }
        }
        Liveness { live_in }
    }

    /// The values that the instructions of `block` from `index` on, or anything after them, may use.
    pub fn before(&self, function: &Function, block: Block, index: usize) -> BTreeSet<Value> {
        let mut live: BTreeSet<Value> = function[block].terminator.args().iter().copied().collect();
        for &next in function.successors(block) {
            live.extend(&self.live_in[next]);
            live.extend(function.moves(block, next).map(|(_, arg)| arg));
        }
        for &value in function[block].insts[index..].iter().rev() {
            live.remove(&value);
            if !matches!(function[value].op, Op::Phi(_)) {
                live.extend(&function[value].args);
            }
        }
        live.retain(|&value| counts(function, value));
        live
    }
}
