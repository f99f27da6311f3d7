//! Symbolic execution of loads, stores and frees. An access unfolds the cell that it needs, reads the labels that
//! are on it as dependences, and leaves its own.

use super::instructions::At;
use super::places::Place;
use super::state::{Heap, Label, State, Variable, born_at};
use super::{Analyzer, Outcome, Setback, integers};
use ir::{ObjectKind, Op, Value};
use logic::{Linear, Position, Role, Symbol, Term};
use std::collections::BTreeSet;

const TOO_MANY_LINKS: &str = "a node has too many links";
const PART_OF_A_LINK: &str = "an access may hit a part of a link";

impl Analyzer<'_> {
    pub(super) fn access(&mut self, state: State, at: At) -> Outcome<Vec<State>> {
        let inst = &self.program.module.functions[at.func][at.inst];
        let pointer = inst.args[0];
        let (cell, position) = match self.pointer(&state.heap, at.func, pointer) {
            Term::Pointer(cell, position) => (cell, position),
            Term::Null if inst.op == Op::Free => return Ok(vec![state]),
            Term::Null if self.scope.proves_safety() => return self.obstacle(at, pointer, "the pointer may be null"),
            Term::Null => {
                self.findings.may_be_null.insert((at.func, at.inst));
                return Ok(Vec::new());
            }
            _ => return self.obstacle(at, pointer, "the pointer may be uninitialised or dangling"),
        };
        let State { heap, trips } = state;
        let cases = match self.can_stay_folded(&heap, at, cell, &position) {
            true => Some(vec![heap]),
            false => heap.unfold(&self.kinds.schema, cell),
        };
        let Some(cases) = cases else {
            if !self.scope.strict && !self.scope.is_lazy {
                return Err(Setback::Crowd);
            }
            return self.obstacle(at, pointer, TOO_MANY_LINKS);
        };
        let mut states = Vec::new();
        for heap in cases {
            let mut state = State { heap, trips: trips.clone() };
            self.touch(&mut state, at, cell);
            if inst.op == Op::Free {
                self.claim_cell(&state.heap, at, Some(cell))?;
                states.push(self.free(state, at, cell, &position)?);
                continue;
            }
            let State { heap, trips } = state;
            for (heap, place) in self.places(heap, at, cell, &position)? {
                self.claim_bytes(&heap, at, cell, &position)?;
                let back = self.kinds.schema[heap.heap[&cell].kind].back;
                let climbs = inst.op == Op::Load && matches!(place, Place::Field(_, field, _) if Some(field) == back);
                let heaps = if let Some(tag) = self.tag(&heap, at, cell, &position) {
                    let mut heap = heap;
                    heap.set(Variable::Value(at.inst), tag);
                    vec![heap]
                } else if inst.op == Op::Load {
                    self.load(heap, at, cell, place)?
                } else {
                    vec![self.store(heap, at, cell, place)?]
                };
                for heap in heaps {
                    let mut state = State { heap, trips: trips.clone() };
                    // Folding joins the cell that a walk has climbed to with those it came from, so mark it now.
                    if let Some(parent) = state.heap.get(Variable::Value(at.inst)).symbol()
                        && climbs
                    {
                        self.mark(&mut state, at, parent);
                    }
                    states.push(state);
                }
            }
        }
        Ok(states)
    }

    /// What a load yields, if it reads the tag of a cell.
    fn tag(&self, heap: &Heap, at: At, cell: Symbol, position: &Position) -> Option<Term> {
        let inst = &self.program.module.functions[at.func][at.inst];
        let site = self.kinds.members[heap.heap[&cell].kind].first()?;
        if inst.op != Op::Load {
            return None;
        }
        let bits = self.kinds.tags.get(site)?.get(&(position.fixed()?, u64::from(inst.width / 8)))?;
        Some(Term::Integer(Linear::constant(integers::reading(*bits, inst.width))))
    }

    pub(super) fn label(&self, at: At) -> Label {
        Label::Touched { inst: at.inst, level: self.program.flows[at.func].loops.depth(at.block), carried: false }
    }

    /// Records what the labels on the cell tell, and adds the instruction's own.
    fn touch(&mut self, state: &mut State, at: At, cell: Symbol) {
        let kind = state.heap.heap[&cell].kind;
        let labels = &state.heap.heap[&cell].labels;
        self.record_access(labels, at);
        let origins = born_at(labels).filter(|&object| self.kinds.of[object] == Some(kind));
        self.findings.accessed.entry((at.func, at.inst)).or_default().extend(origins);
        self.mark(state, at, cell);
    }

    /// Labels the cell. The trips advance that have not reached it with this instruction, and did not allocate it.
    fn mark(&self, state: &mut State, at: At, cell: Symbol) {
        let kind = state.heap.heap[&cell].kind;
        let labels = &state.heap.heap[&cell].labels;
        let function = &self.program.module.functions[at.func];
        let spoils = |inst: Value| match function[inst].op {
            Op::Call(callee) => self.callees[callee].sites.iter().any(|&site| self.kinds.of[site] == Some(kind)),
            ref op => inst == at.inst || matches!(op, Op::Malloc { .. }),
        };
        let level = |label: &Label| {
            if let Label::Touched { inst, level, .. } = *label { spoils(inst).then_some(level) } else { None }
        };
        let spoiled = labels.iter().filter_map(level).max().unwrap_or(0);
        // A local is a new cell in each activation, and in each trip that declares it.
        if self.kinds.schema[kind].role != Role::Variable {
            for trip in state.trips.iter_mut().skip(spoiled) {
                trip.advanced = true;
            }
        }
        let label = self.label(at);
        state.heap.heap.entry(cell).and_modify(|cell| cell.labels.add(label));
    }

    /// Records that `at` may access a cell with these labels.
    pub(super) fn record_access(&mut self, labels: &BTreeSet<Label>, at: At) {
        let loops = &self.program.flows[at.func].loops;
        for label in labels {
            match (*label, self.running.last()) {
                (Label::Touched { inst, level, carried }, _) => {
                    let carrier = loops.around(at.block).find(|&id| carried && loops[id].depth == level);
                    self.findings.dependences[at.func].insert((inst, at.inst, carrier));
                }
                (Label::Given(part), Some(&(summary, _))) => _ = self.summaries[summary].accessed.insert(part),
                _ => {}
            }
        }
    }

    fn free(&self, mut state: State, at: At, cell: Symbol, position: &Position) -> Outcome<State> {
        let kind = state.heap.heap[&cell].kind;
        let numbers = &state.heap.numbers;
        let at_start = position
            .expression()
            .is_some_and(|it| numbers.lower_bound(&it) == Some(0) && numbers.upper_bound(&it) == Some(0));
        if !(self.kinds.schema[kind].is_allocated() && at_start) {
            let pointer = self.program.module.functions[at.func][at.inst].args[0];
            return self.obstacle(at, pointer, "the pointer that is freed may not come from malloc");
        }
        state.heap.dispose(cell);
        state.grow(kind, -1);
        Ok(state)
    }

    fn load(&self, mut heap: Heap, at: At, cell: Symbol, place: Place) -> Outcome<Vec<Heap>> {
        let function = &self.program.module.functions[at.func];
        let pointer = function[at.inst].args[0];
        let loaded = match place {
            Place::Data(near) if near.iter().any(|&field| heap.field(cell, field).is_reference()) => {
                return self.obstacle(at, pointer, PART_OF_A_LINK);
            }
            Place::Data(_) => Term::Unknown,
            Place::Field(holder, field, is_link) => match heap.field(holder, field).clone() {
                Term::Last(segment, _) => {
                    let Some(cases) = heap.unfold_last(&self.kinds.schema, segment) else {
                        return self.obstacle(at, pointer, TOO_MANY_LINKS);
                    };
                    let again = |case| self.load(case, at, cell, Place::Field(holder, field, is_link));
                    return Ok(cases.into_iter().map(again).collect::<Outcome<Vec<_>>>()?.concat());
                }
                Term::Pointer(child, _) if heap.heap[&child].is_optional() => {
                    let again = |case| self.load(case, at, cell, Place::Field(holder, field, is_link));
                    return Ok(heap.decide(child).into_iter().map(again).collect::<Outcome<Vec<_>>>()?.concat());
                }
                Term::Cross(kind, offset) => {
                    let Some(cases) = heap.cells_of(&self.kinds.schema, kind) else {
                        return self.obstacle(at, pointer, "a link leads across a tree");
                    };
                    let again = |(mut case, target): (Heap, Symbol)| {
                        *case.field(holder, field) = Term::Pointer(target, Position::Fixed(offset));
                        self.load(case, at, cell, Place::Field(holder, field, is_link))
                    };
                    return Ok(cases.into_iter().map(again).collect::<Outcome<Vec<_>>>()?.concat());
                }
                term => term,
            },
        };
        let loaded = match loaded {
            Term::Held(_) => return self.obstacle(at, pointer, "a callee follows a link back to its caller's cells"),
            Term::Integer(_) if !self.counters.followed[at.func][at.inst] => Term::Unknown,
            Term::Null | Term::Unknown if self.counters.followed[at.func][at.inst] => {
                Term::Integer(integers::evaluate(&mut heap, function, at.inst))
            }
            term => term,
        };
        heap.set(Variable::Value(at.inst), loaded);
        Ok(vec![heap])
    }

    fn store(&self, mut heap: Heap, at: At, cell: Symbol, place: Place) -> Outcome<Heap> {
        let function = &self.program.module.functions[at.func];
        let [pointer, value] = [0, 1].map(|index| function[at.inst].args[index]);
        let kind = heap.heap[&cell].kind;
        let is_constant = |&object: &ir::Object| match &self.program.module.objects[object].kind {
            ObjectKind::Static(initializer) => initializer.constant,
            _ => false,
        };
        if self.scope.proves_safety() && self.kinds.members[kind].iter().any(is_constant) {
            return self.obstacle(at, pointer, "a constant may be written");
        }
        match (place, self.pointer(&heap, at.func, value)) {
            (Place::Field(holder, field, true), Term::Pointer(target, position)) => {
                *heap.field(holder, field) = Term::Pointer(target, position.fixed().into());
            }
            (Place::Field(holder, field, true), stored) => *heap.field(holder, field) = stored,
            (_, Term::Pointer(..)) => {
                return self.obstacle(at, pointer, "a pointer may be stored where no link is known");
            }
            (Place::Field(holder, field, false), _) => {
                *heap.field(holder, field) = Term::Integer(integers::expression_or_any(&mut heap, function, value));
            }
            (Place::Data(near), stored) => {
                // Wider stores of zero clear a field, and no store of zero changes a link that is null.
                let start = self.pointer(&heap, at.func, pointer);
                let size = function.access_bytes(at.inst) as i64;
                for index in near {
                    let field = self.kinds.layouts[kind].fields[index];
                    let covers = |at| at <= field.offset && field.offset + field.size as i64 <= at + size;
                    let covered = matches!(start, Term::Pointer(_, Position::Fixed(at)) if covers(at));
                    *heap.field(cell, index) = match heap.field(cell, index).clone() {
                        _ if !field.is_link && covered && stored == Term::Null => Term::Integer(Linear::default()),
                        _ if !field.is_link => Term::Integer(heap.numbers.add_dimension()),
                        old if stored == Term::Null && (covered || old == Term::Null) => Term::Null,
                        old if old.is_reference() => return self.obstacle(at, pointer, PART_OF_A_LINK),
                        _ => Term::Unknown,
                    };
                }
            }
        }
        Ok(heap)
    }
}
