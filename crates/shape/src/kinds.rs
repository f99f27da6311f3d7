//! Derives the types of cell that the logic reasons about from the layout and the use of the program's objects.
//!
//! Allocation sites of one size that link to each other are one kind. Its link fields are the offsets at which
//! pointers into the same structure are stored.

use crate::{Program, Targets};
use ir::{EntityRef, Object, ObjectKind, Op, SecondaryMap};
use logic::{Kind, KindData, Schema};
use petgraph::unionfind::UnionFind;
use std::collections::{BTreeMap, BTreeSet};

/// The most link fields that one cell may have.
const MAX_LINKS: usize = 16;

/// Groups objects by a union-find over their indices, in the order of their first members.
pub fn groups(sets: &UnionFind<usize>, objects: impl Iterator<Item = Object>) -> Vec<Vec<Object>> {
    let mut by_root: BTreeMap<usize, Vec<Object>> = BTreeMap::new();
    objects.for_each(|object| by_root.entry(sets.find(object.index())).or_default().push(object));
    let mut groups: Vec<_> = by_root.into_values().collect();
    groups.sort();
    groups
}

/// The allocation sites, grouped by kind.
pub fn site_classes(program: &Program) -> Vec<Vec<Object>> {
    let sizes: BTreeMap<Object, Option<u64>> = program.sites.iter().copied().collect();
    let mut sets = UnionFind::new(program.module.objects.len());
    let mut unite_alike = |objects: &mut dyn Iterator<Item = &Object>| {
        let mut first_of_size = BTreeMap::new();
        for (object, size) in objects.filter_map(|object| Some((object, sizes.get(object)?))) {
            sets.union(*first_of_size.entry(size).or_insert(object.index()), object.index());
        }
    };
    for object in program.module.objects.keys() {
        for (.., targets) in program.points_to.fields(object) {
            // A field links its owner to its own kind only if the structure can go on from there.
            let recursive = targets
                .keys()
                .any(|&target| program.module.objects[target].name == program.module.objects[object].name);
            unite_alike(&mut targets.keys().chain(recursive.then_some(&object)));
        }
    }
    // A block that grows is one thing, wherever it was allocated.
    for (func, function) in &program.module.functions {
        for targets in function.instructions().filter_map(|inst| program.operand_targets(func, inst)) {
            unite_alike(&mut targets.keys().filter(|object| sizes.get(object) == Some(&None)));
        }
    }
    groups(&sets, sizes.keys().copied())
}

/// The structures: sets of objects that pointers connect, and that hold at least one allocation site.
pub fn structures(program: &Program) -> Vec<Vec<Object>> {
    let module = &program.module;
    let leads_to_heap =
        |&object: &Object| program.points_to.closure([object]).into_iter().any(|found| program.is_heap(found));
    let members: BTreeSet<Object> = module.objects.keys().filter(leads_to_heap).collect();
    let mut sets = UnionFind::new(module.objects.len());
    let mut connect = |owner: Option<Object>, targets: &Targets| {
        let mut connected = targets.keys().filter(|target| members.contains(target)).copied().chain(owner);
        if let Some(first) = connected.next() {
            connected.for_each(|other| _ = sets.union(first.index(), other.index()));
        }
    };
    for &object in &members {
        program.points_to.fields(object).for_each(|(.., targets)| connect(Some(object), targets));
    }
    for (func, function) in &module.functions {
        function
            .instructions()
            .chain(function.params.iter().copied())
            .for_each(|value| connect(None, program.points_to.of(func, value)));
    }
    groups(&sets, members.iter().copied())
}

/// The kinds of the objects that the shape analysis follows.
#[derive(Default)]
pub struct Kinds {
    pub schema: Schema,
    pub of: SecondaryMap<Object, Option<Kind>>,
    pub members: Vec<Vec<Object>>,
}

impl Kinds {
    /// Fails with an object that cannot be a cell, and the reason.
    pub fn new(program: &Program, followed: &BTreeSet<Object>) -> Result<Kinds, (Object, &'static str)> {
        if let Some(&(site, _)) = program.sites.iter().find(|(site, size)| size.is_none() && followed.contains(site)) {
            return Err((site, "the size of a block is known only at run time"));
        }
        let mut kinds = Kinds { members: site_classes(program), ..Kinds::default() };
        kinds.members.retain(|class| class.iter().any(|site| followed.contains(site)));
        kinds.members.extend(followed.iter().filter(|&&object| !program.is_heap(object)).map(|&object| vec![object]));
        for (kind, members) in kinds.members.iter().enumerate() {
            members.iter().for_each(|&object| kinds.of[object] = Some(kind));
        }
        for members in &kinds.members {
            let mut links = BTreeSet::new();
            for &object in members {
                if matches!(program.module.objects[object].kind, ObjectKind::Port(_)) {
                    return Err((object, "a pointer is stored outside the circuit"));
                }
                for (offset, size, _) in
                    program.points_to.fields(object).filter(|(.., targets)| kinds.follows_any(targets))
                {
                    if size != 8 {
                        return Err((object, "a pointer is stored in pieces"));
                    }
                    let step = if offset.modulus() == 0 { usize::MAX } else { offset.modulus() as usize };
                    links.extend(
                        (offset.remainder()..program.size_of(object).unwrap_or(0) as i64)
                            .step_by(step)
                            .take(MAX_LINKS + 1),
                    );
                }
            }
            if links.len() > MAX_LINKS {
                return Err((members[0], "an array holds the pointers"));
            }
            let is_cell = |object: &Object| program.is_heap(*object);
            let owns = program
                .points_to
                .closure(members.iter().copied())
                .into_iter()
                .filter(is_cell)
                .filter_map(|site| kinds.of[site]);
            let name = program.module.objects[members[0]].name.to_string();
            kinds.schema.kinds.push(KindData {
                name,
                links: links.into_iter().collect(),
                pinned: !is_cell(&members[0]),
                owns: owns.collect(),
            });
        }
        Ok(kinds)
    }

    pub fn follows_any(&self, targets: &Targets) -> bool {
        targets.keys().any(|&object| self.of[object].is_some())
    }

    /// The kinds that a call of `callee` may allocate.
    pub fn allocated_by(&self, program: &Program, callee: ir::Func) -> BTreeSet<Kind> {
        let functions = program.calls.reached_from(callee).into_iter().map(|func| &program.module.functions[func]);
        let insts = functions.flat_map(|function| function.instructions().map(move |value| &function[value]));
        insts.filter_map(|inst| if let Op::Malloc { site, .. } = inst.op { self.of[site] } else { None }).collect()
    }
}
