//! Unfolding: makes the root cell of a segment explicit, with one formula for each way its links can be filled.

use crate::{Body, Conjunct, Formula, Kind, Linear, Link, Position, Schema, Segment, Symbol, Term};
use std::collections::BTreeSet;

/// The most ways of filling one cell that are tried.
const MAX_CASES: usize = 128;

/// What one field of the root holds.
#[derive(Clone, Copy)]
struct Choice {
    link: Link,
    /// Whether the hole is in the field or behind it.
    has_hole: bool,
    /// The back field of the child, if it has one.
    back: Option<Link>,
    /// Whether it also stands for null.
    is_optional: bool,
}

impl Segment {
    /// The kinds that the part of the segment below a cell of `kind` may hold.
    pub(crate) fn kinds_below(&self, kind: Kind) -> BTreeSet<Kind> {
        let mut kinds = BTreeSet::from([kind]);
        loop {
            let before = kinds.len();
            for &(parent, _, link) in self.links.iter() {
                if let (true, Link::Child(child, _)) = (kinds.contains(&parent), link) {
                    kinds.insert(child);
                }
            }
            if kinds.len() == before {
                return kinds;
            }
        }
    }

    pub(crate) fn links_of(&self, kind: Kind, field: usize) -> impl Iterator<Item = Link> {
        self.links.iter().filter(move |&&(owner, at, _)| (owner, at) == (kind, field)).map(|&(.., link)| link)
    }

    /// What the back field of an inner cell of `kind` may hold; one `None` if it has no such field.
    pub(crate) fn backs_of(&self, schema: &Schema, kind: Kind) -> Vec<Option<Link>> {
        schema[kind].back.map_or(vec![None], |field| self.links_of(kind, field).map(Some).collect())
    }

    /// The part below an inner cell of `kind`, still without sizes. `parent` gives a pointer to that cell's parent.
    pub(crate) fn below(
        &self,
        kind: Kind,
        has_hole: bool,
        back: Option<Link>,
        parent: impl Fn(i64) -> Term,
    ) -> Segment {
        let kinds = self.kinds_below(kind);
        let relevant =
            |(owner, _, link): &&(Kind, usize, Link)| kinds.contains(owner) && (has_hole || *link != Link::Hole);
        Segment {
            hole: self.hole.clone().filter(|_| has_hole),
            back: back.map(|link| match link {
                Link::Parent(offset) => parent(offset),
                Link::Null => Term::Null,
                _ => Term::Unknown,
            }),
            height: self.height.clone().map(|height| height + -1),
            depth: self.depth.clone().filter(|_| has_hole).map(|depth| depth + -1),
            links: self.links.iter().filter(relevant).copied().collect(),
            ..Segment::default()
        }
    }

    fn choices(&self, schema: &Schema, kind: Kind, field: usize) -> Vec<Choice> {
        if schema[kind].back == Some(field) {
            return vec![Choice { link: Link::Unknown, has_hole: false, back: None, is_optional: false }];
        }
        let is_optional =
            schema.is_lazy && schema.trees.contains(&kind) && self.links_of(kind, field).any(|link| link == Link::Null);
        let mut choices = Vec::new();
        for link in self.links_of(kind, field) {
            let Link::Child(child, _) = link else {
                choices.push(Choice { link, has_hole: link == Link::Hole, back: None, is_optional: false });
                continue;
            };
            let below = self.kinds_below(child);
            let may_have_hole = self.links.iter().any(|(owner, _, link)| *link == Link::Hole && below.contains(owner));
            for back in self.backs_of(schema, child) {
                choices.push(Choice { link, has_hole: false, back, is_optional });
                if may_have_hole {
                    choices.push(Choice { link, has_hole: true, back, is_optional: false });
                }
            }
        }
        if choices.iter().any(|choice| choice.is_optional) {
            choices.retain(|choice| choice.link != Link::Null);
        }
        choices
    }
}

impl<V: Ord + Copy, L: Ord + Clone> Formula<V, L> {
    /// Formulas that together describe the same heaps, in each of which `symbol` is a cell. Every part keeps the
    /// labels of the whole. `None` if there would be too many.
    pub fn unfold(self, schema: &Schema, symbol: Symbol) -> Option<Vec<Self>> {
        self.unfold_where(schema, symbol, false)
    }

