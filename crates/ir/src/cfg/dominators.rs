//! The dominator tree, numbered so that a query takes constant time.

use super::Cfg;
use crate::{Block, SecondaryMap};

pub struct Dominators {
    pub parent: SecondaryMap<Block, Option<Block>>,
    pub children: SecondaryMap<Block, Vec<Block>>,
    /// A block's preorder number, and the number of blocks that it dominates.
    subtree: SecondaryMap<Block, (u32, u32)>,
}

/// By position in the order, after Cooper, Harvey and Kennedy. The optimiser asks so often that building a graph for
/// `petgraph` took a tenth of its time.
fn parents(cfg: &Cfg) -> Vec<usize> {
    const UNKNOWN: usize = usize::MAX;
    let mut parents = vec![UNKNOWN; cfg.order.len()];
    parents[0] = 0;
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (position, &block) in cfg.order.iter().enumerate().skip(1) {
            let meet = |mut a: usize, mut b: usize| {
                while a != b {
                    (a, b) = (a.min(b), parents[a.max(b)]);
                }
                a
            };
            let sources = cfg.predecessors[block].iter().map(|&from| cfg.position(from));
            let parent = sources.filter(|&from| parents[from] != UNKNOWN).reduce(meet).unwrap_or(0);
            changed |= std::mem::replace(&mut parents[position], parent) != parent;
        }
    }
    parents
}

impl Dominators {
    pub fn new(cfg: &Cfg) -> Self {
        let parents = parents(cfg);
        let mut this = Dominators {
            parent: SecondaryMap::new(),
            children: SecondaryMap::new(),
            subtree: SecondaryMap::with_default((0, 1)),
        };
        for (&block, parent) in cfg.order.iter().zip(parents).skip(1) {
            this.parent[block] = Some(cfg.order[parent]);
            this.children[cfg.order[parent]].push(block);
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

    /// The position of a block in a walk of the tree that meets each block before those that it dominates.
    pub fn preorder(&self, block: Block) -> impl Ord + use<> {
        self.subtree[block].0
    }
}
