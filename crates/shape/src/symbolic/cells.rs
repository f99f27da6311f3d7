//! How cells begin and end: allocations, statics and locals.

use super::instructions::At;
use super::state::{Gauge, Heap, Label, State, Variable, born_at};
use super::{Analyzer, Outcome, integers};
use ir::{Initializer, Object, ObjectKind};
use logic::{Kind, Linear, Position, Symbol, Term};
use std::collections::BTreeSet;

/// The number in some bytes of a static.
fn initial(initializer: &Initializer, offset: i64, size: u64) -> i128 {
    let byte = |index: u64| initializer.bytes.get((offset as u64).wrapping_add(index) as usize).copied().unwrap_or(0);
    integers::reading((0..size).rev().fold(0, |bits, index| bits << 8 | u128::from(byte(index))), size as u32 * 8)
}

impl Analyzer<'_> {
    /// Adds a cell of a followed object.
    fn create(&self, heap: &mut Heap, object: Object, kind: Kind, zeroed: bool) -> Symbol {
        let cell = heap.allocate(&self.kinds.schema, kind, Term::Unknown, BTreeSet::from([Label::Born(object)]));
        self.clear(heap, cell, zeroed);
        cell
    }

    /// Fills a cell with zeros, or forgets its content.
    pub(super) fn clear(&self, heap: &mut Heap, cell: Symbol, zeroed: bool) {
        let layout = &self.kinds.layouts[heap.heap[&cell].kind];
        for (index, field) in layout.fields.iter().enumerate() {
            *heap.field(cell, index) = match (field.is_link, zeroed) {
                (true, true) => Term::Null,
                (true, false) => Term::Unknown,
                (false, true) => Term::Integer(Linear::default()),
                (false, false) => Term::Integer(heap.numbers.add_dimension()),
            };
        }
        if let Some(slots) = layout.slots {
            let first = heap.allocate_slots(&self.kinds.schema, slots.kind, slots.count, zeroed);
            *heap.field(cell, layout.first_slot()) = Term::to(first);
            *heap.field(cell, layout.last_accessed_slot()) = Term::Unknown;
        }
    }

    pub(super) fn allocate(&mut self, state: &mut State, at: At, site: Object, zeroed: bool) -> Outcome<Term> {
        let Some(kind) = self.kinds.gauged(site) else { return Ok(Term::Unknown) };
        let function = &self.program.module.functions[at.func];
        let mut pointer = Term::Unknown;
        if self.kinds.of[site].is_some() {
            self.note_mixing(&state.heap, site);
            let cell = self.create(&mut state.heap, site, kind, zeroed);
            state.heap.heap.entry(cell).and_modify(|cell| _ = cell.labels.insert(self.label(at)));
            let layout = &self.kinds.layouts[kind];
            if layout.follows_size {
                let size = integers::expression_or_any(&mut state.heap, function, function[at.inst].args[0]);
                *state.heap.field(cell, layout.size_field()) = Term::Integer(size);
            }
            pointer = Term::to(cell);
        } else {
            state.heap.leak(kind, &Linear::constant(1));
        }
        state.grow(kind, 1);
        self.observe(Gauge::Blocks(site), &state.heap, Linear::default(), function[at.inst].span)?;
        Ok(pointer)
    }

    /// The bytes that a block was asked for. A circuit's block may have more, which a proof of safety can ignore.
    pub(super) fn block_size(&self, heap: &Heap, at: At) -> Option<Term> {
        let pointer = self.program.module.functions[at.func][at.inst].args[0];
        let block = &heap.heap[&self.pointer(heap, at.func, pointer).symbol().filter(|_| self.scope.strict)?];
        let layout = &self.kinds.layouts[block.kind];
        match layout.size {
            Some(bytes) => Some(Term::Integer(Linear::constant(bytes.into()))),
            None => block.fields().filter(|_| layout.follows_size).map(|fields| fields[layout.size_field()].clone()),
        }
    }

    /// Records the sites of the same kind whose cells lie among those of `site`.
    pub(super) fn note_mixing(&mut self, heap: &Heap, site: Object) {
        for part in heap.heap.values().filter(|part| part.labels.contains(&Label::Born(site))) {
            let alike = born_at(&part.labels).filter(|&other| self.kinds.of[other] == self.kinds.of[site]);
            self.findings.mixed.extend(alike.map(|other| (site, other)));
        }
    }

    /// A `free` of a block that is only counted lowers the count, if the pointer cannot be null or of another kind.
    pub(super) fn count_free(&self, state: &mut State, at: At) {
        let targets = self.program.operand_targets(at.func, at.inst).into_iter().flat_map(|targets| targets.keys());
        let kinds: BTreeSet<_> =
            targets.filter(|&&site| self.program.is_heap(site)).map(|&site| self.kinds.gauged(site)).collect();
        if let (1, Some(&Some(kind))) = (kinds.len(), kinds.first())
            && self.program.non_null.contains(&(at.func, at.inst))
        {
            state.heap.leak(kind, &Linear::constant(-1));
            state.grow(kind, -1);
        }
    }

    /// Ends the lifetime of a local, and with `lives` begins the next. Only a proof of safety lets the pointers to
    /// it dangle in between.
    pub(super) fn renew(&self, heap: &mut Heap, local: Object, lives: bool) {
        let Some(kind) = self.kinds.of[local] else { return };
        match heap.get(Variable::Address(local)).symbol() {
            Some(cell) if lives && !self.scope.strict => return self.clear(heap, cell, false),
            Some(cell) => heap.dispose(cell),
            None => {}
        }
        if lives {
            let cell = self.create(heap, local, kind, false);
            heap.set(Variable::Address(local), Term::to(cell));
        }
    }

    /// The heap of a program that has just been loaded.
    pub(super) fn loaded(&self) -> Heap {
        let mut heap = Heap::empty(&self.kinds.schema);
        let mut statics = Vec::new();
        for (object, data) in &self.program.module.objects {
            let Some(kind) = self.kinds.of[object] else { continue };
            let initializer = match &data.kind {
                ObjectKind::Static(initializer) => Some(initializer),
                ObjectKind::Port(_) | ObjectKind::Function(_) => None,
                _ => continue,
            };
            let zeroed = initializer.is_some_and(|it| it.pointers.is_empty() && it.bytes.iter().all(|&byte| byte == 0));
            let cell = self.create(&mut heap, object, kind, zeroed);
            heap.set(Variable::Address(object), Term::to(cell));
            statics.extend(initializer.map(|initializer| (cell, kind, initializer)));
        }
        for (cell, kind, initializer) in statics {
            for (index, field) in self.kinds.layouts[kind].fields.iter().enumerate() {
                let overlaps = |&&(at, _): &&(u64, Object)| {
                    field.offset - 8 < at as i64 && (at as i64) < field.offset + field.size as i64
                };
                let number = initial(initializer, field.offset, field.size);
                *heap.field(cell, index) = match (field.is_link, initializer.pointers.iter().find(overlaps)) {
                    (true, Some(&(at, target))) if at as i64 == field.offset => {
                        match heap.get(Variable::Address(target)) {
                            Term::Pointer(to, _) => Term::Pointer(to, Position::Fixed(number as i64)),
                            _ => Term::Unknown,
                        }
                    }
                    (true, None) if number == 0 => Term::Null,
                    (true, _) => Term::Unknown,
                    (false, None) => Term::Integer(Linear::constant(number)),
                    (false, Some(_)) => Term::Integer(heap.numbers.add_dimension()),
                };
            }
        }
        heap
    }
}
