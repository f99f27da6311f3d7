//! What follows from the sizes of objects, since an access outside its object is undefined.
//!
//! An index that has been used is smaller than its array. That bounds the length of a string, and so the block that
//! is allocated for its copy. It also shows that a loop ends which steps through an array.

use crate::Program;
use ir::cfg::{Dominators, Loop};
use ir::{BinOp, Block, Cmp, Func, Function, Object, ObjectKind, Op, POINTER, Terminator, Value};
use opt::intervals::{self, Interval, WIDEST};
use std::collections::BTreeMap;

/// How many values are looked at for one question.
const FUEL: usize = 400;
/// No longer step of a 32-bit index can wrap around between two accesses to one object.
const LONGEST_STEP: i128 = 1 << 16;

/// The most bytes that each site is asked for, where that varies and has a bound.
pub fn largest_blocks(program: &Program) -> BTreeMap<Object, u64> {
    let mut sizes = Sizes::new(program);
    // The second time round finds the copies of copies.
    for _ in 0..2 {
        for (func, function) in &program.module.functions {
            for &block in &program.flows[func].cfg.order {
                for &inst in &function[block].insts {
                    let Op::Malloc { site, .. } = function[inst].op else { continue };
                    if program.size_of(site).is_some() || sizes.largest.contains_key(&site) {
                        continue;
                    }
                    let range = sizes.range_at(Point { func, block, before: Some(inst) }, function[inst].args[0]);
                    if range.low >= 0 && range.high <= u32::MAX.into() {
                        sizes.largest.insert(site, range.high as u64);
                    }
                }
            }
        }
    }
    sizes.largest
}

/// Just before an instruction, or with none, at the end of a block.
#[derive(Clone, Copy)]
pub struct Point {
    pub func: Func,
    pub block: Block,
    pub before: Option<Value>,
}

pub struct Sizes<'a> {
    program: &'a Program,
    largest: BTreeMap<Object, u64>,
    dominators: BTreeMap<Func, Dominators>,
    /// The phis, parameters and calls that are being worked out, with what is taken to hold of them meanwhile.
    assumed: BTreeMap<(Func, Value), Interval>,
    fuel: usize,
}

impl<'a> Sizes<'a> {
    pub fn new(program: &'a Program) -> Self {
        Sizes { program, largest: BTreeMap::new(), dominators: BTreeMap::new(), assumed: BTreeMap::new(), fuel: 0 }
    }

    /// The values that `value` may have at a point.
    pub fn range_at(&mut self, at: Point, value: Value) -> Interval {
        self.fuel = FUEL;
        self.range(at, value)
    }

    /// Whether the ranges of its operands show that a comparison never comes out as `outcome`.
    pub fn rules_out(&mut self, at: Point, comparison: Value, outcome: bool) -> bool {
        let function = &self.program.module.functions[at.func];
        let inst = &function[comparison];
        if !matches!(inst.op, Op::Compare(_)) || function[inst.args[0]].width > WIDEST {
            return false;
        }
        let args: Vec<Interval> = inst.args.iter().map(|&arg| self.range_at(at, arg)).collect();
        intervals::result(function, comparison, &args) == Interval::exact((!outcome).into(), 1)
    }

    fn range(&mut self, at: Point, value: Value) -> Interval {
        let function = &self.program.module.functions[at.func];
        let all = Interval::all(function[value].width);
        if let Some(bits) = function.as_constant(value) {
            return Interval::exact(bits, function[value].width);
        }
        if self.fuel == 0 || function[value].width > WIDEST {
            return all;
        }
        self.fuel -= 1;
        let defined = self.defined(at, value).unwrap_or(all);
        self.restricted(at, value, defined)
    }

