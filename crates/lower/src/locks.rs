//! What engines and their task must take turns at. A lock is a channel with one message, which its holder has taken.
//!
//! A pool has a lock for its allocator, and a stream one for its transfers. One more serves the mutexes and the array
//! parameters, and where threads may race, all memory that they share. That makes the circuit sequentially consistent.

use dataflow::Design;
use ir::{Channel, ObjectKind, Op, Threads};
use partition::{Region, Work};
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Default)]
pub struct Locks {
    pub exclusive: Option<Channel>,
    /// The regions whose loads and stores take that one.
    pub guarded: BTreeSet<Region>,
    /// Those that several tasks may load from and store to at once.
    pub concurrent: BTreeSet<Region>,
    pub of: BTreeMap<Region, Channel>,
}

impl Locks {
    pub fn new(design: &mut Design, work: &Work) -> Self {
        let module = work.facts.module();
        let exclusive = (module.threads != Threads::None).then(|| design.add_lock("memory"));
        let mut this = Locks { exclusive, ..Locks::default() };
        for region in work.teams.shared.iter().map(|&object| work.region(object)).collect::<BTreeSet<_>>() {
            let data = &module.objects[region];
            let is_guarded = match &data.kind {
                ObjectKind::Static(initializer) if initializer.constant => continue,
                ObjectKind::Port(_) if work.stream_direction(region).is_some() => {
                    this.of.insert(region, design.add_lock(&data.name));
                    continue;
                }
                ObjectKind::Port(_) => true,
                _ => module.threads == Threads::MayRace,
            };
            if is_guarded { &mut this.guarded } else { &mut this.concurrent }.insert(region);
            let Some(pool) = work.pool(region) else { continue };
            if is_guarded {
                // `calloc` stores too.
                this.of.extend(this.exclusive.map(|lock| (region, lock)));
            } else if work.teams.may_run(work.facts, &pool.sites, |op| !matches!(op, Op::Load | Op::Store)) {
                let lock = design.add_lock(&data.name);
                design.channels[lock].is_busy = true;
                this.of.insert(region, lock);
            }
        }
        this
    }
}
