//! Pointer code gets its parallelism however it is written.

use crate::support::{Folder, audit, c_files, figure, in_repository, list, report, simulate};
use hunt::{HeapProgram, Rewrite, Settings, Verdict};
use std::path::{Path, PathBuf};

fn idiom(name: &str) -> PathBuf {
    in_repository(&format!("crates/hlsc/tests/idioms/{name}.c"))
}

fn cycles(file: &Path, flags: &[&str]) -> f64 {
    figure(&simulate(file, flags), "cycles")
}

#[test]
fn each_idiom_passes_the_audits_and_matches_c_at_any_pace() {
    for (file, seed) in c_files("crates/hlsc/tests/idioms").iter().zip(0..) {
        assert_ne!(audit(file, &[], seed, &Settings::survey(seed)), Verdict::Skipped, "{}", file.display());
        simulate(file, &["--stall", "--workers=3"]);
        simulate(file, &["--lockstep"]);
    }
}

#[test]
fn each_idiom_keeps_its_gain_over_one_task() {
    for (name, gain) in [
        ("polynomials", 2.0),
        ("timer_rings", 1.9),
        ("leftist_heaps", 2.8),
        ("stored_callbacks", 1.8),
        ("dealt_lists", 1.8),
        ("inner_pipelines", 1.6),
    ] {
        let [default, sequential] = [&[][..], &["--arch=sequential"]].map(|flags| cycles(&idiom(name), flags));
        assert!(default * gain <= sequential, "{name}: {default} cycles against {sequential}");
    }
}

#[test]
fn headers_that_only_links_and_callbacks_reach_take_no_memory() {
    for (name, pools) in [("polynomials", 2), ("stored_callbacks", 4)] {
        let report = report(&idiom(name), &[]);
        let memories = list(&report, "memories");
        assert_eq!(memories.len(), pools, "{name}: {report}");
        assert!(memories.iter().all(|memory| memory["kind"] == "heap" && memory["bound"] == "proved"), "{report}");
    }
}

#[test]
fn only_independent_iterations_run_on_workers() {
    let file = idiom("work_on_nodes");
    assert!(cycles(&file, &["--workers=4"]) * 2.5 <= cycles(&file, &[]));
    let chained = ["--workers=4", "-DCHAINED"];
    simulate(&file, &chained);
    assert!(report(&file, &chained)["conflicts"].to_string().contains("a loop of independent iterations"));
}

#[test]
fn buckets_are_sorted_on_workers_and_keep_their_bound() {
    let file = idiom("bucket_sort");
    assert!(cycles(&file, &["--workers=4"]) * 1.2 <= cycles(&file, &[]));
    let report = report(&file, &["--workers=4"]);
    assert!(list(&report, "obstacles").is_empty() && list(&report, "memories")[0]["capacity"] == 64, "{report}");
}

#[test]
fn a_long_function_is_still_cut() {
    let long_part: String = (0..900).map(|n| format!("x = (x ^ x >> {}) + {n};\n", n % 13 + 1)).collect();
    let text = format!(
        "#include <hlsc.h>
        void top(HLSC_IN(unsigned) a, HLSC_IN(unsigned) b, HLSC_OUT(unsigned) p, HLSC_OUT(unsigned) q) {{
            unsigned x = hlsc_read(a), y = hlsc_read(b);
            for (int i = 0; i < 1000; i++) {{ {long_part} hlsc_write(p, x); }}
            for (int i = 0; i < 1000; i++) hlsc_write(q, y += i);
        }}"
    );
    let folder = Folder::new();
    assert_eq!(list(&report(&folder.add("top.c", &text), &[]), "tasks").len(), 2);
}

#[test]
fn a_neutral_rewrite_keeps_the_speed_and_no_design_loses_to_one_task() {
    let folder = Folder::new();
    for (rewrite, seed) in Rewrite::ALL.into_iter().zip(5..) {
        let [plain, rewritten] = HeapProgram::pair(seed, rewrite).map(|program| {
            let file = folder.add("top.c", &program.to_string());
            let default = cycles(&file, &[]);
            assert!(default <= 1.05 * cycles(&file, &["--arch=sequential"]), "{program}");
            default
        });
        assert!(plain.max(rewritten) <= 1.25 * plain.min(rewritten), "{rewrite:?}: {plain} and {rewritten} cycles");
    }
}
