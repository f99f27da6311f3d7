//! Invariants as boxes and arrows, for drawing.

use crate::Facts;
use crate::symbolic::{Disjunct, Shapes, Variable};
use ir::Func;
use ir::cfg::Loop;
use logic::{Body, Name, Term};

/// One disjunct, without its numbers and labels.
#[derive(Debug, PartialEq, Eq)]
pub struct Sketch {
    pub parts: Vec<Part>,
    /// The C variables that are null.
    pub nulls: Vec<String>,
}

/// One cell, or a structure of cells.
#[derive(Debug, PartialEq, Eq)]
pub struct Part {
    /// `None` for one cell; else `ls`, `dls`, `tree` or `array`.
    pub predicate: Option<&'static str>,
    /// Each type of cell in it, with the fewest and the most that there may be.
    pub contents: Vec<(String, i128, Option<i128>)>,
    /// The C variables that point to its root.
    pub variables: Vec<String>,
    /// The parts that it points to.
    pub successors: Vec<usize>,
}

impl Facts {
    /// The heaps that may exist at the header of a loop.
    pub fn sketches(&self, func: Func, id: Loop) -> Vec<Sketch> {
        let Some((shapes, invariant)) = self.joined_invariant(func, id) else { return Vec::new() };
        let mut sketches: Vec<_> = invariant.0.values().map(|disjunct| self.sketch(shapes, func, disjunct)).collect();
        sketches.dedup();
        sketches
    }

    fn sketch(&self, shapes: &Shapes, func: Func, disjunct: &Disjunct) -> Sketch {
        let formula = disjunct.formula.formula();
        let schema = &shapes.kinds.schema;
        let module = self.module();
        let variables = |holds: &dyn Fn(&Term) -> bool| {
            let name = |(key, _): (&Name<Variable>, _)| match *key {
                Name::Var(Variable::Value(value)) => {
                    module.functions[func][value].name.as_ref().map(ToString::to_string)
                }
                Name::Var(Variable::Address(object)) => Some(format!("&{}", module.objects[object].name)),
                _ => None,
            };
            let mut names: Vec<String> =
                formula.stack.iter().filter(|(_, term)| holds(term)).filter_map(name).collect();
            names.sort();
            names.dedup();
            names
        };
        let mut parts = Vec::new();
        for (&symbol, part) in &formula.heap {
            let (predicate, contents) = match &part.body {
                Body::Cell(_) => (None, vec![(schema[part.kind].name.clone(), 1, Some(1))]),
                Body::Segment(segment) => {
                    let sizes = segment.sizes.iter().map(|(&kind, size)| {
                        let fewest = formula.numbers.lower_bound(size);
                        let most = formula.numbers.upper_bound(size);
                        (schema[kind].name.clone(), fewest.unwrap_or(0), most)
                    });
                    (Some(segment.predicate(schema, part.kind)), sizes.collect())
                }
            };
            let index = |term: &Term| formula.heap.keys().position(|&other| Some(other) == term.symbol());
            let variables = variables(&|term| term.symbol() == Some(symbol));
            parts.push(Part { predicate, contents, variables, successors: part.terms().filter_map(index).collect() });
        }
        Sketch { parts, nulls: variables(&|term| *term == Term::Null) }
    }
}
