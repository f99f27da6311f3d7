//! The numeric domain: convex polyhedra, held as constraints and as generators at once.
//!
//! A point `x` is the ray through `(1, x)`. An operation that gets too costly returns a larger polyhedron, which
//! loses precision but stays sound.

use crate::Linear;
use crate::cone::{Cone, Cutter, Vector, dot, gcd, negated, saturation, unit};

#[derive(Clone, Debug)]
pub struct Polyhedron {
    dimensions: usize,
    /// May be redundant. Its rays imply that the first coordinate is not negative.
    constraints: Cone,
    /// Minimal.
    generators: Cone,
}

impl Polyhedron {
    pub fn universe(dimensions: usize) -> Self {
        let origin = vec![unit(dimensions + 1, 0)];
        let axes = (1..=dimensions).map(|index| unit(dimensions + 1, index)).collect();
        Polyhedron {
            dimensions,
            constraints: Cone { lines: Vec::new(), rays: origin.clone() },
            generators: Cone { lines: axes, rays: origin },
        }
    }

    fn generated_by(mut generators: Cone, dimensions: usize) -> Self {
        generators.rays.sort();
        generators.rays.dedup();
        let both = || {
            let constraints = generators.dual(dimensions + 1)?;
            Some(Polyhedron { dimensions, generators: constraints.dual(dimensions + 1)?, constraints })
        };
        both().unwrap_or_else(|| Self::universe(dimensions))
    }

    pub fn dimensions(&self) -> usize {
        self.dimensions
    }

    pub fn is_empty(&self) -> bool {
        self.generators.rays.iter().all(|ray| ray[0] == 0)
    }

    /// A new dimension about which nothing is known.
    pub fn add_dimension(&mut self) -> Linear {
        for cone in [&mut self.constraints, &mut self.generators] {
            for vector in cone.lines.iter_mut().chain(&mut cone.rays) {
                vector.push(0);
            }
        }
        self.dimensions += 1;
        self.generators.lines.push(unit(self.dimensions + 1, self.dimensions));
        Linear::dimension(self.dimensions - 1)
    }

    /// Keeps the integer points where `expression >= 0`.
    pub fn assume_non_negative(&mut self, expression: &Linear) {
        let mut constraint = self.padded(expression);
        let divisor = constraint[1..].iter().fold(0, |divisor, &term| gcd(divisor, term)).max(1);
        for term in constraint.iter_mut() {
            *term = term.div_euclid(divisor);
        }
        self.cut(constraint, false);
    }

    pub fn assume_zero(&mut self, expression: &Linear) {
        self.cut(self.padded(expression), true);
    }

    fn padded(&self, expression: &Linear) -> Vector {
        let mut vector = expression.0.clone();
        vector.resize(self.dimensions + 1, 0);
        vector
    }

    fn cut(&mut self, constraint: Vector, is_equality: bool) {
        if self.generators.satisfies(&constraint) && (!is_equality || self.generators.satisfies(&negated(&constraint)))
        {
            return;
        }
        if let Some(mut cutter) = Cutter::resume(&self.generators, &self.constraints)
            && cutter.cut(&constraint, is_equality).is_some()
        {
            self.generators = cutter.finish();
            if is_equality { &mut self.constraints.lines } else { &mut self.constraints.rays }.push(constraint);
        }
    }

    /// Keeps the points that `expressions` map into `other`.
    pub fn assume_within(&mut self, other: &Polyhedron, expressions: &[Linear]) {
        let translate = |constraint: &Vector| Linear(constraint.clone()).substitute(expressions);
        for equality in other.constraints.lines.iter().filter_map(translate) {
            self.assume_zero(&equality);
        }
        for inequality in other.constraints.rays.iter().filter_map(translate) {
            self.assume_non_negative(&inequality);
        }
    }

    /// The largest integer that `expression` can be; `None` if it has no bound, or there is no point.
    pub fn upper_bound(&self, expression: &Linear) -> Option<i128> {
        if !self.generators.lines.iter().all(|line| dot(&expression.0, line) == Some(0)) {
            return None;
        }
        let mut bound = None;
        for ray in &self.generators.rays {
            match (dot(&expression.0, ray)?, ray[0]) {
                (1.., 0) => return None,
                (_, 0) => {}
                (product, scale) => bound = bound.max(Some(product.div_euclid(scale))),
            }
        }
        bound
    }

    pub fn lower_bound(&self, expression: &Linear) -> Option<i128> {
        self.upper_bound(&-expression).map(|bound| -bound)
    }

    /// An expression for the larger of two. Where either may be, it is a new dimension within the hull of both cases.
    pub(crate) fn maximum(&mut self, a: Linear, b: Linear) -> Linear {
        let is_at_most = |a: &Linear, b| self.upper_bound(&(a.clone() - b)).is_some_and(|excess| excess <= 0);
        if is_at_most(&a, &b) {
            return b;
        } else if is_at_most(&b, &a) {
            return a;
        }
        let maximum = self.add_dimension();
        let [first, second] = [(&a, &b), (&b, &a)].map(|(larger, smaller)| {
            let mut case = self.clone();
            case.assume_zero(&(maximum.clone() - larger));
            case.assume_non_negative(&(maximum.clone() - smaller));
            case
        });
        *self = first.join(&second);
        maximum
    }

