//! Source positions, and messages that name the line, the cause and the way out.

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;

/// A position in the user's text. Line 0 stands for code that has no source.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    /// Index into [`Sources::files`].
    pub file: u32,
    pub line: u32,
    /// Counted in characters from 1; 0 where unknown.
    pub column: u32,
}

/// One file that the preprocessor read.
#[derive(Clone, Debug)]
pub struct SourceFile {
    pub path: PathBuf,
    /// The path as a message shows it.
    pub name: String,
    pub text: String,
    /// Whether the file is a header of the system, or belongs to hlsc's own headers or C library.
    pub builtin: bool,
    /// The line on which each function begins, and its name.
    pub functions: BTreeMap<u32, String>,
    line_starts: Vec<usize>,
}

impl SourceFile {
    pub fn new(path: PathBuf, text: String, builtin: bool) -> Self {
        let line_starts = [0].into_iter().chain(text.match_indices('\n').map(|(at, _)| at + 1)).collect();
        SourceFile { name: path.display().to_string(), path, text, builtin, functions: BTreeMap::new(), line_starts }
    }
}

/// The files that spans point into.
#[derive(Clone, Debug, Default)]
pub struct Sources {
    pub files: Vec<SourceFile>,
}

impl Sources {
    fn file(&self, span: Span) -> Option<&SourceFile> {
        self.files.get(span.file as usize).filter(|_| span.line > 0)
    }

    /// Whether `span` is in a file that the user wrote.
    pub fn is_users(&self, span: Span) -> bool {
        self.file(span).is_some_and(|file| !file.builtin)
    }

    /// The function of the user's in which `span` lies.
    pub fn users_function_at(&self, span: Span) -> Option<&str> {
        let file = self.file(span).filter(|file| !file.builtin)?;
        file.functions.range(..=span.line).next_back().map(|(_, name)| name.as_str())
    }

    pub fn locate(&self, span: Span) -> Option<Location> {
        let file = self.file(span)?;
        let start = file.line_starts.get(span.line as usize - 1);
        let text = start.and_then(|&start| file.text[start..].lines().next()).unwrap_or_default().to_owned();
        Some(Location { file: file.name.clone(), line: span.line, column: span.column, text })
    }

    /// `merge.c:12`. It leaves the folder out, so that output does not depend on where a file lies.
    pub fn brief(&self, span: Span) -> String {
        match self.file(span) {
            Some(file) => format!("{}:{}", file.name.rsplit('/').next().unwrap_or_default(), span.line),
            None => "generated code".to_owned(),
        }
    }
}

/// A position together with the text of its line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Location {
    pub file: String,
    pub line: u32,
    pub column: u32,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Severity {
    Error,
    Warning,
    Note,
}

/// A message for the user. It displays as rustc's do, and with `{:#}` in colour.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub message: String,
    pub location: Option<Box<Location>>,
    /// The way out.
    pub help: Option<String>,
}

impl Diagnostic {
    pub fn new(severity: Severity, message: impl Into<String>) -> Self {
        Diagnostic { severity, message: message.into(), location: None, help: None }
    }

    pub fn error(message: impl Into<String>) -> Self {
        Self::new(Severity::Error, message)
    }

    pub fn at(self, location: Option<Location>) -> Self {
        Diagnostic { location: location.map(Box::new), ..self }
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Diagnostic { help: Some(help.into()), ..self }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let level = match self.severity {
            Severity::Error => Level::ERROR,
            Severity::Warning => Level::WARNING,
            Severity::Note => Level::NOTE,
        };
        let mut group = Group::with_title(level.primary_title(&self.message));
        if let Some(at) = &self.location {
            let caret = match at.column {
                0 => at.text.char_indices().find(|(_, c)| !c.is_whitespace()),
                column => at.text.char_indices().take(column as usize).last(),
            };
            group = match caret {
                Some((start, c)) => group.element(
                    Snippet::source(&at.text)
                        .path(&at.file)
                        .line_start(at.line as usize)
                        .annotation(AnnotationKind::Primary.span(start..start + c.len_utf8())),
                ),
                None => group.element(Origin::path(&at.file).line(at.line as usize)),
            };
        }
        if let Some(help) = &self.help {
            group = group.element(Level::HELP.message(help));
        }
        let renderer = if out.alternate() { Renderer::styled() } else { Renderer::plain() };
        out.write_str(&renderer.render(&[group]))
    }
}

impl std::error::Error for Diagnostic {}
