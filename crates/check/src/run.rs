//! Runs a faithfully optimised module on one input, and stops at the first fault.
//!
//! It shares nothing with the proof but the module, so each can be tested against the other.

use crate::history::History;
use crate::inputs::Inputs;
use crate::memory::{Block, BlockId, Datum, Links, Memory, Unset};
use crate::schedule::{Activity, Pause, Schedule};
use crate::{Fault, Flaw};
use ir::{BinOp, Name, eval, eval::mask};
use ir::{Cmp, EntityRef, Func, Inst, Module, Object, ObjectKind, Op, PortKind, SecondaryMap, Span, Terminator, Value};
use std::collections::VecDeque;

/// The deepest recursion that is followed.
const MOST_FRAMES: usize = 1 << 16;
/// How many of the last source lines a fault's path shows.
const PATH_LINES: usize = 24;
/// The elements that an array port of unknown length is given.
const OPEN_ARRAY_LENGTH: u64 = 256;
/// The instructions that a thread runs before the others may.
const TURN: u32 = 2000;

/// Why a run ended.
pub enum End {
    Fault(Box<Fault>),
    /// The program exited or aborted, or all its threads wait for ever.
    Stopped,
    /// The run met a limit of its own: fuel, memory, input or the assumed length of an array.
    CutOff,
}

#[derive(Clone)]
pub(crate) struct Frame {
    pub func: Func,
    pub block: ir::Block,
    pub next: usize,
    pub values: Vec<Datum>,
    /// What the function's locals stood for before this activation.
    pub shadowed: Vec<Option<BlockId>>,
    /// What the variables point to, of this function and of each one that is running inlined in it.
    pub scopes: Vec<Vec<BlockId>>,
}

/// What each thread has of its own.
#[derive(Clone, Default)]
pub(crate) struct Context {
    pub blocks: SecondaryMap<Object, Option<BlockId>>,
    pub frames: Vec<Frame>,
    pub path: VecDeque<Span>,
}

#[derive(Clone)]
pub struct Run<'a> {
    pub(crate) module: &'a Module,
    pub memory: Memory,
    pub inputs: Inputs,
    /// That of the thread that runs.
    pub(crate) own: Context,
    pub(crate) schedule: Schedule,
    pub(crate) history: History,
    span: Span,
    /// How many more instructions may run.
    pub fuel: u64,
    /// Whether no input, no uninitialised value and no choice of addresses has had an influence so far.
    pub is_only_run: bool,
    pub(crate) ignores_leaks: bool,
    /// The names of the variables that were read before they were set.
    unset_names: Vec<Name>,
    /// The first place where one of them has decided a branch or an output.
    unset_use: Option<(Unset, Span)>,
}

impl<'a> Run<'a> {
    /// A program that has just been loaded, unless it is too large.
    pub fn new(module: &'a Module, inputs: Inputs, fuel: u64) -> Option<Self> {
        let mut memory = Memory::default();
        let mut blocks = SecondaryMap::new();
        for (object, data) in &module.objects {
            let size = match data.kind {
                ObjectKind::Local | ObjectKind::Heap => continue,
                ObjectKind::Port(port) => match module.interface.ports[port] {
                    ir::Port { kind: PortKind::Array(length), ref ty, .. } => {
                        length.unwrap_or(OPEN_ARRAY_LENGTH).checked_mul(ty.bytes.into())?
                    }
                    _ => 0,
                },
                _ => data.size,
            };
            blocks[object] = Some(memory.allocate(Some(object), false, size, data.span)?);
        }
        for (object, data) in &module.objects {
            let ObjectKind::Static(initializer) = &data.kind else { continue };
            memory.fill(blocks[object]?, Some(&initializer.bytes));
            for &(offset, target) in &initializer.pointers {
                let place = (blocks[object]?, offset as usize);
                let mut pointer = Datum::address(blocks[target]?);
                pointer.bits = (pointer.bits + memory.load(place, 8, Datum::default).bits) & mask(ir::POINTER);
                memory.store(place, 8, pointer);
            }
        }
        let own = Context { blocks, ..Context::default() };
        let schedule = Schedule::new(module);
        Some(Run {
            module,
            memory,
            inputs,
            own,
            schedule,
            history: History::default(),
            span: Span::default(),
            fuel,
            is_only_run: true,
            ignores_leaks: false,
            unset_names: Vec::new(),
            unset_use: None,
        })
    }

    /// The first variable whose missing value has decided a branch or an output, and where.
    pub(crate) fn unset_use(&self) -> Option<(Name, Span)> {
        self.unset_use.map(|(unset, span)| (self.unset_names[usize::from(unset.get()) - 1].clone(), span))
    }

