//! Builds the C program and its harness into an executable.

use super::accesses::may_access_unseen;
use super::definition::Definition;
use super::events::{EVENTS_FILE, Tag};
use super::watchdog::STARVED_FILE;
use super::{Program, TEST_HEADER, statements, transcode};
use crate::process::{Outcome, Scratch, scratch_error};
use crate::tools::CC;
use crate::{Accesses, Limits};
use askama::Template;
use ir::{Diagnostic, Interface, PortKind, PortType};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

/// The dialect and the arithmetic that hlsc implements. Without optimisation, a crash stays where C has it.
const DIALECT: [&str; 6] = ["-std=gnu11", "-w", "-fwrapv", "-fsigned-char", "-fcommon", "-ffp-contract=off"];

/// GCC 14 and Clang 16 made errors of what old code does, and `-w` no longer silences them.
const OLD_STYLE: [&str; 7] = [
    "-fpermissive",
    "-Wno-implicit-function-declaration",
    "-Wno-implicit-int",
    "-Wno-incompatible-function-pointer-types",
    "-Wno-incompatible-pointer-types",
    "-Wno-int-conversion",
    "-Wno-return-type",
];

/// Makes the program call a hook before each load and store, and another hook if that is volatile.
const GCC_HOOKS: [&str; 3] = ["-fsanitize=thread", "--param", "tsan-distinguish-volatile=1"];
const CLANG_HOOKS: [&str; 3] = ["-fsanitize=thread", "-mllvm", "-tsan-distinguish-volatile=1"];

/// A packed struct is no fault, though a pointer to a member of it is misaligned.
const SANITIZERS: [&str; 3] = ["-fsanitize=address,undefined", "-fno-sanitize=alignment", "-fno-sanitize-recover=all"];

const REFUSED: &str = "the C compiler cannot build the program natively";

#[derive(Template)]
#[template(path = "harness.c", escape = "none")]
struct Harness<'a> {
    interface: &'a Interface,
    watches_accesses: bool,
}

impl Harness<'_> {
    fn console(&self, direction: ir::Direction) -> Option<usize> {
        self.interface.ports.iter().position(|port| port.kind == PortKind::Console(direction))
    }
}

/// The one function that calls the top function. It joins the file that defines it, which may keep it `static`.
#[derive(Template)]
#[template(path = "harness_call.c", escape = "none")]
struct Caller<'a> {
    interface: &'a Interface,
    /// Whether it stands between the user's driver and the top function, and not between the harness and that.
    serves_driver: bool,
    type_definitions: Vec<String>,
    /// For each parameter, a type that is passed as its own is. `None` for a pointer.
    types: Vec<Option<String>>,
    arguments: Vec<String>,
}

/// Returns the path of the executable, and what is known of the accesses to volatile arrays before it runs.
pub fn build(
    program: &Program,
    interface: &Interface,
    work: &Scratch,
    limits: &Limits,
) -> Result<(PathBuf, Accesses), Diagnostic> {
    let units = units(program, interface, false, work, limits.tool_time)?;
    let mut accesses = Accesses::default();
    if interface.ports.iter().any(|port| port.is_volatile) && !limits.is_sanitized {
        if let Ok(built) = build_with_hooks(&units, interface, work, limits) {
            return Ok(built);
        }
        accesses.obstacle = Some("the C compiler cannot trace them, which takes GCC 11 or Clang 11 and no atomics");
    }
    Ok((link(&units, Harness { interface, watches_accesses: false }, work, limits)?, accesses))
}

fn build_with_hooks(
    units: &[PathBuf],
    interface: &Interface,
    work: &Scratch,
    limits: &Limits,
) -> Result<(PathBuf, Accesses), Diagnostic> {
    let is_clang = CC.version()?.contains("clang");
    let mut objects = Vec::new();
    let mut has_unseen_accesses = false;
    // Linking is a step of its own, or it would add the sanitizer's library.
    for unit in units {
        let text = std::fs::read(unit).map_err(scratch_error)?;
        has_unseen_accesses |= may_access_unseen(&String::from_utf8_lossy(&text));
        let source = work.write(&format!("hooked{}.i", objects.len()), statements::one_a_line(&text))?;
        let object = source.with_extension("o");
        let mut compile = compiler_for(interface);
        compile.args(if is_clang { CLANG_HOOKS } else { GCC_HOOKS });
        compile.args(["-gdwarf-4", "-c"]).arg(source).arg("-o").arg(&object);
        CC.run(&mut compile, limits.tool_time)?.require_success(REFUSED)?;
        objects.push(object);
    }
    let mut accesses = Accesses::default();
    for (index, port) in interface.ports.iter().enumerate() {
        // Clang copies a struct with no hook.
        let hides_copies = is_clang && port.ty.is_aggregate;
        if port.is_volatile && !has_unseen_accesses && !hides_copies {
            accesses.exact_ports.push(index);
        }
    }
    Ok((link(&objects, Harness { interface, watches_accesses: true }, work, limits)?, accesses))
}

