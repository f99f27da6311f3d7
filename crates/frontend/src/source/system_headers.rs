//! Keeps, of the system's headers, only the declarations that the user's code needs and hlsc's headers lack.
//!
//! So a harness may use all of the operating system, `FILE` and `pthread_t` stay the types of hlsc's library, and the
//! parser never sees the rest, which is long and may be in a dialect that it does not know.

use super::lexer::{Token, TokenKind};
use super::outline::{declaration_length, declarator_names, tags_and_enumerators};
use std::collections::{HashMap, HashSet};

/// Who wrote a file.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Author {
    #[default]
    User,
    Hlsc,
    System,
}

/// hlsc's declarations, then those that are needed of the system's, then the user's.
pub fn select<'a>(mut tokens: Vec<Token<'a>>, author_of: impl Fn(&Token) -> Author) -> Vec<Token<'a>> {
    let system: Vec<Token> = tokens.extract_if(.., |token| author_of(token) == Author::System).collect();
    let mut selected: Vec<Token> = tokens.extract_if(.., |token| author_of(token) == Author::Hlsc).collect();
    let own_names: HashSet<&str> = declarations(&selected).into_iter().flat_map(all_names).collect();
    let users_names: HashSet<&str> = declarations(&tokens).into_iter().flat_map(declarator_names).collect();

    let system = declarations(&system);
    let mut declarers: HashMap<&str, Vec<usize>> = HashMap::new();
    for (index, declaration) in system.iter().enumerate() {
        let names = all_names(declaration);
        // A program may have its own `getline` or `index`, as it may under `-std=c11`.
        let gives_way = declaration.iter().all(|token| !matches!(token.text, "typedef" | "{"))
            && names.iter().any(|name| users_names.contains(name));
        if !gives_way && !names.iter().any(|name| own_names.contains(name)) {
            for name in names {
                declarers.entry(name).or_default().push(index);
            }
        }
    }

    let mut is_needed: Vec<bool> = system.iter().map(|it| it[0].kind == TokenKind::Pragma).collect();
    let mut unread = vec![&tokens[..]];
    while let Some(text) = unread.pop() {
        for token in text.iter().filter(|token| token.kind == TokenKind::Word) {
            for index in declarers.remove(token.text).unwrap_or_default() {
                is_needed[index] = true;
                unread.push(system[index]);
            }
        }
    }
    for (declaration, is_needed) in system.iter().zip(is_needed) {
        if is_needed {
            selected.extend_from_slice(declaration);
        }
    }
    tokens.splice(..0, selected);
    tokens
}

fn declarations<'t, 'a>(mut tokens: &'t [Token<'a>]) -> Vec<&'t [Token<'a>]> {
    let mut all = Vec::new();
    while !tokens.is_empty() {
        let (first, rest) = tokens.split_at(declaration_length(tokens));
        all.push(first);
        tokens = rest;
    }
    all
}

fn all_names<'a>(declaration: &[Token<'a>]) -> Vec<&'a str> {
    [declarator_names(declaration), tags_and_enumerators(declaration)].concat()
}
