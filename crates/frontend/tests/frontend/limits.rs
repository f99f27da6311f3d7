//! Input past a limit is refused, and large but sane input is not.

use crate::support::{self, refusal};
use std::fmt::Write;

fn refuses(text: &str, cause: &str) {
    let message = refusal(text);
    assert!(message.contains(cause) && message.contains("help:") && message.len() < 10_000, "{message:.2000}");
}

#[test]
fn deep_nesting_is_refused() {
    for (open, close) in [("(", ")"), ("({", ";})")] {
        refuses(&format!("int main(void) {{ {}1{}; }}", open.repeat(200_000), close.repeat(200_000)), "nest deeper");
    }
    for link in ["- ", "1 + ", "if (1) ", "if (1); else ", "1 ? 1 : "] {
        refuses(&format!("int main(void) {{ {}1; }}", link.repeat(100_000)), "longer than the limit");
    }
}

#[test]
fn a_macro_that_doubles_forty_times_is_refused() {
    let mut text = "#define M0 1, 1, 1, 1\n".to_owned();
    for level in 1..=40 {
        writeln!(text, "#define M{level} M{0}, M{0}", level - 1).unwrap();
    }
    refuses(&(text + "int a[] = {M40};"), "a macro that expands without bound");
}

#[test]
fn a_file_that_includes_itself_is_refused() {
    refuses("#include __FILE__\n", "includes itself");
    refuses("#include __FILE__\n#include __FILE__\n", "includes itself");
}

#[test]
fn huge_objects_are_refused() {
    refuses("char a[1L << 40]; int main(void) { return a[5]; }", "limit of 256 MiB");
    refuses("int main(void) { char a[1L << 40] = {1}; return a[5]; }", "limit of 256 MiB");
    refuses("char a[] = {[1L << 40] = 1}; int main(void) {}", "limit of 256 MiB");
    refuses("int a[1L << 40][1L << 40];", "too large");
}

#[test]
fn input_within_the_limits_compiles() {
    let nested = format!("{}x{}", "(1 + ".repeat(200), ")".repeat(200));
    let chain: String = (0..1000).map(|case| format!("if (x == {case}) x = {}; else ", 2 * case)).collect();
    let table = "1, ".repeat(100_000);
    let text =
        format!("char t[] = {{{table}}}; int main(void) {{ int x = t[99999]; x = {nested}; {chain}; return x; }}");
    assert_eq!(support::run(&support::compile_text(&text), &[]).0, 402);
}
