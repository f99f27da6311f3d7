//! The top function's ports, and the packing of C values into the words that ports carry.

use super::{Linker, Lowering};
use crate::error::{Error, Result, fail};
use crate::tree::{Expr, GlobalId, Parameter};
use crate::types::{Kind, Length, Type};
use ir::{
    BinOp, Direction, Initializer, Interface, Member, ObjectKind, Op, Port, PortKind, PortType, Scalar, Span,
    Terminator, Value,
};

/// The widest value that one port carries.
const MAX_PORT_BYTES: u64 = 4096;

/// A part of a value that is loaded and stored at once.
struct Unit {
    offset: u64,
    width: u32,
    /// The bits that are no padding.
    mask: u128,
    member: Option<ir::Name>,
}

#[derive(Default)]
struct Flat {
    scalars: Vec<Scalar>,
    units: Vec<Unit>,
}

impl Flat {
    fn of(ty: &Type) -> Flat {
        let mut flat = Flat::default();
        flat.add(ty, 0, None);
        flat
    }

    fn add_scalar(&mut self, ty: &Type, bit_offset: u64, width: u32) {
        let signed = ty.is_signed();
        let floating = ty.is_float();
        self.scalars.push(Scalar { bit_offset: bit_offset as u32, width, signed, floating });
    }

    fn add(&mut self, ty: &Type, offset: u64, member: Option<ir::Name>) {
        match &ty.kind {
            _ if ty.size() == 0 => {}
            Kind::Array(element, _) => {
                for start in (0..ty.size()).step_by(element.size() as usize) {
                    self.add(element, offset + start, member.clone());
                }
            }
            Kind::Record(record) if record.is_union => {
                let units = self.units.len();
                if let Some(largest) = record.fields().iter().rev().max_by_key(|field| field.ty.size()) {
                    self.add_field(largest, offset);
                }
                self.units.truncate(units);
                let word = ty.align().min(8).min(1 << ty.size().trailing_zeros());
                let unit =
                    |start| Unit { offset: offset + start, width: word as u32 * 8, mask: u128::MAX, member: None };
                self.units.extend((0..ty.size()).step_by(word as usize).map(unit));
            }
            Kind::Record(record) => {
                for field in record.fields().iter() {
                    self.add_field(field, offset);
                }
            }
            _ => {
                self.add_scalar(ty, offset * 8, if ty.is_bool() { 1 } else { ty.width() });
                self.units.push(Unit { offset, width: ty.width(), mask: u128::MAX, member });
            }
        }
    }

    fn add_field(&mut self, field: &crate::types::Field, base: u64) {
        let offset = base + field.offset;
        let Some(bits) = field.bits else { return self.add(&field.ty, offset, field.name.clone()) };
        self.add_scalar(&field.ty, offset * 8 + u64::from(bits.shift), bits.width);
        let mask = ir::eval::mask(bits.width) << bits.shift;
        match self.units.last_mut() {
            Some(unit) if unit.offset == offset => unit.mask |= mask,
            _ => self.units.push(Unit { offset, width: bits.unit_bytes * 8, mask, member: field.name.clone() }),
        }
    }
}

fn port_type(ty: &Type, span: Span) -> Result<PortType> {
    if ty.has_pointers() {
        let help = "an address means nothing outside the circuit; pass the data itself, or an index";
        return fail(span, format!("a port cannot carry `{ty}`, which is or holds a pointer"), help);
    } else if !ty.is_complete() || ty.size() == 0 {
        let cause = if ty.is_complete() { "which is empty" } else { "which is incomplete" };
        return fail(span, format!("a port cannot carry `{ty}`, {cause}"), "define its members before the function");
    } else if ty.size() > MAX_PORT_BYTES {
        let message = format!("`{ty}` has {} bytes, and one value on a port has at most {MAX_PORT_BYTES}", ty.size());
        return fail(span, message, "pass its large arrays as parameters of their own, or through a stream");
    } else if ty.part_type().matches(&Type::LONG_DOUBLE) {
        return fail(span, "a port cannot carry `long double`", "use `double`");
    }
    let mut members = Vec::new();
    add_members(&mut members, ty, "", 0);
    Ok(PortType { bytes: ty.size() as u32, scalars: Flat::of(ty).scalars, is_aggregate: ty.is_aggregate(), members })
}

