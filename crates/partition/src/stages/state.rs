//! Finds the nodes of a round that must see every round, so that their task cannot be copied into lanes.

use super::scope::{Reason, Scope};
use depend::Node;
use hashbrown::{HashMap, HashSet};
use ir::{Op, Value};
use std::collections::BTreeMap;

/// For each component that carries state, one node that does, and why.
pub type Carriers = BTreeMap<usize, (Node, Carried)>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Carried {
    Input,
    Other(String),
}

pub fn carriers(scope: &Scope, components: &HashMap<Node, usize>) -> Carriers {
    let work = scope.work;
    let function = &scope.work.function;
    let outside = function.blocks.iter().filter(|&(block, _)| !scope.covers(block)).map(|(_, data)| data);
    let used_later = outside
        .flat_map(|data| data.insts.iter().flat_map(|&value| &function[value].args).chain(data.terminator.args()));
    let used_later: HashSet<Value> = used_later.copied().collect();
    let mut reasons = Vec::new();
    for &node in &scope.nodes {
        reasons.extend(reason(scope, node, &used_later).map(|reason| (node, reason)));
    }
    // A message from the round before would go to another lane.
    for link in scope.links.iter().filter(|link| link.is_carried) {
        let reason = match link.reason {
            Reason::Memory(region) => {
                format!("the memory `{}` outlives a round", work.facts.module().objects[region].name)
            }
            Reason::Guard => "it stores after a check of the round before".to_owned(),
            _ => continue,
        };
        reasons.push((link.to, Carried::Other(reason)));
    }
    let mut carriers = Carriers::new();
    for (node, reason) in reasons {
        // An input is the least surprising reason, so any other replaces it.
        if carriers.get(&components[&node]).is_none_or(|(_, old)| *old == Carried::Input) {
            carriers.insert(components[&node], (node, reason));
        }
    }
    // A lane has memories of its own, so all users of one are copied, or none.
    loop {
        let before = carriers.len();
        for (&region, users) in &scope.bankable {
            let nodes = || users.iter().map(|&user| Node::Inst(user));
            if nodes().any(|node| carriers.contains_key(&components[&node])) {
                let reason = format!(
                    "it shares the memory `{}` with a part that sees every round",
                    work.facts.module().objects[region].name
                );
                for node in nodes() {
                    _ = carriers.entry(components[&node]).or_insert((node, Carried::Other(reason.clone())))
                }
            }
        }
        if carriers.len() == before {
            return carriers;
        }
    }
}

fn reason(scope: &Scope, node: Node, used_later: &HashSet<Value>) -> Option<Carried> {
    let work = scope.work;
    let function = &scope.work.function;
    let loops = &scope.work.flow.loops;
    let because = |text: &str| Some(Carried::Other(text.to_owned()));
    let value = match node {
        Node::End(block) if function.successors(block).iter().all(|&next| scope.covers(next)) => return None,
        Node::End(_) => return because("it decides whether there is another round"),
        Node::Inst(value) => value,
    };
    let name = function[value].name.as_ref().map_or("a value".to_owned(), |name| format!("`{name}`"));
    match function[value].op {
        Op::Phi(_) if loops.headed_by(scope.order.block(node)).is_some_and(|id| Some(id) == scope.round) => {
            return because(&format!("{name} is carried into the next round"));
        }
        _ if used_later.contains(&value) => return because(&format!("{name} is used after the last round")),
        _ => {}
    }
    if work.behaviors.of(node).reads_input { Some(Carried::Input) } else { None }
}
