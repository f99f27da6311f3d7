//! Finds the values that outlive their cycle, and lets a phi share a register with its arguments.
//!
//! A register is written in the step that computes its value. Values that share one are never needed at the same
//! border of a step, so a phi costs nothing on an edge whose argument is in its register already.

use crate::{Machine, Source};
use hashbrown::{HashMap, HashSet};
use ir::cfg::{Cfg, Liveness, Loops};
use ir::{Block, Function, Op, SecondaryMap, Value};

pub struct Registers {
    /// For each value that is stored, the value that its register is named after.
    pub of: SecondaryMap<Value, Option<Value>>,
    /// Whether a later cycle may need the value. If not, it is a phi that is stored only to begin a state.
    lasts: SecondaryMap<Value, bool>,
}

/// The start or the end of a step.
type Border = (Block, bool);

impl Registers {
    pub fn new(function: &Function, machine: &Machine) -> Self {
        let webs = webs(function);
        let web = |value: Value| webs.get(&value).copied().unwrap_or(value);
        let mut stored = Vec::new();
        for &block in &machine.order {
            let step = &machine.steps[block];
            let phis = function.phis(block);
            let operands = function[block].insts[phis.len()..].iter().flat_map(|&value| &function[value].args).copied();
            let passed =
                function.successors(block).iter().flat_map(|&next| function.moves(block, next)).map(|(_, arg)| arg);
            let used = operands.chain(passed).chain(function[block].terminator.args().iter().copied());
            stored.extend(used.filter(|&value| machine.source(step, value) != Source::Wire).map(|value| (value, true)));
            if step.is_state {
                stored.extend(phis.iter().map(|&phi| (phi, false)));
            }
        }
        let mut this = Registers { of: SecondaryMap::new(), lasts: SecondaryMap::new() };
        while let Some((value, lasts)) = stored.pop() {
            if function[value].op.floats() || this.of[value].is_some() && (this.lasts[value] || !lasts) {
                continue;
            }
            this.of[value] = Some(web(value));
            this.lasts[value] = lasts;
            let passed = function
                .incoming(value)
                .filter(|&(from, arg)| web(arg) == web(value) && this.is_kept_on(machine, from, value));
            stored.extend(passed.map(|(_, arg)| (arg, true)));
        }
        this
    }

    /// Whether a phi must be in its register after the edge from `from`.
    pub fn is_kept_on(&self, machine: &Machine, from: Block, phi: Value) -> bool {
        self.lasts[phi] || machine.homes[phi].is_some_and(|home| !machine.flows(from, home))
    }
}

/// For each phi and argument of one, the first value of those that may share its register.
fn webs(function: &Function) -> HashMap<Value, Value> {
    let cfg = Cfg::new(function);
    let loops = Loops::new(function, &cfg);
    let liveness = Liveness::new(function, &cfg);
    let mut moves: Vec<(usize, Value, Value)> = Vec::new();
    let mut borders: HashMap<Value, HashSet<Border>> = HashMap::new();
    for &block in &cfg.order {
        for &phi in function.phis(block) {
            borders.entry(phi).or_default().insert((block, false));
            for (from, arg) in
                function.incoming(phi).filter(|&(_, arg)| !matches!(function[arg].op, Op::Const(_) | Op::Undef))
            {
                borders.entry(arg).or_default().insert((from, true));
                moves.push((loops.depth(from).min(loops.depth(block)), phi, arg));
            }
        }
    }
    for &block in &cfg.order {
        for value in &liveness.live_in[block] {
            let ends = cfg.predecessors[block].iter().map(|&from| (from, true));
            if let Some(borders) = borders.get_mut(value) {
                borders.extend(ends.clone().chain([(block, false)]));
            }
        }
    }
    moves.sort_by_key(|&(depth, ..)| std::cmp::Reverse(depth));
    let mut joined: HashMap<Value, Value> = HashMap::new();
    let root = |joined: &HashMap<Value, Value>, value| {
        std::iter::successors(Some(value), |at| joined.get(at).copied()).last().unwrap_or(value)
    };
    for (_, phi, arg) in moves {
        let mut pair = [root(&joined, arg), root(&joined, phi)];
        pair.sort_by_key(|web| borders[web].len());
        let [small, large] = pair;
        if small != large && borders[&small].is_disjoint(&borders[&large]) {
            let moved = borders.remove(&small).unwrap_or_default();
            borders.entry(large).or_default().extend(moved);
            joined.insert(small, large);
        }
    }
    joined.keys().map(|&value| (value, root(&joined, value))).collect()
}
