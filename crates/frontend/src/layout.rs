//! Places the members of a struct or union as the System V ABI and GCC's attributes do.

use crate::types::{BitField, Field, Layout, Type};
use ir::Name;

pub struct Member {
    pub name: Option<Name>,
    pub ty: Type,
    pub bit_width: Option<u32>,
    pub packed: bool,
    pub aligned: Option<u64>,
}

/// What attributes and `#pragma pack` ask of the whole record.
pub struct Packing {
    pub packed: bool,
    pub aligned: Option<u64>,
    pub max_alignment: Option<u64>,
}

pub fn lay_out(members: Vec<Member>, is_union: bool, packing: &Packing) -> Layout {
    let mut fields = Vec::new();
    // For each field that is a bit-field, its first bit and its width.
    let mut positions = Vec::new();
    let mut end = 0u128;
    let mut record_alignment = packing.aligned.unwrap_or(1);
    for member in members {
        let packed = member.packed || packing.packed;
        let natural = if packed { 1 } else { member.ty.align() };
        let alignment = natural.max(member.aligned.unwrap_or(1)).min(packing.max_alignment.unwrap_or(u64::MAX));
        let unit = u128::from(member.ty.align()) * 8;
        let size = u128::from(member.ty.size()) * 8;
        let mut start = if is_union { 0 } else { end };
        match member.bit_width.map(u128::from) {
            None => start = start.next_multiple_of(u128::from(alignment) * 8),
            Some(0) => start = start.next_multiple_of(unit),
            Some(width) => {
                start = start.next_multiple_of(member.aligned.map_or(1, |bytes| u128::from(bytes) * 8));
                if !packed && packing.max_alignment.is_none() && start % unit + width > size {
                    start = start.next_multiple_of(unit);
                }
            }
        }
        end = end.max(start + member.bit_width.map_or(size, u128::from));
        if member.bit_width.is_none() || member.name.is_some() {
            record_alignment = record_alignment.max(alignment);
            positions.push(member.bit_width.map(|width| (start, width)));
            fields.push(Field { name: member.name, ty: member.ty, offset: (start / 8) as u64, alignment, bits: None });
        }
    }
    assign_storage_units(&mut fields, &positions, is_union);
    let size = u64::try_from(end.div_ceil(8).next_multiple_of(record_alignment.into())).unwrap_or(u64::MAX);
    let scalars = fields.iter().fold(0u64, |sum, field| sum.saturating_add(field.ty.scalars()));
    let has_pointers = fields.iter().any(|field| field.ty.has_pointers());
    Layout { fields, size, alignment: record_alignment, scalars, has_pointers }
}

/// Bit-fields that share a byte share a unit, so that units overlap neither each other nor other members.
fn assign_storage_units(fields: &mut [Field], positions: &[Option<(u128, u32)>], is_union: bool) {
    let end_byte = |(start, width): (u128, u32)| (start + u128::from(width)).div_ceil(8);
    let mut first = 0;
    while first < fields.len() {
        let Some(head) = positions[first] else {
            first += 1;
            continue;
        };
        let base = head.0 / 8;
        let mut run = vec![head];
        while let Some(&Some(next)) = positions.get(first + run.len())
            && !is_union
            && next.0 / 8 < end_byte(run[run.len() - 1])
            && end_byte(next) - base <= u128::from(ir::MAX_WIDTH / 8)
        {
            run.push(next);
        }
        let unit_bytes = (end_byte(run[run.len() - 1]) - base) as u32;
        for (field, &(start, width)) in fields[first..].iter_mut().zip(&run) {
            field.offset = base as u64;
            field.bits = Some(BitField { unit_bytes, shift: (start - base * 8) as u32, width });
        }
        first += run.len();
    }
}
