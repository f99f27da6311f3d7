//! Complex values. Such a type is a record of two parts, so it is stored, copied and passed as any struct is.

use crate::tree::{Expr, ExprKind, Temp};
use crate::types::{Field, Kind, Layout, Record, Type};
use ir::{Cmp, EntityRef};
use std::cell::OnceCell;
use std::rc::Rc;

#[derive(Clone, Copy)]
pub enum Part {
    Real,
    Imaginary,
}

impl Type {
    pub fn complex(part: &Type) -> Type {
        let alignment = part.align();
        let field = |name: &str, offset| Field {
            name: Some(name.into()),
            ty: part.unqualified(),
            offset,
            alignment,
            bits: None,
        };
        let fields = vec![field("__real__", 0), field("__imag__", part.size())];
        let layout = Layout { fields, size: 2 * part.size(), alignment, scalars: 2, has_pointers: false };
        let record = Record { name: OnceCell::new(), is_union: false, is_complex: true, layout: layout.into() };
        Type::new(Kind::Record(Rc::new(record)))
    }

    pub fn is_complex(&self) -> bool {
        self.record().is_some_and(|record| record.is_complex)
    }

    /// Whether it is real or complex.
    pub fn is_number(&self) -> bool {
        self.is_arithmetic() || self.is_complex()
    }

    /// The type of the parts of a complex type; any other type itself.
    pub fn part_type(&self) -> &Type {
        match self.record() {
            Some(record) if record.is_complex => &record.fields()[0].ty,
            _ => self,
        }
    }
}

impl Temp {
    /// Holds a value while it is converted. Nothing else is evaluated meanwhile, so one is enough.
    pub fn for_conversions() -> Temp {
        Temp::new(0)
    }
}

impl Expr {
    /// Of two parts of one type.
    pub fn complex(real: Expr, imaginary: Expr) -> Expr {
        let ty = Type::complex(&real.ty);
        let span = real.span;
        Expr::new(ExprKind::Complex(Box::new([real, imaginary])), ty, span)
    }

    pub fn constant_parts(&self) -> Option<&[Expr; 2]> {
        match &self.kind {
            ExprKind::Complex(parts) if parts.iter().all(|part| part.bits().is_some()) => Some(parts),
            _ => None,
        }
    }

    /// One part of a complex value. It designates an object unless the value is a constant.
    pub fn part(self, part: Part) -> Expr {
        if let Some(parts) = self.constant_parts() {
            return parts[part as usize].clone();
        }
        let record = self.ty.record().expect("the value is complex").clone();
        let span = self.span;
        self.member(&record.fields()[part as usize], span)
    }

    fn part_value(self, part: Part) -> Expr {
        let part = self.part(part);
        if part.is_place() { part.load() } else { part }
    }

    /// Evaluates a complex value once, and hands `body` its real and its imaginary part.
    pub fn with_parts(self, temp: Temp, body: impl FnOnce(Expr, Expr) -> Expr) -> Expr {
        let split = |value: Expr| body(value.clone().part_value(Part::Real), value.part_value(Part::Imaginary));
        if self.constant_parts().is_some() { split(self) } else { self.bind(temp, split) }
    }

    /// Converts between two types of numbers, of which at least one is complex.
    pub(crate) fn convert_complex(self, ty: &Type) -> Expr {
        let part = ty.part_type();
        if ty.is_bool() {
            self.truth().resize(ty)
        } else if !ty.is_complex() {
            self.part_value(Part::Real).convert(ty)
        } else if !self.ty.is_complex() {
            let zero = Expr::constant(0, part.clone(), self.span);
            Expr::complex(self.convert(part), zero)
        } else {
            let convert = |real: Expr, imaginary: Expr| Expr::complex(real.convert(part), imaginary.convert(part));
            self.with_parts(Temp::for_conversions(), convert)
        }
    }

    pub(crate) fn complex_truth(self) -> Expr {
        let either = self.with_parts(Temp::for_conversions(), |real, imaginary| real.truth().or(imaginary.truth()));
        either.compare_with(Cmp::Ne, 0)
    }
}
