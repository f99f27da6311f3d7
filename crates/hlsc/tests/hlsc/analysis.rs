//! `hlsc check`, `hlsc analyze`, and the warnings that a compile takes from them.

use crate::support::{Folder, audit, c_files, example, hlsc, in_repository, list, report, simulate, stderr, stdout};
use hunt::{Settings, Verdict};
use serde_json::Value;
use std::path::PathBuf;

fn program(path: &str) -> PathBuf {
    in_repository(&format!("crates/shape/tests/{path}.c"))
}

fn written(folder: &Folder, text: &str) -> PathBuf {
    std::fs::write(folder.path("input.c"), text).unwrap();
    folder.path("input.c")
}

#[test]
fn every_example_is_safe() {
    // The order book indexes an array by a field of its nodes, whose range no invariant holds.
    for file in c_files("examples").into_iter().filter(|file| !file.ends_with("order_book.c")) {
        assert!(stdout(hlsc(["check"]).arg(&file)).contains(": safe"), "{}", file.display());
    }
}

#[test]
fn a_fault_is_shown_with_its_malloc_its_free_and_its_input() {
    let message = stderr(hlsc(["check"]).arg(program("safety/dispose_ring")), 1);
    for part in ["error: use after free", "malloc(sizeof *fresh)", "free(t);", "the path ends with", "i = "] {
        assert!(message.contains(part), "{message}");
    }
}

#[test]
fn an_unknown_verdict_says_where_the_proof_stops() {
    let message = stderr(hlsc(["check"]).arg(program("programs/shared_subtree")), 3);
    assert!(message.contains("its nodes are shared") && message.contains("shared_subtree.c:"), "{message}");
}

#[test]
fn sarif_holds_the_rule_the_places_and_the_path() {
    let output = hlsc(["check", "--format", "sarif"]).arg(program("safety/dead_store")).assert().code(1);
    let log: Value = serde_json::from_slice(&output.get_output().stdout).unwrap();
    let result = &log["runs"][0]["results"][0];
    assert_eq!((&log["version"], &result["ruleId"]), (&"2.1.0".into(), &"use-after-free".into()));
    assert_eq!(result["locations"][0]["physicalLocation"]["region"]["startLine"], 9);
    assert_eq!(list(result, "relatedLocations").len(), 2);
    assert!(!list(&result["codeFlows"][0]["threadFlows"][0], "locations").is_empty());
}

#[test]
fn threads_are_race_free_or_both_accesses_are_shown() {
    let file = program("threads/fibonacci");
    assert_eq!(stdout(hlsc(["check"]).arg(&file)), "fibonacci: safe and race-free, for all inputs\n");
    let message = stderr(hlsc(["check", "-DRACY"]).arg(&file), 1);
    assert!(message.contains("error: data race") && message.contains("note: another thread writes"), "{message}");
}

#[test]
fn proved_threads_match_c_as_circuits() {
    for file in ["threads/merge_sort", "threads/skip_list", "threads/tree_size", "races/linked_queue"].map(program) {
        assert!(simulate(&file, &["--heap", "64", "--stack", "64"]).contains("agrees with C"), "{}", file.display());
    }
}

#[test]
fn the_verifier_functions_give_any_number_and_restrict_it() {
    let folder = Folder::new();
    let text = "extern int __VERIFIER_nondet_int(void);\nextern void __VERIFIER_assume(int);\nint table[8];\n\
                int main(void) { int i = __VERIFIER_nondet_int(); __VERIFIER_assume(i >= 0 && i < LIMIT);\n\
                return table[i] + (__VERIFIER_nondet_int() == __VERIFIER_nondet_int() ? 0 : table[OTHER]); }";
    let file = written(&folder, text);
    assert_eq!(stdout(hlsc(["check", "-DLIMIT=8", "-DOTHER=0"]).arg(&file)), "main: safe, for all inputs\n");
    for flags in [["-DLIMIT=9", "-DOTHER=0"], ["-DLIMIT=8", "-DOTHER=8"]] {
        assert!(stderr(hlsc(["check"]).args(flags).arg(&file), 1).contains("out of bounds"));
    }
}

#[test]
fn a_library_is_checked_function_by_function() {
    let verdicts = stdout(hlsc(["check"]).arg(program("libraries/trees")));
    assert_eq!(verdicts.lines().count(), 5);
    assert!(verdicts.contains("dispose: safe under the precondition tree(t; left, right)"), "{verdicts}");
    let faulty = program("libraries/faulty");
    let message = stderr(hlsc(["check", "--top", "double_free"]).arg(&faulty), 1);
    assert!(message.contains("error: double free") && !message.contains("leak"), "{message}");
    assert!(stderr(hlsc(["check", "--top", "absent"]).arg(&faulty), 1).contains("`absent` is not defined"));
}

#[test]
fn a_file_with_an_error_is_refused() {
    let folder = Folder::new();
    for command in ["check", "analyze"] {
        let message = stderr(hlsc([command]).arg(written(&folder, "int f(void) { return missing; }")), 1);
        assert!(message.contains("missing"), "{message}");
    }
}

#[test]
fn analyze_prints_each_kind_of_finding() {
    let text = stdout(hlsc(["analyze"]).arg(example("merge")));
    for part in
        ["pop (merge.c:", "requires", "<ls(l1; n0 node)>{", ": stream i1, loop-carried by merge.c:", "10, proved"]
    {
        assert!(text.contains(part), "{part} in {text}");
    }
    assert_eq!(text, stdout(hlsc(["analyze"]).arg(example("merge"))));
    assert!(stdout(hlsc(["analyze", "--dot"]).arg(example("merge"))).contains("style=dashed"));
    let json: Value = serde_json::from_str(&stdout(hlsc(["analyze", "--json"]).arg(example("listsort")))).unwrap();
    assert!(
        list(&json, "independent_calls").iter().any(|pair| pair[0]["callee"] == "sort" && pair[1]["callee"] == "sort")
    );
}

