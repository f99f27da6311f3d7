//! Splits a pointer that may lead to a variable into a flag that says so, and the rest. Each access then names the
//! variable, which can become a register.
//!
//! ```c
//! at = &head;                            at_head = 1; cur = head;
//! while (*at && (*at)->key < key)        while (cur && cur->key < key)
//!     at = &(*at)->next;                     at_head = 0, at = &cur->next, cur = *at;
//! *at = fresh;                           if (at_head) head = fresh; else *at = fresh;
//! ```
//!
//! A block from `malloc` counts as a variable too, if its web is closed and no earlier block of its site is still in
//! use where it is allocated. The header of a container is one.

use crate::pointer_webs::{Uses, Web};
use hashbrown::HashMap;
use ir::cfg::{Cfg, Liveness};
use ir::{
    BinOp, Block, Builder, Cmp, Function, Module, Object, ObjectData, ObjectKind, Op, POINTER, PrimaryMap, Value,
};
use std::collections::{BTreeMap, BTreeSet};

/// A larger block would take too many stores to clear, and too many registers.
const LARGEST_BLOCK: u64 = 256;

/// A variable, and an offset in it.
type Place = (Object, i64);

/// The variables whose addresses may be in memory or passed around, so that any pointer may equal them.
pub fn escaping_variables(module: &Module) -> BTreeSet<Object> {
    let mut escaping = BTreeSet::new();
    for data in module.objects.values() {
        if let ObjectKind::Static(content) = &data.kind {
            escaping.extend(content.pointers.iter().map(|&(_, target)| target));
        }
    }
    for function in module.functions.values() {
        let uses = Uses::new(function);
        for (root, inst) in &function.values {
            if let Op::Address(object) = inst.op
                && matches!(module.objects[object].kind, ObjectKind::Static(_))
                && uses.closed_web(function, root, module.objects[object].size).is_none()
            {
                escaping.insert(object);
            }
        }
    }
    escaping
}

/// Returns whether anything changed.
pub fn split_pointers(
    function: &mut Function,
    objects: &mut PrimaryMap<Object, ObjectData>,
    escaping: &BTreeSet<Object>,
) -> bool {
    let promoted = promote_blocks(function, objects);
    let mut places = find_places(function, objects, &promoted, escaping);
    if places.is_empty() {
        return false;
    }
    if load_before_joins(function, &places) {
        places = find_places(function, objects, &promoted, escaping);
    }
    let mut splitter = Splitter { function, places, flags: HashMap::new(), with_rest: BTreeSet::new() };
    splitter.find_rests();
    splitter.add_flags();
    splitter.rewrite_uses();
    true
}

/// Makes locals of the blocks that can be, and returns those.
fn promote_blocks(function: &mut Function, objects: &mut PrimaryMap<Object, ObjectData>) -> BTreeSet<Object> {
    let mut promoted = BTreeSet::new();
    if !function.instructions().any(|value| matches!(function[value].op, Op::Malloc { .. })) {
        return promoted;
    }
    let uses = Uses::new(function);
    let cfg = Cfg::new(function);
    let mut liveness = None;
    let mut chosen = Vec::new();
    for &block in &cfg.order {
        for (index, &malloc) in function[block].insts.iter().enumerate() {
            if let Op::Malloc { site, zeroed } = function[malloc].op
                && let Some(size) = function.as_constant(function[malloc].args[0])
                && size <= LARGEST_BLOCK.into()
                && let Some(web) = uses.closed_web(function, malloc, size as u64)
            {
                let liveness = liveness.get_or_insert_with(|| Liveness::new(function, &cfg));
                if !liveness.before(function, block, index).iter().any(|live| web.contains_key(live)) {
                    chosen.push((block, malloc, site, zeroed, size as u64));
                }
            }
        }
    }
    let mut addresses = HashMap::new();
    for (block, malloc, site, zeroed, size) in chosen {
        let local = objects.push(ObjectData { kind: ObjectKind::Local, size, ..objects[site].clone() });
        function.locals.push(local);
        promoted.insert(local);
        let address = function.address(local);
        addresses.insert(malloc, address);
        let index = function[block].insts.iter().position(|&value| value == malloc).expect("it has not moved");
        let later = function[block].insts.split_off(index);
        let span = function[malloc].span;
        let mut out = Builder::new(function, block, span);
        out.emit(Op::Fresh(local), &[], 0);
        for offset in (0..if zeroed { size } else { 0 }).step_by(8) {
            let word = out.offset(address, offset as i64);
            let zero = out.constant((size - offset).min(8) as u32 * 8, 0);
            out.emit(Op::Store, &[word, zero], 0);
        }
        function[block].insts.extend(&later[1..]);
    }
    function.substitute(&addresses);
    promoted
}

