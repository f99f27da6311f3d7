//! Each pass on a small module.

use crate::{constant_fields, field_splitting, volatile_ports};
use insta::assert_snapshot;
use ir::Module;
use shape::PointsTo;

fn after(pass: impl Fn(&mut Module), text: &str) -> String {
    let mut module = ir::parse(&format!("interface top\n{text}")).unwrap();
    pass(&mut module);
    ir::verify(&module).unwrap();
    let text = module.to_string();
    let lines: Vec<&str> = text.lines().skip(1).map(|line| line.split(';').next().unwrap().trim_end()).collect();
    lines.join("\n")
}

fn with_points_to(pass: fn(&mut Module, &PointsTo) -> bool) -> impl Fn(&mut Module) {
    move |module| {
        let points_to = PointsTo::new(module);
        assert!(pass(module, &points_to));
    }
}

#[test]
fn a_field_that_only_ever_holds_one_constant_is_that_constant() {
    let text = "port n value 4 [s32@0]
        result 4 [s32@0]
        o0 = node (heap, line 1)
        f0 = top top(v0: i32) -> (i32) {
        b0:
            v1: i64 = malloc(o0) 8
            v2: i64 = offset v1, 4
            v3: store v1, 7:i32
            v4: store v2, v0
            v5: i32 = load v1
            v6: i32 = load v2
            v7: i32 = add v5, v6
            return v7
        }";
    assert_snapshot!(after(with_points_to(constant_fields::propagate), text), @r"
    port n value 4 [s32@0]
    result 4 [s32@0]
    o0 = node (heap, line 1)

    f0 = top top(v0: i32) -> (i32) {
    b0:
        v1: i64 = malloc(o0) 8
        v2: i64 = offset v1, 4
        v3: store v1, 7:i32
        v4: store v2, v0
        v5: i32 = load v1
        v6: i32 = load v2
        v7: i32 = add 7, v6
        return v7
    }
    ");
}

#[test]
fn a_field_that_no_pointer_reaches_leaves_its_local() {
    let text = "result 4 [s32@0]
        o0 = header (local, 8 bytes)
        f0 = top top() -> (i32) {
            locals o0
        b0:
            v0: i64 = offset &o0, 4
            v1: store v0, 1:i32
            v2: call(f1) &o0
            v3: i32 = load v0
            return v3
        }
        f1 = clear(v0: i64) -> () {
        b0:
            v1: store v0, 0:i32
            return
        }";
    assert_snapshot!(after(with_points_to(field_splitting::split_fields), text), @r"
    result 4 [s32@0]
    o0 = header (local, 8 bytes)
    o1 = header (local, 8 bytes)

    f0 = top top() -> (i32) {
        locals o0, o1
    b0:
        v0: i64 = offset &o0, 4
        v8: i64 = offset &o1, 4
        v1: store v8, 1:i32
        v2: call(f1) &o0
        v9: i64 = offset &o1, 4
        v3: i32 = load v9
        return v3
    }

    f1 = clear(v0: i64) -> () {
    b0:
        v1: store v0, 0:i32
        return
    }
    ");
}

#[test]
fn only_the_port_that_a_volatile_access_reaches_is_volatile() {
    let text = "port device elements(4) 4 [s32@0]
        port buffer elements(4) 4 [s32@0]
        o0 = device (port 0)
        o1 = buffer (port 1)
        f0 = top top() -> () {
        b0:
            v0: i32 = load &o1
            v1: volatile &o0
            v2: store &o0, v0
            v3: volatile &o0
            return
        }";
    assert_snapshot!(after(volatile_ports::resolve, text), @r"
    port device elements(4) volatile 4 [s32@0]
    port buffer elements(4) 4 [s32@0]
    o0 = device (port 0)
    o1 = buffer (port 1)

    f0 = top top() -> () {
    b0:
        v0: i32 = load &o1
        v1: volatile
        v2: store &o0, v0
        v3: volatile
        return
    }
    ");
}
