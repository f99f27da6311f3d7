//! How many engines run the forked calls, and which memory they share.
//!
//! The forked functions of one recursion have a *team* of engines, and so has each other forked function. A call holds
//! an engine until it returns, and a *slot* for its result until it is joined.

use ir::cfg::Dominators;
use ir::{Block, Diagnostic, Func, Object, ObjectKind, Op, SecondaryMap, Severity, Span, Threads};
use shape::Facts;
use std::collections::{BTreeMap, BTreeSet};

/// The most engines of one team.
pub const MOST_ENGINES: u32 = 16;
/// Half of a ticket's bits name the slots that belong to one team, and the other half those that all may use.
const MOST_SLOTS: u32 = ir::TICKET / 2;

pub struct Team {
    pub funcs: Vec<Func>,
    /// All that its engines may run.
    pub reached: BTreeSet<Func>,
    pub engines: u32,
    /// One bit for each slot that it may use.
    pub slots: u64,
    /// Whether one call of the top function cannot run out of engines or slots.
    pub is_enough: bool,
    /// Whether it has as many engines as there seem to be threads.
    pub is_counted: bool,
    pub span: Span,
}

#[derive(Default)]
pub struct Teams {
    pub all: Vec<Team>,
    pub slots: u32,
    /// What an engine may use of the objects that others can reach too. It has the rest to itself.
    pub shared: BTreeSet<Object>,
}

/// How often a function is called during one call of the top function, and how many of those seem to overlap.
#[derive(Clone, Copy, Default)]
struct Demand {
    total: u32,
    at_once: u32,
}

impl Teams {
    pub fn new(facts: &Facts, workers: u32) -> Self {
        let module = facts.module();
        let calls = &facts.program.calls;
        let forked: BTreeSet<Func> = module.functions.values().flat_map(|it| it.forks().map(|(_, to)| to)).collect();
        let mut this = Teams::default();
        if forked.is_empty() {
            return this;
        }
        let demands = demands(facts);
        for component in &calls.components {
            let funcs: Vec<Func> = component.iter().copied().filter(|func| forked.contains(func)).collect();
            let Some(&first) = funcs.first() else { continue };
            let Demand { total, at_once } = demands[first];
            let is_counted = at_once <= MOST_ENGINES;
            let engines = match at_once {
                _ if is_counted => at_once.max(1),
                // The task that forks runs calls too.
                _ if calls.recursive[first] => workers.max(2) - 1,
                u32::MAX => workers.max(2),
                _ => MOST_ENGINES,
            };
            let is_enough = total <= engines && this.slots + engines <= MOST_SLOTS;
            let slots = if is_enough { this.take_slots(engines) } else { 0 };
            let reached = calls.reached_from(first).into_iter().collect();
            let span = module.functions[first].span;
            this.all.push(Team { funcs, reached, engines, slots, is_enough, is_counted, span });
        }
        // A result often waits for its join while the engine has its next call.
        let wanted = this.all.iter().filter(|team| !team.is_enough).map(|team| (team.engines + 1, team.is_counted));
        let (counted, open): (Vec<_>, Vec<_>) = wanted.partition(|&(_, is_counted)| is_counted);
        let wanted = counted.iter().map(|it| it.0).sum::<u32>() + open.iter().map(|it| 2 * it.0).max().unwrap_or(0);
        let common = this.take_slots(wanted.min(MOST_SLOTS));
        for team in this.all.iter_mut().filter(|team| !team.is_enough) {
            team.slots = common;
        }
        this.shared = this.find_shared(facts);
        this
    }

    fn take_slots(&mut self, count: u32) -> u64 {
        self.slots += count;
        ((1 << count) - 1) << (self.slots - count)
    }

    fn find_shared(&self, facts: &Facts) -> BTreeSet<Object> {
        let module = facts.module();
        let points_to = &facts.program.points_to;
        let is_global = |object: &Object| !matches!(module.objects[*object].kind, ObjectKind::Local | ObjectKind::Heap);
        let mut roots: Vec<Object> = module.objects.keys().filter(is_global).collect();
        for (func, function) in &module.functions {
            let passed = function.forks().flat_map(|(call, _)| function[call].args.iter().copied().chain([call]));
            roots.extend(passed.flat_map(|value| points_to.of(func, value).keys()));
        }
        let mut escaping = points_to.closure(roots);
        // The sites of a pool share their memory.
        for pool in
            facts.pools.iter().filter(|pool| pool.sites.iter().any(|site| escaping.contains(site))).collect::<Vec<_>>()
        {
            escaping.extend(&pool.sites);
        }
        self.all.iter().flat_map(|team| team.objects(facts)).filter(|object| escaping.contains(object)).collect()
    }

    /// A thread that runs in place of its creator cannot wait for that.
    pub fn warnings(&self, facts: &Facts) -> Vec<Diagnostic> {
        let module = facts.module();
        let warning = |team: &Team| {
            let message = format!("more threads may be created here than their {} engines can run", team.engines);
            let help = "a thread that finds no engine runs before its creator goes on, so it must not wait for that; \
                        create a constant number of threads, or raise `--workers`";
            Diagnostic::new(Severity::Warning, message).at(module.sources.locate(team.span)).help(help)
        };
        self.all.iter().filter(|team| !team.is_counted && !module.threads.are_elidable()).map(warning).collect()
    }

