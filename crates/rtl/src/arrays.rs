//! The port of an array outside the circuit.

use crate::builder::Builder;
use crate::{Bit, PortRole, Word, WritePort};

pub struct ArrayPort {
    port: usize,
    address_bits: usize,
    /// The element last requested. It is held, since the task that asked for it may have stalled.
    pub reply: Word,
    just_asked: Word,
}

impl ArrayPort {
    pub fn new(out: &mut Builder, port: usize, address_bits: usize) -> Self {
        let name = out.netlist.interface.ports[port].name.clone();
        let width = out.netlist.interface.ports[port].ty.width();
        let data = out.input(PortRole::Of(port, "_rdata"), Some(width));
        let just_asked = out.register(format!("{name}_asked"), 1);
        let held = out.register(format!("{name}_held"), width);
        let reply = out.mux(just_asked[0], &data, &held);
        out.name(&reply, format!("{name}_reply"));
        out.clock(&held, data, just_asked[0], None);
        ArrayPort { port, address_bits, reply, just_asked }
    }

    /// `words` has the writes of each word of an element.
    pub fn connect(&self, out: &mut Builder, words: Vec<WritePort>) {
        let request = &words[0];
        let mut data = request.data.clone();
        for prepared in &words[1..] {
            let staged = out.register("staged", prepared.data.len() as u32);
            out.clock(&staged, prepared.data.clone(), prepared.enable, None);
            data.extend(staged);
        }
        let stores = out.all([request.enable, request.address[0]]);
        out.clock(&self.just_asked, vec![request.enable], Bit::One, None);
        out.output(PortRole::Of(self.port, "_addr"), request.address[1..=self.address_bits].to_vec());
        out.output_handshake(PortRole::Of(self.port, "_en"), request.enable);
        out.output_handshake(PortRole::Of(self.port, "_we"), stores);
        out.output(PortRole::Of(self.port, "_wdata"), data);
    }
}
