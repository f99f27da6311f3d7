//! Removes what lowering left idle, and splits the operations that are too large for one cycle.

mod bit_folding;
mod known;
mod live;
mod multiplication;
mod registers;

use crate::{Design, MemoryKind, RamKind};
use opt::Sharing;

pub fn refine(design: &mut Design) {
    tidy(design);
    find_bits(design);
    for task in &mut design.tasks {
        let bits = &task.bits;
        opt::expand_divisions(&mut task.function, |value| bits[value].known);
    }
    tidy(design);
    find_bits(design);
    design.tasks.iter_mut().for_each(multiplication::expand_multiplications);
    tidy(design);
    find_bits(design);
    let users = design.users();
    for memory in &mut design.memories {
        memory.rams.retain(|&ram| !users[ram].is_empty());
    }
    design.memories.retain(|memory| memory.kind != MemoryKind::Static || !memory.rams.is_empty());
}

fn find_bits(design: &mut Design) {
    known::find_known_bits(design);
    live::find_live_bits(design);
}

fn tidy(design: &mut Design) {
    simplify(design);
    find_bits(design);
    bit_folding::fold_bits(design);
    simplify(design);
}

fn simplify(design: &mut Design) {
    registers::localize(design);
    let (users, rams) = (design.users(), &design.rams);
    let sharing = |ram| match rams[ram].kind {
        RamKind::Port { .. } => Sharing::Outside,
        RamKind::Writable if users[ram].len() > 1 => Sharing::Shared,
        _ => Sharing::Private,
    };
    for task in &mut design.tasks {
        opt::simplify(&mut task.function);
        opt::forward_reads(&mut task.function, sharing);
        opt::simplify(&mut task.function);
    }
}
