//! Which bytes of an array a recursive call may touch, in terms of its arguments.
//!
//! Polyhedra relate the integers of each function to its parameters. A function's *summaries* relate its parameters to
//! each other, to its result, and to the offset of any byte that it reads or writes in an object. Two instructions are
//! apart if no offset can be a byte of both.

mod depths;
mod numbers;

pub use depths::depths;

use crate::Program;
use ir::{Block, Func, Object, Op, SecondaryMap, Terminator, Value};
use logic::{Linear, Polyhedron};
use numbers::Numbers;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::{AtomicUsize, Ordering};

/// In the units of [`logic::take_work`].
const BUDGET: usize = 300_000_000;
/// The most values, besides the parameters, that are carried from block to block.
const MOST_CARRIED: usize = 10;
const JOINS_BEFORE_WIDENING: u32 = 1;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Aspect {
    Arguments,
    Result,
    /// An object, and whether the byte is written.
    Byte(Object, bool),
}

/// A polyhedron on its way to a fixed point.
#[derive(Clone)]
struct Growing {
    polyhedron: Polyhedron,
    changes: u32,
}

type Invariants = BTreeMap<Block, Growing>;

/// Parts of summaries.
type Found = Vec<((Func, Aspect), Polyhedron)>;

pub struct Ranges {
    /// Whether a function may run during a recursion. Only those have summaries.
    is_recursions: SecondaryMap<Func, bool>,
    summaries: BTreeMap<(Func, Aspect), Growing>,
    /// The dimensions at the start of each block: the parameters, then other values.
    carried: BTreeMap<Func, SecondaryMap<Block, Vec<Value>>>,
    invariants: BTreeMap<Func, Invariants>,
    /// Whether it follows addresses. If not, it looks only at the paths to calls and to results.
    with_addresses: bool,
    budget: AtomicUsize,
}

/// Each dimension, and the difference of each two.
fn templates(dimensions: usize) -> Vec<Linear> {
    let differences = |index| (0..index).map(move |other| Linear::dimension(index) - &Linear::dimension(other));
    (0..dimensions).flat_map(|index| differences(index).chain([Linear::dimension(index)])).collect()
}

/// Exact hulls soon have hundreds of faces. Only a byte needs them, since its offset is a multiple of an index.
fn roughened(polyhedron: Polyhedron, aspect: Option<Aspect>) -> Polyhedron {
    let stays = polyhedron.is_empty() || matches!(aspect, Some(Aspect::Byte(..)));
    if stays { polyhedron } else { polyhedron.roughened(&templates(polyhedron.dimensions())) }
}

/// Returns whether the entry grew. `aspect` is that of a summary.
fn grow<K: Ord>(
    all: &mut BTreeMap<K, Growing>,
    key: K,
    more: Polyhedron,
    aspect: Option<Aspect>,
    widens: bool,
) -> bool {
    let more = roughened(more, aspect);
    let Some(old) = all.get_mut(&key) else {
        return !more.is_empty() && all.insert(key, Growing { polyhedron: more, changes: 0 }).is_none();
    };
    if old.polyhedron.includes(&more) {
        return false;
    }
    let mut larger = roughened(old.polyhedron.join(&more), aspect).join(&old.polyhedron);
    if widens && old.changes >= JOINS_BEFORE_WIDENING {
        let thresholds = templates(more.dimensions()).into_iter().map(|template| (template, vec![-1, 0, 1]));
        larger = old.polyhedron.widen(&larger, &thresholds.collect::<Vec<_>>());
    }
    *old = Growing { polyhedron: larger, changes: old.changes + 1 };
    true
}

impl Ranges {
    /// `None` if the budget does not suffice.
    pub fn new(program: &Program) -> Option<Self> {
        let mut this = Ranges::of_integers(program, BUDGET, true)?;
        let all = program.calls.components.iter().flat_map(|component| component.iter().rev());
        let callees_first: Vec<Func> = all.copied().filter(|&func| this.is_recursions[func]).collect();
        while this.any_grows(&callees_first, |this, func| this.relate_bytes(program, func))? {}
        Some(this)
    }

