//! Writes the function of one stage, or of one of its lanes.

use super::collector::{self, Mark};
use super::scripts::{Action, Script};
use crate::stages::{Partition, Pipeline};
use crate::work::Work;
use dataflow::building::{Turn, pop};
use depend::Node;
use hashbrown::HashSet;
use ir::{Block, BlockData, Builder, Channel, Function, Op, Terminator, Value};
use std::collections::BTreeSet;

struct Writer<'a> {
    out: Builder<'a>,
    work: &'a Work<'a>,
    script: &'a Script,
    nodes: &'a HashSet<Node>,
    partition: &'a Partition,
    lane: Option<u32>,
    /// For each pipeline, and the one that the present action belongs to.
    turns: Vec<Turn>,
    pipeline: usize,
    /// Each received word, and the value that it stands for.
    taken: Vec<(Value, Value)>,
    passed: BTreeSet<Value>,
}

pub fn write(
    work: &Work,
    partition: &Partition,
    stage: usize,
    script: &Script,
    nodes: &HashSet<Node>,
    lane: Option<u32>,
) -> Function {
    let mut function = work.function.clone();
    for block in function.blocks.values_mut() {
        *block = BlockData::default();
    }
    let turns = partition.pipelines.iter().map(|pipeline| Turn::new(&mut function, pipeline.lanes)).collect();
    let outside = function.add_block();
    function[outside].terminator = Terminator::Jump(outside);
    let out = Builder::new(&mut function, outside, work.function.span);
    let (taken, passed) = Default::default();
    let mut writer = Writer { out, work, script, nodes, partition, lane, turns, pipeline: 0, taken, passed };
    let inside = |block: &Block| partition.covers(work, stage, *block);
    let ends: Vec<(Block, Block)> = work
        .flow
        .cfg
        .order
        .iter()
        .copied()
        .filter(inside)
        .map(|block| (block, writer.block(block, |to| to.filter(inside).unwrap_or(outside))))
        .collect();
    for (block, end) in ends {
        for &next in work.function.successors(block).iter() {
            writer.out.function.rename_predecessor(next, block, end);
        }
    }
    if let (Some(pipeline), Some(handshake)) = (partition.pipeline_of(stage), &script.handshake) {
        writer.make_later_stage(pipeline, outside, handshake);
    }
    writer.finish();
    function
}

