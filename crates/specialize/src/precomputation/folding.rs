//! Replaces each call and each loop that needs no input by its results, and by the few stores that it leaves.

use super::evaluation::{Effects, Evaluator, Frame, Known, Store, Stuck};
use hashbrown::HashMap;
use ir::cfg::{Cfg, Loop, Loops};
use ir::{Block, Builder, Func, Function, Module, Op, SecondaryMap, Terminator, Value};
use std::collections::{BTreeMap, BTreeSet};

/// `emptied` are the blocks whose stores have just been removed. Returns whether anything changed.
pub fn fold(module: &mut Module, emptied: &BTreeSet<(Func, Block)>, fuel: &mut u64) -> bool {
    let mut changed = false;
    for func in module.functions.keys().collect::<Vec<_>>() {
        let mut emptied: BTreeSet<Block> = emptied.iter().filter(|it| it.0 == func).map(|it| it.1).collect();
        // One result may make the next call or loop constant.
        while *fuel > 0 && (fold_loops(module, func, &emptied, fuel) | fold_calls(module, func, fuel)) {
            opt::simplify(&mut module.functions[func]);
            *fuel = fuel.saturating_sub(module.functions[func].values.len() as u64 * super::CLEAN_UP_STEPS);
            emptied.clear();
            changed = true;
        }
    }
    changed
}

fn fold_calls(module: &mut Module, func: Func, fuel: &mut u64) -> bool {
    let function = &module.functions[func];
    let mut frame = Frame::new(function);
    let mut folded: BTreeMap<Block, BTreeMap<Value, (Known, Vec<Store>)>> = BTreeMap::new();
    for block in Cfg::new(function).order {
        for &call in function[block].insts.iter().filter(|&&value| matches!(function[value].op, Op::Call(_))) {
            let mut evaluator = Evaluator::new(module, Effects::FewStores, fuel);
            let has_known_args = function[call].args.iter().all(|&arg| frame.get(arg) != Known::Nothing);
            if has_known_args && evaluator.execute(&mut frame, call).is_ok() && outlives_the_part(frame.get(call)) {
                folded.entry(block).or_default().insert(call, (frame.get(call), evaluator.stores()));
            }
        }
    }
    let function = &mut module.functions[func];
    let mut replacements = HashMap::new();
    for (&block, calls) in &folded {
        for value in std::mem::take(&mut function[block].insts) {
            let Some((result, stores)) = calls.get(&value) else {
                function[block].insts.push(value);
                continue;
            };
            let span = function[value].span;
            emit_outcome(&mut Builder::new(function, block, span), &[(value, *result)], stores, &mut replacements);
        }
    }
    function.substitute(&replacements);
    !folded.is_empty()
}

fn outlives_the_part(known: Known) -> bool {
    !matches!(known, Known::Address((_, 1..), _))
}

fn emit_outcome(
    code: &mut Builder,
    results: &[(Value, Known)],
    stores: &[Store],
    replacements: &mut HashMap<Value, Value>,
) {
    let address = |code: &mut Builder, object, offset| {
        let start = code.function.address(object);
        code.offset(start, offset)
    };
    for store in stores {
        let operands = [address(code, store.object, store.offset), code.constant(store.width, store.bits)];
        code.emit(Op::Store, &operands, 0);
    }
    for &(value, known) in results {
        let result = match known {
            Known::Address((object, _), offset) => address(code, object, offset),
            Known::Number(bits) => code.constant(code.width(value), bits),
            Known::Nothing => continue,
        };
        replacements.insert(value, result);
    }
}

/// What running a loop has shown.
struct Outcome {
    entry: Block,
    header: Block,
    /// The edge by which it is left.
    last: Block,
    exit: Block,
    results: Vec<(Value, Known)>,
    stores: Vec<Store>,
}

