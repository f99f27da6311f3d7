//! The fields that tell the variants of a tagged union apart.
//!
//! A *tag* of a site is a field that holds one constant in all its blocks. Where sites differ in a tag, each value can
//! be a kind of cell of its own. A test of the tag then tells which links a cell has.

use crate::{Offset, Program};
use ir::{Object, Op};
use std::collections::{BTreeMap, BTreeSet};

/// By offset and size, the bits of each tag.
pub type Tags = BTreeMap<(i64, u64), u128>;

/// What may be stored in the blocks of a site: where, how many bytes, and the constant if it is one.
type Stores = BTreeSet<(Offset, u64, Option<u128>)>;

/// The tags of `sites`, as far as another of them has another value there.
pub fn find(program: &Program, sites: &[Object]) -> BTreeMap<Object, Tags> {
    let mut stores: BTreeMap<Object, Stores> = sites.iter().map(|&site| (site, Stores::new())).collect();
    // Of the sites that clear their blocks, the fields that are set before anything can read them.
    let mut set_at_once: BTreeMap<Object, BTreeSet<i64>> = BTreeMap::new();
    for (func, function) in &program.module.functions {
        for block in function.blocks.values() {
            for (index, &value) in block.insts.iter().enumerate() {
                let inst = &function[value];
                if inst.op == Op::Store {
                    for (object, &offset) in program.points_to.of(func, inst.args[0]) {
                        if let Some(known) = stores.get_mut(object) {
                            known.insert((offset, function.access_bytes(value), function.as_constant(inst.args[1])));
                        }
                    }
                } else if let Op::Malloc { site, zeroed: true } = inst.op {
                    let rest = block.insts[index..].iter().map(|&later| &function[later]);
                    let unread = rest.take_while(|later| !matches!(later.op, Op::Load | Op::Call(_)));
                    let places = unread.filter(|it| it.op == Op::Store).map(|it| function.base_and_offset(it.args[0]));
                    let set: BTreeSet<i64> = places.filter(|&(base, _)| base == value).map(|(_, at)| at).collect();
                    set_at_once.entry(site).and_modify(|known| *known = &*known & &set).or_insert(set);
                }
            }
        }
    }
    let mut all = BTreeMap::new();
    for (&site, stores) in &stores {
        let mut tags = Tags::new();
        for store @ &(offset, size, bits) in stores {
            let (Some(at), Some(bits), 1..=4) = (offset.as_exact(), bits, size) else { continue };
            let is_alone = stores.iter().all(|other| other == store || !offset.overlaps(size, other.0, other.1));
            if is_alone && (bits == 0 || set_at_once.get(&site).is_none_or(|fields| fields.contains(&at))) {
                tags.insert((at, size), bits);
            }
        }
        all.insert(site, tags);
    }
    let values: BTreeSet<((i64, u64), u128)> = all.values().flatten().map(|(&field, &bits)| (field, bits)).collect();
    for tags in all.values_mut() {
        tags.retain(|field, bits| values.iter().any(|other| other.0 == *field && other.1 != *bits));
    }
    all.retain(|_, tags| !tags.is_empty());
    all
}
