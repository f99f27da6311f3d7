//! Folding, canonical forms, and the entailment, join and widening between them.
//!
//! Folding leaves a conjunct only where a variable points, where paths meet, and where paths to such places
//! part. So a heap of lists and trees has finitely many shapes. Two formulas of one shape differ only in sizes,
//! labels and link facts, and these are compared and joined piece by piece.

use crate::{Body, Conjunct, Formula, Kind, Linear, Link, Name, Schema, Segment, Symbol, Term};
use std::collections::{BTreeMap, BTreeSet};

/// The graph of a canonical formula, without its numbers and labels.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shape<V> {
    stack: BTreeMap<Name<V>, Term>,
    heap: Vec<(Kind, bool, Vec<Term>)>,
}

/// A formula whose symbols are numbered by its shape, and whose every expression is a dimension of its own.
#[derive(Clone, Debug)]
pub struct Canonical<V, L>(pub(crate) Formula<V, L>);

impl<V: Ord + Copy, L: Ord + Clone> Formula<V, L> {
    /// Counts the cells that no variable leads to as leaked.
    pub fn collect_garbage(&mut self) {
        let reachable = self.reachable(self.stack.values());
        for (_, lost) in self.heap.extract_if(.., |symbol, _| !reachable.contains(symbol)) {
            self.leaked.iter_mut().for_each(|(&kind, count)| *count = count.clone() + &lost.size(kind));
        }
    }

    /// Weakens the formula by folding cells into segments. Labels unite.
    pub fn fold(&mut self, schema: &Schema) {
        self.collect_garbage();
        let mut references: BTreeMap<Symbol, usize> = BTreeMap::new();
        for symbol in self.heap.values().flat_map(Conjunct::pointers).filter_map(Term::symbol) {
            *references.entry(symbol).or_default() += 1;
        }
        let mut tops: BTreeSet<Symbol> = self.stack.values().filter_map(Term::symbol).collect();
        let mut cells: BTreeSet<Symbol> =
            self.heap.keys().copied().filter(|symbol| schema.kinds[self.heap[symbol].kind].pinned).collect();
        tops.extend(
            references.iter().filter(|&(_, &count)| count > 1).map(|(&symbol, _)| symbol).chain(cells.iter().copied()),
        );
        for top in tops.clone() {
            self.find_forks(top, &tops, &mut cells);
        }
        tops.extend(&cells);
        tops.extend(cells.iter().flat_map(|cell| self.heap[cell].pointers()).filter_map(Term::symbol));
        for &top in tops.difference(&cells) {
            let kind = self.heap[&top].kind;
            let sizes = schema.kinds[kind].owns.iter().map(|&owned| (owned, Linear::default())).collect();
            let (mut segment, mut labels) = (Segment { sizes, ..Segment::default() }, BTreeSet::new());
            self.absorb(top, &tops, &mut segment, &mut labels);
            self.heap.insert(top, Conjunct { kind, body: Body::Segment(segment), labels });
        }
    }

    /// Collects the cells with two links that lead to tops. Returns whether any link of `symbol` does.
    fn find_forks(&self, symbol: Symbol, tops: &BTreeSet<Symbol>, forks: &mut BTreeSet<Symbol>) -> bool {
        let targets = self.heap[&symbol].pointers().iter().filter_map(Term::symbol);
        let ways = targets.filter(|target| tops.contains(target) || self.find_forks(*target, tops, forks)).count();
        if ways > 1 {
            forks.insert(symbol);
        }
        ways > 0
    }

