//! A constant format of `scanf`, as calls of the conversions in `hlsc_scan.h`.

use super::{Lowering, Reader, converts_real};
use crate::tree::Expr;
use crate::types::Type;
use ir::Value;

enum Piece<'a> {
    Space,
    Literal(u8),
    Conversion(Conversion<'a>),
}

struct Conversion<'a> {
    letter: u8,
    /// The index of the argument; none after `*`.
    target: Option<usize>,
    width: u32,
    bytes: u64,
    /// What follows the `[` of a set, with its `]`.
    set: &'a [u8],
}

impl<'a> Reader<'a> {
    fn scan_conversion(&mut self) -> Option<Conversion<'a>> {
        let target = if self.eat(b'*') { None } else { Some(self.argument(Type::is_pointer)?) };
        let width = self.number()?;
        // A `long double` is larger than the `double` that it holds, which only the general scanner knows.
        if self.rest.starts_with(b"L") {
            return None;
        }
        let bytes = self.length();
        let letter = *self.rest.split_off_first()?;
        let mut set: &[u8] = &[];
        if letter == b'[' {
            // A `]` at the start is a member.
            let first = 1 + usize::from(self.rest.starts_with(b"^"));
            let end = first + self.rest.get(first..)?.iter().position(|&byte| byte == b']')?;
            (set, self.rest) = self.rest.split_at(end + 1);
        }
        let is_known = match letter {
            b'c' | b's' | b'[' | b'p' => bytes == 4,
            _ => b"diouxXn".contains(&letter) || converts_real(letter) && bytes >= 4,
        };
        is_known.then_some(Conversion { letter, target, width, bytes, set })
    }

    /// `None` for a format that is left to the general scanner.
    fn scan_pieces(mut self) -> Option<Vec<Piece<'a>>> {
        let is_space = |byte: u8| matches!(byte, b' ' | b'\t'..=b'\r');
        let mut pieces = Vec::new();
        while let Some(&byte) = self.rest.split_off_first() {
            match byte {
                b'%' if self.eat(b'%') => pieces.extend([Piece::Space, Piece::Literal(byte)]),
                b'%' => pieces.push(Piece::Conversion(self.scan_conversion()?)),
                _ if is_space(byte) => pieces.push(Piece::Space),
                _ => pieces.push(Piece::Literal(byte)),
            }
        }
        // Most conversions skip space by themselves.
        pieces.reverse();
        pieces.dedup_by(|piece, next| matches!(piece, Piece::Space) && next.skips_space());
        pieces.reverse();
        Some(pieces)
    }
}

impl Piece<'_> {
    fn skips_space(&self) -> bool {
        match self {
            Piece::Space => true,
            Piece::Literal(_) => false,
            Piece::Conversion(conversion) => !b"c[n".contains(&conversion.letter),
        }
    }
}

impl Lowering<'_, '_> {
    /// The format is the argument at `position`. Returns the number of fields that were stored, or `EOF`.
    pub(super) fn scan(&mut self, arguments: &[Expr], position: usize, from_string: bool) -> Option<Value> {
        let format = self.constant_text(arguments.get(position)?)?;
        let pieces = Reader { rest: &format, arguments, used: position + 1 }.scan_pieces()?;
        let values = self.format_arguments(arguments, position, from_string);
        let family = if from_string { "sscan" } else { "scan" };
        match from_string {
            true => self.format_helper(family, "open", vec![values[0].clone().convert(&Type::CHAR.pointer())]),
            false => self.format_helper(family, "begin", Vec::new()),
        };
        for piece in pieces {
            let (name, arguments) = match piece {
                Piece::Space => ("space".to_owned(), Vec::new()),
                Piece::Literal(byte) => ("literal".to_owned(), vec![Expr::int(byte.into(), self.code.span)]),
                Piece::Conversion(conversion) => {
                    if let Some(target) = conversion.target
                        && self.is_checking()
                    {
                        self.format_helper(family, "given", vec![values[target].clone()]);
                    }
                    self.scan_helper(&conversion, &values)
                }
            };
            self.format_helper(family, &name, arguments);
        }
        Some(self.format_helper(family, "end", Vec::new()))
    }

    fn scan_helper(&mut self, conversion: &Conversion, values: &[Expr]) -> (String, Vec<Expr>) {
        let &Conversion { letter, target, width, bytes, set } = conversion;
        let span = self.code.span;
        let null = Expr::constant(0, Type::VOID.pointer(), span);
        let width = Expr::int(width, span);
        let target = target.map_or(null.clone(), |index| values[index].clone());
        match letter {
            b'c' | b's' | b'[' => {
                let set = if set.is_empty() { null } else { self.text_constant(set) };
                ("characters".to_owned(), vec![target, Expr::int(letter.into(), span), width, set])
            }
            b'n' => (format!("position{bytes}"), vec![target]),
            _ if converts_real(letter) => (format!("real{bytes}"), vec![target, width]),
            _ => {
                let base = match letter {
                    b'i' => 0,
                    b'o' => 8,
                    b'd' | b'u' => 10,
                    _ => 16,
                };
                let is_signed = Expr::int(matches!(letter, b'd' | b'i').into(), span);
                let bytes = if letter == b'p' { 8 } else { bytes };
                (format!("integer{bytes}"), vec![target, Expr::int(base, span), width, is_signed])
            }
        }
    }
}
