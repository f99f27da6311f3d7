//! The dominator tree, numbered so that a query takes constant time.

use super::Cfg;
use crate::{Block, Function, SecondaryMap};
use petgraph::algo::dominators::simple_fast;
use petgraph::graph::{DiGraph, NodeIndex};

pub struct Dominators {
    pub parent: SecondaryMap<Block, Option<Block>>,
    pub children: SecondaryMap<Block, Vec<Block>>,
    /// A block's preorder number, and the number of blocks that it dominates.
    subtree: SecondaryMap<Block, (u32, u32)>,
}

impl Dominators {
    pub fn new(function: &Function, cfg: &Cfg) -> Self {
        let node = |block| NodeIndex::new(cfg.position(block));
        let mut graph: DiGraph<(), ()> = DiGraph::new();
        for _ in &cfg.order {
            graph.add_node(());
        }
        for &block in &cfg.order {
            graph.extend_with_edges(function.successors(block).iter().map(|&next| (node(block), node(next))));
        }
        let tree = simple_fast(&graph, node(function.entry));
        let mut this = Dominators {
            parent: SecondaryMap::new(),
            children: SecondaryMap::new(),
            subtree: SecondaryMap::with_default((0, 1)),
        };
        for &block in &cfg.order {
            if let Some(parent) = tree.immediate_dominator(node(block)) {
                this.parent[block] = Some(cfg.order[parent.index()]);
                this.children[cfg.order[parent.index()]].push(block);
            }
        }
        for &block in cfg.order.iter().rev() {
            if let Some(parent) = this.parent[block] {
                this.subtree[parent].1 += this.subtree[block].1;
            }
        }
        for &block in &cfg.order {
            let mut next = this.subtree[block].0 + 1;
            for &child in &this.children[block] {
                this.subtree[child].0 = next;
                next += this.subtree[child].1;
            }
        }
        this
    }

    /// Whether every path to the reachable block `b` passes `a`. A block dominates itself.
    pub fn dominates(&self, a: Block, b: Block) -> bool {
        let (first, count) = self.subtree[a];
        (first..first + count).contains(&self.subtree[b].0)
    }
}
