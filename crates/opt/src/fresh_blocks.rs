//! Stores to a block that `malloc` has just returned, before its address has gone anywhere. No other pointer can reach
//! such a block.
//!
//! C usually fills a new node first, and then searches for its place. In a circuit the search reads the RAM that the
//! store has written, and so must wait a cycle. [`sink_stores`] moves the store behind those loads.

use crate::aliasing::{Location, root};
use crate::load_forwarding::AreApart;
use hashbrown::{HashMap, HashSet};
use ir::cfg::Cfg;
use ir::{Block, Function, Op, Value};
use std::collections::{BTreeMap, BTreeSet};

/// One `malloc`, and the code in which its result is still needed.
struct Fresh {
    malloc: Value,
    home: Block,
    /// The blocks from which a use can be reached without passing the `malloc`.
    live_in: BTreeSet<Block>,
    /// The stores that come before every escape of the address, each with its block.
    stores: Vec<(Block, Value)>,
}

fn uses(function: &Function, inst: Value, malloc: Value) -> bool {
    function[inst].args.iter().any(|&arg| root(function, arg) == malloc)
}

fn lets_escape(function: &Function, inst: Value, malloc: Value) -> bool {
    let kept = match function[inst].op {
        Op::Load | Op::Store | Op::Offset => &function[inst].args[1..],
        Op::Compare(_) => &[],
        _ => &function[inst].args[..],
    };
    kept.iter().any(|&arg| root(function, arg) == malloc)
}

fn find_fresh(function: &Function, cfg: &Cfg) -> Vec<Fresh> {
    let mut homes: BTreeMap<Value, Block> = BTreeMap::new();
    let mut users: HashMap<Value, Vec<Block>> = HashMap::new();
    for &block in &cfg.order {
        for &value in &function[block].insts {
            if let Op::Malloc { .. } = function[value].op {
                homes.insert(value, block);
            }
            for (index, &arg) in function[value].args.iter().enumerate() {
                let base = root(function, arg);
                if let Op::Malloc { .. } = function[base].op {
                    let at = if let Op::Phi(sources) = &function[value].op { sources[index] } else { block };
                    users.entry(base).or_default().push(at);
                }
            }
        }
        for &arg in function[block].terminator.args() {
            users.entry(root(function, arg)).or_default().push(block);
        }
    }
    let mut all = Vec::new();
    for (malloc, home) in homes {
        let mut fresh = Fresh { malloc, home, live_in: BTreeSet::new(), stores: Vec::new() };
        let mut pending = users.remove(&malloc).unwrap_or_default();
        while let Some(block) = pending.pop() {
            if block != home && fresh.live_in.insert(block) {
                pending.extend(&cfg.predecessors[block]);
            }
        }
        fresh.find_stores(function);
        all.push(fresh);
    }
    all
}

impl Fresh {
    fn blocks(&self) -> impl Iterator<Item = Block> {
        [self.home].into_iter().chain(self.live_in.iter().copied())
    }

    /// The instructions of a block, but for those before the `malloc`.
    fn insts<'a>(&self, function: &'a Function, block: Block) -> &'a [Value] {
        let insts = &function[block].insts;
        &insts[insts.iter().position(|&value| value == self.malloc).map_or(0, |index| index + 1)..]
    }

    fn find_stores(&mut self, function: &Function) {
        let escapes = |&value: &Value| lets_escape(function, value, self.malloc);
        let mut escaped = BTreeSet::new();
        let mut pending: Vec<Block> =
            self.blocks().filter(|&it| self.insts(function, it).iter().any(escapes)).collect();
        while let Some(block) = pending.pop() {
            for &next in function.successors(block) {
                if self.live_in.contains(&next) && escaped.insert(next) {
                    pending.push(next);
                }
            }
        }
        let mut stores = Vec::new();
        for block in self.blocks().filter(|block| !escaped.contains(block)) {
            for &value in self.insts(function, block).iter().take_while(|value| !escapes(value)) {
                if function[value].op == Op::Store && uses(function, value, self.malloc) {
                    stores.push((block, value));
                }
            }
        }
        self.stores = stores;
    }
}

pub fn fresh_stores(function: &Function, cfg: &Cfg) -> HashSet<Value> {
    find_fresh(function, cfg).into_iter().flat_map(|fresh| fresh.stores).map(|(_, store)| store).collect()
}

/// `are_apart` tells which loads use another RAM anyway.
pub fn sink_stores(function: &mut Function, are_apart: AreApart) {
    let cfg = Cfg::new(function);
    let mut on_edges: BTreeMap<(Block, Block), Vec<Value>> = BTreeMap::new();
    let all = find_fresh(function, &cfg);
    let stores = all.iter().flat_map(|fresh| &fresh.stores);
    let stored: HashSet<Value> = stores.map(|&(_, store)| root(function, function[store].args[1])).collect();
    for fresh in all {
        let may_escape_later = stored.contains(&fresh.malloc);
        // The last goes first, so that it is out of the way of those before it.
        for &(block, store) in fresh.stores.iter().rev() {
            Sinker { function, cfg: &cfg, fresh: &fresh, are_apart, store, may_escape_later }
                .sink(block, &mut on_edges);
        }
    }
    for ((from, to), stores) in on_edges {
        let edge = function.split_edge(from, to);
        function[edge].insts = stores;
    }
}

