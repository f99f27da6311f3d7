//! The library's floating point against the processor's, on random and on special numbers.

use crate::support::{self, Project};
use fastrand::Rng;
use ir::interpret::{Machine, Stop};
use std::process::Command;

/// Bit patterns that lie at the edges of the format or close to each other, and so cancel, tie and underflow.
fn operands(random: &mut Rng, width: u32) -> [u64; 2] {
    let fraction = if width == 32 { 23 } else { 52 };
    let top = (1u64 << (width - 1 - fraction)) - 1;
    let near = random.u64(0..=top);
    [(); 2].map(|()| {
        let middle = top / 2 + random.u64(0..70) - 5;
        let choices = [0, 1, top - 1, top, near, near.saturating_sub(random.u64(0..60)), middle, middle];
        let bits = random.u64(..);
        let cut = random.u32(0..64);
        let digits = random.choice([0, u64::MAX, bits, bits, bits << cut, bits >> cut]).unwrap();
        random.u64(0..2) << (width - 1) | random.choice(choices).unwrap() << fraction | digits & ((1 << fraction) - 1)
    })
}

/// For each expression in `a` and `b` and each pair of operands: the bits in the interpreter, and natively.
fn evaluate(ty: &str, expressions: &[&str], pairs: &[[u64; 2]]) -> Vec<(String, u64, u64)> {
    let cases: String = (0..).zip(expressions).map(|(at, text)| format!("case {at}: r.x = {text}; break;\n")).collect();
    let text = format!(
        r#"#include <math.h>
        #include <stdio.h>
        #include <stdlib.h>
        typedef union {{ unsigned long bits; {ty} x; }} both;
        unsigned long evaluate(int which, unsigned long x, unsigned long y) {{
            {ty} a = (both){{x}}.x, b = (both){{y}}.x;
            both r = {{0}};
            char text[400];
            int power;
            switch (which) {{ {cases} }}
            return isnan(r.x) ? -1 : r.bits;
        }}
        #ifndef __HLSC__
        int main(void) {{
            for (unsigned long which, x, y; scanf("%lu %lu %lu", &which, &x, &y) == 3;)
                printf("%lu\n", evaluate(which, x, y));
        }}
        #endif"#
    );
    let project = Project::new();
    let source = project.add("evaluate.c", text);
    let binary = project.path("native");
    assert!(Command::new("cc").arg(&source).args(["-w", "-lm", "-o"]).arg(&binary).status().unwrap().success());
    let calls = (0..expressions.len()).flat_map(|which| pairs.iter().map(move |&[x, y]| [which as u64, x, y]));
    let input: String = calls.clone().map(|[which, x, y]| format!("{which} {x} {y}\n")).collect();
    let native =
        Command::new(binary).stdin(std::fs::File::open(project.add("input", input)).unwrap()).output().unwrap();
    let native: Vec<u64> =
        String::from_utf8(native.stdout).unwrap().lines().map(|line| line.parse().unwrap()).collect();
    assert_eq!(native.len(), expressions.len() * pairs.len());
    let module = opt::optimize(support::compile_file(&source, &[]));
    let mut machine = Machine::new(&module, &[], u64::MAX).unwrap();
    let outcome = |(call, native): ([u64; 3], u64)| {
        let case = format!("{ty} {} of {:#x}, {:#x}", expressions[call[0] as usize], call[1], call[2]);
        match machine.call(&call.map(u128::from), &mut ()) {
            Stop::Returned(words) => (case, words[0] as u64, native),
            stop => panic!("{case}: {stop:?}"),
        }
    };
    calls.zip(native).map(outcome).collect()
}

fn assert_within(units: u64, outcomes: Vec<(String, u64, u64)>) {
    let is_off = |(_, ours, native): &&(String, u64, u64)| ours.abs_diff(*native) > units;
    let wrong: Vec<_> = outcomes.iter().filter(is_off).take(20).collect();
    assert!(wrong.is_empty(), "{wrong:#x?}");
}

