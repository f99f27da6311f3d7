//! Turns the parser's list of expected tokens into a message with a likely cause.

use super::lexer::{Token, TokenKind};
use super::outline::{is_keyword, is_modifier, is_name};
use crate::error::Error;
use crate::library;
use ir::Span;
use std::collections::HashSet;

const CXX_WORDS: [&str; 10] =
    ["class", "namespace", "template", "using", "new", "public", "private", "operator", "virtual", "constexpr"];
const TYPE_WORDS: [&str; 9] = ["void", "char", "short", "int", "long", "float", "double", "signed", "unsigned"];

/// Where the parser stopped.
struct Stop<'a> {
    tokens: &'a [&'a Token<'a>],
    index: usize,
    previous: Option<&'a Token<'a>>,
    found: &'a Token<'a>,
    expected: &'a HashSet<&'a str>,
}

/// The parser stopped at `tokens[index]`, or at the end.
pub fn explain(tokens: &[&Token], index: usize, expected: &HashSet<&str>) -> Error {
    let previous = index.checked_sub(1).map(|before| tokens[before]);
    let Some(found) = tokens.get(index) else {
        let span = previous.map_or_else(Span::default, |token| token.span);
        return Error::new(span, "the file ends in the middle of a declaration").help("is a `}` or a `;` missing?");
    };
    let causes = [
        Stop::cxx,
        Stop::unended_struct,
        Stop::missing_header,
        Stop::unknown_type,
        Stop::stray_token,
        Stop::nested_function,
        Stop::unended_line,
    ];
    let stop = Stop { tokens, index, previous, found, expected };
    causes.iter().find_map(|cause| cause(&stop)).unwrap_or_else(|| stop.missing_token())
}

impl Stop<'_> {
    fn near(&self) -> &[&Token<'_>] {
        &self.tokens[self.index.saturating_sub(2)..self.tokens.len().min(self.index + 2)]
    }

    fn starts_line(&self) -> bool {
        self.previous.is_some_and(|previous| previous.span.line != self.found.span.line)
    }

    fn follows_an_end(&self) -> bool {
        self.previous.is_none_or(|token| matches!(token.text, ";" | "{" | "}"))
    }

    fn syntax_error(&self) -> Error {
        Error::new(self.found.span, format!("syntax error at `{:.40}`", self.found.text))
    }

    fn cxx(&self) -> Option<Error> {
        let near = self.near();
        let is_cxx = near.iter().any(|token| CXX_WORDS.contains(&token.text))
            || near.windows(2).any(|pair| pair[0].text == ":" && pair[1].text == ":")
            || near.windows(2).any(|pair| pair[0].text == "extern" && pair[1].kind == TokenKind::String);
        let message = "this looks like C++, but hlsc compiles only C";
        is_cxx.then(|| Error::new(self.found.span, message).help("rewrite it in C"))
    }

    /// After a struct with no `;`, the parser reads the next line's keywords as more of its type, and stops past them.
    fn unended_struct(&self) -> Option<Error> {
        let read = &self.tokens[..self.index];
        let last = read.iter().rposition(|token| !is_keyword(token.text))?;
        let brace = read[last];
        let keywords = &read[last + 1..];
        let declares = |token: &&Token| TYPE_WORDS.contains(&token.text) && token.span.line != brace.span.line;
        (brace.text == "}" && keywords.iter().any(declares) && is_name(self.found)).then(|| missing_semicolon(brace))
    }

    fn missing_header(&self) -> Option<Error> {
        let read = self.tokens[self.index.saturating_sub(2)..=self.index].iter();
        let mut names = read.filter(|token| is_name(token) && (!self.starts_line() || self.follows_an_end()));
        let (name, header) = names.find_map(|name| Some((name, library::header_declaring_type(name.text)?)))?;
        Some(Error::new(name.span, format!("`{}` is not declared", name.text)).help(format!("include <{header}>")))
    }

    fn unknown_type(&self) -> Option<Error> {
        let has_declarator = self.tokens.get(self.index + 1).is_some_and(|next| is_name(next) || next.text == "*");
        let name = match self.previous {
            _ if !is_name(self.found) => return None,
            Some(previous) if is_name(previous) && !self.starts_line() => previous,
            Some(previous) if is_modifier(previous.text) && has_declarator => self.found,
            Some(previous) if matches!(previous.text, "(" | ",") && has_declarator => self.found,
            _ if self.follows_an_end() && has_declarator => self.found,
            _ => return None,
        };
        let help = "declare it with `typedef`, put `struct` before it, or check the spelling";
        Some(Error::new(name.span, format!("`{}` is not a type", name.text)).help(help))
    }

    fn stray_token(&self) -> Option<Error> {
        let help = "nothing can begin with it here; remove it, or make it a comment";
        self.previous.is_none_or(|token| token.text == ";").then(|| self.syntax_error().help(help))
    }

    fn nested_function(&self) -> Option<Error> {
        (self.previous?.text == ")" && self.found.text == "{" && self.expected.contains(";")).then(|| {
            Error::new(self.found.span, "a function cannot be defined inside another")
                .help("move it out, or add the `}` that is missing above")
        })
    }

    fn unended_line(&self) -> Option<Error> {
        self.previous.filter(|_| self.starts_line() && self.expected.contains(";")).map(missing_semicolon)
    }

    fn missing_token(&self) -> Error {
        let closers: Vec<_> = [";", ")", "]", "}", ":"].into_iter().filter(|it| self.expected.contains(it)).collect();
        self.syntax_error().help(match closers[..] {
            [] => "a name, a type or an expression is missing before it".to_owned(),
            _ => format!("is `{}` missing before it?", closers.join("` or `")),
        })
    }
}

fn missing_semicolon(after: &Token) -> Error {
    Error::new(after.span, format!("expected `;` after `{}`", after.text)).help("add it")
}
