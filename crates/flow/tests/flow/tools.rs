//! A missing tool is named, with how to install it.

use crate::support::*;
use hlsc_flow::{Accesses, End, Limits, Trace};
use std::process::Command;

/// Set in the copy of this test that runs without the tools.
const MARK: &str = "HLSC_TEST_WITHOUT_TOOLS";

#[test]
fn missing_tools_are_explained() {
    // The environment belongs to the whole process, so only a new process can safely have another.
    if std::env::var_os(MARK).is_none() {
        let mut copy = Command::new(std::env::current_exe().unwrap());
        copy.arg("missing_tools_are_explained").env(MARK, "1").env("CC", "/no such/cc").env("GHDL", "no-such-ghdl");
        let printed = String::from_utf8(copy.output().unwrap().stdout).unwrap();
        return assert!(printed.contains("1 passed"), "{printed}");
    }
    let interface = interface("f", &[], None);
    let limits = Limits::default();
    let error = try_native(&["void f(void) {}"], &interface, "", &limits).unwrap_err().to_string();
    assert!(error.contains("apt install gcc"), "{error}");
    let trace = Trace {
        stimulus: stimulus("", &interface),
        transfers: Vec::new(),
        returns: Vec::new(),
        arrays: Vec::new(),
        open_ended: Vec::new(),
        accesses: Accesses::default(),
        end: End::Hung,
    };
    let error = in_ghdl(&names(&interface), &interface, &trace).run("", None).verdict.unwrap_err().to_string();
    assert!(error.contains("no-such-ghdl") && error.contains("apt install ghdl"), "{error}");
}
