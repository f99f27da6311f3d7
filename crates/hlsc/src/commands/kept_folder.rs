//! The folder of `--keep`. It is hlsc's own, so that no file of the user's is replaced.

use super::output::{Outputs, refusal};
use flow::synth::ProjectFile;
use ir::{Diagnostic, Sources};
use std::path::Path;

/// Lists the files that the last run wrote.
const MARK: &str = ".hlsc";

pub fn check(folder: &Path) -> Result<(), Diagnostic> {
    let is_free = folder.read_dir().map_or(!folder.exists(), |mut entries| entries.next().is_none());
    if is_free || folder.join(MARK).is_file() {
        return Ok(());
    }
    Err(Diagnostic::error(format!("`{}` exists, and is not a folder that hlsc made", folder.display()))
        .help("give `--keep` a new or an empty folder"))
}

/// Also removes what an earlier run wrote and this one does not, which would tell of another design.
pub fn write(folder: &Path, files: &[ProjectFile], sources: &Sources) -> Result<(), Diagnostic> {
    let earlier = std::fs::read_to_string(folder.join(MARK)).unwrap_or_default();
    std::fs::create_dir_all(folder).map_err(|error| refusal(folder, &error))?;
    let mut outputs = Outputs::new(sources, []);
    outputs.add(&folder.join(MARK), files.iter().map(|(name, _)| format!("{name}\n")).collect::<String>())?;
    files.iter().try_for_each(|(name, content)| outputs.add(&folder.join(name), content))?;
    outputs.commit()?;
    let stale = earlier.lines().filter(|old| !old.contains('/') && files.iter().all(|(name, _)| name != old));
    stale
        .map(|name| folder.join(name))
        .filter(|path| path.is_file())
        .try_for_each(|path| std::fs::remove_file(&path).map_err(|error| refusal(&path, &error)))
}
