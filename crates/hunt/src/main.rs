//! One campaign: random programs for a range of seeds, or damaged inputs for the parsers.

mod campaign;

use campaign::{Counts, Kind, pairs, parsers, programs};
use clap::Parser;
use std::io;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[derive(Parser)]
#[command(name = "scripts/fuzz")]
struct Campaign {
    kind: Kind,
    /// The first seed
    #[arg(long, default_value_t = 1)]
    from: u64,
    /// How many seeds [default: 100, or no limit with --minutes]
    #[arg(long)]
    count: Option<u64>,
    /// Stop after this many minutes
    #[arg(long)]
    minutes: Option<f64>,
    /// Simulate every Nth program as VHDL; 0 for none
    #[arg(long, value_name = "N", default_value_t = 5)]
    circuits: u64,
    /// Simulate every Nth program as Verilog; 0 for none
    #[arg(long, value_name = "N", default_value_t = 100)]
    verilog: u64,
    /// Build every Nth program with the sanitizers, and any that fails
    #[arg(long, value_name = "N", default_value_t = 1)]
    sanitize: u64,
    /// Try to prove every Nth heap program safe, and then with a fault put in; 0 for none
    #[arg(long, value_name = "N", default_value_t = 4)]
    prove: u64,
    /// Print the first program, and check nothing
    #[arg(long)]
    print: bool,
    /// Stop at the first finding
    #[arg(long)]
    first: bool,
    /// Leave a program that fails as large as it is
    #[arg(long)]
    no_shrink: bool,
    /// Where the inputs that fail are left
    #[arg(long, value_name = "DIR", default_value = "target/findings")]
    findings: PathBuf,
}

fn main() -> io::Result<ExitCode> {
    let campaign = Campaign::parse();
    let began = Instant::now();
    if campaign.print {
        print!("{}", programs::generate(campaign.kind, campaign.from)?);
        return Ok(ExitCode::SUCCESS);
    }
    let has_time = || campaign.minutes.is_none_or(|minutes| began.elapsed().as_secs_f64() < 60.0 * minutes);
    let count = campaign.count.or(campaign.minutes.map(|_| u64::MAX)).unwrap_or(100);
    let samples = matches!(campaign.kind, Kind::Parsers).then(parsers::Samples::collect).transpose()?;
    let mut counts = Counts::default();
    let mut has_failed = false;
    let mut slowest = (Duration::ZERO, campaign.from);
    for seed in (campaign.from..campaign.from.saturating_add(count)).take_while(|_| has_time()) {
        counts.add("seeds", true);
        let tried = Instant::now();
        let finding = match &samples {
            Some(samples) => samples.try_seed(seed, &campaign.findings, &mut counts)?,
            None if matches!(campaign.kind, Kind::Pairs) => pairs::try_seed(&campaign, seed, &mut counts)?,
            None => programs::try_seed(&campaign, seed, &mut counts)?,
        };
        slowest = slowest.max((tried.elapsed(), seed));
        let Some(finding) = finding else { continue };
        println!("seed {seed}, after {:.0?}: {} is wrong: {}", began.elapsed(), finding.stage, finding.what);
        counts.add("fail", true);
        has_failed = true;
        if campaign.first {
            break;
        }
    }
    if matches!(campaign.kind, Kind::Pairs) && pairs::has_too_many_cliffs(&counts) {
        println!("Too many pairs differ.");
        has_failed = true;
    }
    println!("{counts}Seed {} took longest, with {:.1?}.", slowest.1, slowest.0);
    Ok(if has_failed { ExitCode::FAILURE } else { ExitCode::SUCCESS })
}
