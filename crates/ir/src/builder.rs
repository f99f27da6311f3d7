//! Appends instructions to a block, and folds those whose arguments are all constants.

use crate::{BinOp, Block, Cmp, Function, Inst, Op, POINTER, Span, Terminator, Value, Var, eval};
use std::cmp::Ordering;

pub struct Builder<'a> {
    pub function: &'a mut Function,
    /// Where the next instruction goes.
    pub block: Block,
    /// The position that the next instruction gets.
    pub span: Span,
}

impl<'a> Builder<'a> {
    pub fn new(function: &'a mut Function, block: Block, span: Span) -> Self {
        Builder { function, block, span }
    }

    pub fn width(&self, value: Value) -> u32 {
        self.function[value].width
    }

    pub fn constant(&mut self, width: u32, bits: u128) -> Value {
        self.function.constant(width, bits)
    }

    pub fn emit(&mut self, op: Op, args: &[Value], width: u32) -> Value {
        let inst = Inst { op, args: args.into(), width, span: self.span, name: None, array_bytes: 0 };
        let function = &*self.function;
        if args.iter().all(|&arg| function.as_constant(arg).is_some())
            && let Some(bits) = eval::arithmetic(function, &inst, |arg| function.as_constant(arg).unwrap_or(0))
        {
            return self.constant(width, bits);
        }
        let value = self.function.values.push(inst);
        self.function[self.block].insts.push(value);
        value
    }

    pub fn binary(&mut self, op: BinOp, a: Value, b: Value) -> Value {
        self.emit(Op::Binary(op), &[a, b], self.width(a))
    }

    /// `a op constant`.
    pub fn binary_with(&mut self, op: BinOp, a: Value, constant: u128) -> Value {
        let b = self.constant(self.width(a), constant);
        self.binary(op, a, b)
    }

    pub fn compare(&mut self, cmp: Cmp, a: Value, b: Value) -> Value {
        self.emit(Op::Compare(cmp), &[a, b], 1)
    }

    /// `a cmp constant`.
    pub fn compare_with(&mut self, cmp: Cmp, a: Value, constant: u128) -> Value {
        let b = self.constant(self.width(a), constant);
        self.compare(cmp, a, b)
    }

    /// The bitwise complement.
    pub fn not(&mut self, value: Value) -> Value {
        self.binary_with(BinOp::Xor, value, u128::MAX)
    }

    pub fn select(&mut self, condition: Value, if_true: Value, if_false: Value) -> Value {
        match self.function.as_constant(condition) {
            Some(1) => if_true,
            Some(_) => if_false,
            None => self.emit(Op::Select, &[condition, if_true, if_false], self.width(if_true)),
        }
    }

    /// Truncates or extends `value` to `width` bits.
    pub fn resize(&mut self, value: Value, width: u32, signed: bool) -> Value {
        match width.cmp(&self.width(value)) {
            Ordering::Equal => value,
            Ordering::Less => self.emit(Op::Trunc, &[value], width),
            Ordering::Greater => self.emit(if signed { Op::SExt } else { Op::ZExt }, &[value], width),
        }
    }

    /// The `width` bits of `value` from bit `low` up.
    pub fn extract(&mut self, value: Value, low: u32, width: u32) -> Value {
        let shifted = if low == 0 { value } else { self.binary_with(BinOp::LShr, value, low.into()) };
        self.resize(shifted, width, false)
    }

    /// Joins `parts`, the least significant first.
    pub fn concatenate(&mut self, parts: &[Value]) -> Value {
        let width = parts.iter().map(|&part| self.width(part)).sum();
        let mut whole = self.resize(parts[0], width, false);
        let mut low = self.width(parts[0]);
        for &part in &parts[1..] {
            let wide = self.resize(part, width, false);
            let placed = self.binary_with(BinOp::Shl, wide, low.into());
            whole = self.binary(BinOp::Or, whole, placed);
            low += self.width(part);
        }
        whole
    }

    /// `pointer` plus a constant number of bytes.
    pub fn offset(&mut self, pointer: Value, bytes: i64) -> Value {
        if bytes == 0 {
            return pointer;
        }
        let bytes = self.constant(POINTER, bytes as u128);
        self.emit(Op::Offset, &[pointer, bytes], POINTER)
    }

    pub fn get(&mut self, var: Var) -> Value {
        self.emit(Op::Get(var), &[], self.function.variables[var].width)
    }

    pub fn set(&mut self, var: Var, value: Value) {
        self.emit(Op::Set(var), &[value], 0);
    }

    /// Ends the current block.
    pub fn terminate(&mut self, terminator: Terminator) {
        let block = &mut self.function[self.block];
        block.terminator = terminator;
        block.span = self.span;
    }

    pub fn jump(&mut self, target: Block) {
        self.terminate(Terminator::Jump(target));
    }

    /// Ends the current block with a jump to `target`, and goes on there.
    pub fn fall_into(&mut self, target: Block) {
        self.jump(target);
        self.block = target;
    }

    pub fn branch(&mut self, condition: Value, if_true: Block, if_false: Block) {
        match self.function.as_constant(condition) {
            Some(0) => self.jump(if_false),
            None if if_true != if_false => self.terminate(Terminator::Branch(condition, [if_true, if_false])),
            _ => self.jump(if_true),
        }
    }
}
