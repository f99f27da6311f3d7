//! Changes to a generated program that leave its work as it is, and so should leave its speed.

use crate::generator::Statement;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rewrite {
    /// Assertions on links and on keys, which always hold.
    Assertions,
    /// The heads of the lists and trees are declared outside the loop.
    HoistedHeads,
    /// Each statement is a call of a function, which statements of one pattern share.
    Helpers,
    /// Keys are compared by a stored callback, through `void *`.
    Callbacks,
    /// A search holds a pointer to a link, and not the node before.
    LinkPointers,
}

impl Rewrite {
    pub const ALL: [Rewrite; 5] =
        [Rewrite::Assertions, Rewrite::HoistedHeads, Rewrite::Helpers, Rewrite::Callbacks, Rewrite::LinkPointers];

    /// What `structures.c` tests for.
    pub(crate) fn macro_name(self) -> Option<&'static str> {
        match self {
            Rewrite::Assertions => Some("WITH_ASSERTIONS"),
            Rewrite::Callbacks => Some("WITH_CALLBACKS"),
            Rewrite::LinkPointers => Some("WITH_LINK_POINTERS"),
            Rewrite::HoistedHeads | Rewrite::Helpers => None,
        }
    }
}

/// What a pattern may name, the type and the name of the parameter that stands for it, and whether that is its address.
const PARAMETERS: [(&str, &str, &str, bool); 18] = [
    ("$a", "node **", "list_a", true),
    ("$b", "node **", "list_b", true),
    ("$t", "tree **", "tree_t", true),
    ("$u", "tree **", "tree_u", true),
    ("$x", "unsigned *", "number_x", true),
    ("$y", "unsigned *", "number_y", true),
    ("$i", "HLSC_IN(unsigned) ", "input_i", false),
    ("$j", "HLSC_IN(unsigned) ", "input_j", false),
    ("$o", "HLSC_OUT(unsigned) ", "output", false),
    ("$w", "unsigned *", "array", false),
    ("kept", "node **", "kept", true),
    ("rounds", "unsigned *", "rounds", true),
    ("ring.", "link *", "ring", true),
    ("&ring", "link *", "ring", true),
    ("buckets", "node **", "buckets", false),
    ("table", "unsigned *", "table", false),
    ("spare", "unsigned *", "spare", false),
    ("o1,", "HLSC_OUT(unsigned) ", "o1", false),
];

/// The helpers, and the statements that call them.
pub(crate) fn move_into_helpers(statements: &[Statement]) -> (String, Vec<String>) {
    let mut helpers: Vec<String> = Vec::new();
    let mut calls = Vec::new();
    for statement in statements {
        if ["goto", "s0"].iter().any(|word| statement.pattern.contains(word)) {
            calls.push(statement.text());
            continue;
        }
        let mut body = statement.clone();
        let mut parameters = Vec::new();
        let mut arguments = Vec::new();
        for (word, ty, name, is_address) in PARAMETERS.into_iter().filter(|(word, ..)| statement.pattern.contains(word))
        {
            let variable = word.trim_matches(['&', '.', ',']);
            let use_of_it = if is_address { format!("(*{name})") } else { name.to_owned() };
            body.pattern = body.pattern.replace(word, &word.replace(variable, &use_of_it));
            if !parameters.contains(&format!("{ty}{name}")) {
                parameters.push(format!("{ty}{name}"));
                arguments.push(format!("{}{variable}", if is_address { "&" } else { "" }));
            }
        }
        let helper = format!("({}) {{ {} }}", parameters.join(", "), body.text());
        let number = helpers.iter().position(|known| *known == helper).unwrap_or(helpers.len());
        if number == helpers.len() {
            helpers.push(helper);
        }
        let call = format!("helper{number}({});", arguments.join(", "));
        calls.push(Statement { pattern: call, ..statement.clone() }.text());
    }
    let definitions =
        helpers.iter().enumerate().map(|(number, helper)| format!("static void helper{number}{helper}\n"));
    (definitions.collect(), calls)
}
