//! Runs a circuit and its testbench in a simulator.

use crate::process::{Outcome, Scratch, run_logged, scratch_error};
use crate::testbench::{PROBE_FILE, RUN_OPTIONS, testbench};
use crate::tools::{GHDL, VERILATOR, find_program};
use crate::{Failure, Figures, Limits, Names, Pacing, Trace, verdict};
use ir::{Diagnostic, Interface};
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::process::Command;

const WAVE_FILE: &str = "wave";
const MISFIT: &str = "the design does not fit its testbench";
const FST_LIBRARIES: &str = "Verilator needs zlib and lz4 to write .fst: install them \
    (`sudo apt install zlib1g-dev liblz4-dev`), or give `--wave` a name that ends in .vcd";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Simulator {
    /// Runs VHDL.
    Ghdl,
    /// Runs Verilog.
    Verilator,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WaveFormat {
    Vcd,
    Fst,
    /// Only GHDL writes it.
    Ghw,
}

/// What a circuit is held to.
#[derive(Clone, Copy)]
pub struct Simulation<'a> {
    pub simulator: Simulator,
    pub names: &'a Names,
    pub interface: &'a Interface,
    pub trace: &'a Trace,
    pub pacing: Pacing,
    pub limits: &'a Limits,
}

pub struct Run {
    pub verdict: Result<Figures, Failure>,
    /// Also after a failure, if the simulation began.
    pub wave: Option<File>,
}

impl Simulation<'_> {
    /// In the simulator's language.
    pub fn testbench(&self) -> String {
        testbench(self, None)
    }

    pub fn run(&self, design: &str, wave: Option<WaveFormat>) -> Run {
        match self.execute(design, &self.testbench(), wave) {
            Ok((work, outcome)) => Run {
                verdict: verdict::read(&outcome, self.names, self.interface),
                wave: File::open(work.folder().join(WAVE_FILE)).ok(),
            },
            Err(error) => Run { verdict: Err(error.into()), wave: None },
        }
    }

    /// Runs a design that has the output `hlsc_probe`, and shows `observe` each cycle in which that takes a new value.
    pub fn probe(&self, design: &str, bits: usize, mut observe: impl FnMut(u64, &[bool])) -> Result<(), Diagnostic> {
        let (work, outcome) = self.execute(design, &testbench(self, Some(bits)), None)?;
        if let Err(Failure::Tool(error)) = verdict::read(&outcome, self.names, self.interface) {
            return Err(error);
        }
        for line in BufReader::new(File::open(work.folder().join(PROBE_FILE)).map_err(scratch_error)?).lines() {
            let line = line.map_err(scratch_error)?;
            let Some((Ok(cycle), hex)) = line.split_once(' ').map(|(cycle, hex)| (cycle.parse(), hex)) else {
                continue;
            };
            let digits = hex.chars().rev().map(|digit| digit.to_digit(16).unwrap_or(0));
            observe(cycle, &digits.flat_map(|digit| [1, 2, 4, 8].map(|bit| digit & bit != 0)).collect::<Vec<_>>());
        }
        Ok(())
    }

    fn execute(&self, design: &str, bench: &str, wave: Option<WaveFormat>) -> Result<(Scratch, Outcome), Diagnostic> {
        let work = Scratch::new()?;
        let outcome = match self.simulator {
            Simulator::Ghdl => self.in_ghdl(&work, design, bench, wave),
            Simulator::Verilator => self.in_verilator(&work, design, bench, wave),
        }?;
        Ok((work, outcome))
    }

    fn in_ghdl(
        &self,
        work: &Scratch,
        design: &str,
        bench: &str,
        wave: Option<WaveFormat>,
    ) -> Result<Outcome, Diagnostic> {
        log::info!("Simulating in GHDL");
        work.write("design.vhd", design)?;
        work.write("testbench.vhd", bench)?;
        let ghdl = |arguments: &[&str]| {
            GHDL.run(GHDL.command().current_dir(work.folder()).args(arguments), self.limits.tool_time)
        };
        ghdl(&["-a", "--std=93", "design.vhd"])?.require_success("GHDL refuses the design as VHDL-93")?;
        ghdl(&["-a", "--std=08", "design.vhd"])?.require_success("GHDL refuses the design as VHDL-2008")?;
        ghdl(&["-a", "--std=08", "testbench.vhd"])?.require_success(MISFIT)?;
        let wave = wave.map(|format| match format {
            WaveFormat::Vcd => format!("--vcd={WAVE_FILE}"),
            WaveFormat::Fst => format!("--fst={WAVE_FILE}"),
            WaveFormat::Ghw => format!("--wave={WAVE_FILE}"),
        });
        let top = format!("tb_{}", self.names.entity);
        ghdl(&[&["--elab-run", "--std=08", &top], &RUN_OPTIONS[..], wave.as_deref().as_slice()].concat())
    }

    fn in_verilator(
        &self,
        work: &Scratch,
        design: &str,
        bench: &str,
        wave: Option<WaveFormat>,
    ) -> Result<Outcome, Diagnostic> {
        log::info!("Compiling the simulation with Verilator");
        work.write("design.v", design)?;
        work.write("testbench.sv", bench)?;
        let mut build = VERILATOR.command();
        build.current_dir(work.folder()).args(["--binary", "-j", "0", "-Wno-fatal", "-Wno-lint", "--prefix", "Vbench"]);
        build.args(["--top-module", &format!("tb_{}", self.names.entity), "design.v", "testbench.sv"]);
        if let Some(format) = wave {
            build.arg(if format == WaveFormat::Fst { "--trace-fst" } else { "--trace" });
            build.arg(format!("-DWAVE=\"{WAVE_FILE}\""));
        }
        // Most of the time goes into Verilator's own library, which is the same for every design.
        if std::env::var_os("OBJCACHE").is_none() && find_program("ccache").is_some() {
            build.env("OBJCACHE", "ccache");
        }
        // A Make that runs hlsc would hand down a job server that this one cannot reach.
        build.env_remove("MAKEFLAGS").args(["-MAKEFLAGS", "-s"]);
        // Verilator's makefile refuses a folder with a space in its path, though it uses only relative ones.
        build.args(["-MAKEFLAGS", "CURDIR=."]);
        let built = VERILATOR.run(&mut build, self.limits.tool_time)?;
        if let Err(error) = built.require_success("Verilator cannot build the simulation") {
            let lacks_library = ["lz4.h", "-llz4", "zlib.h"].iter().any(|name| built.log.contains(name));
            return Err(if lacks_library { error.help(FST_LIBRARIES) } else { error });
        }
        log::info!("Simulating in Verilator");
        let mut simulation = Command::new(work.folder().join("obj_dir/Vbench"));
        run_logged(simulation.current_dir(work.folder()), self.limits.tool_time, scratch_error)
    }
}
