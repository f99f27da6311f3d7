//! Into how many tasks small programs are cut.

use hlsc_partition::{Architecture, Goals, Lanes, Work, candidates, cut};

const SUM: &str =
    "static int sum(HLSC_IN(int) in) { int s = 0; for (int i = 0; i < 100; i++) s += hlsc_read(in); return s; }";

/// The tasks and the FIFOs of the most parallel design.
fn tasks_and_fifos(architecture: Architecture, body: &str) -> (usize, usize) {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("top.c");
    let ports = "HLSC_IN(int) a, HLSC_IN(int) b, HLSC_OUT(int) out";
    std::fs::write(&file, format!("#include <hlsc.h>\n{SUM}\nvoid top({ports}) {{ for (;;) {{ {body} }} }}")).unwrap();
    let module = frontend::compile(&frontend::Options { files: vec![file], ..Default::default() }).unwrap().module;
    let facts = specialize::analyze(module, 1, shape::Assumptions { heap: 8, stack: 8 }, &mut |_, _| {}).facts;
    let graph = depend::Graph::new(&facts).unwrap();
    let work = Work::new(&facts, 1);
    let (partitions, _) = candidates(&work, Ok(&graph), Goals { architecture, lanes: Lanes::Count(1), workers: 1 });
    let (design, _) = cut(&work, partitions.last().unwrap());
    let fifos = design.channels.values().filter(|channel| matches!(channel.kind, dataflow::ChannelKind::Fifo { .. }));
    (design.tasks.len(), fifos.count())
}

const TWO_STREAMS: &str = "int first = sum(a); hlsc_write(out, first - sum(b));";

#[test]
fn loops_on_different_streams_get_a_task_each() {
    let (tasks, fifos) = tasks_and_fifos(Architecture::Pipelined, TWO_STREAMS);
    assert!(tasks >= 2 && fifos >= 1, "{tasks} tasks and {fifos} FIFOs");
}

#[test]
fn loops_on_one_stream_stay_in_one_task() {
    assert_eq!(tasks_and_fifos(Architecture::Pipelined, &TWO_STREAMS.replace("sum(b)", "sum(a)")), (1, 0));
}

#[test]
fn the_sequential_architecture_is_one_task() {
    assert_eq!(tasks_and_fifos(Architecture::Sequential, TWO_STREAMS), (1, 0));
}
