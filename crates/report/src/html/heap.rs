//! Lays out the shapes of the heap at each loop head: each chain of parts on a row, from left to right.

use super::shortened;
use crate::loops::{Statement, statements};
use crate::{Place, place};
use shape::Facts;
use shape::sketch::{Part, Sketch};
use std::collections::BTreeMap;

pub const PART_WIDTH: usize = 76;
const COLUMN: usize = 118;
const ROW: usize = 84;
/// From the top of a row to the middle of its parts.
const AXIS: usize = 44;
/// The number of the rest is given.
const MOST_DRAWINGS: usize = 12;

pub struct LoopHead {
    pub place: Place,
    pub cases: usize,
    /// The fullest first.
    pub drawings: Vec<Drawing>,
}

pub struct Drawing {
    pub width: usize,
    pub height: usize,
    pub parts: Vec<PlacedPart>,
    pub arrows: Vec<String>,
    pub nulls: String,
}

pub struct PlacedPart {
    pub left: usize,
    pub top: usize,
    /// The id of its symbol in the page.
    pub symbol: &'static str,
    pub variables: String,
    pub contents: Vec<String>,
}

/// The allocations whose shape the analysis gave up on, as a list in words.
pub fn lost_pools(facts: &Facts) -> String {
    let module = facts.module();
    let mut places = Vec::new();
    for &(site, _) in facts.program.sites.iter().filter(|&&(site, _)| !facts.is_followed(site)) {
        let data = &module.objects[site];
        let place = format!("{} ({})", data.name, module.sources.brief(data.span));
        if !facts.obstacles.is_empty() && !places.contains(&place) {
            places.push(place);
        }
    }
    places.join(", ")
}

/// A loop that was inlined several times is shown once, with all its cases. Where the analysis gave up on every
/// allocation there is nothing to show.
pub fn loop_heads(facts: &Facts) -> Vec<LoopHead> {
    let module = facts.module();
    if !lost_pools(facts).is_empty() && !facts.program.sites.iter().any(|&(site, _)| facts.is_followed(site)) {
        return Vec::new();
    }
    let mut by_line: BTreeMap<Place, Vec<Sketch>> = BTreeMap::new();
    for (func, function) in &module.functions {
        for (id, Statement { span, .. }) in statements(function, &facts.program.flows[func].loops) {
            let Some(place) = place(&module.sources, span) else { continue };
            if !module.sources.is_users(span) {
                continue;
            }
            let known = by_line.entry(place).or_default();
            for sketch in facts.sketches(func, id) {
                if !known.contains(&sketch) {
                    known.push(sketch);
                }
            }
        }
    }
    let head = |(place, mut sketches): (Place, Vec<Sketch>)| {
        sketches.sort_by_key(|sketch| std::cmp::Reverse(sketch.parts.len()));
        LoopHead {
            place,
            cases: sketches.len(),
            drawings: sketches.iter().take(MOST_DRAWINGS).map(Drawing::new).collect(),
        }
    };
    by_line.into_iter().filter(|(_, sketches)| !sketches.is_empty()).map(head).collect()
}

/// The column and the row of each part. Chains that fit are put side by side.
fn arrange(parts: &[Part]) -> Vec<(usize, usize)> {
    const COLUMNS: usize = 6;
    let is_root = |index: &usize| parts.iter().all(|part| !part.successors.contains(index));
    let mut cells: Vec<Option<(usize, usize)>> = vec![None; parts.len()];
    let mut column = 0;
    let mut row = 0;
    for first in (0..parts.len()).filter(is_root).chain(0..parts.len()) {
        let mut chain = Vec::new();
        let mut next = Some(first).filter(|&first| cells[first].is_none());
        while let Some(part) = next {
            chain.push(part);
            next = parts[part].successors.iter().copied().find(|next| cells[*next].is_none() && !chain.contains(next));
        }
        if column > 0 && !chain.is_empty() && column + chain.len() > COLUMNS {
            column = 0;
            row += 1;
        }
        for part in chain {
            cells[part] = Some((column, row));
            column += 1;
        }
    }
    cells.into_iter().flatten().collect()
}

impl Drawing {
    fn new(sketch: &Sketch) -> Self {
        let cells = arrange(&sketch.parts);
        let lines = sketch.parts.iter().map(|part| part.contents.len()).max().unwrap_or(0);
        let pitch = ROW + 13 * lines.saturating_sub(1);
        let corner = |part: usize| (cells[part].0 * COLUMN + (COLUMN - PART_WIDTH) / 2, cells[part].1 * pitch);
        let mut arrows = Vec::new();
        for (from, part) in sketch.parts.iter().enumerate() {
            for &to in &part.successors {
                let (left, top) = corner(from);
                let (x, y) = corner(to);
                let right = left + PART_WIDTH;
                let start = top + AXIS;
                let end = y + AXIS;
                arrows.push(if cells[to] == (cells[from].0 + 1, cells[from].1) {
                    format!("M{right} {start}H{x}")
                } else {
                    format!(
                        "M{right} {start}C{} {} {} {} {x} {}",
                        right + 30,
                        start - 30,
                        x.saturating_sub(20),
                        end - 34,
                        end - 6
                    )
                });
            }
        }
        let placed = |(index, part): (usize, &Part)| PlacedPart {
            left: corner(index).0,
            top: corner(index).1,
            symbol: part.predicate.filter(|_| !matches!(part.contents[..], [(_, 1, Some(1))])).unwrap_or("cell"),
            variables: shortened(&part.variables.join(", "), 16),
            contents: part
                .contents
                .iter()
                .map(|(name, fewest, most)| shortened(&format!("{} × {name}", range(*fewest, *most)), 20))
                .collect(),
        };
        Drawing {
            width: cells.iter().map(|cell| (cell.0 + 1) * COLUMN).max().unwrap_or(0),
            height: cells.iter().map(|cell| (cell.1 + 1) * pitch).max().unwrap_or(0),
            parts: sketch.parts.iter().enumerate().map(placed).collect(),
            arrows,
            nulls: sketch.nulls.join(", "),
        }
    }
}

fn range(fewest: i128, most: Option<i128>) -> String {
    match most {
        Some(most) if most == fewest => most.to_string(),
        Some(most) => format!("{fewest}–{most}"),
        None => format!("{fewest}+"),
    }
}
