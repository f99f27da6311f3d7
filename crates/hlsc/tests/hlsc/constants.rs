//! Work that needs no input is done at compile time, and large constants stay cheap.

use crate::support::{Folder, figure, hlsc, in_repository, list, report, simulate, stdout};
use std::fmt::Write;

fn cycles_of_one_call(source: &str) -> f64 {
    let folder = Folder::new();
    folder.add("top.stim", "k: 5");
    figure(&simulate(&folder.add("top.c", &format!("#include <math.h>\n{source}")), &[]), "cycles")
}

#[test]
fn a_call_or_a_loop_of_constants_costs_no_cycles() {
    for source in [
        "int top(int k) { return k + (int)(1000 * sin(0.3) / sqrt(2 + exp(1))); }",
        "static int fib(int n) { return n < 2 ? n : fib(n - 1) + fib(n - 2); } int top(int k) { return k + fib(15); }",
        "int top(int k) { float gain = 1; for (int i = 0; i < 40; i++) gain *= 1.1f; return k + (int)gain; }",
    ] {
        assert!(cycles_of_one_call(source) <= 2.0, "{source}");
    }
}

#[test]
fn a_table_that_is_filled_from_constants_is_a_rom() {
    let fill = "for (int i = 0; i < 100; i++) wave[i] = 1000 * sin(i * 0.3);";
    for source in [
        format!("int top(unsigned k) {{ short wave[100]; {fill} return wave[k % 64]; }}"),
        format!(
            "short wave[100]; static void init(short *wave) {{ {fill} }}
            int top(int k) {{ init(wave); return wave[k]; }}"
        ),
        format!("int top(int k) {{ static short wave[100], has; if (!has) {{ {fill} has = 1; }} return wave[k]; }}"),
        format!(
            "int top(int k) {{ static short wave[100]; static _Bool first = 1;
            if (first) {{ first = 0; {fill} }} return wave[k]; }}"
        ),
    ] {
        assert!(cycles_of_one_call(&source) <= 4.0, "{source}");
    }
}

#[test]
fn only_the_tables_that_have_one_content_become_constants() {
    let optimized = stdout(hlsc([in_repository("crates/hlsc/tests/programs/filled_tables.c")]).args(["--emit", "opt"]));
    let constants = optimized.lines().filter(|line| line.contains(") const"));
    let mut names: Vec<&str> = constants.filter_map(|line| line.split(' ').nth(2)).collect();
    names.sort_unstable();
    assert_eq!(names, ["crc", "factorials", "sieve"]);
}

#[test]
fn a_program_without_input_is_computed_by_its_circuit() {
    let folder = Folder::new();
    let source = "int main(void) { unsigned x = 1; for (int i = 0; i < 500; i++) x = x * 3 + i; return x; }";
    assert!(figure(&simulate(&folder.add("top.c", source), &[]), "cycles") >= 500.0);
}

#[test]
fn a_sparse_variable_gives_a_short_file() {
    let folder = Folder::new();
    let file = folder.add("top.c", "int a[16000000] = {1, [70000] = 2}; int top(int x) { return a[x]++; }");
    assert!(stdout(hlsc([file]).args(["-o", "-"])).len() < 20_000);
}

#[test]
fn a_long_switch_and_a_table_of_a_million_bytes_compile() {
    let folder = Folder::new();
    let mut source = format!("static const char t[] = {{{}}};\n", "1,2,3,4,".repeat(1 << 18));
    source += "int top(int x) { switch (x) {";
    for case in 0..4000 {
        writeln!(source, "case {}: return {};", 3 * case, case * case % 1009).unwrap();
    }
    let report = report(&folder.add("top.c", &(source + "} return t[x]; }")), &[]);
    assert_eq!(list(&report, "memories")[0]["name"], "t");
}

#[test]
fn a_proved_bound_that_is_too_large_gives_way_to_an_assumed_one() {
    let heap = "#include <stdlib.h>
        struct page { struct page *next; int word[2046]; };
        int top(int n) {
            struct page *all = 0;
            for (int k = 0; k < n && k < 60000; k++) {
                struct page *p = malloc(sizeof *p); p->word[n & 7] = k, p->next = all, all = p; }
            for (struct page *next; all; all = next) n += all->word[n & 7], next = all->next, free(all);
            return n;
        }";
    let stack = "static int down(int n, int *above) { int frame[2048]; frame[n & 7] = *above;
        return n <= 0 ? 0 : down(n - 1, frame + (n & 7)) / 2 + frame[n & 7]; }
        int top(int n) { return down(n < 60000 ? n : 60000, &n); }";
    for (source, option) in [(heap, "--heap=9"), (stack, "--stack=9")] {
        let folder = Folder::new();
        let report = report(&folder.add("top.c", source), &[option]);
        assert!(list(&report, "memories").iter().any(|memory| memory["bound"] == "assumed" && memory["capacity"] == 9));
    }
}
