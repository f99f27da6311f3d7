//! Checks the graph against a real run in the interpreter: each two accesses to one byte, of which one writes, and
//! each two transfers on one stream must be joined by an edge with the right loop-carried mark.

use crate::{Graph, Kind, Node};
use hashbrown::{HashMap, HashSet};
use ir::cfg::{Loop, Loops};
use ir::interpret::{Access, AccessKind, Observer};
use ir::{Block, Func, ObjectKind, SecondaryMap, Value};
use std::collections::BTreeSet;

/// An instruction of the top function, and when it ran.
type Event = (Value, u64);

#[derive(Default)]
struct History {
    write: Option<Event>,
    /// The last read by each instruction since the write.
    reads: Vec<Event>,
}

pub struct Audit<'a> {
    graph: &'a Graph<'a>,
    edges: HashSet<(Node, Node, Option<Loop>)>,
    bytes: HashMap<(u32, u64), History>,
    /// The calls that are running, the one from the top function first.
    calls: Vec<Value>,
    now: u64,
    trip_began: SecondaryMap<Loop, u64>,
    /// Each dependence that the run showed and the graph lacks.
    pub violations: BTreeSet<String>,
}

impl<'a> Audit<'a> {
    pub fn new(graph: &'a Graph<'a>) -> Self {
        let edges = graph.edges().filter(|(.., edge)| matches!(edge.kind, Kind::Heap(_) | Kind::Stream(_)));
        Audit {
            graph,
            edges: edges.map(|(from, to, edge)| (from, to, edge.carried)).collect(),
            bytes: HashMap::new(),
            calls: Vec::new(),
            now: 0,
            trip_began: SecondaryMap::new(),
            violations: BTreeSet::new(),
        }
    }

    fn loops(&self) -> &'a Loops {
        &self.graph.facts.program.flows[self.graph.facts.module().top].loops
    }

    fn require(&mut self, (earlier, when): Event, later: Value, access: &Access) {
        let facts = self.graph.facts;
        let module = self.graph.facts.module();
        let from = Node::Inst(earlier);
        let to = Node::Inst(later);
        let ways = self.graph.order.ways(self.loops(), from, to);
        let carried = ways.into_iter().flatten().rfind(|&id| self.trip_began[id] > when);
        // A local that begins a new life is a new cell at the old address.
        let is_reborn = access.kind == AccessKind::Write
            && matches!(module.objects[access.place.object].kind, ObjectKind::Local)
            && carried.is_some_and(|id| facts.is_dead_at(access.place.object, Some(id)));
        if (earlier != later || carried.is_some()) && !is_reborn && !self.edges.contains(&(from, to, carried)) {
            let [a, b] = [earlier, later].map(|inst| module.sources.brief(module.functions[module.top][inst].span));
            self.violations.insert(format!("no edge from {earlier} ({a}) to {later} ({b}) carried by {carried:?}"));
        }
    }
}

impl Observer for Audit<'_> {
    fn enter(&mut self, _func: Func, call: Option<Value>) {
        match call {
            Some(call) => self.calls.push(call),
            // One call of the top function ends before the next begins.
            None => (self.bytes, self.calls) = Default::default(),
        }
    }

    fn leave(&mut self, _func: Func) {
        self.calls.pop();
    }

    fn edge(&mut self, _func: Func, _from: Block, to: Block) {
        if self.calls.is_empty()
            && let Some(id) = self.loops().headed_by(to)
        {
            self.now += 1;
            self.trip_began[id] = self.now;
        }
    }

    fn access(&mut self, access: Access) {
        let module = self.graph.facts.module();
        let is_local = matches!(module.objects[access.place.object].kind, ObjectKind::Local);
        if is_local && !module.functions[module.top].locals.contains(&access.place.object) {
            return;
        }
        let event = (self.calls.first().copied().unwrap_or(access.inst), self.now);
        for offset in access.place.offset..access.place.offset + access.size.max(1) {
            let history = self.bytes.entry((access.place.instance, offset)).or_default();
            let mut earlier: Vec<Event> = history.write.into_iter().collect();
            if access.kind == AccessKind::Read {
                history.reads.retain(|&(reader, _)| reader != event.0);
                history.reads.push(event);
            } else {
                earlier.append(&mut history.reads);
                history.write = Some(event);
            }
            for before in earlier {
                self.require(before, event.0, &access);
            }
        }
    }
}
