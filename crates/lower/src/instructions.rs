//! Rewrites one function so that it has no address, only RAMs and channels. Its calls stay.

use crate::emitter::Emitter;
use crate::engines::Crew;
use crate::layout;
use crate::regions::Home;
use dataflow::ChannelData;
use dataflow::building::pop;
use hashbrown::HashMap;
use ir::eval::mask;
use ir::{BinOp, Channel, Direction, Fault, Func, Op, POINTER, PrimaryMap, Ram, Threads, Value, Var};
use partition::{Region, Work};
use std::collections::BTreeSet;

pub struct Rewriter<'a> {
    pub out: Emitter<'a>,
    pub work: &'a Work<'a>,
    pub channels: &'a PrimaryMap<Channel, ChannelData>,
    /// The function whose values the facts speak of.
    pub func: Func,
    /// If it is recursive, the count of its suspended calls.
    pub depth: Option<Ram>,
    pub crew: Option<&'a Crew>,
    /// Which of the tasks that may run the function at once this is.
    pub seat: u32,
    pub notes: Notes,
}

/// What an instruction leaves for later ones.
#[derive(Default)]
pub struct Notes {
    /// The words of each `Receive`.
    received: HashMap<(Value, u32), Var>,
    /// The calls that are forked, with the tickets of those that are rewritten.
    tickets: HashMap<Value, Option<Value>>,
    is_exclusive: bool,
}

