//! Looks for cliffs: simulates a heap program before and after a neutral rewrite, and each against one task.

use super::{Counts, keep, run_hlsc};
use crate::Campaign;
use hlsc_hunt::{Finding, HeapProgram, Rewrite, blame};
use std::io;
use std::path::Path;

/// The most that the cycles of a pair may differ by, and the share of the pairs that may differ by more.
const MOST_RATIO: f64 = 1.25;
const MOST_CLIFFS: f64 = 0.05;
/// The most that a design may take, against the sequential one.
const MOST_SLOWDOWN: f64 = 1.05;
const CLOSE: &str = "pairs are within 1.25 times of each other";
const APART: &str = "pairs are not";

pub fn has_too_many_cliffs(counts: &Counts) -> bool {
    let [close, apart] = [CLOSE, APART].map(|what| counts.0.get(what).copied().unwrap_or(0) as f64);
    apart > MOST_CLIFFS * (close + apart)
}

/// A design that is wrong, or slower than one task, is a finding. A cliff is kept too.
pub fn try_seed(campaign: &Campaign, seed: u64, counts: &mut Counts) -> io::Result<Option<Finding>> {
    let rewrite = Rewrite::ALL[seed as usize % Rewrite::ALL.len()];
    let texts = HeapProgram::pair(seed, rewrite).map(|program| program.to_string());
    let folder = tempfile::tempdir()?;
    let file = folder.path().join("top.c");
    let keep_both = || {
        keep(&campaign.findings, seed, "plain.c", texts[0].as_bytes())?;
        keep(&campaign.findings, seed, "rewritten.c", texts[1].as_bytes())
    };
    let mut cycles = Vec::new();
    for text in &texts {
        std::fs::write(&file, text)?;
        match compare_with_one_task(&file, seed, counts)? {
            Ok(count) => cycles.push(count),
            Err(finding) if finding.what.contains("no bound was found") => {
                counts.add("outgrow an assumed bound", true);
                return Ok(None);
            }
            Err(finding) => return keep_both().map(|()| Some(finding)),
        }
    }
    let is_close = cycles[0].max(cycles[1]) <= MOST_RATIO * cycles[0].min(cycles[1]);
    counts.add(CLOSE, is_close);
    counts.add(APART, !is_close);
    if !is_close {
        println!("seed {seed}: {} cycles, and {} with {rewrite:?}", cycles[0], cycles[1]);
        keep_both()?;
    }
    Ok(None)
}

/// The cycles of the default design.
fn compare_with_one_task(file: &Path, seed: u64, counts: &mut Counts) -> io::Result<Result<f64, Finding>> {
    let report = file.with_extension("json");
    let default = match simulate(file, seed, &["--report".as_ref(), report.as_ref()])? {
        Ok(cycles) => cycles,
        failure => return Ok(failure),
    };
    let report: serde_json::Value = serde_json::from_slice(&std::fs::read(report)?)?;
    let tasks = report["tasks"].as_array().map_or(0, Vec::len);
    if tasks == 1 {
        return Ok(Ok(default));
    }
    counts.add("designs have several tasks", true);
    Ok(simulate(file, seed, &["--arch=sequential".as_ref()])?.and_then(|sequential| {
        // A message takes a cycle from each task to the next, which shows in a run that ends before its first round.
        if default > MOST_SLOWDOWN * sequential + tasks as f64 {
            return Err(blame("the partition")(format!("{default} cycles, and {sequential} with one task")));
        }
        Ok(default)
    }))
}

fn simulate(file: &Path, seed: u64, flags: &[&std::ffi::OsStr]) -> io::Result<Result<f64, Finding>> {
    let seed = format!("--seed={seed}");
    let run = run_hlsc(|command| command.arg("sim").arg(file).args(["--top=top", "--json", &seed]).args(flags))?;
    let outcome: serde_json::Value = serde_json::from_slice(&run.stdout).unwrap_or_default();
    Ok(match outcome["cycles"].as_f64() {
        Some(cycles) if run.status.success() => Ok(cycles),
        _ => {
            let complaint = String::from_utf8_lossy(&run.stderr);
            Err(blame("the VHDL")(complaint.find("error").map_or(&complaint[..], |start| &complaint[start..])))
        }
    })
}
