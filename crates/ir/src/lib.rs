//! The intermediate representation: SSA over a control-flow graph, with source spans.
//!
//! Every value is an integer of 1 to 128 bits. A pointer is a 64-bit integer that carries the provenance of the
//! [`Object`] it was derived from, through arithmetic and through memory. Memory is little-endian bytes.
//!
//! The same instructions serve two levels. The frontend produces loads, stores and calls. The dataflow stage
//! replaces them by accesses to [`Ram`]s and [`Channel`]s, which is all that the scheduler knows.
//!
//! This crate is internal to hlsc and has no stable API.

mod builder;
pub mod cfg;
mod diagnostic;
pub mod eval;
mod function;
mod instruction;
pub mod interpret;
mod module;
mod text;
mod verify;

pub use builder::Builder;
pub use cranelift_entity::{EntityRef, PrimaryMap, SecondaryMap, entity_impl};
pub use diagnostic::{Diagnostic, Location, Severity, SourceFile, Sources, Span};
pub use function::{BlockData, Function, Variable};
pub use instruction::{Args, BinOp, Cmp, Fault, Inst, Op, Terminator};
pub use module::{Direction, Initializer, Interface, Module, ObjectData, ObjectKind, Threads};
pub use module::{Member, Port, PortKind, PortType, Scalar};
pub use text::parse;
pub use verify::{verify, verify_function};

/// A name from the C source.
pub type Name = std::sync::Arc<str>;

/// The width of a pointer, in bits.
pub const POINTER: u32 = 64;

/// The width of an [`Op::Ticket`], in bits.
pub const TICKET: u32 = 64;

/// The widest value, in bits.
pub const MAX_WIDTH: u32 = 128;

/// Declares a typed index into a flat arena, and the prefix that it prints with.
#[macro_export]
macro_rules! index_type {
    ($(#[$doc:meta])* $name:ident, $prefix:literal) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(u32);
        $crate::entity_impl!($name, $prefix);
    };
}

index_type!(/** An instruction, and the value that it yields. */ Value, "v");
index_type!(/** A basic block. */ Block, "b");
index_type!(/** A function. */ Func, "f");
index_type!(/** Something with an address: a variable, an allocation site, a stream or a function. */ Object, "o");
index_type!(/** A mutable scalar with no address, which a pass uses until it rebuilds SSA. */ Var, "x");
index_type!(/** One array of words in the circuit. */ Ram, "r");
index_type!(/** A stream port, or a FIFO between tasks. */ Channel, "c");
