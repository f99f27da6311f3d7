//! Turns the critical path of a placed design back into lines of C.
//!
//! Synthesis keeps the two ends of a path and a few signals between them. Of the netlist's paths, the one that passes
//! most of those is taken, and among equals the slowest.

use crate::{Place, place};
use hdl::Names;
use rtl::{Bit, Driver, Gate, Net, Netlist};
use serde::Serialize;
use std::collections::{BTreeSet, HashMap};

#[derive(Serialize)]
pub struct Step {
    /// As the VHDL and the Verilog name it.
    pub signal: String,
    pub source: Option<Place>,
    pub text: Option<String>,
    /// After the clock edge, where the signal survives synthesis.
    pub ns: Option<f64>,
}

/// The waypoints that a path passes, and a rough delay.
type Score = (u32, u32);

struct Search<'a> {
    netlist: &'a Netlist,
    names: &'a Names,
    arrivals: HashMap<&'a str, f64>,
    /// The best path to each net, and the net before it on that path.
    best: HashMap<Net, (Score, Option<Net>)>,
}

/// Each waypoint has the names of a signal or a memory, and its time.
pub fn critical_path<'a>(netlist: &'a Netlist, names: &'a Names, waypoints: &[(&'a [String], f64)]) -> Vec<Step> {
    let meanings = |identifiers: &'a [String]| identifiers.iter().flat_map(|name| names.meanings(netlist, name));
    let Some((&(end, total), before)) = waypoints.split_last() else { return Vec::new() };
    let end: Vec<&str> = meanings(end).collect();
    let arrivals = before.iter().flat_map(|&(identifiers, time)| meanings(identifiers).map(move |name| (name, time)));
    let mut search = Search { netlist, names, arrivals: arrivals.collect(), best: HashMap::new() };
    let mut ends: Vec<(Step, Vec<Bit>)> = Vec::new();
    for (net, _, driver) in netlist.driven() {
        let is_clocked = matches!(driver, Driver::Register(_) | Driver::LateRead(..) | Driver::ClockedRead { .. });
        if is_clocked && search.is_named(net, &end) {
            ends.push((Step { ns: Some(total), ..search.step(net) }, driver.inputs()));
        }
    }
    for (memory, data) in netlist.memories.iter().filter(|(memory, _)| end.contains(&names.memories[*memory].as_str()))
    {
        let step = Step { signal: names.memories[memory].clone(), source: None, text: None, ns: Some(total) };
        ends.extend(data.write.as_ref().map(|port| (step, port.inputs())));
    }
    for (fifo, data) in netlist.fifos.iter().filter(|(fifo, _)| end.contains(&names.fifos[*fifo].as_str())) {
        let step = Step { signal: names.fifos[fifo].clone(), source: None, text: None, ns: Some(total) };
        ends.push((step, data.inputs()));
    }
    let found = ends.into_iter().map(|(step, inputs)| (search.best_of(&inputs), Some(step)));
    let (last, end) = found.max_by_key(|(last, _)| *last).unwrap_or_else(|| {
        // The path ends in a register that synthesis made up, or moved into a RAM or a multiplier.
        let passed = netlist.driven().filter(|&(net, ..)| search.arrival(net).is_some());
        (search.best_of(&passed.map(|(net, ..)| Bit::Of(net, 0)).collect::<Vec<_>>()), None)
    });
    let nets: Vec<Net> = std::iter::successors(last.map(|(_, net)| net), |net| search.best[net].1).collect();
    let mut steps: Vec<Step> = Vec::new();
    // A net inside an expression has no signal to show.
    for step in nets.iter().rev().filter(|&&net| !names.is_inlined(net)).map(|&net| search.step(net)) {
        let is_news = steps.last().is_none_or(|before| step.source.is_some() && step.source != before.source);
        if is_news || step.ns.is_some() {
            steps.push(step);
        }
    }
    steps.extend(end);
    for step in &mut steps {
        step.ns = step.ns.map(|ns| (ns * 100.0).round() / 100.0);
    }
    steps
}

impl Search<'_> {
    /// The output of a memory or a FIFO also goes by the name of that.
    fn names_of(&self, net: Net) -> impl Iterator<Item = &String> {
        let owner = match &self.netlist.nets[net].driver {
            Some(Driver::Fifo(fifo)) => Some(&self.names.fifos[*fifo]),
            Some(driver) => driver.memory().map(|memory| &self.names.memories[memory]),
            None => None,
        };
        [&self.names.nets[net]].into_iter().chain(owner)
    }

    fn is_named(&self, net: Net, names: &[&str]) -> bool {
        self.names_of(net).any(|name| names.contains(&name.as_str()))
    }

    fn arrival(&self, net: Net) -> Option<f64> {
        self.names_of(net).find_map(|name| self.arrivals.get(name.as_str()).copied())
    }

    fn best_of(&mut self, bits: &[Bit]) -> Option<(Score, Net)> {
        let nets: BTreeSet<Net> = bits.iter().filter_map(|bit| bit.net()).collect();
        nets.into_iter().map(|net| (self.score(net), net)).max()
    }

    fn score(&mut self, net: Net) -> Score {
        if let Some(&(score, _)) = self.best.get(&net) {
            return score;
        }
        let (delay, inputs) = match &self.netlist.nets[net].driver {
            Some(driver @ Driver::Gate(Gate::Mul, _)) => (12, driver.inputs()),
            Some(driver @ (Driver::Gate(Gate::Add | Gate::Sub | Gate::Less, _) | Driver::Read(..))) => {
                (5, driver.inputs())
            }
            Some(driver @ Driver::Gate(..)) => (1, driver.inputs()),
            _ => (0, Vec::new()),
        };
        let before = self.best_of(&inputs);
        let (passed, slow) = before.map_or((0, 0), |(score, _)| score);
        let score = (passed + u32::from(self.arrival(net).is_some()), slow + delay);
        self.best.insert(net, (score, before.map(|(_, net)| net)));
        score
    }

    fn step(&self, net: Net) -> Step {
        let sources = &self.netlist.sources;
        let span = self.netlist.nets[net].span;
        Step {
            signal: self.names.nets[net].clone(),
            source: place(sources, span),
            text: sources.locate(span).map(|at| at.text.trim().to_owned()),
            ns: self.arrival(net),
        }
    }
}
