//! Finds the constants that the VHDL must drive in pieces.
//!
//! GHDL 2.0 synthesises to Verilog in which a constant of over 32 bits is a string, unless it is zero, and Yosys then
//! takes the codes of its characters. GHDL folds any expression of constants into one, but it folds no signal. The
//! words of a ROM are printed correctly.

use rtl::{Driver, Netlist, Run, TOP, Word, constant, runs};
use std::collections::BTreeSet;

pub const PIECE_BITS: usize = 32;

/// Each is the unit that uses it, and its binary digits.
pub fn wide_constants(netlist: &Netlist) -> BTreeSet<(usize, String)> {
    let mut found = BTreeSet::new();
    let mut search = |unit: usize, word: &Word| {
        for run in runs(word) {
            if let Run::Constant(digits) = run
                && digits.len() > PIECE_BITS
                && digits.contains('1')
            {
                found.insert((unit, digits));
            }
        }
    };
    for port in &netlist.ports {
        search(TOP, &port.bits);
    }
    for (_, data, driver) in netlist.driven() {
        match driver {
            Driver::Gate(_, inputs) => {
                for input in inputs {
                    search(data.unit, input);
                }
            }
            Driver::Register(register) => {
                search(data.unit, &register.next);
                search(data.unit, &constant(register.reset.unwrap_or(0), data.width));
            }
            // The inputs of memories are nets.
            Driver::Input | Driver::Fifo(_) | Driver::Read(..) | Driver::LateRead(..) | Driver::ClockedRead { .. } => {}
        }
    }
    found
}

/// Binary digits as hexadecimal ones.
pub fn hexadecimal(digits: &str) -> String {
    let mut text = String::new();
    for group in digits.as_bytes().rchunks(4).rev() {
        let value = group.iter().fold(0, |value, &digit| 2 * value + u8::from(digit == b'1'));
        text += &format!("{value:x}");
    }
    text
}
