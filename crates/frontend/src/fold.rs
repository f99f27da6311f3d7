//! Builds expressions whose operands are known to fit, and folds those that are constant.

use crate::float;
use crate::tree::{Expr, ExprKind, GlobalId, Intrinsic, LocalId, Temp};
use crate::types::{BitField, Field, Kind, Length, Rank, Type};
use ir::{BinOp, Cmp, Span, eval};

impl Expr {
    pub fn new(kind: ExprKind, ty: Type, span: Span) -> Expr {
        Expr { kind, ty, span }
    }

    pub fn constant(bits: u128, ty: Type, span: Span) -> Expr {
        Expr::new(ExprKind::Constant(bits & eval::mask(ty.width())), ty, span)
    }

    pub fn int(value: u32, span: Span) -> Expr {
        Expr::constant(value.into(), Type::INT, span)
    }

    pub fn nothing(span: Span) -> Expr {
        Expr::int(0, span).resize(&Type::VOID)
    }

    pub fn local(local: LocalId, ty: Type, span: Span) -> Expr {
        Expr::new(ExprKind::Local(local), ty, span)
    }

    pub fn runtime(name: impl Into<String>, args: Vec<Expr>, ty: Type, span: Span) -> Expr {
        Expr::new(ExprKind::Runtime(name.into(), args), ty, span)
    }

    pub fn intrinsic(intrinsic: Intrinsic, args: Vec<Expr>, ty: Type, span: Span) -> Expr {
        Expr::new(ExprKind::Intrinsic(intrinsic, args), ty, span)
    }

    /// The bytes of a type, which may be known only at run time.
    pub fn size_of(ty: &Type, span: Span) -> Expr {
        let Kind::Array(element, length) = &ty.kind else { return Expr::constant(ty.size().into(), Type::SIZE, span) };
        let count = match *length {
            Length::Variable(local) => Expr::local(local, Type::SIZE, span).load(),
            Length::Fixed(count) => Expr::constant(count.into(), Type::SIZE, span),
            Length::Unknown => Expr::constant(0, Type::SIZE, span),
        };
        count.binary(BinOp::Mul, Expr::size_of(element, span))
    }

    pub fn at(self, span: Span) -> Expr {
        Expr { span, ..self }
    }

    pub fn bits(&self) -> Option<u128> {
        if let ExprKind::Constant(bits) = self.kind { Some(bits) } else { None }
    }

    /// The value of an integer constant.
    pub fn integer(&self) -> Option<i128> {
        let bits = self.bits()?;
        if !self.ty.is_integer() {
            return None;
        }
        Some(if self.ty.is_signed() { eval::signed(bits, self.ty.width()) } else { bits as i128 })
    }

    pub fn is_place(&self) -> bool {
        use ExprKind::*;
        matches!(self.kind, Local(_) | Global(_) | Deref(_) | Member(..) | Literal(..))
    }

    /// The bit-field that this designates or is the value of.
    pub fn bit_field(&self) -> Option<BitField> {
        match &self.kind {
            ExprKind::Member(_, field) => field.bits,
            ExprKind::Load(place) => place.bit_field(),
            ExprKind::Assign(operands) | ExprKind::Update { operands, .. } => operands[0].bit_field(),
            ExprKind::Comma(operands) | ExprKind::Let(_, operands) => operands[1].bit_field(),
            _ => None,
        }
    }

    /// The bits that arithmetic on this integer has, after the promotions.
    pub fn precision(&self) -> u32 {
        match (&self.kind, self.bit_field()) {
            (ExprKind::Wrap(bits, _), _) => *bits,
            (_, Some(field)) => field.width.max(32),
            _ => self.ty.width().max(32),
        }
    }

    pub fn wrap(self, precision: u32) -> Expr {
        let ty = self.ty.clone();
        let span = self.span;
        match ty.is_integer() && precision < ty.width() {
            true => Expr::new(ExprKind::Wrap(precision, Box::new(self)), ty, span),
            false => self,
        }
    }

    /// The expression before any conversions between pointers, or between integers of 64 bits.
    pub fn uncast(&self) -> &Expr {
        match &self.kind {
            ExprKind::Resize(inner) if inner.ty.is_pointer() == self.ty.is_pointer() && inner.ty.width() == 64 => {
                if self.ty.width() == 64 {
                    inner.uncast()
                } else {
                    self
                }
            }
            _ => self,
        }
    }

