//! Random heap and stream programs with no undefined behaviour, from the statements in `patterns.txt`.

use crate::rewrites::{Rewrite, move_into_helpers};
use crate::settings::pick;
use fastrand::Rng;
use std::fmt::{self, Display};

const STRUCTURES: &str = include_str!("programs/structures.c");
const THREADS: &str = include_str!("programs/threads.c");

const HEADS: &str = "node *l0 = NULL, *l1 = NULL, *l2 = NULL; tree *t0 = NULL, *t1 = NULL;";

#[derive(Clone)]
pub struct HeapProgram {
    key: &'static str,
    repeat: &'static str,
    has_threads: bool,
    statements: Vec<Statement>,
    releases: Vec<&'static str>,
    frees: bool,
    rewrite: Option<Rewrite>,
}

/// A pattern, and what stands in its holes.
#[derive(Clone)]
pub(crate) struct Statement {
    pub pattern: String,
    pub holes: Vec<(&'static str, &'static str)>,
}

impl Statement {
    pub fn text(&self) -> String {
        self.holes.iter().fold(self.pattern.clone(), |text, (hole, choice)| text.replace(hole, choice))
    }
}

/// The lines under `[name]`.
fn patterns(name: &str) -> Vec<&'static str> {
    let lines = include_str!("programs/patterns.txt").lines().filter(|line| !line.starts_with("# "));
    lines.skip_while(|line| *line != format!("[{name}]")).skip(1).take_while(|line| !line.is_empty()).collect()
}

fn draw(random: &mut Rng, name: &str) -> &'static str {
    pick(random, &patterns(name))
}

/// The end of a round leans towards an input of its own, so that many programs can be cut.
fn instantiate(random: &mut Rng, pattern: &str, ends_round: bool) -> Statement {
    let mut lists = ["l0", "l1", "l2"];
    let shuffled = if random.u32(..3) == 0 { 3 } else { 2 };
    random.shuffle(&mut lists[..shuffled]);
    let inputs: &[&str] = if ends_round && random.u32(..4) > 0 { &["i2"] } else { &["i0", "i1"] };
    let scalars = ["s0", "s0", "s1", "s1", "carried"];
    let trees = pick(random, &[["t0", "t1"], ["t0", "t1"], ["t1", "t0"]]);
    let holes = vec![
        ("$a", lists[0]),
        ("$b", lists[1]),
        ("$t", trees[0]),
        ("$u", trees[1]),
        ("$x", pick(random, &scalars)),
        ("$y", pick(random, &scalars)),
        ("$i", pick(random, inputs)),
        ("$j", pick(random, inputs)),
        ("$o", pick(random, &["o0", "o0", "o1"])),
        ("$m", pick(random, &["0", "1", "2", "3"])),
        ("$n", pick(random, &["1", "2", "5", "7", "8", "9"])),
        ("$w", pick(random, &["narrow", "wide"])),
        ("$f", pick(random, &["push", "insert", "insert", "insert_by_link", "insert_recursively"])),
        ("$p", pick(random, &["plant", "plant_by_link"])),
    ];
    Statement { pattern: pattern.to_owned(), holes }
}

impl HeapProgram {
    pub fn new(seed: u64) -> Self {
        let random = &mut Rng::with_seed(seed);
        let has_threads = random.u32(..8) == 0;
        let has_stops = random.u32(..3) == 0;
        let mut program = Self::draw(random, has_threads, has_stops && !has_threads);
        let rewrite = pick(random, &Rewrite::ALL);
        if random.bool() && program.can_take(rewrite) {
            program.rewrite = Some(rewrite);
        }
        program
    }

    /// A program, and the same after a rewrite that changes something of it.
    pub fn pair(seed: u64, rewrite: Rewrite) -> [Self; 2] {
        let random = &mut Rng::with_seed(seed);
        loop {
            let plain = Self::draw(random, false, false);
            if plain.can_take(rewrite) {
                return [plain.clone(), HeapProgram { rewrite: Some(rewrite), ..plain }];
            }
        }
    }

