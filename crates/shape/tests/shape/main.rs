//! Tests of the analyses, on C programs.

mod examples;
mod programs;
mod safety;
mod support;
