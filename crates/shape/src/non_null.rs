//! The accesses whose pointer plainly is not null, with no need of shapes.

use crate::Flow;
use ir::cfg::Dominators;
use ir::{BinOp, Block, Cmp, Func, Function, Module, Op, PrimaryMap, Terminator, Value};
use petgraph::graphmap::DiGraphMap;
use petgraph::visit::Dfs;
use std::collections::{BTreeSet, HashMap};

/// The values that may be null, because they may come from something other than an address or an allocation.
fn nullable(module: &Module) -> BTreeSet<(Func, Value)> {
    let mut copies: DiGraphMap<Option<(Func, Value)>, ()> = DiGraphMap::new();
    let mut flows = |from, to| _ = copies.add_edge(from, Some(to), ());
    for (func, function) in &module.functions {
        for (value, inst) in function.values.iter().filter(|(_, inst)| inst.op.floats()) {
            if !(matches!(inst.op, Op::Address(_)) || inst.op == Op::Param && func != module.top) {
                flows(None, (func, value));
            }
        }
        for (value, inst) in function.instructions().map(|value| (value, &function[value])) {
            match inst.op {
                Op::Malloc { .. } => {}
                Op::Offset => flows(Some((func, inst.args[0])), (func, value)),
                Op::Phi(_) => {
                    for &arg in &inst.args {
                        flows(Some((func, arg)), (func, value));
                    }
                }
                Op::Call(callee) => {
                    let target = &module.functions[callee];
                    for (&arg, &param) in inst.args.iter().zip(&target.params) {
                        flows(Some((func, arg)), (callee, param));
                    }
                    for block in target.blocks.values() {
                        if let Terminator::Return(results) = &block.terminator {
                            for &result in results.iter() {
                                flows(Some((callee, result)), (func, value));
                            }
                        }
                    }
                }
                _ if inst.width == ir::POINTER => flows(None, (func, value)),
                _ => {}
            }
        }
    }
    let mut search = Dfs::new(&copies, None);
    std::iter::from_fn(|| search.next(&copies)).flatten().collect()
}

fn base(function: &Function, mut pointer: Value) -> Value {
    while function[pointer].op == Op::Offset {
        pointer = function[pointer].args[0];
    }
    pointer
}

/// The pointer that is not null where `condition` has the value `holds`.
fn shown_by(function: &Function, condition: Value, holds: bool) -> Option<Value> {
    let inst = &function[condition];
    let constant = function.as_constant(*inst.args.get(1)?)?;
    match (&inst.op, constant) {
        (Op::Compare(Cmp::Ne), 0) if holds => Some(inst.args[0]),
        (Op::Compare(Cmp::Eq), 0) if !holds => Some(inst.args[0]),
        (Op::Binary(BinOp::Xor), 1) => shown_by(function, inst.args[0], !holds),
        _ => None,
    }
}

/// The pointer that the one edge into `block` has just found not to be null.
fn tested(function: &Function, flow: &Flow, block: Block) -> Option<Value> {
    let [from] = flow.cfg.predecessors[block][..] else { return None };
    let Terminator::Branch(condition, [yes, _]) = function[from].terminator else { return None };
    shown_by(function, condition, block == yes)
}

/// The loads, stores and frees whose pointer is an address, a new block, or has been tested; and the frees of a
/// pointer that has been accessed, since that would have faulted.
pub fn find(module: &Module, flows: &PrimaryMap<Func, Flow>) -> BTreeSet<(Func, Value)> {
    let nullable = nullable(module);
    let mut found = BTreeSet::new();
    for (func, function) in &module.functions {
        let dominators = Dominators::new(&flows[func].cfg);
        let mut tests: HashMap<Value, Vec<Block>> = HashMap::new();
        let mut accesses: HashMap<Value, Vec<Block>> = HashMap::new();
        for &block in &flows[func].cfg.order {
            if let Some(pointer) = tested(function, &flows[func], block) {
                tests.entry(pointer).or_default().push(block);
            }
            for &value in &function[block].insts {
                let inst = &function[value];
                if matches!(inst.op, Op::Check(_))
                    && let Some(pointer) = shown_by(function, inst.args[0], false)
                {
                    tests.entry(pointer).or_default().push(block);
                }
                if !matches!(inst.op, Op::Load | Op::Store | Op::Free) {
                    continue;
                }
                let pointer = base(function, inst.args[0]);
                let frees = inst.op == Op::Free;
                let above = |places: &HashMap<Value, Vec<Block>>| {
                    places
                        .get(&pointer)
                        .is_some_and(|blocks| blocks.iter().any(|&other| dominators.dominates(other, block)))
                };
                if !nullable.contains(&(func, pointer)) || above(&tests) || frees && above(&accesses) {
                    found.insert((func, value));
                }
                if !frees {
                    accesses.entry(pointer).or_default().push(block);
                }
            }
        }
    }
    found
}