    /// The object and the offset of an address that is known at link time.
    pub fn static_address(&self) -> Option<(GlobalId, u64)> {
        let moved = |base: &Expr, bytes: u64| base.static_address().map(|(id, at)| (id, at.wrapping_add(bytes)));
        fn of_place(place: &Expr) -> Option<(GlobalId, u64)> {
            match &place.kind {
                ExprKind::Global(id) => Some((*id, 0)),
                ExprKind::Deref(pointer) => pointer.static_address(),
                ExprKind::Member(base, field) => of_place(base).map(|(id, at)| (id, at.wrapping_add(field.offset))),
                _ => None,
            }
        }
        match &self.kind {
            _ if self.ty.width() != ir::POINTER => None,
            ExprKind::AddressOf(place) => of_place(place),
            ExprKind::Resize(inner) => inner.static_address(),
            ExprKind::Offset(pair) | ExprKind::Binary(BinOp::Add, pair) => moved(&pair[0], pair[1].bits()? as u64),
            ExprKind::Binary(BinOp::Sub, pair) => moved(&pair[0], (pair[1].bits()? as u64).wrapping_neg()),
            _ => None,
        }
    }

    pub fn load(self) -> Expr {
        let ty = self.ty.unqualified();
        let span = self.span;
        Expr::new(ExprKind::Load(Box::new(self)), ty, span)
    }

    /// The address of an object, as a pointer of type `ty`.
    pub fn address_as(self, ty: Type) -> Expr {
        // The traditional `offsetof` takes the address of a member of the struct at 0.
        fn absolute(place: &Expr) -> Option<u128> {
            match &place.kind {
                ExprKind::Deref(pointer) => pointer.bits(),
                ExprKind::Member(base, field) => Some(absolute(base)? + u128::from(field.offset)),
                _ => None,
            }
        }
        let span = self.span;
        match absolute(&self) {
            Some(address) => Expr::constant(address, ty, span),
            None => Expr::new(ExprKind::AddressOf(Box::new(self)), ty, span),
        }
    }

    pub fn address(self) -> Expr {
        let ty = self.ty.clone().pointer();
        self.address_as(ty)
    }

    /// The object of type `ty` at this address.
    pub fn deref_as(self, ty: Type) -> Expr {
        let span = self.span;
        Expr::new(ExprKind::Deref(Box::new(self)), ty, span)
    }

    pub fn member(self, field: &Field, span: Span) -> Expr {
        let ty = field.ty.clone().qualified(self.ty.qualifiers);
        Expr::new(ExprKind::Member(Box::new(self), Box::new(field.clone())), ty, span)
    }

    pub fn assign(self, value: Expr) -> Expr {
        let ty = self.ty.unqualified();
        let span = self.span;
        Expr::new(ExprKind::Assign(Box::new([self, value])), ty, span)
    }

    pub fn then(self, next: Expr) -> Expr {
        let ty = next.ty.clone();
        let span = next.span;
        Expr::new(ExprKind::Comma(Box::new([self, next])), ty, span)
    }

    /// Evaluates this once, and hands `body` an expression for its value.
    pub fn bind(self, temp: Temp, body: impl FnOnce(Expr) -> Expr) -> Expr {
        if self.bits().is_some() {
            return body(self);
        }
        let body = body(Expr::new(ExprKind::Temp(temp), self.ty.clone(), self.span));
        let ty = body.ty.clone();
        let span = body.span;
        Expr::new(ExprKind::Let(temp, Box::new([self, body])), ty, span)
    }

    /// The same bits, extended by this type's sign or truncated.
    pub fn resize(self, ty: &Type) -> Expr {
        let ty = ty.unqualified();
        let span = self.span;
        match self.bits() {
            Some(bits) if !ty.is_void() => Expr::constant(self.integer().map_or(bits, |value| value as u128), ty, span),
            _ => Expr::new(ExprKind::Resize(Box::new(self)), ty, span),
        }
    }

