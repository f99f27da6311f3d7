//! VHDL that is both VHDL-93 and VHDL-2008. A net of one bit is a `std_logic`, and any other is `unsigned`.

use crate::units::{Unit, units};
use crate::{Extra, Names, Syntax, header};
use askama::Template;
use rtl::{Bit, Gate, Netlist, Run, Word, runs};

#[derive(Template)]
#[template(path = "design.vhd", escape = "none")]
struct File {
    header: Vec<String>,
    units: Vec<Unit>,
}

impl File {
    fn type_of(&self, width: &u32) -> String {
        if *width == 1 { "std_logic".to_owned() } else { format!("unsigned({} downto 0)", width - 1) }
    }

    fn zero(&self, width: &u32) -> &'static str {
        if *width == 1 { "'0'" } else { "(others => '0')" }
    }
}

pub fn print(netlist: &Netlist, names: &Names, extra: Extra) -> String {
    File { header: header::header(netlist, names), units: units(netlist, names, extra, &Vhdl { netlist, names }) }
        .to_string()
}

struct Vhdl<'a> {
    netlist: &'a Netlist,
    names: &'a Names,
}

impl Vhdl<'_> {
    fn run(&self, run: &Run) -> String {
        match *run {
            Run::Constant(ref digit) if digit.len() == 1 => format!("'{digit}'"),
            Run::Constant(ref digits) => format!("\"{digits}\""),
            Run::Slice(net, high, 0) if high + 1 == self.netlist.nets[net].width => self.names.nets[net].clone(),
            Run::Slice(net, high, low) if high == low => format!("{}({low})", self.names.nets[net]),
            Run::Slice(net, high, low) => format!("{}({high} downto {low})", self.names.nets[net]),
            Run::Repeated(net, index, count) => {
                format!("unsigned'({} downto 0 => {})", count - 1, self.run(&Run::Slice(net, index, index)))
            }
        }
    }

    /// A word as an `unsigned`, even of one bit.
    fn vector(&self, word: &[Bit]) -> String {
        if word.len() == 1 { format!("unsigned'(0 => {})", self.word(word)) } else { self.word(word) }
    }
}

impl Syntax for Vhdl<'_> {
    fn word(&self, word: &[Bit]) -> String {
        match &runs(word)[..] {
            [run @ Run::Constant(_)] if word.len() == 1 => format!("std_logic'({})", self.run(run)),
            [run @ (Run::Slice(..) | Run::Repeated(..))] => self.run(run),
            runs => format!("unsigned'({})", runs.iter().map(|run| self.run(run)).collect::<Vec<_>>().join(" & ")),
        }
    }

    fn index(&self, word: &[Bit]) -> String {
        if word.is_empty() { "0".to_owned() } else { format!("to_integer({})", self.vector(word)) }
    }

    fn gate(&self, gate: Gate, inputs: &[Word], width: u32) -> String {
        let joined = |operator: &str| inputs.iter().map(|input| self.word(input)).collect::<Vec<_>>().join(operator);
        match gate {
            Gate::Not => format!("not {}", self.word(&inputs[0])),
            Gate::And => joined(" and "),
            Gate::Or => joined(" or "),
            Gate::Xor => joined(" xor "),
            Gate::Add => joined(" + "),
            Gate::Sub => joined(" - "),
            Gate::Mul => format!("resize({} * {}, {width})", self.vector(&inputs[0]), self.vector(&inputs[1])),
            Gate::Equal => format!("'1' when {} else '0'", joined(" = ")),
            Gate::Less => format!("'1' when {} else '0'", joined(" < ")),
            Gate::Mux => {
                format!("{} when {} = '1' else {}", self.word(&inputs[1]), self.word(&inputs[0]), self.word(&inputs[2]))
            }
        }
    }

    fn element(&self, memory: &str, index: &str) -> String {
        format!("{memory}({index})")
    }

    fn read_port(&self, port: &str) -> String {
        format!("unsigned({port})")
    }

    fn drive_port(&self, word: &[Bit]) -> String {
        format!("std_logic_vector({})", self.vector(word))
    }
}
