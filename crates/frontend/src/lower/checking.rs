//! What is lowered differently for `hlsc check`, beyond what the library's own text does under `CHECKING`.

use super::Lowering;
use super::calls::named_function;
use crate::tree::{Body, Expr, GlobalId};
use crate::types::Type;
use crate::{Purpose, library};
use ir::{Op, Value};

/// Without their ending for `float` or `long double`.
const NEVER_IN_ERROR: [&str; 12] =
    ["floor", "ceil", "round", "trunc", "rint", "nearbyint", "fabs", "copysign", "fmin", "fmax", "frexp", "modf"];

fn may_set_errno(name: &str) -> bool {
    let is_form_of = |plain: &&str| matches!(name.strip_prefix(plain), Some("" | "f" | "l"));
    library::file_defining(name).is_some_and(|(file, _)| file.starts_with("math_"))
        && !NEVER_IN_ERROR.iter().any(is_form_of)
}

impl Lowering<'_, '_> {
    pub(super) fn is_checking(&self) -> bool {
        self.linker.program.purpose == Purpose::Check
    }

    /// The arguments of `main` for any command line and environment. What `main` does not use costs the proof nothing.
    pub(super) fn any_command_line(&mut self, main: &Body) -> Vec<Expr> {
        let is_used: Vec<bool> = main.params.iter().map(|it| self.linker.program.locals[it.local].uses > 0).collect();
        let mut count = self.code.constant(32, 1);
        if is_used[0] || is_used[1] {
            count = self.runtime("__hlsc_any_count", &[], &Type::INT);
        }
        let mut arguments = vec![self.stand_in(count, &Type::INT)];
        let pointer = Type::VOID.pointer();
        for (index, &is_used) in is_used.iter().enumerate().skip(1) {
            let mut texts = self.pointer_constant(0);
            if is_used {
                if index > 1 {
                    let one_more = self.runtime("__hlsc_any_count", &[], &Type::INT);
                    count = self.code.binary_with(ir::BinOp::Sub, one_more, 1);
                }
                texts = self.runtime("__hlsc_any_texts", &[count], &pointer);
            }
            arguments.push(self.stand_in(texts, &pointer));
        }
        arguments
    }

    /// Of an output whose result is ignored, only its reads matter. Returns false, with nothing emitted, if the call
    /// must be a real one.
    pub(super) fn only_read_operands(&mut self, callee: &Expr, arguments: &[Expr]) -> bool {
        let Some(function) = named_function(callee).and_then(|id| self.library_name(id)) else { return false };
        let (file, texts) = match (&*function, arguments) {
            ("printf", _) => (None, self.printed_texts(arguments, 0)),
            ("fprintf", [file, ..]) => (Some(file), self.printed_texts(arguments, 1)),
            ("puts", [_]) => (None, Some(vec![0])),
            ("fputs", [_, file]) => (Some(file), Some(vec![0])),
            _ => return false,
        };
        let Some(texts) = texts else { return false };
        let is_standard = |file| ["__hlsc_stdout_file", "__hlsc_stderr_file"].iter().any(|it| self.is_file(file, it));
        if !file.is_none_or(is_standard) || texts.iter().any(|&index| !arguments[index].ty.is_pointer()) {
            return false;
        }
        let values = self.arguments(arguments);
        for index in texts {
            self.code.emit(Op::ReadText, &[values[index]], 0);
        }
        true
    }

    /// The system's mathematical functions set `errno`. A call through a pointer, with no `callee`, may be of one.
    pub(super) fn note_math_error(&mut self, callee: Option<GlobalId>, result: Value, ty: &Type) {
        if !self.is_checking() || !ty.is_float() || !self.linker.program.uses_library("__hlsc_errno") {
            return;
        }
        if callee.is_none_or(|id| self.library_name(id).is_some_and(|name| may_set_errno(&name))) {
            let result = self.stand_in(result, ty).convert(&Type::DOUBLE);
            self.value(&Expr::runtime("__hlsc_note_math_error", vec![result], Type::VOID, self.code.span));
        }
    }

    /// The program ends, and the system flushes the buffers that it was given.
    pub(super) fn touch_file_buffers(&mut self) {
        if self.is_checking() && ["setbuf", "setvbuf"].iter().any(|name| self.linker.program.uses_library(name)) {
            self.runtime("__hlsc_touch_buffers", &[], &Type::VOID);
        }
    }
}
