//! Every kind of top function runs natively, and every way of ending is recorded.

use crate::support::*;
use hlsc_flow::{End, Limits, Program, Trace, run_native};
use ir::PortKind;
use std::time::Duration;

fn results(trace: &Trace) -> Vec<u128> {
    trace.returns.iter().flat_map(|call| call.result.clone()).collect()
}

fn transfers(trace: &Trace) -> Vec<(usize, u128)> {
    trace.transfers.iter().map(|transfer| (transfer.port, transfer.value[0])).collect()
}

#[test]
fn streams_are_recorded_in_program_order() {
    let interface = interface("add", &[("a", IN, int()), ("b", IN, signed(8)), ("o", OUT, signed(64))], None);
    let source = "void add(HLSC_IN(int) a, HLSC_IN(char) b, HLSC_OUT(long) o) {
        for (;;) { int x = hlsc_read(a); hlsc_write(o, x + hlsc_read(b)); }
    }";
    let trace = native(source, &interface, "a: 1 2 3\nb: -2");
    assert_eq!(transfers(&trace), [(0, 1), (1, 0xfe), (2, u64::MAX.into()), (0, 2)]);
    assert_eq!((trace.end, trace.calls(), trace.open_ended), (End::Starved(1), 1, vec![]));
}

#[test]
fn a_static_top_beside_main_keeps_its_globals_between_calls() {
    let interface = interface("total", &[("x", PortKind::Value, signed(16))], Some(int()));
    let source = "static int sum; static int total(short x) { return sum += x; } int main(void) { return total(99); }";
    let trace = native(source, &interface, "x: 5 -2 4");
    assert_eq!((results(&trace), trace.end), (vec![5, 3, 7], End::Returned));
}

#[test]
fn scalars_of_every_kind_are_passed() {
    let kinds = [("b", unsigned(1)), ("f", floating(32)), ("d", floating(64)), ("w", signed(128))];
    let interface = interface("mix", &kinds.map(|(name, ty)| (name, PortKind::Value, ty)), Some(signed(128)));
    let source = "inline __int128 mix(_Bool b, float f, double d, __int128 w) { return w * (int)(b + f * d); }";
    assert_eq!(results(&native(source, &interface, "b: 1\nf: 0.5\nd: 4\nw: 0x10000000000000001")), [3, 3]);
}

#[test]
fn structs_are_passed_as_their_own_types() {
    let pair = record(8, &[(0, floating(32)), (4, int())]);
    let either = record(4, &[(0, floating(32))]);
    let interface = interface("f", &[("pair", PortKind::Value, pair), ("u", PortKind::Value, either)], Some(int()));
    let types = "struct pair { float x; int n; }; typedef union { float x; int bits; } either;";
    let body = "{ return pair.x * pair.n + u.x; }";
    for head in [
        "int f(struct pair, either) __attribute__((pure)); char *s = \"f() {\";
         int (f)(const struct pair pair, either u)",
        "int f(pair, u) register either u; struct pair pair;",
    ] {
        assert_eq!(results(&native(&format!("{types} {head} {body}"), &interface, "pair: 1.5 4\nu: 10")), [16]);
    }
}

#[test]
fn padding_is_cleared() {
    let interface = interface("f", &[("o", OUT, record(8, &[(0, signed(8)), (4, int())]))], None);
    let source = "struct s { char c; int n; };
        void f(HLSC_OUT(struct s) o) { struct s v; __builtin_memset(&v, 0x11, sizeof v); hlsc_write(o, v); }";
    assert_eq!(transfers(&native(source, &interface, "")), [(0, 0x1111_1111_0000_0011)]);
}

#[test]
fn arrays_are_read_back_and_guarded() {
    let ports = [("to", PortKind::Array(Some(3)), int()), ("from", PortKind::Array(None), int())];
    let interface = interface("copy", &ports, None);
    let source = "void copy(int to[3], const int *from) { to[0] = from[1]; to[2] = from[0]; }";
    let arrays = native(source, &interface, "from: 7 8").arrays;
    assert_eq!(arrays, [vec![vec![8], vec![0], vec![7]], vec![vec![7], vec![8]]]);
    assert_eq!(native(source, &interface, "from: 7").end, End::Crashed("SIGSEGV"));
}

