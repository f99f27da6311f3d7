//! Runs a module, at any point from the frontend to the analyses.
//!
//! An [`Observer`] sees every edge and every access, which is how the claims of the analyses are audited.

mod memory;
mod threads;

pub use memory::{Place, block_address};

use crate::{Block, Fault, Func, Function, Module, Object, ObjectKind, Op, PortKind, SecondaryMap, Span};
use crate::{EntityRef, Terminator, Value, eval};
use hashbrown::HashMap;
use memory::Memory;
use std::collections::VecDeque;
use threads::Scheduler;

/// The deepest recursion that the interpreter follows.
const MAX_FRAMES: usize = 1 << 20;

/// One element of a stream, as the words of its [`crate::PortType`].
pub type Message = Vec<u128>;

/// Why a call ended.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Stop {
    Returned(Vec<u128>),
    Exited(u32),
    Fault(Fault),
    /// A stream had no more input.
    Starved,
    OutOfFuel,
    /// The program did something that C leaves undefined.
    Undefined(&'static str),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AccessKind {
    Read,
    Write,
    Allocate,
    Free,
    /// A transfer on the stream that the place belongs to.
    Transfer,
}

#[derive(Clone, Copy, Debug)]
pub struct Access {
    pub func: Func,
    pub inst: Value,
    pub kind: AccessKind,
    pub place: Place,
    pub size: u64,
}

/// Watches a run.
pub trait Observer {
    /// `func` is entered from the instruction `call`; the top function from none.
    fn enter(&mut self, _func: Func, _call: Option<Value>) {}
    fn leave(&mut self, _func: Func) {}
    fn edge(&mut self, _func: Func, _from: Block, _to: Block) {}
    fn access(&mut self, _access: Access) {}
    /// A phi or a load yields `bits`, or a check tests them.
    fn value(&mut self, _func: Func, _value: Value, _bits: u128) {}
}

impl Observer for () {}

struct Frame {
    func: Func,
    block: Block,
    next: usize,
    values: Vec<u128>,
    variables: Vec<u128>,
    messages: HashMap<Value, Message>,
    /// What the addresses of the function's locals were before this activation.
    shadowed: Vec<u64>,
}

/// A loaded program. Globals keep their values from one [`Machine::call`] to the next.
pub struct Machine<'a> {
    module: &'a Module,
    memory: Memory,
    addresses: SecondaryMap<Object, u64>,
    scheduler: Scheduler,
    /// For each port, the elements still to be read, or those written so far.
    pub streams: Vec<VecDeque<Message>>,
    /// How many more instructions may run.
    pub fuel: u64,
    /// The position of the last instruction that ran.
    pub span: Span,
    /// Whether a load outside its object yields 0 and goes on, much as in a circuit. Observers do not see it.
    pub forgives_stray_loads: bool,
}

impl<'a> Machine<'a> {
    /// `arrays` holds the bytes of the array ports, in order.
    pub fn new(module: &'a Module, arrays: &[Vec<u8>], fuel: u64) -> Result<Self, Stop> {
        let ports = &module.interface.ports;
        let mut memory = Memory::default();
        let mut addresses = SecondaryMap::new();
        for (object, data) in &module.objects {
            let (size, content): (u64, &[u8]) = match &data.kind {
                ObjectKind::Local | ObjectKind::Heap => continue,
                ObjectKind::Static(initializer) => (data.size, &initializer.bytes),
                ObjectKind::Port(port) if matches!(ports[*port].kind, PortKind::Array(_)) => {
                    let index = ports[..*port].iter().filter(|port| matches!(port.kind, PortKind::Array(_))).count();
                    arrays.get(index).map_or((0, &[]), |bytes| (bytes.len() as u64, bytes))
                }
                ObjectKind::Port(_) | ObjectKind::Function(_) => (0, &[]),
            };
            addresses[object] = memory.allocate(object, size, false)?;
            let place = memory.locate(addresses[object], content.len() as u64)?;
            memory.bytes(place)[..content.len()].copy_from_slice(content);
        }
        for (object, data) in &module.objects {
            let ObjectKind::Static(initializer) = &data.kind else { continue };
            for &(offset, target) in &initializer.pointers {
                let place = memory.locate(addresses[object] + offset, 8)?;
                let pointer = memory.load(place, 8) + u128::from(addresses[target]);
                memory.store(place, 8, pointer);
            }
        }
        Ok(Machine {
            module,
            memory,
            addresses,
            scheduler: Scheduler::default(),
            streams: vec![VecDeque::new(); ports.len()],
            fuel,
            span: Span::default(),
            forgives_stray_loads: false,
        })
    }

