//! Runs one function body from a set of states to a fixed point.
//!
//! States of one shape are joined where paths meet. At a loop's header they are folded first, and kept as the
//! loop's invariant. An edge that repeats or leaves a loop ages the labels, which is how a later access can tell a
//! loop-carried dependence from one within a trip.

use super::instructions::{At, flag};
use super::state::{Disjunct, Disjunction, Label, State, Trip, Variable};
use super::{Analyzer, Obstacle, Outcome};
use ir::cfg::Loop;
use ir::{Block, Func, Op, Span, Terminator};
use logic::{Linear, Name, Term};
use std::collections::{BTreeMap, BTreeSet};

/// The most conjuncts that no variable names. A folded heap with more is no forest of lists and trees.
const MAX_ANONYMOUS: usize = 6;

/// The states that wait at each block, by its position in reverse postorder.
#[derive(Default)]
struct Worklist {
    /// At blocks with one predecessor, where nothing is joined.
    passing: BTreeMap<usize, Vec<State>>,
    joined: BTreeMap<usize, Disjunction>,
    /// Deeper loops come first, so that each settles before the code after it runs.
    ready: BTreeSet<(std::cmp::Reverse<usize>, usize)>,
}

impl Analyzer<'_> {
    /// The states in which `func` returns. They keep only the variables that outlive it.
    pub(super) fn run_body(&mut self, func: Func, mut entry: State) -> Outcome<Vec<State>> {
        let program = self.program;
        let (function, flow) = (&program.module.functions[func], &program.flows[func]);
        for &local in &function.locals {
            if let Some(kind) = self.kinds.of[local] {
                let cell =
                    entry.heap.allocate(&self.kinds.schema, kind, Term::Unknown, BTreeSet::from([Label::Born(local)]));
                entry.heap.set(Variable::Address(local), Term::Pointer(cell, Some(0)));
            }
        }
        let mut work = Worklist::default();
        work.passing.insert(0, vec![entry]);
        work.ready.insert((std::cmp::Reverse(0), 0));
        let mut returns = Vec::new();
        while let Some((_, position)) = work.ready.pop_first() {
            let block = flow.cfg.order[position];
            let mut states = work.passing.remove(&position).unwrap_or_default();
            states.extend(work.joined.get_mut(&position).map(Disjunction::take_pending).unwrap_or_default());
            if flow.loops.headed_by(block).is_none() {
                work.joined.remove(&position);
            }
            for &inst in &function[block].insts[function.phis(block).len()..] {
                self.spend(states.len(), function[inst].span)?;
                let results = states.into_iter().map(|state| self.execute(state, At { func, block, inst }));
                states = results.collect::<Outcome<Vec<_>>>()?.into_iter().flatten().collect();
            }
            for state in states {
                match &function[block].terminator {
                    &Terminator::Jump(next) => self.take_edge(func, block, next, state, &mut work)?,
                    &Terminator::Branch(condition, [yes, no]) => {
                        let known = flag(&state.heap, function, condition);
                        for (next, _) in
                            [(yes, true), (no, false)].into_iter().filter(|&(_, taken)| known != Some(!taken))
                        {
                            self.take_edge(func, block, next, state.clone(), &mut work)?;
                        }
                    }
                    Terminator::Return(values) => returns.push(self.leave(func, values.first().copied(), state)),
                    Terminator::Exit(_) if func == program.module.top => returns.push(self.leave(func, None, state)),
                    Terminator::Exit(_) => self.findings.exits_deep = true,
                    Terminator::Halt(_) => {}
                }
            }
        }
        for (position, invariant) in work.joined.into_iter().filter(|_| func == program.module.top) {
            self.findings.invariants.insert(flow.cfg.order[position], invariant);
        }
        Ok(returns)
    }

    fn leave(&self, func: Func, result: Option<ir::Value>, mut state: State) -> State {
        let function = &self.program.module.functions[func];
        if let Some(result) = result {
            let term = match self.result_is_followed[func] {
                true => Term::Integer(super::integers::expression_or_any(&mut state.heap, function, result)),
                false if function[result].width == ir::POINTER => self.pointer(&state.heap, func, result),
                false => Term::Unknown,
            };
            state.heap.set(Variable::Result, term);
        }
        for &local in &function.locals {
            if let Some(cell) = state.heap.get(Variable::Address(local)).symbol() {
                state.heap.dispose(cell);
            }
        }
        state
            .heap
            .stack
            .retain(|name, _| !matches!(name, Name::Var(Variable::Value(_) | Variable::Outside(_) | Variable::Depth)));
        state.heap.heap.values_mut().for_each(|part| part.labels.retain(|label| matches!(label, Label::Born(_))));
        state.heap.fold(&self.kinds.schema);
        state
    }

    fn take_edge(&mut self, func: Func, from: Block, to: Block, mut state: State, work: &mut Worklist) -> Outcome<()> {
        let program = self.program;
        let (function, flow) = (&program.module.functions[func], &program.flows[func]);
        let phis = function.phis(to);
        let terms: Vec<Term> = phis
            .iter()
            .map(|&phi| self.copied(&mut state.heap, (func, function.incoming_from(phi, from)), (func, phi)))
            .collect();
        let live = &flow.liveness.live_in[to];
        state
            .heap
            .stack
            .retain(|name, _| !matches!(name, Name::Var(Variable::Value(value)) if live.binary_search(value).is_err()));
        phis.iter().zip(terms).for_each(|(&phi, term)| state.heap.set(Variable::Value(phi), term));

        let shared = flow.loops.common(from, to).map_or(0, |id| flow.loops[id].depth);
        if shared < state.trips.len() {
            state.age_labels(shared + 1, shared, false);
            state.trips.truncate(shared);
        }
        let repeated = flow.loops.repeated_by(from, to);
        if let Some(id) = repeated {
            state.age_labels(shared, shared, true);
            let trip = state.trips.pop().expect("the edge is in the loop");
            self.record_trip(func, id, &trip);
        }
        state.trips.resize(flow.loops.depth(to), Trip::new(self.kinds.members.len()));

        let position = flow.cfg.position(to);
        if let Some(id) = flow.loops.headed_by(to) {
            self.begin_trip(func, id, &mut state)?;
        }
        if flow.cfg.predecessors[to].len() == 1 {
            work.passing.entry(position).or_default().push(state);
        } else {
            self.spend(4 + state.heap.numbers.complexity() / 16, function[to].span)?;
            let thresholds = repeated.map(|_| self.counters.thresholds.as_slice());
            if !work
                .joined
                .entry(position)
                .or_default()
                .add(Disjunct::new(state.heap.canonical(), state.trips), thresholds)
            {
                return Ok(());
            }
        }
        // A header waits for the rest of its loop, so that one round of its body's states is joined at once.
        work.ready.insert((
            std::cmp::Reverse(flow.loops.depth(to) * 2 - usize::from(flow.loops.headed_by(to).is_some())),
            position,
        ));
        Ok(())
    }

    /// A loop ends if each trip advances or, failing that, leaves fewer cells of one kind.
    fn record_trip(&mut self, func: Func, id: Loop, trip: &Trip) {
        if !trip.advanced {
            let shrinking =
                self.findings.shrinking.entry((func, id)).or_insert_with(|| (0..trip.growth.len()).collect());
            shrinking.retain(|&kind| trip.growth[kind] < 0);
        }
    }

    fn begin_trip(&mut self, func: Func, id: Loop, state: &mut State) -> Outcome<()> {
        let program = self.program;
        state.heap.fold(&self.kinds.schema);
        self.check_size(&state.heap, program.module.functions[func][program.flows[func].loops[id].header].span)?;
        if func == program.module.top {
            self.findings.live_at.entry(Some(id)).or_default().extend(super::origins(&state.heap));
            self.released[id].iter().for_each(|&kind| _ = state.heap.leaked.insert(kind, Linear::default()));
        }
        Ok(())
    }

    /// Blames a kind that has too many conjuncts in a folded heap.
    pub(super) fn check_size(&self, heap: &super::state::Heap, span: Span) -> Outcome<()> {
        let is_named = |symbol| {
            heap.stack.iter().any(|(name, term)| matches!(name, Name::Var(_)) && term.symbol() == Some(symbol))
        };
        let pinned = heap.heap.values().filter(|part| self.kinds.schema.kinds[part.kind].pinned);
        let from_pinned: Vec<_> = pinned.flat_map(|part| part.pointers()).filter_map(Term::symbol).collect();
        let mut anonymous = heap.heap.iter().filter(|&(&symbol, part)| {
            !is_named(symbol) && (self.kinds.schema.kinds[part.kind].pinned || !from_pinned.contains(&symbol))
        });
        match anonymous.nth(MAX_ANONYMOUS) {
            Some((_, part)) => Err(Obstacle {
                objects: self.kinds.members[part.kind].clone(),
                span,
                reason: "its nodes are shared, so it is no list or tree",
            }),
            None => Ok(()),
        }
    }

    /// The offsets whose result is used for more than the address of an access.
    pub(super) fn find_copied_offsets(program: &crate::Program) -> BTreeSet<(Func, ir::Value)> {
        let mut copied = BTreeSet::new();
        for (func, function) in &program.module.functions {
            let used = function.instructions().flat_map(|value| {
                let is_access = matches!(function[value].op, Op::Load | Op::Store);
                &function[value].args[usize::from(is_access)..]
            });
            let returned = function.blocks.values().flat_map(|block| block.terminator.args());
            copied.extend(used.chain(returned).filter(|&&arg| function[arg].op == Op::Offset).map(|&arg| (func, arg)));
        }
        copied
    }
}
