//! The loop forest.
//!
//! A loop is a strongly connected set of blocks, and its header is its first block in reverse postorder. The loops
//! inside it are those that remain without the header. So every cycle, even an irreducible one, passes a header.

use super::Cfg;
use crate::{Block, Function, PrimaryMap, SecondaryMap, index_type};
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;

index_type!(/** A loop of one function. */ Loop, "L");

#[derive(Clone, Debug)]
pub struct LoopData {
    pub header: Block,
    pub parent: Option<Loop>,
    /// 1 for an outermost loop.
    pub depth: usize,
    /// In reverse postorder, with those of inner loops.
    pub blocks: Vec<Block>,
    /// Whether the header is the only way in.
    pub reducible: bool,
}

#[derive(Clone, Debug)]
pub struct Loops {
    /// A loop comes before those inside it.
    pub loops: PrimaryMap<Loop, LoopData>,
    pub innermost: SecondaryMap<Block, Option<Loop>>,
}

impl Loops {
    pub fn new(function: &Function, cfg: &Cfg) -> Self {
        let mut this = Loops { loops: PrimaryMap::new(), innermost: SecondaryMap::new() };
        let mut pending = std::collections::VecDeque::from([(None, cfg.order.clone())]);
        while let Some((parent, blocks)) = pending.pop_front() {
            for blocks in cycles(function, cfg, &blocks) {
                let depth = parent.map_or(1, |parent: Loop| this.loops[parent].depth + 1);
                let id = this.loops.next_key();
                for &block in blocks.iter() {
                    this.innermost[block] = Some(id);
                }
                let entered =
                    |block: &Block| cfg.predecessors[*block].iter().any(|&from| this.innermost[from] != Some(id));
                let reducible = !blocks[1..].iter().any(entered);
                pending.push_back((Some(id), blocks[1..].to_vec()));
                this.loops.push(LoopData { header: blocks[0], parent, depth, blocks, reducible });
            }
        }
        this
    }

    /// The loops around `block`, innermost first.
    pub fn around(&self, block: Block) -> impl Iterator<Item = Loop> {
        std::iter::successors(self.innermost[block], |&inner| self.loops[inner].parent)
    }

    pub fn contains(&self, outer: Loop, block: Block) -> bool {
        self.around(block).any(|found| found == outer)
    }

    pub fn depth(&self, block: Block) -> usize {
        self.innermost[block].map_or(0, |inner| self.loops[inner].depth)
    }

    pub fn headed_by(&self, block: Block) -> Option<Loop> {
        self.innermost[block].filter(|&inner| self.loops[inner].header == block)
    }

    /// The innermost loop around both blocks.
    pub fn common(&self, a: Block, b: Block) -> Option<Loop> {
        self.around(a).find(|&outer| self.contains(outer, b))
    }

    /// The loop whose next trip the edge begins, if any.
    pub fn repeated_by(&self, from: Block, to: Block) -> Option<Loop> {
        self.headed_by(to).filter(|&headed| self.contains(headed, from))
    }

    /// The edges that leave a loop.
    pub fn exits(&self, function: &Function, id: Loop) -> Vec<(Block, Block)> {
        let edges =
            self.loops[id].blocks.iter().flat_map(|&from| function.successors(from).iter().map(move |&to| (from, to)));
        edges.filter(|&(_, to)| !self.contains(id, to)).collect()
    }
}

impl std::ops::Index<Loop> for Loops {
    type Output = LoopData;
    fn index(&self, id: Loop) -> &LoopData {
        &self.loops[id]
    }
}

/// The strongly connected sets among `blocks` that hold a cycle, all in reverse postorder.
fn cycles(function: &Function, cfg: &Cfg, blocks: &[Block]) -> Vec<Vec<Block>> {
    let mut graph: DiGraphMap<Block, ()> = DiGraphMap::new();
    for &block in blocks {
        graph.add_node(block);
    }
    for &block in blocks {
        for &next in function.successors(block) {
            if graph.contains_node(next) {
                graph.add_edge(block, next, ());
            }
        }
    }
    let mut sets = kosaraju_scc(&graph);
    sets.retain(|set| set.len() > 1 || graph.contains_edge(set[0], set[0]));
    for set in sets.iter_mut() {
        set.sort_by_key(|&block| cfg.position(block));
    }
    sets.sort_by_key(|set| cfg.position(set[0]));
    sets
}
