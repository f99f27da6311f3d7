//! A check holds for the system's C library, and not only for the circuit's.

use frontend::{Options, Purpose};
use hlsc_check::{Verdict, check};

fn verdict(body: &str) -> &'static str {
    let headers = ["ctype", "errno", "locale", "math", "pthread", "semaphore", "stdio", "stdlib", "string"];
    let mut text: String = headers.iter().map(|header| format!("#include <{header}.h>\n")).collect();
    text += "static void die(const char *why) { fprintf(stderr, \"error: %s\\n\", why); exit(1); }
        static char *freed(void) { char *text = strdup(\"abc\"); free(text); return text; }
        static void *idle(void *given) { return given; }
        static union { char *text; int number; char flag; } shared, copy;
        #define FAULT (*(volatile int *)0 = 1)\n";
    verdict_of(&format!("{text}int main(int argc, char **argv) {{ char s[4] = \"\"; {body} }}"))
}

fn verdict_of(program: &str) -> &'static str {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("main.c");
    std::fs::write(&path, program).unwrap();
    let options = Options { files: vec![path], purpose: Purpose::Check, ..Options::default() };
    match check(frontend::compile(&options).unwrap().module) {
        Verdict::Safe(_) => "safe",
        Verdict::Unsafe(fault) => fault.flaw.texts()[0],
        Verdict::Unknown(_) => "unknown",
    }
}

fn expect(expected: &str, bodies: &[&str]) {
    let wrong: Vec<_> = bodies.iter().map(|body| (body, verdict(body))).filter(|it| it.1 != expected).collect();
    assert!(wrong.is_empty(), "not {expected}: {wrong:#?}");
}

#[test]
fn input_may_end_and_calls_may_fail() {
    expect(
        "null-dereference",
        &[
            "while (getchar() != EOF) {} FAULT;",
            "while (fgets(s, 4, stdin)) {} FAULT;",
            "int n; if (scanf(\"%d\", &n) == EOF) FAULT;",
            "if (fread(s, 1, 3, stdin) < 3 && feof(stdin)) FAULT;",
            "if (printf(\"%d\", 1) < 0) FAULT;",
            "if (puts(\"a\") == EOF) FAULT;",
            "if (fflush(stdout) != 0) FAULT;",
            "if (fwrite(s, 1, 2, stdout) != 2) FAULT;",
            "if (argc == 3) FAULT;",
            "return *argv[1];",
            "return *getenv(\"HOME\");",
            "if (setlocale(LC_ALL, \"de_DE\")) FAULT;",
            "volatile double x = -1; errno = 0; x = sqrt(x); if (errno == EDOM) FAULT;",
            "fputs(\"a\", NULL);",
            "sscanf(\"12\", \"%d\", NULL);",
            "strtok(NULL, \" \");",
            "double (*volatile f)(double) = log; errno = 0; f(-1); if (errno) FAULT;",
            "char *end; strtod(\"nan(1)\", &end); if (*end == 0) FAULT;",
        ],
    );
}

#[test]
fn the_command_line_and_the_environment_may_hold_anything() {
    let overruns = [
        "if (argc > 1) strcpy(s, argv[1]);",
        "char *home = getenv(\"HOME\"); if (home) strcpy(s, home);",
        "static int counts[256]; counts[getchar()]++;",
        "return memcmp(s, \"abcdefg\", 8);",
        "pthread_mutex_t *m = malloc(sizeof m); pthread_mutex_init(m, NULL); free(m);",
        "pthread_cond_t *c = malloc(sizeof c); pthread_cond_init(c, NULL); free(c);",
        "sem_t *m = malloc(sizeof m); sem_init(m, 0, 1); free(m);",
        "double x; sscanf(\"1.5\", \"%Lf\", &x);",
        "int n; memcpy(s, \"1 23\", 4); sscanf(s, \"%d\", &n);",
    ];
    expect("out-of-bounds", &overruns);
    expect("invalid-free", &["free(argv[0]);"]);
}

#[test]
fn each_function_reads_what_it_is_given() {
    expect(
        "use-after-free",
        &[
            "fprintf(stderr, \"%d %s\", 1, freed());",
            "fprintf(stderr, \"%.2s\", freed());",
            "fprintf(stderr, freed());",
            "fputs(freed(), stderr);",
            "fwrite(freed(), 1, 2, stderr);",
            "perror(freed());",
            "die(freed());",
            "getenv(freed());",
            "return strspn(\"\", freed());",
            "char *buffer = malloc(BUFSIZ); setbuf(stdout, buffer); puts(\"a\"); free(buffer);",
            "pthread_cond_signal((void *)freed());",
            "pthread_mutex_destroy((void *)freed());",
            "pthread_t t; pthread_create(&t, (void *)freed(), idle, NULL); pthread_join(t, NULL);",
        ],
    );
}

#[test]
fn what_is_left_of_a_pointer_leads_nowhere() {
    expect("leak", &["shared.text = malloc(32); shared.number = 7;", "shared.text = malloc(32); shared.flag = 0;"]);
    assert_ne!(verdict("shared.text = malloc(32); shared.flag = 0; copy = shared;"), "safe");
}

#[test]
fn what_the_library_does_not_model_is_not_safe() {
    expect(
        "unknown",
        &[
            "int count; printf(\"ab%n\", &count); FAULT;",
            "sscanf(\"abc\", \"%ls\", s);",
            "char *word; sscanf(\"abc\", \"%ms\", &word);",
            "volatile int c = 100000000; return isalpha(c);",
        ],
    );
}

#[test]
fn a_block_that_is_lost_before_an_exit_is_not_safe() {
    for program in ["int main(void) { malloc(4); exit(0); }", "int main(void) { if (getchar()) malloc(4); exit(0); }"] {
        assert_ne!(verdict_of(&format!("#include <stdio.h>\n#include <stdlib.h>\n{program}")), "safe", "{program}");
    }
}

#[test]
fn the_environment_stays_as_it_is() {
    assert!(["safe", "unknown"].contains(&verdict("if (getenv(\"HOME\")) return *getenv(\"HOME\");")));
}

#[test]
fn programs_that_allow_for_all_that_are_safe() {
    expect(
        "safe",
        &[
            "(void)argc; (void)argv; printf(\"%s %d\\n\", s, 3); fflush(stdout);",
            "int *p = malloc(4); *p = 3; printf(\"%d\\n\", *p); exit(0);",
            "int *p = malloc(4); *p = argc; if (*p > 2) die(\"too many\"); free(p);",
            "int *p = malloc(4); *p = 3; if (*p > 2) die(\"too many\"); free(p);",
            "static int counts[256]; for (int c; (c = getchar()) != EOF;) counts[c]++; printf(\"%d\\n\", counts[10]);",
            "char *line = malloc(80); while (fgets(line, 80, stdin)) {} free(line);",
            "shared.text = malloc(32); copy = shared; shared.number = 7;",
            "volatile double x = 0; errno = 0; x = floor(x); if (errno) FAULT;",
            "int words = 0; for (int c; (c = getchar()) != EOF;) words += isspace(c) != 0; return words;",
        ],
    );
}
