//! The capacities that the user gives to pools and stacks, and the warnings about those that are only assumed.

use crate::pipeline::{device, goals};
use crate::{Error, Options};
use dataflow::{Design, Memory, MemoryKind};
use ir::{Diagnostic, EntityRef, Object, Severity};
use shape::{Bound, Evidence, Facts};

/// Changes the bounds in `facts` as `--heap` and `--stack` ask.
pub fn apply(options: &Options, facts: &mut Facts) -> Result<(), Error> {
    for pool in &mut facts.pools {
        raise_measured(&mut pool.bound, options.given_heap());
    }
    for bound in facts.stacks.values_mut() {
        raise_measured(bound, options.given_stack());
    }
    if options.named_heaps.is_empty() && options.named_stacks.is_empty() {
        return Ok(());
    }
    let memories = memories(options, facts)?;
    for (name, count) in &options.named_heaps {
        let pool = pool_index(facts, named(&memories, MemoryKind::Heap, name)?);
        set(&mut facts.pools[pool].bound, *count);
    }
    for (name, count) in &options.named_stacks {
        let component = named(&memories, MemoryKind::Stack, name)?.origin;
        set(facts.stacks.get_mut(&component).expect("a stack has a bound"), *count);
    }
    Ok(())
}

fn raise_measured(bound: &mut Bound, given: Option<u64>) {
    if bound.evidence == Evidence::Measured {
        bound.count = bound.count.max(given.unwrap_or(0));
    }
}

/// Less room than was found to suffice needs a check in the circuit.
fn set(bound: &mut Bound, count: u64) {
    if count < bound.count {
        bound.evidence = Evidence::Assumed;
    }
    bound.count = count;
}

fn pool_index(facts: &Facts, memory: &Memory) -> usize {
    let site = Object::new(memory.origin);
    facts.pools.iter().position(|pool| pool.sites.contains(&site)).expect("every site has a pool")
}

/// The memories that the summary lists without these options. Only a design has their names.
fn memories(options: &Options, facts: &mut Facts) -> Result<Vec<Memory>, Error> {
    if let Ok(design) = design(options, facts) {
        return Ok(design.memories);
    }
    // A memory may be too large until it has the capacity that is asked for.
    let pools = facts.pools.clone();
    let stacks = facts.stacks.clone();
    for bound in facts.pools.iter_mut().map(|pool| &mut pool.bound).chain(facts.stacks.values_mut()) {
        set(bound, 1);
    }
    let smallest = design(options, facts);
    facts.pools = pools;
    facts.stacks = stacks;
    Ok(smallest?.memories)
}

fn design(options: &Options, facts: &Facts) -> Result<Design, Error> {
    let device = device(&options.device)?;
    let graph = depend::Graph::new(facts);
    let designs = lower::designs(facts, graph.as_ref().map_err(|reason| *reason), goals(options))?;
    let schedules = designs.into_iter().map(|design| schedule::schedule(design, device, options.clock)).collect();
    Ok(schedule::fastest(schedules).1.design)
}

fn named<'a>(memories: &'a [Memory], kind: MemoryKind, name: &str) -> Result<&'a Memory, Diagnostic> {
    let alike = memories.iter().filter(|memory| memory.kind == kind);
    if let Some(memory) = alike.clone().find(|memory| memory.name == name) {
        return Ok(memory);
    }
    let what = if kind == MemoryKind::Stack { "stack" } else { "pool" };
    let names: Vec<String> = alike.map(|memory| format!("`{}`", memory.name)).collect();
    let help = match names.is_empty() {
        true => format!("this circuit has no {what}"),
        false => format!("choose one of {}", names.join(", ")),
    };
    Err(Diagnostic::error(format!("there is no {what} `{name}`")).help(help))
}

/// One for each pool and stack that has neither a bound nor a capacity of its own.
pub fn warnings(options: &Options, facts: &Facts, design: &Design) -> Vec<Diagnostic> {
    let is_given = |memory: &Memory| {
        let given = if memory.kind == MemoryKind::Stack { &options.named_stacks } else { &options.named_heaps };
        let mut copies = design.memories.iter().filter(|it| (it.kind, it.origin) == (memory.kind, memory.origin));
        copies.any(|copy| given.iter().any(|(name, _)| *name == copy.name))
    };
    let assumed = design.memories.iter().filter(|it| it.bound.evidence == Evidence::Assumed && !is_given(it));
    assumed.map(|memory| warning(facts, design, memory)).collect()
}

fn warning(facts: &Facts, design: &Design, memory: &Memory) -> Diagnostic {
    let name = &memory.name;
    let count = memory.bound.count;
    let mut limited = match memory.filling_loop {
        Some(span) => format!("the count in the loop at {}", design.sources.brief(span)),
        None => "the count in C".to_owned(),
    };
    let mut message;
    let option;
    if memory.kind == MemoryKind::Stack {
        message = format!("no bound was found for the recursion of `{name}`, so its stack holds {count} frames");
        option = "--stack";
    } else {
        let units = memory.granule.map_or("objects".to_owned(), |bytes| format!("granules of {bytes} bytes"));
        message = format!("no bound was found for this allocation, so its pool holds {count} {units}");
        option = "--heap";
        if let Some(bound) = facts.symbolic_bound(&facts.pools[pool_index(facts, memory)]) {
            message += &format!("; it needs up to {} objects", bound.text);
            limited = format!("`{}`", bound.variables.join("` and `"));
        }
    }
    let help = format!(
        "the circuit raises `fault` if it needs more; set the size with `{option} {name}=N` or `{option} N`, or limit \
         {limited}, with a test or an `assert`"
    );
    Diagnostic::new(Severity::Warning, message).at(design.sources.locate(memory.span)).help(help)
}
