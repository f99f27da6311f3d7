//! Says how much a run that found no difference has shown.

use super::reference::{Macros, Reference};
use flow::{End, Trace};
use ir::Interface;
use report::Caveats;

/// `driver_difference` is what a driver saw and the reference does not show.
pub fn caveats(reference: &Reference, interface: &Interface, driver_difference: Option<String>) -> Caveats {
    let trace = &reference.trace;
    let mut caveats = Caveats::default();
    if let Some(difference) = driver_difference {
        caveats.grave.push(format!(
            "the driver's own run differs from the replay that the circuit matches: {difference}; \
                 look for arrays that overlap, or a global that the driver sets"
        ));
    }
    if let End::Crashed(_) = trace.end {
        caveats.grave.push("both sides abort, so the rest of the stimulus was not tried".to_owned());
    }
    if !trace.has_output(interface) {
        caveats.grave.push("nothing was compared, since C gave no output, result or change of an array".to_owned());
    }
    if let Macros::Defined = reference.macros {
        caveats.minor.push("C ran with `__HLSC__` and `__SYNTHESIS__` defined".to_owned());
    }
    caveats.minor.extend(about_accesses(trace, interface));
    caveats
}

fn about_accesses(trace: &Trace, interface: &Interface) -> Option<String> {
    let accesses = &trace.accesses;
    if let Some(obstacle) = accesses.obstacle {
        return Some(format!("volatile accesses were not compared, since {obstacle}"));
    }
    if !accesses.is_cut_short {
        return None;
    }
    let compared = format!("only the first {} volatile accesses were compared", accesses.list.len());
    match accesses.list.last() {
        Some(last) if trace.end == End::Hung && last.written.is_none() => {
            let name = &interface.ports[last.port].name;
            Some(format!("it seems to poll {name}[{}], which nothing changes here; {compared}", last.index))
        }
        _ => Some(compared),
    }
}
