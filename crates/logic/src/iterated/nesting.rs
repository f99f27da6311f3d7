//! Runs within runs: each node of a run may own a list, which may be empty, and all those lists have one pattern.
//!
//! No pointer from elsewhere leads into such a list, and [`Iterated::resolutions`] does not look into one. So nesting
//! is for inputs that share no node.

use super::{Item, Iterated, Node, NodeId, Origin};

impl<V: Ord + Copy, T: Ord + Clone> Iterated<V, T> {
    /// Takes out the node or run that `pointer` leads to, as a pattern, if it is a whole list that nothing shares.
    fn take_list(&mut self, pointer: Item) -> Option<Node<T>> {
        let Item::At(id, ..) = pointer else { return None };
        let is_private = self.items().filter(|item| matches!(*item, Item::At(to, ..) if to == id)).count() == 1;
        let mut list = self.nodes.remove(&id)?;
        if !is_private || pointer != Item::to(id) {
            return None;
        }
        if list.run.is_none() {
            let mut ends = list.fields.values_mut().filter(|field| (field.old, field.new) == (Some(Item::Null), None));
            ends.next()?.old = Some(Item::Next);
            list.run = ends.next().is_none().then_some([Item::Unknown, Item::Null]);
        }
        let is_closed = list.contents().all(|item| !matches!(item, Item::At(..) | Item::Open(_) | Item::Previous));
        let is_input = matches!(list.origin, Origin::Input { .. });
        (is_input && is_closed && list.run == Some([Item::Unknown, Item::Null])).then_some(list)
    }

    /// The formula in which the two neighbours own their lists, where that is all that tells them apart.
    pub(super) fn nested(&self, pair: [NodeId; 2]) -> Option<Self> {
        let mut whole = self.clone();
        let mut is_nested = false;
        for (&offset, field) in &self.nodes[&pair[0]].fields {
            let contents = [field.old?, self.nodes[&pair[1]].fields.get(&offset)?.old?];
            let leads_to_list = |item| matches!(item, Item::At(id, ..) if !pair.contains(&id)) || item == Item::List;
            let is_link = contents[0] == Item::to(pair[1]) || contents[0] == Item::Next;
            if is_link || !contents.into_iter().any(leads_to_list) || contents == [Item::List; 2] {
                continue;
            }
            let mut patterns = Vec::new();
            for (id, content) in pair.into_iter().zip(contents).filter(|&(_, content)| content != Item::Null) {
                patterns.push(match content {
                    Item::List => whole.nodes.get(&id)?.lists[&offset].clone(),
                    _ => whole.take_list(content)?,
                });
            }
            patterns.dedup();
            let [pattern] = &patterns[..] else { return None };
            for id in pair {
                let owner = whole.nodes.get_mut(&id)?;
                owner.fields.get_mut(&offset)?.old = Some(Item::List);
                owner.lists.insert(offset, pattern.clone());
            }
            is_nested = true;
        }
        is_nested.then_some(whole)
    }

    /// Formulas that together mean the same, in which the single node `id` points to each list that it owns.
    pub(super) fn unnest(mut self, id: NodeId) -> Vec<Self> {
        let Some((offset, pattern)) = self.node_mut(id).lists.pop_first() else { return vec![self] };
        let mut single = Node { run: None, ..pattern.clone() };
        for item in single.contents_mut().filter(|item| **item == Item::Next) {
            *item = Item::Null;
        }
        let case = |list: Option<Node<T>>| {
            let mut case = self.clone();
            let first = self.fresh_id();
            let content = if list.is_some() { Item::to(first) } else { Item::Null };
            case.nodes.extend(list.map(|list| (first, list)));
            case.node_mut(id).fields.entry(offset).and_modify(|field| field.old = Some(content));
            case.unnest(id)
        };
        [None, Some(single), Some(pattern)].into_iter().flat_map(case).collect()
    }

    pub fn has_nested_lists(&self) -> bool {
        self.nodes.values().any(|node| !node.lists.is_empty())
    }
}
