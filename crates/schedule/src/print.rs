//! A schedule as text, for `--emit`.

use crate::Schedule;
use ir::cfg::Cfg;
use std::fmt::{Display, Formatter, Result};

impl Display for Schedule {
    fn fmt(&self, out: &mut Formatter) -> Result {
        for (index, (task, machine)) in self.design.tasks.iter().zip(&self.machines).enumerate() {
            let function = &task.function;
            writeln!(out, "task {index}")?;
            for block in Cfg::new(function).order {
                let origins: Vec<String> = machine.steps[block].origins.iter().map(ToString::to_string).collect();
                writeln!(out, "{block}: in the cycles of {}", origins.join(", "))?;
                for &value in &function[block].insts {
                    let nanoseconds = f64::from(machine.arrivals[value]) / 1000.0;
                    let bits = task.bits[value].live.count_ones();
                    let register =
                        self.registers[index].of[value].map(|web| format!(", kept as {web}")).unwrap_or_default();
                    writeln!(out, "    {nanoseconds:4.1} ns  {}, {bits} bits{register}", function.show(value))?;
                }
                let edge =
                    |&next| format!("{} {next}", if machine.flows(block, next) { "flow into" } else { "cut before" });
                let edges: Vec<String> = function.successors(block).iter().map(edge).collect();
                let condition =
                    function[block].terminator.args().first().map(|&on| format!("if {on} ")).unwrap_or_default();
                writeln!(
                    out,
                    "    {condition}{}",
                    if edges.is_empty() { "halt".to_owned() } else { edges.join(" else ") }
                )?;
            }
        }
        Ok(())
    }
}
