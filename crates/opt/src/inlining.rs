//! Replaces calls by the callee's body, and gives each use of a recursive function a copy of its own.
//!
//! Both let the analyses tell one caller's data from another's. A large function with several callers stays one
//! shared unit.

use crate::area::of_function as size;
use crate::call_graph::CallGraph;
use crate::copy::{copy_body, copy_function, object_of};
use hashbrown::HashMap;
use ir::cfg::{Cfg, Loops};
use ir::{Block, EntityRef, Func, Function, Module, Object, ObjectData, ObjectKind, Op};
use ir::{PrimaryMap, Terminator, Value};

/// A body of this size costs no more than calling it.
const TINY: usize = 24;
/// The size that the copies of an ordinary function may add.
const GROWTH: usize = 300;
/// The same for the C library, whose routines are worth sharing: float units, printers and string loops.
const GROWTH_OF_LIBRARY: usize = 30;
/// The same where copies keep regions or streams apart.
const GROWTH_TO_SEPARATE: usize = 4000;
/// No function grows past this by copies of a function that has other callers.
const LARGEST: usize = 20_000;

fn worth_inlining(module: &Module, callee: Func, graph: &CallGraph) -> bool {
    let function = &module.functions[callee];
    let separates = function.instructions().any(|value| match function[value].op {
        Op::Malloc { .. } | Op::Free | Op::CallIndirect | Op::Join | Op::Ticket => true,
        Op::Receive | Op::Send => !matches!(function[function[value].args[0]].op, Op::Address(_)),
        _ => false,
    });
    let size = size(function);
    let is_users = module.sources.is_users(function.span);
    let allowed = match (separates, is_users) {
        (true, _) => GROWTH_TO_SEPARATE,
        (false, true) => GROWTH,
        (false, false) => GROWTH_OF_LIBRARY,
    };
    let has_loop = || !Loops::new(function, &Cfg::new(function)).loops.is_empty();
    let is_tiny = size <= TINY && (is_users || !has_loop());
    !graph.recursive[callee]
        && !function.is_forked
        && (is_tiny || size * graph.call_sites[callee].saturating_sub(1) <= allowed)
}

/// Returns whether it inlined anything.
pub fn inline_calls(module: &mut Module, func: Func, graph: &CallGraph) -> bool {
    let mut verdicts = HashMap::new();
    let mut grown = size(&module.functions[func]);
    let mut changed = false;
    for block in module.functions[func].blocks.keys().collect::<Vec<_>>() {
        // From the end, so that splitting the block moves no call that is still to come.
        for (index, call) in module.functions[func][block].insts.clone().into_iter().enumerate().rev() {
            let Op::Call(callee) = module.functions[func][call].op else { continue };
            let worth =
                *verdicts.entry(callee).or_insert_with(|| callee != func && worth_inlining(module, callee, graph));
            if worth && (grown < LARGEST || graph.call_sites[callee] == 1) {
                grown += size(&module.functions[callee]);
                inline(module, func, block, index, callee);
                changed = true;
            }
        }
    }
    changed
}

fn inline(module: &mut Module, func: Func, block: Block, index: usize, callee: Func) {
    let body = module.functions[callee].clone();
    let function = &mut module.functions[func];
    let call = function[block].insts[index];
    let rest = function.split_block(block, index);
    let args = function[call].args.clone();
    let mut renamed = HashMap::new();
    let copied = copy_body(&body, function, &args, |op| rename_objects(op, &mut module.objects, &mut renamed));
    function.locals.extend(body.locals.iter().filter_map(|local| renamed.get(local)));
    function[block].terminator = Terminator::Jump(copied.entry);
    let mut results = Vec::new();
    for &block in &copied.blocks {
        if let Terminator::Return(values) = &function[block].terminator {
            results.extend(values.first().map(|&value| (block, value)));
            function[block].terminator = Terminator::Jump(rest);
        }
        attribute_to_call(function, block, call, &module.sources);
    }
    if function[call].width == 0 {
        function[rest].insts.remove(0);
    } else {
        function.set_incoming(call, results);
    }
}

/// Messages about library code should name the user's line.
fn attribute_to_call(function: &mut Function, block: Block, call: Value, sources: &ir::Sources) {
    let span = function[call].span;
    for value in function[block].insts.clone() {
        if !sources.is_users(function[value].span) {
            function[value].span = span;
        }
    }
    if !sources.is_users(function[block].span) {
        function[block].span = span;
    }
}

/// Gives a copied instruction its own locals and allocation sites.
fn rename_objects(op: &mut Op, objects: &mut PrimaryMap<Object, ObjectData>, renamed: &mut HashMap<Object, Object>) {
    if let Some(object) = object_of(op)
        && matches!(objects[*object].kind, ObjectKind::Local | ObjectKind::Heap)
    {
        *object = *renamed.entry(*object).or_insert_with(|| objects.push(objects[*object].clone()));
    }
}

/// Copies each recursion that touches memory once for each call that enters it.
pub fn separate_recursions(module: &mut Module) {
    let graph = CallGraph::new(module);
    for component in graph.components.iter().rev().filter(|component| graph.recursive[component[0]]) {
        if !graph.may_run(module, component[0], |op| matches!(op, Op::Load | Op::Store | Op::Malloc { .. })) {
            continue;
        }
        let mut entries = Vec::new();
        for (func, function) in module.functions.iter().filter(|(func, _)| !component.contains(func)) {
            let enters = |&value: &Value| matches!(function[value].op, Op::Call(callee) if component.contains(&callee));
            entries.extend(function.instructions().filter(enters).map(|call| (func, call)));
        }
        let total: usize = component.iter().map(|&func| size(&module.functions[func])).sum();
        if total * entries.len() <= GROWTH_TO_SEPARATE / 4 {
            for &(caller, call) in entries.iter().skip(1) {
                let copies = copy_component(module, component);
                redirect(&mut module.functions[caller][call].op, &copies);
            }
        }
    }
}

fn redirect(op: &mut Op, copies: &HashMap<Func, Func>) {
    if let Op::Call(callee) = op {
        *callee = copies.get(callee).copied().unwrap_or(*callee);
    }
}

/// Copies functions that call each other, with locals and allocation sites of their own. Returns the copy of each.
pub fn copy_component(module: &mut Module, component: &[Func]) -> HashMap<Func, Func> {
    let copies: HashMap<_, _> = component.iter().copied().zip((module.functions.len()..).map(Func::new)).collect();
    for &func in component {
        let original = &module.functions[func];
        let mut renamed = HashMap::new();
        let mut copy = copy_function(original, |op| {
            rename_objects(op, &mut module.objects, &mut renamed);
            redirect(op, &copies);
        });
        copy.locals = original.locals.iter().filter_map(|local| renamed.get(local).copied()).collect();
        module.functions.push(copy);
    }
    copies
}
