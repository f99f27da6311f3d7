//! Formulas as text.

use crate::{Body, Canonical, Conjunct, Kind, Linear, Link, Name, Position, Role, Schema, Segment, Symbol, Term};
use std::collections::{BTreeMap, BTreeSet};

/// The names that the text gives to roots and to numbers.
struct Names<'a> {
    schema: &'a Schema,
    roots: BTreeMap<Symbol, String>,
    numbers: Vec<(String, Linear)>,
    anonymous: usize,
}

impl Names<'_> {
    fn root(&self, symbol: Symbol) -> String {
        self.roots.get(&symbol).cloned().unwrap_or_else(|| format!("x{symbol}'"))
    }

    fn number(&mut self, expression: &Linear) -> String {
        let name = format!("n{}", self.anonymous);
        self.anonymous += 1;
        self.numbers.push((name.clone(), expression.clone()));
        name
    }

    fn size(&mut self, kind: Kind, expression: &Linear) -> String {
        format!("{} {}", self.number(expression), self.schema[kind].name)
    }

    fn term(&mut self, term: &Term) -> String {
        match term {
            Term::Null => "null".to_owned(),
            Term::Flag(flag) => flag.to_string(),
            Term::Integer(expression) => self.number(expression),
            Term::Pointer(symbol, Position::Fixed(0)) => self.root(*symbol),
            Term::Pointer(symbol, Position::Fixed(bytes)) => format!("{}{bytes:+}", self.root(*symbol)),
            Term::Pointer(symbol, Position::Varying(bytes)) => format!("{}+{}", self.root(*symbol), self.number(bytes)),
            Term::Pointer(symbol, Position::Unknown) => format!("{}+?", self.root(*symbol)),
            Term::Last(symbol, _) => format!("last({})", self.root(*symbol)),
            Term::Held(index) => format!("held{index}'"),
            Term::Cross(kind, _) => format!("some({})", self.schema[*kind].name),
            Term::Unknown => "_".to_owned(),
        }
    }

    fn conjunct<L>(&mut self, symbol: Symbol, part: &Conjunct<L>) -> String {
        let root = self.root(symbol);
        match &part.body {
            Body::Cell(fields) => {
                format!("{root} |-> ({})", fields.iter().map(|field| self.term(field)).collect::<Vec<_>>().join(", "))
            }
            Body::Segment(segment) => {
                let hole = segment.hole.as_ref().map_or(String::new(), |hole| format!(", {}", self.term(hole)));
                let back = segment.back.as_ref().map_or(String::new(), |back| format!(", back {}", self.term(back)));
                let sizes: Vec<String> = segment.sizes.iter().map(|(&kind, count)| self.size(kind, count)).collect();
                let optional = if segment.is_optional { "?" } else { "" };
                format!(
                    "{}{optional}({root}{hole}{back}; {})",
                    segment.predicate(self.schema, part.kind),
                    sizes.join(", ")
                )
            }
        }
    }
}

impl Segment {
    /// The name of its predicate, where its root is of this kind.
    pub fn predicate(&self, schema: &Schema, kind: Kind) -> &'static str {
        let recursive = |&&(owner, _, link): &&(Kind, usize, Link)| {
            owner == kind && matches!(link, Link::Child(child, _) if child == kind)
        };
        match self.links.iter().filter(recursive).count() {
            _ if schema[kind].role == Role::Slot => "array",
            2.. => "tree",
            _ if self.back.is_some() => "dls",
            _ => "ls",
        }
    }
}

impl<V: Ord + Copy, L: Ord + Clone> Canonical<V, L> {
    /// The formula as text, and the name that it gives to each dimension. `name` gives the variables that are shown,
    /// and `labels` the text of a label set.
    pub fn show(
        &self,
        schema: &Schema,
        name: impl Fn(Name<V>) -> Option<String>,
        labels: impl Fn(&BTreeSet<L>) -> String,
    ) -> (String, Vec<String>) {
        let formula = &self.0;
        let variables: Vec<(String, &Term)> =
            formula.stack.iter().filter_map(|(&key, term)| Some((name(key)?, term))).collect();
        let mut names = Names { schema, roots: BTreeMap::new(), numbers: Vec::new(), anonymous: 0 };
        for (text, term) in &variables {
            if let Term::Pointer(symbol, Position::Fixed(0)) = term {
                names.roots.entry(*symbol).or_insert_with(|| text.clone());
            }
        }
        let mut spatial = Vec::new();
        for (&symbol, part) in &formula.heap {
            let text = names.conjunct(symbol, part);
            let labels = labels(&part.labels);
            spatial.push(if labels.is_empty() { text } else { format!("<{text}>{{{labels}}}") });
        }
        let leaks = formula.leaked.iter().filter(|(_, count)| formula.numbers.upper_bound(count) != Some(0));
        spatial.extend(leaks.map(|(&kind, count)| format!("junk({})", names.size(kind, count))));
        let mut pure = Vec::new();
        for (text, term) in variables {
            match term {
                Term::Integer(expression) => names.numbers.push((text, expression.clone())),
                _ => pure
                    .extend(Some(names.term(term)).filter(|value| *value != text).map(|it| format!("{text} = {it}"))),
            }
        }
        let expressions: Vec<Linear> = names.numbers.iter().map(|(_, expression)| expression.clone()).collect();
        pure.extend(formula.numbers.image(&expressions).show(|index| names.numbers[index].0.clone()));
        let spatial = if spatial.is_empty() { "emp".to_owned() } else { spatial.join(" * ") };
        let name_of =
            |index| names.numbers.iter().find(|(_, it)| *it == Linear::dimension(index)).map(|(name, _)| name.clone());
        let dimensions = (0..formula.numbers.dimensions()).map(|index| name_of(index).unwrap_or_default()).collect();
        (if pure.is_empty() { spatial } else { format!("{spatial} where {}", pure.join(", ")) }, dimensions)
    }
}
