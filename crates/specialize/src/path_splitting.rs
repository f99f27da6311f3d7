//! Copies the code that works through a pointer to one of several structures, once for each structure.
//!
//! `take(first ? &p : &q)` becomes `if (first) take(&p); else take(&q);`. Each copy then uses the RAMs of one list with
//! no multiplexer, keeps what it has already read, and allocates from a pool of its own.

use hashbrown::{HashMap, HashSet};
use ir::cfg::{Cfg, Dominators, Loops};
use ir::{Block, Func, Function, Module, Object, ObjectData, ObjectKind, Op, PrimaryMap, Value};
use shape::PointsTo;
use std::collections::BTreeSet;

/// The area that the copies of one join may add, in 32-bit adders: as much as inlining a function may.
const MOST_GROWTH: usize = 300;

type Objects = PrimaryMap<Object, ObjectData>;

/// A join, and the code after it that uses its pointer.
struct Tail {
    join: Block,
    blocks: Vec<Block>,
    /// The predecessors of the join, for each copy.
    sources: Vec<Vec<Block>>,
}

/// Returns whether it copied anything.
pub fn split_paths(module: &mut Module, points_to: &PointsTo) -> bool {
    let mut changed = false;
    for (func, function) in &mut module.functions {
        let tails = find_tails(function, func, &module.objects, points_to);
        if tails.is_empty() {
            continue;
        }
        let defined = tails.iter().flat_map(|tail| &tail.blocks).flat_map(|&block| &function[block].insts);
        let defined: Vec<Value> = defined.copied().filter(|&value| function[value].width > 0).collect();
        opt::demote(function, defined);
        for tail in &tails {
            for sources in &tail.sources {
                copy(function, &mut module.objects, tail, sources);
            }
        }
        opt::promote_variables(function);
        changed = true;
    }
    changed
}

/// No two of them meet.
fn find_tails(function: &Function, func: Func, objects: &Objects, points_to: &PointsTo) -> Vec<Tail> {
    let cfg = Cfg::new(function);
    let loops = Loops::new(function, &cfg);
    let dominators = Dominators::new(&cfg);
    if loops.loops.values().any(|data| !data.reducible) {
        return Vec::new();
    }
    let mut taken: HashSet<Block> = HashSet::new();
    let mut tails = Vec::new();
    // Code that stores into two heap structures ties them to one RAM and one task. To part them, the area may double.
    let mut spare: usize = cfg.order.iter().map(|&block| opt::area_of_block(function, block)).sum();
    let leads_to_heap = |phi: Value, sources: &[Block]| {
        let targets = sources.iter().flat_map(|&from| points_to.of(func, function.incoming_from(phi, from)).keys());
        points_to.closure(targets.copied()).iter().any(|&object| matches!(objects[object].kind, ObjectKind::Heap))
    };
    for &join in cfg.order.iter().filter(|&&block| loops.headed_by(block).is_none()) {
        for &phi in function.phis(join).iter().filter(|&&phi| points_to.of(func, phi).len() > 1) {
            let mut sources = group_by_structure(function, func, objects, points_to, phi);
            if sources.len() < 2 {
                continue;
            }
            let Some(blocks) = users(function, &cfg, &loops, &dominators, join, phi) else { continue };
            let area: usize = blocks.iter().map(|&block| opt::area_of_block(function, block)).sum();
            let is_free = blocks.iter().chain(&cfg.predecessors[join]).all(|block| !taken.contains(block));
            let growth = area * (sources.len() - 1);
            let joins_heaps = sources.iter().filter(|group| leads_to_heap(phi, group)).count() > 1;
            if is_free && (growth <= MOST_GROWTH || joins_heaps && growth <= spare) {
                spare = spare.saturating_sub(growth);
                taken.extend(blocks.iter().chain(blocks.iter().flat_map(|&block| function.successors(block))));
                // The first keeps the original.
                sources.remove(0);
                tails.push(Tail { join, blocks, sources });
            }
        }
    }
    tails
}

