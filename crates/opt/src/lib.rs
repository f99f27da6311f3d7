//! Transformations from IR to IR, one a file. [`optimize_observed`] lists those that run before the analyses; the
//! dataflow stage runs some again on each task.
//!
//! This crate is internal to hlsc and has no stable API.

mod aliasing;
mod area;
mod argument_propagation;
mod base_case_hoisting;
pub mod call_graph;
mod check_formation;
mod copy;
mod counter_narrowing;
mod dead_code_removal;
mod dead_store_removal;
mod devirtualization;
mod division_expansion;
mod exit_funneling;
mod folding;
mod forking;
mod fresh_blocks;
pub mod induction;
mod inlining;
pub mod intervals;
mod jump_threading;
pub mod known_bits;
mod load_forwarding;
mod local_splitting;
mod lock_expansion;
mod loop_normalization;
mod pointer_splitting;
mod pointer_webs;
mod promotion;
mod pruning;
mod read_forwarding;
mod settled_values;
mod static_promotion;
mod straightening;
mod tail_call_removal;
mod thread_separation;
mod unrolling;
mod value_numbering;

pub use aliasing::Location;
pub use area::{of_block as area_of_block, of_function as area};
pub use check_formation::form_checks;
pub use copy::{Copied, copy_body};
pub use counter_narrowing::narrow_counters;
pub use division_expansion::expand_divisions;
pub use exit_funneling::funnel_exits;
pub use forking::{Fork, Route};
pub use inlining::copy_component;
pub use jump_threading::{thread_flags, thread_jumps};
pub use loop_normalization::{normalize_loops, preheader};
pub use promotion::{demote, promote_variables};
pub use pruning::prune;
pub use read_forwarding::{Sharing, forward_reads};
pub use settled_values::settle_values;
pub use thread_separation::separate_threads;

use aliasing::Aliasing;
use call_graph::CallGraph;
use ir::{Func, Function, Module, Threads};

/// How many pointers in a row are followed through memory.
const MEMORY_ROUNDS: usize = 4;

