//! The channels: FIFOs between tasks, the stream ports, and the start and end of a call.

use crate::arbiter::{arbitrate, take_turns};
use crate::builder::{Builder, pack, resize, unpack};
use crate::queue::Queue;
use crate::reading::Reading;
use crate::{Bit, PortRole, Word};
use dataflow::{ChannelData, ChannelKind, Design};
use ir::{Channel, Direction, PortKind, PrimaryMap};
use schedule::Schedule;

/// A channel as the tasks see it.
#[derive(Default)]
pub struct Link {
    pub has_message: Bit,
    pub is_full: Bit,
    /// The live bits of the next message.
    head: Word,
    /// From each task that sends: whether it does now, and the live bits.
    pub sent: Vec<(Bit, Word)>,
    /// From each task that receives: whether it takes a message if there is one.
    pub taken: Vec<Bit>,
    /// If it is contended, from each of those: whether it may want a message, and the wire that says it is its turn.
    pub bids: Vec<(Bit, Bit)>,
    queue: Option<Queue>,
    /// For a progress counter: how much more often it was passed than it is due, as a signed number. Its two highest
    /// bits differ once that has reached the limit.
    progress: Word,
}

impl Link {
    fn with_queue(out: &mut Builder, name: &str, depth: u32, initial: u32, width: u32) -> Link {
        let queue = Queue::new(out, name, depth, initial, width);
        let head = queue.head.clone();
        Link { has_message: queue.valid, is_full: queue.full, head, queue: Some(queue), ..Link::default() }
    }

    /// Whether a progress counter has been passed less often than it is due.
    pub fn is_behind(&self) -> Bit {
        self.progress[self.progress.len() - 1]
    }

    pub fn word(&self, data: &ChannelData, index: usize) -> Word {
        let skipped: u32 = data.bits[..index].iter().map(|word| word.live.count_ones()).sum();
        unpack(&self.head[skipped as usize..], data.bits[index], data.widths[index])
    }
}

pub fn pack_message(data: &ChannelData, words: &[Word]) -> Word {
    words.iter().zip(&data.bits).flat_map(|(word, bits)| pack(word, bits.live)).collect()
}

fn count_up_and_down(out: &mut Builder, count: &Word, up: Bit, down: Bit, initial: u32) {
    let step = resize(&[Bit::One], count.len(), down);
    let next = out.add(count, &step);
    let changes = out.logic(crate::Gate::Xor, &[vec![up], vec![down]])[0];
    out.clock(count, next, changes, Some(initial.into()));
}

pub struct Links {
    pub of: PrimaryMap<Channel, Link>,
    /// The call has returned, and its output is still leaving.
    finishing: Bit,
    /// The forward-declared wire that says that a write holds up the messages between tasks.
    unsettled: Bit,
    /// For each output stream, whether the outside takes a value.
    readies: Vec<(Channel, Bit)>,
}

impl Links {
    pub fn new(out: &mut Builder, design: &Design) -> Self {
        let writers = design.writers();
        let posts = design.rams.iter().any(|(ram, data)| data.is_posted(writers[ram].len()));
        let unsettled = if posts { out.declare_wire("unsettled".to_owned()) } else { Bit::Zero };
        let finishing = out.register("finishing", 1)[0];
        let mut this = Links { of: PrimaryMap::new(), finishing, unsettled, readies: Vec::new() };
        let [senders, receivers] = design.ends();
        let inputs: Vec<Channel> = design
            .channels
            .iter()
            .filter(|(_, data)| direction(design, data) == Some(Direction::In))
            .map(|(channel, _)| channel)
            .collect();
        for (channel, data) in &design.channels {
            let width = data.bits.iter().map(|word| word.live.count_ones()).sum();
            let link = match data.kind {
                ChannelKind::Fifo { depth, initial, may_fill } => {
                    let link = Link::with_queue(out, &data.name, depth, initial, width);
                    let has_message = out.unless(link.has_message, unsettled);
                    Link { has_message, is_full: if may_fill { link.is_full } else { Bit::Zero }, ..link }
                }
                ChannelKind::Stream(port) if inputs.contains(&channel) => {
                    let head = out.input(PortRole::Of(port, "_tdata"), Some(width));
                    Link { head, has_message: out.input(PortRole::Of(port, "_tvalid"), None)[0], ..Link::default() }
                }
                ChannelKind::Stream(port) => {
                    // A second slot keeps this stream's `tready` from reaching that of an input in the same cycle.
                    let reads = inputs.iter().any(|&input| !receivers[input].is_disjoint(&senders[channel]));
                    let link = Link::with_queue(out, &data.name, 1 + u32::from(reads), 0, width);
                    let ready = out.input(PortRole::Of(port, "_tready"), None)[0];
                    this.readies.push((channel, ready));
                    Link { is_full: if reads { link.is_full } else { out.unless(link.is_full, ready) }, ..link }
                }
                ChannelKind::Start => {
                    let start = out.input(PortRole::Fixed("start"), None)[0];
                    let parameters =
                        design.interface.ports.iter().enumerate().filter(|(_, port)| port.kind == PortKind::Value);
                    let head = parameters
                        .flat_map(|(index, port)| out.input(PortRole::Of(index, ""), Some(port.ty.width())))
                        .collect();
                    Link { head, has_message: out.unless(start, this.finishing), ..Link::default() }
                }
                ChannelKind::Done => Link::default(),
                ChannelKind::Passed { limit } => {
                    let count = out.register(format!("{}_count", data.name), limit.ilog2() + 2);
                    let is_full = out.unless(count[count.len() - 2], count[count.len() - 1]);
                    Link { is_full, progress: count, ..Link::default() }
                }
                ChannelKind::Due(counter) => {
                    let count = &this.of[counter].progress;
                    Link { is_full: out.unless(count[count.len() - 1], count[count.len() - 2]), ..Link::default() }
                }
            };
            out.name(&[link.has_message], format!("{}_offered", data.name));
            out.name(&[link.is_full], format!("{}_blocked", data.name));
            this.of.push(link);
        }
        this
    }

