//! Clones a function for each set of regions that it is called on.
//!
//! One function that serves two lists makes the analyses mix them, and one circuit for it makes them take turns. The
//! points-to sets of the shared function cannot tell which calls belong together, so each call first gets a clone.
//! Then the clones that turn out to use the same regions are merged again.

use hashbrown::HashMap;
use ir::{EntityRef, Func, Module, Object, ObjectKind, Op, SecondaryMap, Value};
use opt::call_graph::CallGraph;
use petgraph::unionfind::UnionFind;
use shape::PointsTo;
use std::collections::{BTreeMap, BTreeSet};

/// Clones may add this much area, in 32-bit adders, which is more than any of the devices holds.
const MOST_GROWTH: usize = 20_000;

/// The structures and arrays that a call uses, and whether it changes each.
type Regions = BTreeMap<Object, bool>;

/// Returns whether it kept any clone.
pub fn clone_for_regions(module: &mut Module) -> bool {
    let mut trial = module.clone();
    let families = clone_for_calls(&mut trial);
    if families.is_empty() {
        return false;
    }
    let regions = regions(&trial);
    let mut merged: HashMap<Func, Func> = HashMap::new();
    let mut keeps_any = false;
    for clones in &families {
        let groups = group_by_regions(clones.iter().map(|clone| &regions[clone[0]]));
        let mut firsts: BTreeMap<usize, &Vec<Func>> = BTreeMap::new();
        for (index, clone) in clones.iter().enumerate() {
            let first = *firsts.entry(groups.find(index)).or_insert(clone);
            merged.extend(clone.iter().copied().zip(first.iter().copied()));
        }
        keeps_any |= firsts.len() > 1;
    }
    if !keeps_any {
        return false;
    }
    for function in trial.functions.values_mut() {
        for inst in function.values.values_mut() {
            if let Op::Call(callee) = &mut inst.op {
                *callee = merged.get(callee).copied().unwrap_or(*callee);
            }
        }
    }
    *module = trial;
    true
}

/// Gives each call a clone of its callee, callers first. Returns the clones of each component of the call graph, the
/// original among them.
fn clone_for_calls(module: &mut Module) -> Vec<Vec<Vec<Func>>> {
    let graph = CallGraph::new(module);
    let regions = regions(module);
    let mut calls_of: SecondaryMap<Func, Vec<(Func, Value)>> = SecondaryMap::new();
    for func in module.functions.keys() {
        note_calls(module, func, &mut calls_of);
    }
    let mut families = Vec::new();
    let mut growth = 0;
    for component in graph.components.iter().rev() {
        let mut entries: Vec<(Func, Value)> = component.iter().flat_map(|&func| calls_of[func].clone()).collect();
        entries.retain(|(caller, _)| !component.contains(caller));
        let area: usize = component.iter().map(|&func| opt::area(&module.functions[func])).sum();
        let added = area * entries.len().saturating_sub(1);
        // The library's routines are worth sharing, such as a printer between the arrays that it prints.
        let is_users = module.sources.is_users(module.functions[component[0]].span);
        let is_worth_a_clone = |&object: &Object| is_users || matches!(module.objects[object].kind, ObjectKind::Heap);
        if added == 0 || growth + added > MOST_GROWTH || !regions[component[0]].keys().any(is_worth_a_clone) {
            continue;
        }
        growth += added;
        let mut clones = vec![component.clone()];
        for &(caller, call) in &entries[1..] {
            let copies = opt::copy_component(module, component);
            if let Op::Call(callee) = &mut module.functions[caller][call].op {
                *callee = copies[callee];
            }
            let clone: Vec<Func> = component.iter().map(|func| copies[func]).collect();
            for &func in &clone {
                note_calls(module, func, &mut calls_of);
            }
            clones.push(clone);
        }
        families.push(clones);
    }
    families
}

fn note_calls(module: &Module, caller: Func, calls_of: &mut SecondaryMap<Func, Vec<(Func, Value)>>) {
    let function = &module.functions[caller];
    for call in function.instructions() {
        if let Op::Call(callee) = function[call].op {
            calls_of[callee].push((caller, call));
        }
    }
}

/// For each function. A scalar or a struct that is passed by reference is too little to clone a function for, and
/// what neither a parameter nor the result leads to is the same for every caller, or the call's own.
fn regions(module: &Module) -> SecondaryMap<Func, Regions> {
    let points_to = PointsTo::new(module);
    let graph = CallGraph::new(module);
    let mut used: SecondaryMap<Func, Regions> = SecondaryMap::new();
    let mut passed: SecondaryMap<Func, Regions> = SecondaryMap::new();
    for component in &graph.components {
        let mut all = Regions::new();
        let mut roots: Vec<Object> = Vec::new();
        for &func in component {
            let function = &module.functions[func];
            let results = function.blocks.values().flat_map(|block| block.terminator.args());
            roots.extend(function.params.iter().chain(results).flat_map(|&value| points_to.of(func, value).keys()));
            for inst in function.instructions().map(|value| &function[value]) {
                match inst.op {
                    Op::Load | Op::Store | Op::Free | Op::Receive | Op::Send => {
                        for (&object, offset) in points_to.of(func, inst.args[0]) {
                            let kind = &module.objects[object].kind;
                            if matches!(kind, ObjectKind::Heap | ObjectKind::Port(_)) || offset.as_exact().is_none() {
                                *all.entry(object).or_default() |= inst.op != Op::Load;
                            }
                        }
                    }
                    Op::Call(callee) => {
                        for (&object, &changes) in &used[callee] {
                            *all.entry(object).or_default() |= changes;
                        }
                    }
                    _ => {}
                }
            }
        }
        let reached: BTreeSet<Object> = points_to.closure(roots);
        let is_constant =
            |object: Object| matches!(&module.objects[object].kind, ObjectKind::Static(content) if content.constant);
        let mut outer = all.clone();
        outer.retain(|&object, _| reached.contains(&object) && !is_constant(object));
        for &func in component {
            used[func] = all.clone();
            passed[func] = outer.clone();
        }
    }
    passed
}

/// Calls belong together if they use the same regions, or if one changes a region that the other uses.
fn group_by_regions<'a>(clones: impl ExactSizeIterator<Item = &'a Regions> + Clone) -> UnionFind<usize> {
    let mut groups = UnionFind::new(clones.len());
    let mut first_alike: BTreeMap<Vec<usize>, usize> = BTreeMap::new();
    let mut changer: BTreeMap<Object, usize> = BTreeMap::new();
    for (index, regions) in clones.clone().enumerate() {
        let objects = regions.keys().map(|&object| object.index()).collect();
        groups.union(index, *first_alike.entry(objects).or_insert(index));
        changer.extend(regions.iter().filter(|(_, changes)| **changes).map(|(&object, _)| (object, index)));
    }
    for (index, regions) in clones.enumerate() {
        for other in regions.keys().filter_map(|object| changer.get(object)) {
            groups.union(index, *other);
        }
    }
    groups
}
