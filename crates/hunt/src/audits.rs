//! Holds the claims of the analyses to a run.

use crate::replay::interpret;
use crate::{Finding, blame};
use ir::interpret::{Access, Observer};
use ir::{Block, Func, Value};

pub fn audit(facts: &shape::Facts, graph: Option<&depend::Graph>, trace: &flow::Trace) -> Result<(), Finding> {
    let mut audits = Audits(shape::Audit::new(facts), graph.map(depend::Audit::new));
    interpret(facts.module(), trace, &mut audits).map_err(blame("opt"))?;
    audits.0.violations().first().map_or(Ok(()), Err).map_err(blame("shape"))?;
    audits.1.and_then(|mut audit| audit.violations.pop_first()).map_or(Ok(()), Err).map_err(blame("depend"))
}

struct Audits<'a>(shape::Audit<'a>, Option<depend::Audit<'a>>);

impl Audits<'_> {
    fn each(&mut self, tell: impl Fn(&mut dyn Observer)) {
        tell(&mut self.0);
        if let Some(audit) = &mut self.1 {
            tell(audit);
        }
    }
}

impl Observer for Audits<'_> {
    fn enter(&mut self, func: Func, call: Option<Value>) {
        self.each(|audit| audit.enter(func, call));
    }

    fn leave(&mut self, func: Func) {
        self.each(|audit| audit.leave(func));
    }

    fn edge(&mut self, func: Func, from: Block, to: Block) {
        self.each(|audit| audit.edge(func, from, to));
    }

    fn access(&mut self, access: Access) {
        self.each(|audit| audit.access(access));
    }

    fn value(&mut self, func: Func, value: Value, bits: u128) {
        self.each(|audit| audit.value(func, value, bits));
    }
}
