//! Lets the front of an innermost loop run some trips ahead of the rest.
//!
//! The *front* is what depends on no effect and no branch: counters, addresses, reads of RAMs that the loop leaves
//! alone, and arithmetic on those. It is cut into stages of one cycle, which all move to the header, each working on
//! a later trip than the next. The loop first runs its header alone, once for each stage, until they are all filled.
//! Work on trips that never come is harmless, so the loop may end at any branch. Messages belong to the front too, if
//! the first stage knows whether their trip will come.

mod intake;
mod staging;
mod strides;

use crate::Picoseconds;
use crate::deadlines::Deadlines;
use crate::delays::Delays;
use dataflow::Task;
use hashbrown::{HashMap, HashSet};
use intake::Intake;
use ir::cfg::{Cfg, Dominators, Loops};
use ir::{Block, Op, Value};

const MOST_STAGES: u32 = 15;

/// A stage, and a time in its cycle.
type Moment = (u32, Picoseconds);

#[derive(Clone)]
struct Body {
    preheader: Block,
    header: Block,
    latch: Block,
    blocks: Vec<Block>,
    /// All but the header's phis, in order, each with whether it runs on every trip.
    insts: Vec<(Value, bool)>,
    /// The values that may change from trip to trip.
    varying: HashSet<Value>,
}

/// The loops must be normal.
pub fn pipeline_loops(task: &mut Task, delays: &Delays) {
    let cfg = Cfg::new(&task.function);
    let loops = Loops::new(&task.function, &cfg);
    let dominators = Dominators::new(&cfg);
    let deadlines = Deadlines::new(task, delays);
    let mut plans = Vec::new();
    for (id, data) in
        loops.loops.iter().filter(|(id, data)| data.blocks.iter().all(|&block| loops.innermost[block] == Some(*id)))
    {
        let (Some(preheader), function) = (opt::preheader(&cfg, &loops, id), &task.function) else { continue };
        let latch = *cfg.predecessors[data.header].iter().find(|&&from| from != preheader).expect("a loop has a latch");
        let all = data.blocks.iter().flat_map(|&block| function[block].insts.iter().map(move |&value| (value, block)));
        let insts = all
            .skip(function.phis(data.header).len())
            .map(|(value, block)| (value, dominators.dominates(block, latch)))
            .collect();
        let varying = function.phis(data.header).iter().copied().collect();
        let body = Body { preheader, header: data.header, latch, blocks: data.blocks.clone(), insts, varying };
        let plan = |intake: Option<Intake>| {
            let mut body = body.clone();
            let movable = body.find_movable(task, delays, intake.is_some());
            let front = body.front(task, delays, &deadlines, &movable);
            let stages = body.stages(task, delays, &deadlines, &front);
            let pays = stages > 0 || intake.as_ref().is_some_and(Intake::holds_any);
            let is_possible =
                stages <= MOST_STAGES && intake.as_ref().is_none_or(|intake| intake.sees_exits(&body, &front));
            (pays && is_possible).then_some((body, front, stages, intake))
        };
        let intake = Intake::find(&body, function, delays, |block| dominators.dominates(block, latch));
        plans.extend(intake.and_then(|intake| plan(Some(intake))).or_else(|| plan(None)));
    }
    for (body, front, stages, intake) in plans {
        body.run_ahead(&mut task.function, &front, stages, intake.as_ref());
    }
}

/// When an instruction's result is ready, if its operands are at `start`.
fn settle(task: &Task, delays: &Delays, deadlines: &Deadlines, value: Value, (stage, start): Moment) -> Moment {
    let delay = delays.of(task, value);
    match task.function[value].op {
        Op::Read(ram) if delays.is_block_ram(ram) => (stage + u32::from(start > delays.timing.lut), delay),
        // With the multiplexer that may hold a message.
        Op::Pop(_) => (stage, delay + delays.timing.lut),
        _ if start > 0 && delay > 0 && start + delay > deadlines.of(value) => (stage + 1, delay),
        _ => (stage, start + delay),
    }
}

