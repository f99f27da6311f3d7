//! Groups allocation sites into pools, and finds how large each pool and each call stack must be.

use crate::kinds::{groups, site_classes};
use crate::symbolic::{Allocations, Heap, Shapes, born_at};
use crate::{Facts, Program, descents, ranges};
use ir::interpret::{Access, AccessKind, Machine, Observer, Stop};
use ir::{Direction, EntityRef, Fault, Func, Object, ObjectKind, Op, SecondaryMap, Span, Value};
use logic::Linear;
use petgraph::unionfind::UnionFind;
use std::collections::{BTreeMap, BTreeSet};

/// The instructions that the interpreter may run to measure a program.
const MEASURING_FUEL: u64 = 40_000_000;
/// A proved bound above this comes from the range of an integer type, not from the program's intent.
const LARGEST_PROVED: i128 = 1 << 16;
/// A proved bound up to this is not worth a run that may lower it.
const SMALL: u64 = 16;
/// The granule of a pool whose blocks need no more alignment than `malloc` gives.
const GRANULE: u64 = 16;
/// The most bytes of a pool that gives slots of one size to blocks of varying size.
const LARGEST_SLOTTED: u64 = 1 << 14;

/// The most bytes of one pool, or of all instances of one variable.
pub const LARGEST_REGION: u64 = 1 << 28;

/// The capacities to assume where no bound is found.
#[derive(Clone, Copy, Debug)]
pub struct Assumptions {
    pub heap: u64,
    pub stack: u64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Evidence {
    /// It holds for every input.
    Proved,
    /// The program has no input, and one call of it needs this much.
    Measured,
    Assumed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bound {
    pub count: u64,
    pub evidence: Evidence,
}

impl Bound {
    fn is_loose(&self) -> bool {
        self.evidence == Evidence::Assumed || self.count > SMALL
    }
}

/// Allocation sites that share one memory.
#[derive(Clone, Debug)]
pub struct Pool {
    pub sites: Vec<Object>,
    /// The bytes of each block, or of the slot that holds the largest; `None` where they vary freely.
    pub block_size: Option<u64>,
    /// Each block begins at a multiple of this, and blocks of varying size are made of granules of this many bytes.
    pub granule: u64,
    /// The most blocks, or granules, that are allocated at once.
    pub bound: Bound,
}

impl Pool {
    /// How much of the capacity a block of `bytes` takes.
    pub fn cost(&self, bytes: u64) -> u64 {
        if self.block_size.is_some() { 1 } else { bytes.div_ceil(self.granule).max(1) }
    }
}

/// Sites of one kind share a pool if their cells are already mixed when one of them allocates. Two lists that are
/// joined only after they are built keep their own memories, so they can be built side by side.
pub fn site_groups(program: &Program, shapes: Option<&Shapes>) -> Vec<Vec<Object>> {
    let kind_of = |site: Object| shapes.and_then(|shapes| shapes.kinds.of[site]);
    let mut sets = UnionFind::new(program.module.objects.len());
    for class in site_classes(program, &BTreeMap::new()).into_iter().filter(|class| kind_of(class[0]).is_none()) {
        for site in class.iter() {
            sets.union(class[0].index(), site.index());
        }
    }
    if let Some(Shapes { kinds, findings, .. }) = shapes {
        for (site, other) in &findings.mixed {
            sets.union(site.index(), other.index());
        }
        // A site that never runs needs no memory of its own.
        let active: BTreeSet<Object> =
            findings.allocations.iter().map(|&(site, ..)| site).chain(findings.unbounded.iter().copied()).collect();
        for class in kinds.members.iter().filter(|class| class.first().is_some_and(|&site| program.is_heap(site))) {
            let host = class.iter().find(|site| active.contains(site)).unwrap_or(&class[0]);
            for idle in class.iter().filter(|site| !active.contains(site)) {
                sets.union(host.index(), idle.index());
            }
        }
    }
    groups(&sets, program.sites.iter().map(|&(site, _)| site))
}

/// The states among `allocations` in which one of `sites` has just allocated, each with the blocks of all `sites`.
pub fn peaks<'a>(shapes: &Shapes, allocations: &'a Allocations, sites: &[Object]) -> Option<Vec<(&'a Heap, Linear)>> {
    let kind = shapes.kinds.gauged(sites[0])?;
    if sites.iter().any(|site| shapes.findings.unbounded.contains(site)) {
        return None;
    }
    let mut peaks = Vec::new();
    for (_, heap, in_callees) in allocations.iter().filter(|(site, ..)| sites.contains(site)) {
        let count = heap.count(kind, |part| born_at(&part.labels).any(|site| sites.contains(&site)));
        peaks.push((heap, count + in_callees));
    }
    Some(peaks)
}

fn proved_peak(shapes: &Shapes, sites: &[Object]) -> Option<i128> {
    let mut most = 0;
    for (heap, count) in peaks(shapes, &shapes.findings.allocations, sites)? {
        most = heap.numbers.upper_bound(&count)?.max(most);
    }
    Some(most)
}

impl Facts {
    /// Whether a recursion may need more than its stack holds, so that the circuit must check.
    pub fn stack_may_fill(&self, component: usize) -> bool {
        self.stacks[&component].evidence != Evidence::Proved
            || self.arguments.get(&component) == Some(&Argument::Descent)
    }

