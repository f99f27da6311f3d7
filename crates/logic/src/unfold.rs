//! Unfolding: makes the root cell of a segment explicit, with one formula for each way its links can be filled.

use crate::{Body, Conjunct, Formula, Kind, Linear, Link, Schema, Segment, Symbol, Term};
use std::collections::BTreeSet;

/// The most ways of filling one cell that are tried.
const MAX_CASES: usize = 128;

/// What one link of the root holds, and whether the hole is in it or behind it.
type Choice = (Link, bool);

impl Segment {
    /// The kinds that the part of the segment below a cell of `kind` may hold.
    fn kinds_below(&self, kind: Kind) -> BTreeSet<Kind> {
        let mut kinds = BTreeSet::from([kind]);
        loop {
            let before = kinds.len();
            for &(parent, _, link) in &self.links {
                if let (true, Link::Child(child, _)) = (kinds.contains(&parent), link) {
                    kinds.insert(child);
                }
            }
            if kinds.len() == before {
                return kinds;
            }
        }
    }

    fn choices(&self, kind: Kind, field: usize) -> Vec<Choice> {
        let mut choices = Vec::new();
        for &(.., link) in self.links.iter().filter(|&&(owner, at, _)| (owner, at) == (kind, field)) {
            choices.push((link, link == Link::Hole));
            if let Link::Child(child, _) = link {
                let below = self.kinds_below(child);
                if self.links.iter().any(|(owner, _, link)| *link == Link::Hole && below.contains(owner)) {
                    choices.push((link, true));
                }
            }
        }
        choices
    }
}

impl<V: Ord + Copy, L: Ord + Clone> Formula<V, L> {
    /// Formulas that together describe the same heaps, in each of which `symbol` is a cell. Every part keeps the
    /// labels of the whole. `None` if there would be too many.
    pub fn unfold(self, schema: &Schema, symbol: Symbol) -> Option<Vec<Self>> {
        let Conjunct { kind, body: Body::Segment(segment), .. } = &self.heap[&symbol] else { return Some(vec![self]) };
        let mut cases: Vec<Vec<Choice>> = vec![Vec::new()];
        for field in 0..schema.kinds[*kind].links.len() {
            let choices = segment.choices(*kind, field);
            cases = cases
                .iter()
                .flat_map(|case| choices.iter().map(|&choice| [case.as_slice(), &[choice]].concat()))
                .collect();
            if cases.len() > MAX_CASES {
                return None;
            }
        }
        cases.retain(|case| {
            case.iter().filter(|&&(_, has_hole)| has_hole).count() == usize::from(segment.hole.is_some())
        });
        Some(cases.iter().filter_map(|case| self.clone().fill(schema, symbol, segment, case)).collect())
    }

    /// One case, unless the sizes rule it out.
    fn fill(mut self, schema: &Schema, symbol: Symbol, whole: &Segment, case: &[Choice]) -> Option<Self> {
        let Conjunct { kind: root, labels, .. } = self.heap[&symbol].clone();
        let below = |&(link, _): &Choice| {
            if let Link::Child(kind, _) = link { whole.kinds_below(kind) } else { BTreeSet::new() }
        };
        let holds: Vec<BTreeSet<Kind>> = case.iter().map(below).collect();
        let mut left = whole.sizes.clone();
        left.entry(root).and_modify(|size| *size = size.clone() + -1);
        let mut fields = Vec::new();
        for (index, &(link, has_hole)) in case.iter().enumerate() {
            let hole = whole.hole.clone().filter(|_| has_hole);
            fields.push(match link {
                Link::Unknown => Term::Unknown,
                Link::Null => Term::Null,
                Link::Hole => hole?,
                Link::Child(kind, offset) => {
                    let relevant = |(owner, _, link): &&(Kind, usize, Link)| {
                        holds[index].contains(owner) && (has_hole || *link != Link::Hole)
                    };
                    let mut part = Segment {
                        hole,
                        links: whole.links.iter().filter(relevant).copied().collect(),
                        ..Segment::default()
                    };
                    for &owned in &schema.kinds[kind].owns {
                        let size = match holds[index..].iter().rposition(|kinds| kinds.contains(&owned)) {
                            _ if !holds[index].contains(&owned) => Linear::default(),
                            Some(0) => left.get(&owned).cloned().unwrap_or_default(),
                            _ => self.numbers.add_dimension(),
                        };
                        self.numbers.assume_non_negative(&(size.clone() + -i128::from(owned == kind)));
                        left.entry(owned).and_modify(|rest| *rest = rest.clone() - &size);
                        part.sizes.insert(owned, size);
                    }
                    Term::Pointer(
                        self.add(Conjunct { kind, body: Body::Segment(part), labels: labels.clone() }),
                        offset,
                    )
                }
            });
        }
        left.values().for_each(|rest| self.numbers.assume_zero(rest));
        self.heap.insert(symbol, Conjunct { kind: root, body: Body::Cell(fields), labels });
        (!self.numbers.is_empty()).then_some(self)
    }
}
