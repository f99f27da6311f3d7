//! Threads, in a proof of safety.
//!
//! Each access makes a claim: on a share of its bytes if it reads, on the whole if it writes. The claims that a callee
//! makes on its precondition are part of its summary, so no share is ever specified. A new thread borrows its claims
//! from its creator, which goes on with the rest: any later claim that the rest cannot meet is a possible race.
//!
//! The thread's effect is applied at the join. Until then nothing that it uses can change, and its creator learns
//! nothing from it, not even that it ends.

use super::instructions::At;
use super::state::{Heap, Label, State, Variable};
use super::{Analyzer, Obstacle, Outcome};
use ir::{Func, Object, Op, Span, Value};
use logic::{Claim, DEPOSITED, Kind, Name, Position, Share, Symbol, Term};
use std::collections::{BTreeMap, BTreeSet};

/// The byte that stands for the lifetime of a cell.
const LIFE: (i64, i64) = (-1, 0);

/// Each creation, by the object that stands for its thread. That object has a cell while the thread runs, and the
/// ticket points to it.
pub type Creations = BTreeMap<Object, (Func, Value, Func)>;

pub fn creations(module: &ir::Module) -> Creations {
    let mut all = Creations::new();
    for (func, function) in &module.functions {
        for inst in function.instructions().map(|value| &function[value]).filter(|inst| inst.op == Op::Ticket) {
            if let [call, name] = inst.args[..]
                && let (&Op::Call(callee), &Op::Address(thread)) = (&function[call].op, &function[name].op)
            {
                all.insert(thread, (func, call, callee));
            }
        }
    }
    all
}

/// The claim of whoever ends a cell, or gives it away.
pub fn all_of(kind: Kind) -> Claim {
    Claim { kind, bytes: (LIFE.0, i64::MAX), share: Share::Whole, guards: 0 }
}

