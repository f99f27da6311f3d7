//! VHDL that is both VHDL-93 and VHDL-2008. A net of one bit is a `std_logic`, and any other is `unsigned`.

use crate::constants::{PIECE_BITS, hexadecimal, wide_constants};
use crate::units::{Assignment, Signal, Unit, units};
use crate::{Extra, Names, Syntax, header};
use askama::Template;
use rtl::{Bit, Gate, MemoryData, Netlist, Run, Word, runs};

/// A ROM with more words than this is written without their addresses, unless most of it is filler.
const MOST_NAMED_WORDS: usize = 1024;
const LONGEST_ROW: usize = 96;

/// A RAM starts as zeros only to keep unknown values out of a simulation. A larger RAM hides them from synthesis, since
/// GHDL lists each word, and Yosys reads that list in quadratic time.
const MOST_WORDS_CLEARED: u64 = 1024;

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
    let mut units = units(netlist, names, extra, &Vhdl { netlist, names });
    for (index, digits) in wide_constants(netlist) {
        let unit = units.iter_mut().find(|unit| unit.index == index).expect("each unit is printed");
        add_constant(unit, &names.constants[&digits], &digits);
    }
    File { header: header::header(netlist, names), units }.to_string()
}

fn add_constant(unit: &mut Unit, name: &str, digits: &str) {
    let width = digits.len();
    let comment = Some("driven in pieces, since GHDL 2.0 synthesises wider constants wrongly".to_owned());
    unit.wires.push(Signal { name: name.to_owned(), width: width as u32, comment });
    for low in (0..width).step_by(PIECE_BITS).rev() {
        let end = width.min(low + PIECE_BITS);
        let target = format!("{name}({} downto {low})", end - 1);
        unit.assignments.push(Assignment { target, value: vector_literal(&digits[width - end..width - low]) });
    }
}

fn vector_literal(digits: &str) -> String {
    if digits.len().is_multiple_of(4) { format!("x\"{}\"", hexadecimal(digits)) } else { format!("\"{digits}\"") }
}

/// A word of a ROM.
fn literal(word: u128, width: u32) -> String {
    let width = width as usize;
    match width {
        1 => format!("'{word}'"),
        _ if width.is_multiple_of(4) => format!("x\"{word:0digits$x}\"", digits = width / 4),
        _ => format!("\"{word:0width$b}\""),
    }
}

/// The words of a ROM with their addresses, from the highest down. Ranges take the place of `others`, which GHDL needs
/// minutes for in a large ROM.
fn named_words(data: &MemoryData) -> Vec<String> {
    let mut choices = Vec::new();
    let mut add = |high: usize, low: usize, word: u128| {
        let addresses = if high == low { low.to_string() } else { format!("{high} downto {low}") };
        let comma = if low == 0 { "" } else { "," };
        choices.push(format!("{addresses} => {}{comma}", literal(word, data.width)));
    };
    let mut end = 1 << data.address_bits;
    for &(address, word) in data.content.iter().rev() {
        if address + 1 < end {
            add(end - 1, address + 1, data.filler);
        }
        add(address, address, word);
        end = address;
    }
    if end > 0 {
        add(end - 1, 0, data.filler);
    }
    choices
}

/// All the words of a ROM, from the highest address down. Each row ends with the address of its last word.
fn rows(data: &MemoryData) -> Vec<String> {
    let mut words = vec![data.filler; 1 << data.address_bits];
    for &(address, word) in &data.content {
        words[address] = word;
    }
    let fitting = LONGEST_ROW / (literal(0, data.width).len() + 2);
    let row_words = 1 << fitting.max(1).ilog2();
    let mut rows = Vec::new();
    for (index, row) in words.chunks(row_words).enumerate().rev() {
        let literals: Vec<String> = row.iter().rev().map(|&word| literal(word, data.width)).collect();
        let comma = if index == 0 { ' ' } else { ',' };
        rows.push(format!("{}{comma}  -- {}", literals.join(", "), index * row_words));
    }
    rows
}

struct Vhdl<'a> {
    netlist: &'a Netlist,
    names: &'a Names,
}

impl Vhdl<'_> {
    fn run(&self, run: &Run) -> String {
        match *run {
            Run::Constant(ref digit) if digit.len() == 1 => format!("'{digit}'"),
            Run::Constant(ref digits) => match self.names.constants.get(digits) {
                Some(signal) => signal.clone(),
                None => format!("\"{digits}\""),
            },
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
            [run @ Run::Constant(digits)] if self.names.constants.contains_key(digits) => self.run(run),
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

    fn rom(&self, _: &str, data: &MemoryData) -> Vec<String> {
        let is_dense = data.content.len() >= (1 << data.address_bits) / 16;
        if is_dense && data.content.len() > MOST_NAMED_WORDS { rows(data) } else { named_words(data) }
    }

    fn read_port(&self, port: &str) -> String {
        format!("unsigned({port})")
    }

    fn drive_port(&self, word: &[Bit]) -> String {
        format!("std_logic_vector({})", self.vector(word))
    }
}
