//! Runs each form of a program in its interpreter, and names the first stage that is wrong.

use crate::audits::audit;
use crate::replay::{FUEL, interleave, interpret};
use crate::{Finding, Settings, blame};
use flow::{End, Limits, Stimulus, Trace};
use ir::Module;
use std::path::PathBuf;
use std::time::Duration;

/// A longer run is repeated after each pass only to find which one is wrong.
const SHORT_RUN: u64 = 100_000;
/// The tasks get this many times the fuel that the IR took, and some more to fill their RAMs.
const LOWERING_FACTOR: u64 = 200;
const BOOT_FUEL: u64 = 20_000;
const INTERLEAVINGS: u64 = 2;
const ASSUMPTIONS: shape::Assumptions = shape::Assumptions { heap: 1024, stack: 512 };

/// The stimulus is `FILE.stim`, or else random.
#[derive(Clone)]
pub struct Case {
    pub file: PathBuf,
    /// For the preprocessor.
    pub flags: Vec<String>,
    pub seed: u64,
    /// Whether the native run must be free of undefined behaviour, and is checked for that.
    pub is_sanitized: bool,
    /// A program that runs longer natively is skipped.
    pub native_time: Duration,
}

/// What any of a program's designs has.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Features {
    pub tasks: usize,
    pub has_banks: bool,
    pub has_lanes: bool,
    pub has_workers: bool,
    pub has_threads: bool,
    pub holds_faults: bool,
    /// Whether stages work in one region at once.
    pub overlaps_cells: bool,
    /// The instructions that the optimised IR ran.
    pub steps: u64,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Verdict {
    Agrees(Features),
    /// The run is too long, or needs more than an assumed bound.
    Skipped,
}

impl Case {
    pub fn check(&self, settings: &[Settings]) -> Result<Verdict, Finding> {
        let mut module = self.translate()?;
        let trace = self.run_natively(&module)?;
        if self.is_sanitized && is_undefined(trace.end) {
            return Err(blame("native")("the program crashes, or a sanitizer stops it"));
        } else if matches!(trace.end, End::Hung | End::OutputLimit) {
            return Ok(Verdict::Skipped);
        }
        let Some(steps) = interpret(&module, &trace, &mut ()).map_err(blame("frontend"))? else {
            return Ok(Verdict::Skipped);
        };
        module.threads = check::classify_threads(&module).0;
        let mut features = Features { has_threads: module.threads != ir::Threads::None, ..Features::default() };
        for alike in settings.chunk_by(|a, b| a.goals.workers == b.goals.workers) {
            let facts;
            (facts, features.steps) = optimize(&module, alike[0].goals.workers, &trace, steps <= SHORT_RUN)?;
            let graph = depend::Graph::new(&facts);
            // The audits follow one thread.
            if module.threads.are_elidable() {
                audit(&facts, graph.as_ref().ok(), &trace)?;
            }
            for (index, &one) in alike.iter().enumerate() {
                // With one task even so, the other architectures give the same design.
                let is_new = index < 2 || features.tasks > 1;
                if is_new && !self.build(&facts, graph.as_ref().map_err(|it| *it), one, &trace, &mut features)? {
                    return Ok(Verdict::Skipped);
                }
            }
        }
        Ok(Verdict::Agrees(features))
    }

    /// Whether the program is proved safe. It is a finding if the sanitizers stop it even so.
    pub fn audit_safety(&self) -> Result<bool, Finding> {
        let module = self.translate()?;
        if check::prove(module.clone()).is_err() {
            return Ok(false);
        }
        if is_undefined((Case { is_sanitized: true, ..self.clone() }).run_natively(&module)?.end) {
            return Err(blame("check")("the program is called safe, and a sanitizer stops it"));
        }
        Ok(true)
    }

    fn translate(&self) -> Result<Module, Finding> {
        let preprocessor = self.flags.iter().map(Into::into).collect();
        let options = frontend::Options { files: vec![self.file.clone()], preprocessor, ..Default::default() };
        Ok(frontend::compile(&options).map_err(|errors| blame("frontend")(&errors[0]))?.module)
    }

    fn run_natively(&self, module: &Module) -> Result<Trace, Finding> {
        let stimulus = match std::fs::read(self.file.with_extension("stim")) {
            Ok(text) => Stimulus::parse("the stimulus", &text, &module.interface),
            Err(_) => Stimulus::random(&module.interface, self.seed),
        };
        let sources = std::slice::from_ref(&self.file);
        let program = flow::Program { sources, flags: &self.flags, header: frontend::HLSC_H };
        let limits = Limits { native_time: self.native_time, is_sanitized: self.is_sanitized, ..Limits::default() };
        stimulus.and_then(|it| flow::run_native(&program, &module.interface, &it, &limits)).map_err(blame("native"))
    }

    /// Checks the tasks before and after scheduling. Returns whether the assumed bounds were enough.
    fn build(
        &self,
        facts: &shape::Facts,
        graph: Result<&depend::Graph, &str>,
        settings: Settings,
        trace: &Trace,
        features: &mut Features,
    ) -> Result<bool, Finding> {
        let fuel = (features.steps + BOOT_FUEL) * LOWERING_FACTOR;
        let wrong = |stage| move |what| blame(stage)(format!("{what}, with {}", settings.flags().join(" ")));
        let designs = lower::designs(facts, graph, settings.goals).map_err(|it| wrong("dataflow")(it.to_string()))?;
        // Any of them may be the fastest.
        for design in designs {
            for seed in self.seed..self.seed + if design.tasks.len() > 1 { INTERLEAVINGS } else { 1 } {
                if !interleave(&design, trace, seed, fuel).map_err(wrong("dataflow"))? {
                    return Ok(false);
                }
            }
            features.tasks = features.tasks.max(design.tasks.len());
            features.has_banks |= design.rams.values().any(|ram| ram.bank_bits > 0);
            features.has_lanes |= design.tasks.iter().any(|task| task.lane.is_some());
            features.has_workers |= !features.has_threads && design.tasks.iter().any(|task| task.serves.is_some());
            features.holds_faults |= design.channels.values().any(|channel| channel.counts_progress());
            let is_overlapped = |ram: &dataflow::RamData| ram.is_concurrent;
            features.overlaps_cells |=
                design.tasks.iter().all(|it| it.serves.is_none()) && design.rams.values().any(is_overlapped);
            let schedule = schedule::schedule(design, schedule::Device::ALL[0], settings.clock);
            if !interleave(&schedule.design, trace, self.seed, fuel).map_err(wrong("schedule"))? {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// A generated program may stop itself with a trap, which no sanitizer raises.
fn is_undefined(end: End) -> bool {
    matches!(end, End::Crashed(signal) if !["SIGILL", "SIGTRAP"].contains(&signal))
}

/// Also gives the instructions that the result runs.
fn optimize(module: &Module, workers: u32, trace: &Trace, checks_each: bool) -> Result<(shape::Facts, u64), Finding> {
    let mut first = None;
    let mut check = |pass, module: &Module| {
        if checks_each && first.is_none() {
            first = interpret(module, trace, &mut ()).err().map(|what| format!("after {pass}: {what}"));
        }
    };
    let optimized = specialize::analyze(module.clone(), workers, ASSUMPTIONS, &mut check).facts;
    match first.map_or_else(|| interpret(optimized.module(), trace, &mut ()), Err) {
        Ok(steps) => Ok((optimized, steps.unwrap_or(FUEL))),
        Err(_) if !checks_each => optimize(module, workers, trace, true),
        Err(what) => Err(blame("opt")(what)),
    }
}
