//! What the top function has to do in a circuit.
//!
//! A pool is emptied at once where all of it is dead. A `free` that no `malloc` follows before then does nothing,
//! and a loop that only frees goes with it.

use crate::reclaims::{Turnover, useful_reclaims};
use crate::teams::Teams;
use depend::{Behaviors, Control, Ending, Node};
use hashbrown::HashSet;
use ir::cfg::{Dominators, Loop};
use ir::{Block, Func, Function, Object, Op, SecondaryMap, Value};
use shape::{Evidence, Facts, Flow, Pool};
use std::collections::{BTreeMap, BTreeSet};

/// The objects that share one memory, named by the first of them.
pub type Region = Object;

/// The place before an instruction of a block, or before its terminator.
pub type Point = (Block, usize);

pub struct Work<'a> {
    pub facts: &'a Facts,
    /// The top function with `Release` instructions and ending conditions. Its blocks and its other values keep their
    /// numbers.
    pub function: Function,
    pub flow: &'a Flow,
    pub control: Control,
    pub dominators: Dominators,
    pub behaviors: Behaviors,
    /// For a loop that is not proved to end, a bit of its preheader that proves so at run time.
    pub ending_conditions: BTreeMap<Loop, Value>,
    pub places: SecondaryMap<Value, Option<Point>>,
    /// The regions that each instruction uses, and whether it changes them.
    pub uses: SecondaryMap<Value, BTreeMap<Region, bool>>,
    /// Each `Free` whose block may be allocated again, with the pool.
    pub recycles: BTreeSet<(Func, Value, Region)>,
    /// The instructions that use the allocator of a pool.
    pub allocator_uses: BTreeSet<(Value, Region)>,
    pub teams: Teams,
    /// With room for the calls that run side by side.
    pools: Vec<Pool>,
    pool_of: SecondaryMap<Object, Option<usize>>,
}

/// The part of the function that some nodes depend on.
#[derive(Default)]
pub struct Slice {
    pub nodes: HashSet<Node>,
    /// The values that it needs and does not compute, with the places of their uses.
    pub imports: BTreeMap<Value, Vec<Point>>,
}

impl<'a> Work<'a> {
    pub fn new(facts: &'a Facts, workers: u32) -> Self {
        let top = facts.module().top;
        let mut function = facts.module().functions[top].clone();
        let flow = &facts.program.flows[top];
        let mut pool_of = SecondaryMap::new();
        let mut filling_loops: SecondaryMap<Object, Vec<Loop>> = SecondaryMap::new();
        for id in flow.loops.loops.keys() {
            for &site in facts.allocated_in(id).iter() {
                filling_loops[site].push(id);
            }
        }
        for (index, pool) in facts.pools.iter().enumerate() {
            for &site in &pool.sites {
                pool_of[site] = Some(index);
            }
            let loops: BTreeSet<Loop> = pool.sites.iter().flat_map(|&site| &filling_loops[site]).copied().collect();
            for point in loops.into_iter().map(Some).chain([None]).filter(|&at| facts.is_released_at(pool, at)) {
                let block = point.map_or(function.entry, |id| flow.loops[id].header);
                let release = function.create(Op::Release(pool.sites[0]), &[], 0, function[block].span);
                let first = function.phis(block).len();
                function[block].insts.insert(first, release);
            }
        }
        let dominators = Dominators::new(&flow.cfg);
        let places = flow.cfg.places(&function);
        let mut ending_conditions = BTreeMap::new();
        for id in flow.loops.loops.keys().filter(|&id| !facts.loop_ends(top, id)) {
            if let Some(condition) = depend::add_ending_condition(&mut function, flow, &dominators, &places, id) {
                ending_conditions.insert(id, condition);
            }
        }
        let teams = Teams::new(facts, workers);
        let mut pools = facts.pools.clone();
        for pool in pools.iter_mut().filter(|pool| pool.bound.evidence != Evidence::Assumed) {
            pool.bound.count *= teams.crowding(facts, &pool.sites);
        }
        let mut this = Work {
            facts,
            flow,
            control: Control::new(&function, flow),
            dominators,
            behaviors: Behaviors::new(facts),
            ending_conditions,
            places: flow.cfg.places(&function),
            function,
            uses: SecondaryMap::new(),
            recycles: BTreeSet::new(),
            allocator_uses: BTreeSet::new(),
            teams,
            pools,
            pool_of,
        };
        this.find_uses();
        this
    }

    pub fn pool(&self, object: Object) -> Option<&Pool> {
        self.pool_of[object].map(|index| &self.pools[index])
    }

    pub fn region(&self, object: Object) -> Region {
        self.pool(object).map_or(object, |pool| pool.sites[0])
    }

    pub fn objects<'b>(&'b self, region: &'b Region) -> &'b [Object] {
        self.pool(*region).map_or(std::slice::from_ref(region), |pool| &pool.sites)
    }

    /// For a branch that leaves one loop, the condition under which that loop is sure to end.
    pub fn ending_condition(&self, node: Node) -> Option<Value> {
        let Node::End(block) = node else { return None };
        let loops = &self.flow.loops;
        let id = loops.innermost[block]?;
        let exit = self.function.successors(block).iter().find(|&&next| !loops.contains(id, next))?;
        if loops.innermost[*exit] == loops[id].parent { self.ending_conditions.get(&id).copied() } else { None }
    }

    pub fn stream_direction(&self, region: Region) -> Option<ir::Direction> {
        let module = self.facts.module();
        if let ir::ObjectKind::Port(port) = module.objects[region].kind {
            module.interface.ports[port].kind.direction()
        } else {
            None
        }
    }

