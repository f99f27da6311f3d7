//! Symbolic execution of the instructions that do not access memory.

use super::integers::{self, flag};
use super::state::{Heap, State, Variable};
use super::{Analyzer, Outcome};
use ir::{BinOp, Block, Cmp, Fault, Func, Op, Value};
use logic::{Position, Term};

/// The instruction that runs.
#[derive(Clone, Copy)]
pub struct At {
    pub func: Func,
    pub block: Block,
    pub inst: Value,
}

impl Analyzer<'_> {
    pub(super) fn is_pointer(&self, func: Func, value: Value) -> bool {
        self.kinds.follows_any(self.program.points_to.of(func, value))
    }

    /// What `value` is, for a variable or a field that holds pointers.
    pub(super) fn pointer(&self, heap: &Heap, func: Func, value: Value) -> Term {
        match (&self.program.module.functions[func][value].op, heap.get(Variable::Value(value))) {
            (Op::Const(0), _) => Term::Null,
            (&Op::Address(object), _) => heap.get(Variable::Address(object)),
            (_, term @ (Term::Null | Term::Pointer(..))) => term,
            _ => Term::Unknown,
        }
    }

    /// What `value` of `func` is when it is copied into `receiver`.
    pub(super) fn copied(&self, heap: &mut Heap, (func, value): (Func, Value), receiver: (Func, Value)) -> Term {
        let function = &self.program.module.functions[func];
        if self.counters.followed[receiver.0][receiver.1] {
            Term::Integer(integers::expression_or_any(heap, function, value))
        } else if function[value].width == 1 {
            flag(heap, function, value).map_or(Term::Unknown, Term::Flag)
        } else if self.is_pointer(receiver.0, receiver.1)
            || function[value].width == ir::POINTER && (self.scope.strict || !function[value].op.floats())
        {
            self.pointer(heap, func, value)
        } else {
            Term::Unknown
        }
    }

    /// The states that may follow `state`.
    pub(super) fn execute(&mut self, mut state: State, at: At) -> Outcome<Vec<State>> {
        let function = &self.program.module.functions[at.func];
        let inst = &function[at.inst];
        let is_followed = self.counters.followed[at.func][at.inst];
        let term = match inst.op {
            Op::Load | Op::Store | Op::Free if self.is_checked(at) => return self.access(state, at),
            Op::Call(callee) if let Some(thread) = self.thread_of(at) => return self.fork(state, at, thread, callee),
            Op::Call(callee) if self.relevant[callee] => {
                let arguments = self.parameters(&mut state.heap, at, callee);
                return self.call(state, at, callee, arguments);
            }
            Op::Join if self.has_threads() => return self.join(state, at),
            Op::Ticket if self.has_threads() => self.pointer(&state.heap, at.func, inst.args[1]),
            Op::Lock | Op::TryLock | Op::Unlock => return self.use_mutex(state, at),
            Op::Compare(cmp) => return self.compare(state, at, cmp),
            Op::Check(fault) => return self.check(state, at, fault),
            Op::Select if is_followed || self.is_pointer(at.func, at.inst) => return Ok(self.select(state, at)),
            Op::Malloc { site, zeroed } => self.allocate(&mut state, at, site, zeroed)?,
            Op::Offset => self.offset(&mut state.heap, at),
            Op::Binary(op) if inst.width == 1 => {
                let bits = [0, 1].map(|side| flag(&state.heap, function, inst.args[side]));
                match (op, bits) {
                    (BinOp::Xor, [Some(a), Some(b)]) => Term::Flag(a != b),
                    (BinOp::And, [Some(false), _] | [_, Some(false)]) => Term::Flag(false),
                    (BinOp::Or, [Some(true), _] | [_, Some(true)]) => Term::Flag(true),
                    (BinOp::And | BinOp::Or, [Some(a), Some(_)]) => Term::Flag(a),
                    _ => Term::Unknown,
                }
            }
            Op::Free => {
                self.count_free(&mut state, at);
                Term::Unknown
            }
            Op::Fresh(local) | Op::Release(local) => {
                self.claim_cell(&state.heap, at, state.heap.get(Variable::Address(local)).symbol())?;
                self.renew(&mut state.heap, local, matches!(inst.op, Op::Fresh(_)));
                Term::Unknown
            }
            Op::BlockSize if is_followed && let Some(size) = self.block_size(&state.heap, at) => {
                state.heap.set(Variable::Value(at.inst), size);
                return Ok(vec![state]);
            }
            Op::Set(_) if self.scope.strict && !inst.args.is_empty() => {
                self.check_scope(&state.heap, at)?;
                Term::Unknown
            }
            Op::Join if inst.width > 0 => {
                let result = self.copied(&mut state.heap, (at.func, inst.args[1]), (at.func, at.inst));
                state.heap.set(Variable::Value(at.inst), result);
                return Ok(vec![state]);
            }
            Op::Distance | Op::BlockSize | Op::Call(_) | Op::Set(_) | Op::Ticket => Term::Unknown,
            _ => match inst.args.iter().find(|&&arg| self.pointer(&state.heap, at.func, arg).is_reference()) {
                Some(&arg) if inst.op == Op::Store => {
                    return self.obstacle(at, arg, "a pointer to it is stored where the analysis cannot follow");
                }
                Some(&arg) => return self.obstacle(at, arg, "a pointer is used as a number"),
                None => Term::Unknown,
            },
        };
        let term =
            if is_followed { Term::Integer(integers::evaluate(&mut state.heap, function, at.inst)) } else { term };
        state.heap.set(Variable::Value(at.inst), term);
        Ok(vec![state])
    }

    /// Only the states that pass a check go on.
    fn check(&mut self, mut state: State, at: At, fault: Fault) -> Outcome<Vec<State>> {
        let function = &self.program.module.functions[at.func];
        let failed = function[at.inst].args[0];
        let known = flag(&state.heap, function, failed);
        if known == Some(false) {
            return Ok(vec![state]);
        }
        if fault == Fault::BadCall && self.scope.proves_safety() {
            return self.obstacle(at, failed, "the function pointer may be invalid");
        }
        self.findings.may_fail.insert((at.func, at.inst));
        if known == Some(true) {
            return Ok(Vec::new());
        }
        integers::assume_flag(&mut state.heap, function, failed, false);
        Ok(vec![state])
    }

    /// Whether a load, a store or a free runs on the formula. A proof of safety leaves out only the accesses to the
    /// C library's own variables.
    fn is_checked(&self, at: At) -> bool {
        let pointer = self.program.module.functions[at.func][at.inst].args[0];
        let is_trusted = || {
            let is_access = self.program.module.functions[at.func][at.inst].op != Op::Free;
            is_access
                && self.program.is_librarys(at.func, pointer)
                && self.program.non_null.contains(&(at.func, at.inst))
        };
        self.is_pointer(at.func, pointer) || self.scope.strict && !is_trusted()
    }

    fn offset(&self, heap: &mut Heap, at: At) -> Term {
        let function = &self.program.module.functions[at.func];
        let [base, bytes] = [0, 1].map(|index| function[at.inst].args[index]);
        match self.pointer(heap, at.func, base) {
            Term::Pointer(symbol, position) => {
                let sum = position.expression().zip(integers::expression(heap, function, bytes)).map(|(a, b)| a + &b);
                let fixed =
                    position.fixed().zip(function.as_constant(bytes)).map(|(at, by)| at.wrapping_add(by as i64));
                // A pointer that walks along an array would otherwise have a new shape at each step.
                let walks = self.offsets(at.func, at.inst, heap.heap[&symbol].kind).as_exact().is_none();
                let position = match fixed.filter(|_| !walks) {
                    Some(offset) => Position::Fixed(offset),
                    None => sum.map_or(Position::Unknown, Position::Varying),
                };
                Term::Pointer(symbol, position)
            }
            // An access through it faults, like one through the null pointer itself.
            Term::Null if !self.copied_offsets.contains(&(at.func, at.inst)) => Term::Null,
            _ => Term::Unknown,
        }
    }

    fn select(&self, state: State, at: At) -> Vec<State> {
        let function = &self.program.module.functions[at.func];
        let args = &function[at.inst].args;
        let known = flag(&state.heap, function, args[0]);
        let choose = |(arg, _): (Value, bool)| {
            let mut state = state.clone();
            let term = self.copied(&mut state.heap, (at.func, arg), (at.func, at.inst));
            state.heap.set(Variable::Value(at.inst), term);
            state
        };
        [(args[1], true), (args[2], false)].into_iter().filter(|&(_, bit)| known != Some(!bit)).map(choose).collect()
    }

    fn compare(&mut self, mut state: State, at: At, cmp: Cmp) -> Outcome<Vec<State>> {
        let function = &self.program.module.functions[at.func];
        let sides = [0, 1].map(|side| function[at.inst].args[side]);
        let pointers = sides.map(|side| self.pointer(&state.heap, at.func, side));
        let mut cmp = cmp;
        let mut numbers = sides.map(|side| integers::expression(&state.heap, function, side));
        let is_identity = matches!(cmp, Cmp::Eq | Cmp::Ne) && function[sides[0]].width == ir::POINTER;
        let is_lost =
            |&side: &usize| is_identity && pointers[side] == Term::Unknown && self.is_pointer(at.func, sides[side]);
        if let Some(side) = (0..2).find(is_lost)
            && self.scope.proves_safety()
        {
            return self.obstacle(at, sides[side], "a pointer that is compared may be uninitialised or dangling");
        }
        if let [Term::Pointer(a, _), Term::Pointer(b, _)] = pointers
            && a != b
        {
            self.claim_lives(&state.heap, at, [a, b])?;
        }
        let mut term = Term::Unknown;
        match &pointers {
            [Term::Pointer(a, first), Term::Pointer(b, second)] if a == b => {
                numbers = [first.expression(), second.expression()];
                // An offset may be negative where an address is not.
                cmp = match cmp {
                    Cmp::ULt => Cmp::SLt,
                    Cmp::ULe => Cmp::SLe,
                    other => other,
                };
            }
            [Term::Unknown, _] | [_, Term::Unknown] => {}
            [a, b] if matches!(cmp, Cmp::Eq | Cmp::Ne) => term = Term::Flag((a == b) == (cmp == Cmp::Eq)),
            _ => {}
        }
        let [Some(a), Some(b)] = numbers else {
            state.heap.set(Variable::Value(at.inst), term);
            return Ok(vec![state]);
        };
        let width = function[sides[0]].width;
        let holds = integers::assume(&state.heap, cmp, width, &a, &b).into_iter().map(|heap| (heap, true));
        let fails =
            integers::assume(&state.heap, cmp.negated_swapped(), width, &b, &a).into_iter().map(|heap| (heap, false));
        let outcome = |(mut heap, bit): (Heap, bool)| {
            heap.set(Variable::Value(at.inst), Term::Flag(bit));
            state.with(heap)
        };
        Ok(holds.chain(fails).map(outcome).collect())
    }
}
