//! Adders, comparisons and shifts, each no wider than its varying bits need.

use crate::builder::{Builder, resize};
use crate::{Bit, Gate, Word};
use ir::{BinOp, Cmp};

/// A word without its leading zeros.
pub fn trim(word: &[Bit]) -> &[Bit] {
    &word[..word.iter().rposition(|&bit| bit != Bit::Zero).map_or(0, |last| last + 1)]
}

/// The bits that are not the same in both words, in pairs. A pair that repeats the one below adds nothing.
fn differences(a: &[Bit], b: &[Bit]) -> Vec<(Bit, Bit)> {
    let mut pairs: Vec<(Bit, Bit)> = a.iter().copied().zip(b.iter().copied()).filter(|(a, b)| a != b).collect();
    pairs.dedup();
    pairs
}

impl Builder {
    fn carry_chain(&mut self, gate: Gate, a: &[Bit], b: &[Bit]) -> Word {
        self.gate(if a.len() == 1 { Gate::Xor } else { gate }, vec![a.to_vec(), b.to_vec()], a.len())
    }

    pub fn add(&mut self, a: &[Bit], b: &[Bit]) -> Word {
        let low = a.iter().zip(b).take_while(|(a, b)| **a == Bit::Zero || **b == Bit::Zero).count();
        let high = (trim(a).len().max(trim(b).len()) + 1).min(a.len());
        let mut sum = self.logic(Gate::Or, &[a[..low].to_vec(), b[..low].to_vec()]);
        if low < high {
            sum.extend(self.carry_chain(Gate::Add, &a[low..high], &b[low..high]));
        }
        resize(&sum, a.len(), Bit::Zero)
    }

    pub fn subtract(&mut self, a: &[Bit], b: &[Bit]) -> Word {
        let low = b.iter().take_while(|&&bit| bit == Bit::Zero).count();
        let high = (trim(a).len().max(trim(b).len()) + 1).min(a.len());
        if low == a.len() {
            return a.to_vec();
        }
        let difference = self.carry_chain(Gate::Sub, &a[low..high], &b[low..high]);
        resize(&[&a[..low], &difference].concat(), a.len(), difference[difference.len() - 1])
    }

    pub fn equal(&mut self, a: &[Bit], b: &[Bit]) -> Bit {
        match differences(a, b)[..] {
            [] => Bit::One,
            [(bit, Bit::One) | (Bit::One, bit)] => bit,
            [(bit, Bit::Zero) | (Bit::Zero, bit)] => self.not(bit),
            ref pairs if pairs.iter().any(|(a, b)| a.net().is_none() && b.net().is_none()) => Bit::Zero,
            ref pairs => {
                let (a, b) = pairs.iter().copied().unzip();
                self.gate(Gate::Equal, vec![a, b], 1)[0]
            }
        }
    }

    fn less(&mut self, a: &[Bit], b: &[Bit]) -> Bit {
        let mut pairs = differences(a, b);
        // Low bits that cannot make the first word the smaller one decide nothing.
        pairs.drain(..pairs.iter().take_while(|(a, b)| *a == Bit::One || *b == Bit::Zero).count());
        match pairs[..] {
            [] => Bit::Zero,
            [(a, b)] => self.unless(b, a),
            _ => {
                let (a, b) = pairs.into_iter().unzip();
                self.gate(Gate::Less, vec![a, b], 1)[0]
            }
        }
    }

    pub fn compare(&mut self, cmp: Cmp, mut a: Word, mut b: Word) -> Bit {
        if matches!(cmp, Cmp::SLt | Cmp::SLe) {
            // A set sign bit makes a number smaller, so the two change sides.
            let sign = a.len() - 1;
            std::mem::swap(&mut a[sign], &mut b[sign]);
        }
        let opposite = match cmp {
            Cmp::Eq => return self.equal(&a, &b),
            Cmp::ULt | Cmp::SLt => return self.less(&a, &b),
            Cmp::Ne => self.equal(&a, &b),
            Cmp::ULe | Cmp::SLe => self.less(&b, &a),
        };
        self.not(opposite)
    }

    /// An amount that varies counts modulo the next power of two of the width.
    pub fn shift(&mut self, op: BinOp, word: &[Bit], amount: &[Bit]) -> Word {
        let width = word.len();
        let fill = if op == BinOp::AShr { word[width - 1] } else { Bit::Zero };
        let stages = amount.iter().zip(0..width.next_power_of_two().ilog2()).rev();
        stages.fold(word.to_vec(), |word, (&select, stage)| {
            let moved = match op {
                BinOp::Shl => resize(&[&vec![fill; 1 << stage], &word[..]].concat(), width, fill),
                _ => resize(&word[1 << stage..], width, fill),
            };
            self.mux(select, &moved, &word)
        })
    }
}
