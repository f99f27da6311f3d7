//! No cycle asks more of a RAM, a channel or the multipliers than they can do.

use super::{Rule, Subject, Verdict, broken};
use crate::delays::Unit;
use ir::{Args, Block, Channel, Op, Ram, SecondaryMap};
use std::collections::{BTreeMap, BTreeSet};

/// What may have been used on some path through a cycle.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    WritePort(Ram),
    Message(Channel),
    /// A lock can be taken and given back in one cycle.
    Unlock(Channel),
}

impl Subject<'_> {
    pub fn check_ports(&self) -> Verdict {
        let function = &self.task.function;
        let mut used_after: SecondaryMap<Block, BTreeSet<Use>> = SecondaryMap::new();
        for &step in &self.chains.order {
            let mut used = BTreeSet::new();
            for &from in &self.machine.steps[step].flows_in {
                used.extend(&used_after[from]);
            }
            for &value in &function[step].insts {
                let is_free = match function[value].op {
                    Op::Read(ram) => !used.contains(&Use::WritePort(self.delays.write_port(ram))),
                    Op::Write(ram) => used.insert(Use::WritePort(self.delays.write_port(ram))),
                    Op::Push(channel) if self.delays.channels[channel].is_lock() => {
                        used.insert(Use::Message(channel));
                        used.insert(Use::Unlock(channel))
                    }
                    Op::Push(channel) | Op::Pop(channel) => used.insert(Use::Message(channel)),
                    Op::Poll(channel) => !used.contains(&Use::Message(channel)),
                    _ => true,
                };
                if !is_free {
                    return broken(Rule::Port, format!("{value} in {step} needs a port that its cycle has used"));
                }
            }
            used_after[step] = used;
        }
        Ok(())
    }

    /// Units work before the branches are known, so all paths from a state count together.
    pub fn check_units(&self) -> Verdict {
        let function = &self.task.function;
        let mut operations: BTreeMap<(Block, Unit), BTreeSet<&Args>> = BTreeMap::new();
        for &step in &self.chains.order {
            for &value in &function[step].insts {
                let Some((unit, limit)) = self.delays.unit(&function[value].op) else { continue };
                for &state in self.chains.possible[step].iter().filter(|&&it| self.machine.steps[it].is_state) {
                    let distinct = operations.entry((state, unit)).or_default();
                    distinct.insert(&function[value].args);
                    if distinct.len() > limit {
                        return broken(Rule::Unit, format!("with {value}, {state} needs more than {limit} units"));
                    }
                }
            }
        }
        Ok(())
    }
}
