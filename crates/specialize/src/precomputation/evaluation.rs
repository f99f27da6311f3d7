//! Runs a part of a function at compile time. What comes from outside that part is unknown, and so is all that is
//! computed from it.

use hashbrown::HashMap;
use ir::{Block, Cmp, EntityRef, Func, Function, Inst, Module, Object, ObjectKind, Op, Terminator, Value, eval};
use std::collections::BTreeSet;

/// The most stores that stand in for a call or a loop. More would be larger than the loop that makes them.
const MOST_STORES: usize = 16;
/// The most calls that may be open at once.
const DEEPEST_CALL: u32 = 200;
/// How many pure instructions in a row are worked out for a value that was computed before the part began.
const LONGEST_LOOK_BACK: u32 = 4;

/// An object, with the depth of the call whose local it is. That is 0 for what outlives the part.
pub type Instance = (Object, u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Known {
    Nothing,
    Number(u128),
    Address(Instance, i64),
}

/// The part cannot be run: its course depends on something unknown, or it has an effect that is not allowed.
pub struct Stuck;

/// What the part may do besides computing values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Effects {
    /// Only a few stores of known numbers, which can be made in its place.
    FewStores,
    /// Anything, as long as it writes only known numbers to this table, whose initial content it sees.
    Filling(Object),
}

pub struct Store {
    pub object: Object,
    pub offset: i64,
    pub width: u32,
    pub bits: u128,
}

pub struct Frame<'a> {
    pub function: &'a Function,
    depth: u32,
    /// A callee's by index. The outermost function may be long, and little of it is run.
    all_values: Vec<Known>,
    some_values: HashMap<Value, Known>,
}

impl<'a> Frame<'a> {
    pub fn new(function: &'a Function) -> Self {
        Frame { function, depth: 0, all_values: Vec::new(), some_values: HashMap::new() }
    }

    fn set(&mut self, value: Value, known: Known) {
        if self.depth == 0 {
            self.some_values.insert(value, known);
        } else {
            self.all_values[value.index()] = known;
        }
    }

    pub fn get(&self, value: Value) -> Known {
        self.look_back(value, LONGEST_LOOK_BACK)
    }

    fn look_back(&self, value: Value, steps: u32) -> Known {
        let inst = &self.function[value];
        match inst.op {
            Op::Const(bits) => Known::Number(bits),
            Op::Undef => Known::Number(0),
            Op::Address(object) if self.function.locals.contains(&object) => Known::Address((object, self.depth), 0),
            Op::Address(object) => Known::Address((object, 0), 0),
            _ if self.depth > 0 => self.all_values[value.index()],
            _ if let Some(&known) = self.some_values.get(&value) => known,
            _ if inst.op.is_pure() && steps > 0 => compute(self.function, inst, |arg| self.look_back(arg, steps - 1)),
            _ => Known::Nothing,
        }
    }

    /// Goes along an edge.
    pub fn enter(&mut self, from: Block, to: Block) {
        let moves: Vec<_> = self.function.moves(from, to).map(|(phi, arg)| (phi, self.get(arg))).collect();
        for (phi, known) in moves {
            self.set(phi, known);
        }
    }

    /// The block that follows `block`.
    pub fn successor(&self, block: Block) -> Result<Block, Stuck> {
        match self.function[block].terminator {
            Terminator::Jump(next) => Ok(next),
            Terminator::Branch(condition, targets) => match self.get(condition) {
                Known::Number(bit) => Ok(targets[usize::from(bit == 0)]),
                _ => Err(Stuck),
            },
            _ => Err(Stuck),
        }
    }
}

fn compute(function: &Function, inst: &Inst, known: impl Fn(Value) -> Known) -> Known {
    let first = known(inst.args[0]);
    let second = inst.args.get(1).map_or(Known::Number(0), |&arg| known(arg));
    match (&inst.op, first, second) {
        (Op::Select, Known::Number(1), _) => second,
        (Op::Select, Known::Number(_), _) => known(inst.args[2]),
        (_, Known::Number(a), Known::Number(b)) => {
            let bits = eval::arithmetic(function, inst, |arg| if arg == inst.args[0] { a } else { b });
            bits.map_or(Known::Nothing, Known::Number)
        }
        (Op::Offset, Known::Address(instance, at), Known::Number(bytes)) => {
            Known::Address(instance, at.wrapping_add(bytes as i64))
        }
        (Op::Distance, Known::Address(x, a), Known::Address(y, b)) if x == y => {
            Known::Number((a.wrapping_sub(b) as u64).into())
        }
        (&Op::Compare(cmp), Known::Address(x, a), Known::Address(y, b)) if x == y => {
            let holds = match cmp {
                Cmp::Eq => a == b,
                Cmp::Ne => a != b,
                Cmp::ULt | Cmp::SLt => a < b,
                Cmp::ULe | Cmp::SLe => a <= b,
            };
            Known::Number(holds.into())
        }
        (&Op::Compare(cmp @ (Cmp::Eq | Cmp::Ne)), Known::Address(..), Known::Number(0)) => {
            Known::Number((cmp == Cmp::Ne).into())
        }
        _ => Known::Nothing,
    }
}

