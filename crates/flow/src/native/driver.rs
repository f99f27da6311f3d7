//! Runs the user's own test of the top function, and takes what it passes to that function as a stimulus.

use super::{Program, build};
use crate::process::{Scratch, run_logged, scratch_error};
use crate::{Limits, Stimulus, element};
use askama::Template;
use ir::interpret::Message;
use ir::{Diagnostic, Direction, Interface, PortKind};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

/// The text of `hlsc_test.h`.
pub const TEST_HEADER: &str = include_str!("../../templates/hlsc_test.h");

const DRIVER_TIME: Duration = Duration::from_secs(60);

/// The tags of the records that are not ports.
const BEGIN: u64 = 1 << 32;
const END: u64 = BEGIN + 1;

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
) -> Result<Stimulus, Diagnostic> {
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
    let (work, time) = (Scratch::new()?, limits.tool_time);
    let needs_sizes = interface.ports.iter().any(|port| port.kind == PortKind::Array(None));
    let flags = [program.flags, &["-Dmain=hlsc_native_main".to_owned()]].concat();
    let mut link = build::with_units(&Program { flags: &flags, ..*program }, interface, true, &work, time)?;
    link.arg(work.write("driver.i", build::preprocess(driver, program, time)?)?);
    link.arg(work.write("recorder.c", Recorder { interface, needs_sizes }.to_string())?);
    link.arg(format!("-Wl,--wrap={},--wrap=hlsc_native_read", interface.name));
    link.args(needs_sizes.then_some("-fsanitize=address"));
    let (outcome, executable) = build::finish(link, &work, time)?;
    let how_to_call =
        format!("declare `{}` in the driver and call it there; do not include its definition", interface.name);
    outcome.require_success("the C compiler cannot build the driver").map_err(|error| error.help(&how_to_call))?;
    let recording = work.write("recording", [])?;
    let outcome = run_logged(Command::new(executable).env("HLSC_RECORDING", recording), DRIVER_TIME, scratch_error)?;
    outcome
        .require_success(&format!("`{}` fails natively", driver.display()))
        .map_err(|error| error.help("a driver must exit with status 0 before the circuit is tried"))?;
    let stimulus = read(&work.read("recording")?, interface)?;
    if stimulus.calls == 0 {
        return Err(
            Diagnostic::error(format!("`{}` never calls `{}`", driver.display(), interface.name)).help(how_to_call)
        );
    }
    Ok(stimulus)
}

fn next_record<'a>(bytes: &mut &'a [u8]) -> Option<(u64, &'a [u8])> {
    let mut number = || Some(u64::from_le_bytes(bytes.split_off(..8)?.try_into().ok()?));
    let (tag, size) = (number()?, number()?);
    Some((tag, bytes.split_off(..size as usize)?))
}

fn read(mut bytes: &[u8], interface: &Interface) -> Result<Stimulus, Diagnostic> {
    let mut records: Vec<Vec<Vec<Message>>> = vec![Vec::new(); interface.ports.len()];
    let (mut calls, mut is_running) = (0, false);
    while let Some((tag, payload)) = next_record(&mut bytes) {
        match (tag, interface.ports.get(tag as usize)) {
            (BEGIN, _) if is_running => {
                let message = format!("the driver calls `{}` again before its last call has returned", interface.name);
                return Err(Diagnostic::error(message).help("write all the input first, and make one call"));
            }
            (BEGIN, _) => (calls, is_running) = (calls + 1, true),
            (_, Some(port)) => {
                let elements = payload.chunks_exact(port.ty.bytes.max(1) as usize);
                records[tag as usize].push(elements.map(|bytes| element::from_bytes(&port.ty, bytes)).collect());
            }
            (_, None) => is_running = false,
        }
    }
    // An array is as long in each call as in the one that needs the most.
    let joined = |(port, mut records): (&ir::Port, Vec<Vec<Message>>)| {
        let declared = if let PortKind::Array(Some(length)) = port.kind { length as usize } else { 1 };
        let length = records.iter().map(Vec::len).fold(declared, usize::max);
        records.iter_mut().for_each(|record| record.resize(length, element::from_scalars(&port.ty, [])));
        records.concat()
    };
    Ok(Stimulus {
        ports: interface.ports.iter().zip(records).map(joined).collect(),
        calls,
        batches: None,
        reloads_arrays: true,
    })
}
