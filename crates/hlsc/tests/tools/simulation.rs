//! `hlsc sim`: both simulators, and what helps to debug.

use crate::support::{Desk, assert_has, examples};

const SIMULATORS: [&str; 2] = ["ghdl", "verilator"];

#[test]
fn the_vhdl_and_the_verilog_of_every_example_give_the_same_values_in_the_same_cycles() {
    let desk = Desk::new();
    let files = examples().read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let programs: Vec<String> = files.filter(|name| name.ends_with(".c")).collect();
    assert!(programs.len() >= 10);
    for program in programs {
        let [vhdl, mut verilog] =
            SIMULATORS.map(|name| desk.json(&format!("hlsc sim {program} --stall --json --simulator {name}"), 0));
        assert_eq!(std::mem::replace(&mut verilog["simulator"], "ghdl".into()), "verilator");
        assert_eq!(vhdl, verilog, "{program}");
        desk.run(&format!("hlsc {program} -o design.v"));
        desk.run("verilator --lint-only design.v");
    }
}

#[test]
fn the_signature_follows_the_cycles() {
    let desk = Desk::new();
    let signature = |seed| desk.json(&format!("hlsc sim total.c --json --stall --seed {seed}"), 0)["signature"].clone();
    assert_eq!(signature(1), signature(1));
    assert_ne!(signature(1), signature(2));
}

#[test]
fn a_mismatch_names_stream_index_values_and_cycle_and_keeps_the_waveform() {
    let desk = Desk::new();
    let complaints = SIMULATORS
        .map(|name| desk.fail(&format!("hlsc sim total.c -DWRONG --lockstep --simulator {name} --wave {name}.vcd"), 1));
    assert_has(&complaints[0], &["out[2] is 7 (0x00000007) in cycle ", "but C gives 6"]);
    assert_eq!(complaints[0], complaints[1]);
    for name in SIMULATORS {
        assert_has(
            &desk.read(&format!("{name}.vcd")),
            &["$enddefinitions", "_tdata", "00000000000000000000000000000111 "],
        );
    }
}

#[test]
fn each_waveform_format_is_written() {
    let desk = Desk::new();
    desk.run("hlsc sim total.c --wave a.ghw");
    assert!(desk.read("a.ghw").starts_with("GHDLwave"));
    desk.run("hlsc sim total.c --wave a.fst");
    // The first byte is the type of a block: the header, or a wrapper around the whole file.
    assert!(matches!(std::fs::read(desk.path("a.fst")).unwrap()[0], 0 | 254));
    assert_has(&desk.fail("hlsc sim total.c --wave a.txt", 2), &[".fst, .vcd or .ghw"]);
    assert_has(&desk.fail("hlsc sim total.c --wave a.ghw --simulator verilator", 2), &["only GHDL"]);
}

#[test]
fn a_fault_names_its_cause_and_line() {
    let desk = Desk::new();
    desk.write("top.c", "#include <assert.h>\nint top(int n) {\n#ifdef __HLSC__\nassert(n > 99);\n#endif\nreturn n; }");
    for name in SIMULATORS {
        let outcome = desk.json(&format!("hlsc sim top.c --json --simulator {name}"), 1);
        assert_eq!((&outcome["ok"], &outcome["fault"]["source"]["line"]), (&false.into(), &4.into()));
        assert_has(outcome["error"].as_str().unwrap(), &["raised fault 1", "assert"]);
    }
}

#[test]
fn a_run_without_progress_says_what_each_task_waits_for() {
    let desk = Desk::new();
    let [vhdl, verilog] =
        SIMULATORS.map(|name| desk.fail(&format!("hlsc sim prio.c --patience 3 --simulator {name}"), 1));
    assert_has(
        &vhdl,
        &[
            "no progress for 3 cycles",
            "task_1 at prio.c:",
            " is busy",
            " waits for a value on `",
            "from task_1",
            "--patience",
        ],
    );
    assert_eq!(vhdl, verilog);
}

#[test]
fn the_activity_accounts_for_every_cycle() {
    let report = Desk::new().json("hlsc sim merge.c --report -", 0);
    let simulation = &report["simulation"];
    let activity = &report["simulation"]["activity"];
    let cycles = |list: &serde_json::Value| {
        list.as_array().unwrap().iter().map(|it| it["cycles"].as_u64().unwrap()).sum::<u64>()
    };
    let tasks = activity["tasks"].as_array().unwrap();
    for task in tasks {
        assert_eq!(task["busy"], cycles(&task["lines"]));
        assert_eq!(simulation["cycles"], cycles(&task["lines"]) + cycles(&task["waits"]));
    }
    let bottleneck = tasks.iter().find(|task| task["name"] == activity["bottleneck"]).unwrap();
    assert!(tasks.len() > 1 && tasks.iter().all(|task| task["busy"].as_u64() <= bottleneck["busy"].as_u64()));
}

#[test]
fn a_loop_takes_the_cycles_that_the_report_gives() {
    let desk = Desk::new();
    desk.write("top.c", "unsigned top(unsigned n, unsigned x) {\nwhile (n--)\nx = x * x * x + n;\nreturn x; }");
    let cycles = |trips: u32| {
        desk.write("top.stim", &format!("n: {trips}\nx: 3"));
        desk.json("hlsc sim top.c --json", 0)["cycles"].as_u64().unwrap()
    };
    let pace = (cycles(30) - cycles(20)) / 10;
    let found = &desk.json("hlsc top.c --report -", 0)["loops"][0];
    assert!(pace > 1);
    assert_eq!([&found["source"]["line"], &found["min_cycles"], &found["max_cycles"]], [2, pace, pace]);
}

#[test]
fn nested_loops_keep_their_own_lines() {
    let report = Desk::new().json("hlsc merge.c --report -", 0);
    let innermost =
        |found: &serde_json::Value| (found["source"]["line"].as_u64().unwrap(), found["has_inner_loops"] == false);
    let mut loops: Vec<_> = report["loops"].as_array().unwrap().iter().map(innermost).collect();
    loops.dedup();
    loops.retain(|&(line, _)| line != 48);
    assert_eq!(loops, [(18, true), (50, false), (54, true)]);
}

#[test]
fn a_kept_systemverilog_testbench_runs_with_the_commands_in_its_header() {
    let desk = Desk::new();
    desk.run("hlsc sim total.c --testbench tb_total.sv");
    desk.run("hlsc total.c -o total.v");
    let bench = desk.read("tb_total.sv");
    let [build, run] = bench.lines().filter_map(|line| line.strip_prefix("//   $ ")).collect::<Vec<_>>()[..] else {
        panic!("{bench}")
    };
    desk.command(build).env("OBJCACHE", "ccache").assert().success();
    assert_has(&desk.run(&format!("./{run}")), &["PASS: transfers 8"]);
}

#[test]
fn no_output_replaces_an_input() {
    let desk = Desk::new();
    for flags in ["--testbench total.stim", "--testbench prio.c", "--testbench a.json --report a.json"] {
        assert_has(&desk.fail(&format!("hlsc sim total.c {flags}"), 1), &["choose another name"]);
    }
    assert_eq!(desk.read("total.stim"), "in: 1 2 3 4\n");
    assert!(!desk.path("a.json").exists());
}
