//! Unary, binary, assignment and conditional operators.

use super::Checker;
use super::complex::{common_part_type, part_operator};
use super::expressions::{require_scalar, require_size};
use crate::error::{Result, fail};
use crate::source::SAME_AS_CONDITION;
use crate::tree::{Expr, ExprKind};
use crate::types::{Kind, Type};
use ir::{BinOp, Cmp, Span};
use lang_c::ast::{BinaryOperator as Operator, *};
use std::cmp::Ordering;

impl Checker<'_> {
    pub(super) fn unary(&mut self, unary: &UnaryOperatorExpression) -> Result<Expr> {
        use UnaryOperator::*;
        let operator = &unary.operator.node;
        let span = self.span(&unary.operator);
        if let Some((part, operand)) = part_operator(&unary.operand) {
            return self.complex_part(part, operand);
        }
        let operand = self.expression(&unary.operand)?;
        let one = Expr::int(1, span);
        let value = match operator {
            PreIncrement | PostIncrement => {
                return self.update(operand, &Operator::Plus, one, *operator == PostIncrement);
            }
            PreDecrement | PostDecrement => {
                return self.update(operand, &Operator::Minus, one, *operator == PostDecrement);
            }
            Address if !is_lvalue(&operand) => {
                return fail(span, "this has no address", "store it in a variable first");
            }
            Address if operand.bit_field().is_some() => {
                return fail(span, "a bit-field has no address", "copy it to a variable first");
            }
            Address => return Ok(operand.address()),
            _ => self.read(operand)?.at(span),
        };
        let precision = value.precision();
        match (operator, value.ty.pointee().cloned()) {
            (Indirection, Some(ty)) => self.dereference(value, ty),
            (Indirection, None) => fail(span, format!("cannot dereference `{}`", value.ty), "`*` needs a pointer"),
            (Negate, _) => require_scalar(&value).map(|()| value.truth().not()),
            _ if value.ty.is_complex() => Ok(self.complex_unary(operator, value)),
            (Plus, _) if value.ty.is_arithmetic() => Ok(value.promote().wrap(precision)),
            (Minus, _) if value.ty.is_arithmetic() => Ok(value.promote().negate().wrap(precision)),
            (Complement, _) if value.ty.is_integer() => {
                Ok(value.promote().binary_with(BinOp::Xor, u128::MAX).wrap(precision))
            }
            _ => fail(span, format!("this operator does not apply to `{}`", value.ty), "convert the operand first"),
        }
    }

    pub(super) fn binary(&mut self, binary: &BinaryOperatorExpression) -> Result<Expr> {
        let operator = &binary.operator.node;
        let span = self.span(&binary.operator);
        if matches!(operator, Operator::LogicalAnd | Operator::LogicalOr) {
            let a = self.condition(&binary.lhs)?;
            let b = self.condition(&binary.rhs)?;
            return Ok(if *operator == Operator::LogicalAnd { a.and(b) } else { a.or(b) });
        }
        let left = self.expression(&binary.lhs)?;
        let right = self.value(&binary.rhs)?;
        if *operator == Operator::Assign {
            require_modifiable(&left)?;
            let value = self.assignable(right, &left.ty)?;
            return Ok(left.assign(value));
        } else if let Some(operator) = without_assignment(operator) {
            return self.update(left, &operator, right, false);
        }
        let left = self.read(left)?;
        match operator {
            Operator::Index => {
                let span = left.span;
                self.subscript(left, right, span)
            }
            _ => self.operate(left.at(span), operator, right),
        }
    }

    pub(super) fn subscript(&mut self, a: Expr, b: Expr, span: Span) -> Result<Expr> {
        let (pointer, index) = if b.ty.is_pointer() { (b, a) } else { (a, b) };
        match pointer.ty.pointee().cloned() {
            Some(ty) if index.ty.is_integer() => self.dereference(advance(pointer, index, false)?.at(span), ty),
            _ => {
                let message = format!("cannot index `{}` with `{}`", pointer.ty, index.ty);
                fail(span, message, "`[]` needs an array or a pointer, and an integer")
            }
        }
    }

    /// `target op= operand`. As in GCC, the operand is evaluated before the target is read.
    pub(super) fn update(
        &mut self,
        target: Expr,
        operator: &Operator,
        operand: Expr,
        yields_old: bool,
    ) -> Result<Expr> {
        require_modifiable(&target)?;
        let ty = target.ty.unqualified();
        let span = target.span;
        let old = self.temp();
        let saved = self.temp();
        let current = Expr::new(ExprKind::Temp(old), ty.clone(), span).convert(&target.promoted_type());
        let current = current.wrap(target.precision());
        let precision = operand.precision();
        let operand = operand.promote();
        let stand_in = match operand.bits() {
            Some(_) => operand.clone(),
            None => Expr::new(ExprKind::Temp(saved), operand.ty.clone(), operand.span),
        };
        let value = self.operate(current, operator, stand_in.wrap(precision))?;
        let operands = Box::new([target, self.assignable(value, &ty)?]);
        Ok(operand.bind(saved, |_| Expr::new(ExprKind::Update { operands, old, yields_old }, ty, span)))
    }

    /// An arithmetic operation or a comparison, at the span of `a`.
    pub(super) fn operate(&mut self, a: Expr, operator: &Operator, b: Expr) -> Result<Expr> {
        use Operator::*;
        let span = a.span;
        let x = a.ty.clone();
        let y = b.ty.clone();
        if x.is_number() && y.is_number() && (x.is_complex() || y.is_complex()) {
            return self.complex_binary(a, operator, b);
        }
        let integers = x.is_integer() && y.is_integer();
        let numbers = x.is_arithmetic() && y.is_arithmetic();
        let compares = matches!(operator, Less | Greater | LessOrEqual | GreaterOrEqual | Equals | NotEquals);
        let ty = match (operator, x.pointee(), y.pointee()) {
            (Plus | Minus, Some(_), None) if y.is_integer() => return advance(a, b, *operator == Minus),
            (Plus, None, Some(_)) if x.is_integer() => return advance(b.at(span), a, false),
            (Minus, Some(element), Some(other)) if element.size() == other.size() => {
                require_size(element, span)?;
                return Ok(exact_quotient(a.distance(b), Expr::size_of(element, span).resize(&Type::LONG)));
            }
            (ShiftLeft | ShiftRight, ..) if integers => a.promoted_type(),
            (Modulo | BitwiseAnd | BitwiseOr | BitwiseXor, ..) if integers => common_type(&a, &b),
            (Plus | Minus | Multiply | Divide, ..) if numbers => common_type(&a, &b),
            _ if compares && numbers => common_type(&a, &b),
            (_, Some(_), _) if compares && (y.is_pointer() || y.is_integer()) => x,
            (_, _, Some(_)) if compares && x.is_integer() => y,
            _ => {
                let help = "convert an operand, or work on the members of a struct";
                return fail(span, format!("this operator does not apply to `{x}` and `{y}`"), help);
            }
        };
        let precision = a.precision().max(if matches!(operator, ShiftLeft | ShiftRight) { 0 } else { b.precision() });
        let a = a.convert(&ty).wrap(precision);
        let b = b.convert(&ty).wrap(precision);
        let (less, at_most) = if ty.is_signed() { (Cmp::SLt, Cmp::SLe) } else { (Cmp::ULt, Cmp::ULe) };
        let by_sign = |signed, unsigned| if ty.is_signed() { signed } else { unsigned };
        let op = match operator {
            Equals => return Ok(a.compare(Cmp::Eq, b)),
            NotEquals => return Ok(a.compare(Cmp::Ne, b)),
            Less => return Ok(a.compare(less, b)),
            LessOrEqual => return Ok(a.compare(at_most, b)),
            Greater | GreaterOrEqual => {
                let cmp = if *operator == Greater { less } else { at_most };
                // The operands change places, but the left one is still evaluated first.
                return Ok(match b.bits() {
                    Some(_) => b.at(span).compare(cmp, a),
                    None => a.bind(self.temp(), |a| b.at(span).compare(cmp, a)),
                });
            }
            Plus => BinOp::Add,
            Minus => BinOp::Sub,
            Multiply => BinOp::Mul,
            Divide => by_sign(BinOp::SDiv, BinOp::UDiv),
            Modulo => by_sign(BinOp::SRem, BinOp::URem),
            ShiftLeft => BinOp::Shl,
            ShiftRight => by_sign(BinOp::AShr, BinOp::LShr),
            BitwiseAnd => BinOp::And,
            BitwiseOr => BinOp::Or,
            _ => BinOp::Xor,
        };
        Ok(a.binary(op, b).wrap(precision))
    }

    pub(super) fn conditional(&mut self, syntax: &ConditionalExpression, span: Span) -> Result<Expr> {
        let tested = self.value(&syntax.condition)?;
        require_scalar(&tested)?;
        let reuses = matches!(&syntax.then_expression.node, Expression::Identifier(name)
            if name.node.name == SAME_AS_CONDITION);
        let if_true = if reuses { None } else { Some(self.value(&syntax.then_expression)?) };
        let if_false = self.value(&syntax.else_expression)?;
        let ty = merged_type(if_true.as_ref().unwrap_or(&tested), &if_false, span)?;
        let if_false = if_false.convert(&ty);
        Ok(match if_true {
            Some(if_true) => tested.truth().choose(if_true.convert(&ty), if_false),
            None => tested.bind(self.temp(), |value| value.clone().truth().choose(value.convert(&ty), if_false)),
        })
    }
}

