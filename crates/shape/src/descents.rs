//! Bounds a recursion by the blocks that it can visit, with no need of their shape.
//!
//! Some parameters of a recursive function *decide* whether it calls itself, and what it passes for those same
//! parameters. Suppose that they decide it together with nothing but memory which stays as it is meanwhile. If two
//! active calls then agree on them, the inner call does what the outer one did, and the recursion never returns. So
//! a recursion that returns has no more active calls than its deciding parameters have values.
//!
//! In `free_all(t->left); free_all(t->right); free(t);` that is `t`, whose values are null and the blocks of a pool.
//! Each is reached by links that nothing has changed, so all exist when the recursion begins. A cycle of links would
//! overflow the stack in C too, and the circuit keeps its check for that.

use crate::{Evidence, Pool, Program};
use ir::{Block, Func, Function, Object, ObjectKind, Op, Terminator, Value};
use std::collections::{BTreeMap, BTreeSet};

/// What the recursive calls of one function depend on.
struct Slice<'a> {
    program: &'a Program,
    func: Func,
    function: &'a Function,
    /// The calls of the function itself.
    calls: Vec<(Block, Value)>,
    /// The blocks that return.
    ends: Vec<Block>,
    values: BTreeSet<Value>,
    blocks: BTreeSet<Block>,
    pending: Vec<Value>,
    loads: BTreeSet<(Func, Value)>,
}

impl<'a> Slice<'a> {
    /// `None` if the calls depend on anything but parameters and memory.
    fn new(program: &'a Program, func: Func) -> Option<Self> {
        let function = &program.module.functions[func];
        let cfg = &program.flows[func].cfg;
        let mut this = Slice {
            program,
            func,
            function,
            calls: Vec::new(),
            ends: Vec::new(),
            values: BTreeSet::new(),
            blocks: BTreeSet::new(),
            pending: Vec::new(),
            loads: BTreeSet::new(),
        };
        for &block in &cfg.order {
            let calls = function[block].insts.iter().filter(|&&inst| function[inst].op == Op::Call(func));
            this.calls.extend(calls.map(|&call| (block, call)));
            if matches!(function[block].terminator, Terminator::Return(_)) {
                this.ends.push(block);
            }
        }
        for (block, _) in this.calls.clone() {
            this.add_control(block);
        }
        let places = cfg.places(function);
        while let Some(value) = this.pending.pop() {
            if this.values.insert(value) {
                this.add_operands(value)?;
                if let Some((block, _)) = places[value] {
                    this.add_control(block);
                }
            }
        }
        Some(this)
    }

    /// Adds the branches that decide whether `block` runs, in a call that returns.
    fn add_control(&mut self, block: Block) {
        let mut pending = vec![block];
        while let Some(block) = pending.pop() {
            if !self.blocks.insert(block) {
                continue;
            }
            let may_end = self.program.flows[self.func].leading_to(self.ends.clone(), None);
            let may_avoid = self.program.flows[self.func].leading_to(self.ends.clone(), Some(block));
            let must_pass = |next: &Block| may_end.contains(next) && !may_avoid.contains(next);
            for &from in &self.program.flows[self.func].cfg.order {
                if let Terminator::Branch(condition, targets) = self.function[from].terminator
                    && targets.iter().any(must_pass)
                    && targets.iter().any(|next| may_avoid.contains(next))
                {
                    self.pending.push(condition);
                    pending.push(from);
                }
            }
        }
    }

    fn add_operands(&mut self, value: Value) -> Option<()> {
        let function = self.function;
        let inst = &function[value];
        match inst.op {
            Op::Param => {
                let index = function.params.iter().position(|&param| param == value)?;
                self.pending.extend(self.calls.iter().map(|&(_, call)| function[call].args[index]));
            }
            Op::Address(object) if function.locals.contains(&object) => return None,
            Op::Phi(_) => {
                for (from, _) in function.incoming(value) {
                    self.pending.extend(function[from].terminator.args());
                    self.add_control(from);
                }
            }
            Op::Load => {
                self.loads.insert((self.func, value));
            }
            Op::Call(callee) if callee == self.func => {
                for end in self.ends.clone() {
                    self.pending.extend(function[end].terminator.args());
                    self.add_control(end);
                }
                // The arguments that matter come with their parameters.
                return Some(());
            }
            Op::Call(_) => {
                for (func, inner) in self.program.expand(self.func, value) {
                    let op = &self.program.module.functions[func][inner].op;
                    if *op == Op::Load {
                        self.loads.insert((func, inner));
                    } else if op.has_effect() && !matches!(op, Op::Call(_) | Op::Check(_)) {
                        return None;
                    }
                }
            }
            ref op if op.floats() || op.is_pure() => {}
            _ => return None,
        }
        self.pending.extend(&inst.args);
        Some(())
    }

