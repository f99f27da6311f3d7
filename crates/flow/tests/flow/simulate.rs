//! Right circuits pass with the right figures, and each kind of wrong circuit is caught.

use crate::support::*;
use hlsc_flow::{End, Failure, Figures, Limits, Pacing, Simulation, Trace};
use ir::{Interface, PortKind};
use std::process::Command;
use std::time::Duration;

const STALL: Pacing = Pacing::Stall { seed: 1 };
const PACINGS: [Pacing; 3] = [Pacing::Free, STALL, Pacing::Lockstep];
const FOUR: &str = "count: 4\ni: 1 2 3 4 5 6";
const TWICE_C: &str = include_str!("fixtures/twice.c");

fn run(vhdl: &str, interface: &Interface, trace: &Trace, pacing: Pacing) -> Result<Figures, Failure> {
    let names = names(interface);
    let limits = Limits { patience: 1000, ..Limits::default() };
    Simulation { pacing, limits: &limits, ..in_ghdl(&names, interface, trace) }.run(vhdl, None).verdict
}

fn twice_interface() -> Interface {
    interface("twice", &[("count", PortKind::Value, int()), ("i", IN, int()), ("o", OUT, int())], Some(int()))
}

fn twice_vhdl(bug: &str) -> String {
    include_str!("fixtures/twice.vhd").replace(":= none;", &format!(":= {bug};"))
}

fn twice(bug: &str, stimulus: &str, pacing: Pacing) -> Result<Figures, Failure> {
    let interface = twice_interface();
    run(&twice_vhdl(bug), &interface, &native(TWICE_C, &interface, stimulus), pacing)
}

#[track_caller]
fn assert_complains(verdict: Result<Figures, Failure>, expected: &str) {
    match verdict {
        Err(Failure::Protocol { complaint, .. }) => assert!(complaint.contains(expected), "{complaint}"),
        other => panic!("{other:?}"),
    }
}

fn counting(count: usize) -> String {
    (100..100 + count).map(|value| format!(" {value}")).collect()
}

#[test]
fn cycles_run_from_the_start_of_the_call_to_done() {
    let figures = twice("none", FOUR, Pacing::Free).unwrap();
    assert_eq!(figures, Figures { cycles: 9, latency: None, interval: None, transfers: 8, fault: None, ..figures });
}

#[test]
fn batches_give_latency_and_interval() {
    let figures = |batches| twice("none", &format!("batches: {batches}\ncount: -1\ni:{}", counting(24)), Pacing::Free);
    let signature = figures(2).unwrap().signature;
    let expected = Figures { cycles: 48, latency: Some(6), interval: Some(6.0), transfers: 48, fault: None, signature };
    assert_eq!(figures(8), Ok(expected));
    assert_eq!(figures(1), Ok(Figures { latency: Some(48), interval: None, ..expected }));
    assert_eq!(figures(25), Ok(Figures { latency: None, interval: None, ..expected }));
}

#[test]
fn every_ending_passes_under_every_pacing() {
    let endings = [("count: 2 0 1\ni: 1 -2 3 4", 6), ("count: 1 9 1\ni: 1 2 77 4", 5), ("count: 1 9\ni: 1 2", 4)];
    for (stimulus, transfers) in endings.into_iter().chain([("count: 0\ni:", 0), ("count: 1\ni:", 0)]) {
        for pacing in PACINGS {
            assert_eq!(twice("none", stimulus, pacing).map(|figures| figures.transfers), Ok(transfers), "{stimulus}");
        }
    }
}

#[test]
fn stalls_follow_the_seed() {
    let stimulus = format!("count: 200\ni:{}", counting(200));
    let cycles = |seed| twice("none", &stimulus, Pacing::Stall { seed }).unwrap().cycles;
    assert_eq!(cycles(1), cycles(1));
    assert_ne!(cycles(1), cycles(u64::MAX));
    assert!(cycles(0) > 600);
}

#[test]
fn a_mismatch_names_stream_index_values_and_cycle() {
    let failure = twice("wrong_value", FOUR, Pacing::Free).unwrap_err().to_string();
    assert!(failure.contains("o[2] is -3 (0xFFFFFFFD) in cycle 6, but C gives 6 (0x00000006)"), "{failure}");
    let failure = twice("wrong_result", FOUR, Pacing::Free).unwrap_err().to_string();
    assert!(failure.contains("result[0] is 11 (0x0000000B) in cycle 9, but C gives 10"), "{failure}");
}

