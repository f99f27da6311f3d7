//! Statements, flattened to labels and jumps.

use super::Checker;
use super::declarators::Parameters;
use crate::error::{Error, Result, fail};
use crate::tree::{Body, Case, Cleanup, CleanupId, Expr, ExprKind, GlobalId, Label, Stmt};
use crate::types::{Signature, Type};
use ir::{Name, Span};
use lang_c::ast::{self, BlockItem, ForInitializer, Identifier, Statement};
use lang_c::span::Node;
use std::collections::BTreeMap;

/// The state of the function that is being checked.
#[derive(Default)]
pub struct Flow {
    pub function: Option<GlobalId>,
    pub variadic: bool,
    pub allocates: bool,
    result: Option<Type>,
    statements: Vec<Stmt>,
    cleanup: Option<CleanupId>,
    break_to: Option<Label>,
    continue_to: Option<Label>,
    switch: Option<Switch>,
    named: BTreeMap<(Name, usize), NamedLabel>,
    local_labels: usize,
    addressed: Vec<Label>,
    /// How many places there are so far that a `goto` or a `switch` can jump to.
    entries: usize,
}

struct NamedLabel {
    label: Label,
    first_use: Span,
    is_placed: bool,
}

struct Switch {
    ty: Type,
    cases: Vec<Case>,
    default: Option<Label>,
    cleanup: Option<CleanupId>,
}

