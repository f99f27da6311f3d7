//! Replaces variables by SSA values, with phis at the iterated dominance frontier where the variable is live.
//!
//! It also serves passes that break SSA: they demote the values concerned to variables, edit freely, and promote.

use hashbrown::{HashMap, HashSet};
use ir::cfg::{Cfg, Dominators, Loop, Loops};
use ir::{Block, Function, Op, SecondaryMap, Value, Var};

pub fn promote_variables(function: &mut Function) {
    if function.variables.is_empty() {
        return;
    }
    crate::straightening::clear_unreachable(function);
    let cfg = Cfg::new(function);
    let dominators = Dominators::new(&cfg);
    let phis = place_phis(function, &cfg, &dominators);
    let mut replacements = HashMap::new();
    let mut current: SecondaryMap<Var, Option<Value>> = SecondaryMap::new();
    let mut undo: Vec<(Var, Option<Value>)> = Vec::new();
    let mut pending = vec![(function.entry, 0)];
    while let Some((block, depth)) = pending.pop() {
        for (var, old) in undo.drain(depth..).rev() {
            current[var] = old;
        }
        for &(var, phi) in &phis[block] {
            undo.push((var, current[var].replace(phi)));
        }
        for value in function[block].insts.clone() {
            match function[value].op {
                Op::Get(var) => {
                    replacements.insert(value, current[var].unwrap_or_else(|| function.undef(function[value].width)));
                }
                Op::Set(var) => {
                    let stored = function[value].args[0];
                    let stored = replacements.get(&stored).copied().unwrap_or(stored);
                    if !function[stored].op.floats() || function[stored].op == Op::Param {
                        function[stored].name = function[stored].name.clone().or(function.variables[var].name.clone());
                    }
                    undo.push((var, current[var].replace(stored)));
                }
                _ => {}
            }
        }
        for next in function.successors(block).to_vec() {
            for &(var, phi) in &phis[next] {
                let value = current[var].unwrap_or_else(|| function.undef(function[phi].width));
                function.add_incoming(phi, block, value);
            }
        }
        pending.extend(dominators.children[block].iter().map(|&child| (child, undo.len())));
    }
    let mut is_idle: SecondaryMap<Value, bool> = SecondaryMap::new();
    for &(_, phi) in phis.values().flatten() {
        is_idle[phi] = true;
    }
    let mut read: Vec<Value> = replacements.values().copied().collect();
    while let Some(value) = read.pop() {
        if std::mem::take(&mut is_idle[value]) {
            read.extend(&function[value].args);
        }
    }
    function.retain(|value, inst| !matches!(inst.op, Op::Get(_) | Op::Set(_)) && !is_idle[value]);
    function.substitute(&replacements);
    function.variables.clear();
}

/// Some will not be read. To find where each variable is live would take variables times blocks.
fn place_phis(function: &mut Function, cfg: &Cfg, dominators: &Dominators) -> SecondaryMap<Block, Vec<(Var, Value)>> {
    let mut frontier: SecondaryMap<Block, Vec<Block>> = SecondaryMap::new();
    let mut writers: SecondaryMap<Var, Vec<Block>> = SecondaryMap::new();
    let mut crosses_blocks: SecondaryMap<Var, bool> = SecondaryMap::new();
    for &block in &cfg.order {
        for &from in &cfg.predecessors[block] {
            let mut runner = Some(from);
            while let Some(at) =
                runner.filter(|&at| Some(at) != dominators.parent[block] && frontier[at].last() != Some(&block))
            {
                frontier[at].push(block);
                runner = dominators.parent[at];
            }
        }
        for &value in &function[block].insts {
            match function[value].op {
                Op::Set(var) if writers[var].last() != Some(&block) => writers[var].push(block),
                Op::Get(var) if writers[var].last() != Some(&block) => crosses_blocks[var] = true,
                _ => {}
            }
        }
    }
    let mut phis: SecondaryMap<Block, Vec<_>> = SecondaryMap::new();
    // The last variable that each block joins.
    let mut reached: SecondaryMap<Block, Option<Var>> = SecondaryMap::new();
    for (var, data) in function.variables.clone().into_iter().filter(|(var, _)| crosses_blocks[*var]) {
        while let Some(block) = writers[var].pop() {
            for &join in frontier[block].iter().filter(|&&join| reached[join].replace(var) != Some(var)) {
                writers[var].push(join);
                phis[join].push((var, function.add_phi(join, data.width, data.name.clone())));
            }
        }
    }
    phis
}

/// The values of the chosen loops that are used behind them, each with its loop.
pub fn used_outside(function: &Function, cfg: &Cfg, loops: &Loops, chosen: &[Loop]) -> Vec<(Value, Loop)> {
    let places = cfg.places(function);
    let chosen: HashSet<Loop> = chosen.iter().copied().collect();
    let around = |block| loops.around(block).find(|id| chosen.contains(id));
    let mut seen = HashSet::new();
    let mut found = Vec::new();
    for &block in &cfg.order {
        let args = function[block].insts.iter().flat_map(|&value| &function[value].args);
        for &arg in args.chain(function[block].terminator.args()) {
            if let Some(home) = places[arg].and_then(|(home, _)| around(home))
                && Some(home) != around(block)
                && seen.insert(arg)
            {
                found.push((arg, home));
            }
        }
    }
    found
}

/// Makes each of `values` a variable: it is set where it is defined, and fetched before each use. A parameter
/// is set at the entry. Returns the variables.
pub fn demote(function: &mut Function, values: impl IntoIterator<Item = Value>) -> HashMap<Value, Var> {
    let mut vars = HashMap::new();
    for value in values {
        vars.entry(value).or_insert_with(|| function.add_variable(function[value].width, function[value].name.clone()));
    }
    let fetch = |function: &mut Function, arg: Value, into: &mut Vec<Value>| match vars.get(&arg) {
        Some(&var) => {
            let get = function.create(Op::Get(var), &[], function[arg].width, function[arg].span);
            into.push(get);
            get
        }
        None => arg,
    };
    let store = |function: &mut Function, value: Value| {
        vars.get(&value).map(|&var| function.create(Op::Set(var), &[value], 0, function[value].span))
    };
    for block in function.blocks.keys().collect::<Vec<_>>() {
        let mut insts = function.phis(block).to_vec();
        let rest = function[block].insts[insts.len()..].to_vec();
        let defined = if block == function.entry { function.params.clone() } else { insts.clone() };
        insts.extend(defined.into_iter().filter_map(|value| store(function, value)));
        for value in rest {
            let args = function[value].args.clone();
            function[value].args = args.into_iter().map(|arg| fetch(function, arg, &mut insts)).collect();
            insts.push(value);
            insts.extend(store(function, value));
        }
        let mut terminator = function[block].terminator.clone();
        for arg in terminator.args_mut().iter_mut() {
            *arg = fetch(function, *arg, &mut insts);
        }
        for &next in terminator.successors() {
            for phi in function.phis(next).to_vec() {
                let index =
                    function.incoming(phi).position(|(from, _)| from == block).expect("a phi lists every predecessor");
                function[phi].args[index] = fetch(function, function[phi].args[index], &mut insts);
            }
        }
        function[block].terminator = terminator;
        function[block].insts = insts;
    }
    vars
}
