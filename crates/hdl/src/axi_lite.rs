//! Registers on an AXI4-Lite port in place of the control ports, the parameters and the result; and their C driver.

use crate::header::plain;
use crate::units::Port;
use crate::{Language, Names};
use askama::Template;
use ir::{Diagnostic, PortKind, PortType};
use rtl::{Netlist, PortRole};

/// The words before this one are the control registers, and one that is kept free.
const FIRST_VALUE_WORD: u32 = 4;

pub struct AxiLite<'a> {
    netlist: &'a Netlist,
    names: &'a Names,
    result: Option<Value<'a>>,
    parameters: Vec<Value<'a>>,
    /// How many 32-bit registers there are.
    words: u32,
}

/// The result or a parameter, in consecutive registers, least significant first.
struct Value<'a> {
    name: &'a str,
    ty: &'a PortType,
    first_word: u32,
}

#[derive(Template)]
#[template(path = "axi_lite.vhd", escape = "none")]
struct Vhdl<'a> {
    bus: &'a AxiLite<'a>,
}

#[derive(Template)]
#[template(path = "axi_lite.v", escape = "none")]
struct Verilog<'a> {
    bus: &'a AxiLite<'a>,
}

#[derive(Template)]
#[template(path = "axi_lite.h", escape = "none")]
struct Driver<'a> {
    bus: &'a AxiLite<'a>,
}

impl<'a> AxiLite<'a> {
    /// How the driver's text begins.
    pub const DRIVER_MARK: &'static str = "/* Written by hlsc";

    pub fn new(netlist: &'a Netlist, names: &'a Names) -> Result<Self, Diagnostic> {
        let mut words = FIRST_VALUE_WORD;
        let mut place = |name, ty| {
            let value = Value { name, ty, first_word: words };
            words += value.words();
            value
        };
        let result = netlist.interface.result.as_ref().map(|ty| place("result", ty));
        let scalars = netlist.interface.ports.iter().zip(&names.bases).filter(|(port, _)| port.kind == PortKind::Value);
        let parameters = scalars.map(|(port, base)| place(base, &port.ty)).collect();
        let this = AxiLite { netlist, names, result, parameters, words };
        let own = this.own_ports();
        match this.passed_ports().iter().find(|port| own.iter().any(|it| it.name.eq_ignore_ascii_case(&port.name))) {
            Some(port) => {
                Err(Diagnostic::error(format!("the port `{}` of an array is also one of the bus", port.name))
                    .help("rename the parameter"))
            }
            None => Ok(this),
        }
    }

    /// A C header with the offsets of the registers, and functions that use them.
    pub fn driver(&self) -> String {
        Driver { bus: self }.to_string()
    }

    pub(crate) fn wrapper(&self, language: Language) -> String {
        match language {
            Language::Vhdl => Vhdl { bus: self }.to_string(),
            Language::Verilog => Verilog { bus: self }.to_string(),
        }
    }

    /// The name of the circuit inside the wrapper.
    pub(crate) fn core(&self) -> String {
        format!("{}_core", self.names.entity)
    }

    fn address_bits(&self) -> u32 {
        (4 * self.words).next_power_of_two().ilog2()
    }

    fn first_parameter_word(&self) -> u32 {
        self.parameters.first().map_or(self.words, |value| value.first_word)
    }

    /// Those of the bus, without the interrupt.
    pub(crate) fn own_ports(&self) -> Vec<Port> {
        let address = self.address_bits();
        let channels: [(_, _, &[_]); 5] = [
            ("aw", true, &[("addr", address), ("prot", 3)]),
            ("w", true, &[("data", 32), ("strb", 4)]),
            ("b", false, &[("resp", 2)]),
            ("ar", true, &[("addr", address), ("prot", 3)]),
            ("r", false, &[("data", 32), ("resp", 2)]),
        ];
        let mut ports = Vec::new();
        for (channel, is_input, payload) in channels {
            let port = |signal, is_input, width| Port { name: format!("s_axi_{channel}{signal}"), is_input, width };
            ports.extend(payload.iter().map(|&(signal, width)| port(signal, is_input, Some(width))));
            ports.extend([port("valid", is_input, None), port("ready", !is_input, None)]);
        }
        ports
    }

    /// Streams and arrays stay as they are.
    fn passed_ports(&self) -> Vec<Port> {
        let passes = |port: &&rtl::Port| matches!(port.role, PortRole::Of(_, suffix) if !suffix.is_empty());
        self.netlist.ports.iter().filter(passes).map(|port| Port::of(port, self.names)).collect()
    }

    fn ports(&self) -> Vec<Port> {
        [self.own_ports(), self.passed_ports()].concat()
    }

    fn values(&self) -> impl Iterator<Item = &Value<'a>> {
        self.result.iter().chain(&self.parameters)
    }

    /// The register map, as the lines of a comment.
    fn description(&self) -> Vec<String> {
        let fixed = [
            "0x00  control     write bit 0 to start a call, and bit 1 to reset the circuit",
            "0x04  status      bit 0 idle, 1 done (write 1 to clear), 2 fault; bits 15 to 8 the fault code",
            "0x08  interrupts  bits 1 and 2 let the same bits of the status raise irq",
        ];
        let value = |value: &Value| format!("0x{:02x}  {:10}  {} bits", value.offset(), value.name, value.ty.width());
        fixed.map(String::from).into_iter().chain(self.values().map(value)).map(|line| format!("| {line}")).collect()
    }

    /// Each fault code, with a comment's worth of its meaning.
    fn faults(&self) -> Vec<String> {
        let line = |(site, code): (&rtl::FaultSite, u32)| {
            let place = site.span.map(|span| format!(" at {}", self.netlist.sources.brief(span))).unwrap_or_default();
            plain(&format!("{code}: {}{place}", site.cause.describe()))
        };
        self.netlist.faults.iter().zip(1..).map(line).collect()
    }
}

impl Value<'_> {
    fn words(&self) -> u32 {
        self.ty.bytes.div_ceil(4)
    }

    fn offset(&self) -> u32 {
        4 * self.first_word
    }

    /// Its bits, in the registers seen as one vector.
    fn low(&self) -> u32 {
        32 * self.first_word
    }

    fn high(&self) -> u32 {
        self.low() + self.ty.width() - 1
    }

    /// `None` where the driver cannot name the type, and so takes a pointer to it.
    fn c_type(&self) -> Option<String> {
        if self.ty.is_aggregate || self.ty.bytes > 8 {
            return None;
        }
        let scalar = self.ty.scalars.first()?;
        Some(match (scalar.floating, scalar.width) {
            (true, 32) => "float".to_owned(),
            (true, 64) => "double".to_owned(),
            (false, 1) => "bool".to_owned(),
            _ => format!("{}int{}_t", if scalar.signed { "" } else { "u" }, self.ty.width()),
        })
    }
}
