//! Optimises a module without losing its faults.
//!
//! The optimiser may assume that a program is correct: it drops a load that nothing uses, picks a convenient value
//! for an uninitialised variable, and lets an inlined function's locals live on. So the accesses, and the beginnings
//! and ends of lifetimes, cross it as [`Opaque`] instructions, which it must keep and of which it knows nothing.
//!
//! In the result, a `Get` yields an uninitialised value, a `Release` ends the lifetime of a local, and a `Set` names
//! the variables that are in scope where the program may exit. After a call, a `Set` of nothing takes that back.
//! The operations on a mutex stay whole, and each follows a load of it. Short loops of threads are unrolled, and each
//! `Ticket` has a second argument: the address of an object that stands for its thread.

use crate::text_reads::expand_text_reads;
use ir::{Block, Func, Function, Module, Object, ObjectData, ObjectKind, Op, SecondaryMap, Terminator, Value, Var};
use opt::call_graph::CallGraph;
use std::collections::{BTreeMap, BTreeSet};

const MUTEX_BITS: u32 = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Opaque {
    Load,
    ReadText,
    Store,
    Free,
    Uninitialised,
    Release,
    Scope,
    /// Keeps the call before it from becoming a jump.
    Returned,
    Lock,
    TryLock,
    Unlock,
}

impl Opaque {
    const ALL: [Opaque; 11] = {
        use Opaque::*;
        [Load, ReadText, Store, Free, Uninitialised, Release, Scope, Returned, Lock, TryLock, Unlock]
    };

    fn op(self) -> Op {
        Op::Opaque(self as u8)
    }

    fn of(op: &Op) -> Option<Opaque> {
        if let Op::Opaque(tag) = *op { Opaque::ALL.get(usize::from(tag)).copied() } else { None }
    }
}

/// Does what [`opt::optimize`] does, but every access of the C program stays, and so does every recursive call.
pub fn optimize_faithfully(mut module: Module) -> Module {
    let calls = CallGraph::new(&module);
    let (may_exit, may_lose) = exits_and_losses(&module, &calls);
    for func in module.functions.keys().collect::<Vec<_>>() {
        let scalars = scalar_locals(&module, func);
        let ends = |op: &Op| match *op {
            Op::Call(callee) => may_exit[callee],
            _ => *op == Op::CallIndirect && may_exit.values().any(|&exits| exits),
        };
        conceal(&mut module.functions[func], &scalars, may_lose[func], ends);
    }
    let mut module = opt::optimize(module);
    opt::separate_threads(&mut module);
    module.functions.values_mut().for_each(reveal);
    expand_text_reads(&mut module);
    name_threads(&mut module);
    module
}

fn name_threads(module: &mut Module) {
    for function in module.functions.values_mut() {
        for ticket in function.instructions().filter(|&value| function[value].op == Op::Ticket).collect::<Vec<_>>() {
            let data = ObjectData::new("thread".into(), ObjectKind::Local, 1, function[ticket].span);
            let address = function.address(module.objects.push(data));
            function[ticket].args.push(address);
        }
    }
}

/// Which functions may call `exit`, and which may allocate or drop a pointer.
fn exits_and_losses(module: &Module, calls: &CallGraph) -> (SecondaryMap<Func, bool>, SecondaryMap<Func, bool>) {
    let mut may_exit = SecondaryMap::new();
    let mut may_lose = SecondaryMap::new();
    for component in &calls.components {
        let mut exits = false;
        let mut loses = false;
        for &func in component {
            let function = &module.functions[func];
            let scalars = scalar_locals(module, func);
            exits |= function.blocks.values().any(|block| matches!(block.terminator, Terminator::Exit(_)));
            for inst in function.instructions().map(|value| &function[value]) {
                match inst.op {
                    Op::Call(callee) => {
                        exits = exits || may_exit[callee];
                        loses = loses || may_lose[callee];
                    }
                    Op::CallIndirect => {
                        exits = true;
                        loses = true;
                    }
                    Op::Malloc { .. } | Op::Free => loses = true,
                    Op::Store if module.sources.is_users(inst.span) => {
                        loses |=
                            !matches!(function[inst.args[0]].op, Op::Address(local) if scalars.contains_key(&local))
                    }
                    _ => {}
                }
            }
        }
        for &func in component.iter() {
            may_exit[func] = exits;
            may_lose[func] = loses;
        }
    }
    (may_exit, may_lose)
}

