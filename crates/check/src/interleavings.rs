//! Runs a `main` without input in every order in which its threads can take their mutexes.
//!
//! A state that has been met before is not followed again. So the orders of a counter's increments are not told apart,
//! and a thread that waits for a condition does not wait for ever.

use crate::memory::{BlockId, Datum};
use crate::run::{End, Run};
use crate::schedule::{Activity, Pause};
use crate::{Fault, Inputs};
use ir::{EntityRef, ObjectKind};
use shape::Program;
use std::collections::{BTreeMap, HashSet};

/// What holds of all schedules.
pub enum Coverage {
    Fault(Box<Fault>),
    /// None has a fault. It says whether each thread is joined before the program ends.
    Complete {
        all_are_joined: bool,
    },
}

/// None if the program has an input, or needs more than `fuel`.
pub fn explore(program: &Program, ignores_leaks: bool, mut fuel: u64) -> Option<Coverage> {
    let module = &program.module;
    if !shape::runs_once(module) || !module.functions[module.top].params.is_empty() {
        return None;
    }
    let mut first = Run::new(module, Inputs::new(0, [0].into()), fuel)?;
    first.ignores_leaks = ignores_leaks;
    first.begin(module.top, &[]).ok()?;
    let mut pending = vec![first];
    let mut seen = HashSet::new();
    let mut all_are_joined = true;
    while let Some(mut run) = pending.pop() {
        run.fuel = fuel;
        let mut pause = run.advance();
        if matches!(pause, Ok(_) | Err(End::Stopped)) && run.schedule.is_over() {
            pause = run.check_end().and(pause);
        }
        fuel = run.fuel;
        match pause {
            Err(End::Fault(fault)) => return Some(Coverage::Fault(fault)),
            Err(End::CutOff) => return None,
            _ if !run.is_only_run => return None,
            Ok(Pause::Returned(_)) | Err(End::Stopped) => all_are_joined &= run.schedule.is_alone(),
            Ok(Pause::Choice(threads)) => {
                // This bounds the memory too, since each step stands for a few bytes.
                fuel = fuel.checked_sub((run.memory.weight() + run.history.weight()) * threads.len() as u64)?;
                if seen.insert(Picture::of(&run, program)) {
                    pending.extend(threads.into_iter().map(|thread| {
                        let mut next = run.clone();
                        next.grant(thread);
                        next
                    }));
                }
            }
        }
    }
    Some(Coverage::Complete { all_are_joined })
}

/// All of a state that its future depends on, as bytes. Blocks are numbered in the order in which they are reached.
#[derive(Default)]
struct Picture {
    bytes: Vec<u8>,
    numbers: BTreeMap<BlockId, usize>,
    reached: Vec<BlockId>,
}

impl Picture {
    fn number(&mut self, mut number: u128) {
        while number >= 0x80 {
            self.bytes.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.bytes.push(number as u8);
    }

    fn counts(&mut self, counts: impl IntoIterator<Item = usize>) {
        for count in counts {
            self.number(count.wrapping_add(1) as u128);
        }
    }

    fn block(&mut self, block: Option<BlockId>) {
        let number = block.map(|block| {
            *self.numbers.entry(block).or_insert_with(|| {
                self.reached.push(block);
                self.reached.len()
            })
        });
        self.counts([number.unwrap_or(0)]);
    }

    fn datum(&mut self, datum: Datum) {
        self.block(datum.block);
        self.number(datum.bits.wrapping_sub(datum.block.map_or(0, |block| Datum::address(block).bits)));
        self.bytes.push(datum.is_garbage.into());
    }

    fn of(run: &Run, program: &Program) -> Vec<u8> {
        let module = &program.module;
        let mut this = Picture::default();
        this.counts([run.threads().count()]);
        for (thread, activity, context) in run.threads() {
            // The next instruction shows what a thread waits for.
            this.counts([thread, context.frames.len(), usize::from(activity == Activity::Halted)]);
            this.datum(if let Activity::Finished(result) = activity { result } else { Datum::default() });
            for object in module.objects.keys() {
                this.block(context.blocks[object]);
            }
            for frame in &context.frames {
                this.counts([frame.func.index(), frame.block.index(), frame.next]);
                for &block in &frame.shadowed {
                    this.block(block);
                }
                this.counts([frame.scopes.iter().flatten().count()]);
                for &block in frame.scopes.iter().flatten() {
                    this.block(Some(block));
                }
                let live =
                    program.flows[frame.func].liveness.before(&module.functions[frame.func], frame.block, frame.next);
                for value in live {
                    this.datum(frame.values[value.index()]);
                }
            }
        }
        let mut index = 0;
        while let Some(&block) = this.reached.get(index) {
            let data = &run.memory.blocks[block];
            this.counts([
                data.object.map_or(0, |it| it.index()),
                data.died.is_some().into(),
                run.memory.size(block) as usize,
            ]);
            let kind = data.object.map(|object| &module.objects[object].kind);
            if !matches!(kind, Some(ObjectKind::Static(initializer)) if initializer.constant) {
                for (size, datum) in run.memory.contents(block) {
                    this.bytes.push(size);
                    this.datum(datum);
                }
            }
            let owners = run.schedule.owners.range((block, 0)..=(block, usize::MAX));
            this.counts([owners.clone().count()]);
            this.counts(owners.flat_map(|(&(_, offset), &owner)| [offset, owner]));
            index += 1;
        }
        let is_lost = |(id, block): (BlockId, &crate::memory::Block)| {
            block.is_heap && block.died.is_none() && !this.numbers.contains_key(&id)
        };
        this.counts([run.memory.blocks.iter().any(is_lost).into()]);
        for (access, knowers) in run.history.outline(|block| this.numbers.get(&block).copied()) {
            this.counts(access.into_iter().chain([knowers.len()]));
            this.counts(knowers.concat());
        }
        this.bytes
    }
}
