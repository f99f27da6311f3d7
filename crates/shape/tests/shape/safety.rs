//! Memory safety. Each program in `tests/safety/` states, after `// verdict:`, `safe`, the fault that a run must show,
//! or `not safe` for a fault that no short run shows.

use crate::support::{c_files, compile, expectation, facts_of, in_crate};
use check::{Flaw, Proof, Verdict, check, find_fault, prove};
use hlsc_shape::sketch::{Part, Sketch};
use std::collections::BTreeSet;

#[test]
fn each_program_gets_its_verdict_and_no_faulty_one_is_proved() {
    for path in c_files("tests/safety") {
        let module = compile(&path, &[]);
        let expected = expectation(&path, "verdict");
        assert_eq!(prove(module.clone()).is_ok(), expected == "safe", "{}", path.display());
        let found = match check(module) {
            Verdict::Safe(_) => "safe",
            Verdict::Unsafe(fault) => fault.flaw.texts()[0],
            Verdict::Unknown(_) => "not safe",
        };
        assert_eq!(found, expected, "{}", path.display());
    }
}

#[test]
fn every_example_is_proved_safe_by_invariants() {
    // The order book indexes an array by a field of its nodes, whose range no invariant holds.
    for path in c_files("../../examples").into_iter().filter(|path| !path.ends_with("order_book.c")) {
        assert!(prove(compile(&path, &[])).is_ok(), "{}", path.display());
    }
}

#[test]
fn the_stream_programs_are_safe_unless_they_leak_or_share() {
    let mut others = Vec::new();
    for path in c_files("tests/programs") {
        let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
        match check(compile(&path, &[])) {
            Verdict::Safe(_) => {}
            Verdict::Unsafe(fault) => others.push(format!("{name} {}", fault.flaw.texts()[0])),
            Verdict::Unknown(_) => others.push(format!("{name} unknown")),
        }
    }
    let expected = [
        "endless_recursion leak",
        "endless_search leak",
        "global_head leak",
        "graph leak",
        "never_freed leak",
        "shared_subtree unknown",
        "tree_stack unknown",
        "unchecked_search null-dereference",
    ];
    assert_eq!(others, expected);
}

#[test]
fn a_program_without_input_is_proved_by_its_run() {
    let verdict = check(compile(&in_crate("../../examples/bst.c"), &[]));
    assert!(matches!(verdict, Verdict::Safe(Proof::OnlyRun)));
}

#[test]
fn a_fault_names_the_malloc_the_free_the_path_and_the_input() {
    let module = compile(&in_crate("tests/safety/dispose_ring.c"), &[]);
    let fault = find_fault(module.clone()).unwrap();
    assert_eq!(fault.flaw, Flaw::UseAfterFree);
    let texts: Vec<String> = fault.diagnostics(&module.sources).iter().map(|it| it.to_string()).collect();
    for (text, part) in texts.iter().zip(["c = c->next;", "malloc(sizeof *fresh)", "free(t);", "any_list.h:", "i = "]) {
        assert!(text.contains(part), "{text}");
    }
    assert_eq!(texts.len(), 5);
}

/// The disjuncts of each loop of the top function, in the notation of the paper.
fn invariants(name: &str) -> Vec<BTreeSet<String>> {
    let facts = facts_of(&in_crate(&format!("tests/safety/{name}.c")), &[]);
    let top = facts.module().top;
    let disjunct = |Sketch { parts, nulls }: &Sketch| {
        let root = |index: usize| parts[index].variables.first().map_or("x'", String::as_str);
        let segment = |(index, part): (usize, &Part)| {
            format!("ls({}, {})", root(index), part.successors.first().map_or("0", |&next| root(next)))
        };
        let mut conjuncts: Vec<String> = parts.iter().enumerate().map(segment).collect();
        conjuncts.extend(nulls.iter().map(|name| format!("{name} = 0")));
        conjuncts.sort();
        conjuncts.join(" * ")
    };
    let loops = facts.program.flows[top].loops.loops.keys();
    loops.map(|id| facts.sketches(top, id).iter().map(disjunct).collect()).collect()
}

fn disjuncts(text: &str) -> BTreeSet<String> {
    text.split(" | ").map(str::to_owned).collect()
}

/// Distefano, O'Hearn and Yang, examples 1 and 2. They give a list of one node a disjunct of its own, and start the
/// reversal from a list that is not empty.
#[test]
fn reversal_and_disposal_have_the_invariants_of_the_paper() {
    let found = invariants("reverse");
    assert_eq!(found[1], disjuncts("c = 0 * p = 0 | ls(c, 0) * p = 0 | c = 0 * ls(p, 0) | ls(c, 0) * ls(p, 0)"));
    assert_eq!(found[2], disjuncts("c = 0 | ls(c, 0)"));
}

#[test]
fn a_walk_round_a_ring_cuts_it_into_at_most_two_segments() {
    assert_eq!(invariants("ring_filter")[1], disjuncts("ls(at, at) | ls(at, first) * ls(first, at)"));
}

/// Their example 1 on a cyclic list. The walk passes the first node twice, and leaves a cycle.
#[test]
fn the_reversal_of_a_ring_ends_in_a_ring() {
    let found = invariants("reverse_ring");
    let outwards = "ls(c, c) * p = 0 | ls(c, p) * ls(p, 0) | ls(c, x') * ls(p, x') * ls(x', 0)";
    let back = "ls(c, 0) | ls(c, 0) * ls(p, c) | c = 0 * ls(p, p)";
    assert_eq!(found[1], &disjuncts(outwards) | &disjuncts(back));
    assert_eq!(found[2], disjuncts("ls(p, p)"));
}
