//! The words of a ROM in VHDL. They are string literals, since a call for each word would slow GHDL down.

use rtl::MemoryData;

/// A ROM with more words than this is written without their addresses, unless most of it is filler.
const MOST_NAMED_WORDS: usize = 1024;
const LONGEST_ROW: usize = 96;

pub fn rom_lines(data: &MemoryData) -> Vec<String> {
    let is_dense = data.content.len() >= (1 << data.address_bits) / 16;
    if is_dense && data.content.len() > MOST_NAMED_WORDS { rows(data) } else { named_words(data) }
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