#[test]
fn analyze_summarises_a_library() {
    let json: Value =
        serde_json::from_str(&stdout(hlsc(["analyze", "--json"]).arg(program("libraries/lists")))).unwrap();
    let functions = list(&json, "functions");
    assert_eq!(functions.iter().filter(|function| function["complete"] == true).count(), 11);
    assert_eq!(functions[0]["cases"][0]["requires"], "emp where h = null");
    assert!(list(&json, "loops").iter().any(|it| it["function"] == "reverse" && it["ends"] == true));
}

#[test]
fn a_compile_warns_of_a_fault_and_of_a_loop_that_fills_a_pool() {
    assert!(stderr(&mut hlsc([program("programs/unchecked_search")]), 0).contains("warning: null pointer dereference"));
    let message = stderr(&mut hlsc([program("programs/sentinel_input")]), 0);
    assert!(
        message.contains("malloc(sizeof *fresh)") && message.contains("the loop at sentinel_input.c:9"),
        "{message}"
    );
}

#[test]
fn the_harder_idioms_pass_the_audits() {
    for file in c_files("crates/shape/tests/idioms") {
        assert_ne!(audit(&file, &[], 1, &Settings::survey(1)[..1]), Verdict::Skipped, "{}", file.display());
    }
}

const TRIPLES: &str = "#include <stdlib.h>
    struct node { struct node *next; int value; };
    int triples(int n) {
        struct node *head = NULL;
        for (; n > 0; n--)
            for (int k = 0; k < 3; k++) {
                struct node *new = malloc(sizeof *new);
                new->next = head, new->value = k, head = new;
            }
        int sum = 0;
        for (; head; head = head->next)
            sum = 2 * sum + head->value;
        return sum;
    }";

#[test]
fn a_pool_without_a_number_for_a_bound_has_an_expression() {
    let folder = Folder::new();
    let file = written(&folder, TRIPLES);
    assert!(stdout(hlsc(["analyze"]).arg(&file)).contains("1024, assumed; at most 3n\n"));
    let json: Value = serde_json::from_str(&stdout(hlsc(["analyze", "--json"]).arg(&file))).unwrap();
    assert_eq!(json["bounds"][0]["symbolic"], "3n");
    assert!(stderr(&mut hlsc([&file]), 0).contains("up to 3n objects"));
    assert!(!stderr(hlsc([&file]).arg("--heap=node=30"), 0).contains("no bound"));
}

/// The capacity and the evidence of the memory with this name.
fn capacity(report: &Value, name: &str) -> String {
    let memory = list(report, "memories").iter().find(|memory| memory["name"] == name).unwrap();
    format!("{} {}", memory["capacity"], memory["bound"].as_str().unwrap())
}

#[test]
fn one_pool_or_stack_gets_a_capacity_by_its_name() {
    let merge = report(&example("merge"), &["--heap=node=4", "--heap=node_2=9", "--heap=node_2=20"]);
    assert_eq!([capacity(&merge, "node"), capacity(&merge, "node_2")], ["4 assumed", "20 proved"]);
    assert_eq!(capacity(&report(&program("idioms/halving"), &["--stack=power=8"]), "power"), "8 assumed");
    let message = stderr(hlsc([example("merge")]).arg("--heap=leaf=4"), 1);
    assert!(message.contains("no pool `leaf`") && message.contains("`node`, `node_2`"), "{message}");
    assert!(stderr(hlsc([example("merge")]).arg("--stack=node=4"), 1).contains("has no stack"));
    for flag in ["--heap==4", "--heap=node=", "--stack=node=0"] {
        stderr(hlsc([example("merge")]).arg(flag), 2);
    }
}

#[test]
fn a_capacity_that_is_given_overrides_a_measured_one() {
    let folder = Folder::new();
    let text = "int steps(unsigned n) { return n == 1 ? 0 : 1 + (steps(n & 1 ? 3 * n + 1 : n / 2) ^ 1) * 3; }
        int main(void) { return steps(7); }";
    let file = written(&folder, text);
    let measured = capacity(&report(&file, &[]), "steps");
    assert!(measured.ends_with("measured"), "{measured}");
    assert_eq!(capacity(&report(&file, &["--stack=2"]), "steps"), measured);
    assert_eq!(capacity(&report(&file, &["--stack=512"]), "steps"), "512 measured");
    assert_eq!(capacity(&report(&file, &["--stack=steps=2"]), "steps"), "2 assumed");
}

#[test]
fn where_the_shape_is_lost_a_stack_keeps_its_check_and_the_page_says_so() {
    let folder = Folder::new();
    let facts = report(&program("programs/shared_subtree"), &[]);
    assert_eq!(capacity(&facts, "walk"), "9 proved");
    assert!(facts["faults"].to_string().contains("stack"), "{}", facts["faults"]);
    hlsc([program("programs/shared_subtree")]).arg("--report").arg(folder.path("report.html")).assert().success();
    let page = folder.read("report.html");
    assert!(page.contains("gave up on the shape of tree") && !page.contains("nothing is allocated"));
}

#[test]
fn a_frame_holds_only_the_locals_that_outlive_a_recursive_call() {
    let memories = report(&program("idioms/scratch_arrays"), &[]);
    assert_eq!(capacity(&memories, "merged"), "64 proved");
    assert_eq!(capacity(&memories, "before"), "320 proved");
    assert!(!list(&memories, "memories").iter().any(|memory| memory["name"] == "argument"));
}
