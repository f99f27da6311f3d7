//! Adds nets, with no gate twice and no gate for a bit that is already decided.

use crate::pins::add_pins;
use crate::{Bit, Driver, Gate, Net, NetData, Netlist, Port, PortRole, Register, TOP, Unit, Word};
use dataflow::BitUse;
use hashbrown::HashMap;
use ir::{Direction, EntityRef, Interface, Name, PrimaryMap, SecondaryMap, Sources, Span};

pub struct Builder {
    pub netlist: Netlist,
    /// The unit and the position of the next net.
    pub unit: usize,
    pub span: Span,
    gates: HashMap<(usize, Gate, Vec<Word>, u32), Net>,
    /// How many shared units lie in series before each net. Only users at one level may share, or a loop could close.
    pub levels: SecondaryMap<Net, u32>,
}

pub fn constant(bits: u128, width: u32) -> Word {
    (0..width).map(|index| Bit::from(bits.checked_shr(index).unwrap_or(0) & 1 == 1)).collect()
}

pub fn resize(word: &[Bit], width: usize, fill: Bit) -> Word {
    word.iter().copied().chain(std::iter::repeat(fill)).take(width).collect()
}

/// The bits of a word that `live` selects.
pub fn pack(word: &[Bit], live: u128) -> Word {
    word.iter().zip(0..).filter(|(_, index)| live >> index & 1 == 1).map(|(&bit, _)| bit).collect()
}

/// The reverse of [`pack`], with the constant bits filled in.
pub fn unpack(packed: &[Bit], bits: BitUse, width: u32) -> Word {
    let mut packed = packed.iter().copied();
    let bit = |(known, index): (Bit, u32)| {
        if bits.live >> index & 1 == 1 { packed.next().unwrap_or(Bit::Zero) } else { known }
    };
    constant(bits.known.ones, width).into_iter().zip(0..).map(bit).collect()
}

impl Builder {
    pub fn new(interface: Interface, sources: Sources) -> Self {
        let netlist = Netlist {
            interface,
            sources,
            ports: Vec::new(),
            units: vec![Unit { name: String::new(), covers: Vec::new() }],
            nets: PrimaryMap::new(),
            memories: PrimaryMap::new(),
            fifos: PrimaryMap::new(),
            reset: Net::new(0),
            faults: Vec::new(),
            activities: Vec::new(),
        };
        let mut this =
            Builder { netlist, unit: TOP, span: Span::default(), gates: HashMap::new(), levels: SecondaryMap::new() };
        this.input(PortRole::Fixed("rst"), None);
        this
    }

    /// A net whose driver is given later.
    pub fn declare(&mut self, name: Option<Name>, width: u32) -> Net {
        self.netlist.nets.push(NetData { name, span: self.span, width, unit: self.unit, driver: None })
    }

    /// A forward-declared wire of the top unit, for [`Builder::define_wire`]. It may depend on registers alone.
    pub fn declare_wire(&mut self, name: String) -> Bit {
        let net = self.declare(Some(name.into()), 1);
        self.netlist.nets[net].unit = TOP;
        Bit::Of(net, 0)
    }

    pub fn define_wire(&mut self, wire: Bit, value: Bit) {
        if let Some(net) = wire.net() {
            self.drive(net, Driver::Gate(Gate::Or, vec![vec![value]]));
        }
    }

    pub fn drive(&mut self, net: Net, driver: Driver) {
        self.netlist.nets[net].driver = Some(driver);
    }

    pub fn bits(&self, net: Net) -> Word {
        (0..self.netlist.nets[net].width).map(|index| Bit::Of(net, index)).collect()
    }

    /// The output of a register that [`Builder::clock`] connects later.
    pub fn register(&mut self, name: impl Into<Name>, width: u32) -> Word {
        let net = self.declare(Some(name.into()), width);
        self.bits(net)
    }

    pub fn clock(&mut self, register: &[Bit], next: Word, enable: Bit, reset: Option<u128>) {
        if let Some(&Bit::Of(net, _)) = register.first() {
            self.drive(net, Driver::Register(Register { next, enable, reset }));
        }
    }

    /// A port: a vector, or with no width a flag.
    pub fn input(&mut self, role: PortRole, width: Option<u32>) -> Word {
        let net = self.declare(None, width.unwrap_or(1));
        self.drive(net, Driver::Input);
        let bits = self.bits(net);
        self.netlist.ports.push(Port { role, direction: Direction::In, is_flag: width.is_none(), bits: bits.clone() });
        bits
    }

    pub fn output(&mut self, role: PortRole, bits: Word) {
        self.netlist.ports.push(Port { role, direction: Direction::Out, is_flag: false, bits });
    }

    pub fn output_flag(&mut self, role: PortRole, bit: Bit) {
        self.netlist.ports.push(Port { role, direction: Direction::Out, is_flag: true, bits: vec![bit] });
    }

    /// A flag that announces a transfer. It is 0 in a reset, even in the first cycle, which no register has seen yet.
    pub fn output_handshake(&mut self, role: PortRole, bit: Bit) {
        let outside_reset = self.unless(bit, Bit::Of(self.netlist.reset, 0));
        self.output_flag(role, outside_reset);
    }

