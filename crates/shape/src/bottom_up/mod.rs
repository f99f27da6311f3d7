//! Summaries of a function that need no caller.
//!
//! Abduction runs the function from the empty heap, and finds the footprint of every path as an iterated formula.
//! Folding has generalised those, so each is a candidate only, and is kept if a second run from it needs nothing more.
//! If no path was cut off and no candidate fails, the summary is complete.
//!
//! Lists within lists can share their nodes in more ways than any formula lists. So for nested loops a summary may be
//! complete for the inputs that share none.

mod execution;
mod exploration;
mod text;
mod trees;
mod types;

use crate::Flaw;
use crate::{Flow, Obstacle, optimize_faithfully};
use execution::Executor;
use exploration::explore;
use ir::{Builder, Cmp, Func, Function, Module, Object, ObjectKind, Op, Span, Terminator, Value};
use logic::iterated::{Item, Iterated, Origin};
use std::collections::{BTreeMap, BTreeSet};

use text::MemberNames;

pub use trees::{NonNull, Trees};

/// The steps of abduction, and those of all verifications together.
const ABDUCTION_STEPS: usize = 50_000;
const VERIFICATION_STEPS: usize = 50_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Name {
    /// What this parameter was on entry.
    Entry(usize),
    Address(Object),
    Result,
    Value(Value),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Operand {
    Constant(u128),
    Parameter(usize),
}

/// A comparison that can be sorted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Relation(pub Cmp);

impl Ord for Relation {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        (self.0 as u8).cmp(&(other.0 as u8))
    }
}

impl PartialOrd for Relation {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Test {
    /// The old content of a field against an operand, and on which side the content stands.
    Compare { offset: i64, size: u64, cmp: Relation, operand: Operand, is_left: bool },
    /// The fields that a new node does not list are zero.
    Zeroed,
}

pub type Formula = Iterated<Name, Test>;

/// A call from a heap that includes `requires` has no fault. If it returns, one of `ensures` holds.
pub struct Case {
    pub requires: Formula,
    pub ensures: Vec<Formula>,
    /// Whether it assumes that two inputs are one node, or that an input is null though no test asks.
    pub is_special: bool,
}

pub struct Specification {
    /// The function as the top of a faithfully optimised module.
    pub module: Module,
    pub cases: Vec<Case>,
    /// None if the cases are complete: they cover every input on which the function returns without a fault.
    pub gap: Option<Obstacle>,
    /// Whether that leaves out the inputs in which two pointers lead to one node.
    pub is_separate: bool,
    /// A fault that needs no shared node, other than one that the function tests for.
    pub fault: Option<(Flaw, Span)>,
    names: MemberNames,
}

/// The module with a new top that only calls `func`, and without the bodies that it cannot reach.
fn isolate(module: &Module, func: Func) -> Module {
    let mut reached = BTreeSet::new();
    let mut pending = vec![func];
    while let Some(next) = pending.pop() {
        if reached.insert(next) {
            pending.extend(module.callees(next));
        }
    }
    let mut insts = reached.iter().flat_map(|&func| module.functions[func].values.values());
    let needs_all = insts.any(|inst| inst.op == Op::CallIndirect);
    let copy = |(func, function): (Func, &Function)| match needs_all || reached.contains(&func) {
        true => function.clone(),
        false => Function::new(function.name.clone(), function.span),
    };
    let mut functions: ir::PrimaryMap<Func, Function> = module.functions.iter().map(copy).collect();
    let callee = &module.functions[func];
    let mut top = Function::new(callee.name.clone(), callee.span);
    let args: Vec<Value> =
        callee.params.iter().map(|&it| top.add_param(callee[it].width, callee[it].name.clone())).collect();
    top.results = callee.results.clone();
    let entry = top.entry;
    let mut code = Builder::new(&mut top, entry, callee.span);
    let result = code.emit(Op::Call(func), &args, callee.results.first().copied().unwrap_or(0));
    code.terminate(Terminator::Return(callee.results.iter().map(|_| result).collect()));
    let objects = module.objects.clone();
    let interface = module.interface.clone();
    let sources = module.sources.clone();
    Module { threads: ir::Threads::None, top: functions.push(top), functions, objects, interface, sources }
}

/// The summary of a function of a module as the frontend gives it.
pub fn specify(module: &Module, func: Func) -> Specification {
    let isolated = isolate(module, func);
    let names = MemberNames::new(&isolated);
    let module = optimize_faithfully(isolated);
    let function = &module.functions[module.top];
    let flow = Flow::new(function);
    let mut start = Formula::new((0..function.params.len()).map(|at| (Name::Entry(at), Item::Open(at))).collect());
    for inst in function.values.values() {
        if let Op::Address(object) = inst.op
            && let ObjectKind::Static(_) = module.objects[object].kind
        {
            let node = start.add(Origin::Global(module.objects[object].size));
            start.variables.insert(Name::Address(object), Item::to(node));
        }
    }
    let infer =
        |is_separate| infer(&Executor { module: &module, function, abduces: true, is_separate }, &flow, start.clone());
    let has_nested_loops = flow.loops.loops.values().any(|data| data.depth > 1);
    let nests = |it: &Inferred| it.gap.is_none() && it.cases.iter().any(|case| case.requires.has_nested_lists());
    let nested = has_nested_loops.then(|| infer(true)).filter(nests);
    let is_separate = nested.is_some();
    let Inferred { cases, gap, fault } = nested.unwrap_or_else(|| infer(false));
    Specification { module, cases, gap, is_separate, fault, names }
}

struct Inferred {
    cases: Vec<Case>,
    gap: Option<Obstacle>,
    fault: Option<(Flaw, Span)>,
}

fn infer(abducer: &Executor, flow: &Flow, start: Formula) -> Inferred {
    let abduced = explore(abducer, flow, start, &mut { ABDUCTION_STEPS });
    let footprint =
        |(formula, is_special): (Formula, bool)| (is_special, formula.precondition(|it| it != Name::Result));
    let mut footprints: Vec<(bool, Formula)> = abduced.returns.into_iter().map(footprint).collect();
    footprints.sort_by_key(|(is_special, formula)| (*is_special, formula.nodes.len()));
    let verifier = Executor { abduces: false, ..*abducer };
    let mut cases = Vec::new();
    let mut gap = abduced.obstacle;
    let mut steps = VERIFICATION_STEPS;
    let mut verdicts: BTreeMap<Formula, bool> = BTreeMap::new();
    for (is_special, exact) in footprints {
        let mut general = exact.clone();
        general.fold(|_| false, abducer.is_separate);
        general.normalize();
        let mut holds = |requires: Formula| {
            *verdicts.entry(requires).or_insert_with_key(|requires| {
                let outcomes = explore(&verifier, flow, requires.clone(), &mut steps);
                let case =
                    Case { requires: requires.clone(), ensures: outcomes.returns.into_keys().collect(), is_special };
                if !outcomes.has_failed {
                    cases.push(case);
                }
                !outcomes.has_failed
            })
        };
        if !(holds(general) || holds(exact)) {
            let reason = "it is safe for some lengths or values only";
            gap.get_or_insert(Obstacle { objects: Vec::new(), span: abducer.function.span, reason });
        }
    }
    Inferred { cases, gap, fault: abduced.fault }
}
