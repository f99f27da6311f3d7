//! Small netlists, built net by net.

use hlsc_hdl::{Extra, Language, Names, print};
use ir::{Direction, EntityRef, Interface, PrimaryMap, Sources, Span};
use rtl::{Bit, Driver, Gate, Net, NetData, Netlist, Port, PortRole, TOP, Unit, Word};

pub struct Circuit {
    pub netlist: Netlist,
    /// The position of the next net.
    pub span: Span,
}

impl Circuit {
    pub fn new() -> Self {
        let netlist = Netlist {
            interface: Interface { name: "top".to_owned(), ..Interface::default() },
            sources: Sources::default(),
            ports: Vec::new(),
            units: vec![Unit { name: String::new(), covers: Vec::new() }],
            nets: PrimaryMap::new(),
            memories: PrimaryMap::new(),
            fifos: PrimaryMap::new(),
            reset: Net::new(0),
            faults: Vec::new(),
            activities: Vec::new(),
        };
        let mut this = Circuit { netlist, span: Span::default() };
        this.input("rst", 1);
        this
    }

    pub fn net(&mut self, width: u32, driver: Driver) -> Word {
        let net =
            self.netlist.nets.push(NetData { name: None, span: self.span, width, unit: TOP, driver: Some(driver) });
        (0..width).map(|index| Bit::Of(net, index)).collect()
    }

    pub fn gate(&mut self, gate: Gate, inputs: &[&[Bit]], width: u32) -> Word {
        self.net(width, Driver::Gate(gate, inputs.iter().map(|input| input.to_vec()).collect()))
    }

    pub fn input(&mut self, name: &'static str, width: u32) -> Word {
        let bits = self.net(width, Driver::Input);
        self.netlist.nets[bits[0].net().unwrap()].name = Some(name.into());
        self.port(name, Direction::In, &bits);
        bits
    }

    pub fn output(&mut self, name: &'static str, bits: &[Bit]) {
        self.port(name, Direction::Out, bits);
    }

    fn port(&mut self, name: &'static str, direction: Direction, bits: &[Bit]) {
        let role = PortRole::Fixed(name);
        self.netlist.ports.push(Port { role, direction, is_flag: bits.len() == 1, bits: bits.to_vec() });
    }

    pub fn text(&self, language: Language) -> String {
        print(&self.netlist, &Names::new(&self.netlist), language, Extra::Nothing)
    }

    /// The assignments in the VHDL and then in the Verilog, but for those that only take in a port.
    pub fn assignments(&self) -> String {
        let text = self.text(Language::Vhdl) + &self.text(Language::Verilog);
        let mut lines = Vec::new();
        for line in text.lines().map(str::trim) {
            let takes_in_port = line.contains("_in <= ") || line.contains("_in = ");
            if (line.contains(" <= ") || line.starts_with("assign ")) && !takes_in_port {
                lines.push(line);
            }
        }
        lines.join("\n")
    }
}
