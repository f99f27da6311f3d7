//! The limits on input, which keep time and memory bounded whatever a file holds.

use super::lexer::Token;
use crate::error::{Result, fail};

pub const MAX_FILE_BYTES: u64 = 32 << 20;
pub const MAX_PREPROCESSED_BYTES: u64 = 32 << 20;
pub const MAX_TOKENS: usize = 2_000_000;
pub const PREPROCESSOR_SECONDS: u64 = 8;
pub const PREPROCESSOR_MEMORY_KIB: u64 = 1 << 20;
/// For one variable.
pub const MAX_OBJECT_BYTES: u64 = 256 << 20;

const MAX_BRACKETS: usize = 256;
/// Operators in a row and `else if` chains nest in the syntax tree without any bracket.
const MAX_CHAIN: usize = 20_000;
/// The parser copies an expression once for each parenthesis around it.
const MAX_COPIED_TOKENS: usize = 8_000_000;

#[derive(Default)]
struct Level {
    /// Tokens since the last separator.
    run: usize,
    /// How often the current statement has had an `else`.
    elses: usize,
    in_expression: bool,
}

pub fn check_nesting(tokens: &[Token]) -> Result<()> {
    let mut levels = vec![Level::default()];
    let mut chain = 0;
    let mut parentheses = 0;
    let mut copied = 0;
    for (index, token) in tokens.iter().enumerate() {
        let closes = matches!(token.text, ")" | "]" | "}");
        if closes && let Some(inner) = (levels.len() > 1).then(|| levels.pop()).flatten() {
            chain -= inner.run + inner.elses;
            parentheses -= usize::from(inner.in_expression);
        }
        let level = levels.last_mut().expect("the outermost level stays");
        chain -= level.run + level.elses;
        match token.text {
            ";" | "}" if tokens.get(index + 1).is_some_and(|next| next.text == "else") => level.run = 0,
            ";" | "}" => {
                level.run = 0;
                level.elses = 0;
            }
            "," if !level.in_expression => level.run = 0,
            "else" => level.elses += 1,
            _ => level.run += 1,
        }
        chain += level.run + level.elses;
        if matches!(token.text, "(" | "[" | "{") {
            levels.push(Level { in_expression: token.text != "{", ..Level::default() });
            parentheses += usize::from(token.text != "{");
        }
        copied += parentheses;
        let help = "split it up, with variables or functions for its parts";
        if levels.len() > MAX_BRACKETS + 1 {
            return fail(token.span, format!("brackets nest deeper than the limit of {MAX_BRACKETS}"), help);
        } else if chain > MAX_CHAIN {
            return fail(token.span, format!("this statement is longer than the limit of {MAX_CHAIN} tokens"), help);
        } else if copied > MAX_COPIED_TOKENS {
            return fail(token.span, "this file is past the limit on deeply nested expressions", help);
        }
    }
    Ok(())
}
