//! Compiles C text, and runs modules in the interpreter.

use hlsc_frontend::{Options, compile};
use ir::interpret::{Machine, Stop};
use ir::{Direction, Module, PortKind};
use std::path::{Path, PathBuf};

pub const FUEL: u64 = 50_000_000;

/// The verified module, or the messages as a user sees them.
pub fn try_compile(options: &Options) -> Result<hlsc_frontend::Output, String> {
    let output =
        compile(options).map_err(|errors| errors.iter().map(|error| format!("{error}\n")).collect::<String>())?;
    ir::verify(&output.module).unwrap();
    Ok(output)
}

pub fn options(files: &[&Path], flags: &[&str]) -> Options {
    let files = files.iter().map(Into::into).collect();
    let preprocessor = flags.iter().map(Into::into).collect();
    Options { files, preprocessor, ..Options::default() }
}

pub fn compile_with(options: &Options) -> Module {
    try_compile(options).unwrap_or_else(|errors| panic!("{errors}")).module
}

pub fn compile_file(path: &Path, flags: &[&str]) -> Module {
    compile_with(&options(&[path], flags))
}

pub fn compile_text(text: &str) -> Module {
    compile_file(&Project::new().add("test.c", text), &[])
}

/// The messages for a file `test.c` that must be refused.
pub fn refusal(content: impl AsRef<[u8]>) -> String {
    match try_compile(&options(&[&Project::new().add("test.c", &content)], &[])) {
        Ok(_) => panic!("this compiled: {:.300}", String::from_utf8_lossy(content.as_ref())),
        Err(messages) => messages,
    }
}

/// A temporary folder of source files.
pub struct Project(tempfile::TempDir);

impl Project {
    pub fn new() -> Self {
        Project(tempfile::tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn add(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        let path = self.path(name);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(&path, content).unwrap();
        path
    }
}

/// Calls the top function with `stdin` as its input, before and after optimisation and a trip through the text form.
/// Returns the status and what it printed.
pub fn run(module: &Module, stdin: &[u8]) -> (u32, String) {
    let optimized = opt::optimize(module.clone());
    ir::verify(&optimized).unwrap();
    let outcome = interpret(module, stdin);
    assert_eq!(interpret(&optimized, stdin), outcome, "optimisation changed {}", module.sources.files[0].name);
    for text in [module, &optimized].map(Module::to_string) {
        let parsed = ir::parse(&text).unwrap();
        assert!(parsed.to_string() == text && interpret(&parsed, stdin) == outcome, "the text form lost something");
    }
    outcome
}

fn interpret(module: &Module, stdin: &[u8]) -> (u32, String) {
    let console = |direction| module.interface.ports.iter().position(|port| port.kind == PortKind::Console(direction));
    let mut machine = Machine::new(module, &[], FUEL).unwrap();
    if let Some(port) = console(Direction::In) {
        machine.streams[port] = stdin.iter().map(|&byte| vec![byte.into()]).collect();
    }
    let status = match machine.call(&[], &mut ()) {
        Stop::Returned(words) => words[0] as u32,
        Stop::Exited(status) => status,
        stop => panic!("{stop:?} at {}", module.sources.brief(machine.span)),
    };
    let printed = console(Direction::Out).map(|port| machine.streams[port].iter().map(|word| word[0] as u8).collect());
    (status, String::from_utf8_lossy(&printed.unwrap_or_else(Vec::new)).into_owned())
}
