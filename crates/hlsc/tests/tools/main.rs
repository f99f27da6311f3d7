//! The commands around the compiler, run against the real tools.

mod bus;
mod driver;
mod habits;
mod memories;
mod netlists;
mod page;
mod quartus;
mod readability;
mod reset;
mod simulation;
mod support;
mod synthesis;
mod verdicts;
