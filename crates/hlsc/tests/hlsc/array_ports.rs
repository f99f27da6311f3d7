//! What reaches the RAMs outside the circuit: no index that does not fit, and each volatile access.

use crate::support::{Folder, hlsc, list, report, stderr, stdout};

/// Calls `top` once with `i`. Its port `p` reads as 1 three times, and then as 0. Returns what the bench has seen: `r5`
/// for a read of element 5, `w5` for a write, and at last `done` or `fault`.
fn accesses(source: &str, flags: &[&str], address_bits: u32, element_bits: u32, i: i64) -> String {
    let folder = Folder::new();
    let file = folder.add("top.c", &format!("#include <stdint.h>\n{source}"));
    hlsc([file]).args(flags).arg("-o").arg(folder.path("top.vhd")).assert().success();
    folder.add("bench.vhd", include_str!("fixtures/tb_array_port.vhd"));
    folder.ghdl("-a", &["top.vhd", "bench.vhd"]).assert().success();
    let generics = [
        format!("-gaddress_bits={address_bits}"),
        format!("-gelement_bits={element_bits}"),
        format!("-gi_high={}", i >> 24),
        format!("-gi_low={}", i & 0xff_ffff),
    ];
    let printed = stdout(folder.ghdl("--elab-run", &["tb_array_port"]).args(generics));
    let seen: Vec<&str> = printed.lines().filter_map(|line| Some(line.split_once("seen ")?.1)).collect();
    seen.join(" ")
}

#[test]
fn an_index_that_does_not_fit_the_address_is_a_fault() {
    let direct = "int top(int *p, long i) { return p[i]; }";
    let walking =
        "int top(int *p, long i) { int *end = p + i; for (int k = 0; k < 40; k++) end += *p & 0; return end[-1]; }";
    let called = "static int get(int *q, int n) { return n ? get(q, n - 1) * 3 / 2 : *q; }
        void top(int *p, long i) { get(p + i, i & 1) ? p[0] = 1 : 0; }";
    for source in [direct, walking, called] {
        for i in [(1 << 24) + 5, -6, 1 << 26, (1 << 32) + 6, (1 << 34) + 6, (1 << 40) + 6, -(1 << 40) + 6] {
            assert_eq!(accesses(source, &[], 24, 32, i), "fault", "{source} at {i}");
        }
    }
    assert_eq!(accesses(direct, &[], 24, 32, (1 << 24) - 1), "rFFFFFF done");
    assert_eq!(accesses(walking, &[], 24, 32, 1 << 24), "rFFFFFF done");
}

#[test]
fn the_address_of_a_declared_array_or_of_odd_elements_does_not_wrap_either() {
    let declared = "void top(int p[10], long i) { p[i] = 1; }";
    assert_eq!(accesses(declared, &[], 4, 32, 15), "wF done");
    assert_eq!(accesses(declared, &[], 4, 32, 16), "fault");
    let odd = "struct rgb { char r, g, b; }; int top(struct rgb p[4], long i) { return p[i].b; }";
    assert_eq!(accesses(odd, &[], 2, 24, 3), "r3 done");
    assert_eq!(accesses(odd, &[], 2, 24, 4), "fault");
}

#[test]
fn an_index_that_is_proved_to_fit_costs_no_check() {
    let folder = Folder::new();
    let source = "int top(int p[100], int *q, unsigned char i) {
        int sum = q[i]; for (int k = 1; k < 100; k++) sum += p[k] * p[k - 1]; return sum; }";
    assert!(list(&report(&folder.add("top.c", source), &[]), "faults").is_empty());
}

#[test]
fn the_user_can_choose_a_wider_address() {
    let source = "int top(uint8_t *p, long i) { return p[i]; }";
    assert_eq!(accesses(source, &["--address-width=p=32"], 32, 8, 0xf100_0005), "rF1000005 done");
    assert_eq!(accesses(source, &["--address-width=p=32"], 32, 8, 1 << 32), "fault");
    let folder = Folder::new();
    let file = folder.add("top.c", "int top(int p[100], int i) { return p[i]; }");
    assert!(stderr(hlsc([&file]).arg("--address-width=i=8"), 1).contains("choose one of `p`"));
    assert!(stderr(hlsc([&file]).arg("--address-width=p=6"), 1).contains("give from 7 to 32"));
    assert!(stderr(hlsc([&file]).arg("--address-width=p=33"), 2).contains("from 1 to 32"));
}

#[test]
fn each_volatile_access_reaches_the_port_once_and_in_order() {
    for (body, expected) in [
        ("v[0] = 1; while (v[0] != 0) {}", "w0 r0 r0 r0 r0 done"),
        ("v[0] = 1; v[0] = 0; (void)v[1]; v[2] = v[1] - v[1];", "w0 w0 r1 r1 r1 w2 done"),
        ("for (int k = 0; k < 3; k++) v[3] = v[2] * 0;", "r2 w3 r2 w3 r2 w3 done"),
        ("v[i]++; v[i] |= 2;", "r1 w1 r1 w1 done"),
        ("*(volatile int *)((volatile char *)v + 4 * i + i / 2) = 3;", "w1 done"),
        ("for (long at = i - 1; at < 8; at += 4) *(volatile int *)((uintptr_t)v + at);", "r0 r1 done"),
        ("(void)*(volatile struct { int a; } *)v;", "r0 done"),
        ("peek(v, i); peek(v + 2, i + 1);", "r0 r0 r2 r2 r2 done"),
    ] {
        let peek = "static void peek(volatile int *q, long n) { if (n) peek(q, n - 1); *q; }";
        for qualifier in ["volatile", ""] {
            let source = format!("{peek}\nvoid top({qualifier} int p[4], long i) {{ volatile int *v = p; {body} }}");
            assert_eq!(accesses(&source, &["--workers=2"], 2, 32, 1), expected, "{source}");
        }
    }
}

#[test]
fn a_volatile_access_waits_for_nothing_that_comes_later() {
    let waits = "#include <stdio.h>\nvoid top(volatile int p[4], long i) { for (;;) { p[1] = 1; p[2] = getchar(); } }";
    assert_eq!(accesses(&waits.replace("getchar()", "*(volatile char *)0"), &[], 2, 32, 1), "w1 fault");
    let folder = Folder::new();
    let schedule = stdout(hlsc([folder.add("top.c", waits)]).args(["--emit", "schedule"]));
    let after_write = schedule.split_once("write(").unwrap().1;
    assert!(after_write.split_once("pop(").unwrap().0.contains("cut before"), "{schedule}");
}

#[test]
fn an_element_of_several_words_moves_in_one_access() {
    let source = "void top(volatile __int128 p[4], long i) { p[0] = p[i] + 1; }";
    assert_eq!(accesses(source, &[], 2, 128, 2), "r2 w0 done");
    let source = "struct device { volatile int r[4]; }; int top(struct device p[4], long i) { return p[1].r[i & 3]; }";
    assert_eq!(accesses(source, &[], 2, 128, 2), "r1 done");
}

#[test]
fn a_write_to_a_part_of_a_volatile_element_gets_a_warning() {
    let folder = Folder::new();
    let file =
        folder.add("top.c", "struct r { volatile int control, status; };\nvoid top(struct r *d) { d->control = 1; }");
    let complaint = stderr(&mut hlsc([&file]), 0);
    assert!(complaint.contains("a part of an element of `d`") && complaint.contains("top.c:2"), "{complaint}");
}
