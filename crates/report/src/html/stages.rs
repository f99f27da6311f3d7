//! The lanes of one stage are alike, so the page shows them as one box and in one colour.

use crate::Task;

pub struct Stages<'a>(pub Vec<&'a [Task]>);

impl<'a> Stages<'a> {
    pub fn new(tasks: &'a [Task]) -> Self {
        let are_alike = |a: &Task, b: &Task| (&a.covers, &a.lines, &a.streams) == (&b.covers, &b.lines, &b.streams);
        Stages(tasks.chunk_by(are_alike).collect())
    }

    /// The stage of the task with this name.
    pub fn index(&self, task: &str) -> usize {
        self.0.iter().position(|lanes| lanes.iter().any(|lane| lane.name == task)).unwrap_or(0)
    }

    /// The task that stands for the stage of this one.
    pub fn first_lane(&self, task: &str) -> &'a Task {
        &self.0[self.index(task)][0]
    }
}
