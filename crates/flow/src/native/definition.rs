//! Finds the definition of the top function in preprocessed C.
//!
//! C cannot name the type of a function's parameter, yet a struct can only be passed as its own type. So the caller
//! borrows the words that declare the parameter.

/// The tokens of a function definition that declare its parameters.
pub struct Definition<'a> {
    /// What stands between the commas of the parameter list.
    parameters: Vec<Vec<&'a str>>,
    /// The declarations between that list and the body, in an old-style definition.
    old_style: Vec<Vec<&'a str>>,
}

impl<'a> Definition<'a> {
    pub fn find(text: &'a str, function: &str) -> Option<Self> {
        let tokens: Vec<&str> = tokens_of(text).collect();
        let mut braces = 0;
        tokens.iter().enumerate().find_map(|(at, &token)| {
            braces += i32::from(token == "{") - i32::from(token == "}");
            (braces == 0 && spells(token, function)).then(|| Self::after_name(&tokens[at + 1..]))?
        })
    }

    fn after_name(tokens: &[&'a str]) -> Option<Self> {
        let open = tokens.iter().position(|&token| token != ")").filter(|&at| tokens[at] == "(")?;
        let (parameters, rest) = split(&tokens[open + 1..], ",", ")")?;
        let is_name = |token: &str| token.starts_with(is_word_character);
        let is_annotation = |token: &str| token == "asm" || token.starts_with("__a");
        let old_style = match *rest.first()? {
            "{" => Vec::new(),
            next if is_name(next) && !is_annotation(next) => split(rest, ";", "{")?.0,
            _ => return None,
        };
        let parameters = parameters.into_iter().filter(|tokens| tokens != &["void"]).collect();
        Some(Definition { parameters, old_style })
    }

    pub fn parameter_count(&self) -> usize {
        self.parameters.len()
    }

    /// A `typedef` that gives the type of the parameter `name` the name `alias`.
    pub fn type_definition(&self, index: usize, name: &str, alias: &str) -> Option<String> {
        let declares = |tokens: &&Vec<&str>| tokens.iter().any(|token| spells(token, name));
        let mut tokens = self.old_style.iter().find(declares).or(self.parameters.get(index))?.clone();
        // The last mention, since a struct's tag may be the same word.
        let declared = tokens.iter().rposition(|token| spells(token, name)).unwrap_or(tokens.len());
        tokens.splice(declared..tokens.len().min(declared + 1), [alias]);
        tokens.retain(|&token| token != "register");
        Some(format!("typedef {};", tokens.join(" ")))
    }
}

/// Cuts `tokens` at each `separator` outside brackets, up to `end`. Also returns what follows `end`.
fn split<'a, 'b>(tokens: &'b [&'a str], separator: &str, end: &str) -> Option<(Vec<Vec<&'a str>>, &'b [&'a str])> {
    let mut parts = vec![Vec::new()];
    let mut depth = 0;
    for (at, &token) in tokens.iter().enumerate() {
        if depth == 0 && token == end {
            parts.retain(|part| !part.is_empty());
            return Some((parts, &tokens[at + 1..]));
        }
        depth += i32::from(matches!(token, "(" | "[" | "{")) - i32::from(matches!(token, ")" | "]" | "}"));
        if depth == 0 && token == separator {
            parts.push(Vec::new());
        } else {
            parts.last_mut()?.push(token);
        }
    }
    None
}

/// The tokens of preprocessed text, without its line markers and pragmas.
pub fn tokens_of(text: &str) -> impl Iterator<Item = &str> {
    text.lines().filter(|line| !line.trim_start().starts_with('#')).flat_map(tokens)
}

/// Words, literals, and single marks of punctuation.
fn tokens(mut line: &str) -> impl Iterator<Item = &str> {
    std::iter::from_fn(move || {
        line = line.trim_start();
        let length = match line.chars().next()? {
            quote @ ('"' | '\'') => literal_length(line, quote),
            first if is_word_character(first) => line.find(|c| !is_word_character(c)).unwrap_or(line.len()),
            _ => 1,
        };
        let (token, rest) = line.split_at(length);
        line = rest;
        Some(token)
    })
}

fn literal_length(line: &str, quote: char) -> usize {
    let mut characters = line.char_indices().skip(1);
    while let Some((at, c)) = characters.next() {
        if c == quote {
            return at + 1;
        }
        if c == '\\' {
            characters.next();
        }
    }
    line.len()
}

fn is_word_character(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '_' | '$' | '\\') || !c.is_ascii()
}

/// GCC's preprocessor writes the letters beyond ASCII as universal character names.
fn spells(token: &str, name: &str) -> bool {
    let universal = |c: char| if c.is_ascii() { c.to_string() } else { format!("\\U{:08x}", u32::from(c)) };
    token == name || (token.contains('\\') && token == name.chars().map(universal).collect::<String>())
}