#[test]
fn each_broken_promise_is_caught() {
    let long = format!("count: 50\ni:{}", counting(50));
    assert_complains(twice("withdraws", &long, STALL), "was withdrawn while stalled");
    assert_complains(twice("changes", &long, STALL), "changed to");
    assert_complains(twice("unknown_value", FOUR, Pacing::Free), "o(0) has unknown bits");
    assert_complains(twice("repeats", FOUR, Pacing::Free), "o(4) is offered as 00000008");
    assert_complains(twice("repeats", "count: -1\ni: 1 4", Pacing::Lockstep), "o(2) is offered as 00000008");
    assert_complains(twice("greedy", FOUR, Pacing::Free), "i(4) was taken");
    assert_complains(twice("greedy", "count: 1 1\ni: 1 2", Pacing::Free), "i(1) was taken");
    assert_complains(twice("samples_late", FOUR, Pacing::Free), "i(4) was taken");
    assert_complains(twice("long_done", "count: 1 1\ni: 1 2", Pacing::Free), "exactly one cycle");
    assert_complains(twice("drops_result", FOUR, Pacing::Free), "result changed to 00000000");
    let early = twice_vhdl("early_done").replace("offering and left = 0", "state = reading and left = 1");
    let interface = twice_interface();
    assert_complains(run(&early, &interface, &native(TWICE_C, &interface, FOUR), Pacing::Free), "transfer of o(3)");
    assert_complains(twice("early_done", "count: 1\ni: 1", Pacing::Free), "exactly one cycle");
}

#[test]
fn a_stuck_circuit_is_reported_with_what_was_awaited() {
    let stuck = |awaited: &[&str], cycle| {
        Err(Failure::Stuck { awaited: awaited.iter().map(|&item| item.to_owned()).collect(), quiet: 1000, cycle })
    };
    assert_eq!(twice("sticks", FOUR, Pacing::Free), stuck(&["i(3)", "o(2)", "done"], 1005));
    assert_eq!(twice("never_ready", FOUR, Pacing::Free), stuck(&["ready"], 0));
}

#[test]
fn only_lockstep_catches_a_transfer_that_waits_for_a_later_one() {
    assert!(twice("waits_for_input", FOUR, Pacing::Free).is_ok());
    assert!(matches!(twice("waits_for_input", FOUR, Pacing::Lockstep), Err(Failure::Stuck { .. })));
}

#[test]
fn a_fault_is_required_where_c_crashes_and_refused_elsewhere() {
    for pacing in PACINGS {
        assert_eq!(twice("none", "count: 1 4\ni: 1 2 13 4", pacing).unwrap().fault, Some(42));
    }
    assert_eq!(twice("faults", FOUR, Pacing::Free), Err(Failure::Fault { code: 42, cycle: 6 }));
    assert_eq!(twice("faults", "count: 1 1\ni: 3 13", Pacing::Free), Err(Failure::Fault { code: 42, cycle: 2 }));
    assert_complains(twice("never_faults", "count: 1\ni: 13", Pacing::Free), "o(0) is offered");
}

#[test]
fn a_hung_program_is_compared_as_far_as_it_got() {
    let interface = twice_interface();
    let limits = Limits { native_time: Duration::from_secs(2), ..Limits::default() };
    let trace = try_native(&[TWICE_C], &interface, "count: 9\ni: 1 99 2", &limits).unwrap();
    assert_eq!(trace.end, End::Hung);
    assert_eq!(run(&twice_vhdl("none"), &interface, &trace, Pacing::Free).unwrap().transfers, 3);
    let reads_on = twice_vhdl("none").replace("when state = reading or", "when state = spinning or state = reading or");
    assert_complains(run(&reads_on, &interface, &trace, Pacing::Free), "i(2) was taken");
    let returns = twice_vhdl("none").replace("sticks) then state <= spinning", "sticks) then state <= returning");
    assert_complains(run(&returns, &interface, &trace, Pacing::Free), "did not return");
}

