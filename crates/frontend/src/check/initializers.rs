//! Initialisers: follows braces and designators, and yields the parts as a flat list or as bytes.

use super::Checker;
use super::specifiers::array_of;
use crate::error::{Error, Result, fail};
use crate::source::{EMPTY_LIST, MAX_OBJECT_BYTES};
use crate::tree::{Data, Definition, Expr, ExprKind, Init};
use crate::types::{BitField, Kind, Length, Type};
use ir::{Name, Span, eval};
use lang_c::ast::*;
use lang_c::span::Node;
use std::collections::HashMap;

/// The most values that one initialiser may give.
const MAX_PARTS: usize = 1 << 22;

/// A subobject of what is being initialised.
#[derive(Clone)]
struct Target {
    ty: Type,
    offset: u64,
    bits: Option<BitField>,
    member: Option<Name>,
}

impl Target {
    /// The element or member at `index`, if there is one.
    fn child(&self, index: u64) -> Option<Target> {
        match &self.ty.kind {
            Kind::Array(_, Length::Fixed(count)) if index >= *count => None,
            Kind::Array(element, _) => {
                let offset = self.offset.checked_add(index.checked_mul(element.size())?).filter(|at| *at < 1 << 60)?;
                Some(Target { ty: Type::clone(element), offset, bits: None, member: self.member.clone() })
            }
            Kind::Record(record) if !record.is_complex => record.fields().get(index as usize).map(|field| Target {
                ty: field.ty.clone(),
                offset: self.offset + field.offset,
                bits: field.bits,
                member: field.name.clone(),
            }),
            _ => (index == 0).then(|| self.clone()),
        }
    }

    fn is_union(&self) -> bool {
        self.ty.record().is_some_and(|record| record.is_union)
    }
}

/// The aggregates that lead to the current subobject, each with the index within it.
type Cursor = Vec<(Target, u64)>;

#[derive(Default)]
struct Parts {
    list: Vec<Init>,
    /// No part begins at or after this offset.
    end: u64,
    /// The offset of each union that has been entered, its type, and the member chosen.
    unions: HashMap<(u64, usize), u64>,
    /// How many designators of several elements lead to the current subobject.
    open_ranges: usize,
    /// The values under those, by the address of their syntax.
    repeated: HashMap<*const Node<Expression>, Expr>,
}

impl Parts {
    fn add(&mut self, target: &Target, value: Expr) -> Result<()> {
        if self.list.len() == MAX_PARTS {
            return fail(value.span, format!("this initialiser has over {MAX_PARTS} values"), "fill it with a loop");
        } else if target.ty.is_aggregate() {
            self.clear(target);
        }
        self.end = self.end.max(target.offset + 1);
        self.list.push(Init { offset: target.offset, bits: target.bits, member: target.member.clone(), value });
        Ok(())
    }

    /// Drops what earlier designators gave to a subobject that is now initialised as a whole.
    fn clear(&mut self, target: &Target) {
        let range = target.offset..target.offset + target.ty.size();
        if range.start < self.end {
            self.list.retain(|part| !range.contains(&part.offset) || part.value.ty.size() > target.ty.size());
        }
    }

    /// Choosing another member of a union discards the first.
    fn enter(&mut self, aggregate: &Target, index: u64) {
        if let Some(record) = aggregate.ty.record().filter(|record| record.is_union) {
            let key = (aggregate.offset, std::rc::Rc::as_ptr(record).addr());
            if self.unions.insert(key, index).is_some_and(|earlier| earlier != index) {
                self.clear(aggregate);
            }
        }
    }
}

