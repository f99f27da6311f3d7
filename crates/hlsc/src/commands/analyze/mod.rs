//! `hlsc analyze FILE.c...`.

mod findings;
mod text;

use super::arguments::Source;
use super::output::{complain, print};
use super::subject::Subject;
use crate::Error;
use clap::{ArgMatches, Args};
use findings::Findings;
use std::process::ExitCode;

/// Print invariants, summaries, dependences and bounds
#[derive(Args)]
pub struct Analyze {
    #[command(flatten)]
    source: Source,
    /// Print everything as JSON
    #[arg(long)]
    json: bool,
    /// Print the dependences as a graph for Graphviz
    #[arg(long, conflicts_with = "json")]
    dot: bool,
}

impl Analyze {
    pub fn run(self, matches: &ArgMatches) -> Result<ExitCode, Error> {
        let options = self.source.options(matches);
        let subject = Subject::load(&options, frontend::Purpose::Circuit)?;
        subject.warnings.iter().for_each(complain);
        let findings = Findings::new(&subject, &options)?;
        match (self.json, self.dot) {
            (true, _) => print(format_args!("{:#}\n", serde_json::json!(findings)))?,
            (_, true) => print(text::Dot(&findings))?,
            _ => print(&findings)?,
        }
        Ok(ExitCode::SUCCESS)
    }
}
