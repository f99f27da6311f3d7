//! Recovers the types of a function's inputs from how it uses them. Values that are copied into each other get one
//! type, and so do the fields at one offset of one type.

use ir::{Func, Module, Op, Terminator, Value};
use std::collections::{BTreeMap, HashMap};

/// What a pointer points to.
pub type Type = usize;

#[derive(Default)]
struct Class {
    /// The class that it has been merged into.
    parent: Option<Type>,
    /// What the pointer plus a constant points to.
    members: BTreeMap<i64, Type>,
    /// The type of the 8 bytes that it points to, as a pointer.
    content: Option<Type>,
    /// The most bytes that are accessed through it.
    bytes: u64,
}

#[derive(Default)]
pub struct Types {
    classes: Vec<Class>,
    values: HashMap<(Func, Value), Type>,
}

/// As much of a type as the function uses.
#[derive(Default)]
pub struct Record {
    pub size: u64,
    pub links: BTreeMap<i64, Type>,
}

impl Types {
    pub fn new(module: &Module) -> Self {
        let mut this = Types::default();
        for (func, function) in &module.functions {
            for value in function.instructions() {
                this.learn(module, func, value);
            }
        }
        this
    }

    fn fresh(&mut self) -> Type {
        self.classes.push(Class::default());
        self.classes.len() - 1
    }

    fn find(&self, mut class: Type) -> Type {
        while let Some(parent) = self.classes[class].parent {
            class = parent;
        }
        class
    }

    /// Each use of a constant has a type of its own.
    fn class(&mut self, module: &Module, func: Func, value: Value) -> Type {
        let fresh = self.fresh();
        match module.functions[func].as_constant(value) {
            Some(_) => fresh,
            None => *self.values.entry((func, value)).or_insert(fresh),
        }
    }

    fn unite(&mut self, a: Type, b: Type) {
        let mut pending = vec![(a, b)];
        while let Some((a, b)) = pending.pop() {
            let a = self.find(a);
            let b = self.find(b);
            if a != b {
                let kept = a.min(b);
                let merged = a.max(b);
                let merged =
                    std::mem::replace(&mut self.classes[merged], Class { parent: Some(kept), ..Class::default() });
                let kept = &mut self.classes[kept];
                pending.extend(merged.members.into_iter().map(|(at, it)| (*kept.members.entry(at).or_insert(it), it)));
                pending.extend(merged.content.map(|content| (*kept.content.get_or_insert(content), content)));
                kept.bytes = kept.bytes.max(merged.bytes);
            }
        }
    }

    fn learn(&mut self, module: &Module, func: Func, value: Value) {
        let function = &module.functions[func];
        let inst = &function[value];
        let args: Vec<Type> = inst.args.iter().map(|&arg| self.class(module, func, arg)).collect();
        let own = self.class(module, func, value);
        let shown = match inst.op {
            Op::Offset => {
                let members = function.as_constant(inst.args[1]).map(|bytes| (bytes as i64, own));
                Class { members: members.into_iter().collect(), ..Class::default() }
            }
            Op::Load | Op::Store => {
                let bytes = function.access_bytes(value);
                Class { bytes, content: (bytes == 8).then(|| args.get(1).copied().unwrap_or(own)), ..Class::default() }
            }
            Op::Free => Class { bytes: 1, ..Class::default() },
            Op::Phi(_) | Op::Select => {
                return args[usize::from(inst.op == Op::Select)..].iter().for_each(|&arg| self.unite(own, arg));
            }
            Op::Call(callee) => {
                let ends = module.functions[callee].blocks.values().map(|block| &block.terminator);
                let results = ends.filter(|end| matches!(end, Terminator::Return(_))).flat_map(Terminator::args);
                for (&theirs, mine) in
                    module.functions[callee].params.iter().zip(args).chain(results.map(|it| (it, own)))
                {
                    let theirs = self.class(module, callee, theirs);
                    self.unite(mine, theirs);
                }
                return;
            }
            _ => return,
        };
        self.classes.push(shown);
        self.unite(args[0], self.classes.len() - 1);
    }

    fn is_pointer(&self, class: Type) -> bool {
        self.classes[class].bytes > 0 || !self.classes[class].members.is_empty()
    }

    /// What `value` points to, if it is used as a pointer.
    pub fn of(&self, func: Func, value: Value) -> Option<Type> {
        self.values.get(&(func, value)).map(|&class| self.find(class)).filter(|&class| self.is_pointer(class))
    }

    /// What lies before the pointer is left out, and so is an array after its first element.
    pub fn record(&self, class: Type) -> Record {
        let mut record = Record::default();
        let mut pending = vec![(0i64, vec![class])];
        while let Some((offset, path)) = pending.pop() {
            let class = &self.classes[path[path.len() - 1]];
            record.size = record.size.max(offset as u64 + class.bytes);
            let link = class.content.map(|content| self.find(content)).filter(|&content| self.is_pointer(content));
            record.links.extend(link.map(|link| (offset, link)));
            for (&at, member) in class.members.iter().map(|(at, &member)| (at, self.find(member))) {
                if (1..1 << 24).contains(&at) && path.len() < 4 && !path.contains(&member) {
                    pending.push((offset + at, [&path[..], &[member]].concat()));
                }
            }
        }
        record
    }
}
