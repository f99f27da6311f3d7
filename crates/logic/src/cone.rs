//! Polyhedral cones, and the double description method that turns constraints into generators and back.
//!
//! Every operation returns `None` where a number overflows or the cone gets too many rays.

use fixedbitset::FixedBitSet;
use std::cell::Cell;

/// The most rays that a cone may have. It bounds the time of one operation.
const MAX_RAYS: usize = 256;

thread_local! {
    static WORK: Cell<usize> = const { Cell::new(0) };
}

/// About how many products the polyhedra of this thread have taken since it last asked. The size of an operation's
/// operands does not tell what it will cost, so a budget must count afterwards.
pub fn take_work() -> usize {
    WORK.take()
}

fn note_work(products: usize) {
    WORK.set(WORK.get().saturating_add(products));
}

pub(crate) type Vector = Vec<i128>;

/// As generators: all sums of multiples of `lines` and non-negative multiples of `rays`. As constraints: the
/// vectors whose product with each of `lines` is zero, and with each of `rays` non-negative.
#[derive(Clone, Debug, Default)]
pub(crate) struct Cone {
    pub lines: Vec<Vector>,
    pub rays: Vec<Vector>,
}

pub(crate) fn dot(a: &[i128], b: &[i128]) -> Option<i128> {
    note_work(a.len());
    a.iter()
        .zip(b)
        .filter(|&(&a, &b)| a != 0 && b != 0)
        .try_fold(0i128, |sum, (a, b)| sum.checked_add(product(*a, *b)?))
}

/// Nearly all numbers fit a machine word, in which the processor multiplies and divides many times faster.
fn product(a: i128, b: i128) -> Option<i128> {
    match (i64::try_from(a), i64::try_from(b)) {
        (Ok(a), Ok(b)) => Some(i128::from(a).wrapping_mul(b.into())),
        _ => a.checked_mul(b),
    }
}

pub(crate) fn gcd(a: i128, b: i128) -> i128 {
    let mut a = a.unsigned_abs();
    let mut b = b.unsigned_abs();
    while b != 0 {
        (a, b) = (b, if (a | b) >> 64 == 0 { (a as u64 % b as u64).into() } else { a % b });
    }
    a as i128
}

pub(crate) fn unit(length: usize, index: usize) -> Vector {
    (0..length).map(|at| (at == index).into()).collect()
}

pub(crate) fn negated(vector: &[i128]) -> Vector {
    vector.iter().map(|term| -term).collect()
}

/// `a * x + b * y`, in lowest terms.
fn combine(a: i128, x: &[i128], b: i128, y: &[i128]) -> Option<Vector> {
    // With the divisions.
    note_work(8 * x.len());
    let term = |(x, y): (&i128, &i128)| product(a, *x)?.checked_add(product(b, *y)?).filter(|&sum| sum != i128::MIN);
    let mut sum: Vector = x.iter().zip(y).map(term).collect::<Option<_>>()?;
    let divisor = sum.iter().fold(0, |divisor, &term| if divisor == 1 { 1 } else { gcd(divisor, term) });
    if divisor > 1 {
        for term in sum.iter_mut() {
            *term /= divisor;
        }
    }
    Some(sum)
}

/// Which of `vectors` have a zero product with `other`.
pub(crate) fn saturation(other: &[i128], vectors: &[Vector]) -> Option<FixedBitSet> {
    let mut set = FixedBitSet::with_capacity(vectors.len());
    for (index, vector) in vectors.iter().enumerate() {
        set.set(index, dot(other, vector)? == 0);
    }
    Some(set)
}

/// A minimal set of generators while constraints are added to it one at a time.
pub(crate) struct Cutter {
    lines: Vec<Vector>,
    /// Each ray, with the inequalities so far that it saturates.
    rays: Vec<(Vector, FixedBitSet)>,
    inequalities: usize,
    /// How many equalities it resumed with.
    equalities: usize,
}

impl Cutter {
    /// `generators` must be minimal for the `constraints`.
    pub fn resume(generators: &Cone, constraints: &Cone) -> Option<Self> {
        let inequalities = &constraints.rays;
        let rays = generators.rays.iter().map(|ray| Some((ray.clone(), saturation(ray, inequalities)?)));
        Some(Cutter {
            lines: generators.lines.clone(),
            rays: rays.collect::<Option<_>>()?,
            inequalities: inequalities.len(),
            equalities: constraints.lines.len(),
        })
    }

