//! What each task did in a simulation: when it was busy, and what it waited for.

use crate::{Place, place, task_name};
use dataflow::{ChannelKind, Design};
use rtl::{Bit, Netlist, Wait, Word};
use serde::Serialize;
use std::collections::BTreeMap;

/// The timeline shows so many of the first cycles one by one, and the whole run in at most so many slices.
const DETAILED_CYCLES: u64 = 600;
const SLICES: u64 = 50;

/// The bits that a simulation must show, and what they mean.
pub struct Probes {
    pub bits: Word,
    tasks: Vec<TaskProbe>,
}

/// Each number is an index into [`Probes::bits`].
struct TaskProbe {
    go: usize,
    states: Vec<(usize, Place)>,
    waits: Vec<(usize, String)>,
}

#[derive(Serialize)]
pub struct Activity {
    pub cycles: u64,
    /// The task that was busy longest.
    pub bottleneck: String,
    pub tasks: Vec<TaskActivity>,
}

#[derive(Serialize)]
pub struct TaskActivity {
    pub name: String,
    pub busy: u64,
    /// The longest first.
    pub waits: Vec<Waiting>,
    /// The busy cycles, by the line at which they began.
    pub lines: Vec<BusyLine>,
    /// What it was doing in the last cycle.
    pub last: String,
    /// Runs of cycles from cycle 1 on, each with what the task waited for.
    #[serde(skip)]
    pub(crate) opening: Vec<(u64, Option<String>)>,
    /// The busy share of each slice of the run.
    #[serde(skip)]
    pub(crate) slices: Vec<f64>,
}

#[derive(Serialize)]
pub struct Waiting {
    pub reason: String,
    pub cycles: u64,
}

#[derive(Serialize)]
pub struct BusyLine {
    pub source: Place,
    pub cycles: u64,
}

impl Probes {
    pub(crate) fn new(design: &Design, netlist: &Netlist) -> Self {
        let mut bits = Word::new();
        let mut watch = |bit: Bit| {
            let is_dropped = bit.net().is_some_and(|net| netlist.nets[net].driver.is_none());
            bits.push(if is_dropped { Bit::Zero } else { bit });
            bits.len() - 1
        };
        let ends = design.ends();
        let describe = |wait: Wait| {
            let (channel, what, preposition, end) = match wait {
                Wait::Message(channel) => (channel, "a value", "from", &ends[0]),
                Wait::Room(channel) => (channel, "room", "to", &ends[1]),
                Wait::Write(ram) => return format!("its turn to write `{}`", design.rams[ram].name),
            };
            if design.channels[channel].is_contended {
                return format!("`{}`", design.channels[channel].name);
            }
            let others: Vec<String> = end[channel].iter().copied().map(task_name).collect();
            match design.channels[channel].kind {
                ChannelKind::Start => "`start`".to_owned(),
                ChannelKind::Stream(port) => format!("{what} on the stream `{}`", design.interface.ports[port].name),
                ChannelKind::Passed { .. } | ChannelKind::Due(_) => "a slower task, in case one faults".to_owned(),
                _ => format!("{what} on `{}`, {preposition} {}", design.channels[channel].name, others.join(" or ")),
            }
        };
        let task = |activity: &rtl::Activity| {
            let line = |state: Bit| place(&netlist.sources, netlist.nets[state.net()?].span);
            TaskProbe {
                go: watch(activity.go),
                states: activity
                    .states
                    .iter()
                    .filter_map(|&state| line(state).map(|line| (watch(state), line)))
                    .collect(),
                waits: activity.waits.iter().map(|&(stalls, wait)| (watch(stalls), describe(wait))).collect(),
            }
        };
        let tasks = netlist.activities.iter().map(task).collect();
        Probes { bits, tasks }
    }
}

impl TaskProbe {
    fn line(&self, bits: &[bool]) -> Option<&Place> {
        self.states.iter().find(|(state, _)| bits[*state]).map(|(_, line)| line)
    }

    /// `None` if the task is busy.
    fn wait(&self, bits: &[bool]) -> Option<&str> {
        let reason = || self.waits.iter().find(|(stalls, _)| bits[*stalls]).map_or("a reset", |(_, reason)| reason);
        (!bits[self.go]).then(reason)
    }
}

/// Adds up the changes of the probes, over the cycles from 1 to the last.
pub struct Recorder<'a> {
    probes: &'a Probes,
    last_cycle: u64,
    /// The probes, and the cycle since which they have been so.
    bits: Vec<bool>,
    since: u64,
    tasks: Vec<Tally<'a>>,
}

#[derive(Clone, Default)]
struct Tally<'a> {
    waits: BTreeMap<&'a str, u64>,
    lines: BTreeMap<&'a Place, u64>,
    opening: Vec<(u64, Option<&'a str>)>,
    busy_by_slice: Vec<u64>,
}

impl<'a> Recorder<'a> {
    pub fn new(probes: &'a Probes, last_cycle: u64) -> Self {
        let tally = Tally { busy_by_slice: vec![0; SLICES.min(last_cycle) as usize], ..Tally::default() };
        Recorder {
            probes,
            last_cycle,
            bits: vec![false; probes.bits.len()],
            since: 1,
            tasks: vec![tally; probes.tasks.len()],
        }
    }