    fn note_use(&mut self, datum: Datum) {
        if let (None, Some(unset)) = (self.unset_use, datum.unset) {
            self.unset_use = Some((unset, self.users_span()));
        }
    }

    /// Calls the top function with arguments from the inputs, and looks for leaks wherever it ends.
    pub fn call_top(&mut self) -> Result<(), End> {
        let top = &self.module.functions[self.module.top];
        let names = self.module.interface.ports.iter().filter(|port| port.kind == PortKind::Value);
        let names = names.flat_map(|port| port.ty.words().into_iter().map(move |width| (&port.name, width)));
        let args: Vec<Datum> = names.map(|(name, width)| Datum::number(self.inputs.number(name, width))).collect();
        self.is_only_run &= top.params.is_empty();
        let outcome = self.call(self.module.top, &args).map(drop);
        if !matches!(outcome, Err(End::Fault(_))) {
            self.check_end()?;
        }
        outcome
    }

    /// Looks for leaks where the program may end.
    pub(crate) fn check_end(&mut self) -> Result<(), End> {
        if self.ignores_leaks || self.has_aborted() { Ok(()) } else { self.check_leaks(Vec::new(), |_| false) }
    }

    fn has_aborted(&self) -> bool {
        let mut halted = self.threads().filter(|(_, activity, _)| *activity == Activity::Halted);
        halted.any(|(.., context)| {
            context.frames.last().is_some_and(|frame| {
                matches!(self.module.functions[frame.func][frame.block].terminator, Terminator::Halt(_))
            })
        })
    }

    /// Fails if a block cannot be reached from `roots`, from a variable, or from a block that `is_held` accepts.
    pub fn check_leaks(&mut self, mut roots: Vec<BlockId>, is_held: impl Fn(&Block) -> bool) -> Result<(), End> {
        let is_root = |block: &Block| !block.is_heap || is_held(block);
        for (.., context) in self.threads() {
            roots.extend(context.frames.iter().flat_map(|frame| &frame.scopes).flatten());
        }
        self.is_only_run &= self.memory.lost(roots.clone(), is_root, Links::Certain).is_none();
        // The values of a frame may be stale, so a block that only they lead to may or may not be lost.
        for (_, activity, context) in self.threads() {
            roots.extend(context.frames.iter().flat_map(|frame| &frame.values).filter_map(|datum| datum.block));
            roots.extend(if let Activity::Finished(result) = activity { result.block } else { None });
        }
        let Some(block) = self.memory.lost(roots, is_root, Links::Possible) else { return Ok(()) };
        self.span = self.memory.blocks[block].born;
        Err(self.fault(Flaw::Leak, Some(block)))
    }

    fn fault(&self, flaw: Flaw, block: Option<BlockId>) -> End {
        let module = self.module;
        let block = block.map(|block| &self.memory.blocks[block]);
        let object = block.and_then(|block| block.object);
        if flaw == Flaw::OutOfBounds
            && let Some(ObjectKind::Port(port)) = object.map(|object| &module.objects[object].kind)
            && module.interface.ports[*port].kind == PortKind::Array(None)
        {
            return End::CutOff;
        }
        End::Fault(Box::new(Fault {
            flaw,
            span: self.users_span(),
            rival: None,
            offset: None,
            address: None,
            born: block.filter(|block| block.object.is_some()).map(|block| block.born),
            died: block.and_then(|block| block.died),
            path: self.own.path.iter().copied().collect(),
            inputs: self.inputs.taken(),
        }))
    }

    /// The line that runs; inside the C library, the one that has called it.
    fn users_span(&self) -> Span {
        self.own.path.back().filter(|_| !self.module.sources.is_users(self.span)).copied().unwrap_or(self.span)
    }

    /// Notes that the thread uses some bytes of a block, or with none, ends the block. Fails if that is a race.
    fn touch(&mut self, block: BlockId, bytes: Option<(usize, usize)>, writes: bool) -> Result<(), End> {
        if self.schedule.is_alone() {
            return Ok(());
        }
        let span = self.users_span();
        let Some(rival) = self.history.access(self.schedule.current, block, bytes, writes, span) else { return Ok(()) };
        let Block { object, born, .. } = self.memory.blocks[block];
        let is_static = object.is_some_and(|it| matches!(self.module.objects[it].kind, ObjectKind::Static(_)));
        // In C each thread has its own `errno`, so that race is not the program's fault.
        if is_static && born.line > 0 && !self.module.sources.is_users(born) {
            self.is_only_run = false;
            return Ok(());
        }
        let mut end = self.fault(Flaw::Race, Some(block));
        if let End::Fault(fault) = &mut end {
            fault.rival = Some(rival);
        }
        Err(end)
    }

