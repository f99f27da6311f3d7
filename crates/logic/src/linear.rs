//! Linear expressions over the dimensions of a polyhedron.

use std::ops::{Add, Neg, Sub};

/// The constant, then the coefficient of each dimension. Missing coefficients are zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Linear(pub(crate) Vec<i128>);

impl Linear {
    pub fn constant(value: i128) -> Self {
        Linear(vec![value])
    }

    pub fn dimension(index: usize) -> Self {
        let mut terms = vec![0; index + 2];
        terms[index + 1] = 1;
        Linear(terms)
    }

    pub fn scaled(&self, factor: i128) -> Self {
        Linear(self.0.iter().map(|term| term * factor).collect())
    }

    /// The dimensions that it depends on.
    pub fn dimensions(&self) -> Vec<usize> {
        (1..self.0.len()).filter(|&index| self.0[index] != 0).map(|index| index - 1).collect()
    }

    /// The largest magnitude of a coefficient.
    pub fn steepness(&self) -> u128 {
        self.0.iter().skip(1).map(|term| term.unsigned_abs()).max().unwrap_or(0)
    }

    /// Replaces each dimension by an expression. `None` on overflow.
    pub(crate) fn substitute(&self, dimensions: &[Linear]) -> Option<Linear> {
        let mut sum = vec![self.0.first().copied().unwrap_or(0)];
        for (&factor, expression) in self.0.iter().skip(1).zip(dimensions).filter(|&(&factor, _)| factor != 0) {
            sum.resize(sum.len().max(expression.0.len()), 0);
            for (total, term) in sum.iter_mut().zip(&expression.0) {
                *total = total.checked_add(term.checked_mul(factor)?)?;
            }
        }
        Some(Linear(sum))
    }

    /// Writes the expression with the given names for its dimensions.
    pub fn show(&self, name: impl Fn(usize) -> String) -> String {
        let mut parts: Vec<(i128, String)> =
            self.0.iter().skip(1).enumerate().map(|(index, &factor)| (factor, name(index))).collect();
        parts.extend(self.0.first().map(|&constant| (constant, String::new())));
        let mut text = String::new();
        for (factor, name) in parts.into_iter().filter(|&(factor, _)| factor != 0) {
            text += match (text.is_empty(), factor < 0) {
                (true, false) => "",
                (true, true) => "-",
                (false, false) => " + ",
                (false, true) => " - ",
            };
            if factor.abs() != 1 || name.is_empty() {
                text += &factor.abs().to_string();
            }
            text += &name;
        }
        if text.is_empty() { "0".to_owned() } else { text }
    }
}

impl Add<&Linear> for Linear {
    type Output = Linear;
    fn add(mut self, other: &Linear) -> Linear {
        self.0.resize(self.0.len().max(other.0.len()), 0);
        for (sum, term) in self.0.iter_mut().zip(&other.0) {
            *sum += term;
        }
        self
    }
}

impl Add<i128> for Linear {
    type Output = Linear;
    fn add(self, constant: i128) -> Linear {
        self + &Linear::constant(constant)
    }
}

impl Sub<&Linear> for Linear {
    type Output = Linear;
    fn sub(self, other: &Linear) -> Linear {
        self + &-other
    }
}

impl Neg for &Linear {
    type Output = Linear;
    fn neg(self) -> Linear {
        self.scaled(-1)
    }
}
