//! Writes hlsc's headers into a temporary folder for the preprocessor: alone, and laid over the system's.

use crate::library::{self, HEADERS, PRIVATE_HEADERS};
use std::path::{Path, PathBuf};
use std::{fs, io};
use tempfile::TempDir;

/// These only stand in for the system's, and the library defines nothing of them.
const STAND_INS: [&str; 6] = ["setjmp.h", "signal.h", "sys/time.h", "sys/types.h", "time.h", "unistd.h"];

/// What a source file is preprocessed with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    /// The macros of x86-64 Linux, and the system's headers beneath hlsc's. An `#if` goes the way it does natively.
    Native,
    /// hlsc's headers alone, and no macro that names a processor or a system.
    Portable,
}

pub struct Headers {
    pub root: TempDir,
}

impl Headers {
    pub fn new() -> io::Result<Self> {
        let headers = Headers { root: tempfile::tempdir()? };
        let portable = headers.folder(Dialect::Portable);
        let native = headers.folder(Dialect::Native);
        fs::create_dir_all(portable.join("sys"))?;
        fs::create_dir_all(native.join("sys"))?;
        for (name, text) in HEADERS.iter().chain(PRIVATE_HEADERS) {
            fs::write(portable.join(name), text)?;
        }
        for (name, text) in HEADERS {
            fs::write(native.join(name), laid_over_the_systems(name, text))?;
        }
        Ok(headers)
    }

    pub fn folder(&self, dialect: Dialect) -> PathBuf {
        self.root.path().join(if dialect == Dialect::Native { "native" } else { "portable" })
    }

    /// The name of one of these files as an `#include` gives it.
    pub fn name_of<'a>(&self, file: &'a Path) -> Option<&'a Path> {
        [Dialect::Native, Dialect::Portable].into_iter().find_map(|it| file.strip_prefix(self.folder(it)).ok())
    }
}

fn laid_over_the_systems(name: &str, text: &str) -> String {
    if name.starts_with("hlsc") {
        return text.to_owned();
    }
    let system = format!("#if __has_include_next(<{name}>)\n#include_next <{name}>\n");
    if STAND_INS.contains(&name) {
        return format!("{system}#else\n#line 1\n{text}#endif\n");
    }
    // The system may have made macros of them.
    let undefined: String = library::functions_of(text).map(|function| format!("#undef {function}\n")).collect();
    format!("{system}#endif\n{undefined}#line 1\n{text}")
}
