//! The interpreter's threads. A new one runs first, and one gives way when it must wait or has had a long turn.
//!
//! Only a program whose threads are not elidable needs this. In any other, a forked call is an ordinary one.

use super::{Frame, Machine, Stop};
use crate::{EntityRef, Func, Object, Op, SecondaryMap};
use hashbrown::HashMap;
use std::collections::VecDeque;
use std::mem::{replace, take};

/// The instructions of one turn.
const TURN: u32 = 500;

struct Parked {
    ticket: u128,
    frame: Frame,
    callers: Vec<Frame>,
    addresses: SecondaryMap<Object, u64>,
}

#[derive(Default)]
pub(super) struct Scheduler {
    /// The running thread's; 0 for the first.
    ticket: u128,
    created: u128,
    parked: VecDeque<Parked>,
    results: HashMap<u128, u128>,
    /// The instructions that the running thread has had.
    used: u32,
    is_exclusive: bool,
}

impl Machine<'_> {
    /// Makes `next` the running thread, and returns the one that was.
    fn switch_to(&mut self, next: Parked, frame: &mut Frame, callers: &mut Vec<Frame>) -> Parked {
        self.scheduler.used = 0;
        Parked {
            ticket: replace(&mut self.scheduler.ticket, next.ticket),
            frame: replace(frame, next.frame),
            callers: replace(callers, next.callers),
            addresses: replace(&mut self.addresses, next.addresses),
        }
    }

    pub(super) fn take_turns(&mut self, frame: &mut Frame, callers: &mut Vec<Frame>) {
        self.scheduler.used = self.scheduler.used.saturating_add(1);
        let is_over = self.scheduler.used > TURN && !self.scheduler.is_exclusive;
        if let Some(next) = self.scheduler.parked.pop_front_if(|_| is_over) {
            let waiting = self.switch_to(next, frame, callers);
            self.scheduler.parked.push_back(waiting);
        }
    }

    /// The value of the call that `frame` has just made is the new thread's ticket.
    pub(super) fn spawn(
        &mut self,
        callee: Func,
        args: &[u128],
        frame: &mut Frame,
        callers: &mut Vec<Frame>,
    ) -> Result<(), Stop> {
        self.scheduler.created += 1;
        let call = self.module.functions[frame.func][frame.block].insts[frame.next - 1];
        frame.values[call.index()] = self.scheduler.created;
        let addresses = self.addresses.clone();
        let first = self.enter(callee, args)?;
        let ticket = replace(&mut self.scheduler.ticket, self.scheduler.created);
        let creator = Parked { ticket, frame: replace(frame, first), callers: take(callers), addresses };
        self.scheduler.parked.push_front(creator);
        Ok(())
    }

    /// The end of the first thread is the end of the call.
    pub(super) fn end_thread(
        &mut self,
        results: Vec<u128>,
        frame: &mut Frame,
        callers: &mut Vec<Frame>,
    ) -> Result<(), Stop> {
        let ticket = self.scheduler.ticket;
        let Some(next) = self.scheduler.parked.pop_front_if(|_| ticket != 0) else {
            return Err(Stop::Returned(results));
        };
        self.scheduler.results.insert(ticket, results.first().copied().unwrap_or(0));
        self.switch_to(next, frame, callers);
        Ok(())
    }

    /// The instruction's result; `None` if it must be tried again in the thread's next turn.
    pub(super) fn synchronise(&mut self, op: &Op, operand: u128) -> Result<Option<u128>, Stop> {
        let result = match op {
            Op::Enter | Op::Leave => {
                self.scheduler.is_exclusive = *op == Op::Enter;
                Some(0)
            }
            Op::Join if self.scheduler.parked.iter().any(|thread| thread.ticket == operand) => None,
            Op::Join => {
                let result = self.scheduler.results.remove(&operand);
                Some(result.ok_or(Stop::Undefined("join of something that is no thread"))?)
            }
            _ => {
                let mutex = self.memory.locate(operand as u64, 1)?;
                let was_free = self.memory.load(mutex, 1) == 0;
                self.memory.store(mutex, 1, (*op != Op::Unlock).into());
                (was_free || *op != Op::Lock).then_some((was_free && *op == Op::TryLock).into())
            }
        };
        // A thread that waits for a condition locks again at once, and could keep the mutex from the others for ever.
        if result.is_none() || *op == Op::Unlock {
            self.scheduler.used = TURN;
        }
        Ok(result)
    }
}
