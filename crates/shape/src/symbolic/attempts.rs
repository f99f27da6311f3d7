//! Runs the shape analysis until it succeeds on what is left.
//!
//! When an attempt meets an [`Obstacle`], it is repeated with other readings of the links, with less folding, and with
//! a kind of cell for each value of a tag. If that fails too, the structures concerned are dropped and their blocks
//! only counted. So one graph does not cost a program its proofs about a list.

use super::{Analyzer, Findings, Heap, Mutexes, OUT_OF_STEPS, Obstacle, Outcome, Setback, Shapes, TOO_MANY_SHAPES};
use crate::Program;
use crate::counters::Counters;
use crate::kinds::{Fields, Kinds, Scope, structures};
use crate::lifetimes::Lifetimes;
use ir::{Object, ObjectKind, Op};
use logic::Linear;

/// What it costs to set up an attempt, in steps for each instruction of the program.
const SETUP_STEPS: usize = 2;
/// The steps that any program gets, and those that each of its instructions adds.
const BASE_STEPS: usize = 8_000_000;
const STEPS_PER_INSTRUCTION: usize = 200;
/// The most steps of an attempt that unfolds trees lazily. Those that succeed seldom take half as many.
const LAZY_STEPS: usize = 750_000;

fn instructions(program: &Program) -> usize {
    program.module.functions.values().map(|function| function.instructions().count()).sum()
}

/// The steps that the analysis may take on a program.
pub fn budget(program: &Program) -> usize {
    // What earlier analyses left uncounted must not change this one.
    logic::take_work();
    BASE_STEPS + STEPS_PER_INSTRUCTION * instructions(program)
}

/// Analyses as much as it can, within `budget` steps. A step is one instruction on one state; an operation on
/// polyhedra counts as several.
pub fn analyze(program: &Program, lifetimes: &Lifetimes, budget: &mut usize) -> (Option<Shapes>, Vec<Obstacle>) {
    // Without a heap or a recursion there is nothing to find.
    if program.sites.is_empty() && !program.calls.recursive.values().any(|&recursive| recursive) {
        return (None, Vec::new());
    }
    persist(program, Scope::default(), structures(program), lifetimes, budget)
}

/// Where an analysis has met `obstacles` for lack of steps, one that forgets the sizes of the structures may still
/// follow their shapes. Returns it if it follows more.
pub fn analyze_without_sizes(
    program: &Program,
    lifetimes: &Lifetimes,
    obstacles: &[Obstacle],
) -> Option<(Shapes, Vec<Obstacle>)> {
    if !obstacles.iter().any(|obstacle| obstacle.reason == OUT_OF_STEPS) {
        return None;
    }
    let scope = Scope { is_quick: true, ..Scope::default() };
    let (shapes, fewer) = persist(program, scope, structures(program), lifetimes, &mut (budget(program) / 4));
    if fewer.len() < obstacles.len() { Some((shapes?, fewer)) } else { None }
}

/// Follows every object of a faithfully optimised program. It proves that no threads race, and unless it
/// `assumes_safety`, that every access is safe.
pub fn prove(program: &Program, assumes_safety: bool, mut budget: usize) -> Result<Findings, Obstacle> {
    let module = &program.module;
    let is_stream = |object| match module.objects[object].kind {
        ObjectKind::Port(port) => module.interface.ports[port].kind.direction().is_some(),
        _ => false,
    };
    let objects: Vec<_> = module.objects.keys().filter(|&it| !is_stream(it) && !program.is_built_in(it)).collect();
    let prove = |is_quick, budget: &mut usize| {
        let scope = Scope { strict: true, assumes_safety, is_quick, ..Scope::default() };
        let (shapes, mut obstacles) = persist(program, scope, vec![objects.clone()], &Lifetimes::default(), budget);
        shapes.map(|shapes| shapes.findings).ok_or_else(|| obstacles.pop().expect("a proof fails for a reason"))
    };
    // Few proofs need what a quick one forgets, and most of the time goes into that.
    prove(true, &mut (budget / 4)).or_else(|_| prove(false, &mut budget))
}

