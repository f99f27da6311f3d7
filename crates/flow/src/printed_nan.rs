//! Lets `nan` and `-nan` count as the same text.
//!
//! IEEE 754 leaves open the sign of a NaN that arithmetic gives, and `printf` shows it. The sign also takes the place
//! of a space in a padded field. So the signs and spaces next to a printed NaN are taken out of the trace, and a
//! testbench accepts any number of them at those places.

use crate::Trace;
use ir::{Direction, Interface, PortKind};
use std::ops::Range;

/// The trace without those bytes, and the positions in `stdout` before which they may come. `None` with no NaN.
pub fn without_signs(trace: &Trace, interface: &Interface) -> Option<(Trace, Vec<usize>)> {
    let stdout = interface.ports.iter().position(|port| port.kind == PortKind::Console(Direction::Out))?;
    let mut is_dropped = vec![false; trace.transfers.len()];
    let mut follows_gap = vec![false; trace.transfers.len()];
    for run in unbroken_runs(trace, stdout) {
        let text: Vec<u8> = trace.transfers[run.clone()].iter().map(|transfer| transfer.value[0] as u8).collect();
        for gap in gaps(&text) {
            is_dropped[run.start + gap.start..run.start + gap.end].fill(true);
            follows_gap[run.start + gap.end] = true;
        }
    }
    if !follows_gap.contains(&true) {
        return None;
    }
    let mut shorter = Trace { transfers: Vec::new(), ..trace.clone() };
    let mut kept_before = vec![0];
    let mut positions = Vec::new();
    let mut printed = 0;
    for (turn, transfer) in trace.transfers.iter().enumerate() {
        if !is_dropped[turn] {
            if follows_gap[turn] {
                positions.push(printed);
            }
            printed += usize::from(transfer.port == stdout);
            shorter.transfers.push(transfer.clone());
        }
        kept_before.push(shorter.transfers.len());
    }
    for call in &mut shorter.returns {
        call.transfers = kept_before[call.transfers];
    }
    Some((shorter, positions))
}

/// The stretches of transfers on `port` that no other transfer and no end of a call breaks.
fn unbroken_runs(trace: &Trace, port: usize) -> Vec<Range<usize>> {
    let mut runs: Vec<Range<usize>> = Vec::new();
    for (turn, transfer) in trace.transfers.iter().enumerate() {
        if transfer.port != port {
            continue;
        }
        let begins_call = trace.returns.binary_search_by_key(&turn, |call| call.transfers).is_ok();
        match runs.last_mut() {
            Some(run) if run.end == turn && !begins_call => run.end += 1,
            _ => runs.push(turn..turn + 1),
        }
    }
    runs
}

/// The signs and spaces before each NaN, and the spaces after it. A gap may be empty, and a byte follows each.
fn gaps(text: &[u8]) -> Vec<Range<usize>> {
    let mut gaps = Vec::new();
    for (start, word) in text.windows(3).enumerate() {
        let before = &text[..start];
        let after = &text[start + 3..];
        let is_in_word = before.last().into_iter().chain(after.first()).any(u8::is_ascii_alphabetic);
        if !matches!(word, b"nan" | b"NAN") || is_in_word {
            continue;
        }
        let signs = before.iter().rev().take_while(|byte| b" +-".contains(byte)).count();
        gaps.push(start - signs..start);
        if let Some(spaces) = after.iter().position(|&byte| byte != b' ') {
            gaps.push(start + 3..start + 3 + spaces);
        }
    }
    gaps
}
