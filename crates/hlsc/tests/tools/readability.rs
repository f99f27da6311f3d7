//! The generated file is what a reviewer reads.

use crate::support::{Desk, assert_has};

const OPERATORS: [&str; 11] =
    ["not", "and", "or", "xor", "sum", "difference", "product", "equal", "less", "mux", "word"];

/// The signals and ports that the VHDL declares.
fn declared(vhdl: &str) -> Vec<String> {
    let lines: Vec<&str> = vhdl.lines().map(|line| line.split("--").next().unwrap()).collect();
    let mut names = Vec::new();
    for statement in lines.join(" ").split(';') {
        let Some((before, after)) = statement.split_once(" : ") else { continue };
        let is_port = after.starts_with("in ") || after.starts_with("out ");
        let list = if is_port { before.rsplit('(').next() } else { before.split_once(" signal ").map(|it| it.1) };
        names.extend(list.iter().flat_map(|list| list.split(',')).map(|name| name.trim().to_owned()));
    }
    names
}

/// Whether a name says only which operator computes the signal, or nothing at all.
fn is_anonymous(name: &str) -> bool {
    let first = name.split('_').next().unwrap();
    OPERATORS.contains(&first) || name.starts_with("control_term")
}

#[test]
fn few_signals_are_named_after_an_operator() {
    let desk = Desk::new();
    for example in ["prio", "merge", "huffman"] {
        desk.run(&format!("hlsc {example}.c -o design.vhd"));
        let names = declared(&desk.read("design.vhd"));
        let anonymous: Vec<&String> = names.iter().filter(|name| is_anonymous(name)).collect();
        assert!(names.len() > 100 && anonymous.len() * 20 <= names.len(), "{example}: {anonymous:?} of {names:?}");
    }
}

#[test]
fn prio_is_short_and_speaks_of_its_c() {
    let desk = Desk::new();
    desk.run("hlsc prio.c -o prio.vhd");
    let vhdl = desk.read("prio.vhd");
    assert!(vhdl.lines().count() <= 350, "{} lines", vhdl.lines().count());
    assert_has(&vhdl, &["entity prio_insert is", "entity prio_fifo is", "node_next_ram : entity work.prio_"]);
    assert_has(&vhdl, &["  node_next_waddr <= ", "  o_push <= ", "\n  -- at prio.c:18: while (cur != NULL"]);
}

#[test]
fn the_header_gives_the_bits_of_each_member() {
    let desk = Desk::new();
    let source = "struct point { short x, y; };\n\
        struct shape { char kind; unsigned on : 1, : 2, size : 4; struct point corners[2]; union { int id; }; };\n\
        struct point top(struct shape s) { return s.corners[s.on]; }";
    desk.write("top.c", source);
    desk.run("hlsc top.c -o top.vhd");
    let vhdl = desk.read("top.vhd");
    let rows = vhdl.lines().filter_map(|line| line.strip_prefix("-- |   "));
    let rows: Vec<String> = rows.map(|row| row.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    let expected = [
        "bits 15:0 .x",
        "bits 31:16 .y",
        "bits 7:0 .kind",
        "bit 8 .on",
        "bits 14:11 .size",
        "bits 79:16 .corners",
        "bits 31:16 .corners[0].x",
        "bits 47:32 .corners[0].y",
        "bits 127:96 .id",
    ];
    assert_eq!(rows, expected);
}
