//! Verilog-2005, in which no width is left to be extended or cut.

use crate::units::{Unit, units};
use crate::{Extra, Names, Syntax, header};
use askama::Template;
use rtl::{Bit, Gate, MemoryData, Netlist, Run, Word, runs};

/// Quartus refuses a loop of more than 5,000 iterations.
const PAGE_WORDS: usize = 4096;

#[derive(Template)]
#[template(path = "design.v", escape = "none")]
struct File {
    header: Vec<String>,
    units: Vec<Unit>,
}

impl File {
    fn range(&self, width: &u32) -> String {
        if *width == 1 { String::new() } else { format!("[{}:0] ", width - 1) }
    }
}

pub fn print(netlist: &Netlist, names: &Names, extra: Extra) -> String {
    File { header: header::header(netlist, names), units: units(netlist, names, extra, &Verilog { netlist, names }) }
        .to_string()
}

struct Verilog<'a> {
    netlist: &'a Netlist,
    names: &'a Names,
}

impl Verilog<'_> {
    fn run(&self, run: &Run) -> String {
        match *run {
            Run::Constant(ref digits) => format!("{}'b{digits}", digits.len()),
            Run::Slice(net, high, 0) if high + 1 == self.netlist.nets[net].width => self.names.nets[net].clone(),
            Run::Slice(net, high, low) if high == low => format!("{}[{low}]", self.names.nets[net]),
            Run::Slice(net, high, low) => format!("{}[{high}:{low}]", self.names.nets[net]),
            Run::Repeated(net, index, count) => format!("{{{count}{{{}}}}}", self.run(&Run::Slice(net, index, index))),
        }
    }
}

impl Syntax for Verilog<'_> {
    fn word(&self, word: &[Bit]) -> String {
        match &runs(word)[..] {
            [run] => self.run(run),
            runs => format!("{{{}}}", runs.iter().map(|run| self.run(run)).collect::<Vec<_>>().join(", ")),
        }
    }

    fn index(&self, word: &[Bit]) -> String {
        if word.is_empty() { "0".to_owned() } else { self.word(word) }
    }

    fn gate(&self, gate: Gate, inputs: &[Word], width: u32) -> String {
        let joined = |operator: &str| inputs.iter().map(|input| self.word(input)).collect::<Vec<_>>().join(operator);
        match gate {
            Gate::Not => format!("~{}", self.word(&inputs[0])),
            Gate::And => joined(" & "),
            Gate::Or => joined(" | "),
            Gate::Xor => joined(" ^ "),
            Gate::Add => joined(" + "),
            Gate::Sub => joined(" - "),
            Gate::Mul => {
                let extended = |input: &Word| {
                    (0..width as usize).map(|index| input.get(index).copied().unwrap_or_default()).collect::<Word>()
                };
                format!("{} * {}", self.word(&extended(&inputs[0])), self.word(&extended(&inputs[1])))
            }
            Gate::Equal => joined(" == "),
            Gate::Less => joined(" < "),
            Gate::Mux => format!("{} ? {} : {}", self.word(&inputs[0]), self.word(&inputs[1]), self.word(&inputs[2])),
        }
    }

    fn element(&self, memory: &str, index: &str) -> String {
        format!("{memory}[{index}]")
    }

    fn rom(&self, name: &str, data: &MemoryData) -> Vec<String> {
        let literal = |word: u128| format!("{}'h{word:x}", data.width);
        let words = 1 << data.address_bits;
        let rows = PAGE_WORDS.min(words);
        let mut lines = vec![
            format!("for ({name}_page = 0; {name}_page < {words}; {name}_page = {name}_page + {rows})"),
            format!("  for ({name}_row = 0; {name}_row < {rows}; {name}_row = {name}_row + 1)"),
            format!("    {name}[{name}_page + {name}_row] = {};", literal(data.filler)),
        ];
        for &(address, word) in &data.content {
            lines.push(format!("{name}[{address}] = {};", literal(word)));
        }
        lines
    }

    fn read_port(&self, port: &str) -> String {
        port.to_owned()
    }

    fn drive_port(&self, word: &[Bit]) -> String {
        self.word(word)
    }
}