#[test]
fn main_runs_in_all_its_forms() {
    let interface = interface("main", &[], Some(int()));
    for (source, result) in [
        ("int main(void) { volatile int x = 7; x++; }", 0),
        ("main() { return 1000; }", 1000),
        ("int main(int argc, char **argv) { return argc + !argv[argc]; }", 2),
        ("int read, write = 3; int open(void) { return write; } int main() { return open(); }", 3),
    ] {
        assert_eq!(results(&native(source, &interface, "")), [result], "{source}");
    }
}

#[test]
fn the_console_is_interleaved_with_other_transfers() {
    let interface =
        interface("f", &[("o", OUT, int()), ("stdin", STDIN, unsigned(8)), ("stdout", STDOUT, unsigned(8))], None);
    let source = r#"#include <stdio.h>
        void f(HLSC_OUT(int) o) { int n; printf("%d", 7); scanf("%d", &n); hlsc_write(o, n); puts(""); getchar();
                                  putchar(getchar()); getchar(); }"#;
    let trace = native(source, &interface, "stdin: \"4 x\"");
    assert_eq!(transfers(&trace), [(2, 55), (1, 52), (1, 32), (0, 4), (2, 10), (1, 120), (2, 120)]);
    assert_eq!(trace.end, End::Starved(1));
}

#[test]
fn exit_ends_all_calls_and_keeps_its_whole_status() {
    let interface = interface("f", &[("x", PortKind::Value, int())], Some(signed(64)));
    let trace =
        native("#include <stdlib.h>\nlong f(int x) { if (x < 0) exit(x); return x; }", &interface, "x: 1 -300 2");
    assert_eq!((results(&trace), trace.end), (vec![1, (-300_i64 as u64).into()], End::Exited(-300)));
}

#[test]
fn a_crash_keeps_the_transfers_before_it() {
    let interface = interface("f", &[("o", OUT, int())], None);
    for (statement, signal) in [("assert(zero)", "SIGABRT"), ("*(int *)0 = 1", "SIGSEGV"), ("deep()", "SIGSEGV")] {
        let source = format!(
            "#include <assert.h>\nint zero; void deep(void) {{ deep(); }}
             void f(HLSC_OUT(int) o) {{ hlsc_write(o, 5); {statement}; }}"
        );
        let trace = native(&source, &interface, "");
        assert_eq!((transfers(&trace), trace.end), (vec![(0, 5)], End::Crashed(signal)));
    }
}

#[test]
fn the_top_may_be_in_any_of_several_files() {
    let sources =
        ["int k = 4; int top(void); int other(void) { return k; }", "int other(); int top() { return other(); }"];
    let trace = try_native(&sources, &interface("top", &[], Some(int())), "", &Limits::default()).unwrap();
    assert_eq!(results(&trace), [4]);
}

