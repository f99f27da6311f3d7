//! Creates the channels between the stages, and lists what each stage does with them, and where.

use super::collector::{self, Output};
use crate::messages::Plan;
use crate::partition::Partition;
use crate::work::{Point, Work};
use crate::{ChannelKind, Design};
use depend::Node;
use ir::{Block, Channel, ObjectKind, Value};
use std::collections::BTreeMap;

/// The depths of a FIFO that is used in an inner loop, where it evens out the pace of the two tasks.
const STREAMING_DEPTHS: [u32; 2] = [16, 256];
/// The last stage of a lane begins a round long after the first, and its turns wait meanwhile.
const TURNS_AHEAD: u32 = 8;

/// One channel, or one for each lane.
pub type Route = Vec<Channel>;

#[derive(Clone)]
pub enum Action {
    /// On the channel of the lane whose turn it is.
    Send(Route, Vec<Value>),
    Take(Route, Vec<Value>),
    /// Tells a lane whether there is another round for it, and the counters of that round.
    Turn(Route, bool, Vec<Value>),
    FirstRound,
    NextRound,
}

/// What one stage does besides its instructions.
#[derive(Clone, Default)]
pub struct Script {
    pub at: BTreeMap<Point, Vec<Action>>,
    /// What a worker does before and after the scope.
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

struct Author<'a> {
    design: &'a mut Design,
    work: &'a Work<'a>,
    partition: &'a Partition,
    plan: &'a Plan,
    stages: Vec<Script>,
}

pub fn write(design: &mut Design, work: &Work, partition: &Partition, plan: &Plan) -> Scripts {
    let mut author = Author { design, work, partition, plan, stages: vec![Script::default(); plan.slices.len()] };
    let (fork, joins) = boundary(work, partition);
    author.add(0, fork, Action::FirstRound);
    let (mut stops, mut waits) = (Vec::new(), Vec::new());
    for worker in 1..plan.slices.len() {
        let (arguments, results) = (&plan.arguments[worker], &plan.results[worker]);
        let once = ChannelKind::Fifo { depth: 1, initial: 0, may_fill: false };
        let (start, end) = (
            author.route("fork", [0, worker], once, author.widths(arguments)),
            author.route("join", [worker, 0], once, author.widths(results)),
        );
        start.iter().for_each(|&lane| author.add(0, fork, Action::Send(vec![lane], arguments.clone())));
        waits.extend(end.iter().map(|&lane| Action::Take(vec![lane], results.clone())));
        author.stages[worker].handshake = Some([
            vec![Action::Take(start, arguments.clone()), Action::FirstRound],
            vec![Action::Send(end, results.clone())],
        ]);
    }
    if let Some(top) = partition.round.map(|id| work.start(work.flow.loops[id].header)) {
        author.begin_rounds(top);
        stops = author.hand_out_turns(top);
    }
    author.add_messages();
    let outputs = author.collect_outputs();
    waits.extend(outputs.iter().map(|output| Action::Take(vec![output.drained], Vec::new())));
    for &join in &joins {
        stops.iter().chain(&waits).for_each(|action| author.add(0, join, action.clone()));
    }
    Scripts { stages: author.stages, outputs }
}

