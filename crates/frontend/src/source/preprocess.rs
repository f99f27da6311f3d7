//! Runs the system's `cc -E` with hlsc's own headers, under limits on its time, memory and output.

use super::encoding::{self, Decoded};
use super::headers::{Dialect, Headers};
use super::limits::{MAX_FILE_BYTES, MAX_PREPROCESSED_BYTES, PREPROCESSOR_MEMORY_KIB, PREPROCESSOR_SECONDS};
use super::literal::unescape_bytes;
use super::overlay::Overlay;
use super::system_headers::Author;
use crate::Purpose;
use crate::error::Messages;
use ir::{Diagnostic, Severity, SourceFile, Span};
use rustix::process::{Pid, Signal, kill_process_group};
use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};
use std::{fs, thread};

const CXX_EXTENSIONS: [&str; 6] = ["cpp", "cc", "cxx", "c++", "hpp", "hh"];

/// The same input must give the same bytes, and not every Clang heeds `SOURCE_DATE_EPOCH`.
const FIXED_TIME: [&str; 3] =
    [r#"-D__DATE__="Jan  1 1970""#, r#"-D__TIME__="00:00:00""#, r#"-D__TIMESTAMP__="Thu Jan  1 00:00:00 1970""#];

#[derive(Clone, Copy)]
pub enum Input<'a> {
    /// With the preprocessor's options.
    User(&'a Path, &'a [OsString], Dialect),
    /// The name and the text.
    Library(&'a str, &'a str, Purpose),
}

pub struct Preprocessed {
    pub text: String,
    /// By the quoted name in a line marker.
    pub files: BTreeMap<String, MarkedFile>,
}

#[derive(Clone, Copy, Default)]
pub struct MarkedFile {
    /// Among the sources.
    pub index: u32,
    pub author: Author,
    /// Whether its encoding was guessed.
    pub is_guess: bool,
}

struct Finished {
    status: ExitStatus,
    stdout: Vec<u8>,
    stderr: String,
}

pub struct Preprocessor {
    /// Their folder holds the overlays too.
    headers: Headers,
}

fn system_error(error: io::Error) -> Diagnostic {
    Diagnostic::error(format!("cannot run the C preprocessor: {error}"))
        .help("hlsc needs `/bin/sh`, and a writable folder for temporary files; `TMPDIR` names one")
}

impl Preprocessor {
    pub fn new() -> Result<Self, Diagnostic> {
        Ok(Preprocessor { headers: Headers::new().map_err(system_error)? })
    }

    /// `None` after reporting an error.
    pub fn run(&self, input: Input, messages: &mut Messages) -> Option<Preprocessed> {
        self.try_run(input, messages).unwrap_or_else(|error| {
            messages.add(error);
            None
        })
    }

