//! Gives each input of a memory or a FIFO a whole net, named after the port that it serves.
//!
//! VHDL-93 takes no expression in a port map. And GHDL's synthesis takes an array that is indexed by a constant for
//! registers, so even a constant gets a net.

use crate::builder::Builder;
use crate::{Bit, Driver, Word, WritePort};
use hashbrown::HashMap;

pub fn add_pins(out: &mut Builder) {
    let mut buffers: HashMap<Word, Word> = HashMap::new();
    let mut pin = |out: &mut Builder, word: &[Bit], owner: &str, port: &str| {
        let name = format!("{owner}_{port}");
        if out.netlist.whole_net(word).is_none() {
            return buffers.entry_ref(word).or_insert_with(|| out.buffer(word, name)).clone();
        }
        out.name(word, name);
        word.to_vec()
    };
    for memory in out.netlist.memories.keys() {
        let data = &out.netlist.memories[memory];
        if data.is_used
            && let Some(write) = data.write.clone()
        {
            let name = data.name.clone();
            let address = pin(out, &write.address, &name, "waddr");
            let data = pin(out, &write.data, &name, "wdata");
            let enable = pin(out, &[write.enable], &name, "we")[0];
            out.netlist.memories[memory].write = Some(WritePort { address, data, enable });
        }
    }
    for net in out.netlist.nets.keys() {
        let Some(memory) = out.netlist.nets[net].driver.as_ref().and_then(Driver::memory) else { continue };
        let name = out.netlist.memories[memory].name.clone();
        let mut driver = out.netlist.nets[net].driver.take().expect("it reads a memory");
        if let Driver::Read(_, address) | Driver::LateRead(_, address) | Driver::ClockedRead { address, .. } =
            &mut driver
        {
            *address = pin(out, address, &name, "raddr");
        }
        if let Driver::ClockedRead { enable, .. } = &mut driver {
            *enable = pin(out, &[*enable], &name, "re")[0];
        }
        out.drive(net, driver);
    }
    for fifo in out.netlist.fifos.keys() {
        let data = &out.netlist.fifos[fifo];
        if !data.is_used {
            continue;
        }
        let name = data.name.clone();
        let [push, pop, message] = [vec![data.push], vec![data.pop], data.data.clone()];
        out.netlist.fifos[fifo].push = pin(out, &push, &name, "push")[0];
        out.netlist.fifos[fifo].pop = pin(out, &pop, &name, "pop")[0];
        if !message.is_empty() {
            out.netlist.fifos[fifo].data = pin(out, &message, &name, "data");
        }
    }
}
