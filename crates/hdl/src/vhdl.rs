//! VHDL that is both VHDL-93 and VHDL-2008. A net of one bit is a `std_logic`, and any other is `unsigned`.

use crate::constants::{PIECE_BITS, hexadecimal, wide_constants};
use crate::expression::{Expression, Kind};
use crate::storage::ReadKind;
use crate::units::{Section, Signal, Unit, units};
use crate::vhdl_roms::rom_lines;
use crate::wrapping::wrap;
use crate::{Extra, Names, Syntax, header};
use askama::Template;
use rtl::{Gate, MemoryData, Netlist};

/// The bits of a `natural`.
const NATURAL_BITS: usize = 31;

#[derive(Template)]
#[template(path = "design.vhd", escape = "none")]
struct File<'a> {
    netlist: &'a Netlist,
    names: &'a Names,
    header: Vec<String>,
    units: Vec<Unit>,
}

impl File<'_> {
    fn type_of(&self, width: &u32) -> String {
        if *width == 1 { "std_logic".to_owned() } else { format!("unsigned({} downto 0)", width - 1) }
    }

    fn zero(&self, width: &u32) -> &'static str {
        if *width == 1 { "'0'" } else { "(others => '0')" }
    }
}

pub fn print(netlist: &Netlist, names: &Names, extra: Extra) -> String {
    // A port may have the function's name, and then hides it.
    let is_hidden = names.bases.iter().chain([&names.entity]).any(|name| name.eq_ignore_ascii_case("to_unsigned"));
    let vhdl = Vhdl { names, to_unsigned: if is_hidden { "ieee.numeric_std.to_unsigned" } else { "to_unsigned" } };
    let mut units = units(netlist, names, extra, &vhdl);
    for (index, digits) in wide_constants(netlist) {
        let unit = units.iter_mut().find(|unit| unit.index == index).expect("each unit is printed");
        vhdl.add_wide_constant(unit, &digits);
    }
    wrap(&File { netlist, names, header: header::header(netlist, names), units }.to_string(), "--")
}

/// The value of binary digits, if it is a `natural`.
fn natural(digits: &str) -> Option<u32> {
    u32::from_str_radix(digits, 2).ok().filter(|value| value >> NATURAL_BITS == 0)
}

struct Vhdl<'a> {
    names: &'a Names,
    to_unsigned: &'static str,
}

