//! Loans are compared with a list whose every field has a number for each holder's share.

use hlsc_logic::{Claim, DEPOSITED, Formula, Keeper, KindData, Lending, Role, Schema, Share, Term};
use proptest::prelude::*;
use std::collections::{BTreeMap, BTreeSet};

/// The whole permission. It can be halved more often than a test lends.
const ONE: u32 = 1 << 20;
const THREADS: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Label {
    Cell(usize),
    Lent(usize, Claim),
}

impl Lending for Label {
    type Thread = usize;

    fn lent(thread: usize, claim: Claim) -> Self {
        Label::Lent(thread, claim)
    }

    fn loan(&self) -> Option<(usize, Claim)> {
        if let Label::Lent(thread, claim) = *self { Some((thread, claim)) } else { None }
    }
}

type Symbolic = Formula<usize, Label>;

fn schema() -> Schema {
    let kind = |role| KindData { name: "node".to_owned(), role, fields: 1, back: None, owns: [0].into() };
    Schema { kinds: vec![kind(Role::Node), kind(Role::Variable)], ..Schema::default() }
}

/// A list, of which each cell is labelled with its index. Variable `i` points to cell `named[i]`.
fn list(schema: &Schema, length: usize, named: &[usize]) -> Symbolic {
    let mut formula = Symbolic::empty(schema);
    for cell in 0..length {
        let next = if cell + 1 < length { Term::to(cell + 1) } else { Term::Null };
        formula.allocate(schema, 0, next, [Label::Cell(cell)].into());
    }
    for (variable, &cell) in named.iter().enumerate() {
        formula.set(variable, Term::to(cell % length));
    }
    formula
}

fn claim(byte: usize, share: Share) -> Claim {
    Claim { kind: 0, bytes: (byte as i64, byte as i64 + 1), share, guards: 0 }
}

#[derive(Clone, Copy, Debug)]
enum Step {
    /// A thread is given a variable, and reads or writes one byte in each cell behind it.
    Fork(usize, usize, usize, bool),
    Join(usize),
    Fold,
    Unfold(usize),
    Forget(usize),
}

fn step() -> impl Strategy<Value = Step> {
    prop_oneof![
        3 => (0..THREADS, 0..3usize, 0..2usize, any::<bool>()).prop_map(|(a, b, c, d)| Step::Fork(a, b, c, d)),
        2 => (0..THREADS).prop_map(Step::Join),
        1 => Just(Step::Fold),
        1 => (0..3usize).prop_map(Step::Unfold),
        1 => (1..3usize).prop_map(Step::Forget),
    ]
}

