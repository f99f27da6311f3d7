//! `hlsc FILE.c... -o OUT`.

use super::arguments::Build;
use super::output::{Outputs, complain, is_stdout, print};
use crate::Error;
use crate::pipeline::Stage;
use clap::{ArgMatches, Args};
use std::path::PathBuf;
use std::process::ExitCode;

#[derive(Args)]
pub struct Compile {
    /// The file to write: Verilog if it ends in .v, else VHDL; - is the standard output
    #[arg(short, value_name = "OUT")]
    output: Option<PathBuf>,
    /// Write the design report, as JSON
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Print the program as a stage leaves it
    #[arg(long, value_name = "STAGE", value_enum)]
    emit: Option<Stage>,
    #[command(flatten)]
    build: Build,
}

impl Compile {
    pub fn run(self, matches: &ArgMatches) -> Result<ExitCode, Error> {
        let mut emitted = Ok(());
        let circuit = self.build.compile(matches, &mut |stage, form| {
            if Some(stage) == self.emit {
                emitted = print(form);
            }
        })?;
        emitted?;
        let mut outputs = Outputs::new(&circuit.netlist.sources, &self.build.source.files);
        if let Some(path) = &self.output {
            outputs.add(
                path,
                if path.extension().is_some_and(|extension| extension == "v") {
                    circuit.verilog()
                } else {
                    circuit.vhdl()
                },
            )?;
        }
        if let Some(path) = &self.report {
            outputs.add(path, circuit.report_json())?;
        }
        outputs.commit()?;
        let has_data = self.emit.is_some() || self.output.iter().chain(&self.report).any(|path| is_stdout(path));
        match (self.build.quiet, has_data) {
            (true, _) => {}
            (_, true) => complain(circuit.report.to_string().trim_end()),
            (_, false) => print(&circuit.report)?,
        }
        if self.output.is_none() && self.report.is_none() && self.emit.is_none() {
            complain("note: nothing was written; name the output with `-o FILE.vhd`");
        }
        Ok(ExitCode::SUCCESS)
    }
}
