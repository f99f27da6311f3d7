//! Tells two memory accesses apart by their addresses alone. The points-to analysis knows more, but runs later.

use ir::{Function, Module, Object, ObjectKind, Op, SecondaryMap, Value};

/// The most locations that a pass keeps track of, so that it takes linear time.
pub const REMEMBERED: usize = 32;

/// The bytes that a load or a store touches.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Location {
    pub base: Value,
    pub offset: i64,
    pub bytes: u32,
}

impl Location {
    pub fn of(function: &Function, access: Value) -> Option<Location> {
        let inst = &function[access];
        let width = match inst.op {
            Op::Load => inst.width,
            Op::Store => function[inst.args[1]].width,
            _ => return None,
        };
        let (base, offset) = function.base_and_offset(inst.args[0]);
        Some(Location { base, offset, bytes: width / 8 })
    }
}

/// The pointer before anything was added to it.
pub fn root(function: &Function, mut pointer: Value) -> Value {
    while function[pointer].op == Op::Offset {
        pointer = function[pointer].args[0];
    }
    pointer
}

/// The object whose address `pointer` was computed from.
pub fn named_object(function: &Function, pointer: Value) -> Option<Object> {
    if let Op::Address(object) = function[root(function, pointer)].op { Some(object) } else { None }
}

pub struct Aliasing {
    /// Whether an access may reach the object without naming it.
    pub escapes: SecondaryMap<Object, bool>,
}

impl Aliasing {
    pub fn new(module: &Module) -> Self {
        let mut escapes = SecondaryMap::new();
        for (object, data) in &module.objects {
            match &data.kind {
                ObjectKind::Static(content) => {
                    for &(_, target) in &content.pointers {
                        escapes[target] = true;
                    }
                }
                ObjectKind::Local => {}
                _ => escapes[object] = true,
            }
        }
        for function in module.functions.values() {
            let kept = function.instructions().flat_map(|value| match function[value].op {
                Op::Load | Op::Store | Op::Offset => &function[value].args[1..],
                Op::Compare(_) | Op::Distance => &[],
                _ => &function[value].args[..],
            });
            for &pointer in kept.chain(function.blocks.values().flat_map(|block| block.terminator.args())) {
                if let Some(object) = named_object(function, pointer) {
                    escapes[object] = true;
                }
            }
        }
        Aliasing { escapes }
    }

    /// Whether only accesses that name its object can reach the location.
    pub fn is_confined(&self, function: &Function, location: Location) -> bool {
        named_object(function, location.base).is_some_and(|object| !self.escapes[object])
    }

    pub fn may_overlap(&self, function: &Function, a: Location, b: Location) -> bool {
        if a.base == b.base {
            let distance = b.offset.wrapping_sub(a.offset);
            return -i64::from(b.bytes) < distance && distance < a.bytes.into();
        }
        let roots = [a, b].map(|location| root(function, location.base));
        let is_distinct = |&root: &Value| matches!(function[root].op, Op::Address(_) | Op::Malloc { .. });
        roots[0] == roots[1]
            || !(roots.iter().all(is_distinct) || self.is_confined(function, a) || self.is_confined(function, b))
    }
}
