//! Translates the functions and statics that the top function reaches into an IR module.

mod calls;
mod checking;
mod elements;
mod expressions;
mod format;
mod known_calls;
mod memory;
mod ports;
mod reach;
mod statements;
mod threads;

use crate::error::Error;
use crate::library;
use crate::program::Program;
use crate::source::MAX_OBJECT_BYTES;
use crate::tree::{Body, Definition, GlobalId, Label, LocalId, Temp};
use crate::types::Type;
use ir::{Block, Builder, Direction, Func, Function, Initializer, Module, Name, Object, ObjectData, ObjectKind, Op};
use ir::{PrimaryMap, Span, Value};
use reach::Site;
use std::collections::{HashMap, HashSet, VecDeque};
use std::rc::Rc;

/// Hands out a function or an object for each global when it is first named.
struct Linker<'a> {
    program: &'a mut Program,
    functions: PrimaryMap<Func, Function>,
    objects: PrimaryMap<Object, ObjectData>,
    funcs: HashMap<GlobalId, Func>,
    addresses: HashMap<GlobalId, Object>,
    /// Functions whose bodies, and statics whose pointers, are still to be translated.
    queue: VecDeque<GlobalId>,
    stdin: Option<Object>,
    stdout: Option<Object>,
    threads: threads::Notes,
    /// The errors that count only if the program can get to their place.
    refusals: Vec<(Site, Error)>,
}

/// Translates one function.
struct Lowering<'a, 'p> {
    linker: &'a mut Linker<'p>,
    func: Func,
    code: Builder<'a>,
    /// The address of each local.
    locals: HashMap<LocalId, Value>,
    temps: HashMap<Temp, Value>,
    labels: HashMap<Label, Block>,
    /// The addresses of the places that are `volatile`, or have such a part.
    volatile_addresses: HashSet<Value>,
    frame: statements::Frame,
}

/// The module is meaningless if an error has been reported.
pub fn module(program: &mut Program, top: GlobalId) -> Module {
    let mut linker = Linker {
        program,
        functions: PrimaryMap::new(),
        objects: PrimaryMap::new(),
        funcs: HashMap::new(),
        addresses: HashMap::new(),
        queue: VecDeque::new(),
        stdin: None,
        stdout: None,
        threads: threads::Notes::default(),
        refusals: Vec::new(),
    };
    let wrapper = linker.declare_function(top);
    let mut interface = linker.build(wrapper, |lowering| lowering.wrap(top));
    while let Some(id) = linker.queue.pop_front() {
        match linker.program.globals[id].definition.clone() {
            Definition::Function(body) => {
                let is_main = &*linker.program.globals[id].name == "main";
                linker.build(linker.funcs[&id], |lowering| lowering.function(&body, is_main));
            }
            Definition::Data(data) => linker.link_pointers(id, &data.pointers),
            Definition::Missing | Definition::Tentative => {}
        }
    }
    linker.report_reached_refusals(wrapper);
    linker.add_consoles(&mut interface);
    let threads = linker.finish_threads();
    let mut sources = linker.program.messages.sources.clone();
    for global in linker.program.globals.values().filter(|global| global.body().is_some()) {
        if let Some(file) = sources.files.get_mut(global.span.file as usize) {
            file.functions.insert(global.span.line, global.name.to_string());
        }
    }
    Module { functions: linker.functions, objects: linker.objects, top: wrapper, interface, sources, threads }
}

impl<'p> Linker<'p> {
    fn declare_function(&mut self, id: GlobalId) -> Func {
        let global = &self.program.globals[id];
        self.functions.push(Function::new(global.name.clone(), global.span))
    }

    fn build<T>(&mut self, func: Func, fill: impl FnOnce(&mut Lowering<'_, 'p>) -> T) -> T {
        let mut function = self.functions[func].clone();
        let entry = function.entry;
        let span = function.span;
        let result = fill(&mut Lowering {
            linker: self,
            func,
            code: Builder::new(&mut function, entry, span),
            locals: HashMap::new(),
            temps: HashMap::new(),
            labels: HashMap::new(),
            volatile_addresses: HashSet::new(),
            frame: statements::Frame::default(),
        });
        self.functions[func] = function;
        result
    }

    /// The definition of `id`, or `None` after noting that there is none.
    fn resolve(&mut self, id: GlobalId, site: Site, span: Span) -> Option<GlobalId> {
        let definition = self.program.definition(id);
        if definition.is_none() {
            let global = &self.program.globals[id];
            let is_in_header = !self.program.messages.sources.is_users(global.span);
            let error = library::explain_missing(&global.name, global.ty.signature().is_some(), is_in_header, span);
            self.refusals.push((site, error));
        }
        definition
    }

    /// The function that a resolved global is, if it is one.
    fn function(&mut self, id: GlobalId) -> Option<(Func, Rc<Body>)> {
        let body = self.program.globals[id].body()?.clone();
        if !self.funcs.contains_key(&id) {
            let func = self.declare_function(id);
            self.funcs.insert(id, func);
            self.queue.push_back(id);
        }
        Some((self.funcs[&id], body))
    }