    /// The loop that is likeliest to fill a pool without bound: the innermost one around an allocation that has no
    /// known number of trips.
    pub fn filling_loop(&self, pool: &Pool) -> Option<Span> {
        let program = &self.program;
        let allocates = |op: &Op| matches!(op, Op::Malloc { site, .. } if pool.sites.contains(site));
        program.calls.components.iter().flatten().find_map(|&func| {
            let function = &program.module.functions[func];
            let flow = &program.flows[func];
            let fills = |&inst: &Value| match function[inst].op {
                Op::Call(callee) => program.calls.may_run(&program.module, callee, allocates),
                ref op => allocates(op),
            };
            let blocks = flow.cfg.order.iter().filter(|&&block| function[block].insts.iter().any(fills));
            let id =
                blocks.flat_map(|&block| flow.loops.around(block)).find(|&id| flow.inductions[id].trips.is_none())?;
            Some(self.loop_span(func, id))
        })
    }
}

fn proved(count: Option<i128>) -> Option<Bound> {
    count
        .filter(|&count| count <= LARGEST_PROVED)
        .map(|count| Bound { count: count as u64, evidence: Evidence::Proved })
}

/// Blocks of varying size get slots of the largest size, if their number is proved and the slots waste little.
fn new_pool(program: &Program, shapes: Option<&Shapes>, sites: Vec<Object>, assumed: u64) -> Pool {
    let alignment = sites.iter().map(|&site| program.alignment_of(site)).fold(1, u64::max);
    let mut granule = alignment.max(GRANULE);
    let mut peak = proved(shapes.and_then(|shapes| proved_peak(shapes, &sites)));
    let mut block_size = program.size_of(sites[0]);
    if block_size.is_none() {
        let largest = sites.iter().try_fold(1, |most, &site| Some(program.largest_block(site)?.max(most)));
        block_size = largest.filter(|&bytes| peak.is_some_and(|peak| peak.count * bytes <= LARGEST_SLOTTED));
        match block_size {
            None => peak = None,
            Some(_) if sites.iter().any(|&site| program.is_inspected(site)) => {}
            Some(bytes) => granule = granule.min(bytes.next_power_of_two()),
        }
    }
    Pool { sites, block_size, granule, bound: peak.unwrap_or(Bound { count: assumed, evidence: Evidence::Assumed }) }
}

/// What the proved bound of a stack rests on, if not on the shape analysis.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Argument {
    /// The integers that it is called with run out, so the recursion ends.
    Shrinking,
    /// A deeper recursion repeats itself, and so never returns.
    Descent,
}

pub struct Bounds {
    pub pools: Vec<Pool>,
    /// For each recursive component of the call graph, the most calls that are suspended at once.
    pub stacks: BTreeMap<usize, Bound>,
    pub arguments: BTreeMap<usize, Argument>,
}

pub fn find(program: &Program, shapes: Option<&Shapes>, assumptions: Assumptions) -> Bounds {
    let assumed = |count| Bound { count, evidence: Evidence::Assumed };
    let groups = site_groups(program, shapes).into_iter();
    let mut pools: Vec<Pool> = groups.map(|sites| new_pool(program, shapes, sites, assumptions.heap)).collect();
    let mut stacks = BTreeMap::new();
    for (index, _) in
        program.calls.components.iter().enumerate().filter(|(_, component)| program.calls.recursive[component[0]])
    {
        let depth = shapes.and_then(|shapes| shapes.findings.depths.get(&index).copied().unwrap_or(Some(0)));
        stacks.insert(index, proved(depth).unwrap_or(assumed(assumptions.stack)));
    }
    let mut arguments = BTreeMap::new();
    let loose = stacks.iter().filter(|(_, bound)| bound.is_loose()).map(|(&index, _)| index);
    for (index, count) in ranges::depths(program, loose.collect()) {
        if stacks[&index].evidence == Evidence::Assumed || count < stacks[&index].count {
            stacks.insert(index, Bound { count, evidence: Evidence::Proved });
            arguments.insert(index, Argument::Shrinking);
        }
    }
    for (&index, bound) in stacks.iter_mut().filter(|(_, bound)| bound.evidence == Evidence::Assumed) {
        if let Some(count) = descents::depth(program, &pools, index, assumptions.stack) {
            *bound = Bound { count, evidence: Evidence::Proved };
            arguments.insert(index, Argument::Descent);
        }
    }
    tighten_by_measuring(program, &mut pools, &mut stacks);
    // A bound that was found never refuses a program.
    for pool in &mut pools {
        let bytes = pool.block_size.unwrap_or(0).max(pool.granule);
        assume_if_too_large(&mut pool.bound, 0, bytes, assumptions.heap);
    }
    for (index, bound) in &mut stacks {
        let component = &program.calls.components[*index];
        let locals = component.iter().flat_map(|&func| &program.module.functions[func].locals);
        let bytes = locals.map(|&local| program.module.objects[local].size.max(program.alignment_of(local))).max();
        if assume_if_too_large(bound, 1, bytes.unwrap_or(0), assumptions.stack) {
            arguments.remove(index);
        }
    }
    Bounds { pools, stacks, arguments }
}