    fn defined(&mut self, at: Point, value: Value) -> Option<Interval> {
        let function = &self.program.module.functions[at.func];
        let inst = &function[value];
        match inst.op {
            Op::Phi(_) | Op::Param | Op::Call(_) => self.merged(at.func, value),
            Op::Select => Some(self.chosen(at, value, true).join(self.chosen(at, value, false))),
            Op::Distance => self.distance(at.func, inst.args[0], inst.args[1]),
            Op::Binary(_) | Op::ZExt | Op::SExt | Op::Trunc => {
                let args: Vec<Interval> = inst.args.iter().map(|&arg| self.range(at, arg)).collect();
                Some(intervals::result(function, value, &args))
            }
            _ => None,
        }
    }

    fn chosen(&mut self, at: Point, select: Value, holds: bool) -> Interval {
        let args = &self.program.module.functions[at.func][select].args;
        let side = args[if holds { 1 } else { 2 }];
        let range = self.range(at, side);
        self.where_holds(at, args[0], holds, side, range)
    }

    /// Around a cycle it first tries whether the value never falls below its start or 0, which then holds by induction.
    fn merged(&mut self, func: Func, value: Value) -> Option<Interval> {
        if let Some(&assumed) = self.assumed.get(&(func, value)) {
            return Some(assumed);
        }
        let all = Interval::all(self.program.module.functions[func][value].width);
        let sources = self.sources(func, value)?;
        if let Some(range) = self.counted(func, value, &sources) {
            return Some(range);
        }
        let constants = sources.iter().filter_map(|&(at, source, _)| self.constant(at.func, source));
        let rising = constants.min().filter(|&least| least > 0).map(|low| Interval { low, ..all });
        for assumed in rising.into_iter().chain([Interval { low: 0, ..all }, all]) {
            self.assumed.insert((func, value), assumed);
            let mut ranges = Vec::new();
            for &(at, source, next) in &sources {
                let range = self.range(at, source);
                ranges.push(next.map_or(range, |next| self.on_edge(at, next, source, range)));
            }
            self.assumed.remove(&(func, value));
            let found = ranges.into_iter().reduce(Interval::join)?;
            if found.join(assumed) == assumed {
                return Some(found);
            }
        }
        None
    }

    fn constant(&self, func: Func, value: Value) -> Option<i128> {
        let function = &self.program.module.functions[func];
        Some(ir::eval::signed(function.as_constant(value)?, function[value].width))
    }

    /// The range of a counter whose loop has a known number of iterations.
    fn counted(&self, func: Func, phi: Value, sources: &[(Point, Value, Option<Block>)]) -> Option<Interval> {
        let flow = &self.program.flows[func];
        let induction = &flow.inductions[flow.loops.headed_by(sources.first()?.2?)?];
        let counter = induction.counters.iter().find(|counter| counter.phi == phi)?;
        let first = self.constant(func, counter.start)?;
        let last = first + counter.step.checked_mul(i128::from(induction.trips?) - 1)?;
        let range = Interval { low: first.min(last), high: first.max(last) };
        let all = Interval::all(self.program.module.functions[func][phi].width);
        (range.join(all) == all).then_some(range)
    }

    /// The values that a phi, a parameter or a call copies, each with its place and the edge that it takes.
    fn sources(&self, func: Func, value: Value) -> Option<Vec<(Point, Value, Option<Block>)>> {
        let program = self.program;
        let functions = &program.module.functions;
        let function = &functions[func];
        let mut sources = Vec::new();
        match function[value].op {
            Op::Call(callee) => {
                for &block in &program.flows[callee].cfg.order {
                    if let Terminator::Return(results) = &functions[callee][block].terminator {
                        sources.push((Point { func: callee, block, before: None }, *results.first()?, None));
                    }
                }
            }
            Op::Param => {
                let index = function.params.iter().position(|&param| param == value)?;
                for (caller, body) in functions {
                    for &block in &program.flows[caller].cfg.order {
                        for &call in body[block].insts.iter().filter(|&&inst| body[inst].op == Op::Call(func)) {
                            let at = Point { func: caller, block, before: Some(call) };
                            sources.push((at, *body[call].args.get(index)?, None));
                        }
                    }
                }
            }
            _ => {
                let (home, _) = program.flows[func].cfg.places(function)[value]?;
                for (block, source) in function.incoming(value).filter(|&(it, _)| program.flows[func].cfg.reaches(it)) {
                    sources.push((Point { func, block, before: None }, source, Some(home)));
                }
            }
        }
        let fits = |&(at, source, _): &(Point, Value, _)| functions[at.func][source].width == function[value].width;
        Some(sources).filter(|sources| sources.iter().all(fits))
    }

