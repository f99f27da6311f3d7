//! Declaration specifiers: basic types, structs, unions and enums.

use super::attributes::Attributes;
use super::{Checker, Symbol};
use crate::error::{Error, Result, fail};
use crate::layout::{Member, Packing, lay_out};
use crate::types::{Kind, Length, Qualifiers, Rank, Record, Type};
use ir::{Name, Span};
use lang_c::ast::*;
use lang_c::span::Node;
use std::cell::OnceCell;
use std::collections::HashSet;
use std::rc::Rc;

/// The largest type, in bytes. It keeps sums and products of sizes from overflowing.
pub const MAX_TYPE_BYTES: u64 = 1 << 60;

pub struct Specifiers {
    pub ty: Type,
    pub storage: Option<StorageClassSpecifier>,
    pub inline: bool,
    /// `__auto_type`: the initialiser gives the type.
    pub inferred: bool,
    pub attributes: Attributes,
}

/// The two lists of specifiers that the parser has, as one.
pub enum Specifier<'a> {
    Type(&'a Node<TypeSpecifier>),
    Qualifier(&'a TypeQualifier),
    Attributes(&'a [Node<Extension>]),
    Storage(&'a StorageClassSpecifier),
    Inline(bool),
}

impl<'a> From<&'a DeclarationSpecifier> for Specifier<'a> {
    fn from(specifier: &'a DeclarationSpecifier) -> Self {
        match specifier {
            DeclarationSpecifier::StorageClass(class) => Specifier::Storage(&class.node),
            DeclarationSpecifier::TypeSpecifier(ty) => Specifier::Type(ty),
            DeclarationSpecifier::TypeQualifier(qualifier) => Specifier::Qualifier(&qualifier.node),
            DeclarationSpecifier::Function(kind) => Specifier::Inline(kind.node == FunctionSpecifier::Inline),
            // A predefined macro turns `_Alignas` into an attribute.
            DeclarationSpecifier::Alignment(_) => Specifier::Attributes(&[]),
            DeclarationSpecifier::Extension(extensions) => Specifier::Attributes(extensions),
        }
    }
}

impl<'a> From<&'a SpecifierQualifier> for Specifier<'a> {
    fn from(specifier: &'a SpecifierQualifier) -> Self {
        match specifier {
            SpecifierQualifier::TypeSpecifier(ty) => Specifier::Type(ty),
            SpecifierQualifier::TypeQualifier(qualifier) => Specifier::Qualifier(&qualifier.node),
            SpecifierQualifier::Extension(extensions) => Specifier::Attributes(extensions),
        }
    }
}

impl Checker<'_> {
    pub(super) fn qualify(&mut self, qualifiers: &mut Qualifiers, qualifier: &TypeQualifier, span: Span) {
        qualifiers.constant |= *qualifier == TypeQualifier::Const;
        qualifiers.volatile |= *qualifier == TypeQualifier::Volatile;
        if *qualifier == TypeQualifier::Atomic {
            self.note_single_threaded("_Atomic", span);
        }
    }

    pub(super) fn specifiers<'s, T>(&mut self, list: &'s [Node<T>], span: Span) -> Result<Specifiers>
    where
        &'s T: Into<Specifier<'s>>,
    {
        let mut result =
            Specifiers { ty: Type::INT, storage: None, inline: false, inferred: false, attributes: Default::default() };
        let mut qualifiers = Qualifiers::default();
        let mut keywords = Vec::new();
        let mut named = None;
        let mut items = list.iter().map(|item| (&item.node).into()).peekable();
        while let Some(item) = items.next() {
            match item {
                Specifier::Qualifier(qualifier) => self.qualify(&mut qualifiers, qualifier, span),
                Specifier::Attributes(extensions) => self.attributes(extensions, &mut result.attributes)?,
                Specifier::Storage(StorageClassSpecifier::ThreadLocal) => {
                    self.note_single_threaded("_Thread_local", span)
                }
                Specifier::Storage(_) if result.storage.is_some() => {
                    return fail(span, "this declaration has two storage classes", "remove one");
                }
                Specifier::Storage(class) => result.storage = Some(class.clone()),
                Specifier::Inline(inline) => result.inline |= inline,
                Specifier::Type(specifier) => {
                    // Attributes after a closing brace belong to the type, not to what is declared.
                    let mut own = Attributes::default();
                    while has_body(&specifier.node)
                        && let Some(Specifier::Attributes(extensions)) =
                            items.next_if(|next| matches!(next, Specifier::Attributes(_)))
                    {
                        self.attributes(extensions, &mut own)?;
                    }
                    match self.named_type(specifier, &own)? {
                        Some(ty) => named = Some(ty),
                        None => keywords.push(keyword(&specifier.node)),
                    }
                }
            }
        }
        result.inferred = keywords == ["__auto_type"];
        let ty = match named {
            Some(ty) if keywords.is_empty() => ty,
            Some(_) => return fail(span, "this declaration has two types", "is a `;` missing before it?"),
            None if result.inferred => Type::INT,
            None => basic_type(keywords, span)?,
        };
        if ty.part_type().matches(&Type::LONG_DOUBLE) {
            self.note_long_double(span);
        }
        result.ty = ty.qualified(qualifiers);
        Ok(result)
    }

    /// The keyword changes nothing while there is one thread.
    fn note_single_threaded(&mut self, keyword: &'static str, span: Span) {
        self.program.single_threaded.get_or_insert((keyword, span));
    }

    pub(super) fn note_long_double(&mut self, span: Span) {
        let note = Error::new(span, "`long double` has the precision and range of `double` in the circuit");
        self.program.messages.note(note.help("results can differ from those of the native program"));
    }

    /// The type of a specifier that is more than a keyword.
    fn named_type(&mut self, specifier: &Node<TypeSpecifier>, attributes: &Attributes) -> Result<Option<Type>> {
        Ok(Some(match &specifier.node {
            TypeSpecifier::Struct(record) => self.record(record, attributes)?,
            TypeSpecifier::Enum(enumeration) => self.enumeration(enumeration, attributes)?,
            TypeSpecifier::Atomic(name) => {
                self.note_single_threaded("_Atomic", self.span(name));
                self.type_name(name)?
            }
            TypeSpecifier::TypeOf(operand) => match &operand.node {
                TypeOf::Expression(expression) => {
                    self.evaluated_type_argument(expression, Type::is_variably_modified)?
                }
                TypeOf::Type(name) => self.type_name(name)?,
            },
            TypeSpecifier::TypedefName(name) => match self.lookup(&name.node.name) {
                Some(Symbol::Typedef(ty)) => ty.clone(),
                Some(Symbol::Broken) => return Err(Error::already_reported()),
                _ => {
                    let message = format!("`{}` is no type here", self.unit.name(name));
                    return fail(self.span(name), message, "rename what hides the typedef");
                }
            },
            _ => return Ok(None),
        }))
    }

    /// Declares a struct or union in this scope, hiding any of that tag outside.
    pub(super) fn declare_record(&mut self, syntax: &StructType) -> Type {
        let tag = syntax.identifier.as_ref().map(|tag| self.unit.name(tag));
        if let Some(ty) = tag.as_ref().and_then(|tag| self.scope().tags.get(tag)) {
            return ty.clone();
        }
        let name = tag.clone().map_or_else(OnceCell::new, OnceCell::from);
        let is_union = syntax.kind.node == StructKind::Union;
        let ty =
            Type::new(Kind::Record(Rc::new(Record { name, is_union, is_complex: false, layout: OnceCell::new() })));
        self.scope().tags.extend(tag.map(|tag| (tag, ty.clone())));
        ty
    }

    fn lookup_tag(&self, tag: &Option<Node<Identifier>>) -> Option<Type> {
        let tag = self.unit.name(tag.as_ref()?);
        self.scopes.iter().rev().find_map(|scope| scope.tags.get(&tag)).cloned()
    }

    fn record(&mut self, syntax: &Node<StructType>, attributes: &Attributes) -> Result<Type> {
        let span = self.span(syntax);
        let syntax = &syntax.node;
        let visible = if syntax.declarations.is_none() { self.lookup_tag(&syntax.identifier) } else { None };
        let ty = visible.unwrap_or_else(|| self.declare_record(syntax));
        let Some(record) = ty.record().filter(|record| record.is_union == (syntax.kind.node == StructKind::Union))
        else {
            return fail(span, "this tag names another kind of type", "use the keyword of its first declaration");
        };
        let Some(declarations) = &syntax.declarations else { return Ok(ty) };
        let mut members = Vec::new();
        for declaration in declarations {
            let result = match &declaration.node {
                StructDeclaration::StaticAssert(assertion) => self.static_assert(assertion),
                StructDeclaration::Field(field) => self.members(field, &mut members),
            };
            self.report(result);
        }
        let mut names = HashSet::new();
        if let Some(name) = members.iter().filter_map(|member| member.name.as_ref()).find(|name| !names.insert(*name)) {
            return fail(span, format!("`{ty}` has two members named `{name}`"), "rename one");
        } else if members.iter().rev().skip(1).any(|member| !member.ty.is_complete()) {
            return fail(span, "an array without a length must be the last member", "give it a length, or move it");
        }
        let packing =
            Packing { packed: attributes.packed, aligned: attributes.aligned, max_alignment: attributes.pack };
        let layout = lay_out(members, record.is_union, &packing);
        if layout.size > MAX_TYPE_BYTES {
            return fail(span, format!("`{ty}` is too large"), "make its arrays smaller");
        } else if layout.fields.iter().any(|field| field.bits.is_some_and(|bits| bits.unit_bytes * 8 > ir::MAX_WIDTH)) {
            return fail(span, "a bit-field spans more than 16 bytes", "let it begin at a byte boundary");
        } else if record.layout.set(layout).is_err() {
            return fail(span, format!("`{ty}` is defined twice"), "remove one definition, or guard its header");
        }
        Ok(ty)
    }

    fn members(&mut self, field: &Node<StructField>, members: &mut Vec<Member>) -> Result<()> {
        let specifiers = self.specifiers(&field.node.specifiers, self.span(field))?;
        let is_anonymous = |specifier: &Node<SpecifierQualifier>| {
            let SpecifierQualifier::TypeSpecifier(ty) = &specifier.node else { return false };
            matches!(&ty.node, TypeSpecifier::Struct(record) if record.node.identifier.is_none())
        };
        if field.node.declarators.is_empty() && field.node.specifiers.iter().any(is_anonymous) {
            let Attributes { packed, aligned, .. } = specifiers.attributes;
            members.push(Member { name: None, ty: specifiers.ty.clone(), bit_width: None, packed, aligned });
        }
        for item in &field.node.declarators {
            let span = self.span(item);
            let declared = self.declarator(&specifiers, item.node.declarator.as_ref(), span)?;
            let ty = declared.ty;
            if ty.is_variable_length() {
                return fail(
                    span,
                    "a member cannot have a variable length",
                    "use a pointer, or a flexible array member",
                );
            } else if !ty.is_complete() && !ty.is_array() {
                return fail(span, format!("a member cannot have the incomplete type `{ty}`"), "make it a pointer");
            }
            let bit_width = match &item.node.bit_width {
                None => None,
                Some(width) => {
                    let width = self.integer_constant(width)?;
                    let widest = if ty.is_bool() { 1 } else { ty.width().into() };
                    if !ty.is_integer() || width < declared.name.is_some().into() || width > widest {
                        let help = "a bit-field has an integer type, and from one bit to as many as that type";
                        return fail(span, format!("a bit-field of type `{ty}` cannot have {width} bits"), help);
                    }
                    Some(width as u32)
                }
            };
            let Attributes { packed, aligned, .. } = declared.attributes;
            members.push(Member { name: declared.name, ty, bit_width, packed, aligned });
        }
        Ok(())
    }

    /// An enum is the integer type that GCC makes it compatible with.
    fn enumeration(&mut self, syntax: &Node<EnumType>, attributes: &Attributes) -> Result<Type> {
        if syntax.node.enumerators.is_empty() {
            return Ok(self.lookup_tag(&syntax.node.identifier).filter(Type::is_integer).unwrap_or(Type::UNSIGNED));
        }
        let mut next = 0i128;
        let mut values = Vec::<(Name, i128)>::new();
        for enumerator in &syntax.node.enumerators {
            if let Some(value) = &enumerator.node.expression {
                next = self.integer_constant(value)?;
            }
            let name = self.unit.name(&enumerator.node.identifier);
            let ty = if i32::try_from(next).is_ok() { Type::INT } else { Type::LONG };
            self.define_new(name.clone(), Symbol::Enumerator(next, ty), self.span(enumerator))?;
            values.push((name, next));
            next = next.wrapping_add(1);
        }
        let signed = values.iter().any(|(_, value)| *value < 0);
        let bits = |value: i128| ir::eval::bits_for(value.max(!value) as u128) + u32::from(signed);
        let bytes = values.iter().map(|(_, value)| u64::from(bits(*value).div_ceil(8))).max().unwrap_or(0);
        let ty = Type::integer_of(bytes.max(attributes.mode.unwrap_or(if attributes.packed { 1 } else { 4 })), signed);
        for (name, value) in values.into_iter().filter(|(_, value)| i32::try_from(*value).is_err()) {
            self.define(name, Symbol::Enumerator(value, ty.clone()));
        }
        let tag = syntax.node.identifier.as_ref().map(|tag| (self.unit.name(tag), ty.clone()));
        self.scope().tags.extend(tag);
        Ok(ty)
    }
}

