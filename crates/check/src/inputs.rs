//! The numbers that a run reads. Each attempt of a search has its own, which depend on nothing but its number.

use ir::{Module, Op, eval};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

/// The lengths of input that the attempts take in turn, so that a short one is found first.
const LENGTHS: [usize; 4] = [24, 96, 400, 2000];
pub const PATTERNS: u64 = 8;

#[derive(Clone)]
pub struct Inputs {
    attempt: u64,
    random: fastrand::Rng,
    constants: Rc<[i128]>,
    count: usize,
    taken: BTreeMap<String, Vec<i128>>,
}

/// The constants that the program compares with, and their neighbours.
pub fn telling_constants(module: &Module) -> Rc<[i128]> {
    let mut constants = BTreeSet::from([-1, 0, 1]);
    for function in module.functions.values() {
        let comparisons = function.instructions().filter(|&value| matches!(function[value].op, Op::Compare(_)));
        for &arg in comparisons.flat_map(|value| &function[value].args) {
            let constant = function.as_constant(arg).map(|bits| eval::signed(bits, function[arg].width));
            constants.extend(constant.into_iter().flat_map(|it| [it.wrapping_sub(1), it, it.wrapping_add(1)]));
        }
    }
    constants.into_iter().collect()
}

impl Inputs {
    pub fn new(attempt: u64, constants: Rc<[i128]>) -> Self {
        Inputs { attempt, random: fastrand::Rng::with_seed(attempt), constants, count: 0, taken: BTreeMap::new() }
    }

    fn length(&self) -> usize {
        LENGTHS[(self.attempt / PATTERNS) as usize % LENGTHS.len()]
    }

    pub fn is_exhausted(&self) -> bool {
        self.count >= self.length()
    }

    /// The next number, which `source` supplies.
    pub fn number(&mut self, source: &str, width: u32) -> u128 {
        let position = self.count as i128;
        let pattern = match self.attempt % PATTERNS {
            7 => self.random.u64(0..7),
            pattern => pattern,
        };
        let number = match pattern {
            0 => self.random.i128(0..4),
            1 => position + 1,
            2 => self.length() as i128 - position,
            3 => self.random.i128(-2..20),
            4 => self.constants[self.random.usize(..self.constants.len())],
            5 => self.random.i128(0..2),
            _ => self.random.i128(..),
        };
        let bits = number as u128 & eval::mask(width);
        if !self.is_exhausted() {
            self.taken.entry(source.to_owned()).or_default().push(eval::signed(bits, width.max(2)));
        }
        self.count += 1;
        bits
    }

    /// Which of `count` threads goes on.
    pub(crate) fn choose(&mut self, count: usize) -> usize {
        self.random.usize(..count)
    }

    /// The numbers that each source has supplied.
    pub fn taken(&self) -> Vec<(String, Vec<i128>)> {
        self.taken.clone().into_iter().collect()
    }
}
