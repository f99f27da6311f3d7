//! Calls and recursion, by the frame rule.
//!
//! A callee is analysed on the part of the heap that its arguments reach, once for each shape of that part. Its
//! summary relates the sizes on return, and the peaks in between, to the sizes on entry. The caller's labels never
//! enter the callee: each conjunct gets one [`Label::Given`] for them, which is replaced again on return.

use super::instructions::At;
use super::state::{Disjunct, Disjunction, Gauge, Heap, Label, State, Thresholds, Trip, Variable};
use super::{Analyzer, Outcome, integers};
use crate::kinds::Kinds;
use crate::{Offset, Program};
use ir::{Func, Object, ObjectKind, Op, SecondaryMap, Span};
use logic::{Canonical, Claim, Frame, Kind, Linear, Name, Symbol, Term};
use std::collections::{BTreeMap, BTreeSet};

/// The analysis recurses as deeply as the program's calls nest, and keeps this many bytes of its own stack free.
const STACK_MARGIN: usize = 1 << 19;
/// How often a summary is computed for just the numbers that its callers have. After that they are widened.
const EXACT_RUNS: usize = 16;

/// The readings of each gauge, relative to the numbers on entry.
pub type Readings = BTreeMap<Gauge, Disjunction>;

/// A function, for one shape of its precondition.
pub struct Summary {
    pub func: Func,
    pub precondition: Disjunct,
    pub postconditions: Disjunction,
    pub readings: Readings,
    /// How often its body has been analysed.
    pub runs: usize,
    /// The conjuncts of the precondition that it may access.
    pub(super) accessed: BTreeSet<usize>,
    /// In a program with threads: the shares that it needs of those.
    pub(super) needs: BTreeSet<(usize, Claim)>,
    /// The summaries whose bodies use this one within one recursion.
    users: BTreeSet<usize>,
}

impl Summary {
    pub(super) fn need(&mut self, part: usize, claim: Claim) {
        if !self.needs.iter().any(|known| known.0 == part && known.1.includes(&claim)) {
            self.needs.insert((part, claim));
        }
    }
}

/// A heap that has been split for a callee.
pub(super) struct Entry {
    pub summary: usize,
    pub frame: Frame<Variable, Label>,
    /// The callee's part, with the caller's labels.
    pub precondition: Canonical<Variable, Label>,
    /// The labels that each [`Label::Given`] stands for.
    pub given: Vec<BTreeSet<Label>>,
}

/// What a call of a function may do, as its text and that of its callees show.
#[derive(Clone, Default)]
pub struct Callee {
    /// Empty in a proof of safety, which needs neither pools nor termination.
    pub sites: BTreeSet<Object>,
    /// The followed statics and ports that it names.
    globals: BTreeSet<Object>,
    /// Whether it may load a back field.
    climbs: bool,
    /// Whether it may load a cross link.
    crosses: bool,
    /// The kinds that it may free, of those that cross links lead to.
    frees: BTreeSet<Kind>,
    /// Whether it may lock one of the program's mutexes.
    pub locks: bool,
}

impl Callee {
    pub fn all(program: &Program, kinds: &Kinds, strict: bool) -> SecondaryMap<Func, Callee> {
        let mut all: SecondaryMap<Func, Callee> = SecondaryMap::new();
        let is_back = |(&object, offset): (&Object, &Offset)| {
            let field = kinds.of[object].and_then(|kind| Some(kinds.layouts[kind].fields[kinds.schema[kind].back?]));
            field.is_some_and(|field| offset.contains(field.offset))
        };
        let is_cross = |(&object, offset): (&Object, &Offset)| {
            let mut fields = kinds.schema.cross.iter().filter(|&&(kind, _)| kinds.of[object] == Some(kind));
            fields.any(|&(kind, field)| offset.contains(kinds.layouts[kind].fields[field].offset))
        };
        for component in &program.calls.components {
            let mut callee = Callee::default();
            for (func, function) in component.iter().map(|&func| (func, &program.module.functions[func])) {
                for inst in function.values.values() {
                    if let Op::Address(object) = inst.op
                        && kinds.of[object].is_some()
                        && !matches!(program.module.objects[object].kind, ObjectKind::Local)
                    {
                        callee.globals.insert(object);
                    }
                }
                for inst in function.instructions().map(|value| &function[value]) {
                    match inst.op {
                        Op::Malloc { site, .. } if !strict => _ = callee.sites.insert(site),
                        Op::Load if inst.width == ir::POINTER => {
                            callee.climbs |= program.points_to.of(func, inst.args[0]).iter().any(is_back);
                            callee.crosses |= program.points_to.of(func, inst.args[0]).iter().any(is_cross);
                        }
                        Op::Free => {
                            let freed = program.points_to.of(func, inst.args[0]).keys().filter_map(|&it| kinds.of[it]);
                            callee.frees.extend(freed.filter(|kind| kinds.crossed.contains(kind)));
                        }
                        Op::Lock | Op::TryLock => callee.locks |= !program.is_librarys(func, inst.args[0]),
                        Op::Call(inner) => {
                            callee.locks |= all[inner].locks;
                            callee.sites.extend(&all[inner].sites);
                            callee.globals.extend(&all[inner].globals);
                            callee.climbs |= all[inner].climbs;
                            callee.crosses |= all[inner].crosses;
                            callee.frees.extend(&all[inner].frees);
                        }
                        _ => {}
                    }
                }
            }
            for &func in component.iter() {
                all[func] = callee.clone();
            }
        }
        all
    }
}

