//! Random heap and stream programs with no undefined behaviour.
//!
//! A program is a loop of statements, drawn from patterns that each leave every structure whole. So any of them can
//! be dropped, which is how a program shrinks.

use fastrand::Rng;
use std::fmt::{self, Display};

// In a pattern, each letter after `$` is chosen once: `a` and `b` are different lists, `t` is a tree, `x` and `y` are
// scalars, `i` and `j` are inputs, `o` is an output, `n` is a count, `f` adds to a list and `p` to a tree.
const SOURCES: &[&str] = &[
    "for (int k = 0; k < $n; k++) $a = $f($a, hlsc_read($i));",
    "for (int k = $n; k > 0; k--) { $a = $f($a, hlsc_read($i)); $b = $f($b, hlsc_read($j)); }",
    "{ int k = 0; do $a = $f($a, hlsc_read($i) ^ k); while (++k != $n); }",
    "for (int k = hlsc_read($i) & 7; k; k--) $a = $f($a, hlsc_read($j));",
    "for (int k = 0; k < $n; k++) { unsigned v = hlsc_read($i); if (v % 5 == 0) break; $a = $f($a, v); }",
    "for (int k = 0; k < $n; k++) { unsigned v = hlsc_read($i); node **to = v & 1 ? &$a : &$b; *to = $f(*to, v); }",
    "for (int k = 0; k < $n; k++) $t = $p($t, hlsc_read($i));",
    "for (int k = 0; k < 8; k++) table[k] = hlsc_read($i);",
    "for (int k = 0; k < $n; k++) { unsigned v = hlsc_read($i); buckets[v & 3] = $f(buckets[v & 3], v); }",
    "for (int k = 0; k < $n; k++) ring_add(&ring, hlsc_read($i));",
    "$x = hlsc_read($i);",
];

const CHANGES: &[&str] = &[
    "$a = reverse($a);",
    "$a = append($a, $b); $b = NULL;",
    "for (node *p = $a; p; p = p->next) p->key += $x;",
    "for (node *p = $a; p; p = p->next) $b = $f($b, p->key * 3u + 1);",
    "while ($a) $b = $f($b, pop(&$a) >> 1);",
    "while ($a) $t = $p($t, pop(&$a));",
    "$a = fell($t, $a); $t = NULL;",
    "mirror($t);",
    "for (node **at = &$a; *at;) if ((*at)->key & 1) { node *n = *at; *at = n->next; n->next = $b; $b = n; } else at = &(*at)->next;",
    "if ($a) { node *n = $a; $a = n->next; n->next = kept; kept = n; trim(&kept, 3); }",
    "if ($a) { kept = $f(kept, $a->key); trim(&kept, 2); }",
    "if (kept) $a = $f($a, pop(&kept));",
    "if ($a) { node *alias = push($a->next, 9); $x += digest(alias); if (alias->next) alias->next->key++; free(alias); }",
    "if ($t) { tree both = {$t, 1, $t}; $x ^= weigh(&both); }",
    "for (int k = 0; k < 4; k++) { $a = append(buckets[k], $a); buckets[k] = NULL; }",
    "for (node *p = $a; p; p = p->next) table[p->key & 7] += p->key;",
    "for (int k = 1; k < 8; k++) table[k] ^= table[k - 1] >> 1;",
    "for (int k = 0; k < 8; k += 3) $a = $f($a, table[k]);",
    "while (ring.next != &ring) $a = $f($a, ring_remove(ring.prev));",
    "$x += digest($a) / ($y | 1);",
    "$x = $x * 31 + weigh($t);",
    "for (node *p = $a; p; p = p->next) if ((p->key & 3) == ($y & 3)) { $x += p->key; break; }",
    "{ node *swap = $a; $a = $b; $b = swap; }",
    "trim(&$a, $n);",
    "{ unsigned *block = malloc(($x % 5 + 1) * sizeof *block); block[$x % 5] = $y; block[0] = digest($a); $y += block[$x % 5]; free(block); }",
];

const SINKS: &[&str] = &[
    "while ($a) hlsc_write($o, pop(&$a));",
    "for (node *p = $a; p; p = p->next) hlsc_write($o, p->key + $x);",
    "while ($a || $b) hlsc_write($o, pop(!$b || ($a && $a->key < $b->key) ? &$a : &$b));",
    "for (int k = 0; k < $n; k++) { KEY v = hlsc_read($i); node *p = $a; while (p && p->key < v) p = p->next; hlsc_write($o, p ? p->key : 0); }",
    "print($t, $o);",
    "hlsc_write($o, digest($a) + weigh($t));",
    "for (int k = 7; k >= 0; k--) hlsc_write($o, table[k]);",
    "for (link *l = ring.next; l != &ring; l = l->next) hlsc_write($o, l->key);",
    "hlsc_write($o, $x + digest(kept));",
];

