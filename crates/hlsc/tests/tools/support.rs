//! A folder in which hlsc and other programs are run.

use assert_cmd::Command;
use serde_json::Value;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use tempfile::TempDir;

pub fn in_tests(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/tools").join(path)
}

pub fn examples() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../examples")
}

pub struct Desk(TempDir);

impl Desk {
    /// It holds copies of the examples and of `programs/`.
    pub fn new() -> Self {
        let desk = Desk(TempDir::new().unwrap());
        for entry in [examples(), in_tests("programs")].iter().flat_map(|folder| folder.read_dir().unwrap()) {
            let entry = entry.unwrap();
            std::fs::copy(entry.path(), desk.path("").join(entry.file_name())).unwrap();
        }
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: &str) {
        std::fs::write(self.path(name), content).unwrap();
    }

    pub fn write_script(&self, name: &str, body: &str) -> PathBuf {
        self.write(name, &format!("#!/bin/sh\n{body}\n"));
        std::fs::set_permissions(self.path(name), PermissionsExt::from_mode(0o755)).unwrap();
        self.path(name)
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&std::fs::read(self.path(name)).unwrap()).into_owned()
    }

    /// `line` is split at spaces. The word `hlsc` is the program under test.
    pub fn process(&self, line: &str) -> std::process::Command {
        let mut words = line.split(' ').map(|word| if word == "hlsc" { env!("CARGO_BIN_EXE_hlsc") } else { word });
        let mut command = std::process::Command::new(words.next().unwrap());
        command.args(words).current_dir(&self.0).env("XDG_CACHE_HOME", self.path("cache"));
        // The caches of the tools stay where they are.
        if let Some(cache) = flow::tools::user_folder("XDG_CACHE_HOME", ".cache") {
            for (variable, name) in [("CCACHE_DIR", "ccache"), ("YOWASP_CACHE_DIR", "YoWASP")] {
                command.env(variable, std::env::var_os(variable).unwrap_or_else(|| cache.with_file_name(name).into()));
            }
        }
        command
    }

    pub fn command(&self, line: &str) -> Command {
        self.process(line).into()
    }

    /// What a command prints on success.
    #[track_caller]
    pub fn run(&self, line: &str) -> String {
        outputs(&mut self.command(line), 0).0
    }

    /// What a command complains of, as it exits with `status`.
    #[track_caller]
    pub fn fail(&self, line: &str, status: i32) -> String {
        outputs(&mut self.command(line), status).1
    }

    #[track_caller]
    pub fn json(&self, line: &str, status: i32) -> Value {
        serde_json::from_str(&outputs(&mut self.command(line), status).0).unwrap()
    }

    /// Runs a script of `clients/` with the Python that `scripts/setup --tests` installs.
    #[track_caller]
    pub fn run_client(&self, script: &str, arguments: &[&str]) -> String {
        let python = flow::tools::user_folder("XDG_DATA_HOME", ".local/share").unwrap().join("python/bin/python");
        assert!(python.exists(), "run `scripts/setup --tests` first");
        let mut command = Command::new(python);
        command.arg(in_tests("clients").join(script)).args(arguments).env("PYTHONDONTWRITEBYTECODE", "1");
        outputs(command.current_dir(&self.0), 0).0
    }
}

/// The standard output and the standard error of a command that must exit with `status`.
#[track_caller]
pub fn outputs(command: &mut Command, status: i32) -> (String, String) {
    let output = command.output().unwrap();
    let [out, error] = [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert_eq!(output.status.code(), Some(status), "{command:?}\n{out}\n{error}");
    (out, error)
}

#[track_caller]
pub fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "no {part:?} in:\n{text}");
    }
}
