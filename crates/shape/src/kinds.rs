//! Derives the types of cell that the logic reasons about from the layout and the use of the program's objects.
//!
//! Allocation sites of one size are one kind if one field may point to both, or one instruction may access both,
//! at one offset; unless one has a number where the other has a link.

use crate::counters::Counters;
use crate::layout::Layout;
use crate::tags::{self, Tags};
use crate::{Offset, Program, Targets};
use ir::{EntityRef, Object, SecondaryMap};
use logic::{Kind, KindData, Role, Schema};
use petgraph::unionfind::UnionFind;
use std::collections::{BTreeMap, BTreeSet};

/// Groups objects by a union-find over their indices, in the order of their first members.
pub fn groups(sets: &UnionFind<usize>, objects: impl Iterator<Item = Object>) -> Vec<Vec<Object>> {
    let mut by_root: BTreeMap<usize, Vec<Object>> = BTreeMap::new();
    for object in objects {
        by_root.entry(sets.find(object.index())).or_default().push(object);
    }
    let mut groups: Vec<_> = by_root.into_values().collect();
    groups.sort();
    groups
}

/// The allocation sites, grouped by kind. Sites with different `tags` stay apart.
pub fn site_classes(program: &Program, tags: &BTreeMap<Object, Tags>) -> Vec<Vec<Object>> {
    let sizes: BTreeMap<Object, Option<u64>> = program.sites.iter().copied().collect();
    let mut sets = UnionFind::new(program.module.objects.len());
    let clashes = |linked: Object, other: Object| {
        let mut links =
            program.points_to.fields(linked).filter(|&(offset, size, _)| size == 8 && offset.as_exact().is_some());
        links.any(|(link, ..)| {
            program.narrow_accesses[other].iter().any(|&(at, size)| link.overlaps(8, Offset::exact(at), size))
        })
    };
    let mut unite_alike = |targets: &Targets| {
        let mut firsts = BTreeMap::new();
        for (&object, offset) in targets.iter().filter(|(object, _)| sizes.contains_key(object)) {
            // A block that grows is one thing, wherever it was allocated.
            let first = *firsts.entry((sizes[&object].map(|size| (size, offset)), tags.get(&object))).or_insert(object);
            if sizes[&object].is_none() || !(clashes(first, object) || clashes(object, first)) {
                sets.union(first.index(), object.index());
            }
        }
    };
    for object in program.module.objects.keys() {
        for (.., targets) in program.points_to.fields(object) {
            unite_alike(targets);
        }
    }
    for (func, function) in &program.module.functions {
        function.instructions().filter_map(|inst| program.operand_targets(func, inst)).for_each(&mut unite_alike);
    }
    groups(&sets, sizes.keys().copied())
}

/// The structures: sets of objects that pointers connect, and that hold at least one allocation site.
pub fn structures(program: &Program) -> Vec<Vec<Object>> {
    let module = &program.module;
    let leads_to_heap =
        |&object: &Object| program.points_to.closure([object]).into_iter().any(|found| program.is_heap(found));
    let mut members: BTreeSet<Object> = module.objects.keys().filter(leads_to_heap).collect();
    let mut sets = UnionFind::new(module.objects.len());
    for &object in &members {
        let targets = program.points_to.fields(object).flat_map(|(.., targets)| targets.keys());
        for target in targets.filter(|target| members.contains(target)) {
            sets.union(object.index(), target.index());
        }
    }
    for (func, function) in &module.functions {
        for targets in function.instructions().filter_map(|inst| program.operand_targets(func, inst)) {
            // Whatever one access may reach is followed together or not at all.
            if let Some(first) = targets.keys().find(|target| members.contains(target)) {
                for other in targets.keys() {
                    sets.union(first.index(), other.index());
                }
                members.extend(targets.keys());
            }
        }
    }
    groups(&sets, members.iter().copied())
}

