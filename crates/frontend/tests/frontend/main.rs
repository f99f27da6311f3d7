//! The frontend's tests. Native C is the oracle, and the interpreter runs the IR before and after optimisation.

mod encodings;
mod errors;
mod floating_point;
mod limits;
mod linkage;
mod ports;
mod programs;
mod support;
mod warnings;
