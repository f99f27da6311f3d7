//! Finds the area and the clock of a circuit with Yosys and nextpnr, or with Quartus.

mod mapped;
mod parts;
mod placed;
mod quartus;
mod translation;

pub use parts::Part;
pub use quartus::{compile_in_quartus, read_quartus_summaries};
pub use translation::translate;

use crate::process::{Outcome, Scratch};
use crate::tools::{GHDL, Tool, YOSYS};
use askama::Template;
use ir::Diagnostic;
use mapped::Mapped;
use parts::Placer;
use std::time::Duration;

const TOOL_TIME: Duration = Duration::from_secs(12 * 3600);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Area {
    /// With those that serve as RAM or in carry chains.
    pub luts: u64,
    pub ffs: u64,
    pub brams: u64,
    pub dsps: u64,
}

impl Area {
    pub const NAMES: [&str; 4] = ["LUTs", "flip-flops", "block RAMs", "DSPs"];

    pub fn counts(self) -> [u64; 4] {
        [self.luts, self.ffs, self.brams, self.dsps]
    }

    /// The resources of which `part` has too few, each as `300 block RAMs of 208`.
    pub fn excess(self, part: &Part) -> Vec<String> {
        let rows = Self::NAMES.into_iter().zip(self.counts().into_iter().zip(part.capacity.counts()));
        rows.filter(|(_, (used, room))| used > room)
            .map(|(name, (used, room))| format!("{used} {name} of {room}"))
            .collect()
    }
}

pub struct Synthesis {
    pub area: Area,
    /// `None` if the design does not fit, the part has no placer, or no path leads from one register to another.
    pub timing: Option<Timing>,
}

pub struct Timing {
    pub megahertz: f64,
    /// From a register or a memory to the next.
    pub critical_path: Vec<Waypoint>,
}

/// A signal or a memory on a path. Most of the Verilog's signals have vanished into LUTs, and are missing.
pub struct Waypoint {
    /// What it is called, without the hierarchy: by the Verilog, or by Yosys.
    pub names: Vec<String>,
    /// After the clock edge.
    pub nanoseconds: f64,
}

/// A file's name and content.
pub type ProjectFile = (String, Vec<u8>);

#[derive(Clone, Copy, Template)]
#[template(path = "synth.ys", escape = "none")]
pub struct Job<'a> {
    pub top: &'a str,
    pub verilog: &'a str,
    pub part: &'static Part,
    pub megahertz: f64,
    pub seed: u32,
}

#[derive(Template)]
#[template(path = "synth.sh", escape = "none")]
struct ShellScript<'a> {
    job: &'a Job<'a>,
    /// If the Verilog comes from VHDL.
    ghdl_arguments: Option<String>,
}

impl Job<'_> {
    /// Also gives the scripts, and what the tools wrote, whether or not they succeeded.
    pub fn run(&self) -> (Result<Synthesis, Diagnostic>, Vec<ProjectFile>) {
        self.run_from(None)
    }

    /// If the Verilog was translated from `vhdl`, the scripts begin with that.
    pub fn run_from(&self, vhdl: Option<&str>) -> (Result<Synthesis, Diagnostic>, Vec<ProjectFile>) {
        let work = match Scratch::new() {
            Ok(work) => work,
            Err(error) => return (Err(error), Vec::new()),
        };
        let mut files: Vec<ProjectFile> =
            vec![(format!("{}.v", self.top), self.verilog.into()), ("synth.ys".into(), self.to_string().into())];
        let mut script = ShellScript { job: self, ghdl_arguments: None };
        if let Some(vhdl) = vhdl {
            files.push((format!("{}.vhd", self.top), vhdl.into()));
            script.ghdl_arguments = Some(translation::ghdl_arguments(self.top));
        }
        files.push(("synth.sh".into(), script.to_string().into()));
        let written = files.iter().try_for_each(|(name, content)| work.write(name, content).map(drop));
        let synthesis = written.and_then(|()| self.synthesize(&work));
        let products = ["yosys.log", "netlist.json", "nextpnr.log", "timing.json"];
        files.extend(products.into_iter().filter_map(|name| Some((name.to_owned(), work.read(name).ok()?))));
        (synthesis, files)
    }

    /// Reads `netlist.json`, `nextpnr.log` and `timing.json` of a run that succeeded.
    pub fn read(&self, [netlist, log, timing]: [&[u8]; 3]) -> Result<Synthesis, Diagnostic> {
        let mapped = Mapped::parse(netlist, self.top)?;
        Ok(Synthesis { area: self.placed_area(&mapped, log), timing: placed::timing(timing, &mapped)? })
    }

    fn placed_area(&self, mapped: &Mapped, log: &[u8]) -> Area {
        let area = mapped.area(self.part.family.cells);
        let log = String::from_utf8_lossy(log);
        let used = |placer: &Placer| placed::used(&log, placer.logic_cell);
        Area { luts: self.part.family.placer.as_ref().and_then(used).unwrap_or(area.luts), ..area }
    }

    /// Whether a run failed because Yosys has a cell with the name of the top module.
    pub fn is_name_clash(error: &Diagnostic) -> bool {
        error.message.contains("Re-definition of module")
    }

    fn yosys_arguments(&self) -> &'static str {
        "-q -l yosys.log synth.ys"
    }

    fn nextpnr_arguments(&self) -> String {
        let part = self.part.nextpnr_options;
        let Job { megahertz, seed, .. } = self;
        let files = "--json netlist.json --report timing.json -l nextpnr.log";
        format!("-q {part} --freq {megahertz} --seed {seed} --timing-allow-fail {files}")
    }

    fn synthesize(&self, work: &Scratch) -> Result<Synthesis, Diagnostic> {
        let run = |tool: &Tool, arguments: &str| -> Result<Outcome, Diagnostic> {
            tool.run(tool.command().current_dir(work.folder()).args(arguments.split(' ')), TOOL_TIME)
        };
        log::info!("Synthesising with Yosys");
        run(&YOSYS, self.yosys_arguments())?.require_success("Yosys failed")?;
        let netlist = work.read("netlist.json")?;
        let mapped = Mapped::parse(&netlist, self.top)?;
        let area = mapped.area(self.part.family.cells);
        let Some(placer) = self.part.family.placer.as_ref().filter(|_| area.excess(self.part).is_empty()) else {
            return Ok(Synthesis { area, timing: None });
        };
        log::info!("Placing and routing with nextpnr");
        let outcome = run(&placer.tool, &self.nextpnr_arguments())?;
        let log = work.read("nextpnr.log").unwrap_or_default();
        let area = self.placed_area(&mapped, &log);
        if !area.excess(self.part).is_empty() {
            return Ok(Synthesis { area, timing: None });
        }
        outcome
            .require_success("nextpnr cannot place and route the design")
            .map_err(|error| error.help("if the device is nearly full, choose a larger one, or another `--seed`"))?;
        self.read([&netlist, &log, &work.read("timing.json")?])
    }
}

fn unreadable(tool: &str, cause: impl std::fmt::Display) -> Diagnostic {
    Diagnostic::error(format!("cannot read what {tool} wrote: {cause}"))
        .help("try another version of the tool; `hlsc doctor` shows which is used")
}
