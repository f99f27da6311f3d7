//! The typed tree. Conversions are explicit, constants are folded, and statements are labels and jumps.

use crate::error::Error;
use crate::types::{BitField, Field, Type};
use ir::{BinOp, Cmp, Fault, Name, Span, index_type};
use std::rc::Rc;

index_type!(/** A function, or a variable of static storage. */ GlobalId, "g");
index_type!(/** A parameter or an automatic variable. */ LocalId, "l");
index_type!(/** A value that is computed once and used several times. */ Temp, "t");
index_type!(/** A place to jump to. */ Label, "L");
index_type!(/** What must happen when a variable's scope is left. */ CleanupId, "k");

#[derive(Clone)]
pub struct Expr {
    pub kind: ExprKind,
    pub ty: Type,
    pub span: Span,
}

#[derive(Clone)]
pub enum ExprKind {
    // These five designate objects. An aggregate is handled by its address, so any can have a `Member`.
    Local(LocalId),
    Global(GlobalId),
    Deref(Box<Expr>),
    Member(Box<Expr>, Box<Field>),
    /// A compound literal.
    Literal(LocalId, Rc<[Init]>),

    /// The bits of an integer, a pointer or a float.
    Constant(u128),
    /// The real and the imaginary part.
    Complex(Box<[Expr; 2]>),
    /// The value of an object.
    Load(Box<Expr>),
    AddressOf(Box<Expr>),
    /// Extends, truncates, reinterprets or discards the bits.
    Resize(Box<Expr>),
    /// Wraps an integer to this many bits, as GCC does in arithmetic on a bit-field wider than `int`.
    Wrap(u32, Box<Expr>),
    Binary(BinOp, Box<[Expr; 2]>),
    /// A pointer, and a number of bytes.
    Offset(Box<[Expr; 2]>),
    /// The bytes between two pointers.
    Distance(Box<[Expr; 2]>),

    // These four are truth values, as are the operands of the last three.
    Compare(Cmp, Box<[Expr; 2]>),
    Not(Box<Expr>),
    And(Box<[Expr; 2]>),
    Or(Box<[Expr; 2]>),

    Conditional(Box<[Expr; 3]>),
    Comma(Box<[Expr; 2]>),
    Assign(Box<[Expr; 2]>),
    /// An object, and its new value in terms of the `old` one.
    Update {
        operands: Box<[Expr; 2]>,
        old: Temp,
        yields_old: bool,
    },
    /// A value, and an expression that uses it.
    Let(Temp, Box<[Expr; 2]>),
    Temp(Temp),
    /// A function pointer, and the arguments.
    Call(Box<Expr>, Vec<Expr>),
    /// A call to a helper in the C library, whose parameters have the widths of the arguments.
    Runtime(String, Vec<Expr>),
    Intrinsic(Intrinsic, Vec<Expr>),
    /// A statement expression: statements, the value, and statements after it.
    Block(Rc<[Stmt]>, Box<Expr>, Rc<[Stmt]>),
    /// An error, if the top function reaches it.
    Refused(Box<Error>),
}

#[derive(Clone)]
pub enum Intrinsic {
    /// `(bytes)`, with the name of the site.
    /// With the alignment.
    Malloc(Name, u64),
    Free,
    /// `(bytes)`: a block that is freed when the function returns.
    Alloca,
    BlockSize,
    /// `(stream)`.
    Receive,
    /// `(stream, value)`.
    Send,
    /// The stream `stdin` or `stdout`.
    Console(ir::Direction),
    Halt(Fault),
    /// An operation on a thread or a mutex, with the arguments that the IR gives it.
    Synchronise(ir::Op),
    /// `(string)`.
    ReadText,
    /// The address of the first variable argument.
    VariableArguments,
}

/// One part of an initialiser: a scalar, or a whole struct.
#[derive(Clone)]
pub struct Init {
    pub offset: u64,
    pub bits: Option<BitField>,
    pub member: Option<Name>,
    pub value: Expr,
}

impl Init {
    /// The offset of a part that is only evaluated.
    pub const NOWHERE: u64 = u64::MAX;
}

#[derive(Clone)]
pub enum Stmt {
    Evaluate(Expr),
    Declare(LocalId, Option<Vec<Init>>),
    Label(Label, Span),
    /// With the innermost cleanup that is pending at the jump.
    Goto(Label, Option<CleanupId>, Span),
    /// A truth value; where to go if true, and if false.
    Branch(Expr, Label, Label),
    /// The same, for the controlling expression of a loop.
    LoopTest(Expr, Label, Label),
    /// The cases are sorted and disjoint. The label is the default.
    Switch(Expr, Vec<Case>, Label),
    /// Jumps to the label whose address, from [`Body::addressed_labels`], is the value.
    ComputedGoto(Expr),
    Return(Option<Expr>, Option<CleanupId>, Span),
}

#[derive(Clone, Copy)]
pub struct Case {
    pub low: u128,
    pub high: u128,
    pub target: Label,
    pub span: Span,
}

pub struct Cleanup {
    pub action: Expr,
    pub outer: Option<CleanupId>,
}

pub struct Local {
    pub name: Name,
    /// A variable-length array is stored as a pointer to its elements.
    pub ty: Type,
    pub span: Span,
    /// The value of a `const` scalar, which GCC accepts in static initialisers.
    pub known: Option<u128>,
    /// What its declaration asks for.
    pub aligned: Option<u64>,
    /// How often the code names it, other than to cast it to `void`.
    pub uses: u32,
}

impl Local {
    pub fn alignment(&self) -> u64 {
        self.aligned.unwrap_or_else(|| self.ty.align())
    }
}

pub struct Parameter {
    pub local: LocalId,
    /// As written, before an array decays to a pointer.
    pub declared: Type,
    /// What the caller hands over. In an old-style definition it is the promoted type.
    pub passed: Type,
}

pub struct Body {
    pub params: Vec<Parameter>,
    pub result: Type,
    pub variadic: bool,
    pub statements: Vec<Stmt>,
    /// The address of a label is its position here, from 1.
    pub addressed_labels: Vec<Label>,
    /// Whether it calls `alloca`.
    pub allocates: bool,
    /// The closing brace.
    pub end: Span,
}

/// The content of a static object.
#[derive(Default)]
pub struct Data {
    /// The first bytes; the rest are zero.
    pub bytes: Vec<u8>,
    pub pointers: Vec<(u64, GlobalId)>,
}

#[derive(Clone)]
pub enum Definition {
    Missing,
    /// A variable without an initialiser.
    Tentative,
    Data(Rc<Data>),
    Function(Rc<Body>),
}

pub struct Global {
    pub name: Name,
    pub ty: Type,
    pub span: Span,
    /// The most that its declarations ask for.
    pub aligned: Option<u64>,
    pub definition: Definition,
    pub external: bool,
    /// An `inline` or weak definition, which gives way to another.
    pub weak: bool,
    pub in_library: bool,
    /// A string literal.
    pub is_text: bool,
    /// Whether the code of another function, or an initialiser, names it.
    pub referenced: bool,
}

impl Global {
    pub fn alignment(&self) -> u64 {
        self.aligned.unwrap_or_else(|| self.ty.align())
    }

    pub fn body(&self) -> Option<&Rc<Body>> {
        if let Definition::Function(body) = &self.definition { Some(body) } else { None }
    }

    pub fn is_defined(&self) -> bool {
        !matches!(self.definition, Definition::Missing)
    }
}
