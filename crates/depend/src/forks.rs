//! Which calls of a recursion can run beside the calls before them.
//!
//! A call can begin before an earlier one if it is independent of all that it passes, and so are the loads that give
//! its arguments and decide whether it is made.

use crate::{Conflict, Control};
use ir::cfg::Dominators;
use ir::{Block, Func, Function, ObjectKind, Op, SecondaryMap, Terminator, Value};
use opt::{Fork, Route};
use shape::{Facts, Flow};
use std::collections::BTreeSet;

/// The most branches that are copied to find whether a call will come.
const MOST_TESTS: u32 = 8;
/// The levels of a recursion that fork, beyond those that give each worker one call. With more, the workers are busy
/// in a crooked recursion too; with fewer, a small one spends less time on forking.
const SPARE_LEVELS: u32 = 3;
/// The calls of the last levels of a recursion do less than a fork costs.
const SMALL_LEVELS: u64 = 5;

/// The calls that can be forked, and why the other recursive calls stay in order.
pub struct Forks {
    pub forks: Vec<Fork>,
    /// How many levels of each recursion are worth forking.
    pub levels: SecondaryMap<Func, u32>,
    pub conflicts: Vec<Conflict>,
}

impl Forks {
    pub fn find(facts: &Facts, workers: u32) -> Self {
        let calls = &facts.program.calls;
        let fewest = workers.next_power_of_two().ilog2();
        let mut forks = Vec::new();
        let mut levels = SecondaryMap::new();
        let mut conflicts = BTreeSet::new();
        for func in facts.module().functions.keys().filter(|&func| calls.recursive[func]) {
            Search::new(facts, func).run(&mut forks, &mut conflicts);
            let worthwhile = facts.stacks[&calls.component_of[func]].count.saturating_sub(SMALL_LEVELS);
            levels[func] = worthwhile.clamp(fewest.into(), (fewest + SPARE_LEVELS).into()) as u32;
        }
        Forks { forks, levels, conflicts: conflicts.into_iter().collect() }
    }
}

struct Search<'a> {
    facts: &'a Facts,
    func: Func,
    function: &'a Function,
    flow: &'a Flow,
    control: Control,
    dominators: Dominators,
}

/// A call, and its block.
type Site = (Block, Value);

impl<'a> Search<'a> {
    fn new(facts: &'a Facts, func: Func) -> Self {
        let function = &facts.module().functions[func];
        let flow = &facts.program.flows[func];
        let control = Control::new(function, flow);
        let dominators = Dominators::new(&flow.cfg);
        Search { facts, func, function, flow, control, dominators }
    }

    fn run(&self, forks: &mut Vec<Fork>, conflicts: &mut BTreeSet<Conflict>) {
        let function = self.function;
        let calls = &self.facts.program.calls;
        let recurs = |&(_, inst): &Site| matches!(function[inst].op, Op::Call(to) if calls.recurs(self.func, to));
        let sites: Vec<Site> = self.instructions(&self.flow.cfg.order).filter(recurs).collect();
        let mut explain = |pair: [Value; 2], reason: String| {
            let spans = pair.map(|call| function[call].span);
            if self.facts.module().sources.is_users(spans[1]) {
                conflicts.insert(Conflict { spans, reason });
            }
        };
        for (index, &later) in sites.iter().enumerate() {
            let before = sites[..index].iter().filter(|(block, _)| self.ahead_of(*block).contains(&later.0));
            let attempts: Vec<_> = before.map(|&earlier| (earlier.1, self.pass(earlier, later))).collect();
            match attempts.iter().position(|(_, attempt)| attempt.is_ok()) {
                Some(first) => forks.extend(attempts.into_iter().nth(first).and_then(|(_, attempt)| attempt.ok())),
                None if let Some((earlier, Err(reason))) = attempts.into_iter().last() => {
                    explain([earlier, later.1], reason)
                }
                None if self.flow.loops.depth(later.0) > 0 => {
                    explain([later.1; 2], "a loop makes these calls, and its trips are not few and fixed".to_owned())
                }
                None => {}
            }
        }
    }

    fn instructions<'b>(&'b self, blocks: &'b [Block]) -> impl Iterator<Item = Site> + 'b {
        blocks.iter().flat_map(|&block| self.function[block].insts.iter().map(move |&inst| (block, inst)))
    }

    /// The blocks that can follow one without a jump back, and that one.
    fn ahead_of(&self, block: Block) -> BTreeSet<Block> {
        let cfg = &self.flow.cfg;
        let mut ahead = BTreeSet::from([block]);
        for &from in &cfg.order[cfg.position(block)..] {
            if ahead.contains(&from) {
                ahead
                    .extend(self.function.successors(from).iter().filter(|&&to| cfg.position(to) > cfg.position(from)));
            }
        }
        ahead
    }