    fn try_run(&self, input: Input, messages: &mut Messages) -> Result<Option<Preprocessed>, Diagnostic> {
        let scratch = tempfile::tempdir_in(&self.headers.root).map_err(system_error)?;
        let mut overlay = Overlay::new(scratch.path().join("root"));
        let (path, options, dialect) = match input {
            Input::User(path, options, dialect) => {
                let decoded = read_users(path)?;
                if decoded.needs_copy {
                    overlay.replace(path, &decoded.text).map_err(system_error)?;
                }
                (path.to_owned(), options.to_vec(), dialect)
            }
            Input::Library(name, text, purpose) => {
                let path = self.headers.folder(Dialect::Portable).join(name);
                fs::write(&path, text).map_err(system_error)?;
                let checking = format!("-D__HLSC_CHECKING={}", u8::from(purpose == Purpose::Check));
                (path, vec![checking.into()], Dialect::Portable)
            }
        };
        let deadline = Instant::now() + Duration::from_secs(PREPROCESSOR_SECONDS);
        loop {
            let command = self.command(&path, &options, dialect, &overlay).map_err(system_error)?;
            let finished = finish(command, deadline, &path)?;
            // Each run shows which headers it read. If one needs a copy, the run was in vain.
            let mut files = BTreeMap::new();
            let mut is_stale = false;
            for (quoted, is_system_header) in marked_files(&finished.stdout) {
                let file = overlay.original(Path::new(OsStr::from_bytes(&unescape_bytes(quoted))));
                let mut marked = MarkedFile::default();
                if self.headers.name_of(&file).is_some() {
                    marked.author = Author::Hlsc;
                } else if is_system_header {
                    marked.author = Author::System;
                }
                let decoded = if marked.author == Author::User { read(&file).ok() } else { None };
                if let Some(Decoded { text, needs_copy: true, .. }) = &decoded {
                    is_stale |= overlay.replace(&file, text).map_err(system_error)?;
                }
                marked.is_guess = decoded.as_ref().is_some_and(|decoded| decoded.is_guess);
                marked.index = self.source_index(&file, marked.author, decoded, messages);
                files.insert(String::from_utf8_lossy(quoted).into_owned(), marked);
            }
            if is_stale {
                continue;
            }
            let has_errors = self.pass_on(&finished.stderr, &overlay, messages);
            return match finished.status.success() {
                true => Ok(Some(Preprocessed { text: String::from_utf8_lossy(&finished.stdout).into_owned(), files })),
                false if has_errors => Ok(None),
                false => Err(failure(&finished, &path)),
            };
        }
    }

    fn command(&self, path: &Path, options: &[OsString], dialect: Dialect, overlay: &Overlay) -> io::Result<Command> {
        let mut command = Command::new("/bin/sh");
        let limits =
            format!("ulimit -v {PREPROCESSOR_MEMORY_KIB}; ulimit -t {}; ulimit -c 0", PREPROCESSOR_SECONDS + 2);
        command.arg("-c").arg(format!("{{ {limits}; }} 2>/dev/null; exec \"$@\"")).arg("sh").args(compiler());
        command.args(["-E", "-x", "c", "-std=gnu11", "-undef", "-fsigned-char"]);
        let headers = self.headers.folder(dialect);
        command.arg("-isystem").arg(&headers).arg("-include").arg(headers.join("hlsc_predefined.h"));
        match dialect {
            Dialect::Native => command.arg("-include").arg(headers.join("hlsc_native.h")),
            Dialect::Portable => command.arg("-nostdinc"),
        };
        if std::env::var_os("SOURCE_DATE_EPOCH").is_none() {
            command.arg("-Wno-builtin-macro-redefined").args(FIXED_TIME);
        }
        for option in options {
            match option.as_bytes().strip_prefix(b"-I") {
                Some(folder) => command.arg("-I").arg(overlay.redirect(Path::new(OsStr::from_bytes(folder)))),
                None => command.arg(option),
            };
        }
        if overlay.is_used() {
            command.arg(format!("-fmacro-prefix-map={}=", overlay.root.display()));
        }
        let is_like_option =
            path.as_os_str().as_bytes().starts_with(b"-") || path.as_os_str().as_bytes().starts_with(b"@");
        command.arg(if is_like_option { Path::new(".").join(path) } else { overlay.redirect(path) });
        command.env("LC_ALL", "C").env_remove("CPATH").env_remove("C_INCLUDE_PATH");
        command.current_dir(overlay.working_folder()?).process_group(0);
        command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
        Ok(command)
    }

    fn source_index(&self, file: &Path, author: Author, decoded: Option<Decoded>, messages: &mut Messages) -> u32 {
        let own = self.headers.name_of(file);
        let path = own.map_or_else(|| file.to_owned(), |name| Path::new("<hlsc>").join(name));
        let files = &mut messages.sources.files;
        if let Some(index) = files.iter().position(|known| known.path == path) {
            return index as u32;
        }
        let text = match own {
            Some(name) => fs::read_to_string(self.headers.folder(Dialect::Portable).join(name)).unwrap_or_default(),
            None => decoded.map(|decoded| decoded.text).unwrap_or_default(),
        };
        let is_made_up = path.as_os_str().as_bytes().starts_with(b"<") && !path.is_file();
        files.push(SourceFile::new(path, text, author != Author::User || is_made_up));
        files.len() as u32 - 1
    }

