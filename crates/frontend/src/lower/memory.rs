//! Loads and stores: of scalars and bit-fields, and of aggregates member by member, so that pointers stay whole.

use super::Lowering;
use crate::tree::{Init, LocalId};
use crate::types::{BitField, Kind, Length, Type};
use ir::{BinOp, Cmp, Initializer, Name, ObjectKind, Op, POINTER, Value, eval};
use std::collections::HashSet;

/// An array of more scalars than this is handled by a loop.
const UNROLLED_SCALARS: u64 = 16;

pub struct Place {
    pub address: Value,
    pub bits: Option<BitField>,
    pub member: Option<Name>,
}

/// A scalar, or the storage unit of bit-fields, that a walk has reached.
pub struct Leaf<'a> {
    /// In each of the objects that are walked side by side.
    pub addresses: &'a [Value],
    pub width: u32,
    pub member: Option<Name>,
    /// Within the whole; `None` inside a loop.
    pub offset: Option<u64>,
}

/// Visits the scalars of objects of one type.
pub struct Walk<'v, L> {
    pub with_padding: bool,
    pub visit: &'v mut dyn FnMut(&mut L, Leaf),
}

impl Lowering<'_, '_> {
    pub(super) fn load(&mut self, address: Value, width: u32, member: Option<Name>) -> Value {
        self.mark_if_volatile(&[address]);
        let value = self.code.emit(Op::Load, &[address], width);
        self.code.function[value].name = member;
        self.mark_if_volatile(&[address, value]);
        value
    }

    pub(super) fn store(&mut self, address: Value, value: Value, member: Option<Name>) {
        self.mark_if_volatile(&[address]);
        let store = self.code.emit(Op::Store, &[address, value], 0);
        self.code.function[store].name = member;
        self.mark_if_volatile(&[address]);
    }

    /// The first operand is the address of an access.
    fn mark_if_volatile(&mut self, operands: &[Value]) {
        let mut address = operands[0];
        while !self.volatile_addresses.contains(&address) {
            if self.code.function[address].op != Op::Offset {
                return;
            }
            address = self.code.function[address].args[0];
        }
        // No port has an address that the code can name.
        if !self.code.function[address].op.floats() {
            self.code.emit(Op::Volatile, operands, 0);
        }
    }

    pub(super) fn read(&mut self, place: &Place, ty: &Type) -> Value {
        match place.bits {
            _ if ty.is_aggregate() => place.address,
            None => self.load(place.address, ty.width(), place.member.clone()),
            Some(bits) => {
                let unit = self.load(place.address, bits.unit_bytes * 8, place.member.clone());
                let field = self.code.extract(unit, bits.shift, bits.width);
                self.code.resize(field, ty.width(), ty.is_signed())
            }
        }
    }

    /// Returns the value that the place then has.
    pub(super) fn write(&mut self, place: &Place, value: Value, ty: &Type) -> Value {
        if ty.is_aggregate() {
            self.copy(place.address, value, ty);
            return place.address;
        }
        let Some(bits) = place.bits else {
            self.store(place.address, value, place.member.clone());
            return value;
        };
        let field = self.code.resize(value, bits.width, false);
        let mut unit = self.code.resize(field, bits.unit_bytes * 8, false);
        if bits.width < bits.unit_bytes * 8 {
            let old = self.load(place.address, bits.unit_bytes * 8, place.member.clone());
            let others = self.code.binary_with(BinOp::And, old, !(eval::mask(bits.width) << bits.shift));
            let placed = self.code.binary_with(BinOp::Shl, unit, bits.shift.into());
            unit = self.code.binary(BinOp::Or, others, placed);
        }
        self.store(place.address, unit, place.member.clone());
        self.code.resize(field, ty.width(), ty.is_signed())
    }

    pub(super) fn copy(&mut self, target: Value, source: Value, ty: &Type) {
        self.walk(ty, &[target, source], Walk { with_padding: false, visit: &mut Self::copy_leaf });
    }

    /// From the second object to the first.
    pub(super) fn copy_leaf(&mut self, leaf: Leaf) {
        let value = self.load(leaf.addresses[1], leaf.width, leaf.member.clone());
        self.store(leaf.addresses[0], value, leaf.member);
    }

    pub(super) fn walk(&mut self, ty: &Type, addresses: &[Value], mut walk: Walk<Self>) {
        if ty.size() <= crate::source::MAX_OBJECT_BYTES {
            self.descend(ty, Leaf { addresses, width: 0, member: None, offset: Some(0) }, &mut walk);
        }
    }

