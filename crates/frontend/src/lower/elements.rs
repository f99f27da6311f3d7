//! The library functions on blocks of bytes, where the call shows the type of the elements.
//!
//! Working member by member takes fewer cycles, keeps pointers whole, and lets a memory keep one RAM for each field.

use super::Lowering;
use super::known_calls::record_name;
use super::memory::{Leaf, Walk};
use crate::source::MAX_OBJECT_BYTES;
use crate::tree::{Expr, ExprKind};
use crate::types::{Length, Type};
use ir::{BinOp, Cmp, Function, ObjectKind, Op, POINTER, Terminator, Value};

impl Lowering<'_, '_> {
    /// `memcpy`, `memmove`, `memset` or `memcmp`.
    pub(super) fn block_operation(&mut self, name: &str, first: &Expr, second: &Expr, size: &Expr) -> Option<Value> {
        if !first.ty.is_pointer() || second.ty.is_pointer() == (name == "memset") || second.ty.is_float() {
            return None;
        }
        let candidates = [element_of(first), element_of(second)].into_iter().flatten();
        // Where the two sides differ, the one with pointers or with the wider scalars is followed.
        let (element, count) = candidates
            .filter_map(|element| Some((element.clone(), element_count(size, element.size())?)))
            .max_by_key(|(element, _)| (element.has_pointers(), element.align()))?;
        let count_value = self.value(&count);
        let b = self.value(second);
        let a = self.value(first);
        let elements = Elements { ty: element, count: count_value };
        match name {
            "memcmp" => return Some(self.compare_elements(a, b, &elements)),
            "memset" => self.fill_elements(a, b, &elements),
            "memmove" => self.move_elements(a, b, &elements),
            _ => self.each_leaf(&[a, b], &elements, &mut Self::copy_leaf),
        }
        Some(a)
    }

    /// Each call is an allocation site of its own.
    pub(super) fn reallocate(&mut self, block: &Expr, size: &Expr) -> Option<Value> {
        // Behind an array at its end a struct may go on for any number of bytes.
        let is_open =
            |ty: &Type| ty.record().and_then(|record| record.fields().last()).is_some_and(|last| last.ty.is_array());
        let ty = element_of(block).filter(|ty| !is_open(ty))?;
        let count = self.value(&element_count(size, ty.size())?);
        let old = self.value(block);
        let result = self.code.function.add_variable(POINTER, None);
        let [given, allocate, copy, release, end] = [(); 5].map(|()| self.new_block());
        let null = self.pointer_constant(0);
        self.code.set(result, null);
        let has_old = self.code.compare(Cmp::Ne, old, null);
        let is_empty = self.code.compare(Cmp::Eq, count, null);
        self.code.branch(has_old, given, allocate);
        self.code.block = given;
        self.code.branch(is_empty, release, allocate);

        self.code.block = allocate;
        let bytes = self.code.binary_with(BinOp::Mul, count, ty.size().into());
        let new = self.malloc(record_name(&ty).unwrap_or_else(|| "heap".into()), bytes, false);
        self.code.set(result, new);
        self.code.branch(has_old, copy, end);

        self.code.block = copy;
        // No block has 2^32 bytes, and a narrow division is cheap.
        let room = self.code.emit(Op::BlockSize, &[old], POINTER);
        let room = self.code.resize(room, 32, false);
        let held = self.code.binary_with(BinOp::UDiv, room, ty.size().into());
        let held = self.code.resize(held, POINTER, false);
        let shrinks = self.code.compare(Cmp::ULt, count, held);
        let count = self.code.select(shrinks, count, held);
        self.each_leaf(&[new, old], &Elements { ty, count }, &mut Self::copy_leaf);
        self.code.fall_into(release);
        self.code.emit(Op::Free, &[old], 0);
        self.code.fall_into(end);
        Some(self.code.get(result))
    }

    /// `qsort`, with a function that swaps two elements member by member.
    pub(super) fn sort(&mut self, base: &Expr, count: &Expr, size: &Expr, compare: &Expr) -> Option<Value> {
        let ty = element_of(base)?;
        let per_element =
            element_count(size, ty.size())?.bits().filter(|count| (1..=u32::MAX.into()).contains(count))?;
        let ty = ty.array(Length::Fixed(per_element as u64));
        let span = self.code.span;
        let swap = self.linker.functions.push(Function::new("swap".into(), span));
        self.linker.build(swap, |this| {
            let [a, b, _size] = [(); 3].map(|()| this.code.function.add_param(POINTER, None));
            let visit = &mut |this: &mut Lowering, leaf: Leaf| {
                let held = this.load(leaf.addresses[0], leaf.width, leaf.member.clone());
                let other = leaf.addresses[1];
                let member = leaf.member.clone();
                this.copy_leaf(leaf);
                this.store(other, held, member);
            };
            this.walk(&ty, &[a, b], Walk { with_padding: false, visit });
            this.code.terminate(Terminator::Return(Vec::new()));
        });
        let mut arguments =
            self.arguments(&[base, count, size, compare].map(|given| given.clone().convert(&Type::SIZE)));
        let swap = self.linker.add_object("swap".into(), ObjectKind::Function(swap), 0, span);
        arguments.push(self.code.function.address(swap));
        self.runtime("__hlsc_sort", &arguments, &Type::VOID);
        Some(self.no_value(&Type::VOID))
    }

    fn each_leaf(&mut self, arrays: &[Value], elements: &Elements, visit: &mut dyn FnMut(&mut Self, Leaf)) {
        let ty = &elements.ty;
        let walk = Walk { with_padding: true, visit };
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
            let ty = &elements.ty;
            let size = elements.ty.size();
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
        if self.is_checking() {
            // The system's may read past the first difference.
            self.each_leaf(&[a, b], elements, &mut |this, leaf| {
                for &address in leaf.addresses {
                    this.load(address, leaf.width, leaf.member.clone());
                }
            });
        }
        let result = self.code.function.add_variable(32, None);
        let end = self.new_block();
        self.each_leaf(&[a, b], elements, &mut |this, leaf| {
            let [x, y] = [0, 1].map(|side| this.load(leaf.addresses[side], leaf.width, leaf.member.clone()));
            let same = this.new_block();
            let different = this.new_block();
            let is_same = this.code.compare(Cmp::Eq, x, y);
            this.code.branch(is_same, same, different);
            this.code.block = different;
            let mut difference = this.code.constant(32, 0);
            for low in (0..leaf.width).step_by(8).rev() {
                let bytes = [x, y].map(|word| this.code.extract(word, low, 8));
                let [p, q] = bytes.map(|byte| this.code.resize(byte, 32, false));
                let is_equal = this.code.compare(Cmp::Eq, p, q);
                let here = this.code.binary(BinOp::Sub, p, q);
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

/// What a pointer points to behind all array dimensions. Of several casts, the first that names a size counts.
fn element_of(pointer: &Expr) -> Option<Type> {
    let before = if let ExprKind::Resize(inner) = &pointer.kind { element_of(inner) } else { None };
    let element = pointer.ty.pointee()?.innermost();
    before.or_else(|| {
        (element.is_complete() && (1..=MAX_OBJECT_BYTES).contains(&element.size())).then(|| element.clone())
    })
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
