//! Takes the constant formats of `printf` and `scanf` apart, so that a program pays only for the conversions that it
//! uses. Each piece becomes a call of a helper in the C library.

mod print;
mod scan;

use super::Lowering;
use super::calls::named_function;
use crate::tree::{Definition, Expr, ExprKind};
use crate::types::Type;
use ir::Value;

/// Reads a format beside the types of its arguments.
struct Reader<'a> {
    rest: &'a [u8],
    arguments: &'a [Expr],
    used: usize,
}

impl<'a> Reader<'a> {
    fn take(&mut self, wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        let taken;
        (taken, self.rest) = self.rest.split_at(self.rest.iter().take_while(|&&byte| wanted(byte)).count());
        taken
    }

    fn eat(&mut self, byte: u8) -> bool {
        self.rest.strip_prefix(&[byte]).map(|rest| self.rest = rest).is_some()
    }

    /// 0 if there are no digits; `None` if there are too many.
    fn number(&mut self) -> Option<u32> {
        let add = |number: i32, digit: &u8| number.checked_mul(10)?.checked_add((digit - b'0').into());
        self.take(|byte| byte.is_ascii_digit()).iter().try_fold(0, add).map(i32::cast_unsigned)
    }

    /// The bytes that a length such as `hh` or `l` gives an integer.
    fn length(&mut self) -> u64 {
        match self.take(|byte| b"hlLjzt".contains(&byte)) {
            b"hh" => 1,
            b"h" => 2,
            b"" => 4,
            _ => 8,
        }
    }

    /// The index of the next argument, if its type fits.
    fn argument(&mut self, fits: impl Fn(&Type) -> bool) -> Option<usize> {
        self.used += 1;
        self.arguments.get(self.used - 1).filter(|argument| fits(&argument.ty)).map(|_| self.used - 1)
    }
}

fn converts_real(letter: u8) -> bool {
    b"aefg".contains(&letter.to_ascii_lowercase())
}

impl Lowering<'_, '_> {
    /// The result of a call to `function`. `None`, with nothing emitted, if the call must be a real one.
    pub(super) fn formatted(&mut self, function: &str, arguments: &[Expr]) -> Option<Value> {
        match function {
            "printf" => self.print(arguments, 0, false),
            "fprintf" if self.is_file(arguments.first()?, "__hlsc_stdout_file") => self.print(arguments, 1, false),
            "sprintf" => self.print(arguments, 1, true),
            "snprintf" => self.print(arguments, 2, true),
            "scanf" => self.scan(arguments, 0, false),
            "fscanf" if self.is_file(arguments.first()?, "__hlsc_stdin_file") => self.scan(arguments, 1, false),
            "sscanf" => self.scan(arguments, 1, true),
            _ => None,
        }
    }

    /// A circuit has no `stderr`, so such a call does nothing, if its result is not used.
    pub(super) fn writes_to_stderr(&self, callee: &Expr, arguments: &[Expr]) -> bool {
        let file = match named_function(callee).and_then(|id| self.library_name(id)).as_deref() {
            Some("fprintf" | "vfprintf") => arguments.first(),
            Some("fputs" | "fputc" | "putc" | "fwrite") => arguments.last(),
            _ => None,
        };
        file.is_some_and(|file| self.is_file(file, "__hlsc_stderr_file"))
    }

    pub(super) fn is_file(&self, pointer: &Expr, name: &str) -> bool {
        pointer.static_address().is_some_and(|(id, _)| *self.linker.program.globals[id].name == *name)
    }

    fn constant_text(&self, pointer: &Expr) -> Option<Vec<u8>> {
        let (id, offset) = pointer.static_address()?;
        let global = &self.linker.program.globals[id];
        let Definition::Data(data) = &global.definition else { return None };
        let text: Vec<u8> = data.bytes.get(offset as usize..)?.iter().copied().take_while(|&byte| byte != 0).collect();
        let is_terminated = offset + (text.len() as u64) < global.ty.size();
        (is_terminated && (global.is_text || global.ty.innermost().qualifiers.constant)).then_some(text)
    }

    fn text_constant(&mut self, text: &[u8]) -> Expr {
        let id = self.linker.program.string([text, &[0]].concat(), Type::CHAR, self.code.span);
        Expr::new(ExprKind::Global(id), Type::CHAR, self.code.span).address()
    }

    /// The values of the arguments. The format at `position` and a file before it are left out, to take no memory.
    fn format_arguments(&mut self, arguments: &[Expr], position: usize, on_string: bool) -> Vec<Expr> {
        let mut needed = arguments.to_vec();
        needed[if on_string { position } else { 0 }..=position].fill(Expr::int(0, self.code.span));
        let values = self.arguments(&needed);
        values.iter().zip(&needed).map(|(&value, argument)| self.stand_in(value, &argument.ty)).collect()
    }

    /// Every helper returns an `int`.
    fn format_helper(&mut self, family: &str, name: &str, arguments: Vec<Expr>) -> Value {
        self.value(&Expr::runtime(format!("__hlsc_{family}_{name}"), arguments, Type::INT, self.code.span))
    }
}
