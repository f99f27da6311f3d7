//! Symbolic execution of one instruction. An access unfolds the cell that it needs, reads the labels that are on
//! it as dependences, and leaves its own.

use super::state::{Heap, Label, State, Variable, born_at};
use super::{Analyzer, Obstacle, Outcome, integers};
use ir::{BinOp, Block, Cmp, Func, Object, Op, Value};
use logic::{Body, Symbol, Term};
use std::collections::BTreeSet;

/// The instruction that runs.
#[derive(Clone, Copy)]
pub struct At {
    pub func: Func,
    pub block: Block,
    pub inst: Value,
}

impl Analyzer<'_> {
    pub(super) fn is_pointer(&self, func: Func, value: Value) -> bool {
        self.kinds.follows_any(self.program.points_to.of(func, value))
    }

    /// What `value` is, for a variable or a field that holds pointers.
    pub(super) fn pointer(&self, heap: &Heap, func: Func, value: Value) -> Term {
        match (&self.program.module.functions[func][value].op, heap.get(Variable::Value(value))) {
            (Op::Const(0), _) => Term::Null,
            (&Op::Address(object), _) => heap.get(Variable::Address(object)),
            (_, term @ (Term::Null | Term::Pointer(..))) => term,
            _ => Term::Unknown,
        }
    }

    /// What `value` of `func` is when it is copied into `receiver`.
    pub(super) fn copied(&self, heap: &mut Heap, (func, value): (Func, Value), receiver: (Func, Value)) -> Term {
        let function = &self.program.module.functions[func];
        if self.counters.followed[receiver.0][receiver.1] {
            Term::Integer(integers::expression_or_any(heap, function, value))
        } else if function[value].width == 1 {
            flag(heap, function, value).map_or(Term::Unknown, Term::Flag)
        } else if self.is_pointer(receiver.0, receiver.1)
            || function[value].width == ir::POINTER && !function[value].op.floats()
        {
            self.pointer(heap, func, value)
        } else {
            Term::Unknown
        }
    }

    fn obstacle<T>(&self, at: At, culprit: Value, reason: &'static str) -> Outcome<T> {
        let objects = self
            .program
            .points_to
            .of(at.func, culprit)
            .keys()
            .copied()
            .filter(|&object| self.kinds.of[object].is_some());
        Err(Obstacle { objects: objects.collect(), span: self.program.module.functions[at.func][at.inst].span, reason })
    }

    /// The states that may follow `state`.
    pub(super) fn execute(&mut self, mut state: State, at: At) -> Outcome<Vec<State>> {
        let function = &self.program.module.functions[at.func];
        let inst = &function[at.inst];
        let result = Variable::Value(at.inst);
        let pointer = |index: usize| self.pointer(&state.heap, at.func, inst.args[index]);
        let term = match inst.op {
            Op::Load | Op::Store | Op::Free if self.is_pointer(at.func, inst.args[0]) => return self.access(state, at),
            Op::Call(callee) => return self.call(state, at, callee),
            Op::Compare(cmp) => return Ok(self.compare(state, at, cmp)),
            Op::Malloc { site, zeroed } if self.kinds.of[site].is_some() => self.allocate(&mut state, at, site, zeroed),
            Op::Offset => match (pointer(0), function.as_constant(inst.args[1])) {
                (Term::Pointer(symbol, offset), bytes) => {
                    Term::Pointer(symbol, offset.zip(bytes).map(|(offset, bytes)| offset.wrapping_add(bytes as i64)))
                }
                // An access through it faults, like one through the null pointer itself.
                (Term::Null, _) if self.is_only_accessed(at) => Term::Null,
                _ => Term::Unknown,
            },
            Op::Binary(BinOp::Xor) if inst.width == 1 => flag(&state.heap, function, inst.args[0])
                .zip(flag(&state.heap, function, inst.args[1]))
                .map_or(Term::Unknown, |(a, b)| Term::Flag(a != b)),
            Op::Distance | Op::BlockSize | Op::Fresh(_) => Term::Unknown,
            _ => match inst.args.iter().find(|&&arg| self.pointer(&state.heap, at.func, arg).symbol().is_some()) {
                Some(&arg) => return self.obstacle(at, arg, "a pointer is used as a number"),
                None => Term::Unknown,
            },
        };
        let term = if self.counters.followed[at.func][at.inst] {
            Term::Integer(integers::evaluate(&mut state.heap, function, at.inst))
        } else {
            term
        };
        state.heap.set(result, term);
        Ok(vec![state])
    }

    fn is_only_accessed(&self, at: At) -> bool {
        !self.copied_offsets.contains(&(at.func, at.inst))
    }

    fn allocate(&mut self, state: &mut State, at: At, site: Object, zeroed: bool) -> Term {
        let kind = self.kinds.of[site].expect("the site is followed");
        let labels = BTreeSet::from([Label::Born(site), self.label(at)]);
        let symbol =
            state.heap.allocate(&self.kinds.schema, kind, if zeroed { Term::Null } else { Term::Unknown }, labels);
        state.grow(kind, 1);
        self.findings.allocations.push((site, state.heap.clone()));
        Term::Pointer(symbol, Some(0))
    }

    pub(super) fn label(&self, at: At) -> Label {
        Label::Touched { inst: at.inst, level: self.program.flows[at.func].loops.depth(at.block), carried: false }
    }

    fn compare(&self, state: State, at: At, cmp: Cmp) -> Vec<State> {
        let function = &self.program.module.functions[at.func];
        let [a, b] = [0, 1].map(|side| function[at.inst].args[side]);
        let outcome = |mut heap: Heap, term: Term| {
            heap.set(Variable::Value(at.inst), term);
            State { heap, trips: state.trips.clone() }
        };
        if let Some((a, b)) =
            integers::expression(&state.heap, function, a).zip(integers::expression(&state.heap, function, b))
        {
            let holds =
                integers::assume(&state.heap, cmp, &a, &b).into_iter().map(|heap| outcome(heap, Term::Flag(true)));
            let fails = integers::assume(&state.heap, cmp.negated_swapped(), &b, &a)
                .into_iter()
                .map(|heap| outcome(heap, Term::Flag(false)));
            return holds.chain(fails).collect();
        }
        let equal = match (self.pointer(&state.heap, at.func, a), self.pointer(&state.heap, at.func, b)) {
            (Term::Unknown, _) | (_, Term::Unknown) => None,
            (Term::Pointer(a, first), Term::Pointer(b, second)) if a == b => {
                first.zip(second).map(|(first, second)| first == second)
            }
            (a, b) => Some(a == b),
        };
        let term = equal
            .filter(|_| matches!(cmp, Cmp::Eq | Cmp::Ne))
            .map_or(Term::Unknown, |equal| Term::Flag(equal == (cmp == Cmp::Eq)));
        vec![outcome(state.heap.clone(), term)]
    }

    fn access(&mut self, state: State, at: At) -> Outcome<Vec<State>> {
        let inst = &self.program.module.functions[at.func][at.inst];
        let (symbol, offset) = match self.pointer(&state.heap, at.func, inst.args[0]) {
            Term::Pointer(symbol, offset) => (symbol, offset),
            Term::Null if inst.op == Op::Free => return Ok(vec![state]),
            Term::Null => {
                self.findings.may_be_null.insert((at.func, at.inst));
                return Ok(Vec::new());
            }
            _ => {
                return self.obstacle(
                    at,
                    inst.args[0],
                    "the pointer may be uninitialised, dangling, or lead outside the structure",
                );
            }
        };
        let Some(cases) = state.heap.unfold(&self.kinds.schema, symbol) else {
            return self.obstacle(at, inst.args[0], "a node has too many links");
        };
        let mut states = Vec::new();
        for heap in cases {
            let mut state = State { heap, trips: state.trips.clone() };
            self.touch(&mut state, at, symbol);
            self.access_cell(&mut state, at, symbol, offset)?;
            states.push(state);
        }
        Ok(states)
    }

    /// Records what the labels on the cell tell, and adds the instruction's own.
    fn touch(&mut self, state: &mut State, at: At, symbol: Symbol) {
        let labels = &state.heap.heap[&symbol].labels;
        self.record_dependences(labels, at);
        self.findings.accessed.entry((at.func, at.inst)).or_default().extend(born_at(labels));
        let function = &self.program.module.functions[at.func];
        let spoils = |inst: Value| match function[inst].op {
            Op::Call(callee) => !self.allocated_by[callee].is_empty(),
            ref op => inst == at.inst || matches!(op, Op::Malloc { .. }),
        };
        let level = |label: &Label| {
            if let Label::Touched { inst, level, .. } = *label { spoils(inst).then_some(level) } else { None }
        };
        let spoiled = labels.iter().filter_map(level).max().unwrap_or(0);
        // A local is a new cell in each activation, and in each trip that declares it.
        if !self.kinds.schema.kinds[state.heap.heap[&symbol].kind].pinned {
            state.trips.iter_mut().skip(spoiled).for_each(|trip| trip.advanced = true);
        }
        let label = self.label(at);
        state.heap.heap.entry(symbol).and_modify(|cell| _ = cell.labels.insert(label));
    }

    pub(super) fn record_dependences(&mut self, labels: &BTreeSet<Label>, at: At) {
        if at.func != self.program.module.top {
            return;
        }
        let loops = &self.program.flows[at.func].loops;
        for label in labels {
            if let Label::Touched { inst, level, carried } = *label {
                let carrier = loops.around(at.block).find(|&id| carried && loops[id].depth == level);
                self.findings.dependences.insert((inst, at.inst, carrier));
            }
        }
    }

    fn access_cell(&mut self, state: &mut State, at: At, symbol: Symbol, offset: Option<i64>) -> Outcome<()> {
        let function = &self.program.module.functions[at.func];
        let inst = &function[at.inst];
        let kind = state.heap.heap[&symbol].kind;
        let data = &self.kinds.schema.kinds[kind];
        if inst.op == Op::Free {
            if data.pinned || offset != Some(0) {
                return self.obstacle(at, inst.args[0], "the pointer that is freed may not come from malloc");
            }
            state.heap.dispose(symbol);
            state.grow(kind, -1);
            return Ok(());
        }
        let size = u64::from(inst.args.get(1).map_or(inst.width, |&stored| function[stored].width) / 8);
        let possible = self
            .program
            .points_to
            .of(at.func, inst.args[0])
            .iter()
            .filter(|(object, _)| self.kinds.of[**object] == Some(kind));
        let place = offset
            .map(crate::Offset::exact)
            .or(possible.map(|(_, &offset)| offset).reduce(crate::Offset::join))
            .unwrap_or(crate::Offset::ANY);
        let hit: Vec<usize> = (0..data.links.len())
            .filter(|&field| place.overlaps(size, crate::Offset::exact(data.links[field]), 8))
            .collect();
        let link =
            hit.first().copied().filter(|&field| hit.len() == 1 && size == 8 && offset == Some(data.links[field]));
        let stored = inst.args.get(1).map(|&stored| self.pointer(&state.heap, at.func, stored));
        let Some(Body::Cell(fields)) = state.heap.heap.get_mut(&symbol).map(|cell| &mut cell.body) else {
            unreachable!("it was unfolded")
        };
        match (stored, link) {
            (Some(stored), Some(field)) => fields[field] = stored,
            (Some(Term::Pointer(..)), None) => {
                return self.obstacle(at, inst.args[0], "a pointer is stored at an index that is not constant");
            }
            (_, None) if hit.iter().any(|&field| fields[field].symbol().is_some()) => {
                return self.obstacle(at, inst.args[0], "an access at an index that is not constant may hit a link");
            }
            (Some(_), None) => hit.iter().for_each(|&field| fields[field] = Term::Unknown),
            (None, _) => {
                let loaded = match link {
                    _ if self.counters.followed[at.func][at.inst] => {
                        Term::Integer(integers::evaluate(&mut state.heap, function, at.inst))
                    }
                    Some(field) => fields[field].clone(),
                    None => Term::Unknown,
                };
                state.heap.set(Variable::Value(at.inst), loaded);
            }
        }
        Ok(())
    }
}

/// The value of a bit, where it is known.
pub fn flag(heap: &Heap, function: &ir::Function, value: Value) -> Option<bool> {
    match (function.as_constant(value), heap.get(Variable::Value(value))) {
        (Some(bit), _) => Some(bit == 1),
        (_, Term::Flag(flag)) => Some(flag),
        _ => None,
    }
}
