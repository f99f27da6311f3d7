//! Names that are legal in the printed file, but that some tool or a later VHDL keeps for itself.
//!
//! The top entity and its ports keep such a name, since the design around them may depend on it. The user is warned.

use crate::names::legal;
use crate::reserved::VHDL_2019;
use ir::{Diagnostic, Interface, PortKind, Severity};

/// Quartus ignores an entity that has the name of one of its primitives, in any case. The last few are the
/// functions of its library that it builds inferred logic from. Those that are keywords are left out.
const QUARTUS: &str = "alt_bidir_buf alt_bidir_diff alt_inbuf alt_inbuf_diff alt_iobuf alt_iobuf_diff alt_outbuf \
    alt_outbuf_diff alt_outbuf_tri alt_outbuf_tri_diff bidir carry carry_sum cascade clklock dff dffe dffea dffeas \
    dlatch exp gnd jkff jkffe latch lcell lut_input lut_output mcell opndrn param row_global srff srffe tff tffe title \
    vcc altdpram altmult_add altshift_taps altsyncram lpm_add_sub lpm_compare lpm_counter lpm_mult lpm_mux";

/// Each of these is a primitive of Quartus with any of [`QUARTUS_GATE_INPUTS`] after it, as in `nand2`.
const QUARTUS_GATES: [&str; 8] = ["and", "band", "bnand", "bnor", "bor", "nand", "nor", "or"];
const QUARTUS_GATE_INPUTS: [&str; 6] = ["2", "3", "4", "6", "8", "12"];

/// The cells that logic is mapped to for Xilinx and Lattice devices, and the shortest names among their other cells.
/// Vivado and Yosys spell them in upper case.
const CELLS: &str = "BB BUFG BUFH BUFIO BUFR CARRY4 CARRY8 CCU2C DCCA DCSC DP16KD DTR FDCE FDPE FDRE FDSE GND GSR IB \
    IBUF IDDR INV IOBUF KEEPER L6MUX21 LDCE LDPE LUT1 LUT2 LUT3 LUT4 LUT5 LUT6 MULT18X18D MUXCY MUXF7 MUXF8 MUXF9 OB \
    OBUF OBUFT OBZ ODDR OSCG PDPW16KD PFUMX PS7 PULLDOWN PULLUP PUR RAM32M RAM32X1D RAM64M RAM64X1D SRL16E SRLC32E VCC \
    VHI VLO XADC XORCY";
const CELL_PREFIXES: [&str; 6] = ["DSP48", "MISTRAL_", "RAMB18", "RAMB36", "SB_", "TRELLIS_"];

pub fn is_quartus_primitive(name: &str) -> bool {
    let name = name.to_lowercase();
    let (gate, inputs) = name.split_at(name.trim_end_matches(|c: char| c.is_ascii_digit()).len());
    let is_gate = QUARTUS_GATES.contains(&gate) && QUARTUS_GATE_INPUTS.contains(&inputs);
    is_gate || QUARTUS.split_whitespace().any(|word| word == name)
}

fn is_cell(name: &str) -> bool {
    CELLS.split_whitespace().any(|cell| cell == name) || CELL_PREFIXES.iter().any(|prefix| name.starts_with(prefix))
}

fn is_later_keyword(name: &str) -> bool {
    VHDL_2019.contains(&name.to_lowercase().as_str())
}

pub fn name_warnings(interface: &Interface) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    let mut warn = |message: String, help: &str| warnings.push(Diagnostic::new(Severity::Warning, message).help(help));
    let entity = legal(&interface.name);
    if is_quartus_primitive(&entity) {
        warn(
            format!("Quartus cannot build an entity named `{entity}`, since it has a primitive of that name"),
            "rename the function, or use `hlsc synth --flow quartus`, which adds a number to the name",
        );
    }
    if is_cell(&entity) {
        warn(
            format!("the entity `{entity}` has the name of a cell that Vivado or Yosys maps to"),
            "rename the function before you give the file to those tools",
        );
    }
    if is_later_keyword(&entity) {
        warn(
            format!("the name of the entity `{entity}` is a keyword of VHDL-2019"),
            "rename the function, or analyse the file as VHDL-93 or VHDL-2008",
        );
    }
    for port in &interface.ports {
        let name = legal(&port.name);
        if port.kind == PortKind::Value && is_later_keyword(&name) {
            warn(
                format!("the name of the port `{name}` is a keyword of VHDL-2019"),
                "rename the parameter, or analyse the file as VHDL-93 or VHDL-2008",
            );
        }
    }
    warnings
}
