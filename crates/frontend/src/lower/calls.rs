//! The calling convention: an aggregate goes by the address of a copy, and variable arguments in a buffer.

use super::Lowering;
use super::memory::Place;
use crate::error::Error;
use crate::tree::{Expr, ExprKind, GlobalId};
use crate::types::Type;
use ir::{Op, Value};

/// The function that a call names directly.
pub fn named_function(callee: &Expr) -> Option<GlobalId> {
    let ExprKind::AddressOf(function) = &callee.kind else { return None };
    match &function.kind {
        ExprKind::Global(id) => Some(*id),
        ExprKind::Deref(pointer) => named_function(pointer),
        _ => None,
    }
}

impl Lowering<'_, '_> {
    pub(super) fn call(&mut self, callee: &Expr, arguments: &[Expr], ty: &Type) -> Value {
        if let Some(id) = named_function(callee) {
            let result = self.with_library_locked(id, arguments, |this, arguments| {
                this.known_call(id, arguments, ty).unwrap_or_else(|| this.call_directly(id, arguments, ty))
            });
            self.note_math_error(Some(id), result, ty);
            return result;
        }
        let signature = callee.ty.pointee().and_then(Type::signature).expect("the checker found a function");
        let pointer = self.value(callee);
        let fixed = signature.variadic.then_some(signature.params.len());
        let result = self.emit_call(Op::CallIndirect, vec![pointer], arguments, fixed, ty);
        self.note_math_error(None, result, ty);
        result
    }

    /// The definition has the last word on types, as the call may have seen no prototype, or another file's.
    pub(super) fn call_directly(&mut self, id: GlobalId, arguments: &[Expr], ty: &Type) -> Value {
        let span = self.code.span;
        let Some(id) = self.linker.resolve(id, self.site(), span) else { return self.no_value(ty) };
        let fits = |a: &Type, b: &Type| {
            a.is_scalar() && b.is_scalar() || a.is_aggregate() && b.is_aggregate() && a.size() == b.size()
        };
        let found = self.linker.function(id).filter(|(_, body)| {
            body.params.iter().zip(arguments).all(|(param, argument)| fits(&param.passed, &argument.ty))
                && body.params.iter().skip(arguments.len()).all(|param| param.passed.is_scalar())
                && (fits(&body.result, ty) || !ty.is_aggregate() && !body.result.is_aggregate())
        });
        let Some((func, body)) = found else {
            let global = &self.linker.program.globals[id];
            let message = format!("this call does not fit `{}`, which is defined as `{}`", global.name, global.ty);
            self.report(Error::new(span, message).help("declare it in one header that all files include"));
            return self.no_value(ty);
        };
        let mut adapted = arguments.to_vec();
        adapted.resize(adapted.len().max(body.params.len()), Expr::int(0, span));
        for (argument, param) in adapted.iter_mut().zip(&body.params) {
            *argument = std::mem::replace(argument, Expr::int(0, span)).convert(&param.passed);
        }
        if !body.variadic {
            for surplus in adapted.split_off(body.params.len()).iter().rev() {
                self.discard(surplus);
            }
        }
        let fixed = body.variadic.then_some(body.params.len());
        let result = self.emit_call(Op::Call(func), Vec::new(), &adapted, fixed, &body.result);
        if ty.is_void() || body.result.is_void() {
            return self.no_value(ty);
        }
        let converted = self.stand_in(result, &body.result).convert(ty);
        self.value(&converted)
    }

    /// `fixed` is the number of named parameters of a variadic function.
    fn emit_call(
        &mut self,
        op: Op,
        mut values: Vec<Value>,
        arguments: &[Expr],
        fixed: Option<usize>,
        ty: &Type,
    ) -> Value {
        let result = ty.is_aggregate().then(|| self.add_local("result".into(), ty.size(), ty.align(), self.code.span));
        values.extend(result);
        let mut passed = self.arguments(arguments);
        if let Some(fixed) = fixed {
            let slot = |argument: &Expr| argument.ty.size().next_multiple_of(8);
            let buffer = self.temporary("arguments", arguments[fixed..].iter().map(slot).sum::<u64>().max(8));
            let mut offset = 0;
            for (argument, value) in arguments[fixed..].iter().zip(passed.split_off(fixed)) {
                let address = self.code.offset(buffer, offset as i64);
                self.write(&Place { address, bits: None, member: None }, value, &argument.ty);
                offset += slot(argument);
            }
            passed.push(buffer);
        }
        values.extend(passed);
        let result = result.map(|address| self.refresh(address));
        let value = self.code.emit(op, &values, if ty.is_scalar() { ty.width() } else { 0 });
        result.unwrap_or(value)
    }

    /// C leaves the order open; GCC on x86-64 goes from right to left.
    pub(super) fn arguments(&mut self, arguments: &[Expr]) -> Vec<Value> {
        let mut values: Vec<_> =
            arguments.iter().rev().map(|argument| self.owned_value(argument, "argument")).collect();
        values.reverse();
        values
    }

    /// Calls a helper in the C library.
    pub(super) fn runtime(&mut self, name: &str, arguments: &[Value], ty: &Type) -> Value {
        match self.linker.program.library_definition(name).and_then(|id| self.linker.function(id)) {
            Some((func, _)) => self.code.emit(Op::Call(func), arguments, ty.width()),
            None => {
                self.report(crate::library::explain_missing(name, true, false, self.code.span));
                self.no_value(ty)
            }
        }
    }
}
