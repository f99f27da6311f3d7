//! What an instruction of the top function may do to memory and streams.

use ir::{Func, Object, Op, Value};
use shape::{Facts, Offset};

#[derive(Clone, Copy, Debug)]
pub struct Effect {
    /// The instruction itself, or one that runs during the call.
    pub by: (Func, Value),
    pub object: Object,
    pub offset: Offset,
    pub size: u64,
    /// To allocate, to free and to transfer count as writing everywhere.
    pub writes: bool,
}

impl Effect {
    pub fn conflicts_with(&self, other: &Effect) -> bool {
        (self.writes || other.writes) && self.offset.overlaps(self.size, other.offset, other.size)
    }
}

pub fn effects(facts: &Facts, inst: Value) -> Vec<Effect> {
    let mut all = Vec::new();
    for (func, value) in facts.program.expand(facts.module().top, inst) {
        let function = &facts.module().functions[func];
        let data = &function[value];
        for (object, offset) in facts.targets(func, value) {
            let (offset, bits) = match data.op {
                Op::Load => (offset, data.width),
                Op::Store => (offset, function[data.args[1]].width),
                _ => (Offset::ANY, 8),
            };
            let writes = !matches!(data.op, Op::Load | Op::BlockSize);
            all.push(Effect { by: (func, value), object, offset, size: (bits / 8).into(), writes });
        }
    }
    all
}
