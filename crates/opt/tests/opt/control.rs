//! Jump threading, unrolling, and what is known of loops.

use crate::support::{branches, loop_depths, optimized};
use ir::cfg::{Cfg, Loops};

#[test]
fn a_flag_from_an_inlined_predicate_costs_no_branch() {
    let module = optimized(
        "static int is_small(int x) { if (x < 3) return 1; return 0; }
        int top(int x) { if (is_small(x)) putchar('s'); return x; }",
    );
    assert_eq!(branches(&module), 1);
}

#[test]
fn a_test_that_repeats_the_exit_of_a_loop_costs_no_branch() {
    for test in ["i < x", "i >= x", "x <= i"] {
        let module = optimized(&format!(
            "int top(int x) {{ int i = x / 3; while (i < x && i * i < 20) i++; if ({test}) putchar('a'); return i; }}"
        ));
        assert_eq!(branches(&module), 2, "{test}");
    }
}

#[test]
fn a_test_of_a_value_that_changed_stays() {
    let module = optimized(
        "int top(int x) { int y = x; if (y < 5) y += 3; else putchar('b'); if (y < 5) putchar('a'); return y; }",
    );
    assert_eq!(branches(&module), 2);
}

#[test]
fn nested_loops_stay_nested_and_know_their_trips() {
    let module = optimized(
        "int top(int x) { for (int i = 0; i < 50; i++) for (int j = 90; j > 0; j -= 3) x = x * 3 + j; return x; }",
    );
    assert_eq!(loop_depths(&module), [1, 2]);
    let top = &module.functions[module.top];
    let cfg = Cfg::new(top);
    let inductions = hlsc_opt::induction::analyze(top, &cfg, &Loops::new(top, &cfg));
    assert_eq!(inductions.values().map(|induction| induction.trips).collect::<Vec<_>>(), [Some(50), Some(30)]);
}

fn depths_of(body: &str) -> Vec<usize> {
    loop_depths(&optimized(&format!("int a[64]; int top(int x) {{ a[x] = x; {body} return x; }}")))
}

#[test]
fn a_short_inner_loop_is_unrolled() {
    for inner in [
        "for (int k = 0; k < 16; k++) x += a[k] * a[i];",
        "for (int k = 8; k > 0; k--) x = x & 1 ? x >> 1 ^ 0xa001 : x >> 1;",
        "int k = 0, y = 1; do { int t = x; x = y; y += t; if (a[k] == i) break; } while (++k < 6); x += k + y;",
        "for (int r = 0; r < 3; r++) for (int c = 0; c < 3; c++) x += a[i + 3 * r + c];",
        "for (int k = 0; k < 4; k++) x += a[k]; for (int k = 0; k < 4; k++) a[k + i] = x++;",
    ] {
        assert_eq!(depths_of(&format!("for (int i = 0; i < 40; i++) {{ {inner} }}")), [1], "{inner}");
    }
}

#[test]
fn an_outermost_a_long_a_storing_and_a_cold_loop_stay() {
    assert_eq!(depths_of("for (int k = 0; k < 3; k++) x += k;"), [1]);
    for inner in ["for (int k = 0; k < 40; k++) x += a[k];", "for (int k = 0; k < 16; k++) a[k] = x++;"] {
        assert_eq!(depths_of(&format!("for (int i = 0; i < 40; i++) {inner}")), [1, 2]);
    }
    let cold = "for (int i = 0; i < 4; i++) for (int k = 0; k < 4; k++) x += a[k];";
    assert_eq!(depths_of(&format!("{cold} for (int i = 0; i < 999; i++) x = x * 3 + i;")), [1, 1, 2]);
}
