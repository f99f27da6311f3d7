//! Replaces a short branch in an innermost loop by choices between values and by the enables of writes.
//!
//! A late condition then no longer decides the next state, and its arms can run ahead in a pipeline. It is done only
//! where the shorter way round takes no more of the write ports for it.

use ir::cfg::{Cfg, Loops};
use ir::{BinOp, Block, Builder, Function, Op, Ram, Terminator, Value};
use std::collections::{BTreeMap, BTreeSet};

/// The most additions, comparisons, choices and accesses in one arm.
const LONGEST_ARM: usize = 8;

/// The branches that one run replaces.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Branches {
    /// Those around a write whose RAM is read next. In one block with the write, the read can then pass it.
    BeforeReads,
    Others,
}

/// Only a RAM that no other task or port may be using can be accessed for nothing.
pub fn predicate_branches(function: &mut Function, branches: Branches, is_private: &impl Fn(Ram) -> bool) {
    loop {
        let cfg = Cfg::new(function);
        let loops = Loops::new(function, &cfg);
        let outer: BTreeSet<_> = loops.loops.values().filter_map(|data| data.parent).collect();
        let mut changed = false;
        for &head in
            cfg.order.iter().rev().filter(|&&block| loops.innermost[block].is_some_and(|id| !outer.contains(&id)))
        {
            let Terminator::Branch(condition, targets) = function[head].terminator else { continue };
            let arm = |target: Block| match function[target].terminator {
                Terminator::Jump(join) if cfg.predecessors[target] == [head] && function.phis(target).is_empty() => {
                    (Some(target), join)
                }
                _ => (None, target),
            };
            let (arms, join) = match (arm(targets[0]), arm(targets[1])) {
                ((yes, join), (no, same)) if join == same => ([yes, no], join),
                ((yes, join), _) if join == targets[1] => ([yes, None], join),
                (_, (no, join)) if join == targets[0] => ([None, no], join),
                _ => continue,
            };
            let is_before_read = join != head && writes_what(function, arms, join, Op::Read);
            if loops.innermost[join] == loops.innermost[head]
                && is_before_read == (branches == Branches::BeforeReads)
                && (join == head || !writes_what(function, arms, join, Op::Write))
                && is_cheap(function, is_private, head, arms)
            {
                merge(function, head, condition, arms, join);
                changed = true;
            }
        }
        if !changed {
            return;
        }
        opt::simplify(function);
    }
}

/// Whether an arm writes a RAM that `join` then accesses in the given way.
fn writes_what(function: &Function, arms: [Option<Block>; 2], join: Block, access: fn(Ram) -> Op) -> bool {
    arms.into_iter().flatten().flat_map(|arm| &function[arm].insts).any(|&value| match function[value].op {
        Op::Write(ram) => function[join].insts.iter().any(|&next| function[next].op == access(ram)),
        _ => false,
    })
}

fn is_cheap(function: &Function, is_private: &impl Fn(Ram) -> bool, head: Block, arms: [Option<Block>; 2]) -> bool {
    let is_written =
        |ram: Ram, block: Block| function[block].insts.iter().any(|&value| function[value].op == Op::Write(ram));
    arms.into_iter().flatten().all(|arm| {
        let mut written = BTreeSet::new();
        let mut loaded = BTreeSet::new();
        let mut length = 0;
        function[arm].insts.iter().all(|&value| {
            let inst = &function[value];
            let follows_read = inst.args.iter().any(|arg| loaded.contains(arg));
            if follows_read || matches!(inst.op, Op::Read(_)) {
                loaded.insert(value);
            }
            length += usize::from(matches!(
                inst.op,
                Op::Binary(BinOp::Add | BinOp::Sub) | Op::Compare(_) | Op::Select | Op::Read(_) | Op::Write(_)
            ));
            length <= LONGEST_ARM
                && match inst.op {
                    Op::Read(ram) => {
                        is_private(ram) && !follows_read && !written.contains(&ram) && !is_written(ram, head)
                    }
                    Op::Write(ram) => is_private(ram) && written.insert(ram) && !is_written(ram, head),
                    Op::Binary(op) => op != BinOp::Mul && !op.divides(),
                    ref op => op.is_pure(),
                }
        })
    })
}

/// The writes come last, and those of both arms to one RAM become one.
fn merge(function: &mut Function, head: Block, condition: Value, arms: [Option<Block>; 2], join: Block) {
    let mut writes: BTreeMap<Ram, [Option<Value>; 2]> = BTreeMap::new();
    for (side, arm) in arms.into_iter().enumerate() {
        for value in arm.map(|arm| std::mem::take(&mut function[arm]).insts).unwrap_or_default() {
            match function[value].op {
                Op::Write(ram) => writes.entry(ram).or_default()[side] = Some(value),
                _ => function[head].insts.push(value),
            }
        }
    }
    let span = function[head].span;
    let mut out = Builder::new(function, head, span);
    for (ram, sides) in writes {
        let never = out.constant(1, 0);
        let any = sides[0].or(sides[1]).expect("one arm writes");
        let [yes, no] = sides.map(|write| {
            write.map_or_else(
                || [&out.function[any].args[..2], &[never]].concat(),
                |write| out.function[write].args.to_vec(),
            )
        });
        let args: Vec<Value> = yes.into_iter().zip(no).map(|(yes, no)| out.select(condition, yes, no)).collect();
        out.emit(Op::Write(ram), &args, 0);
    }
    let sources = arms.map(|arm| arm.unwrap_or(head));
    for phi in out.function.phis(join).to_vec() {
        let [yes, no] = sources.map(|source| out.function.incoming_from(phi, source));
        let chosen = out.select(condition, yes, no);
        out.function[chosen].name = out.function[phi].name.clone();
        let others = out.function.incoming(phi).filter(|(from, _)| !sources.contains(from));
        out.function.set_incoming(phi, others.chain([(head, chosen)]).collect::<Vec<_>>());
    }
    out.jump(join);
}
