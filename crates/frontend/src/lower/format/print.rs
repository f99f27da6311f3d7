//! A constant format of `printf`, as calls of the conversions in `hlsc_format.h`.

use super::{Lowering, Reader, converts_real};
use crate::tree::Expr;
use crate::types::Type;
use ir::{BinOp, Value};

/// In the order of their bits in `hlsc_format.h`.
const FLAGS: &[u8] = b"-+ #0'";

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
    Fixed(u32),
    Argument(usize),
}

const NO_PRECISION: Amount = Amount::Fixed(u32::MAX);

impl Reader<'_> {
    fn amount(&mut self) -> Option<Amount> {
        match self.eat(b'*') {
            true => self.argument(Type::is_integer).map(Amount::Argument),
            false => self.number().map(Amount::Fixed),
        }
    }

    fn print_conversion(&mut self) -> Option<Conversion> {
        let bit = |flag: &u8| FLAGS.iter().position(|known| known == flag).map_or(0, |at| 1 << at);
        let flags = self.take(|byte| FLAGS.contains(&byte)).iter().fold(0, |flags, flag| flags | bit(flag));
        let width = self.amount()?;
        let precision = if self.eat(b'.') { self.amount()? } else { NO_PRECISION };
        let bytes = self.length();
        let letter = *self.rest.split_off_first()?;
        let ty = match letter {
            b'd' | b'i' => Type::integer_of(bytes, true),
            b'u' | b'o' | b'x' | b'X' => Type::integer_of(bytes, false),
            b'c' if bytes == 4 => Type::INT,
            b's' | b'p' if bytes == 4 => Type::CHAR.pointer(),
            _ if converts_real(letter) => Type::DOUBLE,
            _ => return None,
        };
        let argument = self.argument(|given| given.is_float() == ty.is_float())?;
        Some(Conversion { letter, flags, width, precision, argument, ty })
    }

    /// `None` for a format that is left to the general formatter.
    fn print_pieces(mut self) -> Option<Vec<Piece>> {
        let mut pieces = Vec::new();
        while let Some(&byte) = self.rest.split_off_first() {
            match pieces.last_mut() {
                _ if byte == b'%' && !self.eat(b'%') => pieces.push(Piece::Conversion(self.print_conversion()?)),
                Some(Piece::Text(text)) => text.push(byte),
                _ => pieces.push(Piece::Text(vec![byte])),
            }
        }
        Some(pieces)
    }
}

impl Lowering<'_, '_> {
    /// The format is the argument at `position`. Returns the number of characters printed.
    pub(super) fn print(&mut self, arguments: &[Expr], position: usize, to_string: bool) -> Option<Value> {
        let format = self.constant_text(arguments.get(position)?)?;
        let pieces = Reader { rest: &format, arguments, used: position + 1 }.print_pieces()?;
        let values = self.format_arguments(arguments, position, to_string);
        let family = if to_string { "sprint" } else { "print" };
        let span = self.code.span;
        if to_string {
            let room = if position == 2 { values[1].clone() } else { Expr::constant(u128::MAX, Type::SIZE, span) };
            let buffer = values[0].clone().convert(&Type::CHAR.pointer());
            self.format_helper(family, "begin", vec![buffer, room.convert(&Type::SIZE)]);
        }
        let mut count = self.code.constant(32, 0);
        for piece in pieces {
            let (name, arguments) = match piece {
                Piece::Text(text) if text.len() == 1 => ("byte", vec![Expr::int(text[0].into(), span)]),
                Piece::Text(text) => ("text", vec![self.text_constant(&text)]),
                Piece::Conversion(conversion) => helper_for(&conversion, &values),
            };
            let printed = self.format_helper(family, name, arguments);
            count = self.code.binary(BinOp::Add, count, printed);
        }
        if to_string {
            self.format_helper(family, "end", Vec::new());
        } else if self.is_checking() {
            count = self.runtime("__hlsc_print_result", &[count], &Type::INT);
        }
        Some(count)
    }

    /// The indices of the arguments that the format at `position` reads as whole strings. `None` if it is no constant,
    /// or does more with memory than that.
    pub(in crate::lower) fn printed_texts(&self, arguments: &[Expr], position: usize) -> Option<Vec<usize>> {
        let format = self.constant_text(arguments.get(position)?)?;
        let mut texts = Vec::new();
        for piece in (Reader { rest: &format, arguments, used: position + 1 }).print_pieces()? {
            match piece {
                Piece::Conversion(it) if it.letter == b's' && it.precision != NO_PRECISION => return None,
                Piece::Conversion(it) if it.letter == b's' => texts.push(it.argument),
                _ => {}
            }
        }
        Some(texts)
    }
}

/// The cheapest helper that prints a conversion, and its arguments.
fn helper_for(conversion: &Conversion, values: &[Expr]) -> (&'static str, Vec<Expr>) {
    let Conversion { letter, flags, width, precision, argument, ty } = conversion;
    let value = values[*argument].clone().convert(ty);
    let span = value.span;
    let amount = |amount: &Amount| match *amount {
        Amount::Fixed(amount) => Expr::int(amount, span),
        Amount::Argument(index) => values[index].clone().convert(&Type::INT),
    };
    let is_plain = *flags == 0 && *width == Amount::Fixed(0) && *precision == NO_PRECISION;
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
    (name, vec![value, Expr::int((*letter).into(), span), Expr::int(*flags, span), amount(width), amount(precision)])
}