impl Analyzer<'_> {
    /// Splits off what the callee can reach from `arguments` and from the statics that it names, and summarises it.
    pub(super) fn enter(
        &mut self,
        mut heap: Heap,
        at: At,
        callee: Func,
        mut arguments: BTreeMap<Variable, Term>,
    ) -> Outcome<Entry> {
        let span = self.program.module.functions[at.func][at.inst].span;
        let guarded = self.resource_objects().filter(|_| self.callees[callee].locks);
        let addresses = self.callees[callee].globals.iter().copied().chain(guarded).map(Variable::Address);
        arguments.extend(addresses.map(|address| (address, heap.get(address))));
        self.find_back_links(&heap)?;
        let live = self.live_before(at, 1);
        heap.stack.retain(
            |name, _| !matches!(name, Name::Var(Variable::Value(value)) if !live.contains(value) || *value == at.inst),
        );

        let footprint = self.footprint(&mut heap, callee, &arguments);
        if self.scope.is_quick {
            heap.forget_second_owners(&self.kinds.schema, &footprint);
        }
        let present: BTreeSet<Object> = super::origins(&heap).collect();
        for site in &present & &self.callees[callee].sites {
            self.note_mixing(&heap, site);
        }

        self.charge(&heap, span)?;
        let (precondition, frame) = heap.split(&self.kinds.schema, arguments, &footprint);
        let mut anonymous = precondition.clone();
        let mut given = Vec::new();
        for labels in anonymous.labels_mut() {
            given.push(labels.extract_if(.., |label| !matches!(label, Label::Born(_))).collect());
            labels.insert(Label::Given(given.len() - 1));
        }
        self.check_size(anonymous.formula(), span)?;
        let summary = self.summarize(callee, anonymous, self.program.calls.recurs(at.func, callee))?;
        Ok(Entry { summary, frame, precondition, given })
    }

    /// Runs a call, or the thread that a join waits for.
    pub(super) fn call(
        &mut self,
        state: State,
        at: At,
        callee: Func,
        arguments: BTreeMap<Variable, Term>,
    ) -> Outcome<Vec<State>> {
        let program = self.program;
        let schema = &self.kinds.schema;
        let function = &program.module.functions[at.func];
        let recurs = program.calls.recurs(at.func, callee);
        let span = function[at.inst].span;
        let kinds = (0..schema.kinds.len()).filter(|&kind| schema[kind].is_allocated() && !state.trips.is_empty());
        let before: Vec<_> = kinds.map(|kind| (kind, state.heap.count(kind, |_| true))).collect();
        let held = self.held_guards(&state.heap, None);
        let Entry { summary, frame, given, .. } = self.enter(state.heap, at, callee, arguments)?;
        // A thread has made its claims when it was created.
        if function[at.inst].op != Op::Join {
            // No mutex makes it safe to end a cell that another thread uses.
            let guarded =
                |claim: Claim| if claim.bytes.0 < 0 { claim } else { Claim { guards: claim.guards | held, ..claim } };
            let needs = self.summaries[summary].needs.clone();
            self.demand(needs.into_iter().map(|(part, claim)| (&given[part], guarded(claim))), at)?;
        }
        for part in self.summaries[summary].accessed.clone() {
            self.record_access(&given[part], at);
        }
        let own = self.label(at);
        let relabel = |label: &Label| match *label {
            Label::Given(part) => given[part].clone(),
            Label::Used => [own].into(),
            other => [other].into(),
        };
        for (gauge, readings) in self.summaries[summary].readings.clone() {
            let passes = |variable| (variable == Variable::Reading).then_some(variable);
            for heap in readings.0.values().filter_map(|reading| frame.restore(&reading.formula, passes, relabel)) {
                let Term::Integer(inside) = heap.get(Variable::Reading) else { unreachable!("a reading is a number") };
                let suspends = recurs && gauge == Gauge::Frames(program.calls.component_of[callee]);
                self.observe(gauge, &heap, inside + i128::from(suspends), span)?;
            }
        }
        let mut states = Vec::new();
        for postcondition in self.summaries[summary].postconditions.0.values() {
            let receives = |variable| (variable == Variable::Result).then_some(Variable::Value(at.inst));
            let Some(mut heap) = frame.restore(&postcondition.formula, receives, relabel) else { continue };
            for &kind in &self.callees[callee].frees {
                heap.drop_cross_links(kind);
            }
            if self.counters.followed[at.func][at.inst] {
                let result = integers::expression_or_any(&mut heap, function, at.inst);
                heap.set(Variable::Value(at.inst), Term::Integer(result));
            } else if matches!(heap.get(Variable::Value(at.inst)), Term::Integer(_)) {
                heap.set(Variable::Value(at.inst), Term::Unknown);
            }
            let mut after = State { heap, trips: state.trips.clone() };
            for (kind, count) in &before {
                let growth = after.heap.numbers.upper_bound(&(after.heap.count(*kind, |_| true) - count));
                after.grow(
                    *kind,
                    growth.map_or(Trip::UNBOUNDED, |growth| growth.clamp(-1, Trip::UNBOUNDED.into()) as i8),
                );
            }
            states.push(after);
        }
        states.iter().try_for_each(|state| self.charge(&state.heap, span))?;
        Ok(states)
    }

    /// The conjuncts that the callee can reach. A cross link may lead to any that has a cell of its kind.
    fn footprint(&self, heap: &mut Heap, callee: Func, arguments: &BTreeMap<Variable, Term>) -> Vec<Symbol> {
        let schema = &self.kinds.schema;
        let &Callee { climbs, crosses, .. } = &self.callees[callee];
        heap.weaken_cross_links(schema);
        let mut roots: Vec<Symbol> = arguments.values().filter_map(Term::symbol).collect();
        if crosses {
            let is_crossed = |symbol: &Symbol| {
                let has = |&kind: &Kind| heap.numbers.upper_bound(&heap.heap[symbol].size(kind)) != Some(0);
                self.kinds.crossed.iter().any(has)
            };
            roots.extend(heap.in_order().into_iter().chain(heap.heap.keys().copied()).filter(is_crossed));
        }
        heap.footprint(schema, roots.into_iter(), climbs)
    }

    /// What the call `at` gives each parameter.
    pub(super) fn parameters(&self, heap: &mut Heap, at: At, callee: Func) -> BTreeMap<Variable, Term> {
        let functions = &self.program.module.functions;
        let pairs = functions[callee].params.iter().zip(&functions[at.func][at.inst].args);
        pairs
            .map(|(&param, &arg)| (Variable::Value(param), self.copied(heap, (at.func, arg), (callee, param))))
            .collect()
    }

    /// Records that `gauge` reads what `heap` holds of it, and `more`.
    pub(super) fn observe(&mut self, gauge: Gauge, heap: &Heap, more: Linear, span: Span) -> Outcome<()> {
        if self.scope.strict {
            return Ok(());
        }
        self.charge(heap, span)?;
        if let Some((index, readings)) = self.running.last_mut() {
            let kind = if let Gauge::Blocks(site) = gauge { self.kinds.gauged(site) } else { None };
            let reading = kind.map_or(Linear::default(), |kind| heap.count(kind, |_| true)) + &more;
            let relation = heap.relation(Variable::Reading, reading);
            let is_own = gauge == Gauge::Frames(self.program.calls.component_of[self.summaries[*index].func]);
            // A reading that no caller can change is recorded at once, and not handed up through them all.
            let is_constant = kind.is_none() && relation.formula().numbers.dimensions() == 1;
            if is_own || relation.is_limited() && !is_constant {
                readings.entry(gauge).or_default().add(Disjunct::new(relation, Vec::new()), None);
                return Ok(());
            } else if let Gauge::Blocks(site) = gauge {
                self.findings.unbounded.insert(site);
                return Ok(());
            }
        }
        match gauge {
            Gauge::Blocks(site) => self.findings.allocations.push((site, heap.clone(), more)),
            Gauge::Frames(component) => {
                let deepest = self.findings.depths.entry(component).or_insert(Some(0));
                *deepest = deepest.zip(heap.numbers.upper_bound(&more)).map(|(a, b)| a.max(b));
            }
        }
        Ok(())
    }

    /// The index of a summary that covers `precondition`. Outside a recursion it is complete; inside, the caller is
    /// run again whenever it grows.
    fn summarize(&mut self, func: Func, mut precondition: Canonical<Variable, Label>, recurs: bool) -> Outcome<usize> {
        let component = self.program.calls.component_of[func];
        if self.program.calls.recursive[func] {
            precondition.generalize();
        }
        let precondition = Disjunct::new(precondition, Vec::new());
        let next = self.summaries.len();
        let index = *self.summary_index.entry((func, precondition.formula.shape())).or_insert(next);
        let thresholds = self.thresholds(func);
        let grew = if index == next {
            let (postconditions, readings, runs, accessed, needs, users) = Default::default();
            self.summaries.push(Summary { func, precondition, postconditions, readings, runs, accessed, needs, users });
            self.by_component.entry(component).or_default().push(index);
            true
        } else {
            let Summary { precondition: known, runs, .. } = &mut self.summaries[index];
            if !recurs && *runs >= EXACT_RUNS {
                known.lose_patience();
            }
            known.absorb(&precondition, (recurs || *runs >= EXACT_RUNS).then_some(&thresholds))
        };
        // What was extrapolated from fewer cases says little about how the new ones behave.
        if grew {
            for &member in self.by_component[&component].iter() {
                let summary = &mut self.summaries[member];
                let results = summary.readings.values_mut().chain([&mut summary.postconditions]);
                results.flat_map(|results| results.0.values_mut()).for_each(Disjunct::regain_patience);
                if !recurs {
                    summary.precondition.regain_patience();
                }
            }
        }
        if recurs {
            self.summaries[index].users.extend(self.running.last().map(|&(user, _)| user));
            return Ok(index);
        }
        // Taking turns lets each case of a recursion take part before any is widened.
        while self.by_component[&component].iter().any(|&member| self.summaries[member].precondition.pending) {
            for stale in self.by_component[&component].clone().into_iter().rev() {
                if self.summaries[stale].precondition.pending {
                    stacker::maybe_grow(STACK_MARGIN, 8 * STACK_MARGIN, || self.refresh(stale))?;
                }
            }
        }
        Ok(index)
    }

    fn refresh(&mut self, index: usize) -> Outcome<()> {
        let summary = &mut self.summaries[index];
        summary.precondition.settle();
        summary.runs += 1;
        let used = summary.accessed.len() + summary.needs.len();
        let func = summary.func;
        let heap = summary.precondition.formula.enter();
        let recursive = self.program.calls.recursive[func];
        let span = self.program.module.functions[func].span;
        self.running.push((index, Readings::new()));
        if recursive {
            self.observe(Gauge::Frames(self.program.calls.component_of[func]), &heap, Linear::default(), span)?;
        }
        let returns = self.run_body(func, State { heap, trips: Vec::new() })?;
        let (_, readings) = self.running.pop().expect("this call is the innermost");
        let mut round = Disjunction::default();
        for state in returns {
            self.charge(&state.heap, span)?;
            round.add(Disjunct::new(state.heap.canonical(), Vec::new()), None);
        }
        // The numbers of a recursion mostly grow with its entry, so that a constant is no likely bound.
        let small: Thresholds = &|_| vec![0, 1];
        let thresholds = recursive.then_some(small);
        let summary = &mut self.summaries[index];
        let results_grew = summary.postconditions.extend(round, thresholds);
        let mut grew = results_grew || summary.accessed.len() + summary.needs.len() > used;
        for (gauge, round) in readings {
            grew |= summary.readings.entry(gauge).or_default().extend(round, thresholds.filter(|_| !results_grew));
        }
        if grew {
            for user in summary.users.clone() {
                self.summaries[user].precondition.pending = true;
            }
        }
        Ok(())
    }
}
