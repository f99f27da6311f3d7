//! Builds the C program and its harness into an executable.

use super::definition::Definition;
use super::events::Tag;
use super::{Program, transcode};
use crate::process::Scratch;
use crate::tools::CC;
use askama::Template;
use ir::{Diagnostic, Interface, PortKind, PortType};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Duration;

/// The dialect and the arithmetic that hlsc implements. Without optimisation, a crash stays where C has it.
const DIALECT: [&str; 6] = ["-std=gnu11", "-w", "-fwrapv", "-fsigned-char", "-fcommon", "-ffp-contract=off"];

const REFUSED: &str = "the C compiler cannot build the program natively";

#[derive(Template)]
#[template(path = "harness.c", escape = "none")]
struct Harness<'a> {
    interface: &'a Interface,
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
    type_definitions: Vec<String>,
    arguments: Vec<String>,
}

/// Returns the path of the executable.
pub fn build(program: &Program, interface: &Interface, work: &Scratch, time: Duration) -> Result<PathBuf, Diagnostic> {
    let include = Scratch::new()?;
    include.write("hlsc.h", program.header)?;
    let mut link = compiler();
    let mut has_caller = false;
    for (index, source) in program.sources.iter().enumerate() {
        let mut unit = preprocess(source, program.flags, include.folder(), time)?;
        if !has_caller && let Some(definition) = Definition::find(&String::from_utf8_lossy(&unit), &interface.name) {
            let caller = Caller::new(interface, &definition).to_string();
            unit.extend(caller.bytes());
            has_caller = true;
        }
        link.arg(work.write(&format!("unit{index}.i"), unit)?);
    }
    if !has_caller {
        return Err(Diagnostic::error(format!("the native build has no definition of `{}`", interface.name))
            .help("define it also where `__HLSC__` and `__SYNTHESIS__` are not defined"));
    }
    let executable = work.folder().join("native");
    link.arg(work.write("harness.c", Harness { interface }.to_string())?).args(["-lm", "-o"]).arg(&executable);
    CC.run(&mut link, time)?.require_success(REFUSED)?;
    Ok(executable)
}

fn compiler() -> Command {
    let mut command = CC.command();
    command.args(DIALECT);
    command
}

fn preprocess(source: &Path, flags: &[String], include: &Path, time: Duration) -> Result<Vec<u8>, Diagnostic> {
    let work = Scratch::new()?;
    let input = transcode::input_arguments(source, flags, &work.folder().join("mirror"))?;
    let mut command = compiler();
    command.args(["-E", "-x", "c", "-I"]).arg(include).args(input).args(flags);
    command.arg("-o").arg(work.folder().join("unit.i"));
    CC.run(&mut command, time)?.require_success(REFUSED)?;
    work.read("unit.i")
}

impl<'a> Caller<'a> {
    fn new(interface: &'a Interface, definition: &Definition) -> Self {
        let mut caller = Caller { interface, type_definitions: Vec::new(), arguments: Vec::new() };
        for (index, port) in interface.ports.iter().enumerate() {
            let address = format!("hlsc_native_arguments[{index}]");
            match port.kind {
                PortKind::Value if port.ty.is_aggregate => {
                    let alias = format!("hlsc_native_type{index}");
                    caller.type_definitions.extend(definition.type_definition(index, &port.name, &alias));
                    caller.arguments.push(format!("*({alias} *){address}"));
                }
                PortKind::Value => caller.arguments.push(format!("*({} *){address}", scalar_type(&port.ty))),
                PortKind::Stream(_) | PortKind::Array(_) => caller.arguments.push(address),
                PortKind::Console(_) => {}
            }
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
