//! The task that puts the lanes' output back in order: it passes on one lane's values until the mark that ends
//! its round, and then turns to the next lane. So it also knows when all earlier rounds are over, which a fault waits
//! for.

use crate::work::{Region, Work};
use dataflow::Design;
use dataflow::building::{Turn, pop};
use ir::{Builder, Channel, Function, Op, Value};

pub const MARK_BITS: u32 = 2;

/// The last word of a lane's message. With a value it is zero.
#[derive(Clone, Copy)]
pub enum Mark {
    EndOfRound = 0b01,
    EndOfLastRound = 0b11,
}

/// What the lanes of a stage give a collector.
#[derive(Clone)]
pub struct Output {
    /// The stream, and its port. Without one, the lanes send only marks.
    pub stream: Option<(Region, usize)>,
    pub stage: usize,
    /// The words of an element, and the mark.
    pub widths: Vec<u32>,
    pub lanes: Vec<Channel>,
    /// Says that all the values of the last round have been passed on.
    pub drained: Channel,
    /// The progress counters that it tells of each round that begins: one channel, or one for each lane.
    pub progress: Vec<Vec<Channel>>,
}

pub fn push_mark(out: &mut Builder, output: &Output, channel: Channel, mark: Mark) {
    let mut words: Vec<Value> =
        output.widths[..output.widths.len() - 1].iter().map(|&width| out.function.undef(width)).collect();
    words.push(out.constant(MARK_BITS, mark as u128));
    out.emit(Op::Push(channel), &words, 0);
}

pub fn write(design: &Design, work: &Work, output: &Output) -> Function {
    let mut function = Function::new(work.function.name.clone(), work.function.span);
    let turn = Turn::new(&mut function, output.lanes.len() as u32);
    let vars: Vec<_> = output.widths.iter().map(|&width| function.add_variable(width, None)).collect();
    let [restart, next_lane, waiting, value, mark, drained] = [(); 6].map(|()| function.add_block());
    let entry = function.entry;
    let mut out = Builder::new(&mut function, entry, work.function.span);
    out.fall_into(restart);
    turn.set_before_first(&mut out);
    out.fall_into(next_lane);
    turn.advance(&mut out);
    for route in &output.progress {
        match route[..] {
            [only] => _ = out.emit(Op::Push(only), &[], 0),
            _ => turn.choose(&mut out, |out, lane| _ = out.emit(Op::Push(route[lane]), &[], 0)),
        }
    }
    out.fall_into(waiting);
    turn.choose(&mut out, |out, lane| {
        for (word, &var) in pop(out, output.lanes[lane], &output.widths).into_iter().zip(&vars) {
            out.set(var, word);
        }
    });
    let mut words: Vec<Value> = vars.iter().map(|&var| out.get(var)).collect();
    let [is_mark, is_last] =
        words.pop().map(|word| [0, 1].map(|bit| out.extract(word, bit, 1))).expect("a message has a mark");
    out.branch(is_mark, mark, value);
    out.block = value;
    if let Some((_, port)) = output.stream {
        out.emit(Op::Push(design.stream(port)), &words, 0);
    }
    out.jump(waiting);
    out.block = mark;
    out.branch(is_last, drained, next_lane);
    out.block = drained;
    out.emit(Op::Push(output.drained), &[], 0);
    out.jump(restart);
    function
}
