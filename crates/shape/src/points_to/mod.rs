//! The coarse answer that always exists: an inclusion-based points-to analysis, sensitive to offsets but not to
//! control flow or calling context.
//!
//! Provenance flows through every integer, so a pointer survives casts, masks and byte-wise copies. An index stays
//! inside the member array that it is applied to, as C demands.

mod agenda;

use crate::Offset;
use agenda::Agenda;
use ir::{BinOp, Func, Function, Module, Object, ObjectKind, Op, SecondaryMap, Value, eval};
use std::collections::{BTreeMap, BTreeSet};

/// The objects that a value may point into, and where.
pub type Targets = BTreeMap<Object, Offset>;

pub struct PointsTo {
    values: SecondaryMap<Func, SecondaryMap<Value, Targets>>,
    results: SecondaryMap<Func, Targets>,
    /// For each object, the pointers stored at each offset with each size.
    contents: SecondaryMap<Object, BTreeMap<(Offset, u64), Targets>>,
}

/// Returns whether `into` grew.
fn unite(into: &mut Targets, more: &Targets) -> bool {
    let mut grew = false;
    for (&object, &offset) in more {
        let joined = into.get(&object).map_or(offset, |old| old.widen(offset));
        grew |= into.insert(object, joined) != Some(joined);
    }
    grew
}

fn moved(targets: &Targets, by: Offset) -> Targets {
    targets.iter().map(|(&object, offset)| (object, offset.plus(by))).collect()
}

/// The values that an integer may have, as far as a few steps of arithmetic show.
fn congruence(function: &Function, value: Value, depth: u32) -> Offset {
    let inst = &function[value];
    let constant =
        |value: Value| function.as_constant(value).map(|bits| eval::signed(bits, function[value].width) as i64);
    let arg = |index: usize| congruence(function, inst.args[index], depth + 1);
    match inst.op {
        Op::Const(_) if inst.width <= 64 => Offset::exact(constant(value).unwrap_or(0)),
        _ if depth > 6 || inst.width > 64 => Offset::ANY,
        Op::Binary(BinOp::Add) => arg(0).plus(arg(1)),
        Op::Binary(BinOp::Sub) => arg(0).plus(arg(1).times(-1)),
        Op::Binary(BinOp::Mul) => constant(inst.args[1]).map_or(Offset::ANY, |factor| arg(0).times(factor)),
        Op::Binary(BinOp::Shl) => {
            constant(inst.args[1]).filter(|by| (0..32).contains(by)).map_or(Offset::ANY, |by| arg(0).times(1 << by))
        }
        Op::ZExt if function[inst.args[0]].width == 1 => Offset::exact(0).join(Offset::exact(1)),
        Op::Binary(BinOp::And) => constant(inst.args[1]).filter(|&mask| mask >= 0).map_or(Offset::ANY, Offset::up_to),
        Op::ZExt | Op::SExt => {
            let narrow = arg(0);
            let bits = function[inst.args[0]].width;
            // Narrower arithmetic may have wrapped, which keeps only the powers of two.
            if narrow.is_natural(bits) { narrow } else { narrow.modulo_power_of_two(bits) }
        }
        _ => Offset::ANY,
    }
}

impl PointsTo {
    pub fn new(module: &Module) -> Self {
        let mut this =
            PointsTo { values: SecondaryMap::new(), results: SecondaryMap::new(), contents: SecondaryMap::new() };
        for (object, data) in &module.objects {
            let ObjectKind::Static(initializer) = &data.kind else { continue };
            for &(at, target) in &initializer.pointers {
                let byte = |index: u64| initializer.bytes.get((at + index) as usize).copied().unwrap_or(0);
                let addend = i64::from_le_bytes(std::array::from_fn(|index| byte(index as u64)));
                this.contents[object]
                    .entry((Offset::exact(at as i64), 8))
                    .or_default()
                    .insert(target, Offset::exact(addend));
            }
        }
        let mut agenda = Agenda::new(module);
        for (func, function) in &module.functions {
            for (value, inst) in &function.values {
                if let Op::Address(object) | Op::Malloc { site: object, .. } = inst.op {
                    this.grow((func, value), &Targets::from([(object, Offset::exact(0))]), &mut agenda);
                }
            }
        }
        while let Some((func, value)) = agenda.next() {
            this.propagate(module, func, value, &mut agenda);
        }
        this
    }

