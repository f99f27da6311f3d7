//! A load that an analysis makes needless must still fault if its pointer is null.

use ir::{Builder, Cmp, Fault, Function, Op, Value};

/// Puts a check before each load that `is_dropped`.
pub fn keep_null_checks(function: &mut Function, is_dropped: impl Fn(Value) -> bool) {
    for block in function.blocks.keys().collect::<Vec<_>>() {
        for value in std::mem::take(&mut function[block].insts) {
            if function[value].op == Op::Load && is_dropped(value) {
                let (base, _) = function.base_and_offset(function[value].args[0]);
                if !matches!(function[base].op, Op::Address(_) | Op::Malloc { .. }) {
                    let span = function[value].span;
                    let mut out = Builder::new(function, block, span);
                    let is_null = out.compare_with(Cmp::Eq, base, 0);
                    out.emit(Op::Check(Fault::NullDereference), &[is_null], 0);
                }
            }
            function[block].insts.push(value);
        }
    }
}
