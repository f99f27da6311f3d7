//! Expressions as trees, which both languages print.

use crate::Names;
use crate::inlining::whole;
use rtl::{Bit, Driver, Gate, Net, Netlist, Run, runs};

pub struct Expression<'a> {
    pub width: u32,
    pub kind: Kind<'a>,
}

pub enum Kind<'a> {
    /// Binary digits, most significant first.
    Constant(String),
    Signal(&'a str),
    /// From this lowest bit on.
    Slice(&'a str, u32),
    Repeated(Box<Expression<'a>>),
    /// Most significant first.
    Concatenation(Vec<Expression<'a>>),
    Gate(Gate, Vec<Expression<'a>>),
}

#[derive(Clone, Copy)]
pub struct Expressions<'a> {
    pub netlist: &'a Netlist,
    pub names: &'a Names,
}

impl<'a> Expressions<'a> {
    pub fn word(self, word: &[Bit]) -> Expression<'a> {
        self.concatenate(word, true)
    }

    /// A word with no net inlined.
    pub fn signals(self, word: &[Bit]) -> Expression<'a> {
        self.concatenate(word, false)
    }

    fn concatenate(self, word: &[Bit], inlines: bool) -> Expression<'a> {
        let mut parts: Vec<Expression> = runs(word).into_iter().map(|run| self.run(run, inlines)).collect();
        if parts.len() == 1 {
            return parts.remove(0);
        }
        Expression { width: word.len() as u32, kind: Kind::Concatenation(parts) }
    }

    /// What the gate of `net` computes.
    pub fn definition(self, net: Net) -> Expression<'a> {
        let data = &self.netlist.nets[net];
        let Some(Driver::Gate(gate, inputs)) = &data.driver else { unreachable!("only a gate is an expression") };
        let is_associative = matches!(gate, Gate::And | Gate::Or | Gate::Xor);
        if is_associative && inputs.len() == 1 {
            return self.word(&inputs[0]);
        }
        let mut operands = Vec::new();
        for input in inputs {
            let operand = self.word(input);
            match operand.kind {
                Kind::Gate(inner, nested) if is_associative && inner == *gate => operands.extend(nested),
                _ => operands.push(operand),
            }
        }
        Expression { width: data.width, kind: Kind::Gate(*gate, operands) }
    }

    fn run(self, run: Run, inlines: bool) -> Expression<'a> {
        let is_whole = whole(self.netlist, &run).is_some();
        match run {
            Run::Constant(digits) => Expression { width: digits.len() as u32, kind: Kind::Constant(digits) },
            Run::Slice(net, ..) if inlines && self.names.inlining.is_inlined(net) => self.definition(net),
            Run::Slice(net, high, low) => {
                let name = &self.names.nets[net];
                let kind = if is_whole { Kind::Signal(name) } else { Kind::Slice(name, low) };
                Expression { width: high - low + 1, kind }
            }
            Run::Repeated(net, index, count) => {
                let bit = self.run(Run::Slice(net, index, index), inlines);
                Expression { width: count as u32, kind: Kind::Repeated(Box::new(bit)) }
            }
        }
    }
}

impl Expression<'_> {
    pub fn is_constant(&self) -> bool {
        matches!(self.kind, Kind::Constant(_))
    }

    /// Whether it needs parentheses as an operand of `outer`, or with `None` as a part of a concatenation.
    pub fn needs_parentheses(&self, outer: Option<Gate>) -> bool {
        match self.kind {
            Kind::Gate(Gate::Not, _) => !matches!(outer, Some(Gate::And | Gate::Or | Gate::Xor | Gate::Mux)),
            Kind::Gate(..) => true,
            _ => false,
        }
    }
}
