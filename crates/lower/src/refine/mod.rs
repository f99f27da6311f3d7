//! Removes what lowering left idle, and splits the operations that are too large for one cycle.

mod balancing;
mod bit_folding;
mod bypassing;
mod guards;
mod multiplication;
mod null_tests;
mod predication;
mod ranges;
mod registers;
#[cfg(test)]
mod tests;

use dataflow::{Design, MemoryKind, RamKind};
use opt::Sharing;
use predication::Branches;

pub fn refine(design: &mut Design) {
    tidy(design);
    design.find_bits();
    null_tests::shorten_null_tests(design);
    predicate(design, Branches::BeforeReads);
    bypassing::bypass_writes(design);
    for task in &mut design.tasks {
        balancing::balance_chains(&mut task.function);
    }
    design.find_bits();
    ranges::narrow_to_ranges(design);
    tidy(design);
    design.find_bits();
    for task in &mut design.tasks {
        let bits = &task.bits;
        opt::expand_divisions(&mut task.function, |value| bits[value].known);
    }
    tidy(design);
    design.find_bits();
    design.tasks.iter_mut().for_each(multiplication::expand_multiplications);
    tidy(design);
    predicate(design, Branches::Others);
    for task in &mut design.tasks {
        balancing::balance_chains(&mut task.function);
    }
    simplify(design);
    design.find_bits();
    let users = design.users();
    for memory in &mut design.memories {
        memory.rams.retain(|&ram| !users[ram].is_empty());
    }
    design.memories.retain(|memory| memory.kind != MemoryKind::Static || !memory.rams.is_empty());
}

fn predicate(design: &mut Design, branches: Branches) {
    let sharing = sharing(design);
    for task in &mut design.tasks {
        predication::predicate_branches(&mut task.function, branches, &|ram| sharing[ram] == Sharing::Private);
    }
}

fn tidy(design: &mut Design) {
    simplify(design);
    design.find_bits();
    bit_folding::fold_bits(design);
    simplify(design);
}

fn simplify(design: &mut Design) {
    registers::localize(design);
    let sharing = sharing(design);
    for task in &mut design.tasks {
        opt::simplify(&mut task.function);
        if opt::forward_reads(&mut task.function, |ram| sharing[ram]) {
            opt::simplify(&mut task.function);
        }
    }
}

fn sharing(design: &Design) -> ir::PrimaryMap<ir::Ram, Sharing> {
    let users = design.users();
    let of = |(ram, data): (ir::Ram, &dataflow::RamData)| match data.kind {
        RamKind::Port { .. } => Sharing::Outside,
        RamKind::Writable if data.is_concurrent && data.address_bits == 0 && users[ram].len() > 1 => Sharing::Outside,
        RamKind::Writable if users[ram].len() > 1 => Sharing::Shared,
        _ => Sharing::Private,
    };
    design.rams.iter().map(of).collect()
}
