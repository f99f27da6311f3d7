//! From a file to its syntax tree: the preprocessor, then tokens, then `lang-c` on a text made from those tokens.

mod attributes;
mod encoding;
mod headers;
mod lexer;
mod limits;
mod literal;
mod outline;
mod overlay;
mod preprocess;
mod rewrite;
mod syntax_error;
mod system_headers;

pub use headers::Dialect;
pub use limits::MAX_OBJECT_BYTES;
pub use literal::{Encoding, Literal};
pub use preprocess::{Input, Preprocessor};
pub use rewrite::{EMPTY_LIST, SAME_AS_CONDITION};

use crate::error::{Messages, Result};
use ir::{Name, Span};
use lang_c::ast::{Identifier, TranslationUnit};
use lang_c::driver::{Config, parse_preprocessed};
use lang_c::span::Node;
use lexer::{Token, TokenKind};
use std::collections::HashMap;
use system_headers::Author;

/// The parser knows only ASCII names, so the others are numbered behind this prefix.
const NUMBERED_NAME: &str = "__hlsc_name_";

/// A parsed file. Its literals are numbered too: the parser lacks some escapes, and leaves all undecoded.
pub struct Unit {
    pub syntax: TranslationUnit,
    /// For each token, its offset in the parser's text and its place in the user's.
    positions: Vec<(usize, Span)>,
    literals: Vec<Literal>,
    names: Vec<Name>,
}

impl Unit {
    fn token_at(&self, offset: usize) -> usize {
        self.positions.partition_point(|(start, _)| *start <= offset).saturating_sub(1)
    }

    pub fn span(&self, offset: usize) -> Span {
        self.positions.get(self.token_at(offset)).map_or_else(Span::default, |(_, span)| *span)
    }

    pub fn name(&self, identifier: &Node<Identifier>) -> Name {
        let written = identifier.node.name.as_str();
        let numbered =
            written.strip_prefix(NUMBERED_NAME).and_then(|index| self.names.get(index.parse::<usize>().ok()?));
        numbered.cloned().unwrap_or_else(|| written.into())
    }

    /// The literal behind a string or character token of the syntax tree.
    pub fn literal(&self, token: &str) -> &Literal {
        &self.literals[token[1..token.len() - 1].parse::<usize>().expect("every literal was numbered")]
    }
}

/// `None` after reporting an error.
pub fn read(preprocessor: &Preprocessor, input: Input, messages: &mut Messages) -> Option<Unit> {
    let output = preprocessor.run(input, messages)?;
    let unit = lexer::tokens(&output, messages).and_then(|mut tokens| {
        if matches!(input, Input::User(_, _, Dialect::Native)) {
            let authors: HashMap<u32, Author> = output.files.values().map(|file| (file.index, file.author)).collect();
            tokens = system_headers::select(tokens, |token| authors.get(&token.span.file).copied().unwrap_or_default());
        }
        limits::check_nesting(&tokens)?;
        parse(&rewrite::rewrite(&tokens, messages))
    });
    unit.map_err(|error| messages.error(error)).ok()
}

fn parse(tokens: &[Token]) -> Result<Unit> {
    let mut unit =
        Unit { syntax: TranslationUnit(Vec::new()), positions: Vec::new(), literals: Vec::new(), names: Vec::new() };
    let mut text = String::new();
    let mut heads: Vec<&Token> = Vec::new();
    for run in tokens.chunk_by(|a, b| a.kind == TokenKind::String && b.kind == TokenKind::String) {
        let token = &run[0];
        // The parser takes the double parentheses of an attribute for one token.
        if matches!(token.text, "(" | ")") && heads.last().is_some_and(|last| last.text == token.text) {
            text.pop();
        }
        heads.push(token);
        unit.positions.push((text.len(), token.span));
        match token.kind {
            TokenKind::String | TokenKind::Character => {
                let quote = if token.kind == TokenKind::String { '"' } else { '\'' };
                text += &format!("{quote}{}{quote}", unit.literals.len());
                unit.literals.push(literal::decode(run)?);
            }
            TokenKind::Word if !token.text.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_') => {
                let name = literal::decode_name(token.text);
                let index = unit.names.iter().position(|other| **other == name).unwrap_or_else(|| {
                    unit.names.push(name.into());
                    unit.names.len() - 1
                });
                text += &format!("{NUMBERED_NAME}{index}");
            }
            _ => text += rewrite::spelling(token.text),
        }
        text.push(' ');
    }
    match parse_preprocessed(&Config::with_gcc(), text) {
        Ok(parsed) => Ok(Unit { syntax: parsed.unit, ..unit }),
        Err(error) => {
            let offset = error.offset + usize::from(error.source.as_bytes().get(error.offset) == Some(&b' '));
            let index = if offset >= error.source.len() { heads.len() } else { unit.token_at(offset) };
            Err(syntax_error::explain(&heads, index, &error.expected))
        }
    }
}
