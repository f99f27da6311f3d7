//! Decides when a native run will do nothing more.

use super::events::EVENTS_FILE;
use std::path::Path;
use std::time::{Duration, Instant};

/// The harness makes this file when a thread has run out of input.
pub const STARVED_FILE: &str = "starved";

/// Threads are looked at one by one, so one look may miss a thread that wakes another and then waits itself.
const LOOKS: u32 = 8;

pub struct Watchdog<'a> {
    folder: &'a Path,
    patience: Duration,
    recorded_bytes: u64,
    last_event: Instant,
    /// How many looks in a row have found every thread waiting.
    quiet_looks: u32,
}

impl<'a> Watchdog<'a> {
    /// The program runs in `folder`, and may go for `patience` without an event.
    pub fn new(folder: &'a Path, patience: Duration) -> Self {
        Watchdog { folder, patience, recorded_bytes: 0, last_event: Instant::now(), quiet_looks: 0 }
    }

    pub fn is_over(&mut self, process: u32) -> bool {
        let is_starved = self.folder.join(STARVED_FILE).exists();
        let recorded_bytes = self.folder.join(EVENTS_FILE).metadata().map_or(0, |file| file.len());
        if recorded_bytes != self.recorded_bytes {
            self.recorded_bytes = recorded_bytes;
            self.last_event = Instant::now();
            self.quiet_looks = 0;
        }
        if is_starved {
            let states = thread_states(process);
            if states.len() <= 1 {
                return true;
            }
            let all_wait = states.iter().all(|state| matches!(state, 'S' | 'Z'));
            self.quiet_looks = if all_wait { self.quiet_looks + 1 } else { 0 };
        }
        self.quiet_looks >= LOOKS || self.last_event.elapsed() > self.patience
    }
}

/// The letter that Linux gives each thread. `S` is asleep, and `Z` has ended.
fn thread_states(process: u32) -> Vec<char> {
    let mut states = Vec::new();
    for thread in std::fs::read_dir(format!("/proc/{process}/task")).into_iter().flatten().flatten() {
        let status = std::fs::read_to_string(thread.path().join("stat")).unwrap_or_default();
        states.extend(status.rsplit_once(") ").and_then(|(_, fields)| fields.chars().next()));
    }
    states
}
