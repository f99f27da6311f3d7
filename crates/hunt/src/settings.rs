//! The options that one program is compiled and simulated with.

use fastrand::Rng;
use partition::{Architecture, Goals, Lanes};

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub goals: Goals,
    pub clock: f64,
    /// An option of `hlsc sim`.
    pub pacing: &'static str,
}

impl Settings {
    pub fn new(architecture: Architecture, lanes: Lanes, workers: u32, clock: f64) -> Self {
        Settings { goals: Goals { architecture, lanes, workers }, clock, pacing: "--stall" }
    }

    /// Leans towards the options that move the most.
    pub fn random(seed: u64) -> Self {
        use Architecture::*;
        // The generator starts from the seed itself.
        let random = &mut Rng::with_seed(!seed);
        let architecture = pick(random, &[Sequential, Parallel, Pipelined, Pipelined, Pipelined, Pipelined, Pipelined]);
        let lanes = pick(random, &[Lanes::Count(1), Lanes::Count(1), Lanes::Count(2), Lanes::Count(3), Lanes::Auto]);
        let workers = pick(random, &[1, 1, 1, 2, 3, 4]);
        let clock = pick(random, &[25.0, 60.0, 100.0, 100.0, 250.0]);
        let pacing = pick(random, &["--stall", "--lockstep", "--quiet"]);
        Settings { pacing, ..Settings::new(architecture, lanes, workers, clock) }
    }

    /// Each architecture, and lanes.
    pub fn survey(seed: u64) -> Vec<Self> {
        let lanes = [Lanes::Count(2), Lanes::Count(3), Lanes::Auto][seed as usize / 3 % 3];
        let one = Lanes::Count(1);
        let designs = [
            (Architecture::Pipelined, one),
            (Architecture::Pipelined, lanes),
            (Architecture::Parallel, one),
            (Architecture::Sequential, one),
        ];
        let clock = [60.0, 100.0, 300.0][seed as usize % 3];
        designs.map(|(architecture, lanes)| Settings::new(architecture, lanes, 1, clock)).to_vec()
    }

    /// As `hlsc sim` takes them.
    pub fn flags(&self) -> [String; 5] {
        let Goals { architecture, lanes, workers } = self.goals;
        [
            format!("--arch={architecture:?}").to_lowercase(),
            if let Lanes::Count(count) = lanes { format!("--lanes={count}") } else { "--lanes=auto".to_owned() },
            format!("--workers={workers}"),
            format!("--clock={}", self.clock),
            self.pacing.to_owned(),
        ]
    }
}

pub fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}