impl Vhdl<'_> {
    fn add_wide_constant(&self, unit: &mut Unit, digits: &str) {
        let name = &self.names.constants[digits];
        let width = digits.len();
        unit.wires.push(Signal { name: name.clone(), width: width as u32, comment: None });
        for low in (0..width).step_by(PIECE_BITS).rev() {
            let end = width.min(low + PIECE_BITS);
            let target = format!("{name}({} downto {low})", end - 1);
            unit.assign_in(Section::Constants, target, self.vector_literal(&digits[width - end..width - low]));
        }
    }

    fn vector_literal(&self, digits: &str) -> String {
        match natural(digits) {
            Some(value) if !digits.len().is_multiple_of(4) => {
                format!("{}({value}, {})", self.to_unsigned, digits.len())
            }
            _ => format!("x\"{}\"", hexadecimal(digits)),
        }
    }

    /// An expression in a place that gives it its type.
    fn plain(&self, expression: &Expression) -> String {
        let width = expression.width;
        match &expression.kind {
            Kind::Constant(digit) if width == 1 => format!("'{digit}'"),
            Kind::Constant(digits) => match self.names.constants.get(digits) {
                Some(signal) => signal.clone(),
                None => self.vector_literal(digits),
            },
            Kind::Signal(name) => (*name).to_owned(),
            Kind::Slice(name, low) if width == 1 => format!("{name}({low})"),
            Kind::Slice(name, low) => format!("{name}({} downto {low})", low + width - 1),
            Kind::Repeated(bit) => format!("unsigned'({} downto 0 => {})", width - 1, self.plain(bit)),
            Kind::Concatenation(parts) => match zero_extended(parts) {
                Some(low) => format!("resize({}, {width})", self.typed(low)),
                None => parts.iter().map(|part| self.part(part, None)).collect::<Vec<_>>().join(" & "),
            },
            Kind::Gate(gate, operands) => self.gate(*gate, operands, width),
        }
    }

    /// An expression whose type is clear by itself.
    fn typed(&self, expression: &Expression) -> String {
        let text = self.plain(expression);
        match &expression.kind {
            Kind::Constant(_) if expression.width == 1 => format!("std_logic'({text})"),
            Kind::Constant(_) if text.ends_with('"') => format!("unsigned'({text})"),
            Kind::Concatenation(parts) if zero_extended(parts).is_none() => format!("unsigned'({text})"),
            _ => text,
        }
    }

    /// An expression as an `unsigned`, even of one bit.
    fn vector(&self, expression: &Expression) -> String {
        if expression.width == 1 {
            format!("unsigned'(0 => {})", self.plain(expression))
        } else {
            self.typed(expression)
        }
    }

    /// An operand of `outer` that takes its type from another, or with `None` a part of a concatenation.
    fn part(&self, expression: &Expression, outer: Option<Gate>) -> String {
        let text = if expression.is_constant() { self.plain(expression) } else { self.typed(expression) };
        if expression.needs_parentheses(outer) { format!("({text})") } else { text }
    }

    fn infix(&self, gate: Gate, operands: &[Expression], operator: &str) -> String {
        let are_all_constant = operands.iter().all(Expression::is_constant);
        let is_arithmetic = matches!(gate, Gate::Add | Gate::Sub | Gate::Equal | Gate::Less);
        let mut texts = Vec::new();
        for operand in operands {
            // GHDL would extend a number to a constant that is too wide.
            let takes_number = is_arithmetic && (2..=PIECE_BITS as u32).contains(&operand.width);
            texts.push(match &operand.kind {
                Kind::Constant(_) if are_all_constant => self.typed(operand),
                Kind::Constant(digits) if takes_number && let Some(value) = natural(digits) => value.to_string(),
                _ => self.part(operand, Some(gate)),
            });
        }
        texts.join(operator)
    }

    fn gate(&self, gate: Gate, operands: &[Expression], width: u32) -> String {
        match gate {
            Gate::Not => format!("not {}", self.infix(gate, operands, "")),
            Gate::And => self.infix(gate, operands, " and "),
            Gate::Or => self.infix(gate, operands, " or "),
            Gate::Xor => self.infix(gate, operands, " xor "),
            Gate::Add => self.infix(gate, operands, " + "),
            Gate::Sub => self.infix(gate, operands, " - "),
            Gate::Mul => format!("resize({} * {}, {width})", self.factor(&operands[0]), self.factor(&operands[1])),
            Gate::Equal => format!("'1' when {} else '0'", self.infix(gate, operands, " = ")),
            Gate::Less => format!("'1' when {} else '0'", self.infix(gate, operands, " < ")),
            Gate::Mux => {
                let condition = self.condition(&operands[0]);
                format!("{} when {condition} else {}", self.value(&operands[1]), self.value(&operands[2]))
            }
        }
    }

    fn factor(&self, expression: &Expression) -> String {
        let text = self.vector(expression);
        if expression.needs_parentheses(Some(Gate::Mul)) { format!("({text})") } else { text }
    }
}

/// The vector that these parts only put zeros before.
fn zero_extended<'a, 'b>(parts: &'a [Expression<'b>]) -> Option<&'a Expression<'b>> {
    match parts {
        [Expression { kind: Kind::Constant(digits), width: 2.. }, low] if !digits.contains('1') && low.width > 1 => {
            Some(low)
        }
        _ => None,
    }
}

impl Syntax for Vhdl<'_> {
    fn value(&self, expression: &Expression) -> String {
        match &expression.kind {
            Kind::Constant(digits) if digits.len() > 1 && !digits.contains('1') => "(others => '0')".to_owned(),
            _ => self.plain(expression),
        }
    }

    fn condition(&self, bit: &Expression) -> String {
        match &bit.kind {
            Kind::Gate(Gate::Equal, operands) => self.infix(Gate::Equal, operands, " = "),
            Kind::Gate(Gate::Less, operands) => self.infix(Gate::Less, operands, " < "),
            Kind::Gate(Gate::Not, operands) => format!("{} = '0'", self.infix(Gate::Not, operands, "")),
            Kind::Gate(..) => format!("({}) = '1'", self.plain(bit)),
            _ => format!("{} = '1'", self.typed(bit)),
        }
    }

    fn index(&self, address: &Expression) -> String {
        format!("to_integer({})", self.vector(address))
    }

    fn element(&self, memory: &str, index: &str) -> String {
        format!("{memory}({index})")
    }

    fn rom(&self, _: &str, data: &MemoryData) -> Vec<String> {
        rom_lines(data)
    }

    fn read_port(&self, port: &str) -> String {
        format!("unsigned({port})")
    }

    fn drive_port(&self, word: &Expression) -> String {
        match &word.kind {
            Kind::Constant(digits) if !digits.contains('1') => "(others => '0')".to_owned(),
            _ => format!("std_logic_vector({})", self.vector(word)),
        }
    }
}
