//! What the builder makes of small circuits.

use crate::builder::{Builder, constant};
use crate::queue::Queue;
use crate::{Bit, Gate, PortRole, Word};
use hashbrown::HashMap;
use insta::assert_snapshot;
use ir::{Cmp, Interface, Sources};

fn builder() -> Builder {
    Builder::new(Interface::default(), Sources::default())
}

fn input(out: &mut Builder, name: &'static str, width: u32) -> Word {
    out.input(PortRole::Fixed(name), Some(width))
}

/// The netlist that computes `result`, without its inputs.
fn text(mut out: Builder, result: Word) -> String {
    out.output(PortRole::Fixed("result"), result);
    let text = out.finish().to_string();
    let lines: Vec<&str> = text.lines().filter(|line| !line.contains("port In") && !line.contains("= input")).collect();
    lines.join("\n")
}

#[test]
fn decided_bits_get_no_gate() {
    let mut out = builder();
    let a = input(&mut out, "a", 4);
    assert_eq!(out.logic(Gate::And, &[a.clone(), constant(0b0101, 4)]), [a[0], Bit::Zero, a[2], Bit::Zero]);
    assert_eq!(out.logic(Gate::Xor, &[a.clone(), a.clone()]), constant(0, 4));
    assert_eq!(out.mux(a[0], &[Bit::One, a[1]], &[Bit::Zero, a[1]]), [a[0], a[1]]);
    let inverted = out.invert(&a);
    assert_eq!(out.invert(&inverted), a);
}

#[test]
fn a_gate_is_built_once_in_each_unit() {
    let mut out = builder();
    let a = input(&mut out, "a", 2);
    let first = out.all([a[0], a[1]]);
    assert_eq!(out.all([a[1], a[0]]), first);
    out.unit = 1;
    assert_ne!(out.all([a[0], a[1]]), first);
}

#[test]
fn an_adder_spans_only_the_bits_that_can_carry() {
    let mut out = builder();
    let a = [input(&mut out, "a", 4), constant(0, 4)].concat();
    let sum = out.add(&a, &constant(4, 8));
    assert_snapshot!(text(out, sum), @r#"
    port Out Fixed("result") = 000 n2[2:0] n1[1:0]
    n2: 3 = Add(0 n1[3:2], 001)  ; unit 0
    "#);
}

#[test]
fn a_signed_comparison_swaps_the_sign_bits() {
    let mut out = builder();
    let a = input(&mut out, "a", 4);
    let b = input(&mut out, "b", 4);
    let less = out.compare(Cmp::SLt, a, b);
    assert_snapshot!(text(out, vec![less]), @r#"
    port Out Fixed("result") = n3[0]
    n3: 1 = Less(n2[3] n1[2:0], n1[3] n2[2:0])  ; unit 0
    "#);
}

#[test]
fn only_registers_are_known_a_cycle_ahead() {
    let mut out = builder();
    let a = input(&mut out, "a", 3);
    let index = out.register("index", 2);
    out.clock(&index, a[..2].to_vec(), a[2], None);
    assert_eq!(out.next_cycle(&a, &mut HashMap::new()), None);
    let ahead = out.next_cycle(&index, &mut HashMap::new()).unwrap();
    assert_snapshot!(text(out, ahead), @r#"
    port Out Fixed("result") = n3[1:0]
    n2: 2 = register(n1[1:0]) if n1[2]  ; index, unit 0
    n3: 2 = Mux(n1[2], n1[1:0], n2[1:0])  ; index_ahead, unit 0
    "#);
}

#[test]
fn a_fifo_whose_head_is_unused_only_counts() {
    let mut out = builder();
    let a = input(&mut out, "a", 4);
    let queue = Queue::new(&mut out, "queue", 2, 0, 2);
    let data = out.invert(&a[2..]);
    let fifo = out.netlist.fifos.values_mut().next().unwrap();
    fifo.push = a[0];
    fifo.pop = a[1];
    fifo.data = data;
    assert_snapshot!(text(out, vec![queue.valid]), @r#"
    port Out Fixed("result") = n2[0]
    f0: 2 <- () if n6[0], pop if n7[0]  ; queue
    n2: 1 = f0.valid  ; queue_valid, unit 0
    n6: 1 = Or(n1[0])  ; queue_push, unit 0
    n7: 1 = Or(n1[1])  ; queue_pop, unit 0
    "#);
}
