//! Finds values that are zero exactly when a few of their bits are, as a pointer is null when it has no tag. A test
//! for zero then looks at those bits alone.

use dataflow::Design;
use dataflow::bits::{Domain, Holder, Solver, solve};
use ir::eval::mask;
use ir::{BinOp, Builder, Cmp, Function, Op, Value};

/// A fact is a set of bits of which one is set in every value but zero.
struct Witnesses;

fn highest(bits: u128) -> u128 {
    bits.checked_ilog2().map_or(0, |index| 1 << index)
}

impl Domain for Witnesses {
    type Fact = u128;

    fn exact(bits: u128, _: u32) -> u128 {
        highest(bits)
    }

    fn any(width: u32) -> u128 {
        mask(width)
    }

    fn grow(old: u128, more: u128, _: u32, _: u32) -> u128 {
        old | more
    }

    fn operand(solver: &Solver<Self>, task: usize, inst: Value, index: usize) -> Option<u128> {
        let arg = solver.design.tasks[task].function[inst].args[index];
        let bits = &solver.design.tasks[task].bits;
        Some(highest(bits[arg].known.ones)).filter(|&always| always != 0).or_else(|| solver.of(task, arg))
    }

    fn arithmetic(function: &Function, inst: Value, operands: &[u128]) -> u128 {
        if function[inst].op == Op::Select { operands[1] | operands[2] } else { mask(function[inst].width) }
    }
}

/// The bits must have been found.
pub fn shorten_null_tests(design: &mut Design) {
    let found = solve(design, Witnesses);
    for (index, task) in design.tasks.iter_mut().enumerate() {
        let function = &mut task.function;
        for block in function.blocks.keys().collect::<Vec<_>>() {
            for value in std::mem::take(&mut function[block].insts) {
                if let (Op::Compare(Cmp::Eq | Cmp::Ne), &[tested, zero]) =
                    (&function[value].op, &function[value].args[..])
                    && function.as_constant(zero) == Some(0)
                    && let Some(witnesses) = found.get(Holder::Value(index, tested))
                    // A plain test tells the range of what it tests.
                    && task.bits[tested].known.max() & !witnesses != 0
                {
                    let span = function[value].span;
                    function[value].args[0] =
                        Builder::new(function, block, span).binary_with(BinOp::And, tested, witnesses);
                }
                function[block].insts.push(value);
            }
        }
    }
}
