//! The frame rule: splits a formula into the part that a callee can reach and the frame that it cannot, and
//! joins the callee's postcondition to that frame again.

use crate::{Canonical, Conjunct, Dimension, Formula, Linear, Name, Role, Schema, Symbol, Term};
use std::collections::{BTreeMap, BTreeSet};

/// What a caller keeps during a call.
#[derive(Clone, Debug)]
pub struct Frame<V, L> {
    /// Its pointers to `cutpoints` lead to conjuncts that it does not have.
    rest: Formula<V, L>,
    cutpoints: Vec<Symbol>,
    /// What each [`Term::Held`] of the precondition stands for.
    held: Vec<Term>,
    /// What each dimension of the precondition is, in the caller's terms.
    origins: Vec<Linear>,
}

impl<V: Ord + Copy, L: Ord + Clone> Formula<V, L> {
    /// The conjuncts that `roots` lead to, by back pointers too if the callee `climbs`.
    pub fn footprint(&self, schema: &Schema, roots: impl Iterator<Item = Symbol>, climbs: bool) -> Vec<Symbol> {
        self.reachable(roots, (!climbs).then_some(schema))
    }

    /// Forgets the links from other nodes to those that a node of `footprint` links to. Such a link is mostly stale,
    /// and would be a cutpoint in the middle of a segment.
    pub fn forget_second_owners(&mut self, schema: &Schema, footprint: &[Symbol]) {
        let is_node = |part: &Conjunct<L>| schema[part.kind].role == Role::Node;
        let owners = footprint.iter().map(|symbol| &self.heap[symbol]).filter(|part| is_node(part));
        let owned: BTreeSet<Symbol> = owners.flat_map(|part| part.successors(schema)).collect();
        for (_, part) in self.heap.iter_mut().filter(|(symbol, part)| is_node(part) && !footprint.contains(symbol)) {
            if part.back(schema).is_none() {
                let stale = part.terms_mut().filter(|term| term.symbol().is_some_and(|to| owned.contains(&to)));
                for term in stale {
                    *term = Term::Unknown;
                }
                part.close_dangling_hole();
            }
        }
    }

    /// Splits off the folded precondition of a callee whose variables are `arguments`, and which keeps to
    /// `footprint`.
    pub fn split(
        mut self,
        schema: &Schema,
        arguments: BTreeMap<V, Term>,
        footprint: &[Symbol],
    ) -> (Canonical<V, L>, Frame<V, L>) {
        let mut local = Formula::empty(schema);
        local.numbers = self.numbers.clone();
        local.stack = arguments.into_iter().map(|(variable, term)| (Name::Var(variable), term)).collect();
        let mut held = Vec::new();
        for (symbol, mut part) in footprint.iter().filter_map(|symbol| self.heap.remove_entry(symbol)) {
            let leads_out =
                |back: &&mut Term| back.is_reference() && back.symbol().is_none_or(|to| !footprint.contains(&to));
            if let Some(back) = part.back_mut(schema).filter(leads_out) {
                held.push(std::mem::replace(back, Term::Held(held.len())));
            }
            local.heap.insert(symbol, part);
        }
        let kept = self.stack.values().chain(self.heap.values().flat_map(Conjunct::terms));
        let kept: Vec<Symbol> = kept.filter_map(Term::symbol).collect();
        let cutpoints: Vec<Symbol> = footprint.iter().copied().filter(|symbol| kept.contains(symbol)).collect();
        local.stack.extend(cutpoints.iter().enumerate().map(|(index, &to)| (Name::Cutpoint(index), Term::to(to))));
        local.fold(schema);
        // Folding may add dimensions, to which the origins then refer.
        self.numbers = local.numbers.clone();
        let (precondition, origins) = local.canonical_with_origins();
        (precondition, Frame { rest: self, cutpoints, held, origins })
    }

    /// What the formula says of `value` in terms of the callee's entry: a postcondition with the one variable `name`.
    pub fn relation(&self, name: V, value: Linear) -> Canonical<V, L> {
        let entries = self.stack.iter().filter(|(name, _)| matches!(name, Name::Entry(_)));
        let mut stack: BTreeMap<_, _> = entries.map(|(&name, term)| (name, term.clone())).collect();
        stack.insert(Name::Var(name), Term::Integer(value));
        let (heap, leaked, allocated) = Default::default();
        Formula { stack, heap, leaked, allocated, numbers: self.numbers.clone() }.canonical()
    }
}

impl<V: Ord + Copy, L: Ord + Clone> Canonical<V, L> {
    /// The state in which a callee starts. It remembers its numbers, so that the postcondition can refer to them.
    pub fn enter(&self) -> Formula<V, L> {
        let mut formula = self.0.clone();
        for index in 0..formula.numbers.dimensions() - formula.leaked.len() {
            formula.stack.insert(Name::Entry(index), Term::Integer(Linear::dimension(index)));
        }
        formula
    }

    /// Whether the variable of a [`Formula::relation`] has an upper bound for each entry.
    pub fn is_limited(&self) -> bool {
        self.0.numbers.limits(0)
    }
}

impl<V: Ord + Copy, L: Ord + Clone> Frame<V, L> {
    /// The frame of a callee that is given nothing.
    pub(crate) fn whole(rest: Formula<V, L>) -> Self {
        Frame { rest, cutpoints: Vec::new(), held: Vec::new(), origins: Vec::new() }
    }

    /// The caller's state after a call that ended in `postcondition`, with the callee's variables moved into the
    /// caller's as `receives` says, and with each of its labels replaced as `relabel` says. `None` if this call
    /// cannot end that way.
    pub fn restore(
        &self,
        postcondition: &Canonical<V, L>,
        receives: impl Fn(V) -> Option<V>,
        relabel: impl Fn(&L) -> BTreeSet<L>,
    ) -> Option<Formula<V, L>> {
        let mut whole = self.rest.clone();
        let mut post = postcondition.0.clone();
        let translate = |dimension| match dimension {
            Dimension::Named(Name::Entry(origin)) => self.origins[origin].clone(),
            _ => whole.numbers.add_dimension(),
        };
        let dimensions: Vec<Linear> = postcondition.dimensions().into_iter().map(translate).collect();
        whole.numbers.assume_within(&post.numbers, &dimensions);
        if whole.numbers.is_empty() {
            return None;
        }
        for (expression, translated) in post.expressions_mut().into_iter().zip(dimensions) {
            *expression = translated;
        }
        let shift = whole.fresh_symbol();
        post.redirect(|symbol| Some(symbol + shift));
        for term in post.terms_mut() {
            if let Term::Held(index) = *term {
                *term = self.held[index].clone();
            }
        }
        whole.redirect(|symbol| match self.cutpoints.iter().position(|&cutpoint| cutpoint == symbol) {
            Some(index) => post.stack.get(&Name::Cutpoint(index)).and_then(Term::symbol),
            None => Some(symbol),
        });
        for (symbol, mut part) in post.heap {
            part.labels = part.labels.iter().flat_map(&relabel).collect();
            whole.heap.insert(symbol + shift, part);
        }
        for (name, term) in post.stack {
            if let Name::Var(variable) = name
                && let Some(own) = receives(variable)
            {
                whole.set(own, term);
            }
        }
        for (&kind, more) in &post.leaked {
            whole.leak(kind, more);
        }
        Some(whole)
    }
}