#[test]
fn an_output_that_needs_no_input_may_run_ahead() {
    let interface = interface("ticker", &[("i", IN, int()), ("o", OUT, int())], None);
    let source =
        "void ticker(HLSC_IN(int) i, HLSC_OUT(int) o) { for (int n = 0;; n++) hlsc_read(i), hlsc_write(o, n); }";
    let trace = native(source, &interface, "i: 5 5 5");
    for pacing in PACINGS {
        assert_eq!(run(include_str!("fixtures/ticker.vhd"), &interface, &trace, pacing).unwrap().transfers, 6);
    }
}

#[test]
fn a_generator_is_compared_up_to_the_output_limit() {
    let interface = interface("ticker", &[("i", IN, int()), ("o", OUT, int())], None);
    let source = "void ticker(HLSC_IN(int) i, HLSC_OUT(int) o) { for (int n = 0;; n++) hlsc_write(o, n); }";
    let limits = Limits { native_time: Duration::from_secs(600), ..Limits::default() };
    let trace = try_native(&[source], &interface, "i:", &limits).unwrap();
    assert_eq!(trace.end, End::OutputLimit);
    let figures = run(include_str!("fixtures/ticker.vhd"), &interface, &trace, Pacing::Free).unwrap();
    assert_eq!((figures.transfers, figures.cycles), (100_000, 100_000));
}

#[test]
fn arrays_are_served_and_compared() {
    let cell = record(16, &[(0, signed(8)), (8, floating(64))]);
    let ports = [("words", PortKind::Array(Some(3)), cell.clone()), ("line", PortKind::Value, unsigned(8))];
    let interface = interface("bump", &ports, Some(cell));
    let source = "struct cell { char n; double x; };
        struct cell bump(struct cell words[3], unsigned char line) {
            struct cell old = words[line];
            words[line].n++;
            return old;
        }";
    let vhdl = include_str!("fixtures/bump.vhd");
    let trace = native(source, &interface, "words: {1, 0.5} {-2, 8}\nline: 1 2 1");
    for pacing in PACINGS {
        assert!(run(vhdl, &interface, &trace, pacing).unwrap().cycles >= 11);
    }
    let trace = native(source, &interface, "words: {1, 0.5} {-2, 8}\nline: 1");
    let failure = run(&vhdl.replace(":= 1;", ":= 2;"), &interface, &trace, Pacing::Free).unwrap_err().to_string();
    assert!(failure.contains("words[1] is {0, 8.0}") && failure.contains("C gives {-1, 8.0}"), "{failure}");
    assert_complains(run(&vhdl.replace(":= 0;", ":= 4;"), &interface, &trace, Pacing::Free), "written at 0x5");
}

#[test]
fn renamed_ports_are_reported_by_their_c_names() {
    let mut interface = twice_interface();
    let names = names(&interface);
    let trace = native(TWICE_C, &interface, FOUR);
    interface.ports[2].name = "out".to_owned();
    let verdict = in_ghdl(&names, &interface, &trace).run(&twice_vhdl("wrong_value"), None).verdict;
    assert!(matches!(verdict, Err(Failure::Mismatch { port, .. }) if port == "out"));
}

#[test]
fn a_design_must_analyse_in_both_standards_and_fit_its_ports() {
    let interface = twice_interface();
    let trace = native(TWICE_C, &interface, FOUR);
    let error = |from, to| run(&twice_vhdl("none").replace(from, to), &interface, &trace, Pacing::Free).unwrap_err();
    assert!(error("process (clk)", "process (all)").to_string().contains("VHDL-93"));
    assert!(error("doubled", "context").to_string().contains("VHDL-2008"));
    assert!(error("fault_code", "why").to_string().contains("does not fit"));
    assert!(error("if boot = 0", "if boot = 99").to_string().contains("broke off"));
}

#[test]
fn a_kept_testbench_runs_with_the_commands_in_its_header() {
    let interface = twice_interface();
    let bench = in_ghdl(&names(&interface), &interface, &native(TWICE_C, &interface, FOUR)).testbench();
    let passes = |bug| {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("twice.vhd"), twice_vhdl(bug)).unwrap();
        std::fs::write(folder.path().join("tb_twice.vhd"), &bench).unwrap();
        bench.lines().filter_map(|line| line.strip_prefix("--   ghdl ")).all(|arguments| {
            let output = Command::new("ghdl").args(arguments.split(' ')).current_dir(&folder).output();
            output.unwrap().status.success()
        })
    };
    assert!(passes("none"));
    assert!(!passes("wrong_value"));
}
