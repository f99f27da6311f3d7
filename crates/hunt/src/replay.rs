//! Makes the calls of a native run again in an interpreter, and compares all that shows outside.

use dataflow::Design;
use flow::{End, Trace};
use ir::interpret::{Machine, Message, Observer, Stop};
use ir::{Direction, Fault, Interface, Module, PortKind};
use std::collections::VecDeque;

pub const FUEL: u64 = 30_000_000;

/// Returns how many instructions the run took, unless they were too many.
pub fn interpret(module: &Module, trace: &Trace, observer: &mut impl Observer) -> Result<Option<u64>, String> {
    ir::verify(module).map_err(|error| error.to_string())?;
    let ports = || module.interface.ports.iter().zip(&trace.stimulus.ports);
    let bytes = |port: &ir::Port, elements: &[Message]| {
        elements.iter().flat_map(|element| flow::to_bytes(&port.ty, element)).collect::<Vec<u8>>()
    };
    let arrays: Vec<Vec<u8>> = ports()
        .filter(|(port, _)| matches!(port.kind, PortKind::Array(_)))
        .map(|(port, elements)| bytes(port, elements))
        .collect();
    let mut machine = Machine::new(module, &arrays, FUEL).map_err(|stop| format!("{stop:?}"))?;
    machine.streams = trace.stimulus.ports.iter().cloned().map(VecDeque::from).collect();
    let stop = replay(&module.interface, trace, |args| machine.call(args, observer));
    if stop == Err(Stop::OutOfFuel) {
        return Ok(None);
    }
    let located = |what| format!("{what}, at {}", module.sources.brief(machine.span));
    compare(&module.interface, trace, stop, &machine.streams).map(|()| Some(FUEL - machine.fuel)).map_err(located)
}

/// Runs the tasks in a random order. Returns whether the assumed bounds were enough.
pub fn interleave(design: &Design, trace: &Trace, seed: u64, fuel: u64) -> Result<bool, String> {
    design.tasks.iter().try_for_each(|task| ir::verify_function(&task.function)).map_err(|error| error.to_string())?;
    let mut machine = dataflow::interpret::Machine::new(design, seed, fuel);
    machine.ports = trace.stimulus.ports.iter().cloned().map(VecDeque::from).collect();
    let stop = replay(&design.interface, trace, |args| machine.call(args));
    let is_guessed = design.memories.iter().any(|memory| memory.bound.evidence == shape::Evidence::Assumed);
    if is_guessed && matches!(stop, Err(Stop::Fault(Fault::HeapFull | Fault::StackFull))) {
        return Ok(false);
    }
    let is_changed = |(index, port): (usize, &ir::Port)| {
        matches!(port.kind, PortKind::Array(_)) && !port.ty.is_aggregate && machine.ports[index] != trace.arrays[index]
    };
    if trace.end.is_finished() && design.interface.ports.iter().enumerate().any(is_changed) {
        return Err("an array parameter ends up wrong".to_owned());
    }
    compare(&design.interface, trace, stop, &machine.ports).map(|()| true)
}

/// Makes the calls of a trace. Fails with the first stop that is not the return of C's result.
fn replay(interface: &Interface, trace: &Trace, mut call: impl FnMut(&[u128]) -> Stop) -> Result<(), Stop> {
    for index in 0..trace.calls() {
        let values = interface.ports.iter().zip(&trace.stimulus.ports).filter(|(port, _)| port.kind == PortKind::Value);
        let args: Vec<u128> = values.flat_map(|(_, elements)| elements[index].clone()).collect();
        let has_padding = interface.result.as_ref().is_some_and(|ty| ty.is_aggregate);
        match (call(&args), trace.returns.get(index)) {
            (Stop::Returned(words), Some(native)) if has_padding || words == native.result => {}
            (Stop::Exited(status), _) if trace.end == End::Exited(status as i32) => {}
            (stop, _) => return Err(stop),
        }
    }
    Ok(())
}

fn compare(
    interface: &Interface,
    trace: &Trace,
    stop: Result<(), Stop>,
    ports: &[VecDeque<Message>],
) -> Result<(), String> {
    match (&stop, trace.end) {
        // A task that needs no input may run on for ever.
        (Ok(()), _)
        | (Err(Stop::Starved | Stop::OutOfFuel), End::Starved(_))
        | (Err(Stop::Fault(_)), End::Crashed(_)) => {}
        (Err(stop), end) => return Err(format!("{stop:?}, where {}", end.describe(interface))),
    }
    for (index, port) in
        interface.ports.iter().enumerate().filter(|(_, port)| port.kind.direction() == Some(Direction::In))
    {
        if trace.end.is_finished()
            && trace.stimulus.ports[index].len() - ports[index].len() != trace.values(index).count()
        {
            return Err(format!("{} is not read as far as in C", port.name));
        }
    }
    for (index, port) in
        interface.ports.iter().enumerate().filter(|(_, port)| port.kind.direction() == Some(Direction::Out))
    {
        if let Some(at) =
            trace.values(index).zip(&ports[index]).position(|(native, ours)| native != ours && !port.ty.is_aggregate)
        {
            return Err(format!("{}[{at}] is {:?}", port.name, ports[index][at]));
        }
        let (ours, native) = (ports[index].len(), trace.values(index).count());
        // A task may run ahead of one that is starved.
        if ours < native || ours > native && !matches!(trace.end, End::Starved(_)) {
            return Err(format!("{} carries {ours} values, and natively {native}", port.name));
        }
    }
    Ok(())
}
