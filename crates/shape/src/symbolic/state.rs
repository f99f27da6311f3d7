//! The abstract state, and sets of states at one point of the program.

use ir::{Object, Value};
use logic::{Canonical, Claim, Dimension, Formula, Kind, Lending, Shape};
use std::collections::{BTreeMap, BTreeSet};

/// How often the numbers of a state may grow by plain joins before they are widened.
const PATIENCE: u32 = 3;
/// How often a bound may move on to the next threshold before it is dropped.
const THRESHOLD_STEPS: u32 = 8;
/// How often the numbers may grow in all before no bound stays just because it has not moved.
const STEADY_STEPS: u32 = PATIENCE + THRESHOLD_STEPS;
/// How often the numbers may grow in all before only their faces are kept.
const LAST_CHANCE: u32 = STEADY_STEPS + 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Variable {
    Value(Value),
    /// The address of a static or a local.
    Address(Object),
    Result,
    /// What a parameter of the top function was when the call began.
    Input(Value),
    /// The reading of a [`Gauge`].
    Reading,
    /// What a thread that still runs was given for this parameter.
    Argument(Object, Value),
    /// The cell of the mutex with this index, while the present call holds it.
    Locked(usize),
    /// Set while the holder of that mutex has its resource from other threads.
    Withdrawn(usize),
    /// A cell with that mutex, whose resource the present call has deposited for its threads.
    Shared(usize, usize),
}

/// A quantity whose peak is wanted.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Gauge {
    /// How many blocks of its kind exist when this site has just allocated.
    Blocks(Object),
    /// How many calls are suspended in this component of the call graph.
    Frames(usize),
}

/// The numbers at which a widened bound on each dimension stops.
pub type Thresholds<'a> = &'a dyn Fn(Dimension<Variable>) -> Vec<i128>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Label {
    /// The cell is this object, or came from this site.
    Born(Object),
    /// `inst` of the present function accessed the cell since the loop at nesting `level` around the present point
    /// was entered, and before any deeper one was. `carried` says that it was in an earlier trip of that loop.
    Touched { inst: Value, level: usize, carried: bool },
    /// The cell was in this conjunct of the present function's precondition.
    Given(usize),
    /// In a postcondition: the call has accessed or allocated the cell.
    Used,
    /// This thread of the present function may have borrowed a share of the cell.
    Lent(Object, Claim),
}

impl Lending for Label {
    type Thread = Object;

    fn lent(thread: Object, claim: Claim) -> Self {
        Label::Lent(thread, claim)
    }

    fn loan(&self) -> Option<(Object, Claim)> {
        if let Label::Lent(thread, claim) = *self { Some((thread, claim)) } else { None }
    }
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
    /// If the trip before did not advance: the kinds of which it left fewer cells.
    pub stalled: Option<BTreeSet<Kind>>,
}

impl Trip {
    /// Growth that has no bound.
    pub const UNBOUNDED: i8 = i8::MAX;

    pub fn new(kinds: usize) -> Self {
        Trip { advanced: false, growth: vec![0; kinds], stalled: None }
    }

    /// The trip that follows this one.
    pub fn next(&self) -> Self {
        let shrunk = (0..self.growth.len()).filter(|&kind| self.growth[kind] < 0);
        Trip { stalled: (!self.advanced).then(|| shrunk.collect()), ..Trip::new(self.growth.len()) }
    }

