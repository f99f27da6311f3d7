//! Algebraic rules for one instruction at a time. Each rule makes the instruction simpler, so they end.

use hashbrown::HashMap;
use ir::eval::{self, mask};
use ir::{BinOp, Cmp, Function, Object, ObjectData, ObjectKind, Op, POINTER, PrimaryMap, Value};

pub enum Folded {
    Kept,
    /// The instruction equals another value.
    Into(Value),
    /// The instruction was changed in place, and needs these new ones before it.
    Rewritten(Vec<Value>),
    /// The instruction has no effect.
    Removed,
}

struct Folder<'a> {
    function: &'a mut Function,
    value: Value,
    width: u32,
    helpers: Vec<Value>,
}

pub fn fold(function: &mut Function, value: Value) -> Folded {
    let inst = function[value].clone();
    let constants: Vec<Option<u128>> = inst.args.iter().map(|&arg| function.as_constant(arg)).collect();
    if constants.iter().all(Option::is_some)
        && let Some(bits) = eval::arithmetic(function, &inst, |arg| function.as_constant(arg).unwrap_or(0))
    {
        return Folded::Into(function.constant(inst.width, bits));
    }
    let mut folder = Folder { function, value, width: inst.width, helpers: Vec::new() };
    let folded = match (&inst.op, inst.args.as_slice()) {
        (&Op::Binary(op), &[a, b]) => folder.binary(op, a, b),
        (&Op::Compare(cmp), &[a, b]) => folder.compare(cmp, a, b),
        (Op::ZExt | Op::SExt, &[a]) => folder.extend(&inst.op, a),
        (Op::Trunc, &[a]) => folder.truncate(a),
        (Op::Select, &[condition, a, b]) => folder.select(condition, a, b),
        (Op::Offset, &[pointer, bytes]) => folder.offset(pointer, bytes),
        (Op::Distance, &[a, b]) => folder.distance(a, b),
        (Op::Check(_) | Op::Free, _) if constants[0] == Some(0) => Some(Folded::Removed),
        (Op::Write(_), _) if constants[2] == Some(0) => Some(Folded::Removed),
        _ => None,
    };
    folded.unwrap_or(Folded::Kept)
}

