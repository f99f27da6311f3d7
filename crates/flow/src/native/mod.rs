//! Runs the C program natively, and records what it does at its ports.

mod accesses;
mod build;
mod definition;
mod driver;
mod events;
mod recording;
mod statements;
mod transcode;
mod watchdog;

pub use driver::{TEST_HEADER, record_driver};
pub use recording::Recording;

use crate::process::{self, Scratch, scratch_error};
use crate::{Accesses, End, Limits, Stimulus, Trace, element};
use events::EVENTS_FILE;
use ir::{Diagnostic, Direction, Interface};
use std::os::unix::process::ExitStatusExt;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use watchdog::Watchdog;

/// Defined when C is compiled to a circuit.
pub const CIRCUIT_MACROS: [&str; 2] = ["__HLSC__", "__SYNTHESIS__"];

/// What the C compiler is given.
#[derive(Clone, Copy, Debug)]
pub struct Program<'a> {
    pub sources: &'a [PathBuf],
    /// The `-D`, `-U` and `-I` options, one argument each.
    pub flags: &'a [String],
    /// The text of `hlsc.h`.
    pub header: &'a str,
}

/// Builds `program` with `$CC` or `cc`, and calls its top function on `stimulus`.
pub fn run_native(
    program: &Program,
    interface: &Interface,
    stimulus: &Stimulus,
    limits: &Limits,
) -> Result<Trace, Diagnostic> {
    log::info!("Running the C program");
    let work = Scratch::new()?;
    let (path, accesses) = build::build(program, interface, &work, limits)?;
    let executable = Executable { interface, path, accesses };
    let mut trace = executable.run(stimulus, limits, &[])?;
    statements::find_peers(&mut trace.accesses.list, &executable.path, limits.tool_time);
    trace.open_ended = executable.open_ended(&trace, limits);
    Ok(trace)
}

/// The same as [`run_native`], with the [`CIRCUIT_MACROS`] defined.
pub fn run_native_as_circuit(
    program: &Program,
    interface: &Interface,
    stimulus: &Stimulus,
    limits: &Limits,
) -> Result<Trace, Diagnostic> {
    let flags = [&CIRCUIT_MACROS.map(|name| format!("-D{name}=1")), program.flags].concat();
    // The streams must keep their native form.
    let header = format!("#undef __HLSC__\n{}\n#define __HLSC__ 1\n", program.header);
    run_native(&Program { flags: &flags, header: &header, ..*program }, interface, stimulus, limits)
}

struct Executable<'a> {
    interface: &'a Interface,
    path: PathBuf,
    /// What is known of the accesses before a run.
    accesses: Accesses,
}

impl Executable<'_> {
    /// `wanted` may give a number of values for each output. The run then ends as soon as it has them all.
    fn run(&self, stimulus: &Stimulus, limits: &Limits, wanted: &[usize]) -> Result<Trace, Diagnostic> {
        // The harness reads these numbers, then for each port what is wanted, its length and its elements.
        let settings = [
            stimulus.calls as u64,
            stimulus.reloads_arrays.into(),
            limits.outputs as u64,
            limits.accesses as u64 + 1,
            limits.native_time.as_millis() as u64,
        ];
        let mut input = settings.map(u64::to_le_bytes).concat();
        for (index, (port, elements)) in self.interface.ports.iter().zip(&stimulus.ports).enumerate() {
            input.extend((wanted.get(index).copied().unwrap_or(0) as u64).to_le_bytes());
            input.extend((elements.len() as u64).to_le_bytes());
            input.extend(elements.iter().flat_map(|element| element::to_bytes(&port.ty, element)));
        }
        let work = Scratch::new()?;
        work.write("stimulus", input)?;
        work.write(EVENTS_FILE, [])?;
        let mut command = Command::new(&self.path);
        command.current_dir(work.folder()).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
        command.env("ASAN_OPTIONS", "abort_on_error=1:detect_leaks=0").env("UBSAN_OPTIONS", "abort_on_error=1");
        let mut watchdog = Watchdog::new(work.folder(), limits.native_time);
        let status = process::run_until(&mut command, |process| watchdog.is_over(process));
        let cut_short = match status.map_err(scratch_error)? {
            Some(status) => status.signal().map(crash).transpose()?,
            None => Some(End::Hung),
        };
        events::read(&work.read(EVENTS_FILE)?, self.interface, stimulus, self.accesses.clone(), cut_short)
    }

    /// See [`Trace::open_ended`]. A starved program is run on, twice, with different input: a next value that comes
    /// out the same both times is taken not to depend on it.
    fn open_ended(&self, trace: &Trace, limits: &Limits) -> Vec<usize> {
        let ports = &self.interface.ports;
        let outputs = (0..ports.len()).filter(|&port| ports[port].kind.direction() == Some(Direction::Out));
        match trace.end {
            End::OutputLimit => outputs.collect(),
            End::Starved(_) => {
                let mut wanted = vec![0; ports.len()];
                for port in outputs.clone() {
                    wanted[port] = trace.values(port).count() + 1;
                }
                let run_on = |seed| self.run(&trace.stimulus.continued(self.interface, seed), limits, &wanted);
                let runs = std::thread::scope(|scope| {
                    let other = scope.spawn(|| run_on(2));
                    (run_on(1), other.join())
                });
                let (Ok(one), Ok(Ok(other))) = runs else { return Vec::new() };
                let next_value_is_fixed = |&port: &usize| {
                    let written = trace.values(port).count();
                    one.values(port).nth(written).is_some_and(|next| other.values(port).nth(written) == Some(next))
                };
                outputs.filter(next_value_is_fixed).collect()
            }
            _ => Vec::new(),
        }
    }
}

/// Tells the signals that a program brings on itself from those that others send it.
fn crash(signal: i32) -> Result<End, Diagnostic> {
    match process::own_signal(signal) {
        Some(name) => Ok(End::Crashed(name)),
        None => Err(Diagnostic::error(format!("the native run {}", process::describe_signal(signal)))),
    }
}
