//! `hlsc check FILE.c...`.

use super::arguments::Source;
use super::output::{complain, print};
use super::sarif;
use super::subject::Subject;
use crate::Error;
use check::{Proof, Verdict, check, check_function};
use clap::{ArgMatches, Args, ValueEnum};
use ir::{Diagnostic, Module, Severity, Sources, Threads};
use shape::bottom_up::specify;
use std::process::ExitCode;

#[derive(Clone, Copy, Default, ValueEnum)]
enum Format {
    /// The verdict on the standard output, and the reasons on the standard error
    #[default]
    Text,
    /// SARIF 2.1.0 on the standard output
    Sarif,
}

/// Prove memory safety and freedom from races, or show the fault
#[derive(Args)]
#[command(after_help = "Exit status: 0 safe; 1 unsafe, or the input was refused; 3 unknown.")]
pub struct Check {
    #[command(flatten)]
    source: Source,
    /// How to write the result
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

impl Check {
    pub fn run(self, matches: &ArgMatches) -> Result<ExitCode, Error> {
        let Subject { module, warnings, is_library, functions } =
            Subject::load(&self.source.options(matches), frontend::Purpose::Check)?;
        warnings.iter().for_each(complain);
        let of_function = |&func| {
            let verdict = check_function(&module, func, &specify(&module, func));
            (module.functions[func].name.to_string(), verdict)
        };
        let verdicts: Vec<(String, Verdict)> = match is_library {
            true => functions.iter().map(of_function).collect(),
            false => vec![(module.interface.name.clone(), check(module.clone()))],
        };
        match self.format {
            Format::Sarif => print(sarif::log(&verdicts, &module.sources))?,
            Format::Text => {
                for (name, verdict) in &verdicts {
                    reasons(verdict, &module.sources).iter().for_each(complain);
                    print(format_args!("{name}: {}\n", headline(verdict, &module)))?;
                }
            }
        }
        let any = |test: fn(&Verdict) -> bool| verdicts.iter().any(|(_, verdict)| test(verdict));
        Ok(match (any(|it| matches!(it, Verdict::Unsafe(_))), any(|it| matches!(it, Verdict::Unknown(_)))) {
            (true, _) => ExitCode::FAILURE,
            (false, true) => ExitCode::from(3),
            (false, false) => ExitCode::SUCCESS,
        })
    }
}

fn headline(verdict: &Verdict, module: &Module) -> String {
    let sources = &module.sources;
    let safe = if module.threads == Threads::None { "safe" } else { "safe and race-free" };
    match verdict {
        Verdict::Safe(Proof::Invariants) => format!("{safe}, for all inputs"),
        Verdict::Safe(Proof::OnlyRun) => format!("{safe}: it has no input, and its one run has no fault"),
        Verdict::Safe(Proof::AllSchedules) => {
            format!("{safe}: it has no input, and no order of its threads has a fault")
        }
        Verdict::Safe(Proof::Summary) => "safe under the precondition that `hlsc analyze` prints".to_owned(),
        Verdict::Safe(Proof::Trees(precondition)) => format!("safe under the precondition {precondition}"),
        Verdict::Unsafe(fault) => format!("unsafe at {}: {}", sources.brief(fault.span), fault.flaw.texts()[1]),
        Verdict::Unknown(obstacle) => format!("unknown at {}: {}", sources.brief(obstacle.span), obstacle.reason),
    }
}

fn reasons(verdict: &Verdict, sources: &Sources) -> Vec<Diagnostic> {
    match verdict {
        Verdict::Safe(_) => Vec::new(),
        Verdict::Unsafe(fault) => fault.diagnostics(sources),
        Verdict::Unknown(obstacle) => vec![
            Diagnostic::new(Severity::Warning, format!("the proof stops here: {}", obstacle.reason))
                .at(sources.locate(obstacle.span))
                .help("no run has shown a fault; an `assert` of what the code relies on may complete the proof"),
        ],
    }
}
