//! The shape analysis: abstract interpretation of the whole program over labelled symbolic heaps.
//!
//! It follows the structures that it can. When it meets an [`Obstacle`], it drops the structures concerned and
//! starts again with the rest, so one hash table does not cost a program its proofs about a list.

mod body;
mod calls;
mod counters;
mod instructions;
mod integers;
mod state;

pub use state::{Heap, Label, Variable, born_at};

use crate::Program;
use crate::kinds::{Kinds, structures};
use counters::Counters;
use ir::cfg::Loop;
use ir::{Block, Func, Object, ObjectKind, SecondaryMap, Span, Terminator, Value};
use logic::{Kind, Linear, Shape, Term};
use state::{Disjunct, Disjunction, State};
use std::collections::{BTreeMap, BTreeSet};

/// The steps that all attempts on one program may take together. A step is one instruction on one state; an
/// operation on polyhedra counts as several.
const BUDGET: usize = 600_000;

/// Why the analysis stopped following some objects.
#[derive(Clone, Debug)]
pub struct Obstacle {
    pub objects: Vec<Object>,
    pub span: Span,
    pub reason: &'static str,
}

type Outcome<T> = Result<T, Obstacle>;

/// What a finished run has shown. Each set covers every execution.
#[derive(Default)]
pub struct Findings {
    /// The objects that each access to a followed structure may touch.
    pub accessed: BTreeMap<(Func, Value), BTreeSet<Object>>,
    pub may_be_null: BTreeSet<(Func, Value)>,
    /// Pairs of instructions of the top function that may touch one cell, with the loop that carries the pair.
    pub dependences: BTreeSet<(Value, Value, Option<Loop>)>,
    /// For a loop with trips that do not advance: the kinds of which each such trip leaves fewer cells.
    pub shrinking: BTreeMap<(Func, Loop), BTreeSet<Kind>>,
    /// The origins of the cells that are reachable at each loop header of the top function, and between calls.
    pub live_at: BTreeMap<Option<Loop>, BTreeSet<Object>>,
    /// The states just after each allocation.
    pub allocations: Vec<(Object, Heap)>,
    /// For each component of the call graph, the most suspended calls, if there is a bound.
    pub depths: BTreeMap<usize, Option<i128>>,
    invariants: BTreeMap<Block, Disjunction>,
    /// Whether a callee may call `exit`, after which the next call starts from a heap that was not followed.
    exits_deep: bool,
}

/// The result of the analysis.
pub struct Shapes {
    pub kinds: Kinds,
    pub findings: Findings,
}

struct Analyzer<'a> {
    program: &'a Program,
    kinds: &'a Kinds,
    counters: &'a Counters,
    allocated_by: SecondaryMap<Func, BTreeSet<Kind>>,
    result_is_followed: SecondaryMap<Func, bool>,
    copied_offsets: BTreeSet<(Func, Value)>,
    /// The kinds whose pools the circuit empties at the header of each loop of the top function.
    released: SecondaryMap<Loop, Vec<Kind>>,
    summaries: Vec<calls::Summary>,
    summary_index: BTreeMap<(Func, Shape<Variable>), usize>,
    /// The summaries that are being computed, innermost last.
    running: Vec<usize>,
    steps_left: usize,
    findings: Findings,
}

/// The objects that the cells of `heap` may have come from.
fn origins(heap: &Heap) -> impl Iterator<Item = Object> {
    heap.heap.values().flat_map(|part| born_at(&part.labels))
}