    /// With `holds_hole`, only the cases in which the root itself holds the hole.
    pub(crate) fn unfold_where(self, schema: &Schema, symbol: Symbol, holds_hole: bool) -> Option<Vec<Self>> {
        let Conjunct { kind, body: Body::Segment(segment), .. } = &self.heap[&symbol] else { return Some(vec![self]) };
        let holes = |case: &[Choice]| case.iter().filter(|choice| choice.has_hole).count();
        let mut cases: Vec<Vec<Choice>> = vec![Vec::new()];
        for field in 0..schema[*kind].fields {
            let mut choices = segment.choices(schema, *kind, field);
            choices.retain(|choice| !holds_hole || choice.has_hole == (choice.link == Link::Hole));
            cases = cases
                .iter()
                .flat_map(|case| choices.iter().map(|&choice| [case.as_slice(), &[choice]].concat()))
                .filter(|case| holes(case) <= 1)
                .collect();
            if cases.len() > MAX_CASES {
                return None;
            }
        }
        cases.retain(|case| holes(case) == usize::from(segment.hole.is_some()));
        Some(cases.iter().filter_map(|case| self.clone().fill(schema, symbol, segment, case)).collect())
    }

    /// One case, unless the sizes rule it out.
    fn fill(mut self, schema: &Schema, symbol: Symbol, whole: &Segment, case: &[Choice]) -> Option<Self> {
        let Conjunct { kind: root, labels, .. } = self.heap[&symbol].clone();
        let below = |choice: &Choice| {
            if let Link::Child(kind, _) = choice.link { whole.kinds_below(kind) } else { BTreeSet::new() }
        };
        let holds: Vec<BTreeSet<Kind>> = case.iter().map(below).collect();
        let mut left = whole.sizes.clone();
        left.entry(root).and_modify(|size| *size = size.clone() + -1);
        let mut fields = Vec::new();
        let mut child_with_hole = None;
        for (index, &Choice { link, has_hole, back, is_optional }) in case.iter().enumerate() {
            fields.push(match link {
                _ if schema[root].back == Some(index) => whole.back.clone()?,
                Link::Unknown | Link::Parent(_) => Term::Unknown,
                Link::Null => Term::Null,
                Link::Cross(kind, offset) => Term::Cross(kind, offset),
                Link::Hole => whole.hole.clone()?,
                Link::Child(kind, offset) => {
                    let mut part = whole.below(kind, has_hole, back, |at| Term::Pointer(symbol, Position::Fixed(at)));
                    part.is_optional = is_optional;
                    part.assume_heights(&mut self.numbers);
                    for &owned in &schema[kind].owns {
                        let size = match holds[index..].iter().rposition(|kinds| kinds.contains(&owned)) {
                            _ if !holds[index].contains(&owned) => Linear::default(),
                            Some(0) => left.get(&owned).cloned().unwrap_or_default(),
                            _ => self.numbers.add_dimension(),
                        };
                        self.numbers.assume_non_negative(&(size.clone() + -i128::from(owned == kind && !is_optional)));
                        left.entry(owned).and_modify(|rest| *rest = rest.clone() - &size);
                        part.sizes.insert(owned, size);
                    }
                    let child = self.add(Conjunct { kind, body: Body::Segment(part), labels: labels.clone() });
                    child_with_hole = child_with_hole.or(has_hole.then_some(child));
                    Term::Pointer(child, offset.into())
                }
            });
        }
        for rest in left.values() {
            self.numbers.assume_zero(rest);
        }
        self.heap.insert(symbol, Conjunct { kind: root, body: Body::Cell(fields), labels });
        self.move_last(symbol, |offset| match child_with_hole {
            Some(child) => Term::Last(child, offset),
            None => Term::Pointer(symbol, Position::Fixed(offset)),
        });
        (!self.numbers.is_empty()).then_some(self)
    }

    /// The cases of an optional segment: it has a cell, or the link to it is null.
    pub fn decide(mut self, symbol: Symbol) -> Vec<Self> {
        let mut empty = self.clone();
        let Some(Conjunct { kind, body: Body::Segment(segment), .. }) = self.heap.get_mut(&symbol) else {
            unreachable!("only a segment is optional")
        };
        segment.is_optional = false;
        self.numbers.assume_non_negative(&(segment.sizes[kind].clone() + -1));
        for size in segment.sizes.values() {
            empty.numbers.assume_zero(size);
        }
        empty.heap.remove(&symbol);
        for link in empty.terms_mut().filter(|term| term.symbol() == Some(symbol)) {
            *link = Term::Null;
        }
        [empty, self].into_iter().filter(|case| !case.numbers.is_empty()).collect()
    }

    /// Rewrites the pointer to the last cell of `symbol`, given its offset.
    pub(crate) fn move_last(&mut self, symbol: Symbol, now: impl Fn(i64) -> Term) {
        for term in self.terms_mut() {
            if let Term::Last(segment, offset) = *term
                && segment == symbol
            {
                *term = now(offset);
            }
        }
    }
}
