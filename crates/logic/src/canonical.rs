//! Canonical forms, and the entailment, join and widening between them.
//!
//! Two formulas of one shape differ only in numbers, labels and link facts, and these are compared and joined piece
//! by piece.

use crate::{Body, Conjunct, Formula, Kind, Linear, Name, Polyhedron, Term};
use std::collections::{BTreeMap, BTreeSet};

/// The graph of a canonical formula, without its numbers and labels.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Shape<V> {
    stack: BTreeMap<Name<V>, Term>,
    heap: Vec<(Kind, bool, Vec<Term>)>,
    leaked: Vec<Kind>,
}

/// What a dimension of a canonical formula stands for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dimension<V> {
    Named(Name<V>),
    /// A field of a cell of this kind.
    Field(Kind, usize),
    Size(Kind),
    Height,
    Leak(Kind),
}

/// A formula whose symbols are numbered by its shape, and whose every expression is a dimension of its own.
#[derive(Clone, Debug)]
pub struct Canonical<V, L>(pub(crate) Formula<V, L>);

impl<V: Ord + Copy, L: Ord + Clone> Formula<V, L> {
    /// The canonical form, and the expression that each of its dimensions stands for.
    pub(crate) fn canonical_with_origins(mut self) -> (Canonical<V, L>, Vec<Linear>) {
        self.collect_garbage();
        self.stack.retain(|_, term| *term != Term::Unknown);
        let order = self.in_order();
        let rename = |symbol| order.iter().position(|&other| other == symbol);
        self.redirect(rename);
        self.heap = std::mem::take(&mut self.heap)
            .into_iter()
            .filter_map(|(symbol, part)| Some((rename(symbol)?, part)))
            .collect();
        let take = |(index, expression)| std::mem::replace(expression, Linear::dimension(index));
        let origins: Vec<Linear> = self.expressions_mut().into_iter().enumerate().map(take).collect();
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

    /// The labels of each conjunct, in an order that depends only on the shape.
    pub fn labels_mut(&mut self) -> impl Iterator<Item = &mut BTreeSet<L>> {
        self.0.heap.values_mut().map(|part| &mut *part.labels)
    }

    pub fn shape(&self) -> Shape<V> {
        let outline = |part: &Conjunct<L>| (part.kind, part.fields().is_some(), part.terms().cloned().collect());
        let leaked = self.0.leaked.keys().copied().collect();
        Shape { stack: self.0.stack.clone(), heap: self.0.heap.values().map(outline).collect(), leaked }
    }

    pub(crate) fn dimensions(&self) -> Vec<Dimension<V>> {
        let named = self.0.stack.iter().filter(|(_, term)| term.has_expression());
        let mut all: Vec<_> = named.map(|(&name, _)| Dimension::Named(name)).collect();
        for part in self.0.heap.values() {
            match &part.body {
                Body::Segment(segment) => {
                    all.extend(segment.sizes.keys().map(|&kind| Dimension::Size(kind)));
                    all.extend(segment.height.iter().chain(&segment.depth).map(|_| Dimension::Height));
                }
                Body::Cell(fields) => {
                    let integers = (0..fields.len()).filter(|&field| fields[field].has_expression());
                    all.extend(integers.map(|field| Dimension::Field(part.kind, field)));
                }
            }
        }
        all.extend(self.0.leaked.keys().map(|&kind| Dimension::Leak(kind)));
        all
    }

    /// Whether every labelled heap of `self` is one of `other`, which has the same shape.
    pub fn entails(&self, other: &Self) -> bool {
        let within = |(mine, theirs): (&Conjunct<L>, &Conjunct<L>)| {
            theirs.labels.includes(&mine.labels)
                && match (&mine.body, &theirs.body) {
                    (Body::Segment(mine), Body::Segment(theirs)) => {
                        theirs.links.includes(&mine.links) && (theirs.is_optional || !mine.is_optional)
                    }
                    _ => true,
                }
        };
        self.0.heap.values().zip(other.0.heap.values()).all(within) && other.0.numbers.includes(&self.0.numbers)
    }

    /// Weakens `self` until `other`, which has the same shape, entails it. Returns whether the numbers changed.
    pub fn join(&mut self, other: &Self) -> bool {
        for (mine, theirs) in self.0.heap.values_mut().zip(other.0.heap.values()) {
            mine.labels.unite(&theirs.labels);
            if let (Body::Segment(mine), Body::Segment(theirs)) = (&mut mine.body, &theirs.body) {
                mine.links.unite(&theirs.links);
                mine.is_optional |= theirs.is_optional;
            }
        }
        let grows = !self.0.numbers.includes(&other.0.numbers);
        if grows {
            self.0.numbers = self.0.numbers.join(&other.0.numbers);
        }
        grows
    }

    /// As [`Self::join`], but extrapolates the numbers, so that most chains of them end. A bound on a dimension
    /// moves no further than to the next of its `thresholds`. The number of cells of a kind keeps its bound in the
    /// same way, and so does its distance from each other integer.
    pub fn widen(&mut self, other: &Self, thresholds: impl Fn(Dimension<V>) -> Vec<i128>) -> bool {
        let before = self.0.numbers.clone();
        let grows = self.join(other);
        if grows {
            let mut templates = Vec::new();
            let mut totals = BTreeMap::new();
            let mut integers = Vec::new();
            for (index, dimension) in self.dimensions().into_iter().enumerate() {
                let expression = Linear::dimension(index);
                templates.push((expression.clone(), thresholds(dimension)));
                match dimension {
                    Dimension::Size(kind) | Dimension::Leak(kind) => {
                        _ = totals.insert(kind, self.0.count(kind, |_| true))
                    }
                    _ => integers.push(expression),
                }
            }
            templates.extend(totals.iter().map(|(&kind, total)| (total.clone(), thresholds(Dimension::Size(kind)))));
            for (index, integer) in integers.iter().enumerate() {
                templates.extend(integers[..index].iter().map(|other| (integer.clone() - other, vec![-1, 0, 1])));
                templates.extend(totals.values().map(|total| (integer.clone() - total, Vec::new())));
            }
            self.0.numbers = before.widen(&self.0.numbers, &templates);
        }
        grows
    }

    /// The plainest widening. With [`Self::widen`], two numbers that grow by turns keep each other's bounds for ever.
    /// This one keeps the faces, and for each dimension the nearest of its `thresholds` on either side.
    pub fn widen_to_faces(&mut self, other: &Self, thresholds: impl Fn(Dimension<V>) -> Vec<i128>) -> bool {
        let before = self.0.numbers.clone();
        if !self.join(other) {
            return false;
        }
        let larger = &self.0.numbers;
        let mut widened = before.widen(larger, &[]);
        for (index, dimension) in self.dimensions().into_iter().enumerate() {
            for sign in [1, -1] {
                let expression = Linear::dimension(index).scaled(sign);
                let Some(bound) = larger.upper_bound(&expression) else { continue };
                let limits = thresholds(dimension).into_iter().map(|threshold| threshold * sign);
                if let Some(limit) = limits.filter(|&limit| limit >= bound).min() {
                    widened.assume_non_negative(&(-&expression + limit));
                }
            }
        }
        // A rounded bound may cut off corners that hold no integer point.
        self.0.numbers = if widened.includes(larger) { widened } else { widened.join(larger) };
        true
    }

    /// Forgets how large the segments are, unless an integer may depend on that.
    pub fn generalize(&mut self) {
        let dimensions = self.dimensions();
        if !dimensions.iter().any(|dimension| matches!(dimension, Dimension::Named(_) | Dimension::Field(..))) {
            let mut numbers = Polyhedron::universe(dimensions.len());
            for size in (0..dimensions.len()).map(Linear::dimension) {
                let least = self.0.numbers.lower_bound(&size).unwrap_or(0).clamp(0, 1);
                match self.0.numbers.upper_bound(&size) {
                    Some(0) => numbers.assume_zero(&size),
                    _ => numbers.assume_non_negative(&(size + -least)),
                }
            }
            self.0.numbers = numbers;
        }
    }
}