    /// Whether a call of `func` may fork.
    pub fn serve(&self, facts: &Facts, func: Func) -> bool {
        let reached = facts.program.calls.reached_from(func);
        self.all.iter().any(|team| reached.contains(&team.funcs[0]))
    }

    pub fn of(&self, func: Func) -> usize {
        self.all.iter().position(|team| team.funcs.contains(&func)).expect("a forked function has a team")
    }

    /// How many tasks before the first engine of `team` may run `func`, if the task that forks is the first.
    pub fn seat(&self, func: Func, team: usize) -> u32 {
        1 + self.all[..team].iter().filter(|team| team.reached.contains(&func)).map(|team| team.engines).sum::<u32>()
    }

    /// Whether an engine may run an instruction that `test` accepts, on one of `objects`.
    pub fn may_run(&self, facts: &Facts, objects: &[Object], test: impl Fn(&Op) -> bool) -> bool {
        self.all.iter().any(|team| team.may_run(facts, objects, &test))
    }

    /// The most blocks of a pool that are in use, for each that is when all calls run in place. What has run is then a
    /// stretch of that order for each slot, and one more; none of them adds more than the whole peak.
    pub fn crowding(&self, facts: &Facts, sites: &[Object]) -> u64 {
        // The creator of a thread goes on to anything, and that of a forked call only to the rest of its recursion.
        let others_allocate = |team: &Team| {
            facts.module().threads != Threads::None || team.may_run(facts, sites, |op| matches!(op, Op::Malloc { .. }))
        };
        // Only a `free` that comes after an allocation that it used to precede can raise the peak.
        let crowds = |team: &Team| others_allocate(team) && team.may_run(facts, sites, |op| *op == Op::Free);
        let is_shared = sites.iter().any(|site| self.shared.contains(site));
        if is_shared && self.all.iter().any(crowds) { u64::from(self.slots) + 1 } else { 1 }
    }
}

impl Team {
    fn may_run(&self, facts: &Facts, objects: &[Object], test: impl Fn(&Op) -> bool) -> bool {
        self.reached.iter().any(|&func| {
            let function = &facts.module().functions[func];
            let mut accepted = function.instructions().filter(|&inst| test(&function[inst].op));
            accepted.any(|inst| facts.targets(func, inst).keys().any(|object| objects.contains(object)))
        })
    }

    /// The objects that its engines may use.
    pub fn objects(&self, facts: &Facts) -> BTreeSet<Object> {
        let of = |&func: &Func| {
            let function = &facts.module().functions[func];
            let accessed = function.instructions().flat_map(move |inst| facts.targets(func, inst).into_keys());
            accessed.chain(function.locals.iter().copied())
        };
        self.reached.iter().flat_map(of).collect()
    }
}

/// `u32::MAX` stands for an unknown number. A loop or a function that joins threads is taken to join those it creates.
fn demands(facts: &Facts) -> SecondaryMap<Func, Demand> {
    let module = facts.module();
    let program = &facts.program;
    let joins = |func: Func, blocks: &[Block]| {
        let function = &module.functions[func];
        blocks.iter().flat_map(|&block| &function[block].insts).any(|&inst| function[inst].op == Op::Join)
    };
    let mut demands: SecondaryMap<Func, Demand> = SecondaryMap::new();
    demands[module.top] = Demand { total: 1, at_once: 1 };
    for &func in program.calls.components.iter().rev().flatten() {
        if program.calls.recursive[func] {
            demands[func] = Demand { total: u32::MAX, at_once: u32::MAX };
        }
        let function = &module.functions[func];
        let flow = &program.flows[func];
        let own = demands[func];
        let dominators = Dominators::new(&flow.cfg);
        let mut made = BTreeMap::<Func, Demand>::new();
        for &block in &flow.cfg.order {
            let mut runs = Demand { total: 1, at_once: 1 };
            let mut is_joined = false;
            for id in flow.loops.around(block) {
                // The header runs once more than what stands behind the loop's tests.
                let is_behind = |&(test, _): &(Block, Block)| test != block && dominators.dominates(test, block);
                let spared = flow.loops.exits(function, id).iter().all(is_behind);
                let trips = flow.inductions[id].trips.map(|trips| trips.saturating_sub(spared.into()));
                let trips = trips.and_then(|trips| trips.try_into().ok()).unwrap_or(u32::MAX);
                is_joined |= joins(func, &flow.loops[id].blocks);
                runs.total = runs.total.saturating_mul(trips);
                runs.at_once = runs.at_once.saturating_mul(if is_joined { 1 } else { trips });
            }
            for &inst in &function[block].insts {
                let Op::Call(callee) = function[inst].op else { continue };
                let sum = made.entry(callee).or_default();
                *sum = sum.plus(runs);
            }
        }
        for (callee, mut runs) in made {
            if !module.functions[callee].is_forked && joins(callee, &program.flows[callee].cfg.order) {
                runs.at_once = 1;
            }
            let [total, at_once] = [own.total.saturating_mul(runs.total), own.at_once.saturating_mul(runs.at_once)];
            demands[callee] = demands[callee].plus(Demand { total, at_once });
        }
    }
    demands
}

impl Demand {
    fn plus(self, other: Demand) -> Demand {
        Demand { total: self.total.saturating_add(other.total), at_once: self.at_once.saturating_add(other.at_once) }
    }
}