    fn release(&mut self, block: BlockId) -> Result<(), End> {
        self.touch(block, None, true)?;
        self.memory.release(block, self.span);
        Ok(())
    }

    fn visit(&mut self, span: Span) {
        self.span = span;
        let is_new = self.own.path.back().is_none_or(|last| (last.file, last.line) != (span.file, span.line));
        if is_new && self.module.sources.is_users(span) {
            self.own.path.push_back(span);
            self.own.path.drain(..self.own.path.len().saturating_sub(PATH_LINES));
        }
    }

    pub(crate) fn frame(&mut self) -> &mut Frame {
        self.own.frames.last_mut().expect("a call is active")
    }

    pub(crate) fn value(&self, value: Value) -> Datum {
        let frame = self.own.frames.last().expect("a call is active");
        match self.module.functions[frame.func][value].op {
            Op::Const(bits) => Datum::number(bits),
            Op::Undef => Datum { is_garbage: true, ..Datum::default() },
            Op::Address(object) => self.own.blocks[object].map(Datum::address).unwrap_or_default(),
            _ => frame.values[value.index()],
        }
    }

    /// The bits of a value on which the course of the run depends.
    pub(crate) fn decisive(&mut self, datum: Datum) -> u128 {
        self.is_only_run &= !datum.is_garbage && datum.block.is_none();
        datum.bits
    }

    pub(crate) fn enter(&mut self, func: Func, args: &[Datum]) -> Result<(), End> {
        let function = &self.module.functions[func];
        self.fuel = self.fuel.saturating_sub(function.values.len() as u64 / 16);
        let mut values = vec![Datum::default(); function.values.len()];
        for (param, &arg) in function.params.iter().zip(args) {
            values[param.index()] = arg;
        }
        let shadowed = function.locals.iter().map(|&local| self.own.blocks[local].take()).collect();
        self.own.frames.push(Frame { func, block: function.entry, next: 0, values, shadowed, scopes: Vec::new() });
        if self.own.frames.len() > MOST_FRAMES { Err(End::CutOff) } else { Ok(()) }
    }

    /// Runs `func` until it returns, and gives its result.
    pub fn call(&mut self, func: Func, args: &[Datum]) -> Result<Datum, End> {
        self.begin(func, args)?;
        loop {
            match self.advance()? {
                Pause::Returned(result) => return Ok(result),
                Pause::Choice(threads) => {
                    let choice = self.inputs.choose(threads.len());
                    self.grant(threads[choice]);
                }
            }
        }
    }

    /// Runs the present thread for a while, and says what it does next.
    pub(crate) fn take_turn(&mut self) -> Result<Activity, End> {
        for _ in 0..TURN {
            self.fuel = self.fuel.checked_sub(1).ok_or(End::CutOff)?;
            let &mut Frame { func, block, next, .. } = self.frame();
            let function = &self.module.functions[func];
            if let Some(&value) = function[block].insts.get(next) {
                let inst = &function[value];
                self.frame().next += 1;
                self.visit(inst.span);
                match inst.op {
                    Op::Call(callee) => {
                        let args: Vec<Datum> = inst.args.iter().map(|&arg| self.value(arg)).collect();
                        if self.module.functions[callee].is_forked {
                            self.spawn(value);
                        }
                        self.enter(callee, &args)?;
                    }
                    Op::Join | Op::Lock | Op::TryLock | Op::Unlock => {
                        if let Some(waiting) = self.synchronise(value, inst)? {
                            self.frame().next -= 1;
                            return Ok(waiting);
                        }
                    }
                    _ => self.frame().values[value.index()] = self.execute(function, inst)?,
                }
                continue;
            }
            let target = match function[block].terminator {
                Terminator::Jump(target) => target,
                Terminator::Branch(on, targets) => {
                    self.note_use(self.value(on));
                    targets[usize::from(self.decisive(self.value(on)) == 0)]
                }
                Terminator::Halt(ir::Fault::NotModelled) => return Err(End::CutOff),
                Terminator::Halt(ir::Fault::BadCall) => return Err(self.fault(Flaw::BadCall, None)),
                Terminator::Exit(_) | Terminator::Halt(_) => return Err(End::Stopped),
                Terminator::Return(ref results) => {
                    let result = results.first().map(|&result| self.value(result)).unwrap_or_default();
                    if func == self.module.top {
                        self.note_use(result);
                    }
                    let shadowed = self.own.frames.pop().into_iter().flat_map(|frame| frame.shadowed);
                    for (&local, outer) in function.locals.iter().zip(shadowed) {
                        self.own.blocks[local] = outer;
                    }
                    let Some(caller) = self.own.frames.last_mut() else { return Ok(Activity::Finished(result)) };
                    let call = self.module.functions[caller.func][caller.block].insts[caller.next - 1];
                    caller.values[call.index()] = result;
                    continue;
                }
            };
            let moves: Vec<_> = function.moves(block, target).map(|(phi, arg)| (phi, self.value(arg))).collect();
            let frame = self.frame();
            frame.block = target;
            frame.next = moves.len();
            for (phi, datum) in moves {
                frame.values[phi.index()] = datum;
            }
        }
        Ok(Activity::Ready)
    }

