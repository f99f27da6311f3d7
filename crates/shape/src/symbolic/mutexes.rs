//! Mutexes, in a proof of safety.
//!
//! Claims that hold a common mutex do not race. For data that is all there is to know, since no formula follows it.
//! A link or a counter that is contended in this way joins the *resource* of the mutex, and the analysis starts again.
//! The first thread that may lock makes its creator deposit the resource, and the last join gives it back. In between
//! it is there only while the mutex is held, and satisfies an invariant: the disjunction of all deposits.

use super::instructions::At;
use super::state::{Disjunct, Disjunction, Heap, Label, State, Thresholds, Variable};
use super::threads::all_of;
use super::{Analyzer, Outcome};
use ir::{Object, ObjectKind, Op};
use logic::{Claim, DEPOSITED, Keeper, Kind, Name, Role, Symbol, Term};
use std::collections::{BTreeMap, BTreeSet};

/// The mutex at one offset of the cells of one kind. Unless there is only one such cell, each guards only its own.
pub struct Mutex {
    kind: Kind,
    offset: i64,
    resource: BTreeMap<Kind, BTreeSet<usize>>,
    invariant: Disjunction,
}

/// What is known of the mutexes. The index of each is its bit in [`Claim::guards`].
#[derive(Default)]
pub struct Mutexes {
    all: Vec<Mutex>,
    /// The stores that are made under a mutex.
    pub stores: BTreeSet<Claim>,
    has_new_fields: bool,
    has_new_deposits: bool,
}

