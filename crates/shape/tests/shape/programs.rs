//! The stream programs in `tests/programs/` and `tests/idioms/`. Each states, after `// facts:`, what is proved of
//! it and what is not. The latter are too hard for a proof of safety, or add nothing to it.

use crate::support::{audit, c_files, digest, expectation, facts_of, in_crate};
use hlsc_shape::Facts;
use ir::Op;

fn program(name: &str) -> Facts {
    facts_of(&in_crate(&format!("tests/programs/{name}.c")), &[])
}

#[test]
fn each_program_has_its_facts_and_no_run_refutes_them() {
    let mut surprises = Vec::new();
    for path in [c_files("tests/programs"), c_files("tests/idioms")].concat() {
        let facts = facts_of(&path, &[]);
        let found = digest(&facts).join("; ");
        if found != expectation(&path, "facts") {
            surprises.push(format!("{}: {found}", path.display()));
        }
        audit(&facts);
    }
    assert!(surprises.is_empty(), "{surprises:#?}");
}

#[test]
fn a_write_through_one_list_reaches_the_reader_of_a_list_with_the_same_tail() {
    let facts = program("shared_tail");
    let top = &facts.module().functions[facts.module().top];
    let is_value = |inst: ir::Value, op: Op| top[inst].op == op && top[inst].name.as_deref() == Some("value");
    let updates = |store: ir::Value| is_value(store, Op::Store) && matches!(top[top[store].args[1]].op, Op::Binary(_));
    let is_sent = |load| top.instructions().any(|send| top[send].op == Op::Send && top[send].args[1] == load);
    assert!(facts.cell_dependences().any(|(from, to, carried)| updates(from) && is_sent(to) && carried.is_none()));
}

#[test]
fn only_a_kept_node_carries_a_dependence_into_the_next_round() {
    let carries = |name: &str| {
        let facts = program(name);
        let round = facts.program.flows[facts.module().top].loops.loops.keys().next();
        facts.cell_dependences().any(|(.., carried)| carried == round)
    };
    assert!(carries("kept_node") && carries("window"));
    assert!(!carries("four_streams") && !carries("tree_recursive") && !carries("nested_lists"));
}

#[test]
fn the_text_of_the_facts_is_the_same_each_time() {
    for name in ["nested_lists", "parent_links"] {
        assert_eq!(program(name).to_string(), program(name).to_string());
    }
}
