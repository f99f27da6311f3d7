//! Tells a testbench's verdict in the terms of the C program.

use super::reference::{Macros, Reference};
use crate::Circuit;
use flow::{End, Failure, Figures, Simulation};
use ir::{Diagnostic, Severity};
use report::Activity;

/// The outcome, and the error if the run failed.
pub fn judge(
    circuit: &Circuit,
    simulation: &Simulation,
    reference: &Reference,
    verdict: Result<Figures, Failure>,
    activity: Option<Activity>,
) -> (report::Simulation, Option<Diagnostic>) {
    let code = match verdict {
        Ok(Figures { fault, .. }) => fault,
        Err(Failure::Fault { code, .. }) => Some(code),
        Err(_) => None,
    };
    let figures = verdict.as_ref().ok().copied();
    let failure = verdict.err().map(|failure| explain(circuit, reference, failure, activity.as_ref()));
    let outcome = report::Simulation {
        ok: failure.is_none(),
        caveats: report::Caveats::default(),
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

/// Adds to a failure its likely cause, and the way out.
fn explain(circuit: &Circuit, reference: &Reference, failure: Failure, activity: Option<&Activity>) -> Diagnostic {
    let mut error = Diagnostic::from(failure.clone());
    let help = match failure {
        Failure::Tool(_) => return error,
        Failure::Fault { code, .. } => {
            let site = usize::from(code).checked_sub(1).and_then(|index| circuit.netlist.faults.get(index));
            let Some(site) = site else { return error };
            error.message = format!("{}: {}", error.message, site.cause.describe());
            error = error.at(site.span.and_then(|span| circuit.netlist.sources.locate(span)));
            match site.cause {
                ir::Fault::HeapFull => return error.help("give the pools more room with `--heap N`"),
                ir::Fault::StackFull => return error.help("give the stacks more room with `--stack N`"),
                ir::Fault::AddressTooWide => return error.help("widen it with `--address-width NAME=BITS`"),
                _ => "look for undefined behaviour with `hlsc check`".to_owned(),
            }
        }
        Failure::Stuck { .. } => {
            for task in activity.iter().flat_map(|activity| &activity.tasks) {
                error.message += &format!("\n{} {}", task.name, task.last);
            }
            format!("if a task is busy, allow more cycles with `--patience N`; if all wait, {}", suspicion(circuit))
        }
        Failure::Protocol { .. } if reference.trace.end == End::Hung => {
            "the C program was stopped at its time limit, and the circuit went further; \
             if the program is only slow, give it more with `--native-time SECONDS`"
                .to_owned()
        }
        Failure::Mismatch { .. } | Failure::Access { .. } | Failure::Protocol { .. } => suspicion(circuit).to_owned(),
    };
    let Macros::Suspect(line) = &reference.macros else { return error.help(help) };
    error.location.get_or_insert_with(|| Box::new(line.clone()));
    error.help(
        "`__HLSC__` and `__SYNTHESIS__` are defined for the circuit and not for the native run, \
         and the program behaves differently with them; make its two versions compute the same",
    )
}

/// Where to look first, when C and the circuit differ.
fn suspicion(circuit: &Circuit) -> &'static str {
    if circuit.warnings.iter().any(|warning| warning.severity == Severity::Warning) {
        "start with the warnings above: where C leaves the behaviour undefined, the two may rightly differ"
    } else {
        "look for undefined behaviour, such as a variable that is read before it is set, with `hlsc check` and \
         `cc -O2 -Wall -fsanitize=address,undefined`; if there is none, please report the program"
    }
}
