//! Splits a task's blocks into steps, and chooses the edges that flow.
//!
//! The deepest loops choose first. At each depth the blocks are filled in order, each going on where the cycle of
//! its predecessors left off. Then the edges back to a header are tried, which overlaps a trip with the next, and
//! last those into inner loops.

use crate::Machine;
use crate::cycle::{Cycle, Demand, Progress, claim};
use crate::deadlines::Deadlines;
use crate::delays::Delays;
use crate::ordering;
use dataflow::Task;
use hashbrown::HashSet;
use ir::cfg::{Cfg, Loops};
use ir::{Block, SecondaryMap, Terminator, Value};
use std::collections::BTreeSet;

struct Planner<'a> {
    task: &'a mut Task,
    delays: &'a Delays<'a>,
    deadlines: Deadlines,
    machine: Machine,
    progress: SecondaryMap<Block, Progress>,
    predecessors: SecondaryMap<Block, Vec<Block>>,
    /// The loop depth of each step that is planned.
    depths: SecondaryMap<Block, Option<usize>>,
}

pub fn plan(task: &mut Task, delays: &Delays) -> Machine {
    let cfg = Cfg::new(&task.function);
    let loops = Loops::new(&task.function, &cfg);
    let progress = SecondaryMap::new();
    let depths = SecondaryMap::new();
    let mut planner = Planner {
        deadlines: Deadlines::new(task, delays),
        task,
        delays,
        machine: Machine::default(),
        progress,
        predecessors: cfg.predecessors.clone(),
        depths,
    };
    let deepest = cfg.order.iter().map(|&block| loops.depth(block)).max().unwrap_or(0);
    for depth in (0..=deepest).rev() {
        let (own, inner): (Vec<Block>, Vec<Block>) = cfg
            .order
            .iter()
            .filter(|&&block| loops.depth(block) >= depth)
            .partition(|&&block| loops.depth(block) == depth);
        for &block in own.iter() {
            planner.fill(block, depth);
        }
        for block in own.into_iter().chain(inner) {
            planner.join_planned(block, depth);
        }
    }
    let Planner { task, mut machine, .. } = planner;
    machine.order = machine.downstream(&task.function, Cfg::new(&task.function).order);
    machine
}

