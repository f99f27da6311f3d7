//! Runs one function body from a state to a fixed point.
//!
//! States of one shape are joined where paths meet. At a loop's header they are folded first, and kept as the
//! loop's invariant. An edge that repeats or leaves a loop ages the labels, which is how a later access can tell a
//! loop-carried dependence from one within a trip.

use super::instructions::At;
use super::integers::{self, flag};
use super::state::{Disjunct, Disjunction, Label, State, Thresholds, Trip, Variable};
use super::{Analyzer, Obstacle, Outcome};
use crate::extents::{Point, Sizes};
use ir::cfg::Loop;
use ir::{Block, Fault, Func, Op, Span, Terminator, Value};
use logic::{Name, Term};
use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

/// The states that wait at each block, by its position in reverse postorder.
#[derive(Default)]
struct Worklist {
    /// At blocks with one predecessor, where nothing is joined.
    passing: BTreeMap<usize, Vec<State>>,
    joined: BTreeMap<usize, Disjunction>,
    /// At loop headers, the invariants of earlier entries.
    settled: BTreeMap<usize, Disjunction>,
    /// Deeper loops come first, so that each settles before the code after it runs.
    ready: BTreeSet<(Reverse<usize>, usize)>,
}

/// Whether `block` halts where the library is not modelled. From inside a loop, the halt lies behind the loop's exit.
fn leaves_the_model(function: &ir::Function, mut block: Block) -> bool {
    for _ in 0..function.blocks.len() {
        match function[block].terminator {
            Terminator::Jump(next) => block = next,
            ref other => return matches!(other, Terminator::Halt(Fault::NotModelled)),
        }
    }
    false
}

