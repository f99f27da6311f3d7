//! Finds whether a task's cycle takes place, and lets all that it does depend on that.

use super::choice::Guard;
use super::{Options, TaskBuilder};
use crate::builder::constant;
use crate::memories::Read;
use crate::posting::Poster;
use crate::{Activity, Bit, Driver, Gate, Wait, Word, WritePort};
use dataflow::ChannelKind;
use ir::Block;
use std::collections::{BTreeMap, BTreeSet};
use std::mem::take;

impl TaskBuilder<'_> {
    pub(super) fn commit(mut self) {
        self.out.span = ir::Span::default();
        let (go, blocks) = self.take_messages();
        let told = self.pushes.iter().filter(|(channel, _)| self.design.channels[**channel].publishes());
        let publishing: Vec<Bit> =
            told.flat_map(|(_, it)| it).map(|(it, _)| it.bit).chain(take(&mut self.publishes)).collect();
        for &block in self.machine.order.iter().filter(|&&block| self.machine.steps[block].is_state) {
            let next =
                self.out.any(self.edges[block].iter().filter(|edge| edge.goes_on.is_none()).map(|edge| edge.bit));
            self.out.clock(
                &[self.chooser.states[block]],
                vec![next],
                go,
                Some((block == self.task.function.entry).into()),
            );
        }
        for register in take(&mut self.registers).into_values() {
            if let Some(net) = register.output.first().and_then(|bit| bit.net()) {
                self.out.span = self.out.netlist.nets[net].span;
            }
            let next = self.chooser.choose(self.out, &register.writes).unwrap_or_else(|| register.output.clone());
            let enable = self.happens(&register.writes, go);
            self.out.clock(&register.output, next, enable, None);
        }
        self.out.span = ir::Span::default();
        for (ram, [addresses, words]) in take(&mut self.writes) {
            let address = self.chooser.choose(self.out, &addresses).unwrap_or_default();
            let data = self
                .chooser
                .choose(self.out, &words)
                .unwrap_or_else(|| constant(0, self.design.rams[ram].bits.live.count_ones()));
            let enable = self.happens(&addresses, go);
            let name = &self.design.rams[ram].name;
            let address = self.out.export(&address, format!("{name}_waddr"));
            let data = self.out.export(&data, format!("{name}_wdata"));
            let enable = self.out.export_bit(enable, format!("{name}_we"));
            // A concurrent word may be read while another task writes it, if nothing comes of the read.
            let holds = if self.design.rams[ram].is_concurrent { vec![enable] } else { self.holds(ram, go) };
            if let Some(&is_blocked) = blocks.get(&ram) {
                let wants = self.out.any(publishing.iter().copied());
                let publishes = self.out.all([wants, go]);
                let publishes = self.out.export_bit(publishes, format!("{name}_publish"));
                let poster = Poster { unit: self.out.unit, publishes, is_blocked };
                self.rams.requests[ram].posters.push(poster);
            }
            self.rams.requests[ram].writes.push((holds, WritePort { address, data, enable }));
        }
        for (channel, messages) in take(&mut self.pushes) {
            let name = &self.design.channels[channel].name;
            let push = self.happens(&messages, go);
            let data = self.chooser.choose(self.out, &messages).unwrap_or_default();
            let push = self.out.export_bit(push, format!("{name}_push"));
            let data = self.out.export(&data, format!("{name}_data"));
            self.links.of[channel].sent.push((push, data));
        }
        for unit in take(&mut self.units) {
            let operands = unit.operands(self.out, &self.chooser);
            match unit.ram {
                Some(ram) => {
                    let address = self.out.export(&operands[0], format!("{}_raddr", self.design.rams[ram].name));
                    let read = Read { unit: self.out.unit, address, word: unit.result };
                    self.rams.requests[ram].reads.push(read);
                }
                None => self.out.drive(unit.result, Driver::Gate(Gate::Mul, operands)),
            }
        }
        if let Some(code) = self.out.one_of(&self.failures) {
            let fails = self.out.any(self.failures.iter().map(|(fails, _)| *fails));
            let fails = self.out.all([fails, go]);
            let fails = self.out.export_bit(fails, "fails".to_owned());
            self.out.name(&code, "failure_code");
            self.faults.failing.push((self.out.unit - 1, fails, code));
        }
    }

    /// Whether the task accesses each bank of a RAM in this cycle.
    fn holds(&mut self, ram: ir::Ram, go: Bit) -> Vec<Bit> {
        let accesses = &self.accesses[&ram];
        let bank_bits = self.design.rams[ram].bank_bits;
        let mut ways: BTreeMap<&Word, Vec<Bit>> = BTreeMap::new();
        for (step, bank) in accesses {
            let has_accessed = |from: Block| {
                accesses
                    .iter()
                    .any(|(earlier, same)| same == bank && self.machine.steps[from].certain.contains(earlier))
            };
            let first = self.edges[*step].iter().filter(|edge| edge.goes_on.is_some() && !has_accessed(edge.step));
            ways.entry(bank).or_default().extend(first.map(|edge| edge.bit).chain([self.chooser.states[*step]]));
        }
        let holds = |number: u128| {
            let mut terms = Vec::new();
            for (bank, ways) in &ways {
                let conditions =
                    [self.out.equal(bank, &constant(number, bank_bits)), self.out.any(ways.iter().copied()), go];
                terms.push(self.out.all(conditions));
            }
            let holds = self.out.any(terms);
            self.out.export_bit(holds, format!("{}_uses_bank_{number}", self.design.rams[ram].name))
        };
        (0..1 << bank_bits).map(holds).collect()
    }

    fn pop(&mut self, channel: ir::Channel, pops: Bit) {
        let pops = self.out.export_bit(pops, format!("{}_pop", self.design.channels[channel].name));
        self.links.of[channel].taken.push(pops);
    }

    fn happens(&mut self, options: &Options, go: Bit) -> Bit {
        let any = self.out.any(options.iter().map(|(guard, _)| guard.bit));
        self.with_go(any, go)
    }

    /// Whether `condition` holds in a cycle that takes place.
    fn with_go(&mut self, condition: Bit, go: Bit) -> Bit {
        let both = self.out.all([condition, go]);
        if let Some(name) = condition.net().and_then(|net| self.out.netlist.nets[net].name.clone()) {
            self.out.name(&[both], format!("{name}_go"));
        }
        both
    }

    /// Whether the cycle has begun in a state from which one of these may run.
    fn may_run<'g>(&mut self, guards: impl Iterator<Item = &'g Guard>) -> Bit {
        let origins: BTreeSet<_> = guards.flat_map(|guard| self.chooser.origins(guard)).collect();
        self.chooser.began_at(self.out, &origins)
    }

    /// Returns whether the cycle takes place, and for each RAM with a write buffer, the wire that says it is stuck.
    fn take_messages(&mut self) -> (Bit, BTreeMap<ir::Ram, Bit>) {
        let mut waits = Vec::new();
        let mut blocks = BTreeMap::new();
        // The state alone says whether room or a turn is needed: the branches would tell too late.
        for (channel, messages) in self.pushes.clone() {
            let may_send = self.may_run(messages.iter().map(|(guard, _)| guard));
            waits.push((self.out.all([may_send, self.links.of[channel].is_full]), Wait::Room(channel)));
        }
        for ram in self.writes.keys().copied().filter(|ram| self.rams.posted.contains(ram)).collect::<Vec<_>>() {
            let is_blocked = self.out.declare_wire(format!("{}_blocked", self.design.rams[ram].name));
            let may_write = self.may_run(self.writes[&ram][0].clone().iter().map(|(guard, _)| guard));
            waits.push((self.out.all([may_write, is_blocked]), Wait::Write(ram)));
            blocks.insert(ram, is_blocked);
        }
        let mut inner = Vec::new();
        let mut outer = Vec::new();
        for (channel, guards) in take(&mut self.pops) {
            let data = &self.design.channels[channel];
            let wants = self.out.any(guards.iter().map(|guard| guard.bit));
            self.out.name(&[wants], format!("{}_wanted", data.name));
            if !matches!(data.kind, ChannelKind::Fifo { .. }) {
                outer.push((channel, wants));
                continue;
            }
            let mut is_offered = self.links.of[channel].has_message;
            if data.is_contended {
                let bid = self.may_run(guards.iter());
                let bid = self.out.export_bit(bid, format!("{}_bid", data.name));
                let turn = self.out.declare_wire(format!("{}_turn", data.name));
                is_offered = self.out.all([is_offered, turn]);
                self.links.of[channel].bids.push((bid, turn));
            }
            waits.push((self.out.unless(wants, is_offered), Wait::Message(channel)));
            inner.push((channel, wants));
        }
        let stop = if self.task.is_collector { Bit::Zero } else { self.faults.stop };
        // A cycle takes from one port at most, so no port's `tready` depends on a `tvalid`.
        let held_back = self.out.any(waits.iter().map(|&(stalls, _)| stalls).chain([stop]));
        for &(channel, wants) in &outer {
            waits.push((self.out.unless(wants, self.links.of[channel].has_message), Wait::Message(channel)));
            let pops = self.out.unless(wants, held_back);
            self.pop(channel, pops);
        }
        let stalled = self.out.any(waits.iter().map(|&(stalls, _)| stalls).chain([stop]));
        let go = self.out.not(stalled);
        for &(stalls, wait) in &waits {
            let name = match wait {
                Wait::Room(channel) | Wait::Message(channel) => &self.design.channels[channel].name,
                Wait::Write(ram) => &self.design.rams[ram].name,
            };
            self.out.name(&[stalls], format!("waits_for_{name}"));
        }
        self.out.name(&[go], "go");
        self.out.name(&[held_back], "blocked");
        self.out.name(&[stalled], "stalled");
        for (channel, wants) in inner.into_iter().chain(take(&mut self.polled)) {
            let pops = self.with_go(wants, go);
            self.pop(channel, pops);
        }
        let states = self.chooser.states.values().copied().filter(|&state| state != Bit::Zero).collect();
        self.out.netlist.activities.push(Activity { go, states, waits });
        (go, blocks)
    }
}