impl Rewriter<'_> {
    pub fn run(mut self) {
        let mut replacements = HashMap::new();
        self.notes.tickets = self.out.function.forks().map(|(call, _)| (call, None)).collect();
        let originals: Vec<Value> = self.out.function.values.keys().collect();
        for block in ir::cfg::Cfg::new(self.out.function).order {
            let data = std::mem::take(&mut self.out.function[block]);
            self.out.block = block;
            if block == self.out.function.entry {
                replacements.extend(originals.iter().filter_map(|&value| Some((value, self.address(value)?))));
            }
            let handed_on = self.handed_on(&data.insts);
            for value in data.insts.into_iter().filter(|value| !handed_on.values().any(|free| free == value)) {
                self.out.span = self.out.function[value].span;
                let reused = handed_on.get(&value).map(|&free| self.out.function[free].args[0]);
                let Some(result) = reused.or_else(|| self.rewrite(value)) else { continue };
                if !self.out.function[result].op.floats() && self.out.function[result].name.is_none() {
                    self.out.function[result].name = self.out.function[value].name.clone();
                }
                replacements.insert(value, result);
            }
            let last = self.out.block;
            for &next in data.terminator.successors().iter() {
                self.out.function.rename_predecessor(next, block, last);
            }
            self.out.span = data.span;
            self.out.terminate(data.terminator);
        }
        self.out.function.substitute(&replacements);
    }

    /// Each `malloc` that can take the block of a `free` just before it, with that `free`.
    fn handed_on(&self, insts: &[Value]) -> HashMap<Value, Value> {
        let mut freed: Vec<(Region, Value)> = Vec::new();
        let mut pairs = HashMap::new();
        for &value in insts {
            match self.out.function[value].op {
                Op::Free if self.work.facts.is_never_null(self.func, value) => {
                    let regions = self.regions(value);
                    if regions.len() == 1 {
                        freed.extend(regions.first().map(|&region| (region, value)));
                    }
                }
                Op::Malloc { site, zeroed: false }
                    if self.work.pool(site).is_some_and(|pool| pool.block_size.is_some()) =>
                {
                    let last = freed.iter().rposition(|&(region, _)| region == self.work.region(site));
                    pairs.extend(last.map(|index| (value, freed.remove(index).1)));
                }
                // These may count on the block being in its pool.
                Op::Malloc { .. } | Op::Call(_) | Op::Release(_) | Op::NextRound | Op::Push(_) | Op::Pop(_) => {
                    freed.clear()
                }
                ref op if op.synchronises() => freed.clear(),
                _ => {}
            }
        }
        pairs
    }

    fn address(&mut self, value: Value) -> Option<Value> {
        let Op::Address(object) = self.out.function[value].op else { return None };
        let teams = &self.work.teams;
        let is_local = self.out.function.locals.contains(&object);
        let mut instance = match self.depth {
            Some(depth) if is_local && self.work.facts.is_in_each_frame(self.func, object) => self.out.fetch(depth),
            _ => self.out.constant(1, 0),
        };
        if is_local && self.seat > 0 && teams.shared.contains(&object) {
            let each = self.out.regions.spaces[&object].instances / u64::from(teams.seat(self.func, teams.all.len()));
            instance = self.out.resize(instance, POINTER, false);
            instance = self.out.binary_with(BinOp::Or, instance, (u64::from(self.seat) * each).into());
        }
        Some(self.out.address_of(object, instance))
    }

    /// The lock of a stream or of a pool's allocator, unless the function runs only while the engines rest.
    fn lock_of(&self, region: Region) -> Option<Channel> {
        let has_company = self.work.facts.module().threads != Threads::None
            || self.work.teams.all.iter().any(|team| team.reached.contains(&self.func));
        self.out.regions.locks.of.get(&region).copied().filter(|_| has_company)
    }

    fn regions(&self, inst: Value) -> BTreeSet<Region> {
        self.work.facts.targets(self.func, inst).into_keys().map(|object| self.work.region(object)).collect()
    }

    /// Emits what stands for an instruction, and returns the result if that is another value.
    fn rewrite(&mut self, value: Value) -> Option<Value> {
        let inst = self.out.function[value].clone();
        match inst.op {
            Op::Offset => return Some(self.offset(value, inst.args[0], inst.args[1])),
            Op::Distance => return Some(self.out.binary(BinOp::Sub, inst.args[0], inst.args[1])),
            Op::Load | Op::Store => {
                if !self.work.facts.is_never_null(self.func, value) {
                    let is_null = self.out.has_tag(inst.args[0], 0, [super::addresses::TAGS]);
                    self.out.check(Fault::NullDereference, is_null);
                }
                let reach = layout::reach(self.work, self.func, value);
                if self.work.facts.port_indices.unproved.contains(&(self.func, value)) {
                    self.out.check_index(&reach, inst.args[0], self.out.function.access_bytes(value));
                }
                let locks = &self.out.regions.locks;
                let is_guarded = !self.notes.is_exclusive && reach.keys().any(|region| locks.guarded.contains(region));
                return self.out.locked(locks.exclusive.filter(|_| is_guarded), |out| match inst.args[..] {
                    [pointer, stored] => {
                        out.store(&reach, pointer, stored);
                        None
                    }
                    _ => Some(out.load(&reach, inst.args[0], inst.width)),
                });
            }
            Op::Malloc { site, zeroed } => {
                let region = self.work.region(site);
                return Some(self.out.locked(self.lock_of(region), |out| out.allocate(region, inst.args[0], zeroed)));
            }
            Op::Call(callee) if let (Some(crew), Some(kept)) = (self.crew, self.notes.tickets.get_mut(&value)) => {
                let (ticket, result) = self.out.fork(self.work, crew, callee, &inst.args, inst.width);
                *kept = Some(ticket);
                return Some(result);
            }
            Op::Ticket => return self.notes.tickets[&inst.args[0]],
            // Without a crew there is nothing to wait for.
            Op::Join => {
                let join = |crew| self.out.join(crew, crew.results_for(self.work, self.func), &inst.args);
                return self.crew.map(join).or(inst.args.get(1).copied());
            }
            Op::Enter | Op::Leave => {
                self.notes.is_exclusive = inst.op == Op::Enter;
                (inst.op == Op::Leave).then(|| self.out.emit(Op::Publish, &[], 0));
                let transfer = if inst.op == Op::Enter { Op::Pop } else { Op::Push };
                if let Some(lock) = self.out.regions.locks.exclusive {
                    self.out.emit(transfer(lock), &[], 0);
                }
            }
            Op::Free => self.free(value, inst.args[0]),
            Op::BlockSize => return Some(self.block_size(value, inst.args[0])),
            Op::Release(region) => {
                for ram in self.out.regions.allocators[&region].counters() {
                    self.out.clear(ram);
                }
            }
            Op::NextRound => _ = self.out.count(self.out.round, 1),
            Op::FirstRound => self.out.clear(self.out.round),
            Op::Fresh(_) | Op::Volatile => {}
            Op::Receive => self.transfer(value, Direction::In),
            Op::Send => self.transfer(value, Direction::Out),
            Op::Field(index) if self.out.function[inst.args[0]].op == Op::Receive => {
                let var = self.word(inst.args[0], index);
                let word = self.out.get(var);
                return Some(self.out.resize(word, inst.width, false));
            }
            _ => self.out.builder.function[self.out.builder.block].insts.push(value),
        }
        None
    }

    /// The sum stays in the pointer's window, which tells the analysis of bits that the tag is unchanged.
    fn offset(&mut self, value: Value, pointer: Value, bytes: Value) -> Value {
        let mut sum = self.out.binary(BinOp::Add, pointer, bytes);
        if self.work.facts.port_indices.leaps.contains(&(self.func, value)) {
            sum = self.out.saturate(pointer, sum, bytes);
        }
        let targets = self.work.facts.program.points_to.of(self.func, value).keys();
        let window = targets.map(|&object| self.out.regions.spaces[&self.work.region(object)].window).max();
        let Some(window) = window else { return sum };
        if self.out.function.as_constant(pointer).is_some() {
            return sum;
        }
        let high = self.out.binary_with(BinOp::And, pointer, !mask(window));
        let low = self.out.binary_with(BinOp::And, sum, mask(window));
        self.out.binary(BinOp::Or, high, low)
    }

    fn free(&mut self, inst: Value, pointer: Value) {
        let spaces = &self.out.regions.spaces;
        let regions = self.regions(inst);
        let null = (!self.work.facts.is_never_null(self.func, inst)).then_some(0);
        for &region in regions.iter().filter(|&&region| self.work.recycles.contains(&(self.func, inst, region))) {
            let here = self.out.has_tag(
                pointer,
                spaces[&region].tag,
                regions.iter().map(|other| spaces[other].tag).chain(null),
            );
            let lock = self.lock_of(region);
            self.out.only_if(here, |out| {
                out.locked(lock, |out| {
                    out.free(region, pointer);
                    // A write to the block must not arrive after one of its next owner.
                    if lock.is_some() {
                        out.emit(Op::Publish, &[], 0);
                    }
                })
            });
        }
    }

    fn block_size(&mut self, inst: Value, pointer: Value) -> Value {
        let regions = self.regions(inst);
        let mut size = self.out.function.undef(POINTER);
        for &region in regions.iter().filter(|&&region| self.work.pool(region).is_some()) {
            let here = self.out.is_in(pointer, region, regions.iter().copied());
            let own = self.out.locked(self.lock_of(region), |out| out.block_size(region, pointer));
            size = self.out.select(here, own, size);
        }
        size
    }

    fn word(&mut self, receive: Value, index: u32) -> Var {
        *self.notes.received.entry((receive, index)).or_insert_with(|| self.out.function.add_variable(POINTER, None))
    }

    fn transfer(&mut self, inst: Value, direction: Direction) {
        let args = self.out.function[inst].args.clone();
        let mut streams = self.regions(inst);
        streams.retain(|&region| self.work.stream_direction(region) == Some(direction));
        for &stream in &streams {
            let Home::Stream(channel) = self.out.regions.homes[&stream] else { continue };
            let widths = &self.channels[channel].widths;
            let here = self.out.is_in(args[0], stream, streams.iter().copied());
            let lock = self.lock_of(stream);
            if direction == Direction::Out {
                // A lane's channel has one more word, which is zero with a value.
                let given = args[1..].iter().copied().chain(std::iter::repeat(self.out.constant(1, 0)));
                let words: Vec<Value> =
                    given.zip(widths).map(|(word, &width)| self.out.resize(word, width, false)).collect();
                self.out.only_if(here, |out| _ = out.locked(lock, |out| out.emit(Op::Push(channel), &words, 0)));
                continue;
            }
            let vars: Vec<Var> = (0..widths.len() as u32).map(|index| self.word(inst, index)).collect();
            self.out.only_if(here, |out| {
                for (word, var) in out.locked(lock, |out| pop(out, channel, widths)).into_iter().zip(vars) {
                    let word = out.resize(word, POINTER, false);
                    out.set(var, word);
                }
            });
        }
    }
}
