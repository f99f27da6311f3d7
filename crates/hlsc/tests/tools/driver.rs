//! `hlsc sim --driver`.

use crate::support::{Desk, assert_has};

#[test]
fn a_test_with_streams_builds_natively_and_drives_the_circuit() {
    let desk = Desk::new();
    let include = desk.run("hlsc --include-dir");
    desk.run(&format!("cc -std=c11 -O2 -Wall -Werror -I{} prio.c prio_test.c -o native", include.trim_end()));
    desk.run("./native");
    assert_eq!(desk.json("hlsc sim prio.c --driver prio_test.c --json --stall", 0)["transfers"], 43);
}

#[test]
fn each_call_gets_its_own_arrays_and_is_checked() {
    let desk = Desk::new();
    let run =
        |flags: &str, status| desk.json(&format!("hlsc sim prefix.c --driver prefix_test.c --json {flags}"), status);
    let vhdl = run("--stall", 0);
    let verilog = run("--stall --simulator verilator", 0);
    assert_eq!((&vhdl["ending"], &vhdl["signature"]), (&"the C program returned".into(), &verilog["signature"]));
    // Only the first of the three calls goes wrong, and only in the array.
    for flags in ["-DWRONG", "-DWRONG --simulator verilator"] {
        assert_has(run(flags, 1)["error"].as_str().unwrap(), &["values[0] is 12 ", "C gives 11 "]);
    }
}

#[test]
fn a_driver_that_cannot_serve_is_explained() {
    let desk = Desk::new();
    let complaint = |body: &str| {
        desk.write(
            "test.c",
            &format!(
                "#include <hlsc_test.h>\nvoid total(const int *, int *);\n\
            HLSC_STREAM(int, s);\nint main(void) {{ {body} }}"
            ),
        );
        desk.fail("hlsc sim total.c --driver test.c", 1)
    };
    assert_has(&complaint(r#"puts("3 checks went wrong"); return 3;"#), &["fails natively", "3 checks went wrong"]);
    assert_has(&complaint(""), &["never calls `total`"]);
    assert_has(&complaint("HLSC_RUN(total(s, s)); HLSC_RUN(total(s, s));"), &["again before its last call"]);
    assert_has(&complaint("oops"), &["cannot build the driver", "test.c:4"]);
    assert_has(&desk.fail("hlsc sim total.c --driver absent.c", 1), &["cannot read absent.c"]);
    assert_has(&desk.fail("hlsc sim lru.c --driver test.c", 1), &["cannot call `main`", "--top"]);
}