impl Analyzer<'_> {
    pub(super) fn has_threads(&self) -> bool {
        !self.creations.is_empty()
    }

    pub(super) fn refuse<T>(&self, at: At, reason: &'static str) -> Outcome<T> {
        Err(Obstacle { objects: Vec::new(), span: self.program.module.functions[at.func][at.inst].span, reason }.into())
    }

    /// Makes each claim on cells with those labels. The caller of the present function has to meet them too.
    pub(super) fn demand<'l>(
        &mut self,
        claims: impl IntoIterator<Item = (&'l BTreeSet<Label>, Claim)>,
        at: At,
    ) -> Outcome<()> {
        let mut reason = None;
        for (labels, claim) in claims {
            // A mutex may yet explain a claim that fails, so all are looked at.
            for contended in claim.contended(labels) {
                reason = reason.or(self.guard(contended).err());
            }
            if !claim.is_granted(labels) {
                reason = Some("another thread may use this memory at the same time");
            }
            for label in labels {
                if let (&Label::Given(part), Some(&(summary, _))) = (label, self.running.last()) {
                    self.summaries[summary].need(part, claim);
                }
            }
        }
        reason.map_or(Ok(()), |reason| self.refuse(at, reason))
    }

    fn demand_of_cell(&mut self, heap: &Heap, cell: Symbol, claim: Claim, at: At) -> Outcome<()> {
        let part = &heap.heap[&cell];
        let contents = part.fields().unwrap_or_default();
        if self.fields_within(claim).any(|field| contents.get(field) == Some(&DEPOSITED)) {
            return self.refuse(at, "other threads use this memory under a mutex that is not held here");
        }
        self.demand([(&*part.labels, claim)], at)
    }

    /// The followed fields that a claim touches.
    pub(super) fn fields_within(&self, Claim { kind, bytes, .. }: Claim) -> impl Iterator<Item = usize> {
        let fields = self.kinds.layouts[kind].fields.iter().enumerate();
        let within =
            fields.filter(move |(_, field)| field.offset < bytes.1 && bytes.0 < field.offset + field.size as i64);
        within.map(|(index, _)| index)
    }

    /// Makes the claim of a load or a store.
    pub(super) fn claim_bytes(&mut self, heap: &Heap, at: At, cell: Symbol, position: &Position) -> Outcome<()> {
        if !self.has_threads() {
            return Ok(());
        }
        let function = &self.program.module.functions[at.func];
        let offset = position.expression();
        let first = offset.as_ref().and_then(|offset| heap.numbers.lower_bound(offset)).unwrap_or(0);
        let last = offset.as_ref().and_then(|offset| heap.numbers.upper_bound(offset)).unwrap_or(i64::MAX.into());
        let [first, end] =
            [first, last + i128::from(function.access_bytes(at.inst))].map(|it| it.clamp(0, i64::MAX.into()) as i64);
        let share = if function[at.inst].op == Op::Store { Share::Whole } else { Share::Part };
        let guards = self.held_guards(heap, Some(cell));
        let claim = Claim { kind: heap.heap[&cell].kind, bytes: (first, end), share, guards };
        if share == Share::Whole && guards != 0 {
            self.mutexes.stores.insert(claim);
        }
        self.demand_of_cell(heap, cell, claim, at)
    }

    /// Makes the claim of an instruction that ends a cell.
    pub(super) fn claim_cell(&mut self, heap: &Heap, at: At, cell: Option<Symbol>) -> Outcome<()> {
        match cell {
            Some(cell) if self.has_threads() => self.demand_of_cell(heap, cell, all_of(heap.heap[&cell].kind), at),
            _ => Ok(()),
        }
    }

    /// Two cells have different addresses only while both exist.
    pub(super) fn claim_lives(&mut self, heap: &Heap, at: At, cells: [Symbol; 2]) -> Outcome<()> {
        let life = |cell| {
            let part = &heap.heap[&cell];
            (&*part.labels, Claim { kind: part.kind, bytes: LIFE, share: Share::Part, guards: 0 })
        };
        if self.has_threads() { self.demand(cells.map(life), at) } else { Ok(()) }
    }

    /// The threads that the present call has created and not joined.
    pub(super) fn running_threads(&self, heap: &Heap) -> impl Iterator<Item = Object> {
        self.creations.keys().copied().filter(|&thread| heap.get(Variable::Address(thread)).is_reference())
    }

    /// The thread that a call creates.
    pub(super) fn thread_of(&self, at: At) -> Option<Object> {
        self.creations.iter().find(|(_, it)| (it.0, it.1) == (at.func, at.inst)).map(|(&thread, _)| thread)
    }

    pub(super) fn fork(&mut self, mut state: State, at: At, thread: Object, callee: Func) -> Outcome<Vec<State>> {
        if self.running_threads(&state.heap).any(|other| other == thread) {
            return self.refuse(at, "a loop creates threads here, and is too long or too irregular to follow each");
        }
        let mut arguments = self.parameters(&mut state.heap, at, callee);
        if self.callees[callee].locks {
            for (&name, term) in arguments.iter() {
                state.heap.set(self.kept_as(thread, name), term.clone());
            }
            self.share_resources(&mut state.heap, at)?;
            for (&name, term) in arguments.iter_mut() {
                *term = state.heap.get(self.kept_as(thread, name));
            }
        }
        let entry = self.enter(state.heap, at, callee, arguments)?;
        let needs = self.summaries[entry.summary].needs.clone();
        self.demand(needs.iter().map(|&(part, claim)| (&entry.given[part], claim)), at)?;
        let keeps = |name| matches!(name, Variable::Value(_)).then(|| self.kept_as(thread, name));
        let Some(mut heap) = entry.frame.lend(entry.precondition, thread, &needs, keeps) else { return Ok(Vec::new()) };
        self.renew(&mut heap, thread, true);
        heap.set(Variable::Value(at.inst), Term::Unknown);
        self.findings.is_joined.entry(thread).or_insert(false);
        Ok(vec![State { heap, trips: state.trips }])
    }

    /// Where the creator keeps a parameter of a thread until the join.
    fn kept_as(&self, thread: Object, name: Variable) -> Variable {
        if let Variable::Value(param) = name { Variable::Argument(thread, param) } else { name }
    }

    pub(super) fn join(&mut self, mut state: State, at: At) -> Outcome<Vec<State>> {
        let functions = &self.program.module.functions;
        let ticket = self.pointer(&state.heap, at.func, functions[at.func][at.inst].args[0]);
        let is_named = |&thread: &Object| state.heap.get(Variable::Address(thread)) == ticket;
        let Some(thread) = self.running_threads(&state.heap).find(is_named) else {
            return self.refuse(at, "this may not be a thread that the same call has created and not yet joined");
        };
        let callee = self.creations[&thread].2;
        let mut arguments = BTreeMap::new();
        for &param in &functions[callee].params {
            let kept = state.heap.stack.remove(&Name::Var(Variable::Argument(thread, param)));
            arguments.insert(Variable::Value(param), kept.unwrap_or(Term::Unknown));
        }
        state.heap.take_back(thread);
        self.renew(&mut state.heap, thread, false);
        let mut states = Vec::new();
        for state in self.call(state, at, callee, arguments)? {
            self.findings.is_joined.insert(thread, true);
            if self.running_threads(&state.heap).next().is_some() {
                states.push(state);
            } else {
                states.extend(self.unshare_resources(&state.heap, at)?.into_iter().map(|heap| state.with(heap)));
            }
        }
        Ok(states)
    }

    /// A summary describes no thread that outlives the call, and no mutex that stays locked.
    pub(super) fn check_return(&self, heap: &Heap, span: Span) -> Outcome<()> {
        let (span, reason) = match self.running_threads(heap).next() {
            Some(thread) => (self.program.module.objects[thread].span, "its creator may return before this is joined"),
            None if self.holds_a_mutex(heap) => (span, "a mutex may still be locked when this function returns"),
            None => return Ok(()),
        };
        Err(Obstacle { objects: Vec::new(), span, reason }.into())
    }
}
