//! Verilog-2005, in which no width is left to be extended or cut.
//!
//! The operands of a gate are as wide as each other, and a narrower one stands in a concatenation, where its width is
//! its own. So an expression computes the same wherever it is nested.

use crate::constants::hexadecimal;
use crate::expression::{Expression, Kind};
use crate::storage::ReadKind;
use crate::units::{Unit, units};
use crate::wrapping::wrap;
use crate::{Extra, Names, Syntax, header};
use askama::Template;
use rtl::{Gate, MemoryData, Netlist};

/// Quartus refuses a loop of more than 5,000 iterations.
const PAGE_WORDS: usize = 4096;

#[derive(Template)]
#[template(path = "design.v", escape = "none")]
struct File<'a> {
    netlist: &'a Netlist,
    names: &'a Names,
    header: Vec<String>,
    units: Vec<Unit>,
}

impl File<'_> {
    fn range(&self, width: &u32) -> String {
        if *width == 1 { String::new() } else { format!("[{}:0] ", width - 1) }
    }
}

pub fn print(netlist: &Netlist, names: &Names, extra: Extra) -> String {
    let units = units(netlist, names, extra, &Verilog);
    wrap(&File { netlist, names, header: header::header(netlist, names), units }.to_string(), "//")
}

struct Verilog;

impl Verilog {
    fn operand(&self, expression: &Expression, outer: Option<Gate>) -> String {
        let text = self.value(expression);
        if expression.needs_parentheses(outer) { format!("({text})") } else { text }
    }

    fn gate(&self, gate: Gate, operands: &[Expression], width: u32) -> String {
        let mut texts = Vec::new();
        for operand in operands {
            let text = self.operand(operand, Some(gate));
            let is_extended = gate == Gate::Mul && operand.width < width;
            texts.push(if is_extended { format!("{{{}'d0, {text}}}", width - operand.width) } else { text });
        }
        match gate {
            Gate::Not => format!("~{}", texts[0]),
            Gate::And => texts.join(" & "),
            Gate::Or => texts.join(" | "),
            Gate::Xor => texts.join(" ^ "),
            Gate::Add => texts.join(" + "),
            Gate::Sub => texts.join(" - "),
            Gate::Mul => texts.join(" * "),
            Gate::Equal => texts.join(" == "),
            Gate::Less => texts.join(" < "),
            Gate::Mux => format!("{} ? {} : {}", texts[0], texts[1], self.value(&operands[2])),
        }
    }
}

impl Syntax for Verilog {
    fn value(&self, expression: &Expression) -> String {
        let width = expression.width;
        match &expression.kind {
            Kind::Constant(digit) if width == 1 => format!("1'b{digit}"),
            Kind::Constant(digits) => match u8::from_str_radix(digits, 2) {
                Ok(value) => format!("{width}'d{value}"),
                Err(_) => format!("{width}'h{}", hexadecimal(digits).trim_start_matches('0')),
            },
            Kind::Signal(name) => (*name).to_owned(),
            Kind::Slice(name, low) if width == 1 => format!("{name}[{low}]"),
            Kind::Slice(name, low) => format!("{name}[{}:{low}]", low + width - 1),
            Kind::Repeated(bit) => format!("{{{width}{{{}}}}}", self.value(bit)),
            Kind::Concatenation(parts) => {
                format!("{{{}}}", parts.iter().map(|part| self.operand(part, None)).collect::<Vec<_>>().join(", "))
            }
            Kind::Gate(gate, operands) => self.gate(*gate, operands, width),
        }
    }

    fn condition(&self, bit: &Expression) -> String {
        self.value(bit)
    }

    fn index(&self, address: &Expression) -> String {
        self.value(address)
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

    fn drive_port(&self, word: &Expression) -> String {
        self.value(word)
    }
}
