//! Expressions: their values, the places that they designate, and branches on them.

use super::Lowering;
use super::memory::Place;
use crate::tree::{Expr, ExprKind, Intrinsic};
use crate::types::Type;
use ir::{Block, Name, ObjectKind, Op, POINTER, Terminator, Value};

/// What every block from `malloc` has.
const MALLOC_ALIGNMENT: u64 = 16;

/// The bytes of the member array that `pointer` is the start of. An array at the end of a struct, or in a union, may
/// go on for any number of bytes.
fn member_array_bytes(pointer: &Expr) -> Option<u32> {
    let ExprKind::AddressOf(place) = &pointer.kind else { return None };
    let ExprKind::Member(base, field) = &place.kind else { return None };
    if !field.ty.is_array() {
        return None;
    }
    let record = base.ty.record()?;
    if record.is_union || record.fields().last()?.offset == field.offset {
        return Some(u32::MAX);
    }
    u32::try_from(field.ty.size()).ok()
}

impl Lowering<'_, '_> {
    /// An expression for a value that has been computed.
    pub(super) fn stand_in(&mut self, value: Value, ty: &Type) -> Expr {
        if let Some(bits) = self.code.function.as_constant(value)
            && ty.is_scalar()
        {
            return Expr::constant(bits, ty.clone(), self.code.span);
        }
        let temp = self.linker.program.temps.push(());
        self.temps.insert(temp, value);
        Expr::new(ExprKind::Temp(temp), ty.clone(), self.code.span)
    }

    pub(super) fn discard(&mut self, expression: &Expr) {
        match &expression.kind {
            ExprKind::Resize(inner) => self.discard(inner),
            ExprKind::Call(callee, arguments) if self.is_checking() => {
                let outer = std::mem::replace(&mut self.code.span, expression.span);
                if !self.only_read_operands(callee, arguments) {
                    self.value(expression);
                }
                self.code.span = outer;
            }
            ExprKind::Call(callee, arguments) if self.writes_to_stderr(callee, arguments) => {
                let has_effect = |argument: &&Expr| argument.static_address().is_none();
                for argument in arguments.iter().rev().filter(has_effect) {
                    self.discard(argument);
                }
            }
            // The value of an aggregate is only its address, so it takes a copy to read it.
            ExprKind::Load(place) if place.ty.has_volatile_part() => drop(self.owned_value(expression, "discarded")),
            _ => drop(self.value(expression)),
        }
    }

    /// The bits of a scalar, or the address of an aggregate.
    pub(super) fn value(&mut self, expression: &Expr) -> Value {
        let outer = std::mem::replace(&mut self.code.span, expression.span);
        let value = self.compute(expression);
        self.code.span = outer;
        value
    }

    fn pair(&mut self, [a, b]: &[Expr; 2]) -> [Value; 2] {
        [self.value(a), self.value(b)]
    }

    fn offset(&mut self, operands: &[Expr; 2]) -> Value {
        let [pointer, bytes] = self.pair(operands);
        let constant = self.code.function.as_constant(bytes);
        if constant == Some(0) {
            return pointer;
        }
        let moved = self.code.emit(Op::Offset, &[pointer, bytes], POINTER);
        // `container_of` subtracts from a member's address, and may name an array without its `&`.
        let scaled = &self.code.function[bytes];
        let is_negative = |factor: Value| self.code.function.as_constant(factor).is_some_and(|bits| (bits as i64) < 0);
        let goes_back = scaled.op == Op::Binary(ir::BinOp::Mul) && is_negative(scaled.args[1]);
        if constant.is_none() && !goes_back {
            self.code.function[moved].array_bytes = member_array_bytes(&operands[0]).unwrap_or(0);
        }
        moved
    }

