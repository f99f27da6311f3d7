//! Jump threading, and what is known of loops.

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