    /// Names the nets of a word that have no name yet.
    pub fn name(&mut self, word: &[Bit], name: impl Into<Name>) {
        let name = name.into();
        for net in word.iter().filter_map(|bit| bit.net()) {
            self.netlist.nets[net].name.get_or_insert_with(|| name.clone());
        }
    }

    /// Names a bit if it has no name yet, and returns it.
    pub fn named(&mut self, bit: Bit, name: impl Into<Name>) -> Bit {
        self.name(&[bit], name);
        bit
    }

    /// A new net that carries `word`.
    pub fn buffer(&mut self, word: &[Bit], name: String) -> Word {
        let net = self.declare(Some(name.into()), word.len() as u32);
        self.drive(net, Driver::Gate(Gate::Or, vec![word.to_vec()]));
        self.bits(net)
    }

    /// What a task gives to the top unit, as one net that becomes its port. A constant needs none.
    pub fn export(&mut self, word: &[Bit], name: String) -> Word {
        if word.iter().all(|bit| bit.net().is_none()) { word.to_vec() } else { self.buffer(word, name) }
    }

    pub fn export_bit(&mut self, bit: Bit, name: String) -> Bit {
        self.export(&[bit], name)[0]
    }

    pub fn level(&self, words: &[Word]) -> u32 {
        words.iter().flatten().filter_map(|bit| Some(self.levels[bit.net()?])).max().unwrap_or(0)
    }

    pub fn gate(&mut self, gate: Gate, inputs: Vec<Word>, width: usize) -> Word {
        let key = (self.unit, gate, inputs, width as u32);
        let net = self.gates.get(&key).copied().unwrap_or_else(|| {
            let net = self.declare(None, width as u32);
            self.levels[net] = self.level(&key.2);
            self.drive(net, Driver::Gate(gate, key.2.clone()));
            self.gates.insert(key, net);
            net
        });
        self.bits(net)
    }

    /// Applies a gate to each column of bits that `decided` leaves open. Equal columns share their result.
    fn by_column(
        &mut self,
        gate: Gate,
        select: Option<Bit>,
        inputs: &[Word],
        decided: impl Fn(&Self, &[Bit]) -> Option<Bit>,
    ) -> Word {
        let columns: Vec<Word> =
            (0..inputs[0].len()).map(|index| inputs.iter().map(|word| word[index]).collect()).collect();
        let mut open: Vec<&Word> = Vec::new();
        let mut place = |column| {
            open.iter().position(|other| *other == column).unwrap_or_else(|| {
                open.push(column);
                open.len() - 1
            })
        };
        let plan: Vec<Result<Bit, usize>> =
            columns.iter().map(|column| decided(self, column).ok_or_else(|| place(column))).collect();
        let rows = (0..inputs.len()).map(|row| open.iter().map(|column| column[row]).collect());
        let inputs = select.map(|bit| vec![bit]).into_iter().chain(rows).collect();
        let result = if open.is_empty() { Vec::new() } else { self.gate(gate, inputs, open.len()) };
        plan.into_iter().map(|bit| bit.unwrap_or_else(|index| result[index])).collect()
    }

    pub fn invert(&mut self, word: &[Bit]) -> Word {
        self.by_column(Gate::Not, None, &[word.to_vec()], |this, column| match column[0] {
            Bit::Of(net, index) => match &this.netlist.nets[net].driver {
                Some(Driver::Gate(Gate::Not, inputs)) => Some(inputs[0][index as usize]),
                _ => None,
            },
            fixed => Some((fixed == Bit::Zero).into()),
        })
    }

    /// `And`, `Or` or `Xor` of one or more words.
    pub fn logic(&mut self, gate: Gate, inputs: &[Word]) -> Word {
        let neutral = Bit::from(gate == Gate::And);
        let dominant = Bit::from(gate == Gate::Or);
        let mut matters: Vec<Word> =
            inputs.iter().filter(|word| word.iter().any(|&bit| bit != neutral)).cloned().collect();
        matters.sort();
        self.by_column(gate, None, if matters.is_empty() { inputs } else { &matters }, |_, column| {
            let mut rest: Word = column.iter().copied().filter(|&bit| bit != neutral).collect();
            rest.dedup_by(|a, b| a == b && gate != Gate::Xor);
            match rest[..] {
                [] => Some(neutral),
                [only] => Some(only),
                [a, b] if a == b => Some(Bit::Zero),
                _ if gate != Gate::Xor && rest.contains(&dominant) => Some(dominant),
                _ => None,
            }
        })
    }

    pub fn not(&mut self, bit: Bit) -> Bit {
        self.invert(&[bit])[0]
    }

    pub fn all(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        self.logic(Gate::And, &[Bit::One].into_iter().chain(bits).map(|bit| vec![bit]).collect::<Vec<_>>())[0]
    }

    pub fn any(&mut self, bits: impl IntoIterator<Item = Bit>) -> Bit {
        self.logic(Gate::Or, &[Bit::Zero].into_iter().chain(bits).map(|bit| vec![bit]).collect::<Vec<_>>())[0]
    }

