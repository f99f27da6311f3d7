//! The threads of a run.
//!
//! They take turns until each has ended, waits for a join, or stands before a mutex. As long as they do not race, the
//! order of those turns makes no difference. So the only choice is who goes on at a mutex.
//!
//! The end of the program is a thread's own: whatever the others can do, they could have done just before it.

use crate::history::{MutexId, ThreadId};
use crate::memory::Datum;
use crate::run::{Context, End, Run};
use ir::{EntityRef, Func, Inst, Module, Op, Value};
use std::collections::{BTreeMap, VecDeque};

/// The most threads that may be unjoined at once.
const MOST_THREADS: usize = 1 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Activity {
    Ready,
    Joining(ThreadId),
    /// It stands before an operation on a mutex, which may need that one to be free.
    AtMutex(Option<MutexId>),
    /// It has exited or aborted.
    Halted,
    Finished(Datum),
}

pub enum Pause {
    Returned(Datum),
    /// Any of these threads may go on.
    Choice(Vec<ThreadId>),
}

#[derive(Clone)]
pub struct Schedule {
    pub current: ThreadId,
    /// The threads that have not been joined. The context of the current one is in the run.
    threads: BTreeMap<ThreadId, (Activity, Context)>,
    ready: VecDeque<ThreadId>,
    created: usize,
    pub owners: BTreeMap<MutexId, ThreadId>,
    /// Whether the current thread has been chosen to go on at a mutex.
    is_granted: bool,
    /// Whether a thread can see that a mutex is locked, so that it matters when it is unlocked.
    has_try_locks: bool,
    pub has_chosen: bool,
}

impl Schedule {
    pub fn new(module: &Module) -> Self {
        let tries = |function: &ir::Function| function.instructions().any(|value| function[value].op == Op::TryLock);
        Schedule {
            current: 0,
            threads: [(0, (Activity::Ready, Context::default()))].into(),
            ready: VecDeque::new(),
            created: 0,
            owners: BTreeMap::new(),
            is_granted: false,
            has_try_locks: module.functions.values().any(tries),
            has_chosen: false,
        }
    }

    pub fn is_alone(&self) -> bool {
        self.threads.len() == 1
    }

    /// Whether the program may have ended by now.
    pub fn is_over(&self) -> bool {
        matches!(self.threads[&0].0, Activity::Finished(_)) || self.threads.values().any(|it| it.0 == Activity::Halted)
    }

    fn thread(&mut self, thread: ThreadId) -> &mut (Activity, Context) {
        self.threads.get_mut(&thread).expect("it has not been joined")
    }
}

