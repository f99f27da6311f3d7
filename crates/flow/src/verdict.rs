//! Reads what a testbench prints.

use crate::process::Outcome;
use crate::{Names, element};
use ir::{Diagnostic, Interface};
use std::fmt;

/// The measurements of a circuit that agrees with C. Cycle 0 is the one in which the first call begins.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Figures {
    /// The cycle of the expected fault; else of the last `done` or the last output, whichever is later.
    pub cycles: u64,
    /// The cycle that completes the first batch of the first output. Needs [`crate::Stimulus::batches`].
    pub latency: Option<u64>,
    /// Cycles a batch over the last three quarters of the batches, to one decimal. Needs two batches.
    pub interval: Option<f64>,
    /// On all streams together.
    pub transfers: u64,
    /// The `fault_code`, if the C program crashed.
    pub fault: Option<u8>,
    /// A checksum of the cycles of all transfers, writes to arrays and ends of calls.
    pub signature: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Failure {
    /// An element of a stream or an array, or the result of call number `index`, is not C's. `port` is the C name.
    Mismatch { port: String, index: usize, actual: String, expected: String, cycle: u64 },
    /// The circuit raised `fault` where the C program ran on.
    Fault { code: u8, cycle: u64 },
    /// Nothing happened in the `quiet` cycles up to `cycle`. `awaited` holds items such as `o(3)`, `ready` and `done`.
    Stuck { awaited: Vec<String>, quiet: u64, cycle: u64 },
    /// An access to a volatile array is not C's next, or is missing.
    Access { complaint: String, cycle: u64 },
    /// The circuit broke another promise of its interface.
    Protocol { complaint: String, cycle: u64 },
    /// The simulator is missing, refused the design, or came to no verdict.
    Tool(Diagnostic),
}

impl Failure {
    /// When the testbench stopped, if it ran.
    pub fn cycle(&self) -> Option<u64> {
        match *self {
            Failure::Mismatch { cycle, .. }
            | Failure::Fault { cycle, .. }
            | Failure::Stuck { cycle, .. }
            | Failure::Access { cycle, .. }
            | Failure::Protocol { cycle, .. } => Some(cycle),
            Failure::Tool(_) => None,
        }
    }
}

impl From<Diagnostic> for Failure {
    fn from(error: Diagnostic) -> Self {
        Failure::Tool(error)
    }
}

impl From<Failure> for Diagnostic {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Mismatch { port, index, actual, expected, cycle } => {
                Diagnostic::error(format!("{port}[{index}] is {actual} in cycle {cycle}, but C gives {expected}"))
            }
            Failure::Fault { code, cycle } => {
                Diagnostic::error(format!("the circuit raised fault {code} in cycle {cycle}, but the C program ran on"))
            }
            Failure::Stuck { awaited, quiet, cycle } => Diagnostic::error(format!(
                "the circuit made no progress for {quiet} cycles, up to cycle {cycle}; waiting for {}",
                awaited.join(", ")
            )),
            Failure::Access { complaint, cycle } | Failure::Protocol { complaint, cycle } => {
                Diagnostic::error(format!("in cycle {cycle}, {complaint}"))
            }
            Failure::Tool(error) => error,
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        Diagnostic::from(self.clone()).fmt(out)
    }
}

impl std::error::Error for Failure {}

pub fn read(outcome: &Outcome, names: &Names, interface: &Interface) -> Result<Figures, Failure> {
    let line_after = |mark: &str| outcome.log.lines().find_map(|line| Some(line.split_once(mark)?.1));
    let verdict = if outcome.success {
        line_after("PASS: ").and_then(figures).map(Ok)
    } else {
        line_after("FAIL in cycle ").and_then(|line| failure(line, names, interface)).map(Err)
    };
    verdict.unwrap_or_else(|| Err(outcome.error("the simulation broke off").into()))
}

/// Reads `transfers 40, cycles 90, latency 12`.
fn figures(line: &str) -> Option<Figures> {
    fn figure<T: std::str::FromStr>(line: &str, name: &str) -> Option<T> {
        line.split(", ").find_map(|pair| pair.strip_prefix(name)?.trim().parse().ok())
    }
    Some(Figures {
        cycles: figure(line, "cycles")?,
        latency: figure(line, "latency"),
        interval: figure(line, "interval"),
        transfers: figure(line, "transfers")?,
        fault: figure(line, "fault"),
        signature: figure(line, "signature")?,
    })
}

/// Reads `CYCLE: SUBJECT: COMPLAINT`.
fn failure(line: &str, names: &Names, interface: &Interface) -> Option<Failure> {
    let (cycle, rest) = line.split_once(": ")?;
    let (subject, complaint) = rest.split_once(": ")?;
    let cycle: u64 = cycle.parse().ok()?;
    if subject.starts_with("volatile access") {
        return Some(Failure::Access { complaint: format!("{subject} {complaint}"), cycle });
    }
    let fault = || {
        let code = u8::from_str_radix(complaint.strip_prefix("raised with code 0x")?, 16).ok()?;
        Some(Failure::Fault { code, cycle })
    };
    let stuck = || {
        let (quiet, awaited) = complaint.strip_prefix("for ")?.split_once(" cycles; waiting for")?;
        let awaited = awaited.split_whitespace().map(String::from).collect();
        Some(Failure::Stuck { awaited, quiet: quiet.parse().ok()?, cycle })
    };
    let mismatch = || {
        let (label, index) = subject.strip_suffix(')')?.split_once('(')?;
        let (actual, expected) = complaint.strip_prefix("is ")?.split_once(", expected ")?;
        let (port, ty) = match interface.ports.iter().zip(names.labels()).find(|(_, own)| own == label) {
            Some((port, _)) => (port.name.as_str(), &port.ty),
            None => (label, interface.result.as_ref()?),
        };
        let show = |hex: &str| {
            Some(format!("{} (0x{})", element::describe(ty, &element::from_hex(ty, hex)?), hex.to_uppercase()))
        };
        let actual = show(actual)?;
        let expected = show(expected)?;
        Some(Failure::Mismatch { port: port.to_owned(), index: index.parse().ok()?, actual, expected, cycle })
    };
    let protocol = || Failure::Protocol { complaint: format!("{subject} {complaint}"), cycle };
    Some(fault().or_else(stuck).or_else(mismatch).unwrap_or_else(protocol))
}
