//! The road from C to a netlist.

use crate::{Architecture, Lanes, Options, address_widths, capacities};
use ir::Diagnostic;
use report::Report;
use shape::Facts;
use std::fmt::{self, Display};

/// The forms that a program takes, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Stage {
    /// The IR, straight from C
    Frontend,
    /// The IR, optimised
    Opt,
    /// Invariants, summaries and bounds
    Shape,
    /// The dependence graph
    Depend,
    /// Tasks, channels and RAMs
    Dataflow,
    /// The tasks, cycle by cycle
    Schedule,
    /// The netlist
    Rtl,
}

/// Sees the result of each stage.
pub(crate) type Observer<'a> = &'a mut dyn FnMut(Stage, &dyn Display);

/// Why a program was refused. It displays as the command would print it.
#[derive(Debug)]
pub struct Error(pub(crate) Vec<Diagnostic>);

/// A compiled program.
pub struct Circuit {
    pub(crate) netlist: rtl::Netlist,
    pub(crate) names: hdl::Names,
    pub(crate) report: Report,
    pub(crate) facts: Facts,
    pub(crate) warnings: Vec<Diagnostic>,
}

/// Compiles C files. It runs the system's C preprocessor, and writes no file but temporary ones.
pub fn compile(options: &Options) -> Result<Circuit, Error> {
    compile_observed(options, &mut |_, _| {})
}

struct Analysis {
    facts: Facts,
    warnings: Vec<Diagnostic>,
    /// Why recursive calls get no workers.
    conflicts: Vec<depend::Conflict>,
}

fn analyze(options: &Options, observe: Observer) -> Result<Analysis, Error> {
    let frontend::Output { mut module, mut warnings } = frontend::compile(&options.for_frontend()).map_err(Error)?;
    address_widths::apply(options, &mut module.interface)?;
    debug_assert_eq!(ir::verify(&module), Ok(()));
    observe(Stage::Frontend, &module);
    warnings.extend(check::review(module.clone())?);
    let race;
    (module.threads, race) = check::classify_threads(&module);
    warnings.extend(race);
    let specialize::Analysis { facts, conflicts } =
        specialize::analyze(module, options.workers(), options.assumptions(), &mut |_, _| {});
    debug_assert_eq!(ir::verify(facts.module()), Ok(()));
    observe(Stage::Opt, facts.module());
    observe(Stage::Shape, &facts);
    Ok(Analysis { facts, warnings, conflicts })
}

pub(crate) fn compile_observed(options: &Options, observe: Observer) -> Result<Circuit, Error> {
    let device = device(&options.device)?;
    let Analysis { mut facts, mut warnings, conflicts } = analyze(options, observe)?;
    capacities::apply(options, &mut facts)?;
    let graph = depend::Graph::new(&facts);
    match &graph {
        Ok(graph) => observe(Stage::Depend, graph),
        Err(reason) => observe(Stage::Depend, &format_args!("no graph: {reason}\n")),
    }
    let designs = lower::designs(&facts, graph.as_ref().map_err(|reason| *reason), goals(options))?;
    let schedules = designs.iter().map(|design| schedule::schedule(design.clone(), device, options.clock)).collect();
    let (chosen, mut schedule) = schedule::fastest(schedules);
    schedule.design.conflicts.splice(..0, conflicts);
    warnings.append(&mut schedule.design.warnings);
    observe(Stage::Dataflow, &designs[chosen]);
    observe(Stage::Schedule, &schedule);
    let netlist = rtl::build(&schedule);
    observe(Stage::Rtl, &netlist);
    warnings.extend(capacities::warnings(options, &facts, &schedule.design));
    warnings.extend(hdl::name_warnings(&netlist.interface));
    Ok(Circuit {
        report: Report::new(&facts, &schedule, &netlist),
        names: hdl::Names::new(&netlist),
        netlist,
        facts,
        warnings,
    })
}

pub(crate) fn device(name: &str) -> Result<schedule::Device, Diagnostic> {
    schedule::Device::named(name).ok_or_else(|| {
        let known: Vec<&str> = schedule::Device::ALL.iter().map(|device| device.name).collect();
        Diagnostic::error(format!("there is no device `{name}`")).help(format!("choose one of {}", known.join(", ")))
    })
}

impl Circuit {
    /// One self-contained file, which is both VHDL-93 and VHDL-2008.
    pub fn vhdl(&self) -> String {
        hdl::print(&self.netlist, &self.names, hdl::Language::Vhdl, hdl::Extra::Nothing)
    }

    /// The same circuit as Verilog-2005.
    pub fn verilog(&self) -> String {
        hdl::print(&self.netlist, &self.names, hdl::Language::Verilog, hdl::Extra::Nothing)
    }

    /// The design report, as `--report FILE.json` writes it.
    pub fn report_json(&self) -> String {
        report::to_json(&self.report)
    }

    /// Each displays as the command would print it.
    pub fn warnings(&self) -> impl Iterator<Item = impl Display> {
        self.warnings.iter()
    }
}

pub(crate) fn goals(options: &Options) -> partition::Goals {
    let architecture = match options.arch {
        Architecture::Sequential => partition::Architecture::Sequential,
        Architecture::Parallel => partition::Architecture::Parallel,
        Architecture::Pipelined => partition::Architecture::Pipelined,
    };
    let lanes = match options.lanes {
        Lanes::Count(count) => partition::Lanes::Count(count.clamp(1, partition::Lanes::MOST)),
        Lanes::Auto => partition::Lanes::Auto,
    };
    partition::Goals { architecture, lanes, workers: options.workers() }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Error(vec![diagnostic])
    }
}

impl Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        for (index, diagnostic) in self.0.iter().enumerate() {
            out.write_str(if index == 0 { "" } else { "\n\n" })?;
            diagnostic.fmt(out)?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}
