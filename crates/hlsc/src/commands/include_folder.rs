//! `hlsc --include-dir`. The headers are inside the program, so they are first written to the user's cache.

use super::output::{Outputs, print, refusal};
use crate::Error;
use ir::{Diagnostic, Sources};
use std::process::ExitCode;

pub fn run() -> Result<ExitCode, Error> {
    let cache = flow::tools::user_folder("XDG_CACHE_HOME", ".cache").ok_or_else(|| {
        Diagnostic::error("there is no home folder to keep the headers in").help("set XDG_CACHE_HOME to a folder")
    })?;
    let folder = cache.join(concat!("include-", env!("CARGO_PKG_VERSION")));
    std::fs::create_dir_all(&folder)
        .map_err(|error| refusal(&folder, &error).help("set XDG_CACHE_HOME to a folder that you may write to"))?;
    let mut outputs = Outputs::new(&Sources::default(), []);
    for (name, text) in [("hlsc.h", frontend::HLSC_H), ("hlsc_test.h", flow::TEST_HEADER)] {
        // A new date would make Make build everything again.
        if std::fs::read_to_string(folder.join(name)).ok().as_deref() != Some(text) {
            outputs.add(&folder.join(name), text)?;
        }
    }
    outputs.commit()?;
    print(format_args!("{}\n", folder.display()))?;
    Ok(ExitCode::SUCCESS)
}
