//! Chooses the integers that the analysis follows: counters, and what they are compared with.
//!
//! Data stays out, since each integer costs a dimension of the polyhedra.

use crate::Program;
use ir::{BinOp, Func, Op, SecondaryMap, Terminator, Value, eval};
use petgraph::unionfind::UnionFind;
use std::collections::{BTreeMap, BTreeSet};

pub struct Counters {
    pub followed: SecondaryMap<Func, SecondaryMap<Value, bool>>,
    /// The numbers at which a widened bound stops: the constants of comparisons, and their neighbours.
    pub thresholds: Vec<i128>,
}

impl Counters {
    pub fn new(program: &Program) -> Self {
        let functions = &program.module.functions;
        let is_integer = |func: Func, value: Value| {
            let inst = &functions[func][value];
            (2..=64).contains(&inst.width)
                && !matches!(inst.op, Op::Const(_) | Op::Undef)
                && program.points_to.of(func, value).is_empty()
        };
        let mut indices: BTreeMap<(Func, Value), usize> = BTreeMap::new();
        for (func, function) in functions {
            for value in
                function.instructions().chain(function.params.iter().copied()).filter(|&value| is_integer(func, value))
            {
                indices.insert((func, value), indices.len());
            }
        }
        // Values that copy or step each other form a family.
        let mut families = UnionFind::new(indices.len());
        let (mut steps, mut merges, mut comparisons) = (Vec::new(), Vec::new(), Vec::new());
        for (func, function) in functions {
            let index = |value: Value| indices.get(&(func, value)).copied();
            let mut relate = |a: Option<usize>, b: Option<usize>| a.zip(b).map(|(a, b)| families.union(a, b));
            merges.extend(function.params.iter().filter_map(|&param| index(param)));
            for value in function.instructions() {
                let inst = &function[value];
                match inst.op {
                    Op::Phi(_) | Op::ZExt | Op::SExt | Op::Trunc => {
                        inst.args.iter().for_each(|&arg| _ = relate(index(value), index(arg)));
                        merges.extend(index(value).filter(|_| matches!(inst.op, Op::Phi(_))));
                    }
                    Op::Binary(BinOp::Add) if function.as_constant(inst.args[1]).is_some() => {
                        relate(index(value), index(inst.args[0]));
                        steps.extend(index(value));
                    }
                    Op::Compare(_) => comparisons.push((func, value)),
                    Op::Call(callee) => {
                        let theirs = |value: &Value| indices.get(&(callee, *value)).copied();
                        functions[callee]
                            .params
                            .iter()
                            .zip(&inst.args)
                            .for_each(|(param, &arg)| _ = relate(theirs(param), index(arg)));
                        for block in functions[callee]
                            .blocks
                            .values()
                            .filter(|block| matches!(block.terminator, Terminator::Return(_)))
                        {
                            relate(block.terminator.args().first().and_then(theirs), index(value));
                        }
                    }
                    _ => {}
                }
            }
        }
        let roots = |members: &[usize]| members.iter().map(|&member| families.find(member)).collect::<BTreeSet<_>>();
        let counting = &roots(&steps) & &roots(&merges);
        let mut chosen = BTreeSet::new();
        let mut thresholds = BTreeSet::from([0, 1]);
        for (func, comparison) in comparisons {
            let function = &functions[func];
            let sides: Vec<usize> = function[comparison]
                .args
                .iter()
                .filter_map(|&arg| indices.get(&(func, arg)))
                .map(|&i| families.find(i))
                .collect();
            if sides.iter().any(|side| counting.contains(side)) {
                chosen.extend(sides);
                let constants = function[comparison]
                    .args
                    .iter()
                    .filter_map(|&arg| Some(eval::signed(function.as_constant(arg)?, function[arg].width)));
                thresholds.extend(constants.flat_map(|constant| [constant - 1, constant, constant + 1]));
            }
        }
        let mut followed: SecondaryMap<Func, SecondaryMap<Value, bool>> = SecondaryMap::new();
        for (&(func, value), &index) in &indices {
            followed[func][value] = chosen.contains(&families.find(index));
        }
        Counters { followed, thresholds: thresholds.into_iter().collect() }
    }
}
