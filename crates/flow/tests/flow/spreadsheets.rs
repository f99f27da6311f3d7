//! Stimulus files as spreadsheets save them.

use crate::support::*;
use hlsc_flow::Stimulus;
use ir::{Diagnostic, Interface};

fn two_inputs() -> Interface {
    interface("f", &[("a", IN, int()), ("b", IN, floating(32)), ("o", OUT, int())], None)
}

fn parse(text: &str) -> Result<(Stimulus, Vec<Diagnostic>), Diagnostic> {
    Stimulus::parse_with_warnings("my.csv", text.as_bytes(), &two_inputs())
}

#[test]
fn a_table_has_a_column_for_each_port() {
    let expected = stimulus("a: 1 3 5\nb: 2.5 -4", &two_inputs());
    for text in [
        "A,B\n1,2.5\n3,-4\n5",
        "\u{feff}sep=;\r\nb;a;\r\n2.5;1;\r\n;;\r\n-4;3;\r\n;5;\r\n",
        "# Inputs\n\"a\"\t\"b\"\n\"1\"\t\"2.5\"\n3\t-4 # the last, of b\n5\t",
        ",a: , b:\n,1, 2.5\n,3, -4\na: 5",
        "a\n1\n3\n5\nb\n2.5\n-4",
        "a:,1,3,5\nb:,2.5,-4,",
    ] {
        assert_eq!(parse(text), Ok((expected.clone(), Vec::new())), "{text}");
    }
}

#[test]
fn a_struct_has_a_column_for_each_member_or_stands_in_braces() {
    let interface = interface("f", &[("p", IN, record(8, &[(0, int()), (4, int())]))], None);
    for text in ["p.x,p.y\n1,2\n3,4", "p\n\"{1, 2}\"\n{3,4}"] {
        assert_eq!(stimulus(text, &interface), stimulus("p: 1 2 3 4", &interface));
    }
}

#[test]
fn a_string_that_spells_a_port_is_no_header() {
    let interface = interface("f", &[("a", IN, unsigned(8))], None);
    assert_eq!(stimulus("a:\t\"a\"\n\"a\"", &interface), stimulus("a: 97 97", &interface));
}

#[test]
fn a_cell_that_would_be_misread_is_refused() {
    for (text, line, cause) in [
        ("a:,1,#N/A,3\nb: 1", 1, "`#N/A` is a spreadsheet's error"),
        ("a: 1\n#DIV/0!\nb: 1", 2, "`#DIV/0!` is a spreadsheet's error"),
        ("a;b\n1;2\n#WERT!;3", 3, "`#WERT!` is a spreadsheet's error"),
        ("a,b\n1,\"#REF!\"", 2, "`#REF!` is a spreadsheet's error"),
        ("a,b\n1,#####", 2, "`#####` is a spreadsheet's error"),
        ("a,b\n1,\n2,3", 3, "below an empty cell"),
        ("a,b\n1,2,5", 2, "column that has no name"),
        ("a;b\n1,5;2", 2, "`1,5` is not an integer"),
        ("a;b\n1 000;2", 2, "`1 000` is not an integer"),
        ("a,c\n1,2", 1, "has no port `c`"),
        ("a,b,o\n1,2,3", 1, "`o` is an output"),
    ] {
        let error = parse(text).unwrap_err();
        assert!(error.message.contains(cause) && error.help.is_some(), "{error}");
        assert_eq!(error.location.unwrap().line, line, "{text}");
    }
}

#[test]
fn a_decimal_comma_and_an_empty_cell_get_a_warning() {
    for (text, meaning, warning) in [
        ("a:;1\nb:;2,5", "a: 1\nb: 2 5", "`2,5` looks like a number with a decimal comma"),
        ("a: 1,5;2\nb:", "a: 1 5 2\nb:", "`1,5` looks like"),
        ("a;b\n1;2,5", "a: 1\nb: 2.5", "is read as 2.5"),
        ("a:,1,,2\nb:", "a: 1 2\nb:", "an empty cell"),
    ] {
        let (read, warnings) = parse(text).unwrap();
        assert_eq!(read, stimulus(meaning, &two_inputs()));
        assert!(warnings.len() == 1 && warnings[0].message.contains(warning), "{warnings:?}");
    }
    assert_eq!(parse("#####\na: 1,2 3,4 #TODO!\nb: 1,2,3 2.5,4\ninf\nnan, inf").unwrap().1, []);
}
