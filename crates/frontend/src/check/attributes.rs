//! The GNU attributes that change what a program means. The others are dropped before parsing.

use super::Checker;
use crate::error::{Result, fail};
use crate::types::Type;
use ir::Span;
use lang_c::ast::{Expression, Extension};
use lang_c::span::Node;

/// The largest alignment that GCC accepts.
const MAX_ALIGNMENT: u64 = 1 << 28;

#[derive(Clone, Default)]
pub struct Attributes {
    pub packed: bool,
    pub aligned: Option<u64>,
    /// What `#pragma pack` had set.
    pub pack: Option<u64>,
    /// The bytes that `mode` gives an integer type.
    pub mode: Option<u64>,
    pub weak: bool,
    /// The system's headers use such a union for a parameter that takes pointers of several types.
    pub is_transparent: bool,
    pub cleanup: Option<Node<Expression>>,
}

impl Attributes {
    pub fn apply_mode(&self, ty: Type) -> Type {
        match self.mode {
            Some(bytes) if ty.is_integer() => Type::integer_of(bytes, ty.is_signed()).qualified(ty.qualifiers),
            _ if self.is_transparent => Type::VOID.pointer(),
            _ => ty,
        }
    }
}

impl Checker<'_> {
    pub(super) fn attributes(&mut self, extensions: &[Node<Extension>], into: &mut Attributes) -> Result<()> {
        for extension in extensions {
            let Extension::Attribute(attribute) = &extension.node else { continue };
            let span = self.span(extension);
            match (attribute.name.node.trim_matches('_'), attribute.arguments.first()) {
                ("packed", _) => into.packed = true,
                ("weak", _) => into.weak = true,
                ("transparent_union", _) if !self.program.messages.sources.is_users(span) => into.is_transparent = true,
                ("aligned", None) => into.aligned = into.aligned.max(Some(16)),
                ("aligned", Some(argument)) => {
                    into.aligned = into.aligned.max(alignment(self.integer_constant(argument)?, span)?);
                }
                ("hlsc_alignas", Some(argument)) => {
                    let bytes = match &argument.node {
                        Expression::SizeOfVal(operand) => self.integer_constant(&operand.node.0)?,
                        _ => self.type_argument(argument)?.align().into(),
                    };
                    into.aligned = into.aligned.max(alignment(bytes, span)?);
                }
                ("hlsc_pack", Some(argument)) => into.pack = alignment(self.integer_constant(argument)?, span)?,
                ("cleanup", Some(function)) => into.cleanup = Some(function.clone()),
                ("mode", Some(Node { node: Expression::Identifier(mode), .. })) => {
                    into.mode = Some(match mode.node.name.trim_matches('_') {
                        "QI" | "byte" => 1,
                        "HI" => 2,
                        "SI" => 4,
                        "DI" | "word" | "pointer" => 8,
                        "TI" => 16,
                        other => return fail(span, format!("the mode `{other}` is not supported"), "use a plain type"),
                    });
                }
                (name, _) => {
                    let help = match name {
                        "constructor" | "destructor" => "call the function from the top function",
                        "vector_size" => "use an array and a loop",
                        _ => "remove it, or hide it behind `#ifndef __HLSC__`",
                    };
                    return fail(span, format!("the attribute `{name}` is not supported"), help);
                }
            }
        }
        Ok(())
    }
}

fn alignment(bytes: i128, span: Span) -> Result<Option<u64>> {
    match u64::try_from(bytes) {
        Ok(0) => Ok(None),
        Ok(bytes) if bytes.is_power_of_two() && bytes <= MAX_ALIGNMENT => Ok(Some(bytes)),
        _ => fail(span, format!("{bytes} is no valid alignment"), "use a power of two, at most 2^28"),
    }
}
