//! Decodes the escapes of string and character literals, and of names.

use super::lexer::Token;
use crate::error::{Result, fail};
use std::fmt;
use std::iter::Peekable;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Encoding {
    Narrow,
    Wide,
    Utf16,
    Utf32,
}

pub struct Literal {
    pub encoding: Encoding,
    /// Without the terminator.
    pub units: Vec<u32>,
}

impl Literal {
    pub fn narrow(text: &str) -> Literal {
        Literal { encoding: Encoding::Narrow, units: text.bytes().map(u32::from).collect() }
    }

    fn push(&mut self, c: char) {
        match self.encoding {
            Encoding::Narrow => self.units.extend(c.encode_utf8(&mut [0; 4]).bytes().map(u32::from)),
            Encoding::Utf16 => self.units.extend(c.encode_utf16(&mut [0; 2]).iter().map(|&unit| u32::from(unit))),
            Encoding::Wide | Encoding::Utf32 => self.units.push(c.into()),
        }
    }
}

impl fmt::Display for Literal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&String::from_utf8_lossy(&self.units.iter().map(|&unit| unit as u8).collect::<Vec<_>>()))
    }
}

enum Escape {
    Character(char),
    /// An octal or hexadecimal escape gives one code unit.
    Unit(u32),
}

/// Reads what follows a backslash.
fn escape(rest: &mut Peekable<impl Iterator<Item = char>>) -> Option<Escape> {
    let letter = rest.next_if(|c| !c.is_digit(8));
    let (radix, most) = match letter {
        None => (8, 3),
        Some('x') => (16, usize::MAX),
        Some('u') => (16, 4),
        Some('U') => (16, 8),
        Some(other) => {
            let control = "abeEfnrtv".find(other).map(|at| b"\x07\x08\x1b\x1b\x0c\n\r\t\x0b"[at].into());
            return Some(Escape::Character(control.unwrap_or(other)));
        }
    };
    let digits = std::iter::from_fn(|| rest.next_if(|c| c.is_digit(radix))?.to_digit(radix)).take(most);
    let value = digits.reduce(|value, digit| value.wrapping_mul(radix) | digit)?;
    if matches!(letter, Some('u' | 'U')) {
        char::from_u32(value).map(Escape::Character)
    } else {
        Some(Escape::Unit(value))
    }
}

/// One character constant, or adjacent string literals.
pub fn decode(tokens: &[Token]) -> Result<Literal> {
    let encoding = tokens.iter().find_map(|token| match token.text.as_bytes() {
        [b'L', ..] => Some(Encoding::Wide),
        [b'U', ..] => Some(Encoding::Utf32),
        [b'u', b'"' | b'\'', ..] => Some(Encoding::Utf16),
        _ => None,
    });
    let mut literal = Literal { encoding: encoding.unwrap_or(Encoding::Narrow), units: Vec::new() };
    for token in tokens {
        let quoted = token.text.trim_start_matches(char::is_alphanumeric);
        let mut rest = quoted[1..quoted.len() - 1].chars().peekable();
        while let Some(c) = rest.next() {
            match if c == '\\' { escape(&mut rest) } else { Some(Escape::Character(c)) } {
                Some(Escape::Character(c)) => literal.push(c),
                Some(Escape::Unit(unit)) => literal.units.push(unit),
                None => return fail(token.span, "this literal has an invalid escape", "write a backslash as `\\\\`"),
            }
        }
    }
    Ok(literal)
}

/// The preprocessor writes the non-ASCII letters of a name as `\U` escapes.
pub fn decode_name(text: &str) -> String {
    let mut name = String::new();
    let mut rest = text.chars().peekable();
    while let Some(c) = rest.next() {
        name.push(
            if c == '\\'
                && let Some(Escape::Character(letter)) = escape(&mut rest)
            {
                letter
            } else {
                c
            },
        );
    }
    name
}

/// The bytes of a file name in a line marker.
pub fn unescape_bytes(quoted: &[u8]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut rest = quoted.iter().map(|&byte| char::from(byte)).peekable();
    while let Some(c) = rest.next() {
        bytes.push(match if c == '\\' { escape(&mut rest) } else { None } {
            Some(Escape::Unit(unit)) => unit as u8,
            Some(Escape::Character(escaped)) => escaped as u8,
            None => c as u8,
        });
    }
    bytes
}