    /// Converts a scalar's value as a cast does.
    pub fn convert(self, ty: &Type) -> Expr {
        let from = self.ty.width();
        let to = ty.width();
        let span = self.span;
        let involves_complex = self.ty.is_complex() || ty.is_complex();
        if involves_complex && self.ty.is_number() && ty.is_number() && !self.ty.matches(ty) {
            return self.convert_complex(ty);
        } else if self.ty.matches(ty) && self.bit_field().is_none() && self.precision() >= from || ty.is_aggregate() {
            return Expr { ty: ty.unqualified(), ..self };
        } else if ty.is_bool() {
            return self.truth().resize(ty);
        }
        let constant = |bits| Expr::constant(bits, ty.unqualified(), span);
        let call = |name: String, value: Expr, ty: Type| Expr::runtime(format!("__hlsc_{name}"), vec![value], ty, span);
        let helper_type = |ty: &Type| Type::integer_of(ty.size().max(4), ty.is_signed() || ty.size() < 4);
        let letter = |ty: &Type| if ty.is_signed() { 'i' } else { 'u' };
        match (self.ty.is_float(), ty.is_float(), self.bits()) {
            _ if ty.is_void() => self.resize(ty),
            (false, false, _) => self.resize(ty),
            (true, true, _) if from == to => self.resize(ty),
            (true, true, Some(bits)) => constant(float::encode(float::decode(bits, from), to)),
            (true, true, None) => call(format!("f{to}_from_f{from}"), self, ty.unqualified()),
            (false, true, Some(bits)) => match self.integer() {
                Some(value) if self.ty.is_signed() => {
                    constant(float::from_integer(value.unsigned_abs(), value < 0, to))
                }
                _ => constant(float::from_integer(bits, false, to)),
            },
            (false, true, None) => {
                let wide = helper_type(&self.ty);
                call(format!("f{to}_from_{}{}", letter(&wide), wide.width()), self.resize(&wide), ty.unqualified())
            }
            // Out of range, GCC folds to the nearest integer of the type.
            (true, false, Some(bits)) => match (float::decode(bits, from), eval::mask(to - 1) as i128) {
                (value, most) if ty.is_signed() => constant((value as i128).clamp(-most - 1, most) as u128),
                (value, _) => constant((value as u128).min(eval::mask(to))),
            },
            (true, false, None) => {
                let wide = helper_type(ty);
                call(format!("f{from}_to_int{}", wide.width()), self, wide).resize(ty)
            }
        }
    }

    /// The type after the integer promotions.
    pub fn promoted_type(&self) -> Type {
        match (&self.ty.kind, self.bit_field().map(|bits| bits.width)) {
            (_, Some(..32)) => Type::INT,
            (Kind::Integer { signed, .. }, Some(32)) => Type::integer(Rank::Int, *signed),
            (Kind::Integer { rank, .. }, _) if *rank < Rank::Int => Type::INT,
            _ => self.ty.unqualified(),
        }
    }

    pub fn promote(self) -> Expr {
        let ty = self.promoted_type();
        self.convert(&ty)
    }

    /// The promotions of an argument that has no parameter type.
    pub fn promote_argument(self) -> Expr {
        if self.ty.matches(&Type::FLOAT) { self.convert(&Type::DOUBLE) } else { self.promote() }
    }

    /// An operation on two operands of this one's type.
    pub fn binary(self, op: BinOp, other: Expr) -> Expr {
        let ty = self.ty.clone();
        let span = self.span;
        let width = self.ty.width();
        let constants = self.bits().zip(other.bits());
        if ty.is_float() {
            let name = match op {
                BinOp::Add => "add",
                BinOp::Sub => "subtract",
                BinOp::Mul => "multiply",
                _ => "divide",
            };
            return match constants {
                Some((a, b)) => Expr::constant(float::arithmetic(op, a, b, width), ty, span),
                None => Expr::runtime(format!("__hlsc_f{width}_{name}"), vec![self, other], ty, span),
            };
        }
        match constants.and_then(|(a, b)| eval::binary(op, width, a, b)) {
            Some(bits) => Expr::constant(bits, ty, span),
            None if other.bits() == Some(1) && matches!(op, BinOp::Mul | BinOp::SDiv) => self,
            None => Expr::new(ExprKind::Binary(op, Box::new([self, other])), ty, span),
        }
    }

    pub fn binary_with(self, op: BinOp, constant: u128) -> Expr {
        let other = Expr::constant(constant, self.ty.clone(), self.span);
        self.binary(op, other)
    }

    /// The bits of a scalar, as an unsigned integer.
    pub fn raw(self) -> Expr {
        let ty = Type::integer_of((self.ty.width() / 8).into(), false);
        self.resize(&ty)
    }

    /// The bits of a float without its sign, which order as the absolute values do.
    pub fn magnitude(self) -> Expr {
        let sign = float::sign_bit(self.ty.width());
        self.raw().binary_with(BinOp::And, !sign)
    }

