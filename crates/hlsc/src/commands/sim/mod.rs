//! `hlsc sim`.

mod outcome;
mod passed;
mod reference;

use super::arguments::{Build, report_file, report_text};
use super::output::{Outputs, complain, has_extension, is_stdout, print};
use crate::{Circuit, Error};
use clap::builder::{PathBufValueParser, TypedValueParser};
use clap::{ArgMatches, Args, ValueEnum, value_parser};
use flow::{End, Failure, Limits, Pacing, Program, Recording, Simulation, Stimulus, WaveFormat};
use hdl::{Extra, Language};
use ir::{Diagnostic, Interface, Severity};
use reference::Reference;
use rtl::PortRole;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

const EXAMPLES: &str = "\
Examples:
  hlsc sim merge.c                           Inputs from merge.stim, else random
  hlsc sim merge.c --driver test.c           Inputs from your own C test
  hlsc sim merge.c --stall --wave merge.fst  With back-pressure, and keep the waveform
  hlsc sim merge.c --report merge.html       See which task is the bottleneck
  hlsc sim big.c --simulator verilator       For long runs";

/// Verilator passes this many cycles in about the time that GHDL needs for its own limit.
const VERILATOR_PATIENCE: u32 = 50_000_000;

/// What the C program gets in a second run, if the circuit goes further than its first.
const LONGER_NATIVE_TIME: Duration = Duration::from_secs(30);

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
enum Simulator {
    /// Runs the VHDL, and starts at once
    Ghdl,
    /// Runs the Verilog, and is faster on long runs
    Verilator,
}

/// Run the C natively and the circuit in a simulator on the same inputs, compare them, and print cycles
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Sim {
    /// The inputs [default: FILE.stim beside the source, else random values]
    #[arg(long, value_name = "FILE")]
    stim: Option<PathBuf>,
    /// Take the inputs from a C test, whose main calls the top function
    #[arg(long, value_name = "TEST.c", conflicts_with = "stim")]
    driver: Option<PathBuf>,
    /// Add random gaps on inputs and back-pressure on outputs
    #[arg(long)]
    stall: bool,
    /// Allow each transfer only after all that precede it in C
    #[arg(long, conflicts_with = "stall")]
    lockstep: bool,
    /// Choose the random values and stalls
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// What runs the circuit
    #[arg(long, value_name = "NAME", value_enum, default_value = "ghdl")]
    simulator: Simulator,
    /// Give up after so many cycles without a transfer [default: 1000000, in Verilator 50000000]
    #[arg(long, value_name = "CYCLES", value_parser = value_parser!(u32).range(1..=i32::MAX as i64))]
    patience: Option<u32>,
    /// Stop the C program after so many seconds without a transfer [default: 5, then 30 if the circuit goes further]
    #[arg(long, value_name = "SECONDS", value_parser = value_parser!(u32).range(1..))]
    native_time: Option<u32>,
    /// Keep the self-checking testbench: SystemVerilog if FILE ends in .sv, else VHDL
    #[arg(long, value_name = "FILE")]
    testbench: Option<PathBuf>,
    /// Write the waveform, as .fst, .vcd or .ghw
    #[arg(long, value_name = "FILE", value_parser = PathBufValueParser::new().try_map(wave))]
    wave: Option<(PathBuf, WaveFormat)>,
    /// Write the design report with a timeline of the run, as .html or .json
    #[arg(long, value_name = "FILE", value_parser = report_file())]
    report: Option<PathBuf>,
    /// Print the outcome as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    build: Build,
}

fn wave(path: PathBuf) -> Result<(PathBuf, WaveFormat), &'static str> {
    let formats = [("fst", WaveFormat::Fst), ("vcd", WaveFormat::Vcd), ("ghw", WaveFormat::Ghw)];
    let format = formats.into_iter().find(|(extension, _)| has_extension(&path, &[extension]));
    Ok((path, format.ok_or("the name must end in .fst, .vcd or .ghw")?.1))
}

