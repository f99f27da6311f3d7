//! The pointers that lead nowhere when an iteration of a loop of the top function begins, with no need of shapes.
//!
//! A *root* is a pointer at a fixed place in a static, or in a local of the top function. It is *idle* at a point if
//! it is null there, as after `while (tree.root) remove_least(&tree);`, or if it is overwritten before it is read.
//! So a pool may be dead even though its root is declared outside the loop, and its shape is lost.

use crate::{Offset, Program};
use ir::cfg::Loop;
use ir::{BinOp, Block, Cmp, Function, Object, ObjectKind, Op, SecondaryMap, Terminator, Value};
use std::collections::{BTreeMap, BTreeSet};

/// More roots than this are left alone, since each costs a search of the function.
const MOST_ROOTS: usize = 64;

/// An object and an offset.
pub type Root = (Object, i64);

/// What holds at one point on every path.
#[derive(Clone, Default, PartialEq)]
pub struct Idle {
    pub roots: BTreeSet<Root>,
    /// Those that are null.
    pub values: BTreeSet<Value>,
    /// The values that are still the content of a root.
    copies: BTreeSet<(Value, Root)>,
}

/// What an instruction does to the roots.
#[derive(Clone, Default)]
struct Use {
    may_read: Vec<Root>,
    may_write: Vec<Root>,
    /// The root that it surely loads or stores, whole.
    exact: Option<Root>,
}

pub struct Roots<'a> {
    program: &'a Program,
    function: &'a Function,
    all: Vec<Root>,
    uses: SecondaryMap<Value, Use>,
    null_at: BTreeMap<Block, Idle>,
}

impl<'a> Roots<'a> {
    pub fn new(program: &'a Program) -> Self {
        let module = &program.module;
        let function = &module.functions[module.top];
        let mut this =
            Roots { program, function, all: Vec::new(), uses: SecondaryMap::new(), null_at: BTreeMap::new() };
        if program.sites.is_empty() {
            return this;
        }
        let statics = module.objects.keys().filter(|&it| matches!(module.objects[it].kind, ObjectKind::Static(_)));
        for object in statics.chain(function.locals.iter().copied()) {
            for (offset, _, _) in program.points_to.fields(object).filter(|&(_, size, _)| size == 8) {
                this.all.extend(offset.as_exact().map(|at| (object, at)));
            }
        }
        this.all.truncate(MOST_ROOTS);
        if !this.all.is_empty() {
            for inst in function.instructions() {
                this.uses[inst] = this.find_use(inst);
            }
        }
        this.find_nulls();
        this
    }

    fn find_use(&self, inst: Value) -> Use {
        let program = self.program;
        let mut found = Use::default();
        for (func, access) in program.expand(program.module.top, inst) {
            let function = &program.module.functions[func];
            let touched = match function[access].op {
                Op::Load => &mut found.may_read,
                Op::Store => &mut found.may_write,
                _ => continue,
            };
            let targets = program.points_to.of(func, function[access].args[0]);
            let size = function.access_bytes(access);
            for &root @ (object, at) in &self.all {
                let Some(offset) = targets.get(&object).filter(|it| it.overlaps(size, Offset::exact(at), 8)) else {
                    continue;
                };
                if !touched.contains(&root) {
                    touched.push(root);
                }
                let is_itself = (func, access) == (program.module.top, inst);
                if is_itself && targets.len() == 1 && size == 8 && offset.as_exact() == Some(at) {
                    found.exact = Some(root);
                }
            }
        }
        found
    }

    /// The statics that are null when a call begins. That is known only if there is no call before it.
    fn null_on_entry(&self) -> Idle {
        let module = &self.program.module;
        let mut idle = Idle::default();
        for (func, function) in &module.functions {
            for &block in &self.program.flows[func].cfg.order {
                match function[block].terminator {
                    Terminator::Exit(_) => return idle,
                    Terminator::Return(_) if func == module.top => return idle,
                    _ => {}
                }
            }
        }
        for &root in &self.all {
            if let ObjectKind::Static(initializer) = &module.objects[root.0].kind
                && initializer.pointers.is_empty()
                && initializer.bytes.iter().skip(root.1 as usize).take(8).all(|&byte| byte == 0)
            {
                idle.roots.insert(root);
            }
        }
        idle
    }

