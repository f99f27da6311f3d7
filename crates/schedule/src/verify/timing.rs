//! Adds up the delays of the operators along each chain. The multiplexers between steps come on top, so a schedule that
//! fails here surely misses its clock.

use super::{Rule, Subject, Verdict, broken};
use crate::Picoseconds;
use ir::{Block, Op, SecondaryMap, Value};

impl Subject<'_> {
    pub fn check_timing(&self) -> Verdict {
        let function = &self.task.function;
        let mut arrivals: SecondaryMap<Value, Picoseconds> = SecondaryMap::new();
        for &step in &self.chains.order {
            for &value in &function[step].insts {
                let start = self.start_of(value, step, &arrivals);
                let delay = self.delays.of(self.task, value);
                let (is_in_time, end) = match function[value].op {
                    // Its address is clocked in before the cycle begins.
                    Op::Read(ram) if self.delays.is_block_ram(ram) => (start <= self.delays.timing.lut, delay),
                    // The operand only says whether to take the message.
                    Op::Pop(_) => (start <= self.delays.budget, delay),
                    // An operator that starts from registers cannot be any earlier.
                    _ => (start == 0 || delay == 0 || start + delay <= self.delays.budget, start + delay),
                };
                if !is_in_time {
                    return broken(Rule::Timing, format!("{value} in {step} starts too late, at {start} ps"));
                }
                arrivals[value] = end;
            }
        }
        Ok(())
    }

    /// When the last operand is there.
    fn start_of(&self, value: Value, step: Block, arrivals: &SecondaryMap<Value, Picoseconds>) -> Picoseconds {
        let function = &self.task.function;
        let arrival = |operand, at| if self.chains.may_be_fresh(operand, at) { arrivals[operand] } else { 0 };
        let mut start = 0;
        if matches!(function[value].op, Op::Phi(_)) {
            for (from, operand) in function.incoming(value) {
                if self.machine.flows(from, step) {
                    start = start.max(arrival(operand, from));
                }
            }
        } else {
            for &operand in &function[value].args {
                start = start.max(arrival(operand, step));
            }
        }
        start
    }
}
