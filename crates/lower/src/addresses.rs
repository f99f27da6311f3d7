//! Gives each region its place among the 64-bit addresses.
//!
//! The high bits of a pointer are a tag that names the region, and the low bits are a window of bytes in it. Null
//! has no tag. Pointers stay integers that can be compared and subtracted, and since nearly all of their bits are
//! constant, only a few become wires.

use ir::eval::bits_for;
use ir::{Diagnostic, Object, ObjectKind, PortKind};
use partition::{Region, Work};
use shape::{LARGEST_REGION, port_indices};
use std::collections::{BTreeMap, BTreeSet};

pub const WINDOW_BITS: u32 = 36;
const TAG_BITS: u32 = 27;
pub const TAGS: u64 = ((1 << TAG_BITS) - 1) << WINDOW_BITS;

/// A region is aligned to this, and a pointer may stray at least this far from it.
const LEAST_MARGIN: u64 = 64;

/// A region is a row of instances: the blocks of a pool, or the activations of a local, by task and then by depth.
#[derive(Clone)]
pub struct Space {
    pub tag: u64,
    /// The address of the first instance.
    pub start: u64,
    /// How many low bits of a pointer arithmetic may change.
    pub window: u32,
    pub instances: u64,
    /// A power of two.
    pub stride: u64,
    /// The bytes of an instance, unless they vary.
    pub size: Option<u64>,
}

pub fn assign(work: &Work) -> Result<BTreeMap<Region, Space>, Diagnostic> {
    let module = work.facts.module();
    let program = &work.facts.program;
    let mut strays = BTreeSet::new();
    let mut mixes = BTreeSet::new();
    for (func, function) in &module.functions {
        for targets in function.values.keys().map(|value| program.points_to.of(func, value)) {
            for (&object, offset) in targets {
                let inside = offset.as_exact().zip(program.size_of(object)).is_some_and(|(at, size)| at as u64 <= size);
                if !inside {
                    strays.insert(work.region(object));
                }
                if targets.len() > 1 {
                    mixes.insert(work.region(object));
                }
            }
        }
    }
    let mut regions: Vec<Region> = module.objects.keys().filter(|&object| work.region(object) == object).collect();
    // Those whose tags are stored and tested get the tags of one bit.
    regions.sort_by_key(|region| (work.pool(*region).is_none(), !mixes.contains(region)));
    let place = |(region, tag): (Region, u64)| {
        let (instances, stride, size) = extent(work, region)?;
        let bytes = instances.max(1).next_power_of_two() * stride;
        if work.facts.port_indices.straying.contains(&region) {
            let start = tag + (1 << (WINDOW_BITS - 1));
            return Ok((region, Space { tag, start, window: WINDOW_BITS, instances, stride, size }));
        }
        let margin = if strays.contains(&region) || size.is_none() { bytes.max(LEAST_MARGIN) } else { 0 };
        let window = bits_for((2 * margin).max(bytes).into());
        Ok((region, Space { tag, start: tag + margin, window, instances, stride, size }))
    };
    let mut spaces = regions.into_iter().zip(tags()).map(place).collect::<Result<_, Diagnostic>>()?;
    spread_inspected(work, &mut spaces);
    Ok(spaces)
}

/// A program that looks at addresses may keep only their low 32 bits, as a hash does. So the regions that it looks at
/// differ there too, from each other and from null, as long as there is room.
fn spread_inspected(work: &Work, spaces: &mut BTreeMap<Region, Space>) {
    let program = &work.facts.program;
    let inspected = program.module.objects.keys().filter(|&object| program.is_inspected(object));
    let regions: BTreeSet<Region> = inspected.map(|object| work.region(object)).collect();
    // A sum in a full window is exact, so such a region needs no more than its own bytes.
    let room = |space: &Space| if space.window == WINDOW_BITS { 2 * space.stride } else { 1 << space.window };
    let mut regions: Vec<Region> = regions.into_iter().collect();
    regions.sort_by_key(|region| room(&spaces[region]));
    let mut next: u64 = 1;
    for region in regions {
        let space = spaces.get_mut(&region).expect("every region has a space");
        let base = next.next_multiple_of(room(space));
        next = base + room(space);
        if next <= 1 << 32 {
            space.start += base;
        }
    }
}

/// All tags, those with the fewest ones first.
fn tags() -> impl Iterator<Item = u64> {
    let with_ones = |ones: u32| {
        let next = |&bits: &u64| {
            let raised = bits + (1 << bits.trailing_zeros());
            Some(raised | ((bits ^ raised) >> (bits.trailing_zeros() + 2))).filter(|next| next >> TAG_BITS == 0)
        };
        std::iter::successors(Some((1 << ones) - 1), next)
    };
    (1..=TAG_BITS).flat_map(with_ones).map(|bits| bits << WINDOW_BITS)
}

/// The instances, stride and size of a region.
fn extent(work: &Work, region: Object) -> Result<(u64, u64, Option<u64>), Diagnostic> {
    let facts = work.facts;
    let module = work.facts.module();
    let data = &module.objects[region];
    let (instances, least, size, way_out) = match (work.pool(region), &data.kind) {
        (Some(pool), _) => (pool.bound.count, pool.granule, pool.block_size, "allocate less, or lower `--heap`"),
        (None, &ObjectKind::Port(port)) => {
            let port = &module.interface.ports[port];
            let is_array = matches!(port.kind, PortKind::Array(_));
            let bytes = if is_array { port_indices::reach_of(port) } else { port.ty.bytes.into() };
            return Ok((1, bytes.next_power_of_two(), None));
        }
        (None, _) => {
            let owner = module.functions.iter().find(|(_, function)| function.locals.contains(&region));
            let framed = owner.filter(|&(func, _)| facts.is_in_each_frame(func, region));
            let stack = framed.and_then(|(func, _)| facts.stacks.get(&facts.program.calls.component_of[func]));
            let way_out = if stack.is_some() { "make it smaller, or lower `--stack`" } else { "make it smaller" };
            let activations = stack.map_or(1, |suspended| suspended.count + 1);
            let sharer = if work.teams.shared.contains(&region) { owner } else { None };
            let instances = match sharer.map_or(1, |(func, _)| work.teams.seat(func, work.teams.all.len())) {
                1 => activations,
                seats => u64::from(seats) * activations.next_power_of_two(),
            };
            (instances, facts.program.alignment_of(region), Some(data.size), way_out)
        }
    };
    match size.unwrap_or(0).max(least).checked_next_power_of_two() {
        Some(stride) if instances.max(1).saturating_mul(stride) <= LARGEST_REGION => Ok((instances, stride, size)),
        _ => {
            let message = format!("the memory for `{}` would exceed {} MiB", data.name, LARGEST_REGION >> 20);
            Err(Diagnostic::error(message).at(module.sources.locate(data.span)).help(way_out))
        }
    }
}