impl Folder<'_> {
    fn constant(&mut self, bits: u128) -> Option<Folded> {
        Some(Folded::Into(self.function.constant(self.width, bits)))
    }

    fn rewrite(&mut self, op: Op, args: &[Value]) -> Option<Folded> {
        self.function[self.value].op = op;
        self.function[self.value].args = args.into();
        Some(Folded::Rewritten(std::mem::take(&mut self.helpers)))
    }

    fn rewrite_with(&mut self, op: Op, a: Value, constant: u128) -> Option<Folded> {
        let b = self.function.constant(self.function[a].width, constant);
        self.rewrite(op, &[a, b])
    }

    fn helper(&mut self, op: Op, args: &[Value], width: u32) -> Value {
        let helper = self.function.create(op, args, width, self.function[self.value].span);
        self.helpers.push(helper);
        helper
    }

    /// The other argument and the constant, if `value` is `op` with a constant on the right.
    fn with_constant(&self, value: Value, op: Op) -> Option<(Value, u128)> {
        let inst = &self.function[value];
        (inst.op == op).then(|| Some((inst.args[0], self.function.as_constant(inst.args[1])?)))?
    }

    fn binary(&mut self, op: BinOp, a: Value, b: Value) -> Option<Folded> {
        use BinOp::*;
        let left = self.function.as_constant(a);
        let right = self.function.as_constant(b);
        if op.commutes() && right.is_none() && (left.is_some() || a > b) {
            return self.rewrite(Op::Binary(op), &[b, a]);
        }
        let Some(c) = right else {
            return match op {
                Sub | Xor if a == b => self.constant(0),
                And | Or if a == b => Some(Folded::Into(a)),
                Shl | LShr | AShr if left == Some(0) => self.constant(0),
                _ => None,
            };
        };
        let width = u128::from(self.width);
        let ones = mask(self.width);
        match (op, c) {
            (Add | Sub | Or | Xor | Shl | LShr | AShr, 0) | (Mul | UDiv | SDiv, 1) => Some(Folded::Into(a)),
            (Mul | And, 0) | (URem | SRem, 1) => self.constant(0),
            (And, _) if c == ones => Some(Folded::Into(a)),
            (Or, _) if c == ones => self.constant(ones),
            (Sub, _) => self.rewrite_with(Op::Binary(Add), a, c.wrapping_neg()),
            (Shl | LShr | AShr, _) if c >= width => self.rewrite_with(Op::Binary(op), a, u128::from(c as u32) % width),
            (Mul, _) if c.is_power_of_two() => self.rewrite_with(Op::Binary(Shl), a, c.ilog2().into()),
            (UDiv, _) if c.is_power_of_two() => self.rewrite_with(Op::Binary(LShr), a, c.ilog2().into()),
            (URem, _) if c.is_power_of_two() => self.rewrite_with(Op::Binary(And), a, c - 1),
            (Add | Mul | And | Or | Xor, _) => {
                let (inner, first) = self.with_constant(a, Op::Binary(op))?;
                self.rewrite_with(Op::Binary(op), inner, eval::binary(op, self.width, first, c)?)
            }
            _ => None,
        }
    }

    fn compare(&mut self, cmp: Cmp, a: Value, b: Value) -> Option<Folded> {
        let is_equality = matches!(cmp, Cmp::Eq | Cmp::Ne);
        let left = self.function.as_constant(a);
        let right = self.function.as_constant(b);
        if a == b {
            return self.constant(eval::compare(cmp, 1, 0, 0).into());
        } else if cmp == Cmp::ULe && left == Some(0) || cmp == Cmp::ULt && right == Some(0) {
            return self.constant((cmp == Cmp::ULe).into());
        } else if is_equality && right.is_none() && (left.is_some() || a > b) {
            return self.rewrite(Op::Compare(cmp), &[b, a]);
        } else if is_equality && self.surely_differ(a, b) {
            return self.constant((cmp == Cmp::Ne).into());
        } else if is_equality && self.function[a].width == 1 && right.is_some() {
            return self.rewrite_with(Op::Binary(BinOp::Xor), a, ((cmp == Cmp::Eq) == (right == Some(0))).into());
        }
        // Both sides are extensions of one kind, or constants that such an extension gives.
        let extension = [a, b].into_iter().find(|&side| matches!(self.function[side].op, Op::ZExt | Op::SExt))?;
        let kind = self.function[extension].op.clone();
        let narrow = self.function[self.function[extension].args[0]].width;
        let args = [self.unextended(a, &kind, narrow)?, self.unextended(b, &kind, narrow)?];
        let cmp = match (cmp, kind) {
            (Cmp::SLt, Op::ZExt) => Cmp::ULt,
            (Cmp::SLe, Op::ZExt) => Cmp::ULe,
            _ => cmp,
        };
        self.rewrite(Op::Compare(cmp), &args)
    }

    fn surely_differ(&self, a: Value, b: Value) -> bool {
        match (&self.function[a].op, &self.function[b].op) {
            (Op::Address(_) | Op::Malloc { .. }, Op::Const(0)) => true,
            (Op::Address(first), Op::Address(second)) => first != second,
            _ => false,
        }
    }

    fn unextended(&mut self, value: Value, kind: &Op, narrow: u32) -> Option<Value> {
        let inst = &self.function[value];
        match inst.op {
            Op::Const(bits) => {
                let low = bits & mask(narrow);
                let again = if *kind == Op::SExt { eval::signed(low, narrow) as u128 & mask(inst.width) } else { low };
                (again == bits).then(|| self.function.constant(narrow, low))
            }
            _ => (inst.op == *kind && self.function[inst.args[0]].width == narrow).then(|| inst.args[0]),
        }
    }

    fn extend(&mut self, kind: &Op, a: Value) -> Option<Folded> {
        let inner = self.function[a].clone();
        (inner.op == *kind || inner.op == Op::ZExt).then(|| self.rewrite(inner.op, &inner.args))?
    }

    fn truncate(&mut self, a: Value) -> Option<Folded> {
        use BinOp::*;
        let inner = self.function[a].clone();
        let is_narrow = |arg: &Value| matches!(self.function[*arg].op, Op::Const(_) | Op::ZExt | Op::SExt);
        match inner.op {
            Op::ZExt | Op::SExt | Op::Trunc => match self.function[inner.args[0]].width.cmp(&self.width) {
                std::cmp::Ordering::Equal => Some(Folded::Into(inner.args[0])),
                std::cmp::Ordering::Less => self.rewrite(inner.op, &inner.args),
                std::cmp::Ordering::Greater => self.rewrite(Op::Trunc, &inner.args),
            },
            // Undoes C's integer promotion, so that a `char` counter is a counter again.
            Op::Binary(Add | Sub | And | Or | Xor) if inner.args.iter().all(is_narrow) => {
                let args = [0, 1].map(|index| self.helper(Op::Trunc, &[inner.args[index]], self.width));
                self.rewrite(inner.op, &args)
            }
            _ => None,
        }
    }

    fn select(&mut self, condition: Value, a: Value, b: Value) -> Option<Folded> {
        match (&self.function[condition].op, &self.function[a].op, &self.function[b].op) {
            (Op::Const(1), ..) | (_, _, Op::Undef) => Some(Folded::Into(a)),
            (Op::Const(_), ..) | (_, Op::Undef, _) => Some(Folded::Into(b)),
            (_, Op::Const(1), Op::Const(0)) if self.width == 1 => Some(Folded::Into(condition)),
            _ if a == b => Some(Folded::Into(a)),
            (_, Op::Select, Op::Select) => self.select_of_selects(condition, a, b),
            _ => None,
        }
    }

    /// `c ? (d ? x : old) : (d ? y : old)` is `d ? (c ? x : y) : old`, with one multiplexer fewer.
    fn select_of_selects(&mut self, condition: Value, a: Value, b: Value) -> Option<Folded> {
        let mut args = self.function[a].args.clone();
        let others = self.function[b].args.clone();
        let differing: Vec<usize> = (0..3).filter(|&index| args[index] != others[index]).collect();
        let [index @ (1 | 2)] = differing[..] else { return None };
        args[index] = self.helper(Op::Select, &[condition, args[index], others[index]], self.width);
        self.rewrite(Op::Select, &args)
    }

    fn offset(&mut self, pointer: Value, bytes: Value) -> Option<Folded> {
        let bytes = self.function.as_constant(bytes)?;
        if bytes == 0 {
            return Some(Folded::Into(pointer));
        }
        let (base, first) = self.with_constant(pointer, Op::Offset)?;
        self.rewrite_with(Op::Offset, base, first + bytes)
    }

    fn distance(&mut self, a: Value, b: Value) -> Option<Folded> {
        let (base, first) = self.function.base_and_offset(a);
        let (other, second) = self.function.base_and_offset(b);
        (base == other).then(|| self.constant(first.wrapping_sub(second) as u128))?
    }
}