    pub fn negate(self) -> Expr {
        let ty = self.ty.clone();
        if ty.is_float() {
            self.raw().binary_with(BinOp::Xor, float::sign_bit(ty.width())).resize(&ty)
        } else {
            Expr::constant(0, ty, self.span).binary(BinOp::Sub, self)
        }
    }

    pub fn offset(self, bytes: Expr) -> Expr {
        let ty = self.ty.clone();
        let span = self.span;
        match self.bits().zip(bytes.bits()) {
            Some((address, bytes)) => Expr::constant(address + bytes, ty, span),
            None => Expr::new(ExprKind::Offset(Box::new([self, bytes])), ty, span),
        }
    }

    pub fn distance(self, other: Expr) -> Expr {
        let span = self.span;
        match (self.bits().zip(other.bits()), self.static_address().zip(other.static_address())) {
            (Some((a, b)), _) => Expr::constant(a.wrapping_sub(b), Type::LONG, span),
            (_, Some(((x, a), (y, b)))) if x == y => Expr::constant(a.wrapping_sub(b).into(), Type::LONG, span),
            _ => Expr::new(ExprKind::Distance(Box::new([self, other])), Type::LONG, span),
        }
    }

    pub fn compare(self, cmp: Cmp, other: Expr) -> Expr {
        let span = self.span;
        let width = self.ty.width();
        let constants = self.bits().zip(other.bits());
        if self.ty.is_float() {
            let (name, holds): (_, fn(&f64, &f64) -> bool) = match cmp {
                Cmp::Ne => return self.compare(Cmp::Eq, other).not(),
                Cmp::Eq => ("equal", f64::eq),
                Cmp::ULt | Cmp::SLt => ("less", f64::lt),
                Cmp::ULe | Cmp::SLe => ("at_most", f64::le),
            };
            return match constants {
                Some((a, b)) => Expr::int(holds(&float::decode(a, width), &float::decode(b, width)).into(), span),
                None => Expr::runtime(format!("__hlsc_f{width}_{name}"), vec![self, other], Type::INT, span).truth(),
            };
        }
        match constants {
            Some((a, b)) => Expr::int(eval::compare(cmp, width, a, b).into(), span),
            None => Expr::new(ExprKind::Compare(cmp, Box::new([self, other])), Type::INT, span),
        }
    }

    pub fn compare_with(self, cmp: Cmp, constant: u128) -> Expr {
        let other = Expr::constant(constant, self.ty.clone(), self.span);
        self.compare(cmp, other)
    }

    /// Whether a scalar is other than zero.
    pub fn truth(self) -> Expr {
        match self.kind {
            ExprKind::Compare(..) | ExprKind::Not(_) | ExprKind::And(_) | ExprKind::Or(_) => self,
            ExprKind::Resize(inner) if inner.ty.is_integer() && self.ty.width() > inner.ty.width() => inner.truth(),
            _ if self.ty.is_complex() => self.complex_truth(),
            _ if self.ty.is_float() => self.magnitude().compare_with(Cmp::Ne, 0),
            _ if self.static_address().is_some_and(|(_, offset)| offset == 0) => Expr::int(1, self.span),
            _ => self.compare_with(Cmp::Ne, 0),
        }
    }

    pub fn not(self) -> Expr {
        let span = self.span;
        match self.bits() {
            Some(bits) => Expr::int((bits == 0).into(), span),
            None => Expr::new(ExprKind::Not(Box::new(self)), Type::INT, span),
        }
    }

    pub fn and(self, other: Expr) -> Expr {
        let span = self.span;
        match self.bits() {
            Some(0) => self,
            Some(_) => other,
            None => Expr::new(ExprKind::And(Box::new([self, other])), Type::INT, span),
        }
    }

    pub fn or(self, other: Expr) -> Expr {
        let span = self.span;
        match self.bits() {
            Some(0) => other,
            Some(_) => self,
            None => Expr::new(ExprKind::Or(Box::new([self, other])), Type::INT, span),
        }
    }

    /// `self ? if_true : if_false`, of a truth value and two operands of one type.
    pub fn choose(self, if_true: Expr, if_false: Expr) -> Expr {
        let ty = if_true.ty.clone();
        let span = self.span;
        match self.bits() {
            Some(0) => if_false,
            Some(_) => if_true,
            None => Expr::new(ExprKind::Conditional(Box::new([self, if_true, if_false])), ty, span),
        }
    }
}
