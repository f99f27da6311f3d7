//! Optimises a program with what its analyses find, so that its circuit depends on what it does, not on how it is
//! written.
//!
//! Points-to sets tell which functions to clone and which fields are constants or plain variables. The heap's
//! invariants then tell which branches and checks are idle, and which pointers are null.
//!
//! This crate is internal to hlsc and has no stable API.

mod cloning;
mod constant_fields;
mod field_splitting;
mod invariants;
mod null_checks;
mod path_splitting;
mod precomputation;
mod rebirth;
#[cfg(test)]
mod tests;
mod volatile_ports;

use depend::Conflict;
use ir::{Func, Module, Object, Threads};
use opt::{Location, Observer};
use shape::{Assumptions, Facts, Offset, PointsTo};

/// One change may uncover another, as a promoted header does the offset that it holds. Real code needs three turns.
const MOST_TURNS: usize = 6;

/// A program that is ready to be cut into tasks.
pub struct Analysis {
    pub facts: Facts,
    /// Why recursive calls get no workers.
    pub conflicts: Vec<Conflict>,
}

/// Optimises and analyses a module as the frontend gives it.
pub fn analyze(mut module: Module, workers: u32, assumptions: Assumptions, observe: Observer) -> Analysis {
    volatile_ports::resolve(&mut module);
    let mut conflicts = Vec::new();
    let mut forked = None;
    if workers > 1 && module.threads == Threads::None && !module.interface.has_volatile_port() {
        (forked, conflicts) = fork_calls(module.clone(), workers, assumptions, observe);
    }
    let mut module = forked.unwrap_or_else(|| {
        let mut module = module;
        opt::prepare(&mut module, observe);
        use_points_to(&mut module, observe);
        module
    });
    for function in module.functions.values_mut() {
        opt::form_checks(function, &module.objects);
    }
    observe("check formation", &module);
    let mut facts = shape::analyze(finish(module, observe), assumptions);
    if let Some(simpler) = invariants::simplify(&facts) {
        observe("use of invariants", &simpler);
        let finer = shape::analyze(finish(simpler, observe), assumptions);
        if finer.obstacles.len() <= facts.obstacles.len() {
            facts = finer;
        }
    }
    Analysis { facts, conflicts }
}

fn finish(module: Module, observe: Observer) -> Module {
    let mut module = opt::finish(module, observe);
    opt::settle_values(&mut module.functions[module.top]);
    observe("settled values", &module);
    opt::funnel_exits(&mut module.functions[module.top]);
    observe("exit funneling", &module);
    module
}

/// The module with its independent recursive calls forked, if it has any; and why the others stay in order.
fn fork_calls(
    mut module: Module,
    workers: u32,
    assumptions: Assumptions,
    observe: Observer,
) -> (Option<Module>, Vec<Conflict>) {
    opt::prepare_for_forking(&mut module, observe);
    if !opt::call_graph::CallGraph::new(&module).recursive.values().any(|&recursive| recursive) {
        return (None, Vec::new());
    }
    use_points_to(&mut module, observe);
    let facts = shape::analyze(opt::finish(module, observe), assumptions);
    let found = depend::Forks::find(&facts, workers);
    if found.forks.is_empty() {
        return (None, found.conflicts);
    }
    let mut module = facts.program.module;
    opt::fork(&mut module, &found.forks, |func| found.levels[func], observe);
    (Some(module), found.conflicts)
}

fn use_points_to(module: &mut Module, observe: Observer) {
    if module.threads != Threads::None {
        return;
    }
    opt::prune(module);
    if path_splitting::split_paths(module, &PointsTo::new(module)) {
        observe("path splitting", module);
        opt::clean_up(module, observe);
    }
    if cloning::clone_for_regions(module) {
        observe("cloning", module);
        opt::clean_up(module, observe);
    }
    precomputation::precompute(module, observe);
    for _ in 0..MOST_TURNS {
        let points_to = PointsTo::new(module);
        // These two only remove loads, which leaves the points-to sets of the rest true.
        let mut changed = constant_fields::propagate(module, &points_to);
        changed |= opt::forward_loads(module, |func, a, b| are_apart(&points_to, func, a, b));
        observe("forwarding by points-to sets", module);
        if opt::split_pointers(module) {
            observe("pointer splitting", module);
        } else if !changed && field_splitting::split_fields(module, &points_to) {
            observe("field splitting", module);
        } else if !changed {
            opt::sink_stores(module, |func, a, b| are_apart(&points_to, func, a, b));
            return observe("store sinking", module);
        }
        opt::clean_up(module, observe);
    }
}

fn are_apart(points_to: &PointsTo, func: Func, a: Location, b: Location) -> bool {
    let firsts = points_to.of(func, a.base);
    let seconds = points_to.of(func, b.base);
    let meets = |(object, first): (&Object, &Offset)| {
        let Some(second) = seconds.get(object) else { return false };
        let second = second.plus(Offset::exact(b.offset));
        first.plus(Offset::exact(a.offset)).overlaps(a.bytes.into(), second, b.bytes.into())
    };
    !firsts.is_empty() && !seconds.is_empty() && !firsts.iter().any(meets)
}
