//! Rewrites the C that `lang-c` cannot parse into C that it can, token by token.

use super::attributes;
use super::lexer::{Token, TokenKind, made};
use super::outline::{declaration_length, declarator_names, group_length, is_among, is_keyword, is_modifier, is_name};
use crate::error::{Error, Messages};
use ir::Span;
use std::collections::HashSet;

/// Fills the braces of `(T){}`.
pub const EMPTY_LIST: &str = "__hlsc_empty";
/// Fills the gap of `a ?: b`.
pub const SAME_AS_CONDITION: &str = "__hlsc_same";

const HLS_PRAGMAS: &str =
    "hls ap design unroll nounroll ii ivdep loop_coalesce max_concurrency pipeline legup accel sds";

/// These have no effect on what a program computes.
const IDLE_PRAGMAS: &str = "gcc clang stdc omp acc once message warning region endregion mark scop endscop loopbound \
    entrypoint marker flowrestriction push_macro pop_macro";

/// Two keywords that the parser lacks are spelled as two that it has and GCC does not.
pub fn spelling(word: &str) -> &str {
    match word {
        "__int128" => "_Decimal128x",
        "__auto_type" => "_Decimal64x",
        _ => word,
    }
}

enum Bracket<'a> {
    /// Parentheses or square brackets, with the token before them.
    Round(Option<Token<'a>>),
    /// The parentheses of `typeof`, around which another pair has been opened.
    TypeOf,
    Block,
    /// A struct, union or enum, with the attributes that must follow its closing brace.
    Body(Vec<Token<'a>>),
    List,
}

struct Rewriter<'a, 't> {
    input: &'t [Token<'a>],
    output: Vec<Token<'a>>,
    open: Vec<Bracket<'a>>,
    at_statement_start: bool,
    /// Within a `case` label at the start of a statement: how many `?` still wait for their `:`.
    in_label: Option<u32>,
    /// The names of the typedefs so far, in any scope.
    type_names: HashSet<&'a str>,
    /// The token before the parenthesis that was closed last.
    before_parentheses: Option<Token<'a>>,
    /// The stack of `#pragma pack`.
    packs: Vec<&'a str>,
}

pub fn rewrite<'a>(tokens: &[Token<'a>], messages: &mut Messages) -> Vec<Token<'a>> {
    let input = attributes::keep_meaningful(tokens, messages);
    let mut rewriter = Rewriter {
        input: &input,
        output: Vec::new(),
        open: Vec::new(),
        at_statement_start: true,
        in_label: None,
        type_names: HashSet::from(["__builtin_va_list"]),
        before_parentheses: None,
        packs: vec!["0"],
    };
    while let Some(token) = rewriter.input.first() {
        if token.kind == TokenKind::Pragma {
            rewriter.pragma(token, messages);
        } else if !(std::mem::take(&mut rewriter.at_statement_start) && rewriter.statement_start(*token)) {
            rewriter.step(*token);
        }
    }
    rewriter.output
}