impl Checker<'_> {
    pub(super) fn function_body(
        &mut self,
        function: GlobalId,
        signature: &Signature,
        parameters: Parameters,
        block: &Node<Statement>,
    ) -> Body {
        let result = signature.result.clone();
        let variadic = signature.variadic;
        let statements = parameters.lengths.into_iter().map(Stmt::Evaluate).collect();
        self.flow =
            Flow { function: Some(function), variadic, result: Some(result.clone()), statements, ..Flow::default() };
        self.scopes.push(parameters.scope);
        self.statement(block);
        self.scopes.pop();
        let Flow { statements, named, addressed, allocates, .. } = std::mem::take(&mut self.flow);
        for ((name, _), label) in named.iter().filter(|(_, label)| !label.is_placed) {
            self.report(fail(label.first_use, format!("there is no label `{name}`"), "define it in this function"));
        }
        let end = self.unit.span(block.span.end - 1);
        Body { params: parameters.list, result, variadic, statements, addressed_labels: addressed, allocates, end }
    }

    pub(super) fn emit(&mut self, statement: Stmt) {
        self.flow.statements.push(statement);
    }

    pub(super) fn push_cleanup(&mut self, action: Expr) {
        self.flow.cleanup = Some(self.program.cleanups.push(Cleanup { action, outer: self.flow.cleanup }));
    }

    fn new_label(&mut self) -> Label {
        self.program.labels.push(self.flow.cleanup)
    }

    fn goto(&mut self, label: Label, span: Span) {
        self.emit(Stmt::Goto(label, self.flow.cleanup, span));
    }

    fn named_label(&mut self, name: &Node<Identifier>) -> &mut NamedLabel {
        let first_use = self.span(name);
        let name = self.unit.name(name);
        let number = self.scopes.iter().rev().find_map(|scope| scope.labels.get(&name)).map_or(0, |number| *number);
        (self.flow.named.entry((name, number))).or_insert_with(|| NamedLabel {
            label: self.program.labels.push(None),
            first_use,
            is_placed: false,
        })
    }

    pub(super) fn declare_local_label(&mut self, name: &Node<Identifier>) {
        self.flow.local_labels += 1;
        let name = self.unit.name(name);
        let number = self.flow.local_labels;
        self.scope().labels.insert(name, number);
    }

    pub(super) fn label_address(&mut self, name: &Node<Identifier>) -> Expr {
        let label = self.named_label(name).label;
        let addressed = &mut self.flow.addressed;
        let index = addressed.iter().position(|&other| other == label).unwrap_or_else(|| {
            addressed.push(label);
            addressed.len() - 1
        });
        Expr::constant(index as u128 + 1, Type::VOID.pointer(), self.span(name))
    }

    /// Runs `inside` in a new scope, and then the cleanups of what it declared.
    fn block<T>(&mut self, span: Span, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.flow.cleanup;
        let result = self.scoped(inside);
        if self.flow.cleanup != outer {
            let after = self.program.labels.push(outer);
            self.goto(after, span);
            self.emit(Stmt::Label(after, span));
            self.flow.cleanup = outer;
        }
        result
    }

    fn items(&mut self, items: &[Node<BlockItem>]) {
        for item in items {
            let result = match &item.node {
                BlockItem::Declaration(declaration) => self.declaration(declaration),
                BlockItem::StaticAssert(assertion) => self.static_assert(assertion),
                BlockItem::Statement(statement) => self.try_statement(statement),
            };
            self.report(result);
        }
    }

    pub(super) fn statement_expression(&mut self, block: &Node<Statement>, span: Span) -> Result<Expr> {
        let (Statement::Compound(items), Some(_)) = (&block.node, self.flow.function) else {
            return fail(span, "a statement expression must be inside a function", "use a constant expression");
        };
        let (items, last) = match items.split_last() {
            Some((Node { node: BlockItem::Statement(Node { node: Statement::Expression(last), .. }), .. }, rest)) => {
                (rest, last.as_ref())
            }
            _ => (&items[..], None),
        };
        let outer = std::mem::take(&mut self.flow.statements);
        let (value, before) = self.block(span, |this| {
            this.items(items);
            let value = last.map_or(Ok(Expr::nothing(span)), |last| this.value(last));
            (value, std::mem::take(&mut this.flow.statements))
        });
        let after = std::mem::replace(&mut self.flow.statements, outer);
        let value = value?;
        let ty = value.ty.clone();
        Ok(Expr::new(ExprKind::Block(before.into(), Box::new(value), after.into()), ty, span))
    }

    fn statement(&mut self, statement: &Node<Statement>) {
        let result = self.try_statement(statement);
        self.report(result);
    }

    fn try_statement(&mut self, statement: &Node<Statement>) -> Result<()> {
        let span = self.span(statement);
        match &statement.node {
            Statement::Compound(items) => self.block(self.unit.span(statement.span.end - 1), |this| this.items(items)),
            Statement::Expression(None) => {}
            Statement::Expression(Some(expression)) => self.evaluate(expression),
            Statement::Labeled(labeled) => {
                let result = self.label(&labeled.node.label.node, span);
                self.report(result);
                self.statement(&labeled.node.statement);
            }
            Statement::If(syntax) => self.if_statement(&syntax.node, span),
            Statement::Switch(syntax) => self.switch(&syntax.node, span)?,
            Statement::While(syntax) => self.repeat(Some(&syntax.node.expression), &syntax.node.statement, None, span),
            Statement::DoWhile(syntax) => {
                let [start, test, end] = [(); 3].map(|()| self.new_label());
                self.emit(Stmt::Label(start, span));
                self.loop_body(&syntax.node.statement, test, end);
                self.emit(Stmt::Label(test, span));
                self.loop_test(&syntax.node.expression, start, end);
                self.emit(Stmt::Label(end, span));
            }
            Statement::For(syntax) => self.block(span, |this| this.for_statement(&syntax.node, span))?,
            Statement::Goto(name) => {
                let label = self.named_label(name).label;
                self.goto(label, span);
            }
            Statement::Break => match self.flow.break_to {
                Some(label) => self.goto(label, span),
                None => return fail(span, "`break` is outside any loop or `switch`", "check the braces around it"),
            },
            Statement::Continue => match self.flow.continue_to {
                Some(label) => self.goto(label, span),
                None => return fail(span, "`continue` is outside any loop", "check the braces around it"),
            },
            Statement::Return(value) => {
                let ty = self.flow.result.clone().expect("statements are inside functions");
                let value = match value.as_ref().map(|value| self.value(value)).transpose()? {
                    Some(value) if ty.is_void() => Some(value.convert(&ty)),
                    Some(value) => Some(self.assignable(value, &ty)?),
                    None => None,
                };
                self.emit(Stmt::Return(value, self.flow.cleanup, span));
            }
            Statement::Asm(_) => {
                let error = Error::new(span, "inline assembly cannot become a circuit")
                    .help("write it in C, under `#ifdef __HLSC__` if the native program keeps the assembly");
                self.emit(Stmt::Evaluate(Expr::new(ExprKind::Refused(Box::new(error)), Type::VOID, span)));
            }
        }
        Ok(())
    }

    fn evaluate(&mut self, expression: &Node<ast::Expression>) {
        let result = self.value(expression).map(|value| self.emit(Stmt::Evaluate(value)));
        self.report(result);
    }

    /// Returns the condition's value if that is constant.
    fn branch(&mut self, condition: &Node<ast::Expression>, if_true: Label, if_false: Label) -> Option<bool> {
        let condition = self.condition(condition).map_err(|error| self.program.messages.error(error)).ok()?;
        let constant = condition.bits().map(|bits| bits != 0);
        self.emit(Stmt::Branch(condition, if_true, if_false));
        constant
    }

    fn loop_test(&mut self, condition: &Node<ast::Expression>, body: Label, end: Label) {
        match self.condition(condition) {
            Ok(condition) => self.emit(Stmt::LoopTest(condition, body, end)),
            Err(error) => self.program.messages.error(error),
        }
    }

    fn if_statement(&mut self, syntax: &ast::IfStatement, span: Span) {
        let [yes, no] = [(); 2].map(|()| self.new_label());
        let constant = self.branch(&syntax.condition, yes, no);
        self.emit(Stmt::Label(yes, span));
        self.arm(&syntax.then_statement, constant == Some(false));
        let Some(otherwise) = &syntax.else_statement else { return self.emit(Stmt::Label(no, span)) };
        let end = self.new_label();
        self.goto(end, span);
        self.emit(Stmt::Label(no, span));
        self.arm(otherwise, constant == Some(true));
        self.emit(Stmt::Label(end, span));
    }

    /// A dead arm is checked but dropped, so that what it calls need not exist.
    fn arm(&mut self, statement: &Node<Statement>, is_dead: bool) {
        let length = self.flow.statements.len();
        let entries = self.flow.entries;
        self.statement(statement);
        if is_dead && entries == self.flow.entries {
            self.flow.statements.truncate(length);
        }
    }

    fn for_statement(&mut self, syntax: &ast::ForStatement, span: Span) -> Result<()> {
        match &syntax.initializer.node {
            ForInitializer::Empty => {}
            ForInitializer::Expression(expression) => self.evaluate(expression),
            ForInitializer::Declaration(declaration) => self.declaration(declaration)?,
            ForInitializer::StaticAssert(assertion) => self.static_assert(assertion)?,
        }
        self.repeat(syntax.condition.as_deref(), &syntax.statement, syntax.step.as_deref(), span);
        Ok(())
    }

    fn repeat(
        &mut self,
        condition: Option<&Node<ast::Expression>>,
        body: &Node<Statement>,
        step: Option<&Node<ast::Expression>>,
        span: Span,
    ) {
        let [head, start, next, end] = [(); 4].map(|()| self.new_label());
        self.emit(Stmt::Label(head, span));
        if let Some(condition) = condition {
            self.loop_test(condition, start, end);
            self.emit(Stmt::Label(start, span));
        }
        self.loop_body(body, next, end);
        self.emit(Stmt::Label(next, span));
        if let Some(step) = step {
            self.evaluate(step);
        }
        self.goto(head, span);
        self.emit(Stmt::Label(end, span));
    }

    fn loop_body(&mut self, body: &Node<Statement>, next: Label, end: Label) {
        let outer = (self.flow.continue_to.replace(next), self.flow.break_to.replace(end));
        self.statement(body);
        (self.flow.continue_to, self.flow.break_to) = outer;
    }

    fn switch(&mut self, syntax: &ast::SwitchStatement, span: Span) -> Result<()> {
        let value = self.value(&syntax.expression)?;
        if !value.ty.is_integer() {
            return fail(value.span, format!("cannot switch on `{}`", value.ty), "use an integer, or `if`");
        }
        let value = value.promote();
        let end = self.new_label();
        let position = self.flow.statements.len();
        let switch = Switch { ty: value.ty.clone(), cases: Vec::new(), default: None, cleanup: self.flow.cleanup };
        let outer_switch = self.flow.switch.replace(switch);
        let outer_break = self.flow.break_to.replace(end);
        self.statement(&syntax.statement);
        self.emit(Stmt::Label(end, span));
        self.flow.break_to = outer_break;
        let Switch { ty, mut cases, default, .. } =
            std::mem::replace(&mut self.flow.switch, outer_switch).expect("it was set above");
        cases.retain(|case| order(case.low, &ty) <= order(case.high, &ty));
        cases.sort_by_key(|case| order(case.low, &ty));
        if let Some(pair) = cases.windows(2).find(|pair| order(pair[0].high, &ty) >= order(pair[1].low, &ty)) {
            return fail(pair[0].span.max(pair[1].span), "this `switch` has the same case twice", "remove one");
        }
        self.flow.statements.insert(position, Stmt::Switch(value, cases, default.unwrap_or(end)));
        Ok(())
    }

    fn label(&mut self, syntax: &ast::Label, span: Span) -> Result<()> {
        self.flow.entries += 1;
        let range = match syntax {
            ast::Label::Identifier(name) => {
                let named = self.named_label(name);
                if std::mem::replace(&mut named.is_placed, true) {
                    return fail(span, "this label is defined twice", "rename one");
                }
                let label = named.label;
                self.program.labels[label] = self.flow.cleanup;
                self.emit(Stmt::Label(label, span));
                return Ok(());
            }
            ast::Label::Default => None,
            ast::Label::Case(value) => Some([self.integer_constant(value)?; 2]),
            ast::Label::CaseRange(range) => {
                Some([self.integer_constant(&range.node.low)?, self.integer_constant(&range.node.high)?])
            }
        };
        let target = self.new_label();
        let cleanup = self.flow.cleanup;
        self.emit(Stmt::Label(target, span));
        let Some(switch) = &mut self.flow.switch else {
            return fail(span, "this label is outside any `switch`", "check the braces around it");
        };
        match range.map(|range| range.map(|bound| bound as u128 & ir::eval::mask(switch.ty.width()))) {
            _ if switch.cleanup != cleanup => {
                return fail(span, "this case enters the scope of a variable-length array", "put the array in braces");
            }
            Some([low, high]) => switch.cases.push(Case { low, high, target, span }),
            None if switch.default.is_some() => return fail(span, "this `switch` has two defaults", "remove one"),
            None => switch.default = Some(target),
        }
        Ok(())
    }
}

/// A key that sorts the bits of integers as their type does.
fn order(bits: u128, ty: &Type) -> u128 {
    bits ^ u128::from(ty.is_signed()) << (ty.width() - 1)
}
