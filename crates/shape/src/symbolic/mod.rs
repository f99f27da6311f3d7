//! The shape analysis: abstract interpretation of the whole program over labelled symbolic heaps.

mod accesses;
mod attempts;
mod body;
mod calls;
mod cells;
mod crowds;
mod folding;
mod instructions;
mod integers;
mod intervals;
mod mutexes;
mod places;
mod state;
mod threads;

pub use attempts::{analyze, analyze_without_sizes, budget, prove};
pub use calls::Summary;
pub use integers::reading;
pub use state::{Disjunct, Disjunction, Gauge, Heap, Label, Variable, born_at};

use crate::Program;
use crate::counters::{Counters, Holder, Relevance};
use crate::kinds::{Fields, Kinds, Scope};
use crate::lifetimes::Lifetimes;
use calls::{Callee, Readings};
use instructions::At;
use ir::cfg::Loop;
use ir::{Block, Func, Object, ObjectKind, Op, SecondaryMap, Span, Terminator, Value};
use logic::{Dimension, Kind, Linear, Name, Shape, Term};
use mutexes::Mutexes;
use state::State;
use std::collections::{BTreeMap, BTreeSet};

const OUT_OF_STEPS: &str = "the analysis ran out of steps";
const TOO_MANY_SHAPES: &str = "the heap has too many shapes here";

/// Why the analysis stopped following some objects.
#[derive(Clone, Debug)]
pub struct Obstacle {
    pub objects: Vec<Object>,
    pub span: Span,
    pub reason: &'static str,
}

/// Why an attempt ended early.
enum Setback {
    Obstacle(Obstacle),
    /// The kind of this site is doubly linked, through the fields at these offsets.
    BackLinks(Object, Vec<i64>),
    /// Nodes of this site's kind are shared, unless the links of one of these choices own nothing.
    Sharing(Object, Vec<Fields>),
    /// The cases of trees have become many, so they should be unfolded lazily.
    Crowd,
}

impl From<Obstacle> for Setback {
    fn from(obstacle: Obstacle) -> Self {
        Setback::Obstacle(obstacle)
    }
}

type Outcome<T> = Result<T, Setback>;

/// The top function's states just after each allocation, and how many more blocks of the kind its callees hold.
pub type Allocations = Vec<(Object, Heap, Linear)>;

/// What a finished run has shown. Each set covers every execution.
#[derive(Default)]
pub struct Findings {
    /// The objects that each access to a followed structure may touch.
    pub accessed: BTreeMap<(Func, Value), BTreeSet<Object>>,
    pub may_be_null: BTreeSet<(Func, Value)>,
    /// The edges that some state takes.
    pub taken: BTreeSet<(Func, Block, Block)>,
    /// The checks that some state fails.
    pub may_fail: BTreeSet<(Func, Value)>,
    /// The phis and loads as wide as a pointer that are something other than null in some state.
    pub not_only_null: BTreeSet<(Func, Value)>,
    /// Pairs of instructions of a function that may touch one cell, with the loop that carries the pair.
    pub dependences: SecondaryMap<Func, BTreeSet<(Value, Value, Option<Loop>)>>,
    /// For a loop with trips that do not advance: the kinds of which each such trip leaves fewer cells.
    pub shrinking: BTreeMap<(Func, Loop), BTreeSet<Kind>>,
    /// The origins of the cells that are reachable at each loop header of the top function, and between calls.
    pub live_at: BTreeMap<Option<Loop>, BTreeSet<Object>>,
    pub allocations: Allocations,
    /// The same from an attempt that has kept the top function's arguments, if one was needed.
    pub allocations_by_input: Option<Allocations>,
    /// The sites that allocate in a callee without bound, whatever it is called with.
    pub unbounded: BTreeSet<Object>,
    /// Pairs of sites whose cells lie in one structure when the first allocates.
    pub mixed: BTreeSet<(Object, Object)>,
    /// For each component of the call graph, the most suspended calls, if there is a bound.
    pub depths: BTreeMap<usize, Option<i128>>,
    /// The states at each loop header.
    pub invariants: BTreeMap<(Func, Block), Vec<Disjunct>>,
    /// For each thread that is created, whether a join of it can return.
    pub is_joined: BTreeMap<Object, bool>,
    /// Whether the program may exit while a thread runs.
    pub exits_early: bool,
}

/// The result of the analysis.
pub struct Shapes {
    pub kinds: Kinds,
    pub findings: Findings,
    pub summaries: Vec<Summary>,
    /// The functions that were analysed. The others use nothing that is followed.
    pub relevant: SecondaryMap<Func, bool>,
}