/// Analyses as many structures as it can. `unreachable` gives the sites that have no reachable block at the header
/// of each loop of the top function, and between calls.
pub fn analyze(
    program: &Program,
    unreachable: &BTreeMap<Option<Loop>, BTreeSet<Object>>,
) -> (Option<Shapes>, Vec<Obstacle>) {
    let counters = Counters::new(program);
    let mut structures = structures(program);
    let mut obstacles = Vec::new();
    let mut budget = BUDGET;
    // Without a heap or a recursion there is nothing to find.
    while !structures.is_empty() || program.calls.recursive.values().any(|&recursive| recursive) {
        let followed = structures.iter().flatten().copied().collect();
        let mut obstacle = match Kinds::new(program, &followed) {
            Err((object, reason)) => {
                Obstacle { objects: vec![object], span: program.module.objects[object].span, reason }
            }
            Ok(kinds) => {
                let mut analyzer = Analyzer::new(program, &kinds, &counters, unreachable, budget / 2);
                let outcome = analyzer.run(unreachable);
                budget -= budget / 2 - analyzer.steps_left;
                let findings = analyzer.findings;
                match outcome {
                    Ok(()) => return (Some(Shapes { kinds, findings }), obstacles),
                    Err(obstacle) => obstacle,
                }
            }
        };
        let before = structures.len();
        let blamed =
            structures.extract_if(.., |structure| structure.iter().any(|object| obstacle.objects.contains(object)));
        obstacle.objects = blamed.flatten().collect();
        obstacles.push(obstacle);
        if structures.len() == before {
            break;
        }
    }
    (None, obstacles)
}

impl<'a> Analyzer<'a> {
    fn new(
        program: &'a Program,
        kinds: &'a Kinds,
        counters: &'a Counters,
        unreachable: &BTreeMap<Option<Loop>, BTreeSet<Object>>,
        steps: usize,
    ) -> Self {
        let (mut allocated_by, mut result_is_followed, mut released) =
            (SecondaryMap::new(), SecondaryMap::new(), SecondaryMap::new());
        for (func, function) in &program.module.functions {
            allocated_by[func] = kinds.allocated_by(program, func);
            let returns = function.blocks.values().filter(|block| matches!(block.terminator, Terminator::Return(_)));
            result_is_followed[func] = returns
                .filter_map(|block| block.terminator.args().first())
                .any(|&value| counters.followed[func][value]);
        }
        for id in program.flows[program.module.top].loops.loops.keys() {
            let emptied = &unreachable[&Some(id)] & &program.allocated_in(id);
            released[id] = (0..kinds.members.len())
                .filter(|&kind| kinds.members[kind].iter().all(|site| emptied.contains(site)))
                .collect();
        }
        Analyzer {
            program,
            kinds,
            counters,
            allocated_by,
            result_is_followed,
            copied_offsets: Self::find_copied_offsets(program),
            released,
            summaries: Vec::new(),
            summary_index: BTreeMap::new(),
            running: Vec::new(),
            steps_left: steps,
            findings: Findings::default(),
        }
    }

    fn spend(&mut self, steps: usize, span: Span) -> Outcome<()> {
        if let Some(left) = self.steps_left.checked_sub(steps) {
            self.steps_left = left;
            return Ok(());
        }
        self.steps_left = 0;
        // The kind with the most links is the likeliest to have multiplied the states.
        let weight = |&kind: &Kind| (!self.kinds.schema.kinds[kind].pinned, self.kinds.schema.kinds[kind].links.len());
        let objects = (0..self.kinds.members.len()).max_by_key(weight).map(|kind| self.kinds.members[kind].clone());
        Err(Obstacle { objects: objects.unwrap_or_default(), span, reason: "the analysis ran out of steps" })
    }

