//! Multiplexers between the things that a task may do in one cycle.

use crate::builder::Builder;
use crate::{Bit, Word};
use hashbrown::HashMap;
use ir::{Block, SecondaryMap};
use schedule::Machine;
use std::collections::BTreeSet;

/// A condition under which something happens.
#[derive(Clone, Copy)]
pub struct Guard {
    pub bit: Bit,
    pub step: Block,
    /// Whether it holds only in cycles that begin at `step`.
    pub is_state: bool,
    /// The step at which the same cycle goes on, if it does.
    pub goes_on: Option<Block>,
}

pub struct Chooser<'a> {
    pub machine: &'a Machine,
    /// The bit of each state.
    pub states: SecondaryMap<Block, Bit>,
}

impl Chooser<'_> {
    pub fn origins(&self, guard: &Guard) -> BTreeSet<Block> {
        if guard.is_state { BTreeSet::from([guard.step]) } else { self.machine.steps[guard.step].origins.clone() }
    }

    /// Whether the cycle began at one of these states.
    pub fn began_at(&self, out: &mut Builder, origins: &BTreeSet<Block>) -> Bit {
        out.any(origins.iter().map(|&origin| self.states[origin]))
    }

    /// The word of the last option whose guard holds; any word if none does. `None` if there is no option.
    pub fn choose(&self, out: &mut Builder, options: &[(Guard, Word)]) -> Option<Word> {
        let mut groups: Vec<(&Word, Vec<usize>, BTreeSet<Block>)> = Vec::new();
        let mut group_of: HashMap<&Word, usize> = HashMap::new();
        for (index, (guard, word)) in options.iter().enumerate() {
            let group = *group_of.entry(word).or_insert_with(|| {
                groups.push((word, Vec::new(), BTreeSet::new()));
                groups.len() - 1
            });
            groups[group].1.push(index);
            groups[group].2.extend(self.origins(guard));
        }
        let mut words_at: HashMap<Block, u32> = HashMap::new();
        for &origin in groups.iter().flat_map(|(.., origins)| origins) {
            *words_at.entry(origin).or_default() += 1;
        }
        let mut early = Vec::new();
        let mut late = Vec::new();
        for (word, members, origins) in &groups {
            // The state is known long before the branches are, so it selects where it can.
            if origins.iter().all(|origin| words_at[origin] == 1) {
                early.push((self.began_at(out, origins), (*word).clone()));
            } else {
                let wins: Vec<Bit> = members.iter().map(|&index| self.wins(out, &options[index..])).collect();
                late.push((out.any(wins), (*word).clone()));
            }
        }
        early.append(&mut late);
        out.one_of(&early)
    }

    /// Whether the first option holds, and no later one with another word.
    fn wins(&self, out: &mut Builder, options: &[(Guard, Word)]) -> Bit {
        let (guard, word) = &options[0];
        let follows =
            |later: &Guard| guard.goes_on.is_some_and(|step| self.machine.steps[later.step].ancestors.contains(&step));
        let overruled = out.any(
            options[1..].iter().filter(|(later, other)| other != word && follows(later)).map(|(later, _)| later.bit),
        );
        out.unless(guard.bit, overruled)
    }
}