impl Run<'_> {
    pub(crate) fn threads(&self) -> impl Iterator<Item = (ThreadId, Activity, &Context)> {
        let context = |thread, parked| if thread == self.schedule.current { &self.own } else { parked };
        self.schedule
            .threads
            .iter()
            .map(move |(&thread, (activity, parked))| (thread, *activity, context(thread, parked)))
    }

    fn switch_to(&mut self, next: ThreadId) {
        for thread in [std::mem::replace(&mut self.schedule.current, next), next] {
            std::mem::swap(&mut self.own, &mut self.schedule.thread(thread).1);
        }
        self.schedule.thread(next).0 = Activity::Ready;
    }

    /// Lets the first thread call `func`.
    pub(crate) fn begin(&mut self, func: Func, args: &[Datum]) -> Result<(), End> {
        self.switch_to(0);
        if self.schedule.is_alone() { self.enter(func, args) } else { Err(End::CutOff) }
    }

    /// Lets one thread of a [`Pause::Choice`] go on.
    pub(crate) fn grant(&mut self, thread: ThreadId) {
        self.switch_to(thread);
        self.schedule.is_granted = true;
    }

    /// Runs until there is a choice, or no thread can go on.
    pub(crate) fn advance(&mut self) -> Result<Pause, End> {
        loop {
            let activity = match self.take_turn() {
                Err(End::Stopped) => Activity::Halted,
                _ if self.schedule.threads.len() > MOST_THREADS => return Err(End::CutOff),
                outcome => outcome?,
            };
            let Schedule { current, threads, ready, owners, .. } = &mut self.schedule;
            self.fuel = self.fuel.saturating_sub(threads.len() as u64 - 1);
            for (&thread, (other, _)) in threads.iter_mut() {
                if thread == *current {
                    *other = activity;
                } else if matches!(activity, Activity::Finished(_)) && *other == Activity::Joining(*current) {
                    *other = Activity::Ready;
                    ready.push_front(thread);
                }
            }
            if activity == Activity::Ready {
                ready.push_back(*current);
            }
            if let Some(next) = ready.pop_front() {
                self.switch_to(next);
                continue;
            }
            let can_go =
                |activity| matches!(activity, Activity::AtMutex(it) if it.is_none_or(|it| !owners.contains_key(&it)));
            let choices: Vec<ThreadId> = threads.iter().filter(|(_, it)| can_go(it.0)).map(|(&it, _)| it).collect();
            self.schedule.has_chosen |= choices.len() > 1;
            return match self.schedule.threads[&0].0 {
                _ if !choices.is_empty() => Ok(Pause::Choice(choices)),
                Activity::Finished(result) => Ok(Pause::Returned(result)),
                _ => Err(End::Stopped),
            };
        }
    }

    /// Makes a new thread the current one. Its number is the value of `call`.
    pub(crate) fn spawn(&mut self, call: Value) {
        self.schedule.created += 1;
        let creator = self.schedule.current;
        let thread = self.schedule.created;
        self.frame().values[call.index()] = Datum::number(thread as u128);
        self.history.fork(creator, thread);
        self.fuel = self.fuel.saturating_sub(self.history.width(thread) + self.module.objects.len() as u64 / 16);
        let context = Context { blocks: self.own.blocks.clone(), frames: Vec::new(), path: self.own.path.clone() };
        self.schedule.threads.insert(thread, (Activity::Ready, context));
        self.schedule.ready.push_front(creator);
        self.switch_to(thread);
    }

    /// Runs a join or an operation on a mutex, or says what the thread must wait for.
    pub(crate) fn synchronise(&mut self, value: Value, inst: &Inst) -> Result<Option<Activity>, End> {
        let current = self.schedule.current;
        let operand = self.value(inst.args[0]);
        self.fuel = self.fuel.saturating_sub(self.history.width(current));
        if inst.op == Op::Join {
            let thread = self.decisive(operand) as ThreadId;
            // C does not say what a join of anything else does.
            match self.schedule.threads.get(&thread).filter(|_| thread != 0).ok_or(End::CutOff)?.0 {
                Activity::Finished(result) => self.frame().values[value.index()] = result,
                _ => return Ok(Some(Activity::Joining(thread))),
            }
            self.schedule.threads.remove(&thread);
            self.history.join(current, thread);
            return Ok(None);
        }
        let mutex = self.locate(operand, 1)?;
        let owner = self.schedule.owners.get(&mutex).copied();
        let is_visible = !self.schedule.is_alone() && (inst.op != Op::Unlock || self.schedule.has_try_locks);
        if !std::mem::take(&mut self.schedule.is_granted) && is_visible || inst.op == Op::Lock && owner.is_some() {
            return Ok(Some(Activity::AtMutex((inst.op == Op::Lock).then_some(mutex))));
        } else if inst.op == Op::Unlock {
            self.schedule.owners.remove(&mutex).filter(|&owner| owner == current).ok_or(End::CutOff)?;
            self.history.unlock(current, mutex);
        } else if owner.is_none() {
            self.schedule.owners.insert(mutex, current);
            self.history.lock(current, mutex);
        }
        self.frame().values[value.index()] = Datum::number(owner.is_none().into());
        Ok(None)
    }
}
