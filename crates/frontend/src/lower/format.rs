//! Takes a constant `printf` format apart, so that a program pays only for the conversions that it uses.

use super::Lowering;
use super::calls::named_function;
use crate::tree::{Definition, Expr};
use crate::types::Type;
use ir::{BinOp, Value};

/// In the order of their bits in `hlsc_format.h`.
const FLAGS: &[u8] = b"-+ #0";

enum Piece {
    Text(Vec<u8>),
    Conversion(Conversion),
}

struct Conversion {
    letter: u8,
    flags: u32,
    width: Amount,
    precision: Amount,
    /// The index of the argument, and the type that it is read as.
    argument: usize,
    ty: Type,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Amount {
    Absent,
    Fixed(u32),
    Argument(usize),
}

/// Reads a format beside the types of its arguments.
struct Reader<'a> {
    rest: &'a [u8],
    arguments: &'a [Expr],
    used: usize,
}

impl Reader<'_> {
    fn take(&mut self, wanted: impl Fn(u8) -> bool) -> &[u8] {
        let taken;
        (taken, self.rest) = self.rest.split_at(self.rest.iter().take_while(|&&byte| wanted(byte)).count());
        taken
    }

    fn eat(&mut self, byte: u8) -> bool {
        self.rest.strip_prefix(&[byte]).map(|rest| self.rest = rest).is_some()
    }

    fn argument(&mut self, is_float: bool) -> Option<usize> {
        self.used += 1;
        self.arguments.get(self.used - 1).filter(|argument| argument.ty.is_float() == is_float).map(|_| self.used - 1)
    }

    fn amount(&mut self) -> Option<Amount> {
        if self.eat(b'*') {
            return self.argument(false).map(Amount::Argument);
        }
        match self.take(|byte| byte.is_ascii_digit()) {
            [] => Some(Amount::Absent),
            digits => str::from_utf8(digits).ok()?.parse().ok().map(Amount::Fixed),
        }
    }

    fn conversion(&mut self) -> Option<Conversion> {
        let bit = |flag: &u8| FLAGS.iter().position(|known| known == flag).map_or(0, |at| 1 << at);
        let flags = self.take(|byte| FLAGS.contains(&byte)).iter().fold(0, |flags, flag| flags | bit(flag));
        let width = self.amount()?;
        let precision = match self.eat(b'.') {
            true => self.amount().map(|amount| if amount == Amount::Absent { Amount::Fixed(0) } else { amount })?,
            false => Amount::Absent,
        };
        let bytes = match self.take(|byte| b"hlLjzt".contains(&byte)) {
            b"hh" => 1,
            b"h" => 2,
            b"" => 4,
            _ => 8,
        };
        let letter = *self.rest.split_off_first()?;
        let ty = match letter {
            b'd' | b'i' => Type::integer_of(bytes, true),
            b'u' | b'o' | b'x' | b'X' => Type::integer_of(bytes, false),
            b'c' if bytes == 4 => Type::INT,
            b's' | b'p' if bytes == 4 => Type::CHAR.pointer(),
            _ if b"aAeEfFgG".contains(&letter) => Type::DOUBLE,
            _ => return None,
        };
        Some(Conversion { letter, flags, width, precision, argument: self.argument(ty.is_float())?, ty })
    }

    /// `None` for a format that is left to the general formatter.
    fn pieces(mut self) -> Option<Vec<Piece>> {
        let mut pieces = Vec::new();
        while let Some(&byte) = self.rest.split_off_first() {
            match pieces.last_mut() {
                _ if byte == b'%' && !self.eat(b'%') => pieces.push(Piece::Conversion(self.conversion()?)),
                Some(Piece::Text(text)) => text.push(byte),
                _ => pieces.push(Piece::Text(vec![byte])),
            }
        }
        Some(pieces)
    }
}