    /// The present content of a static or of an array port.
    pub fn content(&mut self, object: Object) -> Result<&[u8], Stop> {
        let place = self.memory.locate(self.addresses[object], 0)?;
        Ok(self.memory.bytes(place))
    }

    /// Calls the top function once.
    pub fn call(&mut self, args: &[u128], observer: &mut impl Observer) -> Stop {
        let Err(stop) = self.run(args, observer);
        stop
    }

    fn run(&mut self, args: &[u128], observer: &mut impl Observer) -> Result<std::convert::Infallible, Stop> {
        let module = self.module;
        let mut callers: Vec<Frame> = Vec::new();
        let mut frame = self.enter(module.top, args)?;
        observer.enter(module.top, None);
        self.scheduler = Scheduler::default();
        loop {
            self.fuel = self.fuel.checked_sub(1).ok_or(Stop::OutOfFuel)?;
            if !module.threads.are_elidable() {
                self.take_turns(&mut frame, &mut callers);
            }
            let function = &module.functions[frame.func];
            let block = &function[frame.block];
            if let Some(&value) = block.insts.get(frame.next) {
                frame.next += 1;
                self.span = function[value].span;
                if let Some((callee, args)) = self.execute(&mut frame, value, observer)? {
                    if callers.len() == MAX_FRAMES {
                        return Err(Stop::Fault(Fault::StackFull));
                    }
                    if module.functions[callee].is_forked && !module.threads.are_elidable() {
                        self.spawn(callee, &args, &mut frame, &mut callers)?;
                    } else {
                        callers.push(std::mem::replace(&mut frame, self.enter(callee, &args)?));
                    }
                    observer.enter(callee, Some(value));
                }
                continue;
            }
            self.span = block.span;
            let target = match &block.terminator {
                Terminator::Jump(target) => *target,
                Terminator::Branch(on, targets) => targets[usize::from(self.value(&frame, *on) == 0)],
                Terminator::Exit(status) => return Err(Stop::Exited(self.value(&frame, *status) as u32)),
                Terminator::Halt(fault) => return Err(Stop::Fault(*fault)),
                Terminator::Return(values) => {
                    let results = self.values(&frame, values);
                    self.leave(&frame)?;
                    observer.leave(frame.func);
                    let Some(caller) = callers.pop() else {
                        self.end_thread(results, &mut frame, &mut callers)?;
                        continue;
                    };
                    frame = caller;
                    let caller = &module.functions[frame.func];
                    let call = caller[frame.block].insts[frame.next - 1];
                    frame.values[call.index()] = results.first().unwrap_or(&0) & eval::mask(caller[call].width);
                    continue;
                }
            };
            observer.edge(frame.func, frame.block, target);
            self.take_edge(function, &mut frame, target);
            for &phi in &function[target].insts[..frame.next] {
                observer.value(frame.func, phi, frame.values[phi.index()]);
            }
        }
    }

    fn take_edge(&self, function: &Function, frame: &mut Frame, target: Block) {
        let moves: Vec<_> =
            function.moves(frame.block, target).map(|(phi, arg)| (phi, self.value(frame, arg))).collect();
        frame.block = target;
        frame.next = moves.len();
        for (phi, bits) in moves {
            frame.values[phi.index()] = bits;
        }
    }

    fn enter(&mut self, func: Func, args: &[u128]) -> Result<Frame, Stop> {
        let function = &self.module.functions[func];
        let mut values = vec![0; function.values.len()];
        for (&param, arg) in function.params.iter().zip(args) {
            values[param.index()] = arg & eval::mask(function[param].width);
        }
        let mut shadowed = Vec::new();
        for &local in &function.locals {
            let address = self.memory.allocate(local, self.module.objects[local].size, true)?;
            shadowed.push(std::mem::replace(&mut self.addresses[local], address));
        }
        let variables = vec![0; function.variables.len()];
        Ok(Frame { func, block: function.entry, next: 0, values, variables, messages: HashMap::new(), shadowed })
    }

    fn leave(&mut self, frame: &Frame) -> Result<(), Stop> {
        for (&local, &shadowed) in self.module.functions[frame.func].locals.iter().zip(&frame.shadowed) {
            let place = self.memory.locate(std::mem::replace(&mut self.addresses[local], shadowed), 0)?;
            self.memory.release(place, true);
        }
        Ok(())
    }

    fn value(&self, frame: &Frame, value: Value) -> u128 {
        match self.module.functions[frame.func][value].op {
            Op::Const(bits) => bits,
            Op::Address(object) => self.addresses[object].into(),
            _ => frame.values[value.index()],
        }
    }

