//! Checks the facts against a real run in the interpreter: each access lies in its region, no access reaches a
//! block after its pool was emptied, no pool or stack exceeds a proved or measured bound, and nothing happens that
//! is claimed never to happen.

use crate::bounds::{Argument, Usage};
use crate::{Evidence, Facts};
use ir::cfg::Loop;
use ir::interpret::{Access, AccessKind, Observer};
use ir::{Block, Func, Value};
use std::collections::{BTreeSet, HashMap};

pub struct Audit<'a> {
    facts: &'a Facts,
    usage: Usage<'a>,
    /// How often each pool has been emptied.
    epochs: Vec<u64>,
    /// The pool of each live heap block, and its epoch when the block was allocated.
    births: HashMap<u32, (usize, u64)>,
    /// For each component of the call graph, the most active calls of a recursion that has returned.
    returned_from: Vec<u64>,
    /// The same for the present recursion.
    deepest: Vec<u64>,
    calls: u32,
    violations: BTreeSet<String>,
}

impl<'a> Audit<'a> {
    pub fn new(facts: &'a Facts) -> Self {
        let usage = Usage::new(&facts.program, &facts.pools);
        Audit {
            facts,
            usage,
            epochs: vec![0; facts.pools.len()],
            births: HashMap::new(),
            returned_from: vec![0; facts.program.calls.components.len()],
            deepest: vec![0; facts.program.calls.components.len()],
            calls: 0,
            violations: BTreeSet::new(),
        }
    }

    /// Each claim that the run has refuted.
    pub fn violations(&self) -> Vec<String> {
        let pools =
            self.facts.pools.iter().zip(&self.usage.blocks).map(|(pool, gauge)| ("pool", pool.bound, gauge.peak));
        let stacks = self.facts.stacks.iter().map(|(&index, &bound)| {
            let is_for_returns = self.facts.arguments.get(&index) == Some(&Argument::Descent);
            let peak = if is_for_returns { self.returned_from[index] } else { self.usage.frames[index].peak };
            ("stack", bound, peak.saturating_sub(1))
        });
        let claimed = |evidence| evidence == Evidence::Proved || evidence == Evidence::Measured && self.calls == 1;
        let exceeded = pools.chain(stacks).filter(|(_, bound, peak)| claimed(bound.evidence) && *peak > bound.count);
        let exceeded =
            exceeded.map(|(what, bound, peak)| format!("a {what} with the bound {} held {peak}", bound.count));
        exceeded.chain(self.violations.iter().cloned()).collect()
    }

    fn release(&mut self, point: Option<Loop>) {
        for (index, _) in self.facts.pools.iter().enumerate().filter(|(_, pool)| self.facts.is_released_at(pool, point))
        {
            self.epochs[index] += 1;
            self.usage.blocks[index].now = 0;
        }
    }
}

impl Observer for Audit<'_> {
    fn enter(&mut self, func: Func, call: Option<Value>) {
        self.usage.enter(func, call);
        let component = self.facts.program.calls.component_of[func];
        let active = self.usage.frames[component].now;
        self.deepest[component] = if active == 1 { 1 } else { self.deepest[component].max(active) };
        if call.is_none() {
            self.calls += 1;
            self.release(None);
        }
    }

    fn leave(&mut self, func: Func) {
        self.usage.leave(func);
        let component = self.facts.program.calls.component_of[func];
        if self.usage.frames[component].now == 0 {
            self.returned_from[component] = self.returned_from[component].max(self.deepest[component]);
        }
    }

    fn edge(&mut self, func: Func, from: Block, to: Block) {
        if self.facts.is_never_taken(func, from, to) {
            let module = self.facts.module();
            let at = module.sources.brief(module.functions[func][from].span);
            self.violations.insert(format!("{at} took an edge that is claimed never to be taken"));
        }
        if let Some(id) = self.facts.program.flows[func].loops.headed_by(to)
            && func == self.facts.module().top
        {
            self.release(Some(id));
        }
    }

    fn value(&mut self, func: Func, value: Value, bits: u128) {
        if bits != 0 && (self.facts.never_fails(func, value) || self.facts.is_always_null(func, value)) {
            let module = self.facts.module();
            let at = module.sources.brief(module.functions[func][value].span);
            self.violations.insert(format!("{at} has a pointer or a failure that is claimed never to occur"));
        }
    }

    fn access(&mut self, access: Access) {
        self.usage.access(access);
        let module = self.facts.module();
        let place = access.place;
        let at = || module.sources.brief(module.functions[access.func][access.inst].span);
        if !self
            .facts
            .targets(access.func, access.inst)
            .get(&place.object)
            .is_some_and(|offset| offset.contains(place.offset as i64))
        {
            self.violations.insert(format!(
                "{} accessed {} outside its region",
                at(),
                module.objects[place.object].name
            ));
        }
        if access.kind == AccessKind::Allocate {
            let pool = self
                .facts
                .pools
                .iter()
                .position(|pool| pool.sites.contains(&place.object))
                .expect("every site has a pool");
            if self.facts.pools[pool].block_size.is_some_and(|slot| access.size > slot) {
                self.violations.insert(format!("{} allocated more than its slot holds", at()));
            }
            self.births.insert(place.instance, (pool, self.epochs[pool]));
        } else if self.births.get(&place.instance).is_some_and(|&(pool, epoch)| epoch != self.epochs[pool]) {
            self.violations.insert(format!("{} accessed a block that was claimed to be dead", at()));
        }
    }
}
