//! The operators on complex numbers. They round as GCC's do.

use super::Checker;
use super::operators::common_type;
use crate::complex::Part;
use crate::error::{Error, Result, fail};
use crate::tree::{Expr, ExprKind};
use crate::types::Type;
use ir::{BinOp, Cmp};
use lang_c::ast::*;
use lang_c::span::Node;

/// The part and the operand, if `operand` is the cast that a macro has made of `__real__` or `__imag__`.
pub fn part_operator(operand: &Node<Expression>) -> Option<(Part, &Node<Expression>)> {
    let Expression::Cast(cast) = &operand.node else { return None };
    let SpecifierQualifier::TypeSpecifier(specifier) = &cast.node.type_name.node.specifiers.first()?.node else {
        return None;
    };
    let TypeSpecifier::TypedefName(name) = &specifier.node else { return None };
    match name.node.name.as_str() {
        "__hlsc_real_part" => Some((Part::Real, &cast.node.expression)),
        "__hlsc_imaginary_part" => Some((Part::Imaginary, &cast.node.expression)),
        _ => None,
    }
}

/// The usual arithmetic conversions, for the parts. Unlike real numbers, two of one type are not promoted.
pub fn common_part_type(a: &Expr, b: &Expr) -> Type {
    let [x, y] = [a, b].map(|value| Expr::constant(0, value.ty.part_type().clone(), value.span));
    if a.ty.matches(&b.ty) { x.ty } else { common_type(&x, &y) }
}

impl Checker<'_> {
    pub(super) fn complex_part(&mut self, part: Part, operand: &Node<Expression>) -> Result<Expr> {
        let operand = self.expression(operand)?;
        match part {
            _ if operand.ty.is_complex() => Ok(operand.part(part)),
            _ if !operand.ty.is_arithmetic() => {
                fail(operand.span, format!("`{}` has no real or imaginary part", operand.ty), "give it a number")
            }
            Part::Real => Ok(operand),
            Part::Imaginary => {
                let zero = Expr::constant(0, operand.ty.unqualified(), operand.span);
                let value = self.read(operand)?;
                Ok(if value.bits().is_some() { zero } else { value.then(zero) })
            }
        }
    }

    /// `+`, `-` or `~`, which is the conjugate.
    pub(super) fn complex_unary(&mut self, operator: &UnaryOperator, value: Expr) -> Expr {
        value.with_parts(self.temp(), |real, imaginary| match operator {
            UnaryOperator::Minus => Expr::complex(real.negate(), imaginary.negate()),
            UnaryOperator::Complement => Expr::complex(real, imaginary.negate()),
            _ => Expr::complex(real, imaginary),
        })
    }

    /// An operation on two numbers, of which at least one is complex.
    pub(super) fn complex_binary(&mut self, a: Expr, operator: &BinaryOperator, b: Expr) -> Result<Expr> {
        let part = common_part_type(&a, &b);
        let ty = Type::complex(&part);
        let op = match operator {
            BinaryOperator::Plus => BinOp::Add,
            BinaryOperator::Minus => BinOp::Sub,
            BinaryOperator::Multiply => BinOp::Mul,
            BinaryOperator::Divide if part.is_signed() => BinOp::SDiv,
            BinaryOperator::Divide => BinOp::UDiv,
            BinaryOperator::Equals => return Ok(self.are_equal(a.convert(&ty), b.convert(&ty))),
            BinaryOperator::NotEquals => return Ok(self.are_equal(a.convert(&ty), b.convert(&ty)).not()),
            _ => {
                return fail(
                    a.span,
                    format!("this operator does not apply to `{ty}`"),
                    "apply it to `creal` or `cabs`",
                );
            }
        };
        let first = self.temp();
        let second = self.temp();
        let scales = op == BinOp::Mul || op.divides();
        // A real operand gets no imaginary part, which would change signed zeros and infinities.
        if !b.ty.is_complex() {
            return Ok(a.convert(&ty).with_parts(first, |real, imaginary| {
                b.convert(&part).bind(second, |b| {
                    let imaginary = if scales { imaginary.binary(op, b.clone()) } else { imaginary };
                    Expr::complex(real.binary(op, b), imaginary)
                })
            }));
        } else if !a.ty.is_complex() && !op.divides() {
            return Ok(a.convert(&part).bind(first, |a| {
                b.convert(&ty).with_parts(second, |real, imaginary| {
                    let imaginary = match op {
                        BinOp::Mul => a.clone().binary(op, imaginary),
                        BinOp::Sub => imaginary.negate(),
                        _ => imaginary,
                    };
                    Expr::complex(a.binary(op, real), imaginary)
                })
            }));
        }
        let a = a.convert(&ty);
        let b = b.convert(&ty);
        let are_constant = a.constant_parts().is_some() && b.constant_parts().is_some();
        let is_plain = !scales || op == BinOp::Mul && part.is_integer() || are_constant && self.in_static_initializer;
        if !is_plain {
            return self.call_complex_helper(op, a, b);
        }
        Ok(a.with_parts(first, |p, q| b.with_parts(second, |r, s| by_the_formula(op, [p, q, r, s]))))
    }

    fn are_equal(&mut self, a: Expr, b: Expr) -> Expr {
        let first = self.temp();
        let second = self.temp();
        let both = a.with_parts(first, |real, imaginary| {
            b.with_parts(second, |c, d| real.compare(Cmp::Eq, c).and(imaginary.compare(Cmp::Eq, d)))
        });
        both.truth()
    }

    /// The library's product and quotient avoid overflow, and keep infinities as C's Annex G asks.
    fn call_complex_helper(&mut self, op: BinOp, a: Expr, b: Expr) -> Result<Expr> {
        let ty = a.ty.clone();
        let part = ty.part_type();
        let suffix = match (part.is_float(), part.is_signed(), part.width()) {
            (true, _, 32) => "float",
            (true, ..) => "double",
            (_, true, ..=64) => "long",
            (_, false, ..=32) => "unsigned",
            (_, false, 64) => "unsigned_long",
            _ => return fail(a.span, format!("cannot divide a `{ty}`"), "use parts of at most 64 bits"),
        };
        let name = format!("__hlsc_complex_{}_{suffix}", if op == BinOp::Mul { "multiply" } else { "divide" });
        let id = self.program.library_definition(&name).ok_or_else(Error::already_reported)?;
        let span = a.span;
        let helper = Expr::new(ExprKind::Global(id), self.program.globals[id].ty.clone(), span).address();
        Ok(self.apply(helper, vec![a, b], span)?.convert(&ty))
    }
}

/// `(a + bi) op (c + di)`.
fn by_the_formula(op: BinOp, [a, b, c, d]: [Expr; 4]) -> Expr {
    let sum_of_products = |sum: BinOp, [p, q, r, s]: [&Expr; 4]| {
        p.clone().binary(BinOp::Mul, q.clone()).binary(sum, r.clone().binary(BinOp::Mul, s.clone()))
    };
    match op {
        BinOp::Add | BinOp::Sub => Expr::complex(a.binary(op, c), b.binary(op, d)),
        BinOp::Mul => {
            Expr::complex(sum_of_products(BinOp::Sub, [&a, &c, &b, &d]), sum_of_products(BinOp::Add, [&a, &d, &b, &c]))
        }
        _ => {
            let norm = sum_of_products(BinOp::Add, [&c, &c, &d, &d]);
            let real = sum_of_products(BinOp::Add, [&a, &c, &b, &d]).binary(op, norm.clone());
            Expr::complex(real, sum_of_products(BinOp::Sub, [&b, &c, &a, &d]).binary(op, norm))
        }
    }
}
