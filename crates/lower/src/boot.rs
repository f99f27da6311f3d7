//! Makes the program start as if newly loaded: after reset, the tasks fill the RAMs that have initial values.

use crate::emitter::{Emitter, INDEX};
use crate::regions::Regions;
use dataflow::{Design, RamData, RamKind};
use ir::{Builder, Op, Ram};
use std::collections::{BTreeMap, BTreeSet};

enum Source {
    Same(u128),
    Rom(Ram),
    /// Zeros, and then the few other words, from a ROM of their indices and a ROM of their values.
    Sparse {
        count: usize,
        indices: Ram,
        values: Ram,
    },
}

/// About what one more loop costs, in bits of a ROM.
const LOOP_BITS: usize = 1024;

fn add_rom(design: &mut Design, name: String, width: u32, address_bits: u32, words: Vec<u128>) -> Ram {
    let rom = design.add_ram(name, width, address_bits, 0);
    design.rams[rom].kind = RamKind::Constant(words);
    rom
}

/// The cheaper of the two forms that can hold the initial words of `ram`.
fn stored_source(design: &mut Design, ram: Ram, words: &[u128]) -> Source {
    let RamData { width, address_bits, .. } = design.rams[ram];
    let name = format!("{}_initial", design.rams[ram].name);
    let count = words.iter().filter(|&&word| word != 0).count();
    let used_bits = words.iter().fold(0, |all, word| all | word).count_ones() as usize;
    let sparse_bits = count.next_power_of_two() * (address_bits as usize + used_bits) + LOOP_BITS;
    if sparse_bits >= used_bits << address_bits {
        return Source::Rom(add_rom(design, name, width, address_bits, words.to_vec()));
    }
    let (indices, values) = (0..).zip(words).filter(|&(_, &word)| word != 0).unzip();
    let count_bits = count.next_power_of_two().ilog2();
    let indices = add_rom(design, format!("{name}_index"), INDEX, count_bits, indices);
    Source::Sparse { count, indices, values: add_rom(design, name, width, count_bits, values) }
}

/// `rounds` holds the count of rounds of each task but the engines, which come last.
pub fn add_boot(design: &mut Design, regions: &Regions, initial: &BTreeMap<Ram, Vec<u128>>, rounds: &[Ram]) {
    let users = design.users();
    let writers = design.writers();
    let ops = design.tasks.iter().flat_map(|task| task.function.instructions().map(|value| &task.function[value].op));
    let read: BTreeSet<Ram> = ops.filter_map(|op| if let Op::Read(ram) = *op { Some(ram) } else { None }).collect();
    let mut fills: Vec<Vec<(Ram, Source)>> = rounds.iter().map(|&round| vec![(round, Source::Same(0))]).collect();
    for (&ram, words) in initial.iter().filter(|(ram, _)| read.contains(ram)) {
        let data = &mut design.rams[ram];
        if writers[ram].is_empty() {
            data.kind = RamKind::Constant(words.clone());
            continue;
        }
        // A word that one task keeps to itself will become a register of that task.
        let is_own = |task: &usize| users[ram].len() == 1 && data.address_bits == 0 && *task < rounds.len();
        let task = users[ram].first().copied().filter(is_own).unwrap_or(0);
        let first = words.first().copied().unwrap_or(0);
        if words.iter().all(|&word| word == first) && (first == 0 || words.len() == 1 << data.address_bits) {
            fills[task].push((ram, Source::Same(first)));
        } else {
            fills[task].push((ram, stored_source(design, ram, words)));
        }
    }
    for ((task, fills), &round) in design.tasks.iter_mut().zip(fills).zip(rounds) {
        let boot = task.function.add_block();
        let span = task.function.span;
        let program = std::mem::replace(&mut task.function.entry, boot);
        let mut out =
            Emitter { builder: Builder::new(&mut task.function, boot, span), rams: &design.rams, regions, round };
        let (words, tables): (Vec<_>, Vec<_>) = fills.iter().partition(|(ram, _)| design.rams[*ram].address_bits == 0);
        for group in [words, tables] {
            let Some(bits) = group.iter().map(|(ram, _)| design.rams[*ram].address_bits).max() else { continue };
            let rows = out.constant(INDEX, 1 << bits);
            // The index wraps in the smaller RAMs, which are filled several times over.
            out.repeat(rows, |out, row| {
                for (ram, source) in &group {
                    let word = match *source {
                        Source::Same(word) => out.constant(design.rams[*ram].width, word),
                        Source::Rom(rom) => out.read(rom, row),
                        Source::Sparse { .. } => out.constant(design.rams[*ram].width, 0),
                    };
                    out.write(*ram, row, word);
                }
            });
        }
        for (ram, source) in &fills {
            let &Source::Sparse { count, indices, values } = source else { continue };
            let count = out.constant(INDEX, count as u128);
            out.repeat(count, |out, entry| {
                let index = out.read(indices, entry);
                let word = out.read(values, entry);
                out.write(*ram, index, word);
            });
        }
        out.jump(program);
        opt::promote_variables(&mut task.function);
    }
}
