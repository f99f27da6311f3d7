//! The *web* of an address: the values of a function that may be that address, plus a constant.
//!
//! A web is *closed* if its values are only chosen between, moved by constants, compared, accessed and freed. Then the
//! address never reaches memory or another function, and each access that may reach the object is in sight.

use ir::{Cmp, Function, Op, SecondaryMap, Value, eval};
use std::collections::{BTreeMap, BTreeSet};

/// Each offset that a pointer may have costs a flag, and a branch at each access.
const MOST_OFFSETS: usize = 4;

/// The offsets that each value may have.
pub type Web = BTreeMap<Value, BTreeSet<i64>>;

#[derive(Default)]
pub struct Uses {
    users: SecondaryMap<Value, Vec<Value>>,
    is_returned: SecondaryMap<Value, bool>,
}

impl Uses {
    pub fn new(function: &Function) -> Self {
        let mut uses = Uses::default();
        for user in function.instructions() {
            for &arg in &function[user].args {
                if function[arg].width == ir::POINTER {
                    uses.users[arg].push(user);
                }
            }
        }
        for block in function.blocks.values() {
            for &arg in block.terminator.args() {
                uses.is_returned[arg] = true;
            }
        }
        uses
    }

    /// The web of `root`, the address of `size` bytes, if it is closed.
    pub fn closed_web(&self, function: &Function, root: Value, size: u64) -> Option<Web> {
        let mut web = Web::new();
        let mut pending = vec![(root, 0)];
        while let Some((value, offset)) = pending.pop() {
            let offsets = web.entry(value).or_default();
            if !offsets.insert(offset) {
                continue;
            }
            if offsets.len() > MOST_OFFSETS || self.is_returned[value] {
                return None;
            }
            for &user in &self.users[value] {
                let inst = &function[user];
                match inst.op {
                    Op::Phi(_) | Op::Select => pending.push((user, offset)),
                    Op::Offset if inst.args[0] == value => {
                        let bytes = eval::signed(function.as_constant(inst.args[1])?, ir::POINTER) as i64;
                        pending.push((user, offset.checked_add(bytes)?));
                    }
                    Op::Load | Op::Store if inst.args.get(1) != Some(&value) => {
                        if u64::try_from(offset).ok()? + function.access_bytes(user) > size {
                            return None;
                        }
                    }
                    Op::Compare(Cmp::Eq | Cmp::Ne) | Op::Free => {}
                    _ => return None,
                }
            }
        }
        Some(web)
    }
}