struct Analyzer<'a> {
    program: &'a Program,
    scope: &'a Scope,
    kinds: &'a Kinds,
    counters: &'a Counters,
    lifetimes: &'a Lifetimes,
    relevant: SecondaryMap<Func, bool>,
    callees: SecondaryMap<Func, Callee>,
    result_is_followed: SecondaryMap<Func, bool>,
    /// The offsets whose result is used for more than the address of an access.
    copied_offsets: BTreeSet<(Func, Value)>,
    /// The kinds whose pools the circuit empties at the header of each loop of the top function.
    released: SecondaryMap<Loop, Vec<Kind>>,
    summaries: Vec<Summary>,
    summary_index: BTreeMap<(Func, Shape<Variable>), usize>,
    /// The summaries of each component of the call graph, oldest first.
    by_component: BTreeMap<usize, Vec<usize>>,
    /// The summaries that are being computed, innermost last, with their readings so far.
    running: Vec<(usize, Readings)>,
    creations: threads::Creations,
    mutexes: Mutexes,
    steps_left: usize,
    findings: Findings,
}

/// The objects that the cells of `heap` may have come from.
fn origins(heap: &Heap) -> impl Iterator<Item = Object> {
    heap.heap.values().flat_map(|part| born_at(&part.labels))
}

impl<'a> Analyzer<'a> {
    fn new(
        program: &'a Program,
        scope: &'a Scope,
        kinds: &'a Kinds,
        counters: &'a Counters,
        lifetimes: &'a Lifetimes,
        mutexes: Mutexes,
        steps: usize,
    ) -> Self {
        let mut result_is_followed = SecondaryMap::new();
        let mut copied_offsets = BTreeSet::new();
        let mut relevant = Relevance::new(program, |object| kinds.gauged(object).is_some()).functions;
        for (func, function) in &program.module.functions {
            relevant[func] |= scope.strict;
            let mut used: Vec<Value> =
                function.blocks.values().flat_map(|block| block.terminator.args()).copied().collect();
            for (value, inst) in function.instructions().map(|value| (value, &function[value])) {
                used.extend(&inst.args[usize::from(matches!(inst.op, Op::Load | Op::Store))..]);
                if let Op::Call(callee) = inst.op {
                    result_is_followed[callee] |= counters.followed[func][value];
                }
            }
            copied_offsets
                .extend(used.into_iter().filter(|&arg| function[arg].op == Op::Offset).map(|arg| (func, arg)));
        }
        let mut this = Analyzer {
            program,
            scope,
            kinds,
            counters,
            lifetimes,
            relevant,
            callees: Callee::all(program, kinds, scope.strict),
            result_is_followed,
            copied_offsets,
            released: SecondaryMap::new(),
            summaries: Vec::new(),
            summary_index: BTreeMap::new(),
            by_component: BTreeMap::new(),
            running: Vec::new(),
            creations: if scope.strict { threads::creations(&program.module) } else { BTreeMap::new() },
            mutexes,
            steps_left: steps,
            findings: Findings::default(),
        };
        for id in program.flows[program.module.top].loops.loops.keys() {
            let allocated = lifetimes.allocated_in(id);
            this.released[id] =
                this.kinds_within(|site| allocated.contains(&site) && lifetimes.is_dead(site, Some(id)));
        }
        this
    }

    /// The allocated kinds that have no site but these.
    fn kinds_within(&self, holds: impl Fn(Object) -> bool) -> Vec<Kind> {
        let within = |&kind: &Kind| self.kinds.members[kind].iter().all(|&site| holds(site));
        (0..self.kinds.members.len()).filter(|&kind| self.kinds.schema[kind].is_allocated()).filter(within).collect()
    }

