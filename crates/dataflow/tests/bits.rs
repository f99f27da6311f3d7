//! What is known and needed of a word follows it from task to task.

use hlsc_dataflow::{ChannelKind, Design, Task};

/// The first task keeps bits 4 to 11 of each input, and the second sends on bits 0 to 7 of what it is given.
const TASKS: &str = "interface top
f0 = top first() -> () {
b0:
    jump b1
b1:
    v0: pop(c0)
    v1: i32 = field(0) v0
    v2: i32 = and v1, 4080
    v3: write(r0) v1, v2, 1:i1
    v4: push(c1) v2
    jump b1
}
f1 = second() -> () {
b0:
    jump b1
b1:
    v0: pop(c1)
    v1: i32 = field(0) v0
    v2: i32 = and v1, 255
    v3: push(c2) v2
    jump b1
}";

#[test]
fn a_fifo_carries_only_the_bits_that_vary_and_are_used() {
    let module = ir::parse(TASKS).unwrap();
    let mut design = Design::new(module.interface, module.sources);
    design.tasks.extend(module.functions.values().map(|function| Task::new(function.clone(), Vec::new())));
    design.add_channel("in".to_owned(), ChannelKind::Stream(0), vec![32]);
    let kind = ChannelKind::Fifo { depth: 2, initial: 0, may_fill: false };
    let fifo = design.add_channel("between".to_owned(), kind, vec![32]);
    design.add_channel("out".to_owned(), ChannelKind::Stream(1), vec![32]);
    let unread = design.add_ram("unread".to_owned(), 32, 4, 0);
    design.find_bits();
    assert_eq!(design.channels[fifo].bits[0].known.unknown, 0xff0);
    assert_eq!(design.channels[fifo].bits[0].live, 0x0f0);
    assert_eq!(design.rams[unread].bits.live, 0);
}
