//! `hlsc FILE.c... -o OUT`.

use super::arguments::{Build, Bus, report_file, report_text};
use super::dependencies::Dependencies;
use super::include_folder;
use super::output::{Outputs, complain, has_extension, is_stdout, print};
use crate::Error;
use crate::pipeline::Stage;
use clap::{ArgMatches, Args};
use hdl::{AxiLite, Extra, Language};
use ir::Diagnostic;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

#[derive(Args)]
pub struct Compile {
    /// The file to write: Verilog if it ends in .v, else VHDL; - is the standard output
    #[arg(short, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Write the design report, as .html or .json
    #[arg(long, value_name = "FILE", value_parser = report_file())]
    report: Option<PathBuf>,
    /// Print the program as a stage leaves it
    #[arg(long, value_name = "STAGE", value_enum)]
    emit: Option<Stage>,
    #[command(flatten)]
    build: Build,
    #[command(flatten)]
    bus: Bus,
    /// Where to write the C driver of the bus [default: OUT_regs.h]
    #[arg(long, value_name = "FILE", requires = "bus")]
    header: Option<PathBuf>,
    #[command(flatten)]
    dependencies: Dependencies,
    /// Print the folder that holds hlsc.h, for a native build
    #[arg(long, exclusive = true)]
    include_dir: bool,
}

impl Compile {
    pub fn run(self, matches: &ArgMatches) -> Result<ExitCode, Error> {
        if self.include_dir {
            return include_folder::run();
        }
        let mut emitted = Ok(());
        let circuit = self.build.compile(matches, &mut |stage, form| {
            if Some(stage) == self.emit {
                emitted = print(form);
            }
        })?;
        emitted?;
        let mut outputs = Outputs::new(&circuit.netlist.sources, &self.build.source.files);
        let bus = self.bus.around(&circuit)?;
        if let Some(path) = &self.output {
            let language = if has_extension(path, &["v", "sv"]) { Language::Verilog } else { Language::Vhdl };
            let extra = bus.as_ref().map_or(Extra::Nothing, Extra::Bus);
            outputs.add(path, hdl::print(&circuit.netlist, &circuit.names, language, extra))?;
            self.dependencies.add_to(&mut outputs, path, &circuit.netlist.sources)?;
        }
        let beside = || self.output.as_deref().map_or(Ok(None), header_beside);
        if let Some(bus) = &bus
            && let Some(path) = self.header.clone().map_or_else(beside, |path| Ok(Some(path)))?
        {
            outputs.add(&path, bus.driver())?;
        }
        if let Some(path) = &self.report {
            outputs.add(path, report_text(&circuit, path))?;
        }
        outputs.commit()?;
        let mut files = self.output.iter().chain(&self.report).chain(&self.header);
        let writes_nothing = files.clone().next().is_none() && self.emit.is_none();
        let has_data = self.emit.is_some() || files.any(|path| is_stdout(path));
        match (self.build.quiet, has_data) {
            (true, _) => {}
            (_, true) => complain(circuit.report.to_string().trim_end()),
            (_, false) => print(&circuit.report)?,
        }
        if writes_nothing {
            complain("note: nothing was written; name the output with `-o FILE.vhd`");
        }
        Ok(ExitCode::SUCCESS)
    }
}

/// The user has not named this file, so one of theirs is not replaced.
fn header_beside(output: &Path) -> Result<Option<PathBuf>, Diagnostic> {
    if is_stdout(output) || output.metadata().is_ok_and(|old| !old.is_file()) {
        return Ok(None);
    }
    let mut name = output.file_stem().unwrap_or_default().to_owned();
    name.push("_regs.h");
    let path = output.with_file_name(name);
    if std::fs::read(&path).is_ok_and(|old| !old.starts_with(AxiLite::DRIVER_MARK.as_bytes())) {
        return Err(Diagnostic::error(format!("`{}` exists, and hlsc did not write it", path.display()))
            .help("name the driver's file with `--header FILE`"));
    }
    Ok(Some(path))
}
