//! What the analyses know of a program, in the names and lines of its C text.

use crate::commands::subject::Subject;
use crate::{Error, Options, capacities};
use check::{classify_threads, tree_precondition};
use depend::{Graph, Kind, Node};
use ir::{Func, Module, Span};
use serde::Serialize;
use shape::bottom_up::specify;
use shape::{Assumptions, Facts, Obstacle, analyze, optimize_faithfully};
use std::collections::BTreeSet;

#[derive(Default, Serialize)]
pub struct Findings {
    pub functions: Vec<Function>,
    pub loops: Vec<Loop>,
    pub dependences: BTreeSet<Dependence>,
    pub independent_calls: BTreeSet<[Call; 2]>,
    pub bounds: Vec<Bound>,
    /// Where the analysis gave up, and why.
    pub obstacles: Vec<String>,
}

#[derive(Serialize)]
pub struct Function {
    pub name: String,
    pub at: String,
    /// Its summary without a caller. Each precondition is a footprint.
    pub cases: Vec<Case>,
    pub complete: bool,
    /// Whether it is complete only for the inputs in which no two pointers lead to one node.
    pub separate: bool,
    pub incomplete_because: Option<String>,
    /// If the cases are incomplete: a precondition on separate trees under which it is safe.
    pub safe_on: Option<String>,
    /// Its summaries for the heaps that the program calls it with, unless it is inlined.
    pub as_called: Vec<Case>,
}

#[derive(Serialize)]
pub struct Case {
    pub requires: String,
    pub ensures: Vec<String>,
    /// Whether it needs inputs that share a node or form a cycle, or a null that the function does not test for.
    pub special: bool,
    pub peaks: Vec<String>,
}

