//! Each operation gets the values that the program gives it, and effects keep their order.

use super::{Rule, Subject, Verdict, broken};
use ir::cfg::{Cfg, Liveness};
use ir::{Block, EntityRef, Function, Op, Ram, Value};
use std::collections::{BTreeMap, BTreeSet};

/// What a run of instructions does to the world, in a form that is the same for all orders that mean the same.
#[derive(Default, PartialEq)]
struct Effects {
    /// Messages, checks and requests to ports.
    visible: Vec<Value>,
    /// The last write to its RAM before each access.
    writes_before: BTreeMap<Value, Option<Value>>,
    /// For each access to a RAM that others use too, how many visible effects come before it.
    visible_before: BTreeMap<Value, usize>,
}

impl Subject<'_> {
    pub fn check_operands(&self) -> Verdict {
        let function = &self.task.function;
        if let Err(error) = ir::verify_function(function) {
            return broken(Rule::Dependence, error);
        }
        for &step in &self.chains.order {
            let phis = function.phis(step);
            let mut operands = function[step].terminator.args().to_vec();
            for &value in &function[step].insts[phis.len()..] {
                operands.extend(&function[value].args);
            }
            for &next in function.successors(step) {
                operands.extend(function.moves(step, next).map(|(_, passed)| passed));
            }
            operands.retain(|&value| !function[value].op.floats() && !self.chains.is_always_fresh(value, step));
            if self.machine.steps[step].is_state {
                operands.extend(phis);
            }
            if let Some(value) = operands.iter().find(|&&value| self.registers.of[value].is_none()) {
                return broken(
                    Rule::Dependence,
                    format!("{step} needs {value} in a later cycle, but it has no register"),
                );
            }
        }
        Ok(())
    }

    pub fn check_order_of_effects(&self, given: &Function) -> Verdict {
        let function = &self.task.function;
        for block in Cfg::new(given).order {
            let mut scheduled = function[block].insts.clone();
            let mut step = block;
            // The further steps of a block are new blocks.
            while let &[next] = function.successors(step)
                && next.index() >= given.blocks.len()
            {
                scheduled.extend(&function[next].insts);
                step = next;
            }
            if self.effects(&scheduled) != self.effects(&given[block].insts) {
                return broken(Rule::Dependence, format!("the effects of {block} have changed their order"));
            }
        }
        Ok(())
    }

    fn effects(&self, insts: &[Value]) -> Effects {
        let mut effects = Effects::default();
        let mut last_writes: BTreeMap<Ram, Value> = BTreeMap::new();
        for &value in insts {
            let op = &self.task.function[value].op;
            match *op {
                Op::Pop(_) | Op::Push(_) | Op::Publish | Op::Check(_) => effects.visible.push(value),
                Op::Read(ram) | Op::Write(ram) => {
                    let port = self.delays.write_port(ram);
                    effects.writes_before.insert(value, last_writes.get(&port).copied());
                    if self.delays.is_shared(ram) || self.delays.is_outside(ram) {
                        effects.visible_before.insert(value, effects.visible.len());
                    }
                    if *op == Op::Write(ram) {
                        last_writes.insert(port, value);
                        if self.delays.is_outside(ram) {
                            effects.visible.push(value);
                        }
                    }
                }
                _ => {}
            }
        }
        effects
    }

    pub fn check_shared_registers(&self) -> Verdict {
        let function = &self.task.function;
        let liveness = Liveness::new(function, &Cfg::new(function));
        for &step in &self.chains.order {
            let mut at_start: BTreeSet<Value> = liveness.live_in[step].iter().copied().collect();
            at_start.extend(function.phis(step));
            self.check_apart(&at_start, step)?;
            let mut at_end = BTreeSet::new();
            for &next in function.successors(step) {
                at_end.extend(&liveness.live_in[next]);
                at_end.extend(function.moves(step, next).map(|(_, passed)| passed));
            }
            self.check_apart(&at_end, step)?;
        }
        Ok(())
    }

    fn check_apart(&self, live: &BTreeSet<Value>, step: Block) -> Verdict {
        let mut holders = BTreeMap::new();
        for &value in live {
            if let Some(register) = self.registers.of[value]
                && let Some(other) = holders.insert(register, value)
            {
                return broken(Rule::Register, format!("{other} and {value} share a register, and are live at {step}"));
            }
        }
        Ok(())
    }
}
