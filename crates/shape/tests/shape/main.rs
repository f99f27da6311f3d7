//! Tests of the analyses, on C programs.

mod examples;
mod support;
