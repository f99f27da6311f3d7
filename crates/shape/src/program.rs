//! A module together with the facts about it that need no shape analysis.

use crate::{PointsTo, Targets};
use ir::cfg::{Cfg, Dominators, Liveness, Loop, Loops};
use ir::{Func, Module, Object, ObjectKind, Op, PrimaryMap, SecondaryMap, Value};
use opt::call_graph::CallGraph;
use opt::induction::{self, Induction};
use std::collections::BTreeSet;

/// The control flow of one function.
pub struct Flow {
    pub cfg: Cfg,
    pub loops: Loops,
    pub inductions: SecondaryMap<Loop, Induction>,
    pub liveness: Liveness,
}

pub struct Program {
    pub module: Module,
    pub calls: CallGraph,
    pub flows: PrimaryMap<Func, Flow>,
    pub points_to: PointsTo,
    /// The allocation sites, each with the size of its blocks where that is constant.
    pub sites: Vec<(Object, Option<u64>)>,
}

impl Program {
    pub fn new(module: Module) -> Self {
        let mut flows = PrimaryMap::new();
        let mut sites = Vec::new();
        for function in module.functions.values() {
            let cfg = Cfg::new(function);
            let loops = Loops::new(function, &cfg);
            let (inductions, liveness) = (induction::analyze(function, &cfg, &loops), Liveness::new(function, &cfg));
            flows.push(Flow { cfg, loops, inductions, liveness });
            for inst in function.instructions().map(|value| &function[value]) {
                if let Op::Malloc { site, .. } = inst.op {
                    sites.push((site, function.as_constant(inst.args[0]).map(|size| size as u64)));
                }
            }
        }
        sites.sort();
        Program { calls: CallGraph::new(&module), points_to: PointsTo::new(&module), module, flows, sites }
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

    /// The sites that may allocate during a trip of a loop of the top function.
    pub fn allocated_in(&self, id: Loop) -> BTreeSet<Object> {
        let top = self.module.top;
        let insts = self.flows[top].loops[id].blocks.iter().flat_map(|&block| &self.module.functions[top][block].insts);
        let site = |(func, value): (Func, Value)| match self.module.functions[func][value].op {
            Op::Malloc { site, .. } => Some(site),
            _ => None,
        };
        insts.flat_map(|&inst| self.expand(top, inst)).filter_map(site).collect()
    }

    /// For each loop of the top function, the locals whose lifetime begins anew in each trip before any access.
    pub fn reborn_locals(&self) -> SecondaryMap<Loop, BTreeSet<Object>> {
        let top = self.module.top;
        let (function, flow) = (&self.module.functions[top], &self.flows[top]);
        let dominators = Dominators::new(function, &flow.cfg);
        let mut births: SecondaryMap<Object, Option<ir::Block>> = SecondaryMap::new();
        let mut early: BTreeSet<Object> = BTreeSet::new();
        for &block in &flow.cfg.order {
            for &inst in &function[block].insts {
                if let Op::Fresh(local) = function[inst].op {
                    births[local].get_or_insert(block);
                }
                let accessed =
                    self.expand(top, inst).into_iter().filter_map(|(func, value)| self.operand_targets(func, value));
                early.extend(
                    accessed
                        .flat_map(Targets::keys)
                        .filter(|&&object| !births[object].is_some_and(|birth| dominators.dominates(birth, block))),
                );
            }
        }
        let mut reborn: SecondaryMap<Loop, BTreeSet<Object>> = SecondaryMap::new();
        for &local in function.locals.iter().filter(|local| !early.contains(*local)) {
            births[local]
                .into_iter()
                .flat_map(|birth| flow.loops.around(birth))
                .for_each(|id| _ = reborn[id].insert(local));
        }
        reborn
    }

    /// The objects that may be reachable when a trip of a loop of the top function begins, or with no loop, when a
    /// call begins. `reborn` are locals that hold nothing then.
    pub fn reachable_at(&self, id: Option<Loop>, reborn: &BTreeSet<Object>) -> BTreeSet<Object> {
        let top = self.module.top;
        let (function, flow) = (&self.module.functions[top], &self.flows[top]);
        let statics = self
            .module
            .objects
            .iter()
            .filter(|(_, data)| matches!(data.kind, ObjectKind::Static(_) | ObjectKind::Port(_)));
        let mut roots: Vec<Object> = statics.map(|(object, _)| object).collect();
        if let Some(header) = id.map(|id| flow.loops[id].header) {
            roots.extend(function.locals.iter().filter(|local| !reborn.contains(local)));
            let live = flow.liveness.live_in[header].iter().chain(function.phis(header));
            roots.extend(live.flat_map(|&value| self.points_to.of(top, value).keys()));
        }
        self.points_to.closure(roots)
    }
}
