//! The instruction set.

use crate::{Block, Channel, Func, Name, Object, Ram, Span, Value, Var};

/// Both operands and the result have one width. Arithmetic wraps, a shift takes its amount modulo the width, and
/// a division by zero faults.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BinOp {
    Add,
    Sub,
    Mul,
    UDiv,
    SDiv,
    URem,
    SRem,
    And,
    Or,
    Xor,
    Shl,
    LShr,
    AShr,
}

impl BinOp {
    pub fn commutes(self) -> bool {
        matches!(self, BinOp::Add | BinOp::Mul | BinOp::And | BinOp::Or | BinOp::Xor)
    }

    pub fn divides(self) -> bool {
        matches!(self, BinOp::UDiv | BinOp::SDiv | BinOp::URem | BinOp::SRem)
    }
}

/// A comparison of two operands of one width, with a 1-bit result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Cmp {
    Eq,
    Ne,
    ULt,
    ULe,
    SLt,
    SLe,
}

impl Cmp {
    /// The comparison that holds of the swapped operands exactly when this one fails.
    pub fn negated_swapped(self) -> Cmp {
        match self {
            Cmp::Eq => Cmp::Ne,
            Cmp::Ne => Cmp::Eq,
            Cmp::ULt => Cmp::ULe,
            Cmp::ULe => Cmp::ULt,
            Cmp::SLt => Cmp::SLe,
            Cmp::SLe => Cmp::SLt,
        }
    }
}

/// Why a circuit stops.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Fault {
    Abort,
    Assertion,
    DivisionByZero,
    NullDereference,
    HeapFull,
    StackFull,
    /// A call through a pointer that names no function of the right type.
    BadCall,
    /// Threads of an earlier call were never joined, and still hold the engines.
    NoEngine,
    ExitInThread,
    Unreachable,
    /// An index of an array parameter that does not fit the port's address.
    AddressTooWide,
    /// Only for a check: the system's C library would go on here, in a way that is not known.
    NotModelled,
}

impl Fault {
    pub(crate) const ALL: &[Fault] = &[
        Fault::Abort,
        Fault::Assertion,
        Fault::DivisionByZero,
        Fault::NullDereference,
        Fault::HeapFull,
        Fault::StackFull,
        Fault::BadCall,
        Fault::NoEngine,
        Fault::ExitInThread,
        Fault::Unreachable,
        Fault::AddressTooWide,
        Fault::NotModelled,
    ];

    pub fn describe(self) -> &'static str {
        match self {
            Fault::Abort => "abort was called",
            Fault::Assertion => "an assertion failed",
            Fault::DivisionByZero => "division by zero",
            Fault::NullDereference => "null pointer dereference",
            Fault::HeapFull => "a heap pool is full",
            Fault::StackFull => "the call stack is full",
            Fault::BadCall => "call through an invalid function pointer",
            Fault::NoEngine => "no engine is left for a new thread",
            Fault::ExitInThread => "a thread called exit",
            Fault::Unreachable => "unreachable code was reached",
            Fault::AddressTooWide => "an index does not fit the address of its array port",
            Fault::NotModelled => "the C library is used in a way that hlsc does not model",
        }
    }
}

