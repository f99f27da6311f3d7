//! `hlsc sim` passes each right circuit, and claims no more than it has compared.

use crate::support::{Desk, assert_has, outputs};

const AGREES: &str = "top: the circuit agrees with C";

/// A desk with `top.c`, and with `top.stim` unless `stimulus` is empty.
fn desk_with(source: &str, stimulus: &str) -> Desk {
    let desk = Desk::new();
    desk.write("top.c", &format!("#include <hlsc.h>\n#include <stdio.h>\n#include <stdlib.h>\n{source}"));
    if !stimulus.is_empty() {
        desk.write("top.stim", stimulus);
    }
    desk
}

fn first_line(desk: &Desk, flags: &str) -> String {
    desk.run(format!("hlsc sim top.c {flags}").trim_end()).lines().next().unwrap().to_owned()
}

#[test]
fn nans_are_equal_whatever_their_sign_and_payload() {
    // Natively the sum keeps the other operand, as a compiler is free to.
    let source = "struct pair { char tag; double wide; float narrow; };
        struct pair top(float a, float b, HLSC_OUT(float) o, float kept[1]) {
        #ifdef __HLSC__
            float sum = WRONG ? 1 : a;
        #else
            float sum = b;
        #endif
            hlsc_write(o, kept[0] = sum);
            return (struct pair){1, sum, sum};
        }";
    let desk = desk_with(source, "a: 0x7fc00001 0xffc00002\nb: 0xffc00003 0x7fc00004");
    for flags in ["-DWRONG=0", "-DWRONG=0 --simulator verilator"] {
        assert_eq!(first_line(&desk, flags), format!("{AGREES} (the C program returned)"));
    }
    assert_has(&desk.fail("hlsc sim top.c -DWRONG=1", 1), &["o[0] is 1.0", "C gives NaN"]);
}

#[test]
fn a_printed_nan_may_have_either_sign() {
    let source = r#"void top(int negative, HLSC_OUT(int) o) {
        #ifdef __HLSC__
            negative = !negative;
        #endif
            fputs(negative ? "-nan|  -NAN|-nan  |" : "nan|   NAN|nan   |", stdout);
            hlsc_write(o, 1);
            fputs(negative ? LAST : "nan", stdout);
        }"#;
    let desk = desk_with(source, "negative: 0 1");
    for flags in ["--lockstep", "--stall", "--stall --simulator verilator"] {
        let outcome = desk.json(&format!("hlsc sim top.c -DLAST=\"-nan\" --json {flags}"), 0);
        assert_eq!(outcome["transfers"], 46);
    }
    assert_has(&desk.fail("hlsc sim top.c -DLAST=\"-inf\"", 1), &["stdout["]);
}

#[test]
fn no_c_name_clashes_with_one_of_the_testbench() {
    let source = "int words(int N, HLSC_IN(int) n, int a_, float a[2], HLSC_OUT(int) result, HLSC_IN(int) turn) {
        hlsc_write(result, N + a_ + hlsc_read(n) + hlsc_read(turn) + WRONG);
        a[0] = a[1];
        return 1;
    }";
    let desk = desk_with(&format!("#ifndef __HLSC__\n#undef WRONG\n#define WRONG 0\n#endif\n{source}"), "");
    for flags in ["-DWRONG=0", "-DWRONG=0 --simulator verilator"] {
        assert_has(&first_line(&desk, flags), &["agrees with C"]);
    }
    assert_has(&desk.fail("hlsc sim top.c -DWRONG=1", 1), &["result[0] is "]);
}

