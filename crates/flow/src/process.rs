//! Runs other programs: never through a shell, and never for ever.

use crate::interrupt::{Cleanup, is_interrupted};
use crate::tools::Tool;
use ir::Diagnostic;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use tempfile::TempDir;

/// How much of the end of a tool's output is kept.
const LOG_BYTES: u64 = 1 << 20;

/// How many lines an error quotes from each end of a tool's output. A compiler gives the cause first, others last.
const QUOTED_LINES: usize = 12;

/// What tools and their libraries say when they get no more memory, in lower case.
const SIGNS_OF_NO_MEMORY: [&str; 5] = ["out of memory", "cannot allocate", "bad_alloc", "storage_error", "exhausted"];

/// What a tool printed, on both its outputs, and whether it succeeded.
pub struct Outcome {
    pub success: bool,
    pub log: String,
}

impl Outcome {
    /// An error made of `headline` and the tool's own words.
    pub fn error(&self, headline: &str) -> Diagnostic {
        let mut quoted: Vec<&str> = self.log.lines().collect();
        if quoted.len() > 2 * QUOTED_LINES {
            quoted.splice(QUOTED_LINES..quoted.len() - QUOTED_LINES, ["..."]);
        }
        let error = Diagnostic::error(format!("{headline}:\n{}", quoted.join("\n")));
        let log = self.log.to_lowercase();
        if SIGNS_OF_NO_MEMORY.iter().any(|sign| log.contains(sign)) {
            return error
                .help("it seems to have run out of memory: give it more, or make the design's memories smaller");
        }
        error
    }

    pub fn require_success(&self, headline: &str) -> Result<(), Diagnostic> {
        if self.success { Ok(()) } else { Err(self.error(headline)) }
    }
}

impl Tool {
    pub(crate) fn run(&self, command: &mut Command, time: Duration) -> Result<Outcome, Diagnostic> {
        let program = command.get_program().display().to_string();
        run_logged(command, time, |error| {
            Diagnostic::error(format!("cannot run `{program}`: {error}"))
                .help(format!("{}, or name one in the environment variable {}", self.how_to_install, self.variable))
        })
    }
}

/// `refusal` explains why the program could not be started.
pub fn run_logged(
    command: &mut Command,
    time: Duration,
    refusal: impl FnOnce(io::Error) -> Diagnostic,
) -> Result<Outcome, Diagnostic> {
    log::debug!("{command:?}");
    // A tool that is killed cannot remove its own temporary files.
    let temporary = Scratch::new()?;
    let mut log = tempfile::tempfile().map_err(scratch_error)?;
    command.env("TMPDIR", temporary.folder()).stdin(Stdio::null());
    command.stdout(log.try_clone().map_err(scratch_error)?).stderr(log.try_clone().map_err(scratch_error)?);
    let status = run_for(command, time).map_err(refusal)?.ok_or_else(|| {
        Diagnostic::error(format!("`{}` was stopped after {time:?}", command.get_program().display()))
            .help("try a shorter stimulus or a smaller design")
    })?;
    let mut log = read_tail(&mut log).map_err(scratch_error)?;
    let name = Path::new(command.get_program()).file_name().unwrap_or_default().display();
    if let Some(signal) = status.signal() {
        log = format!("{}\n`{name}` {}", log.trim_end(), describe_signal(signal)).trim_start().to_owned();
    } else if !status.success() && log.trim().is_empty() {
        log = format!("`{name}` printed nothing, and ended with {status}");
    }
    Ok(Outcome { success: status.success(), log })
}

/// The name of a signal that a program brings on itself.
pub fn own_signal(signal: i32) -> Option<&'static str> {
    match signal {
        libc::SIGABRT => Some("SIGABRT"),
        libc::SIGBUS => Some("SIGBUS"),
        libc::SIGFPE => Some("SIGFPE"),
        libc::SIGILL => Some("SIGILL"),
        libc::SIGSEGV => Some("SIGSEGV"),
        libc::SIGTRAP => Some("SIGTRAP"),
        _ => None,
    }
}

/// The rest of a sentence that begins with the program.
pub fn describe_signal(signal: i32) -> String {
    match (own_signal(signal), signal) {
        (_, libc::SIGKILL) => {
            "was killed by signal 9 (SIGKILL), as happens when the system is out of memory".to_owned()
        }
        (_, libc::SIGSEGV) => {
            "crashed with signal 11 (SIGSEGV), as happens when its stack or memory is full".to_owned()
        }
        (Some(name), _) => format!("crashed with signal {signal} ({name})"),
        (None, _) => format!("was ended from outside, by signal {signal}"),
    }
}

/// The status of the program, or `None` if it had to be killed after `time`.
pub fn run_for(command: &mut Command, time: Duration) -> io::Result<Option<ExitStatus>> {
    let began = Instant::now();
    run_until(command, |_| began.elapsed() >= time)
}

/// The status of the program, or `None` if it was killed because `is_over` held for its process id.
pub fn run_until(command: &mut Command, mut is_over: impl FnMut(u32) -> bool) -> io::Result<Option<ExitStatus>> {
    let _cleanup = Cleanup::begin();
    // In a group of its own, it can be killed together with all that it starts.
    let mut child = command.process_group(0).spawn()?;
    let began = Instant::now();
    while !is_interrupted() {
        if let Some(status) = child.try_wait()? {
            return Ok(Some(status));
        }
        if is_over(child.id()) {
            break;
        }
        // Short runs are noticed at once, and long ones cost few wake-ups.
        std::thread::sleep((began.elapsed() / 16).clamp(Duration::from_micros(500), Duration::from_millis(50)));
    }
    // SAFETY: the call touches no memory. The child has not been waited for, so its group is still its own.
    unsafe { libc::killpg(child.id() as libc::pid_t, libc::SIGKILL) };
    child.wait()?;
    if is_interrupted() { Err(io::ErrorKind::Interrupted.into()) } else { Ok(None) }
}

fn read_tail(file: &mut File) -> io::Result<String> {
    let length = file.metadata()?.len();
    file.seek(SeekFrom::Start(length.saturating_sub(LOG_BYTES)))?;
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// A temporary folder, removed when it is dropped.
pub struct Scratch {
    folder: TempDir,
    _cleanup: Cleanup,
}

impl Scratch {
    pub fn new() -> Result<Self, Diagnostic> {
        let _cleanup = Cleanup::begin();
        Ok(Scratch { folder: TempDir::with_prefix("hlsc-").map_err(scratch_error)?, _cleanup })
    }

    pub fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> Result<PathBuf, Diagnostic> {
        let path = self.folder().join(name);
        std::fs::write(&path, content).map_err(scratch_error)?;
        Ok(path)
    }

    pub fn read(&self, name: &str) -> Result<Vec<u8>, Diagnostic> {
        std::fs::read(self.folder().join(name)).map_err(scratch_error)
    }
}

pub fn scratch_error(error: io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot work in the temporary folder: {error}"))
        .help("set TMPDIR to a folder that has room and allows programs to run")
}

#[cfg(test)]
mod tests {
    use super::Outcome;

    #[test]
    fn a_long_log_is_quoted_from_both_ends() {
        let log = format!("first cause\n{}last cause\n", "noise\n".repeat(1000));
        let quoted = Outcome { success: false, log }.error("it failed").to_string();
        assert!(quoted.contains("first cause") && quoted.contains("last cause") && quoted.lines().count() < 30);
    }
}