fn without_assignment(operator: &Operator) -> Option<Operator> {
    use Operator::*;
    Some(match operator {
        AssignMultiply => Multiply,
        AssignDivide => Divide,
        AssignModulo => Modulo,
        AssignPlus => Plus,
        AssignMinus => Minus,
        AssignShiftLeft => ShiftLeft,
        AssignShiftRight => ShiftRight,
        AssignBitwiseAnd => BitwiseAnd,
        AssignBitwiseXor => BitwiseXor,
        AssignBitwiseOr => BitwiseOr,
        _ => return None,
    })
}

/// The usual arithmetic conversions.
pub fn common_type(a: &Expr, b: &Expr) -> Type {
    let precisions = [a.precision(), b.precision()];
    let a = a.promoted_type();
    let b = b.promoted_type();
    match (&a.kind, &b.kind) {
        (Kind::Float(x), Kind::Float(y)) => Type::new(Kind::Float(*x.max(y))),
        (Kind::Integer { rank: x, .. }, Kind::Integer { rank: y, .. }) => {
            let signed = match precisions[0].cmp(&precisions[1]) {
                Ordering::Less => b.is_signed(),
                Ordering::Equal => a.is_signed() && b.is_signed(),
                Ordering::Greater => a.is_signed(),
            };
            Type::integer(*x.max(y), signed)
        }
        (Kind::Float(_), _) => a,
        _ => b,
    }
}

