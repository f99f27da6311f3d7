//! The instructions to look at again, since something that they read has grown.
//!
//! They come in sweeps through the program, so that most are seen after all that flows into them.

use ir::cfg::Cfg;
use ir::{Func, Module, Object, Op, SecondaryMap, Terminator, Value};
use std::collections::BTreeSet;

/// An instruction, with its position in a sweep through its function.
type Step = (Func, usize, Value);

#[derive(Clone, Default)]
struct Uses {
    position: usize,
    users: ir::Args,
    is_returned: bool,
}

#[derive(Default)]
pub struct Agenda {
    uses: SecondaryMap<Func, SecondaryMap<Value, Uses>>,
    calls: SecondaryMap<Func, Vec<Step>>,
    loads: SecondaryMap<Object, BTreeSet<Step>>,
    pending: BTreeSet<Step>,
    last: Option<Step>,
}

impl Agenda {
    pub fn new(module: &Module) -> Self {
        let mut this = Agenda::default();
        for (func, function) in &module.functions {
            let uses = &mut this.uses[func];
            let order = Cfg::new(function).order;
            for (position, &value) in order.iter().flat_map(|&block| &function[block].insts).enumerate() {
                uses[value].position = position;
                for &arg in &function[value].args {
                    uses[arg].users.push(value);
                }
                if let Op::Call(callee) = function[value].op {
                    this.calls[callee].push((func, position, value));
                }
            }
            for &block in &order {
                if let Terminator::Return(values) = &function[block].terminator {
                    for &value in values.iter() {
                        uses[value].is_returned = true;
                    }
                }
            }
        }
        this
    }

    pub fn next(&mut self) -> Option<(Func, Value)> {
        let later = self.last.and_then(|last| self.pending.range(last..).find(|&&step| step != last));
        let step @ (func, _, value) = *later.or(self.pending.first())?;
        self.pending.remove(&step);
        self.last = Some(step);
        Some((func, value))
    }

    pub fn is_returned(&self, func: Func, value: Value) -> bool {
        self.uses[func][value].is_returned
    }

    pub fn note_load(&mut self, object: Object, func: Func, load: Value) {
        self.loads[object].insert((func, self.uses[func][load].position, load));
    }

    pub fn value_grew(&mut self, func: Func, value: Value) {
        let uses = &self.uses[func];
        self.pending.extend(uses[value].users.iter().map(|&user| (func, uses[user].position, user)));
    }

    pub fn result_grew(&mut self, func: Func) {
        self.pending.extend(&self.calls[func]);
    }

    pub fn content_grew(&mut self, object: Object) {
        self.pending.extend(&self.loads[object]);
    }
}