/// `@` is the statement.
const WRAPPERS: &[&str] =
    &["if ($x & 1) { @ }", "if ($a) { @ }", "for (int r = 0; r < 2; r++) { @ }", "@ if ($x % 61 == 60) goto last;"];

/// Each is followed by the round, and the label `last` by the function's end.
const LOOPS: &[&str] =
    &["for (;;)", "for (;;)", "for (;;)", "for (int round = 0; round < 5; round++)", "while (hlsc_read(i2) % 13)", ""];

const RELEASES: &[&str] = &[
    "dispose(l0); dispose(l1); dispose(l2);",
    "dispose(fell(t0, NULL)); dispose(fell(t1, NULL));",
    "for (int k = 0; k < 4; k++) dispose(buckets[k]);",
    "while (ring.next != &ring) ring_remove(ring.next);",
];

#[derive(Clone)]
pub struct HeapProgram {
    key: &'static str,
    repeat: &'static str,
    statements: Vec<String>,
}

fn pick<T: Copy>(random: &mut Rng, choices: &[T]) -> T {
    choices[random.usize(..choices.len())]
}

/// `part` of the round, from 0 to 2, leans towards inputs and lists of its own, so that many programs can be cut.
fn instantiate(random: &mut Rng, pattern: &str, part: usize) -> String {
    let mut lists = ["l0", "l1", "l2"];
    let shuffled = if random.u32(..3) == 0 { 3 } else { 2 };
    random.shuffle(&mut lists[..shuffled]);
    let inputs: &[&str] = if part == 2 && random.u32(..4) > 0 { &["i2"] } else { &["i0", "i1"] };
    let scalars = ["s0", "s0", "s1", "s1", "carried"];
    let choices = [
        ("$a", lists[0]),
        ("$b", lists[1]),
        ("$t", pick(random, &["t0", "t0", "t1"])),
        ("$x", pick(random, &scalars)),
        ("$y", pick(random, &scalars)),
        ("$i", pick(random, inputs)),
        ("$j", pick(random, inputs)),
        ("$o", pick(random, &["o0", "o0", "o1"])),
        ("$n", pick(random, &["1", "2", "5", "7", "8", "9"])),
        ("$f", pick(random, &["push", "insert", "insert", "insert_by_link", "insert_recursively"])),
        ("$p", pick(random, &["plant", "plant_by_link"])),
    ];
    choices.iter().fold(pattern.to_owned(), |text, (hole, choice)| text.replace(hole, choice))
}

impl HeapProgram {
    pub fn new(seed: u64) -> Self {
        let random = &mut Rng::with_seed(seed);
        // A round that reads nothing would never let a run end.
        let mut statements = vec![instantiate(random, SOURCES[0], 0)];
        for (part, (patterns, least, most)) in [(SOURCES, 0, 2), (CHANGES, 0, 4), (SINKS, 1, 3)].into_iter().enumerate()
        {
            for _ in 0..random.u32(least..=most) {
                let pattern = pick(random, patterns);
                let pattern = if random.u32(..8) == 0 {
                    pick(random, WRAPPERS).replace('@', pattern)
                } else {
                    pattern.to_owned()
                };
                statements.push(instantiate(random, &pattern, part));
            }
        }
        if random.u32(..8) == 0 {
            random.shuffle(&mut statements);
        }
        let frees = random.u32(..4) > 0;
        statements.extend(RELEASES.iter().filter(|_| frees).map(|&release| release.to_owned()));
        let key = pick(random, &["int", "unsigned", "unsigned char", "short", "unsigned long"]);
        HeapProgram { key, repeat: pick(random, LOOPS), statements }
    }

    /// The smallest program found that `still_fails`.
    pub fn shrink(mut self, mut still_fails: impl FnMut(&Self) -> bool) -> Self {
        for index in (0..self.statements.len()).rev() {
            let mut smaller = self.clone();
            smaller.statements.remove(index);
            if still_fails(&smaller) {
                self = smaller;
            }
        }
        self
    }
}

impl Display for HeapProgram {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        writeln!(out, "#define KEY {}\n{}", self.key, include_str!("structures.c"))?;
        writeln!(
            out,
            "void top(HLSC_IN(unsigned) i0, HLSC_IN(unsigned) i1, HLSC_IN(unsigned) i2, HLSC_OUT(unsigned) o0, HLSC_OUT(unsigned) o1) {{"
        )?;
        writeln!(out, "    node *kept = NULL;\n    unsigned carried = 1;\n    {} {{", self.repeat)?;
        writeln!(
            out,
            "        node *l0 = NULL, *l1 = NULL, *l2 = NULL, *buckets[4] = {{0}};\n        tree *t0 = NULL, *t1 = NULL;"
        )?;
        writeln!(out, "        link ring = {{&ring, &ring}};\n        unsigned s0 = 2, s1 = 3, table[8] = {{0}};")?;
        self.statements.iter().try_for_each(|statement| writeln!(out, "        {statement}"))?;
        writeln!(out, "    }}\nlast:\n    hlsc_write(o1, carried);\n}}")
    }
}
