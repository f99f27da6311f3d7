//! Bounds on pools in terms of the program's own variables, such as `2n`, for the pools that no number bounds.

use crate::bounds::peaks;
use crate::symbolic::{Heap, Variable};
use crate::{Evidence, Facts, Pool};
use ir::{Op, Value};
use logic::{Linear, Polyhedron, Term};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SymbolicBound {
    pub text: String,
    /// Those that it mentions.
    pub variables: Vec<String>,
}

/// A parameter stands for the number that it was called with.
fn number(heap: &Heap, value: Value) -> Option<Linear> {
    match [heap.get(Variable::Input(value)), heap.get(Variable::Value(value))] {
        [Term::Integer(number), _] | [_, Term::Integer(number)] => Some(number),
        _ => None,
    }
}

impl Facts {
    /// The most blocks of a pool whose capacity is not proved, in terms of the top function's parameters and of its
    /// variables that no loop changes.
    pub fn symbolic_bound(&self, pool: &Pool) -> Option<SymbolicBound> {
        if pool.bound.evidence == Evidence::Proved {
            return None;
        }
        let shapes = self.shapes.as_ref()?;
        let findings = &shapes.findings;
        let peaks =
            peaks(shapes, findings.allocations_by_input.as_ref().unwrap_or(&findings.allocations), &pool.sites)?;
        let function = &self.module().functions[self.module().top];
        let mut values = Vec::new();
        let mut names = Vec::new();
        for value in function.params.iter().copied().chain(function.instructions()) {
            if let Some(name) = &function[value].name
                && !matches!(function[value].op, Op::Phi(_))
                && !function[value].args.iter().any(|&arg| matches!(function[arg].op, Op::Phi(_)))
                && peaks.iter().all(|(heap, _)| number(heap, value).is_some())
            {
                values.push(value);
                names.push(name.to_string());
            }
        }
        let mut hull: Option<Polyhedron> = None;
        for (heap, count) in peaks {
            let mut numbers: Vec<Linear> = values.iter().filter_map(|&value| number(heap, value)).collect();
            numbers.push(count);
            let image = heap.numbers.image(&numbers);
            hull = Some(hull.map_or(image.clone(), |hull| hull.join(&image)));
        }
        let limits = hull?.upper_limits(values.len()).into_iter().filter(|(limit, _)| !limit.dimensions().is_empty());
        let (limit, divisor) =
            limits.min_by_key(|(limit, divisor)| (limit.dimensions().len(), *divisor, limit.steepness()))?;
        let mut text = limit.show(|index| names.get(index).cloned().unwrap_or_default());
        if divisor > 1 {
            text = if text.contains(' ') { format!("({text}) / {divisor}") } else { format!("{text} / {divisor}") };
        }
        Some(SymbolicBound { text, variables: limit.dimensions().into_iter().map(|it| names[it].clone()).collect() })
    }
}
