//! Chooses the integers that the analysis follows: counters, flags and indices, and what they are compared with.
//!
//! Data stays out, since each integer costs a dimension of the polyhedra.

use crate::Program;
use crate::kinds::Scope;
use crate::symbolic::reading;
use ir::{BinOp, Block, Func, Object, ObjectKind, Op, SecondaryMap, Terminator, Value};
use petgraph::Direction::{self, Incoming, Outgoing};
use petgraph::algo::kosaraju_scc;
use petgraph::graphmap::DiGraphMap;
use petgraph::unionfind::UnionFind;
use petgraph::visit::NodeIndexable;
use std::collections::{BTreeMap, BTreeSet};

/// Something that holds an integer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Holder {
    Value(Func, Value),
    /// The bytes of an object at an offset, and how many.
    Field(Object, i64, u64),
}

pub struct Counters {
    pub followed: SecondaryMap<Func, SecondaryMap<Value, bool>>,
    /// The offsets and sizes of the integers that are followed in memory.
    pub fields: BTreeMap<Object, BTreeSet<(i64, u64)>>,
    /// What the offsets into followed objects are computed from.
    pub indices: BTreeSet<Holder>,
    /// For each followed integer, an index into `constants`.
    families: BTreeMap<Holder, usize>,
    constants: BTreeMap<usize, BTreeSet<i128>>,
}

/// How integers are computed from each other, as far as linear arithmetic can follow.
struct Sources<'a> {
    program: &'a Program,
    /// An edge leads from an integer to one of its operands.
    graph: DiGraphMap<Holder, ()>,
    /// Those that add a constant.
    steps: BTreeSet<Holder>,
    /// Those that do more than choose between constants.
    computed: BTreeSet<Holder>,
}

impl<'a> Sources<'a> {
    fn new(program: &'a Program, may_hold: &impl Fn(Object) -> bool) -> Self {
        let mut this = Sources { program, graph: DiGraphMap::new(), steps: BTreeSet::new(), computed: BTreeSet::new() };
        let top = program.module.top;
        this.computed.extend(program.module.functions[top].params.iter().map(|&param| Holder::Value(top, param)));
        for (func, function) in &program.module.functions {
            for value in function.instructions() {
                this.add(func, value, may_hold);
            }
        }
        this
    }

    fn integer(&self, func: Func, value: Value) -> Option<Holder> {
        let inst = &self.program.module.functions[func][value];
        let is_number =
            (2..64).contains(&inst.width) || inst.width == 64 && self.program.points_to.of(func, value).is_empty();
        (is_number && !matches!(inst.op, Op::Const(_))).then_some(Holder::Value(func, value))
    }

    fn link(&mut self, from: Option<Holder>, to: Option<Holder>) {
        from.zip(to).map(|(from, to)| self.graph.add_edge(from, to, ()));
    }

    fn add(&mut self, func: Func, value: Value, may_hold: &impl Fn(Object) -> bool) {
        let functions = &self.program.module.functions;
        let inst = &functions[func][value];
        let own = self.integer(func, value);
        let by_constant = inst.args.get(1).is_some_and(|&arg| functions[func].as_constant(arg).is_some());
        let operands = match inst.op {
            Op::Phi(_) | Op::ZExt | Op::SExt | Op::Trunc | Op::Select | Op::Binary(BinOp::Add | BinOp::Sub) => {
                &inst.args[..]
            }
            Op::Binary(BinOp::Mul | BinOp::Shl | BinOp::UDiv | BinOp::SDiv) if by_constant => &inst.args[..1],
            Op::Binary(BinOp::LShr | BinOp::AShr)
                if matches!(functions[func].as_constant(inst.args[1]), Some(1..=3)) =>
            {
                &inst.args[..1]
            }
            Op::Binary(BinOp::SRem) => &inst.args[..],
            Op::Binary(BinOp::URem) | Op::Join => &inst.args[1..],
            _ => &[],
        };
        for &arg in operands.iter() {
            self.link(own, self.integer(func, arg));
        }
        if by_constant && matches!(inst.op, Op::Binary(BinOp::Add | BinOp::Sub)) {
            self.steps.extend(own);
        }
        let copies = matches!(inst.op, Op::Phi(_) | Op::ZExt | Op::SExt | Op::Select | Op::Call(_) | Op::Join);
        if !copies {
            self.computed.extend(own);
        }
        match inst.op {
            Op::Call(callee) => {
                for (&param, &arg) in functions[callee].params.iter().zip(&inst.args) {
                    self.link(self.integer(callee, param), self.integer(func, arg));
                }
                for block in functions[callee].blocks.values() {
                    if let Terminator::Return(results) = &block.terminator {
                        self.link(own, results.first().and_then(|&result| self.integer(callee, result)));
                    }
                }
            }
            Op::Load | Op::Store => {
                let content = inst.args.get(1).copied().unwrap_or(value);
                let size = u64::from(functions[func][content].width / 8);
                let content = self.integer(func, content);
                for (&object, offset) in self.program.points_to.of(func, inst.args[0]) {
                    let field =
                        offset.as_exact().filter(|_| may_hold(object)).map(|at| Holder::Field(object, at, size));
                    if inst.op == Op::Load { self.link(content, field) } else { self.link(field, content) }
                }
            }
            _ => {}
        }
    }

