//! Reads a module: its interface and its objects, and then its functions.

use super::PORT_KINDS;
use super::parse_function::{Counts, FunctionReader};
use super::words::{Result, Words};
use crate::{
    EntityRef, Func, Initializer, Module, ObjectData, ObjectKind, Port, PortKind, PortType, Scalar, Span, Threads,
    verify,
};

/// The verified module, or a message that names the line.
pub fn parse(text: &str) -> Result<Module> {
    let count = |prefix| text.lines().filter(|line| Words::new(line).index::<Func>(prefix, text.len()).is_ok()).count();
    let counts = Counts { objects: count("o"), functions: count("f") };
    let (functions, objects, interface, sources, threads) = Default::default();
    let mut module = Module { functions, objects, top: Func::new(counts.functions), interface, sources, threads };
    let mut open = None;
    for (line, number) in text.lines().zip(1..) {
        let words = &mut Words::new(line);
        let result = match &mut open {
            _ if words.peek().is_none() => Ok(()),
            None => declaration(words, &mut module, counts).map(|function| open = function),
            Some(reader) if words.peek() != Some("}") => reader.line(words),
            Some(_) => words.expect("}").map(|()| module.functions.extend(open.take().map(FunctionReader::finish))),
        };
        result.and_then(|()| words.end()).map_err(|message| format!("line {number}: {message}"))?;
    }
    if (module.objects.len(), module.functions.len()) != (counts.objects, counts.functions) {
        return Err("the last function has no `}`".to_owned());
    } else if !module.functions.is_valid(module.top) {
        return Err("no function is marked `top`".to_owned());
    }
    verify(&module).map(|()| module)
}

/// A line outside any function. It may open one.
fn declaration(words: &mut Words, module: &mut Module, counts: Counts) -> Result<Option<FunctionReader>> {
    if words.eat("interface") {
        module.interface.name = words.name()?.to_owned();
    } else if words.eat("threads") {
        let kinds = [Threads::Determinate, Threads::RaceFree, Threads::MayRace];
        module.threads =
            words.read("a kind of threads", |word| kinds.into_iter().find(|it| format!("{it:?}") == word))?;
    } else if words.eat("result") {
        module.interface.result = Some(port_type(words)?);
    } else if words.eat("port") {
        let name = words.name()?.to_owned();
        let kind = match words.eat("elements") {
            true => PortKind::Array(Some(words.number()?)),
            false => words.read("a kind of port", |word| PORT_KINDS.iter().find(|kind| kind.0 == word))?.1,
        };
        let is_volatile = words.eat("volatile");
        let chosen_address_bits = if words.eat("address") { Some(words.number()?) } else { None };
        module.interface.ports.push(Port { name, kind, ty: port_type(words)?, is_volatile, chosen_address_bits });
    } else if words.eat(&module.objects.next_key().to_string()) {
        let data = object(words, module.interface.ports.len(), counts)?;
        module.objects.push(data);
    } else {
        words.expect(&module.functions.next_key().to_string())?;
        // A function may itself be called `top`; then no name follows that word.
        let mut ahead = words.clone();
        if ahead.eat("top") && ahead.name().is_ok_and(|name| name != "->") && ahead.width().is_err() {
            words.expect("top")?;
            module.top = module.functions.next_key();
        }
        return FunctionReader::new(words, counts).map(Some);
    }
    Ok(None)
}

fn port_type(words: &mut Words) -> Result<PortType> {
    let bytes = words.number()?;
    let is_aggregate = words.eat("aggregate");
    let scalars = words.all(|words| {
        let (kind, width) = words.read("a scalar such as `s32`", |word| {
            let (kind, width) = word.split_at_checked(1).filter(|(kind, _)| "suf".contains(kind))?;
            Some((kind, width.parse().ok()?))
        })?;
        Ok(Scalar { bit_offset: words.number()?, width, signed: kind == "s", floating: kind == "f" })
    })?;
    Ok(PortType { bytes, scalars, is_aggregate, members: Vec::new() })
}

fn object(words: &mut Words, ports: usize, counts: Counts) -> Result<ObjectData> {
    let mut data = ObjectData::new(words.name()?.into(), ObjectKind::Local, 0, Span::default());
    if words.eat("aligned") {
        data.alignment =
            Some(words.read("a power of two", |word| word.parse().ok().filter(|it: &u64| it.is_power_of_two()))?);
    }
    match words.name()? {
        "port" => data.kind = ObjectKind::Port(words.index::<Func>("", ports)?.index()),
        "function" => data.kind = ObjectKind::Function(words.index("f", counts.functions)?),
        "heap" => {
            words.expect("line")?;
            (data.kind, data.span.line) = (ObjectKind::Heap, words.number()?);
        }
        kind @ ("local" | "static") => {
            data.size = words.number()?;
            words.expect("bytes")?;
            if kind == "static" {
                data.kind = ObjectKind::Static(content(words, counts)?);
            }
        }
        other => return Err(format!("`{other}` is no kind of object")),
    }
    Ok(data)
}

fn content(words: &mut Words, counts: Counts) -> Result<Initializer> {
    let constant = words.eat("const");
    let volatile = words.eat("volatile");
    let mut pointers = Vec::new();
    while let Ok(target) = words.index("&o", counts.objects) {
        pointers.push((words.number()?, target));
    }
    let bytes = words.all(|words| words.read("a byte in hexadecimal", |word| u8::from_str_radix(word, 16).ok()))?;
    Ok(Initializer { bytes, pointers, constant, volatile, external: false })
}