/// The places that each value may point to, among the variables that are worth splitting off.
fn find_places(
    function: &Function,
    objects: &PrimaryMap<Object, ObjectData>,
    promoted: &BTreeSet<Object>,
    escaping: &BTreeSet<Object>,
) -> BTreeMap<Value, BTreeSet<Place>> {
    let uses = Uses::new(function);
    let mut places: BTreeMap<Value, BTreeSet<Place>> = BTreeMap::new();
    for (root, inst) in &function.values {
        let Op::Address(object) = inst.op else { continue };
        let is_variable = match &objects[object].kind {
            ObjectKind::Local => true,
            ObjectKind::Static(content) => !content.constant && !content.volatile,
            _ => false,
        };
        if !is_variable || escaping.contains(&object) {
            continue;
        }
        let Some(web) = uses.closed_web(function, root, objects[object].size) else { continue };
        if promoted.contains(&object) || has_choice(function, &web) {
            for (value, offsets) in web {
                places.entry(value).or_default().extend(offsets.into_iter().map(|offset| (object, offset)));
            }
        }
    }
    places
}

fn is_choice(function: &Function, value: Value) -> bool {
    matches!(function[value].op, Op::Phi(_) | Op::Select)
}

fn has_choice(function: &Function, web: &Web) -> bool {
    web.keys().any(|&value| is_choice(function, value))
}

/// Moves each load through a phi of its own block onto the edges into that block, where it needs no flag. Returns
/// whether there was any.
fn load_before_joins(function: &mut Function, places: &BTreeMap<Value, BTreeSet<Place>>) -> bool {
    let mut replacements = HashMap::new();
    for block in Cfg::new(function).order {
        let quiet = function[block].insts.iter().copied().take_while(|&value| !function[value].op.has_effect());
        for load in quiet.collect::<Vec<_>>() {
            if function[load].op != Op::Load {
                continue;
            }
            let inst = function[load].clone();
            let (phi, offset) = function.base_and_offset(inst.args[0]);
            if !places.contains_key(&phi) || !function.phis(block).contains(&phi) {
                continue;
            }
            let loaded = function.add_phi(block, inst.width, inst.name.clone());
            for (from, pointer) in function.incoming(phi).collect::<Vec<_>>() {
                let edge = function.split_edge(from, block);
                let mut out = Builder::new(function, edge, inst.span);
                let address = out.offset(pointer, offset);
                let copy = out.emit(Op::Load, &[address], inst.width);
                function[copy].name = inst.name.clone();
                function.add_incoming(loaded, edge, copy);
            }
            replacements.insert(load, loaded);
        }
    }
    function.retain(|value, _| !replacements.contains_key(&value));
    function.substitute(&replacements);
    !replacements.is_empty()
}

struct Splitter<'a> {
    function: &'a mut Function,
    places: BTreeMap<Value, BTreeSet<Place>>,
    /// Whether a phi or a select points to a place.
    flags: HashMap<(Value, Place), Value>,
    /// The phis and selects that may also point to something else.
    with_rest: BTreeSet<Value>,
}

