//! Memory safety and freedom from races: a proof for all inputs, or a run that shows a fault.
//!
//! The proof is the shape analysis in its strict mode, in which it follows every object and gives up at whatever it
//! cannot show to be safe. A fault is reported only once a run has met it.
//!
//! This crate is internal to hlsc and has no stable API.

mod fault;
mod history;
mod inputs;
mod interleavings;
mod library;
mod memory;
mod review;
mod run;
mod schedule;
mod threads;

pub use fault::Fault;
pub use inputs::Inputs;
pub use library::{TreePrecondition, check_function, tree_precondition};
pub use memory::{BlockId, Datum};
pub use review::review;
pub use run::{End, Run};
pub use shape::Flaw;
pub use threads::classify_threads;

use interleavings::{Coverage, explore};
use ir::Module;
use shape::{Obstacle, Program, optimize_faithfully};

/// The instructions that the runs of a search may take: before a proof is tried or a circuit is built, and after a
/// proof has failed.
const BRIEF_SEARCH: u64 = 400_000;
const THOROUGH_SEARCH: u64 = 40_000_000;
/// The most runs of one search, and the most calls of the top function in one run.
const ATTEMPTS: u64 = 512;
const CALLS: usize = 40;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Proof {
    /// Invariants cover all runs.
    Invariants,
    /// The program has one run only, and that has no fault.
    OnlyRun,
    /// It has no input, and no order of its threads has a fault.
    AllSchedules,
    /// For a function without a caller: its summary is complete.
    Summary,
    /// For such a function: invariants cover all runs from this precondition.
    Trees(String),
}

#[derive(Clone, Debug)]
pub enum Verdict {
    Safe(Proof),
    Unsafe(Fault),
    Unknown(Obstacle),
}

/// Checks a module as the frontend gives it.
pub fn check(module: Module) -> Verdict {
    let program = Program::new(optimize_faithfully(module));
    if let Some(verdict) = search(&program.module, BRIEF_SEARCH, |_| true) {
        return verdict;
    }
    let Err(obstacle) = shape::prove(&program, false, shape::proof_budget(&program)) else {
        return Verdict::Safe(Proof::Invariants);
    };
    let has_mutex = !program.objects_with_mutex().is_empty();
    match has_mutex.then(|| explore(&program, false, THOROUGH_SEARCH)).flatten() {
        Some(Coverage::Complete { .. }) => Verdict::Safe(Proof::AllSchedules),
        Some(Coverage::Fault(fault)) => Verdict::Unsafe(*fault),
        None => search(&program.module, THOROUGH_SEARCH, |_| true).unwrap_or(Verdict::Unknown(obstacle)),
    }
}

/// Tries the proof by invariants alone, on a module as the frontend gives it.
pub fn prove(module: Module) -> Result<(), Obstacle> {
    let program = Program::new(optimize_faithfully(module));
    shape::prove(&program, false, shape::proof_budget(&program)).map(drop)
}

/// A fault that a few short runs show, in a module as the frontend gives it. [`classify_threads`] tells of a race.
pub fn find_fault(module: Module) -> Option<Fault> {
    match search(&optimize_faithfully(module), BRIEF_SEARCH, |_| true)? {
        Verdict::Unsafe(fault) if fault.flaw != Flaw::Race => Some(fault),
        _ => None,
    }
}

fn calls_in_a_run(module: &Module) -> usize {
    if shape::runs_once(module) { 1 } else { CALLS }
}

/// Runs the program on one input after another, until that settles the verdict or the fuel is used up. The
/// first run may be the only one there is, so it gets all the fuel; the others share a quarter as much.
fn search(module: &Module, mut fuel: u64, counts: impl Fn(&Fault) -> bool) -> Option<Verdict> {
    let constants = inputs::telling_constants(module);
    let calls = calls_in_a_run(module);
    let statics: u64 = module.objects.values().map(|data| data.size).sum();
    for attempt in 0..ATTEMPTS {
        let share = if attempt == 0 { fuel } else { fuel / 8 };
        let mut run = Run::new(module, Inputs::new(attempt, constants.clone()), share)?;
        let outcome = (0..calls).try_for_each(|_| run.call_top());
        let is_only_run = run.is_only_run && !run.schedule.has_chosen;
        match outcome {
            Err(End::Fault(fault)) if counts(&fault) => return Some(Verdict::Unsafe(*fault)),
            Ok(()) | Err(End::Stopped) if is_only_run && calls == 1 => return Some(Verdict::Safe(Proof::OnlyRun)),
            _ if is_only_run => return None,
            _ if attempt == 0 => fuel /= 4,
            _ => fuel = fuel.checked_sub(share - run.fuel + statics / 16).filter(|_| share > 0)?,
        }
    }
    None
}
