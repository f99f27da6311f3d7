//! Folding: forgets the cells that nothing distinguishes.
//!
//! It leaves a conjunct only where a variable points, where paths meet, and where paths to such places part. So a
//! heap of lists and trees has finitely many shapes.

use crate::{Body, CONTENT, Conjunct, Formula, Linear, Link, Position, Role, Schema, Segment, SharedSet, Symbol, Term};
use std::collections::{BTreeMap, BTreeSet};

/// What survives a fold.
struct Landmarks {
    /// The roots of the conjuncts.
    tops: BTreeSet<Symbol>,
    /// The tops that stay single cells.
    cells: BTreeSet<Symbol>,
    /// For each conjunct whose back field points to a cell that links to it: that conjunct, and the offset.
    parents: BTreeMap<Symbol, (Symbol, i64)>,
}

/// A segment while it takes in its parts.
struct Growing<L> {
    segment: Segment,
    labels: SharedSet<L>,
    /// The target of the hole, if that points back to the hole's cell, and at which offset.
    attached: Option<(Symbol, i64)>,
}

impl<V: Ord + Copy, L: Ord + Clone> Formula<V, L> {
    /// Counts the cells that no variable leads to as leaked.
    pub fn collect_garbage(&mut self) {
        let reachable = self.in_order();
        let garbage: Vec<_> = self.heap.extract_if(.., |symbol, _| !reachable.contains(symbol)).collect();
        for (_, lost) in garbage {
            let kinds = match &lost.body {
                Body::Cell(_) => vec![lost.kind],
                Body::Segment(segment) => segment.sizes.keys().copied().collect(),
            };
            for (kind, size) in kinds.into_iter().map(|kind| (kind, lost.size(kind))) {
                if self.allocated.binary_search(&kind).is_ok() && self.numbers.upper_bound(&size) != Some(0) {
                    self.leak(kind, &size);
                }
            }
        }
    }

    /// Weakens the formula by folding cells into segments. Labels unite.
    pub fn fold(&mut self, schema: &Schema) {
        self.fold_except(schema, BTreeSet::new());
    }

    /// Folds less: a cell stays if a variable names it, or if it links to one that a variable names. So code that is
    /// in the middle of changing some links still finds them as it has left them.
    pub fn fold_distant(&mut self, schema: &Schema) {
        let named: Vec<Symbol> = self.stack.values().filter_map(Term::symbol).collect();
        let mut near = BTreeSet::new();
        for symbol in self.in_order() {
            let part = &self.heap[&symbol];
            let is_near = named.contains(&symbol) || part.successors(schema).iter().any(|to| named.contains(to));
            if is_near && part.fields().is_some() {
                near.insert(symbol);
            }
        }
        self.fold_except(schema, near);
    }

    fn fold_except(&mut self, schema: &Schema, kept: BTreeSet<Symbol>) {
        self.weaken_cross_links(schema);
        self.collect_garbage();
        self.clear_spare_slots(schema);
        let landmarks = self.landmarks(schema, kept);
        for &top in landmarks.tops.difference(&landmarks.cells) {
            let kind = self.heap[&top].kind;
            let back = self.heap[&top].back(schema).cloned();
            let sizes = schema[kind].owns.iter().map(|&owned| (owned, Linear::default())).collect();
            let (height, depth) = schema.follows_heights.then(|| self.extent(schema, top, &landmarks.tops)).unzip();
            let is_optional = self.heap[&top].is_optional();
            let segment = Segment { sizes, back, height, depth: depth.flatten(), is_optional, ..Segment::default() };
            let mut growing = Growing { segment, labels: SharedSet::default(), attached: None };
            self.absorb(schema, top, &landmarks, &mut growing);
            let Segment { sizes, links, .. } = &mut growing.segment;
            let is_absent = |kind| sizes.get(&kind).is_some_and(|size| self.numbers.upper_bound(size) == Some(0));
            links.retain(|&(owner, _, link)| {
                !is_absent(owner) && !matches!(link, Link::Child(child, _) if is_absent(child))
            });
            for (_, size) in sizes.iter_mut().filter(|(kind, _)| schema.forgets_sizes && schema[**kind].is_allocated())
            {
                if self.numbers.upper_bound(size) != Some(0) {
                    let least = self.numbers.lower_bound(size).unwrap_or(0).clamp(0, 1);
                    *size = self.numbers.add_dimension();
                    self.numbers.assume_non_negative(&(size.clone() + -least));
                }
            }
            self.heap.insert(top, Conjunct { kind, body: Body::Segment(growing.segment), labels: growing.labels });
            if let Some((target, offset)) = growing.attached
                && let Some(back) = self.heap.get_mut(&target).and_then(|part| part.back_mut(schema))
            {
                *back = Term::Last(top, offset);
            }
        }
    }

