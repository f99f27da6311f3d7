//! Finds the array ports that a `volatile` access may reach. Memory inside the circuit changes only when the program
//! writes it, so in a program without such a port, `volatile` accesses are plain ones.

use ir::{Module, ObjectKind, Op};
use shape::PointsTo;

pub fn resolve(module: &mut Module) {
    let is_marked = |function: &ir::Function| function.values.values().any(|inst| inst.op == Op::Volatile);
    if !module.functions.values().any(is_marked) {
        return;
    }
    let optimized = opt::optimize(module.clone());
    let points_to = PointsTo::new(&optimized);
    for (func, function) in &optimized.functions {
        for mark in function.instructions().filter(|&value| function[value].op == Op::Volatile) {
            for &object in points_to.of(func, function[mark].args[0]).keys() {
                if let ObjectKind::Port(port) = optimized.objects[object].kind {
                    module.interface.ports[port].is_volatile = true;
                }
            }
        }
    }
    let is_needed = module.interface.has_volatile_port();
    for function in module.functions.values_mut() {
        function.retain(|_, inst| is_needed || inst.op != Op::Volatile);
        // The address has told all that it can, and would keep its variable in memory.
        for inst in function.values.values_mut().filter(|inst| inst.op == Op::Volatile) {
            inst.args.remove(0);
        }
    }
}