    /// `bit`, unless `veto` is set.
    pub fn unless(&mut self, bit: Bit, veto: Bit) -> Bit {
        let allowed = self.not(veto);
        self.all([bit, allowed])
    }

    pub fn mux(&mut self, select: Bit, if_set: &[Bit], if_clear: &[Bit]) -> Word {
        self.by_column(Gate::Mux, Some(select), &[if_set.to_vec(), if_clear.to_vec()], |_, column| {
            match (select, column) {
                (Bit::One, &[bit, _]) | (Bit::Zero, &[_, bit]) => Some(bit),
                (_, [Bit::One, Bit::Zero]) => Some(select),
                _ if column[0] == column[1] => Some(column[0]),
                _ => None,
            }
        })
    }

    /// The word whose bit is set. At most one is, and with none the result is any word. `None` if there is no option.
    pub fn one_of(&mut self, options: &[(Bit, Word)]) -> Option<Word> {
        /// Up to this many options, a chain of multiplexers is the smallest.
        const CHAINED: usize = 3;
        let ((_, last), rest) = options.split_last()?;
        if options.len() <= CHAINED {
            return Some(rest.iter().rev().fold(last.clone(), |other, (select, word)| self.mux(*select, word, &other)));
        }
        let differing = (0..last.len())
            .filter(|&index| rest.iter().any(|(_, word)| word[index] != last[index]))
            .collect::<Vec<_>>();
        let gated = |(select, word): &(Bit, Word)| {
            self.logic(
                Gate::And,
                &[differing.iter().map(|&index| word[index]).collect(), vec![*select; differing.len()]],
            )
        };
        let gated: Vec<Word> = options.iter().map(gated).collect();
        let mut result = last.clone();
        for (&index, bit) in differing.iter().zip(self.logic(Gate::Or, &gated)) {
            result[index] = bit;
        }
        Some(result)
    }

    /// What a word will be in the next cycle, if it depends on registers alone.
    pub fn next_cycle(&mut self, word: &[Bit], found: &mut HashMap<Net, Word>) -> Option<Word> {
        let mut next = |bit: &Bit| {
            let Bit::Of(net, index) = *bit else { return Some(*bit) };
            if !found.contains_key(&net) {
                let now = self.bits(net);
                let outer = std::mem::replace(&mut self.unit, self.netlist.nets[net].unit);
                let next = match self.netlist.nets[net].driver.clone() {
                    Some(Driver::Register(Register { next, enable, reset })) => {
                        let kept = self.mux(enable, &next, &now);
                        Some(reset.map_or(kept.clone(), |bits| {
                            self.mux(Bit::Of(self.netlist.reset, 0), &constant(bits, now.len() as u32), &kept)
                        }))
                    }
                    Some(Driver::Gate(gate, inputs)) => {
                        let inputs: Option<Vec<Word>> =
                            inputs.iter().map(|input| self.next_cycle(input, found)).collect();
                        inputs.map(|inputs| self.gate(gate, inputs, now.len()))
                    }
                    _ => None,
                };
                self.unit = outer;
                let next = next?;
                if let Some(name) = &self.netlist.nets[net].name {
                    self.name(&next, format!("{name}_ahead"));
                }
                found.insert(net, next);
            }
            Some(found[&net][index as usize])
        };
        word.iter().map(&mut next).collect()
    }

    pub fn finish(mut self) -> Netlist {
        drop_unused(&mut self.netlist);
        add_pins(&mut self);
        self.netlist.ports.sort_by_key(|port| if let PortRole::Of(index, _) = port.role { index + 1 } else { 0 });
        self.netlist
    }
}

/// Drops what no port depends on.
fn drop_unused(netlist: &mut Netlist) {
    let mut pending: Vec<Bit> = netlist.ports.iter().flat_map(|port| port.bits.clone()).collect();
    let mut is_used: SecondaryMap<Net, bool> = SecondaryMap::new();
    while let Some(bit) = pending.pop() {
        let Some(net) = bit.net() else { continue };
        if is_used[net] {
            continue;
        }
        is_used[net] = true;
        let driver = netlist.nets[net].driver.as_ref().expect("a net in use has a driver");
        pending.extend(driver.inputs());
        if let Some(memory) = driver.memory()
            && !netlist.memories[memory].is_used
        {
            netlist.memories[memory].is_used = true;
            pending.extend(netlist.memories[memory].write.iter().flat_map(|port| port.inputs()));
        }
        if let Driver::Fifo(fifo) = *driver {
            let fifo = &mut netlist.fifos[fifo];
            fifo.is_used = true;
            pending.extend([fifo.push, fifo.pop]);
            if fifo.head == Some(net) {
                pending.extend(&fifo.data);
            }
        }
    }
    for (net, data) in netlist.nets.iter_mut() {
        if !is_used[net] {
            data.driver = None;
        }
    }
    for fifo in netlist.fifos.values_mut() {
        if fifo.head.is_some_and(|head| !is_used[head]) {
            fifo.head = None;
            fifo.data.clear();
        }
    }
}
