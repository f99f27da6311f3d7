//! Facts about a function's control-flow graph: order, dominators, loops and liveness.

mod dominators;
mod liveness;
mod loops;

pub use dominators::Dominators;
pub use liveness::Liveness;
pub use loops::{Loop, LoopData, Loops};

use crate::{Block, Function, SecondaryMap, Value};

/// The blocks that the entry reaches, and the edges between them.
#[derive(Clone, Debug)]
pub struct Cfg {
    /// Reverse postorder.
    pub order: Vec<Block>,
    pub predecessors: SecondaryMap<Block, Vec<Block>>,
    position: SecondaryMap<Block, Option<u32>>,
}

impl Cfg {
    pub fn new(function: &Function) -> Self {
        let mut order = Vec::new();
        let mut seen: SecondaryMap<Block, bool> = SecondaryMap::new();
        let mut stack = vec![(function.entry, 0)];
        seen[function.entry] = true;
        while let Some((block, visited)) = stack.pop() {
            // The false edge goes first, so that the reversed order follows the source.
            match function.successors(block).iter().rev().nth(visited) {
                Some(&next) => {
                    stack.push((block, visited + 1));
                    if !std::mem::replace(&mut seen[next], true) {
                        stack.push((next, 0));
                    }
                }
                None => order.push(block),
            }
        }
        order.reverse();
        let mut predecessors: SecondaryMap<Block, Vec<Block>> = SecondaryMap::new();
        let mut position = SecondaryMap::new();
        for (index, &block) in order.iter().enumerate() {
            position[block] = Some(index as u32);
            for &next in function.successors(block) {
                predecessors[next].push(block);
            }
        }
        Cfg { order, predecessors, position }
    }

    pub fn reaches(&self, block: Block) -> bool {
        self.position[block].is_some()
    }

    /// The index of a reachable block in [`Cfg::order`].
    pub fn position(&self, block: Block) -> usize {
        self.position[block].expect("the block is reachable") as usize
    }

    /// The block and index of every reachable instruction.
    pub fn places(&self, function: &Function) -> SecondaryMap<Value, Option<(Block, usize)>> {
        let mut places = SecondaryMap::new();
        for &block in &self.order {
            for (index, &value) in function[block].insts.iter().enumerate() {
                places[value] = Some((block, index));
            }
        }
        places
    }
}
