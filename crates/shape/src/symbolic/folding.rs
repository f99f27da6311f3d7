//! Folds states, and notices when folding cannot keep their shapes few.

use super::instructions::At;
use super::state::{Heap, Label, Variable, born_at};
use super::{Analyzer, Obstacle, Outcome, Setback};
use crate::counters::Holder;
use crate::kinds::Fields;
use ir::{Func, Span, Value};
use logic::{Conjunct, Kind, Name, Position, Role, Symbol, Term};
use std::collections::BTreeSet;

/// The most conjuncts that no variable names. A folded heap with more is no forest of lists and trees.
const MAX_ANONYMOUS: usize = 6;
/// The most pieces that the arrays of pointers may be in.
const MAX_SLOT_PIECES: usize = 10;
/// The most ways to tell cross links from owning ones that are tried.
const MAX_CROSS_CHOICES: usize = 4;

impl Analyzer<'_> {
    pub(super) fn fold(&self, heap: &mut Heap, span: Span) -> Outcome<()> {
        self.find_back_links(heap)?;
        heap.fold(&self.kinds.schema);
        self.prune_labels(heap);
        self.check_size(heap, span)?;
        self.check_leaks(heap)
    }

    /// Where the program may exit, every block must be reachable from what is still needed or in scope.
    pub(super) fn check_scope(&self, heap: &Heap, at: At) -> Outcome<()> {
        let mut heap = heap.clone();
        let live = self.live_before(at, 0);
        heap.stack.retain(|name, _| !matches!(name, Name::Var(Variable::Value(value)) if !live.contains(value)));
        heap.collect_garbage();
        self.check_leaks(&heap)
    }

    /// The values that may be used from the instruction that is `skipped` places after `at` on.
    pub(super) fn live_before(&self, at: At, skipped: usize) -> BTreeSet<Value> {
        let function = &self.program.module.functions[at.func];
        let index = function[at.block].insts.iter().position(|&inst| inst == at.inst).expect("it is in its block");
        self.program.flows[at.func].liveness.before(function, at.block, index + skipped)
    }

    fn check_leaks(&self, heap: &Heap) -> Outcome<()> {
        // A cell that only cross links lead to counts as lost, and may still be in use.
        match heap.leaked.keys().find(|kind| self.scope.proves_safety() || self.kinds.crossed.contains(kind)) {
            Some(&kind) => {
                let sites = self.kinds.members[kind].clone();
                let span = self.program.module.objects[sites[0]].span;
                Err(Obstacle { objects: sites, span, reason: "a block may be leaked" }.into())
            }
            None => Ok(()),
        }
    }

    /// Drops the labels that stem from cells which a conjunct no longer has.
    fn prune_labels(&self, heap: &mut Heap) {
        for part in heap.heap.values_mut() {
            let has = |object| {
                self.kinds.of[object].is_some_and(|kind| heap.numbers.upper_bound(&part.size(kind)) != Some(0))
            };
            let absent: Vec<Label> = born_at(&part.labels).filter(|&object| !has(object)).map(Label::Born).collect();
            for label in &absent {
                part.labels.remove(label);
            }
            // Only slots come from no object, and an access to one labels its array.
            if born_at(&part.labels).next().is_none() {
                part.labels.clear();
            }
        }
    }

    /// Lets the slot that was accessed last be folded, unless an index or a pointer may lead back to it. The
    /// indices in `new` have only just been set.
    pub(super) fn forget_last_slots(&self, heap: &mut Heap, func: Func, new: &[Value]) {
        let may_return = heap.stack.iter().any(|entry| match entry {
            (_, Term::Pointer(_, Position::Varying(_))) => true,
            (&Name::Var(Variable::Value(value)), _) => {
                !new.contains(&value) && self.counters.indices.contains(&Holder::Value(func, value))
            }
            _ => false,
        });
        let layout = |part: &Conjunct<_>| &self.kinds.layouts[part.kind];
        let arrays = heap.heap.iter().filter(|(_, part)| !may_return && layout(part).slots.is_some());
        for (cell, field) in arrays.map(|(&cell, part)| (cell, layout(part).last_accessed_slot())).collect::<Vec<_>>() {
            *heap.field(cell, field) = Term::Unknown;
        }
    }

    /// Two nodes that point to each other through different fields show that one of the fields leads back. The one
    /// in the node that the variables reach later is the likelier.
    pub(super) fn find_back_links(&self, heap: &Heap) -> Outcome<()> {
        let link = |from: Symbol, to: Symbol| {
            let field = heap.heap[&from].fields()?.iter().position(|term| term.symbol() == Some(to));
            field.filter(|&field| !self.kinds.schema.cross.contains(&(heap.heap[&from].kind, field)))
        };
        for parent in heap.in_order() {
            let kind = heap.heap[&parent].kind;
            if self.kinds.schema[kind].role != Role::Node || self.kinds.schema[kind].back.is_some() {
                continue;
            }
            for child in
                heap.heap[&parent].terms().filter_map(Term::symbol).filter(|child| heap.heap[child].kind == kind)
            {
                if let Some((down, up)) = link(parent, child).zip(link(child, parent)).filter(|(down, up)| down != up) {
                    let offsets = [down, up].map(|field| self.kinds.layouts[kind].fields[field].offset);
                    return Err(Setback::BackLinks(self.kinds.members[kind][0], offsets.to_vec()));
                }
            }
        }
        Ok(())
    }

    /// Blames a kind that has too many conjuncts in a folded heap.
    pub(super) fn check_size(&self, heap: &Heap, span: Span) -> Outcome<()> {
        self.find_cross_links(heap)?;
        let role = |part: &Conjunct<_>| self.kinds.schema[part.kind].role;
        let variables = heap.stack.iter().filter(|(name, _)| matches!(name, Name::Var(_))).map(|(_, term)| term);
        let mut named: Vec<Symbol> = variables.filter_map(Term::symbol).collect();
        let stays =
            |part: &&Conjunct<_>| role(part) != Role::Node || self.kinds.schema.kept_when_named.contains(&part.kind);
        let holders: Vec<_> = named.iter().map(|symbol| &heap.heap[symbol]).filter(stays).collect();
        named.extend(holders.into_iter().flat_map(Conjunct::terms).filter_map(Term::symbol));
        let anonymous = heap.heap.iter().filter(|(symbol, _)| !named.contains(symbol)).map(|(_, part)| part);
        // Only a recursion can make the variables many, and then they are of few kinds.
        let mut declared = BTreeSet::new();
        let anonymous = anonymous.filter(|part| role(part) != Role::Variable || !declared.insert(part.kind));
        let (slots, others): (Vec<_>, Vec<_>) = anonymous.partition(|part| role(part) == Role::Slot);
        let Some(part) = others.get(MAX_ANONYMOUS).or(slots.get(MAX_SLOT_PIECES)) else { return Ok(()) };
        let kinds =
            self.kinds.schema[part.kind].owns.iter().copied().filter(|_| role(part) == Role::Slot).chain([part.kind]);
        let objects = kinds.flat_map(|kind| self.kinds.members[kind].clone()).collect();
        Err(Obstacle { objects, span, reason: "its nodes are shared, so it is no list or tree" }.into())
    }

    /// One node with two owners may be a passing state, or the start of a common tail. Two hint at cross links.
    fn find_cross_links(&self, heap: &Heap) -> Outcome<()> {
        let schema = &self.kinds.schema;
        let nodes = heap.heap.values().filter(|part| schema[part.kind].role == Role::Node);
        let mut reached = BTreeSet::new();
        let mut shared = BTreeSet::new();
        for target in nodes.flat_map(|part| part.successors(schema)).filter(|&target| !reached.insert(target)) {
            let kind = heap.heap[&target].kind;
            if schema[kind].role == Role::Node
                && shared.insert(target)
                && shared.len() > 1
                && !self.scope.may_share.contains(&self.kinds.members[kind][0])
                && let choices = self.cross_link_choices(kind)
                && !choices.is_empty()
            {
                return Err(Setback::Sharing(self.kinds.members[kind][0], choices));
            }
        }
        Ok(())
    }

    /// Of the fields that lead to a shared kind, either one owns it, or all but one do.
    fn cross_link_choices(&self, shared: Kind) -> Vec<Fields> {
        let is_node = |&kind: &Kind| self.kinds.schema[kind].role == Role::Node;
        let mut owners: Vec<Kind> = (0..self.kinds.members.len()).filter(is_node).collect();
        owners.sort_by_key(|&kind| kind != shared);
        let mut fields = Vec::new();
        for kind in owners {
            let links = self.kinds.layouts[kind].fields.iter().enumerate();
            let links = links.filter(|&(index, _)| Some(index) != self.kinds.schema[kind].back);
            let links = links.filter(|&(index, _)| self.kinds.targets_of(self.program, kind, index).contains(&shared));
            fields.extend(links.map(|(_, field)| (self.kinds.members[kind][0], field.offset)));
        }
        let all_but = |owner| fields.iter().filter(|&field| field != owner).copied().collect();
        let single = fields.iter().rev().filter(|_| fields.len() > 2).map(|&field| Fields::from([field]));
        let choices = fields.iter().take(2).map(all_but).chain(single);
        choices.filter(|choice: &Fields| !choice.is_empty()).take(MAX_CROSS_CHOICES).collect()
    }
}