    fn descend(&mut self, ty: &Type, at: Leaf, walk: &mut Walk<Self>) {
        let part = |this: &mut Self, ty: &Type, width, offset: u64, member: Option<Name>, walk: &mut Walk<Self>| {
            let addresses: Vec<_> = at.addresses.iter().map(|&base| this.code.offset(base, offset as i64)).collect();
            let offset = at.offset.map(|base| base + offset);
            this.descend(ty, Leaf { addresses: &addresses, width, member, offset }, walk);
        };
        let bytes = |count| Type::CHAR.array(Length::Fixed(count));
        match &ty.kind {
            _ if ty.size() == 0 => {}
            Kind::Array(element, _) if ty.scalars().max(ty.size() / element.size()) <= UNROLLED_SCALARS => {
                for offset in (0..ty.size()).step_by(element.size() as usize) {
                    part(self, element, 0, offset, at.member.clone(), walk);
                }
            }
            Kind::Array(element, _) => {
                let count = self.pointer_constant(ty.size() / element.size());
                self.for_each_element(at.addresses, element.size(), count, false, |this, addresses| {
                    this.descend(element, Leaf { addresses, width: 0, member: at.member.clone(), offset: None }, walk);
                });
            }
            // Any member may be live, so a union moves as words.
            Kind::Record(record) if record.is_union => {
                let word = if ty.has_pointers() { 8 } else { ty.align().min(8) };
                let word = word.min(1 << ty.size().trailing_zeros());
                self.descend(&Type::integer_of(word, false).array(Length::Fixed(ty.size() / word)), at, walk);
            }
            Kind::Record(record) => {
                let mut end = 0;
                for field in record.fields() {
                    let size = field.bits.map_or(field.ty.size(), |bits| bits.unit_bytes.into());
                    if walk.with_padding && field.offset > end {
                        part(self, &bytes(field.offset - end), 0, end, None, walk);
                    }
                    if field.offset + size > end {
                        let width = field.bits.map_or(0, |bits| bits.unit_bytes * 8);
                        part(self, &field.ty, width, field.offset, field.name.clone(), walk);
                    }
                    end = end.max(field.offset + size);
                }
                if walk.with_padding {
                    part(self, &bytes(ty.size() - end), 0, end, None, walk);
                }
            }
            _ => (walk.visit)(self, Leaf { width: if at.width > 0 { at.width } else { ty.width() }, ..at }),
        }
    }

    /// A loop that hands `body` the addresses of the elements at each index, in arrays side by side.
    pub(super) fn for_each_element(
        &mut self,
        arrays: &[Value],
        element_size: u64,
        count: Value,
        backwards: bool,
        body: impl FnOnce(&mut Self, &[Value]),
    ) {
        let counter = self.code.function.add_variable(POINTER, Some("index".into()));
        let [head, inside, end] = [(); 3].map(|()| self.new_block());
        let zero = self.pointer_constant(0);
        self.code.set(counter, if backwards { count } else { zero });
        self.code.fall_into(head);
        let current = self.code.get(counter);
        let (low, high) = if backwards { (zero, current) } else { (current, count) };
        let goes_on = self.code.compare(Cmp::ULt, low, high);
        self.code.branch(goes_on, inside, end);
        self.code.block = inside;
        let next = self.code.binary_with(if backwards { BinOp::Sub } else { BinOp::Add }, current, 1);
        let bytes = self.code.binary_with(BinOp::Mul, if backwards { next } else { current }, element_size.into());
        let addresses: Vec<_> =
            arrays.iter().map(|&array| self.code.emit(Op::Offset, &[array, bytes], POINTER)).collect();
        body(self, &addresses);
        self.code.set(counter, next);
        self.code.jump(head);
        self.code.block = end;
    }

    /// Begins the lifetime of a local and initialises it. Returns its address.
    pub(super) fn declare(&mut self, local: LocalId, parts: Option<&[Init]>) -> Value {
        let address = self.local(local);
        self.refresh(address);
        let Some(parts) = parts else { return address };
        let ty = self.linker.program.locals[local].ty.clone();
        if parts.len() as u64 > UNROLLED_SCALARS
            && let Some(image) = self.constant_image(local, parts)
        {
            self.copy(address, image, &ty);
            return address;
        }
        self.zero_the_rest(address, &ty, parts);
        for part in parts {
            let value = self.value(&part.value);
            if part.offset >= ty.size() {
                continue;
            }
            let at = self.code.offset(address, part.offset as i64);
            self.write(&Place { address: at, bits: part.bits, member: part.member.clone() }, value, &part.value.ty);
        }
        address
    }

    /// Zeroes at least what `parts` leave out.
    fn zero_the_rest(&mut self, address: Value, ty: &Type, parts: &[Init]) {
        let whole = parts.iter().filter(|part| part.bits.is_none() && part.offset < ty.size());
        let given: HashSet<_> = whole.map(|part| (part.offset, part.value.ty.size())).collect();
        if given.iter().map(|(_, size)| size).sum::<u64>() == ty.size() && !has_union(ty) {
            return;
        }
        let visit = &mut |this: &mut Self, leaf: Leaf| {
            if !leaf.offset.is_some_and(|offset| given.contains(&(offset, u64::from(leaf.width / 8)))) {
                let zero = this.code.constant(leaf.width, 0);
                this.store(leaf.addresses[0], zero, leaf.member);
            }
        };
        self.walk(ty, &[address], Walk { with_padding: false, visit });
    }

    /// A read-only copy of an initialiser that has only numbers.
    fn constant_image(&mut self, local: LocalId, parts: &[Init]) -> Option<Value> {
        let local = &self.linker.program.locals[local];
        let mut bytes = Vec::new();
        for part in parts {
            let bits = part.value.bits()?;
            if part.bits.is_some() || local.ty.size() > crate::source::MAX_OBJECT_BYTES {
                return None;
            }
            let start = part.offset as usize;
            let size = part.value.ty.width() as usize / 8;
            bytes.resize(bytes.len().max(start + size).min(local.ty.size() as usize), 0);
            bytes.get_mut(start..start + size)?.copy_from_slice(&bits.to_le_bytes()[..size]);
        }
        let kind = ObjectKind::Static(Initializer { bytes, constant: true, ..Initializer::default() });
        let object =
            self.linker.add_object(format!("{}_initial", local.name).into(), kind, local.ty.size(), local.span);
        Some(self.code.function.address(object))
    }
}

fn has_union(ty: &Type) -> bool {
    ty.innermost()
        .record()
        .is_some_and(|record| record.is_union || record.fields().iter().any(|field| has_union(&field.ty)))
}
