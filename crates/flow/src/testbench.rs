//! Turns a trace into a self-checking testbench, in VHDL-2008 or SystemVerilog. The two behave alike, cycle for cycle.
//!
//! Each name that the testbench derives from a port is the port's label and one more word, and no name of its own ends
//! in such a word. Labels differ in more than case. So no port name can clash with anything.

use crate::{End, Simulation, Simulator, Trace, element, printed_nan};
use askama::Template;
use ir::interpret::Message;
use ir::{Direction, PortKind, PortType};
use std::collections::HashSet;

/// Unknown values before reset would set off warnings in `numeric_std`, and long tables need room on the stack.
pub const RUN_OPTIONS: [&str; 2] = ["--ieee-asserts=disable", "--max-stack-alloc=0"];

/// Where a testbench notes each change of the probe port.
pub const PROBE_FILE: &str = "probe.log";

const RESULT: &str = "result";

/// The columns that the rows of a table may fill.
const ROW_WIDTH: usize = 104;

/// The identifiers of a circuit.
#[derive(Clone, Debug)]
pub struct Names {
    pub entity: String,
    /// One for each of [`ir::Interface::ports`].
    pub ports: Vec<PortName>,
}

impl Names {
    /// What the testbench calls each port. A parameter `N` and a stream `n` may share a base, but not a label.
    pub(crate) fn labels(&self) -> Vec<String> {
        let mut taken = HashSet::from([RESULT.to_owned()]);
        let mut labels = Vec::new();
        for port in &self.ports {
            let mut label = port.base.clone();
            let mut number = 1;
            while !taken.insert(label.to_lowercase()) {
                number += 1;
                label = format!("{}_{number}", port.base);
            }
            labels.push(label);
        }
        labels
    }
}

#[derive(Clone, Debug)]
pub struct PortName {
    /// `S` for `S_tdata`, `A` for `A_addr`, or the whole name of a parameter.
    pub base: String,
    /// The width of `A_addr`. Only arrays use it.
    pub address_width: u32,
}

/// When the testbench lets a transfer happen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pacing {
    /// Always.
    Free,
    /// At random, with short and long stalls.
    Stall { seed: u64 },
    /// Only after every transfer that precedes it in the C program.
    Lockstep,
}

/// The text of the unit `tb_ENTITY`. `probe_bits` is the width of the circuit's probe port, if it has one.
pub fn testbench(simulation: &Simulation, probe_bits: Option<usize>) -> String {
    let &Simulation { simulator, names, interface, trace, pacing, limits } = simulation;
    let shortened = printed_nan::without_signs(trace, interface);
    let (trace, gaps) = match &shortened {
        Some((trace, gaps)) => (trace, gaps.as_slice()),
        None => (trace, [].as_slice()),
    };
    let labels = names.labels();
    let mut bench = Testbench {
        simulator,
        entity: &names.entity,
        trace,
        pacing,
        patience: limits.patience.clamp(1, i32::MAX as u32),
        probe_bits,
        result: None,
        parameters: Vec::new(),
        arrays: Vec::new(),
        streams: Vec::new(),
        batches: None,
        turns: None,
    };
    if let Some(ty) = &interface.result {
        let results = Table::expected(simulator, ty, trace.returns.iter().map(|call| &call.result));
        bench.result = Some(Port::checked(simulator, RESULT, RESULT, ty, results));
    }
    for (id, port) in interface.ports.iter().enumerate() {
        let ty = &port.ty;
        let stimulus = &trace.stimulus.ports[id];
        let given = |values| Port::given(&labels[id], &names.ports[id].base, values);
        let checked = |values| Port::checked(simulator, &labels[id], &names.ports[id].base, ty, values);
        match port.kind {
            PortKind::Value => {
                bench.parameters.push(given(Table::new(simulator, ty, stimulus.iter().take(trace.calls()))));
            }
            PortKind::Array(_) => {
                bench.add_array(id, checked(Table::new(simulator, ty, stimulus)), port, names.ports[id].address_width);
            }
            PortKind::Stream(Direction::In) | PortKind::Console(Direction::In) => {
                // Only where C will never read on is it an error to take the rest, so only there is it offered.
                let offers_all = trace.end.is_finished() || trace.end == End::Hung;
                let offered = if offers_all { stimulus.len() } else { trace.values(id).count() };
                bench.add_stream(
                    id,
                    given(Table::new(simulator, ty, stimulus.iter().take(offered))),
                    Direction::In,
                    &[],
                );
            }
            PortKind::Stream(Direction::Out) | PortKind::Console(Direction::Out) => {
                let gaps = if matches!(port.kind, PortKind::Console(_)) { gaps } else { &[] };
                bench.add_stream(id, checked(Table::expected(simulator, ty, trace.values(id))), Direction::Out, gaps);
            }
        }
    }
    if bench.arrays.iter().any(|array| array.written.is_some()) {
        bench.turns = Some(Turns::new(simulator, trace));
    }
    match simulator {
        Simulator::Ghdl => bench.to_string(),
        Simulator::Verilator => SystemVerilog { bench }.to_string(),
    }
}

