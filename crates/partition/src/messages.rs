//! Finds what each task computes, and what it must be told.
//!
//! A message has one place in the top function, where one task sends it and another takes it. Both follow the
//! branches that lead there, so they agree on the order of all messages. Whichever task is at the earliest
//! unfinished place of the C program can therefore go on, and no FIFO, however short, can cause a deadlock.

use crate::stages::{Partition, Wait};
use crate::work::{Point, Slice, Work};
use depend::Node;
use hashbrown::HashSet;
use ir::{Block, Op, Value};
use std::cmp::Reverse;
use std::collections::BTreeSet;

pub struct Message {
    pub from: usize,
    pub to: usize,
    pub point: Point,
    /// With no value it is a token, which says that the sender has come this far.
    pub values: Vec<Value>,
    pub wait: Wait,
}

pub struct Plan {
    pub slices: Vec<Slice>,
    pub messages: Vec<Message>,
    /// For each stage, the values that it gets when its scope begins, and those that it returns at the end.
    pub arguments: Vec<Vec<Value>>,
    pub results: Vec<Vec<Value>>,
}

impl Plan {
    /// The counters of its pipeline's loop that a stage needs.
    pub fn counters(&self, work: &Work, partition: &Partition, stage: usize) -> Vec<Value> {
        let round = partition.pipeline_of(stage).and_then(|pipeline| pipeline.round);
        let phis = round.into_iter().flat_map(|id| work.function.phis(work.flow.loops[id].header));
        phis.copied().filter(|&phi| self.slices[stage].nodes.contains(&Node::Inst(phi))).collect()
    }
}

/// Something that must reach a stage on every path from a node to any of some places.
struct Need {
    source: Node,
    value: Option<Value>,
    to: usize,
    sinks: Vec<Point>,
    wait: Wait,
}

/// What a stage's slice grows from.
#[derive(Clone, Default)]
struct Seeds {
    roots: BTreeSet<Node>,
    uses: BTreeSet<(Value, Point)>,
}

impl Seeds {
    /// Makes the stage follow the branches that lead to a block.
    fn reach(&mut self, work: &Work, partition: &Partition, stage: usize, block: Block) {
        let branches = work.control.controllers[block].iter().filter(|&&by| partition.covers(work, stage, by));
        self.roots.extend(branches.map(|&by| Node::End(by)));
    }

    fn slice(&self, work: &Work, partition: &Partition, stage: usize) -> Slice {
        let passes = |block: Block| partition.covers(work, stage, block);
        let computes = |value: Value| match partition.copied.contains(&Node::Inst(value)) {
            true => passes(work.point(Node::Inst(value)).0),
            false => partition.owner(Node::Inst(value)) == stage,
        };
        work.slice(self.roots.iter().copied().collect(), self.uses.iter().copied().collect(), computes, passes)
    }
}

pub fn plan(work: &Work, partition: &Partition) -> Plan {
    let mut seeds = vec![Seeds::default(); partition.stages()];
    for root in work.roots() {
        seeds[partition.owner(root)].roots.insert(root);
    }
    for pipeline in &partition.pipelines {
        let Some(id) = pipeline.round else { continue };
        let exits = work.flow.loops.exits(&work.function, id);
        for stage in pipeline.members() {
            seeds[stage].roots.extend(exits.iter().map(|&(from, _)| Node::End(from)));
            seeds[stage].reach(work, partition, stage, work.flow.loops[id].header);
        }
    }
    let size = |seeds: &[Seeds]| seeds.iter().map(|it| it.roots.len() + it.uses.len()).sum::<usize>();
    // A message needs branches, whose conditions may need more messages.
    loop {
        let slices = seeds.iter().enumerate().map(|(stage, own)| own.slice(work, partition, stage)).collect();
        let plan = connect(work, partition, slices);
        let before = size(&seeds);
        for message in &plan.messages {
            seeds[message.from].roots.extend(message.values.iter().map(|&value| Node::Inst(value)));
            for stage in [message.from, message.to] {
                seeds[stage].reach(work, partition, stage, message.point.0);
                if let Wait::Unless(condition) = message.wait {
                    seeds[stage].uses.insert((condition, message.point));
                }
            }
        }
        for &stage in &partition.laned {
            seeds[0].roots.extend(plan.counters(work, partition, stage).into_iter().map(Node::Inst));
        }
        for pipeline in &partition.pipelines {
            let entry = work.entry_of(pipeline.round);
            for stage in pipeline.stages.clone() {
                seeds[0].uses.extend(plan.arguments[stage].iter().map(|&value| (value, entry)));
                seeds[stage].roots.extend(plan.results[stage].iter().map(|&value| Node::Inst(value)));
            }
        }
        if size(&seeds) == before {
            return plan;
        }
    }
}

