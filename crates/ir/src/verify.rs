//! Checks the invariants that every pass relies on: widths, phis, and that definitions dominate their uses.

use crate::cfg::{Cfg, Dominators};
use crate::{Block, Function, MAX_WIDTH, Module, ObjectKind, Op, POINTER, TICKET, Terminator, Value};

/// Describes the first broken invariant in the module.
pub fn verify(module: &Module) -> Result<(), String> {
    for function in module.functions.values() {
        verify_function(function)?;
        for value in function.instructions() {
            let inst = &function[value];
            if let Op::Call(callee) = inst.op {
                let callee = &module.functions[callee];
                let given = inst.args.iter().map(|&arg| function[arg].width);
                if !given.eq(callee.params.iter().map(|&param| callee[param].width))
                    || inst.width != callee.results.first().copied().unwrap_or(0)
                {
                    return Err(format!(
                        "{}: the call does not fit its callee: {}",
                        function.name,
                        function.show(value)
                    ));
                }
            }
            for &arg in &inst.args {
                if let Op::Address(object) = function[arg].op
                    && matches!(module.objects[object].kind, ObjectKind::Local)
                    && !function.locals.contains(&object)
                {
                    return Err(format!("{}: {object} is another function's local", function.name));
                }
            }
        }
    }
    Ok(())
}

/// Describes the first broken invariant in the reachable blocks of one function.
pub fn verify_function(function: &Function) -> Result<(), String> {
    let cfg = Cfg::new(function);
    let dominators = Dominators::new(&cfg);
    let places = cfg.places(function);
    let available = |value: Value, block: Block, index: usize| match places[value] {
        Some((home, at)) if home == block => at < index,
        Some((home, _)) => dominators.dominates(home, block),
        None => function[value].op.floats(),
    };
    if !cfg.predecessors[function.entry].is_empty() {
        return Err(format!("{}: the entry has a predecessor", function.name));
    }
    for &block in &cfg.order {
        for (index, &value) in function[block].insts.iter().enumerate() {
            let fail = |why: &str| Err(format!("{}: {why}: {}", function.name, function.show(value)));
            if matches!(function[value].op, Op::Phi(_)) {
                let listed = |from: &Block| function.incoming(value).filter(|(other, _)| other == from).count() == 1;
                let stray = |(from, _)| cfg.reaches(from) && !cfg.predecessors[block].contains(&from);
                if index >= function.phis(block).len() {
                    return fail("a phi follows another instruction");
                } else if !cfg.predecessors[block].iter().all(listed) || function.incoming(value).any(stray) {
                    return fail("a phi does not match the predecessors");
                } else if function
                    .incoming(value)
                    .any(|(from, arg)| cfg.reaches(from) && !available(arg, from, usize::MAX))
                {
                    return fail("a definition does not dominate its use");
                }
            } else if !function[value].args.iter().all(|&arg| available(arg, block, index)) {
                return fail("a definition does not dominate its use");
            }
            if !widths_fit(function, value) {
                return fail("the widths do not fit");
            }
        }
        let terminator = &function[block].terminator;
        let widths: Vec<u32> = terminator.args().iter().map(|&arg| function[arg].width).collect();
        let fits = match terminator {
            Terminator::Branch(_, [yes, no]) => widths == [1] && yes != no,
            Terminator::Return(_) => widths == function.results,
            Terminator::Exit(_) => widths == [32],
            Terminator::Jump(_) | Terminator::Halt(_) => true,
        };
        if !fits || !terminator.args().iter().all(|&arg| available(arg, block, usize::MAX)) {
            return Err(format!("{}: {block} has a malformed terminator: {terminator:?}", function.name));
        }
    }
    Ok(())
}

fn widths_fit(function: &Function, value: Value) -> bool {
    let width = function[value].width;
    let args: Vec<u32> = function[value].args.iter().map(|&arg| function[arg].width).collect();
    let whole_bytes = |width: u32| width > 0 && width.is_multiple_of(8);
    width <= MAX_WIDTH
        && match (&function[value].op, args.as_slice()) {
            (Op::Phi(_), _) => args.iter().all(|&arg| arg == width),
            (Op::Binary(_), &[a, b]) | (Op::Select, &[1, a, b]) => width > 0 && a == width && b == width,
            (Op::Compare(_), &[a, b]) => a > 0 && a == b && width == 1,
            (Op::ZExt | Op::SExt, &[a]) => 0 < a && a < width,
            (Op::Trunc, &[a]) => 0 < width && width < a,
            (Op::Offset | Op::Distance, [POINTER, POINTER]) | (Op::Malloc { .. } | Op::BlockSize, [POINTER]) => {
                width == POINTER
            }
            (Op::Load, [POINTER]) => whole_bytes(width),
            (Op::Store, &[POINTER, stored]) => whole_bytes(stored) && width == 0,
            (Op::Free | Op::ReadText | Op::Receive, [POINTER])
            | (Op::Send, [POINTER, ..])
            | (Op::Check(_) | Op::Pop(_), [1]) => width == 0,
            (Op::Poll(_), []) | (Op::TryLock, [POINTER]) => width == 1,
            (Op::Fresh(_) | Op::Release(_) | Op::Pop(_) | Op::Enter | Op::Leave, []) => width == 0,
            (Op::NextRound | Op::FirstRound, []) | (Op::Volatile, _) => width == 0,
            (Op::Lock | Op::Unlock, [POINTER]) | (Op::Join, [TICKET]) | (Op::Publish, []) => width == 0,
            (Op::Join, &[TICKET, result]) => width == result,
            (Op::Ticket, [_]) => width == TICKET && matches!(function[function[value].args[0]].op, Op::Call(_)),
            (Op::Push(_), _) | (Op::Write(_), [_, _, 1]) => width == 0,
            (Op::Field(_), [0]) | (Op::Read(_), [_]) => width > 0,
            (Op::Get(var), []) => function.variables[*var].width == width,
            (Op::Set(var), &[stored]) => function.variables[*var].width == stored,
            (Op::Call(_), _) | (Op::CallIndirect, [POINTER, ..]) => true,
            _ => false,
        }
}
