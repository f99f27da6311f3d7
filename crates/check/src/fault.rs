//! A fault that a run has shown, and how it is told.

use ir::{Diagnostic, Severity, Sources, Span};
use shape::Flaw;

/// How many numbers of each input a message shows.
const SHOWN_NUMBERS: usize = 32;

#[derive(Clone, Debug)]
pub struct Fault {
    pub flaw: Flaw,
    /// The faulty operation; for a leak, the allocation.
    pub span: Span,
    /// Where the block concerned was allocated or declared.
    pub born: Option<Span>,
    /// Where it was freed, or where its function returned.
    pub died: Option<Span>,
    /// For a race: the access of the other thread, and whether it writes.
    pub rival: Option<(Span, bool)>,
    /// For an access out of bounds: where it begins, from the start of the object.
    pub offset: Option<i64>,
    /// For an access that leads to no object: the number that it took for an address.
    pub address: Option<u64>,
    /// The last lines that ran, in order.
    pub path: Vec<Span>,
    /// The numbers that each input supplied.
    pub inputs: Vec<(String, Vec<i128>)>,
}

impl Fault {
    /// The other places that the fault involves, each with its part in it.
    pub fn related(&self) -> Vec<(Span, &'static str)> {
        let born = self.born.filter(|_| self.flaw != Flaw::Leak).map(|span| (span, "the object is created here"));
        let end = if self.flaw == Flaw::UseAfterReturn { "its lifetime ends here" } else { "it is freed here" };
        let rival = self.rival.map(|(span, writes)| match writes {
            true => (span, "another thread writes the same memory here, and nothing orders the two"),
            false => (span, "another thread reads the same memory here, and nothing orders the two"),
        });
        let all = rival.into_iter().chain(born).chain(self.died.map(|span| (span, end)));
        all.filter(|(span, _)| span.line > 0).collect()
    }

    /// One line for each input.
    pub fn input_lines(&self) -> Vec<String> {
        let line = |(name, numbers): &(String, Vec<i128>)| {
            let shown: Vec<String> = numbers.iter().take(SHOWN_NUMBERS).map(i128::to_string).collect();
            let more = numbers.len() - shown.len();
            format!(
                "{name} = {}{}",
                shown.join(" "),
                if more > 0 { format!(" and {more} more") } else { String::new() }
            )
        };
        self.inputs.iter().map(line).collect()
    }

    /// The fault, then a note for each related place, for the path and for the inputs.
    pub fn diagnostics(&self, sources: &Sources) -> Vec<Diagnostic> {
        let [_, message, help] = self.flaw.texts();
        let note = |text: &str| Diagnostic::new(Severity::Note, text);
        let mut all = vec![Diagnostic::error(message).at(sources.locate(self.span)).help(help)];
        all.extend(self.related().into_iter().map(|(span, role)| note(role).at(sources.locate(span))));
        let step = |(index, span): (usize, &Span)| match index.checked_sub(1).map(|before| self.path[before].file) {
            Some(file) if file == span.file => span.line.to_string(),
            _ => sources.brief(*span),
        };
        let path: Vec<String> = self.path.iter().enumerate().map(step).collect();
        all.push(note(&format!("the path ends with the lines {}", path.join(", "))));
        all.extend(self.input_lines().iter().map(|line| note(&format!("a run shows it with {line}"))));
        all
    }
}
