//! Finds the reads of volatile arrays that belong to one statement. C leaves their order open, and compilers differ.
//!
//! The program is compiled with one statement a line, so its debug information names the statement of each hook.

use crate::Access;
use crate::process::{run_logged, scratch_error};
use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use std::process::Command;
use std::time::Duration;

/// Preprocessed text, with a line break after each statement and each condition of one, and nowhere else.
pub fn one_a_line(unit: &[u8]) -> Vec<u8> {
    let mut text = Vec::new();
    let mut parentheses = 0;
    let mut is_condition = false;
    for line in unit.split(|&byte| byte == b'\n') {
        if let Some(directive) = line.trim_ascii_start().strip_prefix(b"#") {
            if directive.starts_with(b"pragma") {
                text.extend([b"\n", line, b"\n"].concat());
            }
            continue;
        }
        let mut quote = None;
        let mut is_escaped = false;
        for &byte in line {
            text.push(byte);
            match (quote, byte) {
                _ if is_escaped => is_escaped = false,
                (Some(_), b'\\') => is_escaped = true,
                (Some(opening), _) if byte == opening => quote = None,
                (None, b'"' | b'\'') => quote = Some(byte),
                (None, b'(') => {
                    if parentheses == 0 {
                        is_condition = ends_with_keyword(&text[..text.len() - 1]);
                    }
                    parentheses += 1;
                }
                (None, b')') => {
                    parentheses -= 1;
                    if parentheses == 0 && is_condition {
                        text.push(b'\n');
                    }
                }
                (None, b';' | b'{') if parentheses == 0 => text.push(b'\n'),
                _ => {}
            }
        }
        text.push(b' ');
    }
    text
}

fn ends_with_keyword(text: &[u8]) -> bool {
    let word = text.trim_ascii_end().rsplit(|&byte| !byte.is_ascii_alphanumeric() && byte != b'_').next();
    matches!(word, Some(b"if" | b"while" | b"for" | b"switch"))
}

/// Sets [`Access::peers`]. If `addr2line` cannot tell the statements, the order stays that of the native run.
pub fn find_peers(accesses: &mut [Access], executable: &Path, time: Duration) {
    let sites: BTreeSet<u32> = accesses.iter().filter(|it| it.written.is_none()).map(|it| it.site).collect();
    if sites.len() < 2 {
        return;
    }
    let mut command = Command::new("addr2line");
    command.arg("-e").arg(executable).args(sites.iter().map(|site| format!("{site:#x}")));
    let Ok(outcome) = run_logged(&mut command, time, scratch_error) else { return };
    if !outcome.success || outcome.log.lines().count() != sites.len() || outcome.log.contains("??:") {
        return;
    }
    let lines = outcome.log.lines().map(|line| line.split(" (discriminator").next().unwrap_or(line));
    let statements: HashMap<u32, &str> = sites.into_iter().zip(lines).collect();
    let mut first = 0;
    for next in 1..accesses.len() {
        let earlier = &accesses[first..next];
        let access = &accesses[next];
        let is_peer = |other: &Access| {
            other.written.is_none()
                && other.call == access.call
                && statements[&other.site] == statements[&access.site]
                // The same instruction again is the next trip of a loop.
                && other.site != access.site
        };
        if access.written.is_some() || !earlier.iter().all(is_peer) {
            first = next;
        }
        for earlier in &mut accesses[first..next] {
            earlier.peers += 1;
        }
    }
}
