//! A set that is copied only when it is changed.
//!
//! Each case of a formula starts as a copy of it, and changes the labels and links of few conjuncts.

use std::collections::BTreeSet;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SharedSet<T>(Arc<BTreeSet<T>>);

impl<T: Ord + Clone> SharedSet<T> {
    pub fn add(&mut self, member: T) {
        if !self.contains(&member) {
            self.insert(member);
        }
    }

    pub fn includes(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0) || other.is_subset(self)
    }

    pub fn unite(&mut self, other: &Self) {
        if other.includes(self) {
            *self = other.clone();
        } else if !self.includes(other) {
            *self = self.union(other).cloned().collect();
        }
    }
}

impl<T> Default for SharedSet<T> {
    fn default() -> Self {
        BTreeSet::new().into()
    }
}

impl<T> From<BTreeSet<T>> for SharedSet<T> {
    fn from(set: BTreeSet<T>) -> Self {
        SharedSet(Arc::new(set))
    }
}

impl<T: Ord> FromIterator<T> for SharedSet<T> {
    fn from_iter<I: IntoIterator<Item = T>>(members: I) -> Self {
        BTreeSet::from_iter(members).into()
    }
}

impl<T> Deref for SharedSet<T> {
    type Target = BTreeSet<T>;
    fn deref(&self) -> &BTreeSet<T> {
        &self.0
    }
}

impl<T: Clone> DerefMut for SharedSet<T> {
    fn deref_mut(&mut self) -> &mut BTreeSet<T> {
        Arc::make_mut(&mut self.0)
    }
}
