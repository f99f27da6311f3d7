//! The program dependence graph of the top function: what must happen before what, and why.
//!
//! A call is one node that stands for all that runs during it. Each edge says whether it leads into a later trip of
//! a loop. Any order of execution that respects the edges gives the transfers of the C program.
//!
//! This crate is internal to hlsc and has no stable API.

mod audit;
mod behavior;
mod control;
mod effects;
mod forks;
mod order;
mod print;
mod strides;
mod termination;

pub use audit::Audit;
pub use behavior::{Behavior, Behaviors, Ending};
pub use control::Control;
pub use effects::{Effect, effects};
pub use forks::Forks;
pub use order::Order;
pub use termination::add_ending_condition;

use hashbrown::HashMap;
use ir::cfg::Loop;
use ir::{Block, Function, Object, ObjectKind, Op, Value};
use shape::{Facts, Flow};
use std::collections::BTreeMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Node {
    Inst(Value),
    /// The terminator of a block.
    End(Block),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    Value,
    Control,
    /// Both may touch one cell of this object, and one of them writes.
    Heap(Object),
    /// Both transfer on this stream.
    Stream(Object),
    /// One may fault or never finish, in this loop or else in one instruction, and the other must wait to be seen.
    Termination(Option<Loop>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Edge {
    pub kind: Kind,
    /// The loop whose next trip begins between the two ends.
    pub carried: Option<Loop>,
}

/// Why two parts of the program do not run side by side.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Conflict {
    pub spans: [ir::Span; 2],
    pub reason: String,
}

/// Memory edges join pairs of instructions, so they are found when they are asked for.
pub struct Graph<'a> {
    pub facts: &'a Facts,
    pub order: Order,
    function: &'a Function,
    flow: &'a Flow,
    /// What each instruction does to each object.
    users: BTreeMap<Object, BTreeMap<Value, Vec<Effect>>>,
    /// The pairs whose label sets meet, and in which ways.
    on_one_cell: HashMap<(Value, Value), Vec<Option<Loop>>>,
}

