//! Cuts a table into cells: a header row of port names, and below each name the values of that port.

use super::words::{Complaint, is_comment};

pub struct Cell<'a> {
    /// In bytes, from the start of the line.
    pub offset: usize,
    /// Without the spaces and quotes around it.
    pub text: &'a str,
}

pub struct Columns {
    pub delimiter: char,
    pub columns: Vec<Column>,
}

pub struct Column {
    /// `None` if the column has no name.
    pub port: Option<usize>,
    /// Whether one of its cells was empty. Columns may differ in length, but have no holes.
    pub has_ended: bool,
}

/// The delimiter and the cells of `line`, if it is a header row. `is_port` knows the names.
pub fn header(line: &str, is_port: impl Fn(&str) -> bool) -> Option<(char, Vec<Cell<'_>>)> {
    let delimiter = [';', '\t', ',', '|'].into_iter().find(|&delimiter| line.contains(delimiter)).unwrap_or(',');
    let cells = cells(line, delimiter);
    let names: Vec<&str> = cells.iter().map(|cell| cell.text).filter(|text| !text.is_empty()).collect();
    // `PORT:` is a label, unless the line holds nothing but several of them.
    let labels = names.iter().filter(|name| name.ends_with(':')).count();
    if labels > 0 && (labels == 1 || labels < names.len()) {
        return None;
    }
    let is_header = names.iter().all(|name| is_name(name)) && names.iter().any(|name| is_port(port_name(name)));
    if is_header { Some((delimiter, cells)) } else { None }
}

fn is_name(text: &str) -> bool {
    let name = text.strip_suffix(':').unwrap_or(text);
    let is_number = name.starts_with(|c: char| c.is_ascii_digit()) || name.parse::<f64>().is_ok();
    !is_number && name.chars().all(|c| c.is_alphanumeric() || matches!(c, '_' | '$' | '.' | '[' | ']'))
}

/// The columns `p.x` and `p[1]` belong to the port `p`.
pub fn port_name(heading: &str) -> &str {
    heading.split(['.', '[', ':']).next().unwrap_or(heading)
}

/// The cells up to a comment. Quotes and braces hide a delimiter.
pub fn cells(line: &str, delimiter: char) -> Vec<Cell<'_>> {
    let mut cells = Vec::new();
    let mut start = 0;
    let mut end = line.len();
    let mut is_quoted = false;
    let mut is_braced = false;
    for (at, c) in line.char_indices() {
        match c {
            '"' => is_quoted = !is_quoted,
            _ if is_quoted => {}
            '{' | '}' => is_braced = c == '{',
            _ if is_comment(&line[at..]) => {
                end = at;
                break;
            }
            _ if c == delimiter && !is_braced => {
                cells.push(cell(line, start, at));
                start = at + 1;
            }
            _ => {}
        }
    }
    cells.push(cell(line, start, end));
    cells
}

fn cell(line: &str, start: usize, end: usize) -> Cell<'_> {
    let is_around = |c: char| c.is_whitespace() || matches!(c, '"' | '\u{feff}' | '\u{1a}');
    let text = line[start..end].trim_start_matches(is_around);
    Cell { offset: end - text.len(), text: text.trim_end_matches(is_around) }
}

impl Columns {
    /// The port of a cell with a value in it.
    pub fn port_of(&self, position: usize) -> Result<usize, Complaint> {
        match self.columns.get(position) {
            Some(Column { has_ended: true, .. }) => {
                Err(Complaint::new("this value comes below an empty cell", "fill that cell, or move the values up"))
            }
            Some(&Column { port: Some(port), .. }) => Ok(port),
            _ => {
                let help = "name a port in the header row, and write numbers with a decimal point";
                Err(Complaint::new("this value is in a column that has no name", help))
            }
        }
    }
}