impl Checker<'_> {
    /// The parts of an initialiser for `ty`. An array of unknown length gets its length.
    pub(super) fn initializer(&mut self, ty: &mut Type, initializer: &Node<Initializer>) -> Result<Vec<Init>> {
        let span = self.span(initializer);
        match &initializer.node {
            Initializer::List(items) => self.initializer_list(ty, items, span),
            Initializer::Expression(expression) => {
                let value = self.expression(expression)?;
                self.whole(ty, span, |this, target, parts| match this.text_for(&target.ty, &value) {
                    Some(text) => add_text(target, &text, span, parts),
                    None if target.ty.is_array() => {
                        fail(span, format!("`{}` cannot initialise an array", value.ty), "put the values in braces")
                    }
                    None => this.add_value(target, value, parts).map(|()| 0),
                })
            }
        }
    }

    pub(super) fn initializer_list(
        &mut self,
        ty: &mut Type,
        items: &[Node<InitializerListItem>],
        span: Span,
    ) -> Result<Vec<Init>> {
        self.whole(ty, span, |this, target, parts| this.braces(target, items, parts))
    }

    fn whole(
        &mut self,
        ty: &mut Type,
        span: Span,
        fill: impl FnOnce(&mut Self, &Target, &mut Parts) -> Result<u64>,
    ) -> Result<Vec<Init>> {
        if !ty.is_complete() && !ty.is_array() || ty.is_variable_length() {
            return fail(span, format!("cannot initialise a `{ty}`, whose size is unknown"), "complete the type first");
        }
        let mut parts = Parts::default();
        let count = fill(self, &Target { ty: ty.clone(), offset: 0, bits: None, member: None }, &mut parts)?;
        if let Kind::Array(element, Length::Unknown) = &ty.kind {
            *ty = array_of(Type::clone(element), Length::Fixed(count), span)?;
        }
        Ok(parts.list)
    }

    /// Initialises `whole` from a list in braces, and returns how many elements that reaches.
    fn braces(&mut self, whole: &Target, items: &[Node<InitializerListItem>], parts: &mut Parts) -> Result<u64> {
        if whole.ty.is_aggregate() {
            parts.clear(whole);
        }
        if let [item] = items
            && item.node.designation.is_empty()
            && let Initializer::Expression(expression) = &item.node.initializer.node
        {
            if matches!(&expression.node, Expression::Identifier(name) if name.node.name == EMPTY_LIST) {
                return Ok(0);
            } else if let Expression::StringLiteral(_) = expression.node {
                let value = self.expression(expression)?;
                if let Some(text) = self.text_for(&whole.ty, &value) {
                    return add_text(whole, &text, value.span, parts);
                }
            }
        }
        let mut cursor = vec![(whole.clone(), 0)];
        let mut count = 0;
        for item in items {
            if !item.node.designation.is_empty() {
                cursor.truncate(1);
            }
            self.designated(&mut cursor, &item.node.designation, &item.node.initializer, parts)?;
            count = count.max(cursor[0].1.saturating_add(1));
            advance(&mut cursor);
        }
        Ok(count)
    }

    /// Follows `designators` from the innermost aggregate of the cursor, and initialises what they lead to.
    fn designated(
        &mut self,
        cursor: &mut Cursor,
        designators: &[Node<Designator>],
        initializer: &Node<Initializer>,
        parts: &mut Parts,
    ) -> Result<()> {
        let Some((designator, rest)) = designators.split_first() else {
            return self.item(cursor, initializer, parts);
        };
        let span = self.span(designator);
        let depth = cursor.len() - 1;
        let aggregate = cursor[depth].0.clone();
        let (first, last, inner) = match (&designator.node, &aggregate.ty.kind) {
            (Designator::Member(name), Kind::Record(_)) => {
                let path = self.member_path(&aggregate.ty, name)?;
                (path[0] as i128, path[0] as i128, path[1..].to_vec())
            }
            (Designator::Index(index), Kind::Array(..)) => {
                self.integer_constant(index).map(|at| (at, at, Vec::new()))?
            }
            (Designator::Range(range), Kind::Array(..)) => {
                (self.integer_constant(&range.node.from)?, self.integer_constant(&range.node.to)?, Vec::new())
            }
            _ => {
                let message = format!("this designator does not fit `{}`", aggregate.ty);
                return fail(span, message, "use `.name` for a member and `[index]` for an element");
            }
        };
        let is_inside = u64::try_from(last).is_ok_and(|last| aggregate.child(last).is_some());
        if first < 0 || first > last || !is_inside {
            return fail(span, format!("this index is outside `{}`", aggregate.ty), "correct it, or enlarge the array");
        } else if last - first >= MAX_PARTS as i128 {
            return fail(span, format!("this range has over {MAX_PARTS} elements"), "fill the array with a loop");
        }
        parts.open_ranges += usize::from(first < last);
        for index in first..=last {
            cursor.truncate(depth + 1);
            cursor[depth].1 = index as u64;
            for index in inner.iter().copied().chain((!rest.is_empty()).then_some(0)) {
                let child = current(cursor, parts).expect("the designator was checked against the type");
                cursor.push((child, index as u64));
            }
            self.designated(cursor, rest, initializer, parts)?;
        }
        parts.open_ranges -= usize::from(first < last);
        Ok(())
    }

    fn item(&mut self, cursor: &mut Cursor, initializer: &Node<Initializer>, parts: &mut Parts) -> Result<()> {
        let mut evaluated: Option<Expr> = None;
        while let Some(target) = current(cursor, parts) {
            let value = match (&initializer.node, &evaluated) {
                (Initializer::List(items), _) => return self.braces(&target, items, parts).map(drop),
                (_, Some(value)) => value.clone(),
                (Initializer::Expression(expression), None) => evaluated.insert(self.once(expression, parts)?).clone(),
            };
            if let Some(text) = self.text_for(&target.ty, &value) {
                return add_text(&target, &text, value.span, parts).map(drop);
            } else if target.ty.is_scalar()
                || target.ty.is_complex()
                || target.ty.record().is_some() && target.ty.matches(&value.ty)
            {
                return self.add_value(&target, value, parts);
            }
            // The braces around this aggregate are left out.
            cursor.push((target, 0));
        }
        let warning = Error::new(self.span(initializer), "this initialiser has more values than the object has room");
        self.program.messages.warn(warning.help("the rest is ignored"));
        Ok(())
    }

    /// An expression under a range is evaluated once, for all its elements.
    fn once(&mut self, expression: &Node<Expression>, parts: &mut Parts) -> Result<Expr> {
        let key = std::ptr::from_ref(expression);
        if parts.open_ranges == 0 {
            return self.expression(expression);
        } else if let Some(value) = parts.repeated.get(&key) {
            return Ok(value.clone());
        }
        let mut value = self.expression(expression)?;
        let is_array = value.ty.is_array() && matches!(value.kind, ExprKind::Global(_));
        if !(self.in_static_initializer || is_array || value.bits().is_some()) {
            let evaluation = self.read(value.clone())?.bind(self.temp(), |bound| {
                value = bound.clone();
                bound
            });
            parts.list.push(Init { offset: Init::NOWHERE, bits: None, member: None, value: evaluation });
        }
        parts.repeated.insert(key, value.clone());
        Ok(value)
    }

    fn add_value(&mut self, target: &Target, value: Expr, parts: &mut Parts) -> Result<()> {
        let value = self.read(value)?;
        parts.add(target, self.assignable(value, &target.ty)?)
    }

    /// The characters of `value` with their terminator, if it is a string literal that can fill an array of type `ty`.
    fn text_for(&self, ty: &Type, value: &Expr) -> Option<Vec<u128>> {
        let (Kind::Array(element, _), ExprKind::Global(id)) = (&ty.kind, &value.kind) else { return None };
        let global = &self.program.globals[*id];
        let size = element.size();
        let Definition::Data(data) = &global.definition else { return None };
        (global.is_text && element.is_integer() && size == global.ty.innermost().size())
            .then(|| data.bytes.chunks(size as usize).map(little_endian).collect())
    }

    /// The bytes of an initialiser that must be constant.
    pub(super) fn static_initializer(
        &mut self,
        ty: &mut Type,
        parts: impl FnOnce(&mut Self, &mut Type) -> Result<Vec<Init>>,
    ) -> Result<Data> {
        let outer = std::mem::replace(&mut self.in_static_initializer, true);
        let parts = parts(self, ty);
        self.in_static_initializer = outer;
        let mut data = Data::default();
        for part in parts? {
            let span = part.value.span;
            if part.offset.saturating_add(part.value.ty.size()) > MAX_OBJECT_BYTES {
                let message = format!("this object is larger than the limit of {} MiB", MAX_OBJECT_BYTES >> 20);
                return fail(span, message, "make it smaller, or pass it as an array parameter of the top function");
            } else if self.write_part(&part, &mut data).is_none() {
                let help = "a static object takes only constants and addresses; assign this value in a function";
                return fail(span, "this initialiser is not a constant", help);
            }
        }
        Ok(data)
    }

    fn write_part(&self, part: &Init, data: &mut Data) -> Option<()> {
        let Init { offset, bits, value, .. } = part;
        if let Some([real, imaginary]) = value.constant_parts() {
            self.write_part(&Init { value: real.clone(), ..part.clone() }, data)?;
            let offset = offset + real.ty.size();
            return self.write_part(&Init { value: imaginary.clone(), offset, ..part.clone() }, data);
        }
        let size = match bits {
            Some(bits) => bits.unit_bytes as usize,
            None if value.ty.is_scalar() => value.ty.width() as usize / 8,
            None => value.ty.size() as usize,
        };
        let range = *offset as usize..*offset as usize + size;
        if range.start < data.bytes.len() && !data.pointers.is_empty() && bits.is_none() {
            data.pointers.retain(|(at, _)| !range.contains(&(*at as usize)));
        }
        data.bytes.resize(data.bytes.len().max(range.end), 0);
        let bytes = &mut data.bytes[range];
        let word = if let Some(constant) = value.bits() {
            bits.map_or(constant, |bits| {
                let mask = eval::mask(bits.width) << bits.shift;
                little_endian(bytes) & !mask | constant << bits.shift & mask
            })
        } else if let (Some((id, displacement)), None) = (value.static_address(), bits) {
            data.pointers.push((*offset, id));
            displacement.into()
        } else {
            // GCC also takes the value of a compound literal or of a `const` object.
            let ExprKind::Load(place) = &value.kind else { return None };
            let (id, start) = Expr::clone(place).address().static_address()?;
            if place.bit_field().is_some() {
                return None;
            }
            let source = &self.program.globals[id];
            let Definition::Data(content) = &source.definition else { return None };
            if !(source.is_text || source.ty.innermost().qualifiers.constant || source.name.is_empty())
                || bits.is_some()
            {
                return None;
            }
            let given = content.bytes.iter().skip(start as usize).chain(std::iter::repeat(&0));
            for (byte, given) in bytes.iter_mut().zip(given) {
                *byte = *given;
            }
            let inside = content.pointers.iter().filter(|(at, _)| at.wrapping_sub(start) < size as u64);
            data.pointers.extend(inside.map(|&(at, target)| (offset + at.wrapping_sub(start), target)));
            return Some(());
        };
        bytes.copy_from_slice(&word.to_le_bytes()[..size]);
        Some(())
    }
}

pub fn little_endian(bytes: &[u8]) -> u128 {
    bytes.iter().rev().fold(0, |word, &byte| word << 8 | u128::from(byte))
}

fn current(cursor: &Cursor, parts: &mut Parts) -> Option<Target> {
    let (aggregate, index) = cursor.last()?;
    let child = aggregate.child(*index)?;
    parts.enter(aggregate, *index);
    Some(child)
}

/// Moves to the next subobject, leaving the aggregates that are full.
fn advance(cursor: &mut Cursor) {
    loop {
        let depth = cursor.len() - 1;
        let (aggregate, index) = &mut cursor[depth];
        *index = if aggregate.is_union() { u64::MAX } else { index.saturating_add(1) };
        if depth == 0 || aggregate.child(*index).is_some() {
            return;
        }
        cursor.pop();
    }
}

fn add_text(array: &Target, text: &[u128], span: Span, parts: &mut Parts) -> Result<u64> {
    parts.clear(array);
    for (element, &character) in (0..).map_while(|index| array.child(index)).zip(text) {
        parts.add(&element, Expr::constant(character, element.ty.unqualified(), span))?;
    }
    Ok(text.len() as u64)
}