    /// Runs the top function call after call, until the heap that the statics keep is stable.
    fn run(&mut self, unreachable: &BTreeMap<Option<Loop>, BTreeSet<Object>>) -> Outcome<()> {
        let top = self.program.module.top;
        let function = &self.program.module.functions[top];
        let mut between_calls = Disjunction::default();
        between_calls.add(Disjunct::new(self.loaded_statics().canonical(), Vec::new()), None);
        while let Some(disjunct) = between_calls.0.values_mut().find(|disjunct| disjunct.pending) {
            disjunct.pending = false;
            let mut entry = disjunct.state();
            self.findings.live_at.entry(None).or_default().extend(origins(&entry.heap));
            for &param in function.params.iter().filter(|&&param| self.counters.followed[top][param]) {
                let any = integers::expression_or_any(&mut entry.heap, function, param);
                entry.heap.set(Variable::Value(param), Term::Integer(any));
            }
            for State { mut heap, .. } in self.run_body(top, entry)? {
                self.check_size(&heap, function.span)?;
                heap.set(Variable::Result, Term::Unknown);
                for (kind, leaked) in &mut heap.leaked {
                    if self.kinds.members[*kind].iter().all(|site| unreachable[&None].contains(site)) {
                        *leaked = Linear::default();
                    }
                }
                between_calls.add(Disjunct::new(heap.canonical(), Vec::new()), Some(&[]));
            }
        }
        let kept: Vec<Object> = self
            .kinds
            .members
            .iter()
            .flatten()
            .copied()
            .filter(|&site| self.program.is_heap(site) && !unreachable[&None].contains(&site))
            .collect();
        if self.findings.exits_deep && !kept.is_empty() {
            return Err(Obstacle { objects: kept, span: function.span, reason: "it outlives a call of exit" });
        }
        Ok(())
    }

    fn loaded_statics(&self) -> Heap {
        let mut heap = Heap::empty(&self.kinds.schema);
        let followed = |(object, data): (Object, &'a ir::ObjectData)| match &data.kind {
            ObjectKind::Static(initializer) => Some((object, self.kinds.of[object]?, initializer)),
            _ => None,
        };
        let statics: Vec<_> = self.program.module.objects.iter().filter_map(followed).collect();
        for &(object, kind, _) in &statics {
            let cell = heap.allocate(&self.kinds.schema, kind, Term::Unknown, BTreeSet::from([Label::Born(object)]));
            heap.set(Variable::Address(object), Term::Pointer(cell, Some(0)));
        }
        for &(object, kind, initializer) in &statics {
            let content = |&offset: &i64| {
                let bytes =
                    std::array::from_fn(|index| initializer.bytes.get(offset as usize + index).copied().unwrap_or(0));
                let target = initializer.pointers.iter().find(|&&(at, _)| at as i64 == offset);
                match (target.map(|&(_, target)| heap.get(Variable::Address(target))), i64::from_le_bytes(bytes)) {
                    (Some(Term::Pointer(cell, _)), addend) => Term::Pointer(cell, Some(addend)),
                    (None, 0) => Term::Null,
                    _ => Term::Unknown,
                }
            };
            let fields = self.kinds.schema.kinds[kind].links.iter().map(content).collect();
            let cell = heap.get(Variable::Address(object)).symbol().expect("the static has a cell");
            heap.heap.entry(cell).and_modify(|cell| cell.body = logic::Body::Cell(fields));
        }
        heap
    }
}

impl Shapes {
    /// The disjuncts of the invariant at a loop header of the top function, in C names. A label is the line of an
    /// access, with a prime if an earlier trip made it.
    pub fn invariant(&self, program: &Program, header: Block) -> Vec<String> {
        let function = &program.module.functions[program.module.top];
        let name = |variable| match variable {
            Variable::Value(value) => {
                Some(function[value].name.as_ref().map_or(value.to_string(), |name| format!("{name}.{value}")))
            }
            Variable::Address(object) => Some(format!("&{}", program.module.objects[object].name)),
            _ => None,
        };
        let labels = |labels: &BTreeSet<Label>| {
            let line = |label: &Label| {
                if let Label::Touched { inst, carried, .. } = *label {
                    Some((function[inst].span.line, carried))
                } else {
                    None
                }
            };
            let lines: BTreeSet<(u32, bool)> = labels.iter().filter_map(line).collect();
            lines
                .iter()
                .map(|&(line, carried)| format!("{line}{}", if carried { "'" } else { "" }))
                .collect::<Vec<_>>()
                .join(" ")
        };
        let disjuncts = self.findings.invariants.get(&header).into_iter().flat_map(|invariant| invariant.0.values());
        disjuncts.map(|disjunct| disjunct.formula.show(&self.kinds.schema, name, labels)).collect()
    }
}
