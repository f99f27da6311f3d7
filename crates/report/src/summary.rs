//! The few lines that follow a compilation.

use crate::{Place, Report};
use std::fmt::{Display, Formatter, Result};

/// More lines of one kind than this are left to the full report.
const MOST_LINES: usize = 8;

impl Display for Place {
    fn fmt(&self, out: &mut Formatter) -> Result {
        write!(out, "{}:{}", self.file.rsplit('/').next().unwrap_or_default(), self.line)
    }
}

pub fn listed<'a>(places: impl IntoIterator<Item = &'a Place>) -> String {
    let mut places: Vec<String> = places.into_iter().map(Place::to_string).collect();
    places.dedup();
    let more = if places.len() > MOST_LINES { ", ..." } else { "" };
    places.truncate(MOST_LINES);
    places.join(", ") + more
}

pub fn counted(count: usize, one: &str, many: &str) -> String {
    format!("{count} {}", if count == 1 { one } else { many })
}

fn section(out: &mut Formatter, lines: impl Iterator<Item = String>) -> Result {
    let lines: Vec<String> = lines.collect();
    lines.iter().take(MOST_LINES).try_for_each(|line| writeln!(out, "  {line}"))?;
    if lines.len() > MOST_LINES {
        writeln!(out, "  ... and {} more in `--report`", lines.len() - MOST_LINES)
    } else {
        Ok(())
    }
}

impl Display for Report {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let tasks = counted(self.tasks.len(), "task", "tasks");
        let memories = counted(self.memories.len(), "memory", "memories");
        writeln!(out, "{}: {tasks}, {memories}, for {} at {} MHz", self.top, self.device, self.clock_mhz)?;
        section(
            out,
            self.tasks.iter().map(|task| {
                let covers = match &task.engine_of {
                    Some(function) => format!(", an engine of `{function}`"),
                    None if task.covers.is_empty() => String::new(),
                    None => format!(", runs {}", listed(&task.covers)),
                };
                format!("{}: {}{covers}", task.name, counted(task.states, "state", "states"))
            }),
        )?;
        let (statics, bounded): (Vec<_>, Vec<_>) = self.memories.iter().partition(|memory| memory.kind == "static");
        section(
            out,
            bounded.into_iter().chain(statics).map(|memory| {
                let bound = if memory.kind == "static" { String::new() } else { format!(", {}", memory.bound) };
                let banks = if memory.banks > 1 { format!(", {} banks", memory.banks) } else { String::new() };
                format!(
                    "{} `{}` ({}): {} {}{bound}{banks}",
                    memory.kind,
                    memory.name,
                    listed(&memory.source),
                    memory.capacity,
                    memory.unit
                )
            }),
        )?;
        section(
            out,
            self.conflicts
                .iter()
                .map(|conflict| format!("kept in order ({}): {}", listed(&conflict.sources), conflict.reason)),
        )?;
        section(
            out,
            self.obstacles
                .iter()
                .map(|obstacle| format!("shape not followed ({}): {}", listed(&obstacle.source), obstacle.reason)),
        )
    }
}
