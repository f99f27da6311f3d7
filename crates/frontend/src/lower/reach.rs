//! Which code and which statics the top function can get to, as a compiler sees it that does not optimise.

use super::Linker;
use ir::{Block, Func, Function, Object, ObjectKind, Op, Terminator};
use std::collections::HashSet;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Site {
    Block(Func, Block),
    Initializer(Object),
}

impl Linker<'_> {
    pub(super) fn report_reached_refusals(&mut self, top: Func) {
        if self.refusals.is_empty() {
            return;
        }
        let mut reached = HashSet::new();
        let mut pending = vec![self.entry(top)];
        while let Some(site) = pending.pop() {
            if reached.insert(site) {
                pending.extend(self.sites_after(site));
            }
        }
        for (site, error) in std::mem::take(&mut self.refusals) {
            if reached.contains(&site) {
                self.program.messages.error(error);
            }
        }
    }

    fn entry(&self, func: Func) -> Site {
        Site::Block(func, self.functions[func].entry)
    }

    fn sites_after(&self, site: Site) -> Vec<Site> {
        match site {
            Site::Initializer(object) => match &self.objects[object].kind {
                ObjectKind::Static(initializer) => {
                    initializer.pointers.iter().map(|&(_, target)| Site::Initializer(target)).collect()
                }
                ObjectKind::Function(func) => vec![self.entry(*func)],
                _ => Vec::new(),
            },
            Site::Block(func, block) => {
                let function = &self.functions[func];
                let mut sites: Vec<Site> = targets(function, block).iter().map(|&it| Site::Block(func, it)).collect();
                let mut operands = function[block].terminator.args().to_vec();
                for &value in &function[block].insts {
                    operands.extend(&function[value].args);
                    if let Op::Call(callee) = function[value].op {
                        sites.push(self.entry(callee));
                    }
                }
                for operand in operands {
                    if let Op::Address(object) = function[operand].op {
                        sites.push(Site::Initializer(object));
                    }
                }
                sites
            }
        }
    }
}

/// A `switch` on a constant goes one way only.
fn targets(function: &Function, block: Block) -> &[Block] {
    match &function[block].terminator {
        Terminator::Branch(condition, targets) if let Some(bit) = function.as_constant(*condition) => {
            std::slice::from_ref(&targets[usize::from(bit == 0)])
        }
        terminator => terminator.successors(),
    }
}
