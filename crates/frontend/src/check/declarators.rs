//! Declarators: the pointers, arrays and functions that are built around a base type.

use super::attributes::Attributes;
use super::specifiers::{Specifiers, array_of};
use super::{Checker, Scope, Symbol};
use crate::error::{Result, fail};
use crate::tree::{Expr, Parameter};
use crate::types::{Length, Qualifiers, Signature, Type};
use ir::{Name, Span};
use lang_c::ast::*;
use lang_c::span::Node;

pub struct Declared {
    pub name: Option<Name>,
    pub ty: Type,
    pub span: Span,
    pub attributes: Attributes,
    /// Those of the function declarator nearest to the name.
    pub parameters: Option<Parameters>,
}

#[derive(Default)]
pub struct Parameters {
    pub list: Vec<Parameter>,
    /// The names of an old-style definition, whose types follow.
    pub names: Vec<(Name, Span)>,
    pub(super) scope: Scope,
    /// The array lengths in their types.
    pub lengths: Vec<Expr>,
}

impl Checker<'_> {
    pub(super) fn type_name(&mut self, name: &Node<TypeName>) -> Result<Type> {
        let span = self.span(name);
        let specifiers = self.specifiers(&name.node.specifiers, span)?;
        Ok(self.declarator(&specifiers, name.node.declarator.as_ref(), span)?.ty)
    }

    pub(super) fn declarator(
        &mut self,
        specifiers: &Specifiers,
        mut next: Option<&Node<Declarator>>,
        span: Span,
    ) -> Result<Declared> {
        let attributes = specifiers.attributes.clone();
        let mut declared = Declared { name: None, ty: specifiers.ty.clone(), span, attributes, parameters: None };
        while let Some(declarator) = next.take() {
            let Declarator { kind, derived, extensions } = &declarator.node;
            self.attributes(extensions, &mut declared.attributes)?;
            // Pointers stand before the name and apply from the left; the rest stand after it and apply from the right.
            let pointers = derived.iter().take_while(|part| matches!(part.node, DerivedDeclarator::Pointer(_))).count();
            for part in derived[..pointers].iter().chain(derived[pointers..].iter().rev()) {
                self.derive(part, &mut declared)?;
            }
            match &kind.node {
                DeclaratorKind::Abstract => {}
                DeclaratorKind::Declarator(inner) => next = Some(inner),
                DeclaratorKind::Identifier(name) => {
                    (declared.name, declared.span) = (Some(self.unit.name(name)), self.span(name));
                }
            }
        }
        declared.ty = declared.attributes.apply_mode(declared.ty);
        Ok(declared)
    }

    fn derive(&mut self, part: &Node<DerivedDeclarator>, declared: &mut Declared) -> Result<()> {
        let span = self.span(part);
        let inner = declared.ty.clone();
        declared.parameters = None;
        let (parameters, variadic, prototyped) = match &part.node {
            DerivedDeclarator::Pointer(list) | DerivedDeclarator::Block(list) => {
                let mut qualifiers = Qualifiers::default();
                for item in list {
                    match &item.node {
                        PointerQualifier::TypeQualifier(it) => self.qualify(&mut qualifiers, &it.node, self.span(it)),
                        PointerQualifier::Extension(list) => self.attributes(list, &mut declared.attributes)?,
                    }
                }
                declared.ty = inner.pointer().qualified(qualifiers);
                return Ok(());
            }
            DerivedDeclarator::Array(array) => {
                let length = self.length(&array.node.size, span)?;
                declared.ty = array_of(inner, length, span)?;
                return Ok(());
            }
            DerivedDeclarator::KRFunction(names) => {
                let names = names.iter().map(|name| (self.unit.name(name), self.span(name))).collect();
                (Parameters { names, ..Parameters::default() }, false, false)
            }
            DerivedDeclarator::Function(function) => {
                let parameters = self.in_parameter_scope(|this| this.parameters(&function.node.parameters))?;
                (parameters, function.node.ellipsis == Ellipsis::Some, !function.node.parameters.is_empty())
            }
        };
        if inner.is_array() || inner.signature().is_some() {
            return fail(span, format!("a function cannot return `{inner}`"), "return a pointer or a struct");
        }
        let params = parameters.list.iter().map(|parameter| parameter.passed.clone()).collect();
        declared.ty = Type::function(Signature { result: inner.unqualified(), params, variadic, prototyped });
        declared.parameters = Some(parameters);
        Ok(())
    }

    fn length(&mut self, size: &ArraySize, span: Span) -> Result<Length> {
        let count = match size {
            ArraySize::Unknown => return Ok(Length::Unknown),
            ArraySize::VariableUnknown => {
                return Ok(Length::Variable(self.add_local("length".into(), Type::SIZE, span)));
            }
            ArraySize::VariableExpression(count) | ArraySize::StaticExpression(count) => self.value(count)?,
        };
        match count.integer().map(u64::try_from) {
            _ if !count.ty.is_integer() => {
                fail(count.span, format!("the length of an array cannot be a `{}`", count.ty), "use an integer")
            }
            Some(Ok(count)) => Ok(Length::Fixed(count)),
            Some(Err(_)) => fail(count.span, "the length of this array is negative", "check the expression"),
            None if self.at_file_scope() => fail(
                count.span,
                "the length of an array outside a function must be a constant",
                "use a macro or an enumerator; a `const` variable is no constant in C",
            ),
            None => {
                let local = self.add_local("length".into(), Type::SIZE, span);
                self.pending_lengths.push(Expr::local(local, Type::SIZE, span).assign(count.convert(&Type::SIZE)));
                Ok(Length::Variable(local))
            }
        }
    }

    /// Runs `declare` in a new scope, which is kept for the function's body.
    pub(super) fn in_parameter_scope(
        &mut self,
        declare: impl FnOnce(&mut Self) -> Result<Vec<Parameter>>,
    ) -> Result<Parameters> {
        let outer_lengths = std::mem::take(&mut self.pending_lengths);
        let (list, scope) = self.scoped(|this| (declare(this), std::mem::take(this.scope())));
        let lengths = std::mem::replace(&mut self.pending_lengths, outer_lengths);
        Ok(Parameters { list: list?, names: Vec::new(), scope, lengths })
    }

    fn parameters(&mut self, declarations: &[Node<ParameterDeclaration>]) -> Result<Vec<Parameter>> {
        let mut list = Vec::new();
        for declaration in declarations {
            let span = self.span(declaration);
            let specifiers = self.specifiers(&declaration.node.specifiers, span)?;
            let declared = self.declarator(&specifiers, declaration.node.declarator.as_ref(), span)?;
            if !(declared.ty.is_void() && declared.name.is_none() && declarations.len() == 1) {
                list.push(self.parameter(declared.name, declared.ty, declared.span)?);
            }
        }
        Ok(list)
    }

    pub(super) fn parameter(&mut self, name: Option<Name>, declared: Type, span: Span) -> Result<Parameter> {
        if declared.is_void() {
            return fail(span, "a parameter cannot have the type `void`", "remove it, or make it a pointer");
        }
        let ty = declared.decayed();
        let local = self.add_local(name.clone().unwrap_or_else(|| "unnamed".into()), ty.clone(), span);
        if let Some(name) = name {
            self.define_new(name, Symbol::Local(local), span)?;
        }
        Ok(Parameter { local, declared, passed: ty.unqualified() })
    }
}
