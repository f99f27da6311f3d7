//! Runs one instruction on an iterated formula.
//!
//! While it abduces, an instruction that needs what the formula lacks adds that to the old contents, with one case
//! for each thing that it can be. The cases together are equivalent to the formula, so no input is lost. While it
//! verifies, such an instruction fails.

use super::{Formula, Name, Operand, Relation, Test};
use crate::Flaw;
use ir::{Cmp, Function, Module, ObjectKind, Op, Value, eval};
use logic::iterated::{Field, Item, NodeId, Origin};

const SEVERAL: u8 = 2;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Path {
    /// Whether it assumes that two inputs are one node, or that an input is null though no test asked.
    pub is_special: bool,
    /// How often it has assumed that two inputs are one node though no test asked, up to [`SEVERAL`]. Only such an
    /// assumption excuses a fault.
    pub shared_nodes: u8,
    pub formula: Formula,
}

/// Why a path ends early.
#[derive(Clone, Copy)]
pub enum Failure {
    /// The input is not one that the function can be called with.
    Precondition,
    /// The function is at fault.
    Fault(Flaw),
    /// The formulas cannot express what happens.
    Beyond(&'static str),
}

pub type Step = Result<Path, Failure>;

pub struct Executor<'a> {
    pub module: &'a Module,
    pub function: &'a Function,
    pub abduces: bool,
    /// Whether no two pointers of the input lead to one node. Only then may nodes own lists.
    pub is_separate: bool,
}

impl Path {
    fn with(&self, formula: Formula) -> Path {
        Path { formula, ..*self }
    }

    fn giving(mut self, value: Value, item: Item) -> Path {
        self.formula.variables.insert(Name::Value(value), item);
        self
    }

    pub fn blame(&self, failure: Failure) -> Failure {
        match failure {
            Failure::Fault(_) if self.shared_nodes > 0 => Failure::Precondition,
            _ => failure,
        }
    }

    fn fail<T>(&self, failure: Failure) -> Result<T, Failure> {
        Err(self.blame(failure))
    }
}

