//! Finds where declarations end and what they declare, from their tokens alone.

use super::lexer::{Token, TokenKind};

/// The words that may stand before a type, or before a name whose type is an implicit `int`.
const MODIFIERS: &str = "auto const extern inline register restrict static typedef volatile _Noreturn _Thread_local";
const OTHER_KEYWORDS: &str = "break case char continue default do double else enum float for goto if int long return \
    short signed sizeof struct switch union unsigned void while asm typeof _Atomic _Bool _Complex _Generic \
    _Static_assert _Float16 _Float32 _Float32x _Float64 _Float64x _Float128 __attribute__ __auto_type __int128";

pub fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|listed| listed == word)
}

pub fn is_modifier(word: &str) -> bool {
    is_among(word, MODIFIERS)
}

pub fn is_keyword(word: &str) -> bool {
    is_modifier(word) || is_among(word, OTHER_KEYWORDS)
}

pub fn is_name(token: &Token) -> bool {
    token.kind == TokenKind::Word && !is_keyword(token.text)
}

fn text_at<'a>(tokens: &[Token<'a>], index: usize) -> &'a str {
    tokens.get(index).map_or("", |token| token.text)
}

fn depth_change(token: &Token) -> i32 {
    i32::from(matches!(token.text, "(" | "[" | "{")) - i32::from(matches!(token.text, ")" | "]" | "}"))
}

/// The length of the bracketed group that `tokens` begins with.
pub fn group_length(tokens: &[Token]) -> usize {
    let mut depth = 0;
    for (index, token) in tokens.iter().enumerate() {
        depth += depth_change(token);
        if depth <= 0 {
            return index + 1;
        }
    }
    tokens.len()
}

/// The first index from `at` on that is not part of an attribute.
fn after_attributes(tokens: &[Token], mut at: usize) -> usize {
    while text_at(tokens, at) == "__attribute__" {
        at += 1 + group_length(&tokens[at + 1..]);
    }
    at
}

/// The length of the declaration, the function definition or the pragma that `tokens` begins with.
pub fn declaration_length(tokens: &[Token]) -> usize {
    if tokens[0].kind == TokenKind::Pragma {
        return 1;
    }
    let mut previous = "";
    let mut at = after_attributes(tokens, 0);
    while at < tokens.len() {
        let first = tokens[at].text;
        at += group_length(&tokens[at..]);
        if first == ";" || first == "{" && previous == "(" {
            break;
        }
        previous = first;
        at = after_attributes(tokens, at);
    }
    at
}

/// The names of the variables, functions or types that one declaration declares.
pub fn declarator_names<'a>(tokens: &[Token<'a>]) -> Vec<&'a str> {
    let mut names = Vec::new();
    let mut has_type = false;
    let mut wants_name = true;
    let mut depth = 0;
    let mut at = after_attributes(tokens, 0);
    while let Some(token) = tokens.get(at) {
        at += 1;
        match token.text {
            "," if depth == 0 => wants_name = true,
            "{" => at += group_length(&tokens[at - 1..]) - 1,
            "typeof" | "_Atomic" if text_at(tokens, at) == "(" => {
                has_type = true;
                at += group_length(&tokens[at..]);
            }
            "struct" | "union" | "enum" => {
                has_type = true;
                at = after_attributes(tokens, at);
                at += usize::from(tokens.get(at).is_some_and(is_name));
            }
            word if is_modifier(word) || word == "_Atomic" => {}
            _ if token.kind != TokenKind::Word => depth += depth_change(token),
            word => {
                let has_implicit_int = matches!(text_at(tokens, at), ";" | "," | "=" | "[");
                if wants_name && is_name(token) && (has_type || has_implicit_int) {
                    names.push(word);
                    wants_name = false;
                }
                has_type = true;
            }
        }
        at = after_attributes(tokens, at);
    }
    names
}

/// The tags and the enumerators that one declaration declares.
pub fn tags_and_enumerators<'a>(tokens: &[Token<'a>]) -> Vec<&'a str> {
    let mut names = Vec::new();
    for (index, keyword) in tokens.iter().enumerate() {
        if !matches!(keyword.text, "struct" | "union" | "enum") {
            continue;
        }
        let mut at = after_attributes(tokens, index + 1);
        if tokens.get(at).is_some_and(is_name) && matches!(text_at(tokens, at + 1), "{" | ";") {
            names.push(tokens[at].text);
            at += 1;
        }
        if keyword.text == "enum" && text_at(tokens, at) == "{" {
            let body = &tokens[at..at + group_length(&tokens[at..])];
            let starts = body.windows(2).filter(|pair| matches!(pair[0].text, "{" | ",") && is_name(&pair[1]));
            names.extend(starts.map(|pair| pair[1].text));
        }
    }
    names
}
