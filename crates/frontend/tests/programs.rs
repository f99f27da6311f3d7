//! Each program in `tests/programs`, and each example with a `main`, does in the interpreter what it does natively.

mod support;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

/// An exit status has only 8 bits, so this prints the whole result. The program's `main` is renamed for it.
const RUNNER: &str = r#"
#include <stdio.h>
#undef main
int program_main();
int main(int argc, char **argv) { fprintf(stderr, "%u", program_main(argc, argv)); }
"#;

fn c_files(folder: &str) -> Vec<PathBuf> {
    let entries = fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(folder)).unwrap();
    let mut files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension == "c"));
    files.sort();
    files
}

fn run_natively(file: &Path, input: &Path) -> (u32, String) {
    let folder = tempfile::tempdir().unwrap();
    let (runner, binary) = (folder.path().join("runner.c"), folder.path().join("native"));
    fs::write(&runner, RUNNER).unwrap();
    let mut cc = Command::new("cc");
    cc.args(["-w", "-Dmain=program_main", "-o"]).args([&binary, &runner]).arg(file).arg("-lm");
    assert!(cc.status().expect("the tests need a C compiler").success(), "{}", file.display());
    let stdin = fs::File::open(input).map_or_else(|_| Stdio::null(), Stdio::from);
    let output = Command::new(binary).stdin(stdin).output().unwrap();
    let returned = String::from_utf8_lossy(&output.stderr).lines().last().and_then(|line| line.parse().ok());
    let status = returned.unwrap_or_else(|| output.status.code().unwrap() as u32);
    (status, String::from_utf8_lossy(&output.stdout).into_owned())
}

/// A program reads `NAME.in`, if there is one.
fn compare(file: &Path) {
    let input = file.with_extension("in");
    let (status, printed) = support::run(&support::compile_file(file), &fs::read(&input).unwrap_or_default());
    let (native_status, native_printed) = run_natively(file, &input);
    for (line, native_line) in printed.lines().zip(native_printed.lines()) {
        assert_eq!(line, native_line, "{}", file.display());
    }
    assert_eq!((status, printed), (native_status, native_printed), "{}", file.display());
}

#[test]
fn programs_match_native_code() {
    c_files("tests/programs").iter().for_each(|file| compare(file));
}

#[test]
fn examples_translate_and_match_native_code() {
    let files = c_files("../../examples");
    assert!(files.len() >= 10);
    for file in files {
        match support::compile_file(&file) {
            module if module.interface.name == "main" => compare(&file),
            module => ir::verify(&opt::optimize(module)).unwrap(),
        }
    }
}