    fn compute(&mut self, expression: &Expr) -> Value {
        let ty = &expression.ty;
        match &expression.kind {
            ExprKind::Local(_)
            | ExprKind::Global(_)
            | ExprKind::Deref(_)
            | ExprKind::Member(..)
            | ExprKind::Literal(..) => self.place(expression).address,
            ExprKind::Constant(bits) => self.code.constant(ty.width(), *bits),
            ExprKind::Complex(parts) => {
                let values = self.pair(parts);
                let copy = self.temporary("complex", ty.size());
                for (value, offset) in values.into_iter().zip([0, ty.size() / 2]) {
                    let address = self.code.offset(copy, offset as i64);
                    self.store(address, value, None);
                }
                copy
            }
            ExprKind::Load(place) => {
                let place = self.place(place);
                self.read(&place, ty)
            }
            ExprKind::AddressOf(place) => self.place(place).address,
            ExprKind::Resize(inner) if ty.is_void() => {
                self.discard(inner);
                self.no_value(ty)
            }
            ExprKind::Resize(inner) => {
                let value = self.allocate_as(inner, ty).unwrap_or_else(|| self.value(inner));
                self.code.resize(value, ty.width(), inner.ty.is_signed())
            }
            ExprKind::Wrap(bits, inner) => {
                let value = self.value(inner);
                let low = self.code.resize(value, *bits, false);
                self.code.resize(low, ty.width(), ty.is_signed())
            }
            ExprKind::Binary(op, operands) => {
                let [a, b] = self.pair(operands);
                self.code.binary(*op, a, b)
            }
            ExprKind::Offset(operands) => self.offset(operands),
            ExprKind::Distance(operands) => {
                let operands = self.pair(operands);
                self.code.emit(Op::Distance, &operands, POINTER)
            }
            ExprKind::Compare(..) | ExprKind::Not(_) | ExprKind::And(_) | ExprKind::Or(_) => {
                let bit = self.bit(expression);
                self.code.resize(bit, ty.width(), false)
            }
            ExprKind::Conditional(operands) => self.conditional(operands, ty),
            ExprKind::Comma(operands) => {
                self.discard(&operands[0]);
                self.value(&operands[1])
            }
            ExprKind::Assign(operands) => {
                let [target, source] = &**operands;
                // C leaves the order open. GCC finds the target first only if the source is a call.
                let early = matches!(source.kind, ExprKind::Call(..)).then(|| self.place(target));
                let value = self.value(source);
                let place = early.unwrap_or_else(|| self.place(target));
                self.write(&place, value, ty)
            }
            ExprKind::Update { operands, old, yields_old } => {
                let place = self.place(&operands[0]);
                let mut before = self.read(&place, ty);
                if ty.is_aggregate() {
                    let copy = self.temporary("complex", ty.size());
                    self.copy(copy, before, ty);
                    before = copy;
                }
                self.temps.insert(*old, before);
                let after = self.value(&operands[1]);
                let after = self.write(&place, after, ty);
                if *yields_old { before } else { after }
            }
            ExprKind::Let(temp, operands) => {
                let value = self.value(&operands[0]);
                self.temps.insert(*temp, value);
                self.value(&operands[1])
            }
            ExprKind::Temp(temp) => self.temps.get(temp).copied().unwrap_or_else(|| self.no_value(ty)),
            ExprKind::Call(callee, arguments) => self.call(callee, arguments, ty),
            ExprKind::Runtime(name, arguments) => {
                let arguments: Vec<_> = arguments.iter().map(|argument| self.value(argument)).collect();
                self.runtime(name, &arguments, ty)
            }
            ExprKind::Intrinsic(intrinsic, arguments) => {
                let values: Vec<_> = arguments.iter().map(|argument| self.value(argument)).collect();
                self.intrinsic(intrinsic, &values, arguments.last().map_or(ty, |last| &last.ty), ty)
            }
            ExprKind::Block(before, value, after) => {
                self.statements(before);
                let value = self.owned_value(value, "value");
                self.statements(after);
                value
            }
            ExprKind::Refused(error) => {
                self.refuse((**error).clone());
                self.no_value(ty)
            }
        }
    }

    /// A value that later stores cannot change: an aggregate is copied, unless it is a temporary already.
    pub(super) fn owned_value(&mut self, expression: &Expr, name: &str) -> Value {
        let value = self.value(expression);
        if !expression.ty.is_aggregate() || matches!(expression.kind, ExprKind::Call(..) | ExprKind::Conditional(_)) {
            return value;
        }
        let copy = self.temporary(name, expression.ty.size());
        self.copy(copy, value, &expression.ty);
        copy
    }

    pub(super) fn place(&mut self, expression: &Expr) -> Place {
        let address = match &expression.kind {
            ExprKind::Local(local) => self.local(*local),
            ExprKind::Global(id) => match self.object(*id, expression.span) {
                Some(object) => self.code.function.address(object),
                None => self.code.function.undef(POINTER),
            },
            ExprKind::Deref(pointer) => {
                let address = self.value(pointer);
                if expression.ty.has_volatile_part() {
                    self.volatile_addresses.insert(address);
                }
                address
            }
            ExprKind::Member(base, field) => {
                let base = self.place(base).address;
                let address = self.code.offset(base, field.offset as i64);
                return Place { address, bits: field.bits, member: field.name.clone() };
            }
            ExprKind::Literal(local, parts) => self.declare(*local, Some(parts)),
            _ => self.value(expression),
        };
        Place { address, bits: None, member: None }
    }

