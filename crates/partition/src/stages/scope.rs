//! The dependences inside one scope, as the circuit has them.

use crate::work::{Region, Work};
use depend::{Behavior, Ending, Graph, Node, Order};
use hashbrown::HashSet;
use ir::cfg::Loop;
use ir::{BinOp, Block, Object, ObjectKind, Op, Value};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Reason {
    Stream(Object),
    /// The first may fault or never finish, and the second shows outside.
    Effect,
    Memory(Region),
    /// The first may halt or never finish, and the store is known to keep to its own cells only once it has passed.
    Guard,
    Value,
    Control,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Link {
    pub from: Node,
    pub to: Node,
    pub reason: Reason,
    /// Whether it leads into a later round.
    pub is_carried: bool,
}

/// How the rounds of a loop follow each other.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rounds {
    /// Each stage begins its next round when it can.
    Overlap,
    /// No stage begins a round before all have ended the last.
    InStep,
    /// What a round carries into the next may lead back to an earlier stage. So the parts of one round can run side by
    /// side, although all of them need the last round's results.
    Joined,
}

/// Which users of a region stay in order.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Memory {
    /// Any two of which one changes it. Its RAMs then need one write port, and no arbiter.
    ByRegion,
    /// Those that the dependence graph joins.
    ByCell,
}

#[derive(Clone)]
pub struct Scope<'a> {
    pub work: &'a Work<'a>,
    pub order: &'a Order,
    pub round: Option<Loop>,
    pub rounds: Rounds,
    /// The nodes that need one owner, in program order.
    pub nodes: Vec<Node>,
    pub copied: HashSet<Node>,
    pub links: BTreeSet<Link>,
    /// The users of each memory, and whether they are all that it has.
    pub users: BTreeMap<Region, (Vec<Value>, bool)>,
    /// The regions that carry nothing from round to round, with their users.
    pub bankable: BTreeMap<Region, Vec<Value>>,
    /// The regions of which some users are not linked, though one of them changes it; with those pairs.
    pub by_cell: BTreeMap<Region, Vec<(Value, Value)>>,
}

impl<'a> Scope<'a> {
    /// `inside` are those of `all` nodes that lie in the scope. It has no links for memory yet. `None` if a call in it
    /// may `exit`, which only the first task can do.
    pub fn new(work: &'a Work, order: &'a Order, all: &[Node], inside: &[Node], round: Option<Loop>) -> Option<Self> {
        if inside.iter().any(|&node| matches!(node, Node::Inst(_)) && work.behaviors.of(node).may_exit) {
            return None;
        }
        let mut scope = Scope {
            work,
            order,
            round,
            rounds: Rounds::Overlap,
            nodes: Vec::new(),
            copied: HashSet::new(),
            links: BTreeSet::new(),
            users: BTreeMap::new(),
            bankable: BTreeMap::new(),
            by_cell: BTreeMap::new(),
        };
        scope.find_copies(inside);
        let ends_function = |node: &Node| matches!(*node, Node::End(at) if work.function.successors(at).is_empty());
        scope.nodes =
            inside.iter().copied().filter(|node| !scope.copied.contains(node) && !ends_function(node)).collect();
        scope.find_users(all);
        scope.link_values_and_control();
        scope.link_ports();
        Some(scope)
    }

    pub fn in_style(&self, graph: &Graph, rounds: Rounds, memory: Memory) -> Self {
        let mut scope = Scope { rounds, ..self.clone() };
        scope.link_memory(graph, memory);
        scope
    }

    pub fn covers(&self, block: Block) -> bool {
        self.round.is_none_or(|id| self.work.flow.loops.contains(id, block))
    }

    /// The links along which the stages are ordered.
    pub fn forward_links(&self) -> impl Iterator<Item = &Link> {
        self.links.iter().filter(|link| !link.is_carried || self.rounds != Rounds::Joined)
    }

    /// Whether a way from one node to another leads into a later round. `None` if it leaves the scope in between.
    pub fn carries(&self, way: Option<Loop>) -> Option<bool> {
        match way {
            Some(id) if !self.covers(self.work.flow.loops[id].header) => None,
            _ => Some(way.is_some() && way == self.round),
        }
    }

    /// Whether `to` can follow `from` within a round, and in a later one.
    pub fn can_follow(&self, from: Node, to: Node) -> [bool; 2] {
        let mut follows = [false; 2];
        for is_carried in self.order.ways(&self.work.flow.loops, from, to).into_iter().filter_map(|it| self.carries(it))
        {
            follows[usize::from(is_carried)] = true;
        }
        follows
    }

    /// Every stage follows the branches that leave the scope, so none can get past its end.
    pub fn behavior(&self, node: Node) -> Behavior {
        let mut behavior = self.work.behaviors.of(node);
        if let Node::End(block) = node
            && self.work.function.successors(block).iter().any(|&next| !self.covers(next))
        {
            behavior.ending = Ending::Proved;
        }
        behavior
    }