    /// Whether a dimension has an upper bound once all others are fixed.
    pub(crate) fn limits(&self, dimension: usize) -> bool {
        self.constraints.halves().iter().any(|constraint| constraint[dimension + 1] < 0)
    }

    /// The upper bounds on a dimension, each as an expression over the others and a number to divide that by.
    pub fn upper_limits(&self, dimension: usize) -> Vec<(Linear, i128)> {
        let mut limits = Vec::new();
        for mut constraint in self.constraints.halves() {
            let divisor = -std::mem::take(&mut constraint[dimension + 1]);
            if divisor > 0 {
                limits.push((Linear(constraint), divisor));
            }
        }
        limits
    }

    /// The polyhedron whose dimensions are the values of `expressions`.
    pub fn image(&self, expressions: &[Linear]) -> Polyhedron {
        let map = |vectors: &[Vector]| -> Option<Vec<Vector>> {
            let one = |vector: &Vector| {
                std::iter::once(Some(vector[0])).chain(expressions.iter().map(|e| dot(&e.0, vector))).collect()
            };
            vectors.iter().map(one).collect()
        };
        match (map(&self.generators.lines), map(&self.generators.rays)) {
            (Some(lines), Some(rays)) => Self::generated_by(Cone { lines, rays }, expressions.len()),
            _ => Self::universe(expressions.len()),
        }
    }

    pub fn includes(&self, other: &Polyhedron) -> bool {
        other.is_empty() || self.constraints.halves().iter().all(|constraint| other.generators.satisfies(constraint))
    }

    /// The convex hull.
    pub fn join(&self, other: &Polyhedron) -> Polyhedron {
        let mut generators = self.generators.clone();
        generators.lines.extend_from_slice(&other.generators.lines);
        generators.rays.extend_from_slice(&other.generators.rays);
        Self::generated_by(generators, self.dimensions)
    }

    /// A larger polyhedron with few faces: it keeps the equalities, and the bounds of `templates`.
    pub fn roughened(&self, templates: &[Linear]) -> Polyhedron {
        let mut rough = Self::universe(self.dimensions);
        for equality in &self.constraints.lines {
            rough.cut(equality.clone(), true);
        }
        for expression in templates.iter().flat_map(|template| [template.clone(), -template]) {
            if let Some(most) = self.upper_bound(&expression) {
                rough.assume_non_negative(&(-&expression + most));
            }
        }
        rough
    }

    /// Extrapolates from `self` to the `larger` polyhedron that includes it: a face stays only if `self` had it too.
    /// Each template keeps a bound that has not moved, or else the nearest of its thresholds that holds.
    pub fn widen(&self, larger: &Polyhedron, templates: &[(Linear, Vec<i128>)]) -> Polyhedron {
        let face = |constraint: &Vector| saturation(constraint, &self.generators.rays);
        let touches =
            |constraint: &&Vector| self.generators.rays.iter().any(|ray| ray[0] > 0 && dot(constraint, ray) == Some(0));
        let faces: Vec<_> = self.constraints.halves().iter().filter(touches).filter_map(face).collect();
        let mut widened = Self::universe(self.dimensions);
        for equality in &larger.constraints.lines {
            widened.cut(equality.clone(), true);
        }
        for constraint in larger
            .constraints
            .rays
            .iter()
            .filter(|&constraint| face(constraint).is_some_and(|face| faces.contains(&face)))
        {
            widened.cut(constraint.clone(), false);
        }
        for (template, thresholds) in templates {
            for sign in [1, -1] {
                let expression = template.scaled(sign);
                let Some(bound) = larger.upper_bound(&expression) else { continue };
                let stable = self.upper_bound(&expression).filter(|&old| old == bound);
                let nearest = thresholds.iter().map(|threshold| threshold * sign).filter(|&limit| limit >= bound).min();
                if let Some(limit) = stable.or(nearest) {
                    widened.assume_non_negative(&(-&expression + limit));
                }
            }
        }
        // A rounded bound may cut off corners that hold no integer point.
        if widened.includes(larger) {
            Self::generated_by(widened.generators, self.dimensions)
        } else {
            widened.join(larger)
        }
    }

    /// The constraints, with the given names for the dimensions.
    pub fn show(&self, name: impl Fn(usize) -> String) -> Vec<String> {
        let relation = |constraint: &Vector, sign: &str| {
            let side =
                |factor: i128| Linear(constraint.iter().map(|term| (term * factor).max(0)).collect()).show(&name);
            format!("{} {sign} {}", side(-1), side(1))
        };
        let tells = |constraint: &&Vector| constraint[1..].iter().any(|&term| term != 0);
        let equalities = self.constraints.lines.iter().map(|line| relation(line, "="));
        equalities.chain(self.constraints.rays.iter().filter(tells).map(|ray| relation(ray, "<="))).collect()
    }
}
