//! The examples match C, and keep their speed.

use crate::support::{Folder, example, figure, hlsc, in_repository, list, report, simulate, stdout};

/// Each with its most cycles a batch, its longest latency, and its least gain over the sequential design.
const DESIGNS: [(&str, f64, f64, f64); 3] =
    [("prio", 42.0, 41.0, 1.1), ("merge", 42.0, 66.0, 2.0), ("huffman", 59.0, 178.0, 2.0)];

#[test]
fn the_stream_designs_keep_their_speed() {
    for (name, interval, latency, gain) in DESIGNS {
        let [pipelined, parallel, sequential] =
            ["pipelined", "parallel", "sequential"].map(|arch| simulate(&example(name), &["--arch", arch]));
        assert!(figure(&pipelined, "interval") <= interval && figure(&pipelined, "latency") <= latency, "{pipelined}");
        assert!(figure(&pipelined, "interval") * gain <= figure(&sequential, "interval"), "{sequential}");
        assert!(figure(&parallel, "interval") <= figure(&sequential, "interval"), "{parallel}");
    }
}

#[test]
fn the_stream_designs_match_c_at_any_pace_and_size() {
    for (name, ..) in DESIGNS {
        for flags in
            [["--stall", "-DN=1"], ["--lockstep", "-DN=5"], ["--stall", "-DN=40"], ["--lockstep", "--arch=parallel"]]
        {
            assert!(figure(&simulate(&example(name), &flags), "transfers") > 1000.0);
        }
    }
}

#[test]
fn the_stream_designs_have_proved_bounds_and_a_memory_for_each_structure() {
    for (name, tasks, capacities) in
        [("prio", 2, vec![10]), ("merge", 3, vec![10, 10]), ("huffman", 4, vec![10, 10, 19])]
    {
        let report = report(&example(name), &[]);
        let memories = list(&report, "memories");
        let mut pools: Vec<u64> =
            memories.iter().filter(|it| it["kind"] == "heap").map(|it| it["capacity"].as_u64().unwrap()).collect();
        pools.sort();
        assert_eq!((list(&report, "tasks").len(), pools), (tasks, capacities), "{name}");
        assert!(memories.iter().all(|memory| memory["bound"] == "proved"), "{name}");
        assert!(list(&report, "faults").is_empty(), "{name}");
    }
}

#[test]
fn the_self_contained_programs_keep_their_speed() {
    let most = [
        ("hashtable", 3184),
        ("lru", 6172),
        ("bst", 5099),
        ("listsort", 9593),
        ("rotate", 4715),
        ("histogram", 6256),
        ("matmul", 17439),
    ];
    for (name, cycles) in most {
        let printed = simulate(&example(name), &[]);
        assert!(figure(&printed, "cycles") <= cycles.into(), "{name}: {printed}");
    }
}

#[test]
fn the_kept_testbenches_pass_and_can_fail() {
    for (name, ..) in DESIGNS {
        let (folder, bench) = (Folder::new(), format!("tb_{name}"));
        let files = [in_repository("testbenches/streams.vhd"), in_repository(&format!("testbenches/{bench}.vhd"))];
        let run = |source: &str| {
            hlsc([folder.add(&format!("{name}.c"), source)])
                .arg("-o")
                .arg(folder.path("design.vhd"))
                .assert()
                .success();
            folder.ghdl("-a", &["design.vhd"]).args(&files).assert().success();
            folder.ghdl("--elab-run", &[&bench])
        };
        let source = std::fs::read_to_string(example(name)).unwrap();
        assert!(stdout(&mut run(&source)).contains("PASS"));
        run(&source.replace("cur->value <", "cur->value >").replace("cur->weight <=", "cur->weight >"))
            .assert()
            .failure();
    }
}
