//! Leaves each task as one endless function that knows only RAMs and channels.

use crate::emitter::Emitter;
use crate::engines::Crew;
use crate::instructions::{Notes, Rewriter};
use crate::regions::Regions;
use crate::{boot, calls, write_ports};
use dataflow::building::pop;
use dataflow::{ChannelKind, Design, MemoryKind, Task};
use ir::eval::bits_for;
use ir::{Builder, Diagnostic, Fault, Func, Function, Op, Ram, Terminator};
use partition::LaneOutputs;
use partition::Work;
use partition::{Partition, Writers};
use std::collections::{BTreeMap, BTreeSet};

pub fn lower(
    design: &mut Design,
    work: &Work,
    partition: &Partition,
    outputs: &[LaneOutputs],
) -> Result<(), Diagnostic> {
    let regions = Regions::new(design, work, partition)?;
    let most_lanes = partition.pipelines.iter().map(|pipeline| pipeline.lanes).max().unwrap_or(0);
    let lanes: Vec<Regions> = (0..most_lanes).map(|lane| regions.for_lane(design, work, partition, lane)).collect();
    let round_bits = partition.banks.values().fold(1, |bits, count| count.ilog2().max(bits));
    let mut rounds = Vec::new();
    let mut initial = regions.initial.clone();
    for (task, outputs) in outputs.iter().enumerate() {
        let round = design.add_ram("round".to_owned(), round_bits, 0, 0);
        let root = design.tasks[task].function.clone();
        let reached: Vec<Func> = callees(&root).flat_map(|func| work.facts.program.calls.reached_from(func)).collect();
        let crew = Crew::new(design, work, &reached);
        let of_lane = design.tasks[task].lane.map(|lane| lanes[lane as usize].with_outputs(outputs));
        let regions = of_lane.as_ref().unwrap_or(&regions);
        let context = Context { work, regions, round, crew: crew.as_ref(), engine: None };
        let mut function = context.lower(design, root);
        if task == 0 {
            serve_calls(design, &mut function);
        }
        design.tasks[task].function = simplified(function);
        rounds.push(round);
        if let Some(crew) = &crew {
            initial.extend(crew.counters().map(|ram| (ram, Vec::new())));
            for &team in crew.desks.keys() {
                context.add_engines(design, partition, crew, team, task);
            }
        }
    }
    boot::add_boot(design, &regions, &initial, &rounds);
    for memory in 0..design.memories.len() {
        let has_copies = |(&region, &writers): (&ir::Object, &Writers)| {
            writers == Writers::Copies && design.memories[memory].origin == ir::EntityRef::index(region)
        };
        if design.memories[memory].kind != MemoryKind::Stack && partition.overlapped.iter().any(has_copies) {
            write_ports::add_write_ports(design, memory);
        }
    }
    Ok(())
}

/// What the functions of one task are lowered in.
#[derive(Clone, Copy)]
struct Context<'a> {
    work: &'a Work<'a>,
    regions: &'a Regions,
    /// An engine uses the banks of the task that it serves.
    round: Ram,
    crew: Option<&'a Crew>,
    /// For an engine, its team and its number there.
    engine: Option<(usize, u32)>,
}

fn callees(function: &Function) -> impl Iterator<Item = Func> {
    function
        .instructions()
        .filter_map(|value| if let Op::Call(callee) = function[value].op { Some(callee) } else { None })
}

fn simplified(mut function: Function) -> Function {
    opt::promote_variables(&mut function);
    opt::simplify(&mut function);
    function
}