    /// Turns lines such as `a.c:3:10: error: ...` into diagnostics, and tells whether there was an error.
    fn pass_on(&self, stderr: &str, overlay: &Overlay, messages: &mut Messages) -> bool {
        let kinds =
            [(": fatal error: ", Severity::Error), (": error: ", Severity::Error), (": warning: ", Severity::Warning)];
        let mut has_errors = false;
        for line in stderr.lines().filter(|line| !line.starts_with(' ')).take(1000) {
            let found = kinds.iter().find_map(|&(mark, severity)| Some((line.split_once(mark)?, severity)));
            let Some(((mut file, message), severity)) = found else { continue };
            let mut numbers = Vec::new();
            while let Some((rest, Ok(number))) = file.rsplit_once(':').map(|(rest, last)| (rest, last.parse::<u32>())) {
                file = rest;
                numbers = [vec![number], numbers].concat();
            }
            let mut diagnostic = Diagnostic::new(severity, message);
            if let Some(&line) = numbers.first() {
                let file = overlay.original(Path::new(file));
                let file = self.source_index(&file, Author::User, read(&file).ok(), messages);
                let span = Span { file, line, column: numbers.get(1).copied().unwrap_or(0) };
                if severity == Severity::Warning && !messages.sources.is_users(span) {
                    continue;
                }
                diagnostic = diagnostic.at(messages.sources.locate(span));
            } else if !file.starts_with('<') {
                continue;
            }
            has_errors |= severity == Severity::Error;
            messages.add(Diagnostic { help: advice(message).map(str::to_owned), ..diagnostic });
        }
        has_errors
    }
}

fn advice(message: &str) -> Option<&'static str> {
    let as_clang_says = || message.strip_prefix('\'')?.split_once("' file not found").map(|(header, _)| header);
    if let Some(header) = message.strip_suffix(": No such file or directory").or_else(as_clang_says) {
        Some(match header {
            _ if !header.contains('.') => "this looks like a C++ header, but hlsc compiles only C",
            _ => "check its name, or name its folder with `-I`",
        })
    } else if message.contains("nested") {
        Some("a file includes itself; give it an include guard")
    } else {
        message.starts_with("#error").then_some("check the conditions around it, and the macros that `-D` defines")
    }
}

/// `$CC` may hold options after the command.
fn compiler() -> Vec<OsString> {
    match std::env::var_os("CC").filter(|command| !command.is_empty()) {
        Some(command) if Path::new(&command).exists() => vec![command],
        Some(command) => command.to_string_lossy().split_whitespace().map(OsString::from).collect(),
        None => vec!["cc".into()],
    }
}

fn read(path: &Path) -> Result<Decoded, Diagnostic> {
    let shown = path.display();
    let unreadable =
        |error: io::Error| Diagnostic::error(format!("cannot read `{shown}`: {error}")).help("check the path");
    let metadata = fs::metadata(path).map_err(unreadable)?;
    if !metadata.is_file() {
        return Err(Diagnostic::error(format!("`{shown}` is not a regular file")).help("name a C source file"));
    } else if metadata.len() > MAX_FILE_BYTES {
        let message = format!("`{shown}` is larger than the limit of {} MiB", MAX_FILE_BYTES >> 20);
        return Err(Diagnostic::error(message).help("split it, or pass its data through a port"));
    }
    encoding::decode(&fs::read(path).map_err(unreadable)?)
        .ok_or_else(|| Diagnostic::error(format!("`{shown}` is a binary file")).help("name the C source file instead"))
}

fn read_users(path: &Path) -> Result<Decoded, Diagnostic> {
    let decoded = read(path)?;
    if path.extension().is_some_and(|extension| CXX_EXTENSIONS.iter().any(|known| extension == *known)) {
        let message = format!("`{}` is a C++ file, but hlsc compiles only C", path.display());
        return Err(Diagnostic::error(message).help("if it holds plain C, rename it to end in `.c`"));
    }
    Ok(decoded)
}

