//! Finds which field or slot of a cell an access hits, with one case for each that its offset allows.

use super::instructions::At;
use super::state::Heap;
use super::{Analyzer, Outcome};
use crate::Offset;
use crate::layout::Slots;
use ir::{Func, Value};
use logic::{CONTENT, Kind, Linear, Position, Symbol, Term};

/// Further from the start of a cell than any object is long.
const FAR: i128 = 1 << 64;

pub enum Place {
    /// Exactly this field of this cell, and whether it is a link.
    Field(Symbol, usize, bool),
    /// Bytes that the formula does not describe, and perhaps parts of these fields.
    Data(Vec<usize>),
}

fn between(heap: &Heap, offset: &Linear, (low, high): (i128, i128)) -> Option<Heap> {
    let conditions = [(low > -FAR / 2, offset.clone() + -low), (high < FAR / 2, -offset + high)];
    heap.restricted(
        &conditions.into_iter().filter(|&(binds, _)| binds).map(|(_, condition)| condition).collect::<Vec<_>>(),
    )
}

impl Analyzer<'_> {
    /// Where in a cell of `kind` the pointer `value` may point.
    pub(super) fn offsets(&self, func: Func, value: Value, kind: Kind) -> Offset {
        let targets = self.program.points_to.of(func, value).iter();
        let alike = targets.filter(|(object, _)| self.kinds.of[**object] == Some(kind));
        alike.map(|(_, &offset)| offset).reduce(Offset::join).unwrap_or(Offset::ANY)
    }

    pub(super) fn places(
        &self,
        mut heap: Heap,
        at: At,
        cell: Symbol,
        position: &Position,
    ) -> Outcome<Vec<(Heap, Place)>> {
        let function = &self.program.module.functions[at.func];
        let pointer = function[at.inst].args[0];
        let size = function.access_bytes(at.inst);
        let kind = heap.heap[&cell].kind;
        let layout = &self.kinds.layouts[kind];
        let class = position.fixed().map_or_else(|| self.offsets(at.func, pointer, kind), Offset::exact);
        if self.scope.proves_safety() && !self.is_inside(&heap, cell, position, class, size) {
            return self.obstacle(at, pointer, "the access may be out of bounds");
        }
        let field = |index: usize| layout.fields[index];
        let hit = (0..layout.fields.len())
            .filter(|&index| class.overlaps(size, Offset::exact(field(index).offset), field(index).size));
        let hit: Vec<usize> = hit.collect();
        let is_whole = |&index: &usize| {
            let meets = |&other: &usize| {
                Offset::exact(field(index).offset).overlaps(size, Offset::exact(field(other).offset), field(other).size)
            };
            field(index).size == size
                && class.join(Offset::exact(field(index).offset)).modulus().is_multiple_of(size)
                && hit.iter().filter(|other| meets(other)).count() == 1
        };
        let (whole, partial): (Vec<usize>, Vec<usize>) = hit.iter().partition(|index| is_whole(index));
        let place = |index: usize| Place::Field(cell, index, field(index).is_link);
        let slots = layout.slots.filter(|slots| class.overlaps(size, slots.offsets(), 8));
        if slots.is_none() && (class.as_exact().is_some() || hit.is_empty()) {
            return Ok(vec![(heap, whole.first().map_or(Place::Data(partial), |&index| place(index)))]);
        }

        let offset = position.expression().unwrap_or_else(|| heap.numbers.add_dimension());
        let mut taken: Vec<(i128, i128)> =
            whole.iter().map(|&index| (field(index).offset.into(), field(index).offset.into())).collect();
        let mut cases: Vec<(Heap, Place)> = whole
            .iter()
            .zip(&taken)
            .filter_map(|(&index, &range)| Some((between(&heap, &offset, range)?, place(index))))
            .collect();
        if let Some(slots) = slots {
            taken.push((i128::from(slots.first) - i128::from(size) + 1, i128::from(slots.last()) + 7));
            if let Some(inside) = between(&heap, &offset, taken[taken.len() - 1]) {
                if size != 8 || class.join(slots.offsets()) != slots.offsets() {
                    return self.obstacle(at, pointer, "an array of pointers is accessed in pieces");
                }
                cases.extend(self.slot_places(inside, at, cell, slots, &offset)?);
            }
        }
        taken.sort();
        // C leaves an index outside its object undefined.
        let bounds =
            layout.size.filter(|_| class.as_exact().is_none()).map(|bytes| (0, i128::from(bytes) - i128::from(size)));
        let (mut low, mut end) = bounds.unwrap_or((-FAR, FAR));
        if let Some((least, last)) = class.accessed()
            && class.as_exact().is_none()
        {
            low = low.max(least.into());
            end = end.min(last.into());
        }
        for (from, to) in taken.into_iter().chain([(end + 1, end)]) {
            let gap = class.tighten(low, (from - 1).min(end));
            low = low.max(to + 1);
            let Some(heap) = Some(gap).filter(|gap| gap.0 <= gap.1).and_then(|gap| between(&heap, &offset, gap)) else {
                continue;
            };
            let is_near = |&index: &usize| {
                let start = i128::from(field(index).offset);
                between(&heap, &offset, (start - i128::from(size) + 1, start + i128::from(field(index).size) - 1))
                    .is_some()
            };
            let near = partial.iter().copied().filter(is_near).collect();
            cases.push((heap, Place::Data(near)));
        }
        Ok(cases)
    }

    /// The slot stays explicit until the next one is accessed, so that a loop over the array keeps the slots behind
    /// it apart from those ahead.
    fn slot_places(
        &self,
        mut heap: Heap,
        at: At,
        cell: Symbol,
        slots: Slots,
        offset: &Linear,
    ) -> Outcome<Vec<(Heap, Place)>> {
        let layout = &self.kinds.layouts[heap.heap[&cell].kind];
        let index = heap.numbers.add_dimension();
        heap.numbers.assume_zero(&(index.scaled(slots.stride.into()) - offset + i128::from(slots.first)));
        let first = heap.field(cell, layout.first_slot()).symbol();
        let Some(cases) = first.and_then(|first| heap.focus(&self.kinds.schema, first, &index)) else {
            return self.obstacle(
                at,
                self.program.module.functions[at.func][at.inst].args[0],
                "a node has too many links",
            );
        };
        let mark = |(mut heap, slot): (Heap, Symbol)| {
            *heap.field(cell, layout.last_accessed_slot()) = Term::to(slot);
            (heap, Place::Field(slot, CONTENT, true))
        };
        Ok(cases.into_iter().map(mark).collect())
    }

    /// Whether `size` bytes at `position`, which is among the offsets `class`, surely lie within the cell.
    fn is_inside(&self, heap: &Heap, cell: Symbol, position: &Position, class: Offset, size: u64) -> bool {
        let layout = &self.kinds.layouts[heap.heap[&cell].kind];
        let Some(offset) = position.expression() else { return false };
        let Some(least) = heap.numbers.lower_bound(&offset) else { return false };
        let (least, most) = class.tighten(least, heap.numbers.upper_bound(&offset).unwrap_or(FAR));
        let length =
            heap.heap[&cell].fields().filter(|_| layout.follows_size).map(|fields| &fields[layout.size_field()]);
        let ends_inside = match (layout.size, length) {
            (Some(bytes), _) => most + i128::from(size) <= bytes.into(),
            (_, Some(Term::Integer(bytes))) => {
                heap.numbers.upper_bound(&(offset - bytes + i128::from(size))).is_some_and(|over| over <= 0)
            }
            _ => false,
        };
        least >= 0 && ends_inside
    }
}