impl Analyzer<'_> {
    /// The states in which `func` returns. They keep only the variables that outlive it.
    pub(super) fn run_body(&mut self, func: Func, mut entry: State) -> Outcome<Vec<State>> {
        let program = self.program;
        let function = &program.module.functions[func];
        let flow = &program.flows[func];
        for &local in &function.locals {
            self.renew(&mut entry.heap, local, true);
        }
        let mut work = Worklist::default();
        work.passing.insert(0, vec![entry]);
        work.ready.insert((Reverse(0), 0));
        let mut returns = Vec::new();
        while let Some((_, position)) = work.ready.pop_first() {
            let block = flow.cfg.order[position];
            let mut states = work.passing.remove(&position).unwrap_or_default();
            states.extend(work.joined.get_mut(&position).map(Disjunction::take_pending).unwrap_or_default());
            if flow.loops.headed_by(block).is_none() {
                work.joined.remove(&position);
            }
            for &inst in &function[block].insts[function.phis(block).len()..] {
                self.check_crowd(&states, function[inst].span)?;
                let mut results = Vec::new();
                for state in states {
                    let next = self.execute(state, At { func, block, inst })?;
                    self.spend(1, function[inst].span)?;
                    if next.len() > 1 {
                        next.iter().try_for_each(|state| self.charge(&state.heap, function[inst].span))?;
                    }
                    results.extend(next);
                }
                states = results;
                if function[inst].op == Op::Load {
                    for state in &states {
                        self.note_value(func, inst, &state.heap.get(Variable::Value(inst)));
                    }
                }
            }
            for state in states {
                returns.extend(self.terminate(func, block, state, &mut work)?);
            }
        }
        for (position, invariant) in work.joined {
            self.findings
                .invariants
                .entry((func, flow.cfg.order[position]))
                .or_default()
                .extend(invariant.0.into_values());
        }
        Ok(returns)
    }

    fn note_value(&mut self, func: Func, value: Value, term: &Term) {
        if *term != Term::Null && self.program.module.functions[func][value].width == ir::POINTER {
            self.findings.not_only_null.insert((func, value));
        }
    }

    /// Runs the terminator of `block`. Returns the state if it ends the call.
    fn terminate(&mut self, func: Func, block: Block, state: State, work: &mut Worklist) -> Outcome<Option<State>> {
        let module = &self.program.module;
        let function = &module.functions[func];
        let span = module.functions[func][block].span;
        match &function[block].terminator {
            &Terminator::Jump(next) => self.take_edge(func, block, next, state, work)?,
            &Terminator::Branch(condition, targets) => match flag(&state.heap, function, condition) {
                Some(bit) => self.take_edge(func, block, targets[usize::from(!bit)], state, work)?,
                None => {
                    for (next, bit) in targets.into_iter().zip([true, false]) {
                        // The library tests the ranges of numbers that the formulas do not follow.
                        if leaves_the_model(function, next)
                            && Sizes::new(self.program).rules_out(Point { func, block, before: None }, condition, bit)
                        {
                            continue;
                        }
                        let mut state = state.clone();
                        integers::assume_flag(&mut state.heap, function, condition, bit);
                        self.take_edge(func, block, next, state, work)?;
                    }
                }
            },
            Terminator::Return(values) => return self.leave(func, values.first().copied(), state, span).map(Some),
            Terminator::Exit(_) if func == module.top && !self.scope.strict => {
                return self.leave(func, None, state, span).map(Some);
            }
            Terminator::Halt(Fault::BadCall) if self.scope.proves_safety() => {
                return Err(
                    Obstacle { objects: Vec::new(), span, reason: "the function pointer may be invalid" }.into()
                );
            }
            Terminator::Halt(Fault::NotModelled) => {
                return Err(Obstacle { objects: Vec::new(), span, reason: Fault::NotModelled.describe() }.into());
            }
            Terminator::Exit(_) => {
                self.findings.exits_early |= func != module.top || self.running_threads(&state.heap).next().is_some()
            }
            Terminator::Halt(_) => {}
        }
        Ok(None)
    }

    fn leave(&self, func: Func, result: Option<Value>, mut state: State, span: Span) -> Outcome<State> {
        let function = &self.program.module.functions[func];
        self.check_return(&state.heap, span)?;
        if let Some(result) = result
            && func != self.program.module.top
        {
            let term = match function[result].width {
                _ if self.result_is_followed[func] => {
                    Term::Integer(integers::expression_or_any(&mut state.heap, function, result))
                }
                1 => flag(&state.heap, function, result).map_or(Term::Unknown, Term::Flag),
                ir::POINTER => self.pointer(&state.heap, func, result),
                _ => Term::Unknown,
            };
            state.heap.set(Variable::Result, term);
        }
        for &local in &function.locals {
            self.renew(&mut state.heap, local, false);
        }
        self.find_back_links(&state.heap)?;
        state.heap.stack.retain(|name, _| !matches!(name, Name::Var(Variable::Value(_))));
        for part in state.heap.heap.values_mut() {
            let touches = part.labels.extract_if(.., |label| matches!(label, Label::Touched { .. })).count();
            if touches > 0 && func != self.program.module.top {
                part.labels.insert(Label::Used);
            }
        }
        self.fold(&mut state.heap, span)?;
        Ok(state)
    }

    fn take_edge(&mut self, func: Func, from: Block, to: Block, mut state: State, work: &mut Worklist) -> Outcome<()> {
        let program = self.program;
        let function = &program.module.functions[func];
        let flow = &program.flows[func];
        let copy = |(phi, arg)| (phi, self.copied(&mut state.heap, (func, arg), (func, phi)));
        let moves: Vec<(Value, Term)> = function.moves(from, to).map(copy).collect();
        let live = &flow.liveness.live_in[to];
        state
            .heap
            .stack
            .retain(|name, _| !matches!(name, Name::Var(Variable::Value(value)) if live.binary_search(value).is_err()));
        self.findings.taken.insert((func, from, to));
        for (phi, term) in moves {
            self.note_value(func, phi, &term);
            state.heap.set(Variable::Value(phi), term);
        }

        let shared = flow.loops.common(from, to).map_or(0, |id| flow.loops[id].depth);
        if shared < state.trips.len() {
            state.age_labels(shared + 1, shared, false);
            state.trips.truncate(shared);
        }
        let repeated = flow.loops.repeated_by(from, to);
        if let Some(id) = repeated {
            state.age_labels(shared, shared, true);
            let trip = state.trips.pop().expect("the edge is in the loop");
            // The last trip need not make progress, so a trip is judged only once the next one is complete.
            if let Some(shrunk) = &trip.stalled {
                let always = self.findings.shrinking.entry((func, id)).or_insert_with(|| shrunk.clone());
                always.retain(|kind| shrunk.contains(kind));
            }
            state.trips.push(trip.next());
        }
        state.trips.resize(flow.loops.depth(to), Trip::new(self.kinds.members.len()));

        let position = flow.cfg.position(to);
        let headed = flow.loops.headed_by(to);
        // A header waits for the rest of its loop, so that one round of its body's states is joined at once.
        let turn = (Reverse(flow.loops.depth(to) * 2 - usize::from(headed.is_some())), position);
        if let Some(id) = headed {
            self.forget_last_slots(&mut state.heap, func, if repeated.is_none() { function.phis(to) } else { &[] });
            self.begin_trip(func, id, &mut state)?;
            // Each entry gets an invariant of its own. Widening then cannot lose what the outer loop knows.
            if repeated.is_none() && flow.loops[id].reducible && !work.ready.contains(&turn) {
                let earlier = work.joined.remove(&position).unwrap_or_default().0;
                self.findings.invariants.entry((func, to)).or_default().extend(earlier.values().cloned());
                work.settled.entry(position).or_default().0.extend(earlier);
            }
        }
        if flow.cfg.predecessors[to].len() == 1 {
            work.passing.entry(position).or_default().push(state);
        } else {
            if self.kinds.schema.is_lazy && headed.is_none() {
                self.find_back_links(&state.heap)?;
                state.heap.fold_distant(&self.kinds.schema);
            }
            self.charge(&state.heap, function[to].span)?;
            let disjunct = Disjunct::new(state.heap.canonical(), state.trips);
            let thresholds: Thresholds = &self.thresholds(func);
            if work.settled.get(&position).is_some_and(|settled| settled.covers(&disjunct))
                || !work.joined.entry(position).or_default().add(disjunct, repeated.and(Some(thresholds)))
            {
                return Ok(());
            }
        }
        work.ready.insert(turn);
        Ok(())
    }

    fn begin_trip(&mut self, func: Func, id: Loop, state: &mut State) -> Outcome<()> {
        let program = self.program;
        let is_top = func == program.module.top;
        if is_top && !self.scope.strict {
            let reborn =
                program.module.functions[func].locals.iter().filter(|&&local| self.lifetimes.is_dead(local, Some(id)));
            for &local in reborn {
                // Each trip has a local of its own, which no earlier trip has touched.
                self.renew(&mut state.heap, local, false);
                self.renew(&mut state.heap, local, true);
            }
        }
        self.fold(&mut state.heap, program.module.functions[func][program.flows[func].loops[id].header].span)?;
        if is_top {
            self.findings.live_at.entry(Some(id)).or_default().extend(super::origins(&state.heap));
            for &kind in self.released[id].iter() {
                state.heap.reclaim(&self.kinds.schema, kind);
            }
        }
        Ok(())
    }
}
