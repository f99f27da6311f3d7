//! Calls to library functions that the compiler translates itself: allocation, `exit`, and those that it specialises.

use super::Lowering;
use super::calls::named_function;
use crate::tree::{Expr, ExprKind, GlobalId};
use crate::types::Type;
use ir::{BinOp, Cmp, Fault, Name, Op, POINTER, Terminator, Value};

impl Lowering<'_, '_> {
    /// The name of the library function that `id` stands for, unless the user defines it.
    pub(super) fn library_name(&self, id: GlobalId) -> Option<Name> {
        let global = &self.linker.program.globals[id];
        (global.external && self.linker.program.users_definition(id).is_none()).then(|| global.name.clone())
    }

    /// Names an allocation site after the record that its result is converted to.
    pub(super) fn allocate_as(&mut self, call: &Expr, pointer: &Type) -> Option<Value> {
        let (ExprKind::Call(callee, arguments), name) = (&call.kind, record_name(pointer.pointee()?)?) else {
            return None;
        };
        let function = self.library_name(named_function(callee)?)?;
        if !call.ty.is_pointer() {
            return None;
        }
        self.allocate(&function, arguments, name)
    }

    fn allocate(&mut self, function: &str, arguments: &[Expr], name: Name) -> Option<Value> {
        let size = |argument: &Expr| argument.ty.is_integer().then(|| argument.clone().convert(&Type::SIZE));
        match (function, arguments) {
            ("malloc", [bytes]) => {
                let bytes = self.value(&size(bytes)?);
                Some(self.malloc(name, bytes, false))
            }
            ("calloc", [count, each]) => {
                let [each, count] = [size(each)?, size(count)?].map(|factor| self.factor_of_size(&factor));
                let bytes = self.code.binary(BinOp::Mul, count, each);
                Some(self.malloc(name, bytes, true))
            }
            ("aligned_alloc", [alignment, bytes]) => {
                let alignment = u64::try_from(size(alignment)?.bits()?).ok().filter(|it| it.is_power_of_two())?;
                let bytes = self.value(&size(bytes)?);
                Some(self.aligned_malloc(name, bytes, false, alignment))
            }
            _ => None,
        }
    }

    /// Cuts a factor down to a size that no pool has room for, so that the product cannot wrap to one that fits.
    fn factor_of_size(&mut self, factor: &Expr) -> Value {
        let factor = self.value(factor);
        let too_large = self.code.constant(POINTER, u32::MAX.into());
        let is_larger = self.code.compare(Cmp::ULt, too_large, factor);
        self.code.select(is_larger, too_large, factor)
    }

    /// It costs nothing in a program that never names `atexit`.
    pub(super) fn run_exit_handlers(&mut self) {
        if self.linker.program.uses_library("atexit") {
            self.runtime("__hlsc_run_exit_handlers", &[], &Type::VOID);
        }
        self.touch_file_buffers();
    }

    /// `None`, with nothing emitted, if the call must be a real one.
    pub(super) fn known_call(&mut self, id: GlobalId, arguments: &[Expr], ty: &Type) -> Option<Value> {
        let name = self.library_name(id)?;
        if ty.is_aggregate() || ty.is_float() {
            return None;
        }
        let result = match (&*name, arguments) {
            _ if !arguments.iter().all(|argument| argument.ty.is_scalar()) => return None,
            ("malloc" | "calloc" | "aligned_alloc", _) => self.allocate(&name, arguments, "heap".into())?,
            ("free", [block]) if block.ty.is_pointer() => {
                let block = self.value(block);
                self.code.emit(Op::Free, &[block], 0);
                self.no_value(ty)
            }
            ("abort", []) => {
                self.leave(Terminator::Halt(Fault::Abort));
                self.no_value(ty)
            }
            ("exit" | "_Exit" | "_exit", [status]) => {
                let status = self.value(&status.clone().convert(&Type::INT));
                if &*name == "exit" {
                    self.run_exit_handlers();
                }
                self.leave(Terminator::Exit(status));
                self.no_value(ty)
            }
            ("memcpy" | "memmove" | "memset" | "memcmp", [first, second, size]) if size.ty.is_integer() => {
                self.block_operation(&name, first, second, size)?
            }
            ("pthread_create", [handle, attributes, routine, argument]) => {
                self.create_thread(handle, Some(attributes), routine, argument)?
            }
            ("thrd_create", [handle, routine, argument]) => self.create_thread(handle, None, routine, argument)?,
            ("pthread_exit" | "thrd_exit", [result]) => self.exit_thread(result),
            ("realloc", [block, size]) if size.ty.is_integer() => self.reallocate(block, size)?,
            ("qsort", [base, count, size, compare]) => self.sort(base, count, size, compare)?,
            _ => self.formatted(&name, arguments)?,
        };
        Some(self.code.resize(result, ty.width().max(1), true))
    }
}

/// What the blocks of a type are called, if it is a record that has a name.
pub fn record_name(ty: &Type) -> Option<Name> {
    ty.innermost().record()?.name.get().cloned()
}
