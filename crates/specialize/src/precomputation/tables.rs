//! Makes a constant of an array that the program fills in one way only, and reads after that.

use super::evaluation::{Effects, Evaluator, Frame, Known, Stuck};
use super::filled;
use ir::cfg::{Cfg, Dominators, Loops};
use ir::{Block, Func, Function, Initializer, Module, Object, ObjectKind, Op, SecondaryMap, Value};
use opt::call_graph::CallGraph;
use shape::PointsTo;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Default)]
struct Accesses {
    stores: Vec<(Func, Value)>,
    loads: Vec<(Func, Value)>,
    /// Whether a store may go to another object too.
    has_shared_store: bool,
}

/// Returns the blocks whose stores it has removed.
pub fn make_constant(module: &mut Module, fuel: &mut u64) -> BTreeSet<(Func, Block)> {
    let points_to = PointsTo::new(module);
    let calls = CallGraph::new(module);
    let mut flows: BTreeMap<Func, Flow> = BTreeMap::new();
    let mut emptied = BTreeSet::new();
    let mut removed = BTreeSet::new();
    let mut tables = Vec::new();
    for (object, accesses) in accesses(module, &points_to).iter() {
        let Some(&(func, _)) = accesses.stores.first() else { continue };
        let function = &module.functions[func];
        let is_variable = match &module.objects[object].kind {
            ObjectKind::Static(initializer) => !initializer.volatile && initializer.pointers.is_empty(),
            _ => function.locals.contains(&object),
        };
        let has_one_writer = !accesses.has_shared_store && accesses.stores.iter().all(|store| store.0 == func);
        if !is_variable || !has_one_writer || accesses.loads.is_empty() || calls.recursive[func] {
            continue;
        }
        let flow = flows.entry(func).or_insert_with(|| Flow::new(function));
        let table = Table { module, points_to: &points_to, calls: &calls, func, flow, object, accesses };
        if let Some(content) = table.content(fuel) {
            tables.push((object, func, content));
            removed.extend(accesses.stores.iter().copied());
            emptied.extend(table.writing_blocks().into_iter().map(|block| (func, block)));
        }
    }
    for (object, func, bytes) in tables {
        module.objects[object].kind =
            ObjectKind::Static(Initializer { bytes, constant: true, ..Initializer::default() });
        let function = &mut module.functions[func];
        function.locals.retain(|&local| local != object);
        function.retain(|value, inst| !removed.contains(&(func, value)) && inst.op != Op::Fresh(object));
    }
    emptied
}

fn accesses(module: &Module, points_to: &PointsTo) -> SecondaryMap<Object, Accesses> {
    let mut all: SecondaryMap<Object, Accesses> = SecondaryMap::new();
    for (func, function) in &module.functions {
        for value in function.instructions().filter(|&value| matches!(function[value].op, Op::Load | Op::Store)) {
            let targets = points_to.of(func, function[value].args[0]);
            for &object in targets.keys() {
                if function[value].op == Op::Load {
                    all[object].loads.push((func, value));
                } else {
                    all[object].stores.push((func, value));
                    all[object].has_shared_store |= targets.len() > 1;
                }
            }
        }
    }
    all
}

pub struct Flow {
    /// A copy in which each loop has a block before it, where the run can begin.
    pub function: Function,
    pub cfg: Cfg,
    pub dominators: Dominators,
    loops: Loops,
    pub places: SecondaryMap<Value, Option<(Block, usize)>>,
}

impl Flow {
    fn new(function: &Function) -> Self {
        let mut function = function.clone();
        opt::normalize_loops(&mut function);
        let cfg = Cfg::new(&function);
        let loops = Loops::new(&function, &cfg);
        Flow { dominators: Dominators::new(&cfg), loops, places: cfg.places(&function), cfg, function }
    }
}

/// A run that writes a table. It begins at the instruction `first` of `start`.
struct Filling {
    start: Block,
    first: usize,
    content: Vec<u8>,
}

struct Table<'a> {
    module: &'a Module,
    points_to: &'a PointsTo,
    calls: &'a CallGraph,
    /// The only function that writes it.
    func: Func,
    flow: &'a Flow,
    object: Object,
    accesses: &'a Accesses,
}