fn pairs(count: usize, width: u32) -> Vec<[u64; 2]> {
    let mut random = Rng::with_seed(count as u64);
    (0..count).map(|_| operands(&mut random, width)).collect()
}

#[test]
fn arithmetic_and_conversions_are_exact() {
    let expressions = [
        "a + b",
        "a - b",
        "a * b",
        "a / b",
        "(a < b) + 2 * (a <= b) + 4 * (a == b) + 8 * (a != b) + 16 * (a > b) + 32 * !a",
        "(float)a",
        "(double)a * b",
        "(int)x",
        "(unsigned)x",
        "(long)x >> y % 64",
        "x << y % 64",
        "(__int128)(long)(x << 20) * y",
        "fabs(a) < 2e9 ? (int)a : 0",
        "a >= 0 && a < 4e9 ? (unsigned)a : 0",
        "fabs(a) < 9e18 ? (long)a : 0",
        "a >= 0 && a < 1.8e19 ? (unsigned long)a : 0",
        "fabs(a) < 1e38 ? (__int128)a : 0",
    ];
    for (ty, width) in [("float", 32), ("double", 64)] {
        assert_within(0, evaluate(ty, &expressions, &pairs(2000, width)));
    }
}

#[test]
fn the_exact_functions_are_exact() {
    let calls = "sqrt(a) fmod(a,b) floor(a) ceil(a) trunc(a) round(a) rint(a) fdim(a,b) copysign(a,b) modf(a,&b) \
        ldexp(a,(short)y>>y%16) frexp(a,&power)+power";
    for (ty, width, opening) in [("float", 32, "f("), ("double", 64, "(")] {
        let calls: Vec<_> = calls.split(' ').map(|call| call.replacen('(', opening, 1)).collect();
        assert_within(0, evaluate(ty, &calls.iter().map(String::as_str).collect::<Vec<_>>(), &pairs(500, width)));
    }
}

/// The reference computes in `long double`, as the native functions for `double` have larger errors than that.
#[test]
fn the_other_functions_are_within_one_unit_in_the_last_place() {
    let calls = "exp(a) exp2(a) expm1(a) log(a) log2(a) log10(a) log1p(a) cbrt(a) hypot(a,b) sin(a) cos(a) tan(a) \
        asin(a) acos(a) atan(a) atan2(a,b) sinh(a) cosh(a) tanh(a) asinh(a) acosh(a) atanh(a) pow(a,b) pow(a,(char)y)";
    let both = |call: &str| format!("\n#ifdef __HLSC__\n{call}\n#else\n{}\n#endif\n", call.replacen('(', "l(", 1));
    let calls: Vec<_> = calls.split(' ').map(both).collect();
    let mut random = Rng::with_seed(1);
    let mut moderate = || ((random.f64() - 0.5) * 2f64.powi(random.i32(-2..11))).to_bits();
    let pairs: Vec<_> = (0..150).map(|_| [moderate(), moderate()]).chain(pairs(150, 64)).collect();
    assert_within(1, evaluate("double", &calls.iter().map(String::as_str).collect::<Vec<_>>(), &pairs));
}

#[test]
fn numbers_are_printed_and_read_exactly() {
    let digest = |format: &str| {
        format!(
            "({{ unsigned sum = sprintf(text, \"{format}\", (int)(y % 23), a); \
            for (char *at = text; *at; at++) sum = sum * 31 + *at; sum; }})"
        )
    };
    let read_back = |reader: &str| format!("(sprintf(text, \"%.*e\", (int)(y % 23), a), {reader}(text, 0))");
    let mut expressions = ["%.*f", "%+.*e", "%.*g", "%#30.*G", "%.*a"].map(digest).to_vec();
    expressions.extend(["strtod", "strtof"].map(read_back));
    assert_within(0, evaluate("double", &expressions.iter().map(String::as_str).collect::<Vec<_>>(), &pairs(60, 64)));
}
