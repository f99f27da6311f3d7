//! Function calls, and the reading of variable arguments.

use super::operators::require_modifiable;
use super::{Checker, Symbol};
use crate::error::{Error, Result, fail};
use crate::library;
use crate::tree::{Expr, ExprKind};
use crate::types::{Signature, Type};
use ir::{Name, Span};
use lang_c::ast::*;

impl Checker<'_> {
    pub(super) fn call(&mut self, call: &CallExpression, span: Span) -> Result<Expr> {
        let undeclared = match &call.callee.node {
            Expression::Identifier(name) => Some(self.unit.name(name)).filter(|name| self.lookup(name).is_none()),
            _ => None,
        };
        let callee = match undeclared {
            None => self.value(&call.callee)?,
            Some(name) => match self.builtin(&name, &call.arguments, span)? {
                Some(result) => return Ok(result),
                None if let Some(refusal) = self.unknown_builtin(&name, span) => return Ok(refusal),
                None => self.implicit_function(name, span)?,
            },
        };
        let arguments = call.arguments.iter().map(|argument| self.value(argument)).collect::<Result<_>>()?;
        let call = self.apply(callee, arguments, span)?;
        Ok(self.in_static_initializer.then(|| self.constant_call(&call)).flatten().unwrap_or(call))
    }

    /// A harness may use any builtin, so one that hlsc lacks is refused only where the top function reaches it.
    fn unknown_builtin(&mut self, written: &str, span: Span) -> Option<Expr> {
        let is_atomic = ["__atomic_", "__sync_", "__c11_atomic_"].iter().any(|prefix| written.starts_with(prefix));
        if !is_atomic {
            let name = written.strip_prefix("__builtin_")?;
            if matches!(self.scopes[0].symbols.get(name), Some(Symbol::Global(..)))
                || self.program.library_definition(name).is_some()
            {
                return None;
            }
        }
        let help = if is_atomic { "use a mutex in place of atomic operations" } else { "write it in plain C" };
        let error = Error::new(span, format!("the builtin `{written}` is not supported")).help(help);
        Some(Expr::new(ExprKind::Refused(Box::new(error)), Type::LONG, span))
    }

    /// A function that was not declared has the type of the library's, or else returns `int`.
    fn implicit_function(&mut self, written: Name, span: Span) -> Result<Expr> {
        let name: Name = written.strip_prefix("__builtin_").unwrap_or(&written).into();
        let ty = match (self.scopes[0].symbols.get(&name).cloned(), self.program.library_definition(&name)) {
            (Some(Symbol::Global(_, ty)), _) => ty,
            (_, Some(id)) => self.program.globals[id].ty.clone(),
            _ => {
                Type::function(Signature { result: Type::INT, params: Vec::new(), variadic: false, prototyped: false })
            }
        };
        if name == written {
            let help = library::header_declaring(&name)
                .map_or("declare it before this call".to_owned(), |header| format!("include <{header}>"));
            self.program
                .messages
                .warn(Error::new(span, format!("`{name}` is called without a declaration")).help(help));
        }
        let id = self.external(name, &ty, span);
        self.program.globals[id].referenced = true;
        Ok(Expr::new(ExprKind::Global(id), ty, span).address())
    }

    pub(super) fn apply(&mut self, callee: Expr, arguments: Vec<Expr>, span: Span) -> Result<Expr> {
        let Some(function) = callee.ty.pointee().filter(|target| target.signature().is_some()) else {
            return fail(span, format!("cannot call a value of type `{}`", callee.ty), "only a function can be called");
        };
        let signature = function.signature().expect("it was just tested").clone();
        let wanted = signature.params.len();
        let given = arguments.len();
        if signature.prototyped && (given < wanted || given > wanted && !signature.variadic) {
            let message = format!("this call has {given} arguments, but the function takes {wanted}");
            return fail(span, message, format!("its type is `{function}`"));
        }
        super::expressions::require_size(&signature.result, span)?;
        self.program.passes_reals |= arguments.iter().skip(wanted).any(|argument| argument.ty.is_float());
        let convert = |(index, argument): (usize, Expr)| match signature.params.get(index) {
            Some(ty) => self.assignable(argument, ty),
            None if argument.ty.is_void() => fail(argument.span, "this argument has no value", "remove it"),
            None => Ok(argument.promote_argument()),
        };
        let arguments = arguments.into_iter().enumerate().map(convert).collect::<Result<_>>()?;
        Ok(Expr::new(ExprKind::Call(Box::new(callee), arguments), signature.result.clone(), span))
    }

    /// A `va_list` points into a buffer in which each argument takes a multiple of 8 bytes.
    pub(super) fn next_argument(&mut self, syntax: &VaArgExpression, span: Span) -> Result<Expr> {
        let list = self.expression(&syntax.va_list)?;
        let ty = self.type_name(&syntax.type_name)?;
        require_modifiable(&list)?;
        if !list.ty.matches(&Type::VOID.pointer()) || !ty.is_complete() || ty.is_array() {
            return fail(span, "`va_arg` needs a `va_list` and the type of an argument", "check its two operands");
        }
        let step = Expr::constant(ty.size().next_multiple_of(8).into(), Type::LONG, span);
        Ok(self.update(list, &BinaryOperator::Plus, step, true)?.deref_as(ty).load())
    }
}
