//! The `fault` and `fault_code` ports, and what each code means.

use crate::builder::{Builder, constant};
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
    /// From each task: whether it faults now, and with which code.
    pub raising: Vec<(Bit, Word)>,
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
        Faults { raised, stop, sites: Vec::new(), raising: Vec::new() }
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

    pub fn connect(self, out: &mut Builder) {
        let (mut raised, mut code) = (Bit::Zero, constant(0, CODE_BITS));
        if !self.sites.is_empty() {
            let raises = out.any(self.raising.iter().map(|(raises, _)| *raises));
            let next = self
                .raising
                .iter()
                .fold(self.raising[0].1.clone(), |other, (raises, code)| out.mux(*raises, code, &other));
            (raised, code) = (self.raised[0], out.register("cause", CODE_BITS));
            out.clock(&self.raised, vec![Bit::One], raises, Some(0));
            out.clock(&code, next, raises, Some(0));
        }
        out.output_flag(PortRole::Fixed("fault"), raised);
        out.output(PortRole::Fixed("fault_code"), code);
        out.netlist.faults = self.sites;
    }
}