    fn add_object(&mut self, name: Name, kind: ObjectKind, size: u64, span: Span) -> Object {
        if size > MAX_OBJECT_BYTES {
            let message = format!("`{name}` takes {size} bytes, more than the limit of {} MiB", MAX_OBJECT_BYTES >> 20);
            let help = "make it smaller, or pass it as an array parameter, which is a RAM outside the circuit";
            self.program.messages.error(Error::new(span, message).help(help));
        }
        self.objects.push(ObjectData::new(name, kind, size, span))
    }

    /// An address is in any case a multiple of each power of two up to the size.
    fn align(&mut self, object: Object, bytes: u64) {
        let data = &mut self.objects[object];
        data.alignment = (bytes > data.size.max(1)).then_some(bytes);
    }

    fn object(&mut self, id: GlobalId, site: Site, span: Span) -> Option<Object> {
        let id = self.resolve(id, site, span)?;
        if let Some(&object) = self.addresses.get(&id) {
            return Some(object);
        }
        let func = self.function(id);
        let global = &self.program.globals[id];
        let volatile = global.ty.has_volatile_part();
        let constant = global.ty.innermost().qualifiers.constant || global.is_text;
        let zeros = Initializer { constant, volatile, external: global.external, ..Initializer::default() };
        let (kind, size) = match (func, &global.definition) {
            (Some((func, _)), _) => (ObjectKind::Function(func), 0),
            (None, Definition::Data(data)) => {
                self.queue.push_back(id);
                // The initialiser of a flexible array member reaches past the struct.
                let size = global.ty.size().max(data.bytes.len() as u64);
                (ObjectKind::Static(Initializer { bytes: data.bytes.clone(), ..zeros }), size)
            }
            (None, _) => (ObjectKind::Static(zeros), global.ty.size()),
        };
        let name = if global.name.is_empty() { "literal".into() } else { global.name.clone() };
        let alignment = global.alignment();
        let object = self.add_object(name, kind, size, global.span);
        self.align(object, alignment);
        self.addresses.insert(id, object);
        Some(object)
    }

    fn link_pointers(&mut self, id: GlobalId, pointers: &[(u64, GlobalId)]) {
        let span = self.program.globals[id].span;
        let site = Site::Initializer(self.addresses[&id]);
        let linked =
            pointers.iter().filter_map(|&(offset, target)| Some((offset, self.object(target, site, span)?))).collect();
        if let ObjectKind::Static(initializer) = &mut self.objects[self.addresses[&id]].kind {
            initializer.pointers = linked;
        }
    }

    /// Its port is numbered at the end, when it is known which consoles there are.
    fn console(&mut self, direction: Direction, span: Span) -> Object {
        let (known, name) = match direction {
            Direction::In => (&mut self.stdin, "stdin"),
            Direction::Out => (&mut self.stdout, "stdout"),
        };
        *known.get_or_insert_with(|| self.objects.push(ObjectData::new(name.into(), ObjectKind::Port(0), 0, span)))
    }
}

impl Lowering<'_, '_> {
    fn report(&mut self, error: Error) {
        self.linker.program.messages.error(error);
    }

    fn site(&self) -> Site {
        Site::Block(self.func, self.code.block)
    }

    /// Reports valid C that no circuit can do, unless the program cannot get here.
    fn refuse(&mut self, error: Error) {
        self.linker.refusals.push((self.site(), error));
    }

    fn object(&mut self, id: GlobalId, span: Span) -> Option<Object> {
        self.linker.object(id, self.site(), span)
    }

    /// Stands for the value of a `void` expression, or of one that had an error.
    fn no_value(&mut self, ty: &Type) -> Value {
        self.code.function.undef(ty.width().max(1))
    }

    fn pointer_constant(&mut self, bits: u64) -> Value {
        self.code.constant(ir::POINTER, bits.into())
    }

    /// The address of a new local.
    fn add_local(&mut self, name: Name, size: u64, alignment: u64, span: Span) -> Value {
        let object = self.linker.add_object(name, ObjectKind::Local, size, span);
        self.linker.align(object, alignment);
        self.code.function.locals.push(object);
        self.code.function.address(object)
    }

    fn local(&mut self, id: LocalId) -> Value {
        if !self.locals.contains_key(&id) {
            let local = &self.linker.program.locals[id];
            let (size, alignment) =
                if local.ty.is_variable_length() { (8, 8) } else { (local.ty.size(), local.alignment()) };
            let address = self.add_local(local.name.clone(), size, alignment, local.span);
            self.locals.insert(id, address);
        }
        self.locals[&id]
    }

    /// Begins the lifetime of the local at `address`.
    fn refresh(&mut self, address: Value) -> Value {
        if let Op::Address(object) = self.code.function[address].op {
            self.code.emit(Op::Fresh(object), &[], 0);
        }
        address
    }

    fn temporary(&mut self, name: &str, size: u64) -> Value {
        let address = self.add_local(name.into(), size, 1, self.code.span);
        self.refresh(address)
    }

    fn new_block(&mut self) -> Block {
        let block = self.code.function.add_block();
        self.code.function[block].span = self.code.span;
        block
    }

    /// Ends the block. What follows is unreachable until a label.
    fn leave(&mut self, terminator: ir::Terminator) {
        self.code.terminate(terminator);
        self.code.block = self.new_block();
    }
}
