//! The integers and pointers of one block, as linear expressions over a polyhedron.
//!
//! An integer stands for its signed value, and a pointer for its offset in its object. A result that might wrap is
//! unknown. Values are worked out only when they are asked for.

use super::{Aspect, Ranges};
use crate::Program;
use ir::eval::{bits_for, mask, signed};
use ir::{BinOp, Block, Cmp, Func, Function, ObjectKind, Op, Value};
use logic::{Linear, Polyhedron};
use std::collections::BTreeMap;

/// The longest chain of instructions that is followed.
const DEPTH: u32 = 12;
/// A larger factor could overflow a coefficient.
const STEEPEST: i128 = 1 << 24;

#[derive(Clone)]
pub struct Numbers<'a> {
    program: &'a Program,
    ranges: &'a Ranges,
    func: Func,
    function: &'a Function,
    pub polyhedron: Polyhedron,
    known: BTreeMap<Value, Linear>,
}

impl<'a> Numbers<'a> {
    /// `values` are the first dimensions of `polyhedron`.
    pub fn new(program: &'a Program, ranges: &'a Ranges, func: Func, values: &[Value], polyhedron: Polyhedron) -> Self {
        let known = values.iter().copied().zip((0..).map(Linear::dimension)).collect();
        Numbers { program, ranges, func, function: &program.module.functions[func], polyhedron, known }
    }

    pub fn all(&mut self, values: &[Value]) -> Vec<Linear> {
        values.iter().map(|&value| self.of(value)).collect()
    }

    pub fn of(&mut self, value: Value) -> Linear {
        self.within(value, DEPTH)
    }

    fn within(&mut self, value: Value, depth: u32) -> Linear {
        if let Some(known) = self.known.get(&value) {
            return known.clone();
        }
        let is_followed = depth > 0 && self.function[value].width <= 64;
        let linear = is_followed.then(|| self.compute(value, depth - 1)).flatten().filter(|it| !is_steep(it));
        let linear = linear.unwrap_or_else(|| self.polyhedron.add_dimension());
        self.known.insert(value, linear.clone());
        linear
    }

    fn is_pointer(&self, value: Value) -> bool {
        !self.program.points_to.of(self.func, value).is_empty()
    }

    /// Whether two pointers lie in one block of memory, so that their offsets compare as they do.
    fn share_block(&self, a: Value, b: Value) -> bool {
        let module = &self.program.module;
        let mut objects = [a, b].into_iter().flat_map(|value| self.program.points_to.of(self.func, value).keys());
        let is_unique = |object: &ir::Object| {
            matches!(module.objects[*object].kind, ObjectKind::Static(_))
                || module.functions[module.top].locals.contains(object)
        };
        self.is_pointer(a)
            && self.is_pointer(b)
            && objects.next().is_some_and(|first| is_unique(first) && objects.all(|other| other == first))
    }

    fn compute(&mut self, value: Value, depth: u32) -> Option<Linear> {
        let inst = &self.function[value];
        let mut offsets = self.program.points_to.of(self.func, value).values().map(|offset| offset.as_exact());
        if let Some(Some(offset)) = offsets.next().filter(|&first| offsets.all(|other| other == first)) {
            return Some(Linear::constant(offset.into()));
        }
        let takes_pointer = inst.args.iter().any(|&arg| self.is_pointer(arg));
        let exact = match (&inst.op, &inst.args[..]) {
            (&Op::Const(bits), _) => return Some(Linear::constant(signed(bits, inst.width))),
            (Op::Offset, &[base, bytes]) if self.is_pointer(base) && !self.is_pointer(bytes) => {
                return Some(self.within(base, depth) + &self.within(bytes, depth));
            }
            (Op::Distance, &[a, b]) if self.share_block(a, b) => {
                return Some(self.within(a, depth) - &self.within(b, depth));
            }
            (Op::Select, &[condition, yes, no]) => return Some(self.either(condition, [yes, no], depth)),
            (&Op::Call(callee), args) => {
                let mut related: Vec<Linear> = args.iter().map(|&arg| self.within(arg, depth)).collect();
                related.push(self.polyhedron.add_dimension());
                self.assume_summary(callee, Aspect::Result, &related);
                return related.pop();
            }
            _ if takes_pointer => return None,
            (Op::SExt, &[narrow]) => return Some(self.within(narrow, depth)),
            (Op::ZExt, &[narrow]) => {
                let same = Some(self.within(narrow, depth)).filter(|it| self.is_natural(it));
                return Some(same.unwrap_or_else(|| self.up_to(mask(self.function[narrow].width) as i128)));
            }
            (Op::Trunc, &[wide]) => self.within(wide, depth),
            (&Op::Binary(op), &[a, b]) => {
                let a = self.within(a, depth);
                let constant = self.function.as_constant(b);
                match (op, constant.map(|bits| signed(bits, inst.width))) {
                    (BinOp::Add, _) => a + &self.within(b, depth),
                    (BinOp::Sub, _) => a - &self.within(b, depth),
                    (BinOp::Xor, Some(-1)) => return Some(-&a + -1),
                    (BinOp::And, Some(kept @ 0..)) => return Some(self.up_to(kept)),
                    (BinOp::URem, Some(divisor @ 1..)) => return Some(self.up_to(divisor - 1)),
                    (BinOp::Mul, Some(factor)) if factor.abs() < STEEPEST => a.scaled(factor),
                    (BinOp::Shl, Some(by @ 0..24)) if by < inst.width.into() => a.scaled(1 << by),
                    (BinOp::SDiv | BinOp::UDiv, Some(by @ 1..STEEPEST)) => {
                        return Some(self.quotient(op, a, by, inst.width));
                    }
                    (BinOp::AShr | BinOp::LShr, Some(by @ 0..24)) if by < inst.width.into() => {
                        return Some(self.quotient(op, a, 1 << by, inst.width));
                    }
                    _ => return None,
                }
            }
            _ => return None,
        };
        (self.signed_bits(value, DEPTH / 3) <= inst.width || self.fits(&exact, inst.width)).then_some(exact)
    }

