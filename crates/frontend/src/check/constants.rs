//! The types and values of number, character and string literals.

use super::Checker;
use crate::error::{Result, fail};
use crate::float;
use crate::source::{Encoding, Literal};
use crate::tree::{Expr, ExprKind};
use crate::types::{Rank, Type};
use ir::Span;
use lang_c::ast::*;
use lang_c::span::Node;

impl Checker<'_> {
    pub(super) fn integer_constant(&mut self, expression: &Node<Expression>) -> Result<i128> {
        match self.value(expression)?.integer() {
            Some(value) => Ok(value),
            None => fail(self.span(expression), "this is not an integer constant", "use a literal or an enumerator"),
        }
    }

    pub(super) fn constant(&mut self, constant: &Constant, span: Span) -> Result<Expr> {
        let value = self.real_constant(constant, span)?;
        match constant {
            Constant::Integer(Integer { suffix: IntegerSuffix { imaginary: true, .. }, .. })
            | Constant::Float(Float { suffix: FloatSuffix { imaginary: true, .. }, .. }) => {
                Ok(Expr::complex(Expr::constant(0, value.ty.clone(), span), value))
            }
            _ => Ok(value),
        }
    }

    fn real_constant(&mut self, constant: &Constant, span: Span) -> Result<Expr> {
        match constant {
            Constant::Integer(literal) => integer(literal, span),
            Constant::Character(token) => character(self.unit.literal(token), span),
            Constant::Float(literal) => {
                let ty = match &literal.suffix.format {
                    FloatFormat::Float | FloatFormat::TS18661Format(TS18661FloatType { width: 32, .. }) => Type::FLOAT,
                    FloatFormat::LongDouble => {
                        self.note_long_double(span);
                        Type::LONG_DOUBLE
                    }
                    _ => Type::DOUBLE,
                };
                let prefix = if literal.base == FloatBase::Hexadecimal { "0x" } else { "" };
                match float::parse(&format!("{prefix}{}", literal.number), ty.width()) {
                    Some(bits) => Ok(Expr::constant(bits, ty, span)),
                    None => fail(span, "this is no valid floating constant", "write it like `1.5e3`"),
                }
            }
        }
    }

    pub(super) fn string(&mut self, literal: &Literal, span: Span) -> Expr {
        let element = character_type(literal.encoding);
        let size = element.size() as usize;
        let bytes = literal.units.iter().chain(&[0]).flat_map(|unit| unit.to_le_bytes().into_iter().take(size));
        let id = self.program.string(bytes.collect(), element, span);
        Expr::new(ExprKind::Global(id), self.program.globals[id].ty.clone(), span)
    }
}

fn character_type(encoding: Encoding) -> Type {
    match encoding {
        Encoding::Narrow => Type::CHAR,
        Encoding::Wide => Type::INT,
        Encoding::Utf16 => Type::integer(Rank::Short, false),
        Encoding::Utf32 => Type::UNSIGNED,
    }
}

fn character(literal: &Literal, span: Span) -> Result<Expr> {
    let ty = character_type(literal.encoding);
    match (literal.encoding, &literal.units[..]) {
        (_, []) => fail(span, "this character constant is empty", "write `'\\0'` for the null character"),
        (Encoding::Narrow, &[unit]) => Ok(Expr::constant(unit.into(), ty, span).promote()),
        (Encoding::Narrow, units) => Ok(Expr::int(units.iter().fold(0, |value, unit| value << 8 | unit & 0xff), span)),
        (_, &[.., unit]) => Ok(Expr::constant(unit.into(), ty, span)),
    }
}

fn integer(literal: &Integer, span: Span) -> Result<Expr> {
    let radix = match literal.base {
        IntegerBase::Decimal => 10,
        IntegerBase::Octal => 8,
        IntegerBase::Hexadecimal => 16,
        IntegerBase::Binary => 2,
    };
    let Ok(value) = u64::from_str_radix(&literal.number, radix).map(u128::from) else {
        return fail(span, "this integer constant has more than 64 bits", "build it from two halves with `__int128`");
    };
    let ranks = &[Rank::Int, Rank::Long, Rank::LongLong][literal.suffix.size as usize..];
    let is_allowed = |signed: bool| if literal.suffix.unsigned { !signed } else { signed || radix != 10 };
    let ty = (ranks.iter().flat_map(|&rank| [true, false].map(|signed| Type::integer(rank, signed))))
        .find(|ty| is_allowed(ty.is_signed()) && value >> (ty.width() - u32::from(ty.is_signed())) == 0);
    Ok(Expr::constant(value, ty.unwrap_or(Type::integer(Rank::Int128, true)), span))
}