    fn landmarks(&self, schema: &Schema, mut cells: BTreeSet<Symbol>) -> Landmarks {
        let named: BTreeSet<Symbol> = self.stack.values().filter_map(Term::symbol).collect();
        let mut tops = named.clone();
        let inner = |term: &&Term| matches!(term, Term::Pointer(_, position) if *position != Position::Fixed(0));
        let entered: BTreeSet<Symbol> = self.stack.values().filter(inner).filter_map(Term::symbol).collect();
        let mut parents = BTreeMap::new();
        let mut references = BTreeMap::new();
        for target in self.heap.values().flat_map(|part| part.successors(schema)) {
            *references.entry(target).or_insert(0) += 1;
        }
        for (&symbol, part) in &self.heap {
            let count = references.get(&symbol).copied().unwrap_or(0);
            let data = &schema[part.kind];
            // Sizes tell what the link of a list holds, but not which link of a tree is null or dangles.
            let branches = data.fields > 1 + usize::from(data.back.is_some());
            let is_open = || {
                entered.contains(&symbol) || named.contains(&symbol) && part.terms().any(|term| *term == Term::Unknown)
            };
            let is_kept = data.is_pinned() || data.role == Role::Slot && count > 1 || branches && is_open();
            if part.fields().is_some()
                && (is_kept || schema.kept_when_named.contains(&part.kind) && named.contains(&symbol))
            {
                cells.insert(symbol);
            }
            if count != 1 {
                tops.insert(symbol);
            }
            let links_here = |parent| self.heap[parent].successors(schema).contains(&symbol);
            match part.back(schema) {
                Some(&Term::Last(parent, offset)) => _ = parents.insert(symbol, (parent, offset)),
                Some(Term::Pointer(parent, Position::Fixed(offset)))
                    if self.heap[parent].fields().is_some() && links_here(parent) =>
                {
                    parents.insert(symbol, (*parent, *offset));
                }
                Some(back) if back.is_reference() => tops.extend(back.symbol().into_iter().chain([symbol])),
                _ => {}
            }
        }
        tops.extend(&cells);
        // A cycle that only back pointers lead to needs a top of its own.
        while let below = self.reachable(tops.iter().copied(), Some(schema))
            && let Some(stray) = self.in_order().into_iter().find(|symbol| !below.contains(symbol))
        {
            tops.insert(stray);
        }
        for &top in tops.iter() {
            self.find_forks(schema, top, &tops, &mut cells);
        }
        tops.extend(&cells);
        tops.extend(cells.iter().flat_map(|cell| self.heap[cell].successors(schema)));
        Landmarks { tops, cells, parents }
    }

    /// Collects the cells with two links that lead to tops, and the slots whose content does. Returns whether any
    /// link of `symbol` does.
    fn find_forks(
        &self,
        schema: &Schema,
        symbol: Symbol,
        tops: &BTreeSet<Symbol>,
        forks: &mut BTreeSet<Symbol>,
    ) -> bool {
        let part = &self.heap[&symbol];
        let mut ways = part.successors(schema);
        ways.retain(|target| tops.contains(target) || self.find_forks(schema, *target, tops, forks));
        let slot = if schema[part.kind].role == Role::Slot { part.fields() } else { None };
        if ways.len() > 1 || slot.and_then(|fields| fields[CONTENT].symbol()).is_some_and(|to| ways.contains(&to)) {
            forks.insert(symbol);
        }
        !ways.is_empty()
    }

    /// Moves `symbol`, and all below it down to the next tops, into a segment.
    fn absorb(&mut self, schema: &Schema, symbol: Symbol, landmarks: &Landmarks, into: &mut Growing<L>) {
        let part = self.heap.remove(&symbol).expect("only one pointer leads to a conjunct that is no top");
        for (&kind, size) in &mut into.segment.sizes {
            *size = size.clone() + &part.size(kind);
        }
        into.labels.unite(&part.labels);
        let back = schema[part.kind].back;
        if let Some(field) = back
            && !landmarks.tops.contains(&symbol)
        {
            let plain = if part.back(schema) == Some(&Term::Null) { Link::Null } else { Link::Unknown };
            let link = landmarks.parents.get(&symbol).map_or(plain, |&(_, offset)| Link::Parent(offset));
            into.segment.links.insert((part.kind, field, link));
        }
        match &part.body {
            Body::Cell(fields) => {
                for (field, term) in fields.iter().enumerate().filter(|&(field, _)| Some(field) != back) {
                    if term.symbol().and_then(|child| self.heap.get(&child)).is_some_and(Conjunct::is_optional) {
                        into.segment.links.insert((part.kind, field, Link::Null));
                    }
                    let link = self.absorb_link(schema, symbol, term, landmarks, into);
                    into.segment.links.insert((part.kind, field, link));
                }
            }
            Body::Segment(inner) => {
                let filling = inner.hole.as_ref().map(|hole| self.absorb_link(schema, symbol, hole, landmarks, into));
                let fill = |&(kind, field, link)| Some((kind, field, if link == Link::Hole { filling? } else { link }));
                into.segment.links.extend(inner.links.iter().filter_map(fill));
            }
        }
    }

    fn absorb_link(
        &mut self,
        schema: &Schema,
        from: Symbol,
        term: &Term,
        landmarks: &Landmarks,
        into: &mut Growing<L>,
    ) -> Link {
        match term {
            Term::Null => Link::Null,
            &Term::Cross(kind, offset) => Link::Cross(kind, offset),
            Term::Pointer(target, _) if landmarks.tops.contains(target) => {
                into.segment.hole = Some(term.clone());
                let parent = landmarks.parents.get(target).filter(|&&(parent, _)| parent == from);
                into.attached = parent.map(|&(_, offset)| (*target, offset));
                Link::Hole
            }
            Term::Pointer(target, position) => {
                let kind = self.heap[target].kind;
                self.absorb(schema, *target, landmarks, into);
                Link::Child(kind, position.fixed())
            }
            _ => Link::Unknown,
        }
    }
}
