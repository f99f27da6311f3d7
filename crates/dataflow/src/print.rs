//! A design as text, for `--emit`.

use crate::{Design, RamKind};
use std::fmt::{Display, Formatter, Result};

impl Display for Design {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let users = self.users();
        for (ram, data) in self.rams.iter().filter(|(ram, _)| !users[*ram].is_empty()) {
            let kind = match data.kind {
                RamKind::Writable => "RAM",
                RamKind::Constant(_) => "ROM",
                RamKind::Port { .. } => "port",
            };
            let words = 1u64 << data.address_bits;
            let bits = data.bits.live.count_ones();
            let banks = 1 << data.bank_bits;
            writeln!(
                out,
                "{ram} = {} ({kind}, {words} words of {bits} bits, banks {banks}, tasks {:?})",
                data.name, users[ram]
            )?;
        }
        for (channel, data) in &self.channels {
            let bits: u32 = data.bits.iter().map(|word| word.live.count_ones()).sum();
            writeln!(out, "{channel} = {} ({:?}, {bits} bits)", data.name, data.kind)?;
        }
        self.tasks.iter().enumerate().try_for_each(|(index, task)| write!(out, "\ntask {index} = {}", task.function))
    }
}