    fn find_uses(&mut self) {
        let mut turnover: SecondaryMap<Value, Turnover> = SecondaryMap::new();
        for inst in self.function.instructions().filter(|&inst| !self.function[inst].op.is_pure()) {
            if let Op::Release(region) = self.function[inst].op {
                turnover[inst].empties = self.pool_of[region];
                continue;
            }
            for effect in depend::effects(self.facts, inst) {
                let (func, by) = effect.by;
                let pool = self.pool_of[effect.object];
                match self.facts.module().functions[func][by].op {
                    Op::Free => {
                        turnover[inst].frees.extend(pool.map(|pool| (pool, effect.by)));
                        continue;
                    }
                    Op::Malloc { .. } => {
                        turnover[inst].allocates.extend(pool);
                        self.allocator_uses.insert((inst, self.region(effect.object)));
                    }
                    Op::BlockSize => _ = self.allocator_uses.insert((inst, self.region(effect.object))),
                    _ => {}
                }
                let region = self.region(effect.object);
                *self.uses[inst].entry(region).or_default() |= effect.writes;
            }
        }
        for (inst, pool, free) in useful_reclaims(&self.function, &self.flow.cfg, self.pools.len(), &turnover) {
            let region = self.pools[pool].sites[0];
            self.uses[inst].insert(region, true);
            self.recycles.extend(free.map(|(func, by)| (func, by, region)));
        }
        // A `free` in a function gives its block back for every caller, if it does for one.
        for (inst, own) in turnover.iter() {
            for &(pool, (func, by)) in &own.frees {
                let region = self.pools[pool].sites[0];
                if self.recycles.contains(&(func, by, region)) {
                    self.uses[inst].insert(region, true);
                    self.allocator_uses.insert((inst, region));
                }
            }
        }
    }

    /// The place just before a node.
    pub fn point(&self, node: Node) -> Point {
        match node {
            Node::Inst(value) => self.places[value].expect("a node stands in a block"),
            Node::End(block) => (block, self.function[block].insts.len()),
        }
    }

    /// The place after the phis of a block.
    pub fn start(&self, block: Block) -> Point {
        (block, self.function.phis(block).len())
    }

    /// The nodes that must run for their own sake.
    pub fn roots(&self) -> Vec<Node> {
        let function = &self.function;
        let loops = &self.flow.loops;
        let mut roots = Vec::new();
        for &block in &self.flow.cfg.order {
            let acts = |&value: &Value| match &function[value].op {
                Op::Free | Op::Release(_) => !self.uses[value].is_empty(),
                Op::Fresh(_) | Op::Malloc { .. } => false,
                Op::Call(_) => {
                    let behavior = self.behaviors.of(Node::Inst(value));
                    let is_idle = behavior.ending == Ending::Proved && !behavior.may_halt && !behavior.may_exit;
                    !is_idle || behavior.writes_output || self.uses[value].values().any(|&changes| changes)
                }
                op => op.has_effect(),
            };
            roots.extend(function[block].insts.iter().copied().filter(acts).map(Node::Inst));
            if function.successors(block).is_empty() {
                roots.push(Node::End(block));
            }
        }
        for id in loops.loops.keys().filter(|&id| !self.facts.loop_ends(self.facts.module().top, id)) {
            roots.extend(loops.exits(function, id).into_iter().map(|(from, _)| Node::End(from)));
        }
        roots
    }

    /// The operands of a node, each with the place where it is used.
    pub fn operands(&self, node: Node) -> Vec<(Value, Point)> {
        let here = |args: &[Value]| args.iter().map(|&arg| (arg, self.point(node))).collect();
        match node {
            Node::Inst(phi) if matches!(self.function[phi].op, Op::Phi(_)) => {
                self.function.incoming(phi).map(|(from, arg)| (arg, self.point(Node::End(from)))).collect()
            }
            Node::Inst(value) => here(&self.function[value].args),
            Node::End(block) => here(self.function[block].terminator.args()),
        }
    }

    /// All that `roots` and the further `uses` depend on, among the values that the slice `computes` and the branches
    /// that it `passes`.
    pub fn slice(
        &self,
        mut roots: Vec<Node>,
        mut uses: Vec<(Value, Point)>,
        computes: impl Fn(Value) -> bool,
        passes: impl Fn(Block) -> bool,
    ) -> Slice {
        let mut slice = Slice::default();
        loop {
            for (arg, point) in uses.drain(..) {
                match &self.function[arg].op {
                    op if op.floats() && *op != Op::Param => {}
                    _ if !computes(arg) => slice.imports.entry(arg).or_default().push(point),
                    Op::Param => {}
                    _ => roots.push(Node::Inst(arg)),
                }
            }
            let Some(node) = roots.pop() else { return slice };
            if slice.nodes.insert(node) {
                uses = self.operands(node);
                let deciders = self.control.deciders(&self.function, self.point(node).0, node);
                roots.extend(deciders.into_iter().filter(|&block| passes(block)).map(Node::End));
            }
        }
    }

    /// Where the scope of a pipeline begins.
    pub fn entry_of(&self, round: Option<Loop>) -> Point {
        let Some(id) = round else { return (self.function.entry, 0) };
        let preheader = opt::preheader(&self.flow.cfg, &self.flow.loops, id).expect("loops are normal");
        self.point(Node::End(preheader))
    }

    /// Where it ends.
    pub fn exits_of(&self, round: Option<Loop>) -> Vec<Point> {
        let Some(id) = round else {
            let ends = self.flow.cfg.order.iter().filter(|&&block| self.function.successors(block).is_empty());
            return ends.map(|&block| self.point(Node::End(block))).collect();
        };
        self.flow.loops.exits(&self.function, id).into_iter().map(|(_, to)| self.start(to)).collect()
    }
}
