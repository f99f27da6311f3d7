//! `hlsc completions` and `hlsc man`, which are both made from the definition of the command line.

use super::output::print;
use crate::Error;
use clap::{Args, Command};
use std::process::ExitCode;

/// Print the completions for a shell
#[derive(Args)]
#[command(after_help = "Example:\n  hlsc completions bash > ~/.local/share/bash-completion/completions/hlsc")]
pub struct Completions {
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self, mut hlsc: Command) -> Result<ExitCode, Error> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut hlsc, "hlsc", &mut script);
        print(String::from_utf8_lossy(&script))?;
        Ok(ExitCode::SUCCESS)
    }
}

/// Print the manual page of hlsc, or of one of its commands
#[derive(Args)]
#[command(after_help = "Example:\n  hlsc man sim | man -l -")]
pub struct Man {
    command: Option<String>,
}

impl Man {
    pub fn run(self, hlsc: Command) -> Result<ExitCode, Error> {
        let mut hlsc = hlsc.disable_help_subcommand(true);
        hlsc.build();
        let subject = match &self.command {
            None => &hlsc,
            Some(name) => hlsc.find_subcommand(name).unwrap_or_else(|| {
                let known: Vec<&str> = hlsc.get_subcommands().map(Command::get_name).collect();
                super::usage_error(&format!("there is no command `{name}`; choose one of {}", known.join(", ")))
            }),
        };
        let mut page = Vec::new();
        clap_mangen::Man::new(subject.clone()).render(&mut page).expect("writing to memory cannot fail");
        print(String::from_utf8_lossy(&page))?;
        Ok(ExitCode::SUCCESS)
    }
}
