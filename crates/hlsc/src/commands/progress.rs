//! Shows what is logged: as a spinner on a terminal, or with `-v` line by line.

use crate::pipeline::Stage;
use indicatif::{ProgressBar, ProgressState, ProgressStyle};
use log::{LevelFilter, Log, Metadata, Record};
use std::io::{self, IsTerminal, Write};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

/// Shorter work shows no spinner.
const LONG_WORK: Duration = Duration::from_millis(500);

enum Progress {
    Spinner(ProgressBar),
    Lines(Instant),
}

static PROGRESS: OnceLock<Progress> = OnceLock::new();

pub fn begin(quiet: bool, verbose: bool) {
    let (progress, level) = if verbose {
        (Progress::Lines(Instant::now()), LevelFilter::Debug)
    } else if !quiet && io::stderr().is_terminal() {
        (Progress::Spinner(spinner()), LevelFilter::Info)
    } else {
        return;
    };
    if log::set_logger(PROGRESS.get_or_init(|| progress)).is_ok() {
        log::set_max_level(level);
    }
}

fn spinner() -> ProgressBar {
    let bar = ProgressBar::hidden();
    let seconds =
        |state: &ProgressState, out: &mut dyn std::fmt::Write| _ = write!(out, "{} s", state.elapsed().as_secs());
    let style = ProgressStyle::with_template("{spinner} {msg}, {seconds}").expect("the template is valid");
    bar.set_style(style.with_key("seconds", seconds));
    let shown = bar.clone();
    std::thread::spawn(move || {
        std::thread::sleep(LONG_WORK);
        shown.set_draw_target(indicatif::ProgressDrawTarget::stderr());
        shown.enable_steady_tick(Duration::from_millis(120));
    });
    bar
}

pub fn end() {
    if let Some(Progress::Spinner(bar)) = PROGRESS.get() {
        bar.finish_and_clear();
    }
}

/// Takes the spinner off the screen while something else is written.
pub fn hidden<T>(write: impl FnOnce() -> T) -> T {
    match PROGRESS.get() {
        Some(Progress::Spinner(bar)) => bar.suspend(write),
        _ => write(),
    }
}

pub fn work_after(stage: Stage) -> &'static str {
    match stage {
        Stage::Frontend => "Optimising",
        Stage::Opt => "Analysing the heap",
        Stage::Shape => "Finding dependences",
        Stage::Depend => "Cutting into tasks",
        Stage::Dataflow => "Scheduling",
        Stage::Schedule => "Building the netlist",
        Stage::Rtl => "Writing the circuit",
    }
}

impl Log for Progress {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.target().starts_with("hlsc")
    }

    fn log(&self, record: &Record) {
        match self {
            _ if !self.enabled(record.metadata()) => {}
            Progress::Spinner(bar) => bar.set_message(record.args().to_string()),
            Progress::Lines(began) => {
                _ = writeln!(io::stderr(), "{:7.2} s  {}", began.elapsed().as_secs_f64(), record.args())
            }
        }
    }

    fn flush(&self) {}
}
