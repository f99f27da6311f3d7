//! Bounds a recursion by its integers, one level of calls at a time.
//!
//! One polyhedron holds the arguments of the calls at each depth, and yields that of the next. An argument that is
//! halved, or a range that is split, leaves an empty one after a logarithmic number of levels. No single linear
//! invariant can say that.

use super::{Aspect, Growing, Ranges, grow};
use crate::Program;
use ir::eval::mask;
use ir::{Func, Op};
use logic::{Linear, Polyhedron};
use std::collections::BTreeMap;
use std::sync::atomic::Ordering;

/// In the units of [`logic::take_work`].
const BUDGET: usize = 20_000_000;
/// A little more than it takes to halve the widest integer down to nothing.
const MOST_LEVELS: u64 = 70;

/// The arguments of the calls at one depth.
type Level = BTreeMap<Func, Growing>;

/// For those of the recursive `components` that have one: the most calls that are suspended at once.
pub fn depths(program: &Program, mut components: Vec<usize>) -> BTreeMap<usize, u64> {
    let mut found = BTreeMap::new();
    components.retain(|&component| program.calls.components[component].iter().any(|&it| shrinks(program, it)));
    if components.is_empty() {
        return found;
    }
    let Some(ranges) = Ranges::of_integers(program, BUDGET, false) else { return found };
    for component in components {
        ranges.budget.store(BUDGET, Ordering::Relaxed);
        if let Some(depth) = ranges.depth(program, component) {
            found.insert(component, depth);
        }
    }
    found
}

/// Whether a function divides or shifts. Otherwise its arguments cannot shrink fast.
fn shrinks(program: &Program, func: Func) -> bool {
    use ir::BinOp::{AShr, LShr, SDiv, UDiv};
    let function = &program.module.functions[func];
    function.instructions().any(|inst| matches!(function[inst].op, Op::Binary(AShr | LShr | SDiv | UDiv)))
}

impl Ranges {
    fn depth(&self, program: &Program, component: usize) -> Option<u64> {
        let mut level = Level::new();
        for (&func, invariants) in &self.invariants {
            if program.calls.component_of[func] != component {
                self.add_calls(program, func, invariants, component, &mut level)?;
            }
        }
        for depth in 0..MOST_LEVELS {
            let mut next = Level::new();
            for (&func, entry) in &level {
                let invariants = self.invariants_from(program, func, entry.clone())?;
                self.add_calls(program, func, &invariants, component, &mut next)?;
            }
            if next.is_empty() {
                return Some(depth);
            }
            let is_no_smaller = |(func, old): (&Func, &Growing)| {
                next.get(func).is_some_and(|new| new.polyhedron.includes(&old.polyhedron))
            };
            if level.iter().all(is_no_smaller) {
                return None;
            }
            level = next;
        }
        None
    }

    /// Adds the arguments that `func` passes to the functions of `component`.
    fn add_calls(
        &self,
        program: &Program,
        func: Func,
        invariants: &super::Invariants,
        component: usize,
        level: &mut Level,
    ) -> Option<()> {
        let function = &program.module.functions[func];
        for (&block, at) in invariants {
            for &inst in &function[block].insts {
                let Op::Call(callee) = function[inst].op else { continue };
                if program.calls.component_of[callee] != component {
                    continue;
                }
                let mut numbers = self.numbers(program, func, block, at)?;
                numbers.pass_checks(block, Some(inst));
                let arguments = numbers.all(&function[inst].args);
                let mut passed = numbers.polyhedron.image(&arguments);
                confine_to_types(program, callee, &mut passed);
                if !passed.is_empty() {
                    grow(level, callee, passed, Some(Aspect::Arguments), false);
                }
            }
        }
        Some(())
    }
}

/// Each bounded dimension doubles the corners, so only the parameters that are compared get their bounds.
fn confine_to_types(program: &Program, func: Func, arguments: &mut Polyhedron) {
    let function = &program.module.functions[func];
    for (index, &param) in function.params.iter().enumerate() {
        let compares =
            |inst: ir::Value| matches!(function[inst].op, Op::Compare(_)) && function[inst].args.contains(&param);
        let width = function[param].width;
        if width <= 64 && program.points_to.of(func, param).is_empty() && function.instructions().any(compares) {
            let largest = mask(width - 1) as i128;
            arguments.assume_non_negative(&(Linear::dimension(index) + (largest + 1)));
            arguments.assume_non_negative(&(-&Linear::dimension(index) + largest));
        }
    }
}
