//! Specifications as text, in the names of the C program.

use super::{Formula, Name, Operand, Specification, Test};
use ir::{Cmp, Module, Op, eval};
use std::collections::{BTreeMap, BTreeSet};

/// The struct members that a module accesses, by offset and size.
pub struct MemberNames(BTreeMap<(i64, u64), BTreeSet<ir::Name>>);

impl MemberNames {
    /// Of a module as the frontend gives it.
    pub fn new(module: &Module) -> Self {
        let mut names: BTreeMap<_, BTreeSet<_>> = BTreeMap::new();
        for function in module.functions.values() {
            for value in function.instructions().filter(|&value| matches!(function[value].op, Op::Load | Op::Store)) {
                let place = (function.base_and_offset(function[value].args[0]).1, function.access_bytes(value));
                if let Some(name) = &function[value].name {
                    names.entry(place).or_default().insert(name.clone());
                }
            }
        }
        MemberNames(names)
    }

    /// Members of several structs may lie at one place, and then all are named.
    pub fn at(&self, offset: i64, size: u64) -> String {
        let names = self.0.get(&(offset, size));
        names.map_or(format!("{offset:+}"), |names| Vec::from_iter(names.iter().cloned()).join("/"))
    }
}

impl Specification {
    pub(super) fn parameter(&self, index: usize) -> String {
        let function = &self.module.functions[self.module.top];
        function[function.params[index]].name.as_ref().map_or(format!("arg{index}"), |name| name.to_string())
    }

    pub fn show(&self, formula: &Formula) -> String {
        let variable = |name| match name {
            Name::Entry(index) => self.parameter(index),
            Name::Address(object) => format!("&{}", self.module.objects[object].name),
            Name::Result => "result".to_owned(),
            Name::Value(value) => value.to_string(),
        };
        let test = |test: &Test, outcome: bool| {
            let &Test::Compare { offset, size, cmp, operand, is_left } = test else { return "rest: 0".to_owned() };
            let operand = match operand {
                Operand::Constant(bits) => eval::signed(bits, size as u32 * 8).to_string(),
                Operand::Parameter(index) => variable(Name::Entry(index)),
            };
            let (cmp, is_left) = if outcome { (cmp.0, is_left) } else { (cmp.0.negated_swapped(), !is_left) };
            let sign = match (cmp, is_left) {
                (Cmp::Eq, _) => "==",
                (Cmp::Ne, _) => "!=",
                (Cmp::SLt | Cmp::ULt, true) => "<",
                (Cmp::SLt | Cmp::ULt, false) => ">",
                (Cmp::SLe | Cmp::ULe, true) => "<=",
                (Cmp::SLe | Cmp::ULe, false) => ">=",
            };
            format!(".{} {sign} {operand}", self.names.at(offset, size))
        };
        formula.show(variable, |offset, size| self.names.at(offset, size), test)
    }
}
