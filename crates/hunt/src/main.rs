//! One campaign: random programs for a range of seeds, each checked in the interpreters and some as circuits.

use clap::{Parser, ValueEnum};
use hlsc_hunt::{Case, Finding, HeapProgram, Verdict, check};
use std::collections::BTreeMap;
use std::io;
use std::path::PathBuf;
use std::process::{Command, ExitCode};
use std::time::Instant;

/// A longer run takes GHDL minutes.
const MOST_SIMULATED_STEPS: u64 = 100_000;

#[derive(Clone, Copy, ValueEnum)]
enum Kind {
    Heap,
    Csmith,
}

#[derive(Parser)]
#[command(name = "scripts/fuzz")]
struct Campaign {
    kind: Kind,
    /// The first seed
    #[arg(long, default_value_t = 1)]
    from: u64,
    /// How many programs
    #[arg(long, default_value_t = 100)]
    count: u64,
    /// Stop after this many minutes
    #[arg(long)]
    minutes: Option<f64>,
    /// Simulate every Nth program as a circuit; 0 for none
    #[arg(long, value_name = "N", default_value_t = 5)]
    circuits: u64,
    /// Where the programs that fail are left
    #[arg(long, default_value = "target/findings")]
    findings: PathBuf,
}

impl Campaign {
    fn judge(&self, seed: u64, text: &str) -> io::Result<Result<Verdict, Finding>> {
        let folder = tempfile::tempdir()?;
        let flags = if let Kind::Csmith = self.kind { vec!["-I/usr/include/csmith".to_owned()] } else { Vec::new() };
        let case = Case { file: folder.path().join("top.c"), flags, seed };
        std::fs::write(&case.file, text)?;
        let panicked = |_| Err(Finding { stage: "panic", what: "see above".to_owned() });
        let verdict = std::panic::catch_unwind(|| check(&case)).unwrap_or_else(panicked);
        if !matches!(verdict, Ok(Verdict::Agrees { steps, .. }) if self.simulates(seed, steps)) {
            return Ok(verdict);
        }
        let options = circuit_options(seed);
        let run = Command::new(std::env::current_exe()?.with_file_name("hlsc"))
            .arg("sim")
            .arg(&case.file)
            .args(&case.flags)
            .args(&options)
            .output()?;
        let what = format!("with {}:\n{}", options.join(" "), String::from_utf8_lossy(&run.stderr));
        Ok(if run.status.success() { verdict } else { Err(Finding { stage: "circuit", what }) })
    }

    fn simulates(&self, seed: u64, steps: u64) -> bool {
        seed.checked_rem(self.circuits) == Some(0) && steps <= MOST_SIMULATED_STEPS
    }

    /// Checks one program. If it fails, keeps it, as small as it can be made.
    fn try_seed(&self, seed: u64) -> io::Result<Result<Verdict, Finding>> {
        let heap = HeapProgram::new(seed);
        let mut text = match self.kind {
            Kind::Heap => heap.to_string(),
            Kind::Csmith => {
                let run = Command::new("csmith")
                    .args(["--seed", &seed.to_string()])
                    .current_dir(tempfile::tempdir()?.path())
                    .output()?;
                String::from_utf8_lossy(&run.stdout).into_owned()
            }
        };
        let finding = match self.judge(seed, &text)? {
            Err(finding) => finding,
            verdict => return Ok(verdict),
        };
        if let Kind::Heap = self.kind {
            let fails_alike = |smaller: &HeapProgram| matches!(self.judge(seed, &smaller.to_string()), Ok(Err(other)) if other.stage == finding.stage);
            text = heap.shrink(fails_alike).to_string();
        }
        std::fs::create_dir_all(self.findings.join(seed.to_string()))?;
        std::fs::write(self.findings.join(seed.to_string()).join("top.c"), text)?;
        Ok(Err(finding))
    }
}

fn circuit_options(seed: u64) -> Vec<String> {
    let mut random = fastrand::Rng::with_seed(seed);
    let choices: [&[&str]; 4] = [
        &["--lanes=1", "--lanes=2", "--lanes=3", "--lanes=auto"],
        &["--arch=sequential", "--arch=parallel", "--arch=pipelined", "--arch=pipelined"],
        &["--clock=25", "--clock=100", "--clock=100", "--clock=250"],
        &["--stall", "--lockstep", "--quiet"],
    ];
    let chosen = choices.map(|options| options[random.usize(..options.len())].to_owned());
    chosen.into_iter().chain([format!("--seed={seed}")]).collect()
}

fn main() -> io::Result<ExitCode> {
    let (campaign, began) = (Campaign::parse(), Instant::now());
    let has_time = || campaign.minutes.is_none_or(|minutes| began.elapsed().as_secs_f64() < 60.0 * minutes);
    let mut counts: BTreeMap<&str, u64> = BTreeMap::new();
    for seed in (campaign.from..campaign.from + campaign.count).take_while(|_| has_time()) {
        let mut count = |what, holds: bool| *counts.entry(what).or_default() += u64::from(holds);
        match campaign.try_seed(seed)? {
            Ok(Verdict::Skipped) => count("skipped", true),
            Ok(Verdict::Agrees { tasks, has_banks, has_lanes, steps }) => {
                count("agree", true);
                count("agree as circuits", campaign.simulates(seed, steps));
                count("have several tasks", tasks > 1);
                count("have banks", has_banks);
                count("have lanes", has_lanes);
            }
            Err(finding) => {
                count("fail", true);
                println!("seed {seed}: {} is wrong: {}", finding.stage, finding.what);
            }
        }
    }
    counts.iter().for_each(|(what, count)| println!("{count:6} {what}"));
    Ok(if counts.contains_key("fail") { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}
