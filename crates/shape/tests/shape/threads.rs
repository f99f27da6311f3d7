//! Proofs about threads. `tests/threads/` has the benchmarks of Le's "Permissions Regions". Each program in
//! `tests/races/` states, after `// verdict:`, its proof or its fault, and then how its threads are classified.
//!
//! A program that names `RACY` has a race if that is defined, or the fault that it states after `// racy:`.

use crate::support::{audit, c_files, compile, compile_text, expectation, facts_of_module, in_crate};
use check::{Proof, Verdict, check, classify_threads, find_fault, prove};
use fastrand::Rng;
use hlsc_shape::Evidence;
use ir::{Module, Threads};

fn outcome(module: &Module) -> String {
    let verdict = match check(module.clone()) {
        Verdict::Safe(Proof::OnlyRun) => "one run",
        Verdict::Safe(Proof::AllSchedules) => "all schedules",
        Verdict::Safe(_) => "proved",
        Verdict::Unsafe(fault) => {
            assert!(prove(module.clone()).is_err(), "{} is proved, and has {fault:?}", module.interface.name);
            fault.flaw.texts()[0]
        }
        Verdict::Unknown(obstacle) => obstacle.reason,
    };
    let (threads, warning) = classify_threads(module);
    assert_eq!(warning.is_some(), threads == Threads::MayRace);
    format!("{verdict}, {threads:?}")
}

#[test]
fn the_benchmarks_are_proved_for_all_inputs() {
    let files = c_files("tests/threads");
    assert_eq!(files.len(), 10);
    for path in files {
        assert_eq!(outcome(&compile(&path, &[])), "proved, Determinate", "{}", path.display());
    }
}

#[test]
fn each_idiom_gets_its_verdict() {
    for path in c_files("tests/races") {
        assert_eq!(outcome(&compile(&path, &[])), expectation(&path, "verdict"), "{}", path.display());
    }
}

#[test]
fn each_racy_variant_is_shown_by_a_run_and_is_not_proved() {
    for path in [c_files("tests/threads"), c_files("tests/races")].concat() {
        let text = std::fs::read_to_string(&path).unwrap();
        let flaw = if text.contains("// racy:") { expectation(&path, "racy") } else { "data-race".to_owned() };
        if text.contains("RACY") {
            let found = outcome(&compile(&path, &["-DRACY".to_owned()]));
            assert_eq!(found, format!("{flaw}, MayRace"), "{}", path.display());
        }
    }
}

#[test]
fn a_race_names_both_accesses() {
    let module = compile(&in_crate("tests/races/waits_for_a_flag.c"), &[]);
    let Verdict::Unsafe(fault) = check(module.clone()) else { panic!("the race is not found") };
    let texts: Vec<String> = fault.diagnostics(&module.sources).iter().map(ToString::to_string).collect();
    assert!(texts[0].contains("flag = 1;") && texts[1].contains("another thread reads") && texts[1].contains("!flag"));
    assert!(classify_threads(&module).1.unwrap().to_string().contains("the other access is at waits_for_a_flag.c:9"));
}

#[test]
fn determinate_threads_get_bounds() {
    let mut module = compile(&in_crate("tests/races/halves.c"), &[]);
    module.threads = classify_threads(&module).0;
    let facts = facts_of_module(module);
    assert!(!facts.stacks.is_empty() && facts.stacks.values().all(|bound| bound.evidence != Evidence::Assumed));
    audit(&facts);
}

const PRELUDE: &str = "
#include <pthread.h>
#include <stdlib.h>
typedef struct node { int value; struct node *next; } node;
static pthread_mutex_t m, other;
static node *g;
static int count, table[4];
static node *push(node *list) { node *n = calloc(1, sizeof *n); n->next = list; return n; }
static int sum(node *a) { return a ? a->value + sum(a->next) : 0; }
static void dispose(node *a) { if (a) { dispose(a->next); free(a); } }
";

/// These use the globals. `own` is a thread's own list, and `given` one that all threads are given.
const SHARED: &[&str] = &[
    "g = push(g);",
    "if (g) { t = g; g = g->next; t->next = own; own = t; }",
    "if (own) { t = own; own = own->next; t->next = g; g = t; }",
    "dispose(g); g = 0;",
    "if (g) g->value++;",
    "seen += sum(g);",
    "if (count < 3) count++;",
    "if (count > 0) count--;",
    "table[count] = 1;",
    "seen = count;",
];
const PRIVATE: &[&str] = &["own = push(own);", "if (own) own->value++;", "seen += sum(given);", "seen += sum(own);"];
const RISKY: &[&str] = &[
    "given->value++;",
    "table[1]++;",
    "LOCK count++; UNLOCK",
    "LOCK t = g; UNLOCK if (t) seen += t->value;",
    "LOCK t = g; UNLOCK LOCK if (t) seen += g->value; UNLOCK",
    "LOCK g = own; UNLOCK",
    "LOCK g = given; UNLOCK",
    "LOCK if (given->next) { dispose(given->next); given->next = 0; } UNLOCK",
    "LOCK seen = count; UNLOCK LOCK if (seen < 3) count++; UNLOCK",
    "pthread_mutex_lock(&other); count = 0; pthread_mutex_unlock(&other);",
];

fn statements(random: &mut Rng) -> String {
    let statement = |random: &mut Rng| {
        let [shared, private, risky] = [SHARED, PRIVATE, RISKY].map(|all| all[random.usize(..all.len())]);
        match random.u32(0..16) {
            0 => shared.to_owned(),
            1 | 2 => risky.to_owned(),
            3 => format!("if (pthread_mutex_trylock(&m) == 0) {{ {shared} UNLOCK }}"),
            4 | 5 => format!("for (int k = 0; k < 3; k++) {{ LOCK {shared} UNLOCK }}"),
            6..10 => private.to_owned(),
            _ => format!("LOCK {shared} UNLOCK"),
        }
    };
    (0..random.u32(0..4)).map(|_| statement(random) + "\n").collect()
}

fn program(seed: u64) -> String {
    let mut random = Rng::with_seed(seed);
    let [first, second, before, between, after] = [(); 5].map(|()| statements(&mut random));
    let start = "node *own = 0, *t; int seen = 0;";
    let end = "dispose(own); return 0;";
    let text = format!(
        "{PRELUDE} static void *a(void *it) {{ node *given = it; {start}\n{first} {end} }}\n\
         static void *b(void *it) {{ node *given = it; {start}\n{second} {end} }}\n\
         int main(void) {{ node *given = push(push(0)); pthread_t x, y; {start}\n{before}\
         pthread_create(&x, 0, a, given); pthread_create(&y, 0, b, given);\n{between} pthread_join(x, 0);\n{after}\
         pthread_join(y, 0); dispose(given); dispose(g); {end} }}"
    );
    text.replace("UNLOCK", "pthread_mutex_unlock(&m);").replace("LOCK", "pthread_mutex_lock(&m);")
}

#[test]
fn no_run_of_a_random_threaded_program_refutes_a_proof() {
    let mut safe = 0;
    let mut faulty = 0;
    for seed in crate::generated::seeds() {
        let text = program(seed);
        let module = compile_text(&text);
        if prove(module.clone()).is_ok() {
            // A check makes its runs first.
            let verdict = check(module);
            assert!(matches!(verdict, Verdict::Safe(_)), "seed {seed}: {verdict:?} in {text}");
            safe += 1;
        } else {
            faulty += u32::from(find_fault(module).is_some());
        }
    }
    println!("{safe} safe, {faulty} faulty");
    assert!(safe > 0 && faulty > 0);
}
