//! What a compilation made and why, for people and for scripts. The keys of the JSON form are a stable interface.
//!
//! This crate is internal to hlsc and has no stable API.

mod activity;
mod critical_path;
mod html;
mod loops;
mod simulation;
mod summary;
mod synthesis;

pub use activity::{Activity, Probes, Recorder};
pub use critical_path::{Step, critical_path};
pub use html::to_html;
pub use loops::Loop;
pub use simulation::{Caveats, Simulation};
pub use synthesis::{Area, Synthesis};

use dataflow::{ChannelKind, Design, MemoryKind};
use ir::{Sources, Span};
use rtl::Netlist;
use schedule::Schedule;
use serde::Serialize;
use shape::{Evidence, Facts};
use std::collections::BTreeSet;

/// Rises when a key changes its meaning. New keys may come at any time.
const VERSION: u32 = 1;

#[derive(Serialize)]
pub struct Report {
    pub version: u32,
    pub top: String,
    pub device: &'static str,
    pub clock_mhz: f64,
    pub tasks: Vec<Task>,
    pub memories: Vec<Memory>,
    pub fifos: Vec<Fifo>,
    pub loops: Vec<Loop>,
    pub conflicts: Vec<Conflict>,
    pub obstacles: Vec<Obstacle>,
    pub faults: Vec<Fault>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub simulation: Option<Simulation>,
    #[serde(skip)]
    pub probes: Probes,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Place {
    pub file: String,
    pub line: u32,
}

#[derive(Serialize)]
pub struct Task {
    pub name: String,
    pub states: usize,
    /// The loops and calls of the top function that it runs.
    pub covers: Vec<Place>,
    /// For an engine, the function whose forked calls or threads it runs.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub engine_of: Option<String>,
    /// The streams that it reads or writes.
    pub streams: Vec<String>,
    /// The lines that it computes something of.
    #[serde(skip)]
    lines: BTreeSet<Place>,
}

#[derive(Serialize)]
pub struct Memory {
    pub name: String,
    pub kind: &'static str,
    pub capacity: u64,
    /// What the capacity counts.
    pub unit: &'static str,
    pub bound: &'static str,
    pub banks: u32,
    /// Over all banks.
    pub bits: u64,
    pub tasks: Vec<String>,
    pub source: Option<Place>,
}

#[derive(Serialize)]
pub struct Fifo {
    pub name: String,
    pub from: String,
    pub to: String,
    pub depth: u32,
    pub bits: u32,
}

/// Why two parts do not run side by side.
#[derive(Serialize)]
pub struct Conflict {
    pub sources: Vec<Place>,
    pub reason: String,
}

/// Where the shape analysis gave up.
#[derive(Serialize)]
pub struct Obstacle {
    pub source: Option<Place>,
    pub reason: &'static str,
}

#[derive(Clone, Serialize)]
pub struct Fault {
    pub code: u8,
    pub cause: &'static str,
    pub source: Option<Place>,
}

fn place(sources: &Sources, span: Span) -> Option<Place> {
    let file = sources.files.get(span.file as usize)?;
    if span.line == 0 {
        return None;
    }
    Some(Place { file: file.name.clone(), line: span.line })
}

fn task_name(task: usize) -> String {
    format!("task_{}", task + 1)
}

impl Report {
    pub fn new(facts: &Facts, schedule: &Schedule, netlist: &Netlist) -> Self {
        let design = &schedule.design;
        let place = |span: &Span| place(&design.sources, *span);
        let task = |(index, (task, machine)): (usize, (&dataflow::Task, &schedule::Machine))| Task {
            name: task_name(index),
            states: machine.order.iter().filter(|&&step| machine.steps[step].is_state).count(),
            covers: task.covers.iter().filter_map(place).collect(),
            engine_of: task.serves.as_deref().map(str::to_owned),
            streams: streams(design, index),
            lines: task.function.instructions().filter_map(|value| place(&task.function[value].span)).collect(),
        };
        let conflict = |conflict: &dataflow::Conflict| Conflict {
            sources: conflict.spans.iter().filter_map(place).collect(),
            reason: conflict.reason.clone(),
        };
        let fault = |(site, code): (&rtl::FaultSite, u8)| Fault {
            code,
            cause: site.cause.describe(),
            source: site.span.as_ref().and_then(place),
        };
        Report {
            version: VERSION,
            top: design.interface.name.clone(),
            device: schedule.device.name,
            clock_mhz: schedule.megahertz,
            tasks: design.tasks.iter().zip(&schedule.machines).enumerate().map(task).collect(),
            memories: memories(design),
            fifos: fifos(design),
            loops: loops::loops(facts, schedule),
            conflicts: design.conflicts.iter().map(conflict).collect(),
            obstacles: facts
                .obstacles
                .iter()
                .map(|obstacle| Obstacle { source: place(&obstacle.span), reason: obstacle.reason })
                .collect(),
            faults: netlist.faults.iter().zip(1..=u8::MAX).map(fault).collect(),
            simulation: None,
            probes: Probes::new(design, netlist),
        }
    }
}

pub fn to_json(report: &impl Serialize) -> String {
    serde_json::to_string_pretty(report).expect("a report has only strings as keys") + "\n"
}

fn streams(design: &Design, task: usize) -> Vec<String> {
    let ends = design.ends();
    let streams = design.channels.iter().filter(|(_, data)| matches!(data.kind, ChannelKind::Stream(_)));
    streams
        .filter(|&(channel, _)| ends.iter().any(|end| end[channel].contains(&task)))
        .map(|(_, data)| data.name.clone())
        .collect()
}

fn memories(design: &Design) -> Vec<Memory> {
    let users = design.users();
    let memory = |memory: &dataflow::Memory| {
        let (kind, unit) = match memory.kind {
            MemoryKind::Heap => ("heap", if memory.granule.is_some() { "granules" } else { "objects" }),
            MemoryKind::Stack => ("stack", "frames"),
            MemoryKind::Static => ("static", "bytes"),
        };
        let bound = match memory.bound.evidence {
            Evidence::Proved => "proved",
            Evidence::Measured => "measured",
            Evidence::Assumed => "assumed",
        };
        let rams = || memory.rams.iter().map(|&ram| &design.rams[ram]);
        let uses = |task: &usize| memory.rams.iter().any(|&ram| users[ram].contains(task));
        Memory {
            name: memory.name.clone(),
            kind,
            capacity: memory.bound.count,
            unit,
            bound,
            banks: rams().map(|ram| 1 << ram.bank_bits).max().unwrap_or(1),
            bits: rams().map(|ram| u64::from(ram.bits.live.count_ones()) << ram.address_bits).sum(),
            tasks: (0..design.tasks.len()).filter(uses).map(task_name).collect(),
            source: place(&design.sources, memory.span),
        }
    };
    design.memories.iter().map(memory).collect()
}

fn fifos(design: &Design) -> Vec<Fifo> {
    let [senders, receivers] = design.ends();
    let fifo = |(channel, data): (ir::Channel, &dataflow::ChannelData)| {
        let ChannelKind::Fifo { depth, .. } = data.kind else { return None };
        let from = task_name(*senders[channel].first()?);
        let to = task_name(*receivers[channel].first()?);
        Some(Fifo {
            name: data.name.clone(),
            from,
            to,
            depth,
            bits: data.bits.iter().map(|word| word.live.count_ones()).sum(),
        })
    };
    design.channels.iter().filter(|(_, data)| !data.is_lock()).filter_map(fifo).collect()
}
