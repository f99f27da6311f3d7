//! Makes the calls of a native run again in an interpreter, and compares all that shows outside.

use dataflow::Design;
use flow::{End, Trace};
use ir::interpret::{Machine, Message, Observer, Stop};
use ir::{Direction, Fault, Interface, Module, ObjectKind, PortKind, PortType};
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
    let mut contents = machine.streams.clone();
    for (object, data) in &module.objects {
        if let ObjectKind::Port(index) = data.kind
            && let PortKind::Array(_) = module.interface.ports[index].kind
        {
            let ty = &module.interface.ports[index].ty;
            let bytes = machine.content(object).map_err(|stop| format!("{stop:?}"))?;
            contents[index] = bytes.chunks(ty.bytes as usize).map(|bytes| flow::from_bytes(ty, bytes)).collect();
        }
    }
    let located = |what| format!("{what}, at {}", module.sources.brief(machine.span));
    compare(&module.interface, trace, stop, &contents).map(|()| Some(FUEL - machine.fuel)).map_err(located)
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
    compare(&design.interface, trace, stop, &machine.ports).map(|()| true)
}

/// Padding, and the sign and payload of a NaN, do not count.
fn are_equal(ty: &PortType, ours: &Message, native: &Message) -> bool {
    ours.len() == native.len() && flow::comparable(ty, ours) == flow::comparable(ty, native)
}

/// Makes the calls of a trace. Fails with the first stop that is not the return of C's result.
fn replay(interface: &Interface, trace: &Trace, mut call: impl FnMut(&[u128]) -> Stop) -> Result<(), Stop> {
    for index in 0..trace.calls() {
        let values = interface.ports.iter().zip(&trace.stimulus.ports).filter(|(port, _)| port.kind == PortKind::Value);
        let args: Vec<u128> = values.flat_map(|(_, elements)| elements[index].clone()).collect();
        let is_right = |ours, native| interface.result.as_ref().is_none_or(|ty| are_equal(ty, ours, native));
        let stop = call(&args);
        match (&stop, trace.returns.get(index)) {
            (Stop::Returned(words), Some(native)) if is_right(words, &native.result) => {}
            (&Stop::Exited(status), _) if trace.end == End::Exited(status as i32) => {}
            _ => return Err(stop),
        }
    }
    Ok(())
}

/// `ports` holds what is left of each input, what each output carried, and the elements of each array.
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
    for (index, port) in interface.ports.iter().enumerate() {
        let ours = &ports[index];
        match (port.kind, port.kind.direction()) {
            (_, Some(Direction::In)) if trace.end.is_finished() => {
                let taken = trace.stimulus.ports[index].len() - ours.len();
                if taken != trace.values(index).count() {
                    return Err(format!("{} is not read as far as in C", port.name));
                }
            }
            (_, Some(Direction::Out)) => {
                let native: Vec<Message> = trace.values(index).cloned().collect();
                // An output that does not depend on the missing input may run ahead of a task that is starved.
                compare_elements(port, ours, &native, trace.open_ended.contains(&index))?;
            }
            (PortKind::Array(_), _) if trace.end.is_finished() => {
                compare_elements(port, ours, &trace.arrays[index], false)?;
            }
            _ => {}
        }
    }
    Ok(())
}

fn compare_elements(
    port: &ir::Port,
    ours: &VecDeque<Message>,
    native: &[Message],
    may_have_more: bool,
) -> Result<(), String> {
    if let Some(at) = ours.iter().zip(native).position(|(ours, native)| !are_equal(&port.ty, ours, native)) {
        return Err(format!("{}[{at}] is {:?}", port.name, ours[at]));
    }
    if ours.len() < native.len() || ours.len() > native.len() && !may_have_more {
        return Err(format!("{} has {} values, and natively {}", port.name, ours.len(), native.len()));
    }
    Ok(())
}
