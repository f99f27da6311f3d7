//! Turns the parser's list of expected tokens into a message with a likely cause.

use super::lexer::{Token, TokenKind};
use super::rewrite::is_keyword;
use crate::error::Error;
use crate::library;
use ir::Span;
use std::collections::HashSet;

const CXX_WORDS: [&str; 10] =
    ["class", "namespace", "template", "using", "new", "public", "private", "operator", "virtual", "constexpr"];

/// The parser stopped at `tokens[index]`, or at the end.
pub fn explain(tokens: &[&Token], index: usize, expected: &HashSet<&str>) -> Error {
    let previous = index.checked_sub(1).map(|before| tokens[before]);
    let Some(found) = tokens.get(index) else {
        let span = previous.map_or_else(Span::default, |token| token.span);
        return Error::new(span, "the file ends in the middle of a declaration").help("is a `}` or a `;` missing?");
    };
    let near = &tokens[index.saturating_sub(2)..tokens.len().min(index + 2)];
    let is_cxx = near.iter().any(|token| CXX_WORDS.contains(&token.text))
        || near.windows(2).any(|pair| pair[0].text == ":" && pair[1].text == ":")
        || near.windows(2).any(|pair| pair[0].text == "extern" && pair[1].kind == TokenKind::String);
    if is_cxx {
        return Error::new(found.span, "this looks like C++, but hlsc compiles only C").help("rewrite it in C");
    }
    let is_name = |token: &Token| token.kind == TokenKind::Word && !is_keyword(token.text);
    let starts_line = previous.is_some_and(|previous| previous.span.line != found.span.line);
    let needs_header = near.iter().filter(|token| is_name(token)).find_map(|token| {
        library::header_declaring_type(token.text).filter(|_| !starts_line).map(|header| (token, header))
    });
    match (needs_header, previous) {
        (Some((name, header)), _) if index + 1 == tokens.len() || !std::ptr::eq(*name, tokens[index + 1]) => {
            Error::new(name.span, format!("`{}` is not declared", name.text)).help(format!("include <{header}>"))
        }
        (_, Some(name)) if is_name(name) && is_name(found) && !starts_line => {
            Error::new(name.span, format!("`{}` is not a type", name.text))
                .help("declare it with `typedef`, put `struct` before it, or check the spelling")
        }
        _ if found.text == "{" && previous.is_some_and(|token| token.text == ")") && expected.contains(";") => {
            Error::new(found.span, "a function cannot be defined inside another")
                .help("move it out, or add the `}` that is missing above")
        }
        (_, Some(previous)) if starts_line && expected.contains(";") => {
            Error::new(previous.span, format!("expected `;` after `{}`", previous.text)).help("add it")
        }
        _ => {
            let closers: Vec<_> =
                [";", ")", "]", "}", ":"].into_iter().filter(|closer| expected.contains(closer)).collect();
            let help = match closers[..] {
                [] => "a name, a type or an expression is missing before it".to_owned(),
                _ => format!("is `{}` missing before it?", closers.join("` or `")),
            };
            Error::new(found.span, format!("syntax error at `{}`", found.text.chars().take(40).collect::<String>()))
                .help(help)
        }
    }
}