    /// Moves `symbol`, and all below it down to the next tops, into `segment`.
    fn absorb(&mut self, symbol: Symbol, tops: &BTreeSet<Symbol>, segment: &mut Segment, labels: &mut BTreeSet<L>) {
        let part = self.heap.remove(&symbol).expect("only one pointer leads to a conjunct that is no top");
        segment.sizes.iter_mut().for_each(|(&kind, size)| *size = size.clone() + &part.size(kind));
        labels.extend(part.labels.iter().cloned());
        let mut links = Vec::new();
        for term in part.pointers() {
            links.push(match *term {
                Term::Null => Link::Null,
                Term::Pointer(target, _) if tops.contains(&target) => {
                    segment.hole = Some(term.clone());
                    Link::Hole
                }
                Term::Pointer(target, offset) => {
                    let kind = self.heap[&target].kind;
                    self.absorb(target, tops, segment, labels);
                    Link::Child(kind, offset)
                }
                _ => Link::Unknown,
            });
        }
        match &part.body {
            Body::Cell(_) => {
                segment.links.extend(links.iter().enumerate().map(|(field, &link)| (part.kind, field, link)))
            }
            Body::Segment(inner) => {
                let filled = |&(kind, field, link)| (kind, field, if link == Link::Hole { links[0] } else { link });
                segment.links.extend(inner.links.iter().map(filled));
            }
        }
    }

    /// The canonical form, and the expression that each of its dimensions stands for.
    pub(crate) fn canonical_with_origins(mut self) -> (Canonical<V, L>, Vec<Linear>) {
        self.collect_garbage();
        self.stack.retain(|_, term| *term != Term::Unknown);
        let order = self.reachable(self.stack.values());
        let rename = |symbol| order.iter().position(|&other| other == symbol);
        self.redirect(rename);
        self.heap = std::mem::take(&mut self.heap)
            .into_iter()
            .filter_map(|(symbol, part)| Some((rename(symbol)?, part)))
            .collect();
        let take = |(index, expression)| std::mem::replace(expression, Linear::dimension(index));
        let origins: Vec<Linear> = self.expressions_mut().enumerate().map(take).collect();
        self.numbers = self.numbers.image(&origins);
        (Canonical(self), origins)
    }

    pub fn canonical(self) -> Canonical<V, L> {
        self.canonical_with_origins().0
    }
}

impl<V: Ord + Copy, L: Ord + Clone> Canonical<V, L> {
    pub fn formula(&self) -> &Formula<V, L> {
        &self.0
    }

    pub fn shape(&self) -> Shape<V> {
        let outline = |part: &Conjunct<L>| (part.kind, matches!(part.body, Body::Cell(_)), part.pointers().to_vec());
        Shape { stack: self.0.stack.clone(), heap: self.0.heap.values().map(outline).collect() }
    }

    /// The names of the first dimensions; the others are sizes.
    pub(crate) fn integers(&self) -> Vec<Name<V>> {
        self.0.stack.iter().filter(|(_, term)| matches!(term, Term::Integer(_))).map(|(&name, _)| name).collect()
    }

    /// Whether every labelled heap of `self` is one of `other`, which has the same shape.
    pub fn entails(&self, other: &Self) -> bool {
        let within = |(mine, theirs): (&Conjunct<L>, &Conjunct<L>)| {
            mine.labels.is_subset(&theirs.labels)
                && match (&mine.body, &theirs.body) {
                    (Body::Segment(mine), Body::Segment(theirs)) => mine.links.is_subset(&theirs.links),
                    _ => true,
                }
        };
        self.0.heap.values().zip(other.0.heap.values()).all(within) && other.0.numbers.includes(&self.0.numbers)
    }

    /// Weakens `self` until `other`, which has the same shape, entails it. Returns whether the numbers changed.
    pub fn join(&mut self, other: &Self) -> bool {
        for (mine, theirs) in self.0.heap.values_mut().zip(other.0.heap.values()) {
            mine.labels.extend(theirs.labels.iter().cloned());
            if let (Body::Segment(mine), Body::Segment(theirs)) = (&mut mine.body, &theirs.body) {
                mine.links.extend(&theirs.links);
            }
        }
        let grows = !self.0.numbers.includes(&other.0.numbers);
        if grows {
            self.0.numbers = self.0.numbers.join(&other.0.numbers);
        }
        grows
    }

