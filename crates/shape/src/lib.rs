//! What a program does with memory: which objects each access may touch, which accesses may meet on one cell,
//! when a structure is dead, which loops end, and how large pools and stacks get.
//!
//! A points-to analysis always gives a sound, coarse answer. The shape analysis refines it where it can, and
//! [`Facts`] answers each question from the better of the two.
//!
//! This crate is internal to hlsc and has no stable API.

mod addresses;
mod audit;
pub mod bottom_up;
mod bounds;
mod contents;
mod counters;
mod descents;
mod draining;
mod extents;
mod faithful;
mod flaw;
mod formulas;
mod frames;
mod independence;
mod kinds;
mod layout;
mod lifetimes;
mod non_null;
mod offset;
mod points_to;
pub mod port_indices;
mod print;
mod program;
mod ranges;
mod roots;
pub mod sketch;
mod symbolic;
mod symbolic_bounds;
mod tags;
mod text_reads;

pub use audit::Audit;
pub use bounds::{Assumptions, Bound, Evidence, LARGEST_REGION, Pool};
pub use contents::{Constant, ConstantField};
pub use faithful::optimize_faithfully;
pub use flaw::Flaw;
pub use formulas::Summary;
pub use offset::Offset;
pub use points_to::{PointsTo, Targets};
pub use program::{Flow, Program, runs_once};
pub use symbolic::{Obstacle, budget as proof_budget, prove};
pub use symbolic_bounds::SymbolicBound;

use bounds::{Argument, Bounds};
use ir::cfg::Loop;
use ir::{Block, Func, Module, Object, Value};
use lifetimes::Lifetimes;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::OnceLock;
use symbolic::{Findings, Gauge, Shapes};

pub struct Facts {
    pub program: Program,
    pub pools: Vec<Pool>,
    /// For each recursive component of the call graph, the most calls that are suspended at once.
    pub stacks: BTreeMap<usize, Bound>,
    /// Where the shape analysis gave up, and why.
    pub obstacles: Vec<Obstacle>,
    pub port_indices: port_indices::PortIndices,
    shapes: Option<Shapes>,
    arguments: BTreeMap<usize, Argument>,
    lifetimes: Lifetimes,
    /// Found when two calls first seem to share an array.
    ranges: OnceLock<Option<ranges::Ranges>>,
}

pub fn analyze(module: Module, assumptions: Assumptions) -> Facts {
    let program = Program::new(module);
    let mut lifetimes = Lifetimes::new(&program);
    let mut budget = symbolic::budget(&program);
    let (mut shapes, mut obstacles) = match program.module.threads.are_elidable() {
        true => symbolic::analyze(&program, &lifetimes, &mut budget),
        false => (None, Vec::new()),
    };
    if let Some(found) = &shapes {
        let is_finer = narrow_lifetimes(&mut lifetimes, found);
        // Blocks that are never freed stop counting where their pool is emptied, and that is known only now.
        let leaks = |heap: &symbolic::Heap| heap.leaked.values().any(|count| heap.numbers.upper_bound(count).is_none());
        if is_finer
            && found.findings.allocations.iter().any(|(_, heap, _)| leaks(heap))
            && let (Some(finer), again) = symbolic::analyze(&program, &lifetimes, &mut budget)
            && again.len() <= obstacles.len()
        {
            shapes = Some(finer);
            obstacles = again;
        }
    }
    let Bounds { pools, stacks, arguments } = bounds::find(&program, shapes.as_ref(), assumptions);
    // The bounds stand, since they come from counting, if the sites fall into the same pools.
    if let Some((followed, fewer)) = symbolic::analyze_without_sizes(&program, &lifetimes, &obstacles)
        && bounds::site_groups(&program, Some(&followed)) == bounds::site_groups(&program, shapes.as_ref())
    {
        narrow_lifetimes(&mut lifetimes, &followed);
        shapes = Some(followed);
        obstacles = fewer;
    }
    let port_indices = port_indices::find(&program);
    Facts { program, pools, stacks, obstacles, port_indices, shapes, arguments, lifetimes, ranges: OnceLock::new() }
}

/// Returns whether the shapes show some site to be dead where that was not known.
fn narrow_lifetimes(lifetimes: &mut Lifetimes, Shapes { kinds, findings, .. }: &Shapes) -> bool {
    let mut is_finer = false;
    for (&point, live) in &findings.live_at {
        is_finer |= lifetimes.narrow(point, |site| kinds.of[site].is_some() && !live.contains(&site));
    }
    is_finer
}

impl Facts {
    pub fn module(&self) -> &Module {
        &self.program.module
    }

    /// Whether the shape analysis followed `object`, so that [`Facts::cell_dependences`] covers it.
    pub fn is_followed(&self, object: Object) -> bool {
        self.shapes.as_ref().is_some_and(|shapes| shapes.kinds.of[object].is_some())
    }

    /// What a memory or stream instruction may act on; nothing for any other.
    pub fn targets(&self, func: Func, inst: Value) -> Targets {
        let mut targets = self.program.operand_targets(func, inst).cloned().unwrap_or_default();
        if let Some(accessed) = self.shapes.as_ref().and_then(|shapes| shapes.findings.accessed.get(&(func, inst))) {
            targets.retain(|object, _| accessed.contains(object));
        }
        targets
    }