impl Sim {
    pub fn run(self, matches: &ArgMatches) -> Result<ExitCode, Error> {
        let (wave_path, wave_format) = self.wave.clone().unzip();
        if self.simulator == Simulator::Verilator && wave_format == Some(WaveFormat::Ghw) {
            super::usage_error("only GHDL writes .ghw; give `--wave` a name that ends in .fst or .vcd");
        }
        let mut circuit = self.build.compile(matches, &mut |_, _| {})?;
        let options = self.build.options(matches);
        let beside = || options.files.iter().map(|file| file.with_extension("stim")).find(|path| path.is_file());
        let stimulus_file = self.stim.clone().or_else(|| self.driver.clone()).or_else(beside);
        let new_outputs = || Outputs::new(&circuit.netlist.sources, options.files.iter().chain(&stimulus_file));
        let files = || self.testbench.iter().chain(&wave_path).chain(&self.report);
        new_outputs().check(files())?;
        let mut outputs = new_outputs();

        let interface = &circuit.netlist.interface;
        let limits = self.limits();
        let flags: Vec<String> = options.preprocessor.iter().map(|flag| flag.to_string_lossy().into_owned()).collect();
        let program = Program { sources: &options.files, flags: &flags, header: frontend::HLSC_H };
        let (stimulus, recording) = self.stimulus(&program, interface, stimulus_file.as_ref(), &limits)?;
        let (simulator, language) = match self.simulator {
            Simulator::Ghdl => (flow::Simulator::Ghdl, Language::Vhdl),
            Simulator::Verilator => (flow::Simulator::Verilator, Language::Verilog),
        };
        let names = names(&circuit);
        let design = |extra| hdl::print(&circuit.netlist, &circuit.names, language, extra);
        let first = Reference::new(&circuit, &program, &stimulus, &limits)?;
        let pacing = self.pacing();
        let mut simulation =
            Simulation { simulator, names: &names, interface, trace: &first.trace, pacing, limits: &limits };
        let mut run = simulation.run(&design(Extra::Nothing), wave_format);

        // A circuit that goes further than a program that seemed to hang may be right, and the program only slow.
        let second;
        let mut reference = &first;
        let goes_further = first.trace.end == End::Hung && matches!(run.verdict, Err(Failure::Protocol { .. }));
        if goes_further && self.native_time.is_none() {
            let longer = Limits { native_time: LONGER_NATIVE_TIME, ..limits };
            second = Reference::new(&circuit, &program, &stimulus, &longer)?;
            reference = &second;
            simulation.trace = &second.trace;
            run = simulation.run(&design(Extra::Nothing), wave_format);
        }

        // The verdict is on the circuit as it is written. A second run, with probes, shows what happens inside it.
        let last_cycle = run.verdict.as_ref().map_or_else(Failure::cycle, |figures| Some(figures.cycles));
        let looks_inside = self.report.is_some() || matches!(run.verdict, Err(Failure::Stuck { .. }));
        let mut activity = None;
        if let Some(last_cycle) = last_cycle
            && looks_inside
        {
            let probes = &circuit.report.probes;
            let mut recorder = report::Recorder::new(probes, last_cycle);
            simulation.probe(&design(Extra::Probe(&probes.bits)), probes.bits.len(), |cycle, bits| {
                recorder.observe(cycle, bits)
            })?;
            activity = Some(recorder.finish());
        }
        let (mut outcome, failure) = outcome::judge(&circuit, &simulation, reference, run.verdict, activity);
        let driver_difference = recording.and_then(|recording| recording.difference(&reference.trace, interface));
        outcome.caveats = passed::caveats(reference, interface, driver_difference);
        let doubts = outcome.caveats.grave.clone();
        let text = if self.json { report::to_json(&outcome) } else { outcome.to_string() };

        if let Some(path) = &self.testbench {
            let is_verilog = has_extension(path, &["sv", "v"]);
            let simulator = if is_verilog { flow::Simulator::Verilator } else { flow::Simulator::Ghdl };
            outputs.add(path, Simulation { simulator, ..simulation }.testbench())?;
        }
        if let (Some(path), Some(wave)) = (&wave_path, &mut run.wave) {
            outputs.add_from(path, wave)?;
        }
        if let Some(path) = self.report.as_ref()
            && last_cycle.is_some()
        {
            circuit.report.simulation = Some(outcome);
            outputs.add(path, report_text(&circuit, path))?;
        }
        outputs.commit()?;
        if self.json || !(self.build.quiet || failure.is_some() || files().any(|path| is_stdout(path))) {
            print(text)?;
        } else if failure.is_none() {
            for doubt in doubts {
                complain(Diagnostic::new(Severity::Warning, doubt));
            }
        }
        failure.map_or(Ok(ExitCode::SUCCESS), |failure| Err(failure.into()))
    }

    /// Also gives the driver's run, if the stimulus comes from one.
    fn stimulus(
        &self,
        program: &Program,
        interface: &Interface,
        file: Option<&PathBuf>,
        limits: &Limits,
    ) -> Result<(Stimulus, Option<Recording>), Diagnostic> {
        let Some(path) = file else { return Ok((Stimulus::random(interface, self.seed)?, None)) };
        if self.driver.is_some() {
            let recording = flow::record_driver(program, path, interface, limits)?;
            return Ok((recording.stimulus.clone(), Some(recording)));
        }
        let bytes = std::fs::read(path).map_err(|error| {
            Diagnostic::error(format!("cannot read `{}`: {error}", path.display()))
                .help("check the name given to `--stim`")
        })?;
        let (stimulus, warnings) = Stimulus::parse_with_warnings(&path.display().to_string(), &bytes, interface)?;
        for warning in warnings {
            complain(warning);
        }
        Ok((stimulus, None))
    }

    fn limits(&self) -> Limits {
        let usual = Limits::default();
        let patience = self.patience.or((self.simulator == Simulator::Verilator).then_some(VERILATOR_PATIENCE));
        let native_time = self.native_time.map_or(usual.native_time, |seconds| Duration::from_secs(seconds.into()));
        Limits { patience: patience.unwrap_or(usual.patience), native_time, ..usual }
    }

    fn pacing(&self) -> Pacing {
        match (self.stall, self.lockstep) {
            (true, _) => Pacing::Stall { seed: self.seed },
            (_, true) => Pacing::Lockstep,
            _ => Pacing::Free,
        }
    }
}

fn names(circuit: &Circuit) -> flow::Names {
    let port = |(index, base): (usize, &String)| {
        let address = circuit.netlist.ports.iter().find(|port| port.role == PortRole::Of(index, "_addr"));
        flow::PortName { base: base.clone(), address_width: address.map_or(0, |port| port.bits.len() as u32) }
    };
    flow::Names {
        entity: circuit.names.entity.clone(),
        ports: circuit.names.bases.iter().enumerate().map(port).collect(),
    }
}
