//! Each program in `tests/programs`, and each example with a `main`, does in the interpreter what it does natively.

use crate::support::{self, Project};
use ir::Fault;
use ir::interpret::{Machine, Stop};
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

fn run_natively(file: &Path, flags: &[&str], input: &Path) -> (u32, String) {
    let folder = tempfile::tempdir().unwrap();
    let runner = folder.path().join("runner.c");
    let binary = folder.path().join("native");
    fs::write(&runner, RUNNER).unwrap();
    let mut cc = Command::new("cc");
    cc.args(["-w", "-Dmain=program_main", "-o"]).args([&binary, &runner]).arg(file).args(flags).arg("-lm");
    assert!(cc.status().expect("the tests need a C compiler").success(), "{}", file.display());
    let stdin = fs::File::open(input).map_or_else(|_| Stdio::null(), Stdio::from);
    let output = Command::new(binary).stdin(stdin).output().unwrap();
    let returned = String::from_utf8_lossy(&output.stderr).lines().last().and_then(|line| line.parse().ok());
    let status = returned.unwrap_or_else(|| output.status.code().unwrap() as u32);
    (status, String::from_utf8_lossy(&output.stdout).into_owned())
}

/// A program reads `NAME.in`, if there is one.
fn compare(file: &Path, flags: &[&str]) {
    let input = file.with_extension("in");
    let (status, printed) = support::run(&support::compile_file(file, flags), &fs::read(&input).unwrap_or_default());
    let (native_status, native_printed) = run_natively(file, flags, &input);
    for (line, native_line) in printed.lines().zip(native_printed.lines()) {
        assert_eq!(line, native_line, "{}", file.display());
    }
    assert_eq!((status, printed), (native_status, native_printed), "{}", file.display());
}

#[test]
fn programs_match_native_code() {
    for file in c_files("tests/programs").iter() {
        compare(file, &[]);
    }
}

/// These would take too long as circuits.
#[test]
fn long_programs_match_native_code() {
    for file in c_files("tests/long_programs") {
        compare(&file, &[]);
    }
}

#[test]
fn examples_translate_and_match_native_code() {
    let files = c_files("../../examples");
    assert!(files.len() >= 10);
    for file in files {
        match support::compile_file(&file, &[]) {
            module if module.interface.name == "main" => compare(&file, &[]),
            module => ir::verify(&opt::optimize(module)).unwrap(),
        }
    }
}

#[test]
fn csmith_programs_match_native_code() {
    let project = Project::new();
    for seed in ["1", "2", "3", "5", "7", "10"] {
        let mut csmith = Command::new("csmith");
        let text = csmith.args(["--seed", seed]).current_dir(project.path("")).output().expect("the tests need Csmith");
        compare(&project.add("random.c", text.stdout), &["-I/usr/include/csmith"]);
    }
}

#[test]
fn only_what_is_called_is_linked() {
    let names = |body: &str| -> Vec<String> {
        let module = support::compile_text(&format!("#include <stdio.h>\nint main(void) {{ int x = 1; {body} }}"));
        module.functions.values().map(|function| function.name.to_string()).filter(|name| name != "main").collect()
    };
    assert_eq!(
        names(r#"printf("%d\n", x);"#),
        ["__hlsc_print_signed", "__hlsc_print_byte", "put", "__hlsc_print_unsigned"]
    );
    assert!(names(r#"fprintf(stderr, "%f", 1.0);"#).is_empty());
    let scanner = names(r#"scanf("%d", &x);"#);
    assert!(scanner.contains(&"__hlsc_scan_integer4".to_owned()) && !scanner.contains(&"scanned".to_owned()));
    let real = "__hlsc_print_real".to_owned();
    assert!(!names(r#"char format[] = "%d"; printf(format, x);"#).contains(&real));
    assert!(names(r#"char format[] = "%f"; printf(format, 1.0);"#).contains(&real));
}

#[test]
fn faults_stop_the_program() {
    for (statement, fault) in [
        ("assert(zero);", Fault::Assertion),
        ("abort();", Fault::Abort),
        ("return 1 / zero;", Fault::DivisionByZero),
        ("return *(int *)(long)zero;", Fault::NullDereference),
        ("((void (*)(void))(long)zero)();", Fault::BadCall),
        ("__builtin_unreachable();", Fault::Unreachable),
    ] {
        let text = format!("#include <assert.h>\n#include <stdlib.h>\nint top(int zero) {{ {statement} return 1; }}");
        let module = support::compile_text(&text);
        for module in [&opt::optimize(module.clone()), &module] {
            assert_eq!(Machine::new(module, &[], 100).unwrap().call(&[0], &mut ()), Stop::Fault(fault), "{statement}");
        }
    }
}

#[test]
fn a_load_past_an_array_is_caught_unless_it_is_forgiven() {
    let module = opt::optimize(support::compile_text("int top(int i) { static int a[2]; a[0] = i; return a[i] | 1; }"));
    let mut machine = Machine::new(&module, &[], 100).unwrap();
    assert_eq!(machine.call(&[2], &mut ()), Stop::Undefined("access out of bounds"));
    machine.forgives_stray_loads = true;
    assert_eq!(machine.call(&[2], &mut ()), Stop::Returned(vec![1]));
}

#[test]
fn exit_handlers_run_last_to_first() {
    for ending in ["return 3;", "exit(3);", "fflush(stdout); _Exit(3);"] {
        let text = format!(
            "#include <stdio.h>\n#include <stdlib.h>
            static void first(void) {{ putchar('1'); }}
            static void second(void) {{ putchar('2'); atexit(first); }}
            int main(void) {{ atexit(first); atexit(second); putchar('0'); {ending} }}"
        );
        compare(&Project::new().add("test.c", text), &[]);
    }
}