fn persist(
    program: &Program,
    mut scope: Scope,
    mut structures: Vec<Vec<Object>>,
    lifetimes: &Lifetimes,
    budget: &mut usize,
) -> (Option<Shapes>, Vec<Obstacle>) {
    let mut obstacles = Vec::new();
    // The first obstacle of a doubly linked structure comes from the likelier reading of its links.
    let mut first_try: Option<Obstacle> = None;
    // The choices of cross links that are left, and the one that is on trial.
    let (mut choices, mut on_trial): (Vec<Fields>, Fields) = Default::default();
    loop {
        scope.followed = structures.iter().flatten().copied().collect();
        let mut obstacle = match attempt(program, &scope, lifetimes, budget) {
            Ok(mut shapes) => {
                relate_pools_to_inputs(program, &scope, lifetimes, *budget, &mut shapes);
                bound_stacks_by_heights(program, scope, lifetimes, budget, &mut shapes);
                return (Some(shapes), obstacles);
            }
            Err(Setback::BackLinks(site, offsets)) => {
                scope.backs.insert(site, offsets);
                continue;
            }
            Err(Setback::Sharing(site, found)) => {
                scope.may_share.insert(site);
                choices = found.into_iter().rev().collect();
                on_trial = choices.pop().unwrap_or_default();
                scope.cross.extend(&on_trial);
                continue;
            }
            // Sizes are not what makes a tree's shapes many.
            Err(Setback::Crowd) if scope.is_quick && !scope.strict => return (None, obstacles),
            Err(Setback::Crowd) => {
                scope.is_lazy = true;
                continue;
            }
            Err(Setback::Obstacle(obstacle)) => obstacle,
        };
        // The likeliest reading of the links has got far, so another would fail too, and take as long.
        let is_exhausted = [OUT_OF_STEPS, TOO_MANY_SHAPES].contains(&obstacle.reason);
        let is_hopeless =
            is_exhausted && scope.is_lazy && !on_trial.iter().any(|(it, _)| obstacle.objects.contains(it));
        if is_hopeless {
            add_copies(program, &mut obstacle.objects);
        }
        let is_blamed =
            |structure: &Vec<Object>| scope.strict || structure.iter().any(|object| obstacle.objects.contains(object));
        let blamed: Vec<Object> =
            structures.iter().filter(|structure| is_blamed(structure)).flatten().copied().collect();
        if on_trial.iter().any(|(site, _)| blamed.contains(site)) {
            scope.cross.retain(|field| !on_trial.contains(field));
            on_trial = choices.pop().unwrap_or_default();
            scope.cross.extend(&on_trial);
            continue;
        }
        if let Some((_, offsets)) =
            scope.backs.iter_mut().find(|(site, offsets)| blamed.contains(site) && offsets.len() > 1)
            && !is_hopeless
        {
            offsets.pop();
            first_try.get_or_insert(obstacle);
            continue;
        }
        let can_fold_less = |&object: &Object| program.is_heap(object) && !scope.kept_when_named.contains(&object);
        if blamed.iter().any(can_fold_less) && !is_exhausted {
            first_try.get_or_insert(obstacle);
            scope.backs.retain(|site, _| !blamed.contains(site));
            scope.kept_when_named.extend(blamed);
            continue;
        }
        if !scope.strict && !is_exhausted && scope.add_tags(program, &blamed) {
            first_try.get_or_insert(obstacle);
            continue;
        }
        structures.retain(|structure| !structure.iter().any(|object| blamed.contains(object)));
        let before = scope.excluded.len();
        if blamed.is_empty() {
            scope.excluded.extend(&obstacle.objects);
        } else {
            let is_alike = |first: &Obstacle| scope.strict || first.objects.iter().any(|it| blamed.contains(it));
            let cause = first_try.take().filter(|first| is_alike(first) && !is_hopeless).unwrap_or(obstacle);
            obstacle = Obstacle { objects: blamed, ..cause };
        }
        let is_stuck =
            scope.excluded.len() == before && !obstacle.objects.iter().any(|object| scope.followed.contains(object));
        obstacles.push(obstacle);
        if scope.strict || is_stuck || *budget == 0 {
            return (None, obstacles);
        }
    }
}