#[test]
fn flags_names_and_encodings_reach_the_compiler() {
    let folder = tempfile::TempDir::with_prefix("a \"b\" ").unwrap();
    let source = "#include \"near.h\"\r\nint größe(void) { return NEAR + FLAG + sizeof \"é\"; }";
    std::fs::write(folder.path().join("near.h"), "#define NEAR 10").unwrap();
    let utf16: Vec<u8> = format!("\u{feff}{source}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let windows: Vec<u8> = source.chars().map(|c| c as u8).collect();
    let interface = interface("größe", &[], Some(int()));
    for bytes in [source.into(), utf16, windows] {
        let sources = [folder.path().join("source.txt")];
        std::fs::write(&sources[0], bytes).unwrap();
        let program = Program { sources: &sources, flags: &["-DFLAG=(50 + 50)".to_owned()], header: HEADER };
        let trace = run_native(&program, &interface, &stimulus("", &interface), &Limits::default()).unwrap();
        assert_eq!(results(&trace), [113]);
    }
}

#[test]
fn headers_may_be_in_other_encodings_too() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, bytes: &[u8]| {
        let path = folder.path().join(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, bytes).unwrap();
        path
    };
    let wide = "\u{feff}#pragma once\n#include <wide.h>\n#include \"../text.h\"\nint wide = 10;";
    write("include/wide.h", &wide.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<u8>>());
    write("text.h", b"char text[] = \"\xe9\";");
    write("src/plain.h", b"int plain = 100;");
    let source = b"#include <wide.h>\n#define PLAIN \"plain.h\"\n#include PLAIN
        int f(void) { return plain + wide + sizeof text; }";
    let flags = ["-I".to_owned(), folder.path().join("include").display().to_string()];
    let program = Program { sources: &[write("src/f.c", source)], flags: &flags, header: HEADER };
    let interface = interface("f", &[], Some(int()));
    let trace = run_native(&program, &interface, &stimulus("", &interface), &Limits::default()).unwrap();
    assert_eq!(results(&trace), [113]);
}

#[test]
fn programs_that_cannot_be_compared_get_an_error() {
    let interface = interface("f", &[], Some(int()));
    for (source, expected) in [
        ("int f(void) { return nowhere; }", "nowhere"),
        ("int g(void) { return 1; }", "no definition of `f`"),
        ("long f(void) { return 1; }", "different sizes"),
        ("#include <unistd.h>\nint f(void) { _exit(0); }", "without returning"),
    ] {
        let error = try_native(&[source], &interface, "", &Limits::default()).unwrap_err().to_string();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn the_time_limit_starts_anew_with_each_input() {
    let interface = interface("f", &[("i", IN, int()), ("o", OUT, int())], None);
    let limits = Limits { native_time: Duration::from_secs(2), ..Limits::default() };
    let run = |body: &str| {
        let source = format!("#include <unistd.h>\nvoid f(HLSC_IN(int) i, HLSC_OUT(int) o) {{ {body} }}");
        try_native(&[&source], &interface, &format!("i:{}", " 1".repeat(25)), &limits).unwrap()
    };
    let slow = run("for (int k = 0; k < 25; k++) usleep(100000), hlsc_write(o, hlsc_read(i));");
    assert_eq!((slow.end, slow.transfers.len()), (End::Returned, 50));
    assert_eq!(run("for (;;) usleep(100000), hlsc_write(o, 1);").end, End::OutputLimit);
}

#[test]
fn a_thread_that_runs_out_of_input_lets_the_others_finish() {
    let interface = interface("f", &[("a", IN, int()), ("b", IN, int()), ("o", OUT, int())], None);
    let source = "#include <pthread.h>
        static void *drain(void *a) { for (;;) hlsc_read((HLSC_IN(int))a); }
        void f(HLSC_IN(int) a, HLSC_IN(int) b, HLSC_OUT(int) o) {
            pthread_t other;
            pthread_create(&other, 0, drain, (void *)a);
            for (int k = 0; k < 20000000; k++);
            hlsc_write(o, hlsc_read(b));
            pthread_join(other, 0);
        }";
    let trace = native(source, &interface, "a:\nb: 7");
    assert_eq!((transfers(&trace), trace.end), (vec![(1, 7), (2, 7)], End::Starved(0)));
}

#[test]
fn the_program_may_take_the_names_of_library_functions() {
    let interface = interface("abs", &[("x", PortKind::Value, int()), ("o", OUT, int())], Some(int()));
    let source = "int fopen, fwrite, fread, mmap, creat, pause, read, write, prctl, clock_gettime, setrlimit;
        int abs(int x, HLSC_OUT(int) o) { hlsc_write(o, x); return x + fwrite; }";
    assert_eq!(results(&native(source, &interface, "x: 5")), [5]);
    let interface = crate::support::interface("abs", &[("x", PortKind::Value, int())], Some(int()));
    assert_eq!(results(&native("int abs(int x) { return x + 1; }", &interface, "x: 5")), [6]);
}
