//! Runs the user's own test of the top function, and takes what it passes to that function as a stimulus.

use super::recording::{Record, Recording};
use super::{Program, build};
use crate::Limits;
use crate::process::{Scratch, run_logged, scratch_error};
use askama::Template;
use ir::{Diagnostic, Direction, Interface, PortKind};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

/// The text of `hlsc_test.h`.
pub const TEST_HEADER: &str = include_str!("../../templates/hlsc_test.h");

const DRIVER_TIME: Duration = Duration::from_secs(60);

#[derive(Template)]
#[template(path = "harness_record.c", escape = "none")]
struct Recorder<'a> {
    interface: &'a Interface,
    needs_sizes: bool,
}

pub fn record_driver(
    program: &Program,
    driver: &Path,
    interface: &Interface,
    limits: &Limits,
) -> Result<Recording, Diagnostic> {
    log::info!("Running the driver");
    if interface.name == "main" {
        return Err(
            Diagnostic::error("a driver cannot call `main`").help("name the function that it tests with `--top`")
        );
    }
    if interface.ports.iter().any(|port| port.kind == PortKind::Console(Direction::In)) {
        return Err(Diagnostic::error(format!("`{}` reads `stdin`, which a driver cannot supply", interface.name))
            .help("give the input with `--stim`"));
    }
    let work = Scratch::new()?;
    let time = limits.tool_time;
    let needs_sizes = interface.ports.iter().any(|port| port.kind == PortKind::Array(None));
    let flags = [program.flags, &["-Dmain=hlsc_native_main".to_owned()]].concat();
    let mut link = build::compiler_for(interface);
    link.args(build::units(&Program { flags: &flags, ..*program }, interface, true, &work, time)?);
    link.arg(work.write("driver.i", build::preprocess(driver, program, time)?)?);
    link.arg(work.write("recorder.c", Recorder { interface, needs_sizes }.to_string())?);
    link.arg(format!("-Wl,--wrap={},--wrap=hlsc_native_read,--wrap=hlsc_native_write", interface.name));
    if needs_sizes {
        link.arg("-fsanitize=address");
    }
    let (outcome, executable) = build::finish(link, &work, time)?;
    let how_to_call =
        format!("declare `{}` in the driver and call it there; do not include its definition", interface.name);
    outcome.require_success("the C compiler cannot build the driver").map_err(|error| error.help(&how_to_call))?;
    let recording = work.write("recording", [])?;
    let outcome = run_logged(Command::new(executable).env("HLSC_RECORDING", recording), DRIVER_TIME, scratch_error)?;
    outcome
        .require_success(&format!("`{}` fails natively", driver.display()))
        .map_err(|error| error.help("a driver must exit with status 0 before the circuit is tried"))?;
    let recording = Recording::read(&work.read("recording")?, interface)?;
    if recording.stimulus.calls == 0 {
        return Err(
            Diagnostic::error(format!("`{}` never calls `{}`", driver.display(), interface.name)).help(how_to_call)
        );
    }
    Ok(recording)
}
