//! Tries each scope in each style, and puts the best of them together.
//!
//! It does so twice. Guessed counts take each walk of a structure to be long, so they keep apart what could be slow on
//! some input. The profile sees what guesses cannot, but only for its sample. A trial decides between the results.

use super::clusters::{self, Clusters};
use super::cost::Model;
use super::profile::Profile;
use super::scope::{Memory, Rounds, Scope};
use super::{Partition, assignment, explain, lanes, state};
use crate::work::Work;
use crate::{Architecture, Goals, Lanes};
use depend::Conflict;
use depend::{Graph, Node, Order};
use ir::SecondaryMap;
use ir::cfg::Loop;
use std::collections::BTreeSet;

/// A pipeline must save this share of the program's cycles, or its FIFOs are not worth their area.
const LEAST_GAIN: f64 = 0.02;
/// A plain pipeline wins against one that needs more logic, unless that saves this many times more.
const PREMIUM: f64 = 1.1;

/// One way to cut a scope.
struct Choice {
    partition: Partition,
    /// The cycles that it saves.
    gain: f64,
    /// Whether its rounds overlap as far as the architecture allows, and whole regions stay in order.
    is_plain: bool,
}

struct Search<'a> {
    work: &'a Work<'a>,
    graph: &'a Graph<'a>,
    order: &'a Order,
    model: &'a Model<'a>,
    is_profiled: bool,
    goals: Goals,
    conflicts: &'a mut BTreeSet<Conflict>,
}

/// The partitions that are worth building, the simplest first; and why parts stay in order. The first is one task.
pub fn candidates(work: &Work, graph: Result<&Graph, &str>, goals: Goals) -> (Vec<Partition>, Vec<Conflict>) {
    let whole = |reason: &str| Conflict { spans: [work.function.span; 2], reason: reason.to_owned() };
    let mut conflicts = BTreeSet::new();
    if goals.lanes != Lanes::Count(1) && goals.architecture != Architecture::Pipelined {
        conflicts.insert(whole("lanes need `--arch pipelined`"));
    }
    let mut partitions = vec![Partition::default()];
    match graph {
        _ if goals.architecture == Architecture::Sequential => {}
        Ok(graph) => {
            let order = Order::new(&work.function, work.flow);
            let mut found = Vec::new();
            for is_profiled in [false, true] {
                let profile = if is_profiled { Profile::new(work.facts) } else { Profile::default() };
                let model = &Model::new(work, &order, profile);
                found.extend(
                    Search { work, graph, order: &order, model, is_profiled, goals, conflicts: &mut conflicts }.run(),
                );
            }
            found.sort_by_key(|partition| !partition.laned.is_empty());
            for new in found {
                if partitions.iter().all(|known| !known.is_like(&new)) {
                    partitions.push(new);
                }
            }
        }
        Err(reason) => _ = conflicts.insert(whole(reason)),
    }
    let has_workers = partitions.iter().flat_map(|it| &it.pipelines).any(|pipeline| pipeline.has_workers);
    if goals.workers > 1 && !has_workers && work.teams.all.is_empty() {
        conflicts.insert(whole("workers need a recursion that makes two calls, or a loop of independent iterations"));
    }
    (partitions, conflicts.into_iter().collect())
}