struct Sinker<'a> {
    function: &'a mut Function,
    cfg: &'a Cfg,
    fresh: &'a Fresh,
    are_apart: AreApart<'a>,
    store: Value,
    /// The block's address is the value of a store that may sink too, past the end of `live_in`.
    may_escape_later: bool,
}

/// How far a store can move within one block.
struct Passage {
    /// The place after the last load that it is worth passing.
    after_loads: Option<usize>,
    reaches_end: bool,
}

impl Sinker<'_> {
    fn location(&self) -> Location {
        Location::of(self.function, self.store).expect("a store has a location")
    }

    fn must_precede(&self, inst: Value) -> bool {
        let own = self.location();
        match Location::of(self.function, inst) {
            _ if lets_escape(self.function, inst, self.fresh.malloc) => true,
            Some(other) if other.base == own.base => {
                own.offset < other.offset + i64::from(other.bytes) && other.offset < own.offset + i64::from(own.bytes)
            }
            Some(other) => root(self.function, other.base) == self.fresh.malloc,
            // Beyond these, the stored value would have to be saved or sent.
            None => matches!(self.function[inst].op, Op::Call(_) | Op::Receive | Op::Send),
        }
    }

    fn passage(&self, block: Block) -> Passage {
        let function = &*self.function;
        let insts = &function[block].insts;
        let first = insts.iter().position(|&value| value == self.store).map_or(0, |index| index + 1);
        let mut after_loads = None;
        for (index, &value) in insts.iter().enumerate().skip(first) {
            if self.must_precede(value) {
                return Passage { after_loads, reaches_end: false };
            } else if function[value].op == Op::Load
                && let Some(other) = Location::of(function, value)
                && !(self.are_apart)(self.location(), other)
            {
                after_loads = Some(index + 1);
            }
        }
        Passage { after_loads, reaches_end: true }
    }

    fn sink(&mut self, start: Block, on_edges: &mut BTreeMap<(Block, Block), Vec<Value>>) {
        let blocks = self.fresh.live_in.iter().copied().chain([start]);
        let passages: BTreeMap<Block, Passage> = blocks.map(|block| (block, self.passage(block))).collect();
        // The store is still to come where the blocks of `entered` begin, and where those of `left` end.
        let mut entered: BTreeSet<Block> = passages.keys().copied().filter(|&block| block != start).collect();
        let mut left: BTreeSet<Block>;
        loop {
            left = BTreeSet::new();
            let mut pending: Vec<Block> =
                entered.iter().copied().filter(|it| passages[it].after_loads.is_some()).collect();
            while let Some(block) = pending.pop() {
                for &from in &self.cfg.predecessors[block] {
                    let is_passed = (from == start || entered.contains(&from)) && passages[&from].reaches_end;
                    if is_passed && left.insert(from) && from != start {
                        pending.push(from);
                    }
                }
            }
            let before = entered.len();
            let is_open = |from: Block, to: Block| {
                let mut waiting = on_edges.get(&(from, to)).into_iter().flatten();
                left.contains(&from) && waiting.all(|&other| !self.must_precede(other))
            };
            entered.retain(|&block| self.cfg.predecessors[block].iter().all(|&from| is_open(from, block)));
            if entered.len() == before {
                break;
            }
        }
        if !left.contains(&start) && passages[&start].after_loads.is_none() {
            return;
        }
        for block in entered.iter().copied().chain([start]) {
            if !left.contains(&block) {
                let index = passages[&block].after_loads.unwrap_or(self.function.phis(block).len());
                let copy = self.copy();
                self.function[block].insts.insert(index, copy);
                continue;
            }
            for next in self.function.successors(block).to_vec().into_iter().filter(|next| !entered.contains(next)) {
                if self.is_needed_on(block, next) {
                    on_edges.entry((block, next)).or_default().insert(0, self.copy());
                }
            }
        }
        self.function[start].insts.retain(|&value| value != self.store);
    }

    /// On a way out, as to an `exit`, the new block may be lost before anything has seen it.
    fn is_needed_on(&self, from: Block, to: Block) -> bool {
        let mut moves = self.function.moves(from, to);
        self.may_escape_later
            || self.fresh.live_in.contains(&to)
            || moves.any(|(_, arg)| root(self.function, arg) == self.fresh.malloc)
    }

    fn copy(&mut self) -> Value {
        self.function.values.push(self.function[self.store].clone())
    }
}
