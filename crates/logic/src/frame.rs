//! The frame rule: splits a formula into the part that a callee can reach and the frame that it cannot, and
//! joins the callee's postcondition to that frame again.

use crate::{Canonical, Conjunct, Formula, Kind, Linear, Name, Schema, Symbol, Term};
use std::collections::BTreeMap;

/// What a caller keeps during a call.
#[derive(Clone, Debug)]
pub struct Frame<V, L> {
    /// Its pointers to `cutpoints` lead to conjuncts that it does not have.
    rest: Formula<V, L>,
    cutpoints: Vec<Symbol>,
    /// What each dimension of the precondition is, in the caller's terms.
    origins: Vec<Linear>,
}

impl<V: Ord + Copy, L: Ord + Clone> Formula<V, L> {
    /// The conjuncts that `arguments` lead to.
    pub fn footprint(&self, arguments: &BTreeMap<V, Term>) -> Vec<Symbol> {
        self.reachable(arguments.values())
    }

    /// How many cells of `kind` a callee with these arguments cannot reach.
    pub fn count_outside(&self, kind: Kind, arguments: &BTreeMap<V, Term>) -> Linear {
        self.footprint(arguments)
            .iter()
            .fold(self.count(kind, |_| true), |rest, symbol| rest - &self.heap[symbol].size(kind))
    }

    /// Splits off the folded precondition of a callee whose variables are `arguments`. It keeps the labels that
    /// `passes` accepts.
    pub fn split(
        mut self,
        schema: &Schema,
        arguments: BTreeMap<V, Term>,
        passes: impl Fn(&L) -> bool,
    ) -> (Canonical<V, L>, Frame<V, L>) {
        let footprint = self.footprint(&arguments);
        let mut local = Formula::empty(schema);
        local.numbers = self.numbers.clone();
        local.stack = arguments.into_iter().map(|(variable, term)| (Name::Var(variable), term)).collect();
        local.heap = self.heap.extract_if(.., |symbol, _| footprint.contains(symbol)).collect();
        local.heap.values_mut().for_each(|part| part.labels.retain(&passes));
        let held: Vec<Symbol> = self
            .stack
            .values()
            .chain(self.heap.values().flat_map(Conjunct::pointers))
            .filter_map(Term::symbol)
            .collect();
        let cutpoints: Vec<Symbol> = footprint.into_iter().filter(|symbol| held.contains(symbol)).collect();
        local.stack.extend(
            cutpoints
                .iter()
                .enumerate()
                .map(|(index, &symbol)| (Name::Cutpoint(index), Term::Pointer(symbol, Some(0)))),
        );
        local.fold(schema);
        let (precondition, origins) = local.canonical_with_origins();
        (precondition, Frame { rest: self, cutpoints, origins })
    }
}

impl<V: Ord + Copy, L: Ord + Clone> Canonical<V, L> {
    /// The state in which a callee starts. It remembers its sizes, and the integers that `matters` accepts, so that
    /// the postcondition can refer to them.
    pub fn enter(&self, matters: impl Fn(V) -> bool) -> Formula<V, L> {
        let integers = self.integers();
        let mut formula = self.0.clone();
        for index in 0..formula.numbers.dimensions() - formula.leaked.len() {
            if !matches!(integers.get(index), Some(&Name::Var(variable)) if !matters(variable)) {
                formula.stack.insert(Name::Entry(index), Term::Integer(Linear::dimension(index)));
            }
        }
        formula
    }
}

impl<V: Ord + Copy, L: Ord + Clone> Frame<V, L> {
    /// The caller's state after a call that ended in `postcondition`, with the callee's variables moved into the
    /// caller's as `receives` says, and with `labels` added to all that the callee could reach. `None` if this call
    /// cannot end that way.
    pub fn restore(
        &self,
        postcondition: &Canonical<V, L>,
        receives: impl Fn(V) -> Option<V>,
        labels: &[L],
    ) -> Option<Formula<V, L>> {
        let mut whole = self.rest.clone();
        let mut post = postcondition.0.clone();
        let integers = postcondition.integers();
        let dimension = |index: usize| match integers.get(index) {
            Some(&Name::Entry(origin)) => self.origins[origin].clone(),
            _ => whole.numbers.add_dimension(),
        };
        let dimensions: Vec<Linear> = (0..post.numbers.dimensions()).map(dimension).collect();
        whole.numbers.assume_within(&post.numbers, &dimensions);
        if whole.numbers.is_empty() {
            return None;
        }
        post.expressions_mut().zip(dimensions).for_each(|(expression, translated)| *expression = translated);
        let shift = whole.fresh_symbol();
        post.redirect(|symbol| Some(symbol + shift));
        whole.redirect(|symbol| match self.cutpoints.iter().position(|&cutpoint| cutpoint == symbol) {
            Some(index) => post.stack.get(&Name::Cutpoint(index)).and_then(Term::symbol),
            None => Some(symbol),
        });
        for (symbol, mut part) in post.heap {
            part.labels.extend(labels.iter().cloned());
            whole.heap.insert(symbol + shift, part);
        }
        for (name, term) in post.stack {
            if let Name::Var(variable) = name
                && let Some(own) = receives(variable)
            {
                whole.set(own, term);
            }
        }
        whole.leaked.iter_mut().for_each(|(kind, count)| *count = count.clone() + &post.leaked[kind]);
        Some(whole)
    }
}
