//! Declarations and definitions of variables, typedefs and functions, and their linkage.

use super::declarators::{Declared, Parameters};
use super::specifiers::Specifiers;
use super::{Checker, Symbol};
use crate::error::{Error, Result, fail};
use crate::tree::{Definition, Expr, GlobalId, Intrinsic, LocalId, Stmt};
use crate::types::{Kind, Length, Type};
use ir::{Name, Span};
use lang_c::ast::*;
use lang_c::span::Node;
use std::rc::Rc;

impl Checker<'_> {
    pub(super) fn static_assert(&mut self, assertion: &Node<StaticAssert>) -> Result<()> {
        if self.integer_constant(&assertion.node.expression)? != 0 {
            return Ok(());
        }
        let text = self.unit.literal(&assertion.node.message.node[0]).to_string();
        fail(self.span(assertion), format!("static assertion failed: {text}"), "types are those of GCC on x86-64")
    }

    pub(super) fn declaration(&mut self, declaration: &Node<Declaration>) -> Result<()> {
        let Declaration { specifiers, declarators } = &declaration.node;
        if let ([Node { node: DeclarationSpecifier::TypeSpecifier(specifier), .. }], []) =
            (&specifiers[..], &declarators[..])
            && let TypeSpecifier::Struct(record) = &specifier.node
        {
            self.declare_record(&record.node);
        }
        let result = self.specifiers(specifiers, self.span(declaration)).and_then(|specifiers| {
            declarators.iter().try_for_each(|declarator| self.declare(&specifiers, &declarator.node))
        });
        if result.is_err() {
            for declarator in declarators.iter() {
                self.mark_broken(&declarator.node.declarator.node);
            }
        }
        result
    }

    fn mark_broken(&mut self, declarator: &Declarator) {
        match &declarator.kind.node {
            DeclaratorKind::Abstract => {}
            DeclaratorKind::Declarator(inner) => self.mark_broken(&inner.node),
            DeclaratorKind::Identifier(name) => {
                let name = self.unit.name(name);
                self.scope().symbols.entry(name).or_insert(Symbol::Broken);
            }
        }
    }

    fn declare(&mut self, specifiers: &Specifiers, item: &InitDeclarator) -> Result<()> {
        let mut declared = self.declarator(specifiers, Some(&item.declarator), self.span(&item.declarator))?;
        let Some(name) = declared.name.clone() else { return Ok(()) };
        let initializer = item.initializer.as_ref();
        for length in std::mem::take(&mut self.pending_lengths) {
            self.emit(Stmt::Evaluate(length));
        }
        if specifiers.inferred {
            let Some(Node { node: Initializer::Expression(value), .. }) = initializer else {
                return fail(declared.span, "`__auto_type` needs an initialiser", "add one, or name the type");
            };
            declared.ty = self.value(value)?.ty.qualified(specifiers.ty.qualifiers);
        }
        let is_function = declared.ty.signature().is_some();
        match specifiers.storage {
            Some(StorageClassSpecifier::Typedef) => self.typedef(name, declared),
            _ if is_function && initializer.is_some() => fail(
                declared.span,
                format!("the function `{name}` has an initialiser"),
                "did you mean a pointer to it?",
            ),
            _ if is_function => self.link(name, &declared, specifiers).map(drop),
            Some(StorageClassSpecifier::Extern) if initializer.is_none() => {
                self.link(name, &declared, specifiers).map(drop)
            }
            _ if self.at_file_scope() => {
                let id = self.link(name, &declared, specifiers)?;
                self.define_static(id, &declared, initializer)
            }
            Some(StorageClassSpecifier::Static) => {
                let id = self.program.add_global(name.clone(), declared.ty.clone(), declared.span);
                self.define_new(name, Symbol::Global(id, declared.ty.clone()), declared.span)?;
                self.align(id, &declared);
                self.define_static(id, &declared, initializer)
            }
            _ => self.define_local(name, &declared, initializer),
        }
    }

    fn typedef(&mut self, name: Name, declared: Declared) -> Result<()> {
        let ty = Type { alignment: declared.attributes.aligned.or(declared.ty.alignment), ..declared.ty };
        if let Some(record) = ty.record() {
            record.name.get_or_init(|| name.clone());
        }
        match self.scope().symbols.get(&name) {
            Some(Symbol::Typedef(old)) if old.is_compatible(&ty) => Ok(()),
            _ => self.define_new(name, Symbol::Typedef(ty), declared.span),
        }
    }

    /// Declares a name with linkage, and finds the global that it stands for.
    fn link(&mut self, name: Name, declared: &Declared, specifiers: &Specifiers) -> Result<GlobalId> {
        let span = declared.span;
        let is_static = specifiers.storage == Some(StorageClassSpecifier::Static);
        let earlier = self.scope().symbols.get(&name).cloned().or_else(|| self.scopes[0].symbols.get(&name).cloned());
        if let Some(Symbol::Global(id, old)) = earlier {
            if !old.is_compatible(&declared.ty) {
                let first = self.program.messages.sources.brief(self.program.globals[id].span);
                let message = format!("`{name}` is declared as `{}`, but was `{old}` before", declared.ty);
                return fail(span, message, format!("make it agree with the declaration at {first}"));
            }
            self.define(name, Symbol::Global(id, old.composite(&declared.ty)));
            self.align(id, declared);
            return Ok(id);
        }
        let id = match is_static {
            true => self.program.add_global(name.clone(), declared.ty.clone(), span),
            false => self.external(name.clone(), &declared.ty, span),
        };
        self.define_new(name, Symbol::Global(id, declared.ty.clone()), span)?;
        self.align(id, declared);
        Ok(id)
    }

    fn align(&mut self, id: GlobalId, declared: &Declared) {
        let aligned = &mut self.program.globals[id].aligned;
        *aligned = declared.attributes.aligned.max(*aligned);
    }

    pub(super) fn external(&mut self, name: Name, ty: &Type, span: Span) -> GlobalId {
        let key = (name.clone(), self.in_library);
        if let Some(&id) = self.program.externals.get(&key) {
            return id;
        }
        let id = self.program.add_global(name, ty.clone(), span);
        self.program.globals[id].external = true;
        self.program.globals[id].in_library = self.in_library;
        self.program.externals.insert(key, id);
        id
    }

    fn set_definition(&mut self, id: GlobalId, definition: Definition, ty: Type, weak: bool, span: Span) -> Result<()> {
        let global = &mut self.program.globals[id];
        match (&global.definition, &definition) {
            (Definition::Missing, _) | (Definition::Tentative, Definition::Data(_)) => {}
            (Definition::Tentative, Definition::Tentative) if ty.size() > global.ty.size() => {}
            (Definition::Tentative | Definition::Data(_), Definition::Tentative) => return Ok(()),
            _ if weak => return Ok(()),
            _ if global.weak => {}
            _ => {
                let first = self.program.messages.sources.brief(global.span);
                let help = format!("the first definition is at {first}; remove one, or make them `static`");
                return fail(span, format!("`{}` is defined twice", global.name), help);
            }
        }
        global.definition = definition;
        global.ty = ty;
        global.weak = weak;
        global.span = span;
        Ok(())
    }

    fn define_static(
        &mut self,
        id: GlobalId,
        declared: &Declared,
        initializer: Option<&Node<Initializer>>,
    ) -> Result<()> {
        let name = self.program.globals[id].name.clone();
        let span = declared.span;
        let mut ty = match self.lookup(&name) {
            Some(Symbol::Global(_, composite)) => composite.clone(),
            _ => declared.ty.clone(),
        };
        if ty.is_variable_length() {
            return fail(span, format!("the static array `{name}` has a variable length"), "use a constant length");
        }
        let definition = match (initializer, &ty.kind) {
            (Some(initializer), _) => {
                let data = self.static_initializer(&mut ty, |this, ty| this.initializer(ty, initializer))?;
                self.define(name, Symbol::Global(id, ty.clone()));
                Definition::Data(Rc::new(data))
            }
            (None, Kind::Array(element, Length::Unknown)) => {
                ty = Type::clone(element).array(Length::Fixed(1));
                Definition::Tentative
            }
            // The struct may be completed further down.
            (None, Kind::Record(_)) if self.at_file_scope() => Definition::Tentative,
            (None, _) => {
                require_complete(&name, &ty, span)?;
                Definition::Tentative
            }
        };
        self.set_definition(id, definition, ty, declared.attributes.weak, span)
    }

    fn define_local(&mut self, name: Name, declared: &Declared, initializer: Option<&Node<Initializer>>) -> Result<()> {
        let mut ty = declared.ty.clone();
        let span = declared.span;
        let local = self.add_local(name.clone(), ty.clone(), span);
        self.program.locals[local].aligned = declared.attributes.aligned;
        self.define_new(name.clone(), Symbol::Local(local), span)?;
        if ty.is_variable_length() {
            if initializer.is_some() {
                return fail(span, "a variable-length array cannot have an initialiser", "fill it with a loop");
            }
            self.allocate_array(local, name, &ty, span);
            return Ok(());
        }
        let parts = initializer.map(|initializer| self.initializer(&mut ty, initializer)).transpose()?;
        require_complete(&name, &ty, span)?;
        if let Some([part]) = parts.as_deref()
            && ty.is_scalar()
            && ty.qualifiers.constant
        {
            self.program.locals[local].known = part.value.bits();
        }
        self.program.locals[local].ty = ty.clone();
        self.emit(Stmt::Declare(local, parts));
        if let Some(function) = &declared.attributes.cleanup {
            let function = self.value(function)?;
            let action = self.apply(function, vec![Expr::local(local, ty, span).address()], span)?;
            self.push_cleanup(action);
        }
        Ok(())
    }

    /// A variable-length array lives on the heap until its scope is left.
    fn allocate_array(&mut self, local: LocalId, name: Name, ty: &Type, span: Span) {
        let pointer = Expr::local(local, Type::VOID.pointer(), span);
        let malloc = Intrinsic::Malloc(name, self.program.locals[local].alignment());
        let block = Expr::intrinsic(malloc, vec![Expr::size_of(ty, span)], pointer.ty.clone(), span);
        self.emit(Stmt::Declare(local, None));
        self.emit(Stmt::Evaluate(pointer.clone().assign(block)));
        self.push_cleanup(Expr::intrinsic(Intrinsic::Free, vec![pointer.load()], Type::VOID, span));
    }

    pub(super) fn function_definition(&mut self, definition: &Node<FunctionDefinition>) -> Result<()> {
        let FunctionDefinition { specifiers, declarator, declarations, statement } = &definition.node;
        let span = self.span(definition);
        let head = self
            .specifiers(specifiers, span)
            .and_then(|specifiers| Ok((self.declarator(&specifiers, Some(declarator), span)?, specifiers)));
        let (mut declared, specifiers) = head.inspect_err(|_| self.mark_broken(&declarator.node))?;
        let (Some(name), Some(signature), Some(mut parameters)) =
            (declared.name.clone(), declared.ty.signature().cloned(), declared.parameters.take())
        else {
            return fail(declared.span, "only a function can have a body", "is a `=` or a parameter list missing?");
        };
        let id = self.link(name.clone(), &declared, &specifiers)?;
        let span = declared.span;
        if !signature.prototyped {
            parameters = self.old_style_parameters(&name, &parameters.names, declarations)?;
        }
        for parameter in &parameters.list {
            let local = &self.program.locals[parameter.local];
            require_complete(&local.name, &local.ty, local.span)?;
        }
        if !signature.result.is_void() && !signature.result.is_complete() {
            return fail(
                span,
                format!("`{name}` returns the incomplete type `{}`", signature.result),
                "define it first",
            );
        }
        let body = self.function_body(id, &signature, parameters, statement);
        let weak = specifiers.inline || declared.attributes.weak;
        self.set_definition(id, Definition::Function(Rc::new(body)), declared.ty, weak, span)
    }

    fn old_style_parameters(
        &mut self,
        function: &str,
        names: &[(Name, Span)],
        declarations: &[Node<Declaration>],
    ) -> Result<Parameters> {
        let prototype = match self.lookup(function) {
            Some(Symbol::Global(_, ty)) => ty.signature().map(|signature| signature.params.clone()),
            _ => None,
        };
        self.in_parameter_scope(|this| {
            let mut typed = Vec::new();
            for declaration in declarations {
                let span = this.span(declaration);
                let specifiers = this.specifiers(&declaration.node.specifiers, span)?;
                for item in &declaration.node.declarators {
                    let declared = this.declarator(&specifiers, Some(&item.node.declarator), span)?;
                    if !names.iter().any(|(name, _)| Some(name) == declared.name.as_ref()) {
                        return fail(declared.span, "this is no parameter of the function", "is a `;` missing above?");
                    }
                    typed.push((declared.name.clone(), this.parameter(declared.name, declared.ty, declared.span)?));
                }
            }
            let parameter = |(index, (name, span)): (usize, &(Name, Span))| {
                let mut parameter = match typed.iter().position(|(other, _)| other.as_ref() == Some(name)) {
                    Some(position) => typed.swap_remove(position).1,
                    None => this.parameter(Some(name.clone()), Type::INT, *span)?,
                };
                let own = Expr::local(parameter.local, parameter.passed.clone(), *span);
                parameter.passed = match prototype.as_ref().and_then(|params| params.get(index)) {
                    Some(promised) if promised.is_scalar() && own.ty.is_scalar() => promised.clone(),
                    _ => own.promote_argument().ty,
                };
                Ok::<_, Error>(parameter)
            };
            names.iter().enumerate().map(parameter).collect()
        })
    }
}

fn require_complete(name: &str, ty: &Type, span: Span) -> Result<()> {
    match ty.is_complete() {
        true => Ok(()),
        false => fail(span, format!("`{name}` has the type `{ty}`, whose size is unknown"), "complete the type first"),
    }
}
