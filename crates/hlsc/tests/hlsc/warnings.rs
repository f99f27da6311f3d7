//! What a compile says of a program that would not do in a circuit what it does in software.

use crate::support::{Folder, hlsc, stderr};

/// The messages about `source`, whose first line is the third of `top.c`.
fn messages(source: &str, status: i32) -> String {
    let folder = Folder::new();
    let file = folder.add("top.c", &format!("#include <hlsc.h>\n#include <stdlib.h>\n{source}"));
    stderr(hlsc([file]).args(["-q", "-o"]).arg(folder.path("top.vhd")), status)
}

#[test]
fn a_stream_that_is_no_port_is_refused() {
    for source in [
        "void top(HLSC_OUT(int) o) { HLSC_OUT(int) t; hlsc_write(t, 1); hlsc_write(o, 2); }",
        "static HLSC_IN(int) t; int top(void) { return hlsc_read(t); }",
        "int top(int k) { struct { HLSC_IN(int) t[2]; } s; return hlsc_read(s.t[k & 1]); }",
        "int top(void) { int cell = 0; HLSC_OUT(int) t = (void *)&cell; hlsc_write(t, 1); return cell; }",
    ] {
        let message = messages(source, 1);
        assert!(message.contains("no parameter of the top function") && message.contains("top.c:3"), "{message}");
    }
    let optional = "static HLSC_OUT(int) trace; int top(int x) { if (trace) hlsc_write(trace, x); return x; }";
    assert_eq!(messages(optional, 0), "");
}

#[test]
fn a_fixed_address_is_refused() {
    for source in [
        "void top(unsigned v) { *(volatile unsigned *)0x43c00000 = v; }",
        "struct r { int a, b[4]; }; int top(int k) { struct r *device = (void *)0x43c00000; return device->b[k]; }",
        "static void put(char *to, char c) { *to = c; } void top(char c) { put((char *)0x43c00000, c); }",
        "volatile int *device = (int *)0x43c00000; int top(int x) { *device = x; return x; }",
        "int top(int x) { *(volatile int *)(0x43c00000ul + 4 * (x & 3)) = x; return x; }",
    ] {
        let message = messages(source, 1);
        assert!(message.contains("fixed address 0x43c0000") && !message.contains("null"), "{message}");
    }
}

#[test]
fn each_warning_names_its_cause_and_line() {
    for (source, cause) in [
        ("int top(int x) { return x * x == 2 ? *(int *)0xdeadbeef : x; }", "may use the fixed address"),
        ("int level; void top(void) { level++; }", "has no output"),
        ("int top(int x) { extern int level; return x + level; } int level;", "writes `level`"),
        ("int scaled; int top(int x) { scaled = x; return 1; }", "reads `scaled`"),
        ("static volatile int flag; int main(void) { while (!flag) {} }", "writes `flag`"),
        ("static struct { volatile int data; } uart; int top(int x) { return uart.data = x; }", "reads `uart`"),
        ("int top(int x) { int carry; if (x > 2) carry = 1; return carry + x; }", "`carry` may be read before"),
        ("void top(int out[4]) { int sum[2]; for (int i = 0; i < 4; i++) out[i] = sum[i & 1] += i; }", "`sum` may be"),
        ("int top(int x) { int t[4] = {x}; for (int i = 0; i <= 4; i++) x += t[i]; return x; }", "out of bounds"),
        ("int top(int x) { int *p = x == 3 ? 0 : &x; return *p; }", "dereference, with some inputs"),
    ] {
        let message = messages(source, 0);
        assert!(message.contains(cause) && message.contains("top.c:3") && message.contains("help:"), "{message}");
    }
}

#[test]
fn ordinary_kernels_get_no_warning() {
    for source in [
        "int top(int k) { static const int steps[4] = {3, 1, 4, 1}; return steps[k - 1]; }",
        "void top(int in[64], int bins[16], int n) { for (int i = 0; i < n; i++) bins[in[i]]++; }",
        "int taps[2] = {1, 2}, last; int top(int x) { int y = x * taps[0] + last * taps[1]; last = x; return y; }",
        "int top(int x) { struct { unsigned a : 3, b : 5; } s; s.a = x; return s.a; }",
        "int top(int x) { int best, has = x > 1; if (has) best = x; return has && best > 3; }",
    ] {
        assert_eq!(messages(source, 0), "", "{source}");
    }
}

#[test]
fn a_parameter_that_is_too_large_gets_one_error() {
    let message = messages("struct s { char a[4097]; }; int top(struct s x) { return x.a[1]; }", 1);
    assert!(message.contains("has 4097 bytes") && message.matches("error: ").count() == 1, "{message}");
}
