//! Each test checks that a pass does its work, or holds back where it must, and that the results stay the same.

mod arithmetic;
mod calls;
mod control;
mod memory;
mod recursion;
mod support;
