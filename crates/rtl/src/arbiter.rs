//! Chooses one of several requests. Each requester comes first in its turn.

use crate::builder::Builder;
use crate::{Bit, Gate, Word};

/// For each request, whether no other goes before it. The order moves on in each cycle that `offers` something.
pub fn arbitrate(out: &mut Builder, name: &str, requests: &[Bit], offers: Bit) -> Word {
    // The requesters that have been first since the last one was. They stand behind the others.
    let served = out.register(format!("{name}_served"), requests.len().saturating_sub(1) as u32);
    if let Some(&is_last_turn) = served.last() {
        let shifted = [Bit::One].into_iter().chain(served.iter().copied()).take(served.len());
        let next = shifted.map(|bit| out.unless(bit, is_last_turn)).collect();
        out.clock(&served, next, offers, Some(0));
    }
    let is_served = |index: usize| served.get(index).copied().unwrap_or(Bit::Zero);
    let is_clear = |own: usize| {
        let mut rivals = Vec::new();
        for (other, &requests) in requests.iter().enumerate().filter(|&(other, _)| other != own) {
            let is_swapped = out.unless(is_served(own.min(other)), is_served(own.max(other)));
            rivals.push(if other < own { out.unless(requests, is_swapped) } else { out.all([requests, is_swapped]) });
        }
        let is_beaten = out.any(rivals);
        out.not(is_beaten)
    };
    (0..requests.len()).map(is_clear).collect()
}

/// Gives the turn to one bidder, a cycle after its bid, so that no task's stall depends on the state of another. The
/// turn moves on once its holder has been `offered` something, or does not bid, and stays if no other bids.
pub fn take_turns(out: &mut Builder, name: &str, bids: &[Bit], offered: Bit) -> Word {
    if bids.len() == 1 {
        return vec![Bit::One];
    }
    let turn = out.register(format!("{name}_turn"), bids.len() as u32);
    let mut successors = vec![Vec::new(); bids.len()];
    for (holder, &holds) in turn.iter().enumerate() {
        let mut is_open = holds;
        for other in (1..bids.len()).map(|step| (holder + step) % bids.len()) {
            successors[other].push(out.all([is_open, bids[other]]));
            is_open = out.unless(is_open, bids[other]);
        }
        successors[holder].push(is_open);
    }
    let next = successors.into_iter().map(|ways| out.any(ways)).collect();
    let waiting = out.logic(Gate::And, &[turn.clone(), bids.to_vec()]);
    let holder_bids = out.any(waiting);
    let stays = out.unless(holder_bids, offered);
    let moves = out.not(stays);
    out.clock(&turn, next, moves, Some(1));

    turn
}
