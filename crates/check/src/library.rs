//! Checks a function that has no caller, under the precondition that is inferred for it.

use crate::{Fault, Flaw, Proof, Verdict, prove, search};
use ir::{Func, Module, ObjectKind};
use shape::bottom_up::{NonNull, Specification, Trees};
use shape::{Obstacle, optimize_faithfully};

/// The height of the trees on which a fault is sought, and the instructions that the search may take.
const HEIGHT: u32 = 4;
const FUEL: u64 = 2_000_000;

/// That the inputs of a function are separate trees.
pub struct TreePrecondition {
    pub text: String,
    /// A program that calls the function on any such input, as the frontend would give it.
    pub caller: Module,
}

/// The weakest such precondition under which `func` is proved safe.
pub fn tree_precondition(module: &Module, func: Func, specification: &Specification) -> Option<TreePrecondition> {
    // The proof would hold only while the globals have their initial values.
    let own = &specification.module;
    let is_state = |data: &ir::ObjectData| matches!(&data.kind, ObjectKind::Static(it) if !it.constant);
    if own.objects.values().any(|data| is_state(data) && own.sources.is_users(data.span)) {
        return None;
    }
    let trees = Trees::new(specification);
    let mut levels = NonNull::ALL.map(|level| (level, trees.show(specification, level))).to_vec();
    levels.dedup_by(|a, b| a.1 == b.1);
    let candidate = |(level, text)| TreePrecondition { text, caller: trees.caller(module, func, level, None) };
    levels.into_iter().map(candidate).find(|candidate| prove(candidate.caller.clone()).is_ok())
}

/// `module` is as the frontend gives it.
pub fn check_function(module: &Module, func: Func, specification: &Specification) -> Verdict {
    let doubt = |span, reason| Some(Obstacle { objects: Vec::new(), span, reason });
    let doubt = match (specification.fault, &specification.gap) {
        (Some((flaw, span)), _) => doubt(span, flaw.texts()[1]),
        (None, None) if specification.cases.is_empty() => doubt(module.functions[func].span, "no input lets it return"),
        (None, gap) => gap.clone(),
    };
    let Some(doubt) = doubt else { return Verdict::Safe(Proof::Summary) };
    if specification.fault.is_none()
        && let Some(precondition) = tree_precondition(module, func, specification)
    {
        return Verdict::Safe(Proof::Trees(precondition.text));
    }
    // Any other fault may only show that the input is not of the kind that the function expects.
    let is_own = |fault: &Fault| {
        matches!(fault.flaw, Flaw::UseAfterFree | Flaw::DoubleFree | Flaw::UseAfterReturn)
            || fault.born.is_some_and(|born| module.sources.is_users(born))
            || specification.fault.is_some_and(|(flaw, span)| (flaw, span) == (fault.flaw, fault.span))
            || specification.cases.is_empty() && specification.gap.is_none()
    };
    let caller = Trees::new(specification).caller(module, func, NonNull::Headers, Some(HEIGHT));
    match search(&optimize_faithfully(caller), FUEL, is_own) {
        Some(Verdict::Unsafe(fault)) => Verdict::Unsafe(Fault { inputs: Vec::new(), ..fault }),
        _ => Verdict::Unknown(doubt),
    }
}
