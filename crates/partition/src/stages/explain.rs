//! Tells the user what keeps two loops or calls of one round in the same task.

use super::cost::Model;
use super::scope::{Link, Reason, Scope};
use super::state::{Carried, Carriers};
use depend::Conflict;
use depend::{Ending, Node};
use hashbrown::HashMap;
use ir::Op;
use std::collections::{BTreeMap, BTreeSet};

/// For each component that holds several loops or calls, the link that leads furthest back in the round.
pub fn conflicts(scope: &Scope, components: &HashMap<Node, usize>, model: &Model) -> Vec<Conflict> {
    let function = &scope.work.function;
    let loops = &scope.work.flow.loops;
    let is_heavy = |node: Node| {
        loops.innermost[scope.order.block(node)] != scope.round
            || matches!(node, Node::Inst(value) if matches!(function[value].op, Op::Call(_)))
    };
    let mut parts: BTreeMap<usize, BTreeSet<usize>> = BTreeMap::new();
    for &node in scope.nodes.iter().filter(|&&node| is_heavy(node)) {
        parts.entry(components[&node]).or_default().insert(model.phase(scope.round, node));
    }
    let mut conflicts = Vec::new();
    for (&component, phases) in parts.iter().filter(|(_, phases)| phases.len() > 1) {
        let inside =
            scope.links.iter().filter(|link| [link.from, link.to].iter().all(|node| components[node] == component));
        let reach = |link: &Link| {
            let from = model.phase(scope.round, link.from);
            let to = model.phase(scope.round, link.to);
            phases.iter().filter(|&&phase| to <= phase && phase <= from).count()
        };
        let furthest = inside
            .min_by_key(|link| (std::cmp::Reverse(reach(link)), link.reason, !is_heavy(link.from), !is_heavy(link.to)));
        conflicts.extend(furthest.map(|link| describe(scope, link)));
    }
    conflicts
}

/// The parts that have no lanes for another reason than that they read an input.
pub fn uncopied<'a>(scope: &'a Scope, carriers: &'a Carriers) -> impl Iterator<Item = Conflict> {
    carriers.values().filter_map(|(node, carried)| match carried {
        Carried::Input => None,
        Carried::Other(reason) => Some(Conflict {
            spans: [span(&scope.work.function, *node); 2],
            reason: format!("this part has no lanes, since {reason}"),
        }),
    })
}

fn span(function: &ir::Function, node: Node) -> ir::Span {
    match node {
        Node::Inst(value) => function[value].span,
        Node::End(block) => function[block].span,
    }
}

fn describe(scope: &Scope, link: &Link) -> Conflict {
    let function = &scope.work.function;
    let objects = &scope.work.facts.module().objects;
    let reason = match (link.reason, link.to) {
        (Reason::Stream(stream), _) => format!("both use the stream `{}`", objects[stream].name),
        (Reason::Memory(region), _) => {
            format!("both use the memory `{}`, which may outlive a round", objects[region].name)
        }
        (Reason::Effect | Reason::Guard, _) if scope.behavior(link.from).ending == Ending::Proved => {
            "the first may fault, so the second must wait for it".to_owned()
        }
        (Reason::Effect | Reason::Guard, _) => "the first may never finish, so the second must wait for it".to_owned(),
        (Reason::Value, Node::Inst(value)) if let Some(name) = &function[value].name => {
            format!("`{name}` carries a value into the next round")
        }
        (Reason::Value, _) => "a value is carried into the next round".to_owned(),
        (Reason::Control, _) => "the first decides whether the second runs again".to_owned(),
    };
    Conflict { spans: [link.from, link.to].map(|node| span(function, node)), reason }
}
