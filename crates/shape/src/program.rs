//! A module together with the facts about it that need no shape analysis.

use crate::{PointsTo, Targets, extents};
use ir::cfg::{Cfg, Liveness, Loop, Loops};
use ir::{Block, Func, Function, Module, Object, ObjectKind, Op, PrimaryMap, SecondaryMap, Value};
use opt::call_graph::CallGraph;
use opt::induction::{self, Induction};
use std::collections::{BTreeMap, BTreeSet};

/// The control flow of one function.
pub struct Flow {
    pub cfg: Cfg,
    pub loops: Loops,
    pub inductions: SecondaryMap<Loop, Induction>,
    pub liveness: Liveness,
}

impl Flow {
    pub fn new(function: &Function) -> Self {
        let cfg = Cfg::new(function);
        let loops = Loops::new(function, &cfg);
        let inductions = induction::analyze(function, &cfg, &loops);
        let liveness = Liveness::new(function, &cfg);
        Flow { cfg, loops, inductions, liveness }
    }

    /// The blocks from which a path leads to one of `ends`, without passing `avoided`.
    pub(crate) fn leading_to(&self, mut ends: Vec<Block>, avoided: Option<Block>) -> BTreeSet<Block> {
        let mut found = BTreeSet::new();
        while let Some(block) = ends.pop() {
            if Some(block) != avoided && found.insert(block) {
                ends.extend(&self.cfg.predecessors[block]);
            }
        }
        found
    }
}

pub struct Program {
    pub module: Module,
    pub calls: CallGraph,
    pub flows: PrimaryMap<Func, Flow>,
    pub points_to: PointsTo,
    /// The allocation sites, each with the size of its blocks where that is constant.
    pub sites: Vec<(Object, Option<u64>)>,
    /// The loads, stores and frees whose pointer plainly is not null.
    pub(crate) non_null: BTreeSet<(Func, Value)>,
    /// The constant offsets, with their sizes, at which something other than a pointer is accessed.
    pub(crate) narrow_accesses: SecondaryMap<Object, BTreeSet<(i64, u64)>>,
    /// The offsets whose content may be used as an address.
    pub(crate) address_fields: SecondaryMap<Object, BTreeSet<i64>>,
    /// The sites whose blocks may be elements of a list, a tree or an array.
    plural: BTreeSet<Object>,
    /// The objects whose addresses the program takes apart.
    inspected: BTreeSet<Object>,
    /// The most bytes of a block, for the sites whose sizes vary within a bound.
    pub(crate) largest_blocks: BTreeMap<Object, u64>,
    /// The loops that have no counter with a limit, and would leave an object if they did not end.
    pub(crate) walks: BTreeSet<(Func, Loop)>,
}

fn inspected_objects(module: &Module, points_to: &PointsTo) -> BTreeSet<Object> {
    let mut inspected = BTreeSet::new();
    for (func, function) in &module.functions {
        for (value, inst) in function.instructions().map(|value| (value, &function[value])) {
            let is_from_constant = || inst.args.iter().any(|&arg| function.as_constant(arg).is_some());
            let numbers = match inst.op {
                Op::Distance if is_from_constant() => &inst.args[..],
                Op::Binary(_) => &[value],
                _ if inst.width != ir::POINTER => &[value],
                _ => continue,
            };
            inspected.extend(numbers.iter().flat_map(|&number| points_to.of(func, number).keys()));
        }
    }
    inspected
}

fn narrow_accesses(module: &Module, points_to: &PointsTo) -> SecondaryMap<Object, BTreeSet<(i64, u64)>> {
    let mut accesses: SecondaryMap<Object, BTreeSet<_>> = SecondaryMap::new();
    for (func, function) in &module.functions {
        for value in function.instructions().filter(|&value| matches!(function[value].op, Op::Load | Op::Store)) {
            let size = function.access_bytes(value);
            if size < 8 {
                for (&object, offset) in points_to.of(func, function[value].args[0]).iter() {
                    accesses[object].extend(offset.as_exact().map(|offset| (offset, size)));
                }
            }
        }
    }
    accesses
}

/// Whether a proof of safety covers one call of the top function, as for a C program, rather than any number.
pub fn runs_once(module: &Module) -> bool {
    module.interface.name == "main"
}

fn plural_sites(module: &Module, points_to: &PointsTo) -> BTreeSet<Object> {
    let is_heap = |object: &Object| matches!(module.objects[*object].kind, ObjectKind::Heap);
    let mut elements = Vec::new();
    for object in module.objects.keys() {
        for (offset, _, targets) in points_to.fields(object).filter(|&(_, size, _)| size == 8) {
            let recurs = || is_heap(&object) && points_to.closure(targets.keys().copied()).contains(&object);
            if offset.members().is_none() || recurs() {
                elements.extend(targets.keys());
            }
        }
    }
    points_to.closure(elements).into_iter().filter(is_heap).collect()
}