    /// `roots` with all their operands, or with all that they are operands of.
    fn closure(&self, roots: impl IntoIterator<Item = Holder>, direction: Direction) -> BTreeSet<Holder> {
        let mut pending: Vec<Holder> = roots.into_iter().collect();
        let mut found = BTreeSet::new();
        while let Some(holder) = pending.pop() {
            if found.insert(holder) {
                pending.extend(self.graph.neighbors_directed(holder, direction));
            }
        }
        found
    }

    /// The integers that step around a cycle, where `matters` accepts the block of a step.
    fn counters(&self, matters: impl Fn(Func, Block) -> bool) -> Vec<Holder> {
        let mut steps = BTreeSet::new();
        for (func, function) in &self.program.module.functions {
            for (block, data) in &function.blocks {
                let here =
                    data.insts.iter().map(|&value| Holder::Value(func, value)).filter(|it| self.steps.contains(it));
                if matters(func, block) {
                    steps.extend(here);
                }
            }
        }
        let cycles = kosaraju_scc(&self.graph).into_iter().filter(|cycle| cycle.len() > 1);
        cycles.filter(|cycle| cycle.iter().any(|holder| steps.contains(holder))).flatten().collect()
    }
}

/// The code that may use the objects under analysis, or recurse.
pub struct Relevance {
    pub functions: SecondaryMap<Func, bool>,
    loops: BTreeSet<(Func, ir::cfg::Loop)>,
}

impl Relevance {
    pub fn new(program: &Program, concerns: impl Fn(Object) -> bool) -> Self {
        let mut this = Relevance { functions: SecondaryMap::new(), loops: BTreeSet::new() };
        for &func in program.calls.components.iter().flatten() {
            let function = &program.module.functions[func];
            let flow = &program.flows[func];
            let points = |&value: &Value| program.points_to.of(func, value).keys().any(|&object| concerns(object));
            this.functions[func] = program.calls.recursive[func] || func == program.module.top;
            for &block in &flow.cfg.order {
                let uses = |value: &Value| match function[*value].op {
                    Op::Call(callee) if this.functions[callee] || program.calls.recursive[callee] => true,
                    _ => points(value) || function[*value].args.iter().any(points),
                };
                if function[block].insts.iter().any(uses) || function[block].terminator.args().iter().any(points) {
                    this.functions[func] = true;
                    this.loops.extend(flow.loops.around(block).map(|id| (func, id)));
                }
            }
        }
        this
    }

    /// A counter that steps in a loop of mere arithmetic says nothing about the heap.
    fn includes(&self, program: &Program, func: Func, block: Block) -> bool {
        program.flows[func].loops.innermost[block].map_or(self.functions[func], |id| self.loops.contains(&(func, id)))
    }
}

