//! Pieces of code that several parts of this crate emit.

use ir::eval::bits_for;
use ir::{BinOp, Block, Builder, Channel, Cmp, Function, Op, Span, Value, Var};

/// Takes a message, and returns its words.
pub fn pop(out: &mut Builder, channel: Channel, widths: &[u32]) -> Vec<Value> {
    let message = out.emit(Op::Pop(channel), &[], 0);
    (0..).zip(widths).map(|(index, &width)| out.emit(Op::Field(index), &[message], width)).collect()
}

/// A block that leads, through a tree of tests on single bits, to the target that `number` names.
pub fn switch(function: &mut Function, number: Var, targets: &[Block], span: Span) -> Block {
    let mut level = targets.to_vec();
    for bit in 0..bits_for(level.len() as u128 - 1) {
        let decide = |pair: &[Block]| {
            let &[clear, set] = pair else { return pair[0] };
            let block = function.add_block();
            let mut out = Builder::new(function, block, span);
            let number = out.get(number);
            let is_set = out.extract(number, bit, 1);
            out.branch(is_set, set, clear);
            block
        };
        level = level.chunks(2).map(decide).collect();
    }
    level[0]
}

/// The number of the lane whose turn it is.
#[derive(Clone, Copy)]
pub struct Turn {
    var: Var,
    last: u128,
}

impl Turn {
    pub fn new(function: &mut Function, lanes: u32) -> Self {
        let last = lanes.saturating_sub(1).into();
        Turn { var: function.add_variable(bits_for(last).max(1), Some("lane".into())), last }
    }

    pub fn set_before_first(self, out: &mut Builder) {
        let last = out.constant(out.function.variables[self.var].width, self.last);
        out.set(self.var, last);
    }

    pub fn advance(self, out: &mut Builder) {
        let lane = out.get(self.var);
        let wraps = out.compare_with(Cmp::Eq, lane, self.last);
        let next = out.binary_with(BinOp::Add, lane, 1);
        let first = out.constant(out.width(lane), 0);
        let lane = out.select(wraps, first, next);
        out.set(self.var, lane);
    }

    /// Emits `body` for each lane, so that it runs for the one whose turn it is.
    pub fn choose(self, out: &mut Builder, mut body: impl FnMut(&mut Builder, usize)) {
        let arms: Vec<Block> = (0..=self.last).map(|_| out.function.add_block()).collect();
        let tree = switch(out.function, self.var, &arms, out.span);
        let after = out.function.add_block();
        out.jump(tree);
        for (lane, &arm) in arms.iter().enumerate() {
            out.block = arm;
            body(out, lane);
            out.jump(after);
        }
        out.block = after;
    }
}