/// The locals that are only loaded and stored whole, by name, with their widths and their C names.
pub(crate) fn scalar_locals(module: &Module, func: Func) -> BTreeMap<Object, ir::Variable> {
    let function = &module.functions[func];
    let fits = |local: &&Object| (1..=u64::from(ir::MAX_WIDTH / 8)).contains(&module.objects[**local].size);
    let variable = |&local: &Object| {
        let data = &module.objects[local];
        (local, ir::Variable { name: Some(data.name.clone()), width: data.size as u32 * 8 })
    };
    let mut scalars: BTreeMap<_, _> = function.locals.iter().filter(fits).map(variable).collect();
    let mut escapes: Vec<Value> = function.blocks.values().flat_map(|block| block.terminator.args()).copied().collect();
    for (value, inst) in function.instructions().map(|value| (value, &function[value])) {
        let is_whole = matches!(inst.op, Op::Load | Op::Store)
            && matches!(function[inst.args[0]].op, Op::Address(object)
                if module.objects[object].size == function.access_bytes(value));
        escapes.extend(&inst.args[usize::from(is_whole)..]);
    }
    for value in escapes {
        if let Op::Address(object) = function[value].op {
            scalars.remove(&object);
        }
    }
    scalars
}

/// With `names_scope`, the variables are kept alive up to each exit, and up to each call that `may_exit` accepts.
fn conceal(
    function: &mut Function,
    scalars: &BTreeMap<Object, ir::Variable>,
    names_scope: bool,
    may_exit: impl Fn(&Op) -> bool,
) {
    // An index may leave its member array.
    for inst in function.values.values_mut() {
        inst.array_bytes = 0;
    }
    let variables = scalars.iter().map(|(&local, data)| (local, function.variables.push(data.clone()))).collect();
    let locals = function.locals.clone();
    function.locals.retain(|local| !scalars.contains_key(local));
    for block in function.blocks.keys().collect::<Vec<_>>() {
        let insts = std::mem::take(&mut function[block].insts);
        let end = function[block].span;
        let mut code = Concealer { code: ir::Builder::new(function, block, end), variables: &variables };
        if block == code.code.function.entry {
            code.code.span = code.code.function.span;
            for &local in locals.iter() {
                code.begin_lifetime(local);
            }
        }
        for value in insts {
            code.code.span = code.code.function[value].span;
            let has_scope = names_scope && may_exit(&code.code.function[value].op);
            if has_scope {
                code.name_scope();
            }
            code.instruction(value);
            if has_scope {
                code.code.emit(Opaque::Scope.op(), &[], 0);
            }
        }
        code.code.span = end;
        code.terminator(block, names_scope);
    }
    opt::promote_variables(function);
    let in_terminators = function.blocks.values().flat_map(|block| block.terminator.args());
    let used: BTreeSet<Value> =
        function.instructions().flat_map(|value| &function[value].args).chain(in_terminators).copied().collect();
    function.retain(|value, inst| inst.op != Opaque::Uninitialised.op() || used.contains(&value));
}

/// Refills one block.
struct Concealer<'a> {
    code: ir::Builder<'a>,
    variables: &'a BTreeMap<Object, Var>,
}

