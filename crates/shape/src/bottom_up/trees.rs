//! A precondition for what iterated formulas cannot express, such as recursion: that the inputs are separate trees.
//!
//! A caller is written that builds every such input, so that the analyses of whole programs can be used on it.

use super::types::{Record, Type, Types};
use super::{Specification, isolate};
use ir::{BinOp, Builder, Cmp, Func, Function, Initializer, Module, ObjectData, ObjectKind, Op, POINTER, Span};
use ir::{EntityRef, Terminator, Value};
use std::collections::{BTreeMap, BTreeSet};

/// Which pointers are not null. Each level adds to the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum NonNull {
    Nothing,
    /// The parameters that point to something other than a list or a tree.
    Headers,
    Parameters,
    /// The links in such headers.
    HeaderLinks,
}

impl NonNull {
    pub const ALL: [NonNull; 4] = [NonNull::Nothing, NonNull::Headers, NonNull::Parameters, NonNull::HeaderLinks];
}

/// The types of a function's parameters.
pub struct Trees {
    params: Vec<Option<Type>>,
    records: BTreeMap<Type, Record>,
}

impl Trees {
    pub fn new(specification: &Specification) -> Self {
        let module = &specification.module;
        let types = Types::new(&specification.module);
        let params: Vec<_> = module.functions[module.top].params.iter().map(|&it| types.of(module.top, it)).collect();
        let mut records = BTreeMap::new();
        let mut pending = params.iter().flatten().copied().collect::<Vec<_>>();
        while let Some(ty) = pending.pop() {
            records.entry(ty).or_insert_with(|| {
                let record = types.record(ty);
                pending.extend(record.links.values());
                record
            });
        }
        Trees { params, records }
    }

    fn is_header(&self, ty: Type) -> bool {
        let mut below = BTreeSet::new();
        let mut pending = vec![ty];
        while let Some(next) = pending.pop() {
            pending.extend(self.records[&next].links.values().filter(|&&link| below.insert(link)));
        }
        !below.contains(&ty)
    }

    fn may_be_null(&self, parameter: Type, level: NonNull) -> bool {
        level < if self.is_header(parameter) { NonNull::Headers } else { NonNull::Parameters }
    }

    fn links_may_be_null(&self, ty: Type, level: NonNull) -> bool {
        level < NonNull::HeaderLinks || !self.is_header(ty)
    }

    /// The precondition as text.
    pub fn show(&self, specification: &Specification, level: NonNull) -> String {
        let mut spatial = Vec::new();
        let mut pure = Vec::new();
        let member = |&offset: &i64| specification.names.at(offset, 8);
        for (index, ty) in self.params.iter().enumerate().filter_map(|(index, ty)| Some((index, (*ty)?))) {
            let name = specification.parameter(index);
            let links: Vec<String> = self.records[&ty].links.keys().map(member).collect();
            spatial.push(match links.len() {
                0 => format!("cell({name})"),
                1 if !self.is_header(ty) => format!("list({name}; {})", links[0]),
                _ => format!("tree({name}; {})", links.join(", ")),
            });
            if !self.may_be_null(ty, level) {
                pure.push(format!("{name} != null"));
            }
            let full = links.iter().filter(|_| !self.links_may_be_null(ty, level));
            pure.extend(full.map(|link| format!("{name}->{link} != null")));
        }
        let spatial = if spatial.is_empty() { "emp".to_owned() } else { spatial.join(" * ") };
        if pure.is_empty() { spatial } else { format!("{spatial} where {}", pure.join(", ")) }
    }

    /// A program that calls `func` once, on any trees that are at most `height` high.
    pub fn caller(&self, module: &Module, func: Func, level: NonNull, height: Option<u32>) -> Module {
        let mut module = isolate(module, func);
        let makers: BTreeMap<Type, Func> =
            self.records.keys().copied().zip((module.functions.len()..).map(Func::new)).collect();
        let mut object = |kind, size| module.objects.push(ObjectData::new("input".into(), kind, size, Span::default()));
        // The caller still holds what it has passed and what it gets back, so neither is lost.
        let held = object(ObjectKind::Static(Initializer::default()), 8 * (self.params.len() as u64 + 1));
        let sites: Vec<_> = makers.keys().map(|_| object(ObjectKind::Heap, 0)).collect();
        for ((&ty, record), site) in self.records.iter().zip(sites) {
            let mut maker = Function::new("input".into(), Span::default());
            maker.results = vec![POINTER];
            let left = height.map(|_| maker.add_param(32, None));
            let entry = maker.entry;
            let mut code = Builder::new(&mut maker, entry, Span::default());
            let size = code.constant(POINTER, record.size.into());
            let node = code.emit(Op::Malloc { site, zeroed: false }, &[size], POINTER);
            for (&offset, link) in &record.links {
                let child = make(&mut code, makers[link], left, self.links_may_be_null(ty, level));
                let field = code.offset(node, offset);
                code.emit(Op::Store, &[field, child], 0);
            }
            code.terminate(Terminator::Return(vec![node]));
            module.functions.push(maker);
        }
        let callee = &module.functions[func];
        let mut top = Function::new(callee.name.clone(), Span::default());
        let entry = top.entry;
        let mut code = Builder::new(&mut top, entry, Span::default());
        let left = height.map(|height| code.constant(32, height.into()));
        let argument = |(&param, ty): (&Value, &Option<Type>)| match *ty {
            Some(ty) => make(&mut code, makers[&ty], left, self.may_be_null(ty, level)),
            None => code.function.undef(callee[param].width),
        };
        let mut values: Vec<Value> = callee.params.iter().zip(&self.params).map(argument).collect();
        values.push(code.emit(Op::Call(func), &values, callee.results.first().copied().unwrap_or(0)));
        for (index, value) in values.into_iter().enumerate() {
            if code.width(value) == POINTER {
                let start = code.function.address(held);
                let place = code.offset(start, 8 * index as i64);
                code.emit(Op::Store, &[place, value], 0);
            }
        }
        code.terminate(Terminator::Return(Vec::new()));
        module.functions[module.top] = top;
        // As a C program it runs once.
        module.interface.name = "main".to_owned();
        module
    }
}

/// Any tree that `maker` builds. `left` is the height that remains, if there is a limit.
fn make(code: &mut Builder, maker: Func, left: Option<Value>, may_be_null: bool) -> Value {
    let lower: Vec<Value> = left.map(|left| code.binary_with(BinOp::Sub, left, 1)).into_iter().collect();
    if !may_be_null {
        return code.emit(Op::Call(maker), &lower, POINTER);
    }
    let tree = code.function.add_variable(POINTER, None);
    let null = code.constant(POINTER, 0);
    code.set(tree, null);
    let mut is_there = code.function.undef(1);
    if let Some(left) = left {
        let zero = code.constant(32, 0);
        let has_room = code.compare(Cmp::SLt, zero, left);
        is_there = code.binary(BinOp::And, is_there, has_room);
    }
    let [build, done] = [(); 2].map(|()| code.function.add_block());
    code.branch(is_there, build, done);
    code.block = build;
    let built = code.emit(Op::Call(maker), &lower, POINTER);
    code.set(tree, built);
    code.fall_into(done);
    code.get(tree)
}
