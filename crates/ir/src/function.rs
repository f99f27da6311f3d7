//! A function: flat arenas of instructions and blocks, and the edits that keep its phis consistent.

use crate::{Args, Block, Fault, Inst, Name, Object, Op, POINTER, PrimaryMap, Span, Terminator, Value, Var, eval};
use hashbrown::HashMap;
use std::ops::{Index, IndexMut};

/// An instruction that stands in no block and does not float is dead, and is ignored.
#[derive(Clone, Debug)]
pub struct Function {
    pub name: Name,
    pub span: Span,
    pub params: Vec<Value>,
    /// The widths of the results. Only the top function has more than one.
    pub results: Vec<u32>,
    pub locals: Vec<Object>,
    /// Whether a call of it may have an [`Op::Ticket`]. Such a call stays a call.
    pub is_forked: bool,
    pub variables: PrimaryMap<Var, Variable>,
    pub values: PrimaryMap<Value, Inst>,
    pub blocks: PrimaryMap<Block, BlockData>,
    /// It has no predecessor.
    pub entry: Block,
    floating: HashMap<(Op, u32), Value>,
}

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: Option<Name>,
    pub width: u32,
}

#[derive(Clone, Debug)]
pub struct BlockData {
    /// Phis come first.
    pub insts: Vec<Value>,
    pub terminator: Terminator,
    /// The position of the terminator.
    pub span: Span,
    /// Whether the terminator is the test of a loop that may be assumed to end unless it does input or output: a loop
    /// whose controlling expression is not constant (C11 6.8.5p6), or one that was a recursion.
    pub is_loop_test: bool,
}

impl Default for BlockData {
    fn default() -> Self {
        BlockData {
            insts: Vec::new(),
            terminator: Terminator::Halt(Fault::Unreachable),
            span: Span::default(),
            is_loop_test: false,
        }
    }
}

impl Function {
    pub fn new(name: Name, span: Span) -> Self {
        let mut blocks = PrimaryMap::new();
        let entry = blocks.push(BlockData::default());
        Function {
            name,
            span,
            params: Vec::new(),
            results: Vec::new(),
            locals: Vec::new(),
            is_forked: false,
            variables: PrimaryMap::new(),
            values: PrimaryMap::new(),
            blocks,
            entry,
            floating: HashMap::new(),
        }
    }

    /// A new, empty block that halts until it is given a terminator.
    pub fn add_block(&mut self) -> Block {
        self.blocks.push(BlockData::default())
    }

    pub fn add_param(&mut self, width: u32, name: Option<Name>) -> Value {
        let param =
            self.values.push(Inst { op: Op::Param, args: Args::new(), width, span: self.span, name, array_bytes: 0 });
        self.params.push(param);
        param
    }

    pub fn add_variable(&mut self, width: u32, name: Option<Name>) -> Var {
        self.variables.push(Variable { name, width })
    }

    /// A new instruction, not yet in any block.
    pub fn create(&mut self, op: Op, args: &[Value], width: u32, span: Span) -> Value {
        self.values.push(Inst { op, args: args.into(), width, span, name: None, array_bytes: 0 })
    }

    /// The one value that stands for a constant, an address or `Undef` of this width.
    pub fn intern(&mut self, op: Op, width: u32) -> Value {
        let key = (op, width);
        if let Some(&value) = self.floating.get(&key) {
            return value;
        }
        let value = self.create(key.0.clone(), &[], width, Span::default());
        self.floating.insert(key, value);
        value
    }

    pub fn constant(&mut self, width: u32, bits: u128) -> Value {
        self.intern(Op::Const(bits & eval::mask(width)), width)
    }

    pub fn undef(&mut self, width: u32) -> Value {
        self.intern(Op::Undef, width)
    }

    pub fn address(&mut self, object: Object) -> Value {
        self.intern(Op::Address(object), POINTER)
    }

    #[inline]
    pub fn as_constant(&self, value: Value) -> Option<u128> {
        match self[value].op {
            Op::Const(bits) => Some(bits),
            _ => None,
        }
    }

    /// Splits a pointer into a base and the constant number of bytes that was added to it.
    pub fn base_and_offset(&self, mut pointer: Value) -> (Value, i64) {
        let mut offset = 0i64;
        while self[pointer].op == Op::Offset
            && let Some(bytes) = self.as_constant(self[pointer].args[1])
        {
            offset = offset.wrapping_add(bytes as i64);
            pointer = self[pointer].args[0];
        }
        (pointer, offset)
    }

    /// The bytes that a load or a store moves.
    pub fn access_bytes(&self, access: Value) -> u64 {
        u64::from(self[self[access].args.get(1).copied().unwrap_or(access)].width / 8)
    }

    /// The calls that run beside this function, each with its callee.
    pub fn forks(&self) -> impl Iterator<Item = (Value, crate::Func)> {
        let calls = self.instructions().filter(|&value| self[value].op == Op::Ticket).map(|it| self[it].args[0]);
        calls.filter_map(|call| if let Op::Call(callee) = self[call].op { Some((call, callee)) } else { None })
    }

    /// The instructions of all blocks.
    pub fn instructions(&self) -> impl Iterator<Item = Value> {
        self.blocks.values().flat_map(|block| block.insts.iter().copied())
    }

    #[inline]
    pub fn successors(&self, block: Block) -> &[Block] {
        self[block].terminator.successors()
    }

    #[inline]
    pub fn phis(&self, block: Block) -> &[Value] {
        let insts = &self[block].insts;
        &insts[..insts.iter().take_while(|&&value| matches!(self[value].op, Op::Phi(_))).count()]
    }