/// Lists the members of a `ty` that lies at `path`. Of an array, only the first element is taken apart.
fn add_members(members: &mut Vec<Member>, ty: &Type, path: &str, bit_offset: u32) {
    if let Kind::Record(record) = &ty.kind {
        for field in record.fields() {
            let start = bit_offset + field.offset as u32 * 8;
            let path = match &field.name {
                Some(name) if path.is_empty() => name.to_string(),
                Some(name) => format!("{path}.{name}"),
                None => path.to_owned(),
            };
            match field.bits {
                Some(_) if field.name.is_none() => {}
                Some(bits) => members.push(Member { path, bit_offset: start + bits.shift, width: bits.width }),
                None => add_members(members, &field.ty, &path, start),
            }
        }
    } else if !path.is_empty() && ty.size() > 0 {
        members.push(Member { path: path.to_owned(), bit_offset, width: ty.size() as u32 * 8 });
        if let Kind::Array(element, _) = &ty.kind {
            add_members(members, element, &format!("{path}[0]"), bit_offset);
        }
    }
}

/// What a parameter becomes, and the type of the values there.
fn classify(declared: &Type) -> (PortKind, Type) {
    match (&declared.kind, declared.stream()) {
        (_, Some((direction, element))) => (PortKind::Stream(direction), element),
        (Kind::Array(element, length), _) => {
            let element = element.innermost();
            let is_known = *length != Length::Unknown && declared.size() > 0;
            (PortKind::Array(is_known.then(|| declared.size() / element.size())), element.unqualified())
        }
        (Kind::Pointer(target), _) if target.is_void() => (PortKind::Array(None), Type::integer_of(1, false)),
        (Kind::Pointer(target), _) => (PortKind::Array(None), target.innermost().unqualified()),
        _ => (PortKind::Value, declared.unqualified()),
    }
}

impl Linker<'_> {
    pub(super) fn add_consoles(&mut self, interface: &mut Interface) {
        for (console, direction) in [(self.stdin, Direction::In), (self.stdout, Direction::Out)] {
            let Some(object) = console.map(|object| &mut self.objects[object]) else { continue };
            object.kind = ObjectKind::Port(interface.ports.len());
            let ty = port_type(&Type::integer_of(1, false), object.span).expect("a port can carry a byte");
            interface.ports.push(Port::new(object.name.to_string(), PortKind::Console(direction), ty));
        }
    }
}

impl Lowering<'_, '_> {
    /// Builds the function that hands the ports to `top`.
    pub(super) fn wrap(&mut self, top: GlobalId) -> Interface {
        let global = &self.linker.program.globals[top];
        let body = global.body().expect("the top is a function").clone();
        let span = global.span;
        let mut interface = Interface { name: global.name.to_string(), ..Interface::default() };
        let takes_command_line = interface.name == "main"
            && body.params.get(1).is_some_and(|argv| argv.passed.pointee().is_some_and(Type::is_pointer));
        let mut arguments = Vec::new();
        if takes_command_line && self.is_checking() {
            arguments = self.any_command_line(&body);
        } else if takes_command_line {
            arguments = (0..body.params.len()).map(|index| self.command_line(index, span)).collect();
        } else {
            for param in &body.params {
                match self.port(param, &mut interface) {
                    Ok(argument) => arguments.push(argument),
                    Err(error) => self.report(error),
                }
            }
        }
        if arguments.len() < body.params.len() {
            return interface;
        }
        let result = self.call_directly(top, &arguments, &body.result);
        if interface.name == "main" {
            self.run_exit_handlers();
        }
        let mut words = Vec::new();
        if !body.result.is_void() {
            match port_type(&body.result, span) {
                Ok(ty) => {
                    words = self.pack(result, &body.result, &ty);
                    self.code.function.results = ty.words();
                    interface.result = Some(ty);
                }
                Err(error) => self.report(error),
            }
        }
        self.code.terminate(Terminator::Return(words));
        interface
    }

    /// `argc` is 1, `argv` holds only a name, and the environment is empty.
    fn command_line(&mut self, index: usize, span: Span) -> Expr {
        if index == 0 {
            return Expr::int(1, span);
        }
        let name = self.linker.program.string(b"main\0".to_vec(), Type::CHAR, span);
        let pointers = self.object(name, span).filter(|_| index == 1).map(|name| (0, name)).into_iter().collect();
        let kind = ObjectKind::Static(Initializer { bytes: vec![0; 16], pointers, ..Initializer::default() });
        let list = self.linker.add_object("argv".into(), kind, 16, span);
        let address = self.code.function.address(list);
        self.stand_in(address, &Type::VOID.pointer())
    }

