//! Finds the loops that only the end of `stdin` would stop. A circuit's `stdin` has no end.

use crate::error::Error;
use ir::cfg::{Cfg, Loops};
use ir::{Block, Cmp, Func, Function, Module, Object, Op, Terminator, Value, eval};
use std::collections::HashMap;

/// How a value tells that the input has ended.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Signal {
    /// It is a byte, or else negative.
    Byte,
    /// Any test of it asks whether a read has worked.
    Status,
}

fn signal_of_library(name: &str) -> Option<Signal> {
    match name {
        "getchar" | "getc" | "fgetc" => Some(Signal::Byte),
        "fgets" | "fread" | "feof" | "scanf" | "fscanf" | "__hlsc_scan_end" => Some(Signal::Status),
        _ => None,
    }
}

#[derive(Default)]
struct Signals {
    values: HashMap<(Func, Value), Signal>,
    variables: HashMap<Object, Signal>,
    results: HashMap<Func, Signal>,
}

/// A warning for each such loop.
pub fn endless_loops(module: &Module) -> Vec<Error> {
    let mut signals = Signals::default();
    let mut users = Vec::new();
    for (func, function) in &module.functions {
        if module.sources.is_users(function.span) {
            users.push((func, function));
        } else if let Some(signal) = signal_of_library(&function.name) {
            signals.results.insert(func, signal);
        }
    }
    if signals.results.is_empty() {
        return Vec::new();
    }
    let mut known = 0;
    while signals.count() > known {
        known = signals.count();
        for &(func, function) in &users {
            signals.spread(func, function);
        }
    }
    let mut warnings = Vec::new();
    for (func, function) in users {
        let loops = Loops::new(function, &Cfg::new(function));
        for id in loops.loops.keys() {
            let exits = loops.exits(function, id);
            let waits =
                |&(from, _): &(Block, Block)| signals.tests_for_the_end(func, function, &function[from].terminator);
            if !exits.is_empty() && exits.iter().all(waits) {
                let test = function[exits[0].0].terminator.args()[0];
                let message = "this loop waits for the end of `stdin`, which in a circuit never comes";
                let help = "what follows the loop may never run; end it at a count, or at a value that marks the end";
                warnings.push(Error::new(function[test].span, message).help(help));
            }
        }
    }
    warnings
}

impl Signals {
    fn count(&self) -> usize {
        self.values.len() + self.variables.len() + self.results.len()
    }

    fn of(&self, func: Func, value: Value) -> Option<Signal> {
        self.values.get(&(func, value)).copied()
    }

    fn spread(&mut self, func: Func, function: &Function) {
        for value in function.instructions() {
            let inst = &function[value];
            let signal = match (&inst.op, inst.args.first().map(|&first| &function[first].op)) {
                (Op::Call(callee), _) => self.results.get(callee).copied(),
                (Op::ZExt | Op::SExt | Op::Trunc, _) => self.of(func, inst.args[0]),
                (Op::Load, Some(Op::Address(variable))) => self.variables.get(variable).copied(),
                (Op::Store, Some(&Op::Address(variable))) => {
                    self.variables.extend(self.of(func, inst.args[1]).map(|signal| (variable, signal)));
                    None
                }
                _ => None,
            };
            self.values.extend(signal.map(|signal| ((func, value), signal)));
        }
        for block in function.blocks.values() {
            if let Terminator::Return(results) = &block.terminator
                && let Some(signal) = results.first().and_then(|&result| self.of(func, result))
            {
                self.results.insert(func, signal);
            }
        }
    }

    fn tests_for_the_end(&self, func: Func, function: &Function, terminator: &Terminator) -> bool {
        let &Terminator::Branch(condition, _) = terminator else { return false };
        let test = &function[condition];
        let Op::Compare(cmp) = test.op else { return false };
        let is_end = |other: Value| match function.as_constant(other) {
            Some(0) => !matches!(cmp, Cmp::Eq | Cmp::Ne),
            bits => bits == Some(eval::mask(function[other].width)),
        };
        (0..2).any(|side| match self.of(func, test.args[side]) {
            Some(Signal::Byte) => is_end(test.args[1 - side]),
            Some(Signal::Status) => true,
            None => false,
        })
    }
}
