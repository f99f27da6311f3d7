//! Ends the process on Ctrl-C and its like, but only once child tools are stopped and temporary files removed.

use std::sync::atomic::{AtomicI32, AtomicUsize, Ordering::SeqCst};

static CLEANUPS: AtomicUsize = AtomicUsize::new(0);
static SIGNAL: AtomicI32 = AtomicI32::new(0);

/// While one exists, a signal only makes tools stop. The process ends when the last is dropped.
pub struct Cleanup(());

impl Cleanup {
    pub fn begin() -> Self {
        CLEANUPS.fetch_add(1, SeqCst);
        Cleanup(())
    }
}

impl Drop for Cleanup {
    fn drop(&mut self) {
        if CLEANUPS.fetch_sub(1, SeqCst) == 1 && is_interrupted() {
            die_of(SIGNAL.load(SeqCst));
        }
    }
}

pub fn is_interrupted() -> bool {
    SIGNAL.load(SeqCst) != 0
}

/// For a command to call once. A signal that the caller of the process ignores, as `nohup` does, stays ignored.
pub fn clean_up_on_signals() {
    for signal in [libc::SIGHUP, libc::SIGINT, libc::SIGQUIT, libc::SIGTERM] {
        // SAFETY: the handler uses only atomics and functions that are async-signal-safe.
        unsafe {
            if libc::signal(signal, note as *const () as libc::sighandler_t) == libc::SIG_IGN {
                libc::signal(signal, libc::SIG_IGN);
            }
        }
    }
}

extern "C" fn note(signal: i32) {
    SIGNAL.store(signal, SeqCst);
    if CLEANUPS.load(SeqCst) == 0 {
        die_of(signal);
    }
}

/// A shell or Make stops only if it sees that its child died of the signal.
fn die_of(signal: i32) {
    // SAFETY: neither call touches memory.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}
