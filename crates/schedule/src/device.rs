//! The devices, and how fast their parts are.

pub type Picoseconds = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Ecp5,
    Ice40,
    Xilinx7,
    CycloneV,
}

/// Each delay includes the routing that typically leads to the part.
#[derive(Clone, Copy, Debug)]
pub struct Device {
    pub name: &'static str,
    pub family: Family,
    /// From the clock to a register's output, and its setup time.
    pub register: Picoseconds,
    pub lut: Picoseconds,
    /// Into and out of a carry chain, and along each of its bits.
    pub carry: Picoseconds,
    pub carry_bit: Picoseconds,
    pub lut_ram: Picoseconds,
    /// From the clock to the data, with the logic that forwards a word just written.
    pub block_ram: Picoseconds,
    /// A product of two factors of 18 bits.
    pub multiplier: Picoseconds,
    /// A memory with more address bits is block RAM, and needs its address a cycle early.
    pub lut_ram_address_bits: u32,
}

const ECP5: Device = Device {
    name: "ecp5-85",
    family: Family::Ecp5,
    register: 700,
    lut: 900,
    carry: 1200,
    carry_bit: 30,
    lut_ram: 1600,
    block_ram: 5200,
    multiplier: 6300,
    lut_ram_address_bits: 6,
};

/// It has neither LUT RAM nor multipliers, so only the smallest memories are read at once, from registers.
const ICE40_HX: Device = Device {
    name: "ice40-hx8k",
    family: Family::Ice40,
    register: 1100,
    lut: 1200,
    carry: 1500,
    carry_bit: 150,
    lut_ram: 2400,
    block_ram: 4400,
    multiplier: 9000,
    lut_ram_address_bits: 2,
};

const ICE40_UP: Device = Device {
    name: "ice40-up5k",
    register: 2900,
    lut: 3200,
    carry: 4000,
    carry_bit: 350,
    lut_ram: 6400,
    block_ram: 8000,
    multiplier: 12000,
    ..ICE40_HX
};

const ARTIX7: Device = Device {
    name: "artix7-100",
    family: Family::Xilinx7,
    register: 600,
    lut: 650,
    carry: 1200,
    carry_bit: 30,
    lut_ram: 1100,
    block_ram: 3500,
    multiplier: 4500,
    lut_ram_address_bits: 6,
};

/// Quartus infers a RAM reliably only where the read address is registered, so all but the smallest are block RAM.
const CYCLONE_V: Device = Device {
    name: "cyclonev-a5",
    family: Family::CycloneV,
    register: 700,
    lut: 750,
    carry: 1300,
    carry_bit: 35,
    lut_ram: 1500,
    block_ram: 4000,
    multiplier: 4800,
    lut_ram_address_bits: 2,
};

impl Device {
    /// The first is the default.
    pub const ALL: &[Device] = &[
        ECP5,
        Device { name: "ecp5-45", ..ECP5 },
        Device { name: "ecp5-25", ..ECP5 },
        ICE40_HX,
        ICE40_UP,
        ARTIX7,
        CYCLONE_V,
    ];

    pub fn named(name: &str) -> Option<Device> {
        Self::ALL.iter().copied().find(|device| device.name.eq_ignore_ascii_case(name))
    }

    pub fn is_block_ram(&self, address_bits: u32) -> bool {
        address_bits > self.lut_ram_address_bits
    }
}
