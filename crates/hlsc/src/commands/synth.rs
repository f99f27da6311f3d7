//! `hlsc synth`.

use super::arguments::Build;
use super::kept_folder;
use super::output::print;
use crate::{Circuit, Error};
use clap::{ArgMatches, Args, value_parser};
use flow::synth::{Area, Job, Part, Synthesis};
use ir::Diagnostic;
use std::path::PathBuf;
use std::process::ExitCode;

const EXAMPLES: &str = "\
Examples:
  hlsc synth merge.c                                  Area, clock and critical path on an ECP5-85
  hlsc synth merge.c --device ice40-hx8k --clock 40   The same on an iCE40
  hlsc synth merge.c --json --keep build              For a script, and keep the tools' files";

/// Run Yosys and nextpnr, and print the area, the clock and the critical path
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Synth {
    /// Leave the design, the logs, and scripts that run without hlsc in this folder
    #[arg(long, value_name = "DIR")]
    keep: Option<PathBuf>,
    /// Choose the placer's random moves
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = value_parser!(u32).range(..=i32::MAX as i64))]
    seed: u32,
    /// Print the outcome as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    build: Build,
}

impl Synth {
    pub fn run(self, matches: &ArgMatches) -> Result<ExitCode, Error> {
        self.keep.as_deref().map(kept_folder::check).transpose()?;
        let circuit = self.build.compile(matches, &mut |_, _| {})?;
        let part = Part::named(circuit.report.device).expect("each device has a part");
        let (top, megahertz) = (&circuit.names.entity, circuit.report.clock_mhz);
        let (synthesis, files) = Job { top, verilog: &circuit.verilog(), part, megahertz, seed: self.seed }.run();
        if let Some(folder) = &self.keep {
            kept_folder::write(folder, &files, &circuit.netlist.sources)?;
        }
        let synthesis = synthesis?;
        let failure = shortfall(&synthesis, part, megahertz);
        let outcome = outcome(&circuit, &synthesis, part, failure.as_ref());
        if self.json {
            print(report::to_json(&outcome))?;
        } else if !self.build.quiet {
            print(outcome)?;
        }
        failure.map_or(Ok(ExitCode::SUCCESS), |failure| Err(failure.into()))
    }
}

fn shortfall(synthesis: &Synthesis, part: &Part, target: f64) -> Option<Diagnostic> {
    let excess = synthesis.area.excess(part);
    if !excess.is_empty() {
        let message = format!("the design does not fit {}: it needs {}", part.name, excess.join(" and "));
        return Some(
            Diagnostic::error(message).help("choose a larger `--device`, or shrink the largest memories of `--report`"),
        );
    }
    let reached = synthesis.timing.as_ref()?.megahertz;
    let shown = (reached * 100.0).floor() / 100.0;
    (reached < target).then(|| {
        Diagnostic::error(format!("the design misses its clock: it reaches {shown} MHz of {target}"))
            .help("try another `--seed` or a lower `--clock`, or do less in one step on the lines of the critical path")
    })
}

fn outcome(circuit: &Circuit, synthesis: &Synthesis, part: &Part, failure: Option<&Diagnostic>) -> report::Synthesis {
    let area = |Area { luts, ffs, brams, dsps }| report::Area { luts, ffs, brams, dsps };
    let waypoints = synthesis.timing.iter().flat_map(|timing| &timing.critical_path);
    let waypoints: Vec<_> = waypoints.map(|point| (point.names.as_slice(), point.nanoseconds)).collect();
    report::Synthesis {
        ok: failure.is_none(),
        top: circuit.report.top.clone(),
        device: part.name,
        part: part.model,
        error: failure.map(|failure| failure.message.clone()),
        area: area(synthesis.area),
        capacity: area(part.capacity),
        clock_mhz: circuit.report.clock_mhz,
        mhz: synthesis.timing.as_ref().map(|timing| (timing.megahertz * 10.0).round() / 10.0),
        critical_path: report::critical_path(&circuit.netlist, &circuit.names, &waypoints),
    }
}
