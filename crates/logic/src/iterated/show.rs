//! Iterated formulas as text. `a => b` is a content that was `a` and is `b`.

use super::{End, Item, Iterated, Node, NodeId, Origin};
use std::collections::BTreeMap;

impl<T> Node<T> {
    /// Its state and its fields, as element `index` of the run `name`.
    fn show(
        &self,
        name: &str,
        index: &str,
        text: &impl Fn(Item) -> String,
        field: &impl Fn(i64, u64) -> String,
        test: &impl Fn(&T, bool) -> String,
    ) -> String {
        let describe = |(&offset, data): (&i64, &super::Field)| {
            let content = |item| match item {
                Item::Next => format!("{name}[{index}+1]"),
                Item::Previous => format!("{name}[{index}-1]"),
                Item::List => {
                    let name = format!("{name}[{index}]");
                    let index = format!("{index}'");
                    format!("list({name}[{index}] |-> {})", self.lists[&offset].show(&name, &index, text, field, test))
                }
                _ => text(item),
            };
            let contents: Vec<String> = data.old.into_iter().chain(data.new).map(content).collect();
            format!("{}: {}", field(offset, data.size), contents.join(" => "))
        };
        let tests = self.tests.iter().map(|(it, &outcome)| test(it, outcome));
        let fields = self.fields.iter().map(describe).chain(tests).collect::<Vec<_>>().join(", ");
        let state = match self.origin {
            _ if self.is_freed => "freed ",
            Origin::Input { is_block: true } => "block ",
            Origin::Allocated(_) => "new ",
            _ => "",
        };
        format!("{state}{{{fields}}}")
    }
}

impl<V: Ord + Copy, T: Ord + Clone> Iterated<V, T> {
    /// `field` names the bytes at an offset, given how many they are, and `test` words a test with its outcome.
    pub fn show(
        &self,
        variable: impl Fn(V) -> String,
        field: impl Fn(i64, u64) -> String,
        test: impl Fn(&T, bool) -> String,
    ) -> String {
        let mut names: BTreeMap<Item, String> = BTreeMap::new();
        for (&name, &item) in &self.variables {
            if matches!(item, Item::Open(_)) || matches!(item, Item::At(id, _, 0) if self.nodes[&id].run.is_none()) {
                names.entry(item).or_insert_with(|| variable(name));
            }
        }
        let text = |item: Item| match item {
            Item::Null => "null".to_owned(),
            Item::Number(number) => number.to_string(),
            Item::At(id, end, offset) => {
                let node = match (names.get(&Item::to(id)), self.nodes[&id].run, end) {
                    (Some(name), ..) => name.clone(),
                    (_, None, _) => format!("x{id}"),
                    (_, _, End::First) => format!("x{id}[1]"),
                    (_, _, End::Last) => format!("x{id}[n{id}]"),
                };
                if offset == 0 { node } else { format!("{node}{offset:+}") }
            }
            Item::Open(index) => names.get(&item).cloned().unwrap_or_else(|| format!("v{index}")),
            _ => "_".to_owned(),
        };
        let conjunct = |(&id, node): (&NodeId, &Node<T>)| {
            let cell = node.show(&format!("x{id}"), "i", &text, &field, &test);
            let Some([before, after]) = node.run else {
                return format!("{} |-> {cell}", text(Item::to(id)));
            };
            let before = if before == Item::Unknown { String::new() } else { format!(", x{id}[0] = {}", text(before)) };
            format!("(x{id}[i] |-> {cell} for i in 1..n{id}{before}, x{id}[n{id}+1] = {})", text(after))
        };
        let spatial: Vec<String> = self.nodes.iter().map(conjunct).collect();
        let equations = self.variables.iter().map(|(&name, &item)| (variable(name), text(item)));
        let pure: Vec<String> = equations.filter(|(a, b)| a != b).map(|(a, b)| format!("{a} = {b}")).collect();
        let spatial = if spatial.is_empty() { "emp".to_owned() } else { spatial.join(" * ") };
        if pure.is_empty() { spatial } else { format!("{spatial} where {}", pure.join(", ")) }
    }
}