impl Program {
    pub fn new(module: Module) -> Self {
        let mut flows = PrimaryMap::new();
        let mut sites = Vec::new();
        for function in module.functions.values() {
            flows.push(Flow::new(function));
            for inst in function.instructions().map(|value| &function[value]) {
                if let Op::Malloc { site, .. } = inst.op {
                    sites.push((site, function.as_constant(inst.args[0]).map(|size| size as u64)));
                }
            }
        }
        sites.sort();
        let points_to = PointsTo::new(&module);
        let mut this = Program {
            largest_blocks: BTreeMap::new(),
            walks: BTreeSet::new(),
            calls: CallGraph::new(&module),
            non_null: crate::non_null::find(&module, &flows),
            narrow_accesses: narrow_accesses(&module, &points_to),
            address_fields: crate::addresses::address_fields(&module, &points_to),
            plural: plural_sites(&module, &points_to),
            inspected: inspected_objects(&module, &points_to),
            points_to,
            module,
            flows,
            sites,
        };
        this.largest_blocks = extents::largest_blocks(&this);
        for func in this.module.functions.keys() {
            for id in extents::walking_loops(&this, func) {
                this.walks.insert((func, id));
            }
        }
        this
    }

    /// The most bytes of a block from a site, where that has a bound.
    pub(crate) fn largest_block(&self, site: Object) -> Option<u64> {
        self.size_of(site).or(self.largest_blocks.get(&site).copied())
    }

    /// Whether the program looks at the bits of the object's address.
    pub fn is_inspected(&self, object: Object) -> bool {
        self.inspected.contains(&object)
    }

    /// Whether the variables of the program lead to only a fixed number of such objects.
    pub(crate) fn is_singular(&self, object: Object) -> bool {
        !self.plural.contains(&object)
    }

    /// Whether `object` is a variable of the C library.
    pub fn is_built_in(&self, object: Object) -> bool {
        let span = self.module.objects[object].span;
        !self.is_heap(object) && span.line > 0 && !self.module.sources.is_users(span)
    }

    /// Whether `pointer` leads to nothing but variables of the C library.
    pub(crate) fn is_librarys(&self, func: Func, pointer: Value) -> bool {
        let targets = self.points_to.of(func, pointer);
        !targets.is_empty() && targets.keys().all(|&object| self.is_built_in(object))
    }

    pub fn objects_with_mutex(&self) -> BTreeSet<Object> {
        let mut objects = BTreeSet::new();
        for (func, function) in &self.module.functions {
            let locks = function.instructions().filter(|&it| matches!(function[it].op, Op::Lock | Op::TryLock));
            objects.extend(locks.flat_map(|lock| self.points_to.of(func, function[lock].args[0]).keys()));
        }
        objects
    }

    pub fn is_heap(&self, object: Object) -> bool {
        matches!(self.module.objects[object].kind, ObjectKind::Heap)
    }

    /// The bytes of an object, or of each block from a site, where that is constant.
    pub fn size_of(&self, object: Object) -> Option<u64> {
        match self.sites.binary_search_by_key(&object, |&(site, _)| site) {
            Ok(index) => self.sites[index].1,
            Err(_) => Some(self.module.objects[object].size),
        }
    }

    /// The alignment that an object needs beyond its size. It may cost memory, so it counts only where it can be seen.
    pub fn alignment_of(&self, object: Object) -> u64 {
        self.module.objects[object].alignment.filter(|_| self.inspected.contains(&object)).unwrap_or(1)
    }

    /// `inst` itself, or for a call, every instruction that may run during it.
    pub fn expand(&self, func: Func, inst: Value) -> Vec<(Func, Value)> {
        let Op::Call(callee) = self.module.functions[func][inst].op else { return vec![(func, inst)] };
        let all = |func: Func| self.module.functions[func].instructions().map(move |value| (func, value));
        self.calls.reached_from(callee).into_iter().flat_map(all).collect()
    }

    /// What the memory or stream instruction `inst` may act on.
    pub fn operand_targets(&self, func: Func, inst: Value) -> Option<&Targets> {
        let data = &self.module.functions[func][inst];
        match data.op {
            Op::Load | Op::Store | Op::Free | Op::BlockSize | Op::Receive | Op::Send => {
                Some(self.points_to.of(func, data.args[0]))
            }
            Op::Malloc { .. } => Some(self.points_to.of(func, inst)),
            _ => None,
        }
    }
}
