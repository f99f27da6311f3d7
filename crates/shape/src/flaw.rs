//! The kinds of fault that a proof rules out and a run may show.

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Flaw {
    NullDereference,
    UseAfterFree,
    UseAfterReturn,
    DoubleFree,
    InvalidFree,
    UninitialisedPointer,
    WildPointer,
    OutOfBounds,
    WriteToConstant,
    BadCall,
    Leak,
    Race,
}

impl Flaw {
    /// Its name for tools, what has happened, and the way out.
    pub fn texts(self) -> [&'static str; 3] {
        match self {
            Flaw::NullDereference => ["null-dereference", "null pointer dereference", "test the pointer before this"],
            Flaw::UseAfterFree => ["use-after-free", "use after free", "free the block after its last use"],
            Flaw::UseAfterReturn => {
                ["use-after-return", "use of a local after its function has returned", "allocate it with `malloc`"]
            }
            Flaw::DoubleFree => ["double-free", "double free, which is a use after free", "free each block once"],
            Flaw::InvalidFree => {
                ["invalid-free", "invalid free: `malloc` did not return this pointer", "free the start of a heap block"]
            }
            Flaw::UninitialisedPointer => {
                ["uninitialised-pointer", "use of an uninitialised pointer", "set the pointer on every path to here"]
            }
            Flaw::WildPointer => [
                "wild-pointer",
                "access through a number that is no address",
                "derive the pointer from an object; a circuit has no fixed addresses",
            ],
            Flaw::OutOfBounds => ["out-of-bounds", "access out of bounds", "keep the index within the object"],
            Flaw::WriteToConstant => ["write-to-constant", "write to a constant", "write to a copy"],
            Flaw::BadCall => ["bad-call", "call through an invalid function pointer", "set the pointer before this"],
            Flaw::Leak => ["leak", "memory leak: this block is lost", "free it before its last pointer is dropped"],
            Flaw::Race => {
                ["data-race", "data race", "hold one mutex at both accesses, or join the thread between them"]
            }
        }
    }
}
