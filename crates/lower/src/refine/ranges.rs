//! Finds the range of every value, RAM and message, with the help of the branches that guard each use. Then it
//! cuts each value to the bits that its range needs.

use super::guards::Guards;
use dataflow::Design;
use dataflow::bits::{Domain, Holder, Solver, solve};
use hashbrown::HashMap;
use ir::cfg::Cfg;
use ir::eval::{bits_for, mask};
use ir::{BinOp, Block, Builder, Cmp, Function, Op, Value};
use opt::intervals::{self, Interval};

/// A range that keeps growing takes the next of these widths.
const WIDTHS: [u32; 16] = [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 14, 16, 24, 32];
const EXACT_CHANGES: u32 = 4;

struct Ranges(Vec<Guards>);

impl Domain for Ranges {
    type Fact = Interval;

    fn exact(bits: u128, width: u32) -> Interval {
        Interval::exact(bits, width)
    }

    fn any(width: u32) -> Interval {
        Interval::all(width)
    }

    fn grow(old: Interval, more: Interval, width: u32, changes: u32) -> Interval {
        let joined = old.join(more);
        if joined == old || changes < EXACT_CHANGES {
            return joined;
        }
        let most = if joined.low < 0 { width } else { width - 1 };
        joined.filling(WIDTHS.into_iter().find(|&bits| bits >= joined.bits()).map_or(most, |bits| bits.min(most)))
    }

    fn operand(solver: &Solver<Self>, task: usize, inst: Value, index: usize) -> Option<Interval> {
        let function = &solver.design.tasks[task].function;
        let guards = &solver.domain.0[task];
        let value = function[inst].args[index];
        guards.at_use(function, inst, index).try_fold(solver.of(task, value)?, |range, guard| {
            match solver.of(task, guard.other) {
                Some(other) => range.where_holds(guard.cmp, guard.is_left, other),
                None => Some(range),
            }
        })
    }

    fn witnesses(&self, task: usize, operand: Value) -> Vec<Value> {
        self.0[task].variables_compared_with(operand).to_vec()
    }

    fn arithmetic(function: &Function, inst: Value, operands: &[Interval]) -> Interval {
        let (Op::Select, &[condition, yes, no]) = (&function[inst].op, &function[inst].args[..]) else {
            return intervals::result(function, inst, operands);
        };
        // A choice between the two sides of a comparison is a minimum or a maximum.
        let a = operands[1];
        let b = operands[2];
        match (&function[condition].op, &function[condition].args[..]) {
            (Op::Compare(Cmp::SLt | Cmp::SLe), sides) if sides == [yes, no] => {
                Interval { low: a.low.min(b.low), high: a.high.min(b.high) }
            }
            (Op::Compare(Cmp::SLt | Cmp::SLe), sides) if sides == [no, yes] => {
                Interval { low: a.low.max(b.low), high: a.high.max(b.high) }
            }
            _ => a.join(b),
        }
    }
}

/// The bits must have been found.
pub fn narrow_to_ranges(design: &mut Design) {
    let found = solve(design, Ranges(design.tasks.iter().map(|task| Guards::new(&task.function)).collect()));
    for (index, task) in design.tasks.iter_mut().enumerate() {
        let function = &mut task.function;
        let mut constants = HashMap::new();
        let mut signed_phis = Vec::new();
        for block in Cfg::new(function).order {
            let insts = function[block].insts.clone();
            let phis = function.phis(block).len();
            function[block].insts.truncate(phis);
            for (position, value) in insts.into_iter().enumerate() {
                let width = function[value].width;
                let span = function[value].span;
                if position >= phis {
                    function[block].insts.push(value);
                }
                let Some(range) = found.get(Holder::Value(index, value)).filter(|_| width <= intervals::WIDEST) else {
                    continue;
                };
                if range.low == range.high {
                    constants.insert(value, function.constant(width, range.low as u128));
                } else if range.bits() < bits_for(task.bits[value].live)
                    && (range.low >= 0 || function[value].op != Op::SExt)
                {
                    // The value keeps its number, so that its uses get the narrow form.
                    let wide = function.values.push(function[value].clone());
                    let at = if position < phis { position } else { function[block].insts.len() - 1 };
                    function[block].insts[at] = wide;
                    let (op, args) = if range.low >= 0 {
                        (Op::Binary(BinOp::And), vec![wide, function.constant(width, mask(range.bits()))])
                    } else if position < phis {
                        function[wide].width = range.bits();
                        signed_phis.push(wide);
                        (Op::SExt, vec![wide])
                    } else {
                        (Op::SExt, vec![Builder::new(function, block, span).resize(wide, range.bits(), false)])
                    };
                    function[value].op = op;
                    function[value].args = args.into();
                    function[block].insts.push(value);
                }
            }
        }
        for phi in signed_phis {
            let width = function[phi].width;
            let span = function[phi].span;
            let incoming: Vec<_> = function.incoming(phi).collect();
            let cut = |(from, arg): (Block, Value)| match function[arg].op {
                Op::Undef => (from, function.undef(width)),
                _ => (from, Builder::new(function, from, span).resize(arg, width, false)),
            };
            let incoming: Vec<_> = incoming.into_iter().map(cut).collect();
            function.set_incoming(phi, incoming);
        }
        function.substitute(&constants);
    }
}
