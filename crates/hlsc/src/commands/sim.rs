//! `hlsc sim`.

use super::arguments::Build;
use super::output::{Outputs, print};
use crate::{Circuit, Error};
use clap::{ArgMatches, Args};
use flow::{Failure, Figures, Limits, Pacing, Stimulus, Trace};
use ir::Diagnostic;
use rtl::PortRole;
use std::path::PathBuf;
use std::process::ExitCode;

/// Run the C natively and the circuit in a simulator on the same inputs, compare them, and print cycles
#[derive(Args)]
pub struct Sim {
    /// The inputs [default: FILE.stim beside the source, else random values]
    #[arg(long, value_name = "FILE")]
    stim: Option<PathBuf>,
    /// Add random gaps on inputs and back-pressure on outputs
    #[arg(long)]
    stall: bool,
    /// Allow each transfer only after all that precede it in C
    #[arg(long, conflicts_with = "stall")]
    lockstep: bool,
    /// Choose the random values and stalls
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
    /// Keep the self-checking testbench
    #[arg(long, value_name = "FILE")]
    testbench: Option<PathBuf>,
    #[command(flatten)]
    build: Build,
}

impl Sim {
    pub fn run(self, matches: &ArgMatches) -> Result<ExitCode, Error> {
        let (circuit, options) = (self.build.compile(matches, &mut |_, _| {})?, self.build.options(matches));
        let (interface, names, limits) = (&circuit.netlist.interface, names(&circuit), Limits::default());
        let beside = || options.files.iter().map(|file| file.with_extension("stim")).find(|path| path.is_file());
        let file = self.stim.clone().or_else(beside);
        let stimulus = match &file {
            Some(path) => {
                let refusal = |error| {
                    Diagnostic::error(format!("cannot read `{}`: {error}", path.display()))
                        .help("check the name given to `--stim`")
                };
                Stimulus::parse(&path.display().to_string(), &std::fs::read(path).map_err(refusal)?, interface)?
            }
            None => Stimulus::random(interface, self.seed)?,
        };
        let flags: Vec<String> = options.preprocessor.iter().map(|flag| flag.to_string_lossy().into_owned()).collect();
        let program = flow::Program { sources: &options.files, flags: &flags, header: frontend::HLSC_H };
        let trace = flow::run_native(&program, interface, &stimulus, &limits)?;
        if let Some(path) = &self.testbench {
            let mut outputs = Outputs::new(&circuit.netlist.sources, options.files.iter().chain(&file));
            outputs.add(path, flow::testbench(&names, interface, &trace, self.pacing()))?;
            outputs.commit()?;
        }
        let figures = flow::simulate(&circuit.vhdl(), &names, interface, &trace, self.pacing(), &limits)
            .map_err(|failure| explain(&circuit, failure))?;
        if !self.build.quiet {
            print(verdict(&circuit, &trace, &figures))?;
        }
        Ok(ExitCode::SUCCESS)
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

fn fault_site(circuit: &Circuit, code: u8) -> Option<&rtl::FaultSite> {
    circuit.netlist.faults.get(usize::from(code).checked_sub(1)?)
}

/// Adds to a fault its cause and its line.
fn explain(circuit: &Circuit, failure: Failure) -> Diagnostic {
    let site = if let Failure::Fault { code, .. } = failure { fault_site(circuit, code) } else { None };
    let mut error = Diagnostic::from(failure);
    let Some(site) = site else { return error };
    error.message = format!("{}: {}", error.message, site.cause.describe());
    let help = match site.cause {
        ir::Fault::HeapFull => "give the pools more room with `--heap N`",
        ir::Fault::StackFull => "give the stacks more room with `--stack N`",
        _ => "look for undefined behaviour with `hlsc check`",
    };
    error.at(site.span.and_then(|span| circuit.netlist.sources.locate(span))).help(help)
}

fn verdict(circuit: &Circuit, trace: &Trace, figures: &Figures) -> String {
    let interface = &circuit.netlist.interface;
    let mut lines = vec![format!("{}: the circuit agrees with C ({})", interface.name, trace.end.describe(interface))];
    if let Some(site) = figures.fault.and_then(|code| fault_site(circuit, code)) {
        let place = site.span.map(|span| format!(" at {}", circuit.netlist.sources.brief(span))).unwrap_or_default();
        lines.push(format!("  fault      {}{place}", site.cause.describe()));
    }
    lines.push(format!("  transfers  {}\n  cycles     {}", figures.transfers, figures.cycles));
    lines.extend(figures.latency.map(|latency| format!("  latency    {latency}")));
    lines.extend(figures.interval.map(|interval| format!("  interval   {interval:.1}")));
    lines.join("\n") + "\n"
}
