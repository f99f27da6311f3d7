//! Drops the statements of a C program that it does not need to fail. It expects one statement a line.

use std::ops::Range;

/// The first `fixed` lines stay. `still_fails` must refuse a text that does not compile or is undefined.
pub fn shrink(text: &str, fixed: usize, mut still_fails: impl FnMut(&str) -> bool) -> String {
    let mut lines: Vec<&str> = text.split_inclusive('\n').collect();
    // From the end and from the outside in, so that a use goes before its declaration, and a block before its parts.
    for indentation in lines.iter().map(|line| indent(line)).collect::<std::collections::BTreeSet<_>>() {
        for first in (fixed..lines.len()).rev() {
            let Some(part) = statement(&lines, first) else { continue };
            if indent(lines[first]) != indentation {
                continue;
            }
            let smaller = [&lines[..part.start], &lines[part.end..]].concat();
            if still_fails(&smaller.concat()) {
                lines = smaller;
            }
        }
    }
    lines.concat()
}

fn indent(line: &str) -> usize {
    line.len() - line.trim_start_matches(' ').len()
}

/// The lines of the statement or definition that begins at `first`. No sanitizer notices a missing `return`.
fn statement(lines: &[&str], first: usize) -> Option<Range<usize>> {
    let line = lines.get(first)?.trim();
    if line.is_empty() || line.starts_with(['{', '}', '#']) && !line.ends_with('}') || line.starts_with("return") {
        return None;
    }
    let mut depth = 0;
    for (index, line) in lines.iter().enumerate().skip(first) {
        depth += line.matches('{').count();
        depth = depth.checked_sub(line.matches('}').count())?;
        let goes_on = lines.get(index + 1).is_some_and(|next| next.trim_start().starts_with("else"));
        if depth == 0 && line.trim_end().ends_with([';', '}']) && !goes_on {
            return Some(first..index + 1);
        }
    }
    None
}