#[derive(Template)]
#[template(path = "testbench.vhd", escape = "none")]
struct Testbench<'a> {
    simulator: Simulator,
    entity: &'a str,
    trace: &'a Trace,
    pacing: Pacing,
    patience: u32,
    probe_bits: Option<usize>,
    result: Option<Port<'a>>,
    parameters: Vec<Port<'a>>,
    arrays: Vec<Array<'a>>,
    streams: Vec<Stream<'a>>,
    batches: Option<Batches<'a>>,
    turns: Option<Turns>,
}

#[derive(Template)]
#[template(path = "testbench.sv", escape = "none")]
struct SystemVerilog<'a> {
    bench: Testbench<'a>,
}

struct Port<'a> {
    /// Its label.
    name: &'a str,
    /// What the circuit calls it.
    base: &'a str,
    values: Table,
    /// The bits to compare, where the type has padding.
    mask: Option<String>,
    floats: Vec<element::Float>,
}

struct Array<'a> {
    port: Port<'a>,
    length: usize,
    address_width: u32,
    after: Option<Table>,
    /// For an array whose accesses are compared: the elements that C writes to it, in order.
    written: Option<Table>,
    /// Whether the circuit may make no access but C's.
    is_exact: bool,
    /// The index of its port.
    id: usize,
}

struct Stream<'a> {
    port: Port<'a>,
    /// The index of its port.
    id: usize,
    is_input: bool,
    is_open_ended: bool,
    /// An aggregate: the number of its transfers before the first call, and by the end of each.
    quota: String,
    /// An aggregate: for each value, 1 if signs and spaces may come before it. See [`printed_nan`].
    gaps: Option<String>,
}

/// The accesses to all volatile arrays, in C's order. Each string is an aggregate.
struct Turns {
    count: usize,
    ports: String,
    indices: String,
    /// 0 for a read, 1 for a write, and 2 for a write that follows a read of the same element.
    kinds: String,
    /// For a write, its place in [`Array::written`].
    rows: String,
    /// See [`crate::Access::peers`].
    peers: String,
    /// How many come before the first call, and by the end of each.
    due: String,
    /// Whether the circuit may go on after the last.
    is_open_ended: bool,
}

/// A constant array of elements.
struct Table {
    last: isize,
    width: u32,
    /// What stands between the brackets of its aggregate.
    text: String,
}

/// Where the batches lie in the output that is timed.
struct Batches<'a> {
    stream: &'a str,
    /// The values of the first batch.
    first_length: usize,
    /// The values of the batches that only fill the pipeline.
    warm_length: usize,
    /// The batches after those.
    measured: usize,
}