    fn values(&self, frame: &Frame, values: &[Value]) -> Vec<u128> {
        values.iter().map(|&value| self.value(frame, value)).collect()
    }

    /// Runs one instruction. For a call it returns the callee and the arguments instead.
    fn execute(
        &mut self,
        frame: &mut Frame,
        value: Value,
        observer: &mut impl Observer,
    ) -> Result<Option<(Func, Vec<u128>)>, Stop> {
        let module = self.module;
        let func = frame.func;
        let function = &module.functions[func];
        let inst = &function[value];
        let first = inst.args.first().map_or(0, |&arg| self.value(frame, arg));
        if matches!(inst.op, Op::Check(_)) {
            observer.value(func, value, first);
        }
        let mut report = |kind, place, size| observer.access(Access { func, inst: value, kind, place, size });
        frame.values[value.index()] = match inst.op {
            Op::Load => {
                let size = u64::from(inst.width / 8);
                match self.memory.locate(first as u64, size) {
                    Ok(place) => {
                        report(AccessKind::Read, place, size);
                        self.memory.load(place, size as usize)
                    }
                    Err(Stop::Undefined(_)) if self.forgives_stray_loads => 0,
                    Err(stop) => return Err(stop),
                }
            }
            Op::Store => {
                let size = u64::from(function[inst.args[1]].width / 8);
                let place = self.memory.locate(first as u64, size)?;
                report(AccessKind::Write, place, size);
                self.memory.store(place, size as usize, self.value(frame, inst.args[1]));
                0
            }
            Op::Malloc { site, .. } => {
                let address = self.memory.allocate(site, first as u64, false)?;
                report(AccessKind::Allocate, self.memory.locate(address, 0)?, first as u64);
                address.into()
            }
            Op::Free if first == 0 => 0,
            Op::Free => {
                let place = self.memory.locate(first as u64, 0)?;
                if place.offset != 0 || !matches!(module.objects[place.object].kind, ObjectKind::Heap) {
                    return Err(Stop::Undefined("free of a pointer that malloc did not return"));
                }
                report(AccessKind::Free, place, self.memory.size(place));
                self.memory.release(place, false);
                0
            }
            Op::BlockSize => self.memory.size(self.memory.locate(first as u64, 0)?).into(),
            Op::Call(callee) => return Ok(Some((callee, self.values(frame, &inst.args)))),
            Op::CallIndirect => {
                let target = self.memory.locate(first as u64, 0).map(|place| &module.objects[place.object].kind);
                let Ok(&ObjectKind::Function(callee)) = target else { return Err(Stop::Fault(Fault::BadCall)) };
                return Ok(Some((callee, self.values(frame, &inst.args[1..]))));
            }
            Op::Receive | Op::Send => {
                let place = self.memory.locate(first as u64, 0)?;
                let ObjectKind::Port(port) = module.objects[place.object].kind else {
                    return Err(Stop::Undefined("transfer on something that is no stream"));
                };
                if inst.op == Op::Send {
                    let message = self.values(frame, &inst.args[1..]);
                    self.streams[port].push_back(message);
                } else {
                    frame.messages.insert(value, self.streams[port].pop_front().ok_or(Stop::Starved)?);
                }
                report(AccessKind::Transfer, place, 0);
                0
            }
            Op::Field(index) => {
                frame.messages[&inst.args[0]].get(index as usize).unwrap_or(&0) & eval::mask(inst.width)
            }
            Op::Ticket => first & eval::mask(inst.width),
            Op::Join if module.threads.are_elidable() => inst.args.get(1).map_or(0, |&it| self.value(frame, it)),
            Op::Join | Op::Lock | Op::TryLock | Op::Unlock | Op::Enter | Op::Leave => {
                self.synchronise(&inst.op, first)?.unwrap_or_else(|| {
                    frame.next -= 1;
                    0
                })
            }
            Op::Get(var) => frame.variables[var.index()],
            Op::Set(var) => {
                frame.variables[var.index()] = first;
                0
            }
            Op::Check(fault) if first == 1 => return Err(Stop::Fault(fault)),
            Op::Check(_) | Op::Fresh(_) | Op::Release(_) | Op::NextRound | Op::FirstRound | Op::Volatile => 0,
            Op::Read(_) | Op::Write(_) | Op::Poll(_) | Op::Pop(_) | Op::Publish | Op::Push(_) => {
                unreachable!("only tasks have RAMs and channels")
            }
            _ => eval::arithmetic(function, inst, |arg| self.value(frame, arg))
                .ok_or(Stop::Fault(Fault::DivisionByZero))?,
        };
        if inst.op == Op::Load {
            observer.value(func, value, frame.values[value.index()]);
        }
        Ok(None)
    }
}
