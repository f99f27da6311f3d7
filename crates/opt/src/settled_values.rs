//! Replaces a phi of a loop's header by a constant, if the branches on each way there have found it to be that.
//!
//! After `while (head != NULL)` a list is empty again, so its head carries nothing into the next batch.

use hashbrown::{HashMap, HashSet};
use ir::cfg::{Cfg, Dominators, Loops};
use ir::{Block, Cmp, Function, Op, Terminator, Value};

/// The most phis that are followed from one header's.
const MOST_FOLLOWED: usize = 16;

struct Finder<'a> {
    function: &'a Function,
    dominators: Dominators,
    /// For each value, the edges on which it equals a constant, and whether each is the only way into its target.
    tests: HashMap<Value, Vec<(Block, Block, bool, Value)>>,
}

/// The loops must be normal, and stay so.
pub fn settle_values(function: &mut Function) {
    let cfg = Cfg::new(function);
    let mut finder = Finder { function, dominators: Dominators::new(&cfg), tests: HashMap::new() };
    for &block in &cfg.order {
        if let Terminator::Branch(condition, [yes, no]) = function[block].terminator
            && let Op::Compare(cmp @ (Cmp::Eq | Cmp::Ne)) = function[condition].op
            && let [tested, constant] = function[condition].args[..]
            && function.as_constant(constant).is_some()
        {
            let to = if cmp == Cmp::Eq { yes } else { no };
            finder.tests.entry(tested).or_default().push((block, to, cfg.predecessors[to].len() == 1, constant));
        }
    }
    let mut constants = HashMap::new();
    for data in Loops::new(function, &cfg).loops.values() {
        for &phi in function.phis(data.header) {
            constants.extend(finder.constant_of(data.header, phi, &cfg).map(|constant| (phi, constant)));
        }
    }
    if !constants.is_empty() {
        function.substitute(&constants);
        crate::simplify(function);
        crate::normalize_loops(function);
    }
}

impl Finder<'_> {
    fn constant_of(&self, header: Block, phi: Value, cfg: &Cfg) -> Option<Value> {
        let function = self.function;
        let mut found = None;
        let mut seen: HashSet<Value> = HashSet::from([phi]);
        let mut pending = vec![(header, phi)];
        while let Some((block, phi)) = pending.pop() {
            for (from, arg) in function.incoming(phi).filter(|&(from, _)| cfg.reaches(from)) {
                if let Some(constant) = self.constant_on_edge(from, block, arg) {
                    if *found.get_or_insert(constant) != constant {
                        return None;
                    }
                } else if let Op::Phi(sources) = &function[arg].op
                    && seen.len() < MOST_FOLLOWED
                {
                    if seen.insert(arg) {
                        let home = function.successors(sources[0]).iter().find(|&&it| function.phis(it).contains(&arg));
                        pending.push((*home?, arg));
                    }
                } else if function[arg].op != Op::Undef {
                    return None;
                }
            }
        }
        found
    }

    fn constant_on_edge(&self, from: Block, to: Block, value: Value) -> Option<Value> {
        if self.function.as_constant(value).is_some() {
            return Some(value);
        }
        let holds = |&&(source, target, is_only_way, _): &&(Block, Block, bool, Value)| {
            (source, target) == (from, to) || is_only_way && self.dominators.dominates(target, from)
        };
        self.tests.get(&value)?.iter().find(holds).map(|&(.., constant)| constant)
    }
}
