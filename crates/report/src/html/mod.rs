//! The report as one page that needs no other file. The templates escape all text.

mod diagram;
mod heap;
mod listing;
mod stages;
mod timeline;

use crate::summary::counted;
use crate::{Activity, Place, Report};
use askama::Template;
use diagram::Diagram;
use heap::LoopHead;
use listing::Listing;
use shape::Facts;
use stages::Stages;

/// How many colours the style sheet has for tasks.
const COLOURS: usize = 8;

#[derive(Template)]
#[template(path = "report.html")]
struct Page<'a> {
    report: &'a Report,
    stages: &'a Stages<'a>,
    activity: Option<&'a Activity>,
    diagram: Diagram<'a>,
    listings: Vec<Listing<'a>>,
    loop_heads: Vec<LoopHead>,
    lost_pools: String,
}

pub fn to_html(report: &Report, facts: &Facts) -> String {
    let stages = &Stages::new(&report.tasks);
    Page {
        report,
        stages,
        activity: report.simulation.as_ref().and_then(|simulation| simulation.activity.as_ref()),
        diagram: Diagram::new(report, stages, &facts.module().interface),
        listings: listing::listings(report, stages, &facts.module().sources),
        loop_heads: heap::loop_heads(facts),
        lost_pools: heap::lost_pools(facts),
    }
    .to_string()
}

impl Page<'_> {
    /// The id of a line, and its text. `None` for a line of the C library.
    fn line(&self, place: &Place) -> Option<(String, &str)> {
        let file = self.listings.iter().position(|listing| listing.name == place.file)?;
        let line = self.listings[file].lines.get(place.line as usize - 1)?;
        Some((format!("f{file}-{}", place.line), line.text.trim()))
    }

    /// Where a click on a task leads.
    fn home(&self, task: &str) -> String {
        let task = self.stages.first_lane(task);
        task.covers.iter().chain(&task.lines).find_map(|place| Some(self.line(place)?.0)).unwrap_or_default()
    }

    fn colour(&self, task: &str) -> usize {
        self.stages.index(task) % COLOURS
    }
}

/// `text`, cut to fit a box.
fn shortened(text: &str, room: usize) -> String {
    if text.chars().count() <= room { text.to_owned() } else { text.chars().take(room - 1).chain(['…']).collect() }
}
