//! Every test program, and some random ones, at every level.

use crate::support::{Folder, audit, c_files, simulate};
use hunt::{Features, HeapProgram, Settings, Verdict, shrink};
use std::path::PathBuf;

fn audit_all(files: Vec<PathBuf>) {
    for file in files.iter().filter(|file| !file.to_string_lossy().contains("/endless")) {
        assert_ne!(audit(file, &[], 1, &Settings::survey(1)), Verdict::Skipped, "{}", file.display());
    }
}

#[test]
fn the_examples_and_the_back_ends_programs_pass_the_audits() {
    audit_all([c_files("examples"), c_files("crates/hlsc/tests/programs")].concat());
}

#[test]
fn the_analysiss_programs_pass_the_audits() {
    audit_all(c_files("crates/shape/tests/programs"));
}

#[test]
fn the_languages_programs_pass_the_audits() {
    audit_all(c_files("crates/frontend/tests/programs"));
}

#[test]
fn the_back_ends_programs_match_c_as_circuits() {
    for file in c_files("crates/hlsc/tests/programs").iter().filter(|file| !file.to_string_lossy().contains("/endless"))
    {
        simulate(file, &["--stall"]);
        simulate(file, &["--lockstep", "--clock=30", "--seed=2"]);
    }
}

#[test]
fn the_languages_programs_match_c_as_circuits() {
    for file in c_files("crates/frontend/tests/programs").iter() {
        simulate(file, &[]);
    }
}

#[test]
fn random_heap_programs_match_c() {
    let folder = Folder::new();
    let mut cut = 0;
    for seed in 0..12 {
        let file = folder.add("top.c", &HeapProgram::new(seed).to_string());
        if matches!(audit(&file, &[], seed, &Settings::survey(seed)), Verdict::Agrees(Features { tasks: 2.., .. })) {
            cut += 1;
            simulate(&file, &[if seed % 2 == 0 { "--stall" } else { "--lockstep" }]);
        }
    }
    assert!(cut >= 4, "only {cut} programs have several tasks");
}

#[test]
fn accesses_without_wires_do_not_race() {
    let folder = Folder::new();
    let file = folder.add("top.c", include_str!("fixtures/constant_links.c"));
    let verdict = audit(&file, &[], 1, &Settings::survey(1)[..1]);
    assert!(matches!(verdict, Verdict::Agrees(Features { has_banks: true, .. })));
}

#[test]
fn csmith_programs_match_c() {
    let folder = Folder::new();
    for seed in ["2", "5", "7"] {
        let text =
            assert_cmd::Command::new("csmith").args(["--seed", seed]).current_dir(folder.path("")).unwrap().stdout;
        let file = folder.add("random.c", &String::from_utf8(text).unwrap());
        assert_ne!(audit(&file, &["-I/usr/include/csmith"], 1, &[Settings::random(1)]), Verdict::Skipped);
        simulate(&file, &["-I/usr/include/csmith"]);
    }
}

#[test]
fn a_program_shrinks_to_the_statements_that_it_needs() {
    let text = "int f(void)\n{\n  a();\n  if (x)\n  {\n    b();\n    wrong();\n  }\n  \
        else\n    c();\n  return 0;\n}\nint g;\n";
    let is_whole = |text: &str| text.contains("if (x)") && text.contains("else\n    c") == text.contains("else");
    let smallest = shrink(text, 0, |text| text.contains("wrong") && is_whole(text));
    assert_eq!(smallest, "int f(void)\n{\n  if (x)\n  {\n    wrong();\n  }\n  return 0;\n}\n");
}
