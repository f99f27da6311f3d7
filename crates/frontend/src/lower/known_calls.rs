//! Calls to library functions that become instructions: allocation, `exit`, and `memcpy` and its kin on whole elements.

use super::Lowering;
use super::calls::named_function;
use super::memory::{Leaf, Walk};
use crate::tree::{Expr, ExprKind, GlobalId};
use crate::types::{Kind, Length, Type};
use ir::{BinOp, Cmp, Fault, Name, Op, Terminator, Value};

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
        let function = self.library_name(named_function(callee)?).filter(|_| call.ty.is_pointer())?;
        self.allocate(&function, arguments, name)
    }

    fn allocate(&mut self, function: &str, arguments: &[Expr], name: Name) -> Option<Value> {
        let size = |argument: &Expr| argument.ty.is_integer().then(|| argument.clone().convert(&Type::SIZE));
        let (bytes, zeroed) = match (function, arguments) {
            ("malloc", [bytes]) => (size(bytes)?, false),
            ("calloc", [count, each]) => (size(count)?.binary(BinOp::Mul, size(each)?), true),
            _ => return None,
        };
        let bytes = self.value(&bytes);
        Some(self.malloc(name, bytes, zeroed))
    }

    /// `None`, with nothing emitted, if the call must be a real one.
    pub(super) fn known_call(&mut self, id: GlobalId, arguments: &[Expr], ty: &Type) -> Option<Value> {
        let name = self.library_name(id).filter(|_| !ty.is_aggregate() && !ty.is_float())?;
        let result = match (&*name, arguments) {
            _ if !arguments.iter().all(|argument| argument.ty.is_scalar()) => return None,
            ("malloc" | "calloc", _) => self.allocate(&name, arguments, "heap".into())?,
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
                self.leave(Terminator::Exit(status));
                self.no_value(ty)
            }
            ("memcpy" | "memmove" | "memset" | "memcmp", [first, second, size]) if size.ty.is_integer() => {
                self.block_operation(&name, first, second, size)?
            }
            _ => self.formatted(&name, arguments)?,
        };
        Some(self.code.resize(result, ty.width().max(1), true))
    }

    fn block_operation(&mut self, name: &str, first: &Expr, second: &Expr, size: &Expr) -> Option<Value> {
        let element_of = |pointer: &Expr| {
            let element = pointer.uncast().ty.pointee()?.innermost();
            (element.is_complete() && element.size() > 0).then(|| element.clone())
        };
        if !first.ty.is_pointer() || second.ty.is_pointer() == (name == "memset") || second.ty.is_float() {
            return None;
        }
        let candidates = [element_of(first), element_of(second)].into_iter().flatten();
        // Where the two sides differ, the one with pointers or with the wider scalars is followed.
        let (element, count) = candidates
            .filter_map(|element| Some((element.clone(), element_count(size, element.size())?)))
            .max_by_key(|(element, _)| (element.has_pointers(), element.align()))?;
        let count_value = self.value(&count);
        let (b, a) = (self.value(second), self.value(first));
        let elements = Elements { ty: element, count: count_value };
        match name {
            "memcmp" => return Some(self.compare_elements(a, b, &elements)),
            "memset" => self.fill_elements(a, b, &elements),
            "memmove" => self.move_elements(a, b, &elements),
            _ => self.each_leaf(&[a, b], &elements, &mut Self::copy_leaf),
        }
        Some(a)
    }

    fn each_leaf(&mut self, arrays: &[Value], elements: &Elements, visit: &mut dyn FnMut(&mut Self, Leaf)) {
        let (ty, walk) = (&elements.ty, Walk { with_padding: true, visit });
        match self.code.function.as_constant(elements.count) {
            Some(1) => self.walk(ty, arrays, walk),
            Some(count @ ..=16) => self.walk(&ty.clone().array(Length::Fixed(count as u64)), arrays, walk),
            _ => self.for_each_element(arrays, ty.size(), elements.count, false, |this, at| this.walk(ty, at, walk)),
        }
    }

    fn fill_elements(&mut self, target: Value, filler: Value, elements: &Elements) {
        let byte = self.code.resize(filler, 8, false);
        self.each_leaf(&[target], elements, &mut |this, leaf| {
            let value = this.code.concatenate(&vec![byte; leaf.width as usize / 8]);
            this.store(leaf.addresses[0], value, leaf.member);
        });
    }

    /// Copies downwards if the target lies above the source. Each element is read whole before it is written.
    fn move_elements(&mut self, target: Value, source: Value, elements: &Elements) {
        let [upwards, downwards, end] = [(); 3].map(|()| self.new_block());
        let is_above = self.code.compare(Cmp::ULt, source, target);
        self.code.branch(is_above, downwards, upwards);
        for (block, backwards) in [(upwards, false), (downwards, true)] {
            self.code.block = block;
            let (ty, size) = (&elements.ty, elements.ty.size());
            self.for_each_element(&[target, source], size, elements.count, backwards, |this, at| {
                let held = this.temporary("moved", size);
                for pair in [[held, at[1]], [at[0], held]] {
                    this.walk(ty, &pair, Walk { with_padding: true, visit: &mut Self::copy_leaf });
                }
            });
            self.code.jump(end);
        }
        self.code.block = end;
    }

    /// Like the library's, it gives the difference of the first bytes that differ.
    fn compare_elements(&mut self, a: Value, b: Value, elements: &Elements) -> Value {
        let (result, end) = (self.code.function.add_variable(32, None), self.new_block());
        self.each_leaf(&[a, b], elements, &mut |this, leaf| {
            let [x, y] = [0, 1].map(|side| this.load(leaf.addresses[side], leaf.width, leaf.member.clone()));
            let (same, different) = (this.new_block(), this.new_block());
            let is_same = this.code.compare(Cmp::Eq, x, y);
            this.code.branch(is_same, same, different);
            this.code.block = different;
            let mut difference = this.code.constant(32, 0);
            for low in (0..leaf.width).step_by(8).rev() {
                let bytes = [x, y].map(|word| this.code.extract(word, low, 8));
                let [p, q] = bytes.map(|byte| this.code.resize(byte, 32, false));
                let (is_equal, here) = (this.code.compare(Cmp::Eq, p, q), this.code.binary(BinOp::Sub, p, q));
                difference = this.code.select(is_equal, difference, here);
            }
            this.code.set(result, difference);
            this.code.jump(end);
            this.code.block = same;
        });
        let zero = self.code.constant(32, 0);
        self.code.set(result, zero);
        self.code.fall_into(end);
        self.code.get(result)
    }
}

struct Elements {
    ty: Type,
    count: Value,
}

/// How many elements of `each` bytes `size` is, if it is sure to be a whole number of them.
fn element_count(size: &Expr, each: u64) -> Option<Expr> {
    let size = size.clone().convert(&Type::SIZE);
    let quotient =
        |bytes: &Expr| bytes.bits().filter(|bytes| bytes % u128::from(each) == 0).map(|bytes| bytes / u128::from(each));
    if each == 1 {
        return Some(size);
    } else if let Some(count) = quotient(&size) {
        return Some(Expr::constant(count, Type::SIZE, size.span));
    }
    let ExprKind::Binary(BinOp::Mul, factors) = &size.uncast().kind else { return None };
    let [a, b] = &**factors;
    [(a, b), (b, a)].into_iter().find_map(|(count, bytes)| {
        Some(count.clone().resize(&Type::SIZE).binary(BinOp::Mul, element_count(bytes, each)?))
    })
}

fn record_name(ty: &Type) -> Option<Name> {
    match &ty.innermost().kind {
        Kind::Record(record) => record.name.get().cloned(),
        _ => None,
    }
}
