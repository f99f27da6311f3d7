//! Splits the preprocessor's output into tokens, and finds each one's place in the user's text.

use super::limits::MAX_TOKENS;
use super::preprocess::Preprocessed;
use crate::error::{Error, Messages, Result, fail};
use ir::Span;
use std::collections::HashMap;

const PUNCTUATORS: [&str; 22] = [
    "<<=", ">>=", "...", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "*=", "/=", "%=", "+=",
    "-=", "&=", "^=", "|=",
];
const DIGRAPHS: [(&str, &str); 4] = [("<:", "["), (":>", "]"), ("<%", "{"), ("%>", "}")];

/// How many bytes ahead a token is looked for, after a macro.
const SEARCH_BYTES: usize = 120;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum TokenKind {
    Word,
    Number,
    String,
    Character,
    Punctuator,
    /// The text after `#pragma`.
    Pragma,
}

#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub text: &'a str,
    pub kind: TokenKind,
    pub span: Span,
}

/// The tokens of `words`, which spaces separate.
pub fn made<'a>(words: &'a str, span: Span) -> impl Iterator<Item = Token<'a>> {
    words.split(' ').map(move |text| {
        let kind = if text.starts_with(is_word_character) { TokenKind::Word } else { TokenKind::Punctuator };
        Token { text, kind, span }
    })
}

/// Follows a source line beside its expansion. The preprocessor keeps no columns but the first.
struct Columns<'a> {
    rest: &'a str,
    column: u32,
}

impl Columns<'_> {
    fn skip(&mut self, bytes: usize) {
        self.column += self.rest[..bytes].chars().count() as u32;
        self.rest = &self.rest[bytes..];
    }

    /// A token that a macro made gets the column of the macro.
    fn find(&mut self, token: &str, kind: TokenKind) -> u32 {
        loop {
            self.skip(self.rest.len() - self.rest.trim_start().len());
            match self.rest.strip_prefix("/*").and_then(|comment| comment.find("*/")) {
                Some(length) => self.skip(length + 4),
                None => break,
            }
        }
        let window = &self.rest[..self.rest.floor_char_boundary(SEARCH_BYTES + token.len())];
        let is_whole = |&at: &usize| match kind {
            TokenKind::Punctuator => window[..at].chars().all(is_word_character) && (at == 0 || token != "("),
            _ => {
                !window[..at].ends_with(is_word_character) && !window[at + token.len()..].starts_with(is_word_character)
            }
        };
        let found = match window.starts_with(token) && is_whole(&0) {
            true => Some(0),
            false => window.match_indices(token).map(|(at, _)| at).find(is_whole).filter(|_| kind != TokenKind::Number),
        };
        let Some(at) = found else { return self.column };
        self.skip(at);
        let column = self.column;
        self.skip(token.len());
        column
    }
}

fn is_word_character(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || c == '$'
}

pub fn tokens<'a>(input: &'a Preprocessed, messages: &mut Messages) -> Result<Vec<Token<'a>>> {
    let mut tokens = Vec::new();
    let mut lines = HashMap::new();
    let mut at = Span::default();
    let mut is_guess = false;
    let mut first_guessed = None;
    let mut counted = 0;
    // A macro from a system header splits a line in several, with line markers between.
    let mut columns = (at, Columns { rest: "", column: 0 });
    for line in input.text.lines() {
        if let Some((number, quoted)) = line_marker(line) {
            let file = input.files.get(quoted).copied().unwrap_or_default();
            is_guess = file.is_guess;
            at.file = file.index;
            at.line = number;
            continue;
        } else if let Some(directive) = line.strip_prefix('#') {
            let pragma = directive.trim_start().strip_prefix("pragma");
            tokens.extend(pragma.map(|text| Token { text: text.trim(), kind: TokenKind::Pragma, span: at }));
        } else if !line.is_empty() {
            if columns.0 != at {
                let text = messages.sources.files.get(at.file as usize).map_or("", |file| &file.text);
                let source: &Vec<&str> = lines.entry(at.file).or_insert_with(|| text.lines().collect());
                let rest = source.get((at.line as usize).wrapping_sub(1)).copied().unwrap_or_default();
                columns = (at, Columns { rest, column: 1 });
            }
            let mut rest = line.trim_start();
            while !rest.is_empty() {
                let (kind, length) = next_token(rest);
                let written = &rest[..length];
                let span = Span { column: columns.1.find(written, kind.unwrap_or(TokenKind::Punctuator)), ..at };
                let Some(kind) = kind else { return Err(stray(written, span)) };
                // The comma after a value is free, so that a table may have as many values as a file has tokens.
                counted += usize::from(written != "," || tokens.last().is_none_or(|last: &Token| last.text == ","));
                if counted > MAX_TOKENS {
                    let message = format!("this file expands to more than the limit of {MAX_TOKENS} tokens");
                    return fail(span, message, "split it, or pass its data through a port");
                } else if is_guess && !written.is_ascii() && kind != TokenKind::Word {
                    first_guessed.get_or_insert(span);
                }
                let text = DIGRAPHS.iter().find(|(digraph, _)| *digraph == written).map_or(written, |(_, plain)| plain);
                tokens.push(Token { text, kind, span });
                rest = rest[length..].trim_start();
            }
        }
        at.line = at.line.saturating_add(1);
    }
    if let Some(span) = first_guessed {
        let warning =
            Error::new(span, "this file is no UTF-8; it was read as Windows-1252, and its strings become UTF-8");
        messages.warn(warning.help("save it as UTF-8, or write single bytes as `\\xNN`"));
    }
    Ok(tokens)
}

