//! Folds each instruction, and replaces it by an equal one that dominates it.
//!
//! Below a branch its condition is known, so a repeated test folds too. A branch that is decided goes at once, so a
//! chain of tests that each decide the next takes one walk.

use crate::folding::{Folded, fold};
use crate::straightening::{clear_block, decide_branch};
use hashbrown::HashMap;
use ir::cfg::{Cfg, Dominators};
use ir::{Block, Cmp, Fault, Function, Op, SecondaryMap, Terminator, Value};

/// The last argument repeats to fill the array.
type Expression = (Op, [Value; 3], u32);

/// What is available at one point of a walk down the dominator tree.
#[derive(Default)]
struct Scope {
    available: HashMap<Expression, Value>,
    undo: Vec<(Expression, Option<Value>)>,
}

impl Scope {
    fn insert(&mut self, expression: Expression, value: Value) {
        let old = self.available.insert(expression.clone(), value);
        self.undo.push((expression, old));
    }

    fn rewind(&mut self, depth: usize) {
        for (expression, old) in self.undo.drain(depth..).rev() {
            match old {
                Some(value) => self.available.insert(expression, value),
                None => self.available.remove(&expression),
            };
        }
    }

    fn assume(&mut self, function: &mut Function, condition: Value, holds: bool) {
        let known = function.constant(1, holds.into());
        let opposite = function.constant(1, (!holds).into());
        self.insert(expression(function, condition), known);
        if let (Op::Compare(cmp), &[a, b]) = (&function[condition].op, function[condition].args.as_slice()) {
            let args = if matches!(cmp, Cmp::Eq | Cmp::Ne) { [a, b, b] } else { [b, a, a] };
            self.insert((Op::Compare(cmp.negated_swapped()), args, 1), opposite);
        }
    }

    /// The constant that a bit is known to be here.
    fn decided(&self, function: &Function, bit: Value) -> Option<Value> {
        self.available.get(&expression(function, bit)).copied().filter(|&known| function.as_constant(known).is_some())
    }
}

/// An instruction that is not pure equals only itself.
fn expression(function: &Function, value: Value) -> Expression {
    let inst = &function[value];
    let args = || [0, 1, 2].map(|index: usize| inst.args[index.min(inst.args.len() - 1)]);
    match inst.op {
        // One check of a condition is enough, whatever it would report.
        Op::Check(_) => (Op::Check(Fault::Abort), args(), 0),
        _ if inst.op.is_pure() => (inst.op.clone(), args(), inst.width),
        _ => (Op::Param, [value; 3], inst.width),
    }
}

/// Returns whether anything changed.
pub fn number_values(function: &mut Function) -> bool {
    let cfg = Cfg::new(function);
    let dominators = Dominators::new(&cfg);
    let mut homes: SecondaryMap<Value, Option<Block>> = SecondaryMap::new();
    let mut replacements: HashMap<Value, Value> = HashMap::new();
    let mut changed = false;
    let mut scope = Scope::default();
    let mut pending = vec![(function.entry, 0)];
    while let Some((block, depth)) = pending.pop() {
        scope.rewind(depth);
        let enters = |&from: &Block| function.successors(from).contains(&block) && !dominators.dominates(block, from);
        if block != function.entry && !cfg.predecessors[block].iter().any(enters) {
            let mut dominated = vec![block];
            while let Some(unreached) = dominated.pop() {
                clear_block(function, unreached);
                dominated.extend(&dominators.children[unreached]);
            }
            continue;
        }
        if let [from] = cfg.predecessors[block][..]
            && let Terminator::Branch(condition, [yes, _]) = function[from].terminator
        {
            scope.assume(function, condition, block == yes);
        }
        let mut todo: Vec<Value> = std::mem::take(&mut function[block].insts).into_iter().rev().collect();
        while let Some(value) = todo.pop() {
            let is_phi = matches!(function[value].op, Op::Phi(_));
            for index in 0..function[value].args.len() {
                let arg = resolve(function, &scope, &replacements, function[value].args[index], !is_phi);
                changed |= std::mem::replace(&mut function[value].args[index], arg) != arg;
            }
            let folded = if is_phi {
                let has_one_way = function[value].args.len() == 1;
                let is_before = |home: Block| home != block && (has_one_way || dominators.dominates(home, block));
                let before = |arg: Value| homes[arg].is_some_and(is_before);
                fold_phi(function, block, value, before)
            } else {
                fold(function, value)
            };
            match folded {
                Folded::Kept => match scope.available.get(&expression(function, value)) {
                    Some(&earlier) if function[value].width > 0 => drop(replacements.insert(value, earlier)),
                    Some(_) => changed = true,
                    None => {
                        if function[value].op.is_pure() || matches!(function[value].op, Op::Check(_)) {
                            scope.insert(expression(function, value), value);
                        }
                        if let Op::Check(_) = function[value].op
                            && !function[function[value].args[0]].op.floats()
                        {
                            scope.assume(function, function[value].args[0], false);
                        }
                        homes[value] = Some(block);
                        function[block].insts.push(value);
                    }
                },
                Folded::Into(other) => drop(replacements.insert(value, other)),
                Folded::Rewritten(helpers) => {
                    todo.push(value);
                    todo.extend(helpers.into_iter().rev());
                    changed = true;
                }
                Folded::Removed => changed = true,
            }
        }
        if let Terminator::Branch(condition, targets) = function[block].terminator {
            let resolved = resolve(function, &scope, &replacements, condition, true);
            function[block].terminator = Terminator::Branch(resolved, targets);
            changed |= decide_branch(function, block) || resolved != condition;
        }
        pending.extend(dominators.children[block].iter().rev().map(|&child| (child, scope.undo.len())));
    }
    function.substitute(&replacements);
    changed || !replacements.is_empty()
}

fn resolve(
    function: &Function,
    scope: &Scope,
    replacements: &HashMap<Value, Value>,
    mut value: Value,
    here: bool,
) -> Value {
    while let Some(&next) = replacements.get(&value) {
        value = next;
    }
    if here && function[value].width == 1 { scope.decided(function, value).unwrap_or(value) } else { value }
}

/// `before` tells whether a value's definition strictly dominates the phi's block.
fn fold_phi(function: &mut Function, block: Block, phi: Value, before: impl Fn(Value) -> bool) -> Folded {
    let mut defined = function[phi].args.iter().copied().filter(|&arg| arg != phi && function[arg].op != Op::Undef);
    let Some(first) = defined.next() else { return Folded::Into(function.undef(function[phi].width)) };
    if defined.all(|arg| arg == first) && (function[first].op.floats() || before(first)) {
        return Folded::Into(first);
    }
    let same = |&&other: &&Value| function[other].op == function[phi].op && function[other].args == function[phi].args;
    function[block].insts.iter().find(same).map_or(Folded::Kept, |&twin| Folded::Into(twin))
}