    /// The instructions that may run after the recursion has begun, and before one of its calls.
    fn before_calls(&self) -> Vec<Value> {
        let function = self.function;
        let ahead =
            self.program.flows[self.func].leading_to(self.calls.iter().map(|&(block, _)| block).collect(), None);
        let mut before = Vec::new();
        for &block in &ahead {
            let insts = &function[block].insts;
            let goes_on = function.successors(block).iter().any(|next| ahead.contains(next));
            let last = insts.iter().rposition(|&inst| function[inst].op == Op::Call(self.func));
            match last {
                Some(last) if !goes_on => before.extend(&insts[..last]),
                _ => before.extend(insts),
            }
        }
        before
    }

    fn may_change_what_it_reads(&self) -> bool {
        let program = self.program;
        let functions = &program.module.functions;
        let overlaps = |(func, store): (Func, Value), (reader, load): (Func, Value)| {
            let written = program.points_to.of(func, functions[func][store].args[0]);
            let read = program.points_to.of(reader, functions[reader][load].args[0]);
            let size = functions[func].access_bytes(store);
            let other_size = functions[reader].access_bytes(load);
            written.iter().any(|(object, at)| read.get(object).is_some_and(|&it| at.overlaps(size, it, other_size)))
        };
        let run: BTreeSet<_> = self.before_calls().into_iter().flat_map(|it| program.expand(self.func, it)).collect();
        let mut stores = run.into_iter().filter(|&(func, inst)| functions[func][inst].op == Op::Store);
        stores.any(|store| self.loads.iter().any(|&load| overlaps(store, load)))
    }

    /// The deciding parameters that some call does not hand on as they are.
    fn varying(&self) -> Vec<Value> {
        let mut varying = Vec::new();
        for (index, &param) in self.function.params.iter().enumerate() {
            if self.values.contains(&param) && self.calls.iter().any(|&(_, it)| self.function[it].args[index] != param)
            {
                varying.push(param);
            }
        }
        varying
    }
}

/// How many values a pointer may have at one time, null included.
fn count_values(program: &Program, pools: &[Pool], func: Func, pointer: Value) -> Option<u64> {
    let targets = program.points_to.of(func, pointer);
    if targets.is_empty() {
        return None;
    }
    let is_in_a_frame = |object: Object| {
        let mut functions = program.module.functions.iter();
        functions.any(|(func, function)| program.calls.recursive[func] && function.locals.contains(&object))
    };
    let mut count = 1u64;
    let mut by_pool = BTreeMap::new();
    for (&object, &offset) in targets {
        if let Some(pool) = pools.iter().position(|pool| pool.sites.contains(&object)) {
            let known = by_pool.entry(pool).or_insert(offset);
            *known = known.join(offset);
        } else if is_in_a_frame(object) || matches!(program.module.objects[object].kind, ObjectKind::Port(_)) {
            return None;
        } else {
            count = count.saturating_add(offset.count_within(program.size_of(object)?));
        }
    }
    for (index, offset) in by_pool {
        let pool = &pools[index];
        if pool.bound.evidence != Evidence::Proved {
            return None;
        }
        count = count.saturating_add(pool.bound.count.saturating_mul(offset.count_within(pool.block_size?)));
    }
    Some(count)
}

/// The most calls of a component of the call graph that are suspended at once, in a recursion that returns. A
/// count that is larger than any pool and than `usual` is of no use.
pub fn depth(program: &Program, pools: &[Pool], component: usize, usual: u64) -> Option<u64> {
    let [func] = program.calls.components[component][..] else { return None };
    let exits = |callee: Func| {
        let blocks = &program.module.functions[callee].blocks;
        blocks.values().any(|block| matches!(block.terminator, Terminator::Exit(_)))
    };
    if !program.module.threads.are_elidable() {
        return None;
    }
    let slice = Slice::new(program, func)?;
    // A recursion that repeats itself may still be left by `exit`.
    let may_exit = program.calls.reached_from(func).into_iter().any(exits);
    if may_exit || slice.may_change_what_it_reads() {
        return None;
    }
    let mut active = 1u64;
    for param in slice.varying() {
        active = active.saturating_mul(count_values(program, pools, func, param)?);
    }
    let largest = pools.iter().map(|pool| pool.bound.count).sum::<u64>();
    Some(active - 1).filter(|&suspended| suspended <= largest.max(usual))
}
