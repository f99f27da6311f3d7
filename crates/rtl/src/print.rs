//! Words as runs of bits, which is how every printer writes them, and the netlist as text, for `--emit`.

use crate::{Bit, Driver, Net, Netlist};
use std::fmt::{Display, Formatter, Result};

/// Neighbouring bits of a word.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Run {
    /// The digits, most significant first.
    Constant(String),
    /// The highest and the lowest index.
    Slice(Net, u32, u32),
    /// One bit, so many times.
    Repeated(Net, u32, usize),
}

/// Most significant first.
pub fn runs(word: &[Bit]) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    for &bit in word.iter().rev() {
        let digit = if bit == Bit::One { '1' } else { '0' };
        match (runs.last_mut(), bit) {
            (Some(Run::Constant(digits)), Bit::Zero | Bit::One) => digits.push(digit),
            (_, Bit::Zero | Bit::One) => runs.push(Run::Constant(digit.into())),
            (Some(Run::Slice(same, _, low)), Bit::Of(net, index)) if *same == net && *low == index + 1 => *low = index,
            (Some(Run::Repeated(same, at, count)), Bit::Of(net, index)) if (*same, *at) == (net, index) => *count += 1,
            (Some(run), Bit::Of(net, index)) if *run == Run::Slice(net, index, index) => {
                *run = Run::Repeated(net, index, 2)
            }
            (_, Bit::Of(net, index)) => runs.push(Run::Slice(net, index, index)),
        }
    }
    runs
}

fn show(word: &[Bit]) -> String {
    let run = |run: Run| match run {
        Run::Constant(digits) => digits,
        Run::Slice(net, high, low) if high == low => format!("{net}[{low}]"),
        Run::Slice(net, high, low) => format!("{net}[{high}:{low}]"),
        Run::Repeated(net, index, count) => format!("{count}*{net}[{index}]"),
    };
    runs(word).into_iter().map(run).collect::<Vec<_>>().join(" ")
}

impl Display for Netlist {
    fn fmt(&self, out: &mut Formatter) -> Result {
        for port in &self.ports {
            writeln!(out, "port {:?} {:?} = {}", port.direction, port.role, show(&port.bits))?;
        }
        for (memory, data) in self.memories.iter().filter(|(_, data)| data.is_used) {
            let write = data
                .write
                .as_ref()
                .map(|port| format!(" [{}] <- {} if {}", show(&port.address), show(&port.data), show(&[port.enable])));
            writeln!(
                out,
                "{memory}: {} x {}{}  ; {}",
                1u64 << data.address_bits,
                data.width,
                write.unwrap_or_default(),
                data.name
            )?;
        }
        for (fifo, data) in self.fifos.iter().filter(|(_, data)| data.is_used) {
            let [push, pop] = [data.push, data.pop].map(|bit| show(&[bit]));
            writeln!(out, "{fifo}: {} <- ({}) if {push}, pop if {pop}  ; {}", data.depth, show(&data.data), data.name)?;
        }
        for (net, data, driver) in self.driven() {
            let text = match driver {
                Driver::Input => "input".to_owned(),
                Driver::Register(register) => {
                    format!("register({}) if {}", show(&register.next), show(&[register.enable]))
                }
                Driver::Gate(gate, inputs) => {
                    format!("{gate:?}({})", inputs.iter().map(|input| show(input)).collect::<Vec<_>>().join(", "))
                }
                Driver::Fifo(fifo) if self.fifos[*fifo].valid == net => format!("{fifo}.valid"),
                Driver::Fifo(fifo) if self.fifos[*fifo].full == net => format!("{fifo}.full"),
                Driver::Fifo(fifo) => format!("{fifo}.head"),
                Driver::Read(memory, address) => format!("{memory}[{}]", show(address)),
                Driver::LateRead(memory, address) => format!("{memory}[register({})]", show(address)),
                Driver::ClockedRead { memory, address, enable } => {
                    format!("register({memory}[{}]) if {}", show(address), show(&[*enable]))
                }
            };
            writeln!(
                out,
                "{net}: {} = {text}  ; {}unit {}",
                data.width,
                data.name.iter().map(|name| format!("{name}, ")).collect::<String>(),
                data.unit
            )?;
        }
        Ok(())
    }
}
