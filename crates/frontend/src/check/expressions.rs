//! Expressions other than operators and calls, and the conversions between types.

use super::initializers::little_endian;
use super::{Checker, Symbol};
use crate::error::{Error, Result, fail};
use crate::library;
use crate::source::Literal;
use crate::tree::{Definition, Expr, ExprKind, Init};
use crate::types::{Kind, Type};
use ir::Span;
use lang_c::ast::*;
use lang_c::span::Node;
use std::rc::Rc;

impl Checker<'_> {
    /// An expression as written: it may designate an object, an array or a function.
    pub(super) fn expression(&mut self, expression: &Node<Expression>) -> Result<Expr> {
        let span = self.span(expression);
        match &expression.node {
            Expression::Identifier(name) => self.identifier(name),
            Expression::Constant(constant) => self.constant(&constant.node, span),
            Expression::StringLiteral(tokens) => Ok(self.string(self.unit.literal(&tokens.node[0]), span)),
            Expression::GenericSelection(selection) => self.generic_selection(&selection.node, span),
            Expression::Member(access) => self.member(&access.node),
            Expression::Call(call) => self.call(&call.node, span),
            Expression::CompoundLiteral(literal) => {
                self.with_lengths(|this| this.compound_literal(&literal.node, span))
            }
            Expression::SizeOfTy(_) | Expression::SizeOfVal(_) => self.with_lengths(|this| {
                let ty = this.evaluated_type_argument(expression, Type::is_variable_length)?;
                require_size(&ty, span)?;
                Ok(Expr::size_of(&ty, span))
            }),
            Expression::AlignOf(name) => {
                Ok(Expr::constant(self.type_name(&name.node.0)?.align().into(), Type::SIZE, span))
            }
            Expression::UnaryOperator(unary) => self.unary(&unary.node),
            Expression::BinaryOperator(binary) => self.binary(&binary.node),
            Expression::Conditional(conditional) => self.conditional(&conditional.node, span),
            Expression::Cast(cast) => self.with_lengths(|this| {
                let ty = this.type_name(&cast.node.type_name)?;
                let value = this.value(&cast.node.expression)?;
                this.cast(value, &ty, span)
            }),
            Expression::Comma(list) => {
                let first = self.value(&list[0])?;
                list[1..].iter().try_fold(first, |done, next| Ok(done.then(self.value(next)?)))
            }
            Expression::OffsetOf(offset) => self.offset_of(&offset.node, span),
            Expression::VaArg(argument) => self.with_lengths(|this| this.next_argument(&argument.node, span)),
            Expression::Statement(block) => self.statement_expression(block, span),
        }
    }

    pub(super) fn value(&mut self, expression: &Node<Expression>) -> Result<Expr> {
        let expression = self.expression(expression)?;
        self.read(expression)
    }

    /// Loads an object's value; an array or a function decays to a pointer.
    pub(super) fn read(&mut self, expression: Expr) -> Result<Expr> {
        let ty = &expression.ty;
        let span = expression.span;
        match &ty.kind {
            Kind::Array(..) | Kind::Function(_) => {
                let pointer = ty.decayed();
                Ok(expression.address_as(pointer))
            }
            _ if !expression.is_place() => Ok(expression),
            Kind::Void => Ok(expression.address().resize(&Type::VOID)),
            _ if ty.qualifiers.stream.is_some() => {
                fail(span, "a stream cannot be read through a pointer", "use `hlsc_read` and `hlsc_write`")
            }
            _ => {
                require_size(ty, span)?;
                Ok(match self.known_value(&expression).filter(|_| self.in_static_initializer) {
                    Some(bits) => Expr::constant(bits, ty.unqualified(), span),
                    None => expression.load(),
                })
            }
        }
    }

    /// The value of a `const` number whose initialiser has been seen.
    fn known_value(&self, place: &Expr) -> Option<u128> {
        if let ExprKind::Local(local) = place.kind {
            return self.program.locals[local].known;
        }
        let (id, offset) = place.clone().address().static_address()?;
        let global = &self.program.globals[id];
        let Definition::Data(data) = &global.definition else { return None };
        let bytes = data.bytes.get(offset as usize..)?.get(..place.ty.width() as usize / 8)?;
        let is_number = place.ty.is_arithmetic() && place.bit_field().is_none() && data.pointers.is_empty();
        (is_number && (global.is_text || global.ty.innermost().qualifiers.constant)).then(|| little_endian(bytes))
    }

    /// A truth value.
    pub(super) fn condition(&mut self, expression: &Node<Expression>) -> Result<Expr> {
        let value = self.value(expression)?;
        require_scalar(&value)?;
        Ok(value.truth())
    }

    /// The type that `sizeof` is applied to. Macros wrap the type arguments of builtins in it, for the parser.
    pub(super) fn type_argument(&mut self, argument: &Node<Expression>) -> Result<Type> {
        let outer = self.pending_lengths.len();
        let (ty, _) = self.type_and_operand(argument)?;
        self.pending_lengths.truncate(outer);
        Ok(ty)
    }

    /// The same for `sizeof` and `typeof`, which evaluate the lengths in it, and an operand whose type `varies`.
    pub(super) fn evaluated_type_argument(
        &mut self,
        argument: &Node<Expression>,
        varies: fn(&Type) -> bool,
    ) -> Result<Type> {
        let (ty, operand) = self.type_and_operand(argument)?;
        let evaluation = |operand: Expr| if operand.is_place() { operand.address() } else { operand };
        if varies(&ty) {
            self.pending_lengths.extend(operand.map(evaluation));
        }
        Ok(ty)
    }

    fn type_and_operand(&mut self, argument: &Node<Expression>) -> Result<(Type, Option<Expr>)> {
        match &argument.node {
            Expression::SizeOfTy(operand) => Ok((self.type_name(&operand.node.0)?, None)),
            Expression::SizeOfVal(operand) => match self.expression(&operand.node.0)? {
                place if place.is_place() && place.bit_field().is_some() => {
                    fail(place.span, "a bit-field has no size in bytes", "apply `sizeof` to its type")
                }
                operand => Ok((operand.ty.clone(), Some(operand))),
            },
            _ => fail(self.span(argument), "expected a type", "name one"),
        }
    }

    /// Lets the array lengths in the types that `build` names be computed before its expression.
    fn with_lengths(&mut self, build: impl FnOnce(&mut Self) -> Result<Expr>) -> Result<Expr> {
        let outer = std::mem::take(&mut self.pending_lengths);
        let result = build(self);
        let lengths = std::mem::replace(&mut self.pending_lengths, outer);
        let result = result?;
        let is_plain = lengths.is_empty();
        let after_lengths = |last| lengths.into_iter().rev().fold(last, |rest, length| length.then(rest));
        Ok(match result.ty.clone() {
            ty if result.is_place() && !is_plain => after_lengths(result.address()).deref_as(ty),
            _ => after_lengths(result),
        })
    }

    fn identifier(&mut self, identifier: &Node<Identifier>) -> Result<Expr> {
        let name = self.unit.name(identifier);
        let span = self.span(identifier);
        match self.lookup(&name).cloned() {
            Some(Symbol::Local(local)) => {
                self.program.locals[local].uses += 1;
                let ty = self.program.locals[local].ty.clone();
                if ty.is_variable_length() {
                    return Ok(Expr::local(local, Type::VOID.pointer(), span).load().deref_as(ty));
                }
                Ok(Expr::local(local, ty, span))
            }
            Some(Symbol::Global(id, ty)) => {
                self.program.globals[id].referenced |= self.flow.function != Some(id);
                Ok(Expr::new(ExprKind::Global(id), ty, span))
            }
            Some(Symbol::Enumerator(value, ty)) => Ok(Expr::constant(value as u128, ty, span)),
            Some(Symbol::Typedef(_)) => fail(span, format!("`{name}` is a type, not a value"), "is a name missing?"),
            Some(Symbol::Broken) => Err(Error::already_reported()),
            None if &*name == "__hlsc_function_name" => {
                let function = self.flow.function.map(|id| self.program.globals[id].name.clone()).unwrap_or_default();
                Ok(self.string(&Literal::narrow(&function), span))
            }
            None => {
                let help = library::header_declaring(&name)
                    .map_or("declare it first, or check the spelling".to_owned(), |file| format!("include <{file}>"));
                let error = fail(span, format!("`{name}` is not declared"), help);
                self.define(name, Symbol::Broken);
                error
            }
        }
    }

    pub(super) fn member_path(&self, ty: &Type, name: &Node<Identifier>) -> Result<Vec<usize>> {
        let span = self.span(name);
        let name = self.unit.name(name);
        let Some(record) = ty.record().filter(|record| !record.is_complex) else {
            let help = if ty.is_pointer() { "use `->` on a pointer" } else { "only a struct or a union has members" };
            return fail(span, format!("`{ty}` has no member `{name}`"), help);
        };
        require_size(ty, span)?;
        record.path_to(&name).ok_or_else(|| {
            let names: Vec<_> = record.fields().iter().filter_map(|field| field.name.as_deref()).take(20).collect();
            Error::new(span, format!("`{ty}` has no member `{name}`")).help(format!("it has {}", names.join(", ")))
        })
    }

    fn select_member(&self, mut base: Expr, name: &Node<Identifier>) -> Result<Expr> {
        for index in self.member_path(&base.ty, name)? {
            let record = base.ty.record().expect("a path leads through records").clone();
            base = base.member(&record.fields()[index], self.span(name));
        }
        Ok(base)
    }

    fn member(&mut self, access: &MemberExpression) -> Result<Expr> {
        let mut base = self.expression(&access.expression)?;
        if access.operator.node == MemberOperator::Indirect {
            let pointer = self.read(base)?;
            let Some(ty) = pointer.ty.pointee().cloned() else {
                let message = format!("`->` needs a pointer, not `{}`", pointer.ty);
                return fail(self.span(&access.operator), message, "use `.` on a struct");
            };
            base = self.dereference(pointer, ty)?;
        }
        self.select_member(base, &access.identifier)
    }

    pub(super) fn dereference(&self, pointer: Expr, ty: Type) -> Result<Expr> {
        match ty.qualifiers.stream {
            Some(_) => fail(pointer.span, "a stream cannot be dereferenced", "use `hlsc_read` and `hlsc_write`"),
            None => Ok(pointer.deref_as(ty)),
        }
    }

    fn offset_of(&mut self, syntax: &OffsetOfExpression, span: Span) -> Result<Expr> {
        let ty = self.type_name(&syntax.type_name)?;
        let origin = Expr::constant(0, Type::VOID.pointer(), span).deref_as(ty);
        let mut place = self.select_member(origin, &syntax.designator.node.base)?;
        for step in &syntax.designator.node.members {
            place = match &step.node {
                OffsetMember::Member(name) | OffsetMember::IndirectMember(name) => self.select_member(place, name)?,
                OffsetMember::Index(index) => {
                    let array = self.read(place)?;
                    let index = self.value(index)?;
                    self.subscript(array, index, span)?
                }
            };
        }
        Ok(place.address().resize(&Type::SIZE))
    }

    fn generic_selection(&mut self, selection: &GenericSelection, span: Span) -> Result<Expr> {
        let ty = self.value(&selection.expression)?.ty;
        let mut chosen = None;
        let mut default = None;
        for association in &selection.associations {
            match &association.node {
                GenericAssociation::Default(expression) => default = Some(expression),
                GenericAssociation::Type(case) if self.type_name(&case.node.type_name)?.is_compatible(&ty) => {
                    if chosen.replace(&case.node.expression).is_some() {
                        let help = "remove one; an enum counts as its integer type";
                        return fail(self.span(case), format!("`_Generic` has two cases for `{ty}`"), help);
                    }
                }
                GenericAssociation::Type(_) => {}
            }
        }
        match chosen.or(default) {
            Some(expression) => self.expression(expression),
            None => fail(span, format!("`_Generic` has no case for `{ty}`"), "add one, or a `default`"),
        }
    }

    fn compound_literal(&mut self, literal: &CompoundLiteral, span: Span) -> Result<Expr> {
        let mut ty = self.type_name(&literal.type_name)?;
        let items = &literal.initializer_list;
        if self.in_static_initializer || self.at_file_scope() {
            let data = self.static_initializer(&mut ty, |this, ty| this.initializer_list(ty, items, span))?;
            let id = self.program.add_global("".into(), ty.clone(), span);
            self.program.globals[id].definition = Definition::Data(Rc::new(data));
            return Ok(Expr::new(ExprKind::Global(id), ty, span));
        }
        let parts = self.initializer_list(&mut ty, items, span)?;
        Ok(self.literal_of(ty, parts, span))
    }

    fn literal_of(&mut self, ty: Type, parts: Vec<Init>, span: Span) -> Expr {
        let local = self.add_local("literal".into(), ty.clone(), span);
        Expr::new(ExprKind::Literal(local, parts.into()), ty, span)
    }

    fn cast(&mut self, value: Expr, ty: &Type, span: Span) -> Result<Expr> {
        let from = &value.ty;
        let mixes_float_and_pointer = from.is_float() && ty.is_pointer() || from.is_pointer() && ty.is_float();
        if ty.is_void()
            && let ExprKind::Load(place) = &value.kind
            && let ExprKind::Local(local) = place.kind
        {
            self.program.locals[local].uses = self.program.locals[local].uses.saturating_sub(1);
        }
        let converts = from.is_number() && ty.is_number() || from.is_scalar() && ty.is_scalar();
        if ty.is_void() || converts && !mixes_float_and_pointer || from.matches(ty) {
            return Ok(value.convert(ty));
        }
        let union = ty.record().filter(|record| record.is_union);
        match union.and_then(|union| union.fields().iter().find(|field| field.ty.matches(from))) {
            Some(field) => {
                let part = Init { offset: 0, bits: field.bits, member: field.name.clone(), value };
                Ok(self.literal_of(ty.clone(), vec![part], span).load())
            }
            None => fail(span, format!("cannot cast `{from}` to `{ty}`"), "to reinterpret the bytes, use `memcpy`"),
        }
    }

    /// Converts as an assignment does. Like GCC, it only warns where pointers and integers are mixed.
    pub(super) fn assignable(&mut self, value: Expr, ty: &Type) -> Result<Expr> {
        let from = &value.ty;
        let span = value.span;
        let mismatch = || Error::new(span, format!("expected `{}`, found `{from}`", ty.unqualified()));
        let is_null = value.bits() == Some(0) && !from.is_float();
        let is_generic = |ty: &Type| ty.pointee().is_some_and(Type::is_void);
        match (from.pointee(), ty.pointee()) {
            _ if from.is_number() && ty.is_number() || ty.record().is_some() && from.matches(ty) => {}
            _ if ty.is_pointer() && is_null || from.is_pointer() && ty.is_bool() => {}
            (Some(_), Some(_)) if is_generic(from) || is_generic(ty) => {}
            _ if (from.stream().is_some() || ty.stream().is_some()) && !from.matches(ty) => {
                return Err(mismatch().help("a stream fits only a stream of the same direction and element type"));
            }
            (Some(a), Some(b)) if a.matches(b) || a.is_integer() && b.is_integer() && a.size() == b.size() => {}
            (Some(_), Some(_)) => self.program.messages.warn(mismatch().help("add a cast if this is meant")),
            _ if from.is_pointer() && ty.is_integer() || from.is_integer() && ty.is_pointer() => {
                self.program.messages.warn(mismatch().help("add a cast if this is meant"));
            }
            _ => return Err(mismatch().help("C does not convert between these types")),
        }
        Ok(value.convert(ty))
    }
}

pub fn require_scalar(value: &Expr) -> Result<()> {
    match value.ty.is_scalar() || value.ty.is_complex() {
        true => Ok(()),
        false => fail(value.span, format!("expected a number or a pointer, found `{}`", value.ty), "test a scalar"),
    }
}

/// `void` and functions have the size 1, as in GCC.
pub fn require_size(ty: &Type, span: Span) -> Result<()> {
    match ty.is_complete() || !ty.is_aggregate() {
        true => Ok(()),
        false => fail(span, format!("the type `{ty}` is incomplete"), "define it first, or include its header"),
    }
}
