//! Turns a trace into a self-checking testbench, in VHDL-2008 or SystemVerilog. The two behave alike, cycle for cycle.
//!
//! Each name that the testbench derives from a port is its base name and one more word, and no name of its own ends in
//! such a word. So no port name can clash with anything.

use crate::{End, Simulation, Simulator, Trace, element};
use askama::Template;
use ir::interpret::Message;
use ir::{Direction, PortKind, PortType};

/// Unknown values before reset would set off warnings in `numeric_std`, and long tables need room on the stack.
pub const RUN_OPTIONS: [&str; 2] = ["--ieee-asserts=disable", "--max-stack-alloc=0"];

/// Where a testbench notes each change of the probe port.
pub const PROBE_FILE: &str = "probe.log";

/// The columns that the rows of a table may fill.
const ROW_WIDTH: usize = 104;

/// The identifiers of a circuit.
#[derive(Clone, Debug)]
pub struct Names {
    pub entity: String,
    /// One for each of [`ir::Interface::ports`].
    pub ports: Vec<PortName>,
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
    let results = trace.returns.iter().map(|call| &call.result);
    let mut bench = Testbench {
        simulator,
        entity: &names.entity,
        trace,
        pacing,
        patience: limits.patience.clamp(1, i32::MAX as u32),
        probe_bits,
        result: interface.result.as_ref().map(|ty| Port::new(simulator, "result", ty, results)),
        parameters: Vec::new(),
        arrays: Vec::new(),
        streams: Vec::new(),
        batches: None,
    };
    for (index, (port, name)) in interface.ports.iter().zip(&names.ports).enumerate() {
        let given = &trace.stimulus.ports[index];
        match port.kind {
            PortKind::Value => {
                bench.parameters.push(Port::new(simulator, &name.base, &port.ty, given.iter().take(trace.calls())));
            }
            PortKind::Array(_) => bench.arrays.push(Array {
                port: Port::new(simulator, &name.base, &port.ty, given),
                length: trace.stimulus.array_length(index),
                address_width: name.address_width.max(1),
                after: trace.end.is_finished().then(|| Table::new(simulator, &port.ty, &trace.arrays[index])),
            }),
            PortKind::Stream(direction) | PortKind::Console(direction) => {
                bench.add_stream(index, &name.base, &port.ty, direction);
            }
        }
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
}

#[derive(Template)]
#[template(path = "testbench.sv", escape = "none")]
struct SystemVerilog<'a> {
    bench: Testbench<'a>,
}

struct Port<'a> {
    name: &'a str,
    values: Table,
    /// The bits to compare, where the type has padding.
    mask: Option<String>,
}

struct Array<'a> {
    port: Port<'a>,
    length: usize,
    address_width: u32,
    after: Option<Table>,
}

struct Stream<'a> {
    port: Port<'a>,
    /// The index of its port.
    id: usize,
    is_input: bool,
    is_open_ended: bool,
    /// An aggregate: the number of its transfers before the first call, and by the end of each.
    quota: String,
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
    fn add_stream(&mut self, id: usize, name: &'a str, ty: &PortType, direction: Direction) {
        let (trace, simulator) = (self.trace, self.simulator);
        let is_input = direction == Direction::In;
        // Only where C will never read on is it an error to take the rest of the stimulus, so only there is it offered.
        let mut port = if is_input && (trace.end.is_finished() || trace.end == End::Hung) {
            Port::new(simulator, name, ty, &trace.stimulus.ports[id])
        } else {
            Port::new(simulator, name, ty, trace.values(id))
        };
        port.mask.take_if(|_| is_input);
        if !is_input && self.batches.is_none() && !self.expects_fault() {
            self.batches = trace.stimulus.batches.and_then(|count| Batches::new(name, trace.values(id).count(), count));
        }
        let turns: Vec<usize> = (0..trace.transfers.len()).filter(|&turn| trace.transfers[turn].port == id).collect();
        let call_ends = trace.returns.iter().map(|call| call.transfers).chain([trace.transfers.len()]);
        let quota = [0].into_iter().chain(call_ends.take(trace.calls()));
        let quota =
            aggregate(simulator, quota.map(|end| turns.partition_point(|&turn| turn < end).to_string()).collect(), "0");
        self.streams.push(Stream { port, id, is_input, is_open_ended: trace.open_ended.contains(&id), quota });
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
        aggregate(self.simulator, self.trace.transfers.iter().map(|transfer| transfer.port.to_string()).collect(), "0")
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
    fn new<'b>(
        simulator: Simulator,
        name: &'a str,
        ty: &PortType,
        values: impl IntoIterator<Item = &'b Message>,
    ) -> Self {
        Port {
            name,
            values: Table::new(simulator, ty, values),
            mask: element::padding_mask(ty).map(|mask| literal(simulator, ty, &mask)),
        }
    }
}

impl Table {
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