/// The names in the line markers, still escaped, each once and in order; and whether each is a system header.
fn marked_files(output: &[u8]) -> Vec<(&[u8], bool)> {
    let mut seen = std::collections::HashSet::new();
    let mut files = Vec::new();
    for line in output.split(|&byte| byte == b'\n').filter(|line| line.starts_with(b"# ")) {
        let opening = line.iter().position(|&byte| byte == b'"');
        let closing = line.iter().rposition(|&byte| byte == b'"');
        if let (Some(opening), Some(closing)) = (opening, closing)
            && opening < closing
            && seen.insert(&line[opening + 1..closing])
        {
            // Flag 1 enters a file, and 3 marks a system header.
            files.push((&line[opening + 1..closing], line[closing + 1..].starts_with(b" 1 3")));
        }
    }
    files
}

fn runaway(path: &Path, what: String) -> Diagnostic {
    Diagnostic::error(format!("preprocessing `{}` {what}", path.display()))
        .help("look for a macro that expands without bound, or a file that includes itself")
}

fn finish(mut command: Command, deadline: Instant, path: &Path) -> Result<Finished, Diagnostic> {
    let mut child = command.spawn().map_err(system_error)?;
    let stdout = child.stdout.take().expect("it is piped");
    let stderr = child.stderr.take().expect("it is piped");
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || sender.send(read_at_most(stdout, MAX_PREPROCESSED_BYTES + 1)));
    let complaints = thread::spawn(move || {
        let mut stderr = stderr;
        let start = read_at_most(&mut stderr, 1 << 20);
        io::copy(&mut stderr, &mut io::sink()).map(|_| start)
    });
    let output = match receiver.recv_timeout(deadline.saturating_duration_since(Instant::now())) {
        Ok(output) if output.len() as u64 <= MAX_PREPROCESSED_BYTES => Ok(output),
        Ok(_) => Err(runaway(path, format!("gives more than the limit of {} MiB", MAX_PREPROCESSED_BYTES >> 20))),
        Err(_) => Err(runaway(path, format!("takes longer than the limit of {PREPROCESSOR_SECONDS} seconds"))),
    };
    if output.is_err() {
        // It fails only if the processes have ended by themselves.
        kill_process_group(Pid::from_child(&child), Signal::KILL).ok();
    }
    let status = child.wait().map_err(system_error)?;
    let stdout = output?;
    let stderr = complaints.join().ok().and_then(Result::ok).unwrap_or_default();
    Ok(Finished { status, stdout, stderr: String::from_utf8_lossy(&stderr).into_owned() })
}

/// A pipe that breaks has ended; the exit status tells why.
fn read_at_most(pipe: impl Read, limit: u64) -> Vec<u8> {
    let mut bytes = Vec::new();
    pipe.take(limit).read_to_end(&mut bytes).ok();
    bytes
}

fn failure(finished: &Finished, path: &Path) -> Diagnostic {
    if matches!(finished.status.code(), Some(126 | 127)) {
        let name = compiler().first().map(|name| name.to_string_lossy().into_owned()).unwrap_or_default();
        Diagnostic::error(format!("cannot run `{name}`, which hlsc uses as its preprocessor")).help(
            "install a C compiler (`sudo apt install gcc`, or `xcode-select --install` on macOS), or name one in `CC`",
        )
    } else if finished.stderr.contains("memory") {
        runaway(path, format!("needs more than the limit of {} MiB of memory", PREPROCESSOR_MEMORY_KIB >> 10))
    } else {
        let reason = finished.stderr.lines().next().unwrap_or("it gave no reason");
        Diagnostic::error(format!("the preprocessor failed on `{}`: {reason}", path.display()))
            .help("check the options `-D`, `-U` and `-I`, and that `CC` names GCC or Clang")
    }
}