    /// The bits that an instruction's result would need if it did not wrap, from the widths of its operands.
    fn signed_bits(&self, value: Value, depth: u32) -> u32 {
        let inst = &self.function[value];
        let of = |index: usize| {
            let arg = &self.function[inst.args[index]];
            match arg.op {
                Op::Const(bits) => bits_for(signed(bits, arg.width).unsigned_abs()) + 1,
                Op::SExt | Op::ZExt => self.function[arg.args[0]].width + 1,
                _ if depth > 0 => self.signed_bits(inst.args[index], depth - 1).min(arg.width),
                _ => arg.width,
            }
        };
        match inst.op {
            Op::Binary(BinOp::Add | BinOp::Sub) => of(0).max(of(1)) + 1,
            Op::Binary(BinOp::Mul) => of(0) + of(1),
            Op::Binary(BinOp::Shl) => {
                of(0) + self.function.as_constant(inst.args[1]).map_or(64, |by| by.min(64) as u32)
            }
            _ => u32::MAX / 2,
        }
    }

    /// Whether each end is bounded by a constant of that width, or by an integer that is no wider.
    fn fits(&self, exact: &Linear, width: u32) -> bool {
        let is_at_most = |linear: Linear, most| self.polyhedron.upper_bound(&linear).is_some_and(|it| it <= most);
        let peers = self.known.iter().filter(|(value, _)| self.function[**value].width <= width);
        let peers: Vec<&Linear> = peers.filter(|(value, _)| !self.is_pointer(**value)).map(|(_, it)| it).collect();
        [1, -1].into_iter().all(|sign| {
            is_at_most(exact.scaled(sign), mask(width - 1) as i128)
                || peers.iter().any(|peer| is_at_most((exact.clone() - peer).scaled(sign), 0))
        })
    }

    fn is_natural(&self, linear: &Linear) -> bool {
        self.polyhedron.lower_bound(linear).is_some_and(|least| least >= 0)
    }

    /// Keeps the points where `linear` lies from `least` to `most`.
    pub fn confine(&mut self, linear: Linear, least: i128, most: i128) {
        self.polyhedron.assume_non_negative(&(-&linear + most));
        self.polyhedron.assume_non_negative(&(linear + -least));
    }

    fn up_to(&mut self, most: i128) -> Linear {
        let fresh = self.polyhedron.add_dimension();
        self.confine(fresh.clone(), 0, most);
        fresh
    }

    fn quotient(&mut self, op: BinOp, dividend: Linear, divisor: i128, width: u32) -> Linear {
        if divisor == 1 {
            return dividend;
        }
        let rounds_down = op == BinOp::AShr || self.is_natural(&dividend);
        if !rounds_down && op != BinOp::SDiv {
            return self.up_to(mask(width) as i128 / divisor);
        }
        let quotient = self.polyhedron.add_dimension();
        let rest = dividend.clone() - &quotient.scaled(divisor);
        if rounds_down {
            self.confine(rest, 0, divisor - 1);
            return quotient;
        }
        let mut negative = self.clone();
        negative.polyhedron.assume_non_negative(&(-&dividend + -1));
        negative.confine(rest.clone(), 1 - divisor, 0);
        self.polyhedron.assume_non_negative(&dividend);
        self.confine(rest, 0, divisor - 1);
        if self.polyhedron.is_empty() {
            self.polyhedron = negative.polyhedron;
        } else if !negative.polyhedron.is_empty() {
            self.polyhedron = self.polyhedron.join(&negative.polyhedron);
        }
        quotient
    }

