//! The graph as text, for `--emit depend`.

use crate::{Graph, Kind, Node};
use std::fmt::{Display, Formatter, Result};

impl Display for Graph<'_> {
    fn fmt(&self, out: &mut Formatter) -> Result {
        let module = self.facts.module();
        let function = &module.functions[module.top];
        let show = |node| match node {
            Node::Inst(value) => format!("{value} ({})", module.sources.brief(function[value].span)),
            Node::End(block) => format!("{block} ({})", module.sources.brief(function[block].span)),
        };
        for (from, to, edge) in self.edges() {
            let kind = match edge.kind {
                Kind::Value => "value".to_owned(),
                Kind::Control => "control".to_owned(),
                Kind::Heap(object) => format!("heap {}", module.objects[object].name),
                Kind::Stream(object) => format!("stream {}", module.objects[object].name),
                Kind::Termination(_) => "termination".to_owned(),
            };
            let carried = edge.carried.map(|id| format!(", carried by {id}")).unwrap_or_default();
            writeln!(out, "{} -> {}: {kind}{carried}", show(from), show(to))?;
        }
        Ok(())
    }
}
