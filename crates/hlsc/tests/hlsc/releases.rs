//! What was written against a release, or stored with it, keeps working. Each folder of `releases` holds a program and
//! what that release made of it.

use crate::support::{Folder, example, hlsc, in_repository, stdout};
use assert_cmd::Command;
use serde_json::Value;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

const COMMANDS: [&str; 8] = ["", "sim", "check", "analyze", "synth", "doctor", "completions", "man"];

fn releases() -> Vec<PathBuf> {
    let folders = std::fs::read_dir(in_repository("crates/hlsc/tests/hlsc/releases")).unwrap();
    let folders: Vec<PathBuf> = folders.map(|entry| entry.unwrap().path()).collect();
    assert!(!folders.is_empty());
    folders
}

/// All that users can name of one `hlsc` binary, one line for each thing.
struct Surface<'a> {
    binary: &'a Path,
    lines: BTreeSet<String>,
}

impl Surface<'_> {
    fn of(binary: &Path, release: &Path) -> BTreeSet<String> {
        let mut surface = Surface { binary, lines: BTreeSet::new() };
        for command in COMMANDS {
            surface.add_flags(command);
        }
        surface.add_macros();
        surface.add_bus(&release.join("gather.c"));
        for program in [release.join("gather.c"), example("prio"), example("tree_sum")] {
            surface.add_keys(&program);
        }
        surface.lines
    }

    fn hlsc(&self) -> Command {
        Command::new(self.binary)
    }

    fn add_flags(&mut self, command: &str) {
        let help = stdout(self.hlsc().args(command.split_whitespace()).arg("-h"));
        let command = format!("hlsc {command}");
        for line in help.lines().map(str::trim).filter(|line| line.starts_with('-')) {
            let flags = line.split([' ', ',']).filter(|word| !word.is_empty()).take_while(|word| word.starts_with('-'));
            let choices = line.split_once("[possible values: ").and_then(|(_, rest)| rest.split(']').next());
            for flag in flags {
                self.lines.insert(format!("{} {flag}", command.trim()));
                for choice in choices.iter().flat_map(|choices| choices.split(", ")) {
                    self.lines.insert(format!("{} {flag} {choice}", command.trim()));
                }
            }
        }
    }

    fn add_macros(&mut self) {
        let folder = PathBuf::from(stdout(self.hlsc().arg("--include-dir")).trim());
        for header in ["hlsc.h", "hlsc_test.h"] {
            for line in std::fs::read_to_string(folder.join(header)).unwrap().lines() {
                let name = line.strip_prefix("#define ").and_then(|rest| rest.split([' ', '(']).next());
                if let Some(name) = name.filter(|name| !name.starts_with('_') && !name.ends_with('_')) {
                    self.lines.insert(format!("{header} {name}"));
                }
            }
        }
    }

    /// The ports without a bus are held by the kept testbenches.
    fn add_bus(&mut self, program: &Path) {
        let folder = Folder::new();
        stdout(self.hlsc().arg(program).args(["--bus", "axi-lite", "-o"]).arg(folder.path("gather.v")));
        for word in folder.read("gather.v").split(|letter: char| !letter.is_alphanumeric() && letter != '_') {
            if word.starts_with("s_axi_") {
                self.lines.insert(format!("bus port {word}"));
            }
        }
        for line in folder.read("gather_regs.h").lines().filter(|line| line.starts_with("#define")) {
            self.lines.insert(format!("bus driver {line}"));
        }
    }

    fn add_keys(&mut self, program: &Path) {
        let folder = Folder::new();
        let outcome =
            stdout(self.hlsc().arg("sim").arg(program).args(["--json", "--report"]).arg(folder.path("r.json")));
        let analysis = stdout(self.hlsc().args(["analyze", "--json"]).arg(program));
        for (name, text) in [("sim", outcome), ("analyze", analysis), ("report", folder.read("r.json"))] {
            self.add_json(name, &serde_json::from_str(&text).unwrap());
        }
    }

    fn add_json(&mut self, path: &str, value: &Value) {
        self.lines.insert(format!("key {path}"));
        let kind = match value {
            Value::Array(elements) => {
                for element in elements {
                    self.add_json(&format!("{path}[]"), element);
                }
                "list"
            }
            Value::Object(members) => {
                for (key, member) in members {
                    self.add_json(&format!("{path}.{key}"), member);
                }
                "object"
            }
            Value::Bool(_) => "truth",
            Value::Number(_) => "number",
            Value::String(_) => "text",
            Value::Null => return,
        };
        self.lines.insert(format!("key {path}: {kind}"));
    }
}