    pub fn observe(&mut self, cycle: u64, bits: &[bool]) {
        if cycle <= self.last_cycle && bits.len() >= self.bits.len() {
            self.count_until(cycle.max(1));
            self.bits = bits[..self.bits.len()].to_vec();
        }
    }

    /// The first cycle of a slice.
    fn slice_start(last_cycle: u64, slice: u64) -> u64 {
        1 + (slice * last_cycle).div_ceil(SLICES.min(last_cycle))
    }

    fn count_until(&mut self, end: u64) {
        let start = std::mem::replace(&mut self.since, end);
        let last = self.last_cycle;
        if start >= end {
            return;
        }
        for (probe, tally) in self.probes.tasks.iter().zip(&mut self.tasks) {
            let wait = probe.wait(&self.bits);
            match (end.min(DETAILED_CYCLES + 1).saturating_sub(start), tally.opening.last_mut()) {
                (0, _) => {}
                (cycles, Some((length, before))) if *before == wait => *length += cycles,
                (cycles, _) => tally.opening.push((cycles, wait)),
            }
            if let Some(reason) = wait {
                *tally.waits.entry(reason).or_default() += end - start;
                continue;
            }
            if let Some(line) = probe.line(&self.bits) {
                *tally.lines.entry(line).or_default() += end - start;
            }
            let slice_of = |cycle: u64| (cycle - 1) * SLICES.min(last) / last;
            for slice in slice_of(start)..=slice_of(end - 1) {
                let first = Self::slice_start(last, slice);
                let next = Self::slice_start(last, slice + 1);
                tally.busy_by_slice[slice as usize] += end.min(next) - start.max(first);
            }
        }
    }

    pub fn finish(mut self) -> Activity {
        self.count_until(self.last_cycle + 1);
        let length = |slice| Self::slice_start(self.last_cycle, slice + 1) - Self::slice_start(self.last_cycle, slice);
        let task = |(index, (probe, tally)): (usize, (&TaskProbe, Tally))| {
            let mut waits: Vec<_> =
                tally.waits.into_iter().map(|(reason, cycles)| Waiting { reason: reason.to_owned(), cycles }).collect();
            waits.sort_by_key(|waiting| std::cmp::Reverse(waiting.cycles));
            let doing = probe.wait(&self.bits).map_or("is busy".to_owned(), |reason| format!("waits for {reason}"));
            TaskActivity {
                name: task_name(index),
                busy: tally.busy_by_slice.iter().sum(),
                waits,
                lines: tally
                    .lines
                    .into_iter()
                    .map(|(line, cycles)| BusyLine { source: line.clone(), cycles })
                    .collect(),
                last: probe.line(&self.bits).map(|line| format!("at {line} ")).unwrap_or_default() + &doing,
                opening: tally.opening.into_iter().map(|(cycles, wait)| (cycles, wait.map(str::to_owned))).collect(),
                slices: tally
                    .busy_by_slice
                    .iter()
                    .zip(0..)
                    .map(|(&busy, slice)| busy as f64 / length(slice) as f64)
                    .collect(),
            }
        };
        let tasks: Vec<TaskActivity> = self.probes.tasks.iter().zip(self.tasks).enumerate().map(task).collect();
        let bottleneck = tasks.iter().rev().max_by_key(|task| task.busy).map(|task| task.name.clone());
        Activity { cycles: self.last_cycle, bottleneck: bottleneck.unwrap_or_default(), tasks }
    }
}

impl Activity {
    pub(crate) fn percent(&self, cycles: u64) -> u64 {
        (200 * cycles / self.cycles.max(1)).div_ceil(2)
    }

    /// The bottleneck, in a few words.
    pub fn explain_bottleneck(&self) -> String {
        let Some(task) = self.tasks.iter().find(|task| task.name == self.bottleneck) else { return String::new() };
        let mut text = format!("{}, busy in {}% of the cycles", task.name, self.percent(task.busy));
        if let Some(line) = task.lines.iter().max_by_key(|line| line.cycles) {
            text += &format!(", most at {}", line.source);
        }
        if let Some(wait) = task.waits.first().filter(|wait| wait.cycles > task.busy) {
            text += &format!("; in {}% it waits for {}", self.percent(wait.cycles), wait.reason);
        }
        text
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_cycle_counts_once_as_work_or_as_a_wait() {
        let line = Place { file: "top.c".to_owned(), line: 3 };
        let task = |go| TaskProbe { go, states: vec![(2, line.clone())], waits: vec![(3, "input".to_owned())] };
        let probes = Probes { bits: vec![Bit::Zero; 4], tasks: vec![task(0), task(1)] };
        let mut recorder = Recorder::new(&probes, 100);
        recorder.observe(0, &[true, false, true, true]);
        recorder.observe(31, &[false, true, true, true]);
        recorder.observe(101, &[true, true, true, true]);
        let activity = recorder.finish();
        let [first, second] = &activity.tasks[..] else { panic!("there are two tasks") };
        assert_eq!((first.busy, first.waits[0].cycles, first.lines[0].cycles), (30, 70, 30));
        assert_eq!((second.busy, second.waits[0].cycles), (70, 30));
        assert_eq!(activity.bottleneck, second.name);
    }
}