impl<'a> Rewriter<'a, '_> {
    fn peek(&self, ahead: usize) -> &'a str {
        self.input.get(ahead).map_or("", |token| token.text)
    }

    fn is_name(&self, ahead: usize) -> bool {
        self.input.get(ahead).is_some_and(is_name)
    }

    fn skip(&mut self, count: usize) {
        self.input = &self.input[count.min(self.input.len())..];
    }

    fn copy(&mut self, count: usize) {
        self.output.extend(self.input.iter().take(count));
        self.skip(count);
    }

    fn insert(&mut self, words: &'a str, span: Span) {
        self.output.extend(made(words, span));
    }

    fn pragma(&mut self, token: &Token<'a>, messages: &mut Messages) {
        self.skip(1);
        let mut words = token.text.split([' ', '(', ')', ',']).filter(|word| !word.is_empty());
        let first = words.next().unwrap_or_default().to_lowercase();
        if first == "pack" {
            let mut words = words.peekable();
            let top = self.packs.len() - 1;
            match words.peek() {
                Some(&"push") => self.packs.push(self.packs[top]),
                Some(&"pop") => self.packs.truncate(top.max(1)),
                _ => self.packs[top] = "0",
            }
            if let Some(bytes) = words.find(|word| word.parse::<u32>().is_ok()) {
                self.packs.pop();
                self.packs.push(bytes);
            }
        } else if is_among(&first, HLS_PRAGMAS) || first.starts_with("hls_") {
            let note = Error::new(token.span, "pragmas of other synthesis tools are ignored");
            messages.note(note.help("hlsc needs none: it pipelines loops and splits memories by itself"));
        } else if is_among(&first, "scalar_storage_order ms_struct redefine_extname") {
            let error = Error::new(token.span, format!("`#pragma {first}` is not supported"));
            if messages.sources.is_users(token.span) {
                messages.error(error.help("remove it, and say in plain C what it does"));
            }
        } else if !first.is_empty() && !is_among(&first, IDLE_PRAGMAS) {
            let note = Error::new(token.span, format!("`#pragma {first:.40}` is unknown, and is ignored"));
            messages.note(note.help("check its spelling, or remove it"));
        }
    }

    /// Handles what can stand only at the start of a statement or declaration. Returns whether it took any token.
    fn statement_start(&mut self, token: Token<'a>) -> bool {
        let in_block = matches!(self.open.last(), Some(Bracket::Block));
        match token.text {
            ";" if !in_block => self.skip(1),
            "case" if in_block => {
                self.in_label = Some(0);
                return false;
            }
            // A label gets an empty statement, as the parser takes no declaration or `}` after one.
            _ if in_block
                && self.peek(1) == ":"
                && self.peek(2) != ":"
                && (self.is_name(0) || token.text == "default") =>
            {
                self.copy(2);
                self.insert(";", token.span);
            }
            _ => {
                self.supply_int(in_block, token.span);
                return false;
            }
        }
        self.at_statement_start = true;
        true
    }

    fn supply_int(&mut self, in_block: bool, span: Span) {
        let modifiers = self.input.iter().take_while(|token| is_modifier(token.text)).count();
        let declares = self.peek(modifiers) == "*"
            || self.is_name(modifiers)
                && !self.type_names.contains(self.peek(modifiers))
                && matches!(self.peek(modifiers + 1), "(" | "=" | ";" | "," | "[");
        let is_macro_call = self.peek(modifiers + 1) == "(" && self.peek(modifiers).starts_with("HLSC_");
        if declares && !is_macro_call && (modifiers > 0 || !in_block) {
            self.insert("int", span);
        }
    }

    fn step(&mut self, token: Token<'a>) {
        let span = token.span;
        match token.text {
            "struct" | "union" | "enum" => return self.tag(),
            "asm" => return self.assembly(span),
            "__label__" => {
                self.skip(1);
                self.insert("__hlsc_local_labels (", span);
                self.copy(self.input.iter().take_while(|token| token.text != ";").count());
                return self.insert(")", span);
            }
            // Here the parser takes a typedef name for a variable; after `sizeof` it does not.
            "typeof" if self.peek(1) == "(" => {
                self.copy(1);
                self.insert("( sizeof", span);
                self.open.push(Bracket::TypeOf);
            }
            "typedef" => self.type_names.extend(declarator_names(&self.input[..declaration_length(self.input)])),
            // The parser tries an expression first, and `for (T *p; ...` would be a product.
            "(" if self.last() == "for"
                && self.type_names.contains(self.peek(1))
                && matches!(self.peek(2), "*" | "(") =>
            {
                self.open.push(Bracket::Round(self.output.last().copied()));
                self.copy(1);
                return self.insert("auto", span);
            }
            "(" | "[" => self.open.push(Bracket::Round(self.output.last().copied())),
            "{" => return self.open_brace(span),
            ")" | "]" | "}" => return self.close(),
            ";" => {
                self.at_statement_start = matches!(self.open.last(), None | Some(Bracket::Block));
                if matches!(self.open.last(), Some(Bracket::Body(_))) && matches!(self.last(), ";" | "{") {
                    return self.skip(1);
                }
            }
            "?" => {
                self.in_label = self.in_label.map(|waiting| waiting + 1);
                self.copy(1);
                if self.peek(0) == ":" {
                    self.insert(SAME_AS_CONDITION, span);
                }
                return;
            }
            ":" if self.in_label == Some(0) => {
                self.copy(1);
                self.insert(";", span);
                self.in_label = None;
                self.at_statement_start = true;
                return;
            }
            ":" => self.in_label = self.in_label.map(|waiting| waiting - 1),
            "&&" if self.is_name(1) && self.expects_operand() => {
                self.skip(1);
                self.insert("__hlsc_label_address (", span);
                self.copy(1);
                return self.insert(")", span);
            }
            "goto" if self.peek(1) == "*" => {
                self.skip(2);
                self.insert("__hlsc_goto (", span);
                while !matches!(self.peek(0), ";" | "") {
                    self.step(self.input[0]);
                }
                return self.insert(")", span);
            }
            "_Static_assert" if self.peek(1) == "(" => {
                let length = 1 + group_length(&self.input[1..]);
                if self.input[length - 2].kind != TokenKind::String {
                    self.copy(length - 1);
                    self.insert(",", span);
                    self.output.push(Token { text: "\"the condition is false\"", kind: TokenKind::String, span });
                    return self.copy(1);
                }
            }
            _ => {}
        }
        self.copy(1);
    }

    fn last(&self) -> &'a str {
        self.output.last().map_or("", |token| token.text)
    }

    fn expects_operand(&self) -> bool {
        let after_pointer_cast = matches!(&self.output[..], [.., star, close] if star.text == "*" && close.text == ")")
            && self.before_parentheses.is_none_or(|before| before.text != "sizeof");
        after_pointer_cast || matches!(self.last(), "(" | "{" | "," | "=" | "?" | ":" | "-" | "==" | "!=" | "return")
    }

    /// Moves the attributes between the keyword and the tag behind the closing brace.
    fn tag(&mut self) {
        let span = self.input[0].span;
        self.copy(1);
        let mut attributes = Vec::new();
        while self.peek(0) == "__attribute__" {
            let length = 1 + group_length(&self.input[1..]);
            attributes.extend(&self.input[..length]);
            self.skip(length);
        }
        self.copy(self.is_name(0).into());
        if self.peek(0) == "{" {
            if let Some(&bytes) = self.packs.last().filter(|bytes| **bytes != "0") {
                attributes.extend(made("__attribute__ ( ( __hlsc_pack (", span).chain(made(bytes, span)));
                attributes.extend(made(") ) )", span));
            }
            self.copy(1);
            self.open.push(Bracket::Body(attributes));
        }
    }

    /// Keeps only a placeholder, which the checker refuses. An empty barrier does nothing in a circuit.
    fn assembly(&mut self, span: Span) {
        let start = self.input.iter().take_while(|token| token.kind == TokenKind::Word).count();
        let group = &self.input[start..start + group_length(&self.input[start..])];
        let is_statement = matches!(self.last(), ";" | "{" | "}" | ":" | "else" | "do")
            || self.last() == ")" && self.before_parentheses.is_some_and(|before| is_keyword(before.text));
        let only_reads = |pair: &[Token]| {
            let calls = pair[1].text == "(" && pair[0].kind != TokenKind::String;
            !calls && !pair[1].text.starts_with("\"=") && !pair[1].text.ends_with(['=', '+', '-'])
        };
        let is_idle = group.get(1).is_some_and(|template| template.text == "\"\"")
            && group.get(2).is_some_and(|next| next.kind != TokenKind::String)
            && group.windows(2).all(only_reads);
        self.skip(start + group.len());
        if is_statement && !is_idle && !self.open.is_empty() {
            self.insert("__asm__ (", span);
            self.output.push(Token { text: "\"\"", kind: TokenKind::String, span });
            self.insert(")", span);
        } else if self.open.is_empty() && is_statement {
            self.at_statement_start = true;
        }
    }

    fn open_brace(&mut self, span: Span) {
        let is_literal = self.last() == ")"
            && self.before_parentheses.is_some_and(|before| match before.kind {
                TokenKind::Word => matches!(before.text, "return" | "sizeof" | "else"),
                _ => !self.open.is_empty() || !matches!(before.text, ")" | "*"),
            })
            && !(self.open.is_empty() && self.declares_function());
        let in_list = matches!(self.open.last(), Some(Bracket::List));
        self.at_statement_start = !(is_literal || in_list || self.last() == "=");
        self.open.push(if self.at_statement_start { Bracket::Block } else { Bracket::List });
        self.copy(1);
        if is_literal && self.peek(0) == "}" {
            self.insert(EMPTY_LIST, span);
        }
    }

    /// Whether the current declaration at file scope has had no `=` yet.
    fn declares_function(&self) -> bool {
        let stop = self.output.iter().rev().find(|token| matches!(token.text, "=" | ";"));
        stop.is_none_or(|token| token.text == ";")
    }

    fn close(&mut self) {
        match self.open.pop() {
            Some(Bracket::Round(before)) => self.before_parentheses = before,
            Some(Bracket::TypeOf) => self.output.push(self.input[0]),
            Some(Bracket::Block) => self.at_statement_start = true,
            Some(Bracket::Body(attributes)) => {
                self.copy(1);
                return self.output.extend(attributes);
            }
            Some(Bracket::List) | None => {}
        }
        self.copy(1);
    }
}
