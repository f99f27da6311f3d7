//! The links that memory adds to a scope.
//!
//! By region, any two users stay in order if one of them changes it, unless they work in different rounds and the
//! region can have banks. By cell, only the edges of the dependence graph count, which come from the label sets of the
//! shape analysis. What that graph does not know must be added: a pool has one allocator, and a variable that begins a
//! new life takes the words of the old one.

use super::scope::{Link, Memory, Reason, Rounds, Scope};
use crate::work::Region;
use depend::{Graph, Node};
use ir::cfg::Loop;
use ir::{ObjectKind, Op, Value};

/// The users of a region that has more than this many pairs of them stay in one task, which needs no pairs.
const MOST_PAIRS: usize = 100_000;

impl Scope<'_> {
    pub(super) fn link_memory(&mut self, graph: &Graph, memory: Memory) {
        let work = self.work;
        let module = self.work.facts.module();
        for (region, (users, are_all)) in self.users.clone() {
            if work.stream_direction(region).is_some() {
                continue;
            }
            let kind = &module.objects[region].kind;
            let is_callees = matches!(kind, ObjectKind::Local) && !work.function.locals.contains(&region);
            let is_dead = work.objects(&region).iter().all(|&object| work.facts.is_dead_at(object, self.round));
            let has_banks = self.round.is_some() && self.rounds != Rounds::Joined && are_all && (is_callees || is_dead);
            if has_banks {
                self.bankable.insert(region, users.clone());
            }
            // An array outside the circuit has one port, which even two readers must take in turn.
            let is_port = matches!(kind, ObjectKind::Port(_));
            let changes = |user: Value| is_port || work.uses[user][&region];
            if !users.iter().any(|&user| changes(user)) {
                continue;
            } else if users.len().pow(2) > MOST_PAIRS {
                self.link_in_a_ring(&users, Reason::Memory(region));
                let user = Node::Inst(users[0]);
                self.link(user, user, Reason::Memory(region), self.round.into_iter().map(Some).collect(), has_banks);
                continue;
            }
            let has_engines = work.objects(&region).iter().any(|object| work.teams.shared.contains(object));
            let is_by_cell = memory == Memory::ByCell && !is_port && !is_callees && !has_engines;
            for (&a, &b) in users.iter().flat_map(|a| users.iter().map(move |b| (a, b))) {
                if !changes(a) && !changes(b) {
                    continue;
                }
                let from = Node::Inst(a);
                let to = Node::Inst(b);
                let mut ways = self.order.ways(&work.flow.loops, from, to);
                ways.retain(|&way| self.carries(way).is_some_and(|is_carried| !(is_carried && has_banks)));
                let by_region = ways.len();
                if is_by_cell {
                    self.keep_ways_to_one_cell(graph, region, [a, b], &mut ways);
                }
                if ways.len() < by_region {
                    self.by_cell.entry(region).or_default().push((a, b));
                }
                self.link(from, to, Reason::Memory(region), ways, has_banks);
            }
            if self.by_cell.contains_key(&region) {
                self.link_guards(region, &users, has_banks);
            }
        }
    }

    fn link(&mut self, from: Node, to: Node, reason: Reason, ways: Vec<Option<Loop>>, has_banks: bool) {
        for way in ways {
            if let Some(is_carried) = self.carries(way)
                && !(is_carried && has_banks)
            {
                self.links.insert(Link { from, to, reason, is_carried });
            }
        }
    }

    fn keep_ways_to_one_cell(&self, graph: &Graph, region: Region, [a, b]: [Value; 2], ways: &mut Vec<Option<Loop>>) {
        let work = self.work;
        let empties = |user: Value| matches!(work.function[user].op, Op::Release(_));
        let allocates = |user: Value| work.allocator_uses.contains(&(user, region));
        if empties(a) || empties(b) || allocates(a) && allocates(b) {
            return;
        }
        let edges: Vec<Option<Loop>> =
            work.objects(&region).iter().flat_map(|&it| graph.memory_ways(it, a, b)).collect();
        let is_local = work.function.locals.contains(&region);
        ways.retain(|way| edges.contains(way) || is_local && way.is_some() && work.facts.is_dead_at(region, *way));
    }

    /// A store that runs ahead of a failed check may go anywhere, and earlier work may still be reading there.
    fn link_guards(&mut self, region: Region, users: &[Value], has_banks: bool) {
        let mut guards = self.nodes.clone();
        guards.retain(|&node| self.behavior(node).guards_facts());
        for &store in users.iter().filter(|&&user| self.work.uses[user][&region]) {
            for &guard in &guards {
                let ways = self.order.ways(&self.work.flow.loops, guard, Node::Inst(store));
                self.link(guard, Node::Inst(store), Reason::Guard, ways, has_banks);
            }
        }
    }
}
