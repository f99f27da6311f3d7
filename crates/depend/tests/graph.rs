//! The dependences of small loops.

use hlsc_depend::{Graph, Kind, Node};
use ir::Op;

/// Whether the store of a loop meets its load in the same iteration, and in a later one.
fn store_meets_load(body: &str) -> (bool, bool) {
    let text = format!(
        "interface top
        port in in 4 [s32@0]
        port out out 4 [s32@0]
        o0 = in (port 0)
        o1 = out (port 1)
        o2 = a (static, 64 bytes)
        o3 = b (static, 64 bytes)
        o4 = node (heap, line 1)
        f0 = top top() -> () {{
        b0:
            jump b1
        b1:
            {body}
            jump b1
        }}"
    );
    let facts = shape::analyze(ir::parse(&text).unwrap(), shape::Assumptions { heap: 8, stack: 8 });
    let top = &facts.module().functions[facts.module().top];
    let node = |op: Op| Node::Inst(top.instructions().find(|&value| top[value].op == op).unwrap());
    let mut meets = (false, false);
    for (from, to, edge) in Graph::new(&facts).unwrap().edges() {
        if from == node(Op::Store) && to == node(Op::Load) && matches!(edge.kind, Kind::Heap(_)) {
            meets.0 |= edge.carried.is_none();
            meets.1 |= edge.carried.is_some();
        }
    }
    meets
}

#[test]
fn a_variable_carries_a_dependence_to_the_next_iteration() {
    assert_eq!(store_meets_load("v0: i32 = load &o2\nv1: i32 = add v0, 1\nv2: store &o2, v1"), (false, true));
}

#[test]
fn different_variables_and_different_fields_do_not_meet() {
    assert_eq!(store_meets_load("v0: store &o2, 1:i32\nv1: i32 = load &o3"), (false, false));
    assert_eq!(store_meets_load("v0: store &o2, 1:i32\nv1: i64 = offset &o2, 4\nv2: i32 = load v1"), (false, false));
}

#[test]
fn a_block_that_each_iteration_allocates_and_frees_carries_none() {
    let body = "v0: i64 = malloc(o4) 4\nv1: store v0, 1:i32\nv2: i32 = load v0\nv3: free v0";
    assert_eq!(store_meets_load(body), (true, false));
}