    fn join(&self, other: &Trip, widen: bool) -> Trip {
        let larger = |(&old, &new): (&i8, &i8)| if new > old && widen { Trip::UNBOUNDED } else { old.max(new) };
        Trip {
            advanced: self.advanced && other.advanced,
            growth: self.growth.iter().zip(&other.growth).map(larger).collect(),
            stalled: self.stalled.iter().chain(&other.stalled).cloned().reduce(|a, b| &a & &b),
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
    /// The same point of the same trips, with another heap.
    pub fn with(&self, heap: Heap) -> State {
        State { heap, trips: self.trips.clone() }
    }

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
            if part.labels.iter().any(|label| age(label) != *label) {
                part.labels = part.labels.iter().map(age).collect();
            }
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
    /// Whether they have grown since it was last executed.
    grown: bool,
    /// Whether it has changed since it was last executed.
    pub pending: bool,
}

impl Disjunct {
    pub fn new(formula: Canonical<Variable, Label>, trips: Vec<Trip>) -> Self {
        Disjunct { formula, trips, growths: 0, grown: false, pending: true }
    }

    pub fn state(&self) -> State {
        State { heap: self.formula.formula().clone(), trips: self.trips.clone() }
    }

    fn covers(&self, other: &Disjunct) -> bool {
        self.trips.iter().zip(&other.trips).all(|(old, new)| old.join(new, false) == *old)
            && other.formula.entails(&self.formula)
    }

    /// Takes in another disjunct of the same shape. With `thresholds` it comes around a cycle, and may be widened.
    /// Returns whether anything changed.
    pub fn absorb(&mut self, other: &Disjunct, thresholds: Option<Thresholds>) -> bool {
        if self.covers(other) {
            return false;
        }
        self.trips =
            self.trips.iter().zip(&other.trips).map(|(old, new)| old.join(new, thresholds.is_some())).collect();
        let grew = match thresholds {
            Some(_) if self.growths >= LAST_CHANCE => self.formula.widen_to_faces(&other.formula, |_| Vec::new()),
            Some(thresholds) if self.growths == STEADY_STEPS => self.formula.widen_to_faces(&other.formula, thresholds),
            Some(_) if self.growths > STEADY_STEPS => self.formula.widen(&other.formula, |_| vec![0]),
            Some(thresholds) if self.growths >= PATIENCE => self.formula.widen(&other.formula, thresholds),
            _ => self.formula.join(&other.formula),
        };
        // What grows several times before it runs again has gone round the cycle only once.
        self.growths += u32::from(grew && thresholds.is_some() && !self.grown);
        self.pending = true;
        self.grown = self.grown || grew;
        true
    }

    /// Marks it as executed. Returns whether that was due.
    pub fn settle(&mut self) -> bool {
        self.grown = false;
        std::mem::take(&mut self.pending)
    }

    /// Has it widened when it next grows.
    pub fn lose_patience(&mut self) {
        self.growths = self.growths.max(PATIENCE);
    }

    /// Lets it grow by plain joins again.
    pub fn regain_patience(&mut self) {
        self.growths = 0;
    }
}

/// A disjunction with one member for each shape.
#[derive(Clone, Default)]
pub struct Disjunction(pub BTreeMap<Shape<Variable>, Disjunct>);

impl Disjunction {
    pub fn covers(&self, other: &Disjunct) -> bool {
        !self.0.is_empty() && self.0.get(&other.formula.shape()).is_some_and(|old| old.covers(other))
    }

    /// Returns whether the disjunction got weaker.
    pub fn add(&mut self, new: Disjunct, thresholds: Option<Thresholds>) -> bool {
        let shape = new.formula.shape();
        match self.0.get_mut(&shape) {
            Some(old) => old.absorb(&new, thresholds),
            None => self.0.insert(shape, new).is_none(),
        }
    }

    /// Adds all of `others`, as one trip around a cycle. Returns whether the disjunction got weaker.
    pub fn extend(&mut self, others: Disjunction, thresholds: Option<Thresholds>) -> bool {
        for old in self.0.values_mut() {
            old.settle();
        }
        others.0.into_values().fold(false, |grew, new| self.add(new, thresholds) | grew)
    }

    /// The states that have changed since the last time.
    pub fn take_pending(&mut self) -> Vec<State> {
        self.0.values_mut().filter_map(|disjunct| disjunct.settle().then(|| disjunct.state())).collect()
    }
}
