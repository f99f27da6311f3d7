//! The files of a Quartus project, and of a Platform Designer component.

use crate::units::Port;
use crate::{AxiLite, Extra, Language, Names};
use askama::Template;
use ir::{Direction, PortKind};
use rtl::{Netlist, PortRole};

pub struct QuartusProject<'a> {
    pub netlist: &'a Netlist,
    pub names: &'a Names,
    pub bus: Option<&'a AxiLite<'a>>,
    pub family: &'a str,
    pub model: &'a str,
    pub megahertz: f64,
    pub seed: u32,
}

/// Ports that Platform Designer connects together.
struct Interface {
    name: String,
    /// Its type and its direction.
    kind: &'static str,
    /// Each with its role.
    ports: Vec<(Port, String)>,
}

#[derive(Template)]
#[template(path = "project.qsf", escape = "none")]
struct Settings<'a> {
    project: &'a QuartusProject<'a>,
}

#[derive(Template)]
#[template(path = "project.sdc", escape = "none")]
struct Constraints<'a> {
    project: &'a QuartusProject<'a>,
}

#[derive(Template)]
#[template(path = "project_hw.tcl", escape = "none")]
struct Component<'a> {
    project: &'a QuartusProject<'a>,
}

impl QuartusProject<'_> {
    /// Each file's name and content.
    pub fn files(&self) -> Vec<(String, Vec<u8>)> {
        let top = &self.names.entity;
        let project = self;
        let vhdl = crate::print(self.netlist, self.names, Language::Vhdl, self.bus.map_or(Extra::Nothing, Extra::Bus));
        let files = [
            (".vhd", vhdl),
            (".qpf", format!("PROJECT_REVISION = \"{top}\"\n")),
            (".qsf", Settings { project }.to_string()),
            (".sdc", Constraints { project }.to_string()),
            ("_hw.tcl", Component { project }.to_string()),
        ];
        files.map(|(suffix, text)| (format!("{top}{suffix}"), text.into_bytes())).into()
    }

    /// All ports but the clock and the reset.
    fn interfaces(&self) -> Vec<Interface> {
        let with_role = |port: Port, prefix: &str| {
            let role = port.name.strip_prefix(prefix).unwrap_or(&port.name).to_lowercase();
            (port, role)
        };
        let select = |prefix: &str, wanted: &dyn Fn(PortRole) -> bool| {
            let ports = self.netlist.ports.iter().filter(|port| wanted(port.role));
            ports.map(|port| with_role(Port::of(port, self.names), prefix)).collect()
        };
        let mut interfaces = match self.bus {
            Some(bus) => {
                let registers = bus.own_ports().into_iter().map(|port| with_role(port, "s_axi_")).collect();
                let irq = with_role(Port { name: "irq".to_owned(), is_input: false, width: None }, "");
                vec![
                    Interface { name: "registers".to_owned(), kind: "axi4lite end", ports: registers },
                    Interface { name: "interrupt".to_owned(), kind: "interrupt end", ports: vec![irq] },
                ]
            }
            None => {
                let controls =
                    |role| matches!(role, PortRole::Fixed(_) | PortRole::Of(_, "")) && role != PortRole::Fixed("rst");
                vec![Interface { name: "call".to_owned(), kind: "conduit end", ports: select("", &controls) }]
            }
        };
        for (index, (port, base)) in self.netlist.interface.ports.iter().zip(&self.names.bases).enumerate() {
            let (suffix, kind) = match (port.kind, port.kind.direction()) {
                (PortKind::Value, _) => continue,
                (_, Some(Direction::In)) => ("stream", "axi4stream end"),
                (_, Some(Direction::Out)) => ("stream", "axi4stream start"),
                (_, None) => ("ram", "conduit end"),
            };
            let ports = select(&format!("{base}_"), &|role| matches!(role, PortRole::Of(of, _) if of == index));
            interfaces.push(Interface { name: format!("{base}_{suffix}"), kind, ports });
        }
        interfaces
    }
}
