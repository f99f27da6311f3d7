//! The C source, with what the circuit makes of each line.

use super::stages::Stages;
use crate::{Loop, Place, Report};
use ir::Sources;

pub struct Listing<'a> {
    pub name: &'a str,
    pub lines: Vec<Line<'a>>,
}

pub struct Line<'a> {
    pub text: &'a str,
    /// The first lane of each stage that runs it.
    pub tasks: Vec<&'a str>,
    /// Each pace of the loop that begins here, with the tasks that have it.
    pub paces: Vec<(String, Vec<&'a str>)>,
}

/// The user's files that the report refers to.
pub fn listings<'a>(report: &'a Report, stages: &Stages<'a>, sources: &'a Sources) -> Vec<Listing<'a>> {
    let run = report.tasks.iter().flat_map(|task| task.lines.iter().chain(&task.covers));
    let places: Vec<&Place> = run.chain(report.memories.iter().flat_map(|memory| &memory.source)).collect();
    let listing = |file: &'a ir::SourceFile| {
        let line = |(text, line)| {
            let place = Place { file: file.name.clone(), line };
            let tasks = stages
                .0
                .iter()
                .map(|&lanes| &lanes[0])
                .filter(|task| task.lines.contains(&place) || task.covers.contains(&place));
            let paces = paces(report.loops.iter().filter(|found| found.source == place));
            Line { text, tasks: tasks.map(|task| task.name.as_str()).collect(), paces }
        };
        Listing { name: &file.name, lines: file.text.lines().zip(1..).map(line).collect() }
    };
    let users = sources.files.iter().filter(|file| !file.builtin).enumerate();
    users
        .filter(|(index, file)| *index == 0 || places.iter().any(|place| place.file == file.name))
        .map(|(_, file)| listing(file))
        .collect()
}

fn paces<'a>(loops: impl Iterator<Item = &'a Loop>) -> Vec<(String, Vec<&'a str>)> {
    let mut paces: Vec<(String, Vec<&str>)> = Vec::new();
    for found in loops {
        match paces.iter_mut().find(|(pace, _)| *pace == found.pace()) {
            Some((_, tasks)) => tasks.push(&found.task),
            None => paces.push((found.pace(), vec![&found.task])),
        }
    }
    paces
}
