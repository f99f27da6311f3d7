//! UTF-8 copies of a source file and its headers, for a C compiler that reads no other encoding.
//!
//! The copies lie in a mirror of the file system, so that they include each other just as the originals do.

use crate::process::scratch_error;
use crate::text;
use ir::Diagnostic;
use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

/// The arguments that make the compiler read `source`: itself if no file needs a copy, else its copy under `mirror`.
/// They must come before `flags`.
pub fn input_arguments(source: &Path, flags: &[String], mirror: &Path) -> Result<Vec<OsString>, Diagnostic> {
    std::fs::File::open(source)
        .map_err(|error| Diagnostic::error(format!("cannot read {}: {error}", source.display())))?;
    let folders = include_folders(flags);
    let files = included_files(source, &folders);
    let is_plain = files.values().all(|file| text::decode(&file.bytes).as_bytes() == file.bytes);
    let Some(location) = locate(source).filter(|_| !is_plain) else {
        let looks_like_option = source.to_string_lossy().starts_with(['-', '@']);
        return Ok(vec![if looks_like_option { Path::new(".").join(source).into() } else { source.into() }]);
    };
    let reflect = |path: &Path| mirror.join(path.strip_prefix("/").unwrap_or(path));
    for (location, file) in &files {
        let name: String = file.name.to_string_lossy().bytes().map(|byte| format!("\\{byte:03o}")).collect();
        let copy = reflect(location);
        std::fs::create_dir_all(copy.with_file_name("")).map_err(scratch_error)?;
        std::fs::write(copy, format!("#line 1 \"{name}\"\n{}", text::decode(&file.bytes))).map_err(scratch_error)?;
    }
    let mut arguments = Vec::new();
    for folder in &folders {
        std::fs::create_dir_all(reflect(folder)).map_err(scratch_error)?;
        arguments.extend(["-I".into(), reflect(folder).into()]);
    }
    // A header that is named by a macro has no copy, and is found among the originals.
    arguments.extend(["-idirafter".into(), location.with_file_name("").into(), reflect(&location).into()]);
    Ok(arguments)
}

struct File {
    /// As messages and `__FILE__` give it.
    name: PathBuf,
    bytes: Vec<u8>,
}

/// `source` and every file that one of its `#include` lines might mean, by location.
fn included_files(source: &Path, folders: &[PathBuf]) -> BTreeMap<PathBuf, File> {
    let mut files = BTreeMap::new();
    let mut pending = vec![source.to_owned()];
    while let Some(name) = pending.pop() {
        let Some(location) = locate(&name).filter(|path| path.is_file() && !files.contains_key(path)) else { continue };
        let Ok(bytes) = std::fs::read(&location) else { continue };
        for header in text::decode(&bytes).lines().filter_map(included_name) {
            pending.extend(folders.iter().map(|folder| folder.join(header)));
            pending.push(name.with_file_name("").join(header));
        }
        files.insert(location, File { name, bytes });
    }
    files
}

fn included_name(line: &str) -> Option<&str> {
    let operand = line.trim_start().strip_prefix('#')?.trim_start().strip_prefix("include")?.trim_start();
    Some(operand.strip_prefix(['"', '<'])?.split_once(['"', '>'])?.0)
}

/// An absolute path with no `..` in it, so that its reflection stays inside the mirror.
fn locate(file: &Path) -> Option<PathBuf> {
    Some(Path::new(".").join(file).parent()?.canonicalize().ok()?.join(file.file_name()?))
}

fn include_folders(flags: &[String]) -> Vec<PathBuf> {
    let folder = |(at, flag): (usize, &String)| match flag.strip_prefix("-I")? {
        "" => std::fs::canonicalize(flags.get(at + 1)?).ok(),
        joined => std::fs::canonicalize(joined).ok(),
    };
    flags.iter().enumerate().filter_map(folder).collect()
}