/// See "A release" in `CONTRIBUTING.md`.
#[test]
#[ignore = "it writes the record of a release"]
fn record() {
    let variable = |name| PathBuf::from(std::env::var_os(name).unwrap_or_else(|| panic!("set {name}")));
    let release = variable("RELEASE_FOLDER");
    let lines: Vec<String> = Surface::of(&variable("RELEASE_BINARY"), &release).into_iter().collect();
    std::fs::write(release.join("surface.txt"), lines.join("\n") + "\n").unwrap();
}

#[test]
fn the_flags_macros_ports_and_keys_of_each_release_are_still_there() {
    for release in releases() {
        let today = Surface::of(Path::new(env!("CARGO_BIN_EXE_hlsc")), &release);
        let recorded = std::fs::read_to_string(release.join("surface.txt")).unwrap();
        let lost: Vec<&str> = recorded.lines().filter(|&line| !today.contains(line)).collect();
        assert!(recorded.lines().count() > 100 && lost.is_empty(), "lost since {}: {lost:#?}", release.display());
    }
}

#[test]
fn the_stimulus_and_the_testbenches_of_each_release_still_pass() {
    for release in releases() {
        let folder = Folder::new();
        let program = release.join("gather.c");
        assert!(stdout(hlsc(["sim"]).arg(&program)).contains("transfers  14"));
        for name in ["gather.vhd", "gather.v"] {
            stdout(hlsc([&program]).arg("-o").arg(folder.path(name)));
        }
        stdout(folder.ghdl("-a", &["gather.vhd"]).arg(release.join("tb_gather.vhd")));
        assert!(stdout(&mut folder.ghdl("--elab-run", &["tb_gather", "--ieee-asserts=disable"])).contains("PASS"));
        // Verilator's Makefile takes no space in a path.
        let build = tempfile::tempdir().unwrap();
        std::fs::copy(folder.path("gather.v"), build.path().join("gather.v")).unwrap();
        std::fs::copy(release.join("tb_gather.sv"), build.path().join("tb_gather.sv")).unwrap();
        let flags = "--binary -Wno-fatal -Wno-lint --top-module tb_gather gather.v tb_gather.sv";
        stdout(Command::new("verilator").current_dir(&build).args(flags.split(' ')));
        assert!(stdout(&mut Command::new(build.path().join("obj_dir/Vtb_gather"))).contains("PASS"));
    }
}

#[test]
fn the_rust_api_of_each_release_still_builds_and_works() {
    let mut options = hlsc::Options::default();
    options.files = vec![example("prio")];
    options.preprocessor = vec![std::ffi::OsString::from("-DN=4")];
    options.top = Some("prio".to_owned());
    options.workers = 1_u32;
    options.device = "ecp5-25".to_owned();
    options.clock = 80_f64;
    options.heap = 64_u64;
    options.stack = 64_u64;
    for (arch, lanes) in [
        (hlsc::Architecture::Sequential, hlsc::Lanes::Count(1_u32)),
        (hlsc::Architecture::Parallel, hlsc::Lanes::Count(1)),
        (hlsc::Architecture::Pipelined, hlsc::Lanes::Auto),
    ] {
        options.arch = arch;
        options.lanes = lanes;
        let circuit: hlsc::Circuit = hlsc::compile(&options.clone()).unwrap();
        assert!(circuit.vhdl().contains("entity prio is") && circuit.verilog().contains("module prio"));
        assert!(circuit.report_json().contains("ecp5-25"));
        assert_eq!(circuit.warnings().map(|warning| warning.to_string()).collect::<String>(), "");
    }
    options.top = Some("missing".to_owned());
    let error: hlsc::Error = hlsc::compile(&options).err().unwrap();
    assert!((&error as &dyn std::error::Error).to_string().contains("missing"));
}