/// A pool that no number bounds may have a bound in terms of the arguments, even if those are counted down.
fn relate_pools_to_inputs(program: &Program, scope: &Scope, lifetimes: &Lifetimes, budget: usize, shapes: &mut Shapes) {
    let is_unbounded = |(site, heap, more): &(Object, Heap, Linear)| {
        let kind = shapes.kinds.gauged(*site);
        kind.is_some_and(|kind| heap.numbers.upper_bound(&(heap.count(kind, |_| true) + more)).is_none())
    };
    let top = program.module.top;
    let params = &program.module.functions[top].params;
    if params.is_empty() || !shapes.findings.allocations.iter().any(is_unbounded) {
        return;
    }
    let counters = Counters::new(program, scope);
    if !params.iter().any(|&param| counters.followed[top][param]) {
        return;
    }
    // Only a message depends on it, so it takes no steps from the attempts that a circuit depends on.
    let scope = Scope { keeps_inputs: true, ..scope.clone() };
    if let Ok(related) = attempt(program, &scope, lifetimes, &mut (budget / 8))
        && related.findings.unbounded.is_subset(&shapes.findings.unbounded)
    {
        shapes.findings.allocations_by_input = Some(related.findings.allocations);
    }
}

/// Adds the sites that inlining has copied from the same `malloc` as one of `objects`, for nodes with the same links.
/// The same code works on them, so they would exhaust an attempt too.
fn add_copies(program: &Program, objects: &mut Vec<Object>) {
    let origin = |site: Object| {
        let links: Vec<_> = program.points_to.fields(site).map(|(offset, ..)| offset).collect();
        (program.module.objects[site].span, program.size_of(site), links)
    };
    let origins: Vec<_> = objects.iter().filter(|&&it| program.is_heap(it)).map(|&site| origin(site)).collect();
    for &(site, _) in &program.sites {
        if !objects.contains(&site) && origins.contains(&origin(site)) {
            objects.push(site);
        }
    }
}

/// A recursion that allocates, and is less deep than another, may build the trees that the other walks. Heights
/// then give a better bound than sizes, and are worth a second run.
fn bound_stacks_by_heights(
    program: &Program,
    scope: Scope,
    lifetimes: &Lifetimes,
    budget: &mut usize,
    shapes: &mut Shapes,
) {
    let depths = &mut shapes.findings.depths;
    let deepest = depths.values().map(|depth| depth.unwrap_or(i128::MAX)).max();
    let builds = |(&component, &depth): (&usize, &Option<i128>)| {
        let allocates = |op: &Op| matches!(op, Op::Malloc { .. });
        depth.is_some_and(|depth| Some(depth) < deepest)
            && program.calls.may_run(&program.module, program.calls.components[component][0], allocates)
    };
    if depths.iter().any(builds)
        && let Ok(higher) = attempt(program, &Scope { follows_heights: true, ..scope }, lifetimes, budget)
    {
        for (component, depth) in depths {
            *depth = depth.iter().chain(higher.findings.depths.get(component).into_iter().flatten()).min().copied();
        }
    }
}

/// One attempt, which may use half of the budget, or less if it rests on a guess of cross links.
fn attempt(program: &Program, scope: &Scope, lifetimes: &Lifetimes, budget: &mut usize) -> Outcome<Shapes> {
    *budget = budget.saturating_sub(SETUP_STEPS * instructions(program));
    let counters = Counters::new(program, scope);
    let kinds = Kinds::new(program, scope, &counters).map_err(|(object, reason)| Obstacle {
        objects: vec![object],
        span: program.module.objects[object].span,
        reason,
    })?;
    let mut steps = *budget / if scope.cross.is_empty() { 2 } else { 8 };
    if scope.is_lazy && !kinds.schema.trees.is_empty() {
        steps = steps.min(LAZY_STEPS);
    }
    let mut known = Mutexes::default();
    loop {
        let mut analyzer = Analyzer::new(program, scope, &kinds, &counters, lifetimes, known, steps);
        let outcome = analyzer.run();
        let repeats = analyzer.needs_another_run(outcome.is_err());
        let Analyzer { findings, summaries, relevant, steps_left, mutexes, .. } = analyzer;
        *budget -= steps - steps_left;
        if !repeats || steps_left == 0 && outcome.is_err() {
            return outcome.map(|()| Shapes { kinds, findings, summaries, relevant });
        }
        steps = steps_left;
        known = mutexes;
    }
}
