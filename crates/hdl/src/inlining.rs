//! Chooses which nets are signals, and which are part of the expression that reads them.
//!
//! A gate's net is inlined if one reader in its unit takes all of it, VHDL-93 allows its operator there, and the
//! expression stays short. An inverter with no name is inlined at all its readers.

use ir::SecondaryMap;
use rtl::{Bit, Driver, Gate, Net, Netlist, Run, TOP, runs};

/// In characters, so that most statements fit one line.
const LONGEST_EXPRESSION: usize = 100;
/// Guesses, since names are chosen later.
const NAME_LENGTH: usize = 12;
const OPERATOR_LENGTH: usize = 5;

/// Where an expression stands.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Place {
    /// The right side of a concurrent assignment, or what follows its `else`.
    Value,
    Condition,
    Operand,
    /// A port map, or a unit other than the net's.
    SignalOnly,
}

/// What an expression is at its outermost.
#[derive(Clone, Copy, Default)]
enum Form {
    #[default]
    Plain,
    /// VHDL gives a `boolean`, which only `when` turns into a bit.
    Comparison,
    /// `a when s else b`.
    Choice,
}

impl Form {
    fn fits(self, place: Place) -> bool {
        match place {
            Place::Value => true,
            Place::Condition => !matches!(self, Form::Choice),
            Place::Operand => matches!(self, Form::Plain),
            Place::SignalOnly => false,
        }
    }
}

/// The words that a statement reads.
type Operands<'a> = Vec<(&'a [Bit], Place)>;

#[derive(Clone, Default)]
struct Usage {
    count: u32,
    needs_signal: bool,
    is_read_in_own_unit: bool,
    /// The first net that reads it.
    reader: Option<Net>,
    /// The length of its expression, once that is settled.
    length: Option<usize>,
    form: Form,
    is_inlined: bool,
}

pub struct Inlining {
    usages: SecondaryMap<Net, Usage>,
}

impl Inlining {
    pub fn new(netlist: &Netlist) -> Self {
        let mut this = Inlining { usages: SecondaryMap::new() };
        let outer = outer_operands(netlist);
        this.count(netlist, TOP, None, &outer);
        for (net, data, driver) in netlist.driven() {
            this.count(netlist, data.unit, Some(net), &operands(driver));
        }
        // A gate comes after its inputs, unless it was declared before them. Then it stays a signal.
        let mut later = Vec::new();
        for (net, _, driver) in netlist.driven() {
            let is_in_order = driver.inputs().iter().all(|bit| bit.net() < Some(net));
            match driver {
                Driver::Gate(gate, inputs) if is_in_order => this.settle_gate(netlist, net, *gate, inputs, driver),
                _ => later.extend(operands(driver)),
            }
        }
        for operand in later.into_iter().chain(outer) {
            this.absorb(netlist, &[operand]);
        }
        this
    }

    pub fn is_inlined(&self, net: Net) -> bool {
        self.usages[net].is_inlined
    }

    pub fn is_read_in_own_unit(&self, net: Net) -> bool {
        self.usages[net].is_read_in_own_unit
    }

    pub fn is_read_once(&self, net: Net) -> bool {
        self.usages[net].count == 1
    }

    pub fn first_reader(&self, net: Net) -> Option<Net> {
        self.usages[net].reader
    }

    fn count(&mut self, netlist: &Netlist, unit: usize, reader: Option<Net>, operands: &[(&[Bit], Place)]) {
        for &(word, place) in operands {
            for run in runs(word) {
                let (Run::Slice(net, ..) | Run::Repeated(net, ..)) = run else { continue };
                let is_local = netlist.nets[net].unit == unit;
                let usage = &mut self.usages[net];
                usage.count += 1;
                usage.needs_signal |= !is_local || place == Place::SignalOnly || whole(netlist, &run).is_none();
                usage.is_read_in_own_unit |= is_local;
                usage.reader = usage.reader.or(reader);
            }
        }
    }

