//! Compiles C text, and runs modules in the interpreter.

use hlsc_frontend::{Options, compile};
use ir::interpret::{Machine, Stop};
use ir::{Direction, Module, PortKind};
use std::path::Path;

pub const FUEL: u64 = 50_000_000;

/// The verified module, or the messages as a user sees them.
pub fn try_compile(options: &Options) -> Result<hlsc_frontend::Output, String> {
    let output =
        compile(options).map_err(|errors| errors.iter().map(|error| format!("{error}\n")).collect::<String>())?;
    ir::verify(&output.module).unwrap();
    Ok(output)
}

pub fn compile_file(path: &Path) -> Module {
    let options = Options { files: vec![path.to_owned()], ..Options::default() };
    try_compile(&options).unwrap_or_else(|errors| panic!("{errors}")).module
}

/// Calls the top function with `stdin` as its input, before and after optimisation. Returns the status and what it
/// printed.
pub fn run(module: &Module, stdin: &[u8]) -> (u32, String) {
    let optimized = opt::optimize(module.clone());
    ir::verify(&optimized).unwrap();
    let outcome = interpret(module, stdin);
    assert_eq!(interpret(&optimized, stdin), outcome, "optimisation changed {}", module.sources.files[0].name);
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
