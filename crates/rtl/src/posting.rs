//! Lets several tasks write one RAM at once.
//!
//! A write goes into a buffer of its task, and from there into the RAM when the arbiter of its bank allows. The task
//! reads its own buffer before the RAM, and waits only if it may write while that cannot empty. Others learn of a write
//! by a message, so none is delivered while a write that was published is in its buffer.

use crate::arbiter::{arbitrate, take_turns};
use crate::builder::{Builder, constant};
use crate::memories::{Read, Requests};
use crate::{Bit, Driver, Gate, WritePort};
use dataflow::RamData;
use schedule::Device;

/// What a task's buffer needs of it and tells it, besides the write.
#[derive(Clone)]
pub struct Poster {
    pub unit: usize,
    pub publishes: Bit,
    pub is_blocked: Bit,
}

/// The requests that reach the RAM itself, with each bank in the highest `bank_bits` of an address, and whether a write
/// holds up the messages. Where the RAM has fewer banks than that, the lowest bits of an address choose among the rest.
pub fn post(
    out: &mut Builder,
    device: &Device,
    data: &RamData,
    requests: &Requests,
    bank_bits: u32,
) -> (Requests, Bit) {
    let name = &data.name;
    let within = (data.address_bits - bank_bits) as usize;
    let interleaved = |address: &[Bit]| {
        let (low, high) = address.split_at((bank_bits - data.bank_bits) as usize);
        [high, low].concat()
    };
    let mut buffer = |(_, write): &(_, WritePort)| {
        let [address, word] = [("address", &write.address), ("word", &write.data)].map(|(role, given)| {
            let held = out.register(format!("{name}_posted_{role}"), given.len() as u32);
            (held, given.clone())
        });
        ([address, word], out.register(format!("{name}_posted"), 1)[0])
    };
    let buffers: Vec<_> = requests.writes.iter().map(&mut buffer).collect();
    // Reading a block RAM takes longer than to decide within the cycle, so there that costs no clock.
    let choose = if device.is_block_ram(data.address_bits) { arbitrate } else { take_turns };
    let mut grants = vec![Vec::new(); buffers.len()];
    for bank in 0..1 << bank_bits {
        let mut wants = Vec::new();
        for ([(address, _), _], is_full) in &buffers {
            let is_here = out.equal(&interleaved(address)[within..], &constant(bank, bank_bits));
            wants.push(out.all([*is_full, is_here]));
        }
        for (index, has_turn) in choose(out, name, &wants, Bit::One).into_iter().enumerate() {
            grants[index].push(out.all([wants[index], has_turn]));
        }
    }
    let mut inner = Requests::default();
    let mut unsettled = Vec::new();
    for (index, (poster, grants)) in requests.posters.iter().zip(grants).enumerate() {
        let (parts, is_full) = &buffers[index];
        let leaves = out.any(grants.iter().copied());
        let stays = out.unless(*is_full, leaves);
        let has_room = out.not(stays);
        let will_be_full = out.any([stays, requests.writes[index].1.enable]);
        out.define_wire(poster.is_blocked, stays);
        for (held, given) in parts {
            out.clock(held, given.clone(), has_room, None);
        }
        out.clock(&[*is_full], vec![will_be_full], Bit::One, Some(0));
        let is_awaited = out.register(format!("{name}_awaited"), 1)[0];
        let reasons = [out.all([is_awaited, stays]), out.all([poster.publishes, will_be_full])];
        let next = out.any(reasons);
        out.clock(&[is_awaited], vec![next], Bit::One, Some(0));
        unsettled.push(is_awaited);
        let write = WritePort { address: interleaved(&parts[0].0), data: parts[1].0.clone(), enable: leaves };
        inner.writes.push((grants, write));
    }
    for read in &requests.reads {
        let mut stored = Read { address: interleaved(&read.address), ..read.clone() };
        if let Some(index) = requests.posters.iter().position(|poster| poster.unit == read.unit) {
            let ([(address, _), (word, _)], is_full) = &buffers[index];
            stored.word = out.declare(Some(format!("{name}_stored").into()), word.len() as u32);
            let is_same = out.equal(address, &read.address);
            let hits = out.all([*is_full, is_same]);
            let older = out.bits(stored.word);
            let newest = out.mux(hits, word, &older);
            out.drive(read.word, Driver::Gate(Gate::Or, vec![newest]));
        }
        inner.reads.push(stored);
    }
    (inner, out.any(unsettled))
}
