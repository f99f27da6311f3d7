//! Resources, as in O'Hearn's concurrent separation logic: some fields, and all that they lead to, belong to a mutex.
//!
//! Whoever releases the mutex deposits them, and keeps no pointer into them. Whoever takes it withdraws what anyone may
//! have deposited. So a node changes its owner by way of a queue.

use crate::{Body, Canonical, Conjunct, Formula, Frame, Name, Schema, Symbol, Term};
use std::collections::BTreeSet;

/// What a field holds while its content is deposited. No other field holds a flag.
pub const DEPOSITED: Term = Term::Flag(true);

/// A cell that is never folded, with those of its fields that belong to a resource.
pub struct Keeper<V> {
    /// What the resource calls the cell.
    pub name: V,
    pub cell: Symbol,
    pub fields: Vec<usize>,
}

impl<V: Ord + Copy, L: Ord + Clone> Formula<V, L> {
    /// Takes the resource out. In the result each keeper is a copy, which has no labels and knows no other field.
    pub fn deposit(&mut self, schema: &Schema, keepers: &[Keeper<V>]) -> Self {
        let mut resource = Formula { numbers: self.numbers.clone(), ..Formula::empty(schema) };
        let mut pending = Vec::new();
        for &Keeper { name, cell, ref fields } in keepers {
            let kind = self.heap[&cell].kind;
            let mut contents = vec![Term::Unknown; schema[kind].fields];
            for &at in fields.iter() {
                contents[at] = std::mem::replace(self.field(cell, at), DEPOSITED);
            }
            pending.extend(contents.iter().filter_map(Term::symbol));
            resource.heap.insert(cell, Conjunct { kind, body: Body::Cell(contents), labels: BTreeSet::new().into() });
            resource.set(name, Term::to(cell));
        }
        let mut moved = BTreeSet::new();
        while let Some(symbol) = pending.pop() {
            if !resource.heap.contains_key(&symbol)
                && let Some(part) = self.heap.remove(&symbol)
            {
                pending.extend(part.terms().filter_map(Term::symbol));
                resource.heap.insert(symbol, part);
                moved.insert(symbol);
            }
        }
        self.redirect(|symbol| (!moved.contains(&symbol)).then_some(symbol));
        resource
    }

    /// The formula with a deposited `resource` in its keepers again.
    pub fn withdraw(&self, resource: &Canonical<V, L>, keepers: &[Keeper<V>]) -> Option<Self> {
        let mut whole = Frame::whole(self.clone()).restore(resource, |_| None, |label| [label.clone()].into())?;
        for Keeper { name, cell, fields } in keepers {
            let copy = resource.0.stack[&Name::Var(*name)].symbol()? + self.fresh_symbol();
            for &at in fields.iter() {
                *whole.field(*cell, at) = whole.field(copy, at).clone();
            }
            whole.heap.remove(&copy);
            whole.redirect(|symbol| Some(if symbol == copy { *cell } else { symbol }));
        }
        Some(whole)
    }
}
