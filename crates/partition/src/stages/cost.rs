//! A rough count of cycles, good enough to tell whether a cut pays.
//!
//! A trip of a loop takes one cycle, or as many as it has inputs to take or stores to one field. Calls and
//! divisions come on top. How often each runs comes from the profile, and is guessed for code that the profile missed.

use super::profile::Profile;
use crate::work::Work;
use depend::{Node, Order};
use ir::cfg::Loop;
use ir::{Func, Object, Op, SecondaryMap};
use shape::{Evidence, Facts, Offset};
use std::collections::BTreeMap;

const ENDLESS_TRIPS: f64 = 1000.0;
const UNKNOWN_TRIPS: f64 = 8.0;
/// A guess counts every walk of a structure at its full size, though one that is being built is smaller.
const OVERESTIMATE_OF_GUESSES: f64 = 1.3;
const CALLS_A_RECURSION: f64 = 16.0;
const CYCLES_A_CALL: f64 = 1.5;
const DIVISION_CYCLES: f64 = 30.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Resource {
    Presence,
    Input,
    Field(Object, Offset),
    /// Cycles in which the task does nothing else.
    Waiting,
}

/// A step of a round: a loop directly inside the scope, or one node outside such loops. It is its rank.
pub type Phase = usize;

/// What some nodes need in each loop, or directly in the scope, during each phase.
#[derive(Clone, Default)]
pub struct Load(BTreeMap<(Phase, Option<Loop>), BTreeMap<Resource, f64>>);

impl Load {
    pub fn add(&mut self, other: &Load) {
        for (&place, resources) in &other.0 {
            let mine = self.0.entry(place).or_default();
            for (&resource, amount) in resources.iter() {
                *mine.entry(resource).or_default() += amount;
            }
        }
    }

    /// Whether `other` runs all the loops that this one does.
    pub fn is_within(&self, other: &Load) -> bool {
        self.0.keys().all(|place| place.1.is_none() || other.0.contains_key(place))
    }
}

pub struct Model<'a> {
    work: &'a Work<'a>,
    order: &'a Order,
    trips: SecondaryMap<Loop, f64>,
    calls: SecondaryMap<Func, f64>,
    profile: Profile,
}

/// How many blocks the pools of these sites hold together, where that is known.
fn blocks_in<'a>(facts: &Facts, sites: impl Iterator<Item = &'a Object>) -> Option<u64> {
    let sites: Vec<&Object> = sites.collect();
    let pools = facts.pools.iter().filter(|pool| pool.sites.iter().any(|site| sites.contains(&site)));
    pools.filter(|pool| pool.bound.evidence == Evidence::Proved).map(|pool| pool.bound.count).reduce(|a, b| a + b)
}

/// A loop that walks pools visits all of them, or half if it can stop early.
fn estimate_trips(facts: &Facts, func: Func, id: Loop) -> f64 {
    let function = &facts.module().functions[func];
    let flow = &facts.program.flows[func];
    let exits = flow.loops.exits(function, id).len();
    let walked =
        function.phis(flow.loops[id].header).iter().flat_map(|&phi| facts.program.points_to.of(func, phi).keys());
    match (flow.inductions[id].trips, blocks_in(facts, walked)) {
        (Some(trips), _) => (trips as f64).min(ENDLESS_TRIPS * 100.0),
        _ if exits == 0 || flow.loops[id].depth == 1 && func == facts.module().top && !facts.loop_ends(func, id) => {
            ENDLESS_TRIPS
        }
        (_, Some(blocks)) => (blocks as f64 / if exits > 1 { 2.0 } else { 1.0 }).max(1.0),
        _ => UNKNOWN_TRIPS,
    }
}

impl<'a> Model<'a> {
    /// With an empty profile, it guesses throughout.
    pub fn new(work: &'a Work, order: &'a Order, profile: Profile) -> Self {
        let facts = work.facts;
        let loops = &work.flow.loops;
        let mut trips = SecondaryMap::new();
        for (id, data) in &loops.loops {
            trips[id] = estimate_trips(facts, facts.module().top, id);
            // The profile may have ended within such a loop.
            let is_known = match loops.exits(&work.function, id).len() {
                0 => true,
                1 => work.flow.inductions[id].trips.is_some(),
                _ => false,
            };
            let outer = data.parent.map_or(work.function.entry, |parent| loops[parent].header);
            if !is_known && profile.runs[data.header] > 0.0 {
                let measured = profile.runs[data.header] / profile.runs[outer];
                // A loop that the sample input ends soon may well run for long on real input.
                trips[id] = if trips[id] == ENDLESS_TRIPS { measured.max(UNKNOWN_TRIPS) } else { measured };
            }
        }
        let mut calls: SecondaryMap<Func, f64> = SecondaryMap::new();
        for &func in facts.program.calls.components.iter().flatten() {
            let function = &facts.module().functions[func];
            let flow = &facts.program.flows[func];
            let mut runs: SecondaryMap<Loop, f64> = SecondaryMap::new();
            let mut cycles = 2.0;
            for (id, data) in &flow.loops.loops {
                runs[id] = estimate_trips(facts, func, id) * data.parent.map_or(1.0, |outer| runs[outer]);
                cycles += runs[id];
            }
            for &block in &flow.cfg.order {
                let waits: f64 = function[block].insts.iter().map(|&value| waiting(function, value, &calls)).sum();
                cycles += waits * flow.loops.innermost[block].map_or(1.0, |id| runs[id]);
            }
            let walked = function
                .params
                .iter()
                .filter_map(|&param| blocks_in(facts, facts.program.points_to.of(func, param).keys()));
            let recursion =
                walked.max().map_or(cycles.min(4.0) * CALLS_A_RECURSION, |blocks| blocks as f64 * CYCLES_A_CALL);
            calls[func] = if facts.program.calls.recursive[func] { recursion } else { cycles };
        }
        Model { work, order, trips, calls, profile }
    }