impl Splitter<'_> {
    fn choices(&self) -> Vec<Value> {
        self.places.keys().copied().filter(|&value| is_choice(self.function, value)).collect()
    }

    fn has_rest(&self, pointer: Value) -> bool {
        if !self.places.contains_key(&pointer) {
            return self.function[pointer].op != Op::Undef;
        }
        self.with_rest.contains(&self.function.base_and_offset(pointer).0)
    }

    fn find_rests(&mut self) {
        let choices = self.choices();
        loop {
            let before = self.with_rest.len();
            for &choice in &choices {
                let first = usize::from(self.function[choice].op == Op::Select);
                if self.function[choice].args[first..].iter().any(|&arg| self.has_rest(arg)) {
                    self.with_rest.insert(choice);
                }
            }
            if self.with_rest.len() == before {
                return;
            }
        }
    }

    fn flag(&mut self, pointer: Value, (object, offset): Place) -> Value {
        if !self.places.get(&pointer).is_some_and(|places| places.contains(&(object, offset))) {
            return self.function.constant(1, 0);
        }
        let (base, moved) = self.function.base_and_offset(pointer);
        match self.flags.get(&(base, (object, offset - moved))) {
            Some(&flag) => flag,
            None => self.function.constant(1, 1),
        }
    }

    /// Gives each choice its flags, and leaves it to choose among the rest.
    fn add_flags(&mut self) {
        let choices = self.choices();
        let mut flags_of: HashMap<Value, Vec<Value>> = HashMap::new();
        for &choice in &choices {
            for &place in &self.places[&choice] {
                let inst = self.function[choice].clone();
                let flag = self.function.create(inst.op, &inst.args, 1, inst.span);
                self.flags.insert((choice, place), flag);
                flags_of.entry(choice).or_default().push(flag);
            }
        }
        for &choice in &choices {
            for index in usize::from(self.function[choice].op == Op::Select)..self.function[choice].args.len() {
                let pointer = self.function[choice].args[index];
                for place in self.places[&choice].clone() {
                    self.function[self.flags[&(choice, place)]].args[index] = self.flag(pointer, place);
                }
                if !self.has_rest(pointer) {
                    self.function[choice].args[index] = self.function.undef(POINTER);
                }
            }
        }
        for block in self.function.blocks.values_mut() {
            for value in std::mem::take(&mut block.insts) {
                block.insts.extend(flags_of.get(&value).into_iter().flatten());
                block.insts.push(value);
            }
        }
    }

    fn rewrite_uses(&mut self) {
        let mut replacements = HashMap::new();
        for block in self.function.blocks.keys().collect::<Vec<_>>() {
            // From the end, so that splitting the block moves nothing that is still to come.
            for (index, user) in self.function[block].insts.clone().into_iter().enumerate().rev() {
                let inst = &self.function[user];
                if !inst.args.iter().any(|arg| self.places.contains_key(arg)) {
                    continue;
                }
                match inst.op {
                    Op::Compare(cmp) => {
                        let later = self.function[block].insts.split_off(index);
                        replacements.insert(user, self.compare(block, user, cmp));
                        self.function[block].insts.extend(&later[1..]);
                    }
                    Op::Load | Op::Store
                        if self.function[self.function.base_and_offset(inst.args[0]).0].op.floats() => {}
                    Op::Load | Op::Store | Op::Free => self.access(block, index),
                    _ => {}
                }
            }
        }
        self.function.substitute(&replacements);
    }

    fn places_of(&self, pointer: Value) -> BTreeSet<Place> {
        self.places.get(&pointer).cloned().unwrap_or_default()
    }

    /// Two pointers are equal if they have the same flags, and where they have none, the same rest.
    fn compare(&mut self, block: Block, user: Value, cmp: Cmp) -> Value {
        let inst = self.function[user].clone();
        let a = inst.args[0];
        let b = inst.args[1];
        let have_rests = self.has_rest(a) && self.has_rest(b);
        let places = &self.places_of(a) | &self.places_of(b);
        let flags: Vec<_> = places.into_iter().map(|place| (self.flag(a, place), self.flag(b, place))).collect();
        let mut out = Builder::new(self.function, block, inst.span);
        let mut is_equal = if have_rests { out.compare(Cmp::Eq, a, b) } else { out.constant(1, 0) };
        for (first, second) in flags {
            let either = out.binary(BinOp::Or, first, second);
            let neither = out.not(either);
            let both = out.binary(BinOp::And, first, second);
            let elsewhere = out.binary(BinOp::And, is_equal, neither);
            is_equal = out.binary(BinOp::Or, elsewhere, both);
        }
        if cmp == Cmp::Eq { is_equal } else { out.not(is_equal) }
    }

    /// Replaces an access by a branch to one for each place, and one for the rest.
    fn access(&mut self, block: Block, index: usize) {
        let after = self.function.split_block(block, index);
        let user = self.function[after].insts[0];
        let inst = self.function[user].clone();
        let pointer = inst.args[0];
        let mut cases: Vec<Option<Place>> = self.places_of(pointer).into_iter().map(Some).collect();
        if self.has_rest(pointer) {
            cases.push(None);
        }
        let mut loaded = Vec::new();
        let mut test = block;
        for (number, &case) in cases.iter().enumerate() {
            let mut arm = test;
            if let Some(place) = case
                && number + 1 < cases.len()
            {
                let flag = self.flag(pointer, place);
                let next_test = self.function.add_block();
                arm = self.function.add_block();
                Builder::new(self.function, test, inst.span).terminate(ir::Terminator::Branch(flag, [arm, next_test]));
                test = next_test;
            }
            let mut out = Builder::new(self.function, arm, inst.span);
            let mut copy = inst.clone();
            if let Some((object, offset)) = case {
                let address = out.function.address(object);
                copy.args[0] = out.offset(address, offset);
            }
            if case.is_none() || inst.op != Op::Free {
                let copy = out.function.values.push(copy);
                out.function[arm].insts.push(copy);
                loaded.push((arm, copy));
            }
            out.jump(after);
        }
        if inst.op == Op::Load {
            self.function.set_incoming(user, loaded);
        } else {
            self.function[after].insts.remove(0);
        }
    }
}