impl Body {
    /// The instructions that may run early, and for nothing. Notes those whose value varies.
    fn find_movable(&mut self, task: &Task, delays: &Delays, polls: bool) -> HashSet<Value> {
        let function = &task.function;
        let waits = self.insts.iter().any(|&(value, _)| match function[value].op {
            Op::Pop(channel) | Op::Push(channel) => !delays.channels[channel].counts_progress(),
            _ => false,
        });
        let mut writes: HashMap<ir::Ram, Vec<(usize, Value)>> = HashMap::new();
        for (position, &(value, _)) in self.insts.iter().enumerate() {
            let Op::Write(ram) = function[value].op else { continue };
            writes.entry(ram).or_default().push((position, function[value].args[0]));
        }
        let strides = strides::find(task, self.header, self.latch, self.insts.iter().map(|&(value, _)| value));
        let mut movable = HashSet::new();
        for (position, &(value, is_certain)) in self.insts.iter().enumerate() {
            let inst = &function[value];
            let can_move = match inst.op {
                Op::Read(ram) => {
                    // A word that is updated in place is not one that the trips just before have written.
                    let moves_on = strides
                        .get(&inst.args[0])
                        .is_some_and(|stride| stride.period(delays.rams[ram].address_bits) > MOST_STAGES.into());
                    let is_clear = |&(at, index): &(usize, Value)| at > position && index == inst.args[0] && moves_on;
                    let is_borrowed = delays.is_outside(ram) || waits && delays.is_shared(ram);
                    !is_borrowed && writes.get(&ram).into_iter().flatten().all(is_clear)
                }
                Op::Pop(_) | Op::Field(_) => polls,
                ref op => op.is_pure(),
            };
            if can_move && (is_certain || delays.unit(&inst.op).is_none()) {
                movable.insert(value);
            }
            if !movable.contains(&value) || inst.width == 0 || inst.args.iter().any(|arg| self.varying.contains(arg)) {
                self.varying.insert(value);
            }
        }
        movable
    }

    /// The front, with when each of its values is ready. A phi belongs if the first stage finds its next value.
    fn front(
        &self,
        task: &Task,
        delays: &Delays,
        deadlines: &Deadlines,
        movable: &HashSet<Value>,
    ) -> HashMap<Value, Moment> {
        let function = &task.function;
        let mut phis = function.phis(self.header).to_vec();
        loop {
            let mut front: HashMap<Value, Moment> = phis.iter().map(|&phi| (phi, (0, 0))).collect();
            let ready = |front: &HashMap<Value, Moment>, value: &Value| {
                if self.varying.contains(value) { front.get(value).copied() } else { Some((0, 0)) }
            };
            for &(value, _) in
                self.insts.iter().filter(|(value, _)| movable.contains(value) && self.varying.contains(value))
            {
                let start =
                    function[value].args.iter().try_fold((0, 0), |latest, arg| Some(ready(&front, arg)?.max(latest)));
                front.extend(start.map(|start| (value, settle(task, delays, deadlines, value, start))));
            }
            let before = phis.len();
            phis.retain(|&phi| {
                ready(&front, &function.incoming_from(phi, self.latch)).is_some_and(|(stage, _)| stage == 0)
            });
            if phis.len() == before {
                return front;
            }
        }
    }

    /// How many stages run ahead: all but the last, or that too if the rest of the loop is then shorter.
    fn stages(&self, task: &Task, delays: &Delays, deadlines: &Deadlines, front: &HashMap<Value, Moment>) -> u32 {
        let function = &task.function;
        let last = front.values().map(|&(stage, _)| stage).max().unwrap_or(0);
        let cycles_of_rest = |ahead: u32| {
            let mut ready: HashMap<Value, Moment> =
                front.iter().map(|(&value, &moment)| (value, moment.max((ahead, 0)))).collect();
            for &(value, _) in
                self.insts.iter().filter(|(value, _)| !front.contains_key(value) && self.varying.contains(value))
            {
                let start =
                    function[value].args.iter().filter_map(|arg| ready.get(arg)).fold((ahead, 0), |a, &b| a.max(b));
                ready.insert(value, settle(task, delays, deadlines, value, start));
            }
            let conditions = self
                .blocks
                .iter()
                .flat_map(|&block| function[block].terminator.args())
                .filter_map(|condition| ready.get(condition));
            let decided =
                conditions.map(|&(stage, time)| stage + u32::from(time + 2 * delays.gate() > deadlines.branches));
            decided.chain(ready.values().map(|&(stage, _)| stage)).max().unwrap_or(ahead) - ahead
        };
        last + u32::from(cycles_of_rest(last + 1) < cycles_of_rest(last))
    }
}
