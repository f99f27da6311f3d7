//! Follows all paths through a function from one formula, until their folded formulas repeat.

use super::execution::{Executor, Failure, Path, Step};
use super::{Formula, Name};
use crate::Flaw;
use crate::{Flow, Obstacle};
use ir::{Block, Span, Terminator};
use logic::iterated::{Item, Origin};
use std::collections::{BTreeMap, BTreeSet};

/// The most nodes and runs that a folded formula may gain. A heap that needs more has no simple pattern.
const MOST_NODES: usize = 12;

#[derive(Default)]
pub struct Outcomes {
    /// The formulas on return, and whether each is reached only on special paths.
    pub returns: BTreeMap<Formula, bool>,
    /// Whether any path has failed.
    pub has_failed: bool,
    /// The first fault that no sharing of nodes excuses.
    pub fault: Option<(Flaw, Span)>,
    /// Why some paths were not followed to their end.
    pub obstacle: Option<Obstacle>,
}

struct Exploration<'a> {
    executor: &'a Executor<'a>,
    flow: &'a Flow,
    most_nodes: usize,
    seen: BTreeSet<(Block, Path)>,
    /// By the size of the formula. Abduction takes the smallest first, so that its budget goes to the simplest cases;
    /// verification the largest, so that it fails soon.
    pending: BTreeSet<(usize, Block, Path)>,
    outcomes: Outcomes,
}

/// Each instruction on each path takes one of the `steps`.
pub fn explore(executor: &Executor, flow: &Flow, start: Formula, steps: &mut usize) -> Outcomes {
    let function = executor.function;
    let most_nodes = start.nodes.len() + MOST_NODES;
    let mut formula = start;
    for (index, &param) in function.params.iter().enumerate() {
        formula.variables.insert(Name::Value(param), formula.get(Name::Entry(index)));
    }
    let pending = [(0, function.entry, Path { formula, is_special: false, shared_nodes: 0 })].into();
    let mut this =
        Exploration { executor, flow, most_nodes, seen: BTreeSet::new(), pending, outcomes: Outcomes::default() };
    while let Some((_, block, path)) = if executor.abduces { this.pending.pop_first() } else { this.pending.pop_last() }
    {
        let mut paths = vec![path];
        for &inst in &function[block].insts[function.phis(block).len()..] {
            let cost: usize = paths.iter().map(|path| 1 + path.formula.nodes.len()).sum();
            let Some(left) = steps.checked_sub(cost) else {
                this.fail(Failure::Beyond("its inputs have too many cases"), function.span);
                return this.outcomes;
            };
            *steps = left;
            let next: Vec<Step> = paths.into_iter().flat_map(|path| executor.execute(path, inst)).collect();
            paths = next
                .into_iter()
                .filter_map(|step| step.map_err(|it| this.fail(it, function[inst].span)).ok())
                .collect();
        }
        for path in paths {
            this.terminate(block, path);
        }
        if this.outcomes.has_failed && !executor.abduces {
            break;
        }
    }
    this.outcomes
}

fn allocated(formula: &Formula) -> usize {
    formula.nodes.values().filter(|node| matches!(node.origin, Origin::Allocated(_))).count()
}

impl Exploration<'_> {
    fn fail(&mut self, failure: Failure, span: Span) {
        self.outcomes.has_failed = true;
        match failure {
            Failure::Fault(flaw) => _ = self.outcomes.fault.get_or_insert((flaw, span)),
            Failure::Beyond(reason) => {
                self.outcomes.obstacle.get_or_insert(Obstacle { objects: Vec::new(), span, reason });
            }
            Failure::Precondition => {}
        }
    }

    fn terminate(&mut self, block: Block, mut path: Path) {
        let data = &self.executor.function[block];
        match data.terminator {
            Terminator::Jump(next) => self.take_edge(block, next, path),
            Terminator::Branch(condition, targets) => {
                let bit = self.executor.item(&path.formula, condition);
                let sides = [0, 1].into_iter().filter(|&side| bit != Item::Number(side as u128));
                for side in sides {
                    self.take_edge(block, targets[side], path.clone());
                }
            }
            Terminator::Return(ref results) => {
                let result = results.first().map(|&result| (Name::Result, self.executor.item(&path.formula, result)));
                path.formula.variables.retain(|name, _| !matches!(name, Name::Value(_)));
                path.formula.variables.extend(result);
                if self.normalize(&mut path, data.span) {
                    *self.outcomes.returns.entry(path.formula).or_insert(true) &= path.is_special;
                }
            }
            Terminator::Halt(ir::Fault::BadCall) => self.fail(Failure::Beyond("it calls through a pointer"), data.span),
            Terminator::Halt(fault @ ir::Fault::NotModelled) => self.fail(Failure::Beyond(fault.describe()), data.span),
            Terminator::Exit(_) if allocated(&path.formula) > 0 => {
                self.fail(Failure::Beyond("it may exit with a block that is lost"), data.span)
            }
            Terminator::Exit(_) | Terminator::Halt(_) => {}
        }
    }

    /// Returns whether the path goes on.
    fn normalize(&mut self, path: &mut Path, span: Span) -> bool {
        let before = allocated(&path.formula);
        let is_lossy = path.formula.normalize();
        if is_lossy {
            let leaks = allocated(&path.formula) < before;
            let failure = if leaks { Failure::Fault(Flaw::Leak) } else { Failure::Beyond("a pointer is not followed") };
            self.fail(path.blame(failure), span);
        }
        !is_lossy
    }

    fn take_edge(&mut self, from: Block, to: Block, mut path: Path) {
        let function = self.executor.function;
        let live = &self.flow.liveness.live_in[to];
        let incoming = |(phi, arg)| (Name::Value(phi), self.executor.item(&path.formula, arg));
        let phis: Vec<(Name, Item)> = function.moves(from, to).map(incoming).collect();
        path.formula.variables.retain(|name, _| !matches!(name, Name::Value(it) if live.binary_search(it).is_err()));
        path.formula.variables.extend(phis);
        let is_header = self.flow.loops.repeated_by(from, to).is_some();
        if is_header {
            path.formula.fold(|name| !matches!(name, Name::Entry(_)), self.executor.is_separate);
        }
        let size = path.formula.nodes.len();
        if is_header && size > self.most_nodes {
            let failure = Failure::Beyond("what the loop does to its nodes has no single pattern");
            return self.fail(failure, function[to].span);
        }
        let is_join = self.flow.cfg.predecessors[to].len() > 1;
        if !is_join || self.normalize(&mut path, function[to].span) && self.seen.insert((to, path.clone())) {
            self.pending.insert((size, to, path));
        }
    }
}