/// Replaces loads from fixed places in constant objects by what is there. Returns whether there were any.
pub fn fold_constant_loads(function: &mut Function, objects: &PrimaryMap<Object, ObjectData>) -> bool {
    let mut replacements = HashMap::new();
    for load in function.instructions().filter(|&value| function[value].op == Op::Load).collect::<Vec<_>>() {
        let (base, offset) = function.base_and_offset(function[load].args[0]);
        let Op::Address(object) = function[base].op else { continue };
        let ObjectKind::Static(initializer) = &objects[object].kind else { continue };
        let start = offset as u64;
        let width = function[load].width;
        let end = start.saturating_add((width / 8).into());
        if !initializer.constant || initializer.volatile || end > objects[object].size {
            continue;
        }
        let byte = |index: u64| u128::from(initializer.bytes.get(index as usize).copied().unwrap_or(0));
        let bits = (start..end).rev().fold(0, |bits, index| bits << 8 | byte(index));
        match initializer.pointers.iter().find(|&&(at, _)| at < end && start < at + 8) {
            None => replacements.insert(load, function.constant(width, bits)),
            Some(&(at, target)) if at == start && width == POINTER && bits == 0 => {
                replacements.insert(load, function.address(target))
            }
            Some(_) => None,
        };
    }
    function.substitute(&replacements);
    function.retain(|value, _| !replacements.contains_key(&value));
    !replacements.is_empty()
}
