//! Stimulus files as people write them, and random stimulus.

use crate::support::*;
use hlsc_flow::Stimulus;
use ir::{Interface, PortKind, PortType};

fn filter() -> Interface {
    interface("filter", &[("i", IN, signed(8)), ("o", OUT, int())], None)
}

fn values(ty: PortType, text: &str) -> Vec<u128> {
    stimulus(&format!("i: {text}"), &interface("f", &[("i", IN, ty)], None)).ports[0].concat()
}

#[track_caller]
fn assert_refused(interface: &Interface, text: &str, line: u32, cause: &str) {
    let error = Stimulus::parse("my.stim", text.as_bytes(), interface).unwrap_err();
    assert!(error.message.contains(cause) && error.help.is_some(), "{error}");
    assert!(error.to_string().contains("my.stim"), "{error}");
    assert_eq!(error.location.map_or(0, |location| location.line), line);
}

#[test]
fn numbers_take_many_forms() {
    assert_eq!(values(signed(8), "-128, 127;0xFF 0b101 -0x1 +0 \u{2212}2"), [128, 127, 255, 5, 255, 0, 254]);
    assert_eq!(values(signed(128), "-1"), [u64::MAX.into(); 2]);
    assert_eq!(values(floating(32), "1.5f -2 inf 0x7fc00001"), [0x3fc0_0000, 0xc000_0000, 0x7f80_0000, 0x7fc0_0001]);
    assert_eq!(values(floating(64), "1e-3"), [0.001_f64.to_bits().into()]);
    assert_eq!(values(unsigned(8), r#""a#\n\x80é" 0 # "b""#), [97, 35, 10, 128, 0xc3, 0xa9, 0]);
    assert_eq!(values(record(12, &[(0, signed(8)), (8, int())]), "{-1, 2}, {3, 4}"), [255, 2, 3, 4]);
}

#[test]
fn layout_and_encoding_do_not_matter() {
    let expected = Stimulus {
        ports: vec![vec![vec![1], vec![2], vec![3]], vec![]],
        calls: 1,
        batches: Some(3),
        reloads_arrays: false,
    };
    let text = "# café\r\n\r\n i : 1// one\r\nbatches:3\ri:2,\n\t3";
    let utf16 = |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect::<Vec<u8>>();
    let marked = format!("\u{feff}{text}");
    for bytes in [
        text.into(),
        marked.clone().into(),
        text.chars().map(|c| c as u8).collect(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
    ] {
        assert_eq!(Stimulus::parse("x.stim", &bytes, &filter()).as_ref(), Ok(&expected));
    }
}

#[test]
fn mistakes_name_their_line_and_cause() {
    for (text, line, cause) in [
        ("i: 1\n\ni: 128", 3, "`128` does not fit a signed integer of 8 bits"),
        ("i: -129", 1, "does not fit"),
        ("i: 0x100", 1, "does not fit"),
        ("i: 999999999999999999999999999999999999999999", 1, "does not fit"),
        ("i: 1.5", 1, "not an integer"),
        ("i: -+1", 1, "not an integer"),
        ("i: 1,000", 1, "`000` could be"),
        ("i: 1\nj: 2", 2, "`filter` has no port `j`"),
        ("i: 1\no: 2", 2, "`o` is an output"),
        ("1 2 3", 1, "belongs to no port"),
        (": 1", 1, "no name"),
        ("i: \"abc", 1, "no closing quote"),
        ("i: \"\\q\"", 1, "unknown escape"),
        ("i: 1\nbatches: 0", 2, "positive number"),
        ("i: 1\nbatches:", 2, "positive number"),
        ("batches: 1\nbatches: 2", 2, "twice"),
        ("batches: 2", 0, "no values for `i`"),
    ] {
        assert_refused(&filter(), text, line, cause);
    }
}

#[test]
fn values_must_suit_their_ports() {
    let pair = record(8, &[(0, unsigned(1)), (4, floating(32))]);
    let ports = [("p", PortKind::Value, pair), ("n", PortKind::Value, int()), ("a", PortKind::Array(Some(2)), int())];
    let interface = interface("f", &ports, None);
    assert_eq!(stimulus("p: 1 0 0 0\nn: 1 2", &interface).calls, 2);
    assert_refused(&interface, "p: 1 0\nn: 1 2", 2, "`n` has 2 values, but `p` has 1");
    assert_refused(&interface, "p: 1 0 1\nn: 1", 1, "each of its elements takes 2");
    assert_refused(&interface, "p: 2 0", 1, "does not fit");
    assert_refused(&interface, "p: -1 0", 1, "does not fit");
    assert_refused(&interface, "p: 1 1e39", 1, "does not fit");
    assert_refused(&interface, "p: 1 0x10", 1, "not a floating-point number");
    assert_refused(&interface, "p:\nn: 1", 1, "has no values");
    assert_refused(&interface, "n: \"a\"", 1, "a string gives bytes");
    assert_refused(&interface, "a: 1 2\n3", 2, "only 2 elements");
}

#[test]
fn noise_is_refused_with_a_message() {
    let mut rng = fastrand::Rng::with_seed(0);
    for _ in 0..2000 {
        let noise =
            (0..rng.usize(..30)).map(|_| if rng.bool() { rng.u8(..) } else { b"i:\"\\x0-# \n"[rng.usize(..10)] });
        let bytes: Vec<u8> = b"i: ".iter().copied().chain(noise).collect();
        if let Err(error) = Stimulus::parse("x.stim", &bytes, &filter()) {
            assert!(error.to_string().contains("x.stim"));
        }
    }
}

#[test]
fn random_stimulus_fills_every_input_and_follows_its_seed() {
    let ports = [
        ("n", PortKind::Value, int()),
        ("a", PortKind::Array(Some(5)), floating(32)),
        ("i", IN, unsigned(1)),
        ("o", OUT, int()),
    ];
    let interface = interface("f", &ports, None);
    let random = |seed| Stimulus::random(&interface, seed).unwrap();
    assert_eq!(random(1), random(1));
    assert_ne!(random(1), random(2));
    let Stimulus { ports, calls, .. } = random(1);
    assert_eq!(ports.iter().map(Vec::len).collect::<Vec<_>>(), [calls, 5, 120, 0]);
    assert!(ports[0].concat().iter().all(|n| (1..=5).contains(n)));
    assert!(ports[2].concat().iter().all(|&bit| bit <= 1));
}

#[test]
fn a_huge_array_is_refused() {
    let interface = interface("f", &[("a", PortKind::Array(Some(1 << 40)), int())], None);
    assert!(Stimulus::random(&interface, 0).unwrap_err().message.contains("too large"));
    assert!(Stimulus::parse("x.stim", b"", &interface).unwrap_err().message.contains("too large"));
}
