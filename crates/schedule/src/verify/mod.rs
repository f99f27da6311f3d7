//! Checks a finished schedule against the rules of the hardware. It knows nothing of how the schedule was found, and
//! works out again from the chained edges all that it needs.
//!
//! | Rule | What must hold |
//! |---|---|
//! | Control | Chained edges form no loop, and each other edge leads to a state. |
//! | Dependence | An operand was computed earlier in the cycle, or has a register. Effects keep their order. |
//! | Timing | No chain of operators is longer than the clock period. |
//! | Port | In a cycle, a RAM is written once and not read after that, and a channel moves one message. |
//! | Unit | The cycles of a state need no more read ports and multipliers than there are. |
//! | Register | Values that share a register are never live together. |

mod control;
mod dependences;
mod resources;
#[cfg(test)]
mod tests;
mod timing;

use crate::delays::{Delays, RamTasks};
use crate::{Machine, Registers, Schedule};
use control::Chains;
use dataflow::Task;
use ir::Function;
use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    Control,
    Dependence,
    Timing,
    Port,
    Unit,
    Register,
}

#[derive(Debug)]
pub struct Violation {
    rule: Rule,
    detail: String,
}

impl fmt::Display for Violation {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "the rule {:?} is broken: {}", self.rule, self.detail)
    }
}

type Verdict = Result<(), Violation>;

fn broken(rule: Rule, detail: String) -> Verdict {
    Err(Violation { rule, detail })
}

/// One task with its schedule.
struct Subject<'a> {
    task: &'a Task,
    machine: &'a Machine,
    registers: &'a Registers,
    delays: &'a Delays<'a>,
    chains: Chains,
}

/// `given` holds the function of each task as it was before its blocks were split into steps.
pub fn verify(schedule: &Schedule, given: &[Function]) -> Verdict {
    let design = &schedule.design;
    let ram_tasks = RamTasks::of(design);
    for (index, task) in design.tasks.iter().enumerate() {
        let target = (schedule.device, schedule.megahertz);
        let delays = &Delays::new(target, &design.rams, &design.channels, &ram_tasks, (index, task));
        let machine = &schedule.machines[index];
        let chains = Chains::new(&task.function, machine)?;
        let subject = Subject { task, machine, registers: &schedule.registers[index], delays, chains };
        subject.check_operands()?;
        subject.check_order_of_effects(&given[index])?;
        subject.check_ports()?;
        subject.check_units()?;
        subject.check_timing()?;
        subject.check_shared_registers()?;
    }
    Ok(())
}
