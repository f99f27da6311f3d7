//! Threads. Each place that creates one gets a small forked function, which calls the thread's routine.

use super::{Linker, Lowering};
use crate::error::Error;
use crate::library;
use crate::tree::{Expr, GlobalId};
use crate::types::Type;
use ir::{Func, Function, Object, ObjectKind, Op, POINTER, Span, TICKET, Terminator, Threads, Value};
use std::collections::BTreeSet;

/// What can be judged only when all functions are translated.
#[derive(Default)]
pub struct Notes {
    /// Each `pthread_exit`, which was taken for a `return`.
    exits: Vec<(Func, Span)>,
    library_locks: BTreeSet<Object>,
}

impl Lowering<'_, '_> {
    pub(super) fn synchronise(&mut self, op: &Op, values: &[Value], ty: &Type) -> Value {
        if *op == Op::TryLock {
            let was_free = self.code.emit(Op::TryLock, values, 1);
            return self.code.resize(was_free, ty.width(), false);
        }
        self.code.emit(op.clone(), values, ty.width())
    }

    /// A handle holds the value of the call, and then its ticket. `None`, with nothing emitted, if the types are wrong.
    pub(super) fn create_thread(
        &mut self,
        handle: &Expr,
        attributes: Option<&Expr>,
        routine: &Expr,
        argument: &Expr,
    ) -> Option<Value> {
        let returned = routine.ty.pointee()?.signature()?.result.clone();
        let globals = &self.linker.program.globals;
        let named = routine.static_address().map(|(id, _)| id).filter(|&id| globals[id].ty.signature().is_some());
        let name = named.map_or("thread".into(), |id| globals[id].name.clone());
        let forked = self.linker.functions.push(Function::new(name, self.code.span));
        self.linker.build(forked, |inner| inner.start_thread(named, &returned));
        let mut passed = vec![self.value(argument)];
        if named.is_none() {
            passed.push(self.value(routine));
        }
        if let Some(attributes) = attributes {
            let attributes = self.value(attributes);
            if self.is_checking() {
                self.runtime("__hlsc_touch_attributes", &[attributes], &Type::VOID);
            }
        }
        let handle = self.value(handle);
        let call = self.code.emit(Op::Call(forked), &passed, POINTER);
        let ticket = self.code.emit(Op::Ticket, &[call], TICKET);
        let second = self.code.offset(handle, 8);
        self.store(handle, call, Some("result".into()));
        self.store(second, ticket, Some("ticket".into()));
        Some(self.code.constant(32, 0))
    }

    fn start_thread(&mut self, routine: Option<GlobalId>, returned: &Type) {
        self.code.function.is_forked = true;
        self.code.function.results = vec![POINTER];
        let argument = self.code.function.add_param(POINTER, Some("argument".into()));
        let result = match routine {
            Some(id) => {
                let argument = self.stand_in(argument, &Type::VOID.pointer());
                self.call_directly(id, &[argument], returned)
            }
            None => {
                let routine = self.code.function.add_param(POINTER, Some("routine".into()));
                self.code.emit(Op::CallIndirect, &[routine, argument], returned.width())
            }
        };
        let result = self.code.resize(result, POINTER, true);
        self.leave(Terminator::Return(vec![result]));
    }

    pub(super) fn exit_thread(&mut self, result: &Expr) -> Value {
        self.linker.threads.exits.push((self.func, self.code.span));
        let result = self.value(result);
        let widths = self.code.function.results.clone();
        let values = widths.into_iter().map(|width| self.code.resize(result, width, true)).collect();
        self.leave(Terminator::Return(values));
        self.no_value(&Type::VOID)
    }