#[derive(Serialize)]
pub struct Loop {
    pub function: String,
    pub at: String,
    pub ends: bool,
    /// Its disjuncts.
    pub invariant: Vec<String>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Dependence {
    #[serde(skip)]
    lines: [(u32, u32); 2],
    pub from: String,
    pub to: String,
    pub kind: &'static str,
    /// The variable, the memory or the stream.
    pub on: Option<String>,
    /// The loop whose next trip begins in between.
    pub carried_by: Option<String>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct Call {
    pub at: String,
    pub callee: String,
}

#[derive(Serialize)]
pub struct Bound {
    pub kind: &'static str,
    pub name: String,
    pub at: Vec<String>,
    pub capacity: u64,
    pub bound: String,
    /// For a pool with no proved capacity: the most blocks, in terms of the variables of the top function.
    pub symbolic: Option<String>,
}

fn explain(module: &Module, obstacle: &Obstacle) -> String {
    format!("{}: {}", module.sources.brief(obstacle.span), obstacle.reason)
}

impl Findings {
    pub fn new(subject: &Subject, options: &Options) -> Result<Self, Error> {
        let assumptions = options.assumptions();
        let module = &subject.module;
        let mut this = Findings::default();
        for &func in &subject.functions {
            this.add_function(subject, func, assumptions);
        }
        if !subject.is_library {
            let module = &Module { threads: classify_threads(module).0, ..module.clone() };
            let mut facts = specialize::analyze(module.clone(), 1, assumptions, &mut |_, _| {}).facts;
            capacities::apply(options, &mut facts)?;
            this.add_loops(&facts, |_| true);
            this.add_bounds(&facts);
            this.add_summaries_as_called(&facts);
            this.obstacles.extend(facts.obstacles.iter().map(|obstacle| explain(module, obstacle)));
            match Graph::new(&facts) {
                Ok(graph) => this.add_dependences(&graph),
                Err(reason) => this.obstacles.push(format!("no dependences: {reason}")),
            }
            // The compiler turns some calls into loops.
            this.add_independent_calls(&analyze(optimize_faithfully(module.clone()), assumptions));
        }
        Ok(this)
    }

    fn add_function(&mut self, subject: &Subject, func: Func, assumptions: Assumptions) {
        let module = &subject.module;
        let function = &subject.module.functions[func];
        let specification = specify(module, func);
        let case = |case: &shape::bottom_up::Case| Case {
            requires: specification.show(&case.requires),
            ensures: case.ensures.iter().map(|formula| specification.show(formula)).collect(),
            special: case.is_special,
            peaks: Vec::new(),
        };
        let wants_trees = specification.gap.is_some() || subject.is_library;
        let trees = wants_trees.then(|| tree_precondition(module, func, &specification)).flatten();
        // A function of a library has no caller but the one that builds its trees.
        if let Some(trees) = trees.as_ref()
            && subject.is_library
        {
            let facts = analyze(optimize_faithfully(trees.caller.clone()), assumptions);
            self.add_loops(&facts, |name| *name == *function.name);
            self.add_independent_calls(&facts);
        }
        self.functions.push(Function {
            name: function.name.to_string(),
            at: module.sources.brief(function.span),
            cases: specification.cases.iter().map(case).collect(),
            complete: specification.gap.is_none(),
            separate: specification.is_separate,
            incomplete_because: specification.gap.as_ref().map(|gap| explain(module, gap)),
            safe_on: trees.filter(|_| specification.gap.is_some()).map(|trees| trees.text),
            as_called: Vec::new(),
        });
    }

    fn add_summaries_as_called(&mut self, facts: &Facts) {
        for (func, function) in &facts.module().functions {
            let at = facts.module().sources.brief(function.span);
            let Some(own) = self.functions.iter_mut().find(|own| *own.name == *function.name && own.at == at) else {
                continue;
            };
            own.as_called.extend(facts.summaries(func).into_iter().map(|summary| Case {
                requires: summary.precondition,
                ensures: summary.postconditions,
                special: false,
                peaks: summary.peaks,
            }));
        }
    }

    fn add_loops(&mut self, facts: &Facts, is_wanted: impl Fn(&str) -> bool) {
        let module = facts.module();
        for (func, function) in module.functions.iter().filter(|(_, function)| is_wanted(&function.name)) {
            let loops = facts.program.flows[func].loops.loops.keys().map(|id| (id, facts.loop_span(func, id)));
            self.loops.extend(loops.filter(|&(_, span)| module.sources.is_users(span)).map(|(id, span)| Loop {
                function: function.name.to_string(),
                at: module.sources.brief(span),
                ends: facts.loop_ends(func, id),
                invariant: facts.invariant(func, id),
            }));
        }
    }

    fn add_bounds(&mut self, facts: &Facts) {
        let module = facts.module();
        let mut add = |kind, name: &str, spans: BTreeSet<Span>, bound: shape::Bound, symbolic| {
            let at = spans.into_iter().map(|span| module.sources.brief(span)).collect();
            let evidence = format!("{:?}", bound.evidence).to_lowercase();
            self.bounds.push(Bound {
                kind,
                name: name.to_owned(),
                at,
                capacity: bound.count,
                bound: evidence,
                symbolic,
            });
        };
        for pool in &facts.pools {
            let spans = pool.sites.iter().map(|&site| module.objects[site].span).collect();
            add(
                "heap",
                &module.objects[pool.sites[0]].name,
                spans,
                pool.bound,
                facts.symbolic_bound(pool).map(|it| it.text),
            );
        }
        for (&component, &bound) in &facts.stacks {
            let function = &module.functions[facts.program.calls.components[component][0]];
            add("stack", &function.name, [function.span].into(), bound, None);
        }
    }

    fn add_dependences(&mut self, graph: &Graph) {
        let facts = graph.facts;
        let module = graph.facts.module();
        let top = &module.functions[module.top];
        let span = |node| match node {
            Node::Inst(value) => top[value].span,
            Node::End(block) => top[block].span,
        };
        for (from, to, edge) in graph.edges() {
            let (kind, on) = match (edge.kind, from) {
                (Kind::Value, Node::Inst(value)) => ("value", top[value].name.as_ref()),
                (Kind::Value | Kind::Control, _) => ("control", None),
                (Kind::Heap(object), _) => ("heap", Some(&module.objects[object].name)),
                (Kind::Stream(object), _) => ("stream", Some(&module.objects[object].name)),
                (Kind::Termination(_), _) => ("termination", None),
            };
            let lines = [from, to].map(span).map(|span| (span.file, span.line));
            if lines[0] != lines[1] || edge.carried.is_some() {
                let [from, to] = [from, to].map(|node| module.sources.brief(span(node)));
                let carried_by = edge.carried.map(|id| module.sources.brief(facts.loop_span(module.top, id)));
                self.dependences.insert(Dependence {
                    lines,
                    from,
                    to,
                    kind,
                    on: on.map(|it| it.to_string()),
                    carried_by,
                });
            }
        }
    }

    fn add_independent_calls(&mut self, facts: &Facts) {
        let module = facts.module();
        for (func, function) in &module.functions {
            let call = |inst: ir::Value| match function[inst].op {
                ir::Op::Call(callee) if module.sources.is_users(module.functions[callee].span) => Some(Call {
                    at: module.sources.brief(function[inst].span),
                    callee: module.functions[callee].name.to_string(),
                }),
                _ => None,
            };
            let pairs = facts.independent_calls(func).into_iter();
            self.independent_calls.extend(pairs.filter_map(|(earlier, later)| Some([call(earlier)?, call(later)?])));
        }
    }
}