    fn port(&mut self, param: &Parameter, interface: &mut Interface) -> Result<Expr> {
        let local = &self.linker.program.locals[param.local];
        let name = local.name.clone();
        let span = local.span;
        let (kind, carried) = classify(&param.declared);
        let ty = port_type(&carried, span)?;
        let argument = if kind == PortKind::Value {
            let words: Vec<_> =
                ty.words().iter().map(|&width| self.code.function.add_param(width, Some(name.clone()))).collect();
            let value = self.unpack(&words, &carried, &name);
            self.stand_in(value, &carried)
        } else {
            let object = self.linker.add_object(name.clone(), ObjectKind::Port(interface.ports.len()), 0, span);
            let address = self.code.function.address(object);
            self.stand_in(address, &param.passed)
        };
        let is_taken = interface.ports.iter().any(|port| port.name == *name);
        let name = if is_taken { format!("{name}{}", interface.ports.len()) } else { name.to_string() };
        let is_volatile =
            matches!(kind, PortKind::Array(_)) && param.passed.pointee().is_some_and(Type::has_volatile_part);
        interface.ports.push(Port { is_volatile, ..Port::new(name, kind, ty) });
        Ok(argument)
    }

    fn carried(&mut self, ty: &Type) -> Option<PortType> {
        port_type(ty, self.code.span).map_err(|error: Error| self.report(error)).ok()
    }

    pub(super) fn receive(&mut self, stream: Value, ty: &Type) -> Value {
        let Some(port) = self.carried(ty) else { return self.no_value(ty) };
        let message = self.code.emit(Op::Receive, &[stream], 0);
        let words: Vec<_> = (port.words().into_iter().zip(0..))
            .map(|(width, index)| self.code.emit(Op::Field(index), &[message], width))
            .collect();
        self.unpack(&words, ty, "received")
    }

    pub(super) fn send(&mut self, stream: Value, value: Value, ty: &Type) -> Value {
        let words = self.carried(ty).map(|port| self.pack(value, ty, &port)).unwrap_or_default();
        self.code.emit(Op::Send, &[vec![stream], words].concat(), 0)
    }

    /// The bits `low..low + width` of a row of words.
    fn slice(&mut self, words: &[Value], low: u32, width: u32) -> Value {
        let parts: Vec<_> =
            (word_parts(low, width)).map(|(word, shift, width)| self.code.extract(words[word], shift, width)).collect();
        self.code.concatenate(&parts)
    }

    fn unpack(&mut self, words: &[Value], ty: &Type, name: &str) -> Value {
        if ty.is_bool() {
            return self.code.binary_with(BinOp::And, words[0], 1);
        } else if ty.is_scalar() {
            return self.slice(words, 0, ty.width());
        }
        let copy = self.temporary(name, ty.size());
        for unit in Flat::of(ty).units {
            let value = self.slice(words, unit.offset as u32 * 8, unit.width);
            let address = self.code.offset(copy, unit.offset as i64);
            self.store(address, value, unit.member);
        }
        copy
    }

    fn pack(&mut self, value: Value, ty: &Type, port: &PortType) -> Vec<Value> {
        let widths = port.words();
        let mut words = vec![None; widths.len()];
        for unit in Flat::of(ty).units {
            let mut bits = value;
            if ty.is_aggregate() {
                let address = self.code.offset(value, unit.offset as i64);
                bits = self.load(address, unit.width, unit.member);
            }
            if unit.mask != u128::MAX {
                bits = self.code.binary_with(BinOp::And, bits, unit.mask);
            }
            let mut taken = 0;
            for (word, shift, width) in word_parts(unit.offset as u32 * 8, unit.width) {
                let part = self.code.extract(bits, taken, width);
                let part = self.code.resize(part, widths[word], false);
                let part = if shift == 0 { part } else { self.code.binary_with(BinOp::Shl, part, shift.into()) };
                words[word] = Some(words[word].map_or(part, |earlier| self.code.binary(BinOp::Or, earlier, part)));
                taken += width;
            }
        }
        words
            .into_iter()
            .zip(widths)
            .map(|(word, width)| word.unwrap_or_else(|| self.code.constant(width, 0)))
            .collect()
    }
}

/// Where a range of bits lies: the word, the first bit in it, and how many.
fn word_parts(low: u32, width: u32) -> impl Iterator<Item = (usize, u32, u32)> {
    (low / 64..(low + width).div_ceil(64)).map(move |word| {
        let start = low.max(word * 64);
        let end = (low + width).min(word * 64 + 64);
        (word as usize, start % 64, end - start)
    })
}
