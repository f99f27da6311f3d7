//! The outcome of `hlsc sim`.

use crate::{Activity, Fault};
use serde::Serialize;
use std::fmt::{Display, Formatter, Result};

#[derive(Serialize)]
pub struct Simulation {
    /// Whether the circuit agrees with C.
    pub ok: bool,
    pub top: String,
    pub simulator: String,
    /// How the C program ended.
    pub ending: String,
    pub error: Option<String>,
    pub cycles: Option<u64>,
    pub latency: Option<u64>,
    pub interval: Option<f64>,
    pub transfers: Option<u64>,
    /// A checksum of the cycles in which the ports were used.
    pub signature: Option<u32>,
    pub fault: Option<Fault>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub activity: Option<Activity>,
}

impl Simulation {
    /// The figures that were measured, by name.
    pub(crate) fn figures(&self) -> Vec<(&'static str, String)> {
        let counts = [("transfers", self.transfers), ("cycles", self.cycles), ("latency", self.latency)];
        let counts = counts.into_iter().filter_map(|(name, count)| Some((name, count?.to_string())));
        counts.chain(self.interval.map(|interval| ("interval", format!("{interval:.1}")))).collect()
    }
}

/// What is printed after a run that passed.
impl Display for Simulation {
    fn fmt(&self, out: &mut Formatter) -> Result {
        writeln!(out, "{}: the circuit agrees with C ({})", self.top, self.ending)?;
        if let Some(Fault { cause, source, .. }) = &self.fault {
            writeln!(out, "  fault      {cause}{}", source.as_ref().map(|at| format!(" at {at}")).unwrap_or_default())?;
        }
        self.figures().iter().try_for_each(|(name, figure)| writeln!(out, "  {name:10} {figure}"))?;
        self.activity.iter().try_for_each(|activity| writeln!(out, "  bottleneck {}", activity.explain_bottleneck()))
    }
}
