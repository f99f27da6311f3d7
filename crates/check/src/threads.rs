//! Whether a program's threads may race, which decides how its circuit shares memory.
//!
//! It takes the same proofs as a check, with smaller budgets. It need not consider the runs that have some other fault.

use crate::interleavings::{Coverage, explore};
use crate::{BRIEF_SEARCH, Fault, Flaw, Verdict, search};
use ir::{Diagnostic, Module, Op, Severity, Threads};
use shape::{Program, optimize_faithfully};

/// The part of a check's steps that the proof gets, and the instructions of the runs that follow it.
const BUDGET_DIVISOR: usize = 4;
const EXPLORATION: u64 = 8_000_000;

const COST: &str = "the circuit is sequentially consistent, but slower";

/// What holds of the threads of a module as the frontend gives it, and the warning if they may race.
pub fn classify_threads(module: &Module) -> (Threads, Option<Diagnostic>) {
    if module.threads == Threads::None {
        return (Threads::None, None);
    }
    let program = Program::new(optimize_faithfully(module.clone()));
    let sources = &module.sources;
    let race_free = |all_are_joined: bool| match all_are_joined && !takes_turns(&program) {
        true => (Threads::Determinate, None),
        false => (Threads::RaceFree, None),
    };
    let warning = |message: &str, span, help: String| {
        let message = format!("{message}, so they take turns at the memory that they share");
        (Threads::MayRace, Some(Diagnostic::new(Severity::Warning, message).at(sources.locate(span)).help(help)))
    };
    let racing = |fault: &Fault| {
        let rival = fault.rival.map_or(String::new(), |(span, _)| sources.brief(span));
        warning("threads race here", fault.span, format!("the other access is at {rival}; {COST}"))
    };
    match explore(&program, true, BRIEF_SEARCH) {
        Some(Coverage::Complete { all_are_joined }) => return race_free(all_are_joined),
        Some(Coverage::Fault(fault)) if fault.flaw == Flaw::Race => return racing(&fault),
        _ => {}
    }
    if let Some(Verdict::Unsafe(fault)) = search(&program.module, BRIEF_SEARCH, |fault| fault.flaw == Flaw::Race) {
        return racing(&fault);
    }
    let obstacle = match shape::prove(&program, true, shape::proof_budget(&program) / BUDGET_DIVISOR) {
        Ok(findings) => return race_free(!findings.exits_early && findings.is_joined.values().all(|&joined| joined)),
        Err(obstacle) => obstacle,
    };
    match explore(&program, true, EXPLORATION) {
        Some(Coverage::Complete { all_are_joined }) => race_free(all_are_joined),
        Some(Coverage::Fault(fault)) if fault.flaw == Flaw::Race => racing(&fault),
        _ => {
            let first = module.functions.values().filter(|function| function.is_forked).map(|it| it.span).min();
            let help = format!("the proof stops at {}: {}; {COST}", sources.brief(obstacle.span), obstacle.reason);
            warning("these threads may race", first.unwrap_or(obstacle.span), help)
        }
    }
}

/// Whether the order of the threads may show though they do not race: in a mutex, a stream or the C library's state.
fn takes_turns(program: &Program) -> bool {
    let functions = &program.module.functions;
    let forked = functions.keys().filter(|&func| functions[func].is_forked);
    forked.flat_map(|func| program.calls.reached_from(func)).any(|func| {
        functions[func].instructions().map(|value| &functions[func][value]).any(|inst| match inst.op {
            Op::Lock | Op::TryLock | Op::Send | Op::Receive => true,
            Op::Store => {
                let is_state = |&object: &ir::Object| {
                    program.is_built_in(object) && !matches!(program.module.objects[object].kind, ir::ObjectKind::Local)
                };
                program.points_to.of(func, inst.args[0]).keys().any(is_state)
            }
            _ => false,
        })
    })
}
