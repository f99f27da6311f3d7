//! Lets the first stage of a loop take its messages without waiting for them. A trip begins once all have come, and
//! meanwhile the later stages drain. No message is taken for a trip that the loop will not make.

use super::{Body, Moment};
use crate::delays::Delays;
use dataflow::ChannelKind;
use hashbrown::HashMap;
use ir::{BinOp, Block, Builder, Function, Op, Terminator, Value};
use std::collections::BTreeSet;

pub struct Intake {
    /// Each with whether its message must be held until the others come.
    pops: Vec<(Value, bool)>,
    exits: Vec<Exit>,
}

struct Exit {
    condition: Value,
    leaves_if: bool,
    precedes_pops: bool,
}

impl Intake {
    /// `None` unless each trip takes the same messages, before it does anything that shows outside.
    pub fn find(body: &Body, function: &Function, delays: &Delays, is_certain: impl Fn(Block) -> bool) -> Option<Self> {
        let mut this = Intake { pops: Vec::new(), exits: Vec::new() };
        let mut channels = BTreeSet::new();
        let mut has_sent = false;
        for &block in &body.blocks {
            for &value in &function[block].insts {
                match function[value].op {
                    Op::Pop(channel) => {
                        let kind = delays.channels[channel].kind;
                        let follows_exit = this.exits.iter().any(|exit| !exit.precedes_pops);
                        if has_sent
                            || follows_exit
                            || !is_certain(block)
                            || kind == ChannelKind::Start
                            || delays.channels[channel].is_contended
                            || !channels.insert(channel)
                        {
                            return None;
                        }
                        this.pops.push((value, matches!(kind, ChannelKind::Stream(_))));
                    }
                    Op::Push(channel) => has_sent |= !matches!(delays.channels[channel].kind, ChannelKind::Due(_)),
                    // It must not wait for a message that comes after it.
                    Op::Check(_) => has_sent = true,
                    _ => {}
                }
            }
            let Terminator::Branch(condition, targets) = function[block].terminator else { continue };
            if let Some(side) = targets.iter().position(|target| !body.blocks.contains(target)) {
                if !is_certain(block) {
                    return None;
                }
                this.exits.push(Exit { condition, leaves_if: side == 0, precedes_pops: this.pops.is_empty() });
            }
        }
        this.pops.last_mut()?.1 = false;
        Some(this)
    }

    /// Whether the first stage can tell that the loop ends.
    pub fn sees_exits(&self, body: &Body, front: &HashMap<Value, Moment>) -> bool {
        let is_early =
            |value: &Value| !body.varying.contains(value) || front.get(value).is_some_and(|&(stage, _)| stage == 0);
        self.exits.iter().all(|exit| is_early(&exit.condition))
    }

    /// Whether it saves cycles by itself, since else each port would take one.
    pub fn holds_any(&self) -> bool {
        self.pops.iter().any(|&(_, is_held)| is_held)
    }

    /// Rewrites the header, which holds the first stage. Returns whether a trip begins.
    pub fn poll(&self, function: &mut Function, [preheader, header, latch]: [Block; 3]) -> Value {
        let phis = function.phis(header).len();
        let mut insts = function[header].insts.split_off(phis);
        let is_message = |value: &Value| matches!(function[*value].op, Op::Pop(_) | Op::Field(_));
        let later = insts.split_off(insts.iter().position(is_message).expect("the pops are in the first stage"));
        let (messages, later): (Vec<Value>, Vec<Value>) = later.into_iter().partition(is_message);
        function[header].insts.extend(insts);
        let span = function[messages[0]].span;
        let mut out = Builder::new(function, header, span);
        let no = out.constant(1, 0);
        let yes = out.constant(1, 1);
        let mut registers = Vec::new();
        let is_open = out.function.add_phi(header, 1, Some("open".into()));
        let ends_first = self.leaves(&mut out, true);
        let wants = unless(&mut out, is_open, ends_first);
        let mut has_all = wants;
        let mut held = HashMap::new();
        for &(pop, is_held) in &self.pops {
            let Op::Pop(channel) = out.function[pop].op else { continue };
            let mut has = out.emit(Op::Poll(channel), &[], 1);
            if is_held {
                let had = out.function.add_phi(header, 1, Some("held".into()));
                let comes = unless(&mut out, has, had);
                let offered = has;
                let takes = out.binary(BinOp::And, wants, comes);
                has = out.binary(BinOp::Or, had, offered);
                held.insert(pop, (had, takes));
            }
            has_all = out.binary(BinOp::And, has_all, has);
        }
        for value in messages {
            let inst = out.function[value].clone();
            match (&inst.op, held.get(inst.args.first().unwrap_or(&value))) {
                (Op::Pop(_), None) => out.function[value].args = [has_all][..].into(),
                (Op::Pop(_), Some(&(had, takes))) => {
                    out.function[value].args = [takes][..].into();
                    let has = out.binary(BinOp::Or, had, takes);
                    registers.push((had, no, unless(&mut out, has, has_all)));
                }
                (_, Some(&(had, _))) => {
                    let fresh = out.emit(inst.op, &inst.args, inst.width);
                    let kept = out.function.add_phi(header, inst.width, inst.name);
                    out.function[value].op = Op::Select;
                    out.function[value].args = [had, kept, fresh][..].into();
                    registers.push((kept, out.function.undef(inst.width), value));
                }
                (_, None) => {}
            }
            out.function[header].insts.push(value);
        }
        out.function[header].insts.extend(later);
        let ends_later = self.leaves(&mut out, false);
        let stops = out.binary(BinOp::And, is_open, ends_first);
        let is_last = out.binary(BinOp::And, has_all, ends_later);
        registers.push((is_open, yes, unless(&mut out, wants, is_last)));
        for (phi, first, next) in registers {
            out.function.set_incoming(phi, [(preheader, first), (latch, next)]);
        }
        out.binary(BinOp::Or, has_all, stops)
    }

    /// Whether the trip leaves the loop, before its pops or after them.
    fn leaves(&self, out: &mut Builder, before: bool) -> Value {
        let no = out.constant(1, 0);
        self.exits.iter().filter(|exit| exit.precedes_pops == before).fold(no, |any, exit| {
            let leaves = if exit.leaves_if { exit.condition } else { out.not(exit.condition) };
            out.binary(BinOp::Or, any, leaves)
        })
    }
}

fn unless(out: &mut Builder, bit: Value, veto: Value) -> Value {
    let allowed = out.not(veto);
    out.binary(BinOp::And, bit, allowed)
}
