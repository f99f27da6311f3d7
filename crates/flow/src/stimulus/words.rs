//! Cuts a line of a stimulus file into words.

use super::spreadsheet;

/// What is wrong with a word, and the way out.
pub struct Complaint {
    pub cause: String,
    pub help: String,
}

impl Complaint {
    pub fn new(cause: impl Into<String>, help: impl Into<String>) -> Self {
        Complaint { cause: cause.into(), help: help.into() }
    }
}

pub enum Word<'a> {
    /// `NAME:`
    Label(&'a str),
    Number(&'a str),
    /// A quoted string, with its escapes resolved.
    Bytes(Vec<u8>),
}

/// The words of one line, each with its offset in bytes.
pub struct Words<'a> {
    line: &'a str,
    rest: &'a str,
}

impl<'a> Words<'a> {
    pub fn new(line: &'a str) -> Self {
        Words { line, rest: line }
    }

    fn bare_word(&mut self) -> Result<Word<'a>, Complaint> {
        let ends_word = |&(at, c): &(usize, char)| is_separator(c) || c == ':' || is_comment(&self.rest[at..]);
        let end = self.rest.char_indices().find(ends_word).map_or(self.rest.len(), |(at, _)| at);
        let (word, rest) = self.rest.split_at(end);
        let after_colon = rest.trim_start().strip_prefix(':');
        self.rest = after_colon.unwrap_or(rest);
        match after_colon {
            Some(_) if word.is_empty() => Err(Complaint::new("a colon with no name before it", "write `PORT: values`")),
            Some(_) => Ok(Word::Label(word)),
            None => Ok(Word::Number(word)),
        }
    }

    fn take(&mut self) -> Option<char> {
        let c = self.rest.chars().next()?;
        self.rest = &self.rest[c.len_utf8()..];
        Some(c)
    }

    fn string(&mut self) -> Result<Word<'a>, Complaint> {
        let mut bytes = Vec::new();
        self.take();
        loop {
            match self.take() {
                Some('"') => return Ok(Word::Bytes(bytes)),
                Some('\\') => bytes.push(self.escape().ok_or_else(|| {
                    Complaint::new("this string has an unknown escape", r#"write \n, \r, \t, \0, \\, \" or \xHH"#)
                })?),
                Some(c) => bytes.extend(c.encode_utf8(&mut [0; 4]).bytes()),
                None => {
                    let help = r"close it on the same line, and write \n for a line break";
                    return Err(Complaint::new("this string has no closing quote", help));
                }
            }
        }
    }

    fn escape(&mut self) -> Option<u8> {
        match self.take()? {
            'n' => Some(b'\n'),
            'r' => Some(b'\r'),
            't' => Some(b'\t'),
            // C would read further digits as octal.
            '0' if !self.rest.starts_with(|c: char| c.is_digit(8)) => Some(0),
            'x' => Some((self.take()?.to_digit(16)? * 16 + self.take()?.to_digit(16)?) as u8),
            c @ ('\\' | '"' | '\'') => Some(c as u8),
            _ => None,
        }
    }
}

impl<'a> Iterator for Words<'a> {
    type Item = (usize, Result<Word<'a>, Complaint>);

    fn next(&mut self) -> Option<Self::Item> {
        self.rest = self.rest.trim_start_matches(is_separator);
        let offset = self.line.len() - self.rest.len();
        if self.rest.starts_with('#')
            && let Err(complaint) = spreadsheet::check_cell(&self.line[..offset], self.rest)
        {
            self.rest = "";
            return Some((offset, Err(complaint)));
        }
        if self.rest.is_empty() || is_comment(self.rest) {
            return None;
        }
        Some((offset, if self.rest.starts_with('"') { self.string() } else { self.bare_word() }))
    }
}

/// Braces let a struct be written as in C. Joining files leaves byte-order marks inside, and DOS ends one with Ctrl-Z.
fn is_separator(c: char) -> bool {
    c.is_whitespace() || matches!(c, ',' | ';' | '{' | '}' | '\u{feff}' | '\u{1a}')
}

pub fn is_comment(text: &str) -> bool {
    text.starts_with('#') || text.starts_with("//")
}