fn link(files: &[PathBuf], harness: Harness, work: &Scratch, limits: &Limits) -> Result<PathBuf, Diagnostic> {
    let mut command = compiler_for(harness.interface);
    if limits.is_sanitized {
        command.args(SANITIZERS);
    }
    if harness.watches_accesses {
        // The addresses that the hooks see must be those of the file.
        command.arg("-no-pie");
    }
    command.args(files).arg(work.write("harness.c", harness.to_string())?);
    let (outcome, executable) = finish(command, work, limits.tool_time)?;
    outcome.require_success(REFUSED)?;
    Ok(executable)
}

/// The program's files, preprocessed. One of them gains a caller of the top function.
pub fn units(
    program: &Program,
    interface: &Interface,
    serves_driver: bool,
    work: &Scratch,
    time: Duration,
) -> Result<Vec<PathBuf>, Diagnostic> {
    let mut units = Vec::new();
    let mut has_caller = false;
    for (index, source) in program.sources.iter().enumerate() {
        let mut unit = preprocess(source, program, time)?;
        if !has_caller && let Some(definition) = Definition::find(&String::from_utf8_lossy(&unit), &interface.name) {
            let caller = Caller::new(interface, &definition, serves_driver).to_string();
            unit.extend(caller.bytes());
            has_caller = true;
        }
        units.push(work.write(&format!("unit{index}.i"), unit)?);
    }
    if !has_caller {
        return Err(Diagnostic::error(format!("the native build has no definition of `{}`", interface.name))
            .help("define it also where `__HLSC__` and `__SYNTHESIS__` are not defined"));
    }
    Ok(units)
}

/// Also gives the path of the executable.
pub fn finish(mut link: Command, work: &Scratch, time: Duration) -> Result<(Outcome, PathBuf), Diagnostic> {
    let executable = work.folder().join("native");
    Ok((CC.run(link.args(["-lm", "-ldl", "-pthread", "-o"]).arg(&executable), time)?, executable))
}

fn compiler() -> Command {
    let mut command = CC.command();
    command.args(DIALECT).args(OLD_STYLE);
    command
}

/// A top function with the name of one that the compiler knows, such as `abs`, must still be called.
pub fn compiler_for(interface: &Interface) -> Command {
    let mut command = compiler();
    command.arg(format!("-fno-builtin-{}", interface.name));
    command
}

pub fn preprocess(source: &Path, program: &Program, time: Duration) -> Result<Vec<u8>, Diagnostic> {
    let work = Scratch::new()?;
    work.write("hlsc.h", program.header)?;
    work.write("hlsc_test.h", TEST_HEADER)?;
    let input = transcode::input_arguments(source, program.flags, &work.folder().join("mirror"))?;
    let mut command = compiler();
    command.args(["-E", "-x", "c", "-I"]).arg(work.folder()).args(input).args(program.flags);
    command.arg("-o").arg(work.folder().join("unit.i"));
    CC.run(&mut command, time)?.require_success(REFUSED)?;
    work.read("unit.i")
}

impl<'a> Caller<'a> {
    fn new(interface: &'a Interface, definition: &Definition, serves_driver: bool) -> Self {
        let mut caller =
            Caller { interface, serves_driver, type_definitions: Vec::new(), types: Vec::new(), arguments: Vec::new() };
        for (index, port) in interface.ports.iter().enumerate() {
            let ty = match port.kind {
                PortKind::Value if port.ty.is_aggregate => {
                    let alias = format!("hlsc_native_type{index}");
                    caller.type_definitions.extend(definition.type_definition(index, &port.name, &alias));
                    Some(alias)
                }
                PortKind::Value => Some(scalar_type(&port.ty)),
                PortKind::Stream(_) | PortKind::Array(_) => None,
                PortKind::Console(_) => continue,
            };
            let cast = ty.as_ref().map(|ty| format!("*({ty} *)")).unwrap_or_default();
            caller.arguments.push(format!("{cast}hlsc_native_arguments[{index}]"));
            caller.types.push(ty);
        }
        if interface.name == "main" && caller.arguments.is_empty() {
            let no_arguments = ["1", r#"(void *)(char *[]){(char[]){"main"}, 0}"#, "(void *)(char *[]){0}"];
            caller.arguments.extend(no_arguments.map(String::from).into_iter().take(definition.parameter_count()));
        }
        caller
    }
}

/// A type with the size and the values of `ty`. The call converts it to the type of the parameter.
fn scalar_type(ty: &PortType) -> String {
    let integer = match (ty.scalars.iter().any(|scalar| scalar.floating), ty.bytes) {
        (true, 4) => return "float".to_owned(),
        (true, 8) => return "double".to_owned(),
        (true, _) => return "long double".to_owned(),
        (false, 1) => "char",
        (false, 2) => "short",
        (false, 4) => "int",
        (false, 8) => "long long",
        (false, _) => "__int128",
    };
    format!("{} {integer}", if ty.scalars.iter().any(|scalar| scalar.signed) { "signed" } else { "unsigned" })
}