    fn can_take(&self, rewrite: Rewrite) -> bool {
        let inserts = self.statements.iter().any(|statement| statement.text().contains(" insert("));
        match rewrite {
            Rewrite::Assertions | Rewrite::Callbacks | Rewrite::LinkPointers => inserts,
            Rewrite::HoistedHeads => self.frees && !self.repeat.contains("Once"),
            Rewrite::Helpers => !self.has_threads,
        }
    }

    fn draw(random: &mut Rng, has_threads: bool, has_stops: bool) -> Self {
        let stops = if has_stops { 1..=2 } else { 0..=0 };
        let threads = if has_threads { 1..=2 } else { 0..=0 };
        let arrays = if random.u32(..4) == 0 { 1..=2 } else { 0..=0 };
        // A round that reads nothing would never let a run end.
        let mut statements = vec![instantiate(random, patterns("sources")[0], false)];
        let parts = [
            ("sources", 0..=2),
            ("changes", 0..=3),
            ("arrays", arrays),
            ("recursions", 0..=1),
            ("threads", threads),
            ("stops", stops),
            ("sinks", 1..=3),
        ];
        for (part, count) in parts {
            for _ in 0..random.u32(count) {
                let wrapper = if random.u32(..8) == 0 { draw(random, "wrappers") } else { "@" };
                let pattern = wrapper.replace('@', draw(random, part));
                statements.push(instantiate(random, &pattern, part == "sinks"));
            }
        }
        // Without this, most work on the scalars would be dead.
        if random.bool() {
            statements.push(instantiate(random, "hlsc_write(o1, s0 * 5 + s1);", true));
        }
        if random.u32(..if has_stops { 2 } else { 8 }) == 0 {
            random.shuffle(&mut statements);
        }
        let frees = random.u32(..4) > 0;
        let all: String = statements.iter().map(Statement::text).collect();
        let releases = patterns("releases").into_iter().filter_map(|line| line.split_once(": "));
        let releases = releases.filter(|(word, _)| frees && all.contains(word)).map(|(_, release)| release).collect();
        let key = draw(random, "keys");
        let repeat = draw(random, "loops");
        HeapProgram { key, repeat, has_threads, statements, releases, frees, rewrite: None }
    }

    /// The same program with a statement that breaks memory safety on some runs.
    pub fn with_fault(&self, seed: u64) -> Self {
        let random = &mut Rng::with_seed(seed);
        let mut faulty = self.clone();
        let pattern = draw(random, "faults");
        let place = random.usize(1..=self.statements.len());
        faulty.statements.insert(place, instantiate(random, pattern, false));
        faulty
    }

    /// How many lines come before the statements, each of which can be dropped.
    pub fn fixed_lines(&self) -> usize {
        self.to_string().lines().take_while(|line| !line.contains("The round")).count() + 1
    }
}

impl Display for HeapProgram {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (helpers, mut statements) = match self.rewrite {
            Some(Rewrite::Helpers) => move_into_helpers(&self.statements),
            _ => (String::new(), self.statements.iter().map(Statement::text).collect()),
        };
        statements.extend(self.releases.iter().map(ToString::to_string));
        let (outside, inside) = if self.rewrite == Some(Rewrite::HoistedHeads) { (HEADS, "") } else { ("", HEADS) };
        let top = include_str!("programs/top.c").replace("OUTSIDE", outside).replace("INSIDE", inside);
        let top = top.replace("REPEAT", self.repeat).replace("STATEMENTS", &statements.join("\n        "));
        writeln!(out, "#define KEY {}", self.key)?;
        if let Some(name) = self.rewrite.and_then(Rewrite::macro_name) {
            writeln!(out, "#define {name}")?;
        }
        write!(out, "{STRUCTURES}\n{}{helpers}{top}", if self.has_threads { THREADS } else { "" })
    }
}
