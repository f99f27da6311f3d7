//! The promises of `docs/circuit.md` that a comparison of values does not show.

use crate::support::{Folder, hlsc, list, report, simulate, stderr, stdout};

const CHAIN: &str = "#include <stdlib.h>
struct node { struct node *next; int key; } *kept;
int top(int n) {
    for (; n > 0; n--) { struct node *p = malloc(sizeof *p); *p = (struct node){kept, n}; kept = p; }
    int sum = 0;
    for (struct node *p = kept; p; p = p->next) sum += p->key;
    return sum;
}";

const RECURSION: &str =
    "int top_(int n) { return n <= 0 ? 1 : top_(n - 1) * 3 / 2 ^ n; }\nint top(int n) { return top_(n); }";

#[test]
fn a_pool_and_a_stack_hold_their_capacity_and_fault_one_past_it() {
    for (source, option, cause) in
        [(CHAIN, "--heap=6", "a heap pool is full"), (RECURSION, "--stack=6", "the call stack is full")]
    {
        let folder = Folder::new();
        let file = folder.add("top.c", source);
        let faults = |n: u32| {
            folder.add("top.stim", &format!("n: {n}"));
            !hlsc(["sim", option]).arg(&file).output().unwrap().status.success()
        };
        assert!(!faults(6));
        // The optimiser may spare the last call its frame.
        assert!(faults(if source == CHAIN { 7 } else { 8 }));
        let complaint = stderr(hlsc(["sim", option]).arg(&file), 1);
        assert!(complaint.contains(cause) && complaint.contains("no bound was found"), "{complaint}");
        assert_eq!(list(&report(&file, &[option]), "memories")[0]["bound"], "assumed");
    }
}

#[test]
fn a_size_that_overflows_is_a_full_pool() {
    let folder = Folder::new();
    let source = "#include <stdlib.h>
        int top(unsigned long n) { int *p = calloc(n, 4); return p ? ++p[n % 2] + p[1] : -1; }";
    let file = folder.add("top.c", source);
    folder.add("top.stim", &format!("n: {}", (1u64 << 62) + 2));
    let complaint = stderr(hlsc(["sim"]).arg(&file), 1);
    assert!(complaint.contains("a heap pool is full"), "{complaint}");
}

#[test]
fn each_fault_names_its_cause_and_line() {
    for (statement, cause) in [
        ("assert(n != 3);", "an assertion failed"),
        ("if (n == 3) abort();", "abort was called"),
        ("n = 100 / (n - 3);", "division by zero"),
        ("static int cell; int *volatile p = n == 3 ? 0 : &cell; n += *p;", "null pointer dereference"),
        ("int *p = n == 3 ? 0 : malloc(4); if (p) *p = 7; n += *p; free(p);", "null pointer dereference"),
        ("int cell = n, *p = n == 3 ? 0 : &cell; *p += 2; n = cell;", "null pointer dereference"),
    ] {
        let folder = Folder::new();
        folder.add("top.stim", "n: 1 2 3 4");
        let printed = simulate(
            &folder.add(
                "top.c",
                &format!("#include <assert.h>\n#include <stdlib.h>\nint top(int n) {{\n{statement}\nreturn n; }}"),
            ),
            &[],
        );
        assert!(printed.contains(&format!("{cause} at top.c:4")), "{printed}");
    }
}

#[test]
fn a_reset_in_any_cycle_starts_the_program_afresh() {
    let folder = Folder::new();
    hlsc([folder.add("resettable.c", include_str!("fixtures/resettable.c"))])
        .arg("-o")
        .arg(folder.path("design.vhd"))
        .assert()
        .success();
    folder.add("bench.vhd", include_str!("fixtures/tb_resettable.vhd"));
    folder.ghdl("-a", &["design.vhd", "bench.vhd"]).assert().success();
    assert!(stdout(&mut folder.ghdl("--elab-run", &["tb_resettable"])).contains("PASS"));
}
