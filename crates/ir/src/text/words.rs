//! The words of one line of IR text. Brackets and punctuation only separate them, but for the `;` before a comment.

use crate::{EntityRef, MAX_WIDTH};
use std::str::FromStr;

/// A message that does not name its line yet.
pub type Result<T> = std::result::Result<T, String>;

#[derive(Clone)]
pub struct Words<'a> {
    rest: std::vec::IntoIter<&'a str>,
    pub comment: &'a str,
}

impl<'a> Words<'a> {
    pub fn new(line: &'a str) -> Self {
        let (code, comment) = line.split_once(';').unwrap_or((line, ""));
        let words = code.split(|c: char| c.is_whitespace() || "()[]{,:=@".contains(c)).filter(|word| !word.is_empty());
        Words { rest: words.collect::<Vec<_>>().into_iter(), comment }
    }

    pub fn peek(&self) -> Option<&'a str> {
        self.rest.as_slice().first().copied()
    }

    pub fn eat(&mut self, word: &str) -> bool {
        self.peek() == Some(word) && self.rest.next().is_some()
    }

    /// Takes the next word, if `read` understands it.
    pub fn read<T>(&mut self, what: &str, read: impl FnOnce(&'a str) -> Option<T>) -> Result<T> {
        let word = self.peek().ok_or_else(|| format!("expected {what} at the end of the line"))?;
        let item = read(word).ok_or_else(|| format!("expected {what}, found `{word}`"))?;
        self.rest.next();
        Ok(item)
    }

    pub fn expect(&mut self, word: &str) -> Result<()> {
        self.read(&format!("`{word}`"), |found| (found == word).then_some(()))
    }

    pub fn name(&mut self) -> Result<&'a str> {
        self.read("a name", Some)
    }

    pub fn number<T: FromStr>(&mut self) -> Result<T> {
        self.read("a number", |word| word.parse().ok())
    }

    pub fn width(&mut self) -> Result<u32> {
        self.read("a width", |word| word.strip_prefix('i')?.parse().ok().filter(|bits| (1..=MAX_WIDTH).contains(bits)))
    }

    /// An index such as `b3`, below `count`.
    pub fn index<K: EntityRef>(&mut self, prefix: &str, count: usize) -> Result<K> {
        let read = |word: &str| word.strip_prefix(prefix)?.parse().ok().filter(|&index| index < count).map(K::new);
        self.read(&format!("`{prefix}` and a number below {count}"), read)
    }

    /// Reads items to the end of the line.
    pub fn all<T>(&mut self, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        std::iter::from_fn(|| self.peek().map(|_| item(self))).collect()
    }

    pub fn end(&self) -> Result<()> {
        self.peek().map_or(Ok(()), |word| Err(format!("unexpected `{word}`")))
    }
}