    /// With no summary of any byte. Those will need the integers that addresses come from.
    fn of_integers(program: &Program, budget: usize, with_addresses: bool) -> Option<Self> {
        let calls = &program.calls;
        let module = &program.module;
        logic::take_work();
        let (summaries, carried, invariants) = Default::default();
        let mut this = Ranges {
            is_recursions: SecondaryMap::new(),
            summaries,
            carried,
            invariants,
            with_addresses,
            budget: budget.into(),
        };
        let callers_first = || calls.components.iter().rev().flatten().copied();
        for func in callers_first() {
            if calls.recursive[func] || this.is_recursions[func] {
                for reached in module.callees(func).chain([func]) {
                    this.is_recursions[reached] = true;
                }
            }
        }
        let matters = |&func: &Func| module.callees(func).chain([func]).any(|func| this.is_recursions[func]);
        let funcs: Vec<Func> = callers_first().filter(matters).collect();
        this.carried = funcs.iter().map(|&func| (func, this.find_carried(program, func))).collect();
        while this.any_grows(&funcs, |this, func| this.relate_integers(program, func))? {}
        Some(this)
    }

    /// Adds to the summaries what `find` finds in each function.
    fn any_grows(&mut self, funcs: &[Func], find: impl Fn(&mut Self, Func) -> Option<Found>) -> Option<bool> {
        let mut grew = false;
        for &func in funcs {
            let mut found = BTreeMap::new();
            for (key, more) in find(self, func)? {
                grow(&mut found, key, more, Some(key.1), false);
            }
            for (key, more) in found {
                grew |= grow(&mut self.summaries, key, more.polyhedron, Some(key.1), true);
            }
        }
        Some(grew)
    }

    /// The live values that addresses, arguments and results come from, or are compared with.
    fn find_carried(&self, program: &Program, func: Func) -> SecondaryMap<Block, Vec<Value>> {
        let function = &program.module.functions[func];
        let flow = &program.flows[func];
        let is_own = self.is_recursions[func];
        let roots = function.instructions().flat_map(|inst| match function[inst].op {
            Op::Load | Op::Store if is_own && self.with_addresses => &function[inst].args[..1],
            Op::Call(callee) if self.is_recursions[callee] => &function[inst].args,
            _ => &[],
        });
        let returns = function.blocks.values().filter(|block| matches!(block.terminator, Terminator::Return(_)));
        let results = returns.filter(|_| is_own).flat_map(|block| block.terminator.args());
        let mut pending: Vec<Value> = roots.chain(results).copied().collect();
        let mut needed = BTreeSet::new();
        while !pending.is_empty() {
            while let Some(value) = pending.pop() {
                let inst = &function[value];
                if !inst.op.floats() && needed.insert(value) && (inst.op.is_pure() || matches!(inst.op, Op::Phi(_))) {
                    pending.extend(&inst.args);
                }
            }
            let compares = function.instructions().filter(|&inst| matches!(function[inst].op, Op::Compare(_)));
            let is_needed = |arg: &Value| needed.contains(arg) || function[*arg].op == Op::Param;
            let sides = compares.map(|inst| &function[inst].args).filter(|args| args.iter().any(is_needed)).flatten();
            let is_new = |&&side: &&Value| !function[side].op.floats() && !needed.contains(&side);
            if self.with_addresses {
                pending.extend(sides.filter(is_new));
            }
        }
        let mut carried = SecondaryMap::new();
        for &block in &flow.cfg.order {
            let live = function.phis(block).iter().chain(&flow.liveness.live_in[block]);
            let chosen = live.filter(|value| needed.contains(value) && function[**value].width > 1).take(MOST_CARRIED);
            carried[block] = function.params.iter().chain(chosen).copied().collect();
        }
        carried
    }

    fn numbers<'a>(&'a self, program: &'a Program, func: Func, block: Block, at: &Growing) -> Option<Numbers<'a>> {
        let work = logic::take_work() + 1;
        let spend = |left: usize| left.checked_sub(work);
        self.budget.fetch_update(Ordering::Relaxed, Ordering::Relaxed, spend).ok()?;
        Some(Numbers::new(program, self, func, &self.carried[&func][block], at.polyhedron.clone()))
    }

