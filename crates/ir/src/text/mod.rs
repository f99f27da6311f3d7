//! The IR as text, for `--emit` and for tests. The parser reads what the printer writes.
//!
//! ```text
//! interface scale
//! port x value 4 [s32@0]
//! result 4 [s32@0]
//! o0 = factor (static, 4 bytes) const 03
//!
//! f0 = top scale(v0: i32) -> (i32) {
//! b0:
//!     v1: i32 = load &o0  ; line 3
//!     v2: i32 = mul v0, v1  ; product, line 3
//!     v3: i1 = slt v2, 100:i32  ; line 4
//!     branch v3, b1, b2
//! ...
//! ```
//!
//! A constant shows its width unless the instruction implies it. Of a span the text keeps only the line.

mod parse_function;
mod parse_module;
mod print;
mod words;

pub use parse_module::parse;

use crate::{Direction, Op, POINTER, PortKind};

/// The width of argument `index` of an instruction of `width` bits, where the operation tells it.
fn implied_width(op: &Op, index: usize, width: u32) -> Option<u32> {
    match (op, index) {
        (Op::Select | Op::Check(_), 0) => Some(1),
        (Op::Phi(_) | Op::Binary(_) | Op::Select, _) => Some(width),
        (Op::Offset | Op::Distance | Op::Malloc { .. } | Op::Load | Op::Free, _) | (Op::Store, 0) => Some(POINTER),
        _ => None,
    }
}

fn mnemonic(op: &Op) -> String {
    match op {
        Op::Phi(_) => "phi".to_owned(),
        Op::Binary(op) => format!("{op:?}"),
        Op::Compare(cmp) => format!("{cmp:?}"),
        Op::Malloc { site, zeroed } => format!("{}({site})", if *zeroed { "calloc" } else { "malloc" }),
        op => format!("{op:?}"),
    }
    .to_lowercase()
}

const PORT_KINDS: [(&str, PortKind); 6] = [
    ("value", PortKind::Value),
    ("in", PortKind::Stream(Direction::In)),
    ("out", PortKind::Stream(Direction::Out)),
    ("console-in", PortKind::Console(Direction::In)),
    ("console-out", PortKind::Console(Direction::Out)),
    ("array", PortKind::Array(None)),
];