pub struct Evaluator<'a> {
    module: &'a Module,
    effects: Effects,
    fuel: &'a mut u64,
    /// The bytes that the part has written. `None` is an unknown one.
    memory: HashMap<Instance, HashMap<i64, Option<u8>>>,
    /// Where it has stored to what outlives it, as object, offset and size.
    stores: BTreeSet<(Object, i64, u64)>,
    /// The bytes that it has read of the table, with their offsets.
    table_reads: Vec<(i64, u8)>,
    /// Whether it has read at an unknown address, which may lie in the table.
    has_read_anywhere: bool,
}

impl<'a> Evaluator<'a> {
    pub fn new(module: &'a Module, effects: Effects, fuel: &'a mut u64) -> Self {
        Evaluator {
            module,
            effects,
            fuel,
            memory: HashMap::new(),
            stores: BTreeSet::new(),
            table_reads: Vec::new(),
            has_read_anywhere: false,
        }
    }

    pub fn spend(&mut self, steps: u64) -> Result<(), Stuck> {
        *self.fuel = self.fuel.saturating_sub(steps);
        if *self.fuel == 0 { Err(Stuck) } else { Ok(()) }
    }

    /// Runs the instructions of `block` from the one at `first` on.
    pub fn run_block(&mut self, frame: &mut Frame, block: Block, first: usize) -> Result<(), Stuck> {
        let function = frame.function;
        self.spend(1)?;
        for &value in &function[block].insts[first.max(function.phis(block).len())..] {
            self.execute(frame, value)?;
        }
        Ok(())
    }

    pub fn execute(&mut self, frame: &mut Frame, value: Value) -> Result<(), Stuck> {
        self.spend(1)?;
        let function = frame.function;
        let inst = &function[value];
        let first = || frame.get(inst.args[0]);
        let known = match inst.op {
            Op::Load => self.load(first(), inst.width)?,
            Op::Store => {
                self.store(first(), function.access_bytes(value), frame.get(inst.args[1]))?;
                Known::Nothing
            }
            Op::Call(callee) => self.call(frame, callee, &inst.args)?,
            Op::Check(_) if first() == Known::Number(0) => Known::Nothing,
            Op::Fresh(local) => {
                if frame.depth == 0 {
                    self.stores.retain(|&(object, ..)| object != local);
                }
                // A table that begins anew in the middle of the part has no single content.
                if self.memory.remove(&(local, frame.depth)).is_some() && self.effects == Effects::Filling(local) {
                    return Err(Stuck);
                }
                Known::Nothing
            }
            ref op if op.is_pure() => compute(function, inst, |arg| frame.get(arg)),
            _ if self.effects == Effects::FewStores => return Err(Stuck),
            _ => Known::Nothing,
        };
        // An unknown result may be a fault, such as that of a division by zero.
        if known == Known::Nothing && inst.width > 0 && self.effects == Effects::FewStores {
            return Err(Stuck);
        }
        frame.set(value, known);
        Ok(())
    }

    fn call(&mut self, caller: &Frame, callee: Func, args: &[Value]) -> Result<Known, Stuck> {
        let function = &self.module.functions[callee];
        if caller.depth == DEEPEST_CALL || function.is_forked {
            return Err(Stuck);
        }
        self.spend(function.values.len() as u64 / 16)?;
        let all_values = vec![Known::Nothing; function.values.len()];
        let mut frame = Frame { depth: caller.depth + 1, all_values, ..Frame::new(function) };
        for (&param, &arg) in function.params.iter().zip(args) {
            frame.set(param, caller.get(arg));
        }
        let mut block = function.entry;
        loop {
            self.run_block(&mut frame, block, 0)?;
            if let Terminator::Return(results) = &function[block].terminator {
                for &local in &function.locals {
                    self.memory.remove(&(local, frame.depth));
                }
                return Ok(results.first().map_or(Known::Nothing, |&result| frame.get(result)));
            }
            let next = frame.successor(block)?;
            frame.enter(block, next);
            block = next;
        }
    }

