//! The `fault` and `fault_code` ports, and what each code means.
//!
//! A task that fails stops there. It may be ahead of the others, so it holds its fault until its progress counters say
//! that C gets that far. Then the other tasks stop too, and `fault` rises once the output has left.

use crate::builder::{Builder, constant};
use crate::channels::Links;
use crate::{Bit, PortRole, Word};
use dataflow::Design;
use ir::{Fault, Span};

const CODE_BITS: u32 = 8;
/// After this many codes, the remaining places share one code for each cause.
const MOST_PLACES: usize = 240;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FaultSite {
    pub cause: Fault,
    /// `None` if the code stands for several lines.
    pub span: Option<Span>,
}

pub struct Faults {
    raised: Word,
    /// Stops the tasks that did not raise the fault themselves.
    pub stop: Bit,
    sites: Vec<FaultSite>,
    /// From each task that can fail: its number, whether it fails now, and with which code.
    pub failing: Vec<(usize, Bit, Word)>,
}

impl Faults {
    pub fn new(out: &mut Builder, design: &Design) -> Self {
        let raised = out.register("faulted", 1);
        let can_fault = |task: &dataflow::Task| {
            let function = &task.function;
            function.instructions().any(|value| matches!(function[value].op, ir::Op::Check(_)))
                || ir::cfg::Cfg::new(function).order.iter().any(|&block| function.successors(block).is_empty())
        };
        let stop = if design.tasks.len() > 1 && design.tasks.iter().any(can_fault) { raised[0] } else { Bit::Zero };
        Faults { raised, stop, sites: Vec::new(), failing: Vec::new() }
    }

    pub fn code(&mut self, cause: Fault, span: Span) -> Word {
        let own = FaultSite { cause, span: Some(Span { column: 0, ..span }) };
        let site = if self.sites.len() < MOST_PLACES || self.sites.contains(&own) {
            own
        } else {
            FaultSite { cause, span: None }
        };
        if !self.sites.contains(&site) {
            self.sites.push(site);
        }
        constant(self.sites.iter().take_while(|&&other| other != site).count() as u128 + 1, CODE_BITS)
    }

    pub fn connect(self, out: &mut Builder, design: &Design, links: &Links) {
        let mut fault = Bit::Zero;
        let mut code = constant(0, CODE_BITS);
        if !self.sites.is_empty() {
            let holds = design.fault_holds();
            let mut raising = Vec::new();
            for (task, fails, code) in &self.failing {
                let is_early = out.any(holds[*task].iter().map(|&counter| links.of[counter].is_behind()));
                raising.push(hold(out, *task, *fails, code, is_early));
            }
            let raises = out.any(raising.iter().map(|(raises, _)| *raises));
            let next =
                raising.iter().fold(raising[0].1.clone(), |other, (raises, code)| out.mux(*raises, code, &other));
            code = out.register("cause", CODE_BITS);
            out.clock(&self.raised, vec![Bit::One], raises, Some(0));
            let is_first = out.unless(raises, self.stop);
            out.clock(&code, next, is_first, Some(0));
            let collectors = design.tasks.iter().zip(&out.netlist.activities).filter(|(task, _)| task.is_collector);
            let mut busy: Vec<Bit> = collectors.map(|(_, activity)| activity.go).collect();
            busy.push(links.is_draining(out));
            let is_draining = out.any(busy);
            fault = out.unless(self.raised[0], is_draining);
        }
        out.output_flag(PortRole::Fixed("fault"), fault);
        out.output(PortRole::Fixed("fault_code"), code);
        out.netlist.faults = self.sites;
    }
}

/// Whether a task raises its fault in this cycle, and with which code.
fn hold(out: &mut Builder, task: usize, fails: Bit, code: &Word, is_early: Bit) -> (Bit, Word) {
    if is_early == Bit::Zero {
        return (fails, code.clone());
    }
    let failed = out.register(format!("task_{}_failed", task + 1), 1);
    out.clock(&failed, vec![Bit::One], fails, Some(0));
    // Most bits of a task's codes are constant, and those need no register.
    let mut held = code.clone();
    let varying: Vec<usize> = (0..code.len()).filter(|&index| code[index].net().is_some()).collect();
    if !varying.is_empty() {
        let cause = out.register(format!("task_{}_cause", task + 1), varying.len() as u32);
        out.clock(&cause, varying.iter().map(|&index| code[index]).collect(), fails, None);
        for (&index, &bit) in varying.iter().zip(&cause) {
            held[index] = bit;
        }
    }
    (out.unless(failed[0], is_early), held)
}