    /// Whether a value waits at an output.
    pub fn is_draining(&self, out: &mut Builder) -> Bit {
        let is_draining = out.any(self.readies.iter().map(|&(channel, _)| self.of[channel].has_message));
        out.named(is_draining, "draining")
    }

    pub fn connect(&self, out: &mut Builder, schedule: &Schedule, unsettled: Bit) {
        let design = &schedule.design;
        let reading = Reading::new(schedule);
        out.define_wire(self.unsettled, unsettled);
        let is_draining = self.is_draining(out);
        for (channel, link) in &self.of {
            let data = &design.channels[channel];
            if !link.bids.is_empty() {
                let (wants, turns): (Word, Word) = link.bids.iter().copied().unzip();
                let choose = if data.is_busy { arbitrate } else { take_turns };
                let given = choose(out, &data.name, &wants, link.has_message);
                for (turn, is_given) in turns.into_iter().zip(given) {
                    out.define_wire(turn, is_given);
                }
            }
            let push = out.any(link.sent.iter().map(|(sends, _)| *sends));
            let mut taken = out.any(link.taken.iter().copied());
            let message = out
                .one_of(&link.sent)
                .unwrap_or_else(|| vec![Bit::Zero; data.bits.iter().map(|word| word.live.count_ones() as usize).sum()]);
            match (data.kind, self.readies.iter().find(|(output, _)| *output == channel)) {
                (ChannelKind::Stream(port), Some(&(_, ready))) => {
                    out.output(PortRole::Of(port, "_tdata"), link.head.clone());
                    out.output_handshake(PortRole::Of(port, "_tvalid"), link.has_message);
                    taken = out.all([ready, link.has_message]);
                }
                (ChannelKind::Stream(port), None) => out.output_handshake(PortRole::Of(port, "_tready"), taken),
                (ChannelKind::Start, _) => {
                    let ready = out.unless(taken, self.finishing);
                    out.output_handshake(PortRole::Fixed("ready"), ready);
                }
                (ChannelKind::Done, _) => self.finish_call(out, push, message.clone(), is_draining),
                (ChannelKind::Due(counter), _) => {
                    let counter = &self.of[counter];
                    let passes = out.any(counter.sent.iter().map(|(sends, _)| *sends));
                    count_up_and_down(out, &counter.progress, passes, push, 0);
                }
                (ChannelKind::Fifo { .. } | ChannelKind::Passed { .. }, _) => {}
            }
            if let Some(queue) = &link.queue {
                queue.connect(out, &reading, push, message, taken);
            }
        }
    }

    fn finish_call(&self, out: &mut Builder, returns: Bit, message: Word, is_draining: Bit) {
        let done = out.unless(self.finishing, is_draining);
        let waits = out.all([self.finishing, is_draining]);
        let finishing = out.any([returns, waits]);
        out.clock(&[self.finishing], vec![finishing], Bit::One, Some(0));
        out.output_handshake(PortRole::Fixed("done"), done);
        if !message.is_empty() {
            let result = out.register("returned", message.len() as u32);
            out.clock(&result, message, returns, None);
            out.output(PortRole::Fixed("result"), result);
        }
    }
}

fn direction(design: &Design, data: &ChannelData) -> Option<Direction> {
    if let ChannelKind::Stream(port) = data.kind { design.interface.ports[port].kind.direction() } else { None }
}
