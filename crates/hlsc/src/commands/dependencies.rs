//! `-MD` and `-MF`: a rule for Make that names the files which an output was compiled from.

use super::output::{Outputs, is_stdout};
use clap::Args;
use ir::{Diagnostic, Sources};
use std::ffi::OsString;
use std::path::{Path, PathBuf};

#[derive(Args)]
pub struct Dependencies {
    /// Also write a rule for Make, to OUT with the ending .d; or spell it -MD
    #[arg(long = "MD", requires = "output", overrides_with = "is_wanted")]
    is_wanted: bool,
    /// Write that rule to FILE; or spell it -MF
    #[arg(long = "MF", value_name = "FILE", requires = "output")]
    rule_file: Option<PathBuf>,
}

/// C compilers give these long options one dash, which the parser cannot. Their `-MMD` and `-MP` are how `-MD` works.
pub fn respell(arguments: impl Iterator<Item = OsString>) -> impl Iterator<Item = OsString> {
    let mut are_options = true;
    arguments.map(move |argument| {
        are_options &= argument != "--";
        match argument.to_str().filter(|_| are_options) {
            Some("-MD" | "-MMD" | "-MP") => "--MD".into(),
            Some("-MF") => "--MF".into(),
            Some(joined) if let Some(file) = joined.strip_prefix("-MF") => format!("--MF={file}").into(),
            _ => argument,
        }
    })
}

impl Dependencies {
    pub fn add_to(&self, outputs: &mut Outputs, target: &Path, sources: &Sources) -> Result<(), Diagnostic> {
        let Some(path) = self.rule_file.clone().or_else(|| self.is_wanted.then(|| target.with_extension("d"))) else {
            return Ok(());
        };
        if is_stdout(target) {
            return Err(Diagnostic::error("a rule for Make needs a file as its target").help("name one with `-o FILE`"));
        }
        // A `#line` directive can name a file that does not exist.
        let files = sources.files.iter().filter(|file| !file.builtin && Path::new(&file.name).is_file());
        let names = files.map(|file| escape(&file.name)).collect::<Result<Vec<_>, _>>()?;
        let mut rules = format!("{}: {}\n", escape(&target.to_string_lossy())?, names.join(" \\\n  "));
        // With a rule of its own, a header that is later deleted does not stop Make.
        rules.extend(names.iter().skip(1).map(|name| format!("{name}:\n")));
        outputs.add(&path, rules)
    }
}

fn escape(name: &str) -> Result<String, Diagnostic> {
    if name.contains(|c: char| c.is_control() || matches!(c, ';' | '=' | '|' | '%' | '\\')) {
        return Err(Diagnostic::error(format!("Make cannot spell the name {name:?}"))
            .help("rename the file, or leave out `-MD`"));
    }
    Ok([' ', '#', ':', '*', '?', '[']
        .iter()
        .fold(name.replace('$', "$$"), |name, &c| name.replace(c, &format!("\\{c}"))))
}