    /// Emits `call` so that, in a program with threads, it has the state of the library to itself.
    pub(super) fn with_library_locked(
        &mut self,
        callee: GlobalId,
        arguments: &[Expr],
        call: impl FnOnce(&mut Self, &[Expr]) -> Value,
    ) -> Value {
        let program = &self.linker.program;
        let is_exposed = program.messages.sources.is_users(self.code.function.span)
            && ["pthread_create", "thrd_create"].iter().any(|name| program.uses_library(name));
        let name = if is_exposed { self.library_name(callee) } else { None };
        let Some(locks) = name.map(|name| library::locks_for(&name)).filter(|locks| !locks.is_empty()) else {
            return call(self, arguments);
        };
        // An argument may itself call the library, or wait for a thread that does.
        let mut evaluated = arguments.to_vec();
        for argument in evaluated.iter_mut().rev().filter(|it| it.static_address().is_none() && it.bits().is_none()) {
            let value = self.owned_value(argument, "argument");
            *argument = self.stand_in(value, &argument.ty.clone());
        }
        let mutexes: Vec<Value> = locks.iter().filter_map(|name| self.library_lock(name)).collect();
        for &mutex in mutexes.iter() {
            self.code.emit(Op::Lock, &[mutex], 0);
        }
        let result = call(self, &evaluated);
        for &mutex in mutexes.iter() {
            self.code.emit(Op::Unlock, &[mutex], 0);
        }
        result
    }

    fn library_lock(&mut self, name: &str) -> Option<Value> {
        let id = self.linker.program.library_definition(name)?;
        let object = self.object(id, self.code.span)?;
        self.linker.threads.library_locks.insert(object);
        Some(self.code.function.address(object))
    }
}

fn called(function: &Function) -> impl Iterator<Item = &Op> {
    let ops = function.instructions().map(|value| &function[value].op);
    ops.filter(|op| matches!(op, Op::Call(_) | Op::CallIndirect))
}

impl Linker<'_> {
    /// Refuses what threads cannot use, and drops the library's locks if only the first thread takes them.
    pub(super) fn finish_threads(&mut self) -> Threads {
        self.refuse_stray_exits();
        let on_threads = self.reached_by_threads();
        let locks = std::mem::take(&mut self.threads.library_locks);
        let locking = |function: &Function| -> BTreeSet<Value> {
            let is_lock = |&mutex: &Value| matches!(function[mutex].op, Op::Address(object) if locks.contains(&object));
            function.instructions().filter(|&value| function[value].args.iter().any(is_lock)).collect()
        };
        if !locks.is_empty() && on_threads.iter().all(|&func| locking(&self.functions[func]).is_empty()) {
            for function in self.functions.values_mut() {
                let idle = locking(function);
                function.retain(|value, _| !idle.contains(&value));
            }
        }
        if on_threads.is_empty() {
            return Threads::None;
        }
        if let Some((keyword, span)) = self.program.single_threaded {
            let error = Error::new(span, format!("`{keyword}` is not supported in a program with threads"));
            self.program.messages.error(error.help("use a mutex, or give each thread a variable of its own"));
        }
        Threads::MayRace
    }

    fn reached_by_threads(&self) -> BTreeSet<Func> {
        let mut pending: Vec<Func> = self.functions.keys().filter(|&func| self.functions[func].is_forked).collect();
        let mut reached = BTreeSet::new();
        while let Some(func) = pending.pop() {
            if !reached.contains(&func) {
                for call in called(&self.functions[func]) {
                    match *call {
                        Op::Call(callee) => pending.push(callee),
                        _ => pending.extend(self.objects.values().filter_map(|data| match data.kind {
                            ObjectKind::Function(target) => Some(target),
                            _ => None,
                        })),
                    }
                }
            }
            reached.insert(func);
        }
        reached
    }

    /// A `return` ends the thread only in a function that nothing but a new thread calls.
    fn refuse_stray_exits(&mut self) {
        for (func, span) in std::mem::take(&mut self.threads.exits) {
            let mut others = self.functions.values().filter(|function| !function.is_forked).flat_map(called);
            let is_pointed_to = self.objects.values().any(|it| matches!(it.kind, ObjectKind::Function(f) if f == func));
            if others.any(|call| *call == Op::Call(func) || *call == Op::CallIndirect && is_pointed_to) {
                let error = Error::new(span, "a thread can end only in the routine that it was created with");
                self.program.messages.error(error.help("return from this function; in `main`, join the threads first"));
            }
        }
    }
}