/// What an instruction does. The comments list the arguments.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    // These four float: they stand in no block, and are available everywhere.
    Const(u128),
    /// Any value that suits the compiler.
    Undef,
    /// The object's address; for a local, in the current activation.
    Address(Object),
    Param,

    /// One argument for each listed predecessor.
    Phi(Vec<Block>),
    Binary(BinOp),
    Compare(Cmp),
    ZExt,
    SExt,
    Trunc,
    /// `(condition, if_true, if_false)`.
    Select,
    /// `(pointer, bytes)`: an addition that takes its provenance from the pointer alone.
    Offset,
    /// `(pointer, pointer)`: a subtraction whose result has no provenance.
    Distance,

    /// The local's lifetime begins, so its content is undefined.
    Fresh(Object),
    /// `(address)`, of a whole number of bytes at any alignment.
    Load,
    /// `(address, value)`.
    Store,
    /// `(bytes)`. Each instruction has a site of its own. The result is never null.
    Malloc {
        site: Object,
        zeroed: bool,
    },
    /// `(pointer)`, which may be null.
    Free,
    /// `(pointer)`: how many bytes a block from `Malloc` has room for. At least as many as were asked for.
    BlockSize,
    /// Stands before and after each `volatile` access, and no access may be merged with one on its other side. It
    /// takes the address until the ports are known, and after a load, what that yields.
    Volatile,
    /// `(string)`: reads it up to its terminator. Only a module for a check has it.
    ReadText,
    Call(Func),
    /// `(function pointer, arguments...)`.
    CallIndirect,
    /// `(stream)`: takes one element, whose words `Field` reads.
    Receive,
    /// `(stream, words...)`.
    Send,
    /// `(message)`: one word of a `Receive` or a `Pop`.
    Field(u32),

    /// `(call)`: lets the call just before it, of a forked function, run beside its caller, and names that run. The
    /// call's value means nothing but to the `Join`.
    Ticket,
    /// `(ticket, the call's value if it has one)`: waits for the call to return, and yields its result.
    Join,
    /// `(mutex)`. A mutex is two bytes, and is free if both are zero.
    Lock,
    /// `(mutex)`: whether it was free.
    TryLock,
    /// `(mutex)`.
    Unlock,
    /// Until the `Leave` in the same block, no other thread is between an `Enter` and a `Leave`.
    Enter,
    Leave,

    Get(Var),
    /// `(value)`.
    Set(Var),
    /// Hides another instruction from the optimiser, which must keep it and knows nothing of it. The number means
    /// something only to the pass that puts the instruction back.
    Opaque(u8),

    /// Every block from this site's pool is dead.
    Release(Object),
    /// A pipeline stage begins its next round, and so moves on to the next bank.
    NextRound,
    /// A stage begins a pipelined loop, at the same bank as the other stages.
    FirstRound,
    /// `(failed)`: faults if the bit is set.
    Check(Fault),
    /// `(index)`. Harmless at any index.
    Read(Ram),
    /// `(index, value, enable)`.
    Write(Ram),
    /// Whether a message is there.
    Poll(Channel),
    /// Waits for a message, whose words `Field` reads. With `(enable)` it takes one that `Poll` has seen, or none.
    Pop(Channel),
    /// No task gets a message until this one's writes so far have reached their RAMs. A `Push` implies it, unless it
    /// gives back a lock.
    Publish,
    /// `(words...)`: waits for room.
    Push(Channel),
}

impl Op {
    #[inline]
    pub fn floats(&self) -> bool {
        matches!(self, Op::Const(_) | Op::Undef | Op::Address(_) | Op::Param)
    }

    /// Whether the result depends on the arguments alone. A division counts, since only its use makes it fault.
    #[inline]
    pub fn is_pure(&self) -> bool {
        use Op::*;
        matches!(self, Binary(_) | Compare(_) | ZExt | SExt | Trunc | Select | Offset | Distance | Field(_))
    }

    /// Whether other threads may have changed memory by its end, or may go on to read what was stored before it.
    pub fn synchronises(&self) -> bool {
        matches!(self, Op::Join | Op::Lock | Op::TryLock | Op::Unlock | Op::Enter | Op::Leave)
    }

    /// Whether the instruction must run even if nothing uses its result.
    #[inline]
    pub fn has_effect(&self) -> bool {
        use Op::*;
        !(self.floats() || self.is_pure() || matches!(self, Phi(_) | Load | BlockSize | Get(_) | Read(_)))
    }
}

/// Held in the instruction itself, or a pass over a long function would miss the cache once for each.
pub type Args = smallvec::SmallVec<[Value; 4]>;

#[derive(Clone, Debug)]
pub struct Inst {
    pub op: Op,
    pub args: Args,
    /// Bits in the result; 0 if there is none.
    pub width: u32,
    pub span: Span,
    /// The C variable that holds the result; for a load or store, the struct member that it accesses.
    pub name: Option<Name>,
    /// For an `Offset` by an index from the start of a member array, the bytes of that array; else 0. A pass that
    /// gives an instruction other bytes to add must clear it, unless those are constant.
    pub array_bytes: u32,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Terminator {
    Jump(Block),
    /// A 1-bit condition, and two different targets: for true, then for false.
    Branch(Value, [Block; 2]),
    /// One value for each of the function's results.
    Return(Vec<Value>),
    /// `exit(status)`, with a 32-bit status.
    Exit(Value),
    Halt(Fault),
}

impl Terminator {
    #[inline]
    pub fn successors(&self) -> &[Block] {
        match self {
            Terminator::Jump(target) => std::slice::from_ref(target),
            Terminator::Branch(_, targets) => targets,
            _ => &[],
        }
    }

    pub fn successors_mut(&mut self) -> &mut [Block] {
        match self {
            Terminator::Jump(target) => std::slice::from_mut(target),
            Terminator::Branch(_, targets) => targets,
            _ => &mut [],
        }
    }

    #[inline]
    pub fn args(&self) -> &[Value] {
        match self {
            Terminator::Branch(value, _) | Terminator::Exit(value) => std::slice::from_ref(value),
            Terminator::Return(values) => values,
            _ => &[],
        }
    }

    pub fn args_mut(&mut self) -> &mut [Value] {
        match self {
            Terminator::Branch(value, _) | Terminator::Exit(value) => std::slice::from_mut(value),
            Terminator::Return(values) => values,
            _ => &mut [],
        }
    }
}