    pub fn overestimate(&self) -> f64 {
        if self.profile.runs[self.work.function.entry] > 0.0 { 1.0 } else { OVERESTIMATE_OF_GUESSES }
    }

    pub fn trips(&self, id: Option<Loop>) -> f64 {
        id.map_or(1.0, |id| self.trips[id])
    }

    /// The trips of the loop `inner` in one round.
    pub fn frequency(&self, round: Option<Loop>, inner: Option<Loop>) -> f64 {
        self.nest(round, inner).map(|id| self.trips[id]).product()
    }

    /// `inner` and the loops around it, as far as they lie inside the scope.
    fn nest(&self, round: Option<Loop>, inner: Option<Loop>) -> impl Iterator<Item = Loop> {
        std::iter::successors(inner, |&id| self.work.flow.loops[id].parent).take_while(move |&id| Some(id) != round)
    }

    pub fn phase(&self, round: Option<Loop>, node: Node) -> Phase {
        let loops = &self.work.flow.loops;
        let outermost = self.nest(round, loops.innermost[self.order.block(node)]).last();
        self.order.rank(outermost.map_or(node, |id| Node::End(loops[id].header)))
    }

    /// In what share of its loop's iterations a block runs.
    fn share(&self, block: ir::Block) -> f64 {
        let loops = &self.work.flow.loops;
        let header = loops.innermost[block].map_or(self.work.function.entry, |id| loops[id].header);
        let runs = self.profile.runs[block];
        if runs > 0.0 { runs / self.profile.runs[header] } else { 1.0 }
    }

    pub fn load(&self, round: Option<Loop>, node: Node) -> Load {
        let work = self.work;
        let phase = self.phase(round, node);
        let nest: Vec<Loop> = self.nest(round, work.flow.loops.innermost[self.order.block(node)]).collect();
        let mut load =
            Load(nest.iter().map(|&id| ((phase, Some(id)), BTreeMap::from([(Resource::Presence, 1.0)]))).collect());
        let needs = load.0.entry((phase, nest.first().copied())).or_default();
        if let Node::Inst(value) = node {
            let runs = self.profile.runs[self.order.block(node)];
            let share = self.share(self.order.block(node));
            let cycles = match work.function[value].op {
                Op::Call(_) if runs > 0.0 => self.profile.cycles[value] / runs,
                _ => waiting(&work.function, value, &self.calls),
            };
            needs.insert(Resource::Waiting, share * cycles);
            match work.function[value].op {
                Op::Receive => _ = needs.insert(Resource::Input, share),
                Op::Store | Op::Send => {
                    let targets = work.facts.targets(work.facts.module().top, value);
                    needs.extend(
                        targets.into_iter().map(|(object, at)| (Resource::Field(work.region(object), at), share)),
                    );
                }
                _ => {}
            }
        }
        load
    }

    /// The cycles that one task with this load spends in each phase.
    pub fn phases(&self, round: Option<Loop>, load: &Load) -> BTreeMap<Phase, f64> {
        self.added_phases(round, &Load::default(), load)
    }

    /// The cycles that such a task spends more, if it also takes `added`. The time that this takes goes by `added`.
    pub fn added_phases(&self, round: Option<Loop>, load: &Load, added: &Load) -> BTreeMap<Phase, f64> {
        let mut phases = BTreeMap::new();
        for (place @ &(phase, inner), more) in &added.0 {
            let mut needs = load.0.get(place).cloned().unwrap_or_default();
            let before = cycles_a_trip(inner, &needs);
            for (&resource, amount) in more {
                *needs.entry(resource).or_default() += amount;
            }
            *phases.entry(phase).or_default() += (cycles_a_trip(inner, &needs) - before) * self.frequency(round, inner);
        }
        phases
    }

    /// The cycles of one round if one task runs all its `nodes`.
    pub fn cycles(&self, round: Option<Loop>, nodes: &[Node]) -> f64 {
        let mut load = Load::default();
        for &node in nodes {
            load.add(&self.load(round, node));
        }
        self.phases(round, &load).values().sum()
    }
}

fn cycles_a_trip(inner: Option<Loop>, needs: &BTreeMap<Resource, f64>) -> f64 {
    let cycles = |(&resource, &amount): (&Resource, &f64)| match resource {
        Resource::Waiting => 0.0,
        Resource::Presence => 1.0,
        // Outside loops, neighbouring nodes share their cycles.
        _ if inner.is_none() => amount / 2.0,
        _ => amount,
    };
    needs.iter().map(cycles).fold(0.0, f64::max) + needs.get(&Resource::Waiting).unwrap_or(&0.0)
}

fn waiting(function: &ir::Function, value: ir::Value, calls: &SecondaryMap<Func, f64>) -> f64 {
    match function[value].op {
        Op::Call(callee) => calls[callee],
        _ => division_cycles(function, value),
    }
}

pub fn division_cycles(function: &ir::Function, value: ir::Value) -> f64 {
    match function[value].op {
        Op::Binary(op) if op.divides() && function.as_constant(function[value].args[1]).is_none() => DIVISION_CYCLES,
        _ => 0.0,
    }
}