/// The type of a conditional expression with these two results.
fn merged_type(a: &Expr, b: &Expr, span: Span) -> Result<Type> {
    let is_null = |value: &Expr| value.bits() == Some(0) && value.ty.matches(&Type::VOID.pointer());
    Ok(match (a.ty.pointee(), b.ty.pointee()) {
        _ if a.ty.is_arithmetic() && b.ty.is_arithmetic() => common_type(a, b),
        _ if a.ty.is_number() && b.ty.is_number() => Type::complex(&common_part_type(a, b)),
        _ if a.ty.is_void() || b.ty.is_void() => Type::VOID,
        (Some(_), _) if is_null(b) || b.ty.is_integer() => a.ty.clone(),
        (_, Some(_)) if is_null(a) || a.ty.is_integer() => b.ty.clone(),
        (Some(x), Some(y)) => {
            let target = if x.matches(y) { x.composite(y) } else { Type::VOID };
            target.qualified(x.qualifiers).qualified(y.qualifiers).pointer()
        }
        _ if a.ty.matches(&b.ty) => a.ty.clone(),
        _ => return fail(span, format!("`?:` cannot choose between `{}` and `{}`", a.ty, b.ty), "give both one type"),
    })
}

/// Moves a pointer by `count` elements.
fn advance(pointer: Expr, count: Expr, backwards: bool) -> Result<Expr> {
    let element = pointer.ty.pointee().expect("the caller has a pointer");
    require_size(element, pointer.span)?;
    let size = Expr::size_of(element, pointer.span).resize(&Type::LONG);
    let bytes = count.resize(&Type::LONG).binary(BinOp::Mul, if backwards { size.negate() } else { size });
    Ok(pointer.offset(bytes))
}

/// A division that leaves no remainder needs no divider: shift, then multiply by the inverse modulo 2^64.
fn exact_quotient(bytes: Expr, size: Expr) -> Expr {
    let Some(size @ 2..) = size.bits() else { return bytes.binary(BinOp::SDiv, size) };
    let odd = (size >> size.trailing_zeros()) as u64;
    // Each of Newton's steps doubles the number of correct bits, from three.
    let inverse = (0..5).fold(odd, |x, _| x.wrapping_mul(2u64.wrapping_sub(odd.wrapping_mul(x))));
    bytes.binary_with(BinOp::AShr, size.trailing_zeros().into()).binary_with(BinOp::Mul, inverse.into())
}

fn is_lvalue(expression: &Expr) -> bool {
    match &expression.kind {
        ExprKind::Member(base, _) => is_lvalue(base),
        _ => expression.is_place(),
    }
}

pub fn require_modifiable(target: &Expr) -> Result<()> {
    let ty = &target.ty;
    let span = target.span;
    if !is_lvalue(target) {
        fail(span, "this cannot be assigned to", "the left side must be a variable, a member, an element or `*p`")
    } else if ty.is_array() || !ty.is_complete() {
        fail(span, format!("cannot assign to `{ty}`"), "assign to its elements, or use `memcpy`")
    } else if ty.qualifiers.constant {
        fail(span, "cannot assign to something `const`", "remove `const` from its declaration, or assign to a copy")
    } else {
        Ok(())
    }
}
