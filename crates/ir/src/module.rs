//! A whole program: its functions, its objects, and the ports that it shows to the outside.

use crate::eval::bits_for;
use crate::{Func, Function, Name, Object, Op, PrimaryMap, Sources, Span};

#[derive(Clone, Debug)]
pub struct Module {
    pub functions: PrimaryMap<Func, Function>,
    pub objects: PrimaryMap<Object, ObjectData>,
    /// Nothing calls it. Its parameters are the words of the [`PortKind::Value`] ports, in order, and its results
    /// are the words of [`Interface::result`].
    pub top: Func,
    pub interface: Interface,
    pub sources: Sources,
    pub threads: Threads,
}

/// What is known of a program's threads. Its *elision* runs each of them as a call, where it is created.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Threads {
    #[default]
    None,
    /// They do not race, take no mutex, and are joined before the top returns: each schedule acts as the elision.
    Determinate,
    RaceFree,
    MayRace,
}

impl Threads {
    /// Whether the elision shows all that the program can do.
    pub fn are_elidable(self) -> bool {
        matches!(self, Threads::None | Threads::Determinate)
    }
}

impl Module {
    /// The functions that `func` calls directly, once for each call.
    pub fn callees(&self, func: Func) -> impl Iterator<Item = Func> {
        let function = &self.functions[func];
        function.instructions().filter_map(|value| match function[value].op {
            Op::Call(callee) => Some(callee),
            _ => None,
        })
    }
}

#[derive(Clone, Debug)]
pub struct ObjectData {
    /// The C name; for an allocation site, that of the type allocated where it is known.
    pub name: Name,
    pub kind: ObjectKind,
    /// Bytes of a static or a local; 0 for the other kinds.
    pub size: u64,
    /// A power of two that the address of each instance is a multiple of, where C asks for more than the size gives.
    pub alignment: Option<u64>,
    pub span: Span,
}

impl ObjectData {
    pub fn new(name: Name, kind: ObjectKind, size: u64, span: Span) -> Self {
        ObjectData { name, kind, size, alignment: None, span }
    }
}

#[derive(Clone, Debug)]
pub enum ObjectKind {
    Static(Initializer),
    /// Listed in the [`Function::locals`] of the one function that names it.
    Local,
    /// The blocks that one `Malloc` returns.
    Heap,
    /// A stream or an array outside the circuit: an index into [`Interface::ports`].
    Port(usize),
    /// What a pointer to this function points to.
    Function(Func),
}

#[derive(Clone, Debug, Default)]
pub struct Initializer {
    /// The first bytes; the rest are zero.
    pub bytes: Vec<u8>,
    /// At each offset, the object's address is added to the 8 bytes there.
    pub pointers: Vec<(u64, Object)>,
    /// Whether C forbids writing to the object.
    pub constant: bool,
    /// Whether it was declared `volatile`, which asks that its value not be worked out at compile time.
    pub volatile: bool,
    /// Whether other files could name it.
    pub external: bool,
}

/// The signature of the top function, as ports.
#[derive(Clone, Debug, Default)]
pub struct Interface {
    /// The C name of the top function.
    pub name: String,
    /// One for each C parameter, in order; then `stdin` and `stdout` if the program uses them.
    pub ports: Vec<Port>,
    pub result: Option<PortType>,
}

impl Interface {
    pub fn has_volatile_port(&self) -> bool {
        self.ports.iter().any(|port| port.is_volatile)
    }
}

#[derive(Clone, Debug)]
pub struct Port {
    pub name: String,
    pub kind: PortKind,
    /// For a stream or an array, that of one element.
    pub ty: PortType,
    /// For an array: whether each access must reach the port, once and in C's order.
    pub is_volatile: bool,
    /// For an array: the width that the user chose for its address.
    pub chosen_address_bits: Option<u32>,
}

/// The address bits of an array parameter whose length is not declared.
const OPEN_ARRAY_BITS: u32 = 24;

impl Port {
    pub fn new(name: String, kind: PortKind, ty: PortType) -> Port {
        Port { name, kind, ty, is_volatile: false, chosen_address_bits: None }
    }

    /// The width of an array's address, which counts elements.
    pub fn address_bits(&self) -> u32 {
        match (self.chosen_address_bits, self.kind) {
            (Some(bits), _) => bits,
            (None, PortKind::Array(Some(length))) => bits_for(length.saturating_sub(1).into()).clamp(1, 31),
            (None, _) => OPEN_ARRAY_BITS,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PortKind {
    /// A scalar or a struct, sampled when the call begins.
    Value,
    Stream(Direction),
    /// `stdin` or `stdout`: a stream of bytes that is no parameter.
    Console(Direction),
    /// A RAM outside the circuit, with its number of elements if the declaration gives one.
    Array(Option<u64>),
}

impl PortKind {
    pub fn direction(self) -> Option<Direction> {
        match self {
            PortKind::Stream(direction) | PortKind::Console(direction) => Some(direction),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    In,
    Out,
}

/// A C type without pointers, as a port carries it: its bytes, least significant first, with padding zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct PortType {
    pub bytes: u32,
    /// The scalars that it consists of, in order; for a union, those of its largest member.
    pub scalars: Vec<Scalar>,
    pub is_aggregate: bool,
    /// The members of a struct or union, for a reader of the circuit. The IR's text leaves them out.
    pub members: Vec<Member>,
}

/// A scalar or an array within a [`PortType`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Member {
    /// As C reaches it, such as `header.length` or `points[0].x`.
    pub path: String,
    pub bit_offset: u32,
    pub width: u32,
}

impl PortType {
    pub fn width(&self) -> u32 {
        self.bytes * 8
    }

    /// The widths of the IR values that carry it: 64 bits each, and the rest in the last.
    pub fn words(&self) -> Vec<u32> {
        (0..self.width()).step_by(64).map(|start| (self.width() - start).min(64)).collect()
    }
}

/// An integer within a [`PortType`]. A `_Bool` has width 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scalar {
    pub bit_offset: u32,
    pub width: u32,
    pub signed: bool,
    pub floating: bool,
}
