//! The outcome of `hlsc sim`.

use crate::{Activity, Fault};
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};
use std::fmt::{Display, Formatter, Result};

#[derive(Serialize)]
pub struct Simulation {
    /// Whether the circuit agrees with C.
    pub ok: bool,
    #[serde(flatten)]
    pub caveats: Caveats,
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

/// What limits the worth of a run that found no difference, each in words.
#[derive(Default)]
pub struct Caveats {
    /// With one of these, the circuit is not said to agree with C.
    pub grave: Vec<String>,
    pub minor: Vec<String>,
}

impl Serialize for Caveats {
    fn serialize<S: Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        let mut keys = serializer.serialize_map(Some(2))?;
        keys.serialize_entry("conclusive", &self.grave.is_empty())?;
        keys.serialize_entry("caveats", &[&self.grave[..], &self.minor[..]].concat())?;
        keys.end()
    }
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
        let Caveats { grave, minor } = &self.caveats;
        let details = [std::slice::from_ref(&self.ending), minor].concat().join("; ");
        if grave.is_empty() {
            writeln!(out, "{}: the circuit agrees with C ({details})", self.top)?;
        } else {
            writeln!(out, "{}: inconclusive: {} ({details})", self.top, grave.join("; "))?;
        }
        if let Some(Fault { cause, source, .. }) = &self.fault {
            writeln!(out, "  fault      {cause}{}", source.as_ref().map(|at| format!(" at {at}")).unwrap_or_default())?;
        }
        self.figures().iter().try_for_each(|(name, figure)| writeln!(out, "  {name:10} {figure}"))?;
        self.activity.iter().try_for_each(|activity| writeln!(out, "  bottleneck {}", activity.explain_bottleneck()))
    }
}
