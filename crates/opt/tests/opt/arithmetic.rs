//! Folding, value numbering, and the expansion of divisions.

use crate::support::{compile, count, loop_depths, optimized, run};
use hlsc_opt::known_bits::Known;
use ir::{BinOp, Module, Op};

#[test]
fn equal_expressions_and_constants_fold() {
    let module = optimized("int top(int x) { int k = 3 * 4 - 11; return (x * x + 0) * k - (x * x - 2 - 3) * 8; }");
    assert_eq!(count(&module, |op| *op == Op::Binary(BinOp::Mul)), 1);
    assert_eq!(count(&module, |_| true), 4);
}

/// Compares `expression` of `a` and `b` with and without dividers, at the edges of each width.
fn without_dividers(ty: &str, expression: &str) -> Module {
    let before = hlsc_opt::optimize(compile(&format!("{ty} top({ty} a, {ty} b) {{ return {expression}; }}")));
    let mut after = before.clone();
    let original = &before.functions[before.top];
    hlsc_opt::expand_divisions(&mut after.functions[after.top], |value| {
        original.as_constant(value).map_or(Known::nothing(original[value].width), Known::constant)
    });
    assert_eq!(count(&after, |op| matches!(op, Op::Binary(op) if op.divides())), 0);
    let edges = [0, 3, 7, 31, 32, 63, 64].into_iter().flat_map(|bit| [(1 << bit) - 1, 1 << bit, (1 << bit) + 5]);
    let calls: Vec<_> = edges.clone().flat_map(|a| edges.clone().map(move |b| vec![a, b])).collect();
    assert_eq!(run(&after, &calls), run(&before, &calls), "{ty}: {expression}");
    after
}

#[test]
fn a_constant_divisor_needs_no_loop() {
    for ty in ["int", "unsigned", "short"] {
        let module = without_dividers(ty, "a / 7 + b % 10 + a / -3 + b % 4 + b / 1000000007 + a / 16");
        assert_eq!(loop_depths(&module), []);
    }
}

#[test]
fn any_other_division_becomes_a_loop_that_faults_on_zero() {
    for ty in ["int", "unsigned", "long", "unsigned long", "char"] {
        assert_eq!(loop_depths(&without_dividers(ty, "a / b")), [1]);
        assert_eq!(loop_depths(&without_dividers(ty, "a % b")), [1]);
    }
}
