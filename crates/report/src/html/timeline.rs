//! The shapes of a task's timeline, in units of cycles and of slices.

use crate::activity::TaskActivity;

pub struct Stretch<'a> {
    pub start: u64,
    pub cycles: u64,
    /// `None` while it is busy.
    pub wait: Option<&'a str>,
}

impl TaskActivity {
    pub(super) fn stretches(&self) -> Vec<Stretch<'_>> {
        let stretches = self.opening.iter().scan(0, |start, (cycles, wait)| {
            Some(Stretch { start: std::mem::replace(start, *start + cycles), cycles: *cycles, wait: wait.as_deref() })
        });
        stretches.collect()
    }

    pub(super) fn opening_cycles(&self) -> u64 {
        self.opening.iter().map(|(cycles, _)| cycles).sum()
    }

    /// The outline of how busy it is through the whole run, 100 high.
    pub(super) fn skyline(&self) -> String {
        let steps: String = self.slices.iter().map(|share| format!("V{:.0}h1", 100.0 * (1.0 - share))).collect();
        format!("M0 100{steps}V100z")
    }
}
