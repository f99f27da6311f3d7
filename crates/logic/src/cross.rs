//! Cross links: pointers that own nothing, such as the express lane of a skip list.
//!
//! Folding forgets which cell such a link leads to, and keeps only that the cell exists. That stays true until a cell
//! of its kind is freed or lost. To follow the link is to try every cell of the kind.

use crate::{Body, Formula, Kind, Link, Position, Schema, Segment, Symbol, Term};
use std::collections::BTreeMap;

impl Segment {
    /// Whether all its inner cells of `kind` lie on the path to its hole.
    fn passes_all(&self, schema: &Schema, kind: Kind) -> bool {
        let has_hole = |owner| (0..schema[owner].fields).any(|at| self.links_of(owner, at).any(|it| it == Link::Hole));
        let matters = |link| match link {
            Link::Child(child, _) => self.kinds_below(child).into_iter().any(|below| below == kind || has_hole(below)),
            _ => link == Link::Hole,
        };
        let mut ways = BTreeMap::new();
        let mut links = self.links.iter().filter(|&&(.., link)| matters(link));
        links.all(|&(owner, field, _)| *ways.entry(owner).or_insert(field) == field)
    }
}

impl<V: Ord + Copy, L: Ord + Clone> Formula<V, L> {
    /// Forgets which cells the cross fields lead to.
    pub fn weaken_cross_links(&mut self, schema: &Schema) {
        let cells = self.heap.iter().filter_map(|(&symbol, part)| Some((symbol, part.kind, part.fields()?)));
        let mut weakened = Vec::new();
        for (symbol, kind, fields) in cells {
            for &(_, field) in schema.cross.range((kind, 0)..(kind + 1, 0)) {
                if let Term::Pointer(target, Position::Fixed(offset)) = fields[field] {
                    weakened.push((symbol, field, Term::Cross(self.heap[&target].kind, offset)));
                }
            }
        }
        for (symbol, field, term) in weakened {
            *self.field(symbol, field) = term;
        }
    }

    /// A cell of `kind` has gone, so each cross link to that kind may dangle.
    pub fn drop_cross_links(&mut self, kind: Kind) {
        for part in self.heap.values_mut() {
            match &mut part.body {
                Body::Cell(fields) => {
                    let dangling = fields.iter_mut().filter(|term| matches!(term, Term::Cross(to, _) if *to == kind));
                    for term in dangling {
                        *term = Term::Unknown;
                    }
                }
                Body::Segment(Segment { links, .. }) => {
                    if !links.iter().any(|(.., link)| matches!(link, Link::Cross(..))) {
                        continue;
                    }
                    let dangling = links.extract_if(.., |(.., link)| matches!(link, Link::Cross(to, _) if *to == kind));
                    let unknown: Vec<_> = dangling.map(|(owner, field, _)| (owner, field, Link::Unknown)).collect();
                    links.extend(unknown);
                }
            }
        }
    }

    /// One formula for each way in which a cell of `kind` can be the root of a conjunct, with that conjunct. `None`
    /// if a segment would need a second hole.
    pub fn cells_of(&self, schema: &Schema, kind: Kind) -> Option<Vec<(Self, Symbol)>> {
        let mut cases = Vec::new();
        for (&symbol, part) in &self.heap {
            if part.kind == kind {
                cases.push((self.clone(), symbol));
            }
            if let Body::Segment(segment) = &part.body
                && segment.links.iter().any(|(.., link)| matches!(link, Link::Child(child, _) if *child == kind))
            {
                if segment.hole.is_some() && !segment.passes_all(schema, kind) {
                    return None;
                }
                cases.extend(self.cut(schema, symbol, kind));
            }
        }
        Some(cases)
    }
}