impl<'a> Testbench<'a> {
    fn add_array(&mut self, id: usize, port: Port<'a>, declared: &ir::Port, address_width: u32) {
        let trace = self.trace;
        let mut after = None;
        if trace.end.is_finished() {
            after = Some(Table::expected(self.simulator, &declared.ty, &trace.arrays[id]));
        }
        let is_exact = trace.accesses.exact_ports.contains(&id);
        let accesses = trace.accesses.list.iter().filter(|access| access.port == id);
        let mut written = None;
        if is_exact || accesses.clone().next().is_some() {
            written = Some(Table::expected(self.simulator, &declared.ty, accesses.flat_map(|access| &access.written)));
        }
        let length = trace.stimulus.array_length(id);
        self.arrays.push(Array { port, length, address_width: address_width.max(1), after, written, is_exact, id });
    }

    fn add_stream(&mut self, id: usize, port: Port<'a>, direction: Direction, gaps: &[usize]) {
        let trace = self.trace;
        let is_input = direction == Direction::In;
        let count = trace.values(id).count();
        if !is_input && self.batches.is_none() && !self.expects_fault() {
            self.batches = trace.stimulus.batches.and_then(|batches| Batches::new(port.name, count, batches));
        }
        let turns: Vec<usize> = (0..trace.transfers.len()).filter(|&turn| trace.transfers[turn].port == id).collect();
        let call_ends = trace.returns.iter().map(|call| call.transfers).chain([trace.transfers.len()]);
        let quota = [0].into_iter().chain(call_ends.take(trace.calls()));
        let quota = numbers(self.simulator, quota.map(|end| turns.partition_point(|&turn| turn < end)));
        let mut flags = None;
        if !gaps.is_empty() {
            flags = Some(numbers(self.simulator, (0..=count).map(|at| gaps.binary_search(&at).is_ok().into())));
        }
        let is_open_ended = trace.open_ended.contains(&id);
        self.streams.push(Stream { port, id, is_input, is_open_ended, quota, gaps: flags });
    }

    fn has_gaps(&self) -> bool {
        self.streams.iter().any(|stream| stream.gaps.is_some())
    }

    /// Within the range of the testbench's generator.
    fn seed(&self) -> Option<u32> {
        match self.pacing {
            Pacing::Stall { seed } => Some(fastrand::Rng::with_seed(seed).u32(1..2_000_000_000)),
            Pacing::Free | Pacing::Lockstep => None,
        }
    }

    fn expects_fault(&self) -> bool {
        matches!(self.trace.end, End::Crashed(_))
    }

    fn order(&self) -> String {
        numbers(self.simulator, self.trace.transfers.iter().map(|transfer| transfer.port))
    }

    fn ending(&self) -> String {
        match self.trace.end {
            End::Returned => "returned".to_owned(),
            End::Exited(status) => format!("called exit({status})"),
            End::Starved(_) => "ran out of input".to_owned(),
            End::Crashed(signal) => format!("crashed with {signal}"),
            End::OutputLimit => "reached the output limit".to_owned(),
            End::Hung => "reached the time limit".to_owned(),
        }
    }
}

impl<'a> Port<'a> {
    /// One whose values only go into the circuit.
    fn given(name: &'a str, base: &'a str, values: Table) -> Self {
        Port { name, base, values, mask: None, floats: Vec::new() }
    }

    /// One whose values are compared.
    fn checked(simulator: Simulator, name: &'a str, base: &'a str, ty: &PortType, values: Table) -> Self {
        let mask = element::padding_mask(ty).map(|mask| literal(simulator, ty, &mask));
        Port { name, base, values, mask, floats: element::floats(ty) }
    }

    /// Whether the testbench needs a function that does what [`element::comparable`] does.
    fn has_open_bits(&self) -> bool {
        self.mask.is_some() || !self.floats.is_empty()
    }

