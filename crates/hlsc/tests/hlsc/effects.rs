//! Work runs ahead of checks and of loops that may not end, while faults and output keep C's order.

use crate::support::{Folder, figure, hlsc, list, report, simulate, stderr};
use std::path::PathBuf;

const PACES: [&[&str]; 3] = [&[], &["--stall"], &["--lockstep"]];

fn program(folder: &Folder, text: &str, stimulus: &str) -> PathBuf {
    folder.add("top.stim", stimulus);
    folder.add("top.c", &format!("#include <assert.h>\n#include <hlsc.h>\n#include <stdlib.h>\n{text}"))
}

fn numbers(count: usize) -> String {
    (1..=count).map(|number| format!(" {}", number * 37 % 101)).collect()
}

/// The second loop needs no input, so its task runs rounds ahead of the first.
fn running_ahead(work: &str) -> String {
    format!(
        "struct node {{ struct node *next; }} *kept;
        void top(HLSC_IN(int) in, HLSC_OUT(int) sums, HLSC_OUT(int) others) {{
            for (int round = 0;; round++) {{
                int sum = 0, other = 0;
                for (int k = 0; k < 12; k++) sum += hlsc_read(in);
                hlsc_write(sums, sum);
                for (int k = 0; k < 12; k++) {{ {work} }}
                hlsc_write(others, other);
            }}
        }}"
    )
}

#[test]
fn a_fault_that_c_never_reaches_is_not_raised() {
    let folder = Folder::new();
    for work in [
        "other += 99 / (2 - round);",
        "assert(round + k != 13); other += 99 / (k + round % 8 + 1);",
        "struct node *n = malloc(sizeof *n); n->next = kept; other += kept && kept->next; kept = n;",
    ] {
        let file = program(&folder, &running_ahead(work), &format!("in:{}", numbers(24)));
        assert!(list(&report(&file, &["--heap=24"]), "tasks").len() > 1, "{work}");
        for pace in PACES {
            assert_eq!(figure(&simulate(&file, &[pace, &["--heap=24"]].concat()), "transfers"), 28.0, "{work}");
        }
    }
}

#[test]
fn a_fault_that_c_reaches_comes_after_the_earlier_output() {
    let folder = Folder::new();
    let file = program(
        &folder,
        &running_ahead("assert(round + k != 13); other += 99 / (k + round % 8 + 1);"),
        &format!("in:{}", numbers(96)),
    );
    // The testbench asks for all that C wrote, and for nothing more, before `fault`.
    for pace in PACES {
        assert!(simulate(&file, pace).contains("an assertion failed"));
    }
    let work = "struct node *n = malloc(sizeof *n); n->next = kept; other += kept && kept->next; kept = n;";
    let file = program(&folder, &running_ahead(work), &format!("in:{}", numbers(96)));
    assert!(stderr(hlsc(["sim", "--heap=24"]).arg(&file), 1).contains("a heap pool is full"));
}

#[test]
fn a_load_whose_result_the_invariant_fixes_still_faults_on_null() {
    let folder = Folder::new();
    for last_use in ["hlsc_write(out, !head->next);", "if (head->next) hlsc_write(out, 2);", "assert(!head->next);"] {
        let text = format!(
            "struct node {{ int key; struct node *next; }};
            void top(HLSC_IN(int) in, HLSC_OUT(int) out) {{
                for (;;) {{
                    struct node *head = NULL, *n;
                    for (int k = hlsc_read(in) & 7; k; k--) n = malloc(sizeof *n), n->next = head, head = n;
                    while (head && head->next) n = head->next, free(head), head = n;
                    {last_use}
                    hlsc_write(out, 1);
                    free(head);
                }}
            }}"
        );
        let printed = simulate(&program(&folder, &text, "in: 2 3 0 2"), &[]);
        assert!(printed.contains("null pointer dereference"), "{printed}");
    }
}

const SORTER: &str = "struct node { int value; struct node *next; };
void top(HLSC_IN(int) in, HLSC_OUT(int) out) {
    for (;;) {
        struct node *head = NULL;
        for (int k = 0; k < 10; k++) {
            struct node *n = malloc(sizeof *n), **link = &head;
            n->value = hlsc_read(in);
            STOP;
            while (*link && (*link)->value < n->value) link = &(*link)->next;
            n->next = *link, *link = n;
        }
        for (struct node *next; head; head = next) { hlsc_write(out, head->value); next = head->next; free(head); }
    }
}";

#[test]
fn a_stop_on_bad_input_costs_no_speed_and_lets_earlier_batches_out() {
    let folder = Folder::new();
    for lanes in ["--lanes=1", "--lanes=3"] {
        let file = program(&folder, SORTER, &format!("in:{}", numbers(200)));
        let unchecked = figure(&simulate(&file, &[lanes, "-DSTOP="]), "cycles");
        for stop in ["-DSTOP=assert(n->value >= 0)", "-DSTOP=if (n->value < 0) exit(3)"] {
            let file = program(&folder, SORTER, &format!("in:{}", numbers(200)));
            let cycles = figure(&simulate(&file, &[lanes, stop]), "cycles");
            assert!(lanes == "--lanes=3" && stop.contains("exit") || cycles <= 1.1 * unchecked, "{stop}: {cycles}");
            let file = program(&folder, SORTER, &format!("in:{} -1{}", numbers(54), numbers(45)));
            for pace in PACES {
                simulate(&file, &[pace, &[lanes, stop]].concat());
            }
        }
    }
}

const COUNTDOWN: &str = "void top(int from, HLSC_OUT(int) steps, HLSC_OUT(int) ticks) {
    for (unsigned k = from; k != 0; k -= 2) if (k < 400) hlsc_write(steps, k);
    for (int k = 0; k < 150; k++) hlsc_write(ticks, k);
}";

#[test]
fn output_passes_a_loop_only_where_its_condition_for_ending_holds() {
    let folder = Folder::new();
    let file = program(&folder, COUNTDOWN, "from: 300");
    assert!(figure(&simulate(&file, &[]), "cycles") < 170.0);
    // An odd number never meets zero, so there must be no tick.
    let text =
        COUNTDOWN.replace("if (k < 400) hlsc_write(steps, k)", "if (k < 400 && left) left--, hlsc_write(steps, k)");
    let file = program(&folder, &text.replace("    for (unsigned k", "int left = 9; for (unsigned k"), "from: 301");
    assert_eq!(list(&report(&file, &[]), "tasks").len(), 2);
    assert!(simulate(&file, &[]).contains("time limit"));
}

#[test]
fn input_runs_ahead_of_a_loop_that_frees_in_each_iteration() {
    let folder = Folder::new();
    // Each node points to an arbitrary older one, so the heap has no shape that shows the loop to end.
    let text = SORTER
        .replace("struct node *next; }", "struct node *next, *friend; }")
        .replace("STOP;", "n->friend = head && n->value % 2 ? head->friend : head;")
        .replace("hlsc_write(out, head->value)", "hlsc_write(out, head->value + !head->friend)");
    let file = program(&folder, &text, &format!("in:{}", numbers(200)));
    let [default, sequential] =
        [&[][..], &["--arch=sequential"]].map(|flags| figure(&simulate(&file, flags), "cycles"));
    assert!(default * 1.1 < sequential, "{default} cycles against {sequential}");
}