impl Counters {
    /// Indices into followed objects count. Integers in memory count unless their object is excluded. In a proof, so do
    /// the sizes of blocks.
    pub fn new(program: &Program, scope: &Scope) -> Self {
        let module = &program.module;
        let Scope { followed, excluded, .. } = scope;
        let may_hold = |object: Object| {
            let is_port = matches!(module.objects[object].kind, ObjectKind::Port(_));
            !is_port && !excluded.contains(&object) && program.is_singular(object)
        };
        let sources = Sources::new(program, &may_hold);
        let relevance = Relevance::new(program, |object| followed.contains(&object) || program.is_heap(object));
        let mut counting =
            sources.closure(sources.counters(|func, block| relevance.includes(program, func, block)), Incoming);
        let computed = sources.closure(sources.computed.iter().copied(), Incoming);
        let mut seeds = Vec::new();
        let mut comparisons = Vec::new();
        for (func, function) in module.functions.iter().filter(|&(func, _)| relevance.functions[func]) {
            for (value, inst) in function.instructions().map(|value| (value, &function[value])) {
                let is_followed = || program.points_to.of(func, value).keys().any(|object| followed.contains(object));
                let sides = inst.args.iter().filter_map(|&arg| sources.integer(func, arg));
                match inst.op {
                    Op::Compare(_) => comparisons.push((func, inst, sides.collect::<Vec<_>>())),
                    Op::Offset if is_followed() => seeds.extend(sources.integer(func, inst.args[1])),
                    Op::Malloc { .. } if scope.strict => seeds.extend(sides),
                    _ => {}
                }
            }
        }
        let indices = sources.closure(seeds.iter().copied(), Outgoing);
        counting.retain(|holder| !scope.is_quick || indices.contains(holder));
        let all_sides = || comparisons.iter().map(|(.., sides)| sides);
        let decides = |sides: &&Vec<Holder>| {
            sides.iter().any(|side| counting.contains(side)) || sides.iter().all(|side| !computed.contains(side))
        };
        let first = sources.closure(all_sides().filter(decides).flatten().copied().chain(seeds), Outgoing);
        // A test that bounds a followed integer may be written on something derived from it.
        let derived = sources.closure(first.iter().copied(), Incoming);
        let bounding = all_sides().filter(|sides| sides.iter().all(|side| derived.contains(side)));
        let chosen = sources.closure(bounding.flatten().copied().chain(first), Outgoing);

        let mut graph = sources.graph;
        for &holder in chosen.iter() {
            graph.add_node(holder);
        }
        let mut sets = UnionFind::new(graph.node_count());
        let compared = all_sides().filter_map(|sides| Some((*sides.first()?, *sides.last()?)));
        for (a, b) in graph.all_edges().map(|(a, b, _)| (a, b)).chain(compared) {
            if chosen.contains(&a) && chosen.contains(&b) {
                sets.union(graph.to_index(a), graph.to_index(b));
            }
        }
        let mut this = Counters {
            followed: SecondaryMap::new(),
            fields: BTreeMap::new(),
            indices,
            families: chosen.iter().map(|&holder| (holder, sets.find(graph.to_index(holder)))).collect(),
            constants: BTreeMap::new(),
        };
        for holder in chosen {
            match holder {
                Holder::Value(func, value) => this.followed[func][value] = true,
                Holder::Field(object, offset, size) => {
                    _ = this.fields.entry(object).or_default().insert((offset, size))
                }
            }
        }
        for (func, inst, sides) in &comparisons {
            let function = &module.functions[*func];
            let constant = |&arg: &Value| Some(reading(function.as_constant(arg)?, function[arg].width));
            if let Some(&family) = sides.first().and_then(|side| this.families.get(side)) {
                this.constants.entry(family).or_default().extend(inst.args.iter().filter_map(constant));
            }
        }
        this
    }

    /// The numbers at which a widened bound on `holder` stops: the constants that its family is compared with, and
    /// their neighbours. With no holder, those of all families.
    pub fn thresholds(&self, holder: Option<Holder>) -> Vec<i128> {
        let family = holder.map(|holder| self.families.get(&holder));
        let constants = self.constants.iter().filter(|&(key, _)| family.is_none_or(|family| family == Some(key)));
        constants
            .flat_map(|(_, set)| set)
            .flat_map(|constant| [constant - 1, *constant, constant + 1])
            .chain([0, 1])
            .collect()
    }
}