    fn thresholds(&self, func: Func) -> impl Fn(Dimension<Variable>) -> Vec<i128> + use<'a> {
        let counters = self.counters;
        let kinds = self.kinds;
        move |dimension| match dimension {
            Dimension::Named(Name::Var(Variable::Value(value))) => {
                counters.thresholds(Some(Holder::Value(func, value)))
            }
            Dimension::Field(kind, index) => {
                let Some(field) = kinds.layouts[kind].fields.get(index) else { return Vec::new() };
                let holders = kinds.members[kind].iter().map(|&object| Holder::Field(object, field.offset, field.size));
                holders.flat_map(|holder| counters.thresholds(Some(holder))).collect()
            }
            Dimension::Size(_) | Dimension::Height | Dimension::Leak(_) => counters.thresholds(None),
            Dimension::Named(_) => vec![0, 1],
        }
    }

    fn obstacle<T>(&self, at: At, culprit: Value, reason: &'static str) -> Outcome<T> {
        let targets = self.program.points_to.of(at.func, culprit).keys().copied();
        let objects = targets.filter(|&object| self.kinds.of[object].is_some()).collect();
        Err(Obstacle { objects, span: self.program.module.functions[at.func][at.inst].span, reason }.into())
    }

    /// Pays for one copy of `heap`, and for one conversion of its polyhedron.
    fn charge(&mut self, heap: &Heap, span: Span) -> Outcome<()> {
        self.spend(4 + heap.heap.len() + logic::take_work() / 32, span)
    }

    fn spend(&mut self, steps: usize, span: Span) -> Outcome<()> {
        if let Some(left) = self.steps_left.checked_sub(steps) {
            self.steps_left = left;
            return Ok(());
        }
        self.steps_left = 0;
        // The followed kind with the most links is the likeliest to have multiplied the states.
        let followed = self.kinds.members.iter().zip(&self.kinds.layouts);
        let followed =
            followed.filter(|(members, _)| members.first().is_some_and(|&object| self.kinds.of[object].is_some()));
        let heaviest = followed.max_by_key(|(members, layout)| {
            let is_tree = self.kinds.of[members[0]].is_some_and(|kind| self.kinds.schema.trees.contains(&kind));
            (
                self.scope.is_lazy && is_tree,
                layout.slots.is_some(),
                self.program.is_heap(members[0]),
                layout.fields.len(),
            )
        });
        let objects = heaviest.map(|(members, _)| members.clone()).unwrap_or_default();
        Err(Obstacle { objects, span, reason: OUT_OF_STEPS }.into())
    }

    /// Runs the top function call after call, until the heap that the statics keep is stable.
    fn run(&mut self) -> Outcome<()> {
        let top = self.program.module.top;
        let function = &self.program.module.functions[top];
        let repeats = !(self.scope.strict && crate::program::runs_once(&self.program.module));
        if !self.scope.strict {
            self.check_exits()?;
        }
        let released = self.kinds_within(|site| self.lifetimes.is_dead(site, None));
        let thresholds = self.thresholds(top);
        let mut between_calls = Disjunction::default();
        between_calls.add(Disjunct::new(self.loaded().canonical(), Vec::new()), None);
        while let entries = between_calls.take_pending()
            && !entries.is_empty()
        {
            for mut entry in entries {
                self.findings.live_at.entry(None).or_default().extend(origins(&entry.heap));
                for &param in function.params.iter().filter(|&&param| self.counters.followed[top][param]) {
                    let any = integers::expression_or_any(&mut entry.heap, function, param);
                    if self.scope.keeps_inputs {
                        entry.heap.set(Variable::Input(param), Term::Integer(any.clone()));
                    }
                    entry.heap.set(Variable::Value(param), Term::Integer(any));
                }
                let exits = self.run_body(top, entry)?;
                if repeats {
                    for State { mut heap, .. } in exits {
                        self.charge(&heap, function.span)?;
                        heap.stack.retain(|name, _| !matches!(name, Name::Var(Variable::Input(_))));
                        for &kind in released.iter() {
                            heap.reclaim(&self.kinds.schema, kind);
                        }
                        between_calls.add(Disjunct::new(heap.canonical(), Vec::new()), Some(&thresholds));
                    }
                }
            }
        }
        Ok(())
    }

    /// If a callee may call `exit`, the next call starts from a heap that no summary describes.
    fn check_exits(&self) -> Outcome<()> {
        let module = &self.program.module;
        let callees = module.functions.iter().filter(|&(func, _)| func != module.top);
        let mut blocks = callees
            .flat_map(|(func, function)| self.program.flows[func].cfg.order.iter().map(|&block| &function[block]));
        let Some(exit) = blocks.find(|block| matches!(block.terminator, Terminator::Exit(_))) else { return Ok(()) };
        let outlives = |&object: &Object| match (&module.objects[object].kind, self.kinds.gauged(object)) {
            (ObjectKind::Static(initializer), Some(kind)) => {
                !initializer.constant && self.kinds.schema[kind].fields > 0
            }
            (ObjectKind::Heap, Some(_)) => !self.lifetimes.is_dead(object, None),
            _ => false,
        };
        let objects: Vec<Object> = module.objects.keys().filter(outlives).collect();
        if objects.is_empty() {
            Ok(())
        } else {
            Err(Obstacle { objects, span: exit.span, reason: "it outlives a call of exit" }.into())
        }
    }
}
