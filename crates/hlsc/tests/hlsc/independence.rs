//! Programs that only look as if they could be cut stay in order, and match C.

use crate::support::{figure, in_repository, list, report, simulate};
use serde_json::Value;

/// The report of one of the shape analysis's programs, after its circuit has matched C.
fn checked(name: &str) -> Value {
    let file = in_repository(&format!("crates/shape/tests/programs/{name}.c"));
    for pace in ["--stall", "--lockstep"] {
        assert!(figure(&simulate(&file, &[pace]), "transfers") > 0.0);
    }
    report(&file, &[])
}

fn pools(report: &Value) -> Vec<&Value> {
    list(report, "memories").iter().filter(|memory| memory["kind"] == "heap").collect()
}

fn has_conflict(report: &Value, words: &str) -> bool {
    list(report, "conflicts").iter().any(|conflict| conflict["reason"].as_str().unwrap().contains(words))
}

#[test]
fn a_node_kept_for_the_next_round_gets_no_banks() {
    let report = checked("kept_node");
    assert!(pools(&report).iter().all(|pool| pool["banks"] == 1), "{report}");
    assert!(has_conflict(&report, "round"), "{report}");
}

#[test]
fn lists_that_share_a_tail_are_built_by_one_task() {
    let report = checked("shared_tail");
    let builders: Vec<&Value> = pools(&report).iter().map(|pool| &pool["tasks"][0]).collect();
    assert!(!builders.is_empty() && builders.iter().all(|&task| task == builders[0]), "{report}");
}

#[test]
fn lists_fed_from_one_stream_keep_its_order() {
    let report = checked("two_lists_one_stream");
    let reads = |task: &&Value| list(task, "streams").iter().any(|stream| stream == "i");
    assert_eq!(list(&report, "tasks").iter().filter(reads).count(), 1, "{report}");
}

#[test]
fn a_shared_subtree_is_not_taken_for_a_tree() {
    assert!(!list(&checked("shared_subtree"), "obstacles").is_empty());
}

#[test]
fn output_waits_for_a_loop_that_may_not_end() {
    let file = in_repository("crates/hlsc/tests/programs/endless_before_output.c");
    let printed = simulate(&file, &["--stall"]);
    assert!(printed.contains("time limit") && figure(&printed, "transfers") > 20.0, "{printed}");
}

#[test]
fn a_stage_that_carries_state_gets_no_lanes() {
    let file = in_repository("crates/hlsc/tests/programs/running_total.c");
    let report = report(&file, &["--lanes=4"]);
    assert!(has_conflict(&report, "no lanes, since `total` is carried"), "{report}");
    let [one, four] = ["--lanes=1", "--lanes=4"].map(|lanes| figure(&simulate(&file, &[lanes]), "cycles"));
    assert!(four < one / 2.0, "{four} cycles against {one}");
    simulate(&file, &["--lanes=4", "--lockstep"]);
}