fn connect(work: &Work, partition: &Partition, slices: Vec<Slice>) -> Plan {
    let none = vec![Vec::new(); slices.len()];
    let mut plan = Plan { messages: Vec::new(), arguments: none.clone(), results: none, slices };
    let mut needs: Vec<Need> = Vec::new();
    for ordering in &partition.orderings {
        let sinks = ordering.to.iter().map(|&node| work.point(node)).collect();
        let to = partition.owner(ordering.to[0]);
        needs.push(Need { source: ordering.from, value: None, to, sinks, wait: ordering.wait });
    }
    for (to, slice) in plan.slices.iter().enumerate() {
        for (&value, uses) in &slice.imports {
            let Some((home, _)) = work.places[value].filter(|&(home, _)| partition.covers(work, to, home)) else {
                plan.arguments[to].push(value);
                continue;
            };
            let pipeline = partition.pipeline_at(work, home);
            let (sinks, later): (Vec<Point>, Vec<Point>) =
                uses.iter().partition(|(block, _)| partition.pipeline_at(work, *block) == pipeline);
            if !later.is_empty() {
                plan.results[partition.owner(Node::Inst(value))].push(value);
            }
            if !sinks.is_empty() {
                needs.push(Need { source: Node::Inst(value), value: Some(value), to, sinks, wait: Wait::Always });
            }
        }
    }
    // A weak need can share the message of a strong one, and an early source that of a late one.
    needs.sort_by_key(|need| {
        let (block, index) = work.point(need.source);
        (need.wait, need.value.is_some(), Reverse((work.flow.cfg.position(block), index)))
    });
    for need in needs {
        plan.meet(work, partition, need);
    }
    plan
}

impl Plan {
    /// Adds a message for a need, unless one that is there will do.
    fn meet(&mut self, work: &Work, partition: &Partition, mut need: Need) {
        let from = partition.owner(need.source);
        let to = need.to;
        let origin = after(work, need.source);
        let loops = &work.flow.loops;
        let pipeline = partition.pipeline_of(from.max(to)).expect("only the first stage has no pipeline");
        if let Some(id) = pipeline.round
            && partition.lanes_of(from).max(partition.lanes_of(to)) > 1
        {
            // The next round belongs to another lane.
            let latches = work.flow.cfg.predecessors[loops[id].header].iter().filter(|&&it| loops.contains(id, it));
            need.sinks.extend(latches.map(|&latch| work.point(Node::End(latch))));
        }
        let shared = need.sinks.iter().filter_map(|&(block, _)| loops.common(origin.0, block));
        let depth = shared.map(|id| loops[id].depth).max().unwrap_or(0);
        let fits = |point: Point| loops.depth(point.0) <= depth && separates(work, origin, point, &need.sinks);
        let will_do = |message: &&mut Message| {
            (message.from, message.to) == (from, to)
                && (message.wait == Wait::Always || message.wait == need.wait)
                && fits(message.point)
        };
        if let Some(message) = self.messages.iter_mut().find(will_do) {
            return message.values.extend(need.value);
        }
        // Sent after the loops that the receiver has no part in, it spares the receiver their branches.
        let later = std::iter::successors(work.control.post_dominator[origin.0], |&at| work.control.post_dominator[at]);
        let later = later.take_while(|&block| pipeline.covers(work, block)).map(|block| work.start(block));
        let mut point = None;
        for place in [origin].into_iter().chain(later).skip_while(|&place| !fits(place)).take_while(|&it| fits(it)) {
            point = Some(place);
            let is_followed =
                |&by: &Block| self.slices[to].nodes.contains(&Node::End(by)) || !pipeline.covers(work, by);
            if need.value.is_some() || work.control.controllers[place.0].iter().all(is_followed) {
                break;
            }
        }
        let point = point.unwrap_or(origin);
        // Both stages must see the condition of the loop that has just ended.
        if let (Wait::Unless(_), Node::End(exit)) = (need.wait, need.source)
            && let Some(id) = loops.innermost[exit]
            && !(loops.innermost[point.0] == loops[id].parent && work.dominators.dominates(loops[id].header, point.0))
        {
            need.wait = Wait::Always;
        }
        self.messages.push(Message { from, to, point, values: need.value.into_iter().collect(), wait: need.wait });
    }
}

/// The first place after a node; for the branch that leaves a loop, after it has left.
fn after(work: &Work, node: Node) -> Point {
    let function = &work.function;
    let loops = &work.flow.loops;
    let (block, index) = work.point(node);
    if let Node::End(_) = node {
        let leaves = |&&next: &&Block| loops.innermost[block].is_some_and(|id| !loops.contains(id, next));
        return work.start(*function.successors(block).iter().find(leaves).expect("only a loop's exit orders others"));
    }
    let belongs = |&&value: &&Value| matches!(function[value].op, Op::Phi(_) | Op::Field(_));
    (block, index + 1 + function[block].insts[index + 1..].iter().take_while(belongs).count())
}

/// Whether every path from `origin` to one of `sinks` passes `gate`.
fn separates(work: &Work, origin: Point, gate: Point, sinks: &[Point]) -> bool {
    let mut pending = vec![origin];
    let mut entered = HashSet::new();
    while let Some((block, first)) = pending.pop() {
        let end = Some(gate.1).filter(|&index| gate.0 == block && index >= first);
        if sinks.iter().any(|&(at, index)| at == block && index >= first && end.is_none_or(|end| index < end)) {
            return false;
        } else if end.is_none() {
            pending.extend(
                work.function.successors(block).iter().filter(|&&next| entered.insert(next)).map(|&next| (next, 0)),
            );
        }
    }
    true
}
