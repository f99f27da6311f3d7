//! Tests of the analyses, on C programs.

mod checks;
mod examples;
mod generated;
mod independence;
mod libraries;
mod points_to;
mod programs;
mod safety;
mod small_heaps;
mod support;
mod threads;
