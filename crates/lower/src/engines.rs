//! Forks and joins, and the engines that serve them.
//!
//! A task that forks has a *crew*: its own engines of each team, and one lock over what says which engines and slots
//! are free. A fork takes one of each and sends a job, or else makes the call in place; so it waits for no other call.
//! A ticket has the bit of its slot set, and none if the call has already run.

use crate::emitter::Emitter;
use dataflow::building::{pop, switch};
use dataflow::{ChannelKind, Design};
use ir::eval::bits_for;
use ir::{BinOp, Channel, Cmp, Fault, Func, Op, Ram, TICKET, Threads, Value};
use partition::Team;
use partition::{Region, Work};
use std::collections::BTreeMap;

const CHOICE_BITS: u32 = 32;

pub struct Crew {
    lock: Channel,
    /// One bit for each slot: whether it belongs to a call, and whether that has returned.
    taken: Ram,
    finished: Ram,
    /// For each team that the task needs.
    pub desks: BTreeMap<usize, Desk>,
}

pub struct Desk {
    /// How many of its engines have a job.
    busy: Ram,
    /// A job is a ticket, the choice of the function, and the arguments.
    jobs: Channel,
    widths: Vec<u32>,
    /// One word for each slot. Threads share it, since a join does not say which function it waits for.
    results: Ram,
}

impl Crew {
    /// `None` if a task that calls `reached` forks nothing.
    pub fn new(design: &mut Design, work: &Work, reached: &[Func]) -> Option<Self> {
        let module = work.facts.module();
        let slots = work.teams.slots;
        let mut desks = BTreeMap::<usize, Desk>::new();
        let results = work.teams.all.iter().flat_map(|team| &team.funcs).flat_map(|&it| &module.functions[it].results);
        let width = results.copied().max().unwrap_or(1);
        for (index, team) in work.teams.all.iter().enumerate().filter(|(_, team)| reached.contains(&team.funcs[0])) {
            let shared = desks.values().next().filter(|_| module.threads != Threads::None).map(|desk| desk.results);
            let address_bits = slots.next_power_of_two().ilog2();
            let results = shared.unwrap_or_else(|| design.add_ram("results".to_owned(), width, address_bits, 0));
            desks.insert(index, Desk::new(design, work, team, results));
        }
        desks.first_key_value()?;
        Some(Crew {
            lock: design.add_lock("engines"),
            taken: design.add_ram("slots_taken".to_owned(), slots, 0, 0),
            finished: add_watched(design, "slots_finished".to_owned(), slots),
            desks,
        })
    }

    /// Where the joins of a function find their results. A recursion joins only its own calls.
    pub fn results_for(&self, work: &Work, func: Func) -> Ram {
        let is_own =
            |(team, _): &(&usize, &Desk)| work.facts.program.calls.recurs(func, work.teams.all[**team].funcs[0]);
        self.desks.iter().find(is_own).or(self.desks.first_key_value()).expect("a crew has a desk").1.results
    }

    /// The words that are zero after reset.
    pub fn counters(&self) -> impl Iterator<Item = Ram> {
        self.desks.values().map(|desk| desk.busy).chain([self.taken, self.finished])
    }
}

/// A word that a task may look at without the lock, to tell whether that is worth taking.
fn add_watched(design: &mut Design, name: String, width: u32) -> Ram {
    let ram = design.add_ram(name, width, 0, 0);
    design.rams[ram].is_concurrent = true;
    ram
}

impl Desk {
    fn new(design: &mut Design, work: &Work, team: &Team, results: Ram) -> Self {
        let functions = &work.facts.module().functions;
        let mut widths = vec![work.teams.slots, CHOICE_BITS];
        for function in team.funcs.iter().map(|&func| &functions[func]) {
            widths.resize(widths.len().max(2 + function.params.len()), 0);
            for (it, &param) in widths[2..].iter_mut().zip(&function.params) {
                *it = function[param].width.max(*it);
            }
        }
        let name = &functions[team.funcs[0]].name;
        let kind = ChannelKind::Fifo { depth: 1, initial: 0, may_fill: true };
        let jobs = design.add_channel(format!("{name}_jobs"), kind, widths.clone());
        design.channels[jobs].is_contended = true;
        Desk { busy: add_watched(design, format!("{name}_busy"), bits_for(team.engines.into())), jobs, widths, results }
    }
}

