//! Runs other programs: never through a shell, and never for ever.

use ir::Diagnostic;
use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};
use tempfile::TempDir;

/// How much of the end of a tool's output is kept.
const LOG_BYTES: u64 = 1 << 20;

/// How many lines of a tool's output an error quotes.
const QUOTED_LINES: usize = 20;

/// A program that the user installs.
pub struct Tool {
    /// The environment variable that names another program in its place.
    variable: &'static str,
    program: &'static str,
    how_to_install: &'static str,
}

pub const CC: Tool = Tool {
    variable: "CC",
    program: "cc",
    how_to_install: "install a C compiler (`sudo apt install gcc` or `sudo dnf install gcc`)",
};

pub const GHDL: Tool = Tool {
    variable: "GHDL",
    program: "ghdl",
    how_to_install: "install GHDL (`sudo apt install ghdl` or `sudo dnf install ghdl`)",
};

/// What a tool printed, on both its outputs, and whether it succeeded.
pub struct Outcome {
    pub success: bool,
    pub log: String,
}

impl Outcome {
    /// An error made of `headline` and the tool's own words.
    pub fn error(&self, headline: &str) -> Diagnostic {
        let quoted: Vec<&str> = self.log.lines().take(QUOTED_LINES).collect();
        Diagnostic::error(format!("{headline}:\n{}", quoted.join("\n")))
    }

    pub fn require_success(&self, headline: &str) -> Result<(), Diagnostic> {
        if self.success { Ok(()) } else { Err(self.error(headline)) }
    }
}

impl Tool {
    /// As in Make, the variable may hold a program and its first arguments.
    pub fn command(&self) -> Command {
        let setting = std::env::var_os(self.variable).unwrap_or_default();
        let words: Vec<OsString> = match setting.to_str() {
            Some(text) if !Path::new(text).is_file() => text.split_whitespace().map(OsString::from).collect(),
            _ => vec![setting],
        };
        let Some((program, arguments)) = words.split_first() else { return Command::new(self.program) };
        // A relative path must survive a change of the working folder.
        let is_path = Path::new(program).components().count() > 1;
        let absolute = std::path::absolute(program).ok().filter(|_| is_path);
        let mut command = Command::new(absolute.unwrap_or_else(|| program.into()));
        command.args(arguments);
        command
    }

    pub fn run(&self, command: &mut Command, time: Duration) -> Result<Outcome, Diagnostic> {
        let program = command.get_program().display().to_string();
        let mut log = tempfile::tempfile().map_err(scratch_error)?;
        command.stdin(Stdio::null());
        command.stdout(log.try_clone().map_err(scratch_error)?).stderr(log.try_clone().map_err(scratch_error)?);
        let status = command.spawn().and_then(|child| wait(child, time)).map_err(|error| {
            Diagnostic::error(format!("cannot run `{program}`: {error}"))
                .help(format!("{}, or name one in the environment variable {}", self.how_to_install, self.variable))
        })?;
        let status = status.ok_or_else(|| {
            Diagnostic::error(format!("`{program}` was stopped after {time:?}")).help("try a shorter stimulus")
        })?;
        Ok(Outcome { success: status.success(), log: read_tail(&mut log).map_err(scratch_error)? })
    }
}

/// The status of `child`, or `None` if it had to be killed after `time`.
pub fn wait(mut child: Child, time: Duration) -> io::Result<Option<ExitStatus>> {
    let began = Instant::now();
    while began.elapsed() < time {
        if let Some(status) = child.try_wait()? {
            return Ok(Some(status));
        }
        // Short runs are noticed at once, and long ones cost few wake-ups.
        std::thread::sleep((began.elapsed() / 16).clamp(Duration::from_micros(500), Duration::from_millis(50)));
    }
    child.kill()?;
    child.wait()?;
    Ok(None)
}

fn read_tail(file: &mut File) -> io::Result<String> {
    let length = file.metadata()?.len();
    file.seek(SeekFrom::Start(length.saturating_sub(LOG_BYTES)))?;
    let mut bytes = Vec::new();
    file.read_to_end(&mut bytes)?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

/// A temporary folder, removed when it is dropped.
pub struct Scratch(TempDir);

impl Scratch {
    pub fn new() -> Result<Self, Diagnostic> {
        TempDir::with_prefix("hlsc-").map(Scratch).map_err(scratch_error)
    }

    pub fn folder(&self) -> &Path {
        self.0.path()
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
