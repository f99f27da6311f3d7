//! The abstract state, and sets of states at one point of the program.

use ir::{Object, Value};
use logic::{Canonical, Formula, Kind, Shape};
use std::collections::{BTreeMap, BTreeSet};

/// How often the numbers of a state may grow by plain joins before they are widened.
const PATIENCE: u32 = 3;
/// How often a bound may move on to the next threshold before it is dropped.
const THRESHOLD_STEPS: u32 = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Variable {
    Value(Value),
    /// The address of a static or a local.
    Address(Object),
    Result,
    /// How many cells of a kind the callers hold, or have leaked.
    Outside(Kind),
    /// How many calls of the present recursion are suspended.
    Depth,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Label {
    /// The cell is this object, or came from this site.
    Born(Object),
    /// `inst` of the present function accessed the cell since the loop at nesting `level` around the present point
    /// was entered, and before any deeper one was. `carried` says that it was in an earlier trip of that loop.
    Touched { inst: Value, level: usize, carried: bool },
}

/// The objects that a cell with these labels may be, or may have come from.
pub fn born_at(labels: &BTreeSet<Label>) -> impl Iterator<Item = Object> {
    labels.iter().filter_map(|label| if let Label::Born(object) = label { Some(*object) } else { None })
}

pub type Heap = Formula<Variable, Label>;

/// What has happened since the present trip of a loop began, as far as it shows that the loop ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Trip {
    /// An instruction has reached a cell that is older than the loop, and that it had not reached in this loop.
    pub advanced: bool,
    /// For each kind, at most how many more cells there are.
    pub growth: Vec<i8>,
}

impl Trip {
    /// Growth that has no bound.
    pub const UNBOUNDED: i8 = i8::MAX;

    pub fn new(kinds: usize) -> Self {
        Trip { advanced: false, growth: vec![0; kinds] }
    }

    fn join(&self, other: &Trip, widen: bool) -> Trip {
        let larger = |(&old, &new): (&i8, &i8)| if new > old && widen { Trip::UNBOUNDED } else { old.max(new) };
        Trip {
            advanced: self.advanced && other.advanced,
            growth: self.growth.iter().zip(&other.growth).map(larger).collect(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct State {
    pub heap: Heap,
    /// One for each loop around the present point, outermost first.
    pub trips: Vec<Trip>,
}

impl State {
    pub fn grow(&mut self, kind: Kind, by: i8) {
        for growth in
            self.trips.iter_mut().map(|trip| &mut trip.growth[kind]).filter(|growth| **growth != Trip::UNBOUNDED)
        {
            *growth = if by == Trip::UNBOUNDED { by } else { growth.saturating_add(by) };
        }
    }

    /// Moves the labels of loop `level` and deeper to that level, as of an earlier trip or of the present one.
    pub fn age_labels(&mut self, from_level: usize, level: usize, carried: bool) {
        for part in self.heap.heap.values_mut() {
            let age = |&label: &Label| match label {
                Label::Touched { inst, level: old, .. } if old >= from_level => Label::Touched { inst, level, carried },
                _ => label,
            };
            part.labels = part.labels.iter().map(age).collect();
        }
    }
}

/// One shape at one point, with all that is known of it.
#[derive(Clone)]
pub struct Disjunct {
    pub formula: Canonical<Variable, Label>,
    pub trips: Vec<Trip>,
    /// How often its numbers have grown around a cycle.
    growths: u32,
    /// Whether it has changed since it was last executed.
    pub pending: bool,
}

impl Disjunct {
    pub fn new(formula: Canonical<Variable, Label>, trips: Vec<Trip>) -> Self {
        Disjunct { formula, trips, growths: 0, pending: true }
    }

    pub fn state(&self) -> State {
        State { heap: self.formula.formula().clone(), trips: self.trips.clone() }
    }

    /// Takes in another disjunct of the same shape. With `thresholds` it comes around a cycle, and may be widened.
    /// Returns whether anything changed.
    pub fn absorb(&mut self, other: &Disjunct, thresholds: Option<&[i128]>) -> bool {
        let trips: Vec<Trip> =
            self.trips.iter().zip(&other.trips).map(|(old, new)| old.join(new, thresholds.is_some())).collect();
        if trips == self.trips && other.formula.entails(&self.formula) {
            return false;
        }
        self.trips = trips;
        let grew = match thresholds {
            Some(all) if self.growths >= PATIENCE => {
                let thresholds = if self.growths < PATIENCE + THRESHOLD_STEPS { all } else { &[] };
                self.formula.widen(&other.formula, |variable| {
                    if matches!(variable, Variable::Value(_)) { thresholds } else { &[] }
                })
            }
            _ => self.formula.join(&other.formula),
        };
        if grew {
            self.growths = if thresholds.is_some() { self.growths + 1 } else { self.growths.min(PATIENCE - 1) };
        }
        self.pending = true;
        true
    }
}

/// A disjunction with one member for each shape.
#[derive(Clone, Default)]
pub struct Disjunction(pub BTreeMap<Shape<Variable>, Disjunct>);

impl Disjunction {
    /// Returns whether the disjunction got weaker.
    pub fn add(&mut self, new: Disjunct, thresholds: Option<&[i128]>) -> bool {
        let shape = new.formula.shape();
        match self.0.get_mut(&shape) {
            Some(old) => old.absorb(&new, thresholds),
            None => self.0.insert(shape, new).is_none(),
        }
    }

    /// The states that have changed since the last time.
    pub fn take_pending(&mut self) -> Vec<State> {
        self.0
            .values_mut()
            .filter_map(|disjunct| std::mem::take(&mut disjunct.pending).then(|| disjunct.state()))
            .collect()
    }
}
