//! C to the intermediate representation.
//!
//! `source` preprocesses and parses a file. `check` resolves its names and types, and yields the typed `tree`, in
//! which every conversion is explicit and control flow is labels and jumps. `lower` translates what the top function
//! reaches, and links the parts of the C `library` that it needs.
//!
//! This crate is internal to hlsc and has no stable API.

mod check;
mod complex;
mod end_of_input;
mod error;
mod float;
mod fold;
mod layout;
mod library;
mod lower;
mod program;
mod source;
mod top;
mod tree;
mod types;

use ir::{Diagnostic, Severity};
use program::Program;
use source::Dialect;
use std::ffi::OsString;
use std::path::PathBuf;

/// The text of `<hlsc.h>`.
pub const HLSC_H: &str = include_str!("../include/hlsc.h");

/// Parser and checker recurse as deeply as the source nests. Only the pages that they touch take memory.
const STACK_BYTES: usize = 1 << 30;

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub files: Vec<PathBuf>,
    pub top: Option<String>,
    /// Ready-made `-DX=1`, `-UX` and `-Idir`, one argument each, in order.
    pub preprocessor: Vec<OsString>,
    pub purpose: Purpose,
}

/// Decides how the C library behaves.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Purpose {
    /// There is no `EOF`, no `stderr`, no command line and no environment, and no output fails.
    #[default]
    Circuit,
    /// Each function touches what the system's touches, and may return what that may return.
    Check,
}

#[derive(Debug)]
pub struct Output {
    pub module: ir::Module,
    pub warnings: Vec<Diagnostic>,
}

/// Translates the top function of the given files, and all that it reaches.
pub fn compile(options: &Options) -> Result<Output, Vec<Diagnostic>> {
    on_a_large_stack(|| {
        let (mut output, warning) = in_either_dialect(|dialect| translate(options, dialect))?;
        output.warnings.extend(warning);
        Ok(output)
    })
}

/// The names of the functions that the given files define, outside hlsc's own headers.
pub fn defined_functions(options: &Options) -> Result<Vec<String>, Vec<Diagnostic>> {
    on_a_large_stack(|| {
        let (program, _) = in_either_dialect(|dialect| read(options, dialect))?;
        Ok(top::candidates(&program).iter().map(|(_, global)| global.name.to_string()).collect())
    })
}

fn on_a_large_stack<T: Send>(work: impl FnOnce() -> Result<T, Vec<Diagnostic>> + Send) -> Result<T, Vec<Diagnostic>> {
    std::thread::scope(|scope| {
        let thread = std::thread::Builder::new()
            .stack_size(STACK_BYTES)
            .spawn_scoped(scope, work)
            .map_err(|error| vec![Diagnostic::error(format!("cannot start the compiler's thread: {error}"))])?;
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// A program may choose assembly or a system call where it sees x86-64 or Linux, and have plain C for other targets.
fn in_either_dialect<T>(
    work: impl Fn(Dialect) -> Result<T, Vec<Diagnostic>>,
) -> Result<(T, Option<Diagnostic>), Vec<Diagnostic>> {
    let errors = match work(Dialect::Native) {
        Ok(result) => return Ok((result, None)),
        Err(errors) => errors,
    };
    // An error without a place, such as a limit on time, would only be met again.
    let Some(place) = errors[0].location.as_deref() else { return Err(errors) };
    let Ok(result) = work(Dialect::Portable) else { return Err(errors) };
    let message = "the program is read without the system's headers, `__x86_64__` and `__linux__`, so an `#if` may \
                   go another way than natively";
    let help = format!("with them, this line is refused: {}", errors[0].message);
    Ok((result, Some(Diagnostic::new(Severity::Warning, message).at(Some(place.clone())).help(help))))
}

fn read(options: &Options, dialect: Dialect) -> Result<Program, Vec<Diagnostic>> {
    let mut program = Program::new(options.purpose).map_err(|error| vec![error])?;
    for file in &options.files {
        program.add_file(file, &options.preprocessor, dialect);
    }
    program.messages.stop_on_errors()?;
    Ok(program)
}

fn translate(options: &Options, dialect: Dialect) -> Result<Output, Vec<Diagnostic>> {
    let mut program = read(options, dialect)?;
    let top = top::select(&program, options).map_err(|error| vec![error])?;
    let module = lower::module(&mut program, top);
    program.messages.stop_on_errors()?;
    if options.purpose == Purpose::Circuit {
        for warning in end_of_input::endless_loops(&module) {
            program.messages.warn(warning);
        }
    }
    Ok(Output { module, warnings: program.messages.warnings })
}