    /// What holds in the blocks after `start`, without the edges that `is_cut`. Each also carries `byte`.
    fn explore(
        &self,
        program: &Program,
        (func, start): (Func, Block),
        first: Numbers,
        mut byte: Option<(Linear, Aspect)>,
        is_cut: impl Fn(Block, Block) -> bool,
    ) -> Option<Invariants> {
        let function = &program.module.functions[func];
        let flow = &program.flows[func];
        let carried = &self.carried[&func];
        let mut invariants = Invariants::new();
        let mut pending = BTreeSet::new();
        let mut block = start;
        let mut here = first;
        let aspect = byte.as_ref().map(|&(_, aspect)| aspect);
        loop {
            here.pass_checks(block, None);
            for &next in function.successors(block).iter().filter(|&&next| !is_cut(block, next)) {
                let mut edge = here.clone();
                if let Terminator::Branch(condition, [yes, _]) = function[block].terminator {
                    edge.assume(condition, next == yes);
                }
                let source = |&value: &Value| match function.phis(next).contains(&value) {
                    true => edge.of(function.incoming_from(value, block)),
                    false => edge.of(value),
                };
                let passed: Vec<Linear> = carried[next].iter().map(source).chain(byte.clone().map(|it| it.0)).collect();
                let is_back = flow.cfg.position(next) <= flow.cfg.position(block);
                if !edge.polyhedron.is_empty()
                    && grow(&mut invariants, next, edge.polyhedron.image(&passed), aspect, is_back)
                {
                    pending.insert(flow.cfg.position(next));
                }
            }
            let Some(position) = pending.pop_first() else { return Some(invariants) };
            block = flow.cfg.order[position];
            here = self.numbers(program, func, block, &invariants[&block])?;
            byte = aspect.map(|aspect| (Linear::dimension(carried[block].len()), aspect));
        }
    }

    /// What holds in each block of a function that is entered with these arguments.
    fn invariants_from(&self, program: &Program, func: Func, entry: Growing) -> Option<Invariants> {
        let start = program.module.functions[func].entry;
        let first = self.numbers(program, func, start, &entry)?;
        let function = &program.module.functions[func];
        let flow = &program.flows[func];
        let matters = |&block: &Block| {
            let calls = |&inst: &Value| matches!(function[inst].op, Op::Call(callee) if self.is_recursions[callee]);
            let has_result = matches!(&function[block].terminator, Terminator::Return(values) if !values.is_empty());
            self.with_addresses || has_result && self.is_recursions[func] || function[block].insts.iter().any(calls)
        };
        let useful = flow.leading_to(flow.cfg.order.iter().copied().filter(matters).collect(), None);
        let mut invariants = self.explore(program, (func, start), first, None, |_, to| !useful.contains(&to))?;
        invariants.insert(start, entry);
        Some(invariants)
    }

    /// Finds a function's invariants. Returns what they tell of its result, and of the arguments of its calls.
    fn relate_integers(&mut self, program: &Program, func: Func) -> Option<Found> {
        let function = &program.module.functions[func];
        let entry = match self.summaries.get(&(func, Aspect::Arguments)) {
            Some(entry) => entry.clone(),
            None if self.is_recursions[func] => return Some(Vec::new()),
            None => Growing { polyhedron: Polyhedron::universe(function.params.len()), changes: 0 },
        };
        let invariants = self.invariants_from(program, func, entry)?;
        let mut found = Vec::new();
        for (&block, at) in &invariants {
            let calls = function[block].insts.iter().filter_map(|&inst| match function[inst].op {
                Op::Call(callee) => Some(((callee, Aspect::Arguments), function[inst].args.to_vec(), Some(inst))),
                _ => None,
            });
            let result = match &function[block].terminator {
                Terminator::Return(result) if result.len() == 1 => {
                    Some(((func, Aspect::Result), [&function.params[..], result].concat(), None))
                }
                _ => None,
            };
            for (key, values, call) in calls.chain(result).filter(|((of, _), ..)| self.is_recursions[*of]) {
                let mut numbers = self.numbers(program, func, block, at)?;
                numbers.pass_checks(block, call);
                let related = numbers.all(&values);
                found.push((key, numbers.polyhedron.image(&related)));
            }
        }
        self.invariants.insert(func, invariants);
        Some(found)
    }

