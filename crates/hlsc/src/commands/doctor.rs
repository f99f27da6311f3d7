//! `hlsc doctor`.

use super::output::print;
use super::progress;
use crate::Error;
use flow::tools::{CC, CXX, GHDL, MAKE, NEXTPNR_ECP5, NEXTPNR_ICE40, QUARTUS, Tool, VERILATOR, YOSYS};
use std::process::ExitCode;

const FREE_TOOLS: [Tool; 8] = [CC, GHDL, VERILATOR, CXX, MAKE, YOSYS, NEXTPNR_ECP5, NEXTPNR_ICE40];

/// Fails if a free tool is missing or broken.
pub fn run() -> Result<ExitCode, Error> {
    progress::begin(false, false);
    let mut are_all_well = true;
    for tool in FREE_TOOLS {
        are_all_well &= examine(tool, "MISSING")?;
    }
    examine(QUARTUS, "optional")?;
    Ok(if are_all_well { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

/// Prints a tool's row, and gives whether it works.
fn examine(tool: Tool, when_absent: &str) -> Result<bool, Error> {
    let name = tool.programs[0];
    log::info!("Trying {name}");
    let way_out = format!("needed for {}\n{}, or set {}", tool.needed_for, tool.how_to_install, tool.variable);
    let (state, details) = match tool.path().map(|path| (tool.version(), path)) {
        Some((Ok(version), path)) => ("ok", format!("{version}\n{}", path.display())),
        Some((Err(error), path)) => ("BROKEN", format!("{}\n{}\n{way_out}", error.message.trim_end(), path.display())),
        None => (when_absent, way_out),
    };
    print(format!("{state:9}{name:15}{}\n", details.replace('\n', &format!("\n{:24}", ""))))?;
    Ok(state == "ok")
}
