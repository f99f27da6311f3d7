//! Analyses C files, and audits the facts on runs with random input.

use hlsc_shape::{Assumptions, Audit, Facts, analyze};
use ir::interpret::{Machine, Stop};
use ir::{Direction, Module, Op};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

pub fn in_crate(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The C files in a folder of this crate, in order.
pub fn c_files(folder: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(in_crate(folder)).unwrap().map(|entry| entry.unwrap().path());
    let mut files: Vec<PathBuf> = entries.filter(|path| path.extension().is_some_and(|it| it == "c")).collect();
    files.sort();
    assert!(!files.is_empty());
    files
}

/// What follows `// key:` in a file.
pub fn expectation(path: &Path, key: &str) -> String {
    let text = std::fs::read_to_string(path).unwrap();
    let line = text.lines().find_map(|line| line.strip_prefix(&format!("// {key}:")));
    line.unwrap_or_else(|| panic!("{} states no {key}", path.display())).trim().to_owned()
}

pub fn compile(path: &Path, flags: &[String]) -> Module {
    let preprocessor = flags.iter().map(Into::into).collect();
    let options = frontend::Options { files: vec![path.to_owned()], preprocessor, ..Default::default() };
    frontend::compile(&options).unwrap_or_else(|errors| panic!("{}", errors[0])).module
}

pub fn facts_of(path: &Path, flags: &[String]) -> Facts {
    analyze(opt::optimize(compile(path, flags)), Assumptions { heap: 64, stack: 64 })
}

/// One line for each pool and stack, and for each thing that is not proved. The outermost loop of a stream design
/// never ends, and is left out.
pub fn digest(facts: &Facts) -> Vec<String> {
    let (module, program) = (facts.module(), &facts.program);
    let is_endless = |func, id| {
        func == module.top
            && program.flows[func].loops.exits(&module.functions[func], id).iter().all(|&(_, to)| {
                let mut block = to;
                while let [next] = module.functions[func].successors(block) {
                    block = *next;
                    if program.flows[func].loops.depth(block) > 0 {
                        break;
                    }
                }
                matches!(module.functions[func][block].terminator, ir::Terminator::Halt(_))
            })
    };
    let round = program.flows[module.top].loops.loops.keys().next().filter(|&id| is_endless(module.top, id));
    let mut lines = Vec::new();
    for pool in &facts.pools {
        let kept = if facts.is_released_at(pool, round) { "" } else { " kept" };
        lines.push(format!("pool {} {:?}{kept}", pool.bound.count, pool.bound.evidence));
    }
    lines.extend(facts.stacks.values().map(|bound| format!("stack {} {:?}", bound.count, bound.evidence)));
    let mut doubts = BTreeSet::new();
    for (func, function) in &module.functions {
        if program.flows[func]
            .loops
            .loops
            .keys()
            .any(|id| !facts.loop_ends(func, id) && (func, Some(id)) != (module.top, round))
        {
            doubts.insert("a loop may not end");
        }
        if program.calls.recursive[func] && !facts.call_ends(func) {
            doubts.insert("a recursion may not end");
        }
        let accesses = function.instructions().filter(|&inst| matches!(function[inst].op, Op::Load | Op::Store));
        doubts.extend(
            accesses.into_iter().any(|inst| !facts.is_never_null(func, inst)).then_some("a pointer may be null"),
        );
    }
    doubts.extend(facts.obstacles.first().map(|_| "gave up"));
    lines.extend(doubts.into_iter().map(str::to_owned));
    lines
}

/// Runs the program on small, on large and on rising numbers. No run may refute a fact.
pub fn audit(facts: &Facts) {
    let module = facts.module();
    for seed in 0..6 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut machine = Machine::new(module, &[], 3_000_000).unwrap();
        for (index, port) in module.interface.ports.iter().enumerate() {
            let mut word = |position: u32| match seed % 3 {
                0 => random.u128(0..8),
                1 => random.u128(..),
                _ => u128::from(position % 50),
            };
            if port.kind.direction() == Some(Direction::In) {
                machine.streams[index] =
                    (0..400).map(|at| port.ty.words().iter().map(|_| word(at)).collect()).collect();
            }
        }
        let mut audit = Audit::new(facts);
        let stop = machine.call(&[], &mut audit);
        assert!(!matches!(stop, Stop::Undefined(_)), "{}: {stop:?}", module.interface.name);
        assert_eq!(audit.violations(), [""; 0], "{} with seed {seed}", module.interface.name);
        if module.interface.ports.is_empty() {
            return;
        }
    }
}
