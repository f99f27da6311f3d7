//! Lays out the diagram: tasks in a column, FIFOs between and left of them, and memories on the right.
//!
//! With one stage a row, no line ever crosses a box, however the tasks are connected.

use super::shortened;
use super::stages::Stages;
use crate::summary::counted;
use crate::{Fifo, Memory, Report, Task};
use ir::{Direction, Interface};
use std::collections::BTreeMap;

pub const WIDTH: usize = 720;
pub const TASK_LEFT: usize = 150;
pub const TASK_WIDTH: usize = 270;
pub const TASK_HEIGHT: usize = 56;
pub const MEMORY_LEFT: usize = 520;
pub const MEMORY_WIDTH: usize = 196;
pub const MEMORY_HEIGHT: usize = 44;
const TASK_PITCH: usize = 92;
const MEMORY_PITCH: usize = 54;
const MARGIN: usize = 4;
/// Further variables are left to the table.
const MOST_MEMORIES: usize = 12;

pub struct Diagram<'a> {
    pub height: usize,
    pub tasks: Vec<TaskBox<'a>>,
    pub memories: Vec<MemoryBox<'a>>,
    pub arrows: Vec<Arrow>,
}

pub struct TaskBox<'a> {
    /// The first of its lanes.
    pub task: &'a Task,
    pub lanes: usize,
    pub top: usize,
    pub lines: String,
    pub streams: String,
}

pub struct MemoryBox<'a> {
    pub memory: &'a Memory,
    pub top: usize,
    /// The path to each task that uses it.
    pub wires: Vec<(&'a str, String)>,
}

/// All FIFOs from one stage to another.
pub struct Arrow {
    pub path: String,
    pub tooltip: String,
    /// `None` if they carry only tokens; else the text, where it is, and how it is anchored.
    pub label: Option<(String, usize, usize, &'static str)>,
}

impl<'a> Diagram<'a> {
    pub fn new(report: &'a Report, stages: &Stages<'a>, interface: &Interface) -> Self {
        let index = |name: &str| stages.index(name);
        let mut shown: Vec<&Memory> = report.memories.iter().filter(|memory| !memory.tasks.is_empty()).collect();
        shown.sort_by_key(|memory| (memory.kind == "static", std::cmp::Reverse(memory.bits)));
        shown.truncate(MOST_MEMORIES);
        shown.sort_by_key(|memory| {
            100 * memory.tasks.iter().map(|task| index(task)).sum::<usize>() / memory.tasks.len()
        });
        let tasks_height = (stages.0.len() - 1) * TASK_PITCH + TASK_HEIGHT;
        let inside = tasks_height.max(shown.len() * MEMORY_PITCH);
        let task_top = |task: usize| MARGIN + (inside - tasks_height) / 2 + task * TASK_PITCH;
        let memory = |(row, memory): (usize, &&'a Memory)| {
            let middle = MARGIN + (2 * row + 1) * inside / (2 * shown.len());
            let wire = |task: &'a String| {
                let left = TASK_LEFT + TASK_WIDTH;
                let y = task_top(index(task)) + TASK_HEIGHT / 2;
                (
                    task.as_str(),
                    format!("M{left} {y}C{0} {y} {0} {middle} {MEMORY_LEFT} {middle}", (left + MEMORY_LEFT) / 2),
                )
            };
            MemoryBox { memory, top: middle - MEMORY_HEIGHT / 2, wires: memory.tasks.iter().map(wire).collect() }
        };
        let mut bundles: BTreeMap<(usize, usize), Vec<&Fifo>> = BTreeMap::new();
        for fifo in report.fifos.iter().filter(|fifo| index(&fifo.from) != index(&fifo.to)) {
            bundles.entry((index(&fifo.from), index(&fifo.to))).or_default().push(fifo);
        }
        let longest = bundles.keys().map(|&(from, to)| from.abs_diff(to)).max().unwrap_or(0);
        Diagram {
            height: inside + 2 * MARGIN,
            tasks: stages
                .0
                .iter()
                .enumerate()
                .map(|(row, lanes)| TaskBox::new(lanes, task_top(row), interface))
                .collect(),
            memories: shown.iter().enumerate().map(memory).collect(),
            arrows: bundles
                .iter()
                .map(|(&(from, to), fifos)| Arrow::new(fifos, task_top(from), task_top(to), longest))
                .collect(),
        }
    }
}

impl<'a> TaskBox<'a> {
    fn new(lanes: &'a [Task], top: usize, interface: &Interface) -> Self {
        let task = &lanes[0];
        let named = |verb: &str, direction| {
            let ports = interface.ports.iter().filter(|port| port.kind.direction() == Some(direction));
            let names: Vec<&str> = ports
                .map(|port| port.name.as_str())
                .filter(|name| task.streams.iter().any(|own| own == name))
                .collect();
            (!names.is_empty()).then(|| format!("{verb} {}", names.join(", ")))
        };
        let streams: Vec<String> =
            named("reads", Direction::In).into_iter().chain(named("writes", Direction::Out)).collect();
        let states = counted(task.states, "state", "states");
        let lines = if task.covers.is_empty() {
            states
        } else {
            format!("{states} · {}", crate::summary::listed(&task.covers))
        };
        TaskBox {
            task,
            lanes: lanes.len(),
            top,
            lines: shortened(&lines, 40),
            streams: shortened(&streams.join(", "), 30),
        }
    }
}

impl Arrow {
    /// `from` and `to` are the tops of the two tasks, and `longest` is the most rows that any arrow passes.
    fn new(fifos: &[&Fifo], from: usize, to: usize, longest: usize) -> Self {
        let describe = |fifo: &&Fifo| format!("{}: {} × {} bits", fifo.name, fifo.depth, fifo.bits);
        let first_lane = fifos.iter().filter(|fifo| (&fifo.from, &fifo.to) == (&fifos[0].from, &fifos[0].to));
        let bits: u32 = first_lane.map(|fifo| fifo.bits).sum();
        let rows = from.abs_diff(to) / TASK_PITCH;
        let goes_down = from < to;
        let (path, x, y, anchor) = if rows == 1 {
            let (start, end) = if goes_down { (from + TASK_HEIGHT, to) } else { (from, to + TASK_HEIGHT) };
            let x = TASK_LEFT + if goes_down { 70 } else { 190 };
            (format!("M{x} {start}V{end}"), x + 8, (start + end) / 2 + 4, "start")
        } else {
            // Arrows that go down keep to the inner halves of the boxes, and longer ones swing out further.
            let inset = if goes_down { TASK_HEIGHT * 3 / 4 } else { TASK_HEIGHT / 3 };
            let upper = from.min(to) + inset;
            let lower = from.max(to) + TASK_HEIGHT - inset;
            let (start, end) = if goes_down { (upper, lower) } else { (lower, upper) };
            let swing =
                (2 * rows.max(2) - usize::from(goes_down) - 2) * (TASK_LEFT - 20) / (2 * longest.max(3) - 2) + 20;
            let x = TASK_LEFT - swing;
            (
                format!("M{TASK_LEFT} {start}C{x} {start} {x} {end} {TASK_LEFT} {end}"),
                TASK_LEFT - swing * 3 / 4,
                (start + end) / 2 + 4,
                "middle",
            )
        };
        let label = (bits > 0).then(|| (counted(bits as usize, "bit", "bits"), x, y, anchor));
        Arrow { path, tooltip: fifos.iter().map(describe).collect::<Vec<_>>().join("\n"), label }
    }
}