    /// As [`Self::join`], but extrapolates the numbers, so that a chain of widenings ends. A bound on a variable
    /// moves no further than to the next of its `thresholds`.
    pub fn widen<'a>(&mut self, other: &Self, thresholds: impl Fn(V) -> &'a [i128]) -> bool {
        let before = self.0.numbers.clone();
        let grows = self.join(other);
        if grows {
            let integers = self.integers();
            self.0.numbers = before.widen(&self.0.numbers, |index| match integers.get(index) {
                Some(&Name::Var(variable)) => thresholds(variable),
                _ => &[],
            });
        }
        grows
    }

    /// The formula as text. `name` gives the variables that are shown, and `labels` the text of a label set.
    pub fn show(
        &self,
        schema: &Schema,
        name: impl Fn(V) -> Option<String>,
        labels: impl Fn(&BTreeSet<L>) -> String,
    ) -> String {
        let formula = &self.0;
        let named = |key: &Name<V>| if let Name::Var(variable) = key { name(*variable) } else { None };
        let owner = |symbol| {
            formula
                .stack
                .iter()
                .filter(|(_, term)| **term == Term::Pointer(symbol, Some(0)))
                .find_map(|(key, _)| named(key))
        };
        let term = |term: &Term| match *term {
            Term::Null => "null".to_owned(),
            Term::Flag(flag) => flag.to_string(),
            Term::Pointer(symbol, offset) => {
                let root = owner(symbol).unwrap_or_else(|| format!("x{symbol}'"));
                if offset == Some(0) {
                    root
                } else {
                    format!("{root}+{}", offset.map_or("?".to_owned(), |bytes| bytes.to_string()))
                }
            }
            _ => "_".to_owned(),
        };
        // Only the named integers and the sizes are of interest, so the rest is projected away.
        let mut shown: Vec<(String, Linear)> = Vec::new();
        let mut pure = Vec::new();
        for (text, value) in formula.stack.iter().filter_map(|(key, value)| Some((named(key)?, value))) {
            match value {
                Term::Integer(expression) => shown.push((text, expression.clone())),
                _ if term(value) != text => pure.push(format!("{text} = {}", term(value))),
                _ => {}
            }
        }
        let integers = shown.len();
        let mut size = |kind: Kind, expression: &Linear| {
            let text = format!("n{}", shown.len() - integers);
            shown.push((text.clone(), expression.clone()));
            format!("{text} {}", schema.kinds[kind].name)
        };
        let mut spatial = Vec::new();
        for (&symbol, part) in &formula.heap {
            let (root, pointers) = (
                term(&Term::Pointer(symbol, Some(0))),
                part.pointers().iter().map(term).collect::<Vec<_>>().join(", "),
            );
            let text = match &part.body {
                Body::Cell(_) => format!("{root} |-> ({pointers})"),
                Body::Segment(segment) => {
                    let recursive = segment.links.iter().filter(|(kind, _, link)| {
                        *kind == part.kind && matches!(link, Link::Child(child, _) if child == kind)
                    });
                    let predicate = if recursive.count() > 1 { "tree" } else { "ls" };
                    let sizes: Vec<String> = segment.sizes.iter().map(|(&kind, count)| size(kind, count)).collect();
                    format!(
                        "{predicate}({root}{}{pointers}; {})",
                        if pointers.is_empty() { "" } else { ", " },
                        sizes.join(", ")
                    )
                }
            };
            spatial.push(format!("<{text}>{{{}}}", labels(&part.labels)));
        }
        let leaks = formula.leaked.iter().filter(|(_, count)| formula.numbers.upper_bound(count) != Some(0));
        spatial.extend(leaks.map(|(&kind, count)| format!("junk({})", size(kind, count))));
        let expressions: Vec<Linear> = shown.iter().map(|(_, expression)| expression.clone()).collect();
        pure.extend(formula.numbers.image(&expressions).show(|index| shown[index].0.clone()));
        let spatial = if spatial.is_empty() { "emp".to_owned() } else { spatial.join(" * ") };
        if pure.is_empty() { spatial } else { format!("{spatial} where {}", pure.join(", ")) }
    }
}