impl Table<'_> {
    fn function(&self) -> &Function {
        &self.flow.function
    }

    fn writing_blocks(&self) -> BTreeSet<Block> {
        self.accesses.stores.iter().filter_map(|&(_, store)| Some(self.flow.places[store]?.0)).collect()
    }

    /// The one content that all writers give it. Inlining may have copied them to several places.
    fn content(&self, fuel: &mut u64) -> Option<Vec<u8>> {
        let mut writers = self.writing_blocks();
        let mut fillings = Vec::new();
        while let Some(&first) = writers.iter().min_by_key(|&&block| self.flow.cfg.position(block)) {
            let filling = self.filling(&writers, fuel).or_else(|| self.filling(&[first].into(), fuel))?;
            writers.retain(|&writer| !self.flow.dominators.dominates(filling.start, writer));
            fillings.push(filling);
        }
        let is_one = fillings.iter().all(|filling| filling.content == fillings[0].content);
        (is_one && self.is_read_only_when_filled(&fillings)).then_some(fillings.pop()?.content)
    }

    /// A run through these writers, and through all others behind its start. It tries the last block before them, and
    /// then the same outside each loop around that.
    fn filling(&self, writers: &BTreeSet<Block>, fuel: &mut u64) -> Option<Filling> {
        let Flow { cfg, dominators, loops, .. } = self.flow;
        *fuel = fuel.checked_sub((cfg.order.len() + self.accesses.stores.len()) as u64)?;
        let mut depth = usize::MAX;
        for &start in cfg.order.iter().rev() {
            if loops.depth(start) >= depth || !writers.iter().all(|&writer| dominators.dominates(start, writer)) {
                continue;
            }
            depth = loops.depth(start);
            let insts = &self.function()[start].insts;
            let is_writer = |&value: &Value| self.accesses.stores.contains(&(self.func, value));
            let first = insts.iter().position(is_writer).unwrap_or(insts.len());
            let mut behind = self.writing_blocks();
            behind.retain(|&writer| dominators.dominates(start, writer));
            if let Ok(content) = self.fill(start, first, &behind, fuel) {
                return Some(Filling { start, first, content });
            }
        }
        None
    }

    /// Runs from an instruction of `start` until no writer can follow before `start` comes again.
    fn fill(&self, start: Block, first: usize, writers: &BTreeSet<Block>, fuel: &mut u64) -> Result<Vec<u8>, Stuck> {
        let function = self.function();
        let stores: BTreeSet<Value> = self.accesses.stores.iter().map(|&(_, store)| store).collect();
        let mut unfinished = BTreeSet::new();
        let mut pending: Vec<Block> = writers.iter().copied().collect();
        while let Some(block) = pending.pop() {
            if block != start && unfinished.insert(block) {
                pending.extend(&self.flow.cfg.predecessors[block]);
            }
        }
        let mut evaluator = Evaluator::new(self.module, Effects::Filling(self.object), fuel);
        let mut frame = Frame::new(function);
        let mut block = start;
        let mut skipped = first;
        loop {
            let goes_on = function.successors(block).iter().any(|next| unfinished.contains(next));
            let insts = &function[block].insts;
            let last_store = || insts.iter().rposition(|value| stores.contains(value));
            let end = if goes_on { insts.len() } else { last_store().map_or(0, |index| index + 1) };
            for &value in insts.get(skipped..end).unwrap_or_default() {
                // A store to an unknown place would go by unnoticed.
                if stores.contains(&value) && frame.get(function[value].args[0]) == Known::Nothing {
                    return Err(Stuck);
                }
                evaluator.execute(&mut frame, value)?;
                if evaluator.take_unknown_read() && self.may_read(value) {
                    return Err(Stuck);
                }
            }
            if !goes_on {
                return evaluator.content(self.object).ok_or(Stuck);
            }
            let next = frame.successor(block)?;
            if !unfinished.contains(&next) {
                return evaluator.content(self.object).ok_or(Stuck);
            }
            evaluator.spend(1)?;
            frame.enter(block, next);
            block = next;
            skipped = function.phis(block).len();
        }
    }

    /// Whether an instruction of the writing function may read the table, itself or in a callee.
    fn may_read(&self, value: Value) -> bool {
        let inst = &self.function()[value];
        match inst.op {
            Op::Load => self.points_to.of(self.func, inst.args[0]).contains_key(&self.object),
            Op::Call(callee) => {
                let reached = self.calls.reached_from(callee);
                self.accesses.loads.iter().any(|(reader, _)| reached.contains(reader))
            }
            _ => false,
        }
    }

    /// Before it is filled, a local holds anything, but a static has its initial content.
    fn is_read_only_when_filled(&self, fillings: &[Filling]) -> bool {
        if matches!(self.module.objects[self.object].kind, ObjectKind::Local) {
            return true;
        }
        let mut outside = BTreeSet::new();
        let mut pending = vec![self.module.top];
        while let Some(func) = pending.pop() {
            if func != self.func && outside.insert(func) {
                pending.extend(self.module.callees(func));
            }
        }
        if self.accesses.loads.iter().any(|(reader, _)| outside.contains(reader)) {
            return false;
        }
        let starts: Vec<Block> = fillings.iter().map(|filling| filling.start).collect();
        let is_filled = filled::at_starts(self.module, self.points_to, self.func, self.flow, &starts);
        self.flow.cfg.order.iter().all(|&block| {
            let insts = &self.function()[block].insts;
            let filling = fillings.iter().find(|filling| filling.start == block);
            let early = &insts[..filling.map_or(insts.len(), |filling| filling.first)];
            is_filled[block] || !early.iter().any(|&value| self.may_read(value))
        })
    }
}
