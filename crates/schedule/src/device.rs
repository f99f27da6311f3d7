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
    /// One multiplier block, whose factors have this many bits.
    pub multiplier: Picoseconds,
    pub multiplier_bits: u32,
    /// A memory with more address bits is block RAM, and needs its address a cycle early.
    pub lut_ram_address_bits: u32,
}

const ECP5: Device = Device {
    name: "ecp5-85",
    family: Family::Ecp5,
    register: 700,
    lut: 800,
    carry: 1200,
    carry_bit: 30,
    lut_ram: 1400,
    block_ram: 5200,
    multiplier: 4200,
    multiplier_bits: 18,
    lut_ram_address_bits: 6,
};

impl Device {
    /// The first is the default.
    pub const ALL: &[Device] = &[ECP5];

    pub fn named(name: &str) -> Option<Device> {
        Self::ALL.iter().copied().find(|device| device.name.eq_ignore_ascii_case(name))
    }

    pub fn is_block_ram(&self, address_bits: u32) -> bool {
        address_bits > self.lut_ram_address_bits
    }
}
