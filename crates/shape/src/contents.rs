//! What the invariant of a loop of the top function fixes: the variables and the fields that are the same whenever an
//! iteration begins.

use crate::Facts;
use crate::symbolic::{Heap, Variable};
use ir::cfg::Loop;
use ir::{Object, Value};
use logic::{Name, Position, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constant {
    /// A null pointer is 0.
    Number(i128),
    /// So many bytes into a static or a local.
    Address(Object, i64),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ConstantField {
    pub offset: i64,
    pub bytes: u64,
    pub content: Constant,
}

fn constant(heap: &Heap, term: &Term) -> Option<Constant> {
    match term {
        Term::Null => Some(Constant::Number(0)),
        Term::Integer(number) => {
            let least = heap.numbers.lower_bound(number)?;
            if heap.numbers.upper_bound(number)? == least { Some(Constant::Number(least)) } else { None }
        }
        &Term::Pointer(cell, Position::Fixed(offset)) => heap.stack.iter().find_map(|(name, address)| match *name {
            Name::Var(Variable::Address(object)) if address.symbol() == Some(cell) => {
                Some(Constant::Address(object, offset))
            }
            _ => None,
        }),
        _ => None,
    }
}

/// `None` unless there is an answer, and all are equal.
fn agreed<T: PartialEq>(mut answers: impl Iterator<Item = Option<T>>) -> Option<T> {
    let first = answers.next()??;
    if answers.all(|other| other.as_ref() == Some(&first)) { Some(first) } else { None }
}

impl Facts {
    fn heaps_at(&self, id: Loop) -> impl Iterator<Item = &Heap> {
        let top = self.module().top;
        let header = self.program.flows[top].loops[id].header;
        let invariant = self.shapes.as_ref().and_then(|shapes| shapes.findings.invariants.get(&(top, header)));
        invariant.into_iter().flatten().map(|disjunct| disjunct.formula.formula())
    }

    /// For a phi of the loop's header.
    pub fn constant_at(&self, id: Loop, phi: Value) -> Option<Constant> {
        agreed(self.heaps_at(id).map(|heap| constant(heap, &heap.get(Variable::Value(phi)))))
    }

    /// The links and counters of a static or a local that are a number or lead into the variable itself. `None` if
    /// anything else in memory may lead there. That is how the header of an empty list looks.
    pub fn constant_fields_at(&self, id: Loop, object: Object) -> Option<Vec<ConstantField>> {
        let kinds = &self.shapes.as_ref()?.kinds;
        let layout = &kinds.layouts[kinds.of[object]?];
        let fields_in = |heap: &Heap| {
            let cell = heap.get(Variable::Address(object)).symbol()?;
            let others = heap.heap.iter().filter(|(symbol, _)| **symbol != cell);
            if others.flat_map(|(_, part)| part.terms()).any(|term| term.symbol() == Some(cell)) {
                return None;
            }
            let mut fields = Vec::new();
            for (field, term) in layout.fields.iter().zip(heap.heap[&cell].fields()?) {
                match constant(heap, term) {
                    Some(Constant::Address(other, _)) if other != object => {}
                    Some(content) => fields.push(ConstantField { offset: field.offset, bytes: field.size, content }),
                    None => {}
                }
            }
            Some(fields)
        };
        let mut heaps = self.heaps_at(id);
        let mut fields = fields_in(heaps.next()?)?;
        for heap in heaps {
            let others = fields_in(heap)?;
            fields.retain(|field| others.contains(field));
        }
        Some(fields)
    }
}
