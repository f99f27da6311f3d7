//! Seeded random stimulus.
//!
//! Nothing says which inputs are lengths, indices or depths of recursion, so most values are small.

use super::{Stimulus, check_array_sizes};
use crate::element;
use fastrand::Rng;
use ir::interpret::Message;
use ir::{Diagnostic, Direction, Interface, Port, PortKind, Scalar};

const CALLS: usize = 4;
const STREAM_LENGTH: usize = 120;
const LARGEST_PARAMETER: u64 = 16;
const LARGEST_ELEMENT: u64 = 99;

/// Room for a square matrix whose side is a parameter.
const POINTER_LENGTH: u64 = LARGEST_PARAMETER * LARGEST_PARAMETER;

impl Stimulus {
    /// Fails only for an array that is too large to simulate.
    pub fn random(interface: &Interface, seed: u64) -> Result<Stimulus, Diagnostic> {
        check_array_sizes(interface)?;
        let mut rng = Rng::with_seed(seed);
        let declared_lengths = interface.ports.iter().filter_map(|port| match port.kind {
            PortKind::Array(length) => length,
            _ => None,
        });
        let largest_parameter = declared_lengths.fold(LARGEST_PARAMETER, u64::min).max(1);
        let elements_of = |port: &Port| match port.kind {
            PortKind::Value => elements(port, CALLS, |scalar| small(scalar, 1, largest_parameter, &mut rng)),
            PortKind::Array(length) => {
                let length = length.unwrap_or(POINTER_LENGTH) as usize;
                elements(port, length, |scalar| small(scalar, 0, LARGEST_ELEMENT, &mut rng))
            }
            PortKind::Stream(_) | PortKind::Console(_) => stream(port, &mut rng),
        };
        let ports = interface.ports.iter().map(elements_of).collect();
        let has_parameters = interface.ports.iter().any(|port| port.kind == PortKind::Value);
        Ok(Stimulus { ports, calls: if has_parameters { CALLS } else { 1 }, batches: None, reloads_arrays: false })
    }

    /// This stimulus, with random values behind those of each input stream.
    pub(crate) fn continued(&self, interface: &Interface, seed: u64) -> Stimulus {
        let mut rng = Rng::with_seed(seed);
        let mut longer = self.clone();
        for (port, elements) in interface.ports.iter().zip(&mut longer.ports) {
            elements.extend(stream(port, &mut rng));
        }
        longer
    }
}

/// Empty unless the port is an input stream.
fn stream(port: &Port, rng: &mut Rng) -> Vec<Message> {
    match port.kind {
        PortKind::Stream(Direction::In) => elements(port, STREAM_LENGTH, |scalar| match rng.u8(..16) {
            0 if !scalar.floating => rng.u128(..),
            1 if scalar.signed && !scalar.floating => small(scalar, 1, LARGEST_ELEMENT, rng).wrapping_neg(),
            _ => small(scalar, 0, LARGEST_ELEMENT, rng),
        }),
        // Lines of numbers suit `scanf`, `fgets` and `getchar` alike.
        PortKind::Console(Direction::In) => {
            let mut number = || rng.u64(1..=LARGEST_PARAMETER);
            let lines: String = (0..STREAM_LENGTH / 4).map(|_| format!("{} {}\n", number(), number())).collect();
            lines.bytes().map(|byte| vec![byte.into()]).collect()
        }
        _ => Vec::new(),
    }
}

fn elements(port: &Port, count: usize, mut draw: impl FnMut(&Scalar) -> u128) -> Vec<Message> {
    (0..count).map(|_| element::from_scalars(&port.ty, port.ty.scalars.iter().map(&mut draw))).collect()
}

/// An integer from `lowest` to `highest`, or a floating-point number of either sign and at most that size.
fn small(scalar: &Scalar, lowest: u64, highest: u64, rng: &mut Rng) -> u128 {
    let real = (rng.f64() * 2.0 - 1.0) * highest as f64;
    match (scalar.floating, scalar.width) {
        (true, 32) => (real as f32).to_bits().into(),
        (true, 64) => real.to_bits().into(),
        // Zero is the one number that every other format spells alike.
        (true, _) => 0,
        (false, _) => rng.u64(lowest..=highest).into(),
    }
}