/// The array type, if `element` and `length` make a valid one.
pub fn array_of(element: Type, length: Length, span: Span) -> Result<Type> {
    if !element.is_complete() {
        return fail(span, format!("an array cannot have elements of type `{element}`"), "define that type first");
    }
    let ty = element.array(length);
    if ty.size() > MAX_TYPE_BYTES { fail(span, "this array is too large", "make it smaller") } else { Ok(ty) }
}

fn has_body(specifier: &TypeSpecifier) -> bool {
    match specifier {
        TypeSpecifier::Struct(record) => record.node.declarations.is_some(),
        TypeSpecifier::Enum(enumeration) => !enumeration.node.enumerators.is_empty(),
        _ => false,
    }
}

fn keyword(specifier: &TypeSpecifier) -> &'static str {
    use TS18661FloatFormat::*;
    match specifier {
        TypeSpecifier::Void => "void",
        TypeSpecifier::Char => "char",
        TypeSpecifier::Short => "short",
        TypeSpecifier::Int => "int",
        TypeSpecifier::Long => "long",
        TypeSpecifier::Float => "float",
        TypeSpecifier::Double => "double",
        TypeSpecifier::Signed => "signed",
        TypeSpecifier::Unsigned => "unsigned",
        TypeSpecifier::Bool => "_Bool",
        TypeSpecifier::Complex => "_Complex",
        TypeSpecifier::TS18661Float(TS18661FloatType { format, width }) => match (format, width) {
            // The parser lacks these two keywords, so they are spelled as two that GCC lacks.
            (DecimalExtended, 128) => "__int128",
            (DecimalExtended, 64) => "__auto_type",
            (BinaryInterchange, 32) => "float",
            (BinaryInterchange, 64) | (BinaryExtended, 32) => "double",
            _ => "_Float",
        },
        _ => "",
    }
}

