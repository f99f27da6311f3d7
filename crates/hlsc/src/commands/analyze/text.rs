//! The findings as text, and their dependences as a graph for Graphviz.

use super::findings::{Case, Dependence, Findings, Function};
use std::fmt::{Display, Formatter, Result};

/// The most cases of one function that the text shows.
const SHOWN_CASES: usize = 8;

impl Display for Case {
    fn fmt(&self, out: &mut Formatter) -> Result {
        writeln!(out, "    requires {}", self.requires)?;
        self.ensures.iter().try_for_each(|formula| writeln!(out, "      ensures {formula}"))?;
        self.peaks.iter().try_for_each(|peak| writeln!(out, "      peak of {peak}"))
    }
}

impl Display for Function {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let state = match &self.incomplete_because {
            Some(why) => format!("incomplete at {why}"),
            None if self.separate => "complete for inputs that share no node".to_owned(),
            None => "complete".to_owned(),
        };
        writeln!(out, "  {} ({}): {state}", self.name, self.at)?;
        self.safe_on.iter().try_for_each(|precondition| writeln!(out, "    safe on {precondition}"))?;
        self.cases.iter().take(SHOWN_CASES).try_for_each(|case| case.fmt(out))?;
        if self.cases.len() > SHOWN_CASES {
            writeln!(out, "    and {} more cases, which --json lists", self.cases.len() - SHOWN_CASES)?;
        }
        self.as_called.iter().try_for_each(|case| write!(out, "  {}, as the program calls it:\n{case}", self.name))
    }
}

impl Dependence {
    fn label(&self) -> String {
        let on = self.on.as_ref().map_or(String::new(), |name| format!(" {name}"));
        let carried = self.carried_by.as_ref().map_or(String::new(), |at| format!(", loop-carried by {at}"));
        format!("{}{on}{carried}", self.kind)
    }
}

fn section(out: &mut Formatter, title: &str, entries: impl IntoIterator<Item = String>) -> Result {
    let text: String = entries.into_iter().collect();
    if text.is_empty() { Ok(()) } else { write!(out, "{title}\n{text}") }
}

impl Display for Findings {
    fn fmt(&self, out: &mut Formatter) -> Result {
        section(out, "Summaries", self.functions.iter().map(Function::to_string))?;
        let loops = self.loops.iter().map(|it| {
            let disjuncts: String = it.invariant.iter().map(|disjunct| format!("    {disjunct}\n")).collect();
            format!(
                "  loop at {} in {}: {}\n{disjuncts}",
                it.at,
                it.function,
                if it.ends { "ends" } else { "may not end" }
            )
        });
        section(out, "Invariants", loops)?;
        let dependences = self.dependences.iter().map(|it| format!("  {} -> {}: {}\n", it.from, it.to, it.label()));
        section(out, "Dependences", dependences)?;
        let calls = self
            .independent_calls
            .iter()
            .map(|[a, b]| format!("  {} ({}) and {} ({})\n", a.callee, a.at, b.callee, b.at));
        section(out, "Independent calls", calls)?;
        let bounds = self.bounds.iter().map(|it| {
            let symbolic = it.symbolic.as_ref().map_or(String::new(), |text| format!("; at most {text}"));
            format!("  {} {} ({}): {}, {}{symbolic}\n", it.kind, it.name, it.at.join(", "), it.capacity, it.bound)
        });
        section(out, "Bounds", bounds)?;
        section(out, "Where the analysis gave up", self.obstacles.iter().map(|obstacle| format!("  {obstacle}\n")))
    }
}

/// One node for each line. A loop-carried edge is dashed.
pub struct Dot<'a>(pub &'a Findings);

impl Display for Dot<'_> {
    fn fmt(&self, out: &mut Formatter) -> Result {
        writeln!(out, "digraph dependences {{\n  node [shape=box];")?;
        for edge in &self.0.dependences {
            let style = if edge.carried_by.is_some() { "dashed" } else { "solid" };
            writeln!(out, "  {:?} -> {:?} [label={:?}, style={style}];", edge.from, edge.to, edge.label())?;
        }
        writeln!(out, "}}")
    }
}