#[test]
fn code_for_software_only_may_add_output_but_not_change_it() {
    let with = |statement: &str| {
        let source = format!(
            "int top(int x, HLSC_OUT(int) o) {{\n#ifndef __SYNTHESIS__\n{statement}\n#endif
                hlsc_write(o, x); putchar('0' + x); return x;
            }}
            #ifndef __HLSC__
            int main(void) {{ return system(\"false\"); }}
            #endif"
        );
        desk_with(&source, "x: 1 2")
    };
    assert_eq!(first_line(&with(""), ""), format!("{AGREES} (the C program returned)"));
    for statement in [r#"printf("trace %d\n", x);"#, "hlsc_write(o, -1);"] {
        assert_has(&first_line(&with(statement), ""), &[AGREES, "with `__HLSC__` and `__SYNTHESIS__` defined"]);
    }
    let complaint = with("x++;").fail("hlsc sim top.c", 1);
    assert_has(&complaint, &["top.c:5", "`__SYNTHESIS__` are defined for the circuit"]);
}

#[test]
fn a_mismatch_points_to_undefined_behaviour_and_to_warnings() {
    // The compiler for the native run gets another value of `STEP`, as if the program's behaviour were undefined.
    let desk = desk_with("int top(int x) { TYPE *p = &x; return x + STEP; }", "x: 1");
    let compiler = desk.write_script("other", r#"case "$*" in *-fwrapv*) exec cc "$@" -DSTEP=2 ;; esac; exec cc "$@""#);
    for (pointee, advice) in [("int", "look for undefined behaviour"), ("short", "start with the warnings above")] {
        let mut command = desk.command(&format!("hlsc sim top.c -DSTEP=1 -DTYPE={pointee}"));
        assert_has(&outputs(command.env("CC", &compiler), 1).1, &["result[0] is 2", advice]);
    }
}

#[test]
fn a_run_that_shows_little_is_not_said_to_agree() {
    for (source, reason) in [
        ("int top(int x) { if (x == 2) abort(); return x; }", "both sides abort"),
        (
            "void top(int x, const int a[2], HLSC_OUT(int) o) { if (x > 9) hlsc_write(o, a[1]); }",
            "nothing was compared",
        ),
    ] {
        let desk = desk_with(source, "x: 1 2 3");
        let line = first_line(&desk, "");
        assert!(line.starts_with("top: inconclusive") && line.contains(reason) && !line.contains("agrees"), "{line}");
        let outcome = desk.json("hlsc sim top.c --json", 0);
        assert_eq!([&outcome["ok"], &outcome["conclusive"]], [true, false]);
        assert_has(&desk.fail("hlsc sim top.c -q", 0), &["warning", reason]);
    }
}

#[test]
fn a_driver_whose_own_run_differs_from_the_replay_is_reported() {
    let source = "int bias; int top(int *a, int *b, HLSC_OUT(int) o) {
        a[0] = 1; b[0] = 2 + (bias == 2); hlsc_write(o, bias == 1); return a[0];
    }";
    let desk = desk_with(source, "");
    for (calls, expected) in [
        ("top(x, x + 2, o);", AGREES),
        ("top(x, x, o);", "result[0] is 2 in the driver, and 1 in the replay"),
        ("top(x, y, o); bias = 1; top(x, y, o);", "o[1] is 1 in the driver, and 0 in the replay"),
        ("bias = 2; top(x, y, o);", "after call 1, b[0] is 3 in the driver, and 2 in the replay"),
    ] {
        let head = "#include <hlsc_test.h>\nextern int bias; int top(int *, int *, int *); HLSC_STREAM(int, o);";
        desk.write("test.c", &format!("{head}\nint main(void) {{ int x[4] = {{0}}, y[4] = {{0}}; {calls} }}"));
        let line = first_line(&desk, "--driver test.c");
        assert!(line.contains(expected) && line.contains("inconclusive") == (expected != AGREES), "{line}");
    }
}

#[test]
fn old_style_c_builds_where_the_compiler_makes_errors_of_it() {
    let source = "static less(const int *a, const int *b) { return *a - *b; }
        int top(int x) { int all[2] = {5, x}; qsort(all, 2, sizeof *all, less); return all[0]; }";
    let desk = desk_with(source, "x: 3");
    // As GCC 14 does: `-w` does not silence these.
    let strict = r#"for word; do shift; [ "$word" = -w ] || set -- "$@" "$word"; done
        exec clang -Werror=implicit-int -Werror=incompatible-pointer-types "$@""#;
    let compiler = desk.write_script("strict", strict);
    assert_has(&outputs(desk.command("hlsc sim top.c").env("CC", compiler), 0).0, &[AGREES]);
}

#[test]
fn the_temporary_folder_may_have_any_name() {
    let desk = Desk::new();
    let folder = desk.path("my 'é' \"$x\" #1:%;,\\");
    std::fs::create_dir(&folder).unwrap();
    for line in ["hlsc sim total.c --simulator verilator", "hlsc sim prefix.c --driver prefix_test.c --wave a.fst"] {
        assert_has(&outputs(desk.command(line).env("TMPDIR", &folder), 0).0, &["agrees with C"]);
    }
}

#[test]
fn a_simulator_that_dies_or_lacks_a_library_is_explained() {
    let desk = Desk::new();
    for (script, expected) in [
        ("kill -KILL $$", "(SIGKILL), as happens when the system is out of memory"),
        ("kill -SEGV $$", "crashed with signal 11 (SIGSEGV)"),
        ("echo raised STORAGE_ERROR; exit 1", "seems to have run out of memory"),
        ("exit 7", "printed nothing, and ended with exit status: 7"),
    ] {
        let ghdl = desk.write_script("dying", &format!("[ \"$1\" = -a ] && exit\n{script}"));
        assert_has(&outputs(desk.command("hlsc sim total.c").env("GHDL", ghdl), 1).1, &[expected]);
    }
    let verilator = desk.write_script("lacking", "echo 'fatal error: lz4.h: No such file or directory'; exit 2");
    let mut command = desk.command("hlsc sim total.c --simulator verilator --wave a.fst");
    assert_has(&outputs(command.env("VERILATOR", verilator), 1).1, &["liblz4-dev", ".vcd"]);
}

#[test]
fn a_stack_that_is_exactly_full_works_and_one_frame_less_faults() {
    let source = "static int walk(int n) { return n <= 0 ? 1 : walk(n - 1) * 3 / 2 ^ n; }
        int top(int n) { return walk(n); }";
    let desk = desk_with(source, "");
    for frames in [4, 6] {
        let deepest = frames + 1;
        desk.write("top.stim", &format!("n: {deepest} 2 {deepest}"));
        assert_has(&first_line(&desk, &format!("--stack {frames}")), &[AGREES]);
        assert_has(&desk.fail(&format!("hlsc sim top.c --stack {}", frames - 1), 1), &["the call stack is full"]);
    }
}

#[test]
fn the_check_of_each_level_finds_a_wrong_member_and_an_extra_output() {
    let head = "#ifdef __HLSC__\n#define WRONG CHOSEN\n#else\n#define WRONG 0\n#endif\nstruct s { char c; int n; };";
    let stray = "void top(HLSC_IN(int) i, HLSC_OUT(int) o) {
        hlsc_write(o, hlsc_read(i)); if (WRONG) hlsc_write(o, 0); hlsc_write(o, hlsc_read(i));
    }";
    for (source, stimulus, complaint) in [
        ("struct s top(void) { return (struct s){1, WRONG}; }", "", "Returned"),
        ("void top(HLSC_OUT(struct s) o) { hlsc_write(o, (struct s){1, WRONG}); }", "", "o[0] is"),
        ("void top(struct s a[2]) { a[1].n = WRONG; }", "", "a[1] is"),
        (stray, "i: 5", "o has 2 values, and natively 1"),
    ] {
        let desk = desk_with(&format!("{head}\n{source}"), stimulus);
        let check = |chosen: u32| {
            let flags = vec![format!("-DCHOSEN={chosen}")];
            let native_time = std::time::Duration::from_secs(20);
            let case = hunt::Case { file: desk.path("top.c"), flags, seed: 1, is_sanitized: false, native_time };
            case.check(&hunt::Settings::survey(1))
        };
        assert!(matches!(check(0), Ok(hunt::Verdict::Agrees(_))), "{source}");
        assert_has(&check(1).unwrap_err().what, &[complaint]);
    }
}