    pub(crate) fn locate(&mut self, pointer: Datum, size: u64) -> Result<(BlockId, usize), End> {
        self.is_only_run &= !pointer.is_garbage;
        self.memory.locate(pointer, size).map_err(|flaw| {
            let mut end = self.fault(flaw, pointer.block);
            match (&mut end, pointer.block, flaw) {
                (End::Fault(fault), Some(block), Flaw::OutOfBounds) => {
                    fault.offset = Some(pointer.bits.wrapping_sub(Datum::address(block).bits) as i64);
                }
                (End::Fault(fault), None, _) if !pointer.is_garbage => fault.address = Some(pointer.bits as u64),
                _ => {}
            }
            end
        })
    }

    fn allocate(&mut self, object: Object, is_heap: bool, size: u64, born: Span) -> Result<BlockId, End> {
        self.fuel = self.fuel.saturating_sub(size / 16);
        self.memory.allocate(Some(object), is_heap, size, born).ok_or(End::CutOff)
    }

    fn execute(&mut self, function: &ir::Function, inst: &Inst) -> Result<Datum, End> {
        let first = inst.args.first().map(|&arg| self.value(arg)).unwrap_or_default();
        let objects = &self.module.objects;
        match inst.op {
            Op::Load => {
                let place = self.locate(first, (inst.width / 8).into())?;
                self.touch(place.0, Some((place.1, inst.width as usize / 8)), false)?;
                let size = inst.width as usize / 8;
                self.is_only_run &= !self.memory.has_broken_pointer(place, size);
                let object = self.memory.blocks[place.0].object.map(|object| &objects[object]);
                let port = object.filter(|data| matches!(data.kind, ObjectKind::Port(_)));
                let source = port.map_or("uninitialised", |data| &data.name);
                let choose = || {
                    let mut chosen = Datum::number(self.inputs.number(source, inst.width));
                    if let (Some(data), None) = (object, port)
                        && self.module.sources.is_users(data.span)
                    {
                        chosen.unset = number_unset(&mut self.unset_names, inst.name.as_ref().unwrap_or(&data.name));
                    }
                    chosen
                };
                return Ok(self.memory.load(place, size, choose));
            }
            Op::Store => {
                let size = function[inst.args[1]].width / 8;
                let place = self.locate(first, size.into())?;
                let kind = self.memory.blocks[place.0].object.map(|object| &objects[object].kind);
                if matches!(kind, Some(ObjectKind::Static(initializer)) if initializer.constant) {
                    return Err(self.fault(Flaw::WriteToConstant, first.block));
                }
                if matches!(kind, Some(ObjectKind::Port(_))) {
                    self.note_use(self.value(inst.args[1]));
                }
                self.touch(place.0, Some((place.1, size as usize)), true)?;
                self.memory.store(place, size as usize, self.value(inst.args[1]));
            }
            Op::Malloc { site, zeroed } => {
                let size = self.decisive(first) as u64;
                let block = self.allocate(site, true, size, inst.span)?;
                if zeroed {
                    self.memory.fill(block, Some(&[]));
                }
                return Ok(Datum::address(block));
            }
            Op::Free if first == Datum::default() => {}
            Op::Free => self.free(first)?,
            Op::BlockSize => return self.locate(first, 0).map(|(at, _)| Datum::number(self.memory.size(at).into())),
            Op::Fresh(local) => {
                match self.own.blocks[local].filter(|&block| self.memory.blocks[block].died.is_none()) {
                    Some(block) => {
                        self.fuel = self.fuel.saturating_sub(objects[local].size / 16);
                        self.touch(block, Some((0, self.memory.size(block) as usize)), true)?;
                        self.memory.fill(block, None);
                    }
                    None => {
                        self.own.blocks[local] =
                            Some(self.allocate(local, false, objects[local].size, objects[local].span)?)
                    }
                }
            }
            Op::Release(local) => self.own.blocks[local].into_iter().try_for_each(|block| self.release(block))?,
            Op::Ticket => return Ok(first),
            Op::Get(_) => {
                let bits = self.inputs.number(inst.name.as_deref().unwrap_or("uninitialised"), inst.width);
                let unset = inst.name.as_ref().and_then(|name| number_unset(&mut self.unset_names, name));
                return Ok(Datum { bits, block: None, is_garbage: true, unset });
            }
            Op::Receive => {
                self.is_only_run = false;
                return if self.inputs.is_exhausted() { Err(End::CutOff) } else { Ok(first) };
            }
            Op::Field(_) => {
                let stream = first.block.and_then(|block| self.memory.blocks[block].object).ok_or(End::CutOff)?;
                return Ok(Datum::number(self.inputs.number(&objects[stream].name, inst.width)));
            }
            Op::Select => {
                let side = if self.decisive(first) == 1 { 1 } else { 2 };
                let chosen = self.value(inst.args[side]);
                return Ok(Datum { unset: chosen.unset.or(first.unset), ..chosen });
            }
            Op::Check(_) if self.decisive(first) == 1 => return Err(End::Stopped),
            Op::Check(_) => {}
            Op::Send => {
                for &word in &inst.args[1..] {
                    self.note_use(self.value(word));
                }
            }
            Op::Set(_) if inst.args.is_empty() => _ = self.frame().scopes.pop(),
            Op::Set(_) => {
                let variables = inst.args.iter().map(|&arg| self.value(arg));
                let scope = variables.filter_map(|it| it.block.filter(|&block| self.memory.is_near(it.bits, block)));
                let scope = scope.collect();
                self.frame().scopes.push(scope);
            }
            _ => return self.compute(function, inst, first),
        }
        Ok(Datum::default())
    }