impl Context<'_> {
    /// `root` stands for the top function.
    fn lower(self, design: &mut Design, root: Function) -> Function {
        let Context { work, regions, round, crew, engine } = self;
        let module = work.facts.module();
        let graph = &work.facts.program.calls;
        let mut functions = BTreeMap::new();
        let mut depths = BTreeMap::new();
        let mut pending = vec![module.top];
        let mut root = Some(root);
        while let Some(func) = pending.pop() {
            if functions.contains_key(&func) {
                continue;
            }
            let mut function = root.take().unwrap_or_else(|| module.functions[func].clone());
            let component = graph.component_of[func];
            let depth = work.facts.stacks.get(&component).map(|bound| {
                let create =
                    || design.add_ram(format!("{}_depth", function.name), bits_for(bound.count.into()).max(1), 0, 0);
                *depths.entry(component).or_insert_with(create)
            });
            let entry = function.entry;
            let span = function.span;
            let out = Emitter { builder: Builder::new(&mut function, entry, span), rams: &design.rams, regions, round };
            let seat = engine.map_or(0, |(team, number)| work.teams.seat(func, team) + number);
            Rewriter { out, work, channels: &design.channels, func, depth, crew, seat, notes: Notes::default() }.run();
            opt::promote_variables(&mut function);
            if func == module.top {
                opt::thread_flags(&mut function);
            }
            // Once the functions are joined, a loop that holds a call no longer looks like one.
            opt::narrow_counters(&mut function);
            pending.extend(callees(&function));
            functions.insert(func, function);
        }
        calls::Joiner { design, work, regions, round, depths: &depths }.join(&functions)
    }

    fn add_engines(self, design: &mut Design, partition: &Partition, crew: &Crew, index: usize, owner: usize) {
        let work = self.work;
        let team = &self.work.teams.all[index];
        let objects = team.objects(work.facts).into_iter().filter(|object| !work.teams.shared.contains(object));
        let private: Vec<_> = objects.map(|object| work.region(object)).collect::<BTreeSet<_>>().into_iter().collect();
        let pools: Vec<_> = private.iter().copied().filter(|&region| work.pool(region).is_some()).collect();
        let name = &work.facts.module().functions[team.funcs[0]].name;
        for number in 0..team.engines {
            let regions = &self.regions.for_engine(design, work, partition, &private);
            let mut root = Function::new(name.clone(), team.span);
            let entry = root.entry;
            let builder = Builder::new(&mut root, entry, team.span);
            Emitter { builder, rams: &design.rams, regions, round: self.round }.serve_jobs(work, crew, index, &pools);
            let mut function = Context { regions, engine: Some((index, number)), ..self }.lower(design, root);
            for block in function.blocks.values_mut().filter(|block| matches!(block.terminator, Terminator::Exit(_))) {
                block.terminator = Terminator::Halt(Fault::ExitInThread);
            }
            let engine = Task::new(simplified(function), vec![team.span]);
            design.tasks.push(Task { serves: Some(name.clone()), forked_by: Some(owner), ..engine });
        }
    }
}

/// Wraps the first task in a loop that waits for a call, and reports its end.
fn serve_calls(design: &mut Design, function: &mut Function) {
    let params = std::mem::take(&mut function.params);
    let arguments: Vec<u32> = params.iter().map(|&param| function[param].width).collect();
    let results = design.interface.result.as_ref().map(ir::PortType::words).unwrap_or_default();
    let start = design.add_channel("start".to_owned(), ChannelKind::Start, arguments.clone());
    let done = design.add_channel("done".to_owned(), ChannelKind::Done, results.clone());
    let blocks: Vec<_> = function.blocks.keys().collect();
    let span = function.span;
    let reset = function.add_block();
    let idle = function.add_block();
    let body = std::mem::replace(&mut function.entry, reset);
    let mut builder = Builder::new(function, reset, span);
    builder.fall_into(idle);
    let words = pop(&mut builder, start, &arguments);
    builder.jump(body);
    for block in blocks {
        (builder.block, builder.span) = (block, builder.function[block].span);
        let values = match builder.function[block].terminator.clone() {
            Terminator::Return(values) => values,
            Terminator::Exit(status) => {
                let status = builder.resize(status, ir::MAX_WIDTH, true);
                (0..).zip(&results).map(|(index, &width)| builder.extract(status, 64 * index.min(1), width)).collect()
            }
            _ => continue,
        };
        builder.emit(Op::Push(done), &values, 0);
        builder.jump(idle);
    }
    for (&param, &word) in params.iter().zip(&words) {
        function[word].name = function[param].name.clone();
    }
    function.substitute(&params.into_iter().zip(words).collect());
}
