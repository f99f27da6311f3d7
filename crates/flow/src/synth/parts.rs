//! The parts behind the device names, and how each tool is told of them.

use super::Area;
use crate::tools::{NEXTPNR_ECP5, NEXTPNR_ICE40, Tool};

pub struct Part {
    /// As `--device` takes it.
    pub name: &'static str,
    /// As its maker sells it.
    pub model: &'static str,
    pub capacity: Area,
    pub(super) family: &'static Family,
    pub(super) yosys_options: &'static str,
    pub(super) nextpnr_options: &'static str,
}

pub(super) struct Family {
    pub synthesis: &'static str,
    /// What a cell takes, by the start of its type. The first match counts.
    pub cells: &'static [(&'static str, Area)],
    pub placer: Option<Placer>,
    pub quartus_name: Option<&'static str>,
}

pub(super) struct Placer {
    pub tool: Tool,
    /// The resource that it counts LUTs in.
    pub logic_cell: &'static str,
    /// Whether it would give each port a pin. Then the ports are removed first, as a block inside a design needs none.
    pub needs_pins: bool,
}

const fn area(luts: u64, ffs: u64, brams: u64, dsps: u64) -> Area {
    Area { luts, ffs, brams, dsps }
}

const fn luts(count: u64) -> Area {
    area(count, 0, 0, 0)
}

const FF: Area = area(0, 1, 0, 0);
const BRAM: Area = area(0, 0, 1, 0);
const DSP: Area = area(0, 0, 0, 1);

const ECP5: Family = Family {
    synthesis: "synth_ecp5",
    cells: &[
        ("LUT4", luts(1)),
        ("CCU2C", luts(2)),
        ("TRELLIS_DPR16X4", luts(6)),
        ("TRELLIS_FF", FF),
        ("DP16KD", BRAM),
        ("PDPW16KD", BRAM),
        ("MULT18X18D", DSP),
    ],
    placer: Some(Placer { tool: NEXTPNR_ECP5, logic_cell: "TRELLIS_COMB", needs_pins: false }),
    quartus_name: None,
};

const ICE40: Family = Family {
    synthesis: "synth_ice40",
    cells: &[("SB_LUT4", luts(1)), ("SB_DFF", FF), ("SB_RAM40_4K", BRAM), ("SB_MAC16", DSP)],
    placer: Some(Placer { tool: NEXTPNR_ICE40, logic_cell: "ICESTORM_LC", needs_pins: true }),
    quartus_name: None,
};

const XILINX7: Family = Family {
    synthesis: "synth_xilinx -family xc7 -flatten -noiopad -noclkbuf",
    cells: &[
        ("LUT", luts(1)),
        ("INV", luts(1)),
        ("SRL", luts(1)),
        ("RAMB18", BRAM),
        ("RAMB36", area(0, 0, 2, 0)),
        ("RAM32X1S", luts(1)),
        ("RAM64X1S", luts(1)),
        ("RAM32X1D", luts(2)),
        ("RAM64X1D", luts(2)),
        ("RAM128X1S", luts(2)),
        ("RAM", luts(4)),
        ("FD", FF),
        ("DSP48", DSP),
    ],
    placer: None,
    quartus_name: None,
};

const CYCLONE_V: Family = Family {
    synthesis: "synth_intel_alm -family cyclonev -noiopad -noclkbuf",
    cells: &[
        ("MISTRAL_ALUT", luts(1)),
        ("MISTRAL_NOT", luts(1)),
        ("MISTRAL_MLAB", luts(1)),
        ("MISTRAL_FF", FF),
        ("MISTRAL_M10K", BRAM),
        ("MISTRAL_MUL27", area(0, 0, 0, 2)),
        ("MISTRAL_MUL", DSP),
    ],
    placer: None,
    quartus_name: Some("Cyclone V"),
};

const fn part(name: &'static str, model: &'static str, family: &'static Family, capacity: Area) -> Part {
    Part { name, model, capacity, family, yosys_options: "", nextpnr_options: "" }
}

static PARTS: [Part; 7] = [
    Part {
        nextpnr_options: "--85k --package CABGA381 --speed 8 --out-of-context",
        ..part("ecp5-85", "LFE5U-85F-8BG381C", &ECP5, area(83_640, 83_640, 208, 156))
    },
    Part {
        nextpnr_options: "--45k --package CABGA381 --speed 8 --out-of-context",
        ..part("ecp5-45", "LFE5U-45F-8BG381C", &ECP5, area(43_848, 43_848, 108, 72))
    },
    Part {
        nextpnr_options: "--25k --package CABGA381 --speed 8 --out-of-context",
        ..part("ecp5-25", "LFE5U-25F-8BG381C", &ECP5, area(24_288, 24_288, 56, 28))
    },
    Part {
        nextpnr_options: "--hx8k --package ct256",
        ..part("ice40-hx8k", "iCE40HX8K-CT256", &ICE40, area(7680, 7680, 32, 0))
    },
    Part {
        yosys_options: " -dsp",
        nextpnr_options: "--up5k --package sg48",
        ..part("ice40-up5k", "iCE40UP5K-SG48", &ICE40, area(5280, 5280, 30, 8))
    },
    part("artix7-100", "XC7A100T", &XILINX7, area(63_400, 126_800, 270, 240)),
    part("cyclonev-a5", "5CSEMA5F31C6", &CYCLONE_V, area(64_140, 128_280, 397, 174)),
];

impl Part {
    pub fn named(name: &str) -> Option<&'static Part> {
        PARTS.iter().find(|part| part.name.eq_ignore_ascii_case(name))
    }

    /// What Quartus calls its family, if it is an Intel part.
    pub fn quartus_family(&self) -> Option<&'static str> {
        self.family.quartus_name
    }
}
