//! Reads what nextpnr writes.

use super::mapped::{Mapped, memory_name};
use super::{Timing, Waypoint, unreadable};
use ir::Diagnostic;
use serde::Deserialize;
use std::collections::BTreeMap;

#[derive(Deserialize)]
struct Report {
    fmax: BTreeMap<String, Clock>,
    critical_paths: Vec<Path>,
}

#[derive(Deserialize)]
struct Clock {
    achieved: f64,
}

#[derive(Deserialize)]
struct Path {
    from: String,
    to: String,
    path: Vec<Segment>,
}

#[derive(Deserialize)]
struct Segment {
    delay: f64,
    net: Option<String>,
    from: Pin,
    to: Pin,
}

#[derive(Deserialize)]
struct Pin {
    cell: String,
}

/// Reads `Info: RESOURCE: 464/ 83640 0%` in the log, which exists also where the design does not fit.
pub fn used(log: &str, resource: &str) -> Option<u64> {
    let label = format!("{resource}:");
    log.lines().find_map(|line| line.split_once(&label)?.1.split_once('/')?.0.trim().parse().ok())
}

pub fn timing(json: &[u8], mapped: &Mapped) -> Result<Option<Timing>, Diagnostic> {
    let report: Report = serde_json::from_slice(json).map_err(|error| unreadable("nextpnr", error))?;
    let clocked = report.critical_paths.iter().find(|path| path.from == path.to && path.from.starts_with("posedge"));
    Ok(report.fmax.values().map(|clock| clock.achieved).reduce(f64::min).map(|megahertz| Timing {
        megahertz,
        critical_path: clocked.map(|path| waypoints(&path.path, mapped)).unwrap_or_default(),
    }))
}

fn waypoints(segments: &[Segment], mapped: &Mapped) -> Vec<Waypoint> {
    let state = |pin: &Pin, nanoseconds| Waypoint { names: mapped.names_of_state(&pin.cell), nanoseconds };
    let mut waypoints = Vec::new();
    let mut nanoseconds = 0.0;
    for segment in segments {
        if let Some(net) = &segment.net {
            if waypoints.is_empty() {
                waypoints.push(state(&segment.from, nanoseconds));
            }
            let names = mapped.names_of_net(net).into_iter().chain(memory_name(&segment.from.cell)).collect();
            waypoints.push(Waypoint { names, nanoseconds });
        }
        nanoseconds += segment.delay;
    }
    waypoints.extend(segments.last().map(|segment| state(&segment.to, nanoseconds)));
    waypoints
}
