//! Summaries and checks of the functions in `tests/libraries/`, which have no caller.

use crate::small_heaps::compare_with_runs;
use crate::support::{compile_library, compile_text, in_crate};
use check::{Proof, Verdict, check_function};
use hlsc_shape::bottom_up::{Specification, specify};

fn library(name: &str) -> Vec<(String, Specification, Verdict)> {
    let module = compile_library(&in_crate(&format!("tests/libraries/{name}.c")));
    let functions = module.functions.iter().filter(|(_, function)| &*function.name != "main");
    let check = |(func, function): (ir::Func, &ir::Function)| {
        let specification = specify(&module, func);
        let verdict = check_function(&module, func, &specification);
        (function.name.to_string(), specification, verdict)
    };
    functions.map(check).collect()
}

/// The functions that have no complete summary, each with the precondition under which it is proved instead.
fn incomplete(functions: &[(String, Specification, Verdict)]) -> Vec<String> {
    let describe = |(name, _, verdict): &(String, Specification, Verdict)| match verdict {
        Verdict::Safe(Proof::Summary) => None,
        Verdict::Safe(Proof::Trees(precondition)) => Some(format!("{name}: {precondition}")),
        other => Some(format!("{name}: {other:?}")),
    };
    functions.iter().filter_map(describe).collect()
}

#[test]
fn the_list_programs_have_summaries_that_all_small_heaps_bear_out() {
    let functions = library("lists");
    assert_eq!(incomplete(&functions), ["merge: list(x; next) * list(y; next)", "zip: list(x; next) * list(y; next)"]);
    for (name, specification, _) in &functions {
        assert!(compare_with_runs(specification, 1) > 0, "{name}");
    }
}

#[test]
fn so_have_the_programs_with_two_links() {
    let functions: Vec<_> = ["doubly", "nested"].into_iter().flat_map(library).collect();
    assert_eq!(incomplete(&functions), ["dll_reverse: tree(h; next, prev)"]);
    for (name, specification, _) in &functions {
        assert!(compare_with_runs(specification, 2) > 0, "{name}");
    }
}

#[test]
fn the_summary_of_a_reversal_says_where_each_link_goes() {
    let (_, specification, _) = library("lists").into_iter().find(|(name, ..)| name == "reverse").unwrap();
    let mut ensures = specification.cases.iter().flat_map(|case| &case.ensures).map(|it| specification.show(it));
    assert!(ensures.any(|text| text.contains("{next: x0[i+1] => x0[i-1]} for i in 1..n0, x0[0] = 0")));
}

#[test]
fn the_summary_of_nested_loops_has_a_list_in_each_node_of_a_run() {
    let (_, specification, _) = library("nested").remove(0);
    let mut ensures = specification.cases.iter().flat_map(|case| &case.ensures).map(|it| specification.show(it));
    let inner = "down: list(x0[i][i'] |-> {data: _ => 0, next: x0[i][i'+1]})";
    assert!(specification.is_separate && ensures.any(|text| text.contains(inner)));
}

#[test]
fn recursions_are_proved_on_separate_trees() {
    let expected = [
        "insert: tree(t; left, right)",
        "dispose: tree(t; left, right)",
        "depth: tree(t; left, right) where t != null",
        "prune: tree(link; +0) where link != null",
    ];
    assert_eq!(incomplete(&library("trees")), expected);
}

#[test]
fn a_block_that_is_lost_before_exit_is_not_safe() {
    let text = "#include <stdlib.h>
        void lose(int fails) { if (fails) { void *block = malloc(8); block = NULL; exit(1); } }
        int main(void) { lose(0); }";
    let module = compile_text(text);
    let (func, _) = module.functions.iter().find(|(_, function)| &*function.name == "lose").unwrap();
    assert!(!matches!(check_function(&module, func, &specify(&module, func)), Verdict::Safe(_)));
}

#[test]
fn no_precondition_hides_a_fault_of_the_function_itself() {
    for (name, _, verdict) in library("faulty") {
        let Verdict::Unsafe(fault) = verdict else { panic!("{name}: {verdict:?}") };
        assert_eq!(fault.flaw.texts()[0].replace('-', "_"), name);
    }
}

#[test]
fn no_path_that_the_function_itself_asks_for_hides_a_fault() {
    for (name, _, verdict) in library("faulty_leaves") {
        let cause = match verdict {
            Verdict::Unsafe(fault) => fault.flaw.texts()[0],
            Verdict::Unknown(obstacle) if obstacle.reason.starts_with("double free") => "double-free",
            other => panic!("{name}: {other:?}"),
        };
        assert_eq!(cause.replace('-', "_"), name);
    }
}
