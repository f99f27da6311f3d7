//! Writes to the terminal and to files. A file is replaced whole or not at all, and never if it is an input.

use ir::{Diagnostic, Sources};
use std::fmt::Display;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

pub fn complain(message: impl Display) {
    // With stderr gone there is nobody left to tell.
    let _ = writeln!(io::stderr(), "{message}");
}

/// A reader that has closed the pipe wants no more, which is no error.
pub fn print(text: impl Display) -> Result<(), Diagnostic> {
    let mut out = io::BufWriter::new(io::stdout().lock());
    match write!(out, "{text}").and_then(|()| out.flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Diagnostic::error(format!("cannot write to the standard output: {error}")))
        }
        _ => Ok(()),
    }
}

pub fn is_stdout(path: &Path) -> bool {
    path == Path::new("-")
}

/// Files that appear together, once all of them could be written.
pub struct Outputs {
    /// The inputs, and the outputs so far.
    taken: Vec<PathBuf>,
    staged: Vec<(NamedTempFile, PathBuf)>,
}

impl Outputs {
    pub fn new<'a>(sources: &'a Sources, other_inputs: impl IntoIterator<Item = &'a PathBuf>) -> Self {
        let sources = sources.files.iter().filter(|file| !file.builtin).map(|file| Path::new(&file.name));
        let inputs = sources.chain(other_inputs.into_iter().map(PathBuf::as_path));
        Outputs { taken: inputs.filter_map(|path| path.canonicalize().ok()).collect(), staged: Vec::new() }
    }

    pub fn add(&mut self, path: &Path, content: impl AsRef<[u8]>) -> Result<(), Diagnostic> {
        if is_stdout(path) {
            return print(String::from_utf8_lossy(content.as_ref()));
        }
        let target =
            path.canonicalize().or_else(|_| std::path::absolute(path)).map_err(|error| refusal(path, &error))?;
        if self.taken.contains(&target) {
            let message = format!("`{}` is an input or another output of this run", path.display());
            return Err(Diagnostic::error(message).help("choose another name for the output"));
        }
        self.stage(target, content.as_ref()).map_err(|error| refusal(path, &error))
    }

    fn stage(&mut self, target: PathBuf, content: &[u8]) -> io::Result<()> {
        let old = target.metadata().ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            // A device or a pipe cannot be replaced, and a folder gives the right error.
            return std::fs::write(target, content);
        }
        let folder = target.parent().unwrap_or(Path::new("."));
        folder.metadata()?;
        let mut file =
            tempfile::Builder::new().prefix(".hlsc-").make_in(folder, |path| std::fs::File::create_new(path))?;
        file.write_all(content)?;
        old.map(|old| file.as_file().set_permissions(old.permissions())).transpose()?;
        self.taken.push(target.clone());
        self.staged.push((file, target));
        Ok(())
    }

    pub fn commit(self) -> Result<(), Diagnostic> {
        self.staged.into_iter().try_for_each(|(file, target)| {
            file.persist(&target).map(drop).map_err(|error| refusal(&target, &error.error))
        })
    }
}

fn refusal(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot write `{}`: {error}", path.display()))
        .help("name a file in a folder that exists and that you may write to")
}
