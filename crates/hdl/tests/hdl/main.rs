//! The text of small netlists.

mod support;

use hlsc_hdl::Language;
use insta::assert_snapshot;
use ir::{SourceFile, Span};
use rtl::{Gate, constant};
use support::Circuit;

#[test]
fn a_net_is_a_signal_only_if_it_is_read_twice() {
    let mut circuit = Circuit::new();
    let [a, b, c] = ["a", "b", "c"].map(|name| circuit.input(name, 1));
    let shared = circuit.gate(Gate::Xor, &[&a, &b], 1);
    circuit.netlist.nets[shared[0].net().unwrap()].name = Some("differs".into());
    let inverted = circuit.gate(Gate::Not, &[&c], 1);
    let both = circuit.gate(Gate::And, &[&shared, &inverted], 1);
    let either = circuit.gate(Gate::Or, &[&both, &a], 1);
    let other = circuit.gate(Gate::Or, &[&shared, &inverted], 1);
    circuit.output("x", &either);
    circuit.output("y", &other);
    assert_snapshot!(circuit.assignments(), @r"
    differs <= a xor b;
    x <= (differs and not c) or a;
    y <= differs or not c;
    assign differs = a ^ b;
    assign x = (differs & ~c) | a;
    assign y = differs | ~c;
    ");
}

#[test]
fn a_choice_nests_only_where_vhdl_93_allows_it() {
    let mut circuit = Circuit::new();
    let [a, b, c] = ["a", "b", "c"].map(|name| circuit.input(name, 1));
    let n = circuit.input("n", 5);
    let less = circuit.gate(Gate::Less, &[&n, &constant(20, 5)], 1);
    let first = circuit.gate(Gate::Mux, &[&a, &b, &c], 1);
    let second = circuit.gate(Gate::Mux, &[&b, &c, &a], 1);
    let chosen = circuit.gate(Gate::Mux, &[&less, &first, &second], 1);
    circuit.output("x", &chosen);
    assert_snapshot!(circuit.assignments(), @r"
    control_term <= b when a = '1' else c;
    x <= control_term when n_in < 20 else c when b = '1' else a;
    assign control_term = a ? b : c;
    assign x = (n_in < 5'd20) ? control_term : b ? c : a;
    ");
}

#[test]
fn a_nested_sum_keeps_its_width() {
    let mut circuit = Circuit::new();
    let [a, b] = ["a", "b"].map(|name| circuit.input(name, 4));
    let sum = circuit.gate(Gate::Add, &[&a, &b], 4);
    let product = circuit.gate(Gate::Mul, &[&sum, &b], 8);
    circuit.output("x", &product);
    assert_snapshot!(circuit.assignments(), @r"
    x <= std_logic_vector(resize((a_in + b_in) * b_in, 8));
    assign x = {4'd0, (a_in + b_in)} * {4'd0, b_in};
    ");
}

#[test]
fn no_constant_of_the_vhdl_is_wider_than_32_bits() {
    let mut circuit = Circuit::new();
    let a = circuit.input("a", 38);
    let sum = circuit.gate(Gate::Add, &[&a, &constant(1 << 36 | 1000, 38)], 38);
    circuit.output("x", &sum);
    assert_snapshot!(circuit.assignments(), @r#"
    const38_x10000003e8(37 downto 32) <= to_unsigned(16, 6);
    const38_x10000003e8(31 downto 0) <= x"000003e8";
    x <= std_logic_vector(a_in + const38_x10000003e8);
    assign x = a_in + 38'h10000003e8;
    "#);
}

#[test]
fn a_long_statement_is_broken() {
    let mut circuit = Circuit::new();
    let a = circuit.input("a", 64);
    let any = circuit.gate(Gate::Or, &a.chunks(1).collect::<Vec<_>>(), 1);
    circuit.output("x", &any);
    for language in [Language::Vhdl, Language::Verilog] {
        let text = circuit.text(language);
        assert!(text.lines().all(|line| line.len() <= 120), "{text}");
        assert_eq!(text.matches("a_in(").count() + text.matches("a_in[").count(), 64);
    }
}

#[test]
fn a_line_of_c_stays_a_comment() {
    let mut circuit = Circuit::new();
    let source = format!("synthesis translate_off \x0c\x0b\r é */ {} tail \\", "a, ".repeat(10));
    circuit.netlist.sources.files.push(SourceFile::new(format!("{}.c", "long ".repeat(20)).into(), source, false));
    circuit.span = Span { file: 0, line: 1, column: 1 };
    let a = circuit.input("a", 1);
    let both = circuit.gate(Gate::And, &[&a, &a], 1);
    circuit.output("x", &both);
    circuit.output("y", &both);
    for (language, start) in [(Language::Vhdl, "  -- at long"), (Language::Verilog, "  // at long")] {
        let text = circuit.text(language);
        let line = text.lines().find(|line| line.contains("tail")).unwrap();
        assert!(line.starts_with(start) && line.ends_with("tail ?"), "{line}");
        assert!(line.chars().all(|c| c == ' ' || c.is_ascii_graphic()), "{line}");
    }
}
