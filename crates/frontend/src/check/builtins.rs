//! GCC's builtins that are no library functions, and those behind hlsc's own headers.

use super::Checker;
use super::operators::{common_type, require_modifiable};
use crate::error::{Result, fail};
use crate::float;
use crate::tree::{Expr, ExprKind, Intrinsic, Stmt};
use crate::types::{Rank, Type};
use ir::{BinOp, Cmp, Direction, Fault, Op, Span};
use lang_c::ast::Expression;
use lang_c::span::Node;

impl Checker<'_> {
    /// The meaning of a call to `name`, if that is a builtin.
    pub(super) fn builtin(&mut self, name: &str, arguments: &[Node<Expression>], span: Span) -> Result<Option<Expr>> {
        match (name.strip_prefix("__hlsc_"), name.strip_prefix("__builtin_")) {
            (Some(name), _) => self.own_builtin(name, arguments, span),
            (_, Some(name)) => self.gcc_builtin(name, arguments, span),
            _ if name == "alloca" => self.gcc_builtin(name, arguments, span),
            _ => Ok(None),
        }
    }

    fn own_builtin(&mut self, name: &str, arguments: &[Node<Expression>], span: Span) -> Result<Option<Expr>> {
        let direction = if name.ends_with("in") { Direction::In } else { Direction::Out };
        Ok(Some(match (name, arguments) {
            ("stream_in" | "stream_out", [element]) => {
                let element = self.type_argument(element)?;
                if element.has_pointers() || element.is_array() || element.size() == 0 || !element.is_complete() {
                    let help = "a stream carries a number, or a struct without pointers";
                    return fail(span, format!("a stream cannot carry `{element}`"), help);
                }
                Expr::constant(0, stream_of(direction, &element), span)
            }
            ("stdin" | "stdout", []) => {
                let ty = stream_of(direction, &Type::integer(Rank::Char, false));
                Expr::intrinsic(Intrinsic::Console(direction), Vec::new(), ty, span)
            }
            ("read", [stream]) => {
                let (stream, element) = self.stream(stream, Direction::In)?;
                Expr::intrinsic(Intrinsic::Receive, vec![stream], element, span)
            }
            ("write", [stream, value]) => {
                let (stream, element) = self.stream(stream, Direction::Out)?;
                let value = self.value(value)?;
                Expr::intrinsic(Intrinsic::Send, vec![stream, self.assignable(value, &element)?], Type::VOID, span)
            }
            ("block_size", [block]) => Expr::intrinsic(
                Intrinsic::BlockSize,
                vec![self.argument(block, &Type::VOID.pointer())?],
                Type::SIZE,
                span,
            ),
            ("join", [ticket, result]) => {
                let arguments =
                    vec![self.argument(ticket, &Type::SIZE)?, self.argument(result, &Type::VOID.pointer())?];
                Expr::intrinsic(Intrinsic::Synchronise(Op::Join), arguments, Type::VOID.pointer(), span)
            }
            ("lock" | "unlock" | "try_lock", [mutex]) => {
                let (op, ty) = match name {
                    "lock" => (Op::Lock, Type::VOID),
                    "unlock" => (Op::Unlock, Type::VOID),
                    _ => (Op::TryLock, Type::INT),
                };
                Expr::intrinsic(
                    Intrinsic::Synchronise(op),
                    vec![self.argument(mutex, &Type::VOID.pointer())?],
                    ty,
                    span,
                )
            }
            ("arguments", []) if self.flow.variadic => variable_arguments(span),
            ("passes_reals", []) => Expr::int(self.program.passes_reals.into(), span),
            ("read_text", [text]) => {
                let text = self.argument(text, &Type::VOID.pointer())?;
                Expr::intrinsic(Intrinsic::ReadText, vec![text], Type::VOID, span)
            }
            ("not_modelled", []) => halt(Fault::NotModelled, span),
            ("assertion_failed", []) => halt(Fault::Assertion, span),
            ("alignof", [operand]) => {
                let named = match &operand.node {
                    Expression::SizeOfVal(value) => Some(self.expression(&value.node.0)?.kind),
                    _ => None,
                };
                let bytes = match named {
                    Some(ExprKind::Local(id)) => self.program.locals[id].alignment(),
                    Some(ExprKind::Global(id)) if let Some(bytes) = self.program.globals[id].aligned => bytes,
                    Some(ExprKind::Member(_, field)) => field.alignment,
                    _ => self.type_argument(operand)?.align(),
                };
                Expr::constant(bytes.into(), Type::SIZE, span)
            }
            ("compatible", [a, b]) => Expr::int(self.type_argument(a)?.matches(&self.type_argument(b)?).into(), span),
            ("label_address", [Node { node: Expression::Identifier(label), .. }]) => self.label_address(label),
            ("local_labels", names) => {
                for name in names {
                    if let Expression::Identifier(name) = &name.node {
                        self.declare_local_label(name);
                    }
                }
                Expr::nothing(span)
            }
            ("goto", [target]) => {
                let jump = Stmt::ComputedGoto(self.argument(target, &Type::VOID.pointer())?);
                Expr::new(ExprKind::Block([jump].into(), Box::new(Expr::nothing(span)), [].into()), Type::VOID, span)
            }
            _ => return Ok(None),
        }))
    }

    fn stream(&mut self, argument: &Node<Expression>, wanted: Direction) -> Result<(Expr, Type)> {
        let stream = self.value(argument)?;
        match stream.ty.stream() {
            Some((direction, element)) if direction == wanted => Ok((stream, element)),
            _ => {
                let (verb, kind) = if wanted == Direction::In { ("read from", "IN") } else { ("write to", "OUT") };
                fail(stream.span, format!("cannot {verb} `{}`", stream.ty), format!("declare it as `HLSC_{kind}(T)`"))
            }
        }
    }

    fn argument(&mut self, argument: &Node<Expression>, ty: &Type) -> Result<Expr> {
        let value = self.value(argument)?;
        self.assignable(value, ty)
    }

    /// A hint means nothing to a circuit, but it may have side effects.
    fn hinted(&mut self, value: &Node<Expression>, ty: &Type, hints: &[Node<Expression>]) -> Result<Expr> {
        let mut value = self.argument(value, ty)?;
        for hint in hints {
            let hint = self.value(hint)?;
            value = if hint.bits().is_some() { value } else { hint.then(value) };
        }
        Ok(value)
    }

    fn gcc_builtin(&mut self, name: &str, arguments: &[Node<Expression>], span: Span) -> Result<Option<Expr>> {
        let special = |bits: fn(u32) -> u128, ty: Type| Expr::constant(bits(ty.width()), ty, span);
        Ok(Some(match (name, arguments) {
            ("expect" | "expect_with_probability", [value, hints @ ..]) => self.hinted(value, &Type::LONG, hints)?,
            ("assume_aligned", [pointer, hints @ ..]) => self.hinted(pointer, &Type::VOID.pointer(), hints)?,
            ("prefetch", [pointer, ..]) | ("va_end", [pointer]) => self.value(pointer)?.resize(&Type::VOID),
            ("constant_p", [value]) => Expr::int(self.value(value)?.bits().is_some().into(), span),
            ("object_size", [_, kind]) => {
                Expr::constant(if self.integer_constant(kind)? < 2 { u128::MAX } else { 0 }, Type::SIZE, span)
            }
            ("choose_expr", [condition, if_true, if_false]) => {
                let chosen = if self.integer_constant(condition)? != 0 { if_true } else { if_false };
                self.expression(chosen)?
            }
            ("complex", [real, imaginary]) => {
                let real = self.value(real)?;
                if !real.ty.is_float() {
                    return fail(span, "`__builtin_complex` needs two floating-point numbers", "cast them");
                }
                let imaginary = self.argument(imaginary, &real.ty)?;
                Expr::complex(real, imaginary)
            }
            ("trap", []) => halt(Fault::Abort, span),
            ("unreachable", []) => halt(Fault::Unreachable, span),
            ("alloca", [bytes]) => {
                self.flow.allocates = true;
                let bytes = vec![self.argument(bytes, &Type::SIZE)?];
                Expr::intrinsic(Intrinsic::Alloca, bytes, Type::VOID.pointer(), span)
            }
            ("va_start", _) if !self.flow.variadic => {
                return fail(span, "`va_start` is used in a function without `...`", "add `...` to its parameters");
            }
            ("va_start" | "va_copy", [list, source]) => {
                let list = self.expression(list)?;
                require_modifiable(&list)?;
                let start = match name {
                    "va_copy" => self.value(source)?,
                    _ => variable_arguments(span),
                };
                let start = self.assignable(start, &list.ty)?;
                list.assign(start).resize(&Type::VOID)
            }
            ("inf" | "huge_val", []) => special(float::infinity, Type::DOUBLE),
            ("inff" | "huge_valf", []) => special(float::infinity, Type::FLOAT),
            ("infl" | "huge_vall", []) => special(float::infinity, Type::LONG_DOUBLE),
            ("nan", [_]) => special(float::quiet_nan, Type::DOUBLE),
            ("nanf", [_]) => special(float::quiet_nan, Type::FLOAT),
            ("isnan" | "isinf" | "isinf_sign" | "isfinite" | "isnormal" | "signbit", [value]) => {
                self.classify(name, value)?
            }
            ("bswap16" | "bswap32" | "bswap64", [value]) => {
                let bytes = name["bswap".len()..].parse::<u64>().unwrap_or_default() / 8;
                self.argument(value, &Type::integer_of(bytes, false))?.bind(self.temp(), swap_bytes)
            }
            (_, [value]) => return self.count_bits(name, value),
            (_, [a, b, result]) => return self.overflow(name, [a, b], result, span),
            _ => return Ok(None),
        }))
    }

    fn classify(&mut self, test: &str, value: &Node<Expression>) -> Result<Expr> {
        let value = self.value(value)?;
        let ty = if value.ty.is_float() { value.ty.clone() } else { Type::DOUBLE };
        let infinity = float::infinity(ty.width());
        let smallest_normal = 1 << infinity.trailing_zeros();
        Ok(self.assignable(value, &ty)?.bind(self.temp(), |value| {
            let negative = value.clone().raw().compare_with(Cmp::SLt, 0);
            let magnitude = value.magnitude();
            match test {
                "signbit" => negative,
                "isnan" => magnitude.compare_with(Cmp::ULe, infinity).not(),
                "isfinite" => magnitude.compare_with(Cmp::ULt, infinity),
                "isnormal" => magnitude
                    .binary_with(BinOp::Sub, smallest_normal)
                    .compare_with(Cmp::ULt, infinity - smallest_normal),
                _ => {
                    let sign = negative.negate().binary_with(BinOp::Or, 1);
                    magnitude.compare_with(Cmp::Eq, infinity).negate().binary(BinOp::And, sign)
                }
            }
        }))
    }

    /// `clz`, `ctz`, `popcount` and their kin are straight-line helpers in the library.
    fn count_bits(&mut self, name: &str, value: &Node<Expression>) -> Result<Option<Expr>> {
        let base = name.trim_end_matches('l');
        let fold: fn(u64, u32) -> u32 = match base {
            "clz" => |bits, width| bits.leading_zeros() + width - 64,
            "ctz" => |bits, width| bits.trailing_zeros().min(width),
            "popcount" => |bits, _| bits.count_ones(),
            "parity" => |bits, _| bits.count_ones() & 1,
            "ffs" => |bits, _| if bits == 0 { 0 } else { bits.trailing_zeros() + 1 },
            "clrsb" => |bits, width| ((bits ^ bits << 1) << (64 - width) | 1 << (64 - width)).leading_zeros(),
            _ => return Ok(None),
        };
        let value = self.argument(value, &if base == name { Type::UNSIGNED } else { Type::SIZE })?;
        let width = value.ty.width();
        let span = value.span;
        Ok(Some(match value.bits() {
            Some(bits) => Expr::int(fold(bits as u64, width), span),
            None => Expr::runtime(format!("__hlsc_{base}{width}"), vec![value], Type::INT, span),
        }))
    }

    /// `add_overflow` and its kin compute in a type wide enough for the exact result.
    fn overflow(
        &mut self,
        name: &str,
        operands: [&Node<Expression>; 2],
        result: &Node<Expression>,
        span: Span,
    ) -> Result<Option<Expr>> {
        let only_tests = name.ends_with("_p");
        let Some(operation) = name.trim_end_matches("_p").strip_suffix("_overflow") else {
            return Ok(None);
        };
        let ops = [("add", BinOp::Add), ("sub", BinOp::Sub), ("mul", BinOp::Mul)];
        let Some((word, op)) = ops.into_iter().find(|(word, _)| operation.contains(word)) else { return Ok(None) };
        let mut a = self.value(operands[0])?;
        let mut b = self.value(operands[1])?;
        let result = self.value(result)?;
        let ty = if only_tests { Some(&result.ty) } else { result.ty.pointee() }.map(Type::unqualified);
        let is_supported = |ty: &Type| ty.is_integer() && ty.size() <= 8;
        let Some(ty) = ty.filter(|ty| [ty, &a.ty, &b.ty].into_iter().all(is_supported)) else {
            return fail(span, format!("wrong arguments to `__builtin_{name}`"), "it takes integers of up to 64 bits");
        };
        if operation != word {
            a = a.convert(&ty);
            b = b.convert(&ty);
        }
        let bytes = if op == BinOp::Mul { a.ty.size() + b.ty.size() } else { common_type(&a, &b).size() + 1 };
        // Only the product of two unsigned numbers needs the top bit.
        let signed = op != BinOp::Mul || a.ty.is_signed() || b.ty.is_signed();
        let wide = Type::integer_of(bytes.max(ty.size() + 1), signed);
        let exact = a.convert(&wide).binary(op, b.convert(&wide));
        Ok(Some(exact.bind(self.temp(), |exact| {
            let wrapped = exact.clone().convert(&ty);
            let mut overflows = wrapped.clone().convert(&wide).compare(Cmp::Ne, exact);
            if !only_tests {
                overflows = result.deref_as(ty).assign(wrapped).then(overflows);
            }
            overflows.resize(&Type::BOOL)
        })))
    }
}

fn stream_of(direction: Direction, element: &Type) -> Type {
    let mut element = element.unqualified();
    element.qualifiers.stream = Some(direction);
    element.pointer()
}

fn variable_arguments(span: Span) -> Expr {
    Expr::intrinsic(Intrinsic::VariableArguments, Vec::new(), Type::VOID.pointer(), span)
}

fn halt(fault: Fault, span: Span) -> Expr {
    Expr::intrinsic(Intrinsic::Halt(fault), Vec::new(), Type::VOID, span)
}

fn swap_bytes(value: Expr) -> Expr {
    let last = u128::from(value.ty.size()) - 1;
    let moved = |index: u128| {
        let byte = value.clone().binary_with(BinOp::LShr, index * 8).binary_with(BinOp::And, 0xff);
        byte.binary_with(BinOp::Shl, (last - index) * 8)
    };
    (1..=last).fold(moved(0), |swapped, index| swapped.binary(BinOp::Or, moved(index)))
}
