//! Folds states, and notices when folding cannot keep their shapes few.

use super::state::Heap;
use super::{Analyzer, Obstacle, Outcome, Setback};
use ir::Span;
use logic::{Conjunct, Name, Role, Symbol, Term};

/// The most conjuncts that no variable names. A folded heap with more is no forest of lists and trees.
const MAX_ANONYMOUS: usize = 6;
/// The most pieces that the arrays of pointers may be in.
const MAX_SLOT_PIECES: usize = 10;

impl Analyzer<'_> {
    pub(super) fn fold(&self, heap: &mut Heap, span: Span) -> Outcome<()> {
        self.find_back_links(heap)?;
        heap.fold(&self.kinds.schema);
        self.check_size(heap, span)?;
        let leaks = heap.leaked.iter().find(|(_, count)| heap.numbers.upper_bound(count).is_none_or(|most| most > 0));
        match leaks.filter(|_| self.scope.strict) {
            Some((&kind, _)) => {
                let sites = self.kinds.members[kind].clone();
                let span = self.program.module.objects[sites[0]].span;
                Err(Obstacle { objects: sites, span, reason: "a block may be leaked" }.into())
            }
            None => Ok(()),
        }
    }

    /// Two nodes that point to each other through different fields show that one of the fields leads back. The one
    /// in the node that the variables reach later is the likelier.
    pub(super) fn find_back_links(&self, heap: &Heap) -> Outcome<()> {
        let link =
            |from: Symbol, to: Symbol| heap.heap[&from].fields()?.iter().position(|term| term.symbol() == Some(to));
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
        let role = |part: &Conjunct<_>| self.kinds.schema[part.kind].role;
        let variables = heap.stack.iter().filter(|(name, _)| matches!(name, Name::Var(_))).map(|(_, term)| term);
        let mut named: Vec<Symbol> = variables.filter_map(Term::symbol).collect();
        let holders: Vec<_> =
            named.iter().map(|symbol| &heap.heap[symbol]).filter(|part| role(part) != Role::Node).collect();
        named.extend(holders.into_iter().flat_map(Conjunct::terms).filter_map(Term::symbol));
        let anonymous = heap.heap.iter().filter(|(symbol, _)| !named.contains(symbol)).map(|(_, part)| part);
        let (slots, others): (Vec<_>, Vec<_>) = anonymous.partition(|part| role(part) == Role::Slot);
        let Some(part) = others.get(MAX_ANONYMOUS).or(slots.get(MAX_SLOT_PIECES)) else { return Ok(()) };
        let kinds =
            self.kinds.schema[part.kind].owns.iter().copied().filter(|_| role(part) == Role::Slot).chain([part.kind]);
        let objects = kinds.flat_map(|kind| self.kinds.members[kind].clone()).collect();
        Err(Obstacle { objects, span, reason: "its nodes are shared, so it is no list or tree" }.into())
    }
}
