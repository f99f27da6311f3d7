//! The outcome of `hlsc synth`.

use crate::Step;
use serde::Serialize;
use std::fmt::{Display, Formatter, Result};

/// A longer line of C is cut short.
const LONGEST_QUOTE: usize = 64;

#[derive(Serialize)]
pub struct Synthesis {
    /// Whether the design fits and reaches its clock.
    pub ok: bool,
    pub top: String,
    pub device: &'static str,
    pub part: &'static str,
    pub error: Option<String>,
    /// `None` if a project was only written.
    #[serde(flatten)]
    pub area: Option<Area>,
    pub capacity: Area,
    /// The clock that was asked for, and the one reached.
    pub clock_mhz: f64,
    pub mhz: Option<f64>,
    pub critical_path: Vec<Step>,
}

#[derive(Serialize)]
pub struct Area {
    pub luts: u64,
    pub ffs: u64,
    pub brams: u64,
    pub dsps: u64,
}

impl Display for Synthesis {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let (Some(used), room) = (&self.area, &self.capacity) else { return Ok(()) };
        writeln!(out, "{} on {} ({})", self.top, self.device, self.part)?;
        for (name, used, room) in [
            ("LUTs", used.luts, room.luts),
            ("flip-flops", used.ffs, room.ffs),
            ("block RAMs", used.brams, room.brams),
            ("DSPs", used.dsps, room.dsps),
        ] {
            writeln!(out, "  {name:10} {used:6} of {room}")?;
        }
        match self.mhz {
            Some(reached) => writeln!(out, "  clock      {reached:6.1} MHz, for a target of {}", self.clock_mhz)?,
            None => writeln!(out, "  clock      not measured")?,
        }
        if !self.critical_path.is_empty() {
            writeln!(out, "  critical path")?;
        }
        let place = |step: &Step| step.source.as_ref().map(ToString::to_string).unwrap_or_default();
        let signals = self.critical_path.iter().map(|step| step.signal.len()).max().unwrap_or(0);
        let places = self.critical_path.iter().map(|step| place(step).chars().count()).max().unwrap_or(0);
        for step in &self.critical_path {
            let time = step.ns.map(|ns| format!("{ns:.1} ns")).unwrap_or_default();
            let text = step.text.iter().flat_map(|text| text.chars()).take(LONGEST_QUOTE);
            let text: String = text.map(|c| if c.is_control() { ' ' } else { c }).collect();
            let line = format!("  {time:>9}  {:signals$}  {:places$}  {text}", step.signal, place(step));
            writeln!(out, "{}", line.trim_end())?;
        }
        Ok(())
    }
}