    /// A truth value as one bit.
    fn bit(&mut self, condition: &Expr) -> Value {
        match &condition.kind {
            ExprKind::Compare(cmp, operands) => {
                let [a, b] = self.pair(operands);
                self.code.compare(*cmp, a, b)
            }
            ExprKind::Not(inner) => {
                let bit = self.bit(inner);
                self.code.not(bit)
            }
            _ => {
                let result = self.code.function.add_variable(1, None);
                self.choose(condition, |this, holds| {
                    let bit = this.code.constant(1, holds.into());
                    this.code.set(result, bit);
                });
                self.code.get(result)
            }
        }
    }

    /// Builds both arms of a branch, and goes on where they meet.
    fn choose(&mut self, condition: &Expr, mut arm: impl FnMut(&mut Self, bool)) {
        let [if_true, if_false, end] = [(); 3].map(|()| self.new_block());
        self.branch(condition, if_true, if_false);
        for (block, holds) in [(if_true, true), (if_false, false)] {
            self.code.block = block;
            arm(self, holds);
            self.code.jump(end);
        }
        self.code.block = end;
    }

    fn conditional(&mut self, [condition, if_true, if_false]: &[Expr; 3], ty: &Type) -> Value {
        let copy = ty.is_aggregate().then(|| self.temporary("choice", ty.size()));
        let variable = ty.is_scalar().then(|| self.code.function.add_variable(ty.width(), None));
        self.choose(condition, |this, holds| {
            let value = this.value(if holds { if_true } else { if_false });
            if let Some(copy) = copy {
                this.copy(copy, value, ty);
            }
            if let Some(variable) = variable {
                this.code.set(variable, value);
            }
        });
        variable.map(|variable| self.code.get(variable)).or(copy).unwrap_or_else(|| self.no_value(ty))
    }

    /// Ends the current block.
    pub(super) fn branch(&mut self, condition: &Expr, if_true: Block, if_false: Block) {
        let outer = std::mem::replace(&mut self.code.span, condition.span);
        match &condition.kind {
            ExprKind::Constant(bits) => self.code.jump(if *bits != 0 { if_true } else { if_false }),
            ExprKind::Not(inner) => self.branch(inner, if_false, if_true),
            ExprKind::And(operands) | ExprKind::Or(operands) => {
                let second = self.new_block();
                match condition.kind {
                    ExprKind::And(_) => self.branch(&operands[0], second, if_false),
                    _ => self.branch(&operands[0], if_true, second),
                }
                self.code.block = second;
                self.branch(&operands[1], if_true, if_false);
            }
            _ => {
                let bit = self.bit(condition);
                self.code.branch(bit, if_true, if_false);
            }
        }
        self.code.span = outer;
    }

    pub(super) fn malloc(&mut self, name: Name, bytes: Value, zeroed: bool) -> Value {
        self.aligned_malloc(name, bytes, zeroed, MALLOC_ALIGNMENT)
    }

    pub(super) fn aligned_malloc(&mut self, name: Name, bytes: Value, zeroed: bool, alignment: u64) -> Value {
        let site = self.linker.add_object(name, ObjectKind::Heap, 0, self.code.span);
        self.linker.objects[site].alignment = (alignment > MALLOC_ALIGNMENT).then_some(alignment);
        self.code.emit(Op::Malloc { site, zeroed }, &[bytes], POINTER)
    }

    fn intrinsic(&mut self, intrinsic: &Intrinsic, values: &[Value], last_type: &Type, ty: &Type) -> Value {
        match intrinsic {
            Intrinsic::Malloc(name, alignment) => self.aligned_malloc(name.clone(), values[0], false, *alignment),
            Intrinsic::Free => self.code.emit(Op::Free, values, 0),
            Intrinsic::ReadText => self.code.emit(Op::ReadText, values, 0),
            Intrinsic::BlockSize => self.code.emit(Op::BlockSize, values, POINTER),
            Intrinsic::Alloca => {
                let block = self.malloc("alloca".into(), values[0], false);
                let list = self.frame.allocations.expect("the checker noted the call");
                self.runtime("__hlsc_alloca_keep", &[list, block], &Type::VOID);
                block
            }
            Intrinsic::Receive => self.receive(values[0], ty),
            Intrinsic::Send => self.send(values[0], values[1], last_type),
            Intrinsic::Console(direction) => {
                let object = self.linker.console(*direction, self.code.span);
                self.code.function.address(object)
            }
            Intrinsic::Halt(fault) => {
                self.leave(Terminator::Halt(*fault));
                self.no_value(ty)
            }
            Intrinsic::Synchronise(op) => self.synchronise(op, values, ty),
            Intrinsic::VariableArguments => self.frame.variable_arguments.expect("the function is variadic"),
        }
    }
}