    fn find_nulls(&mut self) {
        let function = self.function;
        let cfg = &self.program.flows[self.program.module.top].cfg;
        self.null_at.insert(function.entry, self.null_on_entry());
        let mut pending = BTreeSet::from([0]);
        while let Some(position) = pending.pop_first() {
            let block = cfg.order[position];
            let mut idle = self.null_at[&block].clone();
            for &inst in &function[block].insts[function.phis(block).len()..] {
                self.execute(&mut idle, inst);
            }
            for &next in function.successors(block) {
                let mut new = self.on_edge(idle.clone(), block, next);
                let old = self.null_at.get(&next);
                if let Some(old) = old {
                    new = Idle {
                        roots: &old.roots & &new.roots,
                        values: &old.values & &new.values,
                        copies: &old.copies & &new.copies,
                    };
                }
                if old != Some(&new) {
                    self.null_at.insert(next, new);
                    pending.insert(cfg.position(next));
                }
            }
        }
    }

    fn is_null(&self, idle: &Idle, value: Value) -> bool {
        self.function.as_constant(value) == Some(0) || idle.values.contains(&value)
    }

    fn execute(&self, idle: &mut Idle, inst: Value) {
        let Use { may_write, exact, .. } = &self.uses[inst];
        let data = &self.function[inst];
        let changes = |root: &Root| may_write.contains(root) || data.op == Op::Fresh(root.0);
        idle.values.remove(&inst);
        idle.roots.retain(|root| !changes(root));
        idle.copies.retain(|(value, root)| *value != inst && !changes(root));
        let Some(root) = *exact else { return };
        if data.op == Op::Load {
            idle.copies.insert((inst, root));
            if idle.roots.contains(&root) {
                idle.values.insert(inst);
            }
        } else if self.is_null(idle, data.args[1]) {
            idle.roots.insert(root);
        } else {
            idle.copies.insert((data.args[1], root));
        }
    }

    fn assume(&self, idle: &mut Idle, condition: Value, holds: bool) {
        let inst = &self.function[condition];
        match (&inst.op, inst.args.get(1).and_then(|&arg| self.function.as_constant(arg))) {
            (Op::Binary(BinOp::Xor), Some(1)) => self.assume(idle, inst.args[0], !holds),
            (&Op::Compare(cmp), Some(0)) if cmp == if holds { Cmp::Eq } else { Cmp::Ne } => {
                idle.values.insert(inst.args[0]);
                idle.roots.extend(idle.copies.iter().filter(|copy| copy.0 == inst.args[0]).map(|copy| copy.1));
            }
            _ => {}
        }
    }

    fn on_edge(&self, mut idle: Idle, from: Block, to: Block) -> Idle {
        if let Terminator::Branch(condition, [yes, _]) = self.function[from].terminator {
            self.assume(&mut idle, condition, to == yes);
        }
        let live = &self.program.flows[self.program.module.top].liveness.live_in[to];
        let stays = |value: &Value| live.binary_search(value).is_ok() && !self.function.phis(to).contains(value);
        let mut next = idle.clone();
        next.values.retain(stays);
        next.copies.retain(|(value, _)| stays(value));
        for (phi, source) in self.function.moves(from, to) {
            if self.is_null(&idle, source) {
                next.values.insert(phi);
                next.copies.extend(idle.roots.iter().map(|&root| (phi, root)));
            }
            next.copies.extend(idle.copies.iter().filter(|copy| copy.0 == source).map(|copy| (phi, copy.1)));
        }
        next
    }

    /// Whether every path from the start of a block overwrites the root before it may be read.
    fn is_overwritten(&self, start: Block, root: Root) -> bool {
        let mut seen = BTreeSet::new();
        let mut pending = vec![start];
        while let Some(block) = pending.pop() {
            if !seen.insert(block) {
                continue;
            }
            let mut uses = self.function[block].insts.iter().map(|&inst| &self.uses[inst]);
            match uses.find(|it| it.may_read.contains(&root) || it.exact == Some(root)) {
                Some(first) if first.may_read.contains(&root) => return false,
                Some(_) => {}
                None => pending.extend(self.function.successors(block)),
            }
        }
        // The next call of the top function may read a static.
        start == self.function.entry
            || self.function.locals.contains(&root.0)
            || self.is_overwritten(self.function.entry, root)
    }

    /// What is idle when an iteration begins; with no loop, when a call begins.
    pub fn idle_at(&self, point: Option<Loop>) -> Idle {
        let loops = &self.program.flows[self.program.module.top].loops;
        let block = point.map_or(self.function.entry, |id| loops[id].header);
        let mut idle = self.null_at.get(&block).cloned().unwrap_or_default();
        idle.roots.extend(self.all.iter().filter(|&&root| self.is_overwritten(block, root)));
        idle
    }
}