/// Sees the module after each pass, with the name of the pass.
pub type Observer<'a> = &'a mut dyn FnMut(&'static str, &Module);

type Pass<'a> = (&'static str, &'a dyn Fn(&mut Module));

fn run(module: &mut Module, observe: Observer, passes: &[Pass]) {
    for (name, pass) in passes {
        pass(module);
        observe(name, module);
    }
}

/// Brings a module into the form that the analyses expect: in SSA, with no indirect call, with small functions
/// inlined, and with normal loops.
pub fn optimize(module: Module) -> Module {
    optimize_observed(module, &mut |_, _| {})
}

pub fn optimize_observed(mut module: Module, observe: Observer) -> Module {
    prepare(&mut module, observe);
    finish(module, observe)
}

/// The passes that come before [`finish`].
pub fn prepare(module: &mut Module, observe: Observer) {
    simplify_calls_and_memory(module, TailCalls::All, observe);
    let passes: [Pass; _] = [
        ("base case hoisting", &base_case_hoisting::hoist_base_cases),
        ("separation of recursions", &inlining::separate_recursions),
    ];
    run(module, observe, &passes);
}

/// The same, but a recursion that makes several calls still shows them all, one after the other.
pub fn prepare_for_forking(module: &mut Module, observe: Observer) {
    simplify_calls_and_memory(module, TailCalls::EndingRecursion, observe);
    let passes: [Pass; _] = [
        ("unrolling of calls", &unroll_recursive_calls),
        ("simplification", &simplify_all),
        ("separation of recursions", &inlining::separate_recursions),
    ];
    run(module, observe, &passes);
}

/// Makes the forks in the first `levels` of each recursion, and does what [`prepare_for_forking`] has left.
pub fn fork(module: &mut Module, forks: &[Fork], levels: impl Fn(Func) -> u32, observe: Observer) {
    let passes: [Pass; _] = [
        ("forking", &|module| forking::fork_recursions(module, forks, &levels)),
        ("tail call removal", &|it| it.functions.keys().for_each(|func| remove_tail_calls(it, func, TailCalls::All))),
        ("base case hoisting", &base_case_hoisting::hoist_base_cases),
    ];
    run(module, observe, &passes);
}

/// Names the variable in each access that may reach one through a pointer, so that it can become a register. Returns
/// whether there was any.
pub fn split_pointers(module: &mut Module) -> bool {
    let graph = CallGraph::new(module);
    let escaping = pointer_splitting::escaping_variables(module);
    let mut changed = false;
    // A recursion would have to save the registers and their flags around its calls.
    for (_, function) in module.functions.iter_mut().filter(|(func, _)| !graph.recursive[*func]) {
        changed |= pointer_splitting::split_pointers(function, &mut module.objects, &escaping);
    }
    changed
}

/// Forwards loads past the stores that an analysis tells apart from them. Returns whether it replaced any.
pub fn forward_loads(module: &mut Module, are_apart: impl Fn(Func, Location, Location) -> bool) -> bool {
    let aliasing = Aliasing::new(module);
    let mut changed = false;
    for (func, function) in &mut module.functions {
        changed |= load_forwarding::forward_loads(function, &aliasing, &|a, b| are_apart(func, a, b));
    }
    changed
}

/// Moves the stores to new blocks behind the loads that may use the same RAM.
pub fn sink_stores(module: &mut Module, are_apart: impl Fn(Func, Location, Location) -> bool) {
    for (func, function) in &mut module.functions {
        fresh_blocks::sink_stores(function, &|a, b| are_apart(func, a, b));
    }
}

/// Follows up a change from outside this crate, which may have left a function with one caller, a variable whose
/// address goes nowhere, or a constant in memory.
pub fn clean_up(module: &mut Module, observe: Observer) {
    let passes: [Pass; _] = [
        ("simplification", &simplify_all),
        ("pruning", &pruning::prune),
        ("inlining", &|module| inline_bottom_up(module, TailCalls::EndingRecursion)),
        ("argument propagation", &argument_propagation::propagate_arguments),
        ("static promotion", &static_promotion::promote_statics),
        ("simplification", &simplify_all),
        ("load forwarding", &see_through_memory),
    ];
    run(module, observe, &passes);
}

/// Which tail calls become jumps.
#[derive(Clone, Copy, PartialEq, Eq)]
enum TailCalls {
    All,
    /// Those of a function that then no longer calls itself.
    EndingRecursion,
}

fn simplify_calls_and_memory(module: &mut Module, tail_calls: TailCalls, observe: Observer) {
    let passes: [Pass; _] = [
        ("lock expansion", &|module| each_function(module, lock_expansion::expand_locks)),
        ("simplification", &simplify_all),
        ("inlining", &|module| inline_bottom_up(module, tail_calls)),
        ("load forwarding", &see_through_memory),
        // By now many function pointers are constant, so only the rest need a choice at run time.
        ("devirtualization", &devirtualization::devirtualize),
        ("inlining", &|module| inline_bottom_up(module, tail_calls)),
        ("argument propagation", &argument_propagation::propagate_arguments),
        ("static promotion", &static_promotion::promote_statics),
        ("simplification", &simplify_all),
        ("load forwarding", &see_through_memory),
        ("unrolling", &unroll_inner_loops),
    ];
    run(module, observe, &passes);
}

/// The passes that bring loops into their normal form.
pub fn finish(mut module: Module, observe: Observer) -> Module {
    let passes: [Pass; _] = [
        ("dead store removal", &remove_dead_stores),
        ("simplification", &|module| each_function(module, simplify)),
        ("jump threading", &|module| each_function(module, thread_jumps)),
        ("simplification", &|module| each_function(module, simplify)),
        ("loop normalization", &|module| each_function(module, normalize_loops)),
        ("pruning", &pruning::prune),
    ];
    run(&mut module, observe, &passes);
    module
}

fn each_function(module: &mut Module, pass: fn(&mut Function)) {
    module.functions.values_mut().for_each(pass);
}

fn remove_dead_stores(module: &mut Module) {
    let aliasing = Aliasing::new(module);
    if module.threads != Threads::MayRace {
        for function in module.functions.values_mut() {
            dead_store_removal::remove_dead_stores(function, &aliasing);
        }
    }
}

fn unroll_recursive_calls(module: &mut Module) {
    let graph = CallGraph::new(module);
    for (func, function) in module.functions.iter_mut().filter(|(func, _)| graph.recursive[*func]) {
        unrolling::unroll_calling_loops(function, |callee| graph.recurs(func, callee));
    }
}

fn inline_bottom_up(module: &mut Module, tail_calls: TailCalls) {
    let graph = CallGraph::new(module);
    for &func in graph.components.iter().flatten() {
        if inlining::inline_calls(module, func, &graph) {
            simplify_with_memory(module, func);
        }
        remove_tail_calls(module, func, tail_calls);
    }
    pruning::prune(module);
}

fn remove_tail_calls(module: &mut Module, func: Func, which: TailCalls) {
    let before = (which == TailCalls::EndingRecursion).then(|| module.functions[func].clone());
    if tail_call_removal::remove_tail_calls(&mut module.functions[func], func, module.threads) {
        simplify(&mut module.functions[func]);
        if let Some(before) = before
            && module.callees(func).any(|callee| callee == func)
        {
            module.functions[func] = before;
        }
    }
}

/// A value that is known to be in memory may be an address, through which more is known.
fn see_through_memory(module: &mut Module) {
    for _ in 0..MEMORY_ROUNDS {
        let mut changed = static_promotion::find_constants(module);
        let aliasing = Aliasing::new(module);
        if module.threads != Threads::MayRace {
            for function in module.functions.values_mut() {
                changed |= load_forwarding::forward_loads(function, &aliasing, &|_, _| false);
            }
        }
        if !changed {
            return;
        }
        simplify_all(module);
    }
}

/// The loop around an unrolled one may be short too.
fn unroll_inner_loops(module: &mut Module) {
    let mut changed = false;
    for func in module.functions.keys().collect::<Vec<_>>() {
        while unrolling::unroll_loops(&mut module.functions[func]) {
            simplify_with_memory(module, func);
            changed = true;
        }
        simplify(&mut module.functions[func]);
    }
    if changed {
        see_through_memory(module);
    }
}

fn simplify_all(module: &mut Module) {
    for func in module.functions.keys().collect::<Vec<_>>() {
        simplify_with_memory(module, func);
    }
}

/// Each local that becomes a value may reveal that another one's address goes nowhere.
fn simplify_with_memory(module: &mut Module, func: Func) {
    loop {
        let function = &mut module.functions[func];
        promote_variables(function);
        simplify(function);
        let resolved = devirtualization::resolve_constant_calls(module, func);
        let function = &mut module.functions[func];
        let folded = folding::fold_constant_loads(function, &module.objects);
        if !(local_splitting::split_locals(function, &module.objects) || folded || resolved) {
            return;
        }
    }
}

/// Folds, merges and removes until nothing changes.
pub fn simplify(function: &mut Function) {
    straightening::straighten(function);
    loop {
        let numbered = value_numbering::number_values(function);
        dead_code_removal::remove_dead_code(function);
        if !(straightening::straighten(function) || numbered) {
            return;
        }
    }
}
