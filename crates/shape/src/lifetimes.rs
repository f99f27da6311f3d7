//! Where structures hold nothing, and where they are filled.
//!
//! A point is the beginning of a trip of a loop of the top function, or with no loop, the beginning of a call.

use crate::roots::Roots;
use crate::{Program, Targets};
use ir::cfg::{Dominators, Loop};
use ir::{Block, Func, Object, ObjectKind, Op, SecondaryMap, Threads, Value};
use std::collections::{BTreeMap, BTreeSet};

/// The default claims nothing.
#[derive(Default)]
pub struct Lifetimes {
    is_site: SecondaryMap<Object, bool>,
    /// Only the points at which no thread runs.
    points: BTreeMap<Option<Loop>, Point>,
    allocated_in: SecondaryMap<Loop, BTreeSet<Object>>,
}

/// Most sites are dead at any one point, and most locals are not.
struct Point {
    live_sites: BTreeSet<Object>,
    dead_locals: BTreeSet<Object>,
}

impl Lifetimes {
    /// What the points-to analysis shows.
    pub fn new(program: &Program) -> Self {
        let module = &program.module;
        let mut this = Lifetimes::default();
        for &(site, _) in &program.sites {
            this.is_site[site] = true;
        }
        let lasts =
            |&object: &Object| matches!(module.objects[object].kind, ObjectKind::Static(_) | ObjectKind::Port(_));
        let lasting: Vec<_> = module.objects.keys().filter(lasts).collect();
        let reborn = reborn_locals(program);
        let roots = Roots::new(program);
        let mut add_point = |point: Option<Loop>, dead_locals| {
            let idle = roots.idle_at(point);
            let held = point.map_or(Vec::new(), |id| held_at(program, id, &dead_locals, &idle.values));
            let held = held.into_iter().chain(lasting.iter().copied());
            let mut live_sites = program.points_to.closure_without(held, &idle.roots);
            live_sites.retain(|&object| this.is_site[object]);
            this.points.insert(point, Point { live_sites, dead_locals });
        };
        if module.threads.are_elidable() {
            add_point(None, BTreeSet::new());
        }
        for id in program.flows[module.top].loops.loops.keys() {
            if module.threads == Threads::None {
                add_point(Some(id), reborn[id].clone());
            }
            this.allocated_in[id] = allocated_in(program, id);
        }
        this
    }

    /// Takes the sites that a finer analysis `excludes` for dead at `point`. Returns whether any is new.
    pub fn narrow(&mut self, point: Option<Loop>, excludes: impl Fn(Object) -> bool) -> bool {
        let live_sites = self.points.get_mut(&point).map(|point| &mut point.live_sites);
        live_sites.is_some_and(|sites| sites.extract_if(.., |&site| excludes(site)).count() > 0)
    }

    /// Whether a site or a local holds nothing that is still needed.
    pub fn is_dead(&self, object: Object, point: Option<Loop>) -> bool {
        self.points.get(&point).is_some_and(|point| match self.is_site[object] {
            true => !point.live_sites.contains(&object),
            false => point.dead_locals.contains(&object),
        })
    }

    /// The sites that may allocate during a trip.
    pub fn allocated_in(&self, id: Loop) -> &BTreeSet<Object> {
        &self.allocated_in[id]
    }
}

fn allocated_in(program: &Program, id: Loop) -> BTreeSet<Object> {
    let functions = &program.module.functions;
    let top = program.module.top;
    let insts = program.flows[top].loops[id].blocks.iter().flat_map(|&block| &functions[top][block].insts);
    let site = |(func, value): (Func, Value)| match functions[func][value].op {
        Op::Malloc { site, .. } => Some(site),
        _ => None,
    };
    insts.flat_map(|&inst| program.expand(top, inst)).filter_map(site).collect()
}

/// For each loop, the locals whose lifetime begins anew in each trip before any access.
fn reborn_locals(program: &Program) -> SecondaryMap<Loop, BTreeSet<Object>> {
    let top = program.module.top;
    let function = &program.module.functions[top];
    let flow = &program.flows[top];
    let dominators = Dominators::new(&flow.cfg);
    let mut births: SecondaryMap<Object, Option<Block>> = SecondaryMap::new();
    let mut early: BTreeSet<Object> = BTreeSet::new();
    for &block in &flow.cfg.order {
        for &inst in &function[block].insts {
            if let Op::Fresh(local) = function[inst].op {
                births[local].get_or_insert(block);
            }
            let is_born = |object: Object| births[object].is_some_and(|birth| dominators.dominates(birth, block));
            let accessed =
                program.expand(top, inst).into_iter().filter_map(|(func, it)| program.operand_targets(func, it));
            early.extend(accessed.flat_map(Targets::keys).filter(|&&object| !is_born(object)));
        }
    }
    let mut reborn: SecondaryMap<Loop, BTreeSet<Object>> = SecondaryMap::new();
    for &local in function.locals.iter().filter(|local| !early.contains(*local)) {
        for id in births[local].into_iter().flat_map(|birth| flow.loops.around(birth)) {
            reborn[id].insert(local);
        }
    }
    reborn
}

/// The locals, and what the values point to, when a trip begins. `reborn` are locals that hold nothing then.
fn held_at(program: &Program, id: Loop, reborn: &BTreeSet<Object>, nulls: &BTreeSet<Value>) -> Vec<Object> {
    let top = program.module.top;
    let function = &program.module.functions[top];
    let flow = &program.flows[top];
    let header = flow.loops[id].header;
    let live = flow.liveness.live_in[header].iter().chain(function.phis(header));
    let live = live.filter(|value| !nulls.contains(value));
    let pointed_to = live.flat_map(|&value| program.points_to.of(top, value).keys());
    function.locals.iter().filter(|local| !reborn.contains(local)).chain(pointed_to).copied().collect()
}
