//! What is expected of any command-line tool.

use crate::support::{Desk, assert_has, outputs};
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::ExitStatusExt;
use std::process::Stdio;
use std::time::{Duration, Instant};

#[test]
fn make_rebuilds_when_a_header_changes_or_goes() {
    let desk = Desk::new();
    desk.write("the size$.h", "#define N 3");
    desk.write("top.c", "#include <stdint.h>\n#include \"the size$.h\"\nint top(void) { return N; }");
    desk.write(
        "Makefile",
        &format!("top.vhd: top.c\n\t{} top.c -q -MMD -MP -o $@\n-include top.d\n", env!("CARGO_BIN_EXE_hlsc")),
    );
    desk.run("make");
    desk.run("make -q");
    outputs(desk.command("make -q -W").arg("the size$.h"), 1);
    desk.run("hlsc top.c -o top.vhd -MD -MF other.d");
    assert_eq!(desk.read("other.d"), desk.read("top.d"));
    std::fs::remove_file(desk.path("the size$.h")).unwrap();
    desk.write("top.c", "int top(void) { return 4; }");
    desk.run("make -B");
    assert_eq!(desk.read("top.d"), "top.vhd: top.c\n");
}

#[test]
fn a_rule_for_make_has_a_name_that_is_not_utf8() {
    let desk = Desk::new();
    let header = desk.path("top.c").with_file_name(OsStr::from_bytes(b"gr\xf6\xdfe"));
    std::fs::create_dir(&header).unwrap();
    std::fs::write(header.join("size.h"), "#define SIZE 3\n").unwrap();
    desk.write("top.c", "#include <size.h>\nint top(void) { return SIZE; }");
    outputs(desk.command("hlsc top.c -o top.vhd -MD -I").arg(header.file_name().unwrap()), 0);
    let rule = std::fs::read(desk.path("top.d")).unwrap();
    assert_eq!(rule, b"top.vhd: top.c \\\n  gr\xf6\xdfe/size.h\ngr\xf6\xdfe/size.h:\n");
}

#[test]
fn quiet_says_nothing_and_verbose_names_each_step() {
    let desk = Desk::new();
    assert_eq!(outputs(&mut desk.command("hlsc sim total.c -q"), 0), (String::new(), String::new()));
    assert_eq!(desk.fail("hlsc sim total.c", 0), "");
    assert_has(&desk.fail("hlsc sim total.c -v", 0), &["Scheduling", "Simulating in GHDL", "--elab-run"]);
}

/// Runs a line of shell on a terminal, and gives what appeared there.
fn on_terminal(desk: &Desk, line: &str) -> String {
    let mut command = desk.command("script -q /dev/null -c");
    command.arg(line).env("HLSC", env!("CARGO_BIN_EXE_hlsc")).env("TERM", "xterm").env("SHELL", "/bin/sh");
    outputs(command.env_remove("NO_COLOR"), 0).0
}

#[test]
fn a_terminal_gets_colour_and_progress() {
    let desk = Desk::new();
    assert_has(&on_terminal(&desk, "\"$HLSC\" absent.c"), &["\x1b[1m"]);
    let plain = on_terminal(&desk, "NO_COLOR=1 \"$HLSC\" absent.c");
    assert!(plain.contains("error: ") && !plain.contains("\x1b[1m"), "{plain:?}");
    desk.write_script("slow", "sleep 1.5; exit 1");
    assert_has(&on_terminal(&desk, "YOSYS=./slow \"$HLSC\" synth total.c"), &["Synthesising with Yosys, "]);
}

#[test]
fn a_closed_pipe_ends_quietly() {
    let desk = Desk::new();
    for line in ["hlsc merge.c -q -o -", "hlsc completions zsh", "hlsc sim total.c --json"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = desk.process(line).stdout(writer).output().unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
    }
}

#[track_caller]
fn wait_until(condition: impl Fn() -> bool) {
    let began = Instant::now();
    while !condition() {
        assert!(began.elapsed() < Duration::from_secs(120));
        std::thread::sleep(Duration::from_millis(20));
    }
}

#[test]
fn ctrl_c_ends_the_tools_and_leaves_no_file() {
    let desk = Desk::new();
    let note = desk.path("grandchild");
    let tool = desk
        .write_script("slow", &format!("mktemp\nsleep 300 &\necho $! > {0}.new\nmv {0}.new {0}\nwait", note.display()));
    std::fs::create_dir(desk.path("tmp")).unwrap();
    desk.write("old.vcd", "old");
    // A test that runs in the background inherits an ignored SIGINT.
    let mut command = desk.process("env --default-signal=INT hlsc sim total.c --wave old.vcd --testbench tb.vhd");
    let child = command.env("GHDL", tool).env("TMPDIR", desk.path("tmp")).stderr(Stdio::piped()).spawn().unwrap();
    wait_until(|| note.exists());
    desk.command("sh -c").arg(format!("kill -INT {}", child.id())).assert().success();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.signal(), output.stderr), (Some(2), Vec::new()));
    let status = format!("/proc/{}/status", desk.read("grandchild").trim());
    wait_until(|| std::fs::read_to_string(&status).map_or(true, |status| status.contains("zombie")));
    assert_eq!(desk.path("tmp").read_dir().unwrap().count(), 0);
    assert_eq!(desk.read("old.vcd"), "old");
    assert!(!desk.path("tb.vhd").exists());
}

#[test]
fn the_doctor_names_what_is_missing() {
    let desk = Desk::new();
    assert_has(&desk.run("hlsc doctor"), &["ok       ghdl           GHDL ", "ok       yosys          Yosys "]);
    let mut command = desk.command("hlsc doctor");
    command.env("GHDL", "absent").env("YOSYS", "false").env("NEXTPNR_ECP5", "true").env("NEXTPNR_ICE40", "true");
    assert_has(&outputs(&mut command, 1).0, &["MISSING  ghdl", "apt install ghdl", "BROKEN   yosys"]);
}

#[test]
fn completions_and_manual_pages_know_the_commands() {
    let desk = Desk::new();
    desk.write("hlsc.bash", &desk.run("hlsc completions bash"));
    let complete = ". ./hlsc.bash; COMP_WORDS=(hlsc sim --wa); COMP_CWORD=2; _hlsc hlsc --wa sim; echo ${COMPREPLY[@]}";
    assert_eq!(outputs(desk.command("bash -c").arg(complete), 0).0, "--wave\n");
    assert_has(&desk.run("hlsc man"), &[".TH hlsc 1", "hlsc\\-synth(1)"]);
    assert_has(&desk.run("hlsc man sim"), &[".TH hlsc-sim 1", "\\-\\-driver"]);
    assert_has(&desk.fail("hlsc man absent", 2), &["choose one of", "synth"]);
}