    fn free(&mut self, pointer: Datum) -> Result<(), End> {
        self.is_only_run &= !pointer.is_garbage;
        let flaw = match self.memory.locate(pointer, 0) {
            Ok((block, 0)) if self.memory.blocks[block].is_heap => return self.release(block),
            Err(Flaw::UseAfterFree) => Flaw::DoubleFree,
            Err(Flaw::UninitialisedPointer) => Flaw::UninitialisedPointer,
            _ => Flaw::InvalidFree,
        };
        Err(self.fault(flaw, pointer.block))
    }

    fn compute(&mut self, function: &ir::Function, inst: &Inst, first: Datum) -> Result<Datum, End> {
        let second = inst.args.get(1).map(|&arg| self.value(arg)).unwrap_or_default();
        let is_live = |datum: Datum| datum.block.is_none_or(|_| self.memory.locate(datum, 1).is_ok());
        let is_plain = |datum: Datum| datum.block.is_some() || datum.bits == 0;
        // Whether the result is the same wherever the blocks lie.
        let (is_portable, block) = match inst.op {
            Op::Offset => (second.block.is_none(), first.block.or(second.block)),
            Op::Compare(_) | Op::Distance if first.block == second.block => (true, None),
            Op::Compare(Cmp::Eq | Cmp::Ne) => {
                let has_null = [first, second].contains(&Datum::default());
                (has_null || [first, second].into_iter().all(|side| is_plain(side) && is_live(side)), None)
            }
            Op::Compare(_) | Op::Distance => (false, None),
            _ => (first.block.or(second.block).is_none(), first.block.or(second.block)),
        };
        self.is_only_run &= is_portable;
        if matches!(inst.op, Op::Binary(op) if op.divides()) {
            self.decisive(second);
        }
        let bits = eval::arithmetic(function, inst, |arg| self.value(arg).bits).ok_or(End::CutOff)?;
        // The other operand may mask the missing bits, as where a bit-field is written.
        let may_mask = matches!(inst.op, Op::Binary(BinOp::And | BinOp::Or))
            || inst.op == Op::Binary(BinOp::Mul) && (first.bits == 0 || second.bits == 0);
        let unset = if may_mask { first.unset.and(second.unset) } else { first.unset.or(second.unset) };
        Ok(Datum { bits, block, is_garbage: first.is_garbage || second.is_garbage, unset })
    }
}

/// The number that stands for a variable, from 1.
fn number_unset(names: &mut Vec<Name>, name: &Name) -> Option<Unset> {
    let index = names.iter().position(|known| known == name).unwrap_or_else(|| {
        names.push(name.clone());
        names.len() - 1
    });
    Unset::new(u16::try_from(index + 1).ok()?)
}
