//! `-MD` and `-MF`: a rule for Make that names the files which an output was compiled from.

use super::output::{Outputs, is_stdout};
use clap::Args;
use ir::{Diagnostic, Sources};
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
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
        match argument.as_bytes() {
            _ if !are_options => argument,
            b"-MD" | b"-MMD" | b"-MP" => "--MD".into(),
            b"-MF" => "--MF".into(),
            [b'-', b'M', b'F', file @ ..] => OsStr::from_bytes(&[b"--MF=", file].concat()).to_owned(),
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
        let files = sources.files.iter().filter(|file| !file.builtin && file.path.is_file());
        let names = files.map(|file| escape(&file.path)).collect::<Result<Vec<_>, _>>()?;
        let mut rules = [&escape(target)?[..], b": ", &names.join(&b" \\\n  "[..]), b"\n"].concat();
        // With a rule of its own, a header that is later deleted does not stop Make.
        for name in names.iter().skip(1) {
            rules.extend(name);
            rules.extend(b":\n");
        }
        outputs.add(&path, rules)
    }
}

/// Make reads bytes, so the name need not be UTF-8.
fn escape(path: &Path) -> Result<Vec<u8>, Diagnostic> {
    let mut escaped = Vec::new();
    for &byte in path.as_os_str().as_bytes() {
        if byte.is_ascii_control() || b";=|%\\".contains(&byte) {
            let error = Diagnostic::error(format!("Make cannot spell the name {path:?}"));
            return Err(error.help("rename the file, or leave out `-MD`"));
        } else if byte == b'$' {
            escaped.push(b'$');
        } else if b" #:*?[".contains(&byte) {
            escaped.push(b'\\');
        }
        escaped.push(byte);
    }
    Ok(escaped)
}
