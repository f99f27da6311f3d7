//! Runs a function on every heap of a few nodes, and compares what happens with its specification.
//!
//! A node is an `int` and then its links, as in `tests/libraries/`.

use check::{BlockId, Datum, End, Inputs, Run};
use hlsc_shape::bottom_up::{Formula, Name, Operand, Specification, Test};
use ir::{Span, eval};
use logic::iterated::{self, Item, NodeId};
use std::collections::{BTreeMap, BTreeSet};

const NODES: usize = 3;
/// The value of each `int` parameter. A node holds it or zero.
const KEY: u128 = 1;

/// The live blocks, each with its fields by offset.
type Snapshot = BTreeMap<BlockId, BTreeMap<i64, Datum>>;

struct Call {
    args: Vec<Datum>,
    before: Snapshot,
    /// The result and the heap, if it returned.
    after: Option<(Datum, Snapshot)>,
    has_faulted: bool,
}

impl Call {
    /// Whether no two pointers that the arguments lead to lead to one node.
    fn is_separate(&self) -> bool {
        let mut pending = self.args.clone();
        let mut reached = BTreeSet::new();
        while let Some(datum) = pending.pop() {
            match datum.block {
                Some(block) if !reached.insert(block) => return false,
                Some(block) => pending.extend(self.before[&block].values()),
                None => {}
            }
        }
        true
    }
}

/// The formulas without runs that `formula` stands for, as far as they can fit a small heap.
fn instances(formula: &Formula) -> Vec<Formula> {
    let count = |given: bool| formula.nodes.values().filter(|node| node.is_given() == given).count();
    match formula.nodes.iter().find(|(_, node)| node.run.is_some() || !node.lists.is_empty()) {
        _ if count(true) > NODES || count(false) > NODES + 1 => Vec::new(),
        Some((&id, _)) => {
            formula.clone().unfold(id, iterated::End::First).iter().flat_map(|it| instances(&it.0)).collect()
        }
        None => vec![formula.clone()],
    }
}

#[derive(Default)]
struct Match {
    blocks: BTreeMap<NodeId, BlockId>,
    opens: BTreeMap<usize, u128>,
    pending: Vec<NodeId>,
}

impl Match {
    fn bind(&mut self, item: Item, datum: Datum) -> bool {
        match (item, datum.block) {
            (Item::Null, _) => datum.bits == 0,
            (Item::Number(bits), _) => datum.bits == bits,
            (Item::Open(index), _) => *self.opens.entry(index).or_insert(datum.bits) == datum.bits,
            (Item::At(id, ..), Some(block)) if self.blocks.contains_key(&id) => self.blocks[&id] == block,
            (Item::At(id, ..), Some(block)) if !self.blocks.values().any(|&taken| taken == block) => {
                self.pending.push(id);
                self.blocks.insert(id, block).is_none()
            }
            (item, _) => matches!(item, Item::Unknown | Item::Garbage),
        }
    }
}

/// Whether the heap before the call includes the old contents. With `after`, whether the call did just what the
/// formula says, and nothing else.
fn agrees(formula: &Formula, call: &Call, after: Option<&(Datum, Snapshot)>) -> bool {
    let mut found = Match::default();
    let mut holds = call.args.iter().enumerate().all(|(at, &arg)| found.bind(formula.get(Name::Entry(at)), arg))
        && after.is_none_or(|(result, _)| found.bind(formula.get(Name::Result), *result));
    let mut expected = call.before.clone();
    while let Some(id) = found.pending.pop()
        && holds
    {
        let node = &formula.nodes[&id];
        let block = found.blocks[&id];
        let old = call.before.get(&block);
        let new = after.and_then(|(_, heap)| heap.get(&block));
        holds &= node.is_given() == old.is_some() && after.is_none_or(|_| node.is_freed == new.is_none());
        for (offset, field) in &node.fields {
            holds &= field.old.zip(old).is_none_or(|(item, old)| found.bind(item, old[offset]));
            if let Some((item, new)) = field.new.zip(new) {
                holds &= found.bind(item, new[offset]);
                expected.entry(block).or_default().insert(*offset, new[offset]);
            }
        }
        for (test, &outcome) in &node.tests {
            let (&Test::Compare { offset, size, cmp, operand, is_left }, Some(old)) = (test, old) else { continue };
            let operand = match operand {
                Operand::Constant(bits) => bits,
                Operand::Parameter(index) => call.args[index].bits,
            };
            let [a, b] = if is_left { [old[&offset].bits, operand] } else { [operand, old[&offset].bits] };
            holds &= eval::compare(cmp.0, size as u32 * 8, a, b) == outcome;
        }
        if node.is_freed {
            expected.remove(&block);
        } else if let (None, Some(new)) = (old, new) {
            expected.insert(block, new.clone());
        }
    }
    holds && after.is_none_or(|(_, heap)| *heap == expected)
}

