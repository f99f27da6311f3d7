//! A view of the file system in which some files are replaced by UTF-8 copies.
//!
//! The preprocessor reads only UTF-8, and finds headers by itself. So the folders on the way to a replaced file are
//! rebuilt under a temporary root, with a symbolic link for each of their other entries.

use std::fs;
use std::io;
use std::os::unix::fs::symlink;
use std::path::{Path, PathBuf};

pub struct Overlay {
    pub root: PathBuf,
    /// The real paths of the replaced files.
    replaced: Vec<PathBuf>,
}

impl Overlay {
    pub fn new(root: PathBuf) -> Self {
        Overlay { root, replaced: Vec::new() }
    }

    pub fn is_used(&self) -> bool {
        !self.replaced.is_empty()
    }

    /// How the preprocessor must be given `path`, when it runs in [`Overlay::working_folder`].
    pub fn redirect(&self, path: &Path) -> PathBuf {
        match path.strip_prefix("/") {
            Ok(relative) if self.is_used() => self.root.join(relative),
            _ => path.to_owned(),
        }
    }

    /// The inverse of [`Overlay::redirect`].
    pub fn original(&self, path: &Path) -> PathBuf {
        path.strip_prefix(&self.root).map_or_else(|_| path.to_owned(), |relative| Path::new("/").join(relative))
    }

    pub fn working_folder(&self) -> io::Result<PathBuf> {
        if self.is_used() { self.rebuild(&std::env::current_dir()?) } else { Ok(".".into()) }
    }

    /// Returns whether the file had not been replaced yet.
    pub fn replace(&mut self, file: &Path, text: &str) -> io::Result<bool> {
        let file = std::path::absolute(file)?;
        let (Some(folder), Some(name), false) = (file.parent(), file.file_name(), self.replaced.contains(&file)) else {
            return Ok(false);
        };
        let copy = self.rebuild(folder)?.join(name);
        // Writing through the link would change the user's file.
        if copy.symlink_metadata().is_ok() {
            fs::remove_file(&copy)?;
        }
        fs::write(copy, text)?;
        self.replaced.push(file);
        Ok(true)
    }

    /// Makes `folder` and those above it real folders of the overlay, and returns its place there.
    fn rebuild(&self, folder: &Path) -> io::Result<PathBuf> {
        let mut real = PathBuf::from("/");
        let mut copy = self.root.clone();
        mirror(&real, &copy)?;
        for step in folder.components().skip(1) {
            let next = real.join(step).canonicalize()?;
            let link = copy.join(step);
            let next_copy = self.root.join(next.strip_prefix("/").unwrap_or(&next));
            if real.join(step).is_symlink() {
                // The user's link must lead to the copy of its target.
                self.rebuild(&next)?;
                fs::remove_file(&link)?;
                symlink(&next_copy, link)?;
            } else {
                mirror(&next, &next_copy)?;
            }
            real = next;
            copy = next_copy;
        }
        Ok(copy)
    }
}

/// Turns `copy` into a folder of links to the entries of `real`, unless it is one already.
fn mirror(real: &Path, copy: &Path) -> io::Result<()> {
    match copy.symlink_metadata() {
        Ok(metadata) if metadata.is_dir() => return Ok(()),
        Ok(_) => fs::remove_file(copy)?,
        Err(_) => {}
    }
    fs::create_dir(copy)?;
    for entry in fs::read_dir(real).into_iter().flatten().flatten() {
        symlink(entry.path(), copy.join(entry.file_name()))?;
    }
    Ok(())
}