proptest! {
    #![proptest_config(crate::seeded(500))]

    #[test]
    fn a_formula_grants_no_more_than_the_heap_has_left(
        length in 1..6usize,
        named in prop::array::uniform2(0..6usize),
        steps in prop::collection::vec(step(), 1..12),
    ) {
        let (schema, named) = (schema(), [0, named[0] % length, named[1] % length]);
        let mut formula = list(&schema, length, &named);
        // For each cell and byte, the share of each thread, and last that of their creator.
        let mut shares = vec![[[0, 0, 0, ONE]; 2]; length];
        for step in steps.into_iter().chain((0..THREADS).map(Step::Join)) {
            match step {
                Step::Fork(thread, variable, byte, writes) => {
                    let Some(root) = formula.get(variable).symbol() else { continue };
                    let need = claim(byte, if writes { Share::Whole } else { Share::Part });
                    let footprint = formula.footprint(&schema, [root].into_iter(), false);
                    let arguments = BTreeMap::from([(variable, Term::to(root))]);
                    let (given, frame) = formula.clone().split(&schema, arguments, &footprint);
                    if !given.formula().heap.values().all(|part| need.is_granted(&part.labels)) {
                        continue;
                    }
                    let needs: BTreeSet<_> = given.formula().heap.keys().map(|&part| (part, need)).collect();
                    formula = frame.lend(given, thread, &needs, |_| None).unwrap();
                    for cell in &mut shares[named[variable]..] {
                        let own = cell[byte][THREADS];
                        prop_assert!(own == ONE || !writes && own > 0);
                        let lent = if writes { own } else { own / 2 };
                        cell[byte][THREADS] -= lent;
                        cell[byte][thread] += lent;
                    }
                }
                Step::Join(thread) => {
                    formula.take_back(thread);
                    shares.iter_mut().flatten().for_each(|byte| byte[THREADS] += std::mem::take(&mut byte[thread]));
                }
                Step::Fold => formula.fold(&schema),
                Step::Unfold(variable) => {
                    // The sizes are exact, so one case is left.
                    let Some(root) = formula.get(variable).symbol() else { continue };
                    formula = formula.unfold(&schema, root).unwrap().remove(0);
                }
                Step::Forget(variable) => formula.set(variable, Term::Unknown),
            }
            let mut cells = 0..length;
            let mut next = formula.get(0).symbol();
            while let Some(part) = next.map(|symbol| &formula.heap[&symbol]) {
                let size = formula.numbers.upper_bound(&part.size(0)).unwrap() as usize;
                for (cell, byte) in cells.by_ref().take(size).flat_map(|cell| [(cell, 0), (cell, 1)]) {
                    let own = shares[cell][byte][THREADS];
                    prop_assert!(!claim(byte, Share::Whole).is_granted(&part.labels) || own == ONE);
                    prop_assert!(!claim(byte, Share::Part).is_granted(&part.labels) || own > 0);
                }
                next = part.successors(&schema).pop();
            }
            prop_assert!(cells.is_empty());
        }
        let whole = Claim { bytes: (0, 2), ..claim(0, Share::Whole) };
        prop_assert!(formula.heap.values().all(|part| whole.is_granted(&part.labels)));
    }

    #[test]
    fn a_deposit_takes_the_tail_of_a_list_and_a_withdrawal_gives_it_back(length in 1..6usize, first in 0..6usize) {
        let (schema, first) = (schema(), first % length);
        let mut formula = list(&schema, length, &[0, length - 1]);
        let cell = formula.allocate(&schema, 1, Term::to(first), BTreeSet::new());
        formula.set(2, Term::to(cell));
        let keepers = [Keeper { name: 2, cell, fields: vec![0] }];
        let mut resource = formula.deposit(&schema, &keepers);
        resource.fold(&schema);
        let count = |formula: &Symbolic| formula.numbers.upper_bound(&formula.count(0, |_| true)).unwrap() as usize;
        prop_assert_eq!((count(&formula), count(&resource)), (first, length - first));
        prop_assert_eq!((formula.get(1), formula.field(cell, 0).clone()), (Term::Unknown, DEPOSITED));
        let mut whole = formula.withdraw(&resource.canonical(), &keepers).unwrap();
        let root = whole.field(cell, 0).symbol().unwrap();
        prop_assert_eq!(count(&whole), length);
        prop_assert_eq!(&*whole.heap[&root].labels, &(first..length).map(Label::Cell).collect());
    }
}

#[test]
fn readers_share_and_a_writer_needs_a_common_mutex() {
    let lent = |share, guards| BTreeSet::from([Label::Lent(0, Claim { guards, ..claim(0, share) })]);
    let read = claim(0, Share::Part);
    let write = claim(0, Share::Whole);
    assert!(read.is_granted(&lent(Share::Part, 0)) && !write.is_granted(&lent(Share::Part, 0)));
    assert!(!read.is_granted(&lent(Share::Whole, 1)) && claim(1, Share::Whole).is_granted(&lent(Share::Whole, 0)));
    let guarded = Claim { guards: 3, ..write };
    assert!(guarded.is_granted(&lent(Share::Part, 2)) && !guarded.is_granted(&lent(Share::Part, 4)));
    assert_eq!(guarded.contended(&lent(Share::Part, 6)).map(|it| it.guards).collect::<Vec<_>>(), [2]);
}
