//! Which steps can run in one cycle.

use super::{Rule, Verdict, Violation, broken};
use crate::Machine;
use ir::cfg::Cfg;
use ir::{Block, Function, SecondaryMap, Value};
use std::collections::BTreeSet;

pub struct Chains {
    /// Each step comes after those that are chained to it.
    pub order: Vec<Block>,
    /// The steps that may have run in the same cycle as a step, and those that must have, with the step itself.
    pub possible: SecondaryMap<Block, BTreeSet<Block>>,
    pub certain: SecondaryMap<Block, BTreeSet<Block>>,
    /// The step of each instruction, and its position there.
    pub places: SecondaryMap<Value, Option<(Block, usize)>>,
}

impl Chains {
    pub fn new(function: &Function, machine: &Machine) -> Result<Self, Violation> {
        let cfg = Cfg::new(function);
        let mut chains = Chains {
            order: machine.order.clone(),
            possible: SecondaryMap::new(),
            certain: SecondaryMap::new(),
            places: cfg.places(function),
        };
        for &step in &machine.order {
            chains.add(step, machine)?;
        }
        for &step in &cfg.order {
            let recorded = &machine.steps[step];
            let has_boundary = cfg.predecessors[step].iter().any(|&from| !machine.flows(from, step));
            if (has_boundary || step == function.entry) && !recorded.is_state {
                broken(Rule::Control, format!("a cycle can begin at {step}, which is no state"))?;
            }
            if let Some(from) = recorded.flows_in.iter().find(|from| !cfg.predecessors[step].contains(from)) {
                broken(Rule::Control, format!("{from} is chained to {step}, but does not lead there"))?;
            }
            if recorded.ancestors != chains.possible[step] || recorded.certain != chains.certain[step] {
                broken(Rule::Control, format!("the steps that run before {step} are recorded wrongly"))?;
            }
        }
        Ok(chains)
    }

    fn add(&mut self, step: Block, machine: &Machine) -> Verdict {
        let sources = &machine.steps[step].flows_in;
        let mut possible = BTreeSet::new();
        for &from in sources {
            // In a loop of chained edges, some step must come before its source.
            if self.possible[from].is_empty() {
                return broken(Rule::Control, format!("{step} is chained to {from}, which does not come before it"));
            }
            possible.extend(&self.possible[from]);
        }
        let mut certain = BTreeSet::new();
        if !machine.steps[step].is_state {
            certain.extend(possible.iter().filter(|it| sources.iter().all(|&from| self.certain[from].contains(it))));
        }
        possible.insert(step);
        certain.insert(step);
        self.possible[step] = possible;
        self.certain[step] = certain;
        Ok(())
    }

    /// Whether `value` is computed in each cycle in which `step` runs.
    pub fn is_always_fresh(&self, value: Value, step: Block) -> bool {
        self.places[value].is_some_and(|(home, _)| self.certain[step].contains(&home))
    }

    pub fn may_be_fresh(&self, value: Value, step: Block) -> bool {
        self.places[value].is_some_and(|(home, _)| self.possible[step].contains(&home))
    }
}
