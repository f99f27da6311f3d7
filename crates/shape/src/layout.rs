//! Where a kind of cell has its pointers and its followed integers, as the program's accesses show.

use crate::{Offset, Program, Targets};
use ir::{Object, ObjectKind, PortKind};
use logic::Kind;
use std::collections::BTreeSet;

/// The most link fields that one cell may have.
const MAX_LINKS: usize = 16;
/// An array of more pointers than this becomes a list of slots.
const MAX_ENUMERATED: usize = 4;

#[derive(Clone, Copy, Debug)]
pub struct Field {
    pub offset: i64,
    pub size: u64,
    /// Whether it holds a pointer rather than an integer.
    pub is_link: bool,
}

/// An array of pointers within a cell.
#[derive(Clone, Copy, Debug)]
pub struct Slots {
    pub kind: Kind,
    pub first: i64,
    pub stride: i64,
    pub count: u64,
}

impl Slots {
    pub fn last(&self) -> i64 {
        self.first + self.stride * (self.count as i64 - 1)
    }

    pub fn offsets(&self) -> Offset {
        Offset::exact(self.first).join(Offset::exact(self.first + self.stride)).class()
    }
}

/// The fields of the logic's cell are `fields`; then the first slot and the slot accessed last, if there are slots;
/// then the size of the block, if that is followed.
#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub fields: Vec<Field>,
    pub slots: Option<Slots>,
    /// The bytes of a cell, where that is constant.
    pub size: Option<u64>,
    pub follows_size: bool,
}

impl Layout {
    /// The layout of `members`. A field is a link if it may point to something that `follows` accepts. `counters`
    /// are the followed integers, and the slots get the kind `next_kind`.
    pub fn new(
        program: &Program,
        members: &[Object],
        follows: impl Fn(&Targets) -> bool,
        counters: BTreeSet<(i64, u64)>,
        next_kind: Kind,
    ) -> Result<Layout, &'static str> {
        let mut layout = Layout { size: extent(program, members[0]), ..Layout::default() };
        let stored = members.iter().flat_map(|&object| program.points_to.fields(object));
        let stored: Vec<_> = stored.filter(|&(_, size, targets)| size == 8 && follows(targets)).collect();
        if !stored.is_empty() && matches!(program.module.objects[members[0]].kind, ObjectKind::Port(_)) {
            return Err("a pointer is stored outside the circuit");
        }
        let mut links: BTreeSet<i64> = stored.iter().filter_map(|(offset, ..)| offset.members()).flatten().collect();
        for &object in members {
            let is_null_only = |&&at: &&i64| {
                program.points_to.fields(object).all(|(offset, size, _)| !offset.overlaps(size, Offset::exact(at), 8))
            };
            links.extend(program.address_fields[object].iter().filter(is_null_only));
        }
        let indexed = stored.iter().map(|&(offset, ..)| offset).filter(|offset| offset.members().is_none());
        let class = indexed.reduce(Offset::join);
        if let Some(class) = class {
            let size = layout.size.ok_or("the length of an array of pointers is known only at run time")?;
            let (start, stride) =
                if class.modulus() < 8 { (0, 8) } else { (class.remainder(), class.modulus() as i64) };
            let data = members.iter().flat_map(|&object| &program.narrow_accesses[object]).chain(&counters);
            let mut runs = runs(start, stride, size, data.copied().collect());
            if let Some(ends) = class.accessed()
                && class.modulus() >= 8
            {
                runs = runs.into_iter().filter_map(|run| clipped(run, stride, ends)).collect();
            }
            let to_heap = stored.iter().flat_map(|(.., targets)| targets.keys()).any(|&target| program.is_heap(target));
            let longest =
                runs.iter().max_by_key(|&&(_, count)| count).filter(|&&(_, count)| count > MAX_ENUMERATED as u64);
            match longest.filter(|_| to_heap && members.iter().all(|&object| program.is_singular(object))) {
                Some(&(first, count)) => {
                    let slots = Slots { kind: next_kind, first, stride, count };
                    links.retain(|&offset| offset + 8 <= first || offset >= slots.last() + 8);
                    layout.slots = Some(slots);
                }
                None => {
                    let words = runs
                        .iter()
                        .flat_map(|&(first, count)| (0..count as i64).map(move |index| first + index * stride));
                    links.extend(words.take(MAX_LINKS + 1));
                }
            }
        }
        // Listing the links of a variable that is never indexed multiplies no shapes.
        if links.len() > MAX_LINKS && (class.is_some() || program.is_heap(members[0])) {
            return Err("a node holds a long array of pointers");
        }
        layout.fields.extend(links.iter().map(|&offset| Field { offset, size: 8, is_link: true }));
        let numbers = counters.iter().filter(|(offset, _)| !links.contains(offset));
        layout.fields.extend(numbers.map(|&(offset, size)| Field { offset, size, is_link: false }));
        Ok(layout)
    }

    pub fn first_slot(&self) -> usize {
        self.fields.len()
    }

    pub fn last_accessed_slot(&self) -> usize {
        self.fields.len() + 1
    }

    pub fn size_field(&self) -> usize {
        self.fields.len() + 2 * usize::from(self.slots.is_some())
    }
}

/// The bytes of an object. An array port of unknown length has at least one element.
fn extent(program: &Program, object: Object) -> Option<u64> {
    let ObjectKind::Port(port) = program.module.objects[object].kind else { return program.size_of(object) };
    let port = &program.module.interface.ports[port];
    let PortKind::Array(length) = port.kind else { return Some(0) };
    length.unwrap_or(1).checked_mul(port.ty.bytes.into())
}

/// The words of a run that begin from `least` to `last`, which are offsets of its class.
fn clipped((first, count): (i64, u64), stride: i64, (least, last): (i64, i64)) -> Option<(i64, u64)> {
    let from = first.max(least);
    let to = last.min(first + stride * (count as i64 - 1));
    (from <= to).then(|| (from, ((to - from) / stride + 1) as u64))
}

/// The unbroken runs of the words at `start + k * stride` that no `data` overlaps, as first offset and count.
fn runs(start: i64, stride: i64, size: u64, data: BTreeSet<(i64, u64)>) -> Vec<(i64, u64)> {
    let words = (size as i64 - 8 - start).div_euclid(stride) + 1;
    let hit = |&(offset, size): &(i64, u64)| {
        (offset - 8 - start).div_euclid(stride) + 1..=(offset + size as i64 - 1 - start).div_euclid(stride)
    };
    let inside = data.iter().filter(|(offset, _)| (0..size as i64).contains(offset));
    let breaks: BTreeSet<i64> =
        inside.flat_map(hit).filter(|index| (0..words).contains(index)).chain([words]).collect();
    let mut from = 0;
    let run = |end: i64| {
        let first = std::mem::replace(&mut from, end + 1);
        (first < end).then(|| (start + first * stride, (end - first) as u64))
    };
    breaks.into_iter().filter_map(run).collect()
}
