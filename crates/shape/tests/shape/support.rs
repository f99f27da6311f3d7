//! Analyses C files, and audits the facts on runs with random input.

use hlsc_shape::{Assumptions, Audit, Facts, analyze};
use ir::interpret::{Machine, Observer, Stop};
use ir::{Direction, Fault, Func, Function, Module, Op, Span, Value};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

pub const ASSUMPTIONS: Assumptions = Assumptions { heap: 64, stack: 64 };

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
    facts_of_module(compile(path, flags))
}

pub fn facts_of_module(module: Module) -> Facts {
    analyze(opt::optimize(module), ASSUMPTIONS)
}

/// A module with every external function of a file, and a `main` that only names them.
pub fn compile_library(path: &Path) -> Module {
    let text = std::fs::read_to_string(path).unwrap();
    let heads = text.lines().filter(|line| line.starts_with(char::is_alphabetic) && !line.starts_with("static"));
    let names = heads.filter_map(|line| line.split_once('(')?.0.rsplit([' ', '*']).next());
    let uses: String = names.map(|name| format!("used = {name};")).collect();
    compile_text(&format!("{text}\nint main(void) {{ void *volatile used; {uses} }}"))
}

pub fn compile_text(text: &str) -> Module {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("top.c");
    std::fs::write(&path, text).unwrap();
    compile(&path, &[])
}

/// One line for each pool and stack, and for each thing that is not proved. The outermost loop of a stream design
/// never ends, and is left out.
pub fn digest(facts: &Facts) -> Vec<String> {
    let module = facts.module();
    let program = &facts.program;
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
        if accesses.into_iter().any(|inst| !facts.is_never_null(func, inst)) {
            doubts.insert("a pointer may be null");
        }
    }
    doubts.extend(facts.obstacles.first().map(|_| "gave up"));
    lines.extend(doubts.into_iter().map(str::to_owned));
    lines
}

/// No run may refute a fact, or do what C leaves undefined.
pub fn audit(facts: &Facts) {
    let (violations, is_defined) = audit_runs(facts);
    assert_eq!(violations, [""; 0], "{}", facts.module().interface.name);
    assert!(is_defined, "{}", facts.module().interface.name);
}

/// Runs the program on small, on large and on rising numbers. Returns the claims that the runs refute, and whether C
/// defines all that they do.
pub fn audit_runs(facts: &Facts) -> (Vec<String>, bool) {
    let module = facts.module();
    let mut violations = Vec::new();
    let mut is_defined = true;
    let graph = depend::Graph::new(facts);
    for seed in 0..if module.interface.ports.is_empty() { 1 } else { 6 } {
        let mut audit = Audit::new(facts);
        let (stop, span) = run(module, seed, &mut audit);
        violations.extend(audit.violations());
        is_defined &= !matches!(stop, Stop::Undefined(_));
        let may_be_null = |(func, function): (Func, &Function)| {
            let is_access = |&inst: &Value| matches!(function[inst].op, Op::Load | Op::Store | Op::Free);
            let mut here = function.instructions().filter(is_access).filter(|&inst| function[inst].span == span);
            here.any(|inst| !facts.is_never_null(func, inst))
        };
        match stop {
            Stop::Fault(Fault::NullDereference) if !module.functions.iter().any(may_be_null) => {
                violations.push(format!("{} is claimed never to be null", module.sources.brief(span)))
            }
            // A structure without bound may make a run as long as it likes.
            Stop::OutOfFuel
                if !digest(facts).iter().any(|line| line.ends_with("may not end") || line.contains("Assumed")) =>
            {
                violations.push("every loop is claimed to end".to_owned())
            }
            _ => {}
        }
        if let (Ok(graph), 0 | 1) = (&graph, seed) {
            let mut audit = depend::Audit::new(graph);
            run(module, seed, &mut audit);
            violations.extend(audit.violations);
        }
    }
    (violations, is_defined)
}

fn run(module: &Module, seed: u64, observer: &mut impl Observer) -> (Stop, Span) {
    let mut random = fastrand::Rng::with_seed(seed);
    let mut machine = Machine::new(module, &[], 500_000).unwrap();
    for (index, port) in module.interface.ports.iter().enumerate() {
        let mut word = |position: u32| match seed % 3 {
            0 => random.u128(0..8),
            1 => random.u128(..),
            _ => u128::from(position % 50),
        };
        if port.kind.direction() == Some(Direction::In) {
            machine.streams[index] = (0..400).map(|at| port.ty.words().iter().map(|_| word(at)).collect()).collect();
        }
    }
    (machine.call(&[], observer), machine.span)
}
