//! Which indices of array ports are sure to fit their addresses. The circuit checks the others.

use crate::Program;
use crate::extents::{Point, Sizes};
use ir::{Func, Object, ObjectKind, Op, Port, PortKind, Value};
use opt::intervals::Interval;
use std::collections::BTreeSet;

/// The most bytes that a port can address.
const LARGEST_PORT: u64 = 1 << 34;
/// The instructions that all questions about ranges may look at, so that a long function takes no quadratic time.
const FUEL: usize = 4_000_000;

#[derive(Default)]
pub struct PortIndices {
    /// The loads and stores that may lie outside the addresses of a port.
    pub unproved: BTreeSet<(Func, Value)>,
    /// The ports whose pointers may stray far from them.
    pub straying: BTreeSet<Object>,
    /// The offsets of such pointers that may add more than the bytes of any port.
    pub leaps: BTreeSet<(Func, Value)>,
}

/// The bytes that the addresses of an array port reach.
pub fn reach_of(port: &Port) -> u64 {
    (u64::from(port.ty.bytes) << port.address_bits()).min(LARGEST_PORT)
}

pub fn find(program: &Program) -> PortIndices {
    let module = &program.module;
    let reach = |object: Object| match module.objects[object].kind {
        ObjectKind::Port(port) if matches!(module.interface.ports[port].kind, PortKind::Array(_)) => {
            Some(i128::from(reach_of(&module.interface.ports[port])))
        }
        _ => None,
    };
    let mut found = PortIndices::default();
    let mut sizes = Sizes::new(program);
    let mut fuel = FUEL;
    for (func, function) in &module.functions {
        for &block in &program.flows[func].cfg.order {
            for &value in &function[block].insts {
                let inst = &function[value];
                let (pointer, bytes) = match inst.op {
                    Op::Load | Op::Store => (inst.args[0], function.access_bytes(value)),
                    Op::Offset => (value, 0),
                    _ => continue,
                };
                let targets = program.points_to.of(func, pointer).keys();
                let ports: Vec<(Object, i128)> = targets.filter_map(|&it| Some((it, reach(it)?))).collect();
                if ports.is_empty() {
                    continue;
                }
                let at = Point { func, block, before: Some(value) };
                let mut range_of = |number: Value| match function.as_constant(number) {
                    Some(bits) => Interval::exact(bits, ir::POINTER),
                    None if fuel == 0 => Interval::all(ir::POINTER),
                    None => {
                        fuel = fuel.saturating_sub(function.values.len());
                        sizes.range_at(at, number)
                    }
                };
                let offsets = offsets_of(program, func, pointer, &mut range_of);
                for (port, reach) in ports {
                    if offsets.is_some_and(|it| it.low >= 0 && it.high + i128::from(bytes) <= reach) {
                        continue;
                    }
                    found.straying.insert(port);
                    if inst.op != Op::Offset {
                        found.unproved.insert((func, value));
                    } else if let step = range_of(inst.args[1])
                        && step.high.max(-step.low) > LARGEST_PORT.into()
                    {
                        found.leaps.insert((func, value));
                    }
                }
            }
        }
    }
    found
}

/// How far a pointer may lie from the start of its object.
fn offsets_of(
    program: &Program,
    func: Func,
    mut pointer: Value,
    range_of: &mut impl FnMut(Value) -> Interval,
) -> Option<Interval> {
    let function = &program.module.functions[func];
    let mut sum = Interval { low: 0, high: 0 };
    while function[pointer].op == Op::Offset {
        let step = range_of(function[pointer].args[1]);
        sum = Interval { low: sum.low + step.low, high: sum.high + step.high };
        pointer = function[pointer].args[0];
    }
    let mut start: Option<Interval> = None;
    for offset in program.points_to.of(func, pointer).values() {
        let exact = i128::from(offset.as_exact()?);
        let own = Interval { low: exact, high: exact };
        start = Some(start.map_or(own, |others| others.join(own)));
    }
    start.map(|start| Interval { low: start.low + sum.low, high: start.high + sum.high })
}
