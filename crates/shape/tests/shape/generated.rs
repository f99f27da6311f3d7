//! Generated programs: no run may refute a fact or a proof of safety, and the time grows with the size.

use crate::support::{audit_runs, compile_text, facts_of_module};
use check::{find_fault, prove};
use fastrand::Rng;
use std::fmt::Write;

const PRELUDE: &str = "
#include <hlsc.h>
#include <stdlib.h>
typedef struct node { int value; struct node *next, *other; } node;
static node *g;
static int count;
static node *push(node *list) { node *n = calloc(1, sizeof *n); n->next = list; return n; }
static node *append(node *a, node *b) { if (!a) return b; a->next = append(a->next, b); return a; }
static node *copy(node *a) { return a ? push(copy(a->next)) : 0; }
static void dispose(node *a) { if (a) { dispose(a->other); dispose(a->next); free(a); } }
";

/// `X` and `Y` stand for two different variables, and `I` for the next input. These keep the structures apart.
const TIDY: &[&str] = &[
    "X = push(X);",
    "X = push(X); count++;",
    "if (count < 3) { X = push(X); count++; }",
    "if (X && !X->other) { t = X; X = X->next; free(t); count--; }",
    "if (X) { t = X; X = X->next; t->next = Y; Y = t; }",
    "X = append(X, Y); Y = 0;",
    "dispose(X); X = copy(Y);",
    "dispose(X); X = 0;",
    "t = X; X = Y; Y = t;",
    "for (t = X; t; t = t->next) hlsc_write(o, t->value++);",
    "for (link = &X; *link && I; link = &(*link)->next) {} *link = push(*link);",
    "while (X) { t = X->next; X->next = Y; Y = X; X = t; }",
    "if (X && !X->other) { X->other = Y; Y = 0; }",
    "link = I ? &X : &Y; *link = push(*link);",
];
/// These may share, leak or fault.
const RISKY: &[&str] = &[
    "X = Y;",
    "X = 0;",
    "X = X->next;",
    "if (X) Y = X->next;",
    "if (X) X->next = Y;",
    "if (X) X->other = Y;",
    "if (X && X->next) X->next->other = X;",
    "free(X);",
    "hlsc_write(o, X->value);",
    "if (count > 0) hlsc_write(o, X->value);",
    "if (X == Y) X = push(0);",
];

fn statements(random: &mut Rng, depth: u32) -> String {
    let statement = |random: &mut Rng| match random.u32(0..12) {
        0 if depth < 2 => format!("if (I) {{ {} }} else {{ {} }}", statements(random, 2), statements(random, 2)),
        1 if depth < 2 => format!("while (I) {{ {} }}", statements(random, depth + 1)),
        2 | 3 if depth < 2 => {
            format!("for (int k = 0; k < {}; k++) {{ {} }}", random.u32(1..7), statements(random, depth + 1))
        }
        choice => {
            let mut names = ["a", "b", "g"];
            random.shuffle(&mut names);
            let from = if choice == 11 { RISKY } else { TIDY };
            from[random.usize(..from.len())].replace('X', names[0]).replace('Y', names[1])
        }
    };
    (0..random.u32(1..if depth == 0 { 6 } else { 3 })).map(|_| statement(random) + "\n").collect()
}

fn program(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let body = statements(&mut random, 0).replace('I', "(hlsc_read(i) & 1)");
    let end = if random.u32(0..4) > 0 { "dispose(g); g = 0; count = 0;" } else { "" };
    format!(
        "{PRELUDE} void top(HLSC_IN(int) i, HLSC_OUT(int) o) {{ for (;;) {{ node *a = 0, *b = 0, *t, **link;\n\
         hlsc_read(i);\n{body} dispose(a); dispose(b); {end} }} }}"
    )
}

/// `HLSC_SEEDS=100..5000` makes a campaign of the tests on random programs.
pub fn seeds() -> std::ops::Range<u64> {
    let seeds = std::env::var("HLSC_SEEDS").unwrap_or("0..24".to_owned());
    let (first, end) = seeds.split_once("..").unwrap();
    first.parse().unwrap()..end.parse().unwrap()
}

#[test]
fn no_run_of_a_random_program_refutes_a_claim() {
    let mut safe = 0;
    let mut faulty = 0;
    for seed in seeds() {
        let text = program(seed);
        let module = compile_text(&text);
        let proof = prove(module.clone());
        let fault = find_fault(module.clone());
        assert!(proof.is_err() || fault.is_none(), "seed {seed}: {fault:?} in {text}");
        safe += u32::from(proof.is_ok());
        faulty += u32::from(fault.is_some());
        assert_eq!(audit_runs(&facts_of_module(module)).0, [""; 0], "seed {seed}: {text}");
    }
    println!("{safe} safe, {faulty} faulty");
    assert!(safe > 0 && faulty > 0);
}

/// A chain of functions, each with a recursion of its own, which builds and frees a list.
fn chain(functions: usize) -> String {
    let mut text = format!("{PRELUDE} static void f0(HLSC_IN(int) i) {{}}\n");
    for index in 1..=functions {
        let before = index - 1;
        writeln!(
            text,
            "static void f{index}(HLSC_IN(int) i) {{ node *a = 0; while (hlsc_read(i)) a = push(a);\n\
             if (hlsc_read(i)) f{index}(i); dispose(a); f{before}(i); }}"
        )
        .unwrap();
    }
    text + &format!("void top(HLSC_IN(int) i) {{ f{functions}(i); }}")
}

#[test]
fn two_hundred_recursive_functions_are_proved_within_the_budget() {
    assert!(prove(compile_text(&chain(200))).is_ok());
}

/// How often the body of `grow` is analysed, in a program that calls it with the numbers up to `calls`.
fn runs_of_a_callee(calls: usize) -> Vec<usize> {
    let reads = "a->value ^= hlsc_read(i);".repeat(30);
    let mut body = String::new();
    for count in 1..=calls {
        write!(body, "dispose(grow(i, {count}));").unwrap();
    }
    let facts = facts_of_module(compile_text(&format!(
        "{PRELUDE} static node *grow(HLSC_IN(int) i, int n) {{ node *a = 0;\n\
         for (int k = 0; k < n; k++) {{ a = push(a); {reads} }} return a; }}\n\
         void top(HLSC_IN(int) i) {{ {body} }}"
    )));
    assert!(facts.obstacles.is_empty(), "{:?}", facts.obstacles);
    let (grow, _) = facts.module().functions.iter().find(|(_, function)| &*function.name == "grow").unwrap();
    facts.summaries(grow).iter().map(|summary| summary.runs).collect()
}

#[test]
fn more_calls_of_a_function_do_not_make_more_analyses_of_it() {
    let runs = runs_of_a_callee(60);
    assert!(runs.len() == 1 && runs[0] <= 20, "{runs:?}");
    assert_eq!(runs_of_a_callee(120), runs);
}