impl Planner<'_> {
    fn cycle(&mut self, block: Block) -> Cycle<'_> {
        Cycle {
            task: self.task,
            delays: self.delays,
            deadlines: &self.deadlines,
            machine: &mut self.machine,
            progress: &mut self.progress,
            block,
        }
    }

    fn enter(&mut self, block: Block, flows_in: Vec<Block>) -> bool {
        let is_state = flows_in.len() < self.predecessors[block].len() || block == self.task.function.entry;
        self.cycle(block).enter(flows_in, is_state)
    }

    /// What the cycles of each state that reaches `block` use elsewhere. `None` if that is too much.
    fn demands(&self, block: Block, skipped: Option<Block>) -> Option<Vec<Demand>> {
        let demand = |&origin: &Block| {
            let mut demand = Demand::new();
            let function = &self.task.function;
            let steps = self.machine.downstream(function, [origin]).into_iter().filter(|&step| Some(step) != skipped);
            steps
                .flat_map(|step| &function[step].insts)
                .all(|&value| claim(&mut demand, self.task, self.delays, value))
                .then_some(demand)
        };
        self.machine.steps[block].origins.iter().map(demand).collect()
    }

    /// Splits a block into steps.
    fn fill(&mut self, block: Block, depth: usize) {
        let sources = self.predecessors[block].clone();
        let insts = self.task.function[block].insts[self.task.function.phis(block).len()..].to_vec();
        let can_flow = !sources.is_empty() && sources.iter().all(|&from| self.depths[from].is_some());
        let mut flows_in = Vec::new();
        // At a join, a flow that saves no cycle would keep the faster ways in from saving one.
        if can_flow && let Some(steps) = self.pack(block, sources.clone(), &insts) {
            let fresh = self.pack(block, Vec::new(), &insts).map_or(0, |fresh| fresh.len());
            if steps.len() <= fresh || sources.len() == 1 && !steps[0].is_empty() {
                flows_in = sources;
            }
        }
        let steps = self.pack(block, flows_in.clone(), &insts).expect("a cycle of its own holds any instruction");
        let function = &mut self.task.function;
        let phis = function.phis(block).len();
        function[block].insts.splice(phis.., steps.concat());
        let mut blocks = vec![block];
        let mut end = function[block].insts.len();
        for step in steps[1..].iter().rev() {
            end -= step.len();
            blocks.insert(1, function.split_block(block, end));
        }
        for &next in function.successors(blocks[blocks.len() - 1]) {
            for from in self.predecessors[next].iter_mut().filter(|from| **from == block) {
                *from = blocks[blocks.len() - 1];
            }
        }
        for pair in blocks.windows(2) {
            self.predecessors[pair[1]] = vec![pair[0]];
        }
        for step in blocks {
            self.depths[step] = Some(depth);
            self.follow(step, std::mem::take(&mut flows_in));
        }
        self.join_planned(block, depth);
    }

    /// The instructions of each step, each as early as it fits. `None` if not even the phis fit.
    fn pack(&mut self, block: Block, mut flows_in: Vec<Block>, insts: &[Value]) -> Option<Vec<Vec<Value>>> {
        let order = ordering::predecessors(&self.task.function, insts, self.delays);
        let terminator: Terminator = self.task.function[block].terminator.clone();
        let mut steps = Vec::new();
        let mut placed = HashSet::new();
        let mut rest = insts.to_vec();
        loop {
            if !self.enter(block, std::mem::take(&mut flows_in)) {
                return None;
            }
            let needs_unit = rest.iter().any(|&value| self.delays.unit(&self.task.function[value].op).is_some());
            let mut demands = if needs_unit { self.demands(block, Some(block))? } else { Vec::new() };
            let mut cycle = self.cycle(block);
            let mut step = Vec::new();
            rest.retain(|&value| {
                if !order[&value].iter().all(|before| placed.contains(before)) {
                    return true;
                }
                let mut claimed = if cycle.delays.unit(&cycle.task.function[value].op).is_some() {
                    demands.clone()
                } else {
                    Vec::new()
                };
                let fits = claimed.iter_mut().all(|demand| claim(demand, cycle.task, cycle.delays, value))
                    && cycle.admit(value);
                if fits {
                    demands.splice(..claimed.len(), claimed);
                    placed.insert(value);
                    step.push(value);
                }
                !fits
            });
            let is_done = rest.is_empty() && cycle.leave(&terminator);
            // The block stands in for each of its steps in turn, so what it has placed must count as stored.
            for &value in step.iter() {
                self.machine.homes[value] = None;
            }
            steps.push(step);
            if is_done {
                return Some(steps);
            }
        }
    }

    /// Follows a cycle through a whole step. Returns whether all of it fits.
    fn follow(&mut self, block: Block, flows_in: Vec<Block>) -> bool {
        let mut fits = self.enter(block, flows_in);
        let mut cycle = self.cycle(block);
        let function = &cycle.task.function;
        for &value in function[block].insts[function.phis(block).len()..].iter() {
            fits &= cycle.admit(value);
        }
        cycle.leave(&function[block].terminator) && fits
    }

    /// Makes the cut edges into `block` from steps at `depth` or deeper flow: all at once, or else those that can.
    fn join_planned(&mut self, block: Block, depth: usize) {
        let is_new = |from: Block| self.depths[from].zip(self.depths[block]).is_some_and(|(a, b)| a.min(b) == depth);
        let cut: Vec<Block> = self.predecessors[block]
            .iter()
            .copied()
            .filter(|&from| is_new(from) && !self.machine.flows(from, block))
            .collect();
        if cut.len() < 2 || !self.try_flow(&cut, block) {
            for &from in cut.iter() {
                self.try_flow(&[from], block);
            }
        }
    }

    fn try_flow(&mut self, sources: &[Block], block: Block) -> bool {
        if sources.iter().any(|&from| self.machine.steps[from].ancestors.contains(&block)) {
            return false;
        }
        let old = self.machine.steps[block].flows_in.clone();
        let affected = self.machine.downstream(&self.task.function, [block]);
        let retime = |this: &mut Self, step: Block| this.follow(step, this.machine.steps[step].flows_in.clone());
        self.machine.steps[block].flows_in.extend(sources);
        let failed = affected.iter().position(|&step| !retime(self, step));
        let insts = || affected.iter().flat_map(|&step| &self.task.function[step].insts);
        let units: BTreeSet<_> = insts().filter_map(|&value| self.delays.unit(&self.task.function[value].op)).collect();
        if failed.is_none() && (units.is_empty() || self.demands(block, None).is_some()) {
            return true;
        }
        self.machine.steps[block].flows_in = old;
        for &step in affected[..failed.map_or(affected.len(), |index| index + 1)].iter() {
            retime(self, step);
        }
        false
    }
}