/// What one attempt of the shape analysis takes on.
#[derive(Clone, Default)]
pub struct Scope {
    pub followed: BTreeSet<Object>,
    /// The objects whose integers are not followed, and the sites whose blocks are not even counted.
    pub excluded: BTreeSet<Object>,
    /// By the first site of a kind: the offsets that are still to be tried as its back field, the present one last.
    pub backs: BTreeMap<Object, Vec<i64>>,
    /// Whether every object and every access is followed, as a proof needs.
    pub strict: bool,
    /// Whether that proof is about races alone, so that it need not consider the runs that have another fault.
    pub assumes_safety: bool,
    /// The objects whose cells are not folded while a variable names them.
    pub kept_when_named: BTreeSet<Object>,
    /// The links that own nothing.
    pub cross: Fields,
    /// The first sites of the kinds for which cross links have been tried.
    pub may_share: BTreeSet<Object>,
    pub follows_heights: bool,
    /// Whether trees are unfolded no further than each access needs.
    pub is_lazy: bool,
    /// Whether the top function's arguments stay in the formulas after their last use.
    pub keeps_inputs: bool,
    /// The sites that are told apart by their tags.
    pub tags: BTreeMap<Object, Tags>,
    /// Whether to forget the sizes of segments, the counters that are no indices, and stale links into a callee's heap.
    pub is_quick: bool,
}

impl Scope {
    /// Tells the sites among `objects` apart by their tags. Returns whether that is new for any.
    pub fn add_tags(&mut self, program: &Program, objects: &[Object]) -> bool {
        let sites: Vec<Object> = objects.iter().copied().filter(|&object| program.is_heap(object)).collect();
        let tags = tags::find(program, &sites);
        let is_new = tags.keys().any(|site| !self.tags.contains_key(site));
        self.tags.extend(tags);
        is_new
    }

    pub fn proves_safety(&self) -> bool {
        self.strict && !self.assumes_safety
    }
}

/// Fields, each as the first site of its kind and its offset.
pub type Fields = BTreeSet<(Object, i64)>;

/// The kinds of the objects that the shape analysis follows or counts.
#[derive(Default)]
pub struct Kinds {
    pub schema: Schema,
    /// Of the followed objects.
    pub of: SecondaryMap<Object, Option<Kind>>,
    /// Of the sites whose blocks are only counted.
    counted: SecondaryMap<Object, Option<Kind>>,
    pub members: Vec<Vec<Object>>,
    pub layouts: Vec<Layout>,
    /// The kinds that a cross link may lead to.
    pub crossed: BTreeSet<Kind>,
    /// Of the sites that are told apart by them. All sites of a kind have the same.
    pub tags: BTreeMap<Object, Tags>,
}

