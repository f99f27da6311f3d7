//! Optimises C text, and compares runs before and after.

use ir::cfg::{Cfg, Loops};
use ir::interpret::{Access, AccessKind, Machine, Observer, Stop};
use ir::{Func, Function, Module, Op, Terminator, Value};

pub fn compile(text: &str) -> Module {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("top.c");
    std::fs::write(&path, format!("#include <stdio.h>\n#include <stdlib.h>\n{text}")).unwrap();
    let options = frontend::Options { files: vec![path], ..Default::default() };
    frontend::compile(&options).unwrap_or_else(|errors| panic!("{}", errors[0])).module
}

/// What one run did.
#[derive(Default)]
pub struct Counts {
    pub calls: usize,
    pub loads: usize,
}

impl Observer for Counts {
    fn enter(&mut self, _: Func, call: Option<Value>) {
        self.calls += usize::from(call.is_some());
    }

    fn access(&mut self, access: Access) {
        self.loads += usize::from(access.kind == AccessKind::Read);
    }
}

pub fn counts(module: &Module, argument: u128) -> Counts {
    let mut counts = Counts::default();
    Machine::new(module, &[], 1_000_000).unwrap().call(&[argument], &mut counts);
    counts
}

/// The outcomes of calls on one machine, one after the other, and all that they sent.
pub fn run(module: &Module, calls: &[Vec<u128>]) -> (Vec<Stop>, Vec<Vec<u128>>) {
    ir::verify(module).unwrap();
    let mut machine = Machine::new(module, &[], 50_000_000).unwrap();
    let stops: Vec<_> = calls.iter().map(|arguments| machine.call(arguments, &mut ())).collect();
    assert!(!stops.iter().any(|stop| matches!(stop, Stop::Undefined(_) | Stop::OutOfFuel)), "{stops:?}");
    (stops, machine.streams.into_iter().flatten().collect())
}

/// The optimised program, whose function `top` must do for the arguments 0 to 9 what it did before.
pub fn optimized(text: &str) -> Module {
    let before = compile(text);
    let after = hlsc_opt::optimize(before.clone());
    let calls: Vec<_> = (0..10).map(|argument| vec![argument]).collect();
    assert_eq!(run(&after, &calls), run(&before, &calls), "{after}");
    after
}

pub fn count(module: &Module, wanted: impl Fn(&Op) -> bool) -> usize {
    let in_function =
        |function: &Function| function.instructions().filter(|&value| wanted(&function[value].op)).count();
    module.functions.values().map(in_function).sum()
}

pub fn branches(module: &Module) -> usize {
    let blocks = module.functions.values().flat_map(|function| function.blocks.values());
    blocks.filter(|block| matches!(block.terminator, Terminator::Branch(..))).count()
}

/// The depth of each loop of the top function.
pub fn loop_depths(module: &Module) -> Vec<usize> {
    let top = &module.functions[module.top];
    Loops::new(top, &Cfg::new(top)).loops.values().map(|data| data.depth).collect()
}

pub fn function_names(module: &Module) -> Vec<&str> {
    module.functions.values().map(|function| &*function.name).collect()
}
