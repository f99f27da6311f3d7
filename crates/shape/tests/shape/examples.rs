//! The facts about the programs in `examples/`.

use crate::support::{audit, digest, facts_of, in_crate};
use hlsc_shape::Facts;

fn example(name: &str, n: u64) -> Facts {
    let facts = facts_of(
        &in_crate(&format!("../../examples/{name}.c")),
        Vec::from_iter((n > 0).then(|| format!("-DN={n}"))).as_slice(),
    );
    audit(&facts);
    facts
}

fn proved(what: &str, count: u64) -> String {
    format!("{what} {count} Proved")
}

#[test]
fn the_stream_designs_are_proved_at_every_size() {
    for n in [1, 2, 5, 10, 40, 100] {
        assert_eq!(digest(&example("prio", n)), [proved("pool", n)]);
        assert_eq!(digest(&example("merge", n)), [proved("pool", n), proved("pool", n)]);
        let huffman = [proved("pool", n), proved("pool", 2 * n - 1), proved("pool", n), proved("stack", 2 * n - 2)];
        assert_eq!(digest(&example("huffman", n)), huffman);
    }
}

#[test]
fn each_access_of_merge_touches_one_pool() {
    let facts = example("merge", 10);
    let top = facts.module().top;
    let targets: Vec<_> = facts.module().functions[top].instructions().map(|inst| facts.targets(top, inst)).collect();
    assert!(targets.iter().all(|targets| targets.len() <= 1));
    assert!(facts.pools.iter().all(|pool| targets.iter().any(|targets| targets.contains_key(&pool.sites[0]))));
}

#[test]
fn the_other_examples_have_bounds_that_hold() {
    for name in ["bst", "hashtable", "histogram", "listsort", "lru", "matmul", "rotate"] {
        let lines = digest(&example(name, 0));
        assert!(lines.iter().all(|line| !line.contains("Assumed")), "{name}: {lines:?}");
    }
}