impl Author<'_> {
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
        for (&(from, to), &lead) in &self.partition.credits {
            if lead == 1 || !self.is_paced(top.0, (from, to)) {
                let kind = ChannelKind::Fifo { depth: 2 * lead + 2, initial: lead - 1, may_fill: false };
                let credit = self.route("credit", [from, to], kind, Vec::new());
                self.add(from, top, Action::Send(credit.clone(), Vec::new()));
                waits.push((to, Action::Take(credit, Vec::new())));
            }
        }
        let next_rounds = (0..self.stages.len()).map(|stage| (stage, Action::NextRound));
        waits.into_iter().chain(next_rounds).for_each(|(stage, action)| self.add(stage, top, action));
    }

    /// Whether the second stage waits for a message from the first in every round, which bounds its lead.
    fn is_paced(&self, header: Block, pair: (usize, usize)) -> bool {
        let always: Vec<Block> =
            std::iter::successors(Some(header), |&block| self.work.control.post_dominator[block]).collect();
        self.plan.messages.iter().any(|message| (message.from, message.to) == pair && always.contains(&message.point.0))
    }

    /// Returns the actions that stop the lanes.
    fn hand_out_turns(&mut self, top: Point) -> Vec<Action> {
        let mut stops = Vec::new();
        for &stage in &self.partition.laned {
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

    fn add_messages(&mut self) {
        let (work, partition) = (self.work, self.partition);
        for message in &self.plan.messages {
            let (ends, inner) = ([message.from, message.to], work.flow.loops.innermost[message.point.0]);
            let kind = match inner.filter(|_| inner != partition.round) {
                Some(id) if partition.lanes_of(message.from) != partition.lanes_of(message.to) => {
                    self.streaming(partition.trips[id])
                }
                None if !partition.banks.is_empty() || partition.lanes > 1 => ChannelKind::Fifo {
                    depth: partition.banks.values().fold(2, |a, &b| a.max(b)),
                    initial: 0,
                    may_fill: true,
                },
                _ => self.streaming(0),
            };
            let route = self.route("message", ends, kind, self.widths(&message.values));
            self.add(message.from, message.point, Action::Send(route.clone(), message.values.clone()));
            self.add(message.to, message.point, Action::Take(route, message.values.clone()));
        }
    }

    /// The output streams that lanes write.
    fn collect_outputs(&mut self) -> Vec<Output> {
        let (work, partition) = (self.work, self.partition);
        let mut writers: BTreeMap<ir::Object, (usize, u32)> = BTreeMap::new();
        for inst in
            work.function.instructions().filter(|&inst| partition.lanes_of(partition.owner(Node::Inst(inst))) > 1)
        {
            let trips = work.flow.loops.innermost[work.point(Node::Inst(inst)).0].map_or(1, |id| partition.trips[id]);
            for &stream in work.uses[inst].keys().filter(|&&region| work.stream_direction(region).is_some()) {
                let (_, count) = writers.entry(stream).or_insert((partition.owner(Node::Inst(inst)), 0));
                *count = count.saturating_add(trips);
            }
        }
        let mut outputs = Vec::new();
        for (stream, (stage, a_round)) in writers {
            let ObjectKind::Port(port) = work.facts.module().objects[stream].kind else { continue };
            let (name, kind) = (self.design.interface.ports[port].name.clone(), self.streaming(a_round));
            let widths = [self.design.interface.ports[port].ty.words(), vec![collector::MARK_BITS]].concat();
            let lanes = (1..=partition.lanes)
                .map(|lane| self.design.add_channel(format!("{name}_lane_{lane}"), kind, widths.clone()))
                .collect();
            let drained = self.design.add_channel(
                format!("{name}_drained"),
                ChannelKind::Fifo { depth: 1, initial: 0, may_fill: false },
                Vec::new(),
            );
            outputs.push(Output { stream, port, widths, lanes, drained });
            self.stages[stage].outputs.extend(outputs.last().cloned());
        }
        outputs
    }
}

/// Where the scope begins, and where it ends.
pub fn boundary(work: &Work, partition: &Partition) -> (Point, Vec<Point>) {
    let Some(id) = partition.round else {
        let ends = work.flow.cfg.order.iter().filter(|&&block| work.function.successors(block).is_empty());
        return ((work.function.entry, 0), ends.map(|&block| work.point(Node::End(block))).collect());
    };
    let preheader = opt::preheader(&work.flow.cfg, &work.flow.loops, id).expect("loops are normal");
    let exits = work.flow.loops.exits(&work.function, id);
    (work.point(Node::End(preheader)), exits.into_iter().map(|(_, to)| work.start(to)).collect())
}