impl Executor<'_> {
    pub fn item(&self, formula: &Formula, value: Value) -> Item {
        match self.function[value].op {
            Op::Const(bits) => Item::Number(bits),
            Op::Address(object) => formula.get(Name::Address(object)),
            _ => formula.get(Name::Value(value)),
        }
    }

    /// The paths on which `value` is no open input. With `null` it may be null, which is special if `null` is true.
    fn resolve(&self, path: Path, value: Value, null: Option<bool>) -> Vec<Path> {
        let open @ Item::Open(_) = self.item(&path.formula, value) else { return vec![path] };
        if !self.abduces {
            return vec![path];
        }
        let mut paths = Vec::new();
        // The first case is a new node.
        for (index, formula) in path.formula.resolutions(open, !self.is_separate).into_iter().enumerate() {
            let shared_nodes = (path.shared_nodes + u8::from(index > 0)).min(SEVERAL);
            paths.push(Path { formula, is_special: path.is_special || index > 0, shared_nodes });
        }
        if let Some(is_special) = null {
            let formula = path.formula.clone().assuming(open, Item::Null);
            paths.push(Path { formula, is_special: is_special || path.is_special, ..path });
        }
        paths
    }

    pub fn execute(&self, mut path: Path, value: Value) -> Vec<Step> {
        let inst = &self.function[value];
        let item = match inst.op {
            Op::Load | Op::Store | Op::Free => return self.access(path, value),
            Op::Compare(cmp) => return self.compare(path, value, cmp),
            Op::Offset => return self.offset(path, value),
            Op::Select => {
                let bit = self.item(&path.formula, inst.args[0]);
                let sides = [1, 2].into_iter().filter(|&side| bit != Item::Number(side as u128 - 1));
                let choose = |side: usize| Ok(path.clone().giving(value, self.item(&path.formula, inst.args[side])));
                return sides.map(choose).collect();
            }
            Op::Malloc { zeroed, .. } => {
                let Some(size) = self.function.as_constant(inst.args[0]) else {
                    return vec![path.fail(Failure::Beyond("the size of a block is not constant"))];
                };
                let node = path.formula.add(Origin::Allocated(size as u64));
                if zeroed {
                    path.formula.node_mut(node).tests.insert(Test::Zeroed, true);
                }
                Item::to(node)
            }
            Op::Fresh(local) | Op::Release(local) => {
                if let Item::At(node, ..) = path.formula.get(Name::Address(local)) {
                    path.formula.destroy(node);
                    path.formula.variables.remove(&Name::Address(local));
                }
                if inst.op == Op::Fresh(local) {
                    let node = path.formula.add(Origin::Local(self.module.objects[local].size));
                    path.formula.variables.insert(Name::Address(local), Item::to(node));
                }
                Item::Unknown
            }
            Op::Get(_) => Item::Garbage,
            Op::Call(callee) if !self.is_harmless(value, &self.module.functions[callee]) => {
                return vec![path.fail(Failure::Beyond("it recurses, or calls a large function"))];
            }
            _ => {
                let bits = |arg| if let Item::Number(bits) = self.item(&path.formula, arg) { Some(bits) } else { None };
                // Counting would never end, so only truth values are computed.
                let is_logic = inst.width == 1 || matches!(inst.op, Op::ZExt | Op::SExt | Op::Trunc);
                let is_known = is_logic && inst.args.iter().all(|&arg| bits(arg).is_some());
                let result = is_known.then(|| eval::arithmetic(self.function, inst, |arg| bits(arg).unwrap_or(0)));
                result.flatten().map_or(Item::Unknown, Item::Number)
            }
        };
        vec![Ok(path.giving(value, item))]
    }

    /// Whether a call goes to the C library, with nothing that could be a pointer to the program's memory.
    fn is_harmless(&self, call: Value, callee: &Function) -> bool {
        let is_plain = |&arg: &Value| match self.function[arg].op {
            Op::Address(object) => matches!(&self.module.objects[object].kind, ObjectKind::Static(it) if it.constant),
            _ => self.function[arg].width < ir::POINTER,
        };
        let inst = &self.function[call];
        !self.module.sources.is_users(callee.span) && inst.width < ir::POINTER && inst.args.iter().all(is_plain)
    }

    fn offset(&self, path: Path, value: Value) -> Vec<Step> {
        let [base, bytes] = [0, 1].map(|index| self.function[value].args[index]);
        let step = |path: Path| match (self.item(&path.formula, base), self.function.as_constant(bytes)) {
            (Item::At(node, end, offset), Some(bytes)) => {
                Ok(path.giving(value, Item::At(node, end, offset.wrapping_add(bytes as i64))))
            }
            (item, Some(_)) => path.fail(Self::failure_of(item)),
            _ => path.fail(Failure::Beyond("it indexes an array")),
        };
        self.resolve(path, base, None).into_iter().map(step).collect()
    }

    /// What it means to go through something that points to no node.
    fn failure_of(pointer: Item) -> Failure {
        match pointer {
            Item::Null | Item::Open(_) => Failure::Precondition,
            Item::Number(_) => Failure::Fault(Flaw::NullDereference),
            Item::Garbage => Failure::Fault(Flaw::UninitialisedPointer),
            _ => Failure::Beyond("a pointer is not followed"),
        }
    }

    fn access(&self, path: Path, value: Value) -> Vec<Step> {
        let pointer = self.function[value].args[0];
        let frees = self.function[value].op == Op::Free;
        let mut steps = Vec::new();
        for path in self.resolve(path, pointer, frees.then_some(true)) {
            match self.item(&path.formula, pointer) {
                Item::At(id, end, offset) => {
                    let cases = path.formula.clone().unfold(id, end).into_iter();
                    steps.extend(cases.map(|(formula, node)| match frees {
                        true => self.free(path.with(formula), node, offset),
                        false => self.load_or_store(path.with(formula), value, node, offset),
                    }));
                }
                item if frees && item.is_null() => steps.push(Ok(path)),
                item => steps.push(path.fail(Self::failure_of(item))),
            }
        }
        steps
    }

    fn free(&self, mut path: Path, id: NodeId, offset: i64) -> Step {
        let node = path.formula.node_mut(id);
        match node.origin {
            _ if node.is_freed => return path.fail(Failure::Fault(Flaw::DoubleFree)),
            Origin::Input { .. } if offset < 0 => return path.fail(Failure::Beyond("it frees what holds a node")),
            Origin::Allocated(_) if offset == 0 => path.formula.destroy(id),
            Origin::Input { is_block } if offset == 0 && (is_block || self.abduces) => {
                node.origin = Origin::Input { is_block: true };
                node.is_freed = true;
                for field in node.fields.values_mut() {
                    field.new = None;
                }
            }
            _ => return path.fail(Failure::Fault(Flaw::InvalidFree)),
        }
        Ok(path)
    }

    fn load_or_store(&self, mut path: Path, value: Value, id: NodeId, offset: i64) -> Step {
        let size = self.function.access_bytes(value);
        let open = path.formula.fresh_open();
        let stored = self.function[value].args.get(1).map(|&arg| self.item(&path.formula, arg));
        let is_constant = path.formula.variables.iter().any(|(name, item)| {
            let kind =
                if let Name::Address(object) = name { &self.module.objects[*object].kind } else { return false };
            *item == Item::to(id) && matches!(kind, ObjectKind::Static(initializer) if initializer.constant)
        });
        let node = path.formula.node_mut(id);
        let start = i128::from(offset);
        let end = i128::from(offset) + i128::from(size);
        let clashes = |(&at, field): (&i64, &Field)| {
            (at, field.size) != (offset, size)
                && i128::from(at) < end
                && start < i128::from(at) + i128::from(field.size)
        };
        let failure = match node.origin {
            _ if node.is_freed => Some(Failure::Fault(Flaw::UseAfterFree)),
            _ if is_constant && stored.is_some() => Some(Failure::Fault(Flaw::WriteToConstant)),
            Origin::Global(bytes) | Origin::Local(bytes) | Origin::Allocated(bytes)
                if start < 0 || end > bytes.into() =>
            {
                Some(Failure::Fault(Flaw::OutOfBounds))
            }
            // Two inputs of different types are not one node.
            _ if node.fields.iter().any(clashes) && path.is_special && node.is_given() => Some(Failure::Precondition),
            _ if node.fields.iter().any(clashes) => Some(Failure::Beyond("a node is used at two types")),
            _ => (node.is_given() && !self.abduces && !node.fields.contains_key(&offset))
                .then_some(Failure::Precondition),
        };
        if let Some(failure) = failure {
            return path.fail(failure);
        }
        let blank = if node.tests.contains_key(&Test::Zeroed) { Item::Number(0) } else { Item::Garbage };
        let (old, new) = if node.is_given() { (Some(Item::Unknown), None) } else { (None, Some(blank)) };
        let field = node.fields.entry(offset).or_insert(Field { size, old, new });
        if let Some(item) = stored {
            field.new = Some(item).filter(|&item| Some(item) != field.old || item == Item::Unknown);
            return Ok(path);
        } else if (field.old, field.new) == (Some(Item::Unknown), None) {
            field.old = Some(open);
        }
        let loaded = field.new.or(field.old).unwrap_or(Item::Unknown);
        Ok(path.giving(value, loaded))
    }

    fn compare(&self, path: Path, value: Value, cmp: Cmp) -> Vec<Step> {
        let sides = [0, 1].map(|side| self.function[value].args[side]);
        let width = self.function[sides[0]].width;
        let items = |path: &Path| sides.map(|side| self.item(&path.formula, side));
        let is_pointer = |item: Item| item.is_null() || matches!(item, Item::At(..) | Item::Open(_));
        let mut paths = vec![path];
        if matches!(cmp, Cmp::Eq | Cmp::Ne) && width == ir::POINTER && items(&paths[0]).into_iter().all(is_pointer) {
            let is_null_test = sides.iter().any(|&side| self.function.as_constant(side).is_some());
            for side in sides {
                paths = paths.into_iter().flat_map(|path| self.resolve(path, side, Some(!is_null_test))).collect();
            }
        }
        let mut steps = Vec::new();
        for mut path in paths {
            let [a, b] = items(&path).map(|item| if item.is_null() { Item::Number(0) } else { item });
            // A function that asks whether two inputs are one node expects that they may be.
            if matches!(a, Item::At(..)) && a == b && path.shared_nodes < SEVERAL {
                path.shared_nodes = 0;
            }
            let is_node = |item| matches!(item, Item::At(..) | Item::Number(0));
            let known = match (a, b) {
                (Item::Garbage, _) | (_, Item::Garbage) if width == ir::POINTER => {
                    steps.push(path.fail(Failure::Fault(Flaw::UninitialisedPointer)));
                    continue;
                }
                (Item::Number(a), Item::Number(b)) => Some(eval::compare(cmp, width, a, b)),
                _ if is_node(a) && is_node(b) && matches!(cmp, Cmp::Eq | Cmp::Ne) => Some((a == b) == (cmp == Cmp::Eq)),
                _ => None,
            };
            let test = self.test_of(&path.formula, cmp, [a, b]);
            let known = known.or_else(|| test.and_then(|(id, test)| path.formula.nodes[&id].tests.get(&test).copied()));
            for outcome in [true, false].into_iter().filter(|&outcome| known != Some(!outcome)) {
                let mut path = path.clone().giving(value, Item::Number(outcome.into()));
                if let Some((id, test)) = test
                    && self.abduces
                {
                    path.formula.node_mut(id).tests.insert(test, outcome);
                }
                steps.push(Ok(path));
            }
        }
        steps
    }

    /// A comparison as a test of one node: of an old content, against a constant or a parameter.
    fn test_of(&self, formula: &Formula, cmp: Cmp, sides: [Item; 2]) -> Option<(NodeId, Test)> {
        [0, 1].into_iter().filter(|&side| matches!(sides[side], Item::Open(_))).find_map(|side| {
            let operand = match sides[1 - side] {
                Item::Number(bits) => Operand::Constant(bits),
                open @ Item::Open(_) => Operand::Parameter(
                    (0..self.function.params.len()).find(|&at| formula.get(Name::Entry(at)) == open)?,
                ),
                _ => return None,
            };
            formula.nodes.iter().filter(|(_, node)| node.run.is_none()).find_map(|(&id, node)| {
                let (&offset, field) = node.fields.iter().find(|(_, field)| field.old == Some(sides[side]))?;
                Some((id, Test::Compare { offset, size: field.size, cmp: Relation(cmp), operand, is_left: side == 0 }))
            })
        })
    }
}
