//! How often each block of the top function runs on the sample input, and about how long each of its calls takes.
//!
//! No analysis tells how far a search goes or how often a tree is rebalanced, and a short run does.

use super::cost::division_cycles;
use dataflow::Sample;
use ir::interpret::{Machine, Observer, Stop};
use ir::{Block, Func, Op, PortKind, SecondaryMap, Value};
use shape::Facts;

/// The instructions that may run, which takes some milliseconds.
const FUEL: u64 = 300_000;
/// A call and a return take a cycle each. Two stores often go to one RAM, or come before a load from it.
const CYCLES_A_CALL: f64 = 2.0;
const CYCLES_A_STORE: f64 = 0.5;

#[derive(Default)]
pub struct Profile {
    pub runs: SecondaryMap<Block, f64>,
    /// The cycles of all runs of each call.
    pub cycles: SecondaryMap<Value, f64>,
}

struct Profiler<'a> {
    facts: &'a Facts,
    profile: Profile,
    /// The call of the top function that is running, and how many calls are.
    outermost: Option<Value>,
    depth: usize,
}

impl Profile {
    pub fn new(facts: &Facts) -> Self {
        let module = facts.module();
        let sample = Sample::new(&module.interface, dataflow::Values::Small);
        let mut arrays = Vec::new();
        for (port, elements) in module.interface.ports.iter().zip(&sample.ports) {
            if let PortKind::Array(_) = port.kind {
                let bytes = |element: &Vec<u128>| {
                    let all: Vec<u8> = element.iter().flat_map(|&word| (word as u64).to_le_bytes()).collect();
                    all.into_iter().take(port.ty.bytes as usize)
                };
                arrays.push(elements.iter().flat_map(bytes).collect());
            }
        }
        let mut profiler = Profiler { facts, profile: Profile::default(), outermost: None, depth: 0 };
        if let Ok(mut machine) = Machine::new(module, &arrays, FUEL) {
            machine.streams = sample.ports.into_iter().map(Into::into).collect();
            for arguments in &sample.calls {
                if !matches!(machine.call(arguments, &mut profiler), Stop::Returned(_) | Stop::Exited(_)) {
                    break;
                }
            }
        }
        profiler.profile
    }
}

impl Profiler<'_> {
    fn visit(&mut self, func: Func, block: Block) {
        let Some(call) = self.outermost else { return self.profile.runs[block] += 1.0 };
        let function = &self.facts.module().functions[func];
        if self.facts.program.flows[func].loops.headed_by(block).is_some() {
            self.profile.cycles[call] += 1.0;
        }
        for &value in &function[block].insts {
            let is_store = function[value].op == Op::Store;
            self.profile.cycles[call] += if is_store { CYCLES_A_STORE } else { division_cycles(function, value) };
        }
    }
}

impl Observer for Profiler<'_> {
    fn enter(&mut self, func: Func, call: Option<Value>) {
        self.depth = if call.is_some() { self.depth + 1 } else { 0 };
        if self.depth <= 1 {
            self.outermost = call;
        }
        if let Some(outermost) = self.outermost {
            self.profile.cycles[outermost] += CYCLES_A_CALL;
        }
        self.visit(func, self.facts.module().functions[func].entry);
    }

    fn leave(&mut self, _func: Func) {
        self.depth = self.depth.saturating_sub(1);
        if self.depth == 0 {
            self.outermost = None;
        }
    }

    fn edge(&mut self, func: Func, _from: Block, to: Block) {
        self.visit(func, to);
    }
}
