//! Folding, unfolding, entailment, joins and frames are compared with a direct reading of formulas on concrete heaps.

use hlsc_logic::{Body, Formula, KindData, Linear, Link, Name, Role, Schema, Segment, Symbol, Term};
use proptest::prelude::*;
use std::collections::{BTreeMap, BTreeSet};

type Symbolic = Formula<usize, u8>;

/// Cells with two links and a label, and two variables. A link or a variable is null, or the index of a cell.
#[derive(Clone, Debug)]
struct Heap {
    cells: Vec<([Option<usize>; 2], u8)>,
    variables: [Option<usize>; 2],
}

/// Mostly forests, whose links lead to later cells that have no parent yet; a few links lead anywhere.
fn heap() -> impl Strategy<Value = Heap> {
    let cell = ([0usize..24, 0usize..48], 0u8..3);
    (prop::collection::vec(cell, 1..8), 0usize..10).prop_map(|(choices, second)| {
        let count = choices.len();
        let mut orphan = 1;
        let mut link = |from: usize, choice: usize| match choice {
            0..18 if (from + 1..count).contains(&orphan) => {
                orphan += 1;
                Some(orphan - 1)
            }
            18..22 => Some((from * 5 + choice) % count),
            _ => None,
        };
        let cells = choices.iter().enumerate().map(|(at, &(links, label))| (links.map(|it| link(at, it)), label));
        Heap { cells: cells.collect(), variables: [Some(0), Some(second).filter(|&cell| cell < count)] }
    })
}

fn schema(back: Option<usize>) -> Schema {
    let node = KindData { name: "node".to_owned(), role: Role::Node, fields: 2, back, owns: [0].into() };
    Schema { kinds: vec![node], ..Schema::default() }
}

/// With `doubly`, the second link leads back: in most cells, to the cell whose first link leads there.
fn prepared(mut heap: Heap, doubly: bool) -> (Heap, Schema) {
    if doubly {
        for parent in 0..heap.cells.len() {
            if let Some(child) = heap.cells[parent].0[0].filter(|&child| heap.cells[child].1 > 0 || parent % 2 == 0) {
                heap.cells[child].0[1] = Some(parent);
            }
        }
    }
    (heap, schema(doubly.then_some(1)))
}

fn exactly(heap: &Heap, schema: &Schema) -> Symbolic {
    let mut formula = Symbolic::empty(schema);
    let term = |cell: Option<usize>| cell.map_or(Term::Null, Term::to);
    for &(links, label) in &heap.cells {
        let cell = formula.allocate(schema, 0, Term::Null, [label].into());
        for (field, &link) in links.iter().enumerate() {
            *formula.field(cell, field) = term(link);
        }
    }
    for variable in 0..2 {
        formula.set(variable, term(heap.variables[variable]));
    }
    formula
}

fn folded(heap: &Heap, schema: &Schema) -> Symbolic {
    let mut formula = exactly(heap, schema);
    formula.fold(schema);
    formula
}

/// One way to read a formula on a heap.
struct Reading<'a> {
    heap: &'a Heap,
    formula: &'a Symbolic,
    back: Option<usize>,
    roots: &'a BTreeMap<Symbol, usize>,
    /// The conjunct of each cell, and the cell of each segment that holds its hole.
    owners: BTreeMap<usize, Symbol>,
    lasts: BTreeMap<Symbol, usize>,
}

impl Reading<'_> {
    fn agrees(&self, term: &Term, link: Option<usize>) -> bool {
        match term {
            Term::Null => link.is_none(),
            Term::Pointer(symbol, _) => link == Some(self.roots[symbol]),
            Term::Last(symbol, _) => link.is_some() && link == self.lasts.get(symbol).copied(),
            _ => true,
        }
    }

    /// Gives `cell` and all below it to a segment.
    fn descend(&mut self, symbol: Symbol, segment: &Segment, cell: usize, parent: Option<usize>) -> bool {
        if self.owners.insert(cell, symbol).is_some() {
            return false;
        }
        let hole = segment.hole.as_ref().and_then(Term::symbol).map(|target| self.roots[&target]);
        self.heap.cells[cell].0.into_iter().enumerate().all(|(field, link)| {
            let allows = |link| segment.links.contains(&(0, field, link));
            match link {
                _ if self.back == Some(field) && parent.is_none() => true,
                None => allows(Link::Null) || allows(Link::Unknown),
                _ if self.back == Some(field) => link == parent && allows(Link::Parent(0)) || allows(Link::Unknown),
                _ if link == hole => allows(Link::Hole) && self.lasts.insert(symbol, cell).is_none(),
                Some(child) => allows(Link::Child(0, Some(0))) && self.descend(symbol, segment, child, Some(cell)),
            }
        })
    }

    fn holds(mut self) -> bool {
        let formula = self.formula;
        let heap = self.heap;
        let covers = formula.heap.iter().all(|(&symbol, part)| match &part.body {
            Body::Cell(_) => self.owners.insert(self.roots[&symbol], symbol).is_none(),
            Body::Segment(segment) => {
                self.descend(symbol, segment, self.roots[&symbol], None)
                    && segment.hole.is_some() == self.lasts.contains_key(&symbol)
            }
        });
        let mut numbers = formula.numbers.clone();
        let mut counts = |size: &Linear, cells: usize| numbers.assume_zero(&(size.clone() + -(cells as i128)));
        counts(&formula.count(0, |_| false), heap.cells.len() - self.owners.len());
        let fits = formula.heap.iter().all(|(symbol, part)| {
            counts(&part.size(0), self.owners.values().filter(|owner| *owner == symbol).count());
            let links = heap.cells[self.roots[symbol]].0;
            match &part.body {
                Body::Cell(fields) => fields.iter().zip(links).all(|(term, link)| self.agrees(term, link)),
                Body::Segment(segment) => segment.back.iter().all(|term| self.agrees(term, links[1])),
            }
        });
        covers
            && fits
            && !numbers.is_empty()
            && self.owners.iter().all(|(&cell, owner)| formula.heap[owner].labels.contains(&heap.cells[cell].1))
    }
}