impl Writer<'_> {
    /// A branch that the task does not need leads straight to where its two sides meet. Returns the last block.
    fn block(&mut self, block: Block, reach: impl Fn(Option<Block>) -> Block) -> Block {
        let original = &self.work.function[block];
        self.out.block = block;
        self.pipeline = self.partition.pipeline_at(self.work, block).unwrap_or(0);
        for index in 0..=original.insts.len() {
            let inst = original.insts.get(index).copied();
            self.out.span = inst.map_or(original.span, |value| self.work.function[value].span);
            for action in self.script.at.get(&(block, index)).into_iter().flatten() {
                self.act(action);
            }
            self.out.function[self.out.block]
                .insts
                .extend(inst.filter(|&value| self.nodes.contains(&Node::Inst(value))));
        }
        match original.terminator.clone() {
            Terminator::Jump(target) => self.out.jump(reach(Some(target))),
            _ if !self.nodes.contains(&Node::End(block)) => {
                self.out.jump(reach(self.work.control.post_dominator[block]))
            }
            Terminator::Branch(condition, [yes, no]) => self.out.branch(condition, reach(Some(yes)), reach(Some(no))),
            end => self.out.terminate(end),
        }
        self.out.block
    }

    /// Emits `transfer` for the channel that this round uses.
    fn on_route(&mut self, route: &[Channel], mut transfer: impl FnMut(&mut Builder, Channel)) {
        match (route, self.lane) {
            (&[only], _) => transfer(&mut self.out, only),
            (_, Some(lane)) => transfer(&mut self.out, route[lane as usize]),
            (_, None) => self.turns[self.pipeline].choose(&mut self.out, |out, lane| transfer(out, route[lane])),
        }
    }

    fn send(&mut self, route: &[Channel], values: &[Value]) {
        self.passed.extend(values.iter().filter(|&&value| !self.out.function[value].op.floats()));
        self.on_route(route, |out, channel| _ = out.emit(Op::Push(channel), values, 0));
    }

    fn take(&mut self, route: &[Channel], values: &[Value]) {
        let widths: Vec<u32> = values.iter().map(|&value| self.out.width(value)).collect();
        let mut taken = Vec::new();
        self.on_route(route, |out, channel| {
            taken.extend(pop(out, channel, &widths).into_iter().zip(values.iter().copied()))
        });
        self.taken.append(&mut taken);
        self.passed.extend(values);
    }

    fn act(&mut self, action: &Action) {
        match action {
            Action::Send(route, values) => self.send(route, values),
            Action::Take(route, values) => self.take(route, values),
            &Action::Turn(ref route, goes_on, ref counters) => {
                let mut words = vec![self.out.constant(1, goes_on.into())];
                words.extend(
                    counters.iter().map(|&counter| {
                        if goes_on { counter } else { self.out.function.undef(self.out.width(counter)) }
                    }),
                );
                self.send(route, &words);
            }
            Action::Unless(condition, action) => {
                let [acting, after] = [(); 2].map(|()| self.out.function.add_block());
                self.out.branch(*condition, after, acting);
                self.out.block = acting;
                self.act(action);
                self.out.fall_into(after);
            }
            &Action::FirstRound(pipeline) => {
                // The first stage counts the rounds of all pipelines in one register.
                if self.partition.pipelines.len() > 1 {
                    self.out.emit(Op::FirstRound, &[], 0);
                }
                self.turns[pipeline].set_before_first(&mut self.out);
            }
            Action::NextRound => {
                self.out.emit(Op::NextRound, &[], 0);
                self.turns[self.pipeline].advance(&mut self.out);
            }
        }
    }

    /// A later stage waits to be started, runs the scope, and reports. Its ways out of the scope lead to `outside`.
    fn make_later_stage(&mut self, pipeline: &Pipeline, outside: Block, [before, after]: &[Vec<Action>; 2]) {
        let (idle, first) = match pipeline.round {
            Some(id) => (self.work.entry_of(pipeline.round).0, self.work.flow.loops[id].header),
            None => (self.out.function.add_block(), self.work.function.entry),
        };
        self.out.span = self.work.function[first].span;
        let (first, last) = self.take_turns(first, outside).unwrap_or((first, outside));
        let reset = self.out.function.add_block();
        for (block, actions, next) in [(reset, &[][..], idle), (idle, before, first), (last, after, idle)] {
            self.out.block = block;
            for action in actions.iter() {
                self.act(action);
            }
            self.out.jump(next);
        }
        self.out.function.entry = reset;
        self.out.function.params.clear();
    }

    /// A lane runs one round for each turn that it is given. Returns the blocks where that begins and ends.
    fn take_turns(&mut self, header: Block, outside: Block) -> Option<(Block, Block)> {
        let (route, counters) = self.script.turns.as_ref()?;
        let [waiting, between, stopped] = [(); 3].map(|()| self.out.function.add_block());
        self.out.function.retain(|value, _| !counters.contains(&value));
        for block in self.out.function.blocks.keys().collect::<Vec<_>>() {
            self.out.function.retarget(block, header, between);
        }
        for (block, mark) in [(between, Mark::EndOfRound), (outside, Mark::EndOfLastRound)] {
            self.out.block = block;
            for output in &self.script.outputs {
                self.on_route(&output.lanes, |out, channel| collector::push_mark(out, output, channel, mark))
            }
            self.out.jump(waiting);
        }
        self.out.block = waiting;
        let goes_on = self.out.function.create(Op::Param, &[], 1, self.out.span);
        self.take(route, &[&[goes_on], &counters[..]].concat());
        self.out.branch(goes_on, header, stopped);
        Some((waiting, stopped))
    }

    /// A message need not be dominated by its values, nor dominate their uses, so they pass through variables.
    fn finish(self) {
        let function = self.out.function;
        let variables = opt::demote(function, self.passed);
        let places = ir::cfg::Cfg::new(function).places(function);
        for &(word, value) in self.taken.iter().rev() {
            let Some((block, index)) = places[word] else { continue };
            let set = function.create(Op::Set(variables[&value]), &[word], 0, function[word].span);
            function[block].insts.insert(index + 1, set);
        }
    }
}
