//! Which instructions of a block must keep their order.

use crate::delays::Delays;
use hashbrown::HashMap;
use ir::{Function, Op, Ram, Value};

/// For each of `insts`, the earlier ones that may not come in a later cycle than it.
pub fn predecessors(function: &Function, insts: &[Value], delays: &Delays) -> HashMap<Value, Vec<Value>> {
    let mut all: HashMap<Value, Vec<Value>> = HashMap::new();
    // For each RAM, the last write and the reads since.
    let mut accesses: HashMap<Ram, (Option<Value>, Vec<Value>)> = HashMap::new();
    // The last instruction that shows outside the task, and the accesses to shared RAMs since.
    let mut visible = None;
    let mut shared = Vec::new();
    for &value in insts {
        let inst = &function[value];
        let mut before: Vec<Value> = inst.args.iter().copied().filter(|arg| all.contains_key(arg)).collect();
        let mut is_visible = matches!(inst.op, Op::Pop(_) | Op::Push(_) | Op::Publish | Op::Check(_));
        if let Op::Read(ram) | Op::Write(ram) = inst.op {
            let (write, reads) = accesses.entry(delays.write_port(ram)).or_default();
            before.extend(*write);
            if inst.op == Op::Write(ram) {
                before.append(reads);
                *write = Some(value);
                is_visible = delays.is_outside(ram);
            } else {
                reads.push(value);
            }
            if delays.is_shared(ram) || delays.is_outside(ram) && !is_visible {
                before.extend(visible);
                shared.push(value);
            }
        }
        if is_visible {
            before.extend(visible.replace(value));
            before.append(&mut shared);
        }
        all.insert(value, before);
    }
    all
}
