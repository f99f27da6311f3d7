//! What the frontend would otherwise drop in silence.

use crate::support::{self, Project};

fn warnings(text: &str) -> String {
    let output = support::try_compile(&support::options(&[&Project::new().add("test.c", text)], &[])).unwrap();
    output.warnings.iter().map(ToString::to_string).collect()
}

#[test]
fn an_unknown_attribute_or_pragma_is_named() {
    for (text, name) in [
        ("typedef unsigned __attribute__((bitwidth(5))) narrow;", "`bitwidth` is unknown"),
        ("struct s { int a; } __attribute__((unused, pakced));", "`pakced` is unknown"),
        ("[[vendor::registers(4)]] int table[4];", "`registers` is unknown"),
        ("#pragma pak(1)", "`#pragma pak` is unknown"),
    ] {
        let message = warnings(&format!("{text}\nint main(void) {{}}"));
        assert!(message.contains(name) && message.contains("test.c:1"), "{message}");
    }
    let known =
        "#pragma GCC unroll 2\n[[gnu::cold]] __attribute__((__noinline__, format(printf, 1, 2))) int f(char *, ...);";
    assert_eq!(warnings(&format!("{known}\nint main(void) {{}}")), "");
}

#[test]
fn a_loop_that_only_the_end_of_input_would_stop_is_named() {
    let program = |statement: &str| {
        let head = "#include <stdio.h>\nstatic int next(void) { return getc(stdin); }";
        format!("{head}\nint main(void) {{ int c, n = 0; char line[8];\n{statement}\nreturn n; }}")
    };
    for statement in [
        "while ((c = getchar()) != EOF) n++;",
        "for (;;) { c = next(); if (c < 0) break; n++; }",
        "while (fgets(line, 8, stdin)) n++;",
        "while (!feof(stdin)) n += getchar();",
        "while (scanf(\"%d\", &c) != EOF) n += c;",
    ] {
        let message = warnings(&program(statement));
        assert!(message.contains("end of `stdin`") && message.contains("test.c:4"), "{statement}: {message}");
    }
    for statement in ["while ((c = getchar()) != EOF && c != '\\n') n++;", "while (getchar() != 0) n++;"] {
        assert_eq!(warnings(&program(statement)), "", "{statement}");
    }
}

#[test]
fn a_program_whose_native_branch_is_refused_takes_its_portable_one() {
    let text = "int main(void) {\n#ifdef __x86_64__\n__asm__(\"pause\");\n#endif\nreturn 4; }";
    assert_eq!(support::run(&support::compile_text(text), &[]).0, 4);
    let message = warnings(text);
    assert!(message.contains("`__x86_64__`") && message.contains("inline assembly"), "{message}");
}

#[test]
fn a_program_may_have_its_own_function_of_a_name_that_the_system_declares() {
    let text = "#include <stdio.h>\n#include <math.h>\nint y1 = 2;\nint getline(char *s, int n) { return n + y1; }
        int main(void) { return getline(0, 3); }";
    assert_eq!(support::run(&support::compile_text(text), &[]).0, 5);
    assert_eq!(warnings(text), "");
}