/// The predecessors of a phi, apart where their pointers lead to different structures.
fn group_by_structure(
    function: &Function,
    func: Func,
    objects: &Objects,
    points_to: &PointsTo,
    phi: Value,
) -> Vec<Vec<Block>> {
    let mut groups: Vec<(BTreeSet<Object>, Vec<Block>)> = Vec::new();
    let mut nulls = Vec::new();
    for (from, pointer) in function.incoming(phi) {
        let mut own: BTreeSet<Object> = points_to.of(func, pointer).keys().copied().collect();
        if own.is_empty() {
            nulls.push(from);
            continue;
        }
        let mut sources = vec![from];
        for (more, others) in groups.extract_if(.., |(others, _)| !others.is_disjoint(&own)).collect::<Vec<_>>() {
            own.extend(more);
            sources.extend(others);
        }
        groups.push((own, sources));
    }
    // A new node and an old one are of one structure, if the old can lead to the new.
    let leads_to = |a: &BTreeSet<Object>, b: &BTreeSet<Object>| {
        let is_node = |object: &Object| matches!(objects[*object].kind, ObjectKind::Heap);
        points_to.closure(a.iter().copied()).intersection(b).any(is_node)
    };
    if groups.iter().any(|a| groups.iter().any(|b| a.0 != b.0 && leads_to(&a.0, &b.0))) {
        return Vec::new();
    }
    if let Some((_, first)) = groups.first_mut() {
        first.extend(nulls);
    }
    groups.into_iter().map(|(_, sources)| sources).collect()
}

/// The blocks from `join` to the last access through `phi`, or through a pointer that was loaded through it. `None` if
/// none of them can change anything: to choose between loaded values costs only a multiplexer.
fn users(
    function: &Function,
    cfg: &Cfg,
    loops: &Loops,
    dominators: &Dominators,
    join: Block,
    phi: Value,
) -> Option<Vec<Block>> {
    let is_below =
        |block: Block| dominators.dominates(join, block) && loops.common(join, block) == loops.innermost[join];
    let below = cfg.order[cfg.position(join)..].iter().filter(|&&block| is_below(block));
    let insts: Vec<(Block, Value)> =
        below.flat_map(|&block| function[block].insts.iter().map(move |&value| (block, value))).collect();
    let mut derived: HashSet<Value> = HashSet::from([phi]);
    let mut pending = Vec::new();
    let mut stores = false;
    // A loop's phi may take a pointer that is found to be derived only further on.
    let mut known = 0;
    while known < derived.len() {
        known = derived.len();
        for &(block, value) in &insts {
            let inst = &function[value];
            let pointers = if matches!(inst.op, Op::Load | Op::Store) { &inst.args[..1] } else { &inst.args[..] };
            if !pointers.iter().any(|arg| derived.contains(arg)) {
                continue;
            }
            if inst.width == ir::POINTER && matches!(inst.op, Op::Load | Op::Offset | Op::Phi(_)) {
                derived.insert(value);
            }
            if matches!(inst.op, Op::Load | Op::Store | Op::Free | Op::Call(_)) {
                stores |= inst.op != Op::Load;
                pending.push(block);
            }
        }
    }
    let mut blocks = BTreeSet::from([join]);
    while let Some(block) = pending.pop() {
        if blocks.insert(block) {
            pending.extend(cfg.predecessors[block].iter().filter(|&&from| is_below(from)));
        }
    }
    if stores { Some(blocks.into_iter().collect()) } else { None }
}

/// The values of the tail must have been demoted to variables.
fn copy(function: &mut Function, objects: &mut Objects, tail: &Tail, sources: &[Block]) {
    let blocks: HashMap<Block, Block> = tail.blocks.iter().map(|&block| (block, function.add_block())).collect();
    let mut values: HashMap<Value, Value> = HashMap::new();
    for value in tail.blocks.iter().flat_map(|&block| function[block].insts.clone()).collect::<Vec<_>>() {
        let mut inst = function[value].clone();
        if let Op::Malloc { site, .. } = &mut inst.op {
            *site = objects.push(objects[*site].clone());
        }
        values.insert(value, function.values.push(inst));
    }
    let copied = |value: Value| values.get(&value).copied().unwrap_or(value);
    for &block in &tail.blocks {
        let mut data = function[block].clone();
        for value in &mut data.insts {
            *value = copied(*value);
            let inst = &mut function[*value];
            if let Op::Phi(from) = &mut inst.op
                && block != tail.join
            {
                *from = from.iter().map(|source| blocks.get(source).copied().unwrap_or(*source)).collect();
            }
            inst.args = inst.args.iter().map(|&arg| copied(arg)).collect();
        }
        for arg in data.terminator.args_mut() {
            *arg = copied(*arg);
        }
        for next in data.terminator.successors_mut() {
            if let Some(&copy) = blocks.get(next) {
                *next = copy;
                continue;
            }
            for (phi, arg) in function.moves(block, *next).collect::<Vec<_>>() {
                function.add_incoming(phi, blocks[&block], copied(arg));
            }
        }
        function[blocks[&block]] = data;
    }
    for phi in function.phis(blocks[&tail.join]).to_vec() {
        let own: Vec<_> = function.incoming(phi).filter(|(from, _)| sources.contains(from)).collect();
        function.set_incoming(phi, own);
    }
    for &source in sources {
        function.retarget(source, tail.join, blocks[&tail.join]);
        function.forget_predecessor(tail.join, source);
    }
}
