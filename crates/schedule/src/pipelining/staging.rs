//! Moves a loop's front to its header, and puts registers between the stages.

use super::intake::Intake;
use super::{Body, Moment};
use hashbrown::HashMap;
use ir::{Block, Builder, Function, Terminator, Value};

impl Body {
    pub fn run_ahead(
        &self,
        function: &mut Function,
        front: &HashMap<Value, Moment>,
        stages: u32,
        intake: Option<&Intake>,
    ) {
        let stage_of = |value: Value| front.get(&value).map_or(stages, |&(stage, _)| stage);
        // With an intake the first stage is in the header, even if it is the last as well.
        let first_behind = stages.max(intake.is_some().into());
        let is_ahead = |value: Value| front.get(&value).is_some_and(|&(stage, _)| stage < first_behind);
        let phis = function.phis(self.header).to_vec();
        let rest = function.split_block(self.header, phis.len());
        let latch = function.split_edge(self.latch, self.header);
        let all = || self.insts.iter().map(|&(value, _)| value);
        let (invariant, ahead): (Vec<Value>, Vec<Value>) = all()
            .filter(|value| !self.varying.contains(value) || is_ahead(*value))
            .partition(|value| !self.varying.contains(value));
        for &block in self.blocks[1..].iter().chain([&rest]) {
            function[block].insts.retain(|&value| self.varying.contains(&value) && !is_ahead(value));
        }
        function[self.preheader].insts.extend(invariant);
        function[self.header].insts.extend(ahead);
        for &phi in phis.iter().filter(|phi| !front.contains_key(*phi)) {
            let kept = function.add_phi(latch, function[phi].width, function[phi].name.clone());
            function.set_incoming(kept, [(self.latch, function.incoming_from(phi, latch)), (self.header, phi)]);
            function.set_incoming(phi, [(self.preheader, function.incoming_from(phi, self.preheader)), (latch, kept)]);
        }
        let users: Vec<Value> = function.instructions().collect();
        let mut chain = Chain { preheader: self.preheader, header: self.header, latch, registers: HashMap::new() };
        let mut late = |function: &mut Function, value: Value, stage: u32| match front.get(&value) {
            Some(&(own, _)) => (own..stage).fold(value, |value, _| chain.delay(function, value, None)),
            None => value,
        };
        for user in users {
            function[user].args =
                function[user].args.clone().into_iter().map(|arg| late(function, arg, stage_of(user))).collect();
        }
        for block in function.blocks.keys().collect::<Vec<_>>() {
            let Terminator::Branch(condition, targets) = function[block].terminator else { continue };
            function[block].terminator = Terminator::Branch(late(function, condition, stages), targets);
        }
        chain.registers.clear();
        let no = function.constant(1, 0);
        let yes = function.constant(1, 1);
        let begins = intake.map_or(yes, |intake| intake.poll(function, [self.preheader, self.header, latch]));
        for &phi in phis.iter().filter(|phi| front.contains_key(*phi)) {
            let first = function.incoming_from(phi, self.preheader);
            let next = function.incoming_from(phi, latch);
            let span = function[phi].span;
            let next = Builder::new(function, self.header, span).select(begins, next, phi);
            function.set_incoming(phi, [(self.preheader, first), (latch, next)]);
        }
        let is_filled = (0..stages).fold(begins, |filled, _| chain.delay(function, filled, Some(no)));
        function[is_filled].name = Some("filled".into());
        function[self.header].terminator = Terminator::Branch(is_filled, [rest, latch]);
    }
}

/// The registers between the stages.
struct Chain {
    preheader: Block,
    header: Block,
    latch: Block,
    registers: HashMap<Value, Value>,
}

impl Chain {
    /// What `value` was one trip before.
    fn delay(&mut self, function: &mut Function, value: Value, first: Option<Value>) -> Value {
        *self.registers.entry(value).or_insert_with(|| {
            let width = function[value].width;
            let span = function[value].span;
            let phi = function.add_phi(self.header, width, function[value].name.clone());
            let first = first.unwrap_or_else(|| function.undef(width));
            function[phi].span = span;
            function.set_incoming(phi, [(self.preheader, first), (self.latch, value)]);
            phi
        })
    }
}
