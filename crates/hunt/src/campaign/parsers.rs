//! Gives damaged inputs to the compiler and to each of its parsers. Any answer will do but a panic or a hang.

use super::damage::damage;
use super::{Counts, keep, run_hlsc, supervise};
use fastrand::Rng;
use flow::synth::{Job, Part, read_quartus_summaries};
use hlsc_hunt::{Finding, blame};
use ir::Interface;
use std::io;
use std::path::{Path, PathBuf};
use std::time::Duration;

/// The folders of the repository whose C files are damaged.
const FOLDERS: [&str; 6] = [
    "examples",
    "crates/frontend/tests/programs",
    "crates/hlsc/tests/programs",
    "crates/hlsc/tests/threads",
    "crates/hlsc/tests/workers",
    "crates/shape/tests/programs",
];
/// A parser takes far less time than a compile, so it gets this many inputs for each seed.
const TRIES: u32 = 10;
const PATIENCE: Duration = Duration::from_secs(60);

const COUNTER: &str = "module top(input clk, output reg [3:0] n); always @(posedge clk) n <= n + 1; endmodule";
const QUARTUS: [&str; 2] = [
    "Logic utilization (in ALMs) : 1,020 / 32,070 ( 3 % )\nTotal registers : 70\nTotal RAM Blocks : 2 / 397\n\
     Total DSP Blocks : 1 / 87\n",
    "Type  : Slow 1100mV 85C Model Setup 'clk'\nSlack : -2.500\n",
];

pub struct Samples {
    programs: Vec<Vec<u8>>,
    ir: Vec<Vec<u8>>,
    stimuli: Vec<(Interface, Vec<u8>)>,
    /// What Yosys and nextpnr wrote for a counter.
    reports: [Vec<u8>; 3],
}

fn job() -> Job<'static> {
    Job { top: "top", verilog: COUNTER, part: Part::named("ecp5-25").expect("a device"), megahertz: 100.0, seed: 1 }
}

impl Samples {
    pub fn collect() -> io::Result<Self> {
        let mut files: Vec<PathBuf> = Vec::new();
        for folder in FOLDERS {
            files.extend(std::fs::read_dir(folder)?.flatten().map(|entry| entry.path()));
        }
        files.retain(|file| file.extension().is_some_and(|it| it == "c"));
        files.sort();
        let (synthesis, mut written) = job().run();
        synthesis.map_err(|error| io::Error::other(error.to_string()))?;
        let report = |name| written.iter_mut().find(|(it, _)| it == name).map(|(_, it)| std::mem::take(it));
        let reports = ["netlist.json", "nextpnr.log", "timing.json"].map(report).map(Option::unwrap_or_default);
        let mut this = Samples { programs: Vec::new(), ir: Vec::new(), stimuli: Vec::new(), reports };
        for file in files {
            this.programs.push(std::fs::read(&file)?);
            let options = frontend::Options { files: vec![file.clone()], ..Default::default() };
            let Ok(frontend::Output { module, .. }) = frontend::compile(&options) else { continue };
            let line = |port: &ir::Port| format!("{}: 1 -2 0x1f 'a' 1.5 {{3, 4}} \"text\\n\" # note\n", port.name);
            let invented = || module.interface.ports.iter().map(line).collect::<String>().into_bytes();
            let stimulus = std::fs::read(file.with_extension("stim")).unwrap_or_else(|_| invented());
            if !stimulus.is_empty() {
                this.stimuli.push((module.interface.clone(), stimulus));
            }
            this.ir.push(opt::optimize(module).to_string().into_bytes());
        }
        Ok(this)
    }

    pub fn try_seed(&self, seed: u64, findings: &Path, counts: &mut Counts) -> io::Result<Option<Finding>> {
        let random = &mut Rng::with_seed(seed);
        let program = damage(&self.programs[random.usize(..self.programs.len())], random);
        let mut failure = compile(&program, random, counts)?.map(|finding| (finding, "top.c", program));
        for _ in 0..TRIES {
            failure = failure.or_else(|| self.try_parsers(random, counts));
        }
        failure.map(|(finding, name, input)| keep(findings, seed, name, &input).map(|()| finding)).transpose()
    }

    fn try_parsers(&self, random: &mut Rng, counts: &mut Counts) -> Option<(Finding, &'static str, Vec<u8>)> {
        let (interface, stimulus) = self.stimuli[random.usize(..self.stimuli.len())].clone();
        let ir = &self.ir[random.usize(..self.ir.len())];
        let which = random.usize(..6);
        let reports = self.reports.clone();
        let read_reports = move |input: &[u8]| {
            job().read(std::array::from_fn(|it| if it == which % 3 { input } else { &reports[it][..] })).is_ok()
        };
        let read_quartus = move |input: &[u8]| {
            let text = String::from_utf8_lossy(input);
            let mut summaries = QUARTUS;
            summaries[which % 2] = &text;
            read_quartus_summaries(summaries[0], summaries[1], 100.0).is_ok()
        };
        let read_ir = |input: &[u8]| ir::parse(&String::from_utf8_lossy(input)).is_ok();
        let parsers: [(&str, &[u8], Parser); 4] = [
            ("stimuli", &stimulus, Box::new(move |input| flow::Stimulus::parse("it", input, &interface).is_ok())),
            ("IR texts", ir, Box::new(read_ir)),
            ("reports of Yosys and nextpnr", &self.reports[which % 3], Box::new(read_reports)),
            ("reports of Quartus", QUARTUS[which % 2].as_bytes(), Box::new(read_quartus)),
        ];
        parsers.into_iter().find_map(|(name, sample, parse)| {
            let input = damage(sample, random);
            counts.add(name, true);
            answer(parse, input.clone()).err().map(|finding| (finding, name, input))
        })
    }
}

/// Says whether it accepts an input.
type Parser = Box<dyn FnOnce(&[u8]) -> bool + Send>;

fn answer(parse: Parser, input: Vec<u8>) -> Result<bool, Finding> {
    supervise(PATIENCE, move || Ok(parse(&input)))
}

fn compile(program: &[u8], random: &mut Rng, counts: &mut Counts) -> io::Result<Option<Finding>> {
    let folder = tempfile::tempdir()?;
    std::fs::write(folder.path().join("top.c"), program)?;
    let commands = [
        "top.c -o top.vhd",
        "top.c -o top.v --lanes=2 --workers=2",
        "top.c --report top.html",
        "analyze top.c",
        "check top.c",
    ];
    let arguments = commands[random.usize(..commands.len())];
    let run = run_hlsc(|command| command.current_dir(&folder).args(arguments.split(' ')))?;
    counts.add("C programs", true);
    counts.add("C programs that still compile", run.status.success());
    let complaint = String::from_utf8_lossy(&run.stderr);
    let end = &complaint[complaint.find("panicked").unwrap_or(complaint.len())..];
    let is_answer = matches!(run.status.code(), Some(0 | 1 | 3)) && end.is_empty();
    Ok((!is_answer).then(|| blame("the compiler")(format!("`hlsc {arguments}` ends with {}: {end}", run.status))))
}
