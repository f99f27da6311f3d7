//! Makes an inner cell of a segment explicit: the last one of a doubly linked segment, or a slot of an array.

use crate::{Body, CONTENT, Conjunct, Formula, Kind, Linear, Link, Role, SUCCESSOR, Schema, Segment, Symbol, Term};
use std::collections::BTreeSet;

impl<V: Ord + Copy, L: Ord + Clone> Formula<V, L> {
    /// The ways to cut a segment above an inner cell of `kind` that has the hole, if there is one, below it. Each
    /// comes with the root of the lower part.
    pub(crate) fn cut(&self, schema: &Schema, symbol: Symbol, kind: Kind) -> Vec<(Self, Symbol)> {
        let Conjunct { kind: root, body: Body::Segment(whole), labels } = &self.heap[&symbol] else {
            return Vec::new();
        };
        let offset_of =
            |link| if let Link::Child(child, offset) = link { (child == kind).then_some(offset) } else { None };
        let offsets: BTreeSet<Option<i64>> = whole.links.iter().filter_map(|&(.., link)| offset_of(link)).collect();
        let kinds = whole.kinds_below(kind);
        let mut cases = Vec::new();
        for (offset, back) in
            offsets.iter().flat_map(|&offset| whole.backs_of(schema, kind).into_iter().map(move |back| (offset, back)))
        {
            let mut formula = self.clone();
            let lower_root = formula.fresh_symbol();
            let mut upper = Segment { hole: Some(Term::Pointer(lower_root, offset.into())), ..whole.clone() };
            upper.links.retain(|&(.., link)| link != Link::Hole);
            let holders = whole.links.iter().filter(|&&(.., link)| link == Link::Child(kind, offset));
            upper.links.extend(holders.map(|&(owner, field, _)| (owner, field, Link::Hole)));
            let mut lower = whole.below(kind, true, back, |at| Term::Last(symbol, at));
            if schema.follows_heights {
                let above = formula.numbers.add_dimension();
                for it in lower.height.iter_mut().chain(&mut lower.depth) {
                    *it = it.clone() - &above + 1;
                }
                upper.depth = Some(above);
                for part in [&upper, &lower].iter() {
                    part.assume_heights(&mut formula.numbers);
                }
            }
            for &owned in &schema[kind].owns {
                let size = if kinds.contains(&owned) { formula.numbers.add_dimension() } else { Linear::default() };
                formula.numbers.assume_non_negative(&(size.clone() + -i128::from(owned == kind)));
                if let Some(rest) = upper.sizes.get_mut(&owned) {
                    *rest = rest.clone() - &size;
                    formula.numbers.assume_non_negative(&(rest.clone() + -i128::from(owned == *root)));
                }
                lower.sizes.insert(owned, size);
            }
            formula.heap.insert(symbol, Conjunct { kind: *root, body: Body::Segment(upper), labels: labels.clone() });
            formula.move_last(symbol, |at| Term::Last(lower_root, at));
            formula.add(Conjunct { kind, body: Body::Segment(lower), labels: labels.clone() });
            if !formula.numbers.is_empty() {
                cases.push((formula, lower_root));
            }
        }
        cases
    }

    /// Formulas that together describe the same heaps, in each of which the cell that holds the hole of `symbol` is
    /// explicit. `None` if there would be too many.
    pub fn unfold_last(self, schema: &Schema, symbol: Symbol) -> Option<Vec<Self>> {
        let Body::Segment(segment) = &self.heap[&symbol].body else { return Some(vec![self]) };
        let holders: BTreeSet<Kind> =
            segment.links.iter().filter(|&&(.., link)| link == Link::Hole).map(|&(kind, ..)| kind).collect();
        let mut cases = Vec::new();
        for (formula, lower) in holders.into_iter().flat_map(|kind| self.cut(schema, symbol, kind)) {
            cases.extend(formula.unfold_where(schema, lower, true)?);
        }
        cases.extend(self.unfold_where(schema, symbol, true)?);
        Some(cases)
    }