    pub fn finish(self) -> Cone {
        Cone { lines: self.lines, rays: self.rays.into_iter().map(|(ray, _)| ray).collect() }
    }

    pub fn cut(&mut self, constraint: &[i128], is_equality: bool) -> Option<()> {
        let index = self.inequalities;
        self.inequalities += 1;
        for (_, saturated) in &mut self.rays {
            saturated.grow(index + 1);
        }
        for position in 0..self.lines.len() {
            if dot(constraint, &self.lines[position])? != 0 {
                return self.cut_line(position, constraint, is_equality);
            }
        }
        let products: Vec<i128> = self.rays.iter().map(|(ray, _)| dot(constraint, ray)).collect::<Option<_>>()?;
        let mut crossings = Vec::new();
        // An edge lies on at least so many faces.
        let faces = constraint.len().saturating_sub(2 + self.lines.len() + self.equalities);
        for (inside, &above) in products.iter().enumerate().filter(|&(_, &product)| product > 0) {
            for (outside, &below) in products.iter().enumerate().filter(|&(_, &product)| product < 0) {
                note_work(1);
                if self.rays[inside].1.intersection_count(&self.rays[outside].1) < faces {
                    continue;
                }
                note_work(8 + self.rays.len() / 2);
                let mut common = self.rays[inside].1.clone();
                common.intersect_with(&self.rays[outside].1);
                // Two rays span an edge if no third one lies on every face that both lie on.
                if self.rays.iter().filter(|(_, saturated)| common.is_subset(saturated)).nth(2).is_none() {
                    common.insert(index);
                    crossings.push((combine(above, &self.rays[outside].0, -below, &self.rays[inside].0)?, common));
                }
            }
        }
        let mut products = products.into_iter();
        self.rays.retain_mut(|(_, saturated)| {
            let product = products.next().unwrap_or(0);
            saturated.set(index, product == 0);
            product == 0 || product > 0 && !is_equality
        });
        self.rays.extend(crossings);
        (self.rays.len() <= MAX_RAYS).then_some(())
    }

    /// The constraint cuts across a line. Everything else slides along that line onto the constraint's plane.
    fn cut_line(&mut self, position: usize, constraint: &[i128], is_equality: bool) -> Option<()> {
        let mut pivot = self.lines.remove(position);
        if dot(constraint, &pivot)? < 0 {
            pivot = negated(&pivot);
        }
        let height = dot(constraint, &pivot)?;
        for vector in self.lines.iter_mut().chain(self.rays.iter_mut().map(|(ray, _)| ray)) {
            let product = dot(constraint, vector)?;
            if product != 0 {
                *vector = combine(height, vector, -product, &pivot)?;
            }
        }
        let index = self.inequalities - 1;
        for (_, saturated) in &mut self.rays {
            saturated.insert(index);
        }
        if !is_equality {
            let mut saturated = FixedBitSet::with_capacity(index + 1);
            saturated.insert_range(..index);
            self.rays.push((pivot, saturated));
        }
        Some(())
    }
}

impl Cone {
    /// The minimal description of the other kind, for vectors of the given length.
    pub fn dual(&self, length: usize) -> Option<Cone> {
        let mut cutter = Cutter {
            lines: (0..length).map(|index| unit(length, index)).collect(),
            rays: Vec::new(),
            inequalities: 0,
            equalities: 0,
        };
        self.lines.iter().try_for_each(|line| cutter.cut(line, true))?;
        self.rays.iter().try_for_each(|ray| cutter.cut(ray, false))?;
        Some(cutter.finish())
    }

    /// Whether every vector that this cone generates has a non-negative product with `constraint`.
    pub fn satisfies(&self, constraint: &[i128]) -> bool {
        self.lines.iter().all(|line| dot(constraint, line) == Some(0))
            && self.rays.iter().all(|ray| dot(constraint, ray).is_some_and(|product| product >= 0))
    }

    /// The rays, and each line in both directions.
    pub fn halves(&self) -> Vec<Vector> {
        self.lines.iter().flat_map(|line| [line.clone(), negated(line)]).chain(self.rays.iter().cloned()).collect()
    }
}
