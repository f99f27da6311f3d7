//! Writes to the terminal and to files. A file is replaced whole or not at all, and never if it is an input.

use super::progress;
use flow::Cleanup;
use ir::{Diagnostic, Sources};
use std::fmt::Display;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

pub fn complain(message: impl Display) {
    let has_colour = anstream::AutoStream::choice(&io::stderr()) != anstream::ColorChoice::Never;
    // With stderr gone there is nobody left to tell.
    let _ = progress::hidden(|| {
        if has_colour { writeln!(io::stderr(), "{message:#}") } else { writeln!(io::stderr(), "{message}") }
    });
}

pub fn print(text: impl Display) -> Result<(), Diagnostic> {
    copy_to_stdout(&mut text.to_string().as_bytes())
}

/// A reader that has closed the pipe wants no more, which is no error.
fn copy_to_stdout(content: &mut dyn Read) -> Result<(), Diagnostic> {
    match progress::hidden(|| io::copy(content, &mut io::stdout()).and_then(|_| io::stdout().flush())) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Diagnostic::error(format!("cannot write to the standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Whether `path` ends in one of `extensions`, in any case.
pub fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|own| extensions.iter().any(|extension| own.eq_ignore_ascii_case(extension)))
}

pub fn is_stdout(path: &Path) -> bool {
    path == Path::new("-")
}

/// Files that appear together, once all of them could be written.
pub struct Outputs {
    /// The inputs, and the outputs so far.
    taken: Vec<PathBuf>,
    staged: Vec<(NamedTempFile, PathBuf, Cleanup)>,
}

impl Outputs {
    pub fn new<'a>(sources: &'a Sources, other_inputs: impl IntoIterator<Item = &'a PathBuf>) -> Self {
        let sources = sources.files.iter().filter(|file| !file.builtin).map(|file| file.path.as_path());
        let inputs = sources.chain(other_inputs.into_iter().map(PathBuf::as_path));
        Outputs { taken: inputs.filter_map(|path| path.canonicalize().ok()).collect(), staged: Vec::new() }
    }

    /// Refuses names that cannot be written, before long work is spent on their content.
    pub fn check<'a>(mut self, paths: impl IntoIterator<Item = &'a PathBuf>) -> Result<(), Diagnostic> {
        paths.into_iter().filter(|path| !is_stdout(path)).try_for_each(|path| self.claim(path).map(drop))
    }

    pub fn add(&mut self, path: &Path, content: impl AsRef<[u8]>) -> Result<(), Diagnostic> {
        self.add_from(path, &mut content.as_ref())
    }

    pub fn add_from(&mut self, path: &Path, content: &mut dyn Read) -> Result<(), Diagnostic> {
        if is_stdout(path) {
            return copy_to_stdout(content);
        }
        let target = self.claim(path)?;
        self.stage(target, content).map_err(|error| refusal(path, &error))
    }

    fn claim(&mut self, path: &Path) -> Result<PathBuf, Diagnostic> {
        let in_folder = |_| {
            let absolute = std::path::absolute(path)?;
            let (folder, name) = absolute.parent().zip(absolute.file_name()).ok_or(io::ErrorKind::IsADirectory)?;
            io::Result::Ok(folder.canonicalize()?.join(name))
        };
        let target = path.canonicalize().or_else(in_folder).map_err(|error| refusal(path, &error))?;
        if self.taken.contains(&target) {
            let message = format!("`{}` is an input or another output of this run", path.display());
            return Err(Diagnostic::error(message).help("choose another name for the output"));
        }
        if has_extension(path, &["c"]) {
            let message = format!("`{}` is named as a C source, so it is not written", path.display());
            return Err(Diagnostic::error(message).help("choose another name for the output"));
        }
        if target.metadata().map_or(true, |old| old.is_file()) {
            self.taken.push(target.clone());
        }
        Ok(target)
    }

    fn stage(&mut self, target: PathBuf, content: &mut dyn Read) -> io::Result<()> {
        let old = target.metadata().ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            // A device or a pipe cannot be replaced, and a folder gives the right error.
            return io::copy(content, &mut std::fs::File::create(target)?).map(drop);
        }
        let cleanup = Cleanup::begin();
        let folder = target.parent().unwrap_or(Path::new("."));
        let mut file =
            tempfile::Builder::new().prefix(".hlsc-").make_in(folder, |path| std::fs::File::create_new(path))?;
        io::copy(content, &mut file)?;
        old.map(|old| file.as_file().set_permissions(old.permissions())).transpose()?;
        self.staged.push((file, target, cleanup));
        Ok(())
    }

    pub fn commit(self) -> Result<(), Diagnostic> {
        self.staged.into_iter().try_for_each(|(file, target, _cleanup)| {
            file.persist(&target).map(drop).map_err(|error| refusal(&target, &error.error))
        })
    }
}

pub fn refusal(path: &Path, error: &io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot write `{}`: {error}", path.display()))
        .help("name a file in a folder that exists and that you may write to")
}