    /// The objects that an instruction may load or store, each with whether it stores.
    fn aspects(&self, program: &Program, func: Func, inst: Value) -> Vec<Aspect> {
        let data = &program.module.functions[func][inst];
        match data.op {
            Op::Load | Op::Store => {
                let objects = program.points_to.of(func, data.args[0]).keys();
                objects.map(|&object| Aspect::Byte(object, data.op == Op::Store)).collect()
            }
            Op::Call(callee) => {
                let own =
                    self.summaries.keys().filter(|(of, aspect)| *of == callee && matches!(aspect, Aspect::Byte(..)));
                own.map(|&(_, aspect)| aspect).collect()
            }
            _ => Vec::new(),
        }
    }

    fn relate_bytes(&self, program: &Program, func: Func) -> Option<Found> {
        let function = &program.module.functions[func];
        let mut found = Vec::new();
        for (&block, at) in self.invariants.get(&func).into_iter().flatten() {
            for &inst in &function[block].insts {
                for aspect in self.aspects(program, func, inst) {
                    let mut numbers = self.numbers(program, func, block, at)?;
                    let mut related = numbers.all(&function.params);
                    let byte = numbers.polyhedron.add_dimension();
                    assume_touched(&mut numbers, function, (block, inst, aspect), &byte);
                    related.push(byte);
                    found.push(((func, aspect), numbers.polyhedron.image(&related)));
                }
            }
        }
        Some(found)
    }

    /// Whether, in one trip of the loops around them, neither of two instructions of a recursive function stores to a
    /// byte of `object` that the other loads or stores.
    pub fn are_apart(&self, program: &Program, func: Func, pair: [Value; 2], object: Object) -> bool {
        let places = program.flows[func].cfg.places(&program.module.functions[func]);
        let [Some((first, _)), Some((second, _))] = pair.map(|inst| places[inst]) else { return false };
        let [earlier, later] = pair.map(|inst| self.aspects(program, func, inst));
        let [reads, writes] = [false, true].map(|writes| Aspect::Byte(object, writes));
        let mut cases = [[writes, writes], [writes, reads], [reads, writes]].into_iter();
        cases.all(|aspects| {
            !(earlier.contains(&aspects[0]) && later.contains(&aspects[1]))
                || self.may_meet(program, func, [(first, pair[0], aspects[0]), (second, pair[1], aspects[1])])
                    == Some(false)
        })
    }

    /// Carries a byte that the first touches to the second.
    fn may_meet(&self, program: &Program, func: Func, [first, second]: [(Block, Value, Aspect); 2]) -> Option<bool> {
        let function = &program.module.functions[func];
        let loops = &program.flows[func].loops;
        let mut numbers = self.numbers(program, func, first.0, self.invariants.get(&func)?.get(&first.0)?)?;
        let mut byte = numbers.polyhedron.add_dimension();
        assume_touched(&mut numbers, function, first, &byte);
        if second.0 != first.0 {
            // A loop around only one of them would run it many times.
            if loops.innermost[first.0] != loops.innermost[second.0] {
                return None;
            }
            let repeats = |from, to| loops.repeated_by(from, to).is_some_and(|id| loops.contains(id, first.0));
            let invariants = self.explore(program, (func, first.0), numbers, Some((byte, first.2)), repeats)?;
            let Some(at) = invariants.get(&second.0) else { return Some(false) };
            numbers = self.numbers(program, func, second.0, at)?;
            byte = Linear::dimension(self.carried[&func][second.0].len());
        }
        assume_touched(&mut numbers, function, second, &byte);
        Some(!numbers.polyhedron.is_empty())
    }
}

fn assume_touched(numbers: &mut Numbers, function: &ir::Function, access: (Block, Value, Aspect), byte: &Linear) {
    let (block, inst, aspect) = access;
    numbers.pass_checks(block, Some(inst));
    if let Op::Call(callee) = function[inst].op {
        let related = [numbers.all(&function[inst].args), vec![byte.clone()]].concat();
        numbers.assume_summary(callee, aspect, &related);
    } else {
        let address = numbers.of(function[inst].args[0]);
        numbers.confine(byte.clone() - &address, 0, i128::from(function.access_bytes(inst)) - 1);
    }
}