    fn settle_gate(&mut self, netlist: &Netlist, net: Net, gate: Gate, inputs: &[rtl::Word], driver: &Driver) {
        let usage = &self.usages[net];
        let sole_input = if let [word] = inputs { Some(word) } else { None };
        let is_short_inverter = gate == Gate::Not && runs(&inputs[0]).len() == 1 && netlist.nets[net].name.is_none();
        if is_short_inverter && usage.count > 1 && !usage.needs_signal {
            self.usages[net].is_inlined = true;
            return;
        }
        let length = self.absorb(netlist, &operands(driver));
        self.usages[net].form = match (gate, sole_input) {
            (Gate::Mux, _) => Form::Choice,
            (Gate::Equal | Gate::Less, _) => Form::Comparison,
            (Gate::Not, _) | (_, None) => Form::Plain,
            // GHDL might join the constants of a buffer with those around it, into one that is too wide.
            (_, Some(word)) if word.iter().any(|bit| bit.net().is_none()) => return,
            (_, Some(word)) => match netlist.whole_net(word) {
                Some(inner) if self.is_inlined(inner) => self.usages[inner].form,
                _ => Form::Plain,
            },
        };
        self.usages[net].length = Some(length);
    }

    /// Inlines what fits into one expression, and returns its length.
    fn absorb(&mut self, netlist: &Netlist, operands: &[(&[Bit], Place)]) -> usize {
        let mut length = 0;
        let mut candidates = Vec::new();
        for &(word, place) in operands {
            let runs = runs(word);
            for run in &runs {
                length += OPERATOR_LENGTH + name_length(netlist, run);
                let is_alone = runs.len() == 1 && matches!(run, Run::Slice(..));
                if let Some(net) = whole(netlist, run) {
                    candidates.push((net, name_length(netlist, run), if is_alone { place } else { Place::Operand }));
                }
            }
        }
        for (net, name_length, place) in candidates {
            let usage = &mut self.usages[net];
            let Some(own_length) = usage.length else { continue };
            let longer = length - name_length + own_length;
            if usage.count == 1 && !usage.needs_signal && usage.form.fits(place) && longer <= LONGEST_EXPRESSION {
                usage.is_inlined = true;
                length = longer.max(length);
            }
        }
        length
    }
}

/// The net of which a run has all bits.
pub fn whole(netlist: &Netlist, run: &Run) -> Option<Net> {
    match *run {
        Run::Slice(net, high, 0) | Run::Repeated(net, high @ 0, _) if high + 1 == netlist.nets[net].width => Some(net),
        _ => None,
    }
}

fn name_length(netlist: &Netlist, run: &Run) -> usize {
    match run {
        Run::Slice(net, ..) | Run::Repeated(net, ..) => {
            netlist.nets[*net].name.as_ref().map_or(NAME_LENGTH, |name| name.len())
        }
        Run::Constant(digits) => digits.len().min(NAME_LENGTH),
    }
}

fn operands(driver: &Driver) -> Operands<'_> {
    match driver {
        Driver::Input | Driver::Fifo(_) => Vec::new(),
        Driver::Register(register) => {
            vec![(&register.next, Place::Operand), (std::slice::from_ref(&register.enable), Place::Condition)]
        }
        Driver::Gate(Gate::Mux, inputs) => {
            vec![(&inputs[0], Place::Condition), (&inputs[1], Place::Operand), (&inputs[2], Place::Value)]
        }
        Driver::Gate(Gate::And | Gate::Or | Gate::Xor, inputs) if inputs.len() == 1 => vec![(&inputs[0], Place::Value)],
        Driver::Gate(_, inputs) => inputs.iter().map(|input| (&input[..], Place::Operand)).collect(),
        Driver::Read(_, address) | Driver::LateRead(_, address) => vec![(address, Place::SignalOnly)],
        Driver::ClockedRead { address, enable, .. } => {
            vec![(address, Place::SignalOnly), (std::slice::from_ref(enable), Place::SignalOnly)]
        }
    }
}

/// What the outputs, the memories and the FIFOs read.
fn outer_operands(netlist: &Netlist) -> Operands<'_> {
    let mut operands: Operands = Vec::new();
    for port in &netlist.ports {
        operands.push((&port.bits, if port.is_flag { Place::Value } else { Place::Operand }));
    }
    for write in netlist.memories.values().filter(|data| data.is_used).filter_map(|data| data.write.as_ref()) {
        for word in [&write.address[..], &write.data, std::slice::from_ref(&write.enable)] {
            operands.push((word, Place::SignalOnly));
        }
    }
    for fifo in netlist.fifos.values().filter(|data| data.is_used) {
        for word in [std::slice::from_ref(&fifo.push), std::slice::from_ref(&fifo.pop), &fifo.data] {
            operands.push((word, Place::SignalOnly));
        }
    }
    operands
}