    /// The expression for the part of a value that is compared. `suffix` completes the name of what holds it.
    fn plain(&self, suffix: &str) -> String {
        let name = self.name;
        if self.has_open_bits() { format!("{name}_plain({name}{suffix})") } else { format!("{name}{suffix}") }
    }
}

impl Turns {
    fn new(simulator: Simulator, trace: &Trace) -> Self {
        let list = &trace.accesses.list;
        let mut writes = vec![0; trace.arrays.len()];
        let mut kinds = Vec::new();
        let mut rows = Vec::new();
        for access in list {
            if access.written.is_some() {
                kinds.push(1 + usize::from(access.is_partial));
                rows.push(writes[access.port]);
                writes[access.port] += 1;
            } else {
                kinds.push(0);
                rows.push(0);
            }
        }
        let due = (0..=trace.calls()).map(|calls| list.partition_point(|access| access.call < calls));
        Turns {
            count: list.len(),
            ports: numbers(simulator, list.iter().map(|access| access.port)),
            indices: numbers(simulator, list.iter().map(|access| access.index)),
            kinds: numbers(simulator, kinds),
            rows: numbers(simulator, rows),
            peers: numbers(simulator, list.iter().map(|access| access.peers)),
            due: numbers(simulator, due),
            is_open_ended: trace.accesses.is_cut_short || !trace.end.is_finished(),
        }
    }
}

impl Table {
    /// Of values that are compared with the circuit's.
    fn expected<'a>(simulator: Simulator, ty: &PortType, values: impl IntoIterator<Item = &'a Message>) -> Self {
        let comparable: Vec<Message> = values.into_iter().map(|value| element::comparable(ty, value)).collect();
        Table::new(simulator, ty, &comparable)
    }

    fn new<'a>(simulator: Simulator, ty: &PortType, values: impl IntoIterator<Item = &'a Message>) -> Self {
        let literals: Vec<String> = values.into_iter().map(|value| literal(simulator, ty, value)).collect();
        let zero = literal(simulator, ty, &element::from_scalars(ty, []));
        Table { last: literals.len() as isize - 1, width: ty.width(), text: aggregate(simulator, literals, &zero) }
    }
}

impl<'a> Batches<'a> {
    /// `None` if there are too few values for so many batches.
    fn new(stream: &'a str, values: usize, batches: usize) -> Option<Self> {
        let warm = (batches / 4).max(1);
        (1..=values).contains(&batches).then(|| Batches {
            stream,
            first_length: values / batches,
            warm_length: values * warm / batches,
            measured: batches - warm,
        })
    }
}

fn literal(simulator: Simulator, ty: &PortType, value: &Message) -> String {
    match simulator {
        Simulator::Ghdl => format!("x\"{}\"", element::to_hex(ty, value)),
        Simulator::Verilator => format!("{}'h{}", ty.width(), element::to_hex(ty, value)),
    }
}

fn numbers(simulator: Simulator, numbers: impl IntoIterator<Item = usize>) -> String {
    aggregate(simulator, numbers.into_iter().map(|number| number.to_string()).collect(), "0")
}

/// The inside of an array aggregate, in rows if it is long. `filler` stands in where there are no items.
fn aggregate(simulator: Simulator, items: Vec<String>, filler: &str) -> String {
    const SHORT: usize = 40;
    let widest = items.iter().map(|item| item.len() + ", ".len()).max().unwrap_or(1);
    let all = if simulator == Simulator::Ghdl { "others =>" } else { "default:" };
    match items.as_slice() {
        // VHDL has no positional aggregate of fewer than two items.
        [] => format!("{all} {filler}"),
        [first, rest @ ..] if rest.iter().all(|item| item == first) => format!("{all} {first}"),
        _ if widest * items.len() <= SHORT => items.join(", "),
        _ => {
            let rows: Vec<String> = items.chunks((ROW_WIDTH / widest).max(1)).map(|row| row.join(", ")).collect();
            format!("\n    {}\n  ", rows.join(",\n    "))
        }
    }
}