    /// Lets `later` begin before `earlier`, or says why it cannot.
    fn pass(&self, earlier: Site, (home, call): Site) -> Result<Fork, String> {
        self.must_keep_no_order()?;
        let Flow { cfg, loops, .. } = self.flow;
        let leads_to_both = |&&block: &&Block| [earlier.0, home].iter().all(|&to| self.dominators.dominates(block, to));
        let first = *cfg.order.iter().rfind(leads_to_both).expect("the entry dominates all blocks");
        let ahead = self.ahead_of(first);
        let is_between = |block: &Block| ahead.contains(block) && self.ahead_of(*block).contains(&home);
        let between: Vec<Block> = cfg.order.iter().copied().filter(is_between).collect();
        let is_entered_again = |&block: &Block| cfg.predecessors[block].iter().any(|from| !between.contains(from));
        if between.iter().any(|&block| loops.innermost[block] != loops.innermost[first])
            || between[1..].iter().any(is_entered_again)
        {
            return Err("a loop lies between the calls".to_owned());
        }
        let start = (first, (first == earlier.0).then_some(earlier.1));
        let is_before = |&(block, inst): &Site| block == first && Some(inst) != start.1;
        let passed = self.instructions(&between).skip_while(is_before).map(|(_, inst)| inst);
        let passed: Vec<Value> = passed.take_while(|&inst| inst != call).collect();
        let mut needed = self.function[call].args.to_vec();
        let route = self.route(first, &between, &mut needed, &mut 0)?;
        let mut moved = BTreeSet::from([call]);
        while let Some(value) = needed.pop() {
            let inst = &self.function[value];
            if passed.contains(&value) && moved.insert(value) {
                if !inst.op.is_pure() && inst.op != Op::Load {
                    return Err("the later call needs a result of the code before it".to_owned());
                }
                needed.extend(&inst.args);
            }
        }
        for &late in &moved {
            let earlier = passed.iter().take_while(|&&early| early != late);
            if let Some(object) = earlier.filter_map(|&early| self.facts.contested(self.func, early, late)).next() {
                let name = &self.facts.module().objects[object].name;
                return Err(format!("both may use one part of `{name}`, and one changes it"));
            }
        }
        Ok(Fork { func: self.func, call, start, passed: passed.into_iter().collect(), route })
    }

    /// What shows outside the circuit must happen in the order of C.
    fn must_keep_no_order(&self) -> Result<(), String> {
        let module = self.facts.module();
        for func in self.facts.program.calls.reached_from(self.func) {
            let function = &module.functions[func];
            if function.blocks.values().any(|block| matches!(block.terminator, Terminator::Exit(_))) {
                return Err("the calls may exit".to_owned());
            }
            let mut objects = function.instructions().flat_map(|inst| self.facts.targets(func, inst).into_keys());
            if let Some(port) = objects.find(|&object| matches!(module.objects[object].kind, ObjectKind::Port(_))) {
                return Err(format!("the calls use the port `{}`", module.objects[port].name));
            }
        }
        Ok(())
    }

    /// From the end of `block` to the last of `between`. Adds its conditions to `needed`.
    fn route(
        &self,
        block: Block,
        between: &[Block],
        needed: &mut Vec<Value>,
        tests: &mut u32,
    ) -> Result<Route, String> {
        let position = |block: Block| between.iter().position(|&other| other == block);
        let is_onward = |to: &Block| position(*to) > position(block);
        if between.last() == Some(&block) {
            return Ok(Route::Comes);
        } else if let Some(next) = self.control.post_dominator[block].filter(is_onward)
            && between[position(block).unwrap_or(0)..position(next).unwrap_or(0)]
                .iter()
                .filter(|&&inner| self.ahead_of(block).contains(&inner))
                .all(|&inner| self.function.successors(inner).iter().all(is_onward))
        {
            return self.route(next, between, needed, tests);
        }
        *tests += 1;
        match self.function[block].terminator {
            Terminator::Jump(next) => self.route(next, between, needed, tests),
            Terminator::Branch(condition, targets) if *tests <= MOST_TESTS => {
                needed.push(condition);
                let mut side =
                    |to| if is_onward(&to) { self.route(to, between, needed, tests) } else { Ok(Route::Misses) };
                Ok(Route::Test(condition, Box::new([side(targets[0])?, side(targets[1])?])))
            }
            _ => Err("too many branches lie between the calls".to_owned()),
        }
    }
}
