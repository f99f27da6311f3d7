//! The facts as text, for `--emit shape`.

use crate::Facts;
use std::fmt::{Display, Formatter, Result};

impl Display for Facts {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let module = self.module();
        let place = |span| module.sources.brief(span);
        for pool in &self.pools {
            let sites: Vec<String> = pool.sites.iter().map(|&site| place(module.objects[site].span)).collect();
            let name = &module.objects[pool.sites[0]].name;
            writeln!(out, "pool {name} ({}): {} {:?}", sites.join(", "), pool.bound.count, pool.bound.evidence)?;
        }
        for (&component, bound) in &self.stacks {
            let name = &module.functions[self.program.calls.components[component][0]].name;
            writeln!(out, "stack {name}: {} {:?}", bound.count, bound.evidence)?;
        }
        for obstacle in &self.obstacles {
            writeln!(out, "gave up at {}: {}", place(obstacle.span), obstacle.reason)?;
        }
        for (func, function) in &module.functions {
            for id in self.program.flows[func].loops.loops.keys() {
                let verdict = if self.loop_ends(func, id) { "ends" } else { "may not end" };
                writeln!(out, "loop {id} of {} at {}: {verdict}", function.name, place(self.loop_span(func, id)))?;
                self.invariant(func, id).iter().try_for_each(|disjunct| writeln!(out, "    {disjunct}"))?;
            }
            for summary in self.summaries(func) {
                writeln!(out, "  {} requires {}", function.name, summary.precondition)?;
                summary.postconditions.iter().try_for_each(|disjunct| writeln!(out, "    ensures {disjunct}"))?;
                summary.peaks.iter().try_for_each(|peak| writeln!(out, "    peak of {peak}"))?;
            }
        }
        Ok(())
    }
}