impl Lowering<'_, '_> {
    fn is_file(&self, pointer: &Expr, name: &str) -> bool {
        pointer.static_address().is_some_and(|(id, _)| *self.linker.program.globals[id].name == *name)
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

    fn constant_text(&self, pointer: &Expr) -> Option<Vec<u8>> {
        let (id, offset) = pointer.static_address()?;
        let global = &self.linker.program.globals[id];
        let Definition::Data(data) = &global.definition else { return None };
        let text = data.bytes.get(offset as usize..)?.iter().copied().take_while(|&byte| byte != 0);
        (global.is_text || global.ty.innermost().qualifiers.constant).then(|| text.collect())
    }

    /// The number of characters printed. `None`, with nothing emitted, if the call must be a real one.
    pub(super) fn formatted(&mut self, function: &str, arguments: &[Expr]) -> Option<Value> {
        let (position, to_buffer) = match function {
            "printf" => (0, false),
            "fprintf" if self.is_file(arguments.first()?, "__hlsc_stdout_file") => (1, false),
            "sprintf" => (1, true),
            "snprintf" => (2, true),
            _ => return None,
        };
        let format = self.constant_text(arguments.get(position)?)?;
        let pieces = Reader { rest: &format, arguments, used: position + 1 }.pieces()?;
        let span = self.code.span;
        // The format and the file are not evaluated, so that they take no memory.
        let is_idle = |index: usize| index == position || !to_buffer && index < position;
        let needed =
            |(index, argument): (usize, &Expr)| if is_idle(index) { Expr::int(0, span) } else { argument.clone() };
        let needed: Vec<_> = arguments.iter().enumerate().map(needed).collect();
        let values = self.arguments(&needed);
        let values: Vec<_> =
            values.iter().zip(&needed).map(|(&value, argument)| self.stand_in(value, &argument.ty)).collect();
        let family = if to_buffer { "__hlsc_sprint" } else { "__hlsc_print" };
        let call = |name: &str, arguments| Expr::runtime(format!("{family}_{name}"), arguments, Type::INT, span);
        if to_buffer {
            let room = if position == 2 { values[1].clone() } else { Expr::constant(u128::MAX, Type::SIZE, span) };
            self.value(&call(
                "begin",
                vec![values[0].clone().convert(&Type::CHAR.pointer()), room.convert(&Type::SIZE)],
            ));
        }
        let mut count = self.code.constant(32, 0);
        for piece in pieces {
            let (name, arguments) = match piece {
                Piece::Text(text) if text.len() == 1 => ("byte", vec![Expr::int(text[0].into(), span)]),
                Piece::Text(text) => {
                    let id = self.linker.program.string([text, vec![0]].concat(), Type::CHAR, span);
                    ("text", vec![Expr::new(crate::tree::ExprKind::Global(id), Type::CHAR, span).address()])
                }
                Piece::Conversion(conversion) => helper_for(&conversion, &values),
            };
            let printed = self.value(&call(name, arguments));
            count = self.code.binary(BinOp::Add, count, printed);
        }
        if to_buffer {
            self.value(&call("end", Vec::new()));
        }
        Some(count)
    }
}

/// The cheapest helper that prints a conversion, and its arguments.
fn helper_for(conversion: &Conversion, values: &[Expr]) -> (&'static str, Vec<Expr>) {
    let Conversion { letter, flags, width, precision, argument, ty } = conversion;
    let value = values[*argument].clone().convert(ty);
    let span = value.span;
    let amount = |amount: &Amount, absent: u32| match *amount {
        Amount::Absent => Expr::int(absent, span),
        Amount::Fixed(amount) => Expr::int(amount, span),
        Amount::Argument(index) => values[index].clone().convert(&Type::INT),
    };
    let is_plain = *flags == 0 && *width == Amount::Absent && *precision == Amount::Absent;
    let (name, value) = match letter {
        b'c' if is_plain => return ("byte", vec![value]),
        b's' if is_plain => return ("text", vec![value]),
        b'd' | b'i' if is_plain && ty.size() <= 4 => return ("signed", vec![value.promote()]),
        b'u' if is_plain && ty.size() <= 4 => return ("unsigned", vec![value.promote()]),
        b'c' => ("character", value),
        b's' => ("string", value),
        b'p' => ("pointer", value),
        b'd' | b'i' | b'u' => ("decimal", value.resize(&Type::SIZE)),
        b'o' | b'x' | b'X' => ("binary", value.resize(&Type::SIZE)),
        b'a' | b'A' => ("hex_real", value),
        _ => ("real", value),
    };
    (
        name,
        vec![
            value,
            Expr::int((*letter).into(), span),
            Expr::int(*flags, span),
            amount(width, 0),
            amount(precision, u32::MAX),
        ],
    )
}
