//! Invariants and summaries as text, in the names of the C program.

use crate::Facts;
use crate::symbolic::{Disjunct, Disjunction, Gauge, Label, Shapes, Variable};
use ir::cfg::Loop;
use ir::{Func, Module};
use logic::Name;
use std::collections::{BTreeMap, BTreeSet};

/// What a function does to one shape of heap. `n0@entry` is the `n0` of the precondition.
#[derive(Clone, Debug)]
pub struct Summary {
    pub precondition: String,
    /// One of them holds on return.
    pub postconditions: Vec<String>,
    /// How many blocks and frames the call may hold at once.
    pub peaks: Vec<String>,
    /// How often the body was analysed for it.
    pub runs: usize,
}

/// A label is the line of an access, with a prime if an earlier trip made it.
fn lines(module: &Module, func: Func, labels: &BTreeSet<Label>) -> String {
    let line = |label: &Label| match *label {
        Label::Touched { inst, carried, .. } => Some((module.functions[func][inst].span.line, carried)),
        _ => None,
    };
    let lines: BTreeSet<(u32, bool)> = labels.iter().filter_map(line).collect();
    lines
        .iter()
        .map(|&(line, carried)| format!("{line}{}", if carried { "'" } else { "" }))
        .collect::<Vec<_>>()
        .join(" ")
}

/// `entries` names the numbers of the precondition.
fn show(
    module: &Module,
    shapes: &Shapes,
    func: Func,
    disjunct: &Disjunct,
    entries: &[String],
) -> (String, Vec<String>) {
    let mut uses: BTreeMap<String, usize> = BTreeMap::new();
    let mut names = BTreeMap::new();
    for &key in disjunct.formula.formula().stack.keys() {
        let name = match key {
            Name::Var(Variable::Value(value)) => {
                module.functions[func][value].name.as_ref().map_or(value.to_string(), |name| name.to_string())
            }
            Name::Var(Variable::Address(object)) => format!("&{}", module.objects[object].name),
            Name::Var(Variable::Result) => "result".to_owned(),
            Name::Var(Variable::Reading) => "peak".to_owned(),
            Name::Var(_) => continue,
            Name::Cutpoint(index) => format!("caller{index}"),
            Name::Entry(index) => match entries.get(index).filter(|name| !name.is_empty()) {
                Some(name) => format!("{name}@entry"),
                None => continue,
            },
        };
        // Inlining and SSA give several values one name.
        let count = *uses.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
        names.insert(key, if count == 1 { name } else { format!("{name}#{count}") });
    }
    disjunct.formula.show(&shapes.kinds.schema, |key| names.get(&key).cloned(), |labels| lines(module, func, labels))
}

impl Facts {
    pub(crate) fn joined_invariant(&self, func: Func, id: Loop) -> Option<(&Shapes, Disjunction)> {
        let shapes = self.shapes.as_ref()?;
        let states = shapes.findings.invariants.get(&(func, self.program.flows[func].loops[id].header));
        let mut invariant = Disjunction::default();
        for disjunct in states.into_iter().flatten() {
            invariant.add(disjunct.clone(), None);
        }
        Some((shapes, invariant))
    }

    /// The disjuncts of the invariant at the header of a loop.
    pub fn invariant(&self, func: Func, id: Loop) -> Vec<String> {
        let Some((shapes, invariant)) = self.joined_invariant(func, id) else { return Vec::new() };
        let mut texts: Vec<_> =
            invariant.0.values().map(|disjunct| show(self.module(), shapes, func, disjunct, &[]).0).collect();
        texts.dedup();
        texts
    }

    /// One summary for each shape of heap that a function is called with. An inlined function has none.
    pub fn summaries(&self, func: Func) -> Vec<Summary> {
        let (Some(shapes), module) = (&self.shapes, self.module()) else { return Vec::new() };
        let describe = |summary: &crate::symbolic::Summary| {
            let (precondition, entries) = show(module, shapes, func, &summary.precondition, &[]);
            let all = |cases: &Disjunction| -> Vec<String> {
                cases.0.values().map(|case| show(module, shapes, func, case, &entries).0).collect()
            };
            let peaks = summary.readings.iter().map(|(&gauge, readings)| {
                let what = match gauge {
                    Gauge::Blocks(site) => format!("{} blocks", module.objects[site].name),
                    Gauge::Frames(component) => {
                        format!("{} frames", module.functions[self.program.calls.components[component][0]].name)
                    }
                };
                format!("{what}: {}", all(readings).concat().trim_start_matches("emp where "))
            });
            Summary {
                precondition,
                postconditions: all(&summary.postconditions),
                peaks: peaks.collect(),
                runs: summary.runs,
            }
        };
        shapes.summaries.iter().filter(|summary| summary.func == func).map(describe).collect()
    }
}