    fn grow(&mut self, (func, value): (Func, Value), more: &Targets, agenda: &mut Agenda) {
        if !more.is_empty() && unite(&mut self.values[func][value], more) {
            agenda.value_grew(func, value);
            if agenda.is_returned(func, value) && unite(&mut self.results[func], &self.values[func][value]) {
                agenda.result_grew(func);
            }
        }
    }

    fn propagate(&mut self, module: &Module, func: Func, value: Value, agenda: &mut Agenda) {
        let function = &module.functions[func];
        let inst = &function[value];
        let arg = |index: usize| self.of(func, inst.args[index]);
        let mut flowing = Targets::new();
        match inst.op {
            Op::Phi(_) | Op::Select => {
                for &arg in &inst.args {
                    unite(&mut flowing, self.of(func, arg));
                }
            }
            Op::Join | Op::Ticket if inst.args.len() > 1 => flowing = arg(1).clone(),
            Op::Offset if function.as_constant(inst.args[0]).is_none() => {
                let mut bytes = congruence(function, inst.args[1], 0);
                if inst.array_bytes > 0 {
                    bytes = bytes.within_array(inst.array_bytes.into());
                }
                flowing = moved(arg(0), bytes)
            }
            Op::Offset | Op::Binary(BinOp::Add) if inst.width == ir::POINTER => {
                for (pointer, bytes) in [(0, 1), (1, 0)].into_iter().filter(|&(pointer, _)| !arg(pointer).is_empty()) {
                    unite(&mut flowing, &moved(arg(pointer), congruence(function, inst.args[bytes], 0)));
                }
            }
            Op::Binary(_) | Op::ZExt | Op::SExt | Op::Trunc => {
                flowing = inst
                    .args
                    .iter()
                    .flat_map(|&arg| self.of(func, arg).keys())
                    .map(|&object| (object, Offset::ANY))
                    .collect();
            }
            Op::Load => {
                let size = u64::from(inst.width / 8);
                for (&object, &offset) in arg(0) {
                    agenda.note_load(object, func, value);
                    for (&(at, stored), targets) in
                        self.contents[object].iter().filter(|&(&(at, stored), _)| at.overlaps(stored, offset, size))
                    {
                        let whole = stored == size && at.join(offset).modulus().is_multiple_of(size);
                        unite(&mut flowing, &moved(targets, if whole { Offset::exact(0) } else { Offset::ANY }));
                    }
                }
            }
            Op::Store if !arg(1).is_empty() => {
                let stored = arg(1).clone();
                let size = u64::from(function[inst.args[1]].width / 8);
                for (object, offset) in arg(0).clone() {
                    if unite(self.contents[object].entry((offset, size)).or_default(), &stored) {
                        agenda.content_grew(object);
                    }
                }
            }
            Op::Call(callee) => {
                for (&param, &arg) in module.functions[callee].params.iter().zip(&inst.args) {
                    self.grow((callee, param), &self.of(func, arg).clone(), agenda);
                }
                flowing = self.results[callee].clone();
            }
            _ => {}
        }
        self.grow((func, value), &flowing, agenda);
    }

    pub fn of(&self, func: Func, value: Value) -> &Targets {
        &self.values[func][value]
    }

    /// The places in `object` that may hold pointers, as offset and size, with where they point.
    pub fn fields(&self, object: Object) -> impl Iterator<Item = (Offset, u64, &Targets)> {
        self.contents[object].iter().map(|(&(offset, size), targets)| (offset, size, targets))
    }

    /// `roots`, and every object that a chain of stored pointers leads to from them.
    pub fn closure(&self, roots: impl IntoIterator<Item = Object>) -> BTreeSet<Object> {
        self.closure_without(roots, &BTreeSet::new())
    }

    /// The same, but the chains avoid the pointers at these offsets of these objects.
    pub(crate) fn closure_without(
        &self,
        roots: impl IntoIterator<Item = Object>,
        avoided: &BTreeSet<(Object, i64)>,
    ) -> BTreeSet<Object> {
        let mut pending: Vec<Object> = roots.into_iter().collect();
        let mut found = BTreeSet::new();
        while let Some(object) = pending.pop() {
            if found.insert(object) {
                for (offset, size, targets) in self.fields(object) {
                    if size != 8 || offset.as_exact().is_none_or(|at| !avoided.contains(&(object, at))) {
                        pending.extend(targets.keys());
                    }
                }
            }
        }
        found
    }
}
