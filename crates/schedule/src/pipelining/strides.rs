//! Finds the values whose low bits change by the same amount on every trip of a loop.

use dataflow::Task;
use hashbrown::{HashMap, HashSet};
use ir::eval::mask;
use ir::{BinOp, Block, Op, Value};

/// The low `bits` bits of a value grow by `step`, and wrap.
#[derive(Clone, Copy)]
pub struct Stride {
    step: u128,
    bits: u32,
}

impl Stride {
    /// For at least how many trips the low `bits` bits do not repeat.
    pub fn period(self, bits: u32) -> u128 {
        1 << bits.min(self.bits).saturating_sub(self.step.trailing_zeros())
    }

    fn within(self, bits: u32) -> Option<Self> {
        Some(Stride { bits: self.bits.min(bits), ..self })
    }
}

/// `insts` are the loop's instructions in order, without the header's phis.
pub fn find(
    task: &Task,
    header: Block,
    latch: Block,
    insts: impl Iterator<Item = Value> + Clone,
) -> HashMap<Value, Stride> {
    let function = &task.function;
    let inside: HashSet<Value> = insts.clone().chain(function.phis(header).iter().copied()).collect();
    let mut strides = HashMap::new();
    for &phi in function.phis(header) {
        let mut next = function.incoming_from(phi, latch);
        let mut bits = function[phi].width;
        while let (Op::Binary(BinOp::And), &[sum, kept]) = (&function[next].op, &function[next].args[..]) {
            next = sum;
            bits = bits.min(task.bits[kept].known.ones.trailing_ones());
        }
        if function[next].op == Op::Binary(BinOp::Add) && function[next].args[0] == phi {
            strides.extend(function.as_constant(function[next].args[1]).map(|step| (phi, Stride { step, bits })));
        }
    }
    for value in insts {
        let inst = &function[value];
        let of = |index: usize| {
            let arg = inst.args[index];
            if inside.contains(&arg) {
                strides.get(&arg).copied()
            } else {
                Some(Stride { step: 0, bits: function[arg].width })
            }
        };
        let known = |index: usize| task.bits[inst.args[index]].known;
        let amount = || function.as_constant(inst.args[1]).map(|amount| amount as u32);
        let stride = || match inst.op {
            Op::ZExt | Op::SExt | Op::Trunc => of(0),
            Op::Binary(BinOp::And) => of(0)?.within((known(1).ones | !known(0).max()).trailing_ones()),
            Op::Binary(op @ (BinOp::Add | BinOp::Or)) => {
                let like_sum =
                    if op == BinOp::Or { (known(0).max() & known(1).max()).trailing_zeros() } else { inst.width };
                Stride { step: of(0)?.step.wrapping_add(of(1)?.step), bits: of(1)?.bits.min(like_sum) }
                    .within(of(0)?.bits)
            }
            Op::Binary(BinOp::Shl) => Some(Stride { step: of(0)?.step << amount()?, bits: of(0)?.bits + amount()? }),
            Op::Binary(BinOp::LShr) if of(0)?.step & mask(amount()?) == 0 => {
                Some(Stride { step: of(0)?.step >> amount()?, bits: of(0)?.bits.saturating_sub(amount()?) })
            }
            _ => None,
        };
        strides.extend(stride().and_then(|stride| stride.within(inst.width)).map(|stride| (value, stride)));
    }
    strides
}
