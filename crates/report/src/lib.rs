//! This crate is internal to hlsc and has no stable API.
