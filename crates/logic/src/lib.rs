//! Separation logic, with no knowledge of C.
//!
//! A [`Formula`] is a symbolic heap: a stack of variables, a separating conjunction of cells and segments, and a
//! convex polyhedron that relates the sizes of the segments to the integer variables. Every conjunct carries a
//! set of labels, whose meaning is the client's. An [`iterated`] formula relates two heaps instead, node by node.
//!
//! This crate is internal to hlsc and has no stable API.

mod canonical;
mod cone;
mod cross;
mod fold;
mod formula;
mod frame;
mod height;
pub mod iterated;
mod linear;
mod permission;
mod polyhedron;
mod resource;
mod schema;
mod shared;
mod show;
mod split;
mod unfold;

pub use canonical::{Canonical, Dimension, Shape};
pub use cone::take_work;
pub use formula::{Body, Conjunct, Formula, Link, Name, Position, Segment, Symbol, Term};
pub use frame::Frame;
pub use linear::Linear;
pub use permission::{Claim, Lending, Share};
pub use polyhedron::Polyhedron;
pub use resource::{DEPOSITED, Keeper};
pub use schema::{CONTENT, Kind, KindData, Role, SUCCESSOR, Schema};
pub use shared::SharedSet;
