//! Made-up input, on which a program is profiled and its designs are timed. It decides only which circuit is built,
//! never what that computes.

use ir::interpret::Message;
use ir::{Direction, Interface, Port, PortKind, eval};
use std::ops::RangeInclusive;

/// Enough for a pipeline to fill, and to reach its pace.
const STREAM_LENGTH: u64 = 400;
const LONGEST_ARRAY: u64 = 4096;
const LARGEST_ELEMENT: u64 = 99;
/// The largest parameter of each call. They grow, so that the first calls count even if a later one takes too long.
const LARGEST_PARAMETERS: [u64; 4] = [16, 16, 64, 256];

/// The values of streams and arrays.
#[derive(Clone, Copy)]
pub enum Values {
    /// They suit counts and indices.
    Small,
    /// Any bit may be set, as in keys whose high bits choose a bucket.
    Wide,
}

pub struct Sample {
    /// For each port, the elements of an input stream or of an array.
    pub ports: Vec<Vec<Message>>,
    /// The arguments of each call.
    pub calls: Vec<Message>,
}

impl Sample {
    pub fn new(interface: &Interface, values: Values) -> Self {
        let largest = match values {
            Values::Small => LARGEST_ELEMENT,
            Values::Wide => u64::MAX,
        };
        let mut random = fastrand::Rng::with_seed(0);
        let mut sample = Sample { ports: Vec::new(), calls: Vec::new() };
        for port in &interface.ports {
            let count = match port.kind {
                PortKind::Array(length) => length.unwrap_or(LONGEST_ARRAY).min(LONGEST_ARRAY),
                kind if kind.direction() == Some(Direction::In) => STREAM_LENGTH,
                _ => 0,
            };
            sample.ports.push((0..count).map(|_| element(port, 0..=largest, &mut random)).collect());
        }
        for largest in LARGEST_PARAMETERS {
            let parameters = interface.ports.iter().filter(|port| port.kind == PortKind::Value);
            sample.calls.push(parameters.flat_map(|port| element(port, largest / 4..=largest, &mut random)).collect());
        }
        sample
    }
}

fn element(port: &Port, range: RangeInclusive<u64>, random: &mut fastrand::Rng) -> Message {
    let mut words = vec![0; port.ty.words().len()];
    for scalar in &port.ty.scalars {
        let number = match port.kind {
            // Lines of numbers suit `scanf`, `fgets` and `getchar` alike.
            PortKind::Console(_) => random.choice(*b"0123456789   \n\n").unwrap_or_default().into(),
            _ => random.u64(range.clone()),
        };
        let bits = match (scalar.floating, scalar.width) {
            (true, 32) => (number as f32).to_bits().into(),
            (true, 64) => (number as f64).to_bits(),
            _ => number,
        };
        let placed = (u128::from(bits) & eval::mask(scalar.width)) << (scalar.bit_offset % 64);
        words[scalar.bit_offset as usize / 64] |= placed & eval::mask(64);
    }
    words
}