impl Emitter<'_> {
    /// Returns the ticket, and the result if the call has run in place.
    pub fn fork(&mut self, work: &Work, crew: &Crew, callee: Func, args: &[Value], width: u32) -> (Value, Value) {
        let team = &work.teams.all[work.teams.of(callee)];
        let desk = &crew.desks[&work.teams.of(callee)];
        let [ticket, result] = [work.teams.slots, width.max(1)].map(|width| self.function.add_variable(width, None));
        // What an earlier call left in `result` must not be kept alive.
        let none = self.constant(work.teams.slots, 0);
        let nothing = self.function.undef(width.max(1));
        self.set(ticket, none);
        self.set(result, nothing);
        let seems_possible = if team.is_counted { self.constant(1, 1) } else { self.has_idle_engine(team, desk) };
        self.only_if(seems_possible, |out| {
            out.locked(Some(crew.lock), |out| {
                let taken = out.fetch(crew.taken);
                let has_engine = out.has_idle_engine(team, desk);
                let slot = out.lowest_clear(taken, team.slots);
                let own = out.binary_with(BinOp::And, taken, team.slots.into());
                let has_slot = out.compare_with(Cmp::Ne, own, team.slots.into());
                let is_possible = out.binary(BinOp::And, has_slot, has_engine);
                out.only_if(is_possible, |out| {
                    out.set(ticket, slot);
                    out.toggle(crew.taken, slot);
                    out.count(desk.busy, 1);
                    let choice = team.funcs.iter().take_while(|&&func| func != callee).count();
                    let choice = out.constant(CHOICE_BITS, choice as u128);
                    out.send_job(desk, &[&[slot, choice], args].concat());
                });
            })
        });
        let ticket = self.get(ticket);
        let is_refused = self.compare_with(Cmp::Eq, ticket, 0);
        if team.is_enough {
            self.check(Fault::NoEngine, is_refused);
        } else {
            self.only_if(is_refused, |out| {
                let returned = out.emit(Op::Call(callee), args, width);
                (width > 0).then(|| out.set(result, returned));
            });
        }
        (self.resize(ticket, TICKET, false), self.get(result))
    }

    fn has_idle_engine(&mut self, team: &Team, desk: &Desk) -> Value {
        let busy = self.fetch(desk.busy);
        self.compare_with(Cmp::Ne, busy, team.engines.into())
    }

    fn send_job(&mut self, desk: &Desk, words: &[Value]) {
        let word = |(index, &width): (usize, &u32)| match words.get(index) {
            Some(&value) => self.resize(value, width, false),
            None => self.function.undef(width),
        };
        let job: Vec<Value> = desk.widths.iter().enumerate().map(word).collect();
        self.emit(Op::Push(desk.jobs), &job, 0);
    }

    /// The lowest of the bits `among` that is not set in `word`, alone.
    fn lowest_clear(&mut self, word: Value, among: u64) -> Value {
        let barred = self.binary_with(BinOp::Or, word, (!among).into());
        let carried = self.binary_with(BinOp::Add, barred, 1);
        let open = self.not(barred);
        self.binary(BinOp::And, carried, open)
    }

    /// The number of the one bit that is set.
    fn slot_of(&mut self, ticket: Value) -> Value {
        let slots = self.width(ticket);
        let bit = |weight: u32| {
            let having = (0..slots).filter(|slot| slot >> weight & 1 == 1).fold(0, |mask, slot| mask | 1 << slot);
            let selected = self.binary_with(BinOp::And, ticket, having);
            self.compare_with(Cmp::Ne, selected, 0)
        };
        let bits: Vec<Value> = (0..slots.next_power_of_two().ilog2().max(1)).map(bit).collect();
        self.concatenate(&bits)
    }

    /// `args` are those of a `Join`.
    pub fn join(&mut self, crew: &Crew, results: Ram, args: &[Value]) -> Value {
        let ticket = self.builder.resize(args[0], self.rams[crew.taken].width, false);
        let given = args.get(1).copied().unwrap_or_else(|| self.function.undef(1));
        let width = self.width(given);
        let result = self.function.add_variable(width, None);
        let is_away = self.compare_with(Cmp::Ne, ticket, 0);
        self.set(result, given);
        self.only_if(is_away, |out| {
            let slot = out.slot_of(ticket);
            let [waiting, taking, after] = [(); 3].map(|()| out.function.add_block());
            out.fall_into(waiting);
            let finished = out.fetch(crew.finished);
            let own = out.binary(BinOp::And, finished, ticket);
            let seems_there = out.compare_with(Cmp::Ne, own, 0);
            out.branch(seems_there, taking, waiting);
            out.block = taking;
            let arrived = out.locked(Some(crew.lock), |out| {
                let finished = out.fetch(crew.finished);
                let returned = out.read(results, slot);
                let arrived = out.binary(BinOp::And, finished, ticket);
                let returned = out.resize(returned, width, false);
                out.set(result, returned);
                for marks in [crew.finished, crew.taken] {
                    out.toggle(marks, arrived);
                }
                arrived
            });
            let has_arrived = out.compare_with(Cmp::Ne, arrived, 0);
            out.branch(has_arrived, after, waiting);
            out.block = after;
        });
        self.get(result)
    }

    fn toggle(&mut self, marks: Ram, bits: Value) {
        let old = self.fetch(marks);
        let new = self.binary(BinOp::Xor, old, bits);
        self.put(marks, new);
    }

    /// The whole of an engine of a team. Nothing in its own `pools` outlives a job.
    pub fn serve_jobs(&mut self, work: &Work, crew: &Crew, team: usize, pools: &[Region]) {
        let desk = &crew.desks[&team];
        let funcs = &work.teams.all[team].funcs;
        let [idle, done] = [(); 2].map(|()| self.function.add_block());
        self.fall_into(idle);
        let job = pop(self, desk.jobs, &desk.widths);
        for &pool in pools.iter() {
            self.emit(Op::Release(pool), &[], 0);
        }
        let [choice, result] =
            [CHOICE_BITS, self.rams[desk.results].width].map(|it| self.function.add_variable(it, None));
        self.set(choice, job[1]);
        let arms: Vec<_> = funcs.iter().map(|_| self.function.add_block()).collect();
        let span = self.span;
        let tree = switch(self.function, choice, &arms, span);
        self.jump(tree);
        for (&arm, &func) in arms.iter().zip(funcs) {
            self.block = arm;
            let callee = &work.facts.module().functions[func];
            let arg = |(&param, &word): (&Value, &Value)| self.resize(word, callee[param].width, false);
            let args: Vec<Value> = callee.params.iter().zip(&job[2..]).map(arg).collect();
            let returned = self.emit(Op::Call(func), &args, callee.results.first().copied().unwrap_or(0));
            let width = self.rams[desk.results].width;
            let word = if callee.results.is_empty() { self.function.undef(width) } else { returned };
            let word = self.resize(word, width, false);
            self.set(result, word);
            self.jump(done);
        }
        self.block = done;
        let slot = self.slot_of(job[0]);
        let result = self.get(result);
        self.locked(Some(crew.lock), |out| {
            out.write(desk.results, slot, result);
            out.toggle(crew.finished, job[0]);
            out.count(desk.busy, -1);
            out.emit(Op::Publish, &[], 0);
        });
        self.jump(idle);
    }
}
