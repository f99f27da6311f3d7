//! Writes each task's function: the top function without what the task does not need, and with its messages.
//!
//! The first task starts the workers when it enters the scope, and waits for them when it leaves.

use crate::messages::Plan;
use crate::partition::Partition;
use crate::work::{Point, Work};
use crate::{ChannelKind, Design, Task};
use depend::Node;
use ir::{Block, BlockData, Channel, Function, Op, SecondaryMap, Span, Terminator, Value};
use std::collections::{BTreeMap, BTreeSet};

/// The depth of a FIFO that is used in an inner loop, where it evens out the pace of the two tasks.
const STREAMING_DEPTH: u32 = 16;

#[derive(Clone)]
enum Action {
    Send(Channel, Vec<Value>),
    Take(Channel, Vec<Value>),
    NextRound,
}

/// What one task does at each place, besides the instructions that stand there.
type Script = BTreeMap<Point, Vec<Action>>;

pub fn add_tasks(design: &mut Design, work: &Work, partition: &Partition, plan: &Plan) {
    let mut scripts = vec![Script::new(); plan.slices.len()];
    let mut fifo = |name: String, values: &[Value], depth, initial, may_fill| {
        let widths = values.iter().map(|&value| work.function[value].width).collect();
        design.add_channel(name, ChannelKind::Fifo { depth, initial, may_fill }, widths)
    };
    let (fork, joins) = boundary(work, partition);
    let mut handshakes = vec![None];
    for worker in 1..scripts.len() {
        let (arguments, results) = (&plan.arguments[worker], &plan.results[worker]);
        let start = fifo(format!("fork_{worker}"), arguments, 1, 0, false);
        let end = fifo(format!("join_{worker}"), results, 1, 0, false);
        scripts[0].entry(fork).or_default().push(Action::Send(start, arguments.clone()));
        handshakes.push(Some((Action::Take(start, arguments.clone()), end)));
    }
    if let Some(top) = partition.round.map(|id| work.start(work.flow.loops[id].header)) {
        let mut waits = Vec::new();
        for (&(from, to), &lead) in
            partition.credits.iter().filter(|&(&pair, &lead)| lead == 1 || !is_paced(work, partition, plan, pair))
        {
            let credit = fifo(format!("credit_{from}_{to}"), &[], 2 * lead + 2, lead - 1, false);
            scripts[from].entry(top).or_default().push(Action::Send(credit, Vec::new()));
            waits.push((to, Action::Take(credit, Vec::new())));
        }
        for (task, action) in waits.into_iter().chain((0..scripts.len()).map(|task| (task, Action::NextRound))) {
            scripts[task].entry(top).or_default().push(action);
        }
    }
    for message in &plan.messages {
        let is_streaming = work.flow.loops.innermost[message.point.0] != partition.round || partition.banks.is_empty();
        let depth = if is_streaming { STREAMING_DEPTH } else { partition.banks.values().fold(2, |a, &b| a.max(b)) };
        let channel = fifo(format!("message_{}_{}", message.from, message.to), &message.values, depth, 0, true);
        scripts[message.from].entry(message.point).or_default().push(Action::Send(channel, message.values.clone()));
        scripts[message.to].entry(message.point).or_default().push(Action::Take(channel, message.values.clone()));
    }
    for (task, handshake) in handshakes.iter().enumerate() {
        for (&join, (_, end)) in joins.iter().flat_map(|join| Some(join).zip(handshake.as_ref())) {
            scripts[0].entry(join).or_default().push(Action::Take(*end, plan.results[task].clone()));
        }
    }
    for (task, (script, handshake)) in scripts.iter().zip(handshakes).enumerate() {
        let mut writer = Writer { function: work.function.clone(), taken: Vec::new(), passed: BTreeSet::new() };
        let nodes = &plan.slices[task].nodes;
        let idle = writer.function.add_block();
        writer.function[idle].terminator = Terminator::Jump(idle);
        let inside = |block: Block| task == 0 || partition.covers(work, block);
        for &block in &work.flow.cfg.order {
            writer.function[block] = match inside(block) {
                true => writer.block(
                    work,
                    block,
                    script,
                    |node| nodes.contains(&node),
                    |to| to.filter(|&to| inside(to)).unwrap_or(idle),
                ),
                false => BlockData::default(),
            };
        }
        if let Some((start, end)) = handshake {
            writer.make_worker(work, partition, idle, &start, &Action::Send(end, plan.results[task].clone()));
        }
        let covers = covered(work, partition, |node| {
            nodes.contains(&node) && !partition.copied.contains(&node) && partition.owner(node) == task
        });
        design.tasks.push(Task { function: writer.finish(), covers, bits: SecondaryMap::new() });
    }
}

/// Where the scope begins, and where it ends.
fn boundary(work: &Work, partition: &Partition) -> (Point, Vec<Point>) {
    let Some(id) = partition.round else {
        let ends = work.flow.cfg.order.iter().filter(|&&block| work.function.successors(block).is_empty());
        return ((work.function.entry, 0), ends.map(|&block| work.point(Node::End(block))).collect());
    };
    let preheader = opt::preheader(&work.flow.cfg, &work.flow.loops, id).expect("loops are normal");
    let exits = work.flow.loops.exits(&work.function, id);
    (work.point(Node::End(preheader)), exits.into_iter().map(|(_, to)| work.start(to)).collect())
}