fn basic_type(mut keywords: Vec<&str>, span: Span) -> Result<Type> {
    let written = keywords.join(" ");
    if let Some(position) = keywords.iter().position(|&word| word == "_Complex") {
        keywords.remove(position);
        let part = if keywords.is_empty() { Type::DOUBLE } else { basic_type(keywords, span)? };
        if !part.is_arithmetic() || part.is_bool() {
            return fail(span, format!("`{written}` is no type"), "remove the keyword that does not belong");
        }
        return Ok(Type::complex(&part));
    }
    let signs: Vec<_> = keywords.extract_if(.., |word| word.ends_with("signed")).collect();
    keywords.sort_unstable();
    let rank = match (&keywords[..], &signs[..]) {
        (["void"], []) => return Ok(Type::VOID),
        (["_Bool"], []) => return Ok(Type::BOOL),
        (["char"], []) => return Ok(Type::CHAR),
        (["float"], []) => return Ok(Type::FLOAT),
        (["double"], []) => return Ok(Type::DOUBLE),
        (["double", "long"], []) => return Ok(Type::LONG_DOUBLE),
        (["_Float"], _) => return fail(span, "this floating type is not supported", "use `float` or `double`"),
        (["char"], [_]) => Rank::Char,
        (["short"] | ["int", "short"], [] | [_]) => Rank::Short,
        ([] | ["int"], [] | [_]) => Rank::Int,
        (["long"] | ["int", "long"], [] | [_]) => Rank::Long,
        (["long", "long"] | ["int", "long", "long"], [] | [_]) => Rank::LongLong,
        (["__int128"], [] | [_]) => Rank::Int128,
        _ => return fail(span, format!("`{written}` is no type"), "remove the keyword that does not belong"),
    };
    Ok(Type::integer(rank, signs != ["unsigned"]))
}