    /// Adds an array of `count` slots, each of which holds null or something unknown. Returns its first slot.
    ///
    /// A spare slot lies at each end, so that every real one has the same neighbours, which saves shapes.
    pub fn allocate_slots(&mut self, schema: &Schema, kind: Kind, count: u64, null: bool) -> Symbol {
        let size = |&owned: &Kind| (owned, Linear::constant(if owned == kind { i128::from(count) + 2 } else { 0 }));
        let content = (kind, CONTENT, if null { Link::Null } else { Link::Unknown });
        let links = [content, (kind, SUCCESSOR, Link::Null), (kind, SUCCESSOR, Link::Child(kind, Some(0)))];
        let links = links.into_iter().collect();
        let height = schema.follows_heights.then(|| Linear::constant(i128::from(count) + 2));
        let segment =
            Segment { sizes: schema[kind].owns.iter().map(size).collect(), height, links, ..Segment::default() };
        self.add(Conjunct { kind, body: Body::Segment(segment), labels: BTreeSet::new().into() })
    }

    /// Records that a piece of an array holds nothing if it is just a spare slot.
    pub(crate) fn clear_spare_slots(&mut self, schema: &Schema) {
        let pieces = || self.heap.iter().filter(|(_, part)| schema[part.kind].role == Role::Slot);
        let inner: BTreeSet<Symbol> = pieces().flat_map(|(_, part)| part.successors(schema)).collect();
        for symbol in pieces().map(|(&symbol, _)| symbol).collect::<Vec<_>>() {
            let Some(Conjunct { kind, body: Body::Segment(piece), .. }) = self.heap.get_mut(&symbol) else { continue };
            let is_at_an_end = piece.hole.is_none() || !inner.contains(&symbol);
            if !is_at_an_end || self.numbers.upper_bound(&piece.sizes[kind]) != Some(1) {
                continue;
            }
            let mut numbers = self.numbers.clone();
            let below = piece.sizes.iter_mut().filter(|(owned, _)| *owned != kind);
            for (_, size) in below {
                numbers.assume_zero(&std::mem::take(size));
            }
            // Otherwise no heap satisfies the formula, and any other may stand for it.
            if !numbers.is_empty() {
                self.numbers = numbers;
            }
            piece.links.retain(|&(owner, field, _)| (owner, field) == (*kind, SUCCESSOR));
            piece.links.insert((*kind, CONTENT, Link::Null));
        }
    }

    /// Formulas in each of which the real slot `index` of the array at `first` is a cell, with that cell. They cover
    /// the heaps in which the array has such a slot. `None` if there would be too many.
    pub fn focus(&self, schema: &Schema, first: Symbol, index: &Linear) -> Option<Vec<(Self, Symbol)>> {
        let mut roots = Vec::new();
        let mut next = Some(first);
        let mut distance = index.clone() + 1;
        while let Some(symbol) = next {
            let part = &self.heap[&symbol];
            let length = part.size(part.kind);
            roots.extend(self.restricted(&[distance.clone(), -&distance]).map(|formula| (formula, symbol)));
            let inside = self.restricted(&[distance.clone() + -1, length.clone() - &distance + -1]);
            for (mut formula, lower) in inside.iter().flat_map(|formula| formula.cut(schema, symbol, part.kind)) {
                formula.numbers.assume_zero(&(formula.heap[&symbol].size(part.kind) - &distance));
                roots.push((formula, lower));
            }
            distance = distance - &length;
            next = match &part.body {
                Body::Cell(fields) => fields[SUCCESSOR].symbol(),
                Body::Segment(segment) => segment.hole.as_ref().and_then(Term::symbol),
            };
        }
        let mut cases = Vec::new();
        for (formula, slot) in roots {
            cases.extend(formula.unfold(schema, slot)?.into_iter().map(|case| (case, slot)));
        }
        Some(cases)
    }
}
