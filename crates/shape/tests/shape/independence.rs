//! Independent calls.

use crate::support::{ASSUMPTIONS, compile, in_crate};
use hlsc_shape::{Facts, analyze, optimize_faithfully};
use ir::Op;
use std::collections::BTreeSet;

fn facts(path: &str) -> Facts {
    analyze(optimize_faithfully(compile(&in_crate(path), &[])), ASSUMPTIONS)
}

/// The recursive functions that make two independent calls.
fn forking(facts: &Facts) -> BTreeSet<&str> {
    let functions = facts.module().functions.iter().filter(|&(func, _)| facts.program.calls.recursive[func]);
    functions.filter(|&(func, _)| !facts.independent_calls(func).is_empty()).map(|(_, it)| &*it.name).collect()
}

#[test]
fn calls_on_different_subtrees_are_independent_unless_they_share_a_stream() {
    assert_eq!(forking(&facts("tests/independence/papers.c")), ["copy", "dispose", "rotate"].into());
}

#[test]
fn the_two_halves_of_a_merge_sort_are_independent() {
    assert_eq!(forking(&facts("../../examples/listsort.c")), ["sort"].into());
}

#[test]
fn a_call_that_takes_the_result_of_another_depends_on_it() {
    assert_eq!(forking(&facts("../../examples/rotate.c")), ["build", "rotate"].into());
}

#[test]
fn setting_a_back_pointer_is_independent_of_the_rest_of_the_list() {
    let facts = facts("tests/independence/papers.c");
    let (func, function) = facts.module().functions.iter().find(|(_, it)| &*it.name == "set_back").unwrap();
    let find = |wanted: &dyn Fn(&Op) -> bool| function.instructions().find(|&it| wanted(&function[it].op)).unwrap();
    let load = find(&|op| *op == Op::Load);
    let store = find(&|op| *op == Op::Store);
    let call = find(&|op| matches!(op, Op::Call(_)));
    assert!(facts.are_independent(func, store, call) && !facts.are_independent(func, load, call));
}
