//! Breaks long lines.

const LONGEST_LINE: usize = 120;
/// A break before this column would leave too little on the line.
const SHORTEST_LINE: usize = 50;
/// A line is broken at the first of these that it has, and there at its first space.
const BREAKS: [&str; 11] = [" else ", " : ", " or ", " | ", ", ", " and ", " < ", " = ", " == ", " & ", " "];

/// A line with a `comment` marker stays whole, since the rest of a comment would become code.
pub fn wrap(text: &str, comment: &str) -> String {
    let mut wrapped = String::with_capacity(text.len());
    for line in text.lines() {
        let indent = line.len() - line.trim_start().len() + 2;
        let mut rest = line;
        let mut room = LONGEST_LINE;
        while rest.len() > room && !line.contains(comment) {
            let Some(space) = find_break(&rest[..=room]) else { break };
            wrapped += &rest[..space];
            wrapped.push('\n');
            wrapped += &" ".repeat(indent);
            rest = &rest[space + 1..];
            room = LONGEST_LINE - indent;
        }
        wrapped += rest;
        wrapped.push('\n');
    }
    wrapped
}

fn find_break(line: &str) -> Option<usize> {
    for pattern in BREAKS {
        if let Some(at) = line.rfind(pattern).filter(|&at| at >= SHORTEST_LINE) {
            return Some(at + pattern.find(' ')?);
        }
    }
    None
}