    /// Whether a load, a store or a `free` is proved never to get a null pointer.
    pub fn is_never_null(&self, func: Func, inst: Value) -> bool {
        let targets = self.program.operand_targets(func, inst);
        let by_shape = |Shapes { kinds, findings, .. }: &Shapes| {
            targets.is_some_and(|targets| kinds.follows_any(targets)) && !findings.may_be_null.contains(&(func, inst))
        };
        // To free a null pointer is no fault, so the shape analysis does not note it.
        let is_free = self.module().functions[func][inst].op == ir::Op::Free;
        self.program.non_null.contains(&(func, inst)) || !is_free && self.shapes.as_ref().is_some_and(by_shape)
    }

    /// What the shape analysis found, if it covers every execution of `func`.
    fn findings_in(&self, func: Func) -> Option<&Findings> {
        let shapes = self.shapes.as_ref().filter(|shapes| shapes.relevant[func])?;
        Some(&shapes.findings)
    }

    /// Whether an `exit` in a callee may leave a static in a state that the invariants of the next call do not cover.
    pub fn may_abandon_statics(&self) -> bool {
        let module = self.module();
        let is_static = |object: Object| matches!(module.objects[object].kind, ir::ObjectKind::Static(_));
        self.shapes.as_ref().is_some_and(|shapes| shapes.findings.exits_early)
            && module.objects.keys().any(|object| is_static(object) && self.is_followed(object))
    }

    /// Whether no execution goes from one block to the other.
    pub fn is_never_taken(&self, func: Func, from: Block, to: Block) -> bool {
        self.findings_in(func).is_some_and(|findings| !findings.taken.contains(&(func, from, to)))
    }

    /// Whether no execution fails this [`ir::Op::Check`].
    pub fn never_fails(&self, func: Func, check: Value) -> bool {
        matches!(self.module().functions[func][check].op, ir::Op::Check(_))
            && self.findings_in(func).is_some_and(|findings| !findings.may_fail.contains(&(func, check)))
    }

    /// Whether `value` is a phi or a load that yields a null pointer whenever it runs.
    pub fn is_always_null(&self, func: Func, value: Value) -> bool {
        let inst = &self.module().functions[func][value];
        inst.width == ir::POINTER
            && matches!(inst.op, ir::Op::Phi(_) | ir::Op::Load)
            && self.findings_in(func).is_some_and(|findings| !findings.not_only_null.contains(&(func, value)))
    }

    /// The pairs of instructions of the top function that may touch one cell of a followed object, the earlier
    /// first, each with the loop whose next trip has begun in between.
    pub fn cell_dependences(&self) -> impl Iterator<Item = (Value, Value, Option<Loop>)> {
        self.shapes.iter().flat_map(|shapes| shapes.findings.dependences[self.module().top].iter().copied())
    }

    /// Whether a site or a local holds nothing that is still needed when a trip of this loop of the top function
    /// begins; with no loop, when a call begins.
    pub fn is_dead_at(&self, object: Object, point: Option<Loop>) -> bool {
        self.lifetimes.is_dead(object, point)
    }

    /// The sites that may allocate during a trip of a loop of the top function.
    pub fn allocated_in(&self, id: Loop) -> &BTreeSet<Object> {
        self.lifetimes.allocated_in(id)
    }

    /// Whether the circuit empties `pool` at such a point: it is dead there, and is filled after it.
    pub fn is_released_at(&self, pool: &Pool, point: Option<Loop>) -> bool {
        point.is_none_or(|id| pool.sites.iter().any(|site| self.allocated_in(id).contains(site)))
            && pool.sites.iter().all(|&site| self.is_dead_at(site, point))
    }

    /// Where a loop is: the first line, in the file of its last test, that decides whether it goes on.
    pub fn loop_span(&self, func: Func, id: Loop) -> ir::Span {
        let function = &self.module().functions[func];
        let loops = &self.program.flows[func].loops;
        let tests: Vec<_> = loops.exits(function, id).into_iter().map(|(from, _)| function[from].span).collect();
        let in_file = tests.iter().filter(|span| Some(span.file) == tests.last().map(|last| last.file));
        in_file.min().copied().unwrap_or(function[loops[id].header].span)
    }

    /// Whether a loop is proved to end once its inner loops and its calls do.
    pub fn loop_ends(&self, func: Func, id: Loop) -> bool {
        let flow = &self.program.flows[func];
        let by_shape = |shapes: &Shapes| {
            shapes.relevant[func] && shapes.findings.shrinking.get(&(func, id)).is_none_or(|kinds| !kinds.is_empty())
        };
        flow.inductions[id].terminates
            || flow.loops[id].reducible && self.shapes.as_ref().is_some_and(by_shape)
            || self.program.walks.contains(&(func, id))
            || draining::drains_the_heap(&self.program, func, id)
    }

    /// Whether the depth of a recursive function is bounded by the numbers that it is entered with.
    fn recursion_ends(&self, func: Func) -> bool {
        let component = self.program.calls.component_of[func];
        if self.arguments.get(&component) == Some(&Argument::Shrinking) {
            return true;
        }
        let gauge = Gauge::Frames(component);
        self.shapes.as_ref().is_some_and(|shapes| {
            let readings =
                shapes.summaries.iter().filter(|summary| summary.func == func).map(|summary| &summary.readings[&gauge]);
            readings.flat_map(|readings| readings.0.values()).all(|reading| reading.formula.is_limited())
        })
    }

    /// Whether every loop and every recursion that a call of `func` may run is proved to end.
    pub fn call_ends(&self, func: Func) -> bool {
        let calls = &self.program.calls;
        calls.reached_from(func).into_iter().all(|func| {
            (!calls.recursive[func] || self.recursion_ends(func))
                && self.program.flows[func].loops.loops.keys().all(|id| self.loop_ends(func, id))
        })
    }
}