impl Kinds {
    /// Fails with an object that cannot be a cell, and the reason.
    pub fn new(program: &Program, scope: &Scope, counters: &Counters) -> Result<Kinds, (Object, &'static str)> {
        let is_followed = |object: &Object| scope.followed.contains(object) || counters.fields.contains_key(object);
        let variables = program.module.objects.keys().filter(|&object| !program.is_heap(object));
        let mut kinds = Kinds { tags: scope.tags.clone(), ..Kinds::default() };
        kinds.tags.retain(|site, _| scope.followed.contains(site));
        for class in site_classes(program, &kinds.tags)
            .into_iter()
            .chain(variables.filter(is_followed).map(|object| vec![object]))
        {
            let map = match class.iter().any(is_followed) {
                true => &mut kinds.of,
                false
                    if class.iter().all(|&site| program.largest_block(site).is_some())
                        && !scope.excluded.contains(&class[0]) =>
                {
                    kinds.schema.counted.insert(kinds.members.len());
                    &mut kinds.counted
                }
                false => continue,
            };
            for &object in class.iter() {
                map[object] = Some(kinds.members.len());
            }
            kinds.members.push(class);
        }
        kinds.schema.follows_heights = scope.follows_heights;
        kinds.schema.forgets_sizes = scope.is_quick;
        kinds.schema.is_lazy = scope.is_lazy && !scope.follows_heights && scope.cross.is_empty();
        let mut arrays = Vec::new();
        let with_mutex = program.objects_with_mutex();
        for (kind, members) in kinds.members.iter().enumerate() {
            let mut layout = Layout::default();
            let singular = members.iter().all(|&object| program.is_singular(object));
            if kinds.of[members[0]].is_some() {
                let integers = members.iter().filter_map(|object| counters.fields.get(object)).flatten().copied();
                let integers = integers.filter(|_| singular).collect();
                let next_kind = kinds.members.len() + arrays.len();
                layout = Layout::new(program, members, |targets| kinds.follows_any(targets), integers, next_kind)
                    .map_err(|reason| (members[0], reason))?;
                layout.follows_size = scope.strict && singular && layout.size.is_none();
            }
            arrays.extend(layout.slots.map(|_| kind));
            let keeps_more = layout.slots.is_some()
                || layout.follows_size
                || layout.fields.iter().any(|field| !field.is_link)
                || singular && members.iter().any(|object| with_mutex.contains(object));
            if scope.kept_when_named.contains(&members[0]) {
                kinds.schema.kept_when_named.insert(kind);
            }
            let back = scope.backs.get(&members[0]).and_then(|offsets| offsets.last());
            kinds.schema.kinds.push(KindData {
                name: program.module.objects[members[0]].name.to_string(),
                role: match program.is_heap(members[0]) {
                    false => Role::Variable,
                    true if keeps_more => Role::Header,
                    true => Role::Node,
                },
                fields: layout.size_field() + usize::from(layout.follows_size),
                back: layout.fields.iter().position(|field| Some(&field.offset) == back),
                owns: BTreeSet::new(),
            });
            kinds.layouts.push(layout);
        }
        for (kind, members) in kinds.members.iter().enumerate() {
            let below =
                program.points_to.closure(members.iter().copied()).into_iter().filter_map(|site| kinds.of[site]);
            kinds.schema.kinds[kind].owns = below.filter(|&owned| kinds.schema[owned].role == Role::Node).collect();
        }
        for (kind, members) in kinds.members.iter().enumerate() {
            let fields = kinds.layouts[kind].fields.iter().enumerate();
            for (index, _) in fields.filter(|(_, field)| scope.cross.contains(&(members[0], field.offset))) {
                kinds.schema.cross.insert((kind, index));
                kinds.crossed.extend(kinds.targets_of(program, kind, index));
            }
        }
        kinds.schema.trees = (0..kinds.members.len()).filter(|&kind| kinds.is_tree(program, kind)).collect();
        for array in arrays {
            let mut owns = kinds.schema[array].owns.clone();
            owns.insert(kinds.members.len());
            kinds.schema.kinds.push(KindData {
                name: "slot".to_owned(),
                role: Role::Slot,
                fields: 2,
                back: None,
                owns,
            });
            kinds.members.push(Vec::new());
            kinds.layouts.push(Layout::default());
        }
        Ok(kinds)
    }

    fn is_tree(&self, program: &Program, kind: Kind) -> bool {
        let recurs = |&field: &usize| {
            Some(field) != self.schema[kind].back
                && self.targets_of(program, kind, field).iter().any(|&child| self.schema[child].owns.contains(&kind))
        };
        self.schema[kind].role == Role::Node && (0..self.layouts[kind].fields.len()).filter(recurs).count() > 1
    }

    /// The kinds that a field may point to.
    pub fn targets_of(&self, program: &Program, kind: Kind, field: usize) -> BTreeSet<Kind> {
        let at = Offset::exact(self.layouts[kind].fields[field].offset);
        let stored = self.members[kind].iter().flat_map(|&object| program.points_to.fields(object));
        let targets = stored.filter(|&(offset, size, _)| offset.overlaps(size, at, 8)).flat_map(|(.., it)| it.keys());
        targets.filter_map(|&object| self.of[object]).collect()
    }

    pub fn follows_any(&self, targets: &Targets) -> bool {
        targets.keys().any(|&object| self.of[object].is_some())
    }

    /// The kind of an object that is followed or counted.
    pub fn gauged(&self, object: Object) -> Option<Kind> {
        self.of[object].or(self.counted[object])
    }
}
