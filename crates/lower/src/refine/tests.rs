//! Each pass on a small task. The task takes two words from `c0`, and sends its result on `c1`.

use super::predication::{Branches, predicate_branches};
use super::{balancing, bit_folding, bypassing, multiplication, ranges, registers};
use dataflow::{ChannelKind, Design, Task};
use insta::assert_snapshot;

/// `body` has the words as `v1` and `v2`, and leaves its result in `v99`. `r0` has 16 words, and `r1` has one.
fn after(pass: impl Fn(&mut Design), body: &str) -> String {
    let text = format!(
        "interface top\nf0 = top top() -> () {{\nb0:\njump b1\nb1:
        v0: pop(c0)\nv1: i32 = field(0) v0\nv2: i32 = field(1) v0\n{body}\nv100: push(c1) v99\njump b1\n}}"
    );
    let module = ir::parse(&text).unwrap();
    let mut design = Design::new(module.interface.clone(), module.sources.clone());
    design.tasks.push(Task::new(module.functions[module.top].clone(), Vec::new()));
    design.add_channel("in".to_owned(), ChannelKind::Stream(0), vec![32, 32]);
    design.add_channel("out".to_owned(), ChannelKind::Stream(1), vec![32]);
    design.add_ram("table".to_owned(), 32, 4, 0);
    design.add_ram("word".to_owned(), 32, 0, 0);
    design.find_bits();
    pass(&mut design);
    let function = &mut design.tasks[0].function;
    ir::verify_function(function).unwrap();
    opt::simplify(function);
    let text = function.to_string();
    let lines = text.lines().map(|line| line.split(';').next().unwrap().trim_end());
    let is_own = |line: &&str| !line.contains("pop(c0)") && !line.contains("field(") && !line.ends_with(['{', '}']);
    lines.filter(is_own).skip(2).collect::<Vec<_>>().join("\n")
}

#[test]
fn a_chain_of_additions_becomes_a_tree() {
    let balance = |design: &mut Design| balancing::balance_chains(&mut design.tasks[0].function);
    let body = "v3: i32 = read(r0) 0:i32\nv4: i32 = read(r0) 1:i32\nv5: i32 = read(r0) 2:i32\nv6: i32 = read(r0) 3:i32
        v7: i32 = add v3, v4
        v8: i32 = add v7, v5
        v99: i32 = add v8, v6";
    assert_snapshot!(after(balance, body), @r"
    b1:
        v3: i32 = read(r0) 0:i32
        v4: i32 = read(r0) 1:i32
        v5: i32 = read(r0) 2:i32
        v6: i32 = read(r0) 3:i32
        v7: i32 = add v3, v4
        v106: i32 = add v5, v6
        v107: i32 = add v7, v106
        v100: push(c1) v107
        jump b1
    ");
}

#[test]
fn a_factor_with_few_digits_needs_no_multiplier() {
    let expand = |design: &mut Design| multiplication::expand_multiplications(&mut design.tasks[0]);
    assert_snapshot!(after(expand, "v99: i32 = mul v1, 15"), @r"
    b1:
        v104: i32 = shl v1, 4
        v107: i32 = sub v104, v1
        v100: push(c1) v107
        jump b1
    ");
}

#[test]
fn a_wide_product_is_made_of_multiplier_blocks() {
    let expand = |design: &mut Design| multiplication::expand_multiplications(&mut design.tasks[0]);
    assert_snapshot!(after(expand, "v99: i32 = mul v1, v2"), @r"
    b1:
        v104: i32 = and v1, 262143
        v106: i32 = lshr v1, 18
        v107: i32 = and v106, 262143
        v109: i32 = and v2, 262143
        v110: i32 = lshr v2, 18
        v111: i32 = and v110, 262143
        v112: i32 = mul v104, v109
        v115: i32 = mul v104, v111
        v116: i32 = shl v115, 18
        v117: i32 = add v112, v116
        v118: i32 = mul v107, v109
        v119: i32 = shl v118, 18
        v120: i32 = add v117, v119
        v100: push(c1) v120
        jump b1
    ");
}

#[test]
fn bits_that_are_known_decide_an_operation() {
    let body = "v3: i32 = shl v1, 4
        v4: i32 = and v3, 15
        v99: i32 = xor v4, v2";
    assert_snapshot!(after(bit_folding::fold_bits, body), @r"
    b1:
        v100: push(c1) v2
        jump b1
    ");
}

#[test]
fn a_range_narrows_a_sum() {
    let body = "v3: i32 = urem v1, 5
        v4: i32 = urem v2, 3
        v99: i32 = add v3, v4";
    assert_snapshot!(after(ranges::narrow_to_ranges, body), @r"
    b1:
        v3: i32 = urem v1, 5
        v4: i32 = urem v2, 3
        v103: i32 = add v3, v4
        v99: i32 = and v103, 7
        v100: push(c1) v99
        jump b1
    ");
}

#[test]
fn a_read_passes_the_write_before_it() {
    let body = "jump b2
    b2:
        v3: write(r0) v1, v2, 1:i1
        v99: i32 = read(r0) v2
        v4: i1 = eq v99, 0:i32
        branch v4, b2, b3
    b3:";
    assert_snapshot!(after(bypassing::bypass_writes, body), @r"
    b1:
        jump b2
    b2:
        v103: i32 = read(r0) v2
        v105: i32 = and v2, 15
        v106: i32 = and v1, 15
        v107: i1 = eq v105, v106
        v109: i32 = select v107, v2, v103
        v4: i1 = eq v109, 0:i32
        v3: write(r0) v1, v2, 1:i1
        branch v4, b2, b3
    b3:
        v100: push(c1) v109
        jump b1
    ");
}

#[test]
fn a_private_ram_of_one_word_is_a_variable() {
    let body = "v3: i32 = read(r1) 0:i32
        v99: i32 = add v3, v1
        v4: write(r1) 0:i32, v99, 1:i1";
    assert_snapshot!(after(registers::localize, body), @r"
    b1:
        v106: i32 = phi b0: undef, b1: v99
        v99: i32 = add v1, v106
        v100: push(c1) v99
        jump b1
    ");
}

#[test]
fn a_short_branch_becomes_a_choice_and_an_enable() {
    let predicate =
        |design: &mut Design| predicate_branches(&mut design.tasks[0].function, Branches::Others, &|_| true);
    let body = "v3: i32 = read(r0) v1
        v4: i1 = ult v3, v2
        branch v4, b2, b3
    b2:
        v5: write(r0) v1, v2, 1:i1
        jump b3
    b3:
        v99: i32 = phi b1: v3, b2: v2";
    assert_snapshot!(after(predicate, body), @r"
    b1:
        v3: i32 = read(r0) v1
        v4: i1 = ult v3, v2
        v106: write(r0) v1, v2, v4
        v107: i32 = select v4, v2, v3
        v100: push(c1) v107
        jump b1
    ");
}