fn fold_loops(module: &mut Module, func: Func, emptied: &BTreeSet<Block>, fuel: &mut u64) -> bool {
    let function = &module.functions[func];
    let cfg = Cfg::new(function);
    let loops = Loops::new(function, &cfg);
    if loops.loops.is_empty() {
        return false;
    }
    let results = results_of_loops(function, &cfg, &loops);
    let mut is_taken: SecondaryMap<Block, bool> = SecondaryMap::new();
    let mut outcomes = Vec::new();
    for (id, data) in &loops.loops {
        // A loop that gives nothing and never did is a delay, which its author wants.
        let has_purpose = !results[id].is_empty() || data.blocks.iter().any(|block| emptied.contains(block));
        let entries: Vec<Block> =
            cfg.predecessors[data.header].iter().copied().filter(|&from| !loops.contains(id, from)).collect();
        if let [entry] = entries[..]
            && has_purpose
            && data.reducible
            && !is_taken[entry]
            && let Ok(outcome) = run_loop(module, function, (&loops, id), entry, &results[id], fuel)
        {
            for &block in &data.blocks {
                is_taken[block] = true;
            }
            outcomes.push(outcome);
        }
    }
    // A loop that leads straight into another gets its turn when that one is gone.
    outcomes.retain(|outcome| !is_taken[outcome.entry]);
    let function = &mut module.functions[func];
    let mut replacements = HashMap::new();
    for outcome in &outcomes {
        bypass(function, outcome, &mut replacements);
    }
    function.substitute(&replacements);
    !outcomes.is_empty()
}

/// For each loop, its values that are used outside it.
fn results_of_loops(function: &Function, cfg: &Cfg, loops: &Loops) -> SecondaryMap<Loop, BTreeSet<Value>> {
    let places = cfg.places(function);
    let mut results: SecondaryMap<Loop, BTreeSet<Value>> = SecondaryMap::new();
    for &block in &cfg.order {
        let operands = function[block].insts.iter().flat_map(|&value| &function[value].args);
        for &operand in operands.chain(function[block].terminator.args()) {
            let Some((home, _)) = places[operand] else { continue };
            for id in loops.around(home).take_while(|&id| !loops.contains(id, block)) {
                results[id].insert(operand);
            }
        }
    }
    results
}

fn run_loop(
    module: &Module,
    function: &Function,
    (loops, id): (&Loops, Loop),
    entry: Block,
    results: &BTreeSet<Value>,
    fuel: &mut u64,
) -> Result<Outcome, Stuck> {
    let mut evaluator = Evaluator::new(module, Effects::FewStores, fuel);
    let mut frame = Frame::new(function);
    let header = loops[id].header;
    let mut last = entry;
    let mut next = header;
    let mut visited = BTreeSet::new();
    while loops.contains(id, next) {
        frame.enter(last, next);
        evaluator.run_block(&mut frame, next, 0)?;
        visited.insert(next);
        last = next;
        next = frame.successor(last)?;
    }
    // A result that was not computed is used only behind another exit.
    let computed = visited.into_iter().flat_map(|block| &function[block].insts).filter(|it| results.contains(it));
    let results: Vec<(Value, Known)> = computed.map(|&value| (value, frame.get(value))).collect();
    if results.iter().any(|&(_, known)| known == Known::Nothing || !outlives_the_part(known)) {
        return Err(Stuck);
    }
    Ok(Outcome { entry, header, last, exit: next, results, stores: evaluator.stores() })
}

/// Leads from the loop's entry to its exit, through a block that stands for its last.
fn bypass(function: &mut Function, outcome: &Outcome, replacements: &mut HashMap<Value, Value>) {
    let &Outcome { entry, header, last, exit, ref results, ref stores } = outcome;
    let shortcut = function.add_block();
    let span = function[header].span;
    function.retarget(entry, header, shortcut);
    function.forget_predecessor(header, entry);
    for phi in function.phis(exit).to_vec() {
        let value = function.incoming_from(phi, last);
        function.add_incoming(phi, shortcut, value);
    }
    let mut code = Builder::new(function, shortcut, span);
    emit_outcome(&mut code, results, stores, replacements);
    code.terminate(Terminator::Jump(exit));
}