impl<'a> Graph<'a> {
    /// Fails with the reason why the function is better left in its order.
    pub fn new(facts: &'a Facts) -> Result<Self, &'static str> {
        let top = facts.module().top;
        let function = &facts.module().functions[top];
        let flow = &facts.program.flows[top];
        if facts.module().threads != ir::Threads::None {
            return Err("a program with threads is cut into those, and no further");
        } else if facts.module().interface.has_volatile_port() {
            return Err("the accesses to a volatile port keep their order among all transfers");
        } else if flow.loops.loops.values().any(|data| !data.reducible) {
            return Err("a jump leads into the middle of a loop");
        }
        let mut users: BTreeMap<Object, BTreeMap<Value, Vec<Effect>>> = BTreeMap::new();
        for inst in function.instructions() {
            for effect in effects(facts, inst) {
                users.entry(effect.object).or_default().entry(inst).or_default().push(effect);
            }
        }
        let mut on_one_cell: HashMap<_, Vec<_>> = HashMap::new();
        for (from, to, way) in facts.cell_dependences() {
            on_one_cell.entry((from, to)).or_default().push(way);
        }
        Ok(Graph { facts, order: Order::new(function, flow), function, flow, users, on_one_cell })
    }

    /// How `to` may touch a cell of `object` that `from` has touched, where one of them writes: in the same iteration
    /// of all their loops, or in a later iteration of one.
    pub fn memory_ways(&self, object: Object, from: Value, to: Value) -> Vec<Option<Loop>> {
        let effects_of = |inst: Value| self.users.get(&object).and_then(|users| users.get(&inst));
        let (Some(first), Some(second)) = (effects_of(from), effects_of(to)) else { return Vec::new() };
        if !first.iter().any(|a| second.iter().any(|b| a.conflicts_with(b))) {
            return Vec::new();
        }
        let mut ways;
        if self.facts.is_followed(object) {
            ways = self.on_one_cell.get(&(from, to)).cloned().unwrap_or_default();
        } else {
            ways = self.order.ways(&self.flow.loops, Node::Inst(from), Node::Inst(to));
            ways.retain(|&way| way.is_none() || !self.facts.is_dead_at(object, way));
        }
        ways.retain(|way| way.is_none_or(|id| !self.keep_to_own_elements(id, from, to)));
        ways
    }

    /// All edges, which may be as many as the square of the instructions.
    pub fn edges(&self) -> impl Iterator<Item = (Node, Node, Edge)> {
        let mut edges = Vec::new();
        self.add_value_and_control_edges(&mut edges);
        self.add_heap_and_stream_edges(&mut edges);
        self.add_termination_edges(&mut edges);
        edges.into_iter()
    }

    /// Adds an edge for each way in which `from` can run before `to`.
    fn add_ordered(&self, edges: &mut Vec<(Node, Node, Edge)>, from: Node, to: Node, kind: Kind) {
        for carried in self.order.ways(&self.flow.loops, from, to) {
            edges.push((from, to, Edge { kind, carried }));
        }
    }

    fn add_value_and_control_edges(&self, edges: &mut Vec<(Node, Node, Edge)>) {
        let function = self.function;
        let loops = &self.flow.loops;
        let control = Control::new(function, self.flow);
        for &node in &self.order.nodes {
            let block = self.order.block(node);
            let uses: Vec<(Value, Option<Loop>)> = match node {
                Node::Inst(phi) if matches!(function[phi].op, Op::Phi(_)) => {
                    function.incoming(phi).map(|(from, arg)| (arg, loops.repeated_by(from, block))).collect()
                }
                Node::Inst(value) => function[value].args.iter().map(|&arg| (arg, None)).collect(),
                Node::End(_) => function[block].terminator.args().iter().map(|&arg| (arg, None)).collect(),
            };
            for (arg, carried) in uses.into_iter().filter(|&(arg, _)| !function[arg].op.floats()) {
                edges.push((Node::Inst(arg), node, Edge { kind: Kind::Value, carried }));
            }
            for branch in control.deciders(function, block, node) {
                let is_earlier = self.order.rank(Node::End(branch)) < self.order.rank(node);
                let carried = if is_earlier { None } else { loops.common(branch, block) };
                edges.push((Node::End(branch), node, Edge { kind: Kind::Control, carried }));
            }
        }
    }

    fn add_heap_and_stream_edges(&self, edges: &mut Vec<(Node, Node, Edge)>) {
        let module = self.facts.module();
        for (&object, users) in &self.users {
            let is_stream = match module.objects[object].kind {
                ObjectKind::Port(port) => module.interface.ports[port].kind.direction().is_some(),
                _ => false,
            };
            for (&from, &to) in users.keys().flat_map(|from| users.keys().map(move |to| (from, to))) {
                if is_stream {
                    self.add_ordered(edges, Node::Inst(from), Node::Inst(to), Kind::Stream(object));
                    continue;
                }
                for carried in self.memory_ways(object, from, to) {
                    edges.push((Node::Inst(from), Node::Inst(to), Edge { kind: Kind::Heap(object), carried }));
                }
            }
        }
    }

    fn add_termination_edges(&self, edges: &mut Vec<(Node, Node, Edge)>) {
        let behaviors = Behaviors::new(self.facts);
        let mut transfers = self.order.nodes.clone();
        transfers.retain(|&node| behaviors.of(node).reads_input || behaviors.of(node).writes_output);
        for &from in &self.order.nodes {
            let left_loop = match from {
                Node::End(block) => self.flow.loops.innermost[block],
                Node::Inst(_) => None,
            };
            for &to in transfers.iter().filter(|&&to| behaviors.of(from).holds_back(behaviors.of(to))) {
                self.add_ordered(edges, from, to, Kind::Termination(left_loop));
            }
        }
    }
}
