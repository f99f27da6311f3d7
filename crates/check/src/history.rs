//! Which accesses of a run happen before which, by vector clocks. Two that are not ordered race if one of them writes.
//!
//! A thread that has been joined leaves the clocks: whoever knows of the join knows all that it did. So a recursion of
//! threads has clocks as long as it is deep.

use crate::memory::BlockId;
use ir::Span;
use std::collections::BTreeMap;

/// The number of a thread, in the order of creation. The first is 0.
pub type ThreadId = usize;
/// The block of a mutex, and its offset.
pub type MutexId = (BlockId, usize);

/// The most bytes of one load or store.
const WIDEST: usize = ir::MAX_WIDTH as usize / 8;

/// A thread, and how often it had let others learn of its work.
type Moment = (ThreadId, u32);
/// For each thread, the last moment that is known.
type Clock = BTreeMap<ThreadId, u32>;

#[derive(Clone, Copy)]
struct Access {
    moment: Moment,
    writes: bool,
    span: Span,
}

#[derive(Clone, Default)]
pub struct History {
    threads: BTreeMap<ThreadId, Clock>,
    mutexes: BTreeMap<MutexId, Clock>,
    joins: BTreeMap<ThreadId, Moment>,
    /// By block, offset and size: the accesses that no later one stands for.
    accesses: BTreeMap<(BlockId, usize, usize), Vec<Access>>,
    /// The same for accesses that are wider than a load.
    renewals: BTreeMap<BlockId, Access>,
}

fn merge(clock: &mut Clock, other: &Clock) {
    for (&thread, &time) in other {
        let known = clock.entry(thread).or_insert(time);
        *known = time.max(*known);
    }
}

fn knows(clock: &Clock, joins: &BTreeMap<ThreadId, Moment>, moment: Moment) -> bool {
    let mut later = std::iter::successors(Some(moment), |(thread, _)| joins.get(thread).copied());
    later.any(|(thread, time)| clock.get(&thread).is_some_and(|&known| known >= time))
}

impl History {
    fn clock(&mut self, thread: ThreadId) -> &mut Clock {
        self.threads.entry(thread).or_insert_with(|| [(thread, 0)].into())
    }

    /// What `thread` knows now. What it does next is not part of that.
    fn publish(&mut self, thread: ThreadId) -> Clock {
        let known = self.clock(thread).clone();
        self.clock(thread).insert(thread, known[&thread] + 1);
        known
    }

    /// About how much work a step of `thread` is.
    pub fn width(&self, thread: ThreadId) -> u64 {
        self.threads.get(&thread).map_or(0, |clock| clock.len() as u64)
    }

    /// How much there is to copy.
    pub fn weight(&self) -> u64 {
        (self.joins.len() + 8 * self.accesses.len()) as u64
    }

    pub fn fork(&mut self, creator: ThreadId, thread: ThreadId) {
        let known = self.publish(creator);
        merge(self.clock(thread), &known);
    }

    pub fn join(&mut self, joiner: ThreadId, thread: ThreadId) {
        let mut known = self.threads.remove(&thread).unwrap_or_default();
        known.remove(&thread);
        merge(self.clock(joiner), &known);
        let now = self.clock(joiner)[&joiner];
        self.joins.insert(thread, (joiner, now));
    }

    pub fn lock(&mut self, thread: ThreadId, mutex: MutexId) {
        let known = self.mutexes.remove(&mutex).unwrap_or_default();
        merge(self.clock(thread), &known);
    }

    pub fn unlock(&mut self, thread: ThreadId, mutex: MutexId) {
        let known = self.publish(thread);
        self.mutexes.insert(mutex, known);
    }

    /// Records an access to `bytes`, as offset and size; with none, the end of the block. Gives an earlier access that
    /// it races with, and whether that writes.
    pub fn access(
        &mut self,
        thread: ThreadId,
        block: BlockId,
        bytes: Option<(usize, usize)>,
        writes: bool,
        span: Span,
    ) -> Option<(Span, bool)> {
        let own = Access { moment: (thread, self.clock(thread)[&thread]), writes, span };
        let is_known = |earlier: &Access| knows(&self.threads[&thread], &self.joins, earlier.moment);
        let (offset, size) = bytes.unwrap_or((0, usize::MAX));
        let near = (block, offset.saturating_sub(WIDEST), 0)..(block, offset + size, 0);
        let overlapping = self.accesses.range(near.clone()).filter(|((_, at, size), _)| at + size > offset);
        let mut earlier = overlapping.flat_map(|(_, accesses)| accesses).chain(self.renewals.get(&block));
        let rival = earlier.find(|earlier| (writes || earlier.writes) && !is_known(earlier)).copied();
        if size <= WIDEST {
            let accesses = self.accesses.entry((block, offset, size)).or_default();
            accesses.retain(|earlier| earlier.writes && !writes || !is_known(earlier));
            accesses.push(own);
        } else {
            self.accesses.extract_if(near, |_, _| true).for_each(drop);
            self.renewals.remove(&block);
            self.renewals.extend(bytes.map(|_| (block, own)));
        }
        rival.map(|rival| (rival.span, rival.writes))
    }

    /// All that decides the races to come, with no clock in it: for each access that some thread does not know, its
    /// bytes and who knows it. `number` names the blocks that can still be reached.
    pub fn outline(&self, number: impl Fn(BlockId) -> Option<usize>) -> Vec<([usize; 4], Vec<[usize; 2]>)> {
        let threads = || self.threads.iter().map(|(&thread, clock)| ([usize::MAX, thread], clock));
        let mutexes = || self.mutexes.iter().filter_map(|(&(block, at), clock)| Some(([number(block)?, at], clock)));
        let narrow = self.accesses.iter().flat_map(|(&place, all)| all.iter().map(move |access| (place, access)));
        let wide = self.renewals.iter().map(|(&block, access)| ((block, 0, usize::MAX), access));
        let mut outline = Vec::new();
        for ((block, offset, size), access) in narrow.chain(wide) {
            let is_known = |(_, clock): &(_, &Clock)| knows(clock, &self.joins, access.moment);
            if let Some(block) = number(block)
                && !threads().all(|thread| is_known(&thread))
            {
                let mut knowers: Vec<_> = threads().chain(mutexes()).filter(is_known).map(|(who, _)| who).collect();
                knowers.sort();
                outline.push(([block, offset, size, access.writes.into()], knowers));
            }
        }
        outline.sort();
        outline
    }
}