    /// The predecessors of a phi with their values; nothing for another instruction.
    pub fn incoming(&self, phi: Value) -> impl Iterator<Item = (Block, Value)> {
        let blocks = match &self[phi].op {
            Op::Phi(blocks) => blocks.as_slice(),
            _ => &[],
        };
        blocks.iter().copied().zip(self[phi].args.iter().copied())
    }

    pub fn incoming_from(&self, phi: Value, predecessor: Block) -> Value {
        self.incoming(phi).find(|&(block, _)| block == predecessor).expect("a phi lists every predecessor").1
    }

    /// The phis of `to`, each with the value that it takes from `from`.
    pub fn moves(&self, from: Block, to: Block) -> impl Iterator<Item = (Value, Value)> {
        // Most phis of a block list its predecessors in one order, and there may be hundreds of both.
        let mut position = 0;
        self.phis(to).iter().map(move |&phi| {
            let Op::Phi(blocks) = &self[phi].op else { unreachable!("it is a phi") };
            if blocks.get(position) != Some(&from) {
                position = blocks.iter().position(|&block| block == from).expect("a phi lists every predecessor");
            }
            (phi, self[phi].args[position])
        })
    }

    pub fn set_incoming(&mut self, phi: Value, incoming: impl IntoIterator<Item = (Block, Value)>) {
        let (blocks, values) = incoming.into_iter().unzip();
        self[phi].op = Op::Phi(blocks);
        self[phi].args = values;
    }

    /// Adds a phi with no argument yet to the start of `block`.
    pub fn add_phi(&mut self, block: Block, width: u32, name: Option<Name>) -> Value {
        let phi = self.values.push(Inst {
            op: Op::Phi(Vec::new()),
            args: Args::new(),
            width,
            span: self[block].span,
            name,
            array_bytes: 0,
        });
        self[block].insts.insert(0, phi);
        phi
    }

    pub fn add_incoming(&mut self, phi: Value, predecessor: Block, value: Value) {
        if let Op::Phi(blocks) = &mut self[phi].op {
            blocks.push(predecessor);
        }
        self[phi].args.push(value);
    }

    /// Tells the phis of `block` that `predecessor` no longer leads there.
    pub fn forget_predecessor(&mut self, block: Block, predecessor: Block) {
        for phi in self.phis(block).to_vec() {
            let kept: Vec<_> = self.incoming(phi).filter(|&(from, _)| from != predecessor).collect();
            self.set_incoming(phi, kept);
        }
    }

    /// Tells the phis of `block` that the edge from `old` now comes from `new`.
    pub fn rename_predecessor(&mut self, block: Block, old: Block, new: Block) {
        for phi in self.phis(block).to_vec() {
            if let Op::Phi(blocks) = &mut self[phi].op {
                for from in blocks.iter_mut().filter(|from| **from == old) {
                    *from = new;
                }
            }
        }
    }

    /// Makes the terminator of `block` lead to `new` in place of `old`. It leaves phis alone.
    pub fn retarget(&mut self, block: Block, old: Block, new: Block) {
        for to in self[block].terminator.successors_mut().iter_mut().filter(|to| **to == old) {
            *to = new;
        }
    }

    /// Puts a new, empty block on an edge.
    pub fn split_edge(&mut self, from: Block, to: Block) -> Block {
        let span = self[from].span;
        let middle = self.blocks.push(BlockData { terminator: Terminator::Jump(to), span, ..BlockData::default() });
        self.retarget(from, to, middle);
        self.rename_predecessor(to, from, middle);
        middle
    }

    /// Moves the instructions from `index` on, and the terminator, to a new block that `block` jumps to.
    pub fn split_block(&mut self, block: Block, index: usize) -> Block {
        let rest = self.add_block();
        let head = &mut self[block];
        let terminator = std::mem::replace(&mut head.terminator, Terminator::Jump(rest));
        let is_loop_test = std::mem::take(&mut head.is_loop_test);
        self[rest] = BlockData { insts: head.insts.split_off(index), terminator, span: head.span, is_loop_test };
        for successor in self.successors(rest).to_vec() {
            self.rename_predecessor(successor, block, rest);
        }
        rest
    }

    /// Replaces each use of a key by its value, following chains.
    pub fn substitute(&mut self, replacements: &HashMap<Value, Value>) {
        if replacements.is_empty() {
            return;
        }
        let resolve = |arg: &mut Value| {
            while let Some(&next) = replacements.get(arg) {
                *arg = next;
            }
        };
        for block in self.blocks.values_mut() {
            for &value in &block.insts {
                self.values[value].args.iter_mut().for_each(resolve);
            }
            block.terminator.args_mut().iter_mut().for_each(resolve);
        }
    }

    /// Drops from their blocks the instructions that `keep` rejects.
    pub fn retain(&mut self, mut keep: impl FnMut(Value, &Inst) -> bool) {
        for block in self.blocks.values_mut() {
            block.insts.retain(|&value| keep(value, &self.values[value]));
        }
    }
}

impl Index<Value> for Function {
    type Output = Inst;
    #[inline]
    fn index(&self, value: Value) -> &Inst {
        &self.values[value]
    }
}

impl IndexMut<Value> for Function {
    #[inline]
    fn index_mut(&mut self, value: Value) -> &mut Inst {
        &mut self.values[value]
    }
}

impl Index<Block> for Function {
    type Output = BlockData;
    #[inline]
    fn index(&self, block: Block) -> &BlockData {
        &self.blocks[block]
    }
}

impl IndexMut<Block> for Function {
    #[inline]
    fn index_mut(&mut self, block: Block) -> &mut BlockData {
        &mut self.blocks[block]
    }
}
