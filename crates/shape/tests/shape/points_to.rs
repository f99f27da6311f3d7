//! The coarse analysis, on C that hides its pointers.

use crate::support::{audit, compile, facts_of, facts_of_module, in_crate};
use hlsc_shape::Offset;
use ir::Op;
use std::process::Command;

#[test]
fn pointers_are_followed_through_integers_unions_copies_and_callbacks() {
    audit(&facts_of(&in_crate("tests/points_to/disguises.c"), &[]));
}

#[test]
fn no_run_of_a_csmith_program_leaves_its_regions() {
    let folder = tempfile::tempdir().unwrap();
    for seed in ["1", "3", "6", "9"] {
        let made = Command::new("csmith").args(["--seed", seed, "-o", "random.c"]).current_dir(&folder).status();
        assert!(made.expect("csmith is installed").success());
        audit(&facts_of_module(compile(&folder.path().join("random.c"), &["-I/usr/include/csmith".to_owned()])));
    }
}

#[test]
fn a_pointer_to_either_link_of_a_node_does_not_reach_its_key() {
    let facts = facts_of(&in_crate("tests/programs/tree_iterative.c"), &[]);
    let top = facts.module().top;
    let function = &facts.module().functions[facts.module().top];
    let links = function.instructions().filter(|&inst| function[inst].op == Op::Load && function[inst].width == 64);
    let offsets: Vec<Offset> = links
        .flat_map(|inst| facts.targets(top, inst))
        .filter(|it| facts.program.is_heap(it.0))
        .map(|it| it.1)
        .collect();
    assert!(offsets.iter().any(|offset| offset.contains(8) && offset.contains(16)));
    assert!(offsets.iter().all(|offset| !offset.contains(0)));
}

#[test]
fn sets_of_offsets_keep_their_members() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut set = || {
        let members: Vec<i64> = (0..random.u32(1..4)).map(|_| random.i64(-3..6) * random.i64(1..5)).collect();
        (members.iter().map(|&member| Offset::exact(member)).reduce(Offset::join).unwrap(), members)
    };
    for factor in (-3..4).cycle().take(2000) {
        let (a, in_a) = set();
        let (b, in_b) = set();
        for (&x, &y) in in_a.iter().flat_map(|x| in_b.iter().map(move |y| (x, y))) {
            assert!(a.join(b).contains(x) && a.join(b).contains(y));
            assert!(a.plus(b).contains(x + y) && a.times(factor).contains(x * factor));
            assert!(a.overlaps(4, b, 2) || x + 4 <= y || y + 2 <= x);
        }
    }
}
