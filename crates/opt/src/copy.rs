//! Copies the body of one function into another.

use hashbrown::HashMap;
use ir::cfg::Cfg;
use ir::{Block, Function, Object, Op, Value};

/// Where the parts of the original went.
pub struct Copied {
    pub entry: Block,
    /// The copies of the reachable blocks, in reverse postorder.
    pub blocks: Vec<Block>,
    /// The copy of each instruction.
    pub values: HashMap<Value, Value>,
}

/// `args` stand for the parameters, and `adapt` may change each operation on the way. Returns stay returns.
pub fn copy_body(from: &Function, into: &mut Function, args: &[Value], mut adapt: impl FnMut(&mut Op)) -> Copied {
    let cfg = Cfg::new(from);
    let blocks: HashMap<Block, Block> = cfg.order.iter().map(|&block| (block, into.add_block())).collect();
    let variables: HashMap<_, _> =
        from.variables.iter().map(|(var, data)| (var, into.variables.push(data.clone()))).collect();
    let mut values: HashMap<Value, Value> = from.params.iter().copied().zip(args.iter().copied()).collect();
    for &value in cfg.order.iter().flat_map(|&block| &from[block].insts) {
        let mut inst = from[value].clone();
        adapt(&mut inst.op);
        if let Op::Get(var) | Op::Set(var) = &mut inst.op {
            *var = variables[var];
        }
        values.insert(value, into.values.push(inst));
    }
    let mut translate = |into: &mut Function, arg: Value| {
        values.get(&arg).copied().unwrap_or_else(|| {
            let mut op = from[arg].op.clone();
            adapt(&mut op);
            into.intern(op, from[arg].width)
        })
    };
    for &block in &cfg.order {
        let mut data = from[block].clone();
        for value in &mut data.insts {
            let copy = translate(into, *value);
            if matches!(from[*value].op, Op::Phi(_)) {
                let reachable = from.incoming(*value).filter(|&(source, _)| cfg.reaches(source));
                let incoming: Vec<_> = reachable.map(|(source, arg)| (blocks[&source], translate(into, arg))).collect();
                into.set_incoming(copy, incoming);
            } else {
                into[copy].args = from[*value].args.iter().map(|&arg| translate(into, arg)).collect();
            }
            *value = copy;
        }
        for arg in data.terminator.args_mut().iter_mut() {
            *arg = translate(into, *arg);
        }
        for target in data.terminator.successors_mut().iter_mut() {
            *target = blocks[target];
        }
        into[blocks[&block]] = data;
    }
    Copied { entry: blocks[&from.entry], blocks: cfg.order.iter().map(|block| blocks[block]).collect(), values }
}

/// A copy without dead instructions and blocks. It has no locals yet.
pub(crate) fn copy_function(original: &Function, adapt: impl FnMut(&mut Op)) -> Function {
    let mut copy = Function::new(original.name.clone(), original.span);
    let params: Vec<_> =
        original.params.iter().map(|&p| copy.add_param(original[p].width, original[p].name.clone())).collect();
    copy.blocks.clear();
    copy.entry = copy_body(original, &mut copy, &params, adapt).entry;
    copy.results = original.results.clone();
    copy.is_forked = original.is_forked;
    copy
}

/// The object that an operation names.
pub(crate) fn object_of(op: &mut Op) -> Option<&mut Object> {
    match op {
        Op::Address(object) | Op::Fresh(object) | Op::Release(object) | Op::Malloc { site: object, .. } => Some(object),
        _ => None,
    }
}