/// Tries every choice of roots that the variables allow.
fn satisfies(heap: &Heap, formula: &Symbolic, schema: &Schema) -> bool {
    fn choose(heap: &Heap, formula: &Symbolic, back: Option<usize>, roots: &mut BTreeMap<Symbol, usize>) -> bool {
        let Some(&symbol) = formula.heap.keys().find(|symbol| !roots.contains_key(symbol)) else {
            let reading = Reading { heap, formula, back, roots, owners: BTreeMap::new(), lasts: BTreeMap::new() };
            return (0..2).all(|name| reading.agrees(&formula.get(name), heap.variables[name])) && reading.holds();
        };
        let named = (0..2).find(|&name| formula.get(name).symbol() == Some(symbol));
        let taken: BTreeSet<usize> = roots.values().copied().collect();
        let mut free = (0..heap.cells.len()).filter(|cell| !taken.contains(cell));
        free.any(|cell| {
            roots.insert(symbol, cell);
            let holds =
                named.is_none_or(|name| heap.variables[name] == Some(cell)) && choose(heap, formula, back, roots);
            roots.remove(&symbol);
            holds
        })
    }
    choose(heap, formula, schema[0].back, &mut BTreeMap::new())
}

proptest! {
    #![proptest_config(crate::seeded(1500))]

    #[test]
    fn a_heap_satisfies_its_folded_and_its_canonical_formula(heap in heap(), doubly: bool) {
        let (heap, schema) = prepared(heap, doubly);
        prop_assert!(satisfies(&heap, &folded(&heap, &schema), &schema));
        prop_assert!(satisfies(&heap, folded(&heap, &schema).canonical().formula(), &schema));
    }

    #[test]
    fn a_heap_does_not_satisfy_the_formula_of_a_smaller_one(heap in heap(), doubly: bool) {
        let (mut heap, schema) = prepared(heap, doubly);
        let formula = folded(&heap, &schema);
        heap.cells.push(([None; 2], 0));
        prop_assert!(!satisfies(&heap, &formula, &schema));
    }

    #[test]
    fn one_case_of_an_unfolding_holds(heap in heap(), doubly: bool, at_the_end: bool) {
        let (heap, schema) = prepared(heap, doubly);
        let formula = folded(&heap, &schema);
        for (&symbol, part) in &formula.heap {
            let has_hole = matches!(&part.body, Body::Segment(segment) if segment.hole.is_some());
            let unfold = if at_the_end && has_hole { Symbolic::unfold_last } else { Symbolic::unfold };
            let cases = unfold(formula.clone(), &schema, symbol).unwrap();
            prop_assert!(cases.iter().any(|case| satisfies(&heap, case, &schema)));
        }
    }

    #[test]
    fn entailment_and_joins_keep_the_heaps(heaps in prop::collection::vec(heap(), 12), doubly: bool) {
        let (schema, mut by_shape) = (schema(doubly.then_some(1)), BTreeMap::new());
        for heap in heaps.into_iter().map(|heap| prepared(heap, doubly).0) {
            let own = folded(&heap, &schema).canonical();
            let (joined, members) = by_shape.entry(own.shape()).or_insert((own.clone(), Vec::new()));
            prop_assert!(!own.entails(joined) || satisfies(&heap, joined.formula(), &schema));
            if members.len() % 2 == 0 { joined.widen(&own, |_| vec![1, 4]) } else { joined.join(&own) };
            members.push(heap);
            prop_assert!(own.entails(joined));
            prop_assert!(members.iter().all(|member| satisfies(member, joined.formula(), &schema)));
        }
    }

    #[test]
    fn a_call_that_does_nothing_gives_the_heap_back(heap in heap(), doubly: bool, climbs: bool, numbers in 0..3) {
        let (heap, mut schema) = prepared(heap, doubly);
        (schema.follows_heights, schema.forgets_sizes) = (numbers == 1, numbers == 2);
        let mut caller = exactly(&heap, &schema);
        caller.collect_garbage();
        let arguments = BTreeMap::from([(1, caller.get(1))]);
        let footprint = caller.footprint(&schema, caller.get(1).symbol().into_iter(), climbs);
        let (precondition, frame) = caller.split(&schema, arguments, &footprint);
        let mut callee = precondition.enter();
        callee.stack.remove(&Name::Var(1));
        let after = frame.restore(&callee.canonical(), |_| None, |&label| [label].into()).unwrap();
        prop_assert!(satisfies(&heap, &after, &schema));
    }
}
