//! The comparisons that are known to hold of a value where it is used.
//!
//! A `switch` compares one value thousands of times, so a use must not look at them all. The guards of a value are
//! sorted as a walk of the dominator tree meets them, and each names the nearest one that holds where it begins.

use hashbrown::HashMap;
use ir::cfg::{Cfg, Dominators};
use ir::{Block, Cmp, Function, Op, SecondaryMap, Terminator, Value};
use opt::intervals;

/// How many of the guards around a use count, from the nearest. A search among 2^32 cases has no more.
const MOST_GUARDS: usize = 32;

/// A comparison that holds of a value.
#[derive(Clone, Copy)]
pub struct Guard {
    pub cmp: Cmp,
    pub is_left: bool,
    pub other: Value,
}

/// A block, and the index of an instruction in it.
type Place = (Block, usize);

/// A guard that holds from a place on, and in all blocks that its block dominates.
struct Scoped {
    guard: Guard,
    start: Place,
    outer: Option<usize>,
}

pub struct Guards {
    scoped: HashMap<Value, Vec<Scoped>>,
    /// Those on an edge, for the phis at its end.
    on_edges: HashMap<(Value, Block, Block), Guard>,
    variables: HashMap<Value, Vec<Value>>,
    dominators: Dominators,
    places: SecondaryMap<Value, Option<Place>>,
}

/// The guard on each side of a comparison that has this outcome.
fn guards_of(function: &Function, condition: Value, holds: bool) -> Vec<(Value, Guard)> {
    let inst = &function[condition];
    let (&Op::Compare(cmp), &[a, b]) = (&inst.op, &inst.args[..]) else { return Vec::new() };
    let (cmp, left, right) = if holds { (cmp, a, b) } else { (cmp.negated_swapped(), b, a) };
    let mut guards =
        vec![(left, Guard { cmp, is_left: true, other: right }), (right, Guard { cmp, is_left: false, other: left })];
    guards.retain(|&(value, _)| !function[value].op.floats() && function[value].width <= intervals::WIDEST);
    guards
}

impl Guards {
    pub fn new(function: &Function) -> Self {
        let cfg = Cfg::new(function);
        let mut this = Guards {
            scoped: HashMap::new(),
            on_edges: HashMap::new(),
            variables: HashMap::new(),
            dominators: Dominators::new(&cfg),
            places: cfg.places(function),
        };
        let mut blocks = cfg.order.clone();
        blocks.sort_by_key(|&block| this.dominators.preorder(block));
        for block in blocks {
            for &from in &cfg.predecessors[block] {
                let Terminator::Branch(condition, [if_true, _]) = function[from].terminator else { continue };
                for (value, guard) in guards_of(function, condition, block == if_true) {
                    this.on_edges.insert((value, from, block), guard);
                    this.note_variable(function, value, guard);
                    if cfg.predecessors[block].len() == 1 {
                        this.add(value, guard, (block, 0));
                    }
                }
            }
            for (index, &check) in function[block].insts.iter().enumerate() {
                let Op::Check(_) = function[check].op else { continue };
                for (value, guard) in guards_of(function, function[check].args[0], false) {
                    this.note_variable(function, value, guard);
                    this.add(value, guard, (block, index + 1));
                }
            }
        }
        this
    }

    fn note_variable(&mut self, function: &Function, value: Value, guard: Guard) {
        if function.as_constant(guard.other).is_none() {
            self.variables.entry(value).or_default().push(guard.other);
        }
    }

    fn add(&mut self, value: Value, guard: Guard, start: Place) {
        let outer = self.nearest(value, start);
        self.scoped.entry(value).or_default().push(Scoped { guard, start, outer });
    }

    fn nearest(&self, value: Value, at: Place) -> Option<usize> {
        let all = self.scoped.get(&value)?;
        let rank = |(block, index): Place| (self.dominators.preorder(block), index);
        let mut index = all.partition_point(|scoped| rank(scoped.start) <= rank(at)).checked_sub(1)?;
        while !self.dominators.dominates(all[index].start.0, at.0) {
            index = all[index].outer?;
        }
        Some(index)
    }

    /// The guards of an operand of an instruction that is reached, the outermost first.
    pub fn at_use(&self, function: &Function, inst: Value, operand: usize) -> impl Iterator<Item = Guard> {
        let value = function[inst].args[operand];
        let mut guards = Vec::new();
        let mut at = self.places[inst].expect("the instruction is reached");
        if let Op::Phi(sources) = &function[inst].op {
            guards.extend(self.on_edges.get(&(value, sources[operand], at.0)));
            at = (sources[operand], usize::MAX);
        }
        let mut next = self.nearest(value, at);
        while let Some(index) = next
            && guards.len() < MOST_GUARDS
        {
            let scoped = &self.scoped[&value][index];
            guards.push(scoped.guard);
            next = scoped.outer;
        }
        guards.into_iter().rev()
    }

    /// What the guards of `value` compare it with, other than constants.
    pub fn variables_compared_with(&self, value: Value) -> &[Value] {
        self.variables.get(&value).map_or(&[], Vec::as_slice)
    }
}
