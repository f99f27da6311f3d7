//! Post-dominators and control dependence.

use crate::Node;
use ir::{Block, Function, Op, SecondaryMap, Terminator};
use petgraph::algo::dominators::simple_fast;
use petgraph::graph::{DiGraph, NodeIndex};
use shape::Flow;
use std::collections::BTreeSet;

pub struct Control {
    /// The first block that every path from a block passes; none where the paths end apart.
    pub post_dominator: SecondaryMap<Block, Option<Block>>,
    /// The blocks whose branches decide directly whether a block runs.
    pub controllers: SecondaryMap<Block, Vec<Block>>,
}

impl Control {
    pub fn new(function: &Function, flow: &Flow) -> Self {
        let Flow { cfg, loops, .. } = flow;
        let node = |block| NodeIndex::new(cfg.position(block));
        let exit = NodeIndex::new(cfg.order.len());
        let mut reversed: DiGraph<(), ()> = DiGraph::new();
        for &block in &cfg.order {
            reversed.extend_with_edges(function.successors(block).iter().map(|&next| (node(next), node(block))));
            reversed.extend_with_edges(function.successors(block).is_empty().then_some((exit, node(block))));
        }
        // A loop with no way out counts as ending after each trip, so that a trip's branches still meet.
        for (id, data) in loops.loops.iter().filter(|&(id, _)| loops.exits(function, id).is_empty()) {
            let latches = cfg.predecessors[data.header].iter().filter(|&&from| loops.contains(id, from));
            reversed.extend_with_edges(latches.map(|&latch| (exit, node(latch))));
        }
        let tree = simple_fast(&reversed, exit);
        let mut this = Control { post_dominator: SecondaryMap::new(), controllers: SecondaryMap::new() };
        for &block in &cfg.order {
            let parent = tree.immediate_dominator(node(block));
            this.post_dominator[block] = parent.and_then(|parent| cfg.order.get(parent.index()).copied());
        }
        for &block in &cfg.order {
            for &next in function.successors(block) {
                let mut runner = Some(next);
                while let Some(at) = runner
                    && runner != this.post_dominator[block]
                {
                    this.controllers[at].push(block);
                    runner = this.post_dominator[at];
                }
            }
        }
        this
    }

    /// The blocks whose terminators decide whether `node` of `block` runs, and for a phi, which value it takes.
    pub fn deciders(&self, function: &Function, block: Block, node: Node) -> BTreeSet<Block> {
        let mut deciders: BTreeSet<Block> = self.controllers[block].iter().copied().collect();
        if let Node::Inst(phi) = node
            && let Op::Phi(sources) = &function[phi].op
        {
            for &from in sources {
                deciders.extend(&self.controllers[from]);
                if matches!(function[from].terminator, Terminator::Branch(..)) {
                    deciders.insert(from);
                }
            }
        }
        deciders
    }
}
