//! Leaves each task as one endless function that knows only RAMs and channels.

mod accesses;
mod addresses;
mod allocators;
mod arrays;
mod boot;
mod calls;
mod emitter;
mod instructions;
mod layout;
mod regions;

use crate::building::pop;
use crate::partition::Partition;
use crate::slice::LaneOutputs;
use crate::work::Work;
use crate::{ChannelKind, Design};
use emitter::Emitter;
use instructions::Rewriter;
use ir::eval::bits_for;
use ir::{Builder, Diagnostic, Function, Op, Ram, Terminator};
use regions::Regions;
use std::collections::{BTreeMap, HashMap};

pub fn lower(design: &mut Design, work: &Work, partition: &Partition, outputs: &LaneOutputs) -> Result<(), Diagnostic> {
    let regions = Regions::new(design, work, partition)?;
    let lanes: Vec<Regions> =
        (0..partition.lanes).map(|lane| regions.for_lane(design, work, partition, outputs, lane)).collect();
    let round_bits = partition.banks.values().fold(1, |bits, count| count.ilog2().max(bits));
    let mut rounds = Vec::new();
    for task in 0..design.tasks.len() {
        rounds.push(design.add_ram("round".to_owned(), round_bits, 0, 0));
        let mut function = lower_task(
            design,
            work,
            design.tasks[task].lane.map_or(&regions, |lane| &lanes[lane as usize]),
            task,
            rounds[task],
        );
        if task == 0 {
            serve_calls(design, &mut function);
        }
        opt::promote_variables(&mut function);
        opt::simplify(&mut function);
        design.tasks[task].function = function;
    }
    boot::add_boot(design, &regions, &rounds);
    Ok(())
}

fn lower_task(design: &mut Design, work: &Work, regions: &Regions, task: usize, round: Ram) -> Function {
    let (module, graph) = (work.facts.module(), &work.facts.program.calls);
    let (mut functions, mut depths) = (BTreeMap::new(), BTreeMap::new());
    let mut pending = vec![module.top];
    while let Some(func) = pending.pop() {
        if functions.contains_key(&func) {
            continue;
        }
        let mut function =
            if func == module.top { &design.tasks[task].function } else { &module.functions[func] }.clone();
        let component = graph.component_of[func];
        let depth = work.facts.stacks.get(&component).map(|bound| {
            let create =
                || design.add_ram(format!("{}_depth", function.name), bits_for(bound.count.into()).max(1), 0, 0);
            *depths.entry(component).or_insert_with(create)
        });
        let (entry, span) = (function.entry, function.span);
        let out = Emitter { builder: Builder::new(&mut function, entry, span), rams: &design.rams, regions, round };
        Rewriter { out, work, channels: &design.channels, func, depth, received: HashMap::new() }.run();
        opt::promote_variables(&mut function);
        // Once the functions are joined, a loop that holds a call no longer looks like one.
        opt::narrow_counters(&mut function);
        pending.extend(
            function
                .instructions()
                .filter_map(|value| if let Op::Call(callee) = function[value].op { Some(callee) } else { None }),
        );
        functions.insert(func, function);
    }
    calls::Joiner { design, work, regions, round, depths: &depths }.join(&functions)
}

/// Wraps the first task in a loop that waits for a call, and reports its end.
fn serve_calls(design: &mut Design, function: &mut Function) {
    let params = std::mem::take(&mut function.params);
    let arguments: Vec<u32> = params.iter().map(|&param| function[param].width).collect();
    let results = design.interface.result.as_ref().map(ir::PortType::words).unwrap_or_default();
    let start = design.add_channel("start".to_owned(), ChannelKind::Start, arguments.clone());
    let done = design.add_channel("done".to_owned(), ChannelKind::Done, results.clone());
    let (blocks, span): (Vec<_>, _) = (function.blocks.keys().collect(), function.span);
    let (reset, idle) = (function.add_block(), function.add_block());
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
    params.iter().zip(&words).for_each(|(&param, &word)| function[word].name = function[param].name.clone());
    function.substitute(&params.into_iter().zip(words).collect());
}