impl Analyzer<'_> {
    /// Whether the run that has just ended may have assumed too little.
    pub(super) fn needs_another_run(&mut self, has_failed: bool) -> bool {
        // A thread may fail for want of a field, before it shows that it contends for that.
        if has_failed && !self.mutexes.has_new_fields && !self.mutexes.has_new_deposits {
            for store in self.mutexes.stores.clone() {
                _ = self.guard(store);
            }
        }
        let Mutexes { all, has_new_fields, has_new_deposits, .. } = &mut self.mutexes;
        for mutex in all {
            mutex.invariant.0.retain(|_, _| !*has_new_fields);
            for disjunct in mutex.invariant.0.values_mut() {
                disjunct.settle();
            }
        }
        std::mem::take(has_new_fields) | std::mem::take(has_new_deposits)
    }

    /// The object of a kind that never has two cells.
    fn sole_object(&self, kind: Kind) -> Option<Object> {
        let module = &self.program.module;
        let &object = self.kinds.members[kind].first()?;
        let is_sole = match module.objects[object].kind {
            ObjectKind::Static(_) => true,
            _ => {
                self.program.calls.call_sites[module.top] == 0 && module.functions[module.top].locals.contains(&object)
            }
        };
        is_sole.then_some(object)
    }

    fn held(&self, heap: &Heap) -> impl Iterator<Item = (usize, Symbol)> {
        (0..self.mutexes.all.len()).filter_map(|index| Some((index, heap.get(Variable::Locked(index)).symbol()?)))
    }

    pub(super) fn holds_a_mutex(&self, heap: &Heap) -> bool {
        self.held(heap).next().is_some()
    }

    /// The mutexes that are held and guard `cell`; with none, those that guard every cell.
    pub(super) fn held_guards(&self, heap: &Heap, cell: Option<Symbol>) -> u64 {
        let guards = |&(index, own): &(usize, Symbol)| {
            cell == Some(own) || self.sole_object(self.mutexes.all[index].kind).is_some()
        };
        self.held(heap).filter(guards).fold(0, |bits, (index, _)| bits | 1 << index)
    }

    /// The variables that a callee needs if it locks, whether it names them or not.
    pub(super) fn resource_objects(&self) -> impl Iterator<Item = Object> {
        let with_resource = self.mutexes.all.iter().filter(|mutex| !mutex.resource.is_empty());
        let kinds = with_resource.flat_map(|mutex| mutex.resource.keys().chain([&mutex.kind]));
        kinds.filter_map(|&kind| self.sole_object(kind))
    }

    /// Puts the followed fields among some contended bytes into the resource of one of their mutexes.
    pub(super) fn guard(&mut self, contended: Claim) -> Result<(), &'static str> {
        let Claim { kind, bytes, guards, .. } = contended;
        let slots = self.kinds.layouts[kind].slots;
        if slots.is_some_and(|slots| slots.first < bytes.1 && bytes.0 < slots.last() + 8) {
            return Err("threads take turns at an array of pointers");
        }
        for field in self.fields_within(contended).collect::<Vec<_>>() {
            let has = |mutex: &Mutex| mutex.resource.get(&kind).is_some_and(|fields| fields.contains(&field));
            let first = guards.trailing_zeros() as usize;
            let is_own = self.mutexes.all[first].kind == kind && self.kinds.schema[kind].is_pinned();
            match self.mutexes.all.iter().position(has) {
                Some(index) if guards >> index & 1 == 1 => {}
                None if is_own || self.sole_object(kind).is_some() => {
                    self.mutexes.all[first].resource.entry(kind).or_default().insert(field);
                    self.mutexes.has_new_fields = true;
                }
                _ => return Err("threads take turns at a structure that no one mutex owns"),
            }
        }
        Ok(())
    }

    /// Where the resource of the mutex in `cell` is.
    fn keepers(&self, heap: &Heap, index: usize, cell: Symbol, at: At) -> Outcome<Vec<Keeper<Variable>>> {
        let mutex = &self.mutexes.all[index];
        // A link or a counter has been met in a run that is now of no use.
        if self.mutexes.has_new_fields {
            return self.refuse(at, "the resource of a mutex has grown");
        }
        let keeper = |(&kind, fields): (&Kind, &BTreeSet<usize>)| {
            let name = Variable::Address(self.kinds.members[kind][0]);
            let cell = if kind == mutex.kind { Some(cell) } else { heap.get(name).symbol() };
            let keeper = cell.map(|cell| Keeper { name, cell, fields: fields.iter().copied().collect() });
            keeper.map_or_else(|| self.refuse(at, "a variable that a mutex guards may not exist here"), Ok)
        };
        mutex.resource.iter().map(keeper).collect()
    }

    fn is_deposited(heap: &Heap, keepers: &[Keeper<Variable>]) -> bool {
        keepers.first().is_some_and(|it| heap.heap[&it.cell].fields().is_some_and(|all| all[it.fields[0]] == DEPOSITED))
    }

    fn deposit(&mut self, heap: &mut Heap, index: usize, keepers: &[Keeper<Variable>], at: At) -> Outcome<()> {
        let schema = &self.kinds.schema;
        let span = self.program.module.functions[at.func][at.inst].span;
        let mut resource = heap.deposit(schema, keepers);
        for (symbol, part) in &mut resource.heap {
            // A mutex in a resource would change its owner unseen, and a link out of one may come to dangle.
            let is_keeper = keepers.iter().any(|keeper| keeper.cell == *symbol);
            let has_resource = |mutex: &Mutex| mutex.kind == part.kind && !mutex.resource.is_empty();
            let stays = schema[part.kind].role == Role::Variable || self.mutexes.all.iter().any(has_resource);
            let leads_out = part.terms().any(|term| matches!(term, Term::Held(_))) || !schema.cross.is_empty();
            if stays && !is_keeper || leads_out {
                return self.refuse(at, "what a mutex guards may lead to memory that it does not own");
            }
            let kinds = schema[part.kind].owns.iter().chain([&part.kind]);
            self.demand(kinds.map(|&kind| (&*part.labels, all_of(kind))), at)?;
            part.labels.retain(|label| matches!(label, Label::Born(_)));
        }
        self.fold(&mut resource, span)?;
        self.charge(&resource, span)?;
        let thresholds: Thresholds = &self.thresholds(at.func);
        let deposit = Disjunct::new(resource.canonical(), Vec::new());
        self.mutexes.has_new_deposits |= self.mutexes.all[index].invariant.add(deposit, Some(thresholds));
        Ok(())
    }

    fn withdraw(&self, heap: &Heap, index: usize, keepers: &[Keeper<Variable>]) -> Vec<Heap> {
        let invariant = self.mutexes.all[index].invariant.0.values();
        invariant.filter_map(|disjunct| heap.withdraw(&disjunct.formula, keepers)).collect()
    }

    /// Deposits each resource that no thread shares yet.
    pub(super) fn share_resources(&mut self, heap: &mut Heap, at: At) -> Outcome<()> {
        for index in 0..self.mutexes.all.len() {
            let cells = heap.heap.iter().filter(|(_, part)| part.kind == self.mutexes.all[index].kind);
            for cell in cells.map(|(&cell, _)| cell).collect::<Vec<_>>() {
                let keepers = self.keepers(heap, index, cell, at)?;
                if keepers.is_empty() || Self::is_deposited(heap, &keepers) {
                    continue;
                } else if heap.get(Variable::Withdrawn(index)) != Term::Unknown {
                    return self.refuse(at, "a thread is created while a mutex that others use is locked");
                }
                self.deposit(heap, index, &keepers, at)?;
                let mut names = (0..).map(|instance| Variable::Shared(index, instance));
                let name = names.find(|&name| heap.get(name) == Term::Unknown).expect("the names never end");
                heap.set(name, Term::to(cell));
            }
        }
        Ok(())
    }

    /// The heaps in which the resources that the present call has shared are its own again.
    pub(super) fn unshare_resources(&self, heap: &Heap, at: At) -> Outcome<Vec<Heap>> {
        let mut heaps = vec![heap.clone()];
        for (name, term) in &heap.stack {
            let (&Name::Var(Variable::Shared(index, _)), Some(cell)) = (name, term.symbol()) else { continue };
            let keepers = self.keepers(heap, index, cell, at)?;
            if Self::is_deposited(heap, &keepers) {
                heaps = heaps.iter().flat_map(|heap| self.withdraw(heap, index, &keepers)).collect();
            }
            for heap in &mut heaps {
                heap.stack.remove(name);
                if heap.get(Variable::Locked(index)).symbol() == Some(cell) {
                    heap.set(Variable::Withdrawn(index), Term::Unknown);
                }
            }
        }
        Ok(heaps)
    }

    /// Runs a `Lock`, a `TryLock` or an `Unlock`. The load before it has shown that the mutex exists.
    pub(super) fn use_mutex(&mut self, mut state: State, at: At) -> Outcome<Vec<State>> {
        let inst = &self.program.module.functions[at.func][at.inst];
        state.heap.set(Variable::Value(at.inst), Term::Unknown);
        if !self.has_threads() || self.program.is_librarys(at.func, inst.args[0]) {
            return Ok(vec![state]);
        }
        let (index, cell) = self.find_mutex(&state.heap, at)?;
        let keepers = self.keepers(&state.heap, index, cell, at)?;
        let locked = Variable::Locked(index);
        let withdrawn = Variable::Withdrawn(index);
        if inst.op == Op::Unlock {
            if state.heap.get(locked).symbol() != Some(cell) {
                return self.refuse(at, "this mutex may not have been locked by the same call");
            } else if state.heap.get(withdrawn) != Term::Unknown {
                self.deposit(&mut state.heap, index, &keepers, at)?;
            }
            for name in [locked, withdrawn] {
                state.heap.set(name, Term::Unknown);
            }
            return Ok(vec![state]);
        } else if state.heap.get(locked) != Term::Unknown {
            return self.refuse(at, "this mutex, or another of its type, may be locked already");
        }
        let mut states = Vec::new();
        if inst.op == Op::TryLock {
            states.push(state.clone());
            states[0].heap.set(Variable::Value(at.inst), Term::Flag(false));
            state.heap.set(Variable::Value(at.inst), Term::Flag(true));
        }
        state.heap.set(locked, Term::to(cell));
        if Self::is_deposited(&state.heap, &keepers) {
            state.heap.set(withdrawn, Term::Flag(true));
            states.extend(self.withdraw(&state.heap, index, &keepers).into_iter().map(|heap| state.with(heap)));
        } else {
            states.push(state);
        }
        Ok(states)
    }

    /// The index and the cell of the mutex that `at` acts on.
    fn find_mutex(&mut self, heap: &Heap, at: At) -> Outcome<(usize, Symbol)> {
        let pointer = self.pointer(heap, at.func, self.program.module.functions[at.func][at.inst].args[0]);
        if let Term::Pointer(cell, position) = pointer
            && let Some(offset) = position.expression()
            && let Some(least) = heap.numbers.lower_bound(&offset)
            && heap.numbers.upper_bound(&offset) == Some(least)
        {
            let kind = heap.heap[&cell].kind;
            let offset = least as i64;
            let all = &mut self.mutexes.all;
            let index = all.iter().position(|it| (it.kind, it.offset) == (kind, offset)).unwrap_or(all.len());
            if index == all.len() {
                all.push(Mutex { kind, offset, resource: BTreeMap::new(), invariant: Disjunction::default() });
            }
            if index < u64::BITS as usize {
                return Ok((index, cell));
            }
        }
        self.refuse(at, "this may be one of many mutexes")
    }
}
