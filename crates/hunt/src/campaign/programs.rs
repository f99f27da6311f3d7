//! Holds one random program to native C: in the interpreters, and for some seeds as a circuit.

use super::{Counts, HANG, Kind, PATIENCE, keep, run_hlsc, supervise};
use crate::Campaign;
use hlsc_hunt::{Case, Finding, HeapProgram, Settings, Verdict, blame, shrink};
use std::io;
use std::process::Command;
use std::time::Duration;

/// A program that takes longer is too much for the interpreter too.
const NATIVE_TIME: Duration = Duration::from_millis(500);
/// A longer run takes GHDL minutes.
const MOST_SIMULATED_STEPS: u64 = 100_000;
/// Every so many Csmith programs have its default options. They take several times as long as the others.
const DEFAULT_CSMITH_PERIOD: u64 = 11;

struct Trial<'a> {
    campaign: &'a Campaign,
    case: Case,
    settings: Settings,
}

pub fn generate(kind: Kind, seed: u64) -> io::Result<String> {
    if matches!(kind, Kind::Heap) {
        return Ok(HeapProgram::new(seed).to_string());
    }
    // Csmith leaves a file where it runs.
    let folder = tempfile::tempdir()?;
    let options = csmith_options(seed);
    let run = Command::new("csmith").args(&options).current_dir(&folder).output()?;
    if !run.status.success() {
        return Err(io::Error::other(format!("csmith {} ends with {}", options.join(" "), run.status)));
    }
    Ok(String::from_utf8_lossy(&run.stdout).into_owned())
}

/// Most programs are small and lack some features, since one feature can hide a fault in another: a volatile access,
/// for instance, stops the optimiser.
fn csmith_options(seed: u64) -> Vec<String> {
    let mut options = vec!["--seed".to_owned(), seed.to_string()];
    let mut random = fastrand::Rng::with_seed(seed);
    if seed.is_multiple_of(DEFAULT_CSMITH_PERIOD) {
        return options;
    }
    let sizes = [("funcs", 2..6), ("block-depth", 2..5), ("expr-complexity", 2..7), ("array-dim", 1..4)];
    for (size, range) in sizes {
        options.extend([format!("--max-{size}"), random.u32(range).to_string()]);
    }
    let features = ["volatiles", "pointers", "structs", "unions", "bitfields", "arrays", "jumps", "divs", "consts"];
    for feature in features.into_iter().filter(|_| random.u32(..4) == 0) {
        options.push(format!("--no-{feature}"));
    }
    options
}

/// A program that fails is kept, as small as it can be made.
pub fn try_seed(campaign: &Campaign, seed: u64, counts: &mut Counts) -> io::Result<Option<Finding>> {
    let folder = tempfile::tempdir()?;
    let is_heap = matches!(campaign.kind, Kind::Heap);
    let flags = if is_heap { Vec::new() } else { vec!["-I/usr/include/csmith".to_owned()] };
    let is_sanitized = seed.checked_rem(campaign.sanitize) == Some(0);
    let case = Case { file: folder.path().join("top.c"), flags, seed, is_sanitized, native_time: NATIVE_TIME };
    let mut trial = Trial { campaign, case, settings: Settings::random(seed) };
    let heap = is_heap.then(|| HeapProgram::new(seed));
    let mut text = generate(campaign.kind, seed)?;
    let Some(mut finding) = trial.judge(&text, counts)?.err() else {
        let audited = if seed.checked_rem(campaign.prove) == Some(0) { heap } else { None };
        return audited.map_or(Ok(None), |heap| trial.audit_safety(&heap, counts));
    };
    trial.case.is_sanitized = true;
    let judge_again = |text: &str| trial.judge(text, &mut Counts::default()).ok().and_then(Result::err);
    finding = judge_again(&text).filter(|again| again.stage == "native").unwrap_or(finding);
    if !campaign.no_shrink && finding.stage != "native" && finding.what != HANG {
        let fails_alike =
            |text: &str| judge_again(text).is_some_and(|it| it.stage == finding.stage && !is_refusal(&it));
        text = shrink(&text, heap.map_or(0, |heap| heap.fixed_lines()), fails_alike);
    }
    let flags = [&trial.case.flags[..], &trial.settings.flags()].concat().join(" ");
    keep(&campaign.findings, seed, "top.c", format!("/* hlsc sim top.c --seed={seed} {flags} */\n{text}").as_bytes())?;
    Ok(Some(finding))
}

/// Dropping a statement often leaves something that is not C.
fn is_refusal(finding: &Finding) -> bool {
    finding.stage == "frontend" && finding.what.starts_with("error")
}

impl Trial<'_> {
    fn judge(&self, text: &str, counts: &mut Counts) -> io::Result<Result<(), Finding>> {
        std::fs::write(&self.case.file, text)?;
        let case = self.case.clone();
        let settings = self.settings;
        let features = match supervise(PATIENCE, move || case.check(&[settings])) {
            Ok(Verdict::Agrees(features)) => features,
            verdict => return Ok(verdict.map(|_| counts.add("skipped", true))),
        };
        counts.add("agree in the interpreters", true);
        counts.add("have several tasks", features.tasks > 1);
        counts.add("have banks", features.has_banks);
        counts.add("have lanes", features.has_lanes);
        counts.add("have workers", features.has_workers);
        counts.add("have threads", features.has_threads);
        counts.add("hold faults back", features.holds_faults);
        counts.add("work in one region at once", features.overlaps_cells);
        let simulators = [
            ("ghdl", self.campaign.circuits, "the VHDL", "agree as VHDL"),
            ("verilator", self.campaign.verilog, "the Verilog", "agree as Verilog"),
        ];
        for (simulator, period, stage, success) in simulators {
            if self.case.seed.checked_rem(period) != Some(0) {
                continue;
            } else if features.steps > MOST_SIMULATED_STEPS {
                counts.add("run too long to simulate", true);
                continue;
            }
            let own = [format!("--seed={}", self.case.seed), format!("--simulator={simulator}")];
            let flags = [&self.case.flags[..], &self.settings.flags(), &own].concat();
            let run = run_hlsc(|command| command.arg("sim").arg(&self.case.file).args(&flags))?;
            if !run.status.success() {
                let complaint = String::from_utf8_lossy(&run.stderr);
                let error = complaint.find("error").map_or(&complaint[..], |start| &complaint[start..]);
                return Ok(Err(blame(stage)(format!("{}, with {}:\n{error}", run.status, flags.join(" ")))));
            }
            counts.add(success, true);
        }
        Ok(Ok(()))
    }

    fn audit_safety(&self, program: &HeapProgram, counts: &mut Counts) -> io::Result<Option<Finding>> {
        let seed = self.case.seed;
        let outcomes =
            [("are proved safe", "are not proved safe"), ("stay safe with a fault", "lose the proof with a fault")];
        for (program, (proved, not_proved)) in [program, &program.with_fault(seed)].into_iter().zip(outcomes) {
            std::fs::write(&self.case.file, program.to_string())?;
            let case = self.case.clone();
            match supervise(PATIENCE, move || case.audit_safety()) {
                Ok(true) => counts.add(proved, true),
                Ok(false) => {
                    counts.add(not_proved, true);
                    break;
                }
                Err(finding) => {
                    keep(&self.campaign.findings, seed, "top.c", program.to_string().as_bytes())?;
                    return Ok(Some(finding));
                }
            }
        }
        Ok(None)
    }
}