/// Its region has `spare` instances more than the bound, each of `bytes`. Returns whether it changed the bound.
fn assume_if_too_large(bound: &mut Bound, spare: u64, bytes: u64, assumed: u64) -> bool {
    let stride = bytes.checked_next_power_of_two().unwrap_or(u64::MAX);
    let is_too_large =
        bound.evidence != Evidence::Assumed && (bound.count + spare).saturating_mul(stride) > LARGEST_REGION;
    if is_too_large {
        let fitting = (LARGEST_REGION / stride).saturating_sub(spare).max(1);
        *bound = Bound { count: assumed.min(fitting), evidence: Evidence::Assumed };
    }
    is_too_large
}

/// A program without input is run once. That replaces an assumed bound, and also a larger proved one if every later
/// call must do the same as the first.
fn tighten_by_measuring(program: &Program, pools: &mut [Pool], stacks: &mut BTreeMap<usize, Bound>) {
    let has_input = program.module.interface.ports.iter().any(|port| port.kind.direction() != Some(Direction::Out));
    if has_input
        || !program.module.threads.are_elidable()
        || !pools.iter().map(|pool| &pool.bound).chain(stacks.values()).any(Bound::is_loose)
    {
        return;
    }
    let Some((Usage { blocks, frames, .. }, repeats)) = measure(program, pools) else { return };
    let pools = pools.iter_mut().zip(blocks).map(|(pool, gauge)| {
        // Blocks of varying size leave gaps between them.
        let slack = if pool.block_size.is_some() { 1 } else { 3 };
        (&mut pool.bound, (gauge.peak * slack).min(gauge.total))
    });
    let stacks = stacks.iter_mut().map(|(&index, bound)| (bound, frames[index].peak.saturating_sub(1)));
    for (bound, count) in pools.chain(stacks) {
        if bound.evidence == Evidence::Assumed || repeats && count < bound.count {
            *bound = Bound { count, evidence: Evidence::Measured };
        }
    }
}

/// What one call uses, and whether it leaves the statics as it found them.
fn measure<'a>(program: &'a Program, pools: &'a [Pool]) -> Option<(Usage<'a>, bool)> {
    let module = &program.module;
    let statics = |machine: &mut Machine| -> Option<Vec<Vec<u8>>> {
        let objects = module.objects.iter().filter(|(_, data)| matches!(data.kind, ObjectKind::Static(_)));
        objects.map(|(object, _)| machine.content(object).ok().map(<[u8]>::to_vec)).collect()
    };
    let mut machine = Machine::new(module, &[], MEASURING_FUEL).ok()?;
    let mut usage = Usage::new(program, pools);
    let before = statics(&mut machine)?;
    let stop = machine.call(&[], &mut usage);
    matches!(stop, Stop::Returned(_) | Stop::Exited(_) | Stop::Fault(Fault::Abort | Fault::Assertion))
        .then_some((usage, statics(&mut machine)? == before))
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Gauge {
    pub now: u64,
    pub peak: u64,
    /// The sum of all rises.
    total: u64,
}

impl Gauge {
    fn rise(&mut self, by: u64) {
        self.now += by;
        self.total += by;
        self.peak = self.peak.max(self.now);
    }
}

/// Counts, during a run, the blocks of each pool and the active calls of each component of the call graph.
pub(crate) struct Usage<'a> {
    program: &'a Program,
    pools: &'a [Pool],
    pool_of: SecondaryMap<Object, usize>,
    pub blocks: Vec<Gauge>,
    pub frames: Vec<Gauge>,
}

impl<'a> Usage<'a> {
    pub fn new(program: &'a Program, pools: &'a [Pool]) -> Self {
        let mut pool_of = SecondaryMap::new();
        for (index, pool) in pools.iter().enumerate() {
            for &site in &pool.sites {
                pool_of[site] = index;
            }
        }
        let gauges = |count| vec![Gauge::default(); count];
        Usage { program, pools, pool_of, blocks: gauges(pools.len()), frames: gauges(program.calls.components.len()) }
    }
}

impl Observer for Usage<'_> {
    fn enter(&mut self, func: Func, call: Option<Value>) {
        if call.is_none() {
            for gauge in &mut self.frames {
                gauge.now = 0;
            }
        }
        self.frames[self.program.calls.component_of[func]].rise(1);
    }

    fn leave(&mut self, func: Func) {
        self.frames[self.program.calls.component_of[func]].now -= 1;
    }

    fn access(&mut self, access: Access) {
        let pool = self.pool_of[access.place.object];
        match access.kind {
            AccessKind::Allocate => self.blocks[pool].rise(self.pools[pool].cost(access.size)),
            AccessKind::Free => {
                self.blocks[pool].now = self.blocks[pool].now.saturating_sub(self.pools[pool].cost(access.size))
            }
            _ => {}
        }
    }
}