    /// The most bytes from `pointer` to the end of its object.
    fn room(&self, func: Func, pointer: Value) -> Option<i128> {
        let mut most = None;
        for (&object, offset) in self.program.points_to.of(func, pointer) {
            if matches!(self.program.module.objects[object].kind, ObjectKind::Port(_)) {
                return None;
            }
            let size = self.program.size_of(object).or(self.largest.get(&object).copied())?;
            let least = offset.accessed().map_or(0, |(least, _)| least);
            most = most.max(Some(i128::from(size) - i128::from(least)));
        }
        most
    }

    /// The distance of a pointer from the start of its object.
    fn distance(&self, func: Func, end: Value, start: Value) -> Option<Interval> {
        let points_to = &self.program.points_to;
        let is_start = points_to.of(func, start).values().all(|offset| offset.as_exact() == Some(0));
        let is_alike = points_to.of(func, start).keys().eq(points_to.of(func, end).keys());
        if !is_start || !is_alike {
            return None;
        }
        let high = self.room(func, start)?;
        Some(Interval { low: 0, high })
    }

    /// Narrows the range of `value` by the branches, checks and accesses that come before a point on every path.
    fn restricted(&mut self, at: Point, value: Value, mut range: Interval) -> Interval {
        let function = &self.program.module.functions[at.func];
        let cfg = &self.program.flows[at.func].cfg;
        let dominators = self.dominators.entry(at.func).or_insert_with(|| Dominators::new(cfg));
        let above: Vec<Block> = cfg.order.iter().copied().filter(|&it| dominators.dominates(it, at.block)).collect();
        for block in above {
            if let [from] = cfg.predecessors[block][..] {
                range = self.on_edge(Point { block: from, before: None, ..at }, block, value, range);
            }
            for &inst in function[block].insts.iter().take_while(|&&inst| Some(inst) != at.before) {
                match function[inst].op {
                    Op::Check(_) => {
                        let check = Point { block, before: Some(inst), ..at };
                        range = self.where_holds(check, function[inst].args[0], false, value, range);
                    }
                    Op::Load | Op::Store => range = self.as_index(at.func, inst, value, range),
                    _ => {}
                }
            }
        }
        range
    }

    fn on_edge(&mut self, from: Point, to: Block, value: Value, range: Interval) -> Interval {
        match self.program.module.functions[from.func][from.block].terminator {
            Terminator::Branch(condition, [yes, _]) => self.where_holds(from, condition, to == yes, value, range),
            _ => range,
        }
    }

    fn where_holds(&mut self, at: Point, condition: Value, holds: bool, value: Value, range: Interval) -> Interval {
        let function = &self.program.module.functions[at.func];
        let (cmp, a, b): (Cmp, _, _) = match (&function[condition].op, &function[condition].args[..]) {
            (Op::Binary(BinOp::Xor), &[bit, one]) if function.as_constant(one) == Some(1) => {
                return self.where_holds(at, bit, !holds, value, range);
            }
            (&Op::Binary(op), &[a, b]) if op == if holds { BinOp::And } else { BinOp::Or } => {
                let range = self.where_holds(at, a, holds, value, range);
                return self.where_holds(at, b, holds, value, range);
            }
            (&Op::Compare(cmp), &[a, b]) if holds => (cmp, a, b),
            (&Op::Compare(cmp), &[a, b]) => (cmp.negated_swapped(), b, a),
            _ => return range,
        };
        if a != value && b != value {
            return range;
        }
        let other = self.range(at, if a == value { b } else { a });
        range.where_holds(cmp, a == value, other).unwrap_or(range)
    }

