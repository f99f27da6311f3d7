//! What a driver gave the top function, and what it got back.

use crate::{Stimulus, Trace, element};
use ir::interpret::Message;
use ir::{Diagnostic, Direction, Interface, PortKind, PortType};
use std::ops::Range;

/// What a record holds. Its tag is one of these, plus the index of a port where it concerns one.
pub struct Record;

impl Record {
    pub const BEGIN: u64 = 1 << 32;
    /// The result of the call.
    pub const RETURN: u64 = 2 << 32;
    /// A parameter, an array before the call, or a value that the call read.
    pub const GIVEN: u64 = 3 << 32;
    /// A value that the call wrote.
    pub const WRITTEN: u64 = 4 << 32;
    /// The addresses at which an array begins and ends.
    pub const EXTENT: u64 = 5 << 32;
    /// An array after the call.
    pub const LEFT: u64 = 6 << 32;
}

pub struct Recording {
    pub stimulus: Stimulus,
    calls: Vec<Call>,
    /// For each port, what the calls wrote to it.
    written: Vec<Vec<Message>>,
}

#[derive(Default)]
struct Call {
    has_returned: bool,
    result: Message,
    /// The ports of the arrays, and where each lay.
    extents: Vec<(usize, Range<u64>)>,
    /// The ports of the arrays, and what each held in the end.
    left: Vec<(usize, Vec<Message>)>,
}

impl Recording {
    pub(super) fn read(mut bytes: &[u8], interface: &Interface) -> Result<Recording, Diagnostic> {
        let mut given: Vec<Vec<Vec<Message>>> = vec![Vec::new(); interface.ports.len()];
        let mut written = vec![Vec::new(); interface.ports.len()];
        let mut calls: Vec<Call> = Vec::new();
        while let Some((tag, mut payload)) = next_record(&mut bytes) {
            let port = tag as u32 as usize;
            let content = || interface.ports.get(port).map_or(Vec::new(), |port| elements(&port.ty, payload));
            match (tag - port as u64, calls.last_mut()) {
                (Record::BEGIN, Some(Call { has_returned: false, .. })) => {
                    let name = &interface.name;
                    let message = format!("the driver calls `{name}` again before its last call has returned");
                    return Err(Diagnostic::error(message).help("write all the input first, and make one call"));
                }
                (Record::BEGIN, _) => calls.push(Call::default()),
                (Record::RETURN, Some(call)) => {
                    call.has_returned = true;
                    call.result = interface.result.as_ref().map_or(Vec::new(), |ty| elements(ty, payload).concat());
                }
                (Record::GIVEN, _) => given[port].push(content()),
                (Record::WRITTEN, _) => written[port].extend(content()),
                (Record::EXTENT, Some(call)) => {
                    let start = next_number(&mut payload).unwrap_or(0);
                    call.extents.push((port, start..next_number(&mut payload).unwrap_or(0)));
                }
                (Record::LEFT, Some(call)) => call.left.push((port, content())),
                _ => {}
            }
        }
        let ports = interface.ports.iter().zip(given).map(|(port, records)| join(port, records)).collect();
        let stimulus = Stimulus { ports, calls: calls.len(), batches: None, reloads_arrays: true };
        Ok(Recording { stimulus, calls, written })
    }

    /// The first thing that the driver saw and `replay` does not show, in words.
    pub fn difference(&self, replay: &Trace, interface: &Interface) -> Option<String> {
        for (number, call) in self.calls.iter().enumerate().filter(|(_, call)| call.has_returned) {
            let Some(replayed) = replay.returns.get(number) else {
                return Some(format!("call {} returned in the driver, and not in the replay", number + 1));
            };
            if let Some(ty) = &interface.result
                && let Some(contrast) = contrast(ty, &call.result, &replayed.result)
            {
                return Some(format!("result[{number}] is {contrast}"));
            }
            if let Some(difference) = self.array_difference(number, replay, interface) {
                return Some(format!("after call {}, {difference}", number + 1));
            }
        }
        for (index, port) in interface.ports.iter().enumerate() {
            if port.kind != PortKind::Stream(Direction::Out) {
                continue;
            }
            for (at, (seen, replayed)) in self.written[index].iter().zip(replay.values(index)).enumerate() {
                if let Some(contrast) = contrast(&port.ty, seen, replayed) {
                    return Some(format!("{}[{at}] is {contrast}", port.name));
                }
            }
            let seen = self.written[index].len();
            let replayed = replay.values(index).count();
            if seen != replayed {
                return Some(format!(
                    "`{}` carries {seen} values in the driver, and {replayed} in the replay",
                    port.name
                ));
            }
        }
        None
    }

    fn array_difference(&self, number: usize, replay: &Trace, interface: &Interface) -> Option<String> {
        let call = &self.calls[number];
        for (index, left) in &call.left {
            let port = &interface.ports[*index];
            let start = number * self.stimulus.array_length(*index);
            let before = self.stimulus.ports[*index].iter().skip(start);
            let after = replay.arrays[*index].iter().skip(start);
            // A pointer reaches to the end of its object, and so over what another parameter may rightly change.
            let is_shared = call.is_shared(*index);
            for (at, (seen, (before, after))) in left.iter().zip(before.zip(after)).enumerate() {
                if is_shared && before == after {
                    continue;
                }
                if let Some(contrast) = contrast(&port.ty, seen, after) {
                    return Some(format!("{}[{at}] is {contrast}", port.name));
                }
            }
        }
        None
    }
}

impl Call {
    /// Whether the array of `port` overlaps another.
    fn is_shared(&self, port: usize) -> bool {
        let Some((_, own)) = self.extents.iter().find(|(other, _)| *other == port) else { return false };
        self.extents.iter().any(|(other, extent)| *other != port && extent.start < own.end && own.start < extent.end)
    }
}

/// `None` if the two count as equal.
fn contrast(ty: &PortType, seen: &Message, replayed: &Message) -> Option<String> {
    if element::comparable(ty, seen) == element::comparable(ty, replayed) {
        return None;
    }
    Some(format!(
        "{} in the driver, and {} in the replay",
        element::describe(ty, seen),
        element::describe(ty, replayed)
    ))
}

fn next_number(bytes: &mut &[u8]) -> Option<u64> {
    Some(u64::from_le_bytes(bytes.split_off(..8)?.try_into().ok()?))
}

fn next_record<'a>(bytes: &mut &'a [u8]) -> Option<(u64, &'a [u8])> {
    let tag = next_number(bytes)?;
    let size = next_number(bytes)?;
    Some((tag, bytes.split_off(..size as usize)?))
}

fn elements(ty: &PortType, bytes: &[u8]) -> Vec<Message> {
    bytes.chunks_exact(ty.bytes.max(1) as usize).map(|bytes| element::from_bytes(ty, bytes)).collect()
}

/// An array is as long in each call as in the one that needs the most.
fn join(port: &ir::Port, mut records: Vec<Vec<Message>>) -> Vec<Message> {
    let declared = if let PortKind::Array(Some(length)) = port.kind { length as usize } else { 1 };
    let length = records.iter().map(Vec::len).fold(declared, usize::max);
    for record in &mut records {
        record.resize(length, element::from_scalars(&port.ty, []));
    }
    records.concat()
}
