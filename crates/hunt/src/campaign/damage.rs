//! Damages a text a little, mostly word by word, so that a parser gets far into it.

use fastrand::Rng;

/// Numbers at the edges of the usual types, and what escapes, formats and brackets are made of.
const WORDS: &str = "0 1 -1 7 64 65 128 129 255 65536 2147483647 2147483648 4294967296 9223372036854775807 \
    18446744073709551615 340282366920938463463374607431768211456 0x 1e999 0.5 nan ( ) [ ] { } , ; : * & \" ' \\ % %n \
    %999999999d %*d %.*s %lln # ... void const long _Bool double static struct union sizeof goto return é \u{feff}";

fn is_word(byte: u8) -> bool {
    byte.is_ascii_alphanumeric() || byte == b'_'
}

pub fn damage(text: &[u8], random: &mut Rng) -> Vec<u8> {
    let words: Vec<&[u8]> = WORDS.split_whitespace().map(str::as_bytes).collect();
    let mut tokens: Vec<&[u8]> = text.chunk_by(|&a, &b| is_word(a) && is_word(b)).collect();
    for _ in 0..1 + random.usize(..3) * random.usize(..3) {
        let Some(at) = random.choice(0..tokens.len()) else { break };
        // One of the same sort often still makes sense there.
        let sort = |token: &[u8]| (token[0].is_ascii_digit(), is_word(token[0]), token[0].is_ascii_whitespace());
        let alike = |among: &[&[u8]]| (0..among.len()).filter(|&it| sort(among[it]) == sort(tokens[at])).collect();
        let [own, special]: [Vec<usize>; 2] = [alike(&tokens), alike(&words)];
        let other = random.choice(own).unwrap_or(at);
        let end = (at + random.usize(1..40)).min(tokens.len());
        match random.u32(..16) {
            0..6 => tokens[at] = tokens[other],
            6..9 => tokens[at] = random.choice(special).map_or(tokens[other], |index| words[index]),
            9 => tokens.insert(at, words[random.usize(..words.len())]),
            10 => _ = tokens.remove(at),
            11 => _ = tokens.drain(at..end),
            12 => _ = tokens.splice(other..other, tokens[at..end].to_vec()),
            13 => _ = tokens.splice(at..at, vec![tokens[at]; 1 << random.u32(..14)]),
            _ => move_line(&mut tokens, at, other),
        }
    }
    let mut damaged = tokens.concat();
    match (random.u32(..32), random.choice(0..damaged.len())) {
        (0, Some(at)) => damaged.truncate(at),
        (1, Some(at)) => damaged[at] = random.u8(..),
        _ => {}
    }
    damaged
}

fn move_line(tokens: &mut Vec<&[u8]>, from: usize, to: usize) {
    let start = |tokens: &[&[u8]], at: usize| tokens[..at].iter().rposition(|&it| it == b"\n").unwrap_or(0);
    let end = tokens[from..].iter().position(|&it| it == b"\n").map_or(tokens.len(), |length| from + length);
    let line: Vec<&[u8]> = tokens.drain(start(tokens, from)..end).collect();
    let to = start(tokens, to.min(tokens.len()));
    tokens.splice(to..to, line);
}
