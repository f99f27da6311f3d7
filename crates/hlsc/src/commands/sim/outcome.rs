//! Tells a testbench's verdict in the terms of the C program.

use crate::Circuit;
use flow::{Failure, Figures, Simulation};
use ir::Diagnostic;
use report::Activity;

/// The outcome, and the error if the run failed.
pub fn judge(
    circuit: &Circuit,
    simulation: &Simulation,
    verdict: Result<Figures, Failure>,
    activity: Option<Activity>,
) -> (report::Simulation, Option<Diagnostic>) {
    let code = match verdict {
        Ok(Figures { fault, .. }) => fault,
        Err(Failure::Fault { code, .. }) => Some(code),
        Err(_) => None,
    };
    let figures = verdict.as_ref().ok().copied();
    let failure = verdict.err().map(|failure| explain(circuit, failure, activity.as_ref()));
    let outcome = report::Simulation {
        ok: failure.is_none(),
        top: circuit.report.top.clone(),
        simulator: format!("{:?}", simulation.simulator).to_lowercase(),
        ending: simulation.trace.end.describe(simulation.interface),
        error: failure.as_ref().map(|failure| failure.message.clone()),
        cycles: figures.map(|figures| figures.cycles),
        latency: figures.and_then(|figures| figures.latency),
        interval: figures.and_then(|figures| figures.interval),
        transfers: figures.map(|figures| figures.transfers),
        signature: figures.map(|figures| figures.signature),
        fault: circuit.report.faults.iter().find(|fault| Some(fault.code) == code).cloned(),
        activity,
    };
    (outcome, failure)
}

/// Adds to a fault its cause and its line, and to a standstill what each task waits for.
fn explain(circuit: &Circuit, failure: Failure, activity: Option<&Activity>) -> Diagnostic {
    let mut error = Diagnostic::from(failure.clone());
    match (failure, activity) {
        (Failure::Fault { code, .. }, _) => {
            let site = usize::from(code).checked_sub(1).and_then(|index| circuit.netlist.faults.get(index));
            let Some(site) = site else { return error };
            error.message = format!("{}: {}", error.message, site.cause.describe());
            let help = match site.cause {
                ir::Fault::HeapFull => "give the pools more room with `--heap N`",
                ir::Fault::StackFull => "give the stacks more room with `--stack N`",
                _ => "look for undefined behaviour with `hlsc check`",
            };
            error.at(site.span.and_then(|span| circuit.netlist.sources.locate(span))).help(help)
        }
        (Failure::Stuck { .. }, Some(activity)) => {
            error.message.extend(activity.tasks.iter().map(|task| format!("\n{} {}", task.name, task.last)));
            error.help("if a task is busy, allow more cycles with `--patience N`; if all wait, this is a bug in hlsc")
        }
        _ => error,
    }
}
