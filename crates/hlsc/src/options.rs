//! What to compile, and for what.

use std::ffi::OsString;
use std::path::PathBuf;

const DEFAULT_HEAP: u64 = 1024;
const DEFAULT_STACK: u64 = 512;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Architecture {
    /// One task
    Sequential,
    /// Independent parts run side by side, and one round of a loop ends before the next begins
    Parallel,
    /// Rounds overlap too
    #[default]
    Pipelined,
}

/// How many copies the slowest stages get.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Lanes {
    /// From 1 to 32.
    Count(u32),
    /// The fewest that reach the rate of the ports.
    Auto,
}

/// Each field is the command-line option of the same name.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    pub files: Vec<PathBuf>,
    /// Options such as `-DN=5`, `-UNDEBUG` and `-Iinclude`, one argument each, in order.
    pub preprocessor: Vec<OsString>,
    pub top: Option<String>,
    pub arch: Architecture,
    pub lanes: Lanes,
    /// From 1 to 16.
    pub workers: u32,
    pub device: String,
    /// In MHz.
    pub clock: f64,
    pub heap: u64,
    pub stack: u64,
    /// `--heap NAME=N`: the capacities of single pools, by the names that the summary gives them.
    pub named_heaps: Vec<(String, u64)>,
    /// `--stack NAME=N`.
    pub named_stacks: Vec<(String, u64)>,
    /// `--address-width NAME=BITS`: the widths of the addresses of array ports, from 1 to 32.
    pub address_widths: Vec<(String, u32)>,
    /// Whether `heap` was given even though it may be the default.
    pub(crate) is_heap_given: bool,
    pub(crate) is_stack_given: bool,
}

impl Options {
    pub(crate) fn for_frontend(&self) -> frontend::Options {
        frontend::Options {
            files: self.files.clone(),
            top: self.top.clone(),
            preprocessor: self.preprocessor.clone(),
            purpose: frontend::Purpose::Circuit,
        }
    }

    pub(crate) fn workers(&self) -> u32 {
        self.workers.clamp(1, partition::MOST_ENGINES)
    }

    pub(crate) fn given_heap(&self) -> Option<u64> {
        Some(self.heap).filter(|&heap| self.is_heap_given || heap != DEFAULT_HEAP)
    }

    pub(crate) fn given_stack(&self) -> Option<u64> {
        Some(self.stack).filter(|&stack| self.is_stack_given || stack != DEFAULT_STACK)
    }

    pub(crate) fn assumptions(&self) -> shape::Assumptions {
        shape::Assumptions { heap: self.heap, stack: self.stack }
    }
}

impl Default for Options {
    fn default() -> Self {
        Options {
            files: Vec::new(),
            preprocessor: Vec::new(),
            top: None,
            arch: Architecture::default(),
            lanes: Lanes::Count(1),
            workers: 1,
            device: schedule::Device::ALL[0].name.to_owned(),
            clock: 100.0,
            heap: DEFAULT_HEAP,
            stack: DEFAULT_STACK,
            named_heaps: Vec::new(),
            named_stacks: Vec::new(),
            address_widths: Vec::new(),
            is_heap_given: false,
            is_stack_given: false,
        }
    }
}