impl Concealer<'_> {
    fn begin_lifetime(&mut self, local: Object) {
        if let Some(&var) = self.variables.get(&local) {
            let garbage = self.code.emit(Opaque::Uninitialised.op(), &[], self.code.function.variables[var].width);
            self.code.function[garbage].name = self.code.function.variables[var].name.clone();
            self.code.set(var, garbage);
        } else {
            self.code.emit(Op::Fresh(local), &[], 0);
        }
    }

    fn name_scope(&mut self) {
        // The null keeps a scope without pointers apart from the `Set` of nothing that ends one.
        let mut values = vec![self.code.constant(ir::POINTER, 0)];
        for &var in self.variables.values() {
            if self.code.function.variables[var].width == ir::POINTER {
                values.push(self.code.get(var));
            }
        }
        self.code.emit(Opaque::Scope.op(), &values, 0);
    }

    fn operand(&mut self, value: Value) -> Value {
        match self.code.function[value].op {
            Op::Undef => self.code.emit(Opaque::Uninitialised.op(), &[], self.code.width(value)),
            _ => value,
        }
    }

    fn instruction(&mut self, value: Value) {
        let ir::Inst { op, mut args, .. } = self.code.function[value].clone();
        let variable = args.first().and_then(|&address| match self.code.function[address].op {
            Op::Address(local) => self.variables.get(&local).copied(),
            _ => None,
        });
        if !matches!(op, Op::Phi(_)) {
            args = args.into_iter().map(|arg| self.operand(arg)).collect();
        }
        let is_call = matches!(op, Op::Call(_) | Op::CallIndirect);
        if matches!(op, Op::Lock | Op::TryLock | Op::Unlock) {
            self.code.emit(Opaque::Load.op(), &args, MUTEX_BITS);
        }
        let (op, args) = match (op, variable) {
            (Op::Fresh(local), _) => return self.begin_lifetime(local),
            (Op::Volatile, _) => return,
            (Op::Load, Some(var)) => (Op::Get(var), ir::Args::new()),
            (Op::Store, Some(var)) => (Op::Set(var), args[1..2].into()),
            (Op::Load, _) => (Opaque::Load.op(), args),
            (Op::ReadText, _) => (Opaque::ReadText.op(), args),
            (Op::Store, _) => (Opaque::Store.op(), args),
            (Op::Free, _) => (Opaque::Free.op(), args),
            (Op::Lock, _) => (Opaque::Lock.op(), args),
            (Op::TryLock, _) => (Opaque::TryLock.op(), args),
            (Op::Unlock, _) => (Opaque::Unlock.op(), args),
            (op, _) => (op, args),
        };
        self.code.function[value].op = op;
        self.code.function[value].args = args;
        self.code.function[self.code.block].insts.push(value);
        if is_call {
            self.code.emit(Opaque::Returned.op(), &[], 0);
        }
    }

    fn terminator(&mut self, block: Block, names_scope: bool) {
        let mut terminator = self.code.function[block].terminator.clone();
        for arg in terminator.args_mut().iter_mut() {
            *arg = self.operand(*arg);
        }
        match terminator {
            Terminator::Exit(_) if names_scope => self.name_scope(),
            Terminator::Return(_) => {
                for local in self.code.function.locals.clone() {
                    let address = self.code.function.address(local);
                    self.code.emit(Opaque::Release.op(), &[address], 0);
                }
            }
            _ => {}
        }
        self.code.terminate(terminator);
    }
}

fn reveal(function: &mut Function) {
    function.retain(|_, inst| inst.op != Opaque::Returned.op());
    let scope = function.add_variable(ir::POINTER, None);
    for value in function.instructions().collect::<Vec<_>>() {
        let address = function[value].args.first().map(|&arg| function[arg].op.clone());
        function[value].op = match (Opaque::of(&function[value].op), address) {
            (Some(Opaque::Load), _) => Op::Load,
            (Some(Opaque::ReadText), _) => Op::ReadText,
            (Some(Opaque::Store), _) => Op::Store,
            (Some(Opaque::Free), _) => Op::Free,
            (Some(Opaque::Lock), _) => Op::Lock,
            (Some(Opaque::TryLock), _) => Op::TryLock,
            (Some(Opaque::Unlock), _) => Op::Unlock,
            (Some(Opaque::Scope), _) => Op::Set(scope),
            (Some(Opaque::Uninitialised), _) => Op::Get(function.add_variable(function[value].width, None)),
            (Some(Opaque::Release), Some(Op::Address(local))) => {
                function[value].args.clear();
                Op::Release(local)
            }
            _ => continue,
        };
    }
}