/// Whether the second task waits for a message from the first in every round, which bounds its lead.
fn is_paced(work: &Work, partition: &Partition, plan: &Plan, pair: (usize, usize)) -> bool {
    let Some(header) = partition.round.map(|id| work.flow.loops[id].header) else { return false };
    let always: Vec<Block> = std::iter::successors(Some(header), |&block| work.control.post_dominator[block]).collect();
    plan.messages.iter().any(|message| (message.from, message.to) == pair && always.contains(&message.point.0))
}

/// The loops and calls in which a task has work of its own.
fn covered(work: &Work, partition: &Partition, owns: impl Fn(Node) -> bool) -> Vec<Span> {
    let (function, loops) = (&work.function, &work.flow.loops);
    let mut spans = BTreeSet::new();
    for value in function.instructions().filter(|&value| owns(Node::Inst(value))) {
        let outermost =
            loops.around(work.point(Node::Inst(value)).0).take_while(|&id| Some(id) != partition.round).last();
        let call = matches!(function[value].op, Op::Call(_)).then_some(function[value].span);
        spans.extend(outermost.map(|id| loop_span(work, id)).or(call));
    }
    spans.into_iter().collect()
}

/// The first test that can end a loop stands on the line that begins it.
fn loop_span(work: &Work, id: ir::cfg::Loop) -> Span {
    let tests = work.flow.loops.exits(&work.function, id).into_iter().map(|(from, _)| work.function[from].span);
    tests.min().unwrap_or(work.function[work.flow.loops[id].header].span)
}

struct Writer {
    function: Function,
    /// Each received word, and the value that it stands for.
    taken: Vec<(Value, Value)>,
    passed: BTreeSet<Value>,
}

impl Writer {
    /// A branch that the task does not need leads straight to where its two sides meet.
    fn block(
        &mut self,
        work: &Work,
        block: Block,
        script: &Script,
        needs: impl Fn(Node) -> bool,
        reach: impl Fn(Option<Block>) -> Block,
    ) -> BlockData {
        let mut data = work.function[block].clone();
        let original = std::mem::take(&mut data.insts);
        for index in 0..=original.len() {
            let span = original.get(index).map_or(data.span, |&value| work.function[value].span);
            script
                .get(&(block, index))
                .into_iter()
                .flatten()
                .for_each(|action| self.act(action, span, &mut data.insts));
            data.insts.extend(original.get(index).filter(|&&value| needs(Node::Inst(value))));
        }
        data.terminator = match data.terminator {
            Terminator::Jump(target) => Terminator::Jump(reach(Some(target))),
            _ if !needs(Node::End(block)) => Terminator::Jump(reach(work.control.post_dominator[block])),
            Terminator::Branch(condition, targets) => match targets.map(|to| reach(Some(to))) {
                [yes, no] if yes == no => Terminator::Jump(yes),
                targets => Terminator::Branch(condition, targets),
            },
            end => end,
        };
        data
    }

    fn act(&mut self, action: &Action, span: Span, insts: &mut Vec<Value>) {
        match action {
            Action::NextRound => insts.push(self.function.create(Op::NextRound, Vec::new(), 0, span)),
            Action::Send(channel, values) => {
                self.passed.extend(values.iter().filter(|&&value| !self.function[value].op.floats()));
                insts.push(self.function.create(Op::Push(*channel), values.clone(), 0, span));
            }
            Action::Take(channel, values) => {
                let message = self.function.create(Op::Pop(*channel), Vec::new(), 0, span);
                insts.push(message);
                for (index, &value) in (0..).zip(values) {
                    let word = self.function.create(Op::Field(index), vec![message], self.function[value].width, span);
                    insts.push(word);
                    self.taken.push((word, value));
                    self.passed.insert(value);
                }
            }
        }
    }

    /// A worker waits to be started, runs the scope, and reports in the block `last`.
    fn make_worker(&mut self, work: &Work, partition: &Partition, last: Block, start: &Action, end: &Action) {
        let (first, target) = match partition.round {
            Some(id) => (boundary(work, partition).0.0, work.flow.loops[id].header),
            None => (self.function.add_block(), work.function.entry),
        };
        for (block, action, next) in [(first, start, target), (last, end, first)] {
            let mut data =
                BlockData { insts: Vec::new(), terminator: Terminator::Jump(next), span: work.function[target].span };
            self.act(action, data.span, &mut data.insts);
            self.function[block] = data;
        }
        self.function.entry = self.function.add_block();
        let entry = self.function.entry;
        self.function[entry].terminator = Terminator::Jump(first);
        self.function.params.clear();
    }

    /// A message need not be dominated by its values, nor dominate their uses, so they pass through variables.
    fn finish(mut self) -> Function {
        let variables = opt::demote(&mut self.function, self.passed);
        let places = ir::cfg::Cfg::new(&self.function).places(&self.function);
        for &(word, value) in self.taken.iter().rev() {
            let Some((block, index)) = places[word] else { continue };
            let set = self.function.create(Op::Set(variables[&value]), vec![word], 0, self.function[word].span);
            self.function[block].insts.insert(index + 1, set);
        }
        self.function
    }
}
