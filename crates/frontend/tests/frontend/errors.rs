//! Bad input gets a message with the line, a caret, the cause and the way out.

use crate::support::{self, Project, refusal};

/// A statement, the cause, and the way out.
const STATEMENTS: &[(&str, &str, &str)] = &[
    ("return (1 + ;", "syntax error at `;`", "missing"),
    ("return missing;", "`missing` is not declared", "declare it"),
    ("uint8_t byte;", "`uint8_t` is not declared", "include <stdint.h>"),
    ("bool flag;", "`bool` is not declared", "include <stdbool.h>"),
    ("return NULL != 0;", "`NULL` is not declared", "include <stddef.h>"),
    ("pair other;", "`pair` is not a type", "put `struct` before it"),
    ("return “a”;", "stray `“`", "word processor"),
    ("char *text = \"open;", "quote is not closed", "closing quote"),
    ("return pair.third;", "has no member `third`", "it has first, second"),
    ("return pair->first;", "`->` needs a pointer", "use `.`"),
    ("return pair + 1;", "does not apply to `struct pair` and `int`", "convert"),
    ("int n = pair;", "expected `int`, found `struct pair`", "does not convert"),
    ("return one(1, 2);", "has 2 arguments, but the function takes 1", "`int (int)`"),
    ("const int fixed = 1; fixed++;", "`const`", "remove `const`"),
    ("int twice, twice;", "already declared", "rename"),
    ("struct unknown thing;", "size is unknown", "complete the type"),
    ("static int start = one(1);", "not a constant", "assign this value in a function"),
    ("switch (1) { case 1: case 0 ... 2:; }", "same case twice", "remove one"),
    ("enum a { A } x; enum b { B }; _Generic(x, enum b: 1, enum a: 2);", "two cases", "an enum counts as"),
    ("break;", "outside any loop", "braces"),
    ("goto nowhere;", "no label `nowhere`", "define it"),
    ("goto in; int a[one(2)]; in:;", "enters the scope of a variable-length array", "braces"),
    ("_Static_assert(sizeof(long) == 4, \"ILP32\");", "static assertion failed: ILP32", "x86-64"),
    ("int inner(void) { return 1; }", "inside another", "move it out"),
    ("double _Complex z; return z < 1;", "does not apply to `double _Complex`", "`creal`"),
    ("return __real__ pair;", "no real or imaginary part", "give it a number"),
    ("return __builtin_ia32_rdtsc();", "builtin `__builtin_ia32_rdtsc` is not supported", "plain C"),
    ("#pragma scalar_storage_order big-endian", "is not supported", "plain C"),
    ("int v __attribute__((vector_size(16)));", "`vector_size` is not supported", "use an array"),
    ("__asm__ volatile(\"nop\");", "inline assembly", "`#ifdef __HLSC__`"),
    ("asm(\"\" :: \"r\"(one(1)));", "inline assembly", "write it in C"),
    ("int absent(void); return absent();", "`absent` is called but has no body", "add the file"),
    ("extern int absent; return absent;", "declared but never defined", "without `extern`"),
    ("void *fopen(); fopen(\"a\", \"r\");", "`fopen` needs files", "through a stream"),
    ("system(\"ls\");", "needs an operating system", "`#ifndef __HLSC__`"),
    ("long state[25]; setjmp(state);", "jumps between functions", "error code"),
    ("std::cout << 1;", "looks like C++", "rewrite it in C"),
    ("#include <iostream>", "iostream: No such file", "C++ header"),
    ("#include <sys/absent.h>", "absent.h: No such file", "`-I`"),
    ("#error not ported", "not ported", "`-D`"),
];

#[test]
fn each_error_names_its_line_its_cause_and_the_way_out() {
    for (statement, cause, help) in STATEMENTS {
        let head = "struct pair { int first, second; } pair;\nint one(int x) { return x; }\nint main(void) {";
        let message = refusal(format!("{head}\n{statement}\n}}\n"));
        let (before, after) = message.split_once("= help:").unwrap_or_else(|| panic!("no help: {message}"));
        let shows_line = before.contains("test.c:4:") && before.contains(statement) && before.contains('^');
        assert!(shows_line && before.contains(cause) && after.contains(help), "{message}");
    }
}

#[test]
fn a_declaration_that_begins_wrongly_is_shown_where_it_begins() {
    let cases = [
        ("word count;", "`word` is not a type", "test.c:1:1"),
        ("int a;\nword *next;", "`word` is not a type", "test.c:2:1"),
        ("void f(void) {}\nword g(void);", "`word` is not a type", "test.c:2:1"),
        ("struct s {\nword count;\n};", "`word` is not a type", "test.c:2:1"),
        ("static const word count;", "`word` is not a type", "test.c:1:14"),
        ("int f(int a,\nword *b);", "`word` is not a type", "test.c:2:1"),
        ("#include <sys/resource.h>\nint main(void) { getrusage(0, 0); }", "the system's libraries", "test.c:2:18"),
        ("int a;\nuint8_t b;", "include <stdint.h>", "test.c:2:1"),
        ("struct s { int a; }\nstatic int f(void);", "expected `;` after `}`", "test.c:1:19"),
        ("int a;\n42\nint b;", "syntax error at `42`", "test.c:2:1"),
    ];
    for (source, cause, place) in cases {
        let message = refusal(source);
        assert!(message.contains(cause) && message.contains(place), "{message}");
    }
}

#[test]
fn a_missing_semicolon_is_shown_where_it_belongs() {
    let message = refusal("int main(void)\n{\n    int a = 1\n\n    return a;\n}\n");
    assert!(message.contains("expected `;` after `1`") && message.contains("test.c:3:13"), "{message}");
    assert!(refusal("int main(void)\n{\nint next(void)\n{\n}").contains("add the `}` that is missing above"));
    assert!(refusal("int main(void) {").contains("is a `}` or a `;` missing?"));
}

#[test]
fn several_errors_are_reported_in_one_run_and_none_twice() {
    let message = refusal("struct no bad;\nint f(void) { return a + a; }\nint main(void) { f(1); b = 1; return b; }");
    assert_eq!(message.matches("error: ").count(), 3, "{message}");
}

#[test]
fn what_the_top_does_not_reach_may_use_the_system() {
    let text =
        "#include <stdio.h>\nvoid save(void) { fopen(\"a\", \"w\"); asm(\"nop\"); }\nint main(void) { return 3; }";
    assert_eq!(support::run(&support::compile_text(text), &[]).0, 3);
}

#[test]
fn files_that_are_no_c_are_refused() {
    assert!(refusal(b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03\0>\0\x01").contains("is a binary file"));
    assert!(refusal("").contains("defines no function"));
    let project = Project::new();
    for (path, cause) in [
        (project.add("main.cpp", "int main() {}"), "is a C++ file"),
        (project.path("absent.c"), "cannot read"),
        (project.path(""), "not a regular file"),
    ] {
        let message = support::try_compile(&support::options(&[&path], &[])).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn pragmas_of_other_tools_and_long_double_get_one_note_each() {
    let text = "int main(void) {\n#pragma HLS unroll\nlong double a, b;\n#pragma HLS pipeline\nlong double c;\n}";
    let output = support::try_compile(&support::options(&[&Project::new().add("test.c", text)], &[])).unwrap();
    let notes: Vec<_> =
        output.warnings.iter().map(|note| (note.severity, note.location.as_ref().unwrap().line)).collect();
    assert_eq!(notes, [(ir::Severity::Note, 2), (ir::Severity::Note, 3)]);
}
