//! Function bodies and their statements.

use super::Lowering;
use crate::error::Error;
use crate::tree::{Body, Case, CleanupId, Expr, Label, Stmt};
use crate::types::Type;
use ir::{BinOp, Block, Cmp, EntityRef, Fault, POINTER, Terminator, Value};

/// Up to this many cases are tested in turn; more are halved first.
const CHAINED_CASES: usize = 4;

/// What the statements need to know of their function.
#[derive(Default)]
pub struct Frame {
    /// Where an aggregate result goes.
    result: Option<Value>,
    pub variable_arguments: Option<Value>,
    /// The address of the list of blocks from `alloca`.
    pub allocations: Option<Value>,
    addressed_labels: Vec<Label>,
}

impl Lowering<'_, '_> {
    pub(super) fn function(&mut self, body: &Body, is_main: bool) {
        self.frame.addressed_labels = body.addressed_labels.clone();
        if body.result.is_aggregate() {
            self.frame.result = Some(self.code.function.add_param(POINTER, Some("result".into())));
        } else if !body.result.is_void() {
            self.code.function.results = vec![body.result.width()];
        }
        for param in &body.params {
            let local = &self.linker.program.locals[param.local];
            let ty = local.ty.clone();
            let span = local.span;
            self.code.span = span;
            let value = self.code.function.add_param(param.passed.width(), Some(local.name.clone()));
            if ty.is_aggregate() {
                self.locals.insert(param.local, value);
            } else {
                let converted = self.stand_in(value, &param.passed).convert(&ty);
                self.value(&Expr::local(param.local, ty, span).assign(converted));
            }
        }
        if body.variadic {
            self.frame.variable_arguments = Some(self.code.function.add_param(POINTER, Some("arguments".into())));
        }
        if body.allocates {
            let list = self.temporary("allocations", 8);
            let null = self.pointer_constant(0);
            self.store(list, null, None);
            self.frame.allocations = Some(list);
        }
        self.statements(&body.statements);
        let implicit = (is_main && body.result.is_integer()).then(|| Expr::constant(0, body.result.clone(), body.end));
        self.statements(&[Stmt::Return(implicit, None, body.end)]);
    }

    fn label(&mut self, label: Label) -> Block {
        if !self.labels.contains_key(&label) {
            let block = self.new_block();
            self.labels.insert(label, block);
        }
        self.labels[&label]
    }

    pub(super) fn statements(&mut self, statements: &[Stmt]) {
        for statement in statements {
            match statement {
                Stmt::Evaluate(expression) => self.discard(expression),
                Stmt::Declare(local, parts) => {
                    self.code.span = self.linker.program.locals[*local].span;
                    self.declare(*local, parts.as_deref());
                }
                Stmt::Label(label, span) => {
                    self.code.span = *span;
                    let block = self.label(*label);
                    self.code.fall_into(block);
                }
                Stmt::Goto(label, pending, span) => {
                    self.code.span = *span;
                    self.clean_up(*pending, self.linker.program.labels[*label]);
                    let block = self.label(*label);
                    self.leave(Terminator::Jump(block));
                }
                Stmt::Branch(condition, if_true, if_false) => {
                    let if_true = self.label(*if_true);
                    let if_false = self.label(*if_false);
                    self.branch(condition, if_true, if_false);
                    self.code.block = self.new_block();
                }
                Stmt::LoopTest(condition, body, end) => self.loop_test(condition, *body, *end),
                Stmt::Switch(value, cases, default) => {
                    let bits = self.value(value);
                    let default = self.label(*default);
                    self.code.span = value.span;
                    self.switch(bits, &value.ty, cases, default);
                }
                Stmt::ComputedGoto(address) => {
                    let case = |(target, number)| Case { low: number, high: number, target, span: address.span };
                    let cases: Vec<_> = self.frame.addressed_labels.iter().copied().zip(1..).map(case).collect();
                    let bits = self.value(address);
                    let nowhere = self.new_block();
                    self.code.function[nowhere].terminator = Terminator::Halt(Fault::Unreachable);
                    self.switch(bits, &address.ty, &cases, nowhere);
                }
                Stmt::Return(value, pending, span) => {
                    let result = value.as_ref().map(|value| (self.value(value), &value.ty));
                    self.code.span = *span;
                    self.return_with(result, *pending);
                }
            }
        }
    }

    /// A constant condition leaves no branch to mark.
    fn loop_test(&mut self, condition: &Expr, body: Label, end: Label) {
        let body = self.label(body);
        let end = self.label(end);
        let first = self.code.block;
        let older = self.code.function.blocks.len();
        self.branch(condition, body, end);
        for block in (older..self.code.function.blocks.len()).map(Block::new).chain([first]) {
            let data = &mut self.code.function[block];
            if matches!(data.terminator, Terminator::Branch(_, targets) if targets.contains(&end)) {
                data.is_loop_test = true;
            }
        }
        self.code.block = self.new_block();
    }

    fn return_with(&mut self, result: Option<(Value, &Type)>, pending: Option<CleanupId>) {
        if let (Some(target), Some((source, ty))) = (self.frame.result, result) {
            self.copy(target, source, ty);
        }
        self.clean_up(pending, None);
        if let Some(list) = self.frame.allocations {
            self.runtime("__hlsc_alloca_release", &[list], &Type::VOID);
        }
        let values = match (self.code.function.results.first().copied(), result) {
            (None, _) => Vec::new(),
            (Some(_), Some((value, _))) => vec![value],
            (Some(width), None) => vec![self.code.function.undef(width)],
        };
        self.leave(Terminator::Return(values));
    }

    /// Runs the cleanups that are pending here but not at the target of a jump.
    fn clean_up(&mut self, mut pending: Option<CleanupId>, at_target: Option<CleanupId>) {
        while pending != at_target {
            let Some(cleanup) = pending.map(|id| &self.linker.program.cleanups[id]) else {
                let error = Error::new(self.code.span, "this jump enters the scope of a variable-length array");
                return self.report(error.help("put the array in braces, or declare it before the jump"));
            };
            pending = cleanup.outer;
            self.value(&cleanup.action.clone());
        }
    }

    fn switch(&mut self, value: Value, ty: &Type, cases: &[Case], default: Block) {
        if cases.len() > CHAINED_CASES {
            let (lower, upper) = cases.split_at(cases.len() / 2);
            let is_lower =
                self.code.compare_with(if ty.is_signed() { Cmp::SLt } else { Cmp::ULt }, value, upper[0].low);
            let blocks = [self.new_block(), self.new_block()];
            self.code.branch(is_lower, blocks[0], blocks[1]);
            for (block, half) in blocks.into_iter().zip([lower, upper]) {
                self.code.block = block;
                self.switch(value, ty, half, default);
            }
            return;
        }
        for case in cases {
            let hit = if case.low == case.high {
                self.code.compare_with(Cmp::Eq, value, case.low)
            } else {
                let above_low = self.code.binary_with(BinOp::Sub, value, case.low);
                self.code.compare_with(Cmp::ULe, above_low, case.high.wrapping_sub(case.low))
            };
            let target = self.label(case.target);
            let next = self.new_block();
            self.code.branch(hit, target, next);
            self.code.block = next;
        }
        self.leave(Terminator::Jump(default));
    }
}
