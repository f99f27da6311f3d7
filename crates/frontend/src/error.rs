//! Errors at a span, and the list that collects them.

use ir::{Diagnostic, Severity, Sources, Span};

/// Later errors mostly follow from the first ones.
const MAX_ERRORS: usize = 20;
const MAX_WARNINGS: usize = 50;

pub type Result<T> = std::result::Result<T, Error>;

#[derive(Clone, Debug)]
pub struct Error {
    pub span: Span,
    /// Empty if the cause has been reported already.
    pub message: String,
    pub help: Option<String>,
}

impl Error {
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Error { span, message: message.into(), help: None }
    }

    pub fn already_reported() -> Self {
        Error::new(Span::default(), "")
    }

    pub fn help(self, help: impl Into<String>) -> Self {
        Error { help: Some(help.into()), ..self }
    }

    pub fn render(self, severity: Severity, sources: &Sources) -> Diagnostic {
        Diagnostic { help: self.help, ..Diagnostic::new(severity, self.message).at(sources.locate(self.span)) }
    }
}

/// An error with its cause and the way out.
pub fn fail<T>(span: Span, message: impl Into<String>, help: impl Into<String>) -> Result<T> {
    Err(Error::new(span, message).help(help))
}

/// What the user will be told, and the files that it points into.
#[derive(Default)]
pub struct Messages {
    pub sources: Sources,
    pub warnings: Vec<Diagnostic>,
    errors: Vec<Diagnostic>,
}

impl Messages {
    pub fn add(&mut self, diagnostic: Diagnostic) {
        let (list, limit) = match diagnostic.severity {
            Severity::Error => (&mut self.errors, MAX_ERRORS),
            _ => (&mut self.warnings, MAX_WARNINGS),
        };
        if list.len() < limit && !list.contains(&diagnostic) {
            list.push(diagnostic);
        }
    }

    pub fn error(&mut self, error: Error) {
        if !error.message.is_empty() && self.errors.len() < MAX_ERRORS {
            self.add(error.render(Severity::Error, &self.sources));
        }
    }

    pub fn warn(&mut self, warning: Error) {
        if self.warnings.len() < MAX_WARNINGS && self.sources.is_users(warning.span) {
            self.add(warning.render(Severity::Warning, &self.sources));
        }
    }

    /// Says something once, at the first place to which it applies.
    pub fn note(&mut self, note: Error) {
        if self.sources.is_users(note.span) && self.warnings.iter().all(|other| other.message != note.message) {
            self.add(note.render(Severity::Note, &self.sources));
        }
    }

    pub fn stop_on_errors(&mut self) -> std::result::Result<(), Vec<Diagnostic>> {
        if self.errors.is_empty() { Ok(()) } else { Err(std::mem::take(&mut self.errors)) }
    }
}
