//! Calls and recursion, by the frame rule.
//!
//! A callee is analysed on the part of the heap that its arguments reach, once for each shape of that part. Its
//! summary relates the sizes on return to those on entry. The caller's labels never enter the callee: all that it
//! could reach gets their union, and the call's own label.

use super::instructions::At;
use super::state::{Disjunct, Disjunction, Label, State, Trip, Variable};
use super::{Analyzer, Outcome, integers};
use ir::{Func, ObjectKind, Op};
use logic::{Canonical, Linear, Name, Term};
use std::collections::{BTreeMap, BTreeSet};

/// A function, for one shape of its precondition.
pub struct Summary {
    func: Func,
    precondition: Disjunct,
    postconditions: Disjunction,
    /// The summaries whose bodies use this one within one recursion.
    users: BTreeSet<usize>,
}

impl Analyzer<'_> {
    pub(super) fn call(&mut self, mut state: State, at: At, callee: Func) -> Outcome<Vec<State>> {
        let program = self.program;
        let function = &program.module.functions[at.func];
        let recurs = program.calls.recurs(at.func, callee);
        let mut arguments = self.arguments(&mut state, at, callee);
        let index =
            function[at.block].insts.iter().position(|&inst| inst == at.inst).expect("the call is in its block");
        let live = program.flows[at.func].liveness.before(function, at.block, index + 1);
        state.heap.stack.retain(
            |name, _| !matches!(name, Name::Var(Variable::Value(value)) if !live.contains(value) || *value == at.inst),
        );

        let mut labels = BTreeSet::new();
        for symbol in state.heap.footprint(&arguments) {
            labels
                .extend(state.heap.heap[&symbol].labels.iter().filter(|label| matches!(label, Label::Touched { .. })));
        }
        self.record_dependences(&labels, at);
        let labels: Vec<Label> = labels.into_iter().chain([self.label(at)]).collect();
        let inherited =
            |variable| if let Term::Integer(count) = state.heap.get(variable) { count } else { Linear::default() };
        for &kind in &self.allocated_by[callee] {
            let outside = state.heap.count_outside(kind, &arguments) + &inherited(Variable::Outside(kind));
            arguments.insert(Variable::Outside(kind), Term::Integer(outside));
        }
        if program.calls.recursive[callee] {
            let depth = if recurs { inherited(Variable::Depth) + 1 } else { Linear::default() };
            let deepest = self.findings.depths.entry(program.calls.component_of[callee]).or_insert(Some(0));
            *deepest = deepest.zip(state.heap.numbers.upper_bound(&depth)).map(|(a, b)| a.max(b));
            arguments.insert(Variable::Depth, Term::Integer(depth));
        }
        self.allocated_by[callee].iter().for_each(|&kind| state.grow(kind, Trip::UNBOUNDED));

        let (precondition, frame) =
            state.heap.split(&self.kinds.schema, arguments, |label| matches!(label, Label::Born(_)));
        self.check_size(precondition.formula(), function[at.inst].span)?;
        let summary = self.summarize(callee, precondition, recurs)?;
        let mut states = Vec::new();
        for postcondition in self.summaries[summary].postconditions.0.values() {
            let receives = |variable| (variable == Variable::Result).then_some(Variable::Value(at.inst));
            let Some(mut heap) = frame.restore(&postcondition.formula, receives, &labels) else { continue };
            if self.counters.followed[at.func][at.inst] {
                let result = integers::expression_or_any(&mut heap, function, at.inst);
                heap.set(Variable::Value(at.inst), Term::Integer(result));
            }
            states.push(State { heap, trips: state.trips.clone() });
        }
        self.spend(4 * states.len() + 4, function[at.inst].span)?;
        Ok(states)
    }

    /// The callee's parameters, and the statics that it names.
    fn arguments(&self, state: &mut State, at: At, callee: Func) -> BTreeMap<Variable, Term> {
        let module = &self.program.module;
        let mut arguments = BTreeMap::new();
        for (&param, &arg) in module.functions[callee].params.iter().zip(&module.functions[at.func][at.inst].args) {
            arguments.insert(Variable::Value(param), self.copied(&mut state.heap, (at.func, arg), (callee, param)));
        }
        for function in self.program.calls.reached_from(callee).into_iter().map(|func| &module.functions[func]) {
            for inst in function.values.values() {
                if let Op::Address(object) = inst.op
                    && matches!(module.objects[object].kind, ObjectKind::Static(_))
                {
                    arguments.insert(Variable::Address(object), state.heap.get(Variable::Address(object)));
                }
            }
        }
        arguments
    }

    /// The index of a summary that covers `precondition`. Outside a recursion it is complete; inside, the caller is
    /// run again whenever it grows.
    fn summarize(&mut self, func: Func, precondition: Canonical<Variable, Label>, recurs: bool) -> Outcome<usize> {
        let precondition = Disjunct::new(precondition, Vec::new());
        let next = self.summaries.len();
        let index = *self.summary_index.entry((func, precondition.formula.shape())).or_insert(next);
        if index == next {
            self.summaries.push(Summary {
                func,
                precondition,
                postconditions: Disjunction::default(),
                users: BTreeSet::new(),
            });
        } else {
            self.summaries[index].precondition.absorb(&precondition, recurs.then_some(&self.counters.thresholds));
        }
        if recurs {
            self.summaries[index].users.extend(self.running.last());
            return Ok(index);
        }
        let calls = &self.program.calls;
        while let Some(stale) =
            self.summaries.iter().rposition(|summary| summary.precondition.pending && calls.recurs(summary.func, func))
        {
            self.refresh(stale)?;
        }
        Ok(index)
    }

    fn refresh(&mut self, index: usize) -> Outcome<()> {
        let summary = &mut self.summaries[index];
        summary.precondition.pending = false;
        let func = summary.func;
        let heap = summary.precondition.formula.enter(|variable| matches!(variable, Variable::Value(_)));
        self.running.push(index);
        let returns = self.run_body(func, State { heap, trips: Vec::new() })?;
        self.running.pop();
        let mut round = Disjunction::default();
        for state in returns {
            self.check_size(&state.heap, self.program.module.functions[func].span)?;
            round.add(Disjunct::new(state.heap.canonical(), Vec::new()), None);
        }
        let thresholds = self.program.calls.recursive[func].then_some(self.counters.thresholds.as_slice());
        let mut grew = false;
        round.0.into_values().for_each(|post| grew |= self.summaries[index].postconditions.add(post, thresholds));
        for user in self.summaries[index].users.clone().into_iter().filter(|_| grew) {
            self.summaries[user].precondition.pending = true;
        }
        Ok(())
    }
}
