//! A design: tasks, and the channels and RAMs between them. `partition` and `lower` build it, and the later stages read
//! it. It can be printed and run.
//!
//! This crate is internal to hlsc and has no stable API.

pub mod bits;
pub mod building;
mod design;
pub mod interpret;
mod print;
mod sample;

pub use depend::Conflict;
pub use design::{BitUse, ChannelData, ChannelKind, Design, Memory, MemoryKind, RamData, RamKind, Task};
pub use sample::{Sample, Values};
