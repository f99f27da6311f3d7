//! The widths that the user gives to the addresses of array ports.

use crate::Options;
use ir::{Diagnostic, Interface, Port, PortKind};

pub const WIDEST_ADDRESS: u32 = 32;

pub fn apply(options: &Options, interface: &mut Interface) -> Result<(), Diagnostic> {
    let is_array = |port: &Port| matches!(port.kind, PortKind::Array(_));
    for (name, bits) in &options.address_widths {
        let Some(port) = interface.ports.iter_mut().find(|port| is_array(port) && port.name == *name) else {
            let arrays = interface.ports.iter().filter(|port| is_array(port));
            let names: Vec<String> = arrays.map(|port| format!("`{}`", port.name)).collect();
            let help = if names.is_empty() {
                format!("`{}` has no array or pointer parameter", interface.name)
            } else {
                format!("choose one of {}", names.join(", "))
            };
            return Err(Diagnostic::error(format!("there is no array port `{name}`")).help(help));
        };
        port.chosen_address_bits = None;
        let least = if port.kind == PortKind::Array(None) { 1 } else { port.address_bits() };
        if !(least..=WIDEST_ADDRESS).contains(bits) {
            let error = Diagnostic::error(format!("the address of `{name}` cannot have {bits} bits"));
            return Err(error.help(format!("give from {least} to {WIDEST_ADDRESS}, which reach all its elements")));
        }
        port.chosen_address_bits = Some(*bits);
    }
    Ok(())
}
