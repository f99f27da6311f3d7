//! `hlsc synth`.

use super::arguments::{Build, Bus};
use super::kept_folder;
use super::output::{complain, print};
use crate::{Circuit, Error};
use clap::parser::ValueSource;
use clap::{ArgMatches, Args, ValueEnum, value_parser};
use flow::synth::{Area, Job, Part, Synthesis, compile_in_quartus, translate};
use flow::tools::QUARTUS;
use hdl::{AxiLite, Extra, Language, Names, QuartusProject};
use ir::Diagnostic;
use std::path::PathBuf;
use std::process::ExitCode;

const EXAMPLES: &str = "\
Examples:
  hlsc synth merge.c                                  Area, clock and critical path on an ECP5-85
  hlsc synth merge.c --device ice40-hx8k --clock 40   The same on an iCE40
  hlsc synth merge.c --json --keep build              For a script, and keep the tools' files
  hlsc synth merge.c --from vhdl                      Synthesise the VHDL, through GHDL
  hlsc synth merge.c --flow quartus                   Write a Quartus project to merge_quartus/";

const QUARTUS_DEVICE: &str = "cyclonev-a5";

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Flow {
    /// Yosys, and for Lattice devices nextpnr
    Yosys,
    /// Write a project and a Platform Designer component, and run Quartus if it is installed
    Quartus,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Source {
    /// Yosys reads the Verilog
    Verilog,
    /// GHDL synthesises the VHDL, and Yosys reads its netlist
    Vhdl,
}

/// Run Yosys and nextpnr, and print the area, the clock and the critical path
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Synth {
    /// The tools to use
    #[arg(long, value_enum, default_value = "yosys")]
    flow: Flow,
    /// The language to synthesise [default: verilog, in Quartus vhdl]
    #[arg(long, value_name = "LANGUAGE", value_enum)]
    from: Option<Source>,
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
    #[command(flatten)]
    bus: Bus,
}

impl Synth {
    pub fn run(mut self, matches: &ArgMatches) -> Result<ExitCode, Error> {
        if self.flow == Flow::Quartus && matches.value_source("device") == Some(ValueSource::DefaultValue) {
            self.build.device = QUARTUS_DEVICE.to_owned();
        }
        let part = Part::named(&self.build.device).expect("each device has a part");
        if self.flow == Flow::Quartus && part.quartus_family().is_none() {
            super::usage_error(&format!("Quartus cannot build for {}; use `--device {QUARTUS_DEVICE}`", part.name));
        }
        if self.flow == Flow::Quartus && self.from == Some(Source::Verilog) {
            super::usage_error("the Quartus project holds the VHDL; leave out `--from verilog`");
        }
        self.keep.as_deref().map(kept_folder::check).transpose()?;
        let mut circuit = self.build.compile(matches, &mut |_, _| {})?;
        let synthesis = match self.flow {
            Flow::Yosys => Some(self.with_yosys(&mut circuit, part)?),
            Flow::Quartus => self.with_quartus(&mut circuit, part)?,
        };
        let failure = synthesis.as_ref().and_then(|synthesis| shortfall(synthesis, part, circuit.report.clock_mhz));
        let outcome = outcome(&circuit, synthesis.as_ref(), part, failure.as_ref());
        if self.json {
            print(report::to_json(&outcome))?;
        } else if !self.build.quiet {
            print(outcome)?;
        }
        failure.map_or(Ok(ExitCode::SUCCESS), |failure| Err(failure.into()))
    }

    fn with_yosys(&self, circuit: &mut Circuit, part: &'static Part) -> Result<Synthesis, Diagnostic> {
        let synthesis = self.run_yosys(circuit, part);
        // Only Yosys knows all its cells, which differ between families and versions.
        if synthesis.as_ref().is_err_and(Job::is_name_clash) {
            circuit.names = Names::with_numbered_entity(&circuit.netlist);
            return self.run_yosys(circuit, part);
        }
        synthesis
    }

    fn run_yosys(&self, circuit: &Circuit, part: &'static Part) -> Result<Synthesis, Diagnostic> {
        let bus = self.bus.around(circuit)?;
        let extra = bus.as_ref().map_or(Extra::Nothing, Extra::Bus);
        let design = |language| hdl::print(&circuit.netlist, &circuit.names, language, extra);
        let top = &circuit.names.entity;
        let vhdl = if self.from == Some(Source::Vhdl) { Some(design(Language::Vhdl)) } else { None };
        let verilog = match &vhdl {
            Some(vhdl) => translate(vhdl, top)?,
            None => design(Language::Verilog),
        };
        let job = Job { top, verilog: &verilog, part, megahertz: circuit.report.clock_mhz, seed: self.seed };
        let (synthesis, mut files) = job.run_from(vhdl.as_deref());
        if let Some(folder) = &self.keep {
            files.extend(driver(circuit, bus.as_ref()));
            kept_folder::write(folder, &files, &circuit.netlist.sources)?;
        }
        synthesis
    }

    /// `None` if Quartus is not installed.
    fn with_quartus(&self, circuit: &mut Circuit, part: &Part) -> Result<Option<Synthesis>, Diagnostic> {
        let folder = self.keep.clone().unwrap_or_else(|| format!("{}_quartus", circuit.names.entity).into());
        kept_folder::check(&folder)?;
        if hdl::is_quartus_primitive(&circuit.names.entity) {
            circuit.names = Names::with_numbered_entity(&circuit.netlist);
        }
        let bus = self.bus.around(circuit)?;
        let bus = bus.as_ref();
        let Circuit { netlist, names, .. } = &*circuit;
        let megahertz = circuit.report.clock_mhz;
        let family = part.quartus_family().unwrap_or_default();
        let mut files =
            QuartusProject { netlist, names, bus, family, model: part.model, megahertz, seed: self.seed }.files();
        files.extend(driver(circuit, bus));
        kept_folder::write(&folder, &files, &netlist.sources)?;
        let is_at_hand =
            QUARTUS.path().is_some() || std::env::var_os(QUARTUS.variable).is_some_and(|name| !name.is_empty());
        if !is_at_hand && !self.build.quiet {
            let message =
                format!("the project is in `{}`; Quartus is not installed, so it was not compiled", folder.display());
            let help = format!("run `quartus_sh --flow compile {}` in that folder", names.entity);
            complain(Diagnostic::new(ir::Severity::Note, message).help(help));
        }
        is_at_hand.then(|| compile_in_quartus(&folder, &names.entity, megahertz)).transpose()
    }
}

fn driver(circuit: &Circuit, bus: Option<&AxiLite>) -> Option<flow::synth::ProjectFile> {
    Some((format!("{}_regs.h", circuit.names.entity), bus?.driver().into_bytes()))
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

fn outcome(
    circuit: &Circuit,
    synthesis: Option<&Synthesis>,
    part: &Part,
    failure: Option<&Diagnostic>,
) -> report::Synthesis {
    let area = |Area { luts, ffs, brams, dsps }| report::Area { luts, ffs, brams, dsps };
    let timing = synthesis.and_then(|synthesis| synthesis.timing.as_ref());
    let waypoints = timing.iter().flat_map(|timing| &timing.critical_path);
    let waypoints: Vec<_> = waypoints.map(|point| (point.names.as_slice(), point.nanoseconds)).collect();
    report::Synthesis {
        ok: failure.is_none(),
        top: circuit.report.top.clone(),
        device: part.name,
        part: part.model,
        error: failure.map(|failure| failure.message.clone()),
        area: synthesis.map(|synthesis| area(synthesis.area)),
        capacity: area(part.capacity),
        clock_mhz: circuit.report.clock_mhz,
        mhz: timing.map(|timing| (timing.megahertz * 10.0).round() / 10.0),
        critical_path: report::critical_path(&circuit.netlist, &circuit.names, &waypoints),
    }
}