fn line_marker(line: &str) -> Option<(u32, &str)> {
    let (number, rest) = line.strip_prefix("# ")?.split_once(" \"")?;
    Some((number.parse().ok()?, rest.rsplit_once('"')?.0))
}

/// The kind and the length of the token that `text` begins with. A stray character has no kind.
fn next_token(text: &str) -> (Option<TokenKind>, usize) {
    let bytes = text.as_bytes();
    let prefix =
        ["u8", "u", "U", "L", ""].iter().find(|prefix| text.starts_with(**prefix)).map_or(0, |found| found.len());
    if let Some(&quote @ (b'"' | b'\'')) = bytes.get(prefix) {
        let mut end = prefix + 1;
        while bytes.get(end).is_some_and(|&byte| byte != quote) {
            end += if bytes[end] == b'\\' { 2 } else { 1 };
        }
        let kind = if quote == b'"' { TokenKind::String } else { TokenKind::Character };
        return if end < bytes.len() { (Some(kind), end + 1) } else { (None, prefix + 1) };
    }
    if text.strip_prefix('.').unwrap_or(text).starts_with(|c: char| c.is_ascii_digit()) {
        let continues = |at: usize| match bytes[at] {
            b'+' | b'-' => b"eEpP".contains(&bytes[at - 1]),
            byte => byte.is_ascii_alphanumeric() || byte == b'.' || byte == b'_',
        };
        return (Some(TokenKind::Number), (1..bytes.len()).find(|&at| !continues(at)).unwrap_or(bytes.len()));
    }
    let in_word =
        |&(at, c): &(usize, char)| is_word_character(c) || c == '\\' && text[at + 1..].starts_with(['u', 'U']);
    let word = text.char_indices().find(|item| !in_word(item)).map_or(text.len(), |(at, _)| at);
    let mut long = PUNCTUATORS.iter().chain(DIGRAPHS.iter().map(|(digraph, _)| digraph));
    match (word, long.find(|punctuator| text.starts_with(**punctuator))) {
        (1.., _) if super::literal::decode_name(&text[..word]).chars().all(is_name_character) => {
            (Some(TokenKind::Word), word)
        }
        (1.., _) => (None, word),
        (_, Some(punctuator)) => (Some(TokenKind::Punctuator), punctuator.len()),
        _ if b"[](){}.&*+-~!/%<>^|?:;=,".contains(&bytes[0]) => (Some(TokenKind::Punctuator), 1),
        _ => (None, text.ceil_char_boundary(1)),
    }
}

/// C allows typographic quotes in names, but there they are always a mistake.
fn is_name_character(c: char) -> bool {
    !matches!(c, '\u{2000}'..='\u{206f}' | '\\')
}

fn stray(text: &str, span: Span) -> Error {
    if text.ends_with(['"', '\'']) {
        return Error::new(span, "this quote is not closed on its line").help("add the closing quote");
    }
    let text = super::literal::decode_name(text);
    let culprit = text.chars().find(|&c| !is_word_character(c)).unwrap_or_default();
    Error::new(span, format!("stray `{}` in the program", culprit.escape_debug()))
        .help("remove it; a word processor may have replaced a plain quote or hyphen")
}
