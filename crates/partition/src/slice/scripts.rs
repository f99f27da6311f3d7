//! Creates the channels between the stages, and lists what each stage does with them, and where.

use super::collector::{self, Output};
use crate::messages::{Message, Plan};
use crate::stages::{Partition, Pipeline, Wait};
use crate::work::{Point, Work};
use dataflow::{ChannelKind, Design};
use depend::{Behavior, Node};
use ir::{Block, Channel, ObjectKind, Value};
use std::collections::BTreeMap;

/// The depths of a FIFO that is used in an inner loop, where it evens out the pace of the two tasks.
const STREAMING_DEPTHS: [u32; 2] = [16, 256];
/// The last stage of a lane begins a round long after the first, and its turns wait meanwhile.
const TURNS_AHEAD: u32 = 8;
/// The least and the most that one end of a progress counter can be ahead of the other.
const PROGRESS_LIMITS: [u32; 2] = [16, 1 << 16];

/// One channel, or one for each lane.
pub type Route = Vec<Channel>;

#[derive(Clone)]
pub enum Action {
    /// On the channel of the lane whose turn it is.
    Send(Route, Vec<Value>),
    Take(Route, Vec<Value>),
    /// Tells a lane whether there is another round for it, and the counters of that round.
    Turn(Route, bool, Vec<Value>),
    Unless(Value, Box<Action>),
    /// Of the pipeline with this number.
    FirstRound(usize),
    NextRound,
}

/// What one stage does besides its instructions.
#[derive(Clone, Default)]
pub struct Script {
    pub at: BTreeMap<Point, Vec<Action>>,
    /// What a later stage does before and after the scope.
    pub handshake: Option<[Vec<Action>; 2]>,
    /// For a stage with lanes, where its turns come from, and the counters that they bring.
    pub turns: Option<(Route, Vec<Value>)>,
    /// The outputs on which it marks the end of each round.
    pub outputs: Vec<Output>,
}

pub struct Scripts {
    pub stages: Vec<Script>,
    pub outputs: Vec<Output>,
}

/// Writes the part of the scripts that belongs to one pipeline.
struct Author<'a> {
    design: &'a mut Design,
    work: &'a Work<'a>,
    partition: &'a Partition,
    pipeline: &'a Pipeline,
    plan: &'a Plan,
    stages: &'a mut [Script],
}

pub fn write(design: &mut Design, work: &Work, partition: &Partition, plan: &Plan) -> Scripts {
    let mut scripts = Scripts { stages: vec![Script::default(); plan.slices.len()], outputs: Vec::new() };
    for (number, pipeline) in partition.pipelines.iter().enumerate() {
        let mut author = Author { design, work, partition, pipeline, plan, stages: &mut scripts.stages };
        scripts.outputs.extend(author.write(number));
    }
    scripts
}