    /// Narrows the range of `value` if `access` has used it as an index.
    fn as_index(&self, func: Func, access: Value, value: Value, range: Interval) -> Interval {
        let function = &self.program.module.functions[func];
        let address = &function[function[access].args[0]];
        if address.op != Op::Offset {
            return range;
        }
        let mut index = address.args[1];
        let mut is_unsigned = false;
        if index != value && matches!(function[index].op, Op::ZExt | Op::SExt) {
            is_unsigned = function[index].op == Op::ZExt;
            index = function[index].args[0];
        }
        if index != value {
            return range;
        }
        let Some(room) = self.room(func, address.args[0]) else { return range };
        let last = room - i128::from(function.access_bytes(access));
        let starts = self.program.points_to.of(func, address.args[0]).values().all(|it| it.as_exact() == Some(0));
        let is_natural = starts && !is_unsigned || is_unsigned && last <= Interval::all(function[value].width).high;
        let narrowed =
            Interval { low: if is_natural { range.low.max(0) } else { range.low }, high: range.high.min(last) };
        if narrowed.low <= narrowed.high { narrowed } else { range }
    }
}

/// The loops without a counter that has a limit, of which each iteration accesses an object a fixed number of bytes
/// further on than the one before.
pub fn walking_loops(program: &Program, func: Func) -> Vec<Loop> {
    let function = &program.module.functions[func];
    let flow = &program.flows[func];
    let places = flow.cfg.places(function);
    let dominators = Dominators::new(&flow.cfg);
    let is_internal = |object: &Object| !matches!(program.module.objects[*object].kind, ObjectKind::Port(_));
    let mut found = Vec::new();
    for (id, data) in flow.loops.loops.iter().filter(|&(id, _)| !flow.inductions[id].terminates) {
        let mut counters = Vec::new();
        for counter in &flow.inductions[id].counters {
            if (1..=LONGEST_STEP).contains(&counter.step.abs()) && function[counter.phi].width >= 32 {
                counters.push(counter.phi);
            }
        }
        let is_inside = |value: Value| places[value].is_some_and(|(block, _)| flow.loops.contains(id, block));
        let walks = |&inst: &Value| {
            matches!(function[inst].op, Op::Load | Op::Store)
                && moves(function, function[inst].args[0], &counters, &is_inside)
                && program.points_to.of(func, function[inst].args[0]).keys().all(is_internal)
        };
        let latches = flow.cfg.predecessors[data.header].iter().filter(|&&from| flow.loops.contains(id, from));
        let always_runs = |block: Block| latches.clone().all(|&latch| dominators.dominates(block, latch));
        if !counters.is_empty() && data.blocks.iter().any(|&it| always_runs(it) && function[it].insts.iter().any(walks))
        {
            found.push(id);
        }
    }
    found
}

/// Whether `value` is a multiple of one of the counters, plus something that the loop does not change.
fn moves(function: &Function, value: Value, counters: &[Value], is_inside: &impl Fn(Value) -> bool) -> bool {
    let inst = &function[value];
    let arg_moves = |index: usize| moves(function, inst.args[index], counters, is_inside);
    let constant = inst.args.get(1).and_then(|&arg| function.as_constant(arg));
    match inst.op {
        _ if counters.contains(&value) => true,
        _ if !is_inside(value) => false,
        Op::ZExt | Op::SExt => arg_moves(0),
        Op::Offset | Op::Binary(BinOp::Add | BinOp::Sub) => {
            !is_inside(inst.args[1]) && arg_moves(0) || !is_inside(inst.args[0]) && arg_moves(1)
        }
        Op::Binary(BinOp::Shl) => inst.width == POINTER && matches!(constant, Some(0..16)) && arg_moves(0),
        Op::Binary(BinOp::Mul) => inst.width == POINTER && matches!(constant, Some(1..0x10000)) && arg_moves(0),
        _ => false,
    }
}