/// The call that `code` stands for: its digits choose each link, each value and each pointer argument. None once
/// `code` has a digit too many.
fn call(specification: &Specification, links: i64, mut code: usize) -> Option<Call> {
    let module = &specification.module;
    let mut run = Run::new(module, Inputs::new(0, [0].into()), 200).unwrap();
    let offsets = || (0..=links).map(|index| (8 * index, if index == 0 { 4 } else { 8 }));
    let blocks = [(); NODES].map(|()| run.memory.allocate(None, true, 8 + 8 * links as u64, Span::default()).unwrap());
    let mut digit = |base: usize| {
        let digit = code % base;
        code /= base;
        digit
    };
    let pointer = |digit: usize| digit.checked_sub(1).map_or(Datum::default(), |node| Datum::address(blocks[node]));
    for (&block, (offset, size)) in blocks.iter().flat_map(|block| offsets().map(move |field| (block, field))) {
        let content = if offset == 0 { Datum::number(digit(2) as u128 * KEY) } else { pointer(digit(NODES + 1)) };
        run.memory.store((block, offset as usize), size, content);
    }
    // The nodes are alike, so the first argument need only try one of them, the second two, and so on.
    let top = &module.functions[module.top];
    let argument =
        |(at, &param)| if top[param as ir::Value].width == 64 { pointer(digit(at + 2)) } else { Datum::number(KEY) };
    let args: Vec<Datum> = top.params.iter().enumerate().map(argument).collect();
    let snapshot = |run: &mut Run| -> Snapshot {
        let live = run.memory.blocks.iter().filter(|(_, block)| block.is_heap && block.died.is_none());
        let live: Vec<BlockId> = live.map(|(id, _)| id).collect();
        let mut fields =
            |id| offsets().map(|(at, size)| (at, run.memory.load((id, at as usize), size, Datum::default))).collect();
        live.into_iter().map(|id| (id, fields(id))).collect()
    };
    let before = snapshot(&mut run);
    let outcome = run.call(module.top, &args);
    let has_faulted = matches!(outcome, Err(End::Fault(_)));
    (code == 0).then(|| Call {
        args,
        before,
        after: outcome.ok().map(|result| (result, snapshot(&mut run))),
        has_faulted,
    })
}

/// Returns how many heaps satisfy a precondition.
pub fn compare_with_runs(specification: &Specification, links: i64) -> usize {
    let cases =
        specification.cases.iter().map(|case| (instances(&case.requires), case.ensures.iter().flat_map(instances)));
    let cases: Vec<(Vec<Formula>, Vec<Formula>)> =
        cases.map(|(requires, ensures)| (requires, ensures.collect())).collect();
    // Two links a node make many more heaps, of which a stride prime to all the bases takes an even sample.
    let codes = (0..).step_by(if links == 1 { 1 } else { 7 });
    let mut covered = 0;
    for (code, call) in codes.map_while(|code| Some((code, call(specification, links, code)?))) {
        let name = format_args!("{} on heap {code}", specification.module.functions[specification.module.top].name);
        let applicable: Vec<_> =
            cases.iter().filter(|(requires, _)| requires.iter().any(|it| agrees(it, &call, None))).collect();
        for (_, ensures) in &applicable {
            assert!(!call.has_faulted, "{name} faults");
            let is_described = |after| ensures.iter().any(|it| agrees(it, &call, Some(after)));
            assert!(call.after.as_ref().is_none_or(is_described), "{name} ends in another way");
        }
        let is_meant = !specification.is_separate || call.is_separate();
        let is_missed = applicable.is_empty() && call.after.is_some() && is_meant;
        assert!(!is_missed || specification.gap.is_some(), "{name} is not covered");
        covered += usize::from(!applicable.is_empty());
    }
    covered
}