impl Author<'_> {
    fn write(&mut self, number: usize) -> Vec<Output> {
        let work = self.work;
        let pipeline = self.pipeline;
        let fork = work.entry_of(pipeline.round);
        self.add(0, fork, Action::FirstRound(number));
        let mut waits = Vec::new();
        for stage in pipeline.stages.clone() {
            let arguments = &self.plan.arguments[stage];
            let results = &self.plan.results[stage];
            let once = ChannelKind::Fifo { depth: 1, initial: 0, may_fill: false };
            let start = self.route("fork", [0, stage], once, self.widths(arguments));
            let end = self.route("join", [stage, 0], once, self.widths(results));
            for &lane in &start {
                self.add(0, fork, Action::Send(vec![lane], arguments.clone()));
            }
            waits.extend(end.iter().map(|&lane| Action::Take(vec![lane], results.clone())));
            self.stages[stage].handshake = Some([
                vec![Action::Take(start, arguments.clone()), Action::FirstRound(number)],
                vec![Action::Send(end, results.clone())],
            ]);
        }
        let mut stops = Vec::new();
        let mut outputs = Vec::new();
        if let Some(top) = pipeline.round.map(|id| work.start(work.flow.loops[id].header)) {
            self.begin_rounds(top);
            stops = self.hand_out_turns(top);
            outputs = self.collect_outputs();
            self.hold_faults_for_earlier_rounds(top, &mut outputs);
        }
        for message in self.plan.messages.iter().filter(|it| pipeline.stages.contains(&it.from.max(it.to))) {
            self.add_message(message);
        }
        for output in &outputs {
            self.stages[output.stage].outputs.push(output.clone());
            waits.push(Action::Take(vec![output.drained], Vec::new()));
        }
        // An exit block may be the preheader of the next pipeline, whose stages need these results.
        for join in work.exits_of(pipeline.round) {
            let actions = self.stages[0].at.entry(join).or_default();
            let place = if pipeline.round.is_some() { 0 } else { actions.len() };
            actions.splice(place..place, stops.iter().chain(&waits).cloned());
        }
        outputs
    }

    fn laned(&self) -> Vec<usize> {
        self.pipeline.stages.clone().filter(|stage| self.partition.laned.contains(stage)).collect()
    }

    fn add(&mut self, stage: usize, point: Point, action: Action) {
        self.stages[stage].at.entry(point).or_default().push(action);
    }

    fn widths(&self, values: &[Value]) -> Vec<u32> {
        values.iter().map(|&value| self.work.function[value].width).collect()
    }

    fn route(&mut self, role: &str, [from, to]: [usize; 2], kind: ChannelKind, widths: Vec<u32>) -> Route {
        let lanes = self.partition.lanes_of(from).max(self.partition.lanes_of(to));
        let names = (0..lanes).map(|lane| [from, to].map(|stage| self.partition.task_of(stage, lane) + 1));
        names.map(|[from, to]| self.design.add_channel(format!("{role}_{from}_{to}"), kind, widths.clone())).collect()
    }

    /// A stage returns its credits before it waits for any.
    fn begin_rounds(&mut self, top: Point) {
        let mut waits = Vec::new();
        for (&(from, to), &lead) in &self.pipeline.credits {
            if lead == 1 || !self.is_paced(top.0, (from, to)) {
                let kind = ChannelKind::Fifo { depth: 2 * lead + 2, initial: lead - 1, may_fill: false };
                let credit = self.route("credit", [from, to], kind, Vec::new());
                self.add(from, top, Action::Send(credit.clone(), Vec::new()));
                waits.push((to, Action::Take(credit, Vec::new())));
            }
        }
        let next_rounds = self.pipeline.members().map(|stage| (stage, Action::NextRound));
        for (stage, action) in waits.into_iter().chain(next_rounds) {
            self.add(stage, top, action);
        }
    }

    /// Whether the second stage waits for a message from the first in every round, which bounds its lead.
    fn is_paced(&self, header: Block, pair: (usize, usize)) -> bool {
        let always: Vec<Block> =
            std::iter::successors(Some(header), |&block| self.work.control.post_dominator[block]).collect();
        let paces = |message: &Message| message.wait == Wait::Always && always.contains(&message.point.0);
        self.plan.messages.iter().any(|message| (message.from, message.to) == pair && paces(message))
    }

    /// Returns the actions that stop the lanes.
    fn hand_out_turns(&mut self, top: Point) -> Vec<Action> {
        let mut stops = Vec::new();
        for stage in self.laned() {
            let counters = self.plan.counters(self.work, self.partition, stage);
            let widths = [vec![1], self.widths(&counters)].concat();
            let turns = self.route(
                "turn",
                [0, stage],
                ChannelKind::Fifo { depth: TURNS_AHEAD, initial: 0, may_fill: true },
                widths,
            );
            self.add(0, top, Action::Turn(turns.clone(), true, counters.clone()));
            stops.extend(turns.iter().map(|&lane| Action::Turn(vec![lane], false, counters.clone())));
            self.stages[stage].turns = Some((turns, counters));
        }
        stops
    }

    /// A lane takes a whole round's input at once, so that the next lane need not wait for its work.
    fn streaming(&self, a_round: u32) -> ChannelKind {
        let [least, most] = STREAMING_DEPTHS;
        ChannelKind::Fifo {
            depth: a_round.saturating_add(1).clamp(least, most).next_power_of_two(),
            initial: 0,
            may_fill: true,
        }
    }

    fn add_message(&mut self, message: &Message) {
        let partition = self.partition;
        let pipeline = self.pipeline;
        let ends = [message.from, message.to];
        let inner = self.work.flow.loops.innermost[message.point.0].filter(|&id| Some(id) != pipeline.round);
        if message.wait == Wait::ToFault {
            let passed = self.count_progress(ends, message.point, inner.map_or(1, |id| partition.trips[id]));
            return self.add(message.from, message.point, Action::Send(passed, Vec::new()));
        }
        let fifo = |depth: u32| ChannelKind::Fifo { depth, initial: 0, may_fill: true };
        let kind = match inner {
            Some(id) if partition.lanes_of(message.from) != partition.lanes_of(message.to) => {
                self.streaming(partition.trips[id])
            }
            None if pipeline.has_workers => fifo(TURNS_AHEAD),
            None if !partition.banks.is_empty() || pipeline.lanes > 1 => {
                fifo(partition.banks.values().fold(2, |a, &b| a.max(b)))
            }
            _ => self.streaming(0),
        };
        let route = self.route("message", ends, kind, self.widths(&message.values));
        let send = Action::Send(route.clone(), message.values.clone());
        for (stage, action) in [(message.from, send), (message.to, Action::Take(route, message.values.clone()))] {
            match message.wait {
                Wait::Unless(condition) => self.add(stage, message.point, Action::Unless(condition, Box::new(action))),
                _ => self.add(stage, message.point, action),
            }
        }
    }

    /// Holds back a fault of the stage `to` until something has passed `point` as often as it has. That happens about
    /// `a_round` times in a round. Returns the route on which the other end must say so.
    fn count_progress(&mut self, [from, to]: [usize; 2], point: Point, a_round: u32) -> Route {
        let [least, most] = PROGRESS_LIMITS;
        let rounds_ahead = TURNS_AHEAD * self.pipeline.lanes.max(1);
        let limit = a_round.saturating_mul(rounds_ahead).clamp(least, most).next_power_of_two();
        let passed = self.route("progress", [from, to], ChannelKind::Passed { limit }, Vec::new());
        let mut due = Vec::new();
        for &counter in &passed {
            let name = format!("{}_due", self.design.channels[counter].name);
            due.push(self.design.add_channel(name, ChannelKind::Due(counter), Vec::new()));
        }
        self.add(to, point, Action::Send(due, Vec::new()));
        passed
    }

    /// The stages that have a node in the pipeline whose behaviour `test` accepts.
    fn stages_that(&self, test: fn(Behavior) -> bool) -> Vec<usize> {
        let has_one = |&stage: &usize| {
            let mut owned = self.partition.owners.iter().filter(|&(_, &owner)| owner == stage);
            owned.any(|(&node, _)| test(self.work.behaviors.of(node)))
        };
        self.pipeline.members().filter(has_one).collect()
    }

    /// Where there are lanes, no one message tells that all earlier rounds are over. So each stage that has none says
    /// when it begins a round, and for the others a collector does.
    fn hold_faults_for_earlier_rounds(&mut self, top: Point, outputs: &mut Vec<Output>) {
        let laned = self.laned();
        if laned.is_empty() {
            return;
        }
        let holding = self.stages_that(Behavior::holds_back_faults);
        for to in self.stages_that(Behavior::may_fault) {
            for &from in &holding {
                if laned.contains(&from) && outputs.iter().all(|output| output.stage != from) {
                    outputs.push(self.add_output(from, None, 0));
                }
                for output in outputs.iter_mut().filter(|output| output.stage == from) {
                    output.progress.push(self.count_progress([0, to], top, 1));
                }
                // A lane's turn comes from the first stage, and tells as much.
                if laned.contains(&to) && !laned.contains(&from) && from != 0 {
                    let passed = self.count_progress([from, to], top, 1);
                    self.add(from, top, Action::Send(passed, Vec::new()));
                }
            }
        }
    }

    /// The output streams that lanes write.
    fn collect_outputs(&mut self) -> Vec<Output> {
        let work = self.work;
        let partition = self.partition;
        let laned = self.laned();
        let mut writers: BTreeMap<ir::Object, (usize, u32)> = BTreeMap::new();
        for inst in work.function.instructions().filter(|&inst| laned.contains(&partition.owner(Node::Inst(inst)))) {
            let trips = work.flow.loops.innermost[work.point(Node::Inst(inst)).0].map_or(1, |id| partition.trips[id]);
            for &stream in work.uses[inst].keys().filter(|&&region| work.stream_direction(region).is_some()) {
                let (_, count) = writers.entry(stream).or_insert((partition.owner(Node::Inst(inst)), 0));
                *count = count.saturating_add(trips);
            }
        }
        writers.into_iter().map(|(stream, (stage, a_round))| self.add_output(stage, Some(stream), a_round)).collect()
    }

    fn add_output(&mut self, stage: usize, stream: Option<ir::Object>, a_round: u32) -> Output {
        let stream = stream.and_then(|stream| match self.work.facts.module().objects[stream].kind {
            ObjectKind::Port(port) => Some((stream, port)),
            _ => None,
        });
        let port = stream.map(|(_, port)| &self.design.interface.ports[port]);
        let name = port.map_or("rounds".to_owned(), |port| port.name.clone());
        let mut widths = port.map(|port| port.ty.words()).unwrap_or_default();
        widths.push(collector::MARK_BITS);
        let kind = self.streaming(a_round);
        let lane = |lane: u32| self.design.add_channel(format!("{name}_lane_{lane}"), kind, widths.clone());
        let lanes = (1..=self.pipeline.lanes).map(lane).collect();
        let once = ChannelKind::Fifo { depth: 1, initial: 0, may_fill: false };
        let drained = self.design.add_channel(format!("{name}_drained"), once, Vec::new());
        Output { stream, stage, widths, lanes, drained, progress: Vec::new() }
    }
}