    fn either(&mut self, condition: Value, sides: [Value; 2], depth: u32) -> Linear {
        let [yes, no] = sides.map(|side| self.within(side, depth));
        let facts = [true, false].map(|holds| self.facts(condition, holds, depth));
        let chosen = self.polyhedron.add_dimension();
        let [first, second] = [(yes, &facts[0]), (no, &facts[1])].map(|(side, facts)| {
            let mut case = self.polyhedron.clone();
            for fact in facts.iter() {
                case.assume_non_negative(fact);
            }
            case.assume_zero(&(side - &chosen));
            case
        });
        self.polyhedron = match (first.is_empty(), second.is_empty()) {
            (false, false) => first.join(&second),
            (true, _) => second,
            (_, true) => first,
        };
        chosen
    }

    pub fn assume(&mut self, condition: Value, holds: bool) {
        for fact in self.facts(condition, holds, DEPTH).iter() {
            self.polyhedron.assume_non_negative(fact);
        }
    }

    /// Assumes that the checks of `block` have passed: those before `end`, or with no `end`, all.
    pub fn pass_checks(&mut self, block: Block, end: Option<Value>) {
        let function = self.function;
        for &inst in function[block].insts.iter().take_while(|&&inst| Some(inst) != end) {
            if matches!(function[inst].op, Op::Check(_)) {
                self.assume(function[inst].args[0], false);
            }
        }
    }

    /// What is not negative where a condition has this outcome.
    fn facts(&mut self, condition: Value, holds: bool, depth: u32) -> Vec<Linear> {
        let (cmp, a, b) = match (&self.function[condition].op, &self.function[condition].args[..]) {
            _ if depth == 0 => return Vec::new(),
            (&Op::Binary(op), &[a, b]) if op == if holds { BinOp::And } else { BinOp::Or } => {
                return [a, b].into_iter().flat_map(|part| self.facts(part, holds, depth - 1)).collect();
            }
            (Op::Binary(BinOp::Xor), &[bit, one]) if self.function.as_constant(one) == Some(1) => {
                return self.facts(bit, !holds, depth - 1);
            }
            (&Op::Compare(cmp), &[a, b]) if holds => (cmp, a, b),
            (&Op::Compare(cmp), &[a, b]) => (cmp.negated_swapped(), b, a),
            _ => return Vec::new(),
        };
        let are_pointers = self.is_pointer(a) || self.is_pointer(b);
        // A pointer that is null has the offset that it would otherwise have. So two with the same offset may differ,
        // and two with different offsets may both be null.
        let is_named = |pointer| matches!(self.function[self.function.base_and_offset(pointer).0].op, Op::Address(_));
        let may_mislead = cmp == Cmp::Ne || cmp == Cmp::Eq && !is_named(a) && !is_named(b);
        if are_pointers && (may_mislead || !self.share_block(a, b)) || self.function[a].width > 64 {
            return Vec::new();
        }
        let left = self.within(a, depth - 1);
        let right = self.within(b, depth - 1);
        let gap = right.clone() - &left;
        let least = gap.clone() + -i128::from(matches!(cmp, Cmp::SLt | Cmp::ULt));
        match cmp {
            Cmp::Eq => vec![-&gap, gap],
            Cmp::Ne => [-&gap, gap].into_iter().filter(|side| self.is_natural(side)).map(|side| side + -1).collect(),
            Cmp::SLt | Cmp::SLe => vec![least],
            _ if are_pointers => vec![least],
            _ if self.is_natural(&right) => vec![least, left],
            _ => Vec::new(),
        }
    }

    /// `related` are the arguments of a call, and then the number that the summary speaks of.
    pub fn assume_summary(&mut self, callee: Func, aspect: Aspect, related: &[Linear]) {
        match self.ranges.summaries.get(&(callee, aspect)) {
            Some(summary) => self.polyhedron.assume_within(&summary.polyhedron, related),
            None if self.ranges.is_recursions[callee] => self.polyhedron.assume_non_negative(&Linear::constant(-1)),
            None => {}
        }
    }
}

fn is_steep(linear: &Linear) -> bool {
    linear.steepness() > STEEPEST as u128
}
