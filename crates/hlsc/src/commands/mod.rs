//! The command line. Each subcommand has a file; with none, hlsc compiles.

mod analyze;
mod arguments;
mod check;
mod compile;
mod dependencies;
mod doctor;
mod include_folder;
mod kept_folder;
mod manual;
mod output;
mod progress;
mod sarif;
mod sim;
mod subject;
mod synth;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use std::process::ExitCode;

const EXAMPLES: &str = "\
Examples:
  hlsc merge.c -o merge.vhd            Compile to VHDL
  hlsc merge.c -o merge.v -DN=40       Compile to Verilog, with a macro
  hlsc sim merge.c --stall             Compare the circuit with native C
  hlsc merge.c --report merge.html     See the tasks, the memories and the heap's shapes
  hlsc synth merge.c                   Find the area and the clock
  hlsc doctor                          See which tools are missing";

/// Compiles ordinary C, with malloc, linked structures and recursion, to VHDL or Verilog.
#[derive(Parser)]
#[command(name = "hlsc", version, after_help = EXAMPLES)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true, arg_required_else_help = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    compile: compile::Compile,
}

#[derive(Subcommand)]
enum Command {
    Sim(sim::Sim),
    Check(check::Check),
    Analyze(analyze::Analyze),
    Synth(synth::Synth),
    /// Say which of the tools that hlsc runs are installed
    Doctor,
    Completions(manual::Completions),
    Man(manual::Man),
}

/// Runs hlsc on the arguments of the process.
pub fn run_command() -> ExitCode {
    flow::clean_up_on_signals();
    let matches = Cli::command().get_matches_from(dependencies::respell(std::env::args_os()));
    let cli = Cli::from_arg_matches(&matches).unwrap_or_else(|error| error.exit());
    let matches = matches.subcommand().map_or(&matches, |(_, own)| own);
    let outcome = match cli.command {
        None => cli.compile.run(matches),
        Some(Command::Sim(sim)) => sim.run(matches),
        Some(Command::Check(check)) => check.run(matches),
        Some(Command::Analyze(analyze)) => analyze.run(matches),
        Some(Command::Synth(synth)) => synth.run(matches),
        Some(Command::Doctor) => doctor::run(),
        Some(Command::Completions(completions)) => completions.run(Cli::command()),
        Some(Command::Man(man)) => man.run(Cli::command()),
    };
    progress::end();
    outcome.unwrap_or_else(|error| {
        output::complain(error);
        ExitCode::FAILURE
    })
}

/// For a mistake that the parser of the command line cannot see.
fn usage_error(message: &str) -> ! {
    progress::end();
    clap::Error::raw(clap::error::ErrorKind::ArgumentConflict, format!("{message}\n")).exit()
}