    fn is_inside(&self, object: Object, offset: i64, bytes: u64) -> bool {
        u64::try_from(offset).is_ok_and(|offset| offset + bytes <= self.module.objects[object].size)
    }

    fn load(&mut self, address: Known, width: u32) -> Result<Known, Stuck> {
        let Known::Address(instance, offset) = address else {
            self.has_read_anywhere = true;
            return Ok(Known::Nothing);
        };
        let is_table = self.effects == Effects::Filling(instance.0);
        let bytes = i64::from(width / 8);
        if !self.is_inside(instance.0, offset, bytes as u64) {
            return if is_table { Err(Stuck) } else { Ok(Known::Nothing) };
        }
        let mut bits = 0;
        for at in (offset..offset + bytes).rev() {
            let Some(byte) = self.byte(instance, at) else { return Ok(Known::Nothing) };
            if is_table {
                self.table_reads.push((at, byte));
            }
            bits = bits << 8 | u128::from(byte);
        }
        Ok(Known::Number(bits))
    }

    fn byte(&self, instance: Instance, at: i64) -> Option<u8> {
        if let Some(&written) = self.memory.get(&instance).and_then(|bytes| bytes.get(&at)) {
            return written;
        }
        let is_table = self.effects == Effects::Filling(instance.0);
        match &self.module.objects[instance.0].kind {
            ObjectKind::Static(it) if (it.constant || is_table) && !it.volatile && it.pointers.is_empty() => {
                Some(it.bytes.get(at as usize).copied().unwrap_or(0))
            }
            ObjectKind::Local if is_table => Some(0),
            _ => None,
        }
    }

    fn store(&mut self, address: Known, bytes: u64, stored: Known) -> Result<(), Stuck> {
        let effects = self.effects;
        let Known::Address(instance, offset) = address else {
            self.memory.retain(|&(object, _), _| effects == Effects::Filling(object));
            return if effects == Effects::FewStores { Err(Stuck) } else { Ok(()) };
        };
        let bits = if let Known::Number(bits) = stored { Some(bits) } else { None };
        let is_inside = self.is_inside(instance.0, offset, bytes);
        let is_allowed = match effects {
            Effects::FewStores if instance.1 > 0 => is_inside,
            Effects::FewStores => {
                self.stores.insert((instance.0, offset, bytes));
                is_inside && bits.is_some() && self.stores.len() <= MOST_STORES
            }
            Effects::Filling(table) => instance.0 != table || is_inside && bits.is_some(),
        };
        if !is_allowed {
            return Err(Stuck);
        } else if is_inside {
            let memory = self.memory.entry(instance).or_default();
            for index in 0..bytes {
                memory.insert(offset + index as i64, bits.map(|bits| (bits >> (8 * index)) as u8));
            }
        }
        Ok(())
    }

    /// The stores that have the same effect as all that the part has done.
    pub fn stores(&self) -> Vec<Store> {
        let store = |&(object, offset, bytes): &(Object, i64, u64)| {
            let known = (offset..offset + bytes as i64).rev().filter_map(|at| self.byte((object, 0), at));
            let bits = known.fold(0, |bits, byte| bits << 8 | u128::from(byte));
            Store { object, offset, width: bytes as u32 * 8, bits }
        };
        self.stores.iter().map(store).collect()
    }

    /// Whether the part has read at an unknown address since this was last asked.
    pub fn take_unknown_read(&mut self) -> bool {
        std::mem::take(&mut self.has_read_anywhere)
    }

    /// The table's first bytes. `None` if the part has read a byte that it changed later, since it would then go
    /// another way with the finished table.
    pub fn content(&self, table: Object) -> Option<Vec<u8>> {
        let mut content = match &self.module.objects[table].kind {
            ObjectKind::Static(initializer) => initializer.bytes.clone(),
            _ => Vec::new(),
        };
        for (&at, &byte) in self.memory.get(&(table, 0))? {
            content.resize(content.len().max(at as usize + 1), 0);
            content[at as usize] = byte?;
        }
        let is_final = |&(at, byte): &(i64, u8)| content.get(at as usize).copied().unwrap_or(0) == byte;
        self.table_reads.iter().all(is_final).then_some(content)
    }
}
