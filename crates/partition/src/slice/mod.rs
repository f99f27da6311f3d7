//! Writes each task's function: the top function without what the task does not need, and with its messages.
//!
//! The first task starts the stages of a pipeline when it enters their scope, and waits for them when it leaves. If
//! some of them have lanes, it also hands each round to the lane whose turn it is.

mod collector;
mod scripts;
mod writer;

use crate::messages::Plan;
use crate::stages::Partition;
use crate::work::{Region, Work};
use dataflow::{Design, Task};
use depend::Node;
use ir::{Channel, Op, Span};
use std::collections::{BTreeMap, BTreeSet};

/// For the output streams of a task that is a lane, the channels that stand for them.
pub type LaneOutputs = BTreeMap<Region, Channel>;

/// Returns the outputs of each task.
pub fn add_tasks(design: &mut Design, work: &Work, partition: &Partition, plan: &Plan) -> Vec<LaneOutputs> {
    let scripts = scripts::write(design, work, partition, plan);
    let mut outputs = Vec::new();
    for (stage, script) in scripts.stages.iter().enumerate() {
        let nodes = &plan.slices[stage].nodes;
        let covers = covered(work, partition, |node| {
            nodes.contains(&node) && !partition.copied.contains(&node) && partition.owner(node) == stage
        });
        let lanes = partition.lanes_of(stage);
        for number in 0..lanes {
            let lane = if lanes > 1 { Some(number) } else { None };
            let function = writer::write(work, partition, stage, script, nodes, lane);
            design.tasks.push(Task { lane, ..Task::new(function, covers.clone()) });
            let streams = script.outputs.iter().filter_map(|it| Some((it.stream?.0, it.lanes[number as usize])));
            outputs.push(streams.collect());
        }
    }
    for output in &scripts.outputs {
        let function = collector::write(design, work, output);
        design.tasks.push(Task { is_collector: true, ..Task::new(function, Vec::new()) });
        outputs.push(LaneOutputs::new());
    }
    outputs
}

/// The loops and calls in which a task has work of its own.
fn covered(work: &Work, partition: &Partition, owns: impl Fn(Node) -> bool) -> Vec<Span> {
    let function = &work.function;
    let loops = &work.flow.loops;
    let mut spans = BTreeSet::new();
    for value in function.instructions().filter(|&value| owns(Node::Inst(value))) {
        let block = work.point(Node::Inst(value)).0;
        let round = partition.pipeline_at(work, block).and_then(|index| partition.pipelines[index].round);
        let outermost = loops.around(block).take_while(|&id| Some(id) != round).last();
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
