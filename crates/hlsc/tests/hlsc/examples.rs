//! The examples match C, and keep their speed.

use crate::support::{Folder, example, figure, hlsc, in_repository, list, report, simulate, stderr, stdout};

/// Each with its most cycles a batch, its longest latency, and its least gain over the sequential design.
const DESIGNS: [(&str, f64, f64, f64); 3] =
    [("prio", 42.0, 41.0, 1.1), ("merge", 42.0, 66.0, 2.0), ("huffman", 66.1, 177.0, 2.0)];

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
fn lanes_reach_the_rate_of_the_ports() {
    for (name, interval) in [("prio", 11.0), ("merge", 21.0), ("huffman", 11.1)] {
        assert!(figure(&simulate(&example(name), &["--lanes=auto"]), "interval") <= interval, "{name}");
        simulate(&example(name), &["--lanes=3", if name == "merge" { "--lockstep" } else { "--stall" }]);
    }
}

#[test]
fn a_filter_takes_one_sample_a_cycle() {
    let printed = simulate(&in_repository("crates/hlsc/tests/programs/filter.c"), &[]);
    assert!(figure(&printed, "cycles") <= figure(&printed, "transfers") / 2.0 + 5.0, "{printed}");
}

#[test]
fn ghdl_finds_every_memory() {
    for name in ["lru", "huffman", "hashtable"] {
        let folder = Folder::new();
        hlsc([example(name)]).arg("-o").arg(folder.path("design.vhd")).assert().success();
        let text = folder.read("design.vhd");
        // GHDL synthesises an entity once for each set of generics.
        let instances = text.lines().filter(|line| line.contains("ADDRESS_BITS => "));
        let arrays =
            instances.map(|line| line.split_once(':').unwrap().1).collect::<std::collections::BTreeSet<_>>().len();
        let notes = stderr(
            &mut folder.ghdl("--synth", &["design.vhd", "-e", if name == "huffman" { name } else { "main" }]),
            0,
        );
        assert_eq!(notes.matches("found RAM").count(), arrays, "{name}: {notes}");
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
fn the_other_programs_keep_their_speed() {
    let most = [
        ("hashtable", 3956),
        ("lru", 6156),
        ("bst", 5668),
        ("listsort", 8317),
        ("rotate", 5531),
        ("histogram", 4258),
        ("matmul", 1713),
        ("fibonacci", 17711),
        ("tree_sum", 5116),
        ("order_book", 5746),
    ];
    for (name, cycles) in most {
        let printed = simulate(&example(name), &[]);
        assert!(figure(&printed, "cycles") <= cycles.into(), "{name}: {printed}");
    }
}

#[test]
fn the_kept_testbenches_pass_and_can_fail() {
    for (name, ..) in DESIGNS {
        let folder = Folder::new();
        let bench = format!("tb_{name}");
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