impl Search<'_> {
    /// The best partition without lanes, and the best of all.
    fn run(&mut self) -> [Partition; 2] {
        let work = self.work;
        let loops = &self.work.flow.loops;
        let mut roots = work.roots();
        let computed = work.ending_conditions.values().filter(|&&condition| !work.function[condition].op.floats());
        roots.extend(computed.map(|&condition| Node::Inst(condition)));
        let needed = work.slice(roots, Vec::new(), |_| true, |_| true).nodes;
        let all: Vec<Node> = self.order.nodes.iter().copied().filter(|node| needed.contains(node)).collect();
        let mut inside: SecondaryMap<Loop, Vec<Node>> = SecondaryMap::new();
        for &node in &all {
            for id in loops.around(self.order.block(node)) {
                inside[id].push(node);
            }
        }
        let least_gain = LEAST_GAIN * self.model.cycles(None, &all);
        // Inner loops come before those around them.
        let mut choices = Vec::new();
        for round in loops.loops.keys().rev().map(Some).chain([None]) {
            let nodes = round.map_or(&all, |id| &inside[id]);
            let cycles = self.model.cycles(round, nodes);
            let mut own = Vec::new();
            if self.model.frequency(None, round) * cycles > least_gain
                && let Some(scope) = Scope::new(work, self.order, &all, nodes, round)
            {
                own = self.choices(&scope, cycles);
                own.retain(|choice| choice.gain > least_gain);
            }
            choices.push((round, own));
        }
        let is_profiled = self.is_profiled;
        [
            self.best(&choices, |it| (it.is_plain || is_profiled) && it.partition.laned.is_empty()),
            self.best(&choices, |_| true),
        ]
    }

    /// For each loop, its best choice, or else the best of the loops inside it.
    fn best(&self, choices: &[(Option<Loop>, Vec<Choice>)], is_allowed: impl Fn(&Choice) -> bool) -> Partition {
        let worth = |choice: &Choice| if choice.is_plain { choice.gain * PREMIUM } else { choice.gain };
        let mut within: SecondaryMap<Loop, Vec<&Choice>> = SecondaryMap::new();
        let mut outermost = Vec::new();
        for (round, own) in choices {
            let mut chosen = std::mem::take(round.map_or(&mut outermost, |id| &mut within[id]));
            for choice in own.iter().filter(|choice| is_allowed(choice)) {
                if worth(choice) >= chosen.iter().map(|inner| worth(inner)).sum::<f64>() {
                    chosen = vec![choice];
                }
            }
            let parent = round.and_then(|id| self.work.flow.loops[id].parent);
            parent.map_or(&mut outermost, |id| &mut within[id]).extend(chosen);
        }
        let mut partition = Partition::default();
        for choice in outermost.into_iter().rev() {
            partition.append(&choice.partition);
        }
        partition
    }

    /// The choices with lanes come first, so that one without wins a tie.
    fn choices(&mut self, unlinked: &Scope, cycles: f64) -> Vec<Choice> {
        let runs = self.model.frequency(None, unlinked.round);
        let is_pipelined = self.goals.architecture == Architecture::Pipelined && unlinked.round.is_some();
        let usual = if is_pipelined { Rounds::Overlap } else { Rounds::InStep };
        let mut styles = vec![(usual, Memory::ByRegion)];
        if self.is_profiled {
            styles.push((usual, Memory::ByCell));
        }
        if self.is_profiled && unlinked.round.is_some() {
            styles.extend([(Rounds::Joined, Memory::ByRegion), (Rounds::Joined, Memory::ByCell)]);
        }
        let mut choices = Vec::new();
        for (rounds, memory) in styles {
            let scope = unlinked.in_style(self.graph, rounds, memory);
            if memory == Memory::ByCell && scope.by_cell.is_empty() {
                continue;
            }
            let is_plain = (rounds, memory) == (usual, Memory::ByRegion);
            let components = clusters::components(&scope);
            if !self.is_profiled {
                self.conflicts.extend(explain::conflicts(&scope, &components, self.model));
            }
            let overlapping = if rounds == Rounds::Overlap { self.model.trips(scope.round) } else { 1.0 };
            let unmerged = Clusters::new(&scope, &components, self.model, overlapping);
            let mut cuts = vec![(unmerged.clone().merged(), lanes::Copies::default())];
            if let Some(wanted) = lanes::wanted(&scope, self.goals) {
                let carriers = state::carriers(&scope, &components);
                if !self.is_profiled
                    && !wanted.are_workers
                    && scope.round.is_some_and(|id| self.work.flow.loops[id].depth == 1)
                {
                    self.conflicts.extend(explain::uncopied(&scope, &carriers));
                }
                let clusters = unmerged.keeping_apart(carriers.keys().copied(), wanted.lanes.most()).merged();
                cuts.extend(lanes::choose(&scope, self.model, &clusters, wanted).map(|copies| (clusters, copies)));
            }
            for (clusters, copies) in cuts {
                let gain = runs * (cycles - clusters.cycles_a_round(|cluster| 1.0 / f64::from(copies.of(cluster))));
                if gain > 0.0 && (clusters.ranks().len() > 1 || !copies.clusters.is_empty()) {
                    let partition = assignment::assign(&scope, self.model, &clusters, &copies);
                    choices.push(Choice { partition, gain, is_plain });
                }
            }
        }
        choices.reverse();
        choices
    }
}
