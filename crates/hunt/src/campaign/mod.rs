//! What the campaigns share.

mod damage;
pub mod pairs;
pub mod parsers;
pub mod programs;

use hlsc_hunt::{Finding, blame};
use std::collections::BTreeMap;
use std::path::Path;
use std::process::{Command, Output};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;
use std::{fmt, io, thread};

/// A compile or a simulation that takes longer counts as a hang.
const PATIENCE: Duration = Duration::from_secs(300);
const HANG: &str = "it hangs";
/// As much as a main thread has.
const STACK_BYTES: usize = 8 << 20;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum Kind {
    /// Generated heap and stream programs
    Heap,
    /// Programs from Csmith
    Csmith,
    /// Damaged C, stimuli, IR and reports of tools
    Parsers,
    /// Heap programs before and after a neutral rewrite, for their cycles
    Pairs,
}

#[derive(Default)]
pub struct Counts(BTreeMap<&'static str, u64>);

impl Counts {
    pub fn add(&mut self, what: &'static str, holds: bool) {
        *self.0.entry(what).or_default() += u64::from(holds);
    }
}

impl fmt::Display for Counts {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.iter().try_for_each(|(what, count)| writeln!(out, "{count:8} {what}"))
    }
}

/// Runs the `hlsc` beside this program. A hang ends with status 124.
fn run_hlsc(arguments: impl FnOnce(&mut Command) -> &mut Command) -> io::Result<Output> {
    let hlsc = std::env::current_exe()?.with_file_name("hlsc");
    arguments(Command::new("timeout").arg(PATIENCE.as_secs().to_string()).arg(hlsc)).output()
}

/// Turns a panic or a hang into a finding. Work that hangs goes on until the campaign ends.
fn supervise<T: Send + 'static>(
    patience: Duration,
    work: impl FnOnce() -> Result<T, Finding> + Send + 'static,
) -> Result<T, Finding> {
    let (sender, receiver) = mpsc::channel();
    let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || drop(sender.send(work())));
    worker.expect("a thread can be started");
    receiver.recv_timeout(patience).unwrap_or_else(|silence| {
        Err(blame("the compiler")(if silence == RecvTimeoutError::Timeout { HANG } else { "it panics" }))
    })
}

fn keep(findings: &Path, seed: u64, name: &str, content: &[u8]) -> io::Result<()> {
    let folder = findings.join(seed.to_string());
    std::fs::create_dir_all(&folder)?;
    std::fs::write(folder.join(name), content)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_and_a_hang_are_findings() {
        assert_eq!(supervise(PATIENCE, || Ok(7)).ok(), Some(7));
        assert_eq!(supervise::<()>(PATIENCE, || panic!("on purpose")).unwrap_err().what, "it panics");
        let (_held_open, never) = mpsc::channel::<()>();
        assert_eq!(supervise(Duration::ZERO, move || Ok(never.recv())).unwrap_err().what, HANG);
    }
}
