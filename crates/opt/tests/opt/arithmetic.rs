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
    hlsc_opt::expand_divisions(&mut after.functions[after.top], |value| match original[value].op {
        Op::Const(bits) => Known::constant(bits),
        Op::Binary(BinOp::And) => Known { ones: 0, unknown: original.as_constant(original[value].args[1]).unwrap() },
        _ => Known::nothing(original[value].width),
    });
    assert_eq!(count(&after, |op| matches!(op, Op::Binary(op) if op.divides())), 0);
    let edges =
        [0, 3, 7, 13, 25, 31, 32, 50, 63, 64].into_iter().flat_map(|bit| [(1 << bit) - 1, 1 << bit, (1 << bit) + 5]);
    let calls: Vec<_> = edges.clone().flat_map(|a| edges.clone().map(move |b| vec![a, b])).collect();
    assert_eq!(run(&after, &calls), run(&before, &calls), "{ty}: {expression}");
    after
}

#[test]
fn a_constant_divisor_needs_no_loop() {
    for ty in ["int", "unsigned", "short", "long", "unsigned long"] {
        for divisor in ["7", "10", "-3", "16", "1000000007", "0x4000000000000001", "0xfffffffffffffffb"] {
            for a in ["a", "(a & 0x7fffffffffffffff)", "(a & 255)"] {
                let module = without_dividers(ty, &format!("{a} / {divisor} + b % {divisor}"));
                assert_eq!(loop_depths(&module), []);
            }
        }
    }
}

#[test]
fn a_quotient_and_its_remainder_share_one_divider_that_faults_on_zero() {
    for ty in ["int", "unsigned", "long", "unsigned long", "char"] {
        for (a, b) in [("a", "b"), ("a", "(b & 7)"), ("(a & 0x1ffffff)", "(b & 0xfff)"), ("(a & 1)", "b")] {
            let both = without_dividers(ty, &format!("{a} / {b} * 3 + {a} % {b}"));
            assert_eq!(count(&both, |op| matches!(op, Op::Check(_))), 1);
        }
    }
    assert_eq!(count(&without_dividers("int", "a < 9 ? a / b : a % b"), |op| matches!(op, Op::Check(_))), 2);
}
