//! Resolves the names and checks the types of one translation unit, and builds the typed tree.
//!
//! After an error it goes on with the next statement or declaration.

mod attributes;
mod builtins;
mod calls;
mod complex;
mod constant_calls;
mod constants;
mod declarations;
mod declarators;
mod expressions;
mod initializers;
mod operators;
mod specifiers;
mod statements;

use crate::error::{Result, fail};
use crate::program::Program;
use crate::source::Unit;
use crate::tree::{Expr, GlobalId, Local, LocalId, Temp};
use crate::types::Type;
use ir::{Name, Span};
use lang_c::ast::ExternalDeclaration;
use lang_c::span::Node;
use statements::Flow;
use std::collections::HashMap;

#[derive(Clone)]
enum Symbol {
    Local(LocalId),
    /// With the type that this unit declares it with.
    Global(GlobalId, Type),
    Enumerator(i128, Type),
    Typedef(Type),
    /// Its declaration had an error, so its uses need none.
    Broken,
}

#[derive(Default)]
struct Scope {
    symbols: HashMap<Name, Symbol>,
    tags: HashMap<Name, Type>,
    /// What `__label__` declared, each with a number that tells it from others of its name.
    labels: HashMap<Name, usize>,
}

struct Checker<'a> {
    program: &'a mut Program,
    unit: &'a Unit,
    in_library: bool,
    scopes: Vec<Scope>,
    /// The function being checked.
    flow: Flow,
    /// Assignments of the lengths of variable-length arrays, which must run before their types are used.
    pending_lengths: Vec<Expr>,
    in_static_initializer: bool,
}

pub fn unit(program: &mut Program, unit: &Unit, in_library: bool) {
    let mut checker = Checker {
        program,
        unit,
        in_library,
        scopes: vec![Scope::default()],
        flow: Flow::default(),
        pending_lengths: Vec::new(),
        in_static_initializer: false,
    };
    checker.define("__builtin_va_list".into(), Symbol::Typedef(Type::VOID.pointer()));
    for item in &unit.syntax.0 {
        let result = match &item.node {
            ExternalDeclaration::Declaration(declaration) => checker.declaration(declaration),
            ExternalDeclaration::StaticAssert(assertion) => checker.static_assert(assertion),
            ExternalDeclaration::FunctionDefinition(definition) => checker.function_definition(definition),
        };
        checker.report(result);
    }
}

impl Checker<'_> {
    fn span<T>(&self, node: &Node<T>) -> Span {
        self.unit.span(node.span.start)
    }

    fn report(&mut self, result: Result<()>) {
        if let Err(error) = result {
            self.program.messages.error(error);
        }
    }

    fn scoped<T>(&mut self, inside: impl FnOnce(&mut Self) -> T) -> T {
        self.scopes.push(Scope::default());
        let result = inside(self);
        self.scopes.pop();
        result
    }

    fn scope(&mut self) -> &mut Scope {
        self.scopes.last_mut().expect("the file scope is never left")
    }

    fn at_file_scope(&self) -> bool {
        self.scopes.len() == 1
    }

    fn lookup(&self, name: &str) -> Option<&Symbol> {
        self.scopes.iter().rev().find_map(|scope| scope.symbols.get(name))
    }

    fn define(&mut self, name: Name, symbol: Symbol) {
        self.scope().symbols.insert(name, symbol);
    }

    /// Defines a name that its scope must not have yet.
    fn define_new(&mut self, name: Name, symbol: Symbol, span: Span) -> Result<()> {
        if self.scope().symbols.get(&name).is_some_and(|old| !matches!(old, Symbol::Broken)) {
            return fail(span, format!("`{name}` is already declared in this scope"), "rename one of the two");
        }
        self.define(name, symbol);
        Ok(())
    }

    fn add_local(&mut self, name: Name, ty: Type, span: Span) -> LocalId {
        self.program.locals.push(Local { name, ty, span, known: None, aligned: None, uses: 0 })
    }

    fn temp(&mut self) -> Temp {
        self.program.temps.push(())
    }
}