    /// The largest set of cheap nodes that needs nothing else from the scope.
    fn find_copies(&mut self, inside: &[Node]) {
        let work = self.work;
        let loops = &self.work.flow.loops;
        let mut needed_by: BTreeMap<Node, Vec<Node>> = BTreeMap::new();
        let mut lost = Vec::new();
        for &node in inside {
            let block = self.order.block(node);
            let operands = work.operands(node).into_iter().map(|(arg, _)| arg);
            let computed = operands.filter(|&arg| work.places[arg].is_some_and(|(home, _)| self.covers(home)));
            let mut inputs: Vec<Node> = computed.map(Node::Inst).collect();
            let is_cheap = match node {
                Node::End(_) => self.behavior(node).ending == Ending::Proved,
                Node::Inst(value) => match &work.function[value].op {
                    Op::Binary(op) => *op != BinOp::Mul && !op.divides(),
                    Op::Phi(_) => {
                        let headed = loops.headed_by(block);
                        let counts = |id: Loop| work.flow.inductions[id].counters.iter().any(|it| it.phi == value);
                        let counted = headed.filter(|&id| counts(id));
                        if let Some(inner) = counted.filter(|&id| Some(id) != self.round) {
                            inputs.extend(
                                loops.exits(&work.function, inner).into_iter().map(|(from, _)| Node::End(from)),
                            );
                        }
                        counted.is_some()
                    }
                    op => op.is_pure(),
                },
            };
            if !is_cheap {
                lost.push(node);
            }
            for input in inputs {
                needed_by.entry(input).or_default().push(node);
            }
        }
        self.copied = inside.iter().copied().collect();
        lost.extend(needed_by.keys().filter(|input| !self.copied.contains(*input)));
        while let Some(node) = lost.pop() {
            self.copied.remove(&node);
            lost.extend(needed_by.remove(&node).unwrap_or_default());
        }
    }

    fn find_users(&mut self, all: &[Node]) {
        for &node in all {
            let Node::Inst(value) = node else { continue };
            for &region in self.work.uses[value].keys() {
                let (inside, are_all) = self.users.entry(region).or_insert((Vec::new(), true));
                if self.round.is_none_or(|id| self.work.flow.loops.contains(id, self.order.block(node))) {
                    inside.push(value);
                } else {
                    *are_all = false;
                }
            }
        }
        self.users.retain(|_, (inside, _)| !inside.is_empty());
    }

    fn link_values_and_control(&mut self) {
        let work = self.work;
        let loops = &self.work.flow.loops;
        let owned: HashSet<Node> = self.nodes.iter().copied().collect();
        for &to in &self.nodes {
            let block = self.order.block(to);
            let begins_round = self.round.is_some() && loops.headed_by(block) == self.round;
            let is_carried =
                begins_round && matches!(to, Node::Inst(phi) if matches!(work.function[phi].op, Op::Phi(_)));
            let mut operands: Vec<Value> = work.operands(to).into_iter().map(|(arg, _)| arg).collect();
            operands.extend(work.ending_condition(to));
            for from in operands.into_iter().map(Node::Inst).filter(|from| owned.contains(from)) {
                self.links.insert(Link { from, to, reason: Reason::Value, is_carried });
            }
            // A copied branch needs no message, but those that lead to it do.
            let mut pending = work.control.deciders(&work.function, block, to);
            let mut seen = HashSet::new();
            while let Some(branch) = pending.pop_first() {
                let from = Node::End(branch);
                if owned.contains(&from) {
                    let is_carried = !self.can_follow(from, to)[0];
                    self.links.insert(Link { from, to, reason: Reason::Control, is_carried });
                } else if self.covers(branch) && seen.insert(branch) {
                    pending.extend(&work.control.controllers[branch]);
                }
            }
        }
    }

    /// Keeps nodes in one task, with as many links as there are nodes.
    pub fn link_in_a_ring(&mut self, users: &[Value], reason: Reason) {
        for (index, &user) in users.iter().enumerate() {
            let next = users[(index + 1) % users.len()];
            self.links.insert(Link { from: Node::Inst(user), to: Node::Inst(next), reason, is_carried: false });
        }
    }

    /// One task has each stream. The users of a port are in order, so an effect needs a link only to the first that
    /// follows it.
    fn link_ports(&mut self) {
        let work = self.work;
        let is_port = |region: Region| matches!(work.facts.module().objects[region].kind, ObjectKind::Port(_));
        let ports = self.users.iter().filter(|&(&region, _)| is_port(region));
        let ports: Vec<(Region, Vec<Value>)> = ports.map(|(&port, (users, _))| (port, users.clone())).collect();
        for (port, users) in ports {
            if work.stream_direction(port).is_some() {
                self.link_in_a_ring(&users, Reason::Stream(port));
            }
            for &from in &self.nodes {
                let behavior = self.behavior(from);
                if !behavior.may_fault() && behavior.ending == Ending::Proved {
                    continue;
                }
                let mut waiting: Vec<Node> = users.iter().map(|&user| Node::Inst(user)).collect();
                waiting.retain(|&user| behavior.holds_back(work.behaviors.of(user)));
                let next = waiting.iter().find(|&&user| self.order.rank(from) < self.order.rank(user));
                let [within, carried] =
                    [0, 1].map(|way| waiting.iter().find(|&&user| self.can_follow(from, user)[way]));
                for (to, is_carried) in [(next, false), (within, false), (carried, true)] {
                    self.links.extend(to.map(|&to| Link { from, to, reason: Reason::Effect, is_carried }));
                }
            }
        }
    }
}
