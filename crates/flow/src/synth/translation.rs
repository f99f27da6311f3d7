//! Synthesises VHDL with GHDL, into Verilog for Yosys.

use super::TOOL_TIME;
use crate::process::{Outcome, Scratch, run_for, scratch_error};
use crate::tools::GHDL;
use ir::Diagnostic;
use std::fs::File;
use std::process::Stdio;

pub fn translate(vhdl: &str, entity: &str) -> Result<String, Diagnostic> {
    log::info!("Synthesising with GHDL");
    let verilog = run_ghdl(vhdl, entity)?;
    if has_string_constant(&verilog) {
        return Err(Diagnostic::error("GHDL wrote a constant as a string, which Yosys would misread")
            .help("use GHDL 3.0 or later, or `--from verilog`"));
    }
    Ok(verilog)
}

pub(super) fn ghdl_arguments(entity: &str) -> String {
    format!("--synth --out=verilog {entity}.vhd -e {entity}")
}

/// GHDL prints the netlist on its standard output, so that cannot share a log with its notes.
fn run_ghdl(vhdl: &str, entity: &str) -> Result<String, Diagnostic> {
    // This explains a GHDL that is missing.
    GHDL.version()?;
    let work = Scratch::new()?;
    work.write(&format!("{entity}.vhd"), vhdl)?;
    let create = |name: &str| File::create(work.folder().join(name)).map_err(scratch_error);
    let text = |name: &str| work.read(name).map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    let mut command = GHDL.command();
    command.current_dir(work.folder()).args(ghdl_arguments(entity).split(' '));
    log::debug!("{command:?}");
    command.stdin(Stdio::null()).stdout(create("netlist.v")?).stderr(create("ghdl.log")?);
    let status = run_for(&mut command, TOOL_TIME).map_err(scratch_error)?;
    let outcome = Outcome { success: status.is_some_and(|status| status.success()), log: text("ghdl.log")? };
    if !outcome.success {
        let help = "use a GHDL that has `--synth`, 2.0 or later, or `--from verilog`";
        return Err(outcome.error("GHDL cannot synthesise the design").help(help));
    }
    text("netlist.v")
}

/// GHDL 2.0 has this fault. The printed VHDL avoids it, and a wrong circuit must not go unnoticed if that ever fails.
fn has_string_constant(verilog: &str) -> bool {
    let mut strings = verilog.split('"').skip(1).step_by(2);
    strings.any(|string| string.len() > 32 && string.chars().all(|digit| "01XZ".contains(digit)))
}
